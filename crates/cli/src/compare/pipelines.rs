//! A projection as hosts ask PROJ for it: a pipeline from EPSG:4326's latitude and longitude.
//!
//! They have no datum, as PROJ would add a shift from WGS 84.

use anyhow::Result;
use ellortho_core::Projection;
use ellortho_core::definition::Words;
use ellortho_core::projection::{Parameters, view_of};

const FROM_DEGREES: &str =
    "+proj=pipeline +step +proj=axisswap +order=2,1 +step +proj=unitconvert +xy_in=deg +xy_out=rad +step";

fn globe(parameters: &Parameters) -> String {
    format!("+a={} +es={}", parameters.semi_major, parameters.e2.high)
}

/// For a PROJ with the plugin.
pub fn with_plugin(projection: &Projection) -> Result<String> {
    const DROPPED: [&str; 13] =
        ["type", "title", "datum", "towgs84", "nadgrids", "ellps", "R", "a", "b", "rf", "f", "es", "e"];
    let mut pipeline = FROM_DEGREES.to_string();
    for (key, value) in Words::split(&projection.to_string())?.pairs().iter().filter(|word| !DROPPED.contains(&word.0))
    {
        pipeline += &format!(" +{key}{}{value}", if value.is_empty() { "" } else { "=" });
    }
    Ok(format!("{pipeline} {}", globe(&view_of(projection).parameters)))
}

/// The same, built of steps that every stock PROJ has.
pub fn stock(projection: &Projection) -> Result<String> {
    let view = view_of(projection);
    let Parameters { semi_major, lat0, lon0, alpha, k0, geocentric, is_3d, .. } = view.parameters;
    if alpha.degrees == 0.0 && k0 == 1.0 && !geocentric && !is_3d {
        return with_plugin(projection);
    }
    let (globe, geoc) = (globe(&view.parameters), if view.parameters.geocentric_latitude { " +geoc" } else { "" });
    let at = format!("{globe} +lat_0={} +lon_0={}", lat0.degrees, lon0.longitude);
    let mut pipeline = if is_3d {
        format!("{FROM_DEGREES} +proj=cart {globe} +step +proj=topocentric {at}")
    } else {
        format!("{FROM_DEGREES} +proj=ortho {at}{geoc}")
    };
    let [[s11, s21], [s12, s22]] = [view.step(1.0 / semi_major, 0.0), view.step(0.0, 1.0 / semi_major)];
    let ([x, y, z], s33) = (view.origin, 1.0 / view.parameters.vertical_unit.high);
    if [s11, s12, s21, s22, s33, x, y, z] != [1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0] {
        pipeline += &format!(" +step +proj=affine +s11={s11} +s12={s12} +s21={s21} +s22={s22} +xoff={x} +yoff={y}");
        if is_3d {
            pipeline += &format!(" +s33={s33} +zoff={z}");
        }
    }
    Ok(pipeline)
}
