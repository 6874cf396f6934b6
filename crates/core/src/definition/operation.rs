//! A definition as an operation of PROJ.

use super::words::Words;
use super::{Extensions, ellipsoid, read};
use crate::error::Error;
use crate::projection::{Parameters, View};

/// An operation from radians to the map, for a PROJ with the plugin. It has no datum, as PROJ
/// would add a shift from WGS 84.
pub fn plugin_operation(definition: &str) -> Result<String, Error> {
    let words = Words::split(definition)?;
    let dropped = ["type", "title", "datum", "towgs84", "nadgrids", "ellps", "R", "a", "b", "rf", "f", "es", "e"];
    Ok(format!("{} {}", join(&words, &dropped), globe(&read(&words)?)))
}

fn globe(parameters: &Parameters) -> String {
    format!("+a={} +es={}", parameters.semi_major, parameters.e2.high)
}

/// The same operation, built of stock steps.
pub fn stock_operation(definition: &str) -> Result<String, Error> {
    let words = Words::split(definition)?;
    if Extensions::KEYS.iter().chain(&["k_0", "k"]).all(|key| words.text(key).is_none()) {
        return plugin_operation(definition);
    }
    let parameters = read(&words)?;
    let (Parameters { semi_major, lat0, lon0, .. }, globe) = (parameters, globe(&parameters));
    let at = format!("{globe} +lat_0={} +lon_0={}", lat0.degrees, lon0.longitude);
    let first = if parameters.is_3d {
        format!("+proj=cart {globe} +step +proj=topocentric {at}")
    } else {
        format!("+proj=ortho {at}")
    };
    let view = View::new(parameters)?;
    let [[s11, s21], [s12, s22]] = [view.step(1.0 / semi_major, 0.0), view.step(0.0, 1.0 / semi_major)];
    let ([x, y, z], s33) = (view.origin, 1.0 / parameters.vertical_unit.high);
    let is_identity = [s11, s12, s21, s22, s33, x, y, z] == [1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
    let mut pipeline = format!("+proj=pipeline +step {first}");
    if !is_identity {
        pipeline += &format!(" +step +proj=affine +s11={s11} +s12={s12} +s21={s21} +s22={s22} +xoff={x} +yoff={y}");
        if parameters.is_3d {
            pipeline += &format!(" +s33={s33} +zoff={z}");
        }
    }
    Ok(pipeline)
}

/// The words but for those `dropped`. The default ellipsoid is spelt out, as a CRS has another.
fn join(words: &Words, dropped: &[&str]) -> String {
    let kept = words.pairs().iter().filter(|(key, _)| !dropped.contains(key));
    let mut all: Vec<_> =
        kept.map(|(key, value)| if value.is_empty() { format!("+{key}") } else { format!("+{key}={value}") }).collect();
    if !dropped.contains(&"ellps") && ellipsoid::has_numbers(words) {
        all.push("+ellps=GRS80".into());
    }
    all.join(" ")
}
