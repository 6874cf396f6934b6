//! Closed rings in a plane.

use geo_types::Coord;

pub fn range(points: &[Coord], value: fn(&Coord) -> f64) -> [f64; 2] {
    points.iter().map(value).fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

/// Where a ring crosses a level line: with 1 on its way down, and −1 on its way up.
pub fn crossings(ring: &[Coord], y: f64) -> impl Iterator<Item = (f64, i32)> {
    ring.windows(2).filter(move |edge| (edge[0].y > y) != (edge[1].y > y)).map(move |edge| {
        let x = edge[0].x + (edge[1].x - edge[0].x) * (y - edge[0].y) / (edge[1].y - edge[0].y);
        (x, if edge[0].y > y { 1 } else { -1 })
    })
}

pub fn winding(ring: &[Coord], at: Coord) -> i32 {
    crossings(ring, at.y).filter(|&(x, _)| x < at.x).map(|(_, sense)| sense).sum()
}
