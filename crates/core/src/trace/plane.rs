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

/// Whether a ring winds differently about two large parts of what it encloses.
pub fn crosses_itself(ring: &[Coord]) -> bool {
    const STEPS: i32 = 8;
    let ([left, right], [low, high]) = (range(ring, |at| at.x), range(ring, |at| at.y));
    let along = |from: f64, to: f64, step: i32| from + (to - from) * (f64::from(step) + 0.4871) / f64::from(STEPS);
    let probes =
        (0..STEPS * STEPS).map(|at| Coord { x: along(left, right, at % STEPS), y: along(low, high, at / STEPS) });
    let mut windings = probes.map(|at| winding(ring, at)).filter(|&winding| winding != 0);
    windings.next().is_some_and(|first| windings.any(|other| other != first))
}
