//! Whether the sum of a polygon's rings is the polygon, 1 inside it and 0 elsewhere; and if not, rings whose sum is.

use crate::error::Error;
use crate::shapes::LonLat;
use crate::shapes::edges::Ring;
use crate::shapes::fill::combine;
use crate::shapes::memory::{Grow, gather};
use crate::shapes::polygon::rings_of;
use crate::shapes::repair::{Arrangement, Budget, EdgeList, GridPoint, Segment, SnapGrid, is_simple};

/// Cells in a degree: 1.6 µm on the Earth.
const UNITS: i64 = 1 << 36;

const EAST: i64 = 180 * UNITS;
const SOUTH: i64 = -90 * UNITS;

fn on_grid(place: LonLat) -> GridPoint {
    SnapGrid::with_density(UNITS as f64).point(place)
}

/// Whether holes overlap or leave their shell, or a ring crosses itself.
pub fn has_overlaps(polygon: &[Ring], budget: &Budget) -> Result<bool, Error> {
    if let [ring] = polygon
        && (ring.south, ring.turns()) == (0, 0)
        && is_simple(&gather(ring.path.iter().copied().map(on_grid))?)?
    {
        return Ok(false);
    }
    Ok(wound(polygon, budget)?.has_overlaps())
}

/// Adds the outlines of what `clip` takes the polygon to cover, with that on their left. They are cut at 180°.
pub fn repair(polygon: &[Ring], budget: &Budget, outlines: &mut Vec<Ring>) -> Result<(), Error> {
    let area = combine(polygon, |ring| ring.is_shell, budget, |rings| wound(rings, budget))?;
    for ring in area.polygons(SnapGrid::with_density(UNITS as f64))?.iter().flat_map(rings_of) {
        let path = gather(ring.coords().map(|&coord| coord.into()))?;
        outlines.add(Ring { path, south: 0, is_shell: true, is_reversed: false })?;
    }
    Ok(())
}

/// On the plane from 180°W to 180°E. What leaves at one side comes back at the other by way of the south pole.
fn wound(polygon: &[Ring], budget: &Budget) -> Result<Arrangement, Error> {
    let mut edges = EdgeList::default();
    for ring in polygon {
        let weight = if ring.is_shell { 1 } else { -1 };
        let mut add = |path: &[GridPoint], weight: i32| {
            edges.add_all(path.windows(2).flat_map(|ends| Segment::new(ends[0], ends[1], weight)))
        };
        let sheet = |[x, _]: GridPoint| (x + EAST).div_euclid(2 * EAST);
        let on_sheet = |[x, y]: GridPoint, sheet: i64| [x - 2 * EAST * sheet, y];
        let Some(start) = ring.path.first().copied().map(on_grid) else { continue };
        // Exactly whole turns from the start, whatever rounding did to the last longitude.
        let end = on_sheet(start, -i64::from(ring.turns()));
        let mut from = start;
        for to in ring.path[1..ring.path.len().max(2) - 1].iter().copied().map(on_grid).chain([end]) {
            let (mut at, mut last) = (sheet(from), on_sheet(from, sheet(from)));
            while at != sheet(to) {
                let step = (sheet(to) - at).signum();
                let (x, [dx, dy]) = (step * EAST, [0, 1].map(|axis| (to[axis] - from[axis]) as f64));
                let y = from[1] + (dy * ((x - on_sheet(from, at)[0]) as f64 / dx)).round() as i64;
                add(&[last, [x, y], [x, SOUTH], [-x, SOUTH], [-x, y]], weight)?;
                (at, last) = (at + step, [-x, y]);
            }
            add(&[last, on_sheet(to, at)], weight)?;
            from = to;
        }
        let world = [[-EAST, SOUTH], [EAST, SOUTH], [EAST, -SOUTH], [-EAST, -SOUTH], [-EAST, SOUTH]];
        add(&world, weight * (ring.south + ring.turns()))?;
    }
    Arrangement::new(edges, budget)
}
