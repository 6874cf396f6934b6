//! The source's metadata, less what is untrue of the map.

use crate::Dataset;

pub type Items = Vec<(String, String)>;

/// Keys that describe the old grid or the old pixels, in lower case: whole ones, and parts of them.
const STALE: [&str; 14] = [
    "crs",
    "crs_wkt",
    "spatial_ref",
    "pyproj_srs",
    "esri_pe_string",
    "_chunksizes",
    "grid_mapping",
    "coordinates",
    "bounds",
    "cell_measures",
    "actual_range",
    "area_or_point",
    "nodata_values",
    "exif_orientation",
];
const STALE_PARTS: [&str; 13] = [
    "proj4",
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

/// As the source has it.
pub struct Metadata {
    file: Items,
    bands: Vec<Items>,
}

impl Metadata {
    pub fn of(source: &Dataset) -> Self {
        Self { file: source.metadata(c""), bands: source.bands().iter().map(|band| band.metadata(c"")).collect() }
    }

    pub fn is_netcdf(&self) -> bool {
        value_of(&self.bands[0], "NETCDF_VARNAME").is_some()
    }

    /// For `raster`, which shows the same netCDF variable with its bands running through other `dimensions`.
    pub fn transpose(&mut self, raster: &Dataset, dimensions: &[String]) {
        let mut shared = self.bands.swap_remove(0);
        for items in [&mut shared, &mut self.file] {
            items.retain(|(key, _)| !key.starts_with("NETCDF_DIM_"));
        }
        let describe = |own: Items| {
            let values = dimensions.iter().filter_map(|name| {
                let value = ["VALUE", "INDEX"].iter().find_map(|kind| value_of(&own, &format!("DIM_{name}_{kind}")))?;
                Some((format!("NETCDF_DIM_{name}"), value.to_owned()))
            });
            shared.iter().cloned().chain(values).collect()
        };
        self.bands = Self::of(raster).bands.into_iter().map(describe).collect();
        if !dimensions.is_empty() {
            self.file.push(("NETCDF_DIM_EXTRA".into(), format!("{{{}}}", dimensions.join(","))));
            relist_dimensions(&mut self.file, &self.bands);
        }
    }

    /// For an output made of the bands with these `numbers`. `nodata` is the output's.
    pub fn select(&self, numbers: &[i32], nodata: Option<f64>) -> (Items, Vec<Items>) {
        let kept = |items: &Items| items.iter().filter(|item| is_true(item, nodata)).cloned().collect::<Items>();
        let bands: Vec<_> = numbers.iter().map(|&number| kept(&self.bands[number as usize - 1])).collect();
        let mut items = kept(&self.file);
        // Of a netCDF file's variables, the data and its other dimensions stay, and the grid's go.
        if let Some(data) = value_of(&bands[0], "NETCDF_VARNAME") {
            let dimensions = bands[0].iter().filter_map(|(key, _)| key.strip_prefix("NETCDF_DIM_"));
            let kept: Vec<_> = dimensions.chain([data, "NC_GLOBAL"]).collect();
            // The output has no groups.
            for (key, _) in items.iter_mut().filter(|(key, _)| key.starts_with('/')) {
                let start = key.split_once('#').and_then(|(path, _)| path.rfind('/'));
                key.drain(..start.map_or(0, |slash| slash + 1));
            }
            items.retain(|(key, _)| key.split_once('#').is_none_or(|(owner, _)| kept.contains(&owner)));
        }
        if !numbers.iter().copied().eq(1..=self.bands.len() as i32) {
            relist_dimensions(&mut items, &bands);
        }
        (items, bands)
    }
}

/// Rewrites the dimensions that the bands of a netCDF variable stand for, such as its times. If some
/// bands of several dimensions no longer form a whole array, each keeps its own values alone.
fn relist_dimensions(items: &mut Items, bands: &[Items]) {
    let Some(names) = value_of(items, "NETCDF_DIM_EXTRA").map(String::from) else { return };
    let mut changes = Items::new();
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
