//! Splits edges until they meet only at their ends, and finds the winding number beside each.
//!
//! A line sweeps the points in the order of (x, y), and only edges that are neighbours on it are
//! compared. So the time is n log n in edges and crossings, however long and close the edges are.
//!
//! A crossing is rounded to the grid, which bends its edges and can make new crossings. So a sweep
//! that bent an edge is done again. The last one bends none, and all its tests are exact.

use super::status::{DOWN, END, Slot, SweepStatus, UP};
use crate::error::Error;
use crate::shapes::memory::{Grow, exhausted, refusal, with_room};
use std::cell::Cell;
use std::cmp::{Ordering, Reverse, min_by_key};
use std::collections::BinaryHeap;

/// The most crossings in one geometry. Each splits two edges.
const MAX_CROSSINGS: usize = 1_000_000;

/// Far more than rounding has been seen to need.
const MAX_SWEEPS: usize = 40;

/// Coordinates of up to 48 bits.
pub type GridPoint = [i64; 2];

const BEYOND: GridPoint = [i64::MAX; 2];

/// It runs from the lesser point to the greater. "Above" is its left, even if it is upright.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    pub from: GridPoint,
    pub to: GridPoint,
    /// The winding number above, less that below.
    pub weight: i32,
}

impl Segment {
    pub fn new(from: GridPoint, to: GridPoint, weight: i32) -> Option<Self> {
        match key(from).cmp(&key(to)) {
            Ordering::Less if weight != 0 => Some(Self { from, to, weight }),
            Ordering::Greater if weight != 0 => Some(Self { from: to, to: from, weight: -weight }),
            _ => None,
        }
    }

    /// Positive for a point above.
    fn side(&self, point: GridPoint) -> i128 {
        turn(self.from, self.to, point)
    }

    /// Whether it passes through the point, or with `snap` through its cell, between its ends.
    fn passes(&self, point: GridPoint, snap: bool) -> bool {
        let (low, high) = (self.from[1].min(self.to[1]), self.from[1].max(self.to[1]));
        (low..=high).contains(&point[1])
            && 2 * self.side(point).abs() < if snap { (self.to[0] - self.from[0] + high - low).into() } else { 1 }
            && self.from < point
            && point < self.to
    }

    /// The grid point at which each passes from one side of the other to its other side.
    fn crossing(&self, other: &Self) -> Option<GridPoint> {
        if self.from[1].max(self.to[1]) < other.from[1].min(other.to[1]) {
            return None;
        }
        let are_opposite = |a: i128, b: i128| a.signum() * b.signum() < 0;
        let (before, after) = (other.side(self.from), other.side(self.to));
        (are_opposite(before, after) && are_opposite(self.side(other.from), self.side(other.to))).then(|| {
            let share = before as f64 / (before - after) as f64;
            [0, 1].map(|axis| self.from[axis] + ((self.to[axis] - self.from[axis]) as f64 * share).round() as i64)
        })
    }
}

/// Twice the triangle's area; positive if it runs anticlockwise.
pub fn turn(a: GridPoint, b: GridPoint, c: GridPoint) -> i128 {
    i128::from(b[0] - a[0]) * i128::from(c[1] - a[1]) - i128::from(b[1] - a[1]) * i128::from(c[0] - a[0])
}

/// An edge, with what the sweep finds out about it.
///
/// These take most of the memory of a large polygon, so the fields are packed.
#[derive(Clone, Copy)]
pub struct SweepEdge {
    pub edge: Segment,
    /// The winding number above it.
    pub above: i32,
    /// An earlier border of the face that is below it.
    pub floor: u32,
    /// Both parts of [`next`](Self::next), the second in the lowest bit.
    next: u32,
    /// [`END`] once the line has passed it. After the sweep it serves for the [`face`](Self::face).
    slot: Slot,
}

impl SweepEdge {
    /// [`arrange`] finds the rest.
    pub fn new(edge: Segment) -> Self {
        Self { edge, above: 0, floor: 0, next: 0, slot: END }
    }

    /// For a border, the next one around the filled face, keeping that on the left; and whether
    /// more borders than that meet it there.
    pub fn next(&self) -> (usize, bool) {
        (self.next as usize / 2, self.next % 2 == 1)
    }

    pub fn face(&self) -> Option<usize> {
        (self.slot != END).then(|| self.slot as usize - 1)
    }

    pub fn set_face(&mut self, face: usize) {
        self.slot = face as Slot + 1;
    }

    pub fn is_border(&self) -> bool {
        self.above == 0 || self.above == self.edge.weight
    }
}

/// What is left of the limit on crossings, in splits.
pub struct Budget(Cell<usize>);

impl Budget {
    pub fn new() -> Self {
        Self(Cell::new(2 * MAX_CROSSINGS))
    }

    /// Tries something with at most so many crossings. They are counted only if it succeeds.
    pub fn within<T>(&self, crossings: usize, work: impl Fn(&Self) -> Result<T, Error>) -> Result<T, Error> {
        let lent = self.0.get().min(2 * crossings);
        let part = Self(Cell::new(lent));
        work(&part).inspect(|_| self.0.set(self.0.get() - lent + part.0.get()))
    }
}

fn too_tangled() -> Error {
    refusal("the polygon is too tangled: its edges cross more than the limit of 1 million times")
}

/// The edges, split and merged, in the order of their starts and from the bottom up.
pub fn arrange(mut edges: Vec<SweepEdge>, budget: &Budget) -> Result<Vec<SweepEdge>, Error> {
    let mut is_mirrored = false;
    for round in 0..MAX_SWEEPS {
        edges.sort_unstable_by_key(|placed| key(placed.edge.from));
        let mut sweep = Sweep {
            placed: edges,
            count: 0,
            unread: 0,
            status: SweepStatus::new()?,
            ends: with_room(16)?.into(),
            tails: BinaryHeap::new(),
            starting: Vec::new(),
            around: Vec::new(),
            has_rounded: false,
            budget,
        };
        sweep.run()?;
        edges = sweep.placed;
        edges.truncate(sweep.count);
        if !sweep.has_rounded && !is_mirrored {
            return Ok(edges);
        }
        // Bundles of steep edges settle slowly, and level ones at once. So x and y change places.
        if is_mirrored || round >= 2 {
            let swap = |Segment { from, to, weight }| Segment::new([from[1], from[0]], [to[1], to[0]], -weight);
            edges.retain_mut(|placed| swap(placed.edge).map(|edge| placed.edge = edge).is_some());
            is_mirrored = !is_mirrored;
        }
    }
    Err(too_tangled())
}

/// A point as one number, which orders as it does.
fn key([x, y]: GridPoint) -> i128 {
    i128::from(x) << 64 | i128::from((y ^ i64::MIN) as u64)
}

struct Sweep<'a> {
    /// The output reuses the input buffer: `count` edges that are placed, a gap,
    /// and from `unread` on those that the line has yet to reach.
    placed: Vec<SweepEdge>,
    count: usize,
    unread: usize,
    status: SweepStatus,
    /// Where the edges in the status end. Entries that are out of date stay until their turn.
    ends: BinaryHeap<Reverse<(i128, u32)>>,
    /// What splits have cut off.
    tails: BinaryHeap<Reverse<Segment>>,
    /// The edges that start at the current point.
    starting: Vec<Segment>,
    /// The borders that meet there, clockwise, and whether each arrives.
    around: Vec<(usize, bool)>,
    /// Whether a crossing was rounded. That can misorder the status, and hide a crossing until the next sweep.
    has_rounded: bool,
    budget: &'a Budget,
}

impl Sweep<'_> {
    fn run(&mut self) -> Result<(), Error> {
        loop {
            let ending = loop {
                match self.ends.peek().map(|&Reverse((end, index))| (end, &self.placed[index as usize])) {
                    Some((end, placed)) if placed.slot == END || end != key(placed.edge.to) => drop(self.ends.pop()),
                    other => break other.map(|(_, placed)| (placed.edge.to, placed.slot)),
                }
            };
            let mut point = ending.map_or(BEYOND, |(to, _)| to);
            for start in [self.next_unread(), self.tails.peek().map(|tail| &tail.0)] {
                point = start.map_or(point, |edge| min_by_key(point, edge.from, |&point| key(point)));
            }
            if point == BEYOND {
                return Ok(());
            }
            while let Some(&edge) = self.next_unread().filter(|edge| edge.from == point) {
                self.starting.add(edge)?;
                self.unread += 1;
            }
            while self.tails.peek().is_some_and(|tail| tail.0.from == point) {
                self.starting.add_all(self.tails.pop().map(|tail| tail.0))?;
            }
            let below = match ending {
                Some((to, slot)) if to == point => slot,
                _ => self.status.find(|index| self.placed[index].edge.side(point) >= 0),
            };
            self.visit(point, below)?;
        }
    }

    fn next_unread(&self) -> Option<&Segment> {
        self.placed.get(self.unread).map(|placed| &placed.edge)
    }

    /// Makes the gap wide enough for the starting edges.
    fn widen_gap(&mut self) -> Result<(), Error> {
        if self.unread - self.count < self.starting.len() {
            let (length, more) = (self.placed.len(), self.starting.len() + self.placed.len() / 32);
            self.placed.try_reserve_exact(more).map_err(exhausted)?;
            self.placed.resize(length + more, self.placed[0]);
            self.placed.copy_within(self.unread..length, self.unread + more);
            self.unread += more;
        }
        Ok(())
    }

    /// Swaps the edges that reach a point for those that leave it. `below` is one of the former,
    /// or just below the point.
    fn visit(&mut self, point: GridPoint, mut below: Slot) -> Result<(), Error> {
        let snap = self.has_rounded;
        let reaching = |sweep: &Self, slot: Slot| {
            let reaches = |edge: &Segment| edge.to == point || edge.passes(point, snap);
            sweep.status.edge(slot).filter(|&index| reaches(&sweep.placed[index].edge))
        };
        while reaching(self, below).is_some() {
            below = self.status.next(below, DOWN);
        }
        self.around.clear();
        let (mut above, mut is_touched) = (self.status.next(below, UP), false);
        while let Some(index) = reaching(self, above) {
            let edge = self.placed[index].edge;
            if edge.to != point {
                // One edge may touch a point. Two cross there.
                if std::mem::replace(&mut is_touched, true) {
                    self.spend()?;
                }
                self.starting.add(Segment { from: point, ..edge })?;
                self.placed[index].edge.to = point;
            }
            let placed = &mut self.placed[index];
            placed.slot = END;
            if placed.is_border() {
                self.around.add((index, placed.above != 0))?;
            }
            above = self.status.next(above, UP);
        }

        self.merge_starting()?;
        self.widen_gap()?;
        let (first, mut top) = (self.count, below);
        for edge in self.starting.drain(..) {
            let (mut winding, mut floor) = (0, 0);
            if let Some(index) = self.status.edge(top) {
                let under = &self.placed[index];
                (winding, floor) = (under.above, if under.is_border() { index as u32 } else { under.floor });
            }
            let unused = self.status.next(top, UP);
            top = if unused == above { self.status.insert_above(top)? } else { unused };
            self.status.set(top, self.count);
            let end = Reverse((key(edge.to), self.count as u32));
            match self.ends.peek_mut() {
                Some(mut first) if self.placed[first.0.1 as usize].slot == END => *first = end,
                first => {
                    drop(first);
                    self.ends.add(end)?;
                }
            }
            let above = winding.wrapping_add(edge.weight);
            self.placed[self.count] = SweepEdge { above, floor, slot: top, ..SweepEdge::new(edge) };
            self.count += 1;
        }
        while self.status.next(top, UP) != above {
            self.status.remove(self.status.next(top, UP));
        }

        self.link(first)?;
        self.split_if_crossing(below)?;
        if top != below { self.split_if_crossing(top) } else { Ok(()) }
    }

    /// Sorts the starting edges from the bottom up, and makes one of those that run together.
    fn merge_starting(&mut self) -> Result<(), Error> {
        if self.starting.len() < 2 {
            return Ok(());
        }
        self.tails.make_room(self.starting.len())?;
        self.starting.sort_unstable_by(|a, b| b.side(a.to).cmp(&0).then(b.to.cmp(&a.to)));
        self.starting.dedup_by(|shorter, kept| {
            let is_along = kept.side(shorter.to) == 0;
            if is_along {
                self.tails.extend(Segment::new(shorter.to, kept.to, kept.weight).map(Reverse));
                *kept = Segment { weight: kept.weight + shorter.weight, ..*shorter };
            }
            is_along
        });
        self.starting.retain(|edge| edge.weight != 0);
        Ok(())
    }

    /// Leads each border that arrives at the point to the next one clockwise. Edges from `first` on start there.
    fn link(&mut self, first: usize) -> Result<(), Error> {
        let started =
            (first..self.count).zip(&self.placed[first..self.count]).rev().filter(|(_, placed)| placed.is_border());
        self.around.add_all(started.map(|(index, placed)| (index, placed.above == 0)))?;
        for (at, &(index, arrives)) in self.around.iter().enumerate() {
            if arrives {
                let next = self.around.get(at + 1).unwrap_or(&self.around[0]).0 as u32;
                self.placed[index].next = 2 * next + u32::from(self.around.len() > 2);
            }
        }
        Ok(())
    }

    fn split_if_crossing(&mut self, lower: Slot) -> Result<(), Error> {
        if let (Some(lower), Some(upper)) = (self.status.edge(lower), self.status.edge(self.status.next(lower, UP)))
            && let Some(point) = self.placed[lower].edge.crossing(&self.placed[upper].edge)
        {
            self.has_rounded = true;
            for index in [lower, upper] {
                self.spend()?;
                let Segment { from, to, weight } = self.placed[index].edge;
                if point == from || point == to {
                    continue;
                }
                self.tails.add_all(Segment::new(point, to, weight).map(Reverse))?;
                // Rounding can turn the head of a steep edge backwards. It then leaves at once.
                let head = Segment::new(from, point, weight).expect("the ends differ");
                self.placed[index].edge = head;
                self.ends.add(Reverse((key(head.to), index as u32)))?;
            }
        }
        Ok(())
    }

    fn spend(&self) -> Result<(), Error> {
        self.budget.0.set(self.budget.0.get().checked_sub(1).ok_or_else(too_tangled)?);
        Ok(())
    }
}
