//! GDAL's coordinate reference systems, and the transformations between them.

use super::{Handle, Owned, api, checked, exported, non_null, quietly};
use anyhow::Result;
use std::ffi::{CString, c_int};
use std::ptr::{null, null_mut};

pub struct Crs(Owned);

impl Crs {
    /// From a PROJ string or WKT, with longitude or easting first.
    pub fn new(text: &str) -> Result<Self> {
        let text = CString::new(text)?;
        // SAFETY: null asks for an empty CRS, which is ours, and the text is terminated.
        checked(|| unsafe {
            let crs = Self::own((api().OSRNewSpatialReference)(null()))?.with_longitude_first();
            ((api().OSRSetFromUserInput)(crs.handle(), text.as_ptr()) == 0).then_some(crs)
        })
    }

    /// # Safety
    /// `handle` is null, or a CRS that is ours.
    unsafe fn own(handle: Handle) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe { Owned::new(handle, api().OSRRelease) }.map(Self)
    }

    /// Or easting, whatever the CRS says.
    pub fn with_longitude_first(self) -> Self {
        const TRADITIONAL_ORDER: c_int = 0;
        // SAFETY: the CRS is live.
        unsafe { (api().OSRSetAxisMappingStrategy)(self.handle(), TRADITIONAL_ORDER) };
        self
    }

    /// `None` also for a CRS that is tied to no globe.
    ///
    /// # Safety
    /// `handle` is null or a live CRS.
    pub unsafe fn copy_of(handle: Handle) -> Option<Self> {
        // SAFETY: the caller's promise, and the copy is ours.
        unsafe { Self::own((api().OSRClone)(non_null(handle).filter(|&crs| (api().OSRIsLocal)(crs) == 0)?)) }
    }

    pub fn handle(&self) -> Handle {
        self.0.0
    }

    /// Which of the CRS's axes the data gives first.
    pub fn first_axis(&self) -> Option<c_int> {
        let mut count = 0;
        // SAFETY: the CRS is live, and the mapping has as many items as it says.
        unsafe {
            let axes = (api().OSRGetDataAxisToSRSAxisMapping)(self.handle(), &raw mut count);
            (count > 0).then(|| *axes)
        }
    }

    /// The geographic CRS that it rests on, with longitude first.
    pub fn base(&self) -> Option<Self> {
        // SAFETY: the CRS is live, and the copy is ours.
        quietly(|| unsafe { Self::own((api().OSRCloneGeogCS)(self.handle())) }).map(Self::with_longitude_first)
    }

    pub fn proj_string(&self) -> Result<String> {
        // SAFETY: the CRS is live.
        unsafe { exported(|text| (api().OSRExportToProj4)(self.handle(), text)) }
    }

    /// 360°, in the CRS's unit; `None` if it is not geographic.
    pub fn full_turn(&self) -> Option<f64> {
        // SAFETY: the CRS is live, and the unit's name may be left out.
        let radians = unsafe {
            ((api().OSRIsGeographic)(self.handle()) != 0).then(|| (api().OSRGetAngularUnits)(self.handle(), null_mut()))
        };
        radians.map(|radians| (std::f64::consts::TAU / radians * 1e6).round() / 1e6)
    }

    /// Degrees east of Greenwich and geodetic latitude, on the same datum.
    pub fn degrees(&self) -> Result<Self> {
        const NORTH_AND_EAST: [c_int; 2] = [1, 3];
        // SAFETY: the base is live, and the names may be left out.
        let is_plain = |base: &Self| unsafe {
            let mut directions = [0; 2];
            for (axis, direction) in (0..).zip(&mut directions) {
                (api().OSRGetAxis)(base.handle(), null(), axis, direction);
            }
            base.full_turn() == Some(360.0)
                && (api().OSRGetPrimeMeridian)(base.handle(), null_mut()) == 0.0
                && NORTH_AND_EAST.iter().all(|direction| directions.contains(direction))
        };
        if let Some(base) = self.base().filter(is_plain) {
            return Ok(base);
        }
        let words = self.proj_string()?;
        let datum = ["+datum", "+towgs84", "+nadgrids", "+ellps", "+R", "+a", "+b", "+rf", "+f", "+es", "+e"];
        let kept = words.split(' ').filter(|word| word.split_once('=').is_some_and(|(key, _)| datum.contains(&key)));
        Self::new(&format!("+proj=longlat {} +type=crs", kept.collect::<Vec<_>>().join(" ")))
    }

    pub fn to(&self, other: &Self) -> Result<Transformation> {
        // SAFETY: both are live, and it copies them.
        checked(|| unsafe {
            let handle = (api().OCTNewCoordinateTransformation)(self.handle(), other.handle());
            Owned::new(handle, api().OCTDestroyCoordinateTransformation).map(Transformation)
        })
    }
}

pub struct Transformation(Owned);

// SAFETY: any thread may use one, one at a time: GDAL gives it that thread's PROJ context.
unsafe impl Send for Transformation {}

impl Transformation {
    /// In place. A point that is not finite, or fails, becomes infinite.
    pub fn apply(&self, x: &mut [f64], y: &mut [f64]) {
        let finite: Vec<_> = (0..x.len()).filter(|&index| (x[index] + y[index]).is_finite()).collect();
        let [mut u, mut v] = [&*x, &*y].map(|all| finite.iter().map(|&index| all[index]).collect::<Vec<_>>());
        let (count, mut good) = (finite.len() as c_int, vec![0; finite.len()]);
        // SAFETY: each array has `count` elements, and heights may be left out.
        quietly(|| unsafe {
            (api().OCTTransformEx)(self.0.0, count, u.as_mut_ptr(), v.as_mut_ptr(), null_mut(), good.as_mut_ptr())
        });
        x.fill(f64::INFINITY);
        y.fill(f64::INFINITY);
        for (at, index) in finite.into_iter().enumerate().filter(|&(at, _)| good[at] != 0) {
            (x[index], y[index]) = (u[at], v[at]);
        }
    }
}
