//! Finds a variable's grid from its coordinates, by the CF conventions and the usual names.
//!
//! GDAL's geotransform is not enough. It has none for an uneven grid, and takes for even one that
//! is nearly so, or that is so at its ends and its middle.

use super::band::DataType;
use super::multidim::Variable;
use super::open::split_subdataset;
use super::pixels::Pixels;
use crate::Dataset;
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::SourceCrs;
use ellortho_core::raster::Window;
use ellortho_crs::Transformer;
use regex_lite::Regex;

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
    /// The variable as a raster, if its columns and rows are not its last two dimensions.
    pub transposed: Option<Dataset>,
}

fn matches(pattern: &str, text: &str) -> bool {
    Regex::new(&format!("(?i)^({pattern})$")).expect("the patterns are ours").is_match(text)
}

/// `None` if the file says nothing of them. `is_plain` if it has no CRS, or one of true longitudes.
pub fn find(dataset: &Dataset, crs: Option<&Transformer>, is_plain: bool) -> Result<Option<Coordinates>> {
    if !["netCDF", "HDF5Image", "Zarr"].contains(&&*dataset.driver().name()) {
        return Ok(None);
    }
    let name = dataset.name().to_string_lossy().into_owned();
    let (file, path) = split_subdataset(&name).map_or((dataset.name(), ""), |[_, file, path]| (file.into(), path));
    let all = dataset.gdal.variables(&file);
    let Some(data) = variable_of(dataset, path, &all) else { return Ok(None) };
    let [geographic, rotated, plane] =
        [Kind::Geographic, Kind::Rotated, Kind::Plane].map(|kind| pair(kind, data, &all));
    // Some models call their rotated axes lon and lat, and GDAL calls any axes so.
    let is_misnamed = |[x, _]: &[&Variable; 2]| !is_plain && x.dimensions.len() == 1;
    let (pair, uses_crs) = match (geographic, rotated.or(plane)) {
        (_, Some(pair)) if !is_plain => (pair, true),
        (Some(pair), _) => (pair, crs.is_some() && (is_plain || is_misnamed(&pair))),
        (None, Some(pair @ [x, y])) => {
            let is_angular = rotated.is_none() && matches("(deg|°).*|1?", &x.unit()) && !is_projected(x);
            let has_mapping = crs.is_some() || data.attribute(c"grid_mapping").is_empty();
            ensure!(
                is_angular && has_mapping,
                "it has no CRS for {} and {}; give one with --src-crs",
                x.name(),
                y.name()
            );
            (pair, crs.is_some())
        }
        (None, None) => {
            let is_axis = |other: &&Variable| {
                other.dimensions.len() == 1 && data.dimensions.iter().rev().take(2).any(|own| own.0 == other.path)
            };
            let names: Vec<_> = all.iter().filter(is_axis).map(Variable::name).collect();
            ensure!(
                names.is_empty() || dataset.geotransform().is_some(),
                "it has no longitude and latitude, or x and y, in its coordinates ({})",
                names.join(", ")
            );
            return Ok(None);
        }
    };
    let metres_per_unit =
        crs.filter(|crs| uses_crs && crs.full_turn().is_none()).and_then(Transformer::metres_per_unit);
    let Some(scales) = scale(pair[0], metres_per_unit)?.zip(scale(pair[1], metres_per_unit)?) else { return Ok(None) };
    let mut found = read_pair(data, pair).with_context(|| format!("{} and {}", pair[0].name(), pair[1].name()))?;
    for (values, scale) in found.values.iter_mut().zip(<[f64; 2]>::from(scales)) {
        values.iter_mut().for_each(|value| *value *= scale);
    }
    Ok(Some(Coordinates { uses_crs, ..found }))
}

fn is_projected(x: &Variable) -> bool {
    x.attribute(c"standard_name").starts_with("projection_")
}

/// The variable that `dataset` shows. `path` is from its name, and may be empty.
fn variable_of<'a>(dataset: &Dataset, path: &str, all: &'a [Variable]) -> Option<&'a Variable> {
    let named = dataset.bands()[0].metadata(c"").into_iter().find(|(key, _)| key == "NETCDF_VARNAME");
    // In Zarr, the indices of a slice follow the path.
    let path = path.split(':').next().unwrap_or_default().trim_matches(['/', '"']);
    let rank = |variable: &&Variable| {
        let is_named = named.as_ref().is_some_and(|(_, name)| name == variable.name());
        (variable.path.trim_start_matches('/') == path, is_named, role(variable).is_none())
    };
    let has = |variable: &Variable, side: i32| variable.dimensions.iter().any(|(_, length)| *length == side as u64);
    let fits =
        |variable: &&Variable| variable.dimensions.len() > 1 && dataset.size().iter().all(|&side| has(variable, side));
    all.iter().filter(fits).max_by_key(rank)
}

/// Its kind, its axis, and whether its attributes say so.
fn role(variable: &Variable) -> Option<(Kind, usize, bool)> {
    let by = |column: usize, text: &str| {
        let mut roles = ROLES.iter().flat_map(|(kind, axes)| (0..2).map(move |axis| (*kind, axis, axes[axis][column])));
        roles.find(|(.., pattern)| !text.is_empty() && matches(pattern, text)).map(|(kind, axis, _)| (kind, axis))
    };
    let (unit, named) = (variable.unit(), by(1, variable.name()));
    let direction =
        ["e|east|w|west", "n|north|s|south"].iter().position(|end| matches(&format!("deg(ree)?s?[ _]?({end})"), &unit));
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

/// The best x and y of a kind. Beside coordinates of two dimensions, those of one are only nominal.
fn pair<'a>(kind: Kind, data: &Variable, all: &'a [Variable]) -> Option<[&'a Variable; 2]> {
    let listed = data.attribute(c"coordinates");
    let best = |axis: usize| {
        let rank = |other: &'a Variable| {
            let spans =
                !other.dimensions.is_empty() && other.dimensions.iter().all(|own| data.dimensions.contains(own));
            let (.., is_stated) = spans.then(|| role(other))?.filter(|role| (role.0, role.1) == (kind, axis))?;
            let is_listed = listed.split_whitespace().any(|name| name.rsplit('/').next() == Some(other.name()));
            Some(((other.dimensions.len() > 1, is_listed, is_stated, other.dimensions[0].0 == other.path), other))
        };
        all.iter().rev().filter_map(rank).max_by_key(|(rank, _)| *rank).map(|(_, other)| other)
    };
    Some([best(0)?, best(1)?])
}

/// What takes it to degrees, or to a projected CRS's unit. `None` for a satellite's scan angles,
/// which are even, and which GDAL converts.
fn scale(axis: &Variable, metres_per_unit: Option<f64>) -> Result<Option<f64>> {
    let unit = axis.unit();
    let (factor, name) =
        unit.split_once(' ').and_then(|(factor, name)| Some((factor.parse().ok()?, name))).unwrap_or((1.0, &unit));
    let metres = LENGTHS.iter().find(|(pattern, _)| matches(pattern, name)).map(|(_, metres)| factor * metres);
    Ok(Some(match (metres_per_unit, metres) {
        (Some(per_unit), Some(metres)) => metres / per_unit,
        (Some(_), None) if matches("(micro)?rad.*", &unit) => return Ok(None),
        (None, Some(_)) => bail!("{} is in {unit}, and its CRS is in angles", axis.name()),
        (None, None) if unit.starts_with("rad") => 1f64.to_degrees(),
        (None, None) if matches("deg(ree)?s?[ _]?(w|west|s|south)", &unit) => -1.0,
        _ => 1.0,
    }))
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
    let transposed = (indices != [count - 1, count - 2]).then(|| data.as_raster(indices)).transpose()?;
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
