//! A definition put in terms that PROJ understands without the plugin.

use super::words::Words;
use super::{Extensions, ellipsoid, read};
use crate::error::Error;
use crate::projection::{Parameters, View};

impl std::fmt::Display for crate::Projection {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.definition)
    }
}

impl crate::Projection {
    /// The map's CRS, as a PROJ string.
    pub fn to_crs(&self) -> String {
        stock_crs(&self.definition).expect("it has been read before")
    }

    /// The origin's longitude from Greenwich, and its latitude.
    pub fn origin(&self) -> [f64; 2] {
        [self.view.parameters.lon0.longitude, self.view.parameters.lat0.degrees]
    }
}

/// A CRS that puts the map's x and y in their place.
///
/// `+origin` moves into the false origin and `+k_0` into the unit. Only `+alpha` has no
/// stand-in, and needs PROJ 9.5 or the plugin.
pub fn stock_crs(definition: &str) -> Result<String, Error> {
    let words = Words::split(definition)?;
    let parameters = read(&words)?;
    let Parameters { alpha, k0, unit, axes, .. } = parameters;
    let mut dropped = vec!["mode", "origin", "type", "title", "z_0", "vunits", "vto_meter"];
    let mut added = String::new();
    let is_turned = alpha.degrees != 0.0;
    if !is_turned {
        dropped.extend(["alpha", "k_0", "k"]);
    }
    let scale = if is_turned { 1.0 } else { k0 };
    if scale != 1.0 {
        dropped.extend(["units", "to_meter"]);
        added += &format!(" +to_meter={}", (unit / scale).high);
    }
    if parameters.geocentric || scale != 1.0 {
        dropped.extend(["x_0", "y_0"]);
        let [x, y, _] = View::new(parameters)?.origin;
        let [x0, y0] = [0, 1].map(|axis| (axes[0][axis] * x + axes[1][axis] * y) * unit.high / scale + 0.0);
        added += &format!(" +x_0={x0} +y_0={y0}");
    }
    Ok(format!("{}{added} +type=crs", join(&words, &dropped)))
}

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
pub(super) fn join(words: &Words, dropped: &[&str]) -> String {
    let kept = words.pairs().iter().filter(|(key, _)| !dropped.contains(key));
    let mut all: Vec<_> =
        kept.map(|(key, value)| if value.is_empty() { format!("+{key}") } else { format!("+{key}={value}") }).collect();
    if ellipsoid::is_default(words) && !dropped.contains(&"ellps") {
        all.push("+ellps=GRS80".into());
    }
    all.join(" ")
}
