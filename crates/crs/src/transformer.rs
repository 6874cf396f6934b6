//! A CRS to degrees, by the one rule for datums, axes and latitudes. `docs/crs.md` states it.

use crate::proj::{Kind, Object, Operation, Proj, refusal};
use ellortho_core::error::{error, excerpt};
use ellortho_core::{Error, SourceCrs};
use std::sync::{Mutex, Once};

/// EPSG's codes for WGS 84, and for the datums that it takes to be the same: ETRS89, NAD83, GDA94,
/// GDA2020, NZGD2000, SIRGAS 2000, JGD2000, JGD2011 and CGCS2000.
const COMMON: [&str; 11] = ["4326", "4979", "4258", "4269", "4283", "7844", "4167", "4674", "4612", "6668", "4490"];

/// Whether a code, URN or URL is known, without PROJ, to mean degrees on WGS 84.
pub fn is_common(name: &str) -> bool {
    let name = name.trim().to_ascii_uppercase();
    let code = name.rsplit([':', '/', '#']).next().unwrap_or_default();
    let is_code = !name.contains(['[', '{', '+', ',']);
    is_code
        && ((name.contains("EPSG") && COMMON.contains(&code))
            || ["CRS84", "CRS84H", "CRS83", "WGS84"].contains(&code)
            || ["CRS:84", "WGS 84"].contains(&&*name))
}

/// Whether a map's CRS is a PROJ string with only an ellipsoid, or with a datum that is as good as WGS 84.
fn is_plain(map: &str) -> bool {
    let has_datum = |word: &str| match word.split_once('=') {
        Some(("+datum", name)) => !["WGS84", "NAD83"].contains(&name),
        Some(("+towgs84" | "+nadgrids", _)) => true,
        _ => false,
    };
    map.starts_with('+') && !map.split(' ').any(has_datum)
}

/// Whether a CRS names a datum, or a shift. PROJ, ESRI and EPSG each have a way to say that one does not.
fn has_datum(map: &Object) -> Result<bool, Error> {
    let name = map.datum()?.name().to_lowercase().replace('_', " ");
    let is_unknown = ["unknown", "not specified"].iter().any(|word| name.trim_start_matches("d ").starts_with(word));
    Ok(!is_unknown || map.kind() == Kind::Bound)
}

/// From a CRS to degrees east of Greenwich, with geodetic latitudes, on a map's datum.
pub struct Transformer {
    /// `None` if the coordinates are those already.
    pool: Option<Pool>,
    unit: Unit,
    /// In metres up; `None` if the source has no vertical axis.
    height_unit: Option<f64>,
    fallback: Option<Box<Fallback>>,
}

/// For a grid that cannot be fetched. PROJ then fails its points, as if they were outside their CRS.
struct Fallback {
    offline: Transformer,
    notify: fn(),
    is_taken: Once,
}

#[derive(Clone, Copy)]
enum Unit {
    /// So many to the full turn.
    Angle(f64),
    /// Of so many metres.
    Length(f64),
}

/// One of PROJ's operations serves one thread at a time, so each thread that needs one gets its own.
struct Pool {
    proj: Proj,
    source: String,
    map: String,
    idle: Mutex<Vec<Route>>,
}

struct Route {
    operation: Operation,
    /// Whether the operation takes the latitude first.
    is_swapped: bool,
    /// Whence the operation's longitudes count, in degrees.
    meridian: f64,
}

impl Transformer {
    /// Both CRSs are in any form that PROJ reads. PROJ is asked for only if it is needed.
    pub fn new<E: From<Error>>(proj: impl FnOnce() -> Result<Proj, E>, source: &str, map: &str) -> Result<Self, E> {
        if is_common(source) && is_plain(map) {
            return Ok(Self { pool: None, unit: Unit::Angle(360.0), height_unit: None, fallback: None });
        }
        Ok(Self::with(proj()?, source, map)?)
    }

    fn with(proj: Proj, source: &str, map: &str) -> Result<Self, Error> {
        let (route, unit, height_unit) = Route::new(&proj, source, map).map_err(|cause| {
            error(cause.kind(), format!("its CRS, {}, cannot be converted: {cause}", excerpt(source)))
        })?;
        let mut fallback = None;
        if let Some(notify) = proj.on_network_failure.filter(|_| route.is_some())
            && let Some(Ok(offline)) = proj.offline()?.map(|proj| Self::with(proj, source, map))
        {
            fallback = Some(Box::new(Fallback { offline, notify, is_taken: Once::new() }));
        }
        let pool = route.map(|route| Pool { proj, source: source.into(), map: map.into(), idle: vec![route].into() });
        Ok(Self { pool, unit, height_unit, fallback })
    }

    /// Whether it has no vertical axis, and a unit on the ground that heights may be in too, such as feet.
    pub fn has_unclear_heights(&self) -> bool {
        self.height_unit.is_none() && self.metres_per_unit().is_some_and(|metres| metres != 1.0)
    }

    /// The unit of a projected source.
    pub fn metres_per_unit(&self) -> Option<f64> {
        if let Unit::Length(metres) = self.unit { Some(metres) } else { None }
    }

    fn convert(&self, points: &mut [[f64; 2]], convert: impl Fn(&Route, &mut [[f64; 2]])) {
        let Some(Fallback { offline, notify, is_taken }) = self.fallback.as_deref() else {
            return self.convert_plainly(points, &convert);
        };
        if !is_taken.is_completed() {
            let given = points.to_vec();
            self.convert_plainly(points, &convert);
            let is_finite = |[x, y]: &[f64; 2]| x.is_finite() && y.is_finite();
            let mut failed: Vec<_> =
                given.iter().zip(&*points).filter(|(_, result)| !is_finite(result)).map(|(point, _)| *point).collect();
            offline.convert_plainly(&mut failed, &convert);
            if !failed.iter().any(is_finite) {
                return;
            }
            // All are done again, as some versions of PROJ fail one point and leave the rest unshifted.
            is_taken.call_once(notify);
            points.copy_from_slice(&given);
        }
        offline.convert_plainly(points, &convert);
    }

    fn convert_plainly(&self, points: &mut [[f64; 2]], convert: &impl Fn(&Route, &mut [[f64; 2]])) {
        let Some(Pool { proj, source, map, idle }) = &self.pool else { return };
        let taken = idle.lock().ok().and_then(|mut idle| idle.pop());
        let Some(route) = taken.or_else(|| Route::new(proj, source, map).ok()?.0) else {
            return points.fill([f64::INFINITY; 2]);
        };
        convert(&route, points);
        _ = idle.lock().map(|mut idle| idle.push(route));
    }
}

impl Route {
    /// The route, unless it changes nothing, and the source's units on the ground and in height.
    fn new(proj: &Proj, source: &str, map: &str) -> Result<(Option<Self>, Unit, Option<f64>), Error> {
        let context = proj.context()?;
        let source = context.crs(if is_common(source) && !source.contains("EPSG") { "OGC:CRS84" } else { source })?;
        let (height, source) = (source.metres_per_height(), source.horizontal()?);
        let unbound = source.unbound()?;
        let plain = unbound.as_ref().unwrap_or(&source);
        let kind = plain.kind();
        if !matches!(kind, Kind::Spherical | Kind::Geographic | Kind::Projected) {
            return Err(refusal("it is neither geographic nor projected".into()));
        }
        let [first, second] = plain.axes()?;
        let unit = match std::f64::consts::TAU / first.unit {
            _ if kind == Kind::Projected => Unit::Length(first.unit),
            turn => Unit::Angle(if (turn - turn.round()).abs() < 1e-6 { turn.round() } else { turn }),
        };
        // PROJ puts the longitude first only if it runs east and the latitude is geodetic.
        let is_swapped = kind != Kind::Projected
            && ["north", "south"].contains(&&*first.direction)
            && (kind, &*first.direction, &*second.direction) != (Kind::Geographic, "north", "east");
        let to = |target: &Object| {
            let degrees = target.degrees()?;
            let meridian = degrees.geodetic_crs()?.prime_meridian()?;
            Ok::<_, Error>(Self { operation: source.operation_to(&degrees, !is_swapped)?, is_swapped, meridian })
        };

        let is_on_earth = map.contains("+datum=");
        let map = (!is_plain(map)).then(|| context.crs(map)?.horizontal()).transpose()?;
        let route = match map {
            Some(map) if has_datum(&map)? => to(&map)?,
            _ if is_common(&source.code()) => return Ok((None, unit, height)),
            _ if is_on_earth => to(&context.crs("OGC:CRS84")?)?,
            // Off the Earth there is no way to WGS 84, and the source's own datum serves.
            _ => to(&context.crs("OGC:CRS84")?).or_else(|_| to(plain))?,
        };
        let is_identity = route.operation.is_identity() && route.meridian == 0.0 && !is_swapped;
        Ok(((!is_identity).then_some(route), unit, height))
    }

    fn order(&self, points: &mut [[f64; 2]]) {
        if self.is_swapped {
            points.iter_mut().for_each(|point| point.reverse());
        }
    }
}

impl SourceCrs for Transformer {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        self.convert(points, |route, points| {
            route.order(points);
            route.operation.transform_pairs(false, points);
            points.iter_mut().for_each(|[lon, _]| *lon += route.meridian);
        });
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        self.convert(points, |route, points| {
            points.iter_mut().for_each(|[lon, _]| *lon -= route.meridian);
            route.operation.transform_pairs(true, points);
            route.order(points);
        });
    }

    fn full_turn(&self) -> Option<f64> {
        if let Unit::Angle(turn) = self.unit { Some(turn) } else { None }
    }

    fn is_identity(&self) -> bool {
        self.pool.is_none()
    }

    fn metres_per_height(&self) -> f64 {
        self.height_unit.unwrap_or(1.0)
    }
}
