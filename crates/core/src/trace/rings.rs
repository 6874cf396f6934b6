//! Makes a polygon in degrees of traced rings. One that gains a turn has circled a pole, and is
//! closed through it. A place deep inside the source's ring says which side is inside.

use super::edges::{CORNERS, MAX_LONGITUDE, Tracer};
use super::plane::{crosses_itself, crossings, range, winding};
use super::{distance, near};
use crate::error::Error;
use crate::shapes::memory::{Grow, gather, refusal};
use crate::shapes::polygon::{from_rings, rings_of};
use geo_types::{Coord, Line, LineString, Polygon};

/// A latitude that an edge through a pole is sure to pass.
const AT_POLE: f64 = 89.999;

const WORLD: [(f64, f64); 5] = [(180.0, -90.0), (180.0, 90.0), (-180.0, 90.0), (-180.0, -90.0), (180.0, -90.0)];

pub fn trace(tracer: &mut Tracer, polygon: &Polygon) -> Result<Polygon, Error> {
    let mut rings = Vec::new();
    for source in rings_of(polygon) {
        let ring = tracer.path(source)?;
        if ring.len() < 2 {
            rings.add(LineString(ring))?;
            continue;
        }
        let (pole, inside) = (90f64.copysign(mean_latitude(&ring)), deep_inside(tracer, &source.0)?);
        let mut closed = close(&ring, pole)?;
        let windings = |ring: &[Coord], place| [-360.0, 0.0, 360.0].map(|lon| winding(ring, near(place, lon)));
        // A curve has two sides on the globe, and so far the likelier one was taken.
        let mut is_outside = inside.is_some_and(|(place, _)| windings(&closed, place).iter().all(|n| n % 2 == 0));
        if is_outside && turn(&ring) != 0.0 {
            (closed, is_outside) = (close(&ring, -pole)?, false);
        }
        // An edge through a pole may be taken round it either way, and add a turn to all the globe.
        let is_miswound = |(place, expected)| {
            let found: i32 = windings(&closed, place).iter().sum();
            found != if is_outside { 0 } else { expected } && ring.iter().any(|at| at.y.abs() > AT_POLE)
        };
        // Nor can one place tell the inside of a ring that both crosses itself and holds most of the globe.
        let is_tangled = is_outside && crosses_itself(&source.0) || cuts_across(tracer, source, &ring);
        if is_tangled || inside.is_some_and(is_miswound) || closed.iter().any(|place| place.x.abs() > MAX_LONGITUDE) {
            return Err(refusal(
                "a ring winds twice or more around the poles, as its edges are straight in its CRS; where only a \
                 layer's vertices were converted, edges can cut across the map, so clip the original",
            ));
        }
        // All but the ring. As a hole, that leaves what lies between it and the shell's own hole.
        match rings.first_mut().filter(|_| is_outside) {
            Some(shell) => *shell = LineString(closed),
            None if is_outside => {
                rings.add_all([gather(WORLD.into_iter().map(Coord::from))?, closed].map(LineString))?
            }
            None => rings.add(LineString(closed))?,
        }
    }
    Ok(from_rings(rings))
}

/// Whether an edge passes through both poles and beyond, as the chord of a seam does on an azimuthal map.
fn cuts_across(tracer: &Tracer, source: &LineString, ring: &[Coord]) -> bool {
    let [south, north] = range(ring, |place| place.y);
    if north - south < 179.0 {
        return false;
    }
    let mut poles = [[0.0, -90.0], [0.0, 90.0]];
    tracer.source.to_source(&mut poles);
    let passes = |edge: Line, pole: [f64; 2]| {
        let (to, square) = (Coord::from(pole) - edge.start, edge.dx().powi(2) + edge.dy().powi(2));
        let (along, across) = (to.x * edge.dx() + to.y * edge.dy(), to.x * edge.dy() - to.y * edge.dx());
        (0.01..0.99).contains(&(along / square)) && across.abs() < 1e-9 * square
    };
    source.lines().any(|edge| poles.iter().all(|&pole| passes(edge, pole)))
}

/// A place inside a ring, with room about it, and the ring's winding number there on the globe.
/// A small ring or a sliver has none.
fn deep_inside(tracer: &Tracer, ring: &[Coord]) -> Result<Option<(Coord, i32)>, Error> {
    // Off the middle, where a map has its pole or its seam.
    const SHARE: f64 = 0.4871;
    let ([left, right], [low, high]) = (range(ring, |at| at.x), range(ring, |at| at.y));
    let y = low + SHARE * (high - low);
    let mut crossings = gather(crossings(ring, y).map(|(x, _)| x))?;
    crossings.sort_unstable_by(f64::total_cmp);
    let Some(span) = crossings.chunks_exact(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) else {
        return Ok(None);
    };
    let (at, reach) = (Coord { x: span[0] + SHARE * (span[1] - span[0]), y }, 0.02 * (right - left).max(high - low));
    let step = |step: (f64, f64)| at + Coord::from(step) * reach;
    let mut first = tracer.places([at, step(CORNERS[0])].into_iter())?;
    let Some(place) = first.next().flatten() else { return Ok(None) };
    let is_far = |corner: Option<Coord>| corner.is_some_and(|corner| distance(near(corner, place.x), place) > 0.01);
    let has_room = first.all(is_far)
        && tracer.places(CORNERS[1..].iter().copied().map(step))?.all(is_far)
        && CORNERS.into_iter().all(|corner| winding(ring, step(corner)) % 2 != 0);
    if !has_room {
        return Ok(None);
    }
    let mut slopes =
        tracer.places([(1e-4, 0.0), (0.0, 1e-4)].into_iter().map(step))?.flatten().map(|to| near(to, place.x) - place);
    let mirror =
        slopes.next().zip(slopes.next()).map(|(right, up)| if right.x * up.y < right.y * up.x { -1 } else { 1 });
    Ok(mirror.map(|mirror| (place, mirror * winding(ring, at))))
}

/// The longitude that a ring gains: 0, or 360 either way.
fn turn(ring: &[Coord]) -> f64 {
    360.0 * ((ring[ring.len() - 1].x - ring[0].x) / 360.0).round()
}

/// Of a ring round a pole. Its sign is that of the smaller cap.
fn mean_latitude(ring: &[Coord]) -> f64 {
    ring.windows(2).map(|edge| (edge[1].x - edge[0].x) * (edge[0].y + edge[1].y)).sum::<f64>() / (2.0 * turn(ring))
}

/// The ring about Greenwich. One that gains a turn is opened where it crosses 180° nearest to the
/// pole, and closed along both sides of that meridian.
fn close(ring: &[Coord], pole: f64) -> Result<Vec<Coord>, Error> {
    fn shifted(places: &[Coord], by: f64) -> impl Iterator<Item = Coord> {
        places.iter().map(move |place| Coord { x: place.x + by, y: place.y })
    }
    let turn = turn(ring);
    let sheet = |place: Coord| ((place.x + 180.0) / 360.0).floor();
    let crossing = |(index, edge): (usize, &[Coord])| {
        let x = 360.0 * sheet(edge[0]).max(sheet(edge[1])) - 180.0;
        let y = edge[0].y + (edge[1].y - edge[0].y) * (x - edge[0].x) / (edge[1].x - edge[0].x);
        (sheet(edge[0]) != sheet(edge[1])).then_some((index + 1, Coord { x, y }))
    };
    let crossings = ring.windows(2).take_while(|_| turn != 0.0).enumerate().filter_map(crossing);
    let Some((next, start)) = crossings.max_by(|a, b| (a.1.y * pole).total_cmp(&(b.1.y * pole))) else {
        let [west, east] = range(ring, |place| place.x);
        return gather(shifted(ring, -360.0 * ((west + east) / 720.0).round()));
    };
    let (x, shift) = (-180f64.copysign(turn), -180f64.copysign(turn) - start.x);
    let ends = [(x + turn, start.y), (x + turn, pole), (x, pole), (x, start.y)].map(Coord::from);
    gather(
        [ends[3]]
            .into_iter()
            .chain(shifted(&ring[next..], shift))
            .chain(shifted(&ring[1..next], shift + turn))
            .chain(ends),
    )
}
