//! An ellipse on the map.

/// An ellipse in map coordinates. It may be a circle, a segment or a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Ellipse {
    /// x and y of its centre.
    pub center: [f64; 2],
    /// The longer semi-axis, in map units.
    pub semi_major: f64,
    /// The shorter semi-axis; 0 for a segment.
    pub semi_minor: f64,
    /// The direction of the major axis, in degrees from the x axis towards the y axis.
    pub rotation: f64,
}

impl Ellipse {
    /// The point at eccentric anomaly `t`, in degrees: `(semi_major cos t, semi_minor sin t)`,
    /// rotated and moved to the centre.
    pub fn point(&self, t: f64) -> [f64; 2] {
        let (sin_t, cos_t) = t.to_radians().sin_cos();
        let (sin, cos) = self.rotation.to_radians().sin_cos();
        let (along, across) = (self.semi_major * cos_t, self.semi_minor * sin_t);
        [self.center[0] + along * cos - across * sin, self.center[1] + along * sin + across * cos]
    }

    /// The ellipse `center + u cos s + v sin s`, with the `phase` and `sense` (±1) that turn s
    /// into the eccentric anomaly: `t = sense · (s + phase)`, in degrees.
    ///
    /// The curve is the sum of two circular motions in opposite senses, and the major axis is
    /// where they meet.
    pub(super) fn from_conjugate_radii(center: [f64; 2], u: [f64; 2], v: [f64; 2]) -> (Self, f64, f64) {
        let polar = |x: f64, y: f64| (x.hypot(y) / 2.0, y.atan2(x).to_degrees());
        let (with, with_phase) = polar(u[0] + v[1], u[1] - v[0]);
        let (against, against_phase) = polar(u[0] - v[1], u[1] + v[0]);
        // In a circle one motion is absent, and any rotation will do.
        let rotation =
            if with == 0.0 || against == 0.0 { 0.0 } else { axis_direction((with_phase + against_phase) / 2.0) };
        let ellipse = Self { center, semi_major: with + against, semi_minor: (with - against).abs(), rotation };
        if with >= against { (ellipse, with_phase - rotation, 1.0) } else { (ellipse, rotation - against_phase, -1.0) }
    }
}

/// The direction of an axis, which has no sense, between ±90°.
pub(super) fn axis_direction(degrees: f64) -> f64 {
    degrees - 180.0 * (degrees / 180.0).round_ties_even()
}
