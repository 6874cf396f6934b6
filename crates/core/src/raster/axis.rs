//! One axis of a rectilinear grid, whose cells may be uneven.

use super::topology::{TEAR, WIDEST_POLAR_GAP, WIDEST_SEAM};
use crate::Error;
use crate::shapes::memory::{gather, refusal};

/// Positions run evenly from each cell's centre to each of its edges.
#[derive(Default)]
pub struct Axis {
    /// −1 if the coordinates descend. They are kept times this, so that they ascend.
    sign: f64,
    edges: Vec<f64>,
    centres: Vec<f64>,
    /// Where there is no cell: the centre and the edge before, then the edge and the centre after.
    hole: Option<[f64; 4]>,
    /// For equal parts of the axis, the first cell in each; where they start; and how many make a unit.
    buckets: Vec<u32>,
    origin: f64,
    per_unit: f64,
    /// Whether its last cell adjoins its first.
    pub is_closed: bool,
}

impl Axis {
    /// From the centres of `cells` cells, or their edges. With a `period` the coordinates repeat, and
    /// the cells past one turn are left out.
    pub fn new(name: &str, values: &[f64], cells: usize, period: Option<f64>) -> Result<Self, Error> {
        if values.len() != cells && values.len() != cells + 1 {
            return Err(refusal(format_args!("{name} has {} values for {cells} cells", values.len())));
        } else if values.len() < 2 {
            return Err(refusal(format_args!("{name} has one value, so its cell has no known size")));
        } else if !values.iter().all(|value| value.abs() < 1e30) {
            return Err(refusal(format_args!("{name} has a value that is missing or not finite")));
        }
        let are_edges = values.len() > cells;
        let direction = |values: &[f64]| {
            let sign = (values[values.len() - 1] - values[0]).signum();
            let advances = |pair: &[f64]| (pair[1] - pair[0]) * sign > 0.0 || (are_edges && pair[0] == pair[1]);
            (values.windows(2).all(advances) && values[0] != values[values.len() - 1]).then_some(sign)
        };
        let mut values = gather(values.iter().copied())?;
        if let (None, Some(period)) = (direction(&values), period) {
            (1..values.len()).for_each(|at| values[at] -= period * ((values[at] - values[at - 1]) / period).round());
        }
        let sign = direction(&values)
            .ok_or_else(|| refusal(format_args!("{name} must rise or fall all the way, with no value repeated")))?;
        values.iter_mut().for_each(|value| *value *= sign);

        let mut axis = Self { sign, ..Self::default() };
        if let Some(period) = period {
            let end = values[0] + period - (values[1] - values[0]).min(period) / 4.0;
            values.truncate((values.partition_point(|&value| value < end) + usize::from(are_edges)).max(2));
        }
        if are_edges { axis.set_edges(values, period) } else { axis.set_centres(values, period) }?;
        let count = axis.count();
        (axis.origin, axis.per_unit) = (axis.edges[0], count as f64 / (axis.edges[count] - axis.edges[0]));
        let start = |bucket: usize| axis.origin + bucket as f64 / axis.per_unit;
        let first = |bucket: usize| axis.edges[1..count].partition_point(|&edge| edge < start(bucket)) as u32;
        axis.buckets = gather((0..count).map(first).chain([count as u32 - 1]))?;
        Ok(axis)
    }

    fn set_edges(&mut self, mut edges: Vec<f64>, period: Option<f64>) -> Result<(), Error> {
        let last = edges.len() - 1;
        if let Some(period) = period {
            let gap = edges[0] + period - edges[last];
            self.is_closed = gap < ((edges[last] - edges[last - 1]) / 2.0).min(WIDEST_SEAM * period);
            edges[last] += if self.is_closed { gap } else { 0.0 };
        }
        self.centres = gather(edges.windows(2).map(|pair| pair[0].midpoint(pair[1])))?;
        self.edges = edges;
        Ok(())
    }

    fn set_centres(&mut self, centres: Vec<f64>, period: Option<f64>) -> Result<(), Error> {
        let last = centres.len() - 1;
        let step = |at: usize| centres[at + 1] - centres[at];
        let seam = period.map_or(f64::INFINITY, |period| centres[0] + period - centres[last]);
        let widest = (0..last).max_by(|&a, &b| step(a).total_cmp(&step(b))).unwrap_or(0);
        let next_widest = (0..last).filter(|&at| at != widest).map(step).fold(0.0, f64::max);
        // A region across the seam, once sorted, has its outside in the middle of the axis. So has a
        // selection of two regions, such as both polar caps.
        let is_outside = last > 1 && step(widest) > seam.max(2.5 * next_widest);
        let has_hole = is_outside || (0 < widest && widest < last - 1 && step(widest) > TEAR * next_widest);
        let usual = if has_hole { next_widest } else { step(widest) };
        let margin = |at: usize| if at < last { step(at).min(usual) } else { usual };
        let (before, after) = (centres[widest], centres[widest + 1]);
        let hole = [before, before + margin(widest.wrapping_sub(1)) / 2.0, after - margin(widest + 1) / 2.0, after];
        self.hole = has_hole.then_some(hole);
        self.is_closed = period.is_some_and(|period| seam - usual < (usual / 2.0).min(WIDEST_SEAM * period));
        let margins = if self.is_closed { [seam; 2] } else { [margin(0), margin(last - 1)] };
        let between = centres.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let [first, end] = [centres[0] - margins[0] / 2.0, centres[last] + margins[1] / 2.0];
        self.edges = gather([first].into_iter().chain(between).chain([end]))?;
        self.centres = centres;
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.centres.len()
    }

    /// Its first edge and the step to the next, if its cells are equal.
    pub fn as_even(&self) -> Option<[f64; 2]> {
        let (first, step) = (self.edges[0], (self.edges[self.count()] - self.edges[0]) / self.count() as f64);
        let is_even = |values: &[f64], offset: f64| {
            values.iter().enumerate().all(|(at, value)| ((value - first) / step - offset - at as f64).abs() < 1e-9)
        };
        (is_even(&self.edges, 0.0) && is_even(&self.centres, 0.5)).then_some([first, step].map(|x| self.sign * x))
    }

    /// Its least coordinate.
    pub fn start(&self) -> f64 {
        (self.sign * self.edges[0]).min(self.sign * self.edges[self.count()])
    }

    /// For latitudes, of which `turn` make 360°: moves each end that is close to a pole onto it, and says which.
    pub fn reach_poles(&mut self, turn: f64) -> [bool; 2] {
        let count = self.count();
        [(0, 0, -1.0), (count, count - 1, 1.0)].map(|(edge, cell, outwards)| {
            let [to_edge, to_centre] = [self.edges[edge], self.centres[cell]].map(|lat| turn / 4.0 - outwards * lat);
            let half = (self.edges[cell + 1] - self.edges[cell]) / 2.0;
            let is_close = to_centre > 1e-6 * half && to_edge < half.min(WIDEST_POLAR_GAP * turn);
            self.edges[edge] = if is_close { outwards * turn / 4.0 } else { self.edges[edge] };
            is_close
        })
    }

    /// From a coordinate to a position, which runs on past the ends. NaN in the hole.
    #[inline]
    pub fn position(&self, coordinate: f64) -> f64 {
        let mut value = coordinate * self.sign;
        if let Some([before, start, end, after]) = self.hole.filter(|hole| hole[0] < value && value < hole[3]) {
            if start < value && value < end {
                return f64::NAN;
            }
            // At the centre, so that nothing is blended across the hole.
            value = if value <= start { before } else { after };
        }
        let bucket = (((value - self.origin) * self.per_unit) as usize).min(self.count() - 1);
        let [first, last] = [bucket, bucket + 1].map(|bucket| self.buckets[bucket] as usize);
        let cell = first + self.edges[first + 1..=last].partition_point(|&edge| edge <= value);
        let offset = value - self.centres[cell];
        let half = self.edges[cell + usize::from(offset > 0.0)] - self.centres[cell];
        cell as f64 + 0.5 + 0.5 * offset / half.abs()
    }

    /// The reverse of [`position`](Self::position).
    pub fn coordinate(&self, position: f64) -> f64 {
        let cell = (position as usize).min(self.count() - 1);
        let (offset, centre) = (position - cell as f64 - 0.5, self.centres[cell]);
        let edge = match self.hole {
            Some([before, start, ..]) if centre == before && offset > 0.0 => start,
            Some([.., end, after]) if centre == after && offset < 0.0 => end,
            _ => self.edges[cell + usize::from(offset > 0.0)],
        };
        self.sign * (centre + 2.0 * offset.abs() * (edge - centre))
    }
}
