//! Redraws shapes whose edges are straight in another CRS with edges that are straight in degrees.
//!
//! An edge is halved until its pieces are close enough. Longitudes run on past ±180° rather than
//! jump, and a ring that so gains a turn has circled a pole, and is closed through it.

use anyhow::{Result, anyhow, ensure};
use ellortho_core::geo_types::{
    Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon, Rect,
};
use ellortho_core::shapes::polygon::{from_rings, rings_of};

/// The most vertices that may be added to one geometry.
const MAX_ADDED: usize = 5_000_000;

/// The most that clipping takes, east or west.
const MAX_LONGITUDE: f64 = 540.0;

/// A latitude that an edge through a pole is sure to pass.
const AT_POLE: f64 = 89.999;

/// How often an edge is halved for its length in degrees, and how often at all. Longitude jumps at
/// a pole, however short the piece.
const DEPTH_FOR_LENGTH: u32 = 8;
const MAX_DEPTH: u32 = 32;

/// A longitude this near 180°, about a centimetre, is on it, so that data that was cut there heals.
const HAIR: f64 = 1e-7;

/// How far a point may be moved to get it inside its CRS, as shares of its coordinates.
const NUDGES: [f64; 5] = [1e-14, 1e-12, 1e-10, 1e-8, 1e-7];

const CORNERS: [(f64, f64); 4] = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];

/// A point in the source's CRS, and in degrees.
type Vertex = (Coord, Coord);

pub struct Tracer<'a> {
    convert: &'a dyn Fn(Coord) -> Option<Coord>,
    /// In radii. `None` to move the vertices alone.
    tolerance: Option<f64>,
    added: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(convert: &'a dyn Fn(Coord) -> Option<Coord>, tolerance: Option<f64>) -> Self {
        Self { convert, tolerance, added: 0 }
    }

    pub fn geometry(&mut self, geometry: &Geometry) -> Result<Geometry> {
        Ok(match geometry {
            Geometry::Point(point) => Point(self.place(point.0)?).into(),
            Geometry::MultiPoint(points) => MultiPoint(each(points, |point| self.place(point.0).map(Point))?).into(),
            Geometry::LineString(line) => match self.lines(line)? {
                mut parts if parts.len() == 1 => parts.remove(0).into(),
                parts => MultiLineString(parts).into(),
            },
            Geometry::MultiLineString(lines) => MultiLineString(each(lines, |line| self.lines(line))?.concat()).into(),
            Geometry::Polygon(polygon) => self.polygon(polygon)?.into(),
            Geometry::MultiPolygon(parts) => MultiPolygon(each(parts, |polygon| self.polygon(polygon))?).into(),
            Geometry::GeometryCollection(members) => {
                Geometry::GeometryCollection(GeometryCollection(each(members, |member| self.geometry(member))?))
            }
            Geometry::Line(_) | Geometry::Rect(_) | Geometry::Triangle(_) => unreachable!("no format has these"),
        })
    }

    /// Rounding may have put a point of a world map's outline just outside it.
    fn place(&self, at: Coord) -> Result<Coord> {
        let size = at.x.abs().max(at.y.abs());
        let steps = NUDGES.iter().flat_map(|&share| CORNERS.map(|corner| Coord::from(corner) * share * size));
        let place = [Coord::zero()].into_iter().chain(steps).find_map(|step| self.exact_place(at + step));
        place.ok_or_else(|| anyhow!("the point {:?} {:?} is outside its CRS", at.x, at.y))
    }

    fn exact_place(&self, at: Coord) -> Option<Coord> {
        let Coord { x, y } = (self.convert)(at)?;
        Some(Coord { x: if (x.abs() - 180.0).abs() < HAIR { 180f64.copysign(x) } else { x }, y })
    }

    fn path(&mut self, line: &LineString) -> Result<Vec<Coord>> {
        let mut path: Vec<Coord> = Vec::with_capacity(line.0.len());
        for (index, &at) in line.coords().enumerate() {
            let place = self.place(at)?;
            match self.tolerance.zip(path.last().copied()) {
                Some((tolerance, last)) => self.edge(&mut path, (line[index - 1], last), (at, place), tolerance, 0)?,
                None => path.push(place),
            }
        }
        Ok(path)
    }

    /// Adds what follows `from`, which ends the path, up to `to`.
    fn edge(&mut self, path: &mut Vec<Coord>, from: Vertex, to: Vertex, tolerance: f64, depth: u32) -> Result<()> {
        let at = (from.0 + to.0) / 2.0;
        // An edge may pass outside an interrupted map, and then there is nothing to follow.
        let Some(middle) = self.exact_place(at).filter(|_| depth < MAX_DEPTH) else {
            path.push(near(to.1, from.1.x));
            return Ok(());
        };
        let middle = near(middle, from.1.x);
        let end = near(to.1, middle.x);
        // An S-shaped edge is right at its middle, and strays elsewhere by the cube of its length.
        let length = [middle - from.1, end - middle].map(|half| half.x.abs() + half.y.abs()).iter().sum::<f64>();
        let is_long = depth < DEPTH_FOR_LENGTH && length.to_radians().powi(3) > 8.0 * tolerance.min(1e-4);
        if !is_long && distance(middle, (from.1 + end) / 2.0) <= tolerance {
            path.push(end);
            return Ok(());
        }
        self.added += 1;
        ensure!(self.added <= MAX_ADDED, "its CRS needs more than the limit of 5 million added vertices");
        self.edge(path, from, (at, middle), tolerance, depth + 1)?;
        self.edge(path, (at, path[path.len() - 1]), to, tolerance, depth + 1)
    }

    /// A line starts anew when it has gone round the globe, to keep its longitudes in range.
    fn lines(&mut self, line: &LineString) -> Result<Vec<LineString>> {
        let path = self.path(line)?;
        if self.tolerance.is_none() {
            return Ok(vec![LineString(path)]);
        }
        let (mut parts, mut part, mut shift) = (Vec::new(), Vec::<Coord>::new(), Coord::zero());
        for place in path {
            if let Some(&last) = part.last().filter(|_| (place + shift).x.abs() > MAX_LONGITUDE) {
                shift = shift + near(last, 0.0) - last;
                parts.push(LineString(std::mem::replace(&mut part, vec![near(last, 0.0)])));
            }
            part.push(place + shift);
        }
        parts.push(LineString(part));
        Ok(parts)
    }

    fn polygon(&mut self, polygon: &Polygon) -> Result<Polygon> {
        let mut rings = Vec::new();
        for source in rings_of(polygon) {
            let mut ring = self.path(source)?;
            if self.tolerance.is_some() && ring.len() > 1 {
                let (pole, inside) = (90f64.copysign(mean_latitude(&ring)), self.deep_inside(source));
                let mut closed = close(&ring, pole);
                // A curve has two sides on the globe, and so far the likelier one was taken.
                let mut is_outside = inside.is_some_and(|(place, _)| !contains(&closed, place));
                if is_outside && turn(&ring) != 0.0 {
                    (closed, is_outside) = (close(&ring, -pole), false);
                }
                // An edge through a pole may be taken round it either way, and add a turn to all the globe.
                let is_miswound = |(place, expected)| {
                    let found: i32 = sheets(place).map(|place| winding(&closed, place)).sum();
                    found != if is_outside { 0 } else { expected } && ring.iter().any(|at| at.y.abs() > AT_POLE)
                };
                ensure!(
                    !inside.is_some_and(is_miswound) && closed.iter().all(|place| place.x.abs() <= MAX_LONGITUDE),
                    "a ring winds twice or more around the poles, as its edges are straight in its CRS; where only a \
                     layer's vertices were converted, edges can cut across the map, so clip the original"
                );
                if is_outside {
                    // All but the ring. As a hole, that leaves what lies between it and the shell's own hole.
                    match rings.first_mut() {
                        None => rings.push(Rect::new((-180.0, -90.0), (180.0, 90.0)).to_polygon().into_inner().0),
                        Some(shell) => {
                            *shell = LineString(closed);
                            continue;
                        }
                    }
                }
                ring = closed;
            }
            rings.push(LineString(ring));
        }
        Ok(from_rings(rings))
    }

    /// A place inside a ring, with room about it, and the ring's winding number there on the globe.
    /// A small ring or a sliver has none.
    fn deep_inside(&self, ring: &LineString) -> Option<(Coord, i32)> {
        // Off the middle, where a map has its pole or its seam.
        const SHARE: f64 = 0.4871;
        let ([left, right], [low, high]) = (range(&ring.0, |at| at.x), range(&ring.0, |at| at.y));
        let y = low + SHARE * (high - low);
        let mut crossings: Vec<_> = crossings(&ring.0, y).map(|(x, _)| x).collect();
        crossings.sort_by(f64::total_cmp);
        let span = crossings.chunks_exact(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        let at = Coord { x: span[0] + SHARE * (span[1] - span[0]), y };
        let (place, reach) = ((self.convert)(at)?, 0.02 * (right - left).max(high - low));
        let has_room = CORNERS.into_iter().all(|step| {
            let corner = at + Coord::from(step) * reach;
            let is_far = |corner| distance(near(corner, place.x), place) > 0.01;
            (self.convert)(corner).is_some_and(is_far) && is_odd(&ring.0, corner)
        });
        let slope = |x, y| Some(near((self.convert)(at + Coord { x, y } * 1e-4 * reach)?, place.x) - place);
        let (right, up) = (has_room.then(|| slope(1.0, 0.0))??, slope(0.0, 1.0)?);
        let is_mirrored = right.x * up.y < right.y * up.x;
        Some((place, winding(&ring.0, at) * if is_mirrored { -1 } else { 1 }))
    }
}

fn each<T, U>(items: impl IntoIterator<Item = T>, convert: impl FnMut(T) -> Result<U>) -> Result<Vec<U>> {
    items.into_iter().map(convert).collect()
}

/// The same place, within half a turn of a longitude.
fn near(place: Coord, lon: f64) -> Coord {
    Coord { x: place.x + 360.0 * ((lon - place.x) / 360.0).round(), y: place.y }
}

/// Between close places, in radii.
fn distance(a: Coord, b: Coord) -> f64 {
    ((a.x - b.x) * a.y.abs().min(b.y.abs()).to_radians().cos()).hypot(a.y - b.y).to_radians()
}

fn range(points: &[Coord], value: fn(&Coord) -> f64) -> [f64; 2] {
    points.iter().map(value).fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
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
fn close(ring: &[Coord], pole: f64) -> Vec<Coord> {
    let turn = turn(ring);
    let shifted = |places: &[Coord], by: f64| places.iter().map(|&place| place + (by, 0.0).into()).collect::<Vec<_>>();
    let sheet = |place: Coord| ((place.x + 180.0) / 360.0).floor();
    let crossing = |(index, edge): (usize, &[Coord])| {
        let x = 360.0 * sheet(edge[0]).max(sheet(edge[1])) - 180.0;
        let y = edge[0].y + (edge[1].y - edge[0].y) * (x - edge[0].x) / (edge[1].x - edge[0].x);
        (sheet(edge[0]) != sheet(edge[1])).then_some((index + 1, Coord { x, y }))
    };
    let crossings = ring.windows(2).enumerate().filter_map(crossing).filter(|_| turn != 0.0);
    let Some((next, start)) = crossings.max_by(|a, b| (a.1.y * pole).total_cmp(&(b.1.y * pole))) else {
        let [west, east] = range(ring, |place| place.x);
        return shifted(ring, -360.0 * ((west + east) / 720.0).round());
    };
    let (x, shift) = (-180f64.copysign(turn), -180f64.copysign(turn) - start.x);
    let ends = [(x + turn, start.y), (x + turn, pole), (x, pole), (x, start.y)].map(Coord::from);
    [&ends[3..], &shifted(&ring[next..], shift), &shifted(&ring[1..next], shift + turn), &ends].concat()
}

/// Where a closed ring crosses a level line: with 1 on its way down, and −1 on its way up.
fn crossings(ring: &[Coord], y: f64) -> impl Iterator<Item = (f64, i32)> {
    ring.windows(2).filter(move |edge| (edge[0].y > y) != (edge[1].y > y)).map(move |edge| {
        let x = edge[0].x + (edge[1].x - edge[0].x) * (y - edge[0].y) / (edge[1].y - edge[0].y);
        (x, if edge[0].y > y { 1 } else { -1 })
    })
}

fn winding(ring: &[Coord], at: Coord) -> i32 {
    crossings(ring, at.y).filter(|&(x, _)| x < at.x).map(|(_, sense)| sense).sum()
}

fn is_odd(ring: &[Coord], at: Coord) -> bool {
    winding(ring, at) % 2 != 0
}

/// The same place at each of its longitudes.
fn sheets(place: Coord) -> impl Iterator<Item = Coord> {
    [-360.0, 0.0, 360.0].into_iter().map(move |lon| near(place, lon))
}

fn contains(ring: &[Coord], place: Coord) -> bool {
    sheets(place).any(|place| is_odd(ring, place))
}
