//! A CRS as GDAL reads it from a file, or records it in one.

use crate::ffi::{Handle, Owned, non_null, text, with_list};
use crate::{Driver, Gdal};
use anyhow::Result;
use std::ffi::{CString, c_char, c_int};
use std::ptr::{null, null_mut};

pub struct SpatialRef {
    gdal: Gdal,
    /// With longitude or easting first.
    handle: Owned,
    is_swapped: bool,
}

impl Gdal {
    /// From a PROJ string, a code or WKT.
    pub fn spatial_ref(&self, definition: &str) -> Result<SpatialRef> {
        let (api, definition) = (self.api(), CString::new(definition)?);
        // SAFETY: null asks for an empty CRS, which is ours, and `definition` outlives the call.
        self.checked(|| unsafe {
            let crs = SpatialRef::own(self, (api.OSRNewSpatialReference)(null()))?;
            ((api.OSRSetFromUserInput)(crs.as_ptr(), definition.as_ptr()) == 0).then_some(crs)
        })
    }
}

impl SpatialRef {
    /// # Safety
    /// `handle` is null, or a CRS that is ours to release.
    unsafe fn own(gdal: &Gdal, handle: Handle) -> Option<Self> {
        const TRADITIONAL_GIS_ORDER: c_int = 0;
        let api = gdal.api();
        // SAFETY: `handle` keeps the CRS alive, and the CRS its mapping, which has `count` items.
        unsafe {
            let handle = Owned::new(handle, api.OSRRelease)?;
            let first_axis = || {
                let mut count = 0;
                let axes = (api.OSRGetDataAxisToSRSAxisMapping)(handle.as_ptr(), &raw mut count);
                (count > 0).then(|| *axes)
            };
            let before = first_axis();
            (api.OSRSetAxisMappingStrategy)(handle.as_ptr(), TRADITIONAL_GIS_ORDER);
            Some(Self { gdal: gdal.clone(), is_swapped: before != first_axis(), handle })
        }
    }

    /// `None` also for a CRS that is tied to no globe, or that stands for none, as a GeoPackage's may.
    ///
    /// # Safety
    /// `handle` is null or a live CRS.
    pub(crate) unsafe fn copy_of(gdal: &Gdal, handle: Handle) -> Option<Self> {
        let api = gdal.api();
        // SAFETY: the caller keeps `handle` alive, and the clone is ours.
        let copy =
            unsafe { Self::own(gdal, (api.OSRClone)(non_null(handle).filter(|&crs| (api.OSRIsLocal)(crs) == 0)?)) };
        copy.filter(|crs| !crs.name().starts_with("Undefined"))
    }

    pub(crate) fn as_ptr(&self) -> Handle {
        self.handle.as_ptr()
    }

    /// Whether the data that it came with gives latitude or northing first.
    pub fn is_swapped(&self) -> bool {
        self.is_swapped
    }

    pub fn name(&self) -> String {
        // SAFETY: the CRS owns its name.
        unsafe { text((self.gdal.api().OSRGetName)(self.as_ptr())) }
    }

    /// Such as `EPSG:4326`.
    pub fn code(&self) -> Option<String> {
        let getters = [self.gdal.api().OSRGetAuthorityName, self.gdal.api().OSRGetAuthorityCode];
        // SAFETY: null asks for the root node, and the CRS owns both texts.
        let parts = getters.map(|get| unsafe { text(get(self.as_ptr(), null())) });
        (!parts[1].is_empty()).then(|| parts.join(":"))
    }

    pub fn wkt(&self) -> Result<String> {
        self.wkt_as("FORMAT=WKT2_2018")
    }

    /// Its code, if that is one of those that need no PROJ, or else its WKT.
    pub fn definition(&self) -> Result<String> {
        self.code().filter(|code| ellortho_crs::is_common(code)).map_or_else(|| self.wkt(), Ok)
    }

    fn wkt_as(&self, format: &str) -> Result<String> {
        // SAFETY: the CRS and `list` outlive the call.
        let export = |list, wkt| unsafe { (self.gdal.api().OSRExportToWktEx)(self.as_ptr(), wkt, list) };
        with_list(&[format], |list| self.export(|wkt| export(list, wkt)))
    }

    /// What to record in its place in a format that keeps ESRI's WKT, if it would not do itself.
    ///
    /// ESRI's name for the ellipsoidal orthographic projection is Local. From 9.5 PROJ writes that
    /// only for the method Local Orthographic, and for the plain one something that ESRI's software rejects.
    pub fn for_format(&self, driver: &Driver) -> Option<Self> {
        const FORMATS: [&str; 11] = [
            "ESRI Shapefile",
            "OpenFileGDB",
            "FileGDB",
            "CSV",
            "AAIGrid",
            "EHdr",
            "ENVI",
            "SAGA",
            "BT",
            "SIGDEM",
            "RRASTER",
        ];
        const CHANGES: [(&str, &str); 5] = [
            (r#"["Orthographic"]"#, r#"["Local"],PARAMETER["Scale_Factor",1.0],PARAMETER["Azimuth",0.0]"#),
            ("Latitude of natural origin", "Latitude_Of_Center"),
            ("Longitude of natural origin", "Longitude_Of_Center"),
            ("False easting", "False_Easting"),
            ("False northing", "False_Northing"),
        ];
        let wkt = FORMATS.contains(&&*driver.name()).then(|| self.wkt_as("FORMAT=WKT1_ESRI").ok())??;
        let mended = || CHANGES.iter().fold(wkt.clone(), |wkt, (from, to)| wkt.replace(from, to));
        CHANGES.iter().all(|(from, _)| wkt.contains(from)).then(|| self.gdal.spatial_ref(&mended()).ok())?
    }

    pub(crate) fn proj_string(&self) -> Result<String> {
        // SAFETY: the CRS is live.
        self.export(|words| unsafe { (self.gdal.api().OSRExportToProj4)(self.as_ptr(), words) })
    }

    fn export(&self, export: impl FnOnce(*mut *mut c_char) -> c_int) -> Result<String> {
        let mut pointer = null_mut();
        let outcome = self.gdal.quietly(|| self.gdal.checked(|| (export(&raw mut pointer) == 0).then_some(())));
        // SAFETY: GDAL's exporters leave null there, or a C string from its allocator.
        let (_owned, copy) = unsafe { (Owned::new(pointer.cast(), self.gdal.api().VSIFree), text(pointer)) };
        outcome.map(|()| copy)
    }

    /// Whether `other` puts every place where this map does. Starting from WGS 84 shows a datum
    /// shift that was lost. Other bodies have none.
    pub fn agrees_with(&self, other: &Self) -> bool {
        /// As a share of the map's size. Formats round a CRS's numbers to 15 digits or so.
        const TOLERANCE: f64 = 1e-9;
        let compare = || {
            // SAFETY: the CRS is live, and the clone is ours.
            let base = unsafe { Self::own(&self.gdal, (self.gdal.api().OSRCloneGeogCS)(self.as_ptr())) };
            let mut starts = [self.gdal.spatial_ref("WGS84").ok(), base].into_iter().flatten();
            let (ours, theirs) = starts.find_map(|start| Some((self.images(&start)?, other.images(&start))))?;
            let size = ours.iter().flatten().flatten().fold(0.0, |size, value| value.abs().max(size));
            let pairs = ours.into_iter().zip(theirs?).filter_map(|(ours, theirs)| ours.zip(theirs));
            pairs.map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) <= TOLERANCE * size).reduce(|all, each| all && each)
        };
        let is_same = |ours: String| !ours.is_empty() && other.proj_string().is_ok_and(|theirs| ours == theirs);
        self.proj_string().is_ok_and(is_same) || self.gdal.quietly(compare) == Some(true)
    }

    /// Where it puts places all over the globe, given in the geographic CRS `start`.
    fn images(&self, start: &Self) -> Option<Vec<Option<[f64; 2]>>> {
        let api = self.gdal.api();
        // SAFETY: GDAL copies both CRSs, and the transformation is ours.
        let create = || unsafe {
            let handle = (api.OCTNewCoordinateTransformation)(start.as_ptr(), self.as_ptr());
            Owned::new(handle, api.OCTDestroyCoordinateTransformation)
        };
        let transformation = self.gdal.checked(create).ok()?;
        let image = |index: u8| {
            let (mut x, mut y) = (f64::from(index % 8) * 43.0 - 151.0, f64::from(index / 8) * 37.0 - 73.0);
            // SAFETY: `x` and `y` are the one point, and heights may be left out.
            let is_done = unsafe { (api.OCTTransform)(transformation.as_ptr(), 1, &raw mut x, &raw mut y, null_mut()) };
            (is_done != 0 && x.is_finite()).then_some([x, y])
        };
        self.gdal.checked(|| Some((0..40).map(image).collect())).ok()
    }
}
