//! Map points that were rounded off the disc.

use ellortho_core::projection::View;

/// The squared radius, on a disc of 1, that a point is moved to. The inverse takes it for the
/// horizon itself, where a hair inside would be metres away on the ground.
const HORIZON: f64 = 1.0 + 2e-12;

/// A digit worth more than this, in radii, is that of a round number such as 7e6.
const COARSEST: f64 = 0.0125;

/// The nearest point of the horizon, if `point` is outside it by less than its last digit.
#[inline]
pub fn unround(view: &View, point: [f64; 2], last_digits: impl FnOnce() -> [f64; 2]) -> Option<[f64; 2]> {
    let (x, y) = (point[0] - view.center[0], point[1] - view.center[1]);
    if x * x + y * y < view.radius.high * view.radius.high * view.m.high {
        return None;
    }
    let excess = |[east, north]: [f64; 2]| east * east + north * north / view.m.high - HORIZON;
    let mut place = view.locate(point);
    if !(HORIZON - 1.0..4.0 * COARSEST / view.m.high).contains(&excess(place)) {
        return None;
    }
    // Newton's method, along the normal.
    for _ in 0..6 {
        let normal = [place[0], place[1] / view.m.high];
        let step = excess(place) / (2.0 * (normal[0] * normal[0] + normal[1] * normal[1]));
        place = [0, 1].map(|axis| place[axis] - step * normal[axis]);
    }
    let moved = view.place(place[0], place[1]);
    let digits = last_digits().map(|digit| if digit <= COARSEST * view.radius.high { digit } else { 0.0 });
    let [x, y] = [0, 1].map(|axis| point[axis] - moved[axis]);
    // The distance, against the digits' reach in its direction. One whole digit out is outside.
    let distance = x.hypot(y);
    let reach = (x * digits[0]).hypot(y * digits[1]) / distance;
    (distance + (HORIZON - 1.0) * view.radius.high < reach).then_some(moved)
}
