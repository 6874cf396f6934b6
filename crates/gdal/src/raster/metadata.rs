//! The source's metadata, less what is untrue of the map.

use super::band::Band;
use crate::Dataset;

pub type Items = Vec<(String, String)>;

/// Keys that describe the old grid or the old pixels, in lower case: whole ones, and parts of them.
const STALE: [&str; 8] = [
    "grid_mapping",
    "coordinates",
    "bounds",
    "cell_measures",
    "actual_range",
    "area_or_point",
    "nodata_values",
    "exif_orientation",
];
const STALE_PARTS: [&str; 12] = [
    "statistics_",
    "geospatial_l",
    "geospatial_bounds",
    "most_l",
    "boundingcoord",
    "spatial_resolution",
    "xresolution",
    "yresolution",
    "resolutionunit",
    "samplevalue",
    "exif_gps",
    "exif_pixel",
];

/// `nodata` is the output's.
fn is_true((key, value): &(String, String), nodata: Option<f64>) -> bool {
    // In netCDF's, the variable's name comes first.
    let key = key.rsplit('#').next().unwrap_or_default().to_lowercase();
    if ["_fillvalue", "missing_value"].contains(&&*key) {
        let is_same = |(old, new): (f64, f64)| old as f32 == new as f32 || (old.is_nan() && new.is_nan());
        return value.parse().ok().zip(nodata).is_some_and(is_same);
    }
    !STALE.contains(&&*key) && !STALE_PARTS.iter().any(|part| key.contains(part))
}

fn value_of<'a>(items: &'a Items, name: &str) -> Option<&'a str> {
    items.iter().find(|(key, _)| key == name).map(|(_, value)| &**value)
}

pub fn of_band(band: Band, nodata: Option<f64>) -> Items {
    band.metadata(c"").into_iter().filter(|item| is_true(item, nodata)).collect()
}

/// For an output made of `bands`. `is_whole` if those are all of the source's, in order.
pub fn of_dataset(source: &Dataset, bands: &[Band], is_whole: bool, nodata: Option<f64>) -> Items {
    let (mut items, first) = (source.metadata(c""), bands[0].metadata(c""));
    // Of a netCDF file's variables, the data and its other dimensions stay, and the grid's go.
    if let Some(data) = value_of(&first, "NETCDF_VARNAME") {
        let dimensions = first.iter().filter_map(|(key, _)| key.strip_prefix("NETCDF_DIM_"));
        let kept: Vec<_> = dimensions.chain([data, "NC_GLOBAL"]).collect();
        let owner =
            |key: &str| key.rsplit_once('#').map(|(path, _)| path.rsplit('/').next().unwrap_or(path).to_owned());
        items.retain(|(key, _)| owner(key).is_none_or(|owner| kept.contains(&&*owner)));
    }
    items.retain(|item| is_true(item, nodata));
    if !is_whole {
        relist_dimensions(&mut items, bands);
    }
    items
}

/// Rewrites the dimensions that the bands of a netCDF variable stand for, such as its times. If some
/// bands of several dimensions no longer form a whole array, each keeps its own values alone.
fn relist_dimensions(items: &mut Items, bands: &[Band]) {
    let Some(names) = value_of(items, "NETCDF_DIM_EXTRA").map(String::from) else { return };
    let (bands, mut changes): (Vec<_>, _) = (bands.iter().map(|band| band.metadata(c"")).collect(), Items::new());
    let mut places = vec![0; bands.len()];
    let mut count = 1;
    for name in names.trim_matches(['{', '}']).split(',') {
        let (key, mut values) = (format!("NETCDF_DIM_{name}"), Vec::new());
        let indices: Vec<_> = bands
            .iter()
            .map(|band| {
                let value = value_of(band, &key).unwrap_or_default();
                values.iter().position(|known| *known == value).unwrap_or_else(|| {
                    values.push(value);
                    values.len() - 1
                })
            })
            .collect();
        places.iter_mut().zip(indices).for_each(|(place, index)| *place = *place * values.len() + index);
        count *= values.len();
        let kind =
            value_of(items, &format!("{key}_DEF")).and_then(|old| old.split_once(',')).map_or("6}", |(_, kind)| kind);
        changes.push((format!("{key}_DEF"), format!("{{{},{kind}", values.len())));
        changes.push((format!("{key}_VALUES"), format!("{{{}}}", values.join(","))));
    }
    items.retain(|(key, _)| !key.starts_with("NETCDF_DIM_"));
    if places.into_iter().eq(0..count) {
        items.extend(changes.into_iter().chain([("NETCDF_DIM_EXTRA".into(), names)]));
    }
}
