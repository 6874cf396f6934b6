//! Splits edges until they meet only at their ends, and finds the winding number beside each.
//!
//! A line sweeps the points in the order of (x, y), and only edges that are neighbours on it are
//! compared. So the time is n log n in edges and crossings, however long and close the edges are.
//!
//! A crossing is rounded to the grid, which bends its edges and can make new crossings. So a sweep
//! that bent an edge is done again. The last one bends none, and all its tests are exact.

use super::chains::{Chain, EdgeList};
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

/// A chain of edges, with what the sweep finds out about it.
///
/// These take most of the memory of a large polygon, so the fields are packed.
#[derive(Clone, Copy)]
pub struct SweepEdge {
    pub chain: Chain,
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
    pub fn new(chain: Chain) -> Self {
        Self { chain, above: 0, floor: 0, next: 0, slot: END }
    }

    /// For a border, the next one around the filled face, keeping that on the left; and whether
    /// more borders than that meet it there.
    pub fn next(&self) -> (usize, bool) {
        (self.next as usize / 2, self.next % 2 == 1)
    }

    /// For a border, with the filled face on its left: where it starts, its inner vertices in the
    /// sweep's order, and where it ends.
    pub fn path<'a>(&'a self, points: &'a [GridPoint]) -> (GridPoint, impl Iterator<Item = &'a GridPoint>, GridPoint) {
        let (passed, edge) = (self.chain.passed(points), &self.chain.edge);
        let (least, between) = (*passed.first().unwrap_or(&edge.from), passed.iter().chain([&edge.from]).skip(1));
        if self.above == 0 { (edge.to, between, least) } else { (least, between, edge.to) }
    }

    pub fn face(&self) -> Option<usize> {
        (self.slot != END).then(|| self.slot as usize - 1)
    }

    pub fn set_face(&mut self, face: usize) {
        self.slot = face as Slot + 1;
    }

    pub fn is_border(&self) -> bool {
        self.above == 0 || self.above == self.chain.edge.weight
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

/// The chains, split and merged, in the order of their starts and from the bottom up; and their points.
pub fn arrange(mut list: EdgeList, budget: &Budget) -> Result<(Vec<SweepEdge>, Vec<GridPoint>), Error> {
    let mut is_mirrored = false;
    for round in 0..MAX_SWEEPS {
        let (mut edges, points) = std::mem::take(&mut list).finish()?;
        edges.sort_unstable_by_key(|placed| key(placed.chain.edge.from));
        let mut sweep = Sweep {
            points: &points,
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
            return Ok((edges, points));
        }
        // Bundles of steep edges settle slowly, and level ones at once. So x and y change places.
        let swaps = is_mirrored || round >= 2;
        let swap = |Segment { from, to, weight }| Segment::new([from[1], from[0]], [to[1], to[0]], -weight);
        let all = edges.iter().flat_map(|placed| placed.chain.edges(&points));
        list.add_all(all.filter_map(|edge| if swaps { swap(edge) } else { Some(edge) }))?;
        is_mirrored ^= swaps;
    }
    Err(too_tangled())
}

/// A point as one number, which orders as it does.
fn key([x, y]: GridPoint) -> i128 {
    i128::from(x) << 64 | i128::from((y ^ i64::MIN) as u64)
}

struct Sweep<'a> {
    points: &'a [GridPoint],
    /// The output reuses the input buffer: `count` edges that are placed, a gap,
    /// and from `unread` on those that the line has yet to reach.
    placed: Vec<SweepEdge>,
    count: usize,
    unread: usize,
    status: SweepStatus,
    /// Where the edges in the status end. Entries that are out of date stay until their turn.
    ends: BinaryHeap<Reverse<(i128, u32)>>,
    /// What splits have cut off.
    tails: BinaryHeap<Reverse<Chain>>,
    /// The edges that start at the current point.
    starting: Vec<Chain>,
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
                    Some((end, placed)) if placed.slot == END || end != key(placed.chain.edge.to) => {
                        _ = self.ends.pop()
                    }
                    other => break other.map(|(_, placed)| (placed.chain.edge.to, placed.slot)),
                }
            };
            let mut point = ending.map_or(BEYOND, |(to, _)| to);
            for start in [self.next_unread(), self.tails.peek().map(|tail| &tail.0)] {
                point = start.map_or(point, |chain| min_by_key(point, chain.edge.from, |&point| key(point)));
            }
            if point == BEYOND {
                return Ok(());
            }
            while let Some(&chain) = self.next_unread().filter(|chain| chain.edge.from == point) {
                self.starting.add(chain)?;
                self.unread += 1;
            }
            while self.tails.peek().is_some_and(|tail| tail.0.edge.from == point) {
                self.starting.add_all(self.tails.pop().map(|tail| tail.0))?;
            }
            let below = match ending {
                Some((to, slot)) if to == point && self.advance(point, slot)? => continue,
                Some((to, slot)) if to == point => slot,
                _ => self.status.find(|index| self.placed[index].chain.edge.side(point) >= 0),
            };
            self.visit(point, below)?;
        }
    }

    fn next_unread(&self) -> Option<&Chain> {
        self.placed.get(self.unread).map(|placed| &placed.chain)
    }

    /// The edge in a slot, if it reaches a point.
    #[inline]
    fn reaching(&self, slot: Slot, point: GridPoint) -> Option<usize> {
        let reaches = |edge: &Segment| edge.to == point || edge.passes(point, self.has_rounded);
        self.status.edge(slot).filter(|&index| reaches(&self.placed[index].chain.edge))
    }

    /// Moves the chain whose edge ends first on to its next one, if it has one and is alone at the point.
    #[inline]
    fn advance(&mut self, point: GridPoint, slot: Slot) -> Result<bool, Error> {
        let [below, above] = [DOWN, UP].map(|side| self.status.next(slot, side));
        let index = self.status.edge(slot).expect("an edge ends here");
        let goes_on = self.starting.is_empty() && self.placed[index].chain.has_more();
        if !goes_on || self.reaching(below, point).is_some() || self.reaching(above, point).is_some() {
            return Ok(false);
        }
        self.placed[index].chain.advance(self.points);
        self.ends.peek_mut().expect("an edge ends here").0.0 = key(self.placed[index].chain.edge.to);
        self.split_if_crossing(below)?;
        self.split_if_crossing(slot).map(|()| true)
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
        while self.reaching(below, point).is_some() {
            below = self.status.next(below, DOWN);
        }
        self.around.clear();
        let (mut above, mut is_touched) = (self.status.next(below, UP), false);
        while let Some(index) = self.reaching(above, point) {
            let (edge, rest) = (self.placed[index].chain.edge, self.placed[index].chain.detach(self.points));
            if edge.to == point {
                self.starting.add_all(rest)?;
            } else {
                // One edge may touch a point. Two cross there.
                if std::mem::replace(&mut is_touched, true) {
                    self.spend()?;
                }
                self.starting.add(Segment { from: point, ..edge }.into())?;
                self.tails.add_all(rest.map(Reverse))?;
                self.placed[index].chain.edge.to = point;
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
        for chain @ Chain { edge, .. } in self.starting.drain(..) {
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
            self.placed[self.count] = SweepEdge { above, floor, slot: top, ..SweepEdge::new(chain) };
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
        self.tails.make_room(2 * self.starting.len())?;
        self.starting.sort_unstable_by(|a, b| b.edge.side(a.edge.to).cmp(&0).then(b.edge.to.cmp(&a.edge.to)));
        self.starting.dedup_by(|shorter, kept| {
            let is_along = kept.edge.side(shorter.edge.to) == 0;
            if is_along {
                let beyond = Segment::new(shorter.edge.to, kept.edge.to, kept.edge.weight).map(Chain::from);
                let tails = [beyond, kept.detach(self.points), shorter.detach(self.points)];
                tails.into_iter().flatten().for_each(|tail| self.tails.push(Reverse(tail)));
                *kept = Segment { weight: kept.edge.weight + shorter.edge.weight, ..shorter.edge }.into();
            }
            is_along
        });
        self.starting.retain(|chain| chain.edge.weight != 0);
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

    #[inline]
    fn split_if_crossing(&mut self, lower: Slot) -> Result<(), Error> {
        if let (Some(lower), Some(upper)) = (self.status.edge(lower), self.status.edge(self.status.next(lower, UP)))
            && let Some(point) = self.placed[lower].chain.edge.crossing(&self.placed[upper].chain.edge)
        {
            self.has_rounded = true;
            for index in [lower, upper] {
                self.spend()?;
                let Segment { from, to, weight } = self.placed[index].chain.edge;
                if point == from || point == to {
                    continue;
                }
                self.tails.add_all(self.placed[index].chain.detach(self.points).map(Reverse))?;
                self.tails.add_all(Segment::new(point, to, weight).map(|tail| Reverse(tail.into())))?;
                // Rounding can turn the head of a steep edge backwards. It then leaves at once.
                let head = Segment::new(from, point, weight).expect("the ends differ");
                self.placed[index].chain.edge = head;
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
