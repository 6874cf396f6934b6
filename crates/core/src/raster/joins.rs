//! Finds from its centres how a curvilinear grid joins up: round the globe, and along a tripolar fold.
//! Ocean models often repeat some columns and a row there, as a halo.

use super::topology::{End, Topology};
use super::vector::{Vector, add, difference, distance2};

pub fn find(size: [i32; 2], nodes: &[Vector]) -> Topology {
    let node = |column: i32, row: i32| nodes[row as usize * size[0] as usize + column as usize];
    let mut topology = Topology::open(size);
    let closes = |columns: &std::ops::Range<i32>| {
        mostly((0..size[1]).map(|row| {
            let [first, last, before] = [columns.start, columns.end - 1, columns.end - 2].map(|at| node(at, row));
            let (gap, step) = (distance2(first, last), distance2(last, before));
            (gap + step, (0.25 * step..2.25 * step).contains(&gap) && distance2(first, before) > 1.5 * step)
        }))
    };
    let choices = (0..=4).map(|halo| halo / 2..size[0] - (halo - halo / 2));
    let Some(columns) = choices.filter(|columns| columns.len() >= 4).find(closes) else { return topology };
    let cycle = columns.end - columns.start;
    (topology.columns, topology.cycle) = (columns.clone(), Some(cycle));

    // The sum of the columns that face each other, if `row` runs backwards along the points of `wanted`,
    // each of which comes with the square of its tolerance.
    let mirror = |row: i32, wanted: &dyn Fn(i32) -> (Vector, f64)| {
        let wrapped = |column: i32| columns.start + (column - columns.start).rem_euclid(cycle);
        (1..16).step_by(2).find_map(|sixteenths| {
            let probe = columns.start + cycle / 16 * sixteenths;
            let target = wanted(probe).0;
            let away = |column: i32| distance2(node(column, row), target).min(f64::MAX);
            let sum = probe + columns.clone().min_by(|&a, &b| away(a).total_cmp(&away(b)))?;
            let fits = |column: i32| {
                let (point, tolerance) = wanted(column);
                let miss = distance2(node(wrapped(sum - column), row), point);
                (miss + tolerance, miss < tolerance)
            };
            mostly(columns.clone().map(fits)).then_some(sum)
        })
    };
    for (side, inwards) in [(0, 1), (1, -1)].into_iter().filter(|_| size[1] >= 8) {
        let mut end = [0, size[1] - 1][side];
        let step = |column: i32, row: i32| difference(node(column, row), node(column, row + inwards));
        let tolerance = |column: i32, row: i32, share: f64| share * share * distance2(step(column, row), [0.0; 3]);
        let own = |column| (node(column, end), tolerance(column, end, 0.1));
        if [1, 2].into_iter().any(|depth| mirror(end + depth * inwards, &own).is_some()) {
            end += inwards;
        }
        let beyond = |column| (add(node(column, end), step(column, end)), tolerance(column, end, 0.5));
        topology.ends[side] = mirror(end, &beyond).map_or(End::Open, End::Fold);
        topology.rows = if side == 0 { end..size[1] } else { topology.rows.start..end + 1 };
    }
    topology
}

/// Whether three quarters of the tests pass. Each comes with a number that is NaN if a node was missing.
fn mostly(tests: impl Iterator<Item = (f64, bool)>) -> bool {
    let known = tests.filter(|test| !test.0.is_nan());
    let (passed, count) = known.fold((0, 0), |(passed, count), test| (passed + usize::from(test.1), count + 1));
    4 * passed > 3 * count
}
