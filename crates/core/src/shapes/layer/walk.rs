//! Follows one part for one view: thinned where it is dense, divided where it curves, and skipped
//! where it does not show.
//!
//! A span or an edge whose cap is hidden, or outside the window, is replaced by its chord. The
//! chord stays in the cap, so no place that shows changes its winding number.

use super::Layer;
use super::cap::{Culler, LonLatBox, Visibility};
use super::index::bits;
use super::overview::Overview;
use super::thin::{LEAF, Rank, kept, threshold};
use crate::error::Error;
use crate::projection::wrap_degrees;
use crate::shapes::LonLat;
use crate::shapes::cut::{CutVertex, Horizon, Role, Sample};
use crate::shapes::densify::{MAX_PIECE, Resolution, lerp};
use crate::shapes::geodesic::Geodesics;
use crate::shapes::memory::Grow;

/// A span in full view with no more edges than this is scanned, and not descended.
const SCAN: usize = 2048;

/// An edge that needs more pieces is halved first, as some of it may not show.
const EVEN_PIECES: usize = 16;

/// Where a path meets the horizon.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// Its position among the visible places.
    pub index: usize,
    pub lon: f64,
    /// Otherwise the path goes behind the globe here.
    pub is_entry: bool,
}

pub struct Walker<'a> {
    layer: &'a Layer,
    culler: &'a Culler<'a>,
    resolution: &'a Resolution,
    geodesics: Option<Geodesics>,
    threshold: Rank,
    /// If it is fine enough. The next two fields are then its own, and otherwise the layer's.
    overview: Option<&'a Overview>,
    vertices: &'a [LonLat],
    ranks: &'a [Rank],
    /// An edge whose steps in longitude and latitude add up to no more degrees is drawn as it is.
    short: f64,
}

/// The layer's vertices at the ends of a span, and its node if it has one.
type SpanId = (usize, usize, usize);

impl<'a> Walker<'a> {
    /// It thins within `tolerance` radii. Edges are divided by the `resolution`.
    pub fn new(
        layer: &'a Layer,
        culler: &'a Culler,
        resolution: &'a Resolution,
        geodesics: Option<Geodesics>,
        tolerance: f64,
    ) -> Self {
        let scale = resolution.scale();
        let short = (7.0 * resolution.tolerance / scale).sqrt().to_degrees().min(MAX_PIECE / resolution.stretch);
        let threshold = threshold(tolerance / scale);
        let overview = layer.overview.as_ref().filter(|overview| overview.threshold <= threshold);
        let (vertices, ranks) = match overview {
            Some(overview) => (&overview.vertices, &overview.ranks),
            None => (&layer.outlines.vertices, &layer.ranking.ranks),
        };
        Self { layer, culler, resolution, geodesics, threshold, overview, vertices, ranks, short }
    }

    /// Where a span's ends are among `self.vertices`.
    #[inline]
    fn ends(&self, (from, to, _): SpanId) -> (usize, usize) {
        self.overview.map_or((from, to), |overview| (overview.position(from), overview.position(to)))
    }

    #[inline]
    fn root(&self, part: usize) -> SpanId {
        let range = self.layer.outlines.range(part);
        (range.start, range.end - 1, self.layer.ranking.roots[part] as usize)
    }

    /// Adds the places of a part that is whole in view.
    #[inline]
    pub fn whole(&self, part: usize, places: &mut Vec<LonLat>) -> Result<(), Error> {
        let root = self.root(part);
        places.add(self.vertices[self.ends(root).0])?;
        self.whole_span(root, places)
    }

    /// Adds the visible places of any part that has vertices, and its crossings.
    pub fn cut(
        &self,
        part: usize,
        horizon: &Horizon,
        is_ring: bool,
        places: &mut Vec<LonLat>,
        crossings: &mut Vec<Crossing>,
    ) -> Result<(), Error> {
        let (root, vertices) = (self.root(part), &self.layer.outlines.vertices);
        let last = horizon.sample(vertices[root.0]);
        places.add_all(last.is_visible().then_some(last.place))?;
        let mut end = last;
        end.place = if is_ring { vertices[root.1] } else { last.place };
        self.cut_span(root, &mut Pen { horizon, last, end, places, crossings, found: Vec::new() })
    }

    /// The two halves of a span that has a node, unless it is thinned to one edge.
    fn halves(&self, (from, to, node): SpanId) -> Option<[SpanId; 2]> {
        let span = self.layer.ranking.spans[node];
        let (split, second) = (span.split as usize, span.second as usize);
        self.layer.ranking.keeps(split, self.threshold).then_some([(from, split, node + 1), (split, to, second)])
    }

    /// Adds all its places but the first.
    fn whole_span(&self, span: SpanId, places: &mut Vec<LonLat>) -> Result<(), Error> {
        let (from, to) = self.ends(span);
        if to - from > SCAN {
            return match self.halves(span) {
                Some(halves) => halves.into_iter().try_for_each(|half| self.whole_span(half, places)),
                None => self.edge(from, to, &mut |place| places.add(place)),
            };
        }
        let (mut previous, mut last) = (from, self.vertices[from]);
        self.for_each_kept(from, to, |vertex| {
            let place = self.vertices[vertex];
            if (place[0] - last[0]).abs() + (place[1] - last[1]).abs() <= self.short {
                places.add(place)?;
            } else {
                self.edge(previous, vertex, &mut |place| places.add(place))?;
            }
            (previous, last) = (vertex, place);
            Ok(())
        })
    }

    fn cut_span(&self, span @ (_, _, node): SpanId, pen: &mut Pen) -> Result<(), Error> {
        let (from, to) = self.ends(span);
        if span.1 - span.0 <= LEAF {
            let mut previous = from;
            return self.for_each_kept(from, to, |vertex| {
                self.edge(std::mem::replace(&mut previous, vertex), vertex, &mut |place| pen.line_to(place))
            });
        }
        let end = self.vertices[to];
        match self.culler.test(self.layer.ranking.spans[node].cap) {
            Visibility::Outside => return pen.line_to(end),
            Visibility::Hidden => {}
            Visibility::Whole => self.whole_span(span, pen.places)?,
            Visibility::Partial => {
                return match self.halves(span) {
                    Some(halves) => halves.into_iter().try_for_each(|half| self.cut_span(half, pen)),
                    None => self.edge(from, to, &mut |place| pen.line_to(place)),
                };
            }
        }
        pen.last = pen.horizon.sample(end);
        Ok(())
    }

    /// The vertices after `from`, up to and with `to`, that thinning keeps.
    #[inline(always)]
    fn for_each_kept(
        &self,
        from: usize,
        to: usize,
        mut visit: impl FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut first = from + 1;
        while first <= to {
            let within = u64::MAX >> 63usize.saturating_sub(to - first);
            for bit in bits(kept(&self.ranks[first..], self.threshold) & within) {
                visit(first + bit)?;
            }
            first += 64;
        }
        Ok(())
    }

    /// Gives `emit` the places of the edge between two kept vertices, but for the first.
    #[inline(never)]
    fn edge(&self, from: usize, to: usize, emit: &mut dyn FnMut(LonLat) -> Result<(), Error>) -> Result<(), Error> {
        let ends @ [start, end] = [self.vertices[from], self.vertices[to]];
        let mut last = start;
        // An edge that thinning made is straight, and so is a meridian. One that meets a pole is a meridian.
        if let Some(geodesics) = &self.geodesics
            && to == from + 1
            && start[0] != end[0]
            && start[1].abs().max(end[1].abs()) < 90.0
        {
            let unwrap = |[lon, lat]: LonLat| [start[0] + wrap_degrees(lon - start[0]), lat];
            let is_culled = |from, to| self.is_culled([unwrap(from), unwrap(to)], true);
            let path = geodesics.trace(&ends, self.resolution, &is_culled)?;
            for place in path[1..path.len() - 1].iter().copied().map(unwrap) {
                self.straight(std::mem::replace(&mut last, place), place, emit)?;
            }
        }
        self.straight(last, end, emit)
    }

    fn straight(
        &self,
        from: LonLat,
        to: LonLat,
        emit: &mut dyn FnMut(LonLat) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let pieces = self.resolution.pieces(from, to);
        if pieces <= EVEN_PIECES {
            self.resolution.spend(pieces - 1)?;
            (1..pieces).try_for_each(|piece| emit(lerp(from, to, piece as f64 / pieces as f64)))?;
        } else if !self.is_culled([from, to], false) {
            let middle = lerp(from, to, 0.5);
            self.resolution.spend(1)?;
            self.straight(from, middle, emit)?;
            return self.straight(middle, to, emit);
        }
        emit(to)
    }

    fn is_culled(&self, edge: [LonLat; 2], is_geodesic: bool) -> bool {
        self.culler.test(LonLatBox::around(&edge, is_geodesic).cap()).is_culled()
    }
}

/// Keeps what is visible of a path.
struct Pen<'a> {
    horizon: &'a Horizon<'a>,
    last: Sample,
    /// The first sample, at a ring's last place. Rounding must not put the two on different sides.
    end: Sample,
    places: &'a mut Vec<LonLat>,
    crossings: &'a mut Vec<Crossing>,
    found: Vec<CutVertex>,
}

impl Pen<'_> {
    fn line_to(&mut self, place: LonLat) -> Result<(), Error> {
        let sample = if place == self.end.place { self.end } else { self.horizon.sample(place) };
        self.horizon.add_crossings(std::mem::replace(&mut self.last, sample), sample, &mut self.found, 0)?;
        for CutVertex { place, role } in self.found.drain(..) {
            let crossing = Crossing { index: self.places.len(), lon: place[0], is_entry: role == Role::Entry };
            self.crossings.add_all((role != Role::Interior).then_some(crossing))?;
            self.places.add(place)?;
        }
        if sample.is_visible() { self.places.add(place) } else { Ok(()) }
    }
}
