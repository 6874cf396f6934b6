//! Douglas and Peucker's thinning, done once for every tolerance.
//!
//! A vertex's rank is the error of the span that it splits: how far the span's vertices are from the
//! straight edge between its ends, plus how far that edge is from its chord. The tree of the long
//! spans is kept, with their caps, so that a view can skip them.

use super::cap::{Cap, LonLatBox};
use super::{Outlines, PartKind, trimmed};
use crate::error::Error;
use crate::shapes::LonLat;
use crate::shapes::densify::MAX_PIECE;
use crate::shapes::memory::{Grow, gather};

/// A span with more edges than this is in the tree.
pub const LEAF: usize = 32;

/// Deeper spans are split in the middle, so that no input takes quadratic time.
const MAX_DEPTH: u32 = 40;

/// The top half of an `f32`, which orders as that does.
pub type Rank = i16;

/// It keeps the vertices whose error is over so many radians.
pub fn threshold(error: f64) -> Rank {
    ((error as f32).to_bits() >> 16) as Rank
}

/// A bit for each of the first 64 ranks: whether its vertex is kept.
#[inline]
pub fn kept(ranks: &[Rank], threshold: Rank) -> u64 {
    let ranks: &[Rank; 64] = ranks.first_chunk().expect("the ranks are padded");
    let flags: [u8; 64] = std::array::from_fn(|at| u8::from(ranks[at] > threshold));
    // The product gathers the low bits of eight bytes in its top byte.
    let byte = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, eight| word << 8 | byte(eight))
}

#[derive(Clone, Copy)]
pub struct Span {
    pub cap: Cap,
    /// The vertex that splits it.
    pub split: u32,
    /// The node of its second half. That of its first half follows its own.
    pub second: u32,
}

pub struct Ranking {
    /// Of each vertex, then a block of padding.
    pub ranks: Vec<Rank>,
    pub spans: Vec<Span>,
    /// The first node of each part.
    pub roots: Vec<u32>,
}

impl Ranking {
    pub fn new(outlines: &Outlines) -> Result<Self, Error> {
        let ranks = gather(std::iter::repeat_n(Rank::MAX, outlines.vertices.len() + 64))?;
        let mut ranking = Self { ranks, spans: Vec::new(), roots: gather(outlines.parts.iter().map(|_| 0))? };
        for (number, part) in outlines.parts.iter().enumerate() {
            ranking.roots[number] = ranking.spans.len() as u32;
            let range = outlines.range(number);
            let path = &outlines.vertices[range.clone()];
            // What is closed keeps four corners, however small it is.
            let is_closed = part.kind != PartKind::Line || path.first() == path.last();
            if path.len() > if is_closed { 5 } else { 2 } {
                let cos_lat = LonLatBox::around(path, false).cos_lat();
                let inherited = Inherited { cos_lat, rank: Rank::MAX, depth: 0, kept: if is_closed { 2 } else { 0 } };
                ranking.split(outlines, range.start, range.end - 1, inherited)?;
            }
        }
        ranking.spans = trimmed(ranking.spans)?;
        Ok(ranking)
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.ranks[..]) + size_of_val(&self.spans[..]) + size_of_val(&self.roots[..])
    }

    pub fn keeps(&self, vertex: usize, threshold: Rank) -> bool {
        self.ranks[vertex] > threshold
    }

    /// Ranks the vertices between two.
    fn split(&mut self, outlines: &Outlines, from: usize, to: usize, mut above: Inherited) -> Result<(), Error> {
        if to - from < 2 {
            return Ok(());
        }
        let (path, node) = (&outlines.vertices[from..=to], self.spans.len());
        let bounds = (to - from > LEAF).then(|| LonLatBox::around(path, outlines.has_geodesics));
        above.cos_lat = bounds.map_or(above.cos_lat, LonLatBox::cos_lat);
        let ((farthest, distance), sag) = (farthest(path, above.cos_lat), bend(path[0], path[to - from]) / 8.0);
        let split = if distance < sag / 4.0 || above.depth > MAX_DEPTH { (from + to) / 2 } else { from + farthest };
        if above.depth >= above.kept {
            let geodesics = if outlines.has_geodesics { geodesic_error(path) } else { 0.0 };
            above.rank = above.rank.min(threshold(distance + sag + geodesics) + 1);
        }
        (self.ranks[split], above.depth) = (above.rank, above.depth + 1);

        self.spans.add_all(bounds.map(|bounds| Span { cap: bounds.cap(), split: split as u32, second: 0 }))?;
        self.split(outlines, from, split, above)?;
        if bounds.is_some() {
            self.spans[node].second = self.spans.len() as u32;
        }
        self.split(outlines, split, to, above)
    }
}

/// What a span takes from the one that holds it.
#[derive(Clone, Copy)]
struct Inherited {
    /// No less than that of any of its latitudes.
    cos_lat: f64,
    /// No vertex outranks the one that split its span.
    rank: Rank,
    depth: u32,
    /// Above this depth every split is kept.
    kept: u32,
}

/// The inner vertex that is farthest from the straight edge between the ends, and a bound on that distance in radians.
fn farthest(path: &[LonLat], cos_lat: f64) -> (usize, f64) {
    let from_start = |place: LonLat| [(place[0] - path[0][0]) * cos_lat, place[1] - path[0][1]];
    let [east, north] = from_start(path[path.len() - 1]);
    let per_square = 1.0 / (east * east + north * north).max(f64::MIN_POSITIVE);
    let mut found = (1, 0.0);
    for (index, &place) in path[..path.len() - 1].iter().enumerate().skip(1) {
        let [x, y] = from_start(place);
        let share = ((x * east + y * north) * per_square).clamp(0.0, 1.0);
        let square = (x - share * east).powi(2) + (y - share * north).powi(2);
        if square > found.1 {
            found = (index, square);
        }
    }
    (found.0, found.1.sqrt().to_radians())
}

/// A bound on the second derivative of a straight edge on the unit sphere.
fn bend(from: LonLat, to: LonLat) -> f64 {
    ((to[0] - from[0]).abs() + (to[1] - from[1]).abs()).to_radians().powi(2)
}

/// How far a path's geodesics can be from its straight edges, as in `Resolution::is_near_geodesic`.
fn geodesic_error(path: &[LonLat]) -> f64 {
    let most = path.windows(2).map(|edge| bend(edge[0], edge[1])).fold(0.0, f64::max);
    if most > MAX_PIECE.to_radians().powi(2) { f64::INFINITY } else { most / 7.0 }
}
