//! From `+proj=ortho …` to parameters. A definition means what it means to `proj_create`, but
//! what PROJ would ignore in silence is refused by name.

mod angle;
mod builder;
mod ellipsoid;
mod tables;
mod words;
mod write;

pub use angle::parse_angle;
pub use builder::{Builder, Ellipsoid};
pub use words::{MAX_LENGTH, Words, too_long};

use crate::error::Error;
use crate::projection::{Angle, DoubleDouble, EAST_NORTH, Parameters, Projection, wrap_degrees};
use crate::simd::trig::{Degrees, Meridian};
use angle::parse_number;
use tables::{PRIME_MERIDIANS, UNITS};
use words::{look_up, refusal};

impl Projection {
    /// Reads a definition of up to 64 KiB, such as `+proj=ortho +ellps=WGS84 +lat_0=55`. It needs
    /// no PROJ, and does not depend on the locale. `docs/definitions.md` lists the parameters.
    ///
    /// ```
    /// let error = ellortho::Projection::new("+proj=ortho +lat0=55").unwrap_err();
    /// assert_eq!(error.to_string(), "+lat0=55: unknown parameter; did you mean +lat_0?");
    /// ```
    pub fn new(definition: &str) -> Result<Self, Error> {
        Self::from_parameters(read(&Words::split(definition)?)?, definition.trim().into())
    }
}

impl std::str::FromStr for Projection {
    type Err = Error;

    fn from_str(definition: &str) -> Result<Self, Error> {
        Self::new(definition)
    }
}

/// The parameters that stock PROJ, or an old one, does not read.
pub struct Extensions {
    pub alpha: Angle,
    pub geocentric: bool,
    pub is_3d: bool,
}

impl Extensions {
    pub const KEYS: [&str; 3] = ["alpha", "origin", "mode"];

    pub fn read(words: &Words) -> Result<Self, Error> {
        Ok(Self {
            alpha: Angle::from_degrees(words.angle("alpha")?.unwrap_or(0.0)),
            geocentric: words.named("origin", "origin", &[("topocentric", false), ("geocentric", true)])? == Some(true),
            is_3d: words.named("mode", "mode", &[("2d", false), ("3d", true)])? == Some(true),
        })
    }
}

fn read(words: &Words) -> Result<Parameters, Error> {
    words.named("type", "type", &[("crs", ())])?;
    let (semi_major, e2) = ellipsoid::read(words)?;
    let Extensions { alpha, geocentric, is_3d } = Extensions::read(words)?;
    let lat0 = words.read("lat_0", "it must be an angle between -90 and 90", |text| {
        parse_angle(text).filter(|lat| lat.abs() <= 90.0)
    })?;
    let unit = read_unit(words, "units", "to_meter")?.unwrap_or(DoubleDouble::ONE);
    let vertical_unit = read_unit(words, "vunits", "vto_meter")?;
    let false_height = words.number("z_0")?.unwrap_or(0.0);
    let expected = "it must be one of e and w and one of n and s, in either order, then u or d";
    let (axes, z_sign) = words.read("axis", expected, parse_axes)?.unwrap_or((EAST_NORTH, 1.0));

    let other_unit = vertical_unit.is_some_and(|unit| unit != DoubleDouble::ONE);
    let changes_z =
        [("vunits", other_unit), ("vto_meter", other_unit), ("z_0", false_height != 0.0), ("axis", z_sign < 0.0)];
    for (key, changes) in changes_z {
        if let Some(value) = words.text(key).filter(|_| changes && !is_3d) {
            return Err(refusal(key, value, "a 2D projection leaves z untouched; this needs +mode=3d"));
        }
    }
    let switch = [("", true), ("t", true), ("true", true), ("f", false), ("false", false)];
    let is_geocentric = |text: &str| look_up(&switch, &text.to_lowercase());
    let geocentric_latitude = words.read("geoc", "it takes no value, or true or false", is_geocentric)? == Some(true);
    if geocentric_latitude && is_3d {
        return Err(refusal("geoc", "", "a height goes with a geodetic latitude, so this cannot go with +mode=3d"));
    }
    let k0 = match (words.positive("k_0")?, words.positive("k")?) {
        (Some(k0), Some(k)) if k0 != k => {
            return Err(refusal("k", &k.to_string(), &format!("it contradicts +k_0={k0}")));
        }
        (k0, k) => k0.or(k).unwrap_or(1.0),
    };
    Ok(Parameters {
        semi_major,
        e2,
        lat0: Angle::from_degrees(lat0.unwrap_or(0.0)),
        lon0: read_meridian(words)?,
        alpha,
        k0,
        false_origin: [words.number("x_0")?.unwrap_or(0.0), words.number("y_0")?.unwrap_or(0.0), false_height],
        unit,
        vertical_unit: vertical_unit.unwrap_or(unit) * z_sign,
        axes,
        geocentric,
        geocentric_latitude,
        is_3d,
    })
}

/// The origin's longitude from Greenwich.
fn read_meridian(words: &Words) -> Result<Meridian, Error> {
    let prime = words.read("pm", "it must be an angle, or a name such as paris", |text| {
        parse_angle(look_up(PRIME_MERIDIANS, text).unwrap_or(text))
    })?;
    let mut lon =
        DoubleDouble::from(wrap_degrees(words.angle("lon_0")?.unwrap_or(0.0))) + wrap_degrees(prime.unwrap_or(0.0));
    lon = lon - (lon.high - wrap_degrees(lon.high));
    Ok(Meridian::new::<Degrees>(lon.high, lon.low))
}

/// Metres per unit, by name or as a number or a ratio. The name wins.
fn read_unit(words: &Words, name_key: &str, factor_key: &str) -> Result<Option<DoubleDouble>, Error> {
    let parse_factor = |text: &str| {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        Some(DoubleDouble::from(parse_number(numerator)?) / parse_number(denominator)?)
            .filter(|factor| factor.high > 0.0)
    };
    let factor = words.read(factor_key, "it must be a number above 0, or a ratio such as 1200/3937", parse_factor)?;
    Ok(words.named(name_key, "unit", UNITS)?.and_then(parse_factor).or(factor))
}

/// The directions of x and y, and the sign of z.
fn parse_axes(text: &str) -> Option<([[f64; 2]; 2], f64)> {
    let direction =
        |letter| look_up(&[("e", [1.0, 0.0]), ("w", [-1.0, 0.0]), ("n", [0.0, 1.0]), ("s", [0.0, -1.0])], letter);
    let (x, y) = (direction(text.get(..1)?)?, direction(text.get(1..2)?)?);
    let z_sign = look_up(&[("u", 1.0), ("d", -1.0)], text.get(2..)?)?;
    (x[0] * y[0] + x[1] * y[1] == 0.0).then_some(([x, y], z_sign))
}
