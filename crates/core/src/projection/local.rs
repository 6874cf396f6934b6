//! The ellipsoid's local east, north and up at a point, as the viewer sees them.

use super::forward::LATITUDE_SLACK;
use super::{BLOCK, Projection};
use crate::error::Error;
use crate::simd::trig::{Degrees, Meridian, ReducedAngle, Unit};
use crate::simd::{AsKernel, Lanes, SingleStage};

/// The largest latitude that is taken, in degrees.
pub const MAX_LATITUDE: f64 = 90.0 + LATITUDE_SLACK.to_degrees();

/// The sines and cosines of a place, with a geodetic latitude, and longitude counted from the origin.
#[derive(Clone, Copy, Debug)]
pub struct Local {
    pub sin_lon: f64,
    pub cos_lon: f64,
    pub sin_lat: f64,
    pub cos_lat: f64,
}

#[derive(Clone, Copy)]
struct SinCos(Meridian);

impl SingleStage<4> for SinCos {
    #[inline(always)]
    fn image<L: Lanes>(&self, [lon, lat, ..]: [L; 4]) -> ([L; 4], L::Mask) {
        let (sin_lon, cos_lon) = ReducedAngle::longitude::<Degrees>(lon, self.0).sincos_longitude::<Degrees>();
        let (sin_lat, cos_lat) = ReducedAngle::latitude::<Degrees>(lat).sincos_latitude::<Degrees>();
        ([sin_lon, cos_lon, sin_lat.flip_sign(lat), cos_lat], lon.splat(0.0).eq(0.0))
    }
}

impl Projection {
    /// For coordinates known to be in range. `lat` is of the definition's kind.
    pub(crate) fn local(&self, lon: f64, lat: f64) -> Local {
        let all = self.cpu.map_point(&AsKernel(SinCos(self.view.parameters.lon0)), [lon, lat, 0.0, 0.0]);
        self.local_from(all.unwrap_or([f64::NAN; 4]))
    }

    /// Calls `visit` with the index of each place and its [`Local`], or `None` if it is out of range.
    pub(super) fn for_each_local(&self, lon: &[f64], lat: &[f64], mut visit: impl FnMut(usize, Option<Local>)) {
        let kernel = AsKernel(SinCos(self.view.parameters.lon0));
        let mut block = [[0.0; BLOCK]; 4];
        for (number, (lon, lat)) in lon.chunks(BLOCK).zip(lat.chunks(BLOCK)).enumerate() {
            block[0][..lon.len()].copy_from_slice(lon);
            block[1][..lon.len()].copy_from_slice(lat);
            self.cpu.map_planar(&kernel, block.each_mut().map(|values| &mut values[..lon.len()]));
            for (index, (lon, lat)) in lon.iter().zip(lat).enumerate() {
                let is_valid = lat.abs() <= MAX_LATITUDE && lon.abs() <= Degrees::MAX_LONGITUDE;
                let sincos = [block[0][index], block[1][index], block[2][index], block[3][index]];
                visit(number * BLOCK + index, is_valid.then(|| self.local_from(sincos)));
            }
        }
    }

    /// From the sines and cosines of a longitude, and of a latitude of the definition's kind.
    #[inline]
    fn local_from(&self, [sin_lon, cos_lon, sin_lat, cos_lat]: [f64; 4]) -> Local {
        if !self.view.parameters.geocentric_latitude {
            return Local { sin_lon, cos_lon, sin_lat, cos_lat };
        }
        // (10).
        let across = cos_lat * self.view.parameters.tangent_ratio().high;
        let length = across.hypot(sin_lat);
        Local { sin_lon, cos_lon, sin_lat: sin_lat / length, cos_lat: across / length }
    }

    /// For coordinates from a user.
    pub(crate) fn checked_local(&self, lon: f64, lat: f64) -> Result<Local, Error> {
        if lat.is_nan() || lat.abs() > MAX_LATITUDE {
            Err(Error::input(format!("latitude {lat:?} is not between -90 and 90")))
        } else if lon.is_nan() || lon.abs() > Degrees::MAX_LONGITUDE {
            Err(Error::input(format!("longitude {lon:?} is not between -1e10 and 1e10")))
        } else {
            Ok(self.local(lon, lat))
        }
    }

    /// sin φ0 and cos φ0.
    #[inline]
    pub(crate) fn sincos_lat0(&self) -> (f64, f64) {
        let lat0 = self.view.parameters.lat0;
        (lat0.sin.high, lat0.cos.high)
    }

    /// The radii of curvature in semi-major axes: ρ of the meridian, ν of the prime vertical.
    #[inline]
    pub(crate) fn curvature_radii(&self, at: Local) -> (f64, f64) {
        let e2 = self.view.parameters.e2.high;
        let w = (1.0 - e2) + e2 * at.cos_lat * at.cos_lat;
        ((1.0 - e2) / (w * w.sqrt()), 1.0 / w.sqrt())
    }

    /// (3): a direction given as geocentric (X, Y, Z), as the viewer's (east, north, depth).
    #[inline]
    pub(crate) fn seen(&self, [out, east, up]: [f64; 3]) -> [f64; 3] {
        let (sin_lat0, cos_lat0) = self.sincos_lat0();
        [east, up * cos_lat0 - out * sin_lat0, out * cos_lat0 + up * sin_lat0]
    }
}

impl Local {
    /// The geocentric unit vectors that point east, north and up.
    #[inline]
    pub fn basis(self) -> [[f64; 3]; 3] {
        let Self { sin_lon, cos_lon, sin_lat, cos_lat } = self;
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    }
}
