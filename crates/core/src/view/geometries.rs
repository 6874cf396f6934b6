//! Paths as geometries, for hosts that draw those.

use super::{Window, intersection, union};
use crate::error::Error;
use crate::shapes::layer::{PathKind, Paths};
use crate::shapes::memory::{Grow, gather};
use geo_types::{
    Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon,
};

/// The paths of each feature that has any, as a geometry. Each hole is
/// put in its shell. Like the paths, the polygons fill rightly but need not be valid.
pub fn for_each_geometry(
    paths: &Paths,
    mut take: impl FnMut(usize, Geometry) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut all = paths.iter().peekable();
    while let Some(&(feature, ..)) = all.peek() {
        let (mut points, mut lines, mut rings) = (Vec::new(), Vec::new(), Vec::new());
        while let Some((_, kind, xy)) = all.next_if(|path| path.0 == feature) {
            let line = || gather(xy.iter().copied().map(Coord::from)).map(LineString);
            match kind {
                PathKind::Point => points.add_all(xy.iter().copied().map(Point::from))?,
                PathKind::Line => lines.add(line()?)?,
                PathKind::Ring => rings.add(Ring::new(line()?))?,
            }
        }
        let kinds = [joined(points, MultiPoint), joined(lines, MultiLineString), joined(nest(rings)?, MultiPolygon)];
        let collection = |members| Geometry::GeometryCollection(GeometryCollection(members));
        joined(gather(kinds.into_iter().flatten())?, collection).map_or(Ok(()), |geometry| take(feature, geometry))?;
    }
    Ok(())
}

fn joined<T: Into<Geometry>, M: Into<Geometry>>(mut parts: Vec<T>, join: fn(Vec<T>) -> M) -> Option<Geometry> {
    if parts.len() > 1 { Some(join(parts).into()) } else { parts.pop().map(Into::into) }
}

struct Ring {
    line: LineString,
    /// Twice the area, which is negative for a hole.
    area: f64,
    bounds: Window,
}

impl Ring {
    fn new(line: LineString) -> Self {
        let area = line.lines().map(|edge| (edge.start.x + edge.end.x - 2.0 * line[0].x) * edge.dy()).sum();
        let bounds = line.coords().map(|at| [at.x, at.x, at.y, at.y]).reduce(union).unwrap_or_default();
        Self { line, area, bounds }
    }

    fn contains(&self, point: Coord) -> bool {
        let crosses = |edge: &geo_types::Line| {
            (edge.start.y > point.y) != (edge.end.y > point.y)
                && point.x < edge.start.x + (point.y - edge.start.y) / edge.dy() * edge.dx()
        };
        self.line.lines().filter(crosses).count() % 2 == 1
    }
}

/// Gives each hole to the smallest shell around it. One with none was turned over by thinning, and is a shell.
fn nest(mut rings: Vec<Ring>) -> Result<Vec<Polygon>, Error> {
    rings.sort_unstable_by(|one, other| other.area.total_cmp(&one.area));
    let (shells, holes) = rings.split_at(rings.partition_point(|ring| ring.area >= 0.0));
    let owner = |hole: &Ring| {
        let point = hole.line[hole.line.0.len() / 2];
        let larger = &shells[..shells.partition_point(|shell| shell.area >= -hole.area)];
        let around =
            |&index: &usize| intersection(larger[index].bounds, [point.x, point.x, point.y, point.y]).is_some();
        // The largest needs no test, which spares an ocean one for each of its islands.
        let largest = (0..larger.len()).find(around)?;
        (largest + 1..larger.len()).rev().filter(around).find(|&index| larger[index].contains(point)).or(Some(largest))
    };
    let owners = gather(shells.iter().map(|_| None).chain(holes.iter().map(owner)))?;
    let mut parts: Vec<(LineString, Vec<LineString>)> = Vec::new();
    for (ring, owner) in rings.into_iter().zip(owners) {
        match owner {
            Some(shell) => parts[shell].1.add(ring.line)?,
            None => parts.add((ring.line, Vec::new()))?,
        }
    }
    gather(parts.into_iter().map(|(shell, holes)| Polygon::new(shell, holes)))
}
