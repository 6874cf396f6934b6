//! Brings a layer from its own CRS to the longitudes and latitudes that the projection takes.

mod proj;
mod trace;

pub use proj::wkt;

use crate::job::Job;
use anyhow::{Context, Result};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Coord, Geometry};
use ellortho_core::projection::{Parameters, view_of};
use proj::Operation;
use trace::Tracer;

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

pub struct Conversion {
    /// `None` if the coordinates are geodetic degrees on the map's datum already.
    operation: Option<Operation>,
    parameters: Parameters,
}

impl Conversion {
    /// From a CRS in any form that PROJ reads. `None` if there is nothing to do.
    pub fn new(crs: &str, job: &Job) -> Result<Option<Self>> {
        let (map, parameters) = (job.map_crs(), view_of(&job.projection).parameters);
        let has_datum = |word: &str| match word.split_once('=') {
            Some(("+datum", name)) => !["WGS84", "NAD83"].contains(&name),
            Some(("+towgs84" | "+nadgrids", _)) => true,
            _ => false,
        };
        let datum = (!map.starts_with('+') || map.split(' ').any(has_datum)).then_some(&*map);
        let operation = match datum {
            None if is_common(crs) => None,
            _ => Operation::new(if is_common(crs) && !crs.contains("EPSG") { "OGC:CRS84" } else { crs }, datum)
                .with_context(|| format!("its CRS, {}, cannot be converted", excerpt(crs)))?,
        };
        Ok((operation.is_some() || parameters.geocentric_latitude).then_some(Self { operation, parameters }))
    }

    /// Whether the source has longitudes and latitudes.
    pub fn is_geographic(&self) -> bool {
        self.operation.as_ref().is_none_or(|operation| operation.is_geographic)
    }

    /// Edges that are straight in the source's CRS are followed within `tolerance` radii. Without
    /// one, only the vertices move.
    pub fn apply(&self, geometry: &Geometry, tolerance: Option<f64>) -> Result<Geometry> {
        let convert = |at: Coord| {
            let [x, y] = self.operation.as_ref().map_or(Some([at.x, at.y]), |operation| operation.apply(at.x, at.y))?;
            // What lies past a pole is left for the clipping to judge.
            Some(Coord { x, y: if y.abs() < 90.0 { self.parameters.given_latitude(y) } else { y } })
        };
        Tracer::new(&convert, tolerance).geometry(geometry)
    }
}
