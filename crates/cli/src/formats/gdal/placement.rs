//! Whether GDAL, reading a file, would put the map where its CRS does.

use super::*;
use anyhow::Context;
use std::ptr::{null, null_mut};

/// As a share of the map's size. Formats round a CRS's numbers to 15 digits or so.
const TOLERANCE: f64 = 1e-9;

pub struct Crs {
    api: &'static Api,
    pub handle: Owned,
}

impl Crs {
    pub fn new(api: &'static Api, text: &str) -> Result<Self> {
        let text = CString::new(text)?;
        // SAFETY: the CRS is ours, and the text a C string.
        unsafe {
            let crs = Self::own(api, (api.OSRNewSpatialReference)(null())).context("GDAL is out of memory")?;
            check((api.OSRSetFromUserInput)(crs.handle.0, text.as_ptr()) == 0).context("GDAL cannot read the CRS")?;
            Ok(crs)
        }
    }

    /// # Safety
    /// `handle` is null, or a CRS that is ours.
    unsafe fn own(api: &'static Api, handle: Handle) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let handle = Owned::new(handle, api.OSRRelease)?;
            (api.OSRSetAxisMappingStrategy)(handle.0, TRADITIONAL_ORDER);
            Some(Self { api, handle })
        }
    }

    pub fn is_kept_by(&self, layer: &Layer) -> bool {
        let api = self.api;
        quietly(|| {
            // SAFETY: the layer is open, and the copy is ours.
            let found = unsafe {
                let found = (api.OGR_L_GetSpatialRef)(layer.handle);
                Self::own(api, if found.is_null() { found } else { (api.OSRClone)(found) })
            };
            let Some(found) = found else { return false };
            let [ours, theirs] = [self, &found].map(Self::proj_string);
            (!ours.is_empty() && ours == theirs) || self.agrees_with(&found) == Some(true)
        })
    }

    fn proj_string(&self) -> String {
        // SAFETY: the CRS is alive.
        unsafe { exported(self.api, |text| (self.api.OSRExportToProj4)(self.handle.0, text)) }
    }

    /// Starting from WGS 84 shows a datum shift that was lost. Other bodies have none.
    fn agrees_with(&self, other: &Self) -> Option<bool> {
        // SAFETY: the CRS is alive, and the copy is ours.
        let base = unsafe { Self::own(self.api, (self.api.OSRCloneGeogCS)(self.handle.0)) };
        let starts = [Self::new(self.api, "WGS84").ok(), base];
        let (ours, theirs) =
            starts.iter().flatten().find_map(|start| Some((self.images(start)?, other.images(start))))?;
        let size = ours.iter().flatten().flatten().fold(0.0, |size, value| value.abs().max(size));
        let pairs = ours.into_iter().zip(theirs?).filter_map(|(ours, theirs)| ours.zip(theirs));
        pairs.map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) <= TOLERANCE * size).reduce(|all, each| all && each)
    }

    /// Of places all over the globe.
    fn images(&self, start: &Self) -> Option<Vec<Option<[f64; 2]>>> {
        let api = self.api;
        // SAFETY: both CRSs are alive, the transformation is ours, and it is given one point at a time.
        unsafe {
            let handle = (api.OCTNewCoordinateTransformation)(start.handle.0, self.handle.0);
            let transformation = Owned::new(handle, api.OCTDestroyCoordinateTransformation)?;
            let image = |index: u8| {
                let (mut x, mut y) = (f64::from(index % 8) * 43.0 - 151.0, f64::from(index / 8) * 37.0 - 73.0);
                let mut is_done = 0;
                (api.OCTTransformEx)(transformation.0, 1, &raw mut x, &raw mut y, null_mut(), &raw mut is_done);
                (is_done != 0).then_some([x, y])
            };
            Some((0..40).map(image).collect())
        }
    }
}
