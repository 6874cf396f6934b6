//! The horizon, the parallels and the meridians in closed form. Each is a plane section of the
//! ellipsoid, so on the map each is an ellipse.

use super::ellipse::{Ellipse, axis_direction};
use super::{Projection, wrap_degrees};
use crate::error::Error;

/// A parallel that misses touching the horizon by less than this, in degrees, touches it. It
/// covers the rounding of two decimal latitudes that add up to 90.
const TANGENT_TOLERANCE: f64 = 2e-14;

/// How much of a parallel or a meridian is in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum Extent {
    /// None of it, except where it may touch the horizon.
    Hidden,
    /// A part, which ends at the horizon.
    Partial,
    /// All of it. It may touch the horizon.
    Visible,
    /// It lies along the horizon, as the equator does in a polar view.
    OnHorizon,
}

/// A parallel or a meridian on the map.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The ellipse that it lies on.
    pub ellipse: Ellipse,
    /// How much of it is in view.
    pub extent: Extent,
    /// Where the visible arc starts, as [`Ellipse::point`] counts: its western or southern end.
    pub start: f64,
    /// The signed length of the visible arc, in the same degrees: 0 if the curve is hidden, and
    /// ±360 for a whole parallel.
    pub sweep: f64,
    /// The visible longitudes of a parallel, or latitudes of a meridian, in degrees. The first is
    /// the lesser, so longitudes may pass ±180.
    pub range: [f64; 2],
}

/// Where a parallel meets the horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct VanishingPoint {
    /// Its longitude, between ±180°.
    pub lon: f64,
    /// Its x on the map.
    pub x: f64,
    /// Its y on the map.
    pub y: f64,
}

/// How a parallel meets the horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vanishing {
    /// [`Extent::Partial`] exactly when there are two points.
    pub extent: Extent,
    /// Two points, the western first; one, if the parallel touches the horizon; or none.
    pub points: Vec<VanishingPoint>,
}

impl Projection {
    /// The outline of the globe. Its semi-major axis is the globe's, in map units.
    ///
    /// ```
    /// let horizon = ellortho::Projection::new("+proj=ortho +a=5 +b=3")?.horizon();
    /// assert_eq!((horizon.semi_major, horizon.semi_minor), (5.0, 3.0));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn horizon(&self) -> Ellipse {
        let view = &self.view;
        let [x, y] = view.step(1.0, 0.0);
        Ellipse {
            center: view.place(0.0, 0.0),
            semi_major: view.radius.high,
            semi_minor: (view.radius * view.m.sqrt()).high,
            rotation: axis_direction(y.atan2(x).to_degrees()),
        }
    }

    /// The parallel at `lat` degrees, with its visible arc. Up to a flattening of 1/2, with a false
    /// origin within the radius, it is good to 2e-14 of the radius.
    pub fn parallel(&self, lat: f64) -> Result<Curve, Error> {
        let at = self.checked_local(0.0, lat)?;
        let (extent, reach) = self.visible_half_width(self.view.parameters.geodetic_latitude(lat));
        let (sin_lat0, cos_lat0) = self.sincos_lat0();
        let (_, nu) = self.curvature_radii(at);
        let (radius, height) = (nu * at.cos_lat, nu * (1.0 - self.view.parameters.e2.high) * at.sin_lat);
        let center = self.view.place(0.0, height * cos_lat0);
        let radii = [self.view.step(0.0, -radius * sin_lat0), self.view.step(radius, 0.0)];
        let lon0 = self.view.parameters.lon0.longitude;
        Ok(Curve::new(center, radii, extent, [-reach, reach], [lon0 - reach, lon0 + reach]))
    }

    /// The meridian at `lon` degrees, from pole to pole, with its visible arc. It is as accurate
    /// as a [`parallel`](Self::parallel).
    pub fn meridian(&self, lon: f64) -> Result<Curve, Error> {
        let at = self.checked_local(lon, 0.0)?;
        let (sin_lat0, cos_lat0) = self.sincos_lat0();
        let semi_minor = (1.0 - self.view.parameters.e2.high).sqrt();
        // By (6) it is in view where sin φ0 sin φ + lean cos φ ≥ 0.
        let lean = cos_lat0 * at.cos_lon;
        let (extent, range, arc) = if sin_lat0 != 0.0 {
            let tangent = -lean / sin_lat0;
            let to_pole = |end: f64| if sin_lat0 > 0.0 { [end + 0.0, 90.0] } else { [-90.0, end + 0.0] };
            // The ellipse runs evenly in parametric latitude.
            let ratios = [self.view.parameters.tangent_ratio().high, semi_minor];
            let [lat, parametric] = ratios.map(|ratio| (tangent * ratio).atan().to_degrees());
            (Extent::Partial, to_pole(lat), to_pole(parametric))
        } else if lean < 0.0 {
            (Extent::Hidden, [90.0; 2], [90.0; 2])
        } else {
            (if lean == 0.0 { Extent::OnHorizon } else { Extent::Visible }, [-90.0, 90.0], [-90.0, 90.0])
        };
        let radii = [self.view.step(at.sin_lon, -sin_lat0 * at.cos_lon), self.view.step(0.0, semi_minor * cos_lat0)];
        Ok(Curve::new(self.view.place(0.0, 0.0), radii, extent, arc, range))
    }

    /// Where the parallel at `lat` degrees passes behind the globe.
    ///
    /// ```
    /// use ellortho::{Extent, Projection};
    /// let ortho = Projection::new("+proj=ortho +ellps=WGS84 +lat_0=55")?;
    /// let equator = ortho.vanishing_points(0.0)?;
    /// assert_eq!((equator.points[0].lon, equator.points[1].lon), (-90.0, 90.0));
    /// assert_eq!(ortho.vanishing_points(35.0)?.points.len(), 1);
    /// assert_eq!(ortho.vanishing_points(-40.0)?.extent, Extent::Hidden);
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn vanishing_points(&self, lat: f64) -> Result<Vanishing, Error> {
        let Curve { extent, range, .. } = self.parallel(lat)?;
        let count = match extent {
            Extent::Partial => 2,
            Extent::OnHorizon => 0,
            Extent::Hidden | Extent::Visible => {
                usize::from(self.clearance(self.view.parameters.geodetic_latitude(lat)) == 0.0)
            }
        };
        let mut images = range.map(|lon| [lon, lat]);
        self.forward_either_side(&mut images);
        let points = range.into_iter().zip(images).skip(2 - count);
        let points = points.map(|(lon, [x, y])| VanishingPoint { lon: wrap_degrees(lon), x, y }).collect();
        Ok(Vanishing { extent, points })
    }

    /// By how many degrees a geodetic latitude lies within the latitudes that the horizon crosses.
    fn clearance(&self, lat: f64) -> f64 {
        let lat0 = self.view.parameters.lat0.degrees.abs();
        let lat = lat.abs().min(90.0);
        let clearance = (90.0 - lat0.max(lat)) - lat0.min(lat);
        if clearance.abs() <= TANGENT_TOLERANCE { 0.0 } else { clearance }
    }

    /// How much of the parallel at a geodetic latitude is in view, and
    /// how far to either side of the origin's meridian.
    fn visible_half_width(&self, lat: f64) -> (Extent, f64) {
        let lat0 = self.view.parameters.lat0.degrees;
        let clearance = self.clearance(lat);
        if clearance > 0.0 {
            // (16), in a form that stays accurate where the two points merge.
            let widest = clearance + 2.0 * lat0.abs().min(lat.abs());
            let sine = (clearance.to_radians().sin() * widest.to_radians().sin()).sqrt();
            let cosine = -self.sincos_lat0().0 * lat.to_radians().sin();
            (Extent::Partial, sine.atan2(cosine).to_degrees())
        } else if clearance == 0.0 && lat0.abs().min(lat.abs()) <= TANGENT_TOLERANCE {
            // The equator seen from a pole is the horizon. A pole seen from the equator is on it.
            (if lat0.abs() > 45.0 { Extent::OnHorizon } else { Extent::Visible }, 180.0)
        } else if (lat > 0.0) == (lat0 > 0.0) {
            (Extent::Visible, 180.0)
        } else {
            (Extent::Hidden, 0.0)
        }
    }
}

impl Curve {
    /// The curve `center + radii[0] cos s + radii[1] sin s`, visible for s in `arc`.
    fn new(center: [f64; 2], radii: [[f64; 2]; 2], extent: Extent, arc: [f64; 2], range: [f64; 2]) -> Self {
        let (ellipse, phase, sense) = Ellipse::from_conjugate_radii(center, radii[0], radii[1]);
        let (start, sweep) = (wrap_degrees(sense * (arc[0] + phase)), sense * (arc[1] - arc[0]));
        Self { ellipse, extent, start, sweep, range }
    }
}
