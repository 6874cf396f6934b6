//! Bounding caps, and what a view makes of them.
//!
//! They lie on the unit sphere of the longitudes and latitudes as given, so they serve any ellipsoid.

use super::window::MapWindow;
use crate::projection::{Projection, View};
use crate::shapes::LonLat;

/// Added to a radius. It covers the rounding of the centre, and the little that `cut` moves the horizon.
const SLACK: f64 = 3e-7;

#[derive(Clone, Copy)]
pub struct LonLatBox {
    low: LonLat,
    high: LonLat,
}

impl LonLatBox {
    /// It holds a path's edges, be they straight or geodesics.
    pub fn around(path: &[LonLat], has_geodesics: bool) -> Self {
        let empty = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };
        let mut bounds = path.iter().fold(empty, |bounds, &place| bounds.with(place));
        if has_geodesics {
            // An arc of a great circle that spans ω passes its ends' tangent of latitude by a factor of
            // 1/cos(ω/2) at most. On the auxiliary sphere ω ≤ λ/(1 − f), and f ≤ 1/5.
            let widest = path.windows(2).map(|edge| (edge[1][0] - edge[0][0]).abs()).fold(0.0, f64::max);
            let cos = (0.625 * widest).min(90.0).to_radians().cos();
            let poleward = |lat: f64| lat.max(lat.to_radians().tan().atan2(cos).to_degrees());
            (bounds.low[1], bounds.high[1]) = (-poleward(-bounds.low[1]), poleward(bounds.high[1]));
        }
        bounds
    }

    #[inline]
    pub fn with(self, place: LonLat) -> Self {
        let low = [0, 1].map(|axis| if place[axis] < self.low[axis] { place[axis] } else { self.low[axis] });
        let high = [0, 1].map(|axis| if place[axis] > self.high[axis] { place[axis] } else { self.high[axis] });
        Self { low, high }
    }

    /// The greatest cosine of a latitude in it.
    pub fn cos_lat(self) -> f64 {
        self.low[1].max(-self.high[1]).max(0.0).to_radians().cos()
    }

    pub fn cap(self) -> Cap {
        let [lon, lat] = [0, 1].map(|axis| ((self.low[axis] + self.high[axis]) / 2.0).to_radians());
        let [east, north] = [0, 1].map(|axis| ((self.high[axis] - self.low[axis]) / 2.0).to_radians());
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (lon.sin_cos(), lat.sin_cos());
        let east = east * (cos_lat + north).min(1.0);
        let (radius, from_pole) = ((east * east + north * north).sqrt(), 90f64.to_radians() - lat.abs() + north);
        if from_pole < radius {
            Cap::new([0.0, 0.0, 1f64.copysign(lat)], from_pole)
        } else {
            Cap::new([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], radius)
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cap {
    /// A geocentric unit vector.
    pub center: [f32; 3],
    /// In radians.
    pub radius: f32,
}

impl Cap {
    fn new(center: [f64; 3], radius: f64) -> Self {
        Self { center: center.map(|value| value as f32), radius: (radius * (1.0 + SLACK) + SLACK) as f32 }
    }

    /// It holds all of them, of which there is one at least.
    pub fn around(caps: &[Self]) -> Self {
        let sum = [0, 1, 2].map(|axis| caps.iter().map(|cap| f64::from(cap.center[axis])).sum());
        let length = dot(sum, sum).sqrt();
        let center = if length > 0.5 { sum.map(|value| value / length) } else { caps[0].center.map(f64::from) };
        let reach = |cap: &Self| {
            let step = [0, 1, 2].map(|axis| f64::from(cap.center[axis]) - center[axis]);
            let square = dot(step, step);
            // No less than the arc over that chord.
            square.sqrt() * (1.0 + square / 6.0) + f64::from(cap.radius)
        };
        Self::new(center, caps.iter().map(reach).fold(0.0, f64::max))
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Where a cap lies for a view.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    /// All of it is behind the globe.
    Hidden,
    /// The image of all of it, from either side of the globe, misses the window.
    Outside,
    /// It may need cutting.
    Partial,
    /// All of it is in view and in the window.
    Whole,
}

impl Visibility {
    pub fn is_culled(self) -> bool {
        matches!(self, Self::Hidden | Self::Outside)
    }
}

pub struct Culler<'a> {
    view: &'a View,
    pub window: Option<MapWindow>,
    /// The middle of the visible hemisphere.
    origin: [f64; 3],
    /// The map's east and north, as geocentric vectors.
    axes: [[f64; 3]; 2],
    /// What turns a centre's Z into that of the normal there.
    normal_per_z: f64,
    /// The most map units in a radian.
    reach: f64,
}

impl<'a> Culler<'a> {
    /// `scale` is the `Resolution`'s.
    pub fn new(projection: &'a Projection, window: Option<MapWindow>, scale: f64) -> Self {
        let (view, (sin_lat, cos_lat)) = (&projection.view, projection.sincos_lat0());
        let (sin_lon, cos_lon) = view.parameters.lon0.longitude.to_radians().sin_cos();
        let normal_per_z = 1.0 / view.parameters.tangent_ratio().high;
        let origin = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat * normal_per_z];
        let origin = origin.map(|value| value / dot(origin, origin).sqrt());
        let axes = [[-sin_lon, cos_lon, 0.0], [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]];
        Self { view, window, origin, axes, normal_per_z, reach: scale * view.radius.high }
    }

    #[inline]
    pub fn test(&self, cap: Cap) -> Visibility {
        let (center, radius) = (cap.center.map(f64::from), f64::from(cap.radius));
        let cosine = dot(center, self.origin);
        if cosine < -radius {
            return Visibility::Hidden;
        }
        let mut is_whole = cosine > radius;
        if let Some(window) = &self.window {
            // The point of the ellipsoid that has this normal.
            let normal = [center[0], center[1], center[2] * self.normal_per_z];
            let point = [normal[0], normal[1], normal[2] * (1.0 - self.view.parameters.e2.high)];
            let nu = 1.0 / dot(normal, point).sqrt();
            let image = self.view.place(nu * dot(point, self.axes[0]), nu * dot(point, self.axes[1]));
            let (depth, reach) = (window.depth(image), radius * self.reach);
            if depth < -reach {
                return Visibility::Outside;
            }
            is_whole &= depth > reach;
        }
        if is_whole { Visibility::Whole } else { Visibility::Partial }
    }
}
