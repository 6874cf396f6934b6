//! Where in the source each place on the globe lies.

use super::dataset::Dataset;
use super::grid::{Grid, Points, lattice, spread};
use crate::messages::say;
use crate::tools::gdal::{Crs, Transformation};
use anyhow::{Context, Result, bail, ensure};

/// How the source's pixels lie in its CRS.
#[derive(Clone, Copy)]
pub struct Frame {
    pub size: [i32; 2],
    geotransform: [f64; 6],
    /// Its least x, and by how much x repeats around the globe, if it does.
    wrap: Option<(f64, f64)>,
    /// After how many columns it repeats, if it goes all the way round.
    pub cycle: Option<i32>,
    /// The rows that it answers for. They reach a pole that it misses by under half a pixel.
    rows: [f64; 2],
}

impl Frame {
    fn new(size: [i32; 2], geotransform: [f64; 6], period: Option<f64>, is_geographic: bool) -> Self {
        let ([left, a, b, top, c, d], [width, height]) = (geotransform, size.map(f64::from));
        let wrap = period.map(|period| (left + (a * width).min(0.0) + (b * height).min(0.0), period));
        let columns = period.filter(|_| b == 0.0 && c == 0.0).map(|period| (period / a.abs()).round());
        let cycle = columns.filter(|columns| (1.0..=width).contains(columns)).map(|columns| columns as i32);
        let mut rows = [0.0, height];
        if let Some(period) = period.filter(|_| is_geographic && cycle.is_some()) {
            let poles = [-0.25, 0.25].map(|turns| (turns * period - top) / d);
            for (edge, outwards) in rows.iter_mut().zip([-0.5, 0.5]) {
                if poles.iter().any(|pole| (pole - *edge).abs() < 0.5) {
                    *edge += outwards;
                }
            }
        }
        Self { size, geotransform, wrap, cycle, rows }
    }

    /// From the source's x and y to its columns and rows, in place.
    fn to_pixels(self, [xs, ys]: &mut Points) {
        let [left, a, b, top, c, d] = self.geotransform;
        let [a, b, c, d] = [d, -b, -c, a].map(|entry| entry / (a * d - b * c));
        if let Some((west, period)) = self.wrap {
            // Whole turns bring it to within one of the longitudes that we are given.
            let shift = ((west + period / 2.0) / period).round() * period;
            for x in xs.iter_mut() {
                *x += shift;
                *x += if *x < west { period } else { 0.0 } - if *x >= west + period { period } else { 0.0 };
            }
        }
        for (x, y) in xs.iter_mut().zip(ys) {
            (*x, *y) = (a * (*x - left) + b * (*y - top), c * (*x - left) + d * (*y - top));
        }
    }

    /// Infinite if x does not repeat.
    pub fn columns_per_turn(&self) -> f64 {
        let unrounded = self.wrap.map_or(f64::INFINITY, |(_, period)| period / self.geotransform[1].abs());
        self.cycle.map_or(unrounded, f64::from)
    }

    pub fn covers(&self, column: f64, row: f64) -> bool {
        (self.rows[0] <= row)
            & (row <= self.rows[1])
            & (self.cycle.is_some() | ((0.0 <= column) & (column <= f64::from(self.size[0]))))
    }
}

/// Takes the output's pixels to the source's. Each thread needs its own.
pub struct Locator<'a> {
    pub grid: Grid<'a>,
    pub frame: Frame,
    /// To the source's CRS, where that is not the map's own longitude and latitude.
    there: Option<Transformation>,
    /// And back, where the source's projection lays two places on one pixel.
    back: Option<Transformation>,
    is_geodetic: bool,
}

impl<'a> Locator<'a> {
    /// `count` of them. `degrees` is the longitude and latitude of the map.
    pub fn several(count: usize, grid: Grid<'a>, degrees: &Crs, source: &Dataset, name: &str) -> Result<Vec<Self>> {
        let (size, crs) = (source.size(), source.crs());
        let geotransform = geotransform_of(source, crs.is_some(), name)?;
        let Some(crs) = crs else {
            let frame = Frame::new(size, geotransform, Some(360.0), true);
            return Ok((0..count).map(|_| Self { grid, frame, there: None, back: None, is_geodetic: false }).collect());
        };
        let there = || degrees.to(&crs).context("its CRS cannot be reached from the map's globe");
        let turn = crs.full_turn();
        let frame = Frame::new(size, geotransform, turn.or_else(|| cylinder_of(&crs)), turn.is_some());
        let is_same = turn.is_some() && moves_nothing(&there()?, &frame);
        let one = |goes_back: bool| {
            let (there, back) = ((!is_same).then(there).transpose()?, goes_back.then(|| crs.to(degrees)));
            anyhow::Ok(Self { grid, frame, there, back: back.and_then(Result::ok), is_geodetic: true })
        };
        let covered = |locator: Self| {
            let [columns, rows] = locator.pixels_of(lattice(&spread(-180.0, 360.0, 120), &spread(-90.0, 180.0, 60)));
            columns.into_iter().zip(rows).filter(|&(column, row)| frame.covers(column, row)).count()
        };
        let has_doubles = frame.wrap.is_none() && covered(one(true)?) != covered(one(false)?);
        (0..count).map(|_| one(has_doubles)).collect()
    }

    /// The source's columns and rows for a lattice of the output's; not finite where there are none.
    pub fn locate(&self, columns: &[f64], rows: &[f64]) -> Points {
        self.pixels_of(self.grid.places(columns, rows))
    }

    fn pixels_of(&self, [mut x, mut y]: Points) -> Points {
        if self.is_geodetic {
            self.grid.make_geodetic(&mut y);
        }
        if let Some(there) = &self.there {
            let (lon, lat) = (x.clone(), y.clone());
            there.apply(&mut x, &mut y);
            if let Some(back) = &self.back {
                let (mut lon_back, mut lat_back) = (x.clone(), y.clone());
                back.apply(&mut lon_back, &mut lat_back);
                for index in (0..x.len()).filter(|&index| lon_back[index].is_finite()) {
                    if degrees_apart([lon[index], lat[index]], [lon_back[index], lat_back[index]]) > 0.1 {
                        y[index] = f64::NAN;
                    }
                }
            }
            // PROJ's x may be any number of turns from 0.
            if let Some((_, period)) = self.frame.wrap {
                x.iter_mut().for_each(|x| *x -= period * (*x / period).round());
            }
        }
        let mut points = [x, y];
        self.frame.to_pixels(&mut points);
        points
    }

    /// How many of the source's columns, and rows, one pixel spans where it spans fewest.
    pub fn density(&self) -> [f64; 2] {
        let [columns, rows] = self.grid.size.map(|side| spread(0.0, side.into(), 63));
        let nudged = |all: &[f64], by: f64| all.iter().map(|pixel| pixel + by).collect::<Vec<_>>();
        let [here, right, below] =
            [[0.0, 0.0], [0.01, 0.0], [0.0, 0.01]].map(|[x, y]| self.locate(&nudged(&columns, x), &nudged(&rows, y)));
        [0, 1].map(|axis| {
            let covered = (0..here[0].len()).filter(|&index| self.frame.covers(here[0][index], here[1][index]));
            let slopes = covered.map(|index| [&right, &below].map(|next| next[axis][index] - here[axis][index]));
            let spans = slopes.map(|[x, y]| x.hypot(y) / 0.01).filter(|span| span.is_finite());
            spans.reduce(f64::min).unwrap_or(1.0)
        })
    }
}

/// For places that are close together.
pub fn degrees_apart([lon, lat]: [f64; 2], other: [f64; 2]) -> f64 {
    (ellortho_core::projection::wrap_degrees(lon - other[0]) * lat.to_radians().cos()).hypot(lat - other[1])
}

/// The source's own, or that of the whole globe. What is assumed is said.
fn geotransform_of(source: &Dataset, has_crs: bool, name: &str) -> Result<[f64; 6]> {
    let [width, height] = source.size().map(f64::from);
    let Some(geotransform @ [left, a, b, top, c, d]) = source.geotransform() else {
        if source.has_irregular_place() {
            bail!("it is placed by control points or arrays of coordinates; put it on a grid with gdalwarp first");
        }
        ensure!(
            width == 2.0 * height && source.crs().is_none_or(|crs| crs.full_turn() == Some(360.0)),
            "nothing says where it lies, and it is not a 2:1 picture of the whole globe; \
             place it with gdal_translate -a_srs CRS -a_ullr LEFT TOP RIGHT BOTTOM"
        );
        say(format!("{name}: nothing says where it lies; taken as the whole globe, from 180°W to 180°E"));
        return Ok([-180.0, 360.0 / width, 0.0, 90.0, 0.0, -180.0 / height]);
    };
    ensure!((a * d - b * c).is_normal() && (left + top).is_finite(), "its geotransform gives its pixels no area");
    if !has_crs {
        let corners = [0.5, width - 0.5].map(|column| [0.5, height - 0.5].map(|row| (column, row)));
        let is_angular = |&(column, row): &(f64, f64)| {
            (left + a * column + b * row).abs() <= 540.0 && (top + c * column + d * row).abs() <= 90.001
        };
        ensure!(
            corners.as_flattened().iter().all(is_angular),
            "it has no CRS, and its coordinates are not longitudes and latitudes; \
             give it one with gdal_translate -a_srs CRS"
        );
        say(format!("{name}: it has no CRS; taken as longitude and latitude on the map's own globe"));
    }
    Ok(geotransform)
}

/// Whether the source's coordinates are the map's own degrees, to a millionth of a pixel.
fn moves_nothing(there: &Transformation, frame: &Frame) -> bool {
    let ([left, a, b, top, c, d], [width, height]) = (frame.geotransform, frame.size.map(f64::from));
    let [columns, rows] = lattice(&spread(0.0, width, 32), &spread(0.0, height, 32));
    let place =
        |(column, row): (f64, f64)| (left + a * column + b * row, (top + c * column + d * row).clamp(-90.0, 90.0));
    let (lon, lat): (Vec<_>, Vec<_>) = columns.into_iter().zip(rows).map(place).unzip();
    let (mut x, mut y) = (lon.clone(), lat.clone());
    there.apply(&mut x, &mut y);
    (0..x.len()).all(|index| degrees_apart([lon[index], lat[index]], [x[index], y[index]]) < 1e-6 * a.hypot(c))
}

/// The width of the whole map, if x runs evenly with longitude alone, as in Mercator's projection.
fn cylinder_of(crs: &Crs) -> Option<f64> {
    let [mut x, mut y] = lattice(&spread(-180.0, 360.0, 12), &[-10.0, 50.0]);
    crs.degrees().ok()?.to(crs).ok()?.apply(&mut x, &mut y);
    let mut steps: Vec<_> = x.chunks(12).flat_map(|row| row.windows(2)).map(|pair| (pair[1] - pair[0]).abs()).collect();
    steps.sort_by(f64::total_cmp);
    // One step in each row may cross the map's edge.
    let (least, most) = (steps[0], steps[steps.len() - 3]);
    (most - least < 1e-9 * least).then_some(12.0 * least)
}
