//! Closes a feature's cut rings along the horizon.
//!
//! As in `rejoin`, a hidden stretch becomes an arc. The arcs are summed, so that none runs back over
//! another: along the horizon their count rises by 1 at each exit and falls at each entry, and an exit
//! is joined to the entry that brings the count back.

use super::walk::Crossing;
use super::window::MapWindow;
use crate::error::Error;
use crate::projection::Projection;
use crate::shapes::densify::Resolution;
use crate::shapes::memory::{Grow, gather};
use crate::shapes::rejoin::HorizonCircle;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// A visible stretch, from an entry to an exit.
struct Stretch {
    /// Its images. The second range is for a stretch that runs on through its ring's first vertex.
    ranges: [Range<usize>; 2],
    /// Of the entry and of the exit.
    angles: [f64; 2],
    /// The stretch that follows it, and by how many radians eastward the arc to that runs.
    next: Option<(usize, f64)>,
}

pub struct Stitcher<'a> {
    circle: HorizonCircle<'a>,
    resolution: &'a Resolution,
    window: Option<MapWindow>,
    /// Between the horizon's vertices, in radians.
    step: f64,
    /// The globe's, in map units.
    radius: f64,
    /// Of the stretches.
    pub images: Vec<[f64; 2]>,
    stretches: Vec<Stretch>,
    /// How many arcs run eastward through the angle −π.
    count: i64,
}

impl<'a> Stitcher<'a> {
    pub fn new(projection: &'a Projection, resolution: &'a Resolution, window: Option<MapWindow>) -> Self {
        let (circle, radius) = (HorizonCircle::new(projection), projection.view.radius.high);
        let step = TAU / resolution.horizon_pieces() as f64;
        Self { circle, resolution, window, step, radius, images: Vec::new(), stretches: Vec::new(), count: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty() && self.count == 0
    }

    /// Adds to the winding number of the whole view.
    pub fn cover(&mut self, winding: i32) {
        self.count += i64::from(winding * self.circle.eastward());
    }

    /// Takes the ring whose images are from `start` on. It circles the globe `turns` times.
    pub fn add(&mut self, start: usize, crossings: &[Crossing], turns: i32) -> Result<(), Error> {
        let starts_hidden = crossings[0].is_entry;
        self.count += i64::from(if starts_hidden { turns } else { 0 });
        for at in (usize::from(!starts_hidden)..crossings.len()).step_by(2) {
            let ends @ [entry, exit] = [crossings[at], crossings[(at + 1) % crossings.len()]];
            let [arrival, departure] = ends.map(|end| self.circle.angle(self.images[end.index], end.lon));
            self.count += (arrival.1 - departure.1) as i64;
            let ranges = if at + 1 < crossings.len() {
                [entry.index..exit.index + 1, 0..0]
            } else {
                [entry.index..self.images.len() - 1, start..exit.index + 1]
            };
            self.stretches.add(Stretch { ranges, angles: [arrival.0, departure.0], next: None })?;
        }
        Ok(())
    }

    /// Adds each closed ring to `xy`, less its last vertex, and calls `end` with where it starts.
    pub fn close<T: AsMut<Vec<[f64; 2]>>>(
        &mut self,
        xy: &mut T,
        end: impl Fn(&mut T, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let circles = self.join()?;
        // Ahead of time, so that absurdly many are refused at once.
        self.resolution.spend(((circles.abs() - 1).max(0) as f64 * TAU / self.step) as usize)?;
        for _ in 0..circles.abs() {
            let (start, sweep) = (xy.as_mut().len(), TAU * circles.signum() as f64);
            xy.as_mut().add(self.circle.point(0.0))?;
            self.arc(0.0, sweep, xy.as_mut())?;
            end(xy, start)?;
        }
        for first in 0..self.stretches.len() {
            let (start, mut at) = (xy.as_mut().len(), first);
            while let Some((next, sweep)) = self.stretches[at].next.take() {
                for range in self.stretches[at].ranges.clone() {
                    xy.as_mut().add_all(self.images[range].iter().copied())?;
                }
                self.arc(self.stretches[at].angles[1], sweep, xy.as_mut())?;
                at = next;
            }
            end(xy, start)?;
        }
        self.images.clear();
        self.stretches.clear();
        self.count = 0;
        Ok(())
    }

    /// Leads each stretch to the next. Returns how many whole circles are left, eastward.
    fn join(&mut self) -> Result<i64, Error> {
        #[derive(Clone, Copy)]
        struct End {
            /// The count is this on one side of it, and one more on the other.
            level: i64,
            order: usize,
            angle: f64,
            stretch: usize,
            is_exit: bool,
        }
        let end = |at: usize| {
            let (stretch, angle) = (at / 2, self.stretches[at / 2].angles[at % 2]);
            End { level: 0, order: at, angle, stretch, is_exit: at % 2 == 1 }
        };
        let mut ends = gather((0..2 * self.stretches.len()).map(end))?;
        ends.sort_unstable_by(|a, b| a.angle.total_cmp(&b.angle).then(b.is_exit.cmp(&a.is_exit)));
        let (mut count, mut least, mut most) = (self.count, self.count, self.count);
        for (order, end) in ends.iter_mut().enumerate() {
            let after = count + if end.is_exit { 1 } else { -1 };
            (end.level, end.order) = (count.min(after), order);
            (count, least, most) = (after, least.min(after), most.max(after));
        }
        ends.sort_unstable_by_key(|end| (end.level, end.order));
        // Exits and entries of one level take turns. Its arcs run eastward, or westward if it is negative.
        for level in ends.chunk_by(|a, b| a.level == b.level) {
            let step = if level[0].level < 0 { -1 } else { 1 };
            for (at, exit) in (0isize..).zip(level).filter(|(_, end)| end.is_exit) {
                let count = level.len() as isize;
                let (entry, turns) = (level[(at + step).rem_euclid(count) as usize], (at + step).div_euclid(count));
                self.stretches[exit.stretch].next =
                    Some((entry.stretch, entry.angle - exit.angle + TAU * turns as f64));
            }
        }
        Ok(least.max(0) + most.min(0))
    }

    /// Adds the horizon's vertices that lie strictly within an arc.
    fn arc(&self, from: f64, sweep: f64, xy: &mut Vec<[f64; 2]>) -> Result<(), Error> {
        let [low, high] = [from.min(from + sweep), from.max(from + sweep)].map(|angle| (angle + PI) / self.step);
        let start = xy.len();
        self.add_vertices((low + 1e-9).floor() as i64 + 1..(high - 1e-9).ceil() as i64, xy)?;
        if sweep < 0.0 {
            xy[start..].reverse();
        }
        Ok(())
    }

    /// Of a run of them that is outside the window, only the ends are needed.
    fn add_vertices(&self, run: Range<i64>, xy: &mut Vec<[f64; 2]>) -> Result<(), Error> {
        let vertex = |number: i64| self.circle.point(number as f64 * self.step - PI);
        let (count, middle) = (run.end - run.start, (run.start + run.end) / 2);
        match self.window {
            Some(window) if count > 8 => {
                if window.depth(vertex(middle)) < -(count as f64) * self.step * self.radius {
                    self.resolution.spend(2)?;
                    return xy.add_all([run.start, run.end - 1].map(vertex));
                }
                self.add_vertices(run.start..middle, xy)?;
                self.add_vertices(middle..run.end, xy)
            }
            _ => {
                self.resolution.spend(count.max(0) as usize)?;
                xy.add_all(run.map(vertex))
            }
        }
    }
}
