//! The CRS to record with a layer.

use crate::crs::proj;
use crate::job::Job;
use crate::messages::say;
use ellortho_core::projection::view_of;
use ellortho_crs::without;
use std::ops::Range;

/// PROJ before 9.5 drops an azimuth in silence, but any PROJ reads a plain view and a turn after it.
pub fn layer_crs(job: &Job) -> String {
    if view_of(&job.projection).parameters.alpha.degrees == 0.0 {
        return job.map_crs();
    }
    turned(job).unwrap_or_else(|| {
        say("+alpha is in the CRS, and a reader needs PROJ 9.5 or the plugin to place the map rightly");
        job.map_crs()
    })
}

/// Esri's views put the sphere's formulas on an ellipsoid's datum, which a GeoPackage cannot record.
/// The same view of a plain sphere has the same numbers.
pub fn on_plain_sphere(job: &Job) -> Option<String> {
    let crs = job.projection.to_crs();
    let radius = format!("+R={}", job.projection.ellipsoid().semi_major);
    crs.contains(" +f=0 ").then(|| without(&crs, &["datum"]).replace("+f=0", &radius))
}

/// A derived CRS, whose affine step has the azimuth, the scale, the false origin and the unit.
/// `None` without PROJ.
fn turned(job: &Job) -> Option<String> {
    let (view, crs) = (view_of(&job.projection), job.projection.to_crs());
    let mut plain = proj().ok()?.wkt(&without(&crs, &["alpha", "k", "x_0", "y_0", "units", "to_meter"])).ok()?;
    // WKT that the user gave knows the datum by name.
    let given = job.map_crs();
    let base =
        element(&given, "BASEGEOGCRS[").map(|at| &given[at]).or(element(&plain, "BASEGEOGCRS[").map(|at| &plain[at]))?;
    let conversion = &plain[element(&plain, "CONVERSION[")?];

    let (metre, unity) = (r#"LENGTHUNIT["metre",1]"#, r#"SCALEUNIT["unity",1]"#);
    let per_metre = 1.0 / view.parameters.semi_major;
    let (east, north) = (view.step(per_metre, 0.0), view.step(0.0, per_metre));
    let [x, y] = [(0, 'A'), (1, 'B')].map(|(axis, name)| {
        let (origin, east, north) = (view.origin[axis], east[axis], north[axis]);
        format!(r#"PARAMETER["{name}0",{origin},{metre}],PARAMETER["{name}1",{east},{unity}],PARAMETER["{name}2",{north},{unity}]"#)
    });
    let method = r#"METHOD["Affine parametric transformation",ID["EPSG",9624]]"#;
    let derived = format!(
        r#"DERIVEDPROJCRS["Local Orthographic",BASEPROJCRS["Orthographic",{base},{conversion}],DERIVINGCONVERSION["Azimuth",{method},{x},{y}],CS[Cartesian,2],AXIS["(X)",east],AXIS["(Y)",north],{metre}]"#
    );
    // It may stand inside a datum shift.
    plain.replace_range(element(&plain, "PROJCRS[")?, &derived);
    Some(plain)
}

/// Where the first element of WKT with this opening is.
fn element(wkt: &str, opening: &str) -> Option<Range<usize>> {
    let (start, mut depth, mut is_quoted) = (wkt.find(opening)?, 0, false);
    let length = wkt[start..].bytes().position(|byte| {
        is_quoted ^= byte == b'"';
        depth += i32::from(!is_quoted && byte == b'[') - i32::from(!is_quoted && byte == b']');
        depth == 0 && byte == b']'
    })?;
    Some(start..start + length + 1)
}
