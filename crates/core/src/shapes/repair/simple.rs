//! Proves most real rings valid, at a fraction of the cost of a sweep.
//!
//! A run of edges is free of contacts if each half is, and the halves are apart. As a rule their
//! boxes show that after a few steps. Where they do not, as among long spikes, it gives up.

use super::sweep::{GridPoint, turn};
use crate::error::Error;
use crate::shapes::memory::gather;

/// How many pairs of boxes may be compared, for each edge. Coasts need about 4.
const EFFORT: usize = 12;

/// The edges from the first point to the second.
type EdgeRange = [usize; 2];

/// The least corner and the greatest.
type GridBox = [GridPoint; 2];

/// Whether a closed ring is known to run anticlockwise, and never to touch itself.
pub fn is_simple(ring: &[GridPoint]) -> Result<bool, Error> {
    if ring.windows(2).map(|edge| turn(ring[0], edge[0], edge[1])).sum::<i128>() <= 0 {
        return Ok(false);
    }
    let mut test = SimplicityTest { ring, boxes: gather(ring.iter().map(|&point| [point; 2]))?, effort: 0 };
    Ok(test.has_no_contact([0, ring.len() - 1]))
}

struct SimplicityTest<'a> {
    ring: &'a [GridPoint],
    /// Of each run of several edges, at the point where it is halved.
    boxes: Vec<GridBox>,
    /// Comparisons left. Each edge adds its share, so that a hard ring is given up early.
    effort: usize,
}

fn halves([from, to]: EdgeRange) -> [EdgeRange; 2] {
    [[from, (from + to) / 2], [(from + to) / 2, to]]
}

fn union([low, high]: GridBox, [other_low, other_high]: GridBox) -> GridBox {
    [[low[0].min(other_low[0]), low[1].min(other_low[1])], [high[0].max(other_high[0]), high[1].max(other_high[1])]]
}

impl SimplicityTest<'_> {
    #[inline]
    fn bounds(&self, [from, to]: EdgeRange) -> GridBox {
        if to - from == 1 { union([self.ring[from]; 2], [self.ring[to]; 2]) } else { self.boxes[(from + to) / 2] }
    }

    fn has_no_contact(&mut self, run: EdgeRange) -> bool {
        if run[1] - run[0] == 1 {
            self.effort += EFFORT;
            return true;
        }
        let [first, second] = halves(run);
        self.has_no_contact(first) && self.has_no_contact(second) && {
            self.boxes[second[0]] = union(self.bounds(first), self.bounds(second));
            self.are_disjoint(first, second)
        }
    }

    /// Neighbouring edges count as apart. If one runs back along the other, a third touches them.
    fn are_disjoint(&mut self, first: EdgeRange, second: EdgeRange) -> bool {
        let Some(effort) = self.effort.checked_sub(1) else { return false };
        self.effort = effort;
        let ([low, high], [other_low, other_high]) = (self.bounds(first), self.bounds(second));
        if (high[0] < other_low[0]) | (other_high[0] < low[0]) | (high[1] < other_low[1]) | (other_high[1] < low[1]) {
            return true;
        }
        match [first[1] - first[0], second[1] - second[0]] {
            [1, 1] => {
                let is_beside = |[a, b]: EdgeRange, [c, d]: EdgeRange| {
                    let side = |at: usize| turn(self.ring[a], self.ring[b], self.ring[at]).signum();
                    side(c) * side(d) > 0
                };
                let are_neighbours = first[1] == second[0] || second[1] - first[0] == self.ring.len() - 1;
                are_neighbours || is_beside(first, second) || is_beside(second, first)
            }
            [one, other] if one > other => halves(first).into_iter().all(|half| self.are_disjoint(half, second)),
            _ => halves(second).into_iter().all(|half| self.are_disjoint(first, half)),
        }
    }
}
