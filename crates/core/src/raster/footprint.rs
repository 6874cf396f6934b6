//! What a window of the map takes from the source.

use super::{Locator, Placement, Points, Window, spread};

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
    /// `None` if the source covers none of `window`.
    pub fn of(window: Window, locator: &Locator, reach: Reach) -> Option<Self> {
        let centres = centres(window, window.size, locator)?;
        let mut points = match reach {
            Reach::Around(_) => vec![centres],
            Reach::Area => {
                let [columns, rows] = [0, 1].map(|axis| {
                    (window.start[axis]..=window.start[axis] + window.size[axis]).map(f64::from).collect::<Vec<_>>()
                });
                let corners = locator.locate(&columns, &rows);
                boxes(centres, &corners, window.size[0] as usize, locator.source).into()
            }
        };
        let source = enclose(&points, locator.source, reach);
        for (values, start) in points.iter_mut().flat_map(|points| points.iter_mut().zip(source.start)) {
            values.iter_mut().for_each(|value| *value -= f64::from(start));
        }
        Some(Self { source, points })
    }

    /// Roughly its `source`, from a few of the pixels.
    pub fn estimate(window: Window, locator: &Locator, reach: Reach) -> Option<Window> {
        let samples = centres(window, window.size.map(|side| side.min(16)), locator)?;
        Some(enclose(&[samples], locator.source, reach))
    }
}

/// The centres of the window's cells, `counts` across and down, on one side of the source's join.
fn centres(window: Window, counts: [i32; 2], locator: &Locator) -> Option<Points> {
    if locator.map.misses(window) {
        return None;
    }
    let [columns, rows] = [0, 1].map(|axis| spread(window.start[axis].into(), window.size[axis].into(), counts[axis]));
    let ([mut columns, mut rows], placement) = (locator.locate(&columns, &rows), locator.source);
    for (column, row) in columns.iter_mut().zip(&mut rows) {
        let is_covered = placement.covers(*column, *row);
        [*column, *row] = if is_covered { inside(placement, [*column, *row]) } else { [f64::NAN; 2] };
    }
    let [least, most] = range(&columns);
    if let Some(cycle) = placement.cycle.map(f64::from).filter(|cycle| most - least > cycle / 2.0) {
        let middle = (least + most) / 2.0;
        columns.iter_mut().for_each(|column| *column += if *column < middle { cycle } else { 0.0 });
    }
    (least <= most).then_some([columns, rows])
}

fn inside(placement: &Placement, [column, row]: [f64; 2]) -> [f64; 2] {
    let within = |value: f64, side: i32| lesser(greater(value, INSET), f64::from(side) - INSET);
    [if placement.cycle.is_some() { column } else { within(column, placement.size[0]) }, within(row, placement.size[1])]
}

/// The least and the greatest corner of the box that holds each pixel's centre and its corners.
fn boxes(centres: Points, corners: &Points, width: usize, placement: &Placement) -> [Points; 2] {
    let (mut least, mut most) = (centres.clone(), centres);
    let turn = placement.columns_per_turn();
    for index in 0..least[0].len() {
        let (centre, first) = ([least[0][index], least[1][index]], index + index / width);
        for corner in [first, first + 1, first + width + 1, first + width + 2] {
            let (mut column, row) = (corners[0][corner], corners[1][corner]);
            if (column - centre[0]).abs() > turn / 2.0 {
                column -= turn * ((column - centre[0]) / turn).round();
            }
            if (column + row + centre[0]).is_finite() {
                for (axis, value) in inside(placement, [column, row]).into_iter().enumerate() {
                    least[axis][index] = lesser(value, least[axis][index]);
                    most[axis][index] = greater(value, most[axis][index]);
                }
            }
        }
    }
    [least, most]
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
            [start.max(0), end.min(placement.size[axis])]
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
