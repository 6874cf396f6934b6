//! The size and shape of the globe, with PROJ's order of precedence.

use super::angle::parse_number;
use super::tables::{DATUMS, ELLIPSOIDS, Shape};
use super::words::{Words, look_up, refusal};
use crate::error::Error;
use crate::projection::DoubleDouble;

/// The parameters that give a shape, strongest first.
const SHAPES: [&str; 5] = ["rf", "f", "es", "e", "b"];

/// The semi-major axis in metres and the squared eccentricity.
///
/// `+R` overrides everything. Otherwise `+a` and a shape modify `+ellps`, which overrides the
/// ellipsoid of `+datum`. `+a` alone is a sphere, and nothing at all is GRS80.
pub fn read(words: &Words) -> Result<(f64, DoubleDouble), Error> {
    let datum = words.named("datum", "datum", DATUMS)?;
    check_no_shift(words, datum.is_some_and(|(_, shifts)| shifts))?;
    let size = words.positive("a")?;
    let mut named = words.named("ellps", "ellipsoid", ELLIPSOIDS)?;
    check_one_meaning(words, datum.map(|(ellipsoid, _)| ellipsoid))?;
    named = named.or_else(|| look_up(ELLIPSOIDS, datum?.0));
    if is_default(words) {
        named = look_up(ELLIPSOIDS, "GRS80");
    }
    let radius = words.positive("R")?;
    let Some(semi_major) = size.or(named.map(|(semi_major, _)| semi_major)).or(radius) else {
        return Err(Error::definition("the ellipsoid has a shape but no size: add +a or +ellps"));
    };

    let mut e2 = named.map_or(DoubleDouble::ZERO, |(semi_major, shape)| squared_eccentricity(semi_major, shape));
    for key in SHAPES.into_iter().rev() {
        e2 = read_shape(words, key, semi_major)?.unwrap_or(e2);
    }
    Ok(radius.map_or((semi_major, e2), |radius| (radius, DoubleDouble::ZERO)))
}

/// Whether the definition says nothing of the globe.
fn is_default(words: &Words) -> bool {
    !has_numbers(words) && words.text("ellps").or(words.text("datum")).is_none()
}

/// Whether it gives a size or a shape in numbers.
pub fn has_numbers(words: &Words) -> bool {
    ["R", "a"].iter().chain(&SHAPES).any(|key| words.text(key).is_some())
}

/// Whether its only number is `+f=0`, which is how PROJ writes ESRI's spherical formulas on an
/// ellipsoidal datum.
pub fn is_spherical_method(words: &Words) -> bool {
    words.number("f") == Ok(Some(0.0)) && ["R", "a", "rf", "es", "e", "b"].iter().all(|key| words.text(key).is_none())
}

/// In a CRS, PROJ lets a name win over some of what overrides it in an operation.
fn check_one_meaning(words: &Words, datums_ellipsoid: Option<&str>) -> Result<(), Error> {
    let Some(name) = datums_ellipsoid.or(words.text("ellps")) else {
        return Ok(());
    };
    if words.text("type") != Some("crs") || words.text("R").is_some() {
        return Ok(());
    }
    let is_wgs84 = |name| matches!(name, "WGS84" | "GRS80");
    let is_ignored = |key, value| match key {
        "ellps" => value != name && !(is_wgs84(value) && is_wgs84(name)),
        _ => words.text("a").is_none() && !is_spherical_method(words),
    };
    for key in ["ellps", "f", "es", "e"] {
        if let Some(value) = words.text(key).filter(|&value| is_ignored(key, value)) {
            let problem = format!("it contradicts the ellipsoid {name}, which PROJ would use in a CRS; give only one");
            return Err(refusal(key, value, &problem));
        }
    }
    Ok(())
}

fn read_shape(words: &Words, key: &str, semi_major: f64) -> Result<Option<DoubleDouble>, Error> {
    let expected = match key {
        "rf" => "it must be a number above 1",
        "b" => "it must be a number above 0, and no more than the semi-major axis",
        _ => "it must be a number from 0 up to, but not including, 1",
    };
    words.read(key, expected, |text| {
        let value = parse_number(text)?;
        let is_fraction = (0.0..1.0).contains(&value);
        match key {
            "rf" if value > 1.0 => Some(squared_eccentricity(semi_major, Shape::InverseFlattening(value))),
            "b" if value > 0.0 && value <= semi_major => {
                Some(squared_eccentricity(semi_major, Shape::SemiMinor(value)))
            }
            "f" if is_fraction => Some(from_flattening(value.into())),
            "es" if is_fraction => Some(value.into()),
            "e" if is_fraction => Some(DoubleDouble::from(value) * value),
            _ => None,
        }
    })
}

fn squared_eccentricity(semi_major: f64, shape: Shape) -> DoubleDouble {
    from_flattening(match shape {
        Shape::InverseFlattening(inverse) => DoubleDouble::ONE / inverse,
        Shape::SemiMinor(semi_minor) => (DoubleDouble::from(semi_major) - semi_minor) / semi_major,
    })
}

fn from_flattening(flattening: DoubleDouble) -> DoubleDouble {
    flattening * (DoubleDouble::from(2.0) - flattening)
}

/// In a CRS, a datum only says where the coordinates already are. In a bare operation PROJ
/// shifts them there from WGS 84, by up to hundreds of metres, and we do not.
fn check_no_shift(words: &Words, datum_shifts: bool) -> Result<(), Error> {
    let is_null = words.read("towgs84", "it must be 3 or 7 numbers separated by commas", |text| {
        let terms: Vec<f64> = text.split(',').map(parse_number).collect::<Option<_>>()?;
        matches!(terms.len(), 3 | 7).then(|| terms.iter().all(|&term| term == 0.0))
    })?;
    if words.text("type") == Some("crs") {
        return Ok(());
    }
    // A null shift still changes the ellipsoid, unless that is WGS 84's own, to 0.1 mm.
    let on_wgs84 = matches!(words.text("ellps"), None | Some("WGS84" | "GRS80"))
        && (!has_numbers(words) || is_spherical_method(words));
    let shifts = [
        ("nadgrids", words.text("nadgrids").is_some_and(|grids| grids != "@null")),
        ("towgs84", is_null.is_some_and(|is_null| !(is_null && on_wgs84))),
        ("datum", datum_shifts || (words.text("datum").is_some() && !on_wgs84)),
    ];
    match shifts.into_iter().find(|(_, shifts)| *shifts) {
        Some((key, _)) => Err(refusal(
            key,
            words.text(key).unwrap_or_default(),
            "PROJ would shift the coordinates from WGS 84, and ellortho does no datum shifts; \
             add +type=crs if they are already on this datum",
        )),
        None => Ok(()),
    }
}
