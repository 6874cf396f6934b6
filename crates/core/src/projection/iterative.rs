//! The inverse as EPSG publishes it (Guidance Note 7-2, method 9840): Newton's method from the
//! origin, with no safeguards.

use super::Projection;
use crate::error::{Error, ErrorKind};
use crate::simd::trig::Degrees;

const MAX_ITERATIONS: usize = 50;

/// In radians. EPSG says only "until the change is not significant"; this is PROJ's reading.
const CONVERGED: f64 = 1e-12;

impl Projection {
    /// EPSG's iterative inverse, for auditing against the standard: `[lon, lat]` in degrees.
    /// For any other purpose use [`inverse`](Self::inverse).
    ///
    /// It starts at the origin and stops when both steps are below 1e-12 rad. The Jacobian is
    /// singular at the horizon and the poles, so near them, and everywhere in a polar view, it may
    /// not converge within 50 steps: that is [`ErrorKind::NoConvergence`]. It may also converge to
    /// the far side of the globe, which is [`ErrorKind::OutsideDomain`].
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")?;
    /// let [lon, lat] = ortho.inverse_iterative(-189011.711, -128640.567)?;
    /// assert_eq!(format!("{lon:.6} {lat:.6}"), "2.129550 53.809394");
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn inverse_iterative(&self, x: f64, y: f64) -> Result<[f64; 2], Error> {
        if !(x.is_finite() && y.is_finite()) {
            return Err(Error::input(format!("the point {x} {y} is not finite")));
        }
        let parameters = &self.view.parameters;
        let (mut lon, mut lat) = (parameters.lon0.longitude, parameters.given_lat0::<Degrees>());
        for _ in 0..MAX_ITERATIONS {
            let Some(image) = self.cpu.map_point(&self.forward.at_zero_height(), [lon, lat]) else {
                break;
            };
            let (dx, dy) = (x - image[0], y - image[1]);
            let [[j12, j11], [j22, j21]] = self.jacobian(self.local(lon, lat));
            let determinant = j11 * j22 - j12 * j21;
            let lat_step = (j22 * dx - j12 * dy) / determinant;
            let lon_step = (j11 * dy - j21 * dx) / determinant;
            [lon, lat] = normalize(lon + lon_step.to_degrees(), lat + lat_step.to_degrees());
            if lat_step.abs() < CONVERGED && lon_step.abs() < CONVERGED {
                return match self.cpu.map_point(&self.forward, [lon, lat]) {
                    Some(_) => Ok([lon, lat]),
                    None => Err(Error::new(
                        ErrorKind::OutsideDomain,
                        format!("EPSG's iteration converged to {lon} {lat}, on the far side of the globe"),
                    )),
                };
            }
        }
        Err(Error::new(ErrorKind::NoConvergence, format!("EPSG's iteration does not converge for {x} {y}")))
    }
}

/// Names a point that has run over a pole by its usual coordinates. Newton's steps are the same
/// under either name.
fn normalize(lon: f64, lat: f64) -> [f64; 2] {
    let lat = super::wrap_degrees(lat);
    if lat.abs() > 90.0 {
        [super::wrap_degrees(lon + 180.0), 180f64.copysign(lat) - lat]
    } else {
        [super::wrap_degrees(lon), lat]
    }
}
