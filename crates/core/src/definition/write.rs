//! A definition as text again.

use super::ellipsoid;
use super::words::Words;
use crate::projection::{Parameters, Projection};
use std::fmt;

/// The definition, which reads back to the same projection.
impl fmt::Display for Projection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.definition)
    }
}

impl Projection {
    /// The map's CRS, as a PROJ string that puts x and y in their place for stock PROJ and GDAL.
    ///
    /// `+origin` moves into the false origin and `+k_0` into the unit. Only `+alpha` has no
    /// stand-in, and needs PROJ 9.5 or the plugin.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +lat_0=12d30 +k=0.5")?;
    /// assert_eq!(ortho.to_crs(), "+proj=ortho +lat_0=12.5 +lon_0=0 +x_0=0 +y_0=0 +ellps=GRS80 +to_meter=2 +type=crs");
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn to_crs(&self) -> String {
        // It has been read before. Numbers are written anew: a CRS takes fewer spellings of them.
        let words = Words::split(&self.definition).unwrap_or_default();
        let Parameters { lat0, alpha, k0, unit, axes, .. } = self.view.parameters;
        let angle = |key| words.angle(key).ok().flatten();
        let mut crs = format!("+proj=ortho +lat_0={} +lon_0={}", lat0.degrees, angle("lon_0").unwrap_or(0.0));
        let scale = if alpha.degrees == 0.0 { k0 } else { 1.0 };
        if alpha.degrees != 0.0 {
            crs += &format!(" +alpha={} +k={k0}", alpha.degrees);
        }
        let [x0, y0] = if self.has_geocentric_origin() {
            let [x, y, _] = self.view.origin;
            [0, 1].map(|axis| (axes[0][axis] * x + axes[1][axis] * y) * unit.high)
        } else {
            self.false_origin()
        };
        crs += &format!(" +x_0={} +y_0={} {}", x0 / scale + 0.0, y0 / scale + 0.0, self.figure(&words));
        if let Some(degrees) = angle("pm") {
            crs += &format!(" +pm={degrees}");
        }
        for key in ["pm", "towgs84", "nadgrids", "axis"] {
            if let Some(value) = words.text(key).filter(|_| key != "pm" || angle("pm").is_none()) {
                // The third axis is not the map's.
                let value = if key == "axis" { value.replace('d', "u") } else { value.into() };
                crs += &if value.contains(char::is_whitespace) {
                    format!(" +{key}=\"{value}\"")
                } else {
                    format!(" +{key}={value}")
                };
            }
        }
        crs += &match words.text("units").or((unit.high == 1.0).then_some("m")) {
            Some(name) if scale == 1.0 => format!(" +units={name}"),
            _ => format!(" +to_meter={}", (unit / scale).high),
        };
        crs + " +type=crs"
    }

    /// The ellipsoid by the name that it was given, or else in numbers.
    fn figure(&self, words: &Words) -> String {
        let super::Ellipsoid { semi_major, flattening } = self.ellipsoid();
        let datum = words.text("datum").map(|name| format!("+datum={name}"));
        if !ellipsoid::has_numbers(words) {
            return datum.unwrap_or_else(|| format!("+ellps={}", words.text("ellps").unwrap_or("GRS80")));
        }
        match datum {
            Some(datum) if ellipsoid::is_spherical_method(words) => datum + " +f=0",
            _ if flattening < 1e-300 => format!("+R={semi_major}"),
            _ => format!("+a={semi_major} +rf={}", 1.0 / flattening),
        }
    }
}
