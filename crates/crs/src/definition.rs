//! A CRS to a definition.

use crate::proj::{Context, Kind, Object, Proj, refusal};
use ellortho_core::error::excerpt;
use ellortho_core::projection::view_of;
use ellortho_core::{Error, Projection};
use std::rc::Rc;

/// An orthographic CRS.
pub struct MapCrs {
    /// As `+parameters`, with the axis order of GIS.
    pub definition: String,
    /// With the name and the datum, which `+parameters` cannot hold. `None` if none says just the same.
    pub wkt: Option<String>,
    /// Whether the CRS itself has the northing before the easting.
    pub is_northing_first: bool,
}

impl Proj {
    /// Reads an orthographic CRS, to whose definition `parameters` are added; or a body's geographic
    /// CRS, of which they give a view.
    pub fn definition(&self, crs: &str, parameters: &str) -> Result<MapCrs, Error> {
        let context = self.context()?;
        let whole =
            context.crs(crs).map_err(|cause| refusal(cause.to_string().replace("PROJ says", "PROJ cannot read it")))?;
        let (wkt, horizontal) = (whole.wkt(), whole.horizontal()?);
        let unbound = horizontal.unbound()?;
        let plain = unbound.as_ref().unwrap_or(&horizontal);
        let refuse = |cause: &str| Err(refusal(format!("{} is not orthographic: {cause}", excerpt(&plain.name()))));
        let is_geographic = matches!(plain.kind(), Kind::Geographic | Kind::Spherical) && plain.conversion().is_err();
        if is_geographic && parameters.is_empty() {
            return refuse("it is not a projected CRS; +lat_0 and +lon_0 would give a view of it");
        }

        let (mut definition, mut axes) = (horizontal.proj_string(), String::from("en"));
        if is_geographic {
            let shift =
                definition.split(' ').filter(|word| word.starts_with("+towgs84=") || word.starts_with("+nadgrids="));
            definition = shift.fold(figure(&context, plain)?, |figure, word| figure + " " + word);
        } else {
            let Ok((method, values)) = plain.conversion() else { return refuse("it is not a projected CRS") };
            let [x, y] = plain.axes()?;
            let is_local = ["local", "local orthographic", "local_orthographic"].contains(&&*method.to_lowercase());
            if is_local && definition.is_empty() {
                definition =
                    format!("{}{} +to_meter={}", figure(&context, plain)?, local_orthographic(&values)?, x.unit);
            } else if !definition.split(' ').any(|word| word == "+proj=ortho") {
                return refuse(&format!("its method is {}", excerpt(&method)));
            }
            if x.direction != y.direction {
                axes = [x, y].iter().filter_map(|axis| axis.direction.chars().next()).collect();
            } else if x.name.starts_with('n') {
                // At a pole both point the same way, and only their names tell them apart.
                axes = "ne".into();
            }
        }

        // PROJ's string lacks a planet's westing, and its kind of latitude.
        let heights = if definition.contains("+mode=3d") { [""; 2] } else { ["vunits", "vto_meter"] };
        definition = without(&without(&definition, &heights), &["axis", "geoidgrids", "geoid_crs"]);
        if plain.geodetic_crs()?.kind() == Kind::Spherical {
            definition += " +geoc";
        }
        if !["en", "ne"].contains(&&*axes) {
            definition += &format!(" +axis={axes}u");
        }
        definition = format!("{definition} {parameters}").trim_end().into();
        let wkt = if parameters.is_empty() { wkt } else { on_datum(&context, &definition, plain)? };
        Ok(MapCrs { definition, wkt, is_northing_first: axes == "ne" })
    }
}

/// `+proj=ortho` with the ellipsoid, datum and prime meridian of a CRS.
fn figure(context: &Rc<Context>, crs: &Object) -> Result<String, Error> {
    let view = context.crs("+proj=ortho")?.rebased(&crs.geodetic_crs()?)?;
    Ok(without(&view.proj_string(), &["lat_0", "lon_0", "x_0", "y_0", "units"]))
}

/// The WKT of a definition, on the datum of `crs`. PROJ before 9.5 would drop an azimuth in silence.
fn on_datum(context: &Rc<Context>, definition: &str, crs: &Object) -> Result<Option<String>, Error> {
    let projection = Projection::new(definition)?;
    let view = context.crs(&projection.to_crs())?;
    let is_whole = view_of(&projection).parameters.alpha.degrees == 0.0 || view.proj_string().contains("+alpha");
    let base = Projection::new(&figure(context, crs)?)?;
    let is_same_figure =
        base.ellipsoid() == projection.ellipsoid() && (view.prime_meridian()? - crs.prime_meridian()?).abs() < 1e-6;
    Ok(if is_whole && is_same_figure && view.kind() != Kind::Bound {
        view.rebased(&crs.geodetic_crs()?)?.wkt()
    } else {
        None
    })
}

/// The parameters of Local Orthographic, a method that PROJ before 9.5 does not know.
fn local_orthographic(parameters: &[(String, f64)]) -> Result<String, Error> {
    const ANGLES: [(&str, &str); 3] = [("latitude", "lat_0"), ("longitude", "lon_0"), ("azimuth", "alpha")];
    const OTHERS: [(&str, &str); 3] = [("easting", "x_0"), ("northing", "y_0"), ("scale", "k_0")];
    let word = |(name, value): &(String, f64)| {
        let key = |keys: [(&'static str, &'static str); 3]| {
            keys.into_iter().find(|(word, _)| name.to_lowercase().contains(word))
        };
        // A factor to radians has 15 digits, and would leave its rounding in a whole degree.
        let found = key(ANGLES).map(|(_, key)| format!(" +{key}={:.12}", value.to_degrees()));
        let found = found.or_else(|| key(OTHERS).map(|(_, key)| format!(" +{key}={value}")));
        found.ok_or_else(|| refusal(format!("Local Orthographic has no parameter {}", excerpt(name))))
    };
    parameters.iter().map(word).collect()
}

/// A definition, less the parameters with these keys.
pub fn without(definition: &str, keys: &[&str]) -> String {
    let is_kept =
        |word: &&str| !word.split_once('=').is_some_and(|(key, _)| keys.contains(&key.trim_start_matches('+')));
    definition.split_whitespace().filter(is_kept).collect::<Vec<_>>().join(" ")
}
