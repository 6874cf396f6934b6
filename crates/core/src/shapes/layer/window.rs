//! Cuts paths to a rectangle of the map.

use crate::error::Error;
use crate::shapes::densify::lerp;
use crate::shapes::memory::{Grow, gather, refusal};

/// How far outside an extent paths are cut, as a share of its size, so that no stroke along the cut shows.
const MARGIN: f64 = 0.01;

/// An axis, and whether it is the greater of its two bounds.
const SIDES: [(usize, bool); 4] = [(0, false), (0, true), (1, false), (1, true)];

#[derive(Clone, Copy)]
pub struct MapWindow {
    low: [f64; 2],
    high: [f64; 2],
}

impl MapWindow {
    /// From (left, right, bottom, top). An axis may run backwards.
    pub fn new(extent: [f64; 4]) -> Result<Self, Error> {
        let [left, right, bottom, top] = extent;
        let size = [right - left, top - bottom].map(f64::abs);
        if !size.iter().all(|&size| size > 0.0 && size < f64::INFINITY) {
            return Err(refusal(format_args!(
                "the extent {extent:?} is not the left, right, bottom and top of a rectangle"
            )));
        }
        let [x, y] = size.map(|size| size * MARGIN);
        Ok(Self { low: [left.min(right) - x, bottom.min(top) - y], high: [left.max(right) + x, bottom.max(top) + y] })
    }

    /// The extent's longer side.
    pub fn size(&self) -> f64 {
        (self.high[0] - self.low[0]).max(self.high[1] - self.low[1]) / (1.0 + 2.0 * MARGIN)
    }

    /// How far inside it a point is. If that is negative, the point is at least so far outside.
    #[inline]
    pub fn depth(&self, [x, y]: [f64; 2]) -> f64 {
        let least = |a: f64, b: f64| if a < b { a } else { b };
        least(least(x - self.low[0], self.high[0] - x), least(y - self.low[1], self.high[1] - y))
    }

    fn bound(&self, (axis, is_high): (usize, bool)) -> f64 {
        if is_high { self.high[axis] } else { self.low[axis] }
    }

    fn is_beyond(&self, side @ (axis, is_high): (usize, bool), point: [f64; 2]) -> bool {
        if is_high { point[axis] > self.bound(side) } else { point[axis] < self.bound(side) }
    }

    /// Where an edge meets the line of a side.
    fn meet(&self, side @ (axis, _): (usize, bool), from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
        let mut point = lerp(from, to, (self.bound(side) - from[axis]) / (to[axis] - from[axis]));
        point[axis] = self.bound(side);
        point
    }

    /// The part of an edge that is in it.
    pub fn cut_edge(&self, mut edge: [[f64; 2]; 2]) -> Option<[[f64; 2]; 2]> {
        for side in SIDES {
            match edge.map(|end| self.is_beyond(side, end)) {
                [true, true] => return None,
                [false, false] => {}
                [_, is_second] => edge[usize::from(is_second)] = self.meet(side, edge[0], edge[1]),
            }
        }
        Some(edge)
    }

    /// Sutherland and Hodgman's method, on the open ring from `start` on. It keeps the winding number
    /// of every point inside.
    pub fn cut_ring(&self, xy: &mut Vec<[f64; 2]>, start: usize) -> Result<(), Error> {
        for side in SIDES {
            if !xy[start..].iter().any(|&point| self.is_beyond(side, point)) {
                continue;
            }
            let ring = gather(xy.drain(start..))?;
            let mut from = ring[ring.len() - 1];
            for to in ring {
                if self.is_beyond(side, from) != self.is_beyond(side, to) {
                    xy.add(self.meet(side, from, to))?;
                }
                if !self.is_beyond(side, to) {
                    xy.add(to)?;
                }
                from = to;
            }
        }
        // A ring that keeps to the border encloses all of the window, or nothing.
        let ring = &xy[start..];
        let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let is_along = |from: &[f64; 2], to: &[f64; 2], side: (usize, bool)| {
            from[side.0] == self.bound(side) && to[side.0] == self.bound(side)
        };
        if edges.clone().all(|(from, to)| SIDES.into_iter().any(|side| is_along(from, to, side))) {
            let top: f64 = edges.by_ref().filter(|(a, b)| is_along(a, b, SIDES[3])).map(|(a, b)| b[0] - a[0]).sum();
            if top.abs() < (self.high[0] - self.low[0]) / 2.0 {
                xy.truncate(start);
            }
        }
        Ok(())
    }
}
