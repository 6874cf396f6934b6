//! Shapes that are prepared once, and drawn from any view. `docs/live.md` gives the method.
//!
//! `build` turns geometries into `Outlines`, with the help of `seams` and `overlap`; that is all
//! that `store` saves. `thin` ranks their vertices, `overview` copies the highest, and `index` sorts
//! their bounding `cap`s. For a view, `paths` has each part `walk`ed, `close`s rings along the horizon,
//! and cuts them to the `window`.

mod build;
mod cap;
mod close;
mod index;
mod overlap;
mod overview;
mod paths;
mod seams;
mod store;
mod thin;
mod walk;
mod window;

pub use build::{LayerBuilder, builder};
pub use paths::{PathKind, Paths};

use super::LonLat;
use super::edges::turns;
use super::memory::{Grow, gather, refusal};
use crate::error::Error;
use cap::{Cap, LonLatBox};
use index::CapTree;
use overview::Overview;
use std::fmt;
use std::ops::Range;
use thin::Ranking;

/// Shapes that are prepared for drawing from any view, by [`Projection::paths`](crate::Projection::paths).
///
/// A [`LayerBuilder`] makes one. It is immutable, so any number of threads may share it.
pub struct Layer {
    outlines: Outlines,
    ranking: Ranking,
    overview: Option<Overview>,
    index: CapTree,
}

/// Points, lines and rings in degrees. A feature covers the places where its rings' winding
/// numbers do not add up to 0.
#[derive(Default)]
struct Outlines {
    vertices: Vec<LonLat>,
    /// In the order of their features and of their vertices.
    parts: Vec<Part>,
    features: u32,
    /// Otherwise edges are straight in longitude and latitude.
    has_geodesics: bool,
    /// Otherwise latitudes are of the kind that each view takes.
    is_geodetic: bool,
}

#[derive(Clone, Copy)]
struct Part {
    /// Where its vertices end.
    end: u32,
    feature: u32,
    kind: PartKind,
    /// For a ring, the winding number of the south pole. One with no vertices has that everywhere.
    south: i32,
}

#[derive(Clone, Copy, PartialEq)]
enum PartKind {
    Point,
    Line,
    /// A shell winds once around what it encloses, and a hole −1 times.
    Ring,
    /// Of a polygon whose geodesic rings overlap, so that their sum is not what they mean. Each view repairs it.
    InvalidShell,
    /// A hole in the last such shell. It winds as a shell does.
    InvalidHole,
}

impl Outlines {
    fn range(&self, part: usize) -> Range<usize> {
        part.checked_sub(1).map_or(0, |before| self.parts[before].end as usize)..self.parts[part].end as usize
    }

    /// Adds a part to the last feature.
    fn add(&mut self, kind: PartKind, south: i32, path: &[LonLat]) -> Result<(), Error> {
        // One bound for both keeps every index within 32 bits.
        if self.vertices.len() + path.len() + self.parts.len() >= i32::MAX as usize {
            return Err(refusal("the layer has more than the limit of 2 billion vertices"));
        }
        self.vertices.add_all(path.iter().copied())?;
        self.parts.add(Part { end: self.vertices.len() as u32, feature: self.features - 1, kind, south })
    }

    /// The holes of an invalid shell.
    fn holes(&self, shell: usize) -> Range<usize> {
        let count = self.parts[shell + 1..].iter().take_while(|part| part.kind == PartKind::InvalidHole).count();
        shell + 1..shell + 1 + count
    }

    /// It holds a part, and all that the part winds around.
    fn cap(&self, part: usize) -> Cap {
        let (Part { kind, south, .. }, path) = (self.parts[part], &self.vertices[self.range(part)]);
        let north = if matches!(kind, PartKind::Point | PartKind::Line) { 0 } else { south + turns(path) };
        let mut bounds = LonLatBox::around(path, self.has_geodesics);
        for (pole, _) in [(-90.0, south), (90.0, north)].into_iter().filter(|&(_, winding)| winding != 0) {
            bounds = bounds.with([-180.0, pole]).with([180.0, pole]);
        }
        bounds.cap()
    }
}

impl Layer {
    fn new(mut outlines: Outlines) -> Result<Self, Error> {
        (outlines.vertices, outlines.parts) = (trimmed(outlines.vertices)?, trimmed(outlines.parts)?);
        let mut caps = Vec::new();
        for (number, part) in outlines.parts.iter().enumerate() {
            match part.kind {
                PartKind::InvalidHole => {}
                PartKind::InvalidShell => {
                    let rings = gather((number..outlines.holes(number).end).map(|ring| outlines.cap(ring)))?;
                    caps.add((Cap::around(&rings), number as u32))?;
                }
                _ => caps.add((outlines.cap(number), number as u32))?,
            }
        }
        let ranking = Ranking::new(&outlines)?;
        // A geodesic is known by its ends being neighbours, which an overview does not tell.
        let overview = if outlines.has_geodesics { None } else { Overview::new(&outlines.vertices, &ranking.ranks)? };
        Ok(Self { ranking, overview, index: CapTree::new(caps)?, outlines })
    }

    /// How many features it has, empty ones too.
    pub fn len(&self) -> usize {
        self.outlines.features as usize
    }

    /// Whether it has no features.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes of memory that it holds.
    pub fn memory(&self) -> usize {
        let Outlines { vertices, parts, .. } = &self.outlines;
        let derived = self.ranking.memory() + self.overview.as_ref().map_or(0, Overview::memory) + self.index.memory();
        size_of_val(&vertices[..]) + size_of_val(&parts[..]) + derived
    }
}

impl fmt::Debug for Layer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let vertices = self.outlines.vertices.len();
        f.debug_struct("Layer").field("features", &self.len()).field("vertices", &vertices).finish_non_exhaustive()
    }
}

/// Without its spare capacity. `shrink_to_fit` would abort if memory ran out.
fn trimmed<T: Copy>(list: Vec<T>) -> Result<Vec<T>, Error> {
    if list.len() == list.capacity() { Ok(list) } else { gather(list.iter().copied()) }
}
