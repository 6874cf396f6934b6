//! The CRS of a netCDF variable, where GDAL does not read it.

use super::multidim::Variable;
use std::ffi::CStr;

/// Grid mappings that some versions of GDAL take for no CRS, or for plain longitudes and latitudes.
const METHODS: [(&str, &str); 3] = [
    ("rotated_latitude_longitude", "+proj=ob_tran +o_proj=longlat"),
    ("sinusoidal", "+proj=sinu"),
    ("vertical_perspective", "+proj=nsper"),
];

/// The variable that `data` names as its grid mapping.
pub fn of<'a>(data: &Variable, all: &'a [Variable]) -> Option<&'a Variable> {
    // The long form is "crs: x y other: lat lon".
    let text = data.attribute(c"grid_mapping");
    let name = text.split(':').next()?.trim().rsplit('/').next()?;
    let shared = |other: &&Variable| data.path.bytes().zip(other.path.bytes()).take_while(|(a, b)| a == b).count();
    all.iter().filter(|other| other.name() == name).max_by_key(shared)
}

/// A CRS that is written out in an attribute.
pub fn text(data: &Variable, mapping: Option<&Variable>) -> Option<String> {
    let names = [c"crs_wkt", c"spatial_ref", c"crs", c"pyproj_srs", c"proj4"];
    let mut texts = mapping.into_iter().chain([data]).flat_map(|owner| names.map(|name| owner.attribute(name)));
    texts.find(|text| text.contains(['[', ':', '=']))
}

/// One of [`METHODS`] as a PROJ string. Its false origin is in the coordinates' unit, of so many `metres`.
pub fn proj_string(mapping: &Variable, metres: f64) -> Option<String> {
    let (_, method) = METHODS.iter().find(|(name, _)| *name == mapping.attribute(c"grid_mapping_name"))?;
    let number = |name: &CStr| mapping.number(name);
    let central = number(c"longitude_of_projection_origin").or(number(c"longitude_of_central_meridian"));
    let (radius, minor) = (number(c"semi_major_axis").or(number(c"earth_radius")), number(c"semi_minor_axis"));
    let parameters = [
        ("lon_0", number(c"grid_north_pole_longitude").map(|lon| lon + 180.0).or(central)),
        ("lat_0", number(c"latitude_of_projection_origin")),
        ("o_lat_p", number(c"grid_north_pole_latitude")),
        ("o_lon_p", number(c"north_pole_grid_longitude")),
        ("h", number(c"perspective_point_height")),
        ("x_0", number(c"false_easting").map(|x| x * metres)),
        ("y_0", number(c"false_northing").map(|y| y * metres)),
        ("pm", number(c"longitude_of_prime_meridian").filter(|lon| *lon != 0.0)),
        ("a", radius),
        ("b", minor),
        ("rf", number(c"inverse_flattening").filter(|inverse| *inverse != 0.0 && minor.is_none())),
    ];
    let words: String = parameters.iter().filter_map(|(key, value)| Some(format!(" +{key}={}", (*value)?))).collect();
    Some(format!("{method}{words}{} +type=crs", if radius.is_some() { "" } else { " +ellps=WGS84" }))
}
