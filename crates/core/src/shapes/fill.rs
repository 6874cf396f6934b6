//! From cut rings to the valid polygons that they bound.

use super::densify::Resolution;
use super::facets::Facets;
use super::memory::{gather, is_exhausted};
use super::rejoin::{Arcs, CutRing, RingCloser};
use super::repair::{Arrangement, Budget, EdgeList, SnapGrid};
use crate::error::Error;
use crate::projection::Projection;
use geo_types::Polygon;

/// More crossings than this, and one for every eight vertices, may be those of chords alone.
const FEW_CROSSINGS: usize = 5000;

/// With `must_show`, rings that bound nothing give a hairline.
pub fn polygons(
    projection: &Projection,
    resolution: &Resolution,
    budget: &Budget,
    rings: &[CutRing],
    must_show: bool,
) -> Result<Vec<Polygon>, Error> {
    if !must_show && rings.iter().all(|ring| ring.nodes.is_empty() && ring.cover == 0) {
        return Ok(Vec::new());
    }
    let grid = SnapGrid::new(projection);
    if let [ring] = rings
        && ring.is_whole()
        && let Some(polygon) = grid.simple_polygon(&ring.images)?
    {
        return gather([polygon].into_iter());
    }
    let closer = RingCloser::new(projection, resolution, rings)?;
    let by_chords = |budget: &Budget| {
        combine(
            rings,
            |cut| cut.ring.is_shell,
            budget,
            |rings| {
                let mut edges = EdgeList::default();
                closer.close(rings, Arcs::Cancel, |from, to, weight| edges.add_all(grid.edge(from, to, weight)))?;
                Arrangement::new(edges, budget)
            },
        )
    };
    let vertices: usize = rings.iter().map(|cut| cut.ring.path.len()).sum();
    let by_facets = |budget: &Budget| {
        resolution.allow(12 * vertices);
        let facets = Facets::new(projection, resolution)?;
        combine(
            rings,
            |cut| cut.ring.is_shell,
            budget,
            |rings| {
                let (rings, mut edges) = (rings.iter().map(|cut| &cut.ring), EdgeList::default());
                facets.close(rings, budget, |from, to, weight| edges.add_all(grid.edge(from, to, weight)))?;
                Arrangement::new(edges, budget)
            },
        )
    };
    // What still crosses on facets is a true tangle, and keeps its exact vertices.
    let few = FEW_CROSSINGS + vertices / 8;
    // A lack of memory is never a reason to try another method, or the result would depend on it.
    let area = match budget.within(few, by_chords) {
        Err(error) if !is_exhausted(&error) => match budget.within(few, by_facets) {
            // If both fail, the facets' error names the limit that matters.
            Err(cause) if !is_exhausted(&cause) => {
                by_chords(budget).map_err(|last| if is_exhausted(&last) { last } else { cause })
            }
            outcome => outcome,
        },
        outcome => outcome,
    }?;

    let polygons = area.polygons(grid)?;
    if !polygons.is_empty() || !must_show {
        return Ok(polygons);
    }
    let mut strips = EdgeList::default();
    closer.close(rings, Arcs::Stay, |from, to, _| strips.add_all(grid.hairline(from, to)))?;
    Arrangement::new(strips, budget)?.polygons(grid)
}

/// The shells less their holes, given what any run of rings winds around.
pub fn combine<R>(
    rings: &[R],
    is_shell: impl Fn(&R) -> bool,
    budget: &Budget,
    wound: impl Fn(&[R]) -> Result<Arrangement, Error>,
) -> Result<Arrangement, Error> {
    match wound(rings)? {
        sum if rings.len() == 1 || !sum.has_overlaps() => return Ok(sum),
        _ => {}
    }
    // Where rings overlap or cross themselves, their sum is not what they mean: a hole that is
    // listed twice would be filled. Each ring is repaired alone, then the holes, then each polygon.
    let mut parts = EdgeList::default();
    for polygon in rings.chunk_by(|_, next| !is_shell(next)) {
        let mut part = wound(&polygon[..1])?;
        if polygon.len() > 1 {
            let mut holes = EdgeList::default();
            for hole in polygon[1..].chunks(1) {
                holes.add_all(wound(hole)?.borders(1))?;
            }
            let mut edges = EdgeList::default();
            edges.add_all(part.borders(1).chain(Arrangement::new(holes, budget)?.borders(-1)))?;
            part = Arrangement::new(edges, budget)?;
        }
        parts.add_all(part.borders(1))?;
    }
    Arrangement::new(parts, budget)
}
