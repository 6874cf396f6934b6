//! A layer as one view shows it.

use super::cap::Culler;
use super::close::Stitcher;
use super::walk::{Crossing, Walker};
use super::window::MapWindow;
use super::{Layer, Part, PartKind};
use crate::error::Error;
use crate::projection::{Parameters, Projection};
use crate::shapes::cut::Horizon;
use crate::shapes::densify::{DEFAULT_TOLERANCE, MIN_TOLERANCE, Resolution};
use crate::shapes::edges::turns;
use crate::shapes::fill::combine;
use crate::shapes::geodesic::Geodesics;
use crate::shapes::memory::{Grow, with_room};
use crate::shapes::polygon::rings_of;
use crate::shapes::repair::{Arrangement, Budget, EdgeList, SnapGrid, is_mirrored};

/// The most vertices that one call may add for curves and for the horizon.
const MAX_ADDED: usize = 20_000_000;

/// Places wait for the kernel until there are so many. They are then still in the cache.
const BATCH: usize = 1024;

/// What a path is. As a number, it is its dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum PathKind {
    /// One vertex.
    Point = 0,
    /// Two vertices or more.
    Line = 1,
    /// Four or more, and the last is the first.
    Ring = 2,
}

/// The points, lines and rings that draw a [`Layer`].
///
/// All the rings of a feature fill together, by the nonzero rule. They need not make a valid polygon.
/// In x and y, shells run anticlockwise and holes clockwise, in any order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Paths {
    /// The vertices on the map.
    pub xy: Vec<[f64; 2]>,
    /// Where each path starts in `xy`, then the length of `xy`.
    pub offsets: Vec<usize>,
    /// The position of each path's feature in the layer. It never falls.
    pub feature: Vec<usize>,
    /// What each path is.
    pub kind: Vec<PathKind>,
}

impl Paths {
    /// Each path's feature, kind and vertices.
    pub fn iter(&self) -> impl Iterator<Item = (usize, PathKind, &[[f64; 2]])> {
        let paths = self.feature.iter().zip(&self.kind).zip(self.offsets.windows(2));
        paths.map(|((&feature, &kind), ends)| (feature, kind, &self.xy[ends[0]..ends[1]]))
    }
}

impl Projection {
    /// The visible part of a layer, for drawing. Rings are cut at the horizon and closed along it.
    ///
    /// Paths are within half the `tolerance` of the truth, so neighbours show no gap wider than it.
    /// It is in map units. By default it is 1/8000 of the radius, or of half the extent if that is less.
    /// With an `extent`, as (left, right, bottom, top), paths are cut 1% of its size outside it.
    ///
    /// It fails for a tolerance or an extent that is out of range, past a limit and out of memory.
    pub fn paths(&self, layer: &Layer, tolerance: Option<f64>, extent: Option<[f64; 4]>) -> Result<Paths, Error> {
        let (view, outlines) = (&self.view, &layer.outlines);
        if outlines.is_geodetic && view.parameters.geocentric_latitude {
            let geodetic = Parameters { geocentric_latitude: false, ..view.parameters };
            return Self::from_parameters(geodetic, String::new())?.paths(layer, tolerance, extent);
        }
        let (radius, window) = (view.radius.high, extent.map(MapWindow::new).transpose()?);
        let zoomed =
            |window: MapWindow| (DEFAULT_TOLERANCE * radius.min(window.size() / 2.0)).max(MIN_TOLERANCE * radius);
        let resolution = Resolution::new(self, tolerance.or(window.map(zoomed)))?.with_limit(MAX_ADDED).halved();
        let (tolerance, scale) = (resolution.tolerance, resolution.scale());
        let resolution = &if outlines.has_geodesics { resolution.halved() } else { resolution };
        let geodesics = outlines.has_geodesics.then(|| Geodesics::new(self, resolution)).transpose()?;

        let window = window.filter(|window| window.depth(view.place(0.0, 0.0)) <= radius);
        let culler = &Culler::new(self, window, scale);
        let selection = layer.index.select(culler, outlines.parts.len())?;
        let mut horizons = [Horizon::for_lines(self, resolution), Horizon::for_rings(self, resolution)];
        for horizon in &mut horizons {
            horizon.precision = (tolerance.min(DEFAULT_TOLERANCE * 8.0) / scale / 64.0).to_degrees().max(1e-14);
        }
        let mut cutter = PartCutter {
            layer,
            projection: self,
            walker: Walker::new(layer, culler, resolution, geodesics, tolerance),
            horizons,
            stitcher: Stitcher::new(self, resolution, window),
            crossings: Vec::new(),
        };
        let mut out = PathWriter::new(self, window, selection.count())?;
        for (number, is_whole) in selection.iter() {
            let Part { feature, kind, .. } = outlines.parts[number];
            // An invalid polygon is stitched alone.
            if !cutter.stitcher.is_empty() && (feature as usize != out.feature || kind == PartKind::InvalidShell) {
                cutter.close(&mut out)?;
            }
            out.feature = feature as usize;
            match kind {
                PartKind::InvalidShell | PartKind::InvalidHole => cutter.invalid_polygon(number, &mut out)?,
                _ if is_whole => {
                    let start = out.paths.xy.len();
                    cutter.walker.whole(number, &mut out.paths.xy)?;
                    out.end_whole(kind, start)?;
                }
                PartKind::Point => out.point(outlines.vertices[outlines.range(number).start])?,
                PartKind::Line => cutter.line(number, &mut out)?,
                PartKind::Ring => cutter.ring(number, &mut out)?,
            }
        }
        cutter.close(&mut out)?;
        Ok(out.paths)
    }
}

/// For the parts that the horizon or the window may cut.
struct PartCutter<'a> {
    layer: &'a Layer,
    projection: &'a Projection,
    walker: Walker<'a>,
    /// For lines, and for rings.
    horizons: [Horizon<'a>; 2],
    stitcher: Stitcher<'a>,
    crossings: Vec<Crossing>,
}

impl PartCutter<'_> {
    /// Adds a part's visible images to the stitcher's, and returns where they start.
    fn walk(&mut self, part: usize, is_ring: bool) -> Result<usize, Error> {
        let (images, horizon) = (&mut self.stitcher.images, &self.horizons[usize::from(is_ring)]);
        let start = images.len();
        self.crossings.clear();
        if !self.layer.outlines.range(part).is_empty() {
            self.walker.cut(part, horizon, is_ring, images, &mut self.crossings)?;
        }
        self.projection.forward_either_side(&mut images[start..]);
        Ok(start)
    }

    fn line(&mut self, part: usize, out: &mut PathWriter) -> Result<(), Error> {
        let (start, images) = (self.walk(part, false)?, &mut self.stitcher.images);
        let ends = self.crossings.iter().filter(|crossing| !crossing.is_entry).map(|exit| exit.index + 1);
        let mut from = start;
        for end in ends.chain([images.len()]) {
            out.line(&images[std::mem::replace(&mut from, end)..end])?;
        }
        images.truncate(start);
        Ok(())
    }

    fn ring(&mut self, part: usize, out: &mut PathWriter) -> Result<(), Error> {
        let (start, outlines) = (self.walk(part, true)?, &self.layer.outlines);
        let (turns, is_hidden) = (turns(&outlines.vertices[outlines.range(part)]), self.stitcher.images.len() == start);
        // The winding number of the hidden pole; or of the other, if that is the whole view's.
        let cover = outlines.parts[part].south + if self.horizons[1].hides_north() != is_hidden { turns } else { 0 };
        self.stitcher.cover(cover);
        if !self.crossings.is_empty() {
            return self.stitcher.add(start, &self.crossings, turns);
        }
        self.stitcher.images.pop_if(|_| !is_hidden);
        out.ring(self.stitcher.images.drain(start..))
    }

    fn close(&mut self, out: &mut PathWriter) -> Result<(), Error> {
        out.project();
        self.stitcher.close(out, PathWriter::end_ring)
    }

    /// Draws each ring alone, and repairs them on the map as `clip` does.
    fn invalid_polygon(&mut self, shell: usize, out: &mut PathWriter) -> Result<(), Error> {
        let mut rings = Vec::new();
        for part in shell..self.layer.outlines.holes(shell).end {
            let mut alone = PathWriter { is_mirrored: false, ..PathWriter::new(self.projection, out.window, 0)? };
            self.ring(part, &mut alone)?;
            self.close(&mut alone)?;
            rings.add((part == shell, alone.paths))?;
        }
        let (grid, budget) = (SnapGrid::new(self.projection), &Budget::new());
        let wound = |rings: &[(bool, Paths)]| {
            let mut edges = EdgeList::default();
            for (is_shell, paths) in rings {
                let ends = paths.iter().flat_map(|(_, _, ring)| ring.windows(2));
                edges.add_all(ends.flat_map(|ends| grid.edge(ends[0], ends[1], if *is_shell { 1 } else { -1 })))?;
            }
            Arrangement::new(edges, budget)
        };
        out.project();
        for ring in combine(&rings, |ring| ring.0, budget, wound)?.polygons(grid)?.iter().flat_map(rings_of) {
            out.paths.xy.add_all(ring.coords().map(|&coord| coord.into()))?;
            out.end_projected(PathKind::Ring)?;
        }
        Ok(())
    }
}

/// Collects paths. Those that need no cutting come as places, and are projected in batches.
struct PathWriter<'a> {
    projection: &'a Projection,
    window: Option<MapWindow>,
    is_mirrored: bool,
    paths: Paths,
    /// How many of the vertices are on the map already.
    projected: usize,
    /// Of the paths to come.
    feature: usize,
}

impl AsMut<Vec<[f64; 2]>> for PathWriter<'_> {
    fn as_mut(&mut self) -> &mut Vec<[f64; 2]> {
        &mut self.paths.xy
    }
}

impl<'a> PathWriter<'a> {
    /// With room for so many paths.
    fn new(projection: &'a Projection, window: Option<MapWindow>, count: usize) -> Result<Self, Error> {
        let (offsets, feature, kind) = (with_room(count + 1)?, with_room(count)?, with_room(count)?);
        let mut paths = Paths { xy: Vec::new(), offsets, feature, kind };
        paths.offsets.add(0)?;
        Ok(Self { projection, window, is_mirrored: is_mirrored(projection), paths, projected: 0, feature: 0 })
    }

    fn project(&mut self) {
        self.projection.forward_either_side(&mut self.paths.xy[self.projected..]);
        self.projected = self.paths.xy.len();
    }

    #[inline]
    fn end(&mut self, kind: PathKind) -> Result<(), Error> {
        self.paths.offsets.add(self.paths.xy.len())?;
        self.paths.feature.add(self.feature)?;
        self.paths.kind.add(kind)
    }

    fn end_projected(&mut self, kind: PathKind) -> Result<(), Error> {
        self.projected = self.paths.xy.len();
        self.end(kind)
    }

    /// Ends the path whose places are from `start` on.
    #[inline]
    fn end_whole(&mut self, kind: PartKind, start: usize) -> Result<(), Error> {
        let path = &mut self.paths.xy[start..];
        match kind {
            PartKind::Point => self.end(PathKind::Point)?,
            PartKind::Line => self.end(PathKind::Line)?,
            _ if path.len() < 4 => self.paths.xy.truncate(start),
            _ => {
                path[path.len() - 1] = path[0];
                if self.is_mirrored {
                    path.reverse();
                }
                self.end(PathKind::Ring)?;
            }
        }
        if self.paths.xy.len() - self.projected >= BATCH {
            self.project();
        }
        Ok(())
    }

    fn point(&mut self, place: [f64; 2]) -> Result<(), Error> {
        let mut image = [place];
        let is_visible = self.projection.forward_near_side(&mut image) == 0;
        if is_visible && self.window.is_none_or(|window| window.depth(image[0]) >= 0.0) {
            self.paths.xy.add(place)?;
            self.end(PathKind::Point)?;
        }
        Ok(())
    }

    fn line(&mut self, images: &[[f64; 2]]) -> Result<(), Error> {
        self.project();
        for edge in images.windows(2).filter(|edge| edge[0] != edge[1]).map(|edge| [edge[0], edge[1]]) {
            let Some([from, to]) = self.window.map_or(Some(edge), |window| window.cut_edge(edge)) else { continue };
            if self.paths.xy[self.projected..].last() != Some(&from) {
                self.end_line()?;
                self.paths.xy.add(from)?;
            }
            self.paths.xy.add(to)?;
        }
        self.end_line()
    }

    fn end_line(&mut self) -> Result<(), Error> {
        if self.paths.xy.len() > self.projected { self.end_projected(PathKind::Line) } else { Ok(()) }
    }

    /// A ring of images, less its last vertex.
    fn ring(&mut self, images: impl ExactSizeIterator<Item = [f64; 2]>) -> Result<(), Error> {
        if images.len() == 0 {
            return Ok(());
        }
        self.project();
        self.paths.xy.add_all(images)?;
        self.end_ring(self.projected)
    }

    /// Ends such a ring, whose images are from `start` on.
    fn end_ring(&mut self, start: usize) -> Result<(), Error> {
        let xy = &mut self.paths.xy;
        self.window.map_or(Ok(()), |window| window.cut_ring(xy, start))?;
        if xy.len() - start < 3 {
            xy.truncate(start);
            return Ok(());
        }
        xy.add(xy[start])?;
        if self.is_mirrored {
            xy[start..].reverse();
        }
        self.end_projected(PathKind::Ring)
    }
}
