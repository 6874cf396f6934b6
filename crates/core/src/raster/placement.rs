//! Where a source's cells lie in its CRS.

use super::axis::Axis;
use super::locator::{convert, degrees_apart};
use super::map_pairs;
use super::mesh::Mesh;
use super::topology::{End, Topology, WIDEST_POLAR_GAP, WIDEST_SEAM};
use crate::shapes::memory::{gather, refusal};
use crate::{Error, SourceCrs};

/// The grid of a source raster. [`SourceGrid`](super::SourceGrid) documents its constructors.
pub struct Placement {
    pub size: [i32; 2],
    /// After how many columns it repeats, if it goes all the way round.
    pub cycle: Option<i32>,
    pub(super) topology: Topology,
    layout: Layout,
    /// Its least x, and by how much x repeats around the globe, if it does.
    wrap: Option<(f64, f64)>,
    /// The rows that it answers for, which may reach past its edge to a pole.
    rows: [f64; 2],
    /// What the outer halves of the first and last rows are scaled by, to put a pole on their edge.
    polar_scales: [f64; 2],
    /// Whether its projection lays two places on one cell, as a satellite's view may.
    pub(super) is_ambiguous: bool,
}

enum Layout {
    Affine([f64; 6]),
    Rectilinear([Axis; 2]),
    /// In degrees, whatever its CRS.
    Curvilinear(Mesh),
}

impl Placement {
    pub fn affine(size: [i32; 2], geotransform: [f64; 6], crs: Option<&dyn SourceCrs>) -> Result<Self, Error> {
        let ([left, a, b, top, c, d], [width, height]) = (geotransform, size.map(f64::from));
        if !((a * d - b * c).is_normal() && (left + top).is_finite()) {
            return Err(Error::input("its geotransform gives its pixels no area"));
        }
        let (turn, period) = turn_and_period(crs);
        let wrap = period.map(|period| (left + (a * width).min(0.0) + (b * height).min(0.0), period));
        let closes = |period: &f64| b == 0.0 && c == 0.0 && period - width * a.abs() < WIDEST_SEAM * period;
        let columns = period.filter(closes).map(|period| (period / a.abs()).round());
        let cycle = columns.filter(|columns| (1.0..=width).contains(columns)).map(|columns| columns as i32);
        let mut placement = Self::new(Topology { cycle, ..Topology::open(size) }, Layout::Affine(geotransform), wrap);
        if let Some(turn) = turn.filter(|_| cycle.is_some()) {
            let reach = (WIDEST_POLAR_GAP * turn / d.abs()).min(0.5);
            for (side, edge, outwards) in [(0, 0.0, -1.0), (1, height, 1.0)] {
                let gaps = [-0.25, 0.25].map(|turns| ((turns * turn - top) / d - edge) * outwards);
                if let Some(gap) = gaps.into_iter().find(|gap| gap.abs() < reach) {
                    placement.rows[side] += outwards / 2.0;
                    placement.polar_scales[side] = 0.5 / (0.5 + gap);
                    placement.topology.ends[side] = End::Pole;
                }
            }
        }
        Ok(placement.checked_against(crs))
    }

    pub fn rectilinear(size: [i32; 2], x: &[f64], y: &[f64], crs: Option<&dyn SourceCrs>) -> Result<Self, Error> {
        let (turn, period) = turn_and_period(crs);
        let [x_name, y_name] = if turn.is_some() { ["the longitude", "the latitude"] } else { ["x", "y"] };
        // An outer edge may pass a pole, and a centre may not.
        let outer = usize::from(y.len() > size[1] as usize && y.len() > 1);
        let passes = |lat: &&f64| turn.is_some_and(|turn| lat.abs() > turn * (90.001 / 360.0));
        if let Some(lat) = y[outer..y.len() - outer].iter().find(passes) {
            return Err(refusal(format_args!("its latitudes pass the poles: one is {lat}")));
        }
        let (x, mut y) =
            (Axis::new(x_name, x, size[0] as usize, period)?, Axis::new(y_name, y, size[1] as usize, None)?);
        let columns = x.count() as i32;
        let mut topology =
            Topology { columns: 0..columns, cycle: x.is_closed.then_some(columns), ..Topology::open(size) };
        if let Some(turn) = turn.filter(|_| x.is_closed) {
            topology.ends = y.reach_poles(turn).map(|is_pole| if is_pole { End::Pole } else { End::Open });
        }
        let wrap = period.map(|period| (x.start(), period));
        let layout = match (x.as_even(), y.as_even()) {
            (Some([left, width]), Some([top, height])) => Layout::Affine([left, width, 0.0, top, 0.0, height]),
            _ => Layout::Rectilinear([x, y]),
        };
        Ok(Self::new(topology, layout, wrap).checked_against(crs))
    }

    pub fn curvilinear(size: [i32; 2], x: &[f64], y: &[f64], crs: Option<&dyn SourceCrs>) -> Result<Self, Error> {
        let fits = |nodes: &[i32; 2]| x.len() == y.len() && x.len() as u64 == nodes[0] as u64 * nodes[1] as u64;
        let Some(nodes) = [size, size.map(|side| side + 1)].into_iter().find(fits) else {
            return Err(Error::input("x and y must each have a value for every cell, or for every corner"));
        };
        // Two axes in disguise have cells that follow the parallels, and need no search.
        let width = nodes[0] as usize;
        if x.chunks(width).all(|row| *row == x[..width]) && y.chunks(width).all(|row| row.iter().all(|y| *y == row[0]))
        {
            let rows = gather(y.iter().step_by(width).copied())?;
            if let Ok(placement) = Self::rectilinear(size, &x[..width], &rows, crs) {
                return Ok(placement);
            }
        }
        let mut places = gather(x.iter().zip(y).map(|(&x, &y)| [x, y]))?;
        if let Some(crs) = crs {
            convert(&mut places, |places| crs.to_degrees(places));
        }
        let mesh = Mesh::new(nodes, &places, nodes == size)?;
        Ok(Self::new(mesh.cell_topology(), Layout::Curvilinear(mesh), None))
    }

    fn new(topology: Topology, layout: Layout, wrap: Option<(f64, f64)>) -> Self {
        let (size, cycle) = (topology.size, topology.cycle);
        let rows = [0.0, size[1].into()];
        Self { size, cycle, topology, layout, wrap, rows, polar_scales: [1.0; 2], is_ambiguous: false }
    }

    fn checked_against(mut self, crs: Option<&dyn SourceCrs>) -> Self {
        self.is_ambiguous = self.wrap.is_none() && crs.is_some_and(|crs| self.covers_two_places(crs));
        self
    }

    /// Where its cycle starts. The columns before, like those after it, are a halo that may be empty.
    pub fn first_column(&self) -> i32 {
        self.topology.columns.start
    }

    /// Whether `to_cells` takes degrees, and `coordinates` gives them, whatever its CRS.
    pub fn is_curvilinear(&self) -> bool {
        matches!(self.layout, Layout::Curvilinear(_))
    }

    pub fn covers(&self, column: f64, row: f64) -> bool {
        self.coverage()(column, row)
    }

    #[inline(always)]
    fn coverage(&self) -> impl Fn(f64, f64) -> bool {
        let ([top, bottom], width, repeats) = (self.rows, f64::from(self.size[0]), self.cycle.is_some());
        move |column, row| (top <= row) & (row <= bottom) & (repeats | ((0.0 <= column) & (column <= width)))
    }

    /// Brings positions onto the cells that stand for them, and makes NaN those that it does not cover.
    pub(super) fn confine(&self, columns: &mut [f64], rows: &mut [f64]) {
        let [[left, right], [top, bottom]] =
            [&self.topology.columns, &self.topology.rows].map(|range| [range.start, range.end].map(f64::from));
        let (cycle, covers) = (self.cycle.map_or(0.0, f64::from), self.coverage());
        let [above, below] = self.polar_scales.map(|scale| scale - 1.0);
        let (last, most_column, most_row) = (bottom - 0.5, right.next_down(), bottom.next_down());
        // One instruction each, which `f64::min` and `f64::max` are not.
        let (min, max) = (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
        map_pairs(columns, rows, move |column, row| {
            let x = wrapped(column, left, cycle);
            let y = row + min(row - 0.5, 0.0) * above + max(row - last, 0.0) * below;
            let (x, y) = (min(max(x, left), most_column), min(max(y, top), most_row));
            if covers(column, row) { (x, y) } else { (f64::NAN, f64::NAN) }
        });
    }

    /// Infinite if it does not repeat, or not evenly.
    pub fn columns_per_turn(&self) -> f64 {
        match (self.cycle, self.wrap, &self.layout) {
            (Some(cycle), ..) => cycle.into(),
            (_, Some((_, period)), Layout::Affine(geotransform)) => period / geotransform[1].abs(),
            (_, Some((west, period)), Layout::Rectilinear([x, _])) => {
                (x.position(west + period) - x.position(west)).abs()
            }
            _ => f64::INFINITY,
        }
    }

    /// Brings x to within half a turn of 0, as `to_cells` needs it.
    pub(super) fn reduce(&self, x: f64) -> f64 {
        self.wrap.map_or(x, |(_, period)| x - period * (x / period).round())
    }

    /// From x and y to columns and rows.
    pub(super) fn to_cells(&self, xs: &mut [f64], ys: &mut [f64]) {
        let (west, period) = self.wrap.unwrap_or_default();
        let shift = self.wrap.map_or(0.0, |_| ((west + period / 2.0) / period).round() * period);
        match &self.layout {
            &Layout::Affine([left, a, b, top, c, d]) => {
                let [a, b, c, d] = [d, -b, -c, a].map(|entry| entry / (a * d - b * c));
                map_pairs(xs, ys, move |x, y| {
                    let (across, down) = (wrapped(x + shift, west, period) - left, y - top);
                    (a * across + b * down, c * across + d * down)
                });
            }
            Layout::Rectilinear([columns, rows]) => {
                for (x, y) in xs.iter_mut().zip(ys) {
                    *x = columns.position(wrapped(*x + shift, west, period));
                    *y = if x.is_finite() { rows.position(*y) } else { f64::NAN };
                }
            }
            Layout::Curvilinear(mesh) => mesh.locate(xs, ys),
        }
    }

    /// The x and y of a column and a row.
    pub fn coordinates(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        let within_cycle = || match self.cycle {
            Some(cycle) => {
                (column - f64::from(self.first_column())).rem_euclid(cycle.into()) + f64::from(self.first_column())
            }
            None => column,
        };
        match &self.layout {
            &Layout::Affine([left, a, b, top, c, d]) => [left + a * column + b * row, top + c * column + d * row],
            Layout::Rectilinear([columns, rows]) => [columns.coordinate(within_cycle()), rows.coordinate(row)],
            Layout::Curvilinear(mesh) => mesh.degrees([within_cycle(), row]),
        }
    }

    /// Whether some place, of a sample over the globe, falls on a cell that belongs to another.
    fn covers_two_places(&self, crs: &dyn SourceCrs) -> bool {
        (0..60).any(|row| {
            let places: [_; 120] = std::array::from_fn(|at| [3.0 * at as f64 - 178.5, 3.0 * f64::from(row) - 88.5]);
            let mut points = places;
            crs.to_source(&mut points);
            let [mut xs, mut ys] = [0, 1].map(|axis| points.map(|point| point[axis]));
            self.to_cells(&mut xs, &mut ys);
            convert(&mut points, |points| crs.to_degrees(points));
            (0..120).any(|at| self.covers(xs[at], ys[at]) && degrees_apart(places[at], points[at]) > 0.1)
        })
    }
}

/// Moves a value that lies just outside the `period` from `start` into it. A period of 0 moves none.
#[inline(always)]
fn wrapped(value: f64, start: f64, period: f64) -> f64 {
    let (up, down) = (value + period, value - period);
    let raised = if value < start { up } else { value };
    if down >= start { down } else { raised }
}

/// 360° in the unit of a geographic CRS; and by how much x repeats, in any CRS where it does.
fn turn_and_period(crs: Option<&dyn SourceCrs>) -> (Option<f64>, Option<f64>) {
    let turn = crs.map_or(Some(360.0), SourceCrs::full_turn);
    (turn, turn.or_else(|| cylinder_width(crs?)))
}

/// The width of the whole map, if x runs evenly with longitude alone, as in Mercator's projection.
fn cylinder_width(crs: &dyn SourceCrs) -> Option<f64> {
    let mut points: [_; 24] = std::array::from_fn(|at| [30.0 * (at % 12) as f64 - 165.0, [-10.0, 65.0][at / 12]]);
    crs.to_source(&mut points);
    let mut steps: [_; 22] = std::array::from_fn(|at| (points[at + at / 11 + 1][0] - points[at + at / 11][0]).abs());
    steps.sort_unstable_by(f64::total_cmp);
    // One step in each row may cross the map's edge, and a change of datum makes all a little uneven.
    let estimate = (steps[19] - steps[0] < 0.01 * steps[0]).then_some(12.0 * steps[10])?;
    // A point past the edge comes back exactly one width away.
    let beyond = [points[0][0] + estimate, points[0][1]];
    let mut point = [beyond];
    crs.to_degrees(&mut point);
    crs.to_source(&mut point);
    Some(beyond[0] - point[0][0]).filter(|width| (width / estimate - 1.0).abs() < 0.01).or(Some(estimate))
}
