//! A definition taken apart into `key=value` words, with typed access that names what is wrong.

use super::angle::{parse_angle, parse_number};
use crate::error::{Error, excerpt};

/// The longest definition, in bytes.
pub const MAX_LENGTH: usize = 64 * 1024;

/// The parameters that take a value.
const KEYS: &[&str] = &[
    "proj",
    "type",
    "title",
    "ellps",
    "datum",
    "towgs84",
    "nadgrids",
    "R",
    "a",
    "b",
    "rf",
    "f",
    "es",
    "e",
    "lat_0",
    "lon_0",
    "pm",
    "x_0",
    "y_0",
    "z_0",
    "units",
    "to_meter",
    "vunits",
    "vto_meter",
    "axis",
    "alpha",
    "k_0",
    "k",
    "mode",
    "origin",
];

/// Those that need none.
const FLAGS: &[&str] = &["geoc", "no_defs", "wktext"];

/// Those that mean something to PROJ, and that we do not do.
const UNSUPPORTED: &[&str] = &[
    "init",
    "step",
    "inv",
    "over",
    "lon_wrap",
    "geoidgrids",
    "geoid_crs",
    "t_0",
    "R_A",
    "R_V",
    "R_a",
    "R_g",
    "R_h",
    "R_C",
    "R_lat_a",
    "R_lat_g",
];

/// The parameters of one definition, each at most once.
#[derive(Debug, Default)]
pub struct Words<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Words<'a> {
    /// Splits a definition. As in PROJ, the `+` is optional and `=` may have spaces around it.
    pub fn split(definition: &'a str) -> Result<Self, Error> {
        if definition.len() > MAX_LENGTH {
            return Err(too_long());
        }
        let mut pairs = Vec::new();
        let mut rest = definition.trim_start();
        while !rest.is_empty() {
            let word = rest.strip_prefix('+').unwrap_or(rest);
            let (key, after) = word.split_at(word.find(|c: char| c == '=' || c.is_whitespace()).unwrap_or(word.len()));
            let (value, after) = match after.trim_start().strip_prefix('=') {
                Some(after) => split_value(after),
                None => ("", after),
            };
            pairs.push((key, value));
            rest = after.trim_start();
        }
        // Another projection's parameters would only mislead as the cause.
        match pairs.iter().find(|(key, _)| *key == "proj") {
            Some((_, "ortho")) => {}
            Some((_, other)) => return Err(refusal("proj", other, "only +proj=ortho is supported")),
            None => {
                return Err(Error::definition(format!(
                    "the definition \"{}\" lacks +proj=ortho (for WKT or a code, `projinfo -o PROJ` prints one)",
                    excerpt(definition)
                )));
            }
        }
        let mut words = Self::default();
        for (key, value) in pairs {
            words.add(key, value)?;
        }
        Ok(words)
    }

    /// Words that PROJ has already split. The first of a key counts, as it does there.
    pub fn from_pairs(pairs: Vec<(&'a str, &'a str)>) -> Self {
        Self(pairs)
    }

    fn add(&mut self, key: &'a str, value: &'a str) -> Result<(), Error> {
        let problem = if UNSUPPORTED.contains(&key) {
            "ellortho does not support this parameter".into()
        } else if !KEYS.contains(&key) && !FLAGS.contains(&key) {
            let plain = |name: &str| name.replace('_', "").to_lowercase();
            match KEYS.iter().chain(FLAGS).find(|known| plain(known) == plain(key)) {
                Some(known) => format!("unknown parameter; did you mean +{known}?"),
                None => "unknown parameter".into(),
            }
        } else if KEYS.contains(&key) && value.is_empty() {
            "it needs a value".into()
        } else {
            match self.text(key) {
                Some(earlier) if earlier != value => format!("it contradicts +{key}={}", excerpt(earlier)),
                Some(_) => return Ok(()),
                None => {
                    self.0.push((key, value));
                    return Ok(());
                }
            }
        };
        Err(refusal(key, value, &problem))
    }

    pub fn pairs(&self) -> &[(&'a str, &'a str)] {
        &self.0
    }

    pub fn text(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    /// The value of `key`, if it is there. When `read` rejects it, the error says `expected`.
    pub fn read<T>(&self, key: &str, expected: &str, read: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>, Error> {
        self.text(key).map(|value| read(value).ok_or_else(|| refusal(key, value, expected))).transpose()
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        self.read(key, "it must be a finite number, with a point for decimals", parse_number)
    }

    pub fn positive(&self, key: &str) -> Result<Option<f64>, Error> {
        self.read(key, "it must be a number above 0", |text| parse_number(text).filter(|&number| number > 0.0))
    }

    /// In degrees.
    pub fn angle(&self, key: &str) -> Result<Option<f64>, Error> {
        self.read(key, "it must be an angle such as -12.5 or 12d30'W", parse_angle)
    }

    /// The entry of `table` that the value names.
    pub fn named<T: Copy>(&self, key: &str, what: &str, table: &[(&str, T)]) -> Result<Option<T>, Error> {
        let Some(value) = self.text(key) else {
            return Ok(None);
        };
        look_up(table, value).map(Some).ok_or_else(|| {
            let names: Vec<_> = table.iter().map(|(name, _)| *name).collect();
            let hint = match names.iter().find(|name| name.eq_ignore_ascii_case(value)) {
                Some(name) => format!("did you mean {name}?"),
                None => format!("the choices are {}", names.join(", ")),
            };
            refusal(key, value, &format!("unknown {what}; {hint}"))
        })
    }
}

/// Takes a value, quoted or not, off the front of what follows an `=`.
fn split_value(text: &str) -> (&str, &str) {
    let start = text.trim_start();
    if let Some(quoted) = start.strip_prefix('"').and_then(|inner| inner.split_once('"')) {
        return quoted;
    }
    let (value, rest) = start.split_at(start.find(char::is_whitespace).unwrap_or(start.len()));
    // In "+a= +b=1" the next word is not a value.
    if start.len() < text.len() && value.contains('=') { ("", text) } else { (value, rest) }
}

pub fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == name).map(|(_, entry)| *entry)
}

pub fn refusal(key: &str, value: &str, problem: &str) -> Error {
    let equals = if value.is_empty() { "" } else { "=" };
    Error::definition(format!("+{}{equals}{}: {problem}", excerpt(key), excerpt(value)))
}

pub fn too_long() -> Error {
    Error::definition("the definition is longer than the limit of 64 KiB")
}
