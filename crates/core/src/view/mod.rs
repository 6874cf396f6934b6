//! What an interactive map asks of a view: what a window shows, and where a drag leads.

mod geometries;

pub use geometries::for_each_geometry;

use crate::SourceCrs;
use crate::error::Error;
use crate::projection::{Projection, wrap_degrees};
use crate::shapes::memory::refusal;
use geo_types::{MultiPolygon, Rect};

/// A rectangle, as its left, right, bottom and top.
pub type Window = [f64; 4];

/// The part of a source that a window of the map shows.
#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    /// Together they hold all of it, with a margin. There are two where the source's seam is in view.
    pub boxes: Vec<Window>,
    /// The least that the source's x, and its y, change in one map unit; infinite if it is unknown.
    pub resolution: [f64; 2],
}

/// Bounds in longitude and geodetic latitude of what a window shows, with a margin. West is less
/// than east, so either may pass 180°. `None` if the window misses the globe.
fn bounds_in_degrees(projection: &Projection, window: Window) -> Option<Window> {
    const STEPS: usize = 64;
    let [left, right, bottom, top] = window;
    let corners = [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]];
    let side = |ends: &[[f64; 2]]| {
        let (from, to) = (ends[0], ends[1]);
        (0..=STEPS).map(move |step| [0, 1].map(|axis| between(from[axis], to[axis], step, STEPS)))
    };
    let mut outline: Vec<_> = corners.windows(2).flat_map(side).map(|point| onto_disc(projection, point)).collect();
    to_degrees(projection, &mut outline);
    outline.retain(|place| place[0].is_finite());

    let mut last = *outline.first()?;
    let (mut bounds, mut longest) = ([last[0], last[0], last[1], last[1]], [0f64; 2]);
    for &[lon, lat] in &outline {
        let step = [wrap_degrees(lon - last[0]), lat - last[1]];
        last = [last[0] + step[0], lat];
        longest = [0, 1].map(|axis| longest[axis].max(step[axis].abs()));
        bounds = union(bounds, [last[0], last[0], lat, lat]);
    }
    let [mut west, mut east, mut south, mut north] = grown(bounds, longest);
    let circles_pole = (last[0] - outline[0][0]).abs() > 180.0;
    if circles_pole && projection.origin()[1] > 0.0 {
        north = 90.0;
    } else if circles_pole {
        south = -90.0;
    }
    if circles_pole || east - west >= 360.0 {
        (west, east) = (-180.0, 180.0);
    }
    Some([west, east, south.max(-90.0), north.min(90.0)])
}

/// What a window of the map shows of a source, within `limits` in the source's coordinates.
///
/// With no source they are degrees. Longitudes are repeated to fill finite limits, so data from 0°
/// to 360° is found too. With no source and no limits there is one box, which may pass 180°.
pub fn coverage(
    projection: &Projection,
    source: Option<&dyn SourceCrs>,
    window: Window,
    limits: Option<Window>,
) -> Result<Coverage, Error> {
    check(window)?;
    limits.map(check).transpose()?;
    let Some((window, degrees)) =
        near_disc(projection, window).and_then(|window| Some((window, bounds_in_degrees(projection, window)?)))
    else {
        return Ok(Coverage { boxes: Vec::new(), resolution: [f64::INFINITY; 2] });
    };
    let resolution = resolution(projection, source, window);
    if source.is_none() && limits.is_none() {
        let [west, east, south, north] = degrees;
        let [south, north] = [south, north].map(|lat| projection.view.parameters.given_latitude(lat));
        return Ok(Coverage { boxes: vec![[west, east, south, north]], resolution });
    }

    // Each point of a lattice stands for the cells around it. Mercator has no place for a pole.
    const CELLS: usize = 32;
    let mut points = lattice(degrees, CELLS);
    points.iter_mut().for_each(|[_, lat]| *lat = lat.clamp(-89.9999, 89.9999));
    to_source(projection, source, &mut points);
    let everywhere = [f64::MIN, f64::MAX, f64::MIN, f64::MAX];
    if !points.as_flattened().iter().all(|value| value.is_finite()) {
        return Ok(Coverage { boxes: vec![limits.unwrap_or(everywhere)], resolution });
    }
    let turn = source.map_or(Some(360.0), SourceCrs::full_turn).filter(|_| limits.is_some());
    let shifts = turn.map_or(vec![0.0], |turn| (-2..=2).map(|count| f64::from(count) * turn).collect());
    let mut cells = Vec::new();
    for (index, &[x, y]) in points.iter().enumerate() {
        // Of two opposite neighbours, the further may lie across the source's seam.
        let step = |axis: usize, stride: usize, position: usize| {
            let neighbours = [(position > 0).then(|| index - stride), (position < CELLS).then(|| index + stride)];
            let distances = neighbours.into_iter().flatten().map(|other| (points[other][axis] - [x, y][axis]).abs());
            distances.fold(f64::INFINITY, f64::min)
        };
        let (row, column) = (index / (CELLS + 1), index % (CELLS + 1));
        let reach = [0, 1].map(|axis| step(axis, 1, column) + step(axis, CELLS + 1, row));
        let copies = shifts.iter().map(|shift| grown([x + shift, x + shift, y, y], reach));
        cells.extend(copies.filter_map(|cell| intersection(cell, limits.unwrap_or(everywhere))));
    }
    Ok(Coverage { boxes: split_at_widest_gap(cells), resolution })
}

/// The bounds of the cells: one box, or two if a wide gap parts them in x.
fn split_at_widest_gap(mut cells: Vec<Window>) -> Vec<Window> {
    cells.sort_by(|one, other| one[0].total_cmp(&other[0]));
    let Some(&[left, mut right, ..]) = cells.first() else { return cells };
    let (mut widest, mut split) = (0.0, 0);
    for (index, cell) in cells.iter().enumerate() {
        if cell[0] - right > widest {
            (widest, split) = (cell[0] - right, index);
        }
        right = right.max(cell[1]);
    }
    let halves = cells.split_at(if widest > (right - left) / 4.0 { split } else { 0 });
    [halves.0, halves.1].into_iter().filter_map(|half| half.iter().copied().reduce(union)).collect()
}

fn resolution(projection: &Projection, source: Option<&dyn SourceCrs>, window: Window) -> [f64; 2] {
    let step = (window[1] - window[0]).max(window[3] - window[2]) / 1000.0;
    let triangles = lattice(window, 12).into_iter().flat_map(|[x, y]| [[x, y], [x + step, y], [x, y + step]]);
    let mut points: Vec<_> = triangles.collect();
    to_degrees(projection, &mut points);
    to_source(projection, source, &mut points);
    [0, 1].map(|axis| {
        let slope = |at: &[[f64; 2]]| (at[1][axis] - at[0][axis]).hypot(at[2][axis] - at[0][axis]) / step;
        points.chunks(3).map(slope).filter(|&slope| slope > 0.0).fold(f64::INFINITY, f64::min)
    })
}

/// The part of a box of the source that faces the viewer, as upright strips that share their sides.
/// It stops short of the horizon by up to 1/128 of the box. With no source the box is in degrees.
pub fn visible_region(
    projection: &Projection,
    source: Option<&dyn SourceCrs>,
    bounds: Window,
) -> Result<MultiPolygon, Error> {
    const CELLS: usize = 128;
    check(bounds)?;
    let corners = lattice(bounds, CELLS);
    let mut places = corners.clone();
    if let Some(source) = source {
        source.to_degrees(&mut places);
        places.iter_mut().for_each(|[_, lat]| *lat = projection.view.parameters.given_latitude(*lat));
    }
    let mut images = places.clone();
    projection.forward_near_side(&mut images);
    // A corner that is off the source's own map says nothing, or the cells on its rim would be lost.
    let is_hidden = |at: usize| places[at][0].is_finite() && places[at][1].abs() <= 90.0 && !images[at][0].is_finite();
    let is_visible = |at: usize| {
        let around = [at, at + 1, at + CELLS + 1, at + CELLS + 2];
        !around.into_iter().any(is_hidden) && around.into_iter().any(|at| images[at][0].is_finite())
    };
    let mut strips = Vec::new();
    for column in 0..CELLS {
        let cells: Vec<_> = (0..CELLS).map(|row| row * (CELLS + 1) + column).collect();
        for run in cells.split(|&at| !is_visible(at)).filter(|run| !run.is_empty()) {
            strips.push(Rect::new(corners[run[0]], corners[run[run.len() - 1] + CELLS + 2]).to_polygon());
        }
    }
    Ok(MultiPolygon(strips))
}

/// The origin of the view that draws at `to` the place that this one draws at `from`, with north
/// kept up; or of the view that comes nearest to that. A point in space stands for the horizon below it.
pub fn drag(projection: &Projection, from: [f64; 2], to: [f64; 2]) -> Result<[f64; 2], Error> {
    let mut place = [onto_disc(projection, from)];
    to_degrees(projection, &mut place);
    let [[lon, lat]] = place;
    if !(lon + to[0] + to[1]).is_finite() {
        return Err(refusal("a drag must run between finite points"));
    }
    let (view, [lon0, lat0]) = (&projection.view, projection.origin());
    let e2 = view.parameters.e2.high;
    let normal = |lat: f64| (1.0 - e2 * lat.sin().powi(2)).sqrt().recip();
    // How far north of the disc's centre the map is anchored, which changes with the view.
    let anchor =
        |lat0: f64| if view.parameters.geocentric { 0.0 } else { -e2 * normal(lat0) * lat0.sin() * lat0.cos() };
    let (lat, lat0) = (lat.to_radians(), lat0.to_radians());
    let (radius, height) = (normal(lat) * lat.cos(), normal(lat) * (1.0 - e2) * lat.sin());
    let [east, north] = view.locate(onto_disc(projection, to));

    // The place stays on its side of the pole.
    let across = (east / radius).clamp(-1.0, 1.0).asin();
    let across = if wrap_degrees(lon - lon0).abs() > 90.0 { std::f64::consts::PI - across } else { across };
    // north = height cos φ0 − depth sin φ0, which is solved on the side that faces the viewer.
    let depth = radius * across.cos();
    let mut tilt = lat0;
    for _ in 0..8 {
        let sine = (north - anchor(lat0) + anchor(tilt)) / depth.hypot(height);
        let degrees = wrap_degrees((height.atan2(depth) - sine.clamp(-1.0, 1.0).asin()).to_degrees());
        tilt = degrees.clamp(-90.0, 90.0).to_radians();
    }
    Ok([wrap_degrees(lon - across.to_degrees()), tilt.to_degrees()])
}

fn check(window: Window) -> Result<(), Error> {
    if window.iter().all(|side| side.is_finite()) && window[0] <= window[1] && window[2] <= window[3] {
        return Ok(());
    }
    Err(refusal(format_args!("{window:?} is not the left, right, bottom and top of a rectangle")))
}

/// The part of a window that is within the square around the disc; `None` if it is all in space.
fn near_disc(projection: &Projection, window: Window) -> Option<Window> {
    let ([x, y, _], radius) = (projection.view.center, projection.view.radius.high);
    let distance = (x.clamp(window[0], window[1]) - x).hypot(y.clamp(window[2], window[3]) - y);
    intersection(window, grown([x, x, y, y], [radius; 2])).filter(|_| distance <= radius)
}

/// A point of the map, or for one in space that just inside the horizon on the way to the centre.
fn onto_disc(projection: &Projection, point: [f64; 2]) -> [f64; 2] {
    let view = &projection.view;
    let [east, north] = view.locate(point);
    let distance = east.hypot(north / view.m.high.sqrt()) * (1.0 + 1e-10);
    if distance > 1.0 { view.place(east / distance, north / distance) } else { point }
}

/// From the map to longitude and geodetic latitude.
fn to_degrees(projection: &Projection, points: &mut [[f64; 2]]) {
    _ = projection.inverse_pairs(points);
    points.iter_mut().for_each(|[_, lat]| *lat = projection.view.parameters.geodetic_latitude(*lat));
}

/// From those to a source's coordinates, or with none to the degrees that the projection takes.
fn to_source(projection: &Projection, source: Option<&dyn SourceCrs>, points: &mut [[f64; 2]]) {
    match source {
        Some(source) => source.to_source(points),
        None => points.iter_mut().for_each(|[_, lat]| *lat = projection.view.parameters.given_latitude(*lat)),
    }
}

/// The corners of `cells` × `cells` equal cells, by rows from the bottom.
fn lattice([left, right, bottom, top]: Window, cells: usize) -> Vec<[f64; 2]> {
    let row = |y: f64| (0..=cells).map(move |column| [between(left, right, column, cells), y]);
    (0..=cells).flat_map(|index| row(between(bottom, top, index, cells))).collect()
}

fn between(from: f64, to: f64, step: usize, steps: usize) -> f64 {
    let share = step as f64 / steps as f64;
    from * (1.0 - share) + to * share
}

fn grown([left, right, bottom, top]: Window, [x, y]: [f64; 2]) -> Window {
    [left - x, right + x, bottom - y, top + y]
}

fn union(one: Window, other: Window) -> Window {
    [one[0].min(other[0]), one[1].max(other[1]), one[2].min(other[2]), one[3].max(other[3])]
}

fn intersection(one: Window, other: Window) -> Option<Window> {
    let common = [one[0].max(other[0]), one[1].min(other[1]), one[2].max(other[2]), one[3].min(other[3])];
    (common[0] <= common[1] && common[2] <= common[3]).then_some(common)
}
