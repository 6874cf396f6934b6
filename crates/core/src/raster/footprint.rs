//! What a window of the map takes from the source.

use super::{Locator, Placement, Points, Window, spread};
use std::ops::Range;

/// Keeps a position off the source's edge, where GDAL would take it for outside. In pixels.
const INSET: f64 = 1e-4;

pub struct Footprint {
    /// The part of the source that it needs. Where the source repeats, the columns run on past
    /// its sides, so that a filter reaches across the join.
    pub source: Window,
    /// For each pixel, the column and row of its centre, counted from the start of `source`; or
    /// those of the two corners of a box around it. NaN where the source does not cover it.
    pub points: Vec<Points>,
}

/// How much of the source goes into one pixel.
#[derive(Clone, Copy)]
pub enum Reach {
    /// So many columns and rows around its centre.
    Around([i32; 2]),
    /// All that lies under it.
    Area,
}

impl Reach {
    /// The columns and rows to read on each side of a pixel's own.
    pub fn margin(self) -> [i32; 2] {
        if let Self::Around(margin) = self { margin } else { [1; 2] }
    }
}

impl Footprint {
    /// `None` if the source covers none of `window`. Along an axis that `stretches`, it covers a cell more each way.
    pub fn of(window: Window, locator: &Locator, reach: Reach, stretches: [bool; 2]) -> Option<Self> {
        let centres = centres(window, window.size, locator, stretches)?;
        let mut points = match reach {
            Reach::Around(_) => vec![centres],
            Reach::Area => boxes(window, centres, locator).into(),
        };
        let source = enclose(&points, locator.source, reach);
        for (values, start) in points.iter_mut().flat_map(|points| points.iter_mut().zip(source.start)) {
            values.iter_mut().for_each(|value| *value -= f64::from(start));
        }
        Some(Self { source, points })
    }

    /// The most cells that one pixel reaches across, from its centre.
    pub fn span(&self, reach: Reach) -> i32 {
        let [least, most] = &self.points[..] else { return reach.margin()[0].max(reach.margin()[1]) };
        let sides = least.iter().flatten().zip(most.iter().flatten()).map(|(least, most)| most - least);
        sides.fold(0.0, f64::max) as i32 + 2
    }

    /// Roughly its `source`, from a few of the pixels.
    pub fn estimate(window: Window, locator: &Locator, reach: Reach) -> Option<Window> {
        let samples = centres(window, window.size.map(|side| side.min(16)), locator, [false; 2])?;
        Some(enclose(&[samples], locator.source, reach))
    }
}

/// The centres of the window's cells, `counts` across and down, on one side of the source's join.
fn centres(window: Window, counts: [i32; 2], locator: &Locator, stretches: [bool; 2]) -> Option<Points> {
    if locator.map.misses(window) {
        return None;
    }
    let [columns, rows] = [0, 1].map(|axis| spread(window.start[axis].into(), window.size[axis].into(), counts[axis]));
    let ([mut columns, mut rows], placement) = (locator.locate(&columns, &rows), locator.source);
    for (axis, positions) in [&mut columns, &mut rows].into_iter().enumerate().filter(|(axis, _)| stretches[*axis]) {
        let side = f64::from(placement.size[axis]);
        positions.iter_mut().filter(|at| (-1.0..side + 1.0).contains(*at)).for_each(|at| *at = at.clamp(0.0, side));
    }
    placement.confine(&mut columns, &mut rows);
    for (column, row) in columns.iter_mut().zip(&mut rows).filter(|(_, row)| !row.is_nan()) {
        [*column, *row] = inside(placement, [*column, *row]);
    }
    let [least, most] = range(&columns);
    if let Some(cycle) = placement.cycle.map(f64::from).filter(|cycle| most - least > cycle / 2.0) {
        let middle = (least + most) / 2.0;
        columns.iter_mut().for_each(|column| *column += if *column < middle { cycle } else { 0.0 });
    }
    (least <= most).then_some([columns, rows])
}

fn inside(placement: &Placement, [column, row]: [f64; 2]) -> [f64; 2] {
    let within = |value, cells: &Range<i32>| {
        lesser(greater(value, f64::from(cells.start) + INSET), f64::from(cells.end) - INSET)
    };
    let topology = &placement.topology;
    [if placement.cycle.is_some() { column } else { within(column, &topology.columns) }, within(row, &topology.rows)]
}

/// The least and the greatest corner of the box that holds each pixel's centre and its corners.
fn boxes(window: Window, centres: Points, locator: &Locator) -> [Points; 2] {
    let [columns, rows] =
        [0, 1].map(|axis| (0..=window.size[axis]).map(|at| f64::from(window.start[axis] + at)).collect::<Vec<_>>());
    let (corners, width, placement) = (locator.locate(&columns, &rows), window.size[0] as usize, locator.source);
    let (mut least, mut most, turn) = (centres.clone(), centres, placement.columns_per_turn());
    let may_be_cut = turn.is_infinite() || placement.is_curvilinear();
    for index in 0..least[0].len() {
        let (centre, first) = ([least[0][index], least[1][index]], index + index / width);
        if centre[0].is_nan() {
            continue;
        }
        let offset_of = |[column, row]: [f64; 2]| {
            let across = column - centre[0];
            [if across.abs() > turn / 2.0 { across - turn * (across / turn).round() } else { across }, row - centre[1]]
        };
        let offsets =
            [0, 1, width + 1, width + 2].map(|at| offset_of([corners[0][first + at], corners[1][first + at]]));
        for (corner, mut offset) in offsets.into_iter().enumerate().filter(|(_, offset)| length(*offset).is_finite()) {
            let is_balanced = length(offset) < 2.0 * length(offsets[3 - corner]);
            if may_be_cut && length(offset) > 1.0 && !is_balanced {
                let pixel = [(columns[index % width], corner % 2), (rows[index / width], corner / 2)];
                offset = up_to_cut(offset, |share| {
                    let [mut x, mut y] = pixel.map(|(start, side)| [start + 0.5 + share * (side as f64 - 0.5)]);
                    locator.to_source(&mut x, &mut y);
                    offset_of([x[0], y[0]])
                });
            }
            for (axis, value) in
                inside(placement, [centre[0] + offset[0], centre[1] + offset[1]]).into_iter().enumerate()
            {
                least[axis][index] = lesser(value, least[axis][index]);
                most[axis][index] = greater(value, most[axis][index]);
            }
        }
    }
    [least, most]
}

fn length([x, y]: [f64; 2]) -> f64 {
    x.abs() + y.abs()
}

/// The offset of a corner from its pixel's centre, in the source; or, if a cut of the source's map
/// lies between them, that of the last point before it. `offset_at` takes a share of the way.
fn up_to_cut(whole: [f64; 2], offset_at: impl Fn(f64) -> [f64; 2]) -> [f64; 2] {
    let apart = |a: [f64; 2], b: [f64; 2]| length([a[0] - b[0], a[1] - b[1]]);
    let (mut near, mut far) = ((0.0, [0.0; 2]), (1.0, whole));
    // Halving the way shrinks any step but a jump.
    for _ in 0..8 {
        let share = f64::midpoint(near.0, far.0);
        let middle = offset_at(share);
        if !length(middle).is_finite() {
            break;
        }
        *(if apart(near.1, middle) > apart(middle, far.1) { &mut far } else { &mut near }) = (share, middle);
        if apart(near.1, far.1) < 0.4 * length(whole) {
            return whole;
        }
    }
    near.1
}

fn enclose(points: &[Points], placement: &Placement, reach: Reach) -> Window {
    let margin = reach.margin();
    let ends = [0, 1].map(|axis| {
        let ranges: Vec<_> = points.iter().flat_map(|points| range(&points[axis])).collect();
        let [least, most] = range(&ranges).map(|end| end.floor() as i32);
        let (start, end) = (least - margin[axis], most.saturating_add(1 + margin[axis]));
        if axis == 0 && placement.cycle.is_some() {
            [start, end]
        } else {
            let cells = [&placement.topology.columns, &placement.topology.rows][axis];
            [start.max(cells.start), end.min(cells.end)]
        }
    });
    Window { start: ends.map(|[start, _]| start), size: ends.map(|[start, end]| end - start) }
}

/// The least and the greatest, NaN aside. Several are kept side by side, so that it vectorises.
fn range(values: &[f64]) -> [f64; 2] {
    let (mut least, mut most) = ([f64::INFINITY; 8], [f64::NEG_INFINITY; 8]);
    let (chunks, rest) = values.as_chunks::<8>();
    for chunk in chunks {
        least = std::array::from_fn(|lane| lesser(chunk[lane], least[lane]));
        most = std::array::from_fn(|lane| greater(chunk[lane], most[lane]));
    }
    [
        rest.iter().chain(&least).fold(least[0], |a, &b| a.min(b)),
        rest.iter().chain(&most).fold(most[0], |a, &b| a.max(b)),
    ]
}

/// One instruction, which `f64::min` is not. It gives `other` if `value` is NaN.
fn lesser(value: f64, other: f64) -> f64 {
    if value < other { value } else { other }
}

fn greater(value: f64, other: f64) -> f64 {
    if value > other { value } else { other }
}
