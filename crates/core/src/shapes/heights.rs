//! Points and lines in space: drawn where they are, beyond the disc too, and cut where the globe hides them.
//!
//! Above the ground, a point is hidden if its vertical leans away from the viewer and its image is on
//! the disc. Both measures have second derivatives with a bound in closed form, so a piece of an edge
//! is halved until it is known to stay in view or out of it, as `cut` does on the surface.

use super::densify::{Resolution, lerp};
use super::edges::EdgeInterpolator;
use super::geodesic::Geodesics;
use super::memory::{Grow, gather, refusal, try_gather};
use super::{ClipOptions, Edges, LonLat, check_depth, collection, multiple, normalize, single, wkb};
use crate::error::Error;
use crate::projection::{Parameters, Projection, wrap_degrees};
use crate::trace::{self, SourceCrs};
use geo_types::{Coord, Geometry, LineString, MultiLineString, MultiPoint, Point};
use std::slice::from_ref;

/// A line that the globe hides by less than this, in radii, is not cut there: 6 cm on the Earth.
const MIN_DEPTH: f64 = 1e-8;

/// A point this little below the surface, in radii, is on it, as for `Projection::visible`.
const ON_SURFACE: f64 = 1e-14;

/// The greatest height, in radii.
const MAX_HEIGHT: f64 = 1e12;

/// The share of the tolerance that goes to tracing edges out of another CRS.
const TRACING_SHARE: f64 = 0.1;

impl Projection {
    /// [`clip_wkb`](Self::clip_wkb), but points and lines with Z are drawn where they are in space,
    /// beyond the disc too, and are cut where [`visible`](Self::visible) says that the globe hides them.
    ///
    /// Z is metres above the ellipsoid, and changes evenly along an edge; what is below 0 is underground.
    /// Polygons, and shapes without Z, lie on the ground. A `source` converts x and y, and may give Z another
    /// [unit](SourceCrs::metres_per_height). The result is 2D.
    pub fn clip_wkb_heights(
        &self,
        wkb: &[u8],
        source: Option<&dyn SourceCrs>,
        options: ClipOptions,
    ) -> Result<Option<Vec<u8>>, Error> {
        let (geometry, heights) = wkb::read_with_heights(wkb)?;
        clip_heights(self, &geometry, &heights, source, options)?.as_ref().map(wkb::write).transpose()
    }
}

/// [`Projection::clip_wkb_heights`], with a height for each vertex of the geometry's points and
/// lines, in order; or with none at all.
pub fn clip_heights(
    projection: &Projection,
    geometry: &Geometry,
    heights: &[f64],
    source: Option<&dyn SourceCrs>,
    options: ClipOptions,
) -> Result<Option<Geometry>, Error> {
    let parameters = projection.view.parameters;
    if source.is_some() && parameters.geocentric_latitude {
        let geodetic = Parameters { geocentric_latitude: false, ..parameters };
        let geodetic = Projection::from_parameters(geodetic, String::new())?;
        return clip_heights(&geodetic, geometry, heights, source, options);
    }
    let unit = source.map_or(1.0, SourceCrs::metres_per_height);
    let in_metres = (unit != 1.0).then(|| gather(heights.iter().map(|height| height * unit))).transpose()?;
    let heights = in_metres.as_deref().unwrap_or(heights);
    let source = source.filter(|source| !source.is_identity());
    let resolution = Resolution::new(projection, options.tolerance)?;
    let resolution = &if source.is_some() { resolution.halved() } else { resolution };
    EdgeInterpolator::new(projection, resolution, options)?;
    let geodesics = (options.edges == Edges::Geodesic).then(|| Geodesics::new(projection, resolution)).transpose()?;
    if !heights.is_empty() && heights.len() != count_vertices(geometry, 0)? {
        return Err(refusal("there is not one height for each vertex of the points and lines"));
    }
    SpaceClipper { projection, source, options, resolution, geodesics }.geometry(geometry, heights)
}

/// Of its points and lines.
fn count_vertices(geometry: &Geometry, depth: usize) -> Result<usize, Error> {
    Ok(match geometry {
        Geometry::Point(_) => 1,
        Geometry::MultiPoint(points) => points.0.len(),
        Geometry::Line(_) => 2,
        Geometry::LineString(line) => line.0.len(),
        Geometry::MultiLineString(lines) => lines.iter().map(|line| line.0.len()).sum(),
        Geometry::GeometryCollection(members) => {
            check_depth(depth + 1)?;
            members.iter().map(|member| count_vertices(member, depth + 1)).sum::<Result<_, _>>()?
        }
        _ => 0,
    })
}

/// A place, and its height in radii.
type Position = (LonLat, f64);

#[derive(Clone, Copy)]
struct SpaceSample {
    /// How far along its edge it is.
    share: f64,
    image: [f64; 2],
    /// The image, with the disc stretched to a unit circle.
    on_circle: [f64; 2],
    /// Of the angle between its vertical and the viewer.
    cosine: f64,
}

impl SpaceSample {
    fn reach(self) -> f64 {
        self.on_circle[0].hypot(self.on_circle[1])
    }

    /// For a point that is not underground.
    fn is_visible(self) -> bool {
        self.cosine >= -1e-14 || self.reach() > 1.0 + ON_SURFACE
    }
}

struct SpaceClipper<'a> {
    projection: &'a Projection,
    source: Option<&'a dyn SourceCrs>,
    options: ClipOptions,
    resolution: &'a Resolution,
    geodesics: Option<Geodesics>,
}

impl SpaceClipper<'_> {
    fn geometry(&self, geometry: &Geometry, mut heights: &[f64]) -> Result<Option<Geometry>, Error> {
        let is_lifted = heights.iter().any(|height| height.abs() > 0.0);
        Ok(match (geometry, self.source) {
            (Geometry::Point(point), _) if is_lifted => single(self.points(from_ref(point), heights)?, MultiPoint),
            (Geometry::MultiPoint(points), _) if is_lifted => multiple(self.points(&points.0, heights)?, MultiPoint),
            (Geometry::Line(segment), _) if is_lifted => self.geometry(&LineString::from(segment).into(), heights)?,
            (Geometry::LineString(line), _) if is_lifted => {
                single(self.lines(from_ref(line), heights)?, MultiLineString)
            }
            (Geometry::MultiLineString(lines), _) if is_lifted => {
                multiple(self.lines(&lines.0, heights)?, MultiLineString)
            }
            (Geometry::GeometryCollection(members), _) if is_lifted => collection(&members.0, |member| {
                self.geometry(member, heights.split_off(..count_vertices(member, 0)?).unwrap_or_default())
            })?,
            (_, Some(source)) => self.projection.clip_from(geometry, source, self.options)?,
            (_, None) => self.projection.clip_with(geometry, self.options)?,
        })
    }

    /// In radii. NaN stands for a missing Z.
    fn height(&self, metres: f64) -> Result<f64, Error> {
        match metres / self.projection.view.parameters.semi_major {
            height if height.is_nan() || (-ON_SURFACE..0.0).contains(&height) => Ok(0.0),
            height if (-1.0..=MAX_HEIGHT).contains(&height) => Ok(height),
            _ => Err(refusal(format_args!("the height {metres:?} is not between the globe's centre and 1e12 radii"))),
        }
    }

    fn positions(&self, coords: impl Iterator<Item = Coord>, heights: &[f64]) -> Result<Vec<Position>, Error> {
        let mut points = MultiPoint(gather(coords.map(Point))?);
        if let Some(source) = self.source {
            let (degrees, _) = trace::to_degrees(&points.into(), source, 0.0, Edges::Shortest)?;
            points = degrees.try_into().expect("points stay points");
        }
        let position = |(point, &height): (Point, &f64)| Ok((normalize::place(point.0)?, self.height(height)?));
        try_gather(points.into_iter().zip(heights).map(position))
    }

    fn points(&self, points: &[Point], heights: &[f64]) -> Result<Vec<Point>, Error> {
        let positions = self.positions(points.iter().map(|point| point.0), heights)?;
        let samples = positions.into_iter().filter(|at| at.1 >= 0.0).map(|position| self.sample(position, 0.0));
        // A point has PROJ's allowance at the horizon, as in `forward`.
        gather(samples.filter(|at| at.is_visible() || at.cosine >= -1e-10).map(|at| at.image.into()))
    }

    fn lines(&self, lines: &[LineString], mut heights: &[f64]) -> Result<Vec<LineString>, Error> {
        let mut pen = SpacePen::default();
        for line in lines {
            let heights = heights.split_off(..line.0.len()).unwrap_or_default();
            let positions = self.positions(line.coords().copied(), heights)?;
            for (edge, ends) in line.lines().zip(positions.windows(2)) {
                match self.source {
                    Some(source) if self.options.edges == Edges::Straight && edge.start != edge.end => {
                        self.traced_edge(source, edge, [ends[0].1, ends[1].1], &mut pen)?
                    }
                    _ => self.edge(ends[0], ends[1], &mut pen)?,
                }
            }
            pen.lift()?;
        }
        Ok(pen.lines)
    }

    /// An edge that is straight in another CRS.
    fn traced_edge(
        &self,
        source: &dyn SourceCrs,
        edge: geo_types::Line,
        [low, high]: [f64; 2],
        pen: &mut SpacePen,
    ) -> Result<(), Error> {
        let tolerance = TRACING_SHARE * self.resolution.tolerance / (1.0 + low.max(high).max(0.0));
        let line = LineString(gather([edge.start, edge.end].into_iter())?).into();
        let pieces = match trace::to_degrees(&line, source, tolerance.max(1e-11), Edges::Straight)?.0 {
            Geometry::MultiLineString(pieces) => pieces.0,
            other => gather(LineString::try_from(other).into_iter())?,
        };
        let mut share = 0f64;
        for (number, piece) in pieces.iter().enumerate() {
            let mut back = gather(piece.coords().map(|at| [wrap_degrees(at.x), at.y]))?;
            source.to_source(&mut back);
            let mut previous = None;
            for (index, (&place, [x, y])) in piece.coords().zip(back).enumerate() {
                // A longitude comes back within one turn, so there the share is that of the degrees.
                let (step, all) = match source.full_turn() {
                    Some(_) if pieces.len() == 1 => (place - piece[0], piece[piece.0.len() - 1] - piece[0]),
                    _ => (Coord { x, y } - edge.start, edge.delta()),
                };
                share = match (number, index) {
                    (0, 0) => 0.0,
                    _ if (number + 1, index + 1) == (pieces.len(), piece.0.len()) => 1.0,
                    _ => share.max((step.x * all.x + step.y * all.y) / (all.x * all.x + all.y * all.y)).min(1.0),
                };
                let position = (normalize::place(place)?, low + (high - low) * share);
                match previous.replace(position) {
                    Some(from) => self.edge(from, position, pen)?,
                    None if number > 0 => pen.lift()?,
                    None => {}
                }
            }
        }
        Ok(())
    }

    fn edge(&self, (from, low): Position, (mut to, high): Position, pen: &mut SpacePen) -> Result<(), Error> {
        if self.options.edges != Edges::Straight {
            to[0] = from[0] + wrap_degrees(to[0] - from[0]);
        }
        let geodesic = match &self.geodesics {
            // Tracing nothing refuses antipodes.
            Some(geodesics) => geodesics.trace(&[from, to], self.resolution, &|_, _| true).map(|_| Some(geodesics))?,
            None => None,
        };
        let geodesic = geodesic.map(|geodesics| (geodesics, geodesics.line(from, to)));
        let sample = |share: f64| {
            let place = match &geodesic {
                _ if share == 0.0 || share == 1.0 => {
                    if share == 0.0 {
                        from
                    } else {
                        to
                    }
                }
                Some((geodesics, (line, length))) => geodesics.position(line, length * share),
                None => lerp(from, to, share),
            };
            self.sample((place, (low * (1.0 - share) + high * share).max(0.0)), share)
        };
        // The angle through which the vertical turns, and bounds on the second derivatives of it and of the position.
        let angle = match &geodesic {
            Some((_, (_, length))) => length / (1.0 - self.projection.view.parameters.e2.high),
            None => ((to[0] - from[0]).abs() + (to[1] - from[1]).abs()).to_radians(),
        };
        let turning = self.resolution.scale() * angle * angle;
        let bend = turning * (1.0 + low.max(high)) + 2.0 * (high - low).abs() * angle * self.resolution.stretch;

        // The part that is above the ground.
        let surface = low / (low - high);
        let [start, end] = match (low >= 0.0, high >= 0.0) {
            (true, true) => [0.0, 1.0],
            (true, false) => [0.0, surface],
            (false, true) => [surface, 1.0],
            (false, false) => return Ok(()),
        };
        let pieces =
            ((end - start) * (bend / (8.0 * self.resolution.tolerance)).sqrt().max(4.0 * angle)).ceil().max(1.0);
        self.resolution.spend(pieces as usize - 1)?;
        let mut previous = sample(start);
        if previous.is_visible() && pen.line.is_empty() {
            pen.add(previous)?;
        }
        let sags = [turning / 8.0, bend / 8.0 / self.projection.view.m.high.sqrt()];
        for piece in 1..=pieces as usize {
            let next =
                sample(if piece == pieces as usize { end } else { start + (end - start) * piece as f64 / pieces });
            add_crossings(std::mem::replace(&mut previous, next), next, &sample, sags, pen)?;
            if next.is_visible() {
                pen.add(next)?;
            }
        }
        if high < 0.0 { pen.lift() } else { Ok(()) }
    }

    fn sample(&self, ([lon, lat], height): Position, share: f64) -> SpaceSample {
        let (projection, view) = (self.projection, &self.projection.view);
        let at = projection.local(lon, lat);
        let (normal, (_, nu)) = (at.basis()[2], projection.curvature_radii(at));
        let radii = [nu + height, nu + height, nu * (1.0 - view.parameters.e2.high) + height];
        let [east, north, _] = projection.seen([0, 1, 2].map(|axis| radii[axis] * normal[axis]));
        let on_circle = [east, north / view.m.high.sqrt()];
        SpaceSample { share, image: view.place(east, north), on_circle, cosine: projection.seen(normal)[2] }
    }
}

/// Halves a piece until each half is known to stay in view or out of it, or has shrunk to a crossing.
/// `sags` bound how far the whole edge strays from its chord: in the cosine, and on the circle.
fn add_crossings(
    from: SpaceSample,
    to: SpaceSample,
    sample: &impl Fn(f64) -> SpaceSample,
    sags: [f64; 2],
    pen: &mut SpacePen,
) -> Result<(), Error> {
    let span = to.share - from.share;
    let [lean, sag] = sags.map(|sag| sag * span * span - MIN_DEPTH);
    let is_settled = match (from.is_visible(), to.is_visible()) {
        (true, true) => from.cosine.min(to.cosine) > lean || clearance(from.on_circle, to.on_circle) > 1.0 + sag,
        (false, false) => from.cosine.max(to.cosine) < -lean && from.reach().max(to.reach()) < 1.0 - sag,
        _ => false,
    };
    if is_settled {
        return Ok(());
    }
    if span > 1e-15 {
        let middle = sample(from.share + span / 2.0);
        add_crossings(from, middle, sample, sags, pen)?;
        return add_crossings(middle, to, sample, sags, pen);
    }
    match (from.is_visible(), to.is_visible()) {
        (false, true) => pen.add(to),
        (true, false) => pen.add(from).and_then(|()| pen.lift()),
        _ => Ok(()),
    }
}

/// The distance from (0, 0) to a segment.
fn clearance(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [x, y] = [to[0] - from[0], to[1] - from[1]];
    let share = -(from[0] * x + from[1] * y) / (x * x + y * y).max(f64::MIN_POSITIVE);
    let [x, y] = lerp(from, to, share.clamp(0.0, 1.0));
    x.hypot(y)
}

/// Collects the visible stretches.
#[derive(Default)]
struct SpacePen {
    lines: Vec<LineString>,
    line: Vec<Coord>,
}

impl SpacePen {
    fn add(&mut self, sample: SpaceSample) -> Result<(), Error> {
        let image = Coord::from(sample.image);
        if self.line.last() == Some(&image) { Ok(()) } else { self.line.add(image) }
    }

    fn lift(&mut self) -> Result<(), Error> {
        let line = std::mem::take(&mut self.line);
        self.lines.add_all((line.len() > 1).then_some(LineString(line)))
    }
}
