//! Finds a variable's grid from its coordinates, by the CF conventions and the usual names.
//!
//! GDAL's geotransform is not enough. It has none for an uneven grid, and takes for even one that
//! is nearly so, or that is so at its ends and its middle.

use super::band::DataType;
use super::grid_mapping;
use super::multidim::Variable;
use super::open::split_subdataset;
use super::pixels::Pixels;
use crate::Dataset;
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::SourceCrs;
use ellortho_core::projection::wrap_degrees;
use ellortho_core::raster::Window;
use ellortho_crs::Transformer;
use regex_lite::Regex;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// What a pair of coordinates measures.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Geographic,
    Rotated,
    Plane,
}

/// For the x and then the y of each kind, the patterns of its standard name and of its usual names.
const ROLES: [(Kind, [[&str; 2]; 2]); 3] = [
    (
        Kind::Rotated,
        [
            ["grid_longitude", "(s?r|rot_?|rotated_|grid_)lon(gitude)?"],
            ["grid_latitude", "(s?r|rot_?|rotated_|grid_)lat(itude)?"],
        ],
    ),
    (
        Kind::Geographic,
        [
            ["longitude", r"(nav_|geo_?|[xtuv])?(lon|long|longitude)s?(_[a-z0-9]+|\d+d?)?|glam[tuvf]"],
            ["latitude", r"(nav_|geo_?|[xtuv])?(lat|latitude)s?(_[a-z0-9]+|\d+d?)?|gphi[tuvf]"],
        ],
    ),
    (
        Kind::Plane,
        [["projection_x(_angular)?_coordinate", "xc?|easting"], ["projection_y(_angular)?_coordinate", "yc?|northing"]],
    ),
];

const LENGTHS: [(&str, f64); 4] = [
    ("m|met(er|re)s?", 1.0),
    ("km|kilomet(er|re)s?", 1000.0),
    ("ft|f(oo|ee)t|international[ _]f(oo|ee)t", 0.3048),
    ("us[ _]survey[ _]f(oo|ee)t|us-ft", 1200.0 / 3937.0),
];

/// The centres of a grid's cells, in the file's own order.
pub struct Coordinates {
    /// One for each column and each row; or, for a curvilinear grid, for each cell.
    pub values: [Vec<f64>; 2],
    pub is_curvilinear: bool,
    /// Whether they are in the raster's CRS. If not, they are plain longitudes and latitudes.
    pub uses_crs: bool,
    /// If its columns and rows are not its last two dimensions: the variable as a raster, and the
    /// names of the dimensions that its bands run through.
    pub transposed: Option<(Dataset, Vec<String>)>,
}

/// The variable that a raster shows, among the others in its file.
pub struct Field {
    all: Vec<Variable>,
    index: usize,
}

fn matches(pattern: &'static str, text: &str) -> bool {
    thread_local! {
        static COMPILED: RefCell<BTreeMap<&'static str, Regex>> = const { RefCell::new(BTreeMap::new()) };
    }
    let compile = || Regex::new(&format!("(?i)^({pattern})$")).expect("the patterns are ours");
    COMPILED.with_borrow_mut(|compiled| compiled.entry(pattern).or_insert_with(compile).is_match(text))
}

impl Field {
    /// `None` in a format that has no variables.
    pub fn of(dataset: &Dataset) -> Option<Self> {
        ["netCDF", "HDF5Image", "Zarr"].contains(&&*dataset.driver().name()).then_some(())?;
        let name = dataset.name().to_string_lossy().into_owned();
        let (file, path) = split_subdataset(&name).map_or((dataset.name(), ""), |[_, file, path]| (file.into(), path));
        let all = dataset.gdal.variables(&file);
        Some(Self { index: variable_of(dataset, path, &all)?, all })
    }

    fn data(&self) -> &Variable {
        &self.all[self.index]
    }

    /// Its CRS, given the one that GDAL read.
    pub fn crs(&self, read: Option<String>) -> Option<String> {
        let mapping = grid_mapping::of(self.data(), &self.all);
        let metres = self.pair(Kind::Plane).ok().flatten().and_then(|[x, _]| metres_in(&x.unit()));
        match grid_mapping::text(self.data(), mapping) {
            Some(text) => read.or(Some(text)),
            None => mapping.and_then(|mapping| grid_mapping::proj_string(mapping, metres.unwrap_or(1.0))).or(read),
        }
    }

    /// `None` if the file says nothing of them. `is_plain` if it has no CRS, or one of true longitudes.
    pub fn coordinates(&self, crs: Option<&Transformer>, is_plain: bool) -> Result<Option<Coordinates>> {
        let (data, rotated) = (self.data(), self.pair(Kind::Rotated)?);
        let own = rotated.or(self.pair(Kind::Plane)?);
        let geographic = if own.is_some() && !is_plain { None } else { self.pair(Kind::Geographic)? };
        let Some(pair @ [x, y]) = geographic.or(own) else { return Ok(None) };
        let both = format!("{} and {}", x.name(), y.name());
        let mut found = read_pair(data, pair).context(both.clone())?;
        let metres_per_unit = crs.and_then(Transformer::metres_per_unit);
        found.uses_crs = crs.is_some()
            && match geographic {
                // Some models call their rotated axes lon and lat, and GDAL calls any axes so.
                Some(_) if !is_plain && found.is_curvilinear => false,
                Some(_) => metres_per_unit.is_none() || found.values[1].iter().any(|lat| lat.abs() > 90.001),
                None => true,
            };
        if geographic.is_none() && is_plain {
            let counts =
                |values: &Vec<f64>| values[0].abs() <= 1.0 && values.windows(2).all(|two| two[1] - two[0] == 1.0);
            let is_index = x.unit().len() < 2 && found.values.iter().all(counts);
            let is_angular = rotated.is_none() && matches("(deg|°).*|1?", &x.unit()) && !is_projected(x);
            let has_mapping = crs.is_some() || (data.attribute(c"grid_mapping").is_empty() && !is_index);
            ensure!(is_angular && has_mapping, "it has no CRS for {both}; give one with --src-crs");
        }
        let height = grid_mapping::of(data, &self.all).and_then(|mapping| mapping.number(c"perspective_point_height"));
        for (values, axis) in found.values.iter_mut().zip(pair) {
            let scale = scale(axis, metres_per_unit.filter(|_| found.uses_crs), height)?;
            values.iter_mut().for_each(|value| *value *= scale);
        }
        Ok(Some(found))
    }

    /// Whether it has a longitude and a latitude for each cell, and `crs` puts those away from its `own` x and y.
    pub fn contradicts(&self, own: &Coordinates, crs: &Transformer) -> bool {
        let compare = || {
            let pair = |kind| self.pair(kind).ok().flatten();
            let ([x, y], [xs, ys]) = (pair(Kind::Rotated).or(pair(Kind::Plane))?, &own.values);
            let places = pair(Kind::Geographic).filter(|_| own.uses_crs && !own.is_curvilinear)?;
            let [lon, lat] = places.map(|place| {
                let along = [x, y].map(|axis| place.dimensions.iter().position(|own| *own == axis.dimensions[0]));
                read(place, [along[0]?, along[1]?]).ok().filter(|_| !place.unit().starts_with("rad"))
            });
            let (lon, lat) = (lon?, lat?);
            let cells: Vec<_> =
                (0..lon.len()).step_by(lon.len() / 251 + 1).filter(|&at| lat[at].abs() <= 90.0).collect();
            let mut points: Vec<_> = cells.iter().map(|&at| [lon[at], lat[at]]).collect();
            crs.to_source(&mut points);
            // A quarter of a cell. The degrees may be on another datum, a few hundred metres away.
            let (metres, cell) = (crs.metres_per_unit(), (xs.get(1)? - xs[0]).abs().min((ys.get(1)? - ys[0]).abs()));
            let tolerance = (cell / 4.0).max(metres.map_or(0.005, |metres| 500.0 / metres));
            let is_far = |&(&at, [x, y]): &(&usize, [f64; 2])| {
                let across = x - xs[at % xs.len()];
                let miss = if metres.is_some() { across } else { wrap_degrees(across) }.hypot(y - ys[at / xs.len()]);
                miss.is_finite() && miss > tolerance
            };
            Some(10 * cells.iter().zip(points).filter(is_far).count() > cells.len())
        };
        compare() == Some(true)
    }

    /// Those of the coordinates along its rows and columns, whatever they measure, and of any longitudes
    /// and latitudes in the file.
    pub fn axis_names(&self) -> Vec<&str> {
        let sides = || self.data().dimensions.iter().rev().take(2);
        let is_axis = |other: &&Variable| other.dimensions.len() == 1 && sides().any(|own| own.0 == other.path);
        let is_place =
            |other: &Variable| !other.dimensions.is_empty() && role(other).is_some_and(|role| role.0 != Kind::Plane);
        self.all.iter().filter(|other| is_axis(other) || is_place(other)).map(Variable::name).collect()
    }

    /// The best x and y of a kind. Beside coordinates of two dimensions, those of one are only nominal.
    fn pair(&self, kind: Kind) -> Result<Option<[&Variable; 2]>> {
        let (data, listed) = (self.data(), self.data().attribute(c"coordinates"));
        let [xs, ys] = [0, 1].map(|axis| {
            let rank = |other: &Variable| {
                let spans =
                    !other.dimensions.is_empty() && other.dimensions.iter().all(|own| data.dimensions.contains(own));
                let (.., is_stated) = spans.then(|| role(other))?.filter(|role| (role.0, role.1) == (kind, axis))?;
                let is_listed = listed.split_whitespace().any(|name| name.rsplit('/').next() == Some(other.name()));
                Some((other.dimensions.len() > 1, is_listed, is_stated, other.dimensions[0].0 == other.path))
            };
            let best = self.all.iter().filter_map(rank).max();
            self.all.iter().filter(|other| best.is_some() && rank(other) == best).collect::<Vec<_>>()
        });
        let (Some(&x), Some(&y)) = (xs.first(), ys.first()) else { return Ok(None) };
        for rivals in [xs, ys].into_iter().filter(|rivals| rivals.len() > 1) {
            let bits = |axis: &Variable| {
                let values = read(axis, [1, 2].map(|back| axis.dimensions.len().saturating_sub(back))).ok()?;
                Some((axis.dimensions.clone(), values.into_iter().map(f64::to_bits).collect::<Vec<_>>()))
            };
            ensure!(
                rivals[1..].iter().all(|other| bits(other) == bits(rivals[0])),
                "any of {} could place it; name one pair in its attribute \"coordinates\"",
                rivals.iter().map(|axis| axis.name()).collect::<Vec<_>>().join(", ")
            );
        }
        Ok(Some([x, y]))
    }
}

fn is_projected(x: &Variable) -> bool {
    x.attribute(c"standard_name").starts_with("projection_")
}

/// The index of the variable that `dataset` shows. `path` is from its name, and may be empty.
fn variable_of(dataset: &Dataset, path: &str, all: &[Variable]) -> Option<usize> {
    let named = dataset.bands()[0].metadata(c"").into_iter().find(|(key, _)| key == "NETCDF_VARNAME");
    // In Zarr, the indices of a slice follow the path.
    let path = path.split(':').next().unwrap_or_default().trim_matches(['/', '"']);
    let rank = |variable: &Variable| {
        let is_named = named.as_ref().is_some_and(|(_, name)| name == variable.name());
        (variable.path.trim_start_matches('/') == path, is_named, role(variable).is_none())
    };
    let has = |variable: &Variable, side: i32| variable.dimensions.iter().any(|(_, length)| *length == side as u64);
    let fits =
        |variable: &Variable| variable.dimensions.len() > 1 && dataset.size().iter().all(|&side| has(variable, side));
    (0..all.len()).filter(|&at| fits(&all[at])).max_by_key(|&at| rank(&all[at]))
}

/// Its kind, its axis, and whether its attributes say so.
fn role(variable: &Variable) -> Option<(Kind, usize, bool)> {
    let by = |column: usize, text: &str| {
        let mut roles = ROLES.iter().flat_map(|(kind, axes)| (0..2).map(move |axis| (*kind, axis, axes[axis][column])));
        roles.find(|(.., pattern)| !text.is_empty() && matches(pattern, text)).map(|(kind, axis, _)| (kind, axis))
    };
    let (unit, named) = (variable.unit(), by(1, variable.name()));
    let direction = direction(&unit).map(|(axis, _)| axis);
    let by_unit =
        direction.map(|axis| named.filter(|role| *role == (Kind::Rotated, axis)).unwrap_or((Kind::Geographic, axis)));
    if let Some((kind, axis)) = by(0, &variable.attribute(c"standard_name")).or(by_unit) {
        return Some((kind, axis, true));
    }
    let angular = named.filter(|(kind, _)| *kind != Kind::Plane && matches("(deg|rad|°).*|1?", &unit));
    let axis = ["x", "y"].iter().position(|axis| variable.attribute(c"axis").eq_ignore_ascii_case(axis));
    let plane = axis.or(named.map(|(_, axis)| axis)).map(|axis| (Kind::Plane, axis));
    angular.or(plane).map(|(kind, axis)| (kind, axis, false))
}

/// The axis and the sign of a unit such as degrees_east or degreeS.
fn direction(unit: &str) -> Option<(usize, f64)> {
    let rest = ["degrees", "degree", "deg"].iter().find_map(|word| unit.strip_prefix(word))?;
    let points = ["e(ast)?", "n(orth)?", "w(est)?", "s(outh)?"];
    let index = points.iter().position(|point| matches(point, rest.trim_start_matches([' ', '_'])))?;
    (unit != "degs").then_some((index % 2, if index < 2 { 1.0 } else { -1.0 }))
}

/// For a unit of length, such as km or "100 km".
fn metres_in(unit: &str) -> Option<f64> {
    let (factor, name) =
        unit.split_once(' ').and_then(|(factor, name)| Some((factor.parse().ok()?, name))).unwrap_or((1.0, unit));
    LENGTHS.iter().find(|(pattern, _)| matches(pattern, name)).map(|(_, metres)| factor * metres)
}

/// What takes it to degrees, or to a projected CRS's unit. A satellite's scan angles need its `height`.
fn scale(axis: &Variable, metres_per_unit: Option<f64>, height: Option<f64>) -> Result<f64> {
    let (name, unit) = (axis.name(), axis.unit());
    Ok(match (metres_per_unit, metres_in(&unit)) {
        (Some(per_unit), Some(metres)) => metres / per_unit,
        (Some(per_unit), None) if matches("(micro)?rad.*", &unit) => {
            let height = height.with_context(|| format!("{name} is in {unit}, and its CRS is in lengths"))?;
            height / per_unit * if unit.starts_with("micro") { 1e-6 } else { 1.0 }
        }
        (Some(_), None) if matches("deg.*|1?|unknown", &unit) => 1.0,
        (Some(_), None) => bail!("{name} is in {unit}, which is not a known length"),
        (None, Some(_)) => bail!("{name} is in {unit}, and its CRS is in angles"),
        (None, None) if unit.starts_with("rad") => 1f64.to_degrees(),
        (None, None) => direction(&unit).map_or(1.0, |(_, sign)| sign),
    })
}

fn read_pair(data: &Variable, [x, y]: [&Variable; 2]) -> Result<Coordinates> {
    let index =
        |variable: &Variable, dimension: &(String, u64)| variable.dimensions.iter().position(|own| own == dimension);
    let (along, values) = match (&x.dimensions[..], &y.dimensions[..]) {
        ([columns], [rows]) => {
            ensure!(columns != rows, "they run along one dimension: it has points or a mesh, and no grid");
            ([columns, rows], [read(x, [0; 2])?, read(y, [0; 2])?])
        }
        ([.., rows, columns], _) | (_, [.., rows, columns]) => {
            let plane =
                |axis: &Variable, along: [&(String, u64); 2]| match along.map(|dimension| index(axis, dimension)) {
                    [Some(x), Some(y)] => read(axis, [x, y]),
                    [Some(0), None] => Ok(read(axis, [0; 2])?.repeat(along[1].1 as usize)),
                    [None, Some(0)] => {
                        Ok(read(axis, [0; 2])?.iter().flat_map(|&value| vec![value; along[0].1 as usize]).collect())
                    }
                    _ => bail!("they do not span the same dimensions"),
                };
            // A grid may close round the globe along its rows, so x should change most along those.
            let (xs, width) = (plane(x, [columns, rows])?, columns.1 as usize);
            let is_steep = |&at: &usize| (xs[at] - xs[at - width]).abs() > (xs[at] - xs[at - 1]).abs();
            match 2 * (width..xs.len()).filter(is_steep).count() > xs.len() {
                true => ([rows, columns], [plane(x, [rows, columns])?, plane(y, [rows, columns])?]),
                false => ([columns, rows], [xs, plane(y, [columns, rows])?]),
            }
        }
        _ => bail!("they have no dimensions"),
    };
    let (indices, count) = (along.map(|dimension| index(data, dimension).unwrap_or(0)), data.dimensions.len());
    let others = data.dimensions.iter().filter(|own| !along.contains(own));
    let others = others.filter_map(|(path, _)| Some(path.rsplit('/').next()?.to_owned())).collect();
    let transposed = (indices != [count - 1, count - 2]).then(|| data.as_raster(indices)).transpose()?;
    let transposed = transposed.map(|raster| (raster, others));
    Ok(Coordinates { values, is_curvilinear: x.dimensions.len() + y.dimensions.len() > 2, uses_crs: false, transposed })
}

/// Unpacked, with NaN for a missing value. WRF repeats its coordinates for each time.
fn read(axis: &Variable, along: [usize; 2]) -> Result<Vec<f64>> {
    let raster = axis.as_raster(along)?;
    let (bands, window) = (raster.bands(), Window { start: [0; 2], size: raster.size() });
    ensure!(window.area() < 1 << 27 && !bands.is_empty(), "they have {} values", window.area());
    let (mut pixels, nodata, [scale, offset]) =
        (Pixels::new(&raster.gdal, DataType::FLOAT64, 1), bands[0].nodata(), bands[0].packing());
    pixels.resize(window.size);
    let mut plane = |band: usize| {
        pixels.read(&raster, window, &[band as i32], 0)?;
        let unpack = |&value: &f64| if Some(value) == nodata { f64::NAN } else { value * scale + offset };
        anyhow::Ok(pixels.values::<f64>(1).iter().map(unpack).collect::<Vec<_>>())
    };
    let first = plane(1)?;
    let is_fixed = bands.len() == 1 || plane(bands.len())?.iter().zip(&first).all(|(a, b)| a.to_bits() == b.to_bits());
    ensure!(is_fixed, "they change from band to band, as those of a moving grid do");
    Ok(first)
}
