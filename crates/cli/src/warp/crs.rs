//! GDAL's coordinate reference systems, and the transformations between them.
#![allow(unsafe_code)]

use super::gdal::{self, Handle, api, checked, non_null, quietly};
use anyhow::Result;
use std::ffi::{CString, c_int};
use std::ptr::{null, null_mut};

pub struct Crs(Handle);

impl Crs {
    /// From a PROJ string or WKT.
    pub fn new(text: &str) -> Result<Self> {
        let text = CString::new(text)?;
        // SAFETY: null asks for an empty CRS.
        let crs = Self::with_longitude_first(unsafe { (api().OSRNewSpatialReference)(null()) });
        // SAFETY: the CRS is live, and the text is terminated.
        checked(|| (unsafe { (api().OSRSetFromUserInput)(crs.0, text.as_ptr()) } == 0).then_some(crs))
    }

    fn with_longitude_first(handle: Handle) -> Self {
        // SAFETY: the callers pass a new CRS.
        unsafe { (api().OSRSetAxisMappingStrategy)(handle, 0) };
        Self(handle)
    }

    /// `None` also for a CRS that is tied to no globe.
    ///
    /// # Safety
    /// `handle` is null or a live CRS.
    pub unsafe fn copy_of(handle: Handle) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe { non_null(handle).filter(|&crs| (api().OSRIsLocal)(crs) == 0).map(|crs| Self((api().OSRClone)(crs))) }
    }

    pub fn handle(&self) -> Handle {
        self.0
    }

    /// 360°, in the CRS's unit; `None` if it is not geographic.
    pub fn full_turn(&self) -> Option<f64> {
        // SAFETY: the CRS is live, and the unit's name may be left out.
        let radians =
            unsafe { ((api().OSRIsGeographic)(self.0) != 0).then(|| (api().OSRGetAngularUnits)(self.0, null_mut())) };
        radians.map(|radians| (std::f64::consts::TAU / radians * 1e6).round() / 1e6)
    }

    /// Degrees east of Greenwich and geodetic latitude, on the same datum.
    pub fn degrees(&self) -> Result<Self> {
        const NORTH_AND_EAST: [c_int; 2] = [1, 3];
        // SAFETY: the CRS is live.
        let base = non_null(quietly(|| unsafe { (api().OSRCloneGeogCS)(self.0) })).map(Self::with_longitude_first);
        // SAFETY: the base is live, and the names may be left out.
        let is_plain = |base: &Self| unsafe {
            let mut directions = [0; 2];
            for (axis, direction) in (0..).zip(&mut directions) {
                (api().OSRGetAxis)(base.0, null(), axis, direction);
            }
            base.full_turn() == Some(360.0)
                && (api().OSRGetPrimeMeridian)(base.0, null_mut()) == 0.0
                && NORTH_AND_EAST.iter().all(|direction| directions.contains(direction))
        };
        if let Some(base) = base.filter(is_plain) {
            return Ok(base);
        }
        // SAFETY: the CRS is live, and the string is ours to free.
        let words = checked(|| unsafe {
            let mut words = null_mut();
            let copy = ((api().OSRExportToProj4)(self.0, &mut words) == 0).then(|| gdal::text(words));
            (api().VSIFree)(words.cast());
            copy
        })?;
        let datum = ["+datum", "+towgs84", "+nadgrids", "+ellps", "+R", "+a", "+b", "+rf", "+f", "+es", "+e"];
        let kept = words.split(' ').filter(|word| word.split_once('=').is_some_and(|(key, _)| datum.contains(&key)));
        Self::new(&format!("+proj=longlat {} +type=crs", kept.collect::<Vec<_>>().join(" ")))
    }

    pub fn to(&self, other: &Self) -> Result<Transformation> {
        // SAFETY: both are live, and it copies them.
        checked(|| non_null(unsafe { (api().OCTNewCoordinateTransformation)(self.0, other.0) })).map(Transformation)
    }
}

impl Drop for Crs {
    fn drop(&mut self) {
        // SAFETY: the CRS is ours, and is not used again.
        unsafe { (api().OSRRelease)(self.0) };
    }
}

pub struct Transformation(Handle);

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
            (api().OCTTransformEx)(self.0, count, u.as_mut_ptr(), v.as_mut_ptr(), null_mut(), good.as_mut_ptr())
        });
        x.fill(f64::INFINITY);
        y.fill(f64::INFINITY);
        for (at, index) in finite.into_iter().enumerate().filter(|&(at, _)| good[at] != 0) {
            (x[index], y[index]) = (u[at], v[at]);
        }
    }
}

impl Drop for Transformation {
    fn drop(&mut self) {
        // SAFETY: the transformation is ours, and is not used again.
        unsafe { (api().OCTDestroyCoordinateTransformation)(self.0) };
    }
}
