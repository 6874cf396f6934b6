//! Monotone chains: runs of edges that go one way in the sweep's order.
//!
//! Most vertices only lead from one edge of a chain to the next. They are neither sorted nor linked.

use super::sweep::{GridPoint, Segment, SweepEdge};
use crate::error::Error;
use crate::shapes::memory::Grow;

/// Edge number n runs from point n to point n + 1. A chain has passed those from `first` up to `at`,
/// and has those after `at` and before `end` to come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chain {
    /// It stands for number `at`. [`detach`](Self::detach) comes before any change to it.
    pub edge: Segment,
    /// Of the other edges. Rounding may turn the present one round.
    weight: i32,
    first: u32,
    at: u32,
    end: u32,
}

impl From<Segment> for Chain {
    fn from(edge: Segment) -> Self {
        Self { edge, weight: edge.weight, first: 0, at: 0, end: 0 }
    }
}

impl Chain {
    fn new(points: &[GridPoint], first: u32, end: u32, weight: i32) -> Self {
        let edge = Segment { from: points[first as usize], to: points[first as usize + 1], weight };
        Self { edge, weight, first, at: first, end }
    }

    pub fn has_more(&self) -> bool {
        self.at + 1 < self.end
    }

    /// Moves on to the next edge, which there must be.
    pub fn advance(&mut self, points: &[GridPoint]) {
        self.at += 1;
        (self.edge.from, self.edge.to) = (self.edge.to, points[self.at as usize + 1]);
    }

    /// Cuts off the edges to come, as a chain of their own.
    pub fn detach(&mut self, points: &[GridPoint]) -> Option<Self> {
        let end = self.has_more().then(|| std::mem::take(&mut self.end))?;
        Some(Self::new(points, self.at + 1, end, self.weight))
    }

    /// Where the edges that it has passed start.
    pub fn passed<'a>(&self, points: &'a [GridPoint]) -> &'a [GridPoint] {
        &points[self.first as usize..self.at as usize]
    }

    /// Those edges, and the present one.
    pub fn edges(self, points: &[GridPoint]) -> impl Iterator<Item = Segment> {
        let edge = move |at: usize| Segment { from: points[at], to: points[at + 1], weight: self.weight };
        (self.first as usize..self.at as usize).map(edge).chain([self.edge])
    }
}

/// Edges for a sweep. Those that come in the order of a path are joined into chains.
#[derive(Default)]
pub struct EdgeList {
    chains: Vec<SweepEdge>,
    points: Vec<GridPoint>,
    /// The newest edge of the chain that is growing.
    last: Option<Segment>,
    /// Where that chain's points start. A lone edge has none.
    start: usize,
}

impl EdgeList {
    #[inline]
    pub fn add_all(&mut self, edges: impl IntoIterator<Item = Segment>) -> Result<(), Error> {
        edges.into_iter().try_for_each(|edge| self.add(edge))
    }

    #[inline]
    fn add(&mut self, edge: Segment) -> Result<(), Error> {
        let path = self.last.filter(|last| last.weight == edge.weight).and_then(|last| {
            let onward = (last.to == edge.from).then_some([last.from, edge.from, edge.to]);
            onward.or((last.from == edge.to).then_some([last.to, edge.to, edge.from]))
        });
        match (path, self.points[self.start..].last()) {
            (Some(path), None) => self.points.add_all(path)?,
            (Some([_, joint, next]), Some(&head)) if joint == head => self.points.add(next)?,
            _ => self.end_chain()?,
        }
        self.last = Some(edge);
        Ok(())
    }

    fn end_chain(&mut self) -> Result<(), Error> {
        let Some(last) = self.last.take() else { return Ok(()) };
        let start = std::mem::replace(&mut self.start, self.points.len());
        let Some(&head) = self.points[start..].last() else { return self.chains.add(SweepEdge::new(last.into())) };
        if head == last.from {
            self.points[start..].reverse();
        }
        self.chains.add(SweepEdge::new(Chain::new(&self.points, start as u32, self.start as u32 - 1, last.weight)))
    }

    /// The chains, and their points.
    pub fn finish(mut self) -> Result<(Vec<SweepEdge>, Vec<GridPoint>), Error> {
        self.end_chain().map(|()| (self.chains, self.points))
    }
}
