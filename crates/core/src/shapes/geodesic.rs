//! Geodesics, as paths of short edges that are straight in longitude and latitude.

use super::LonLat;
use super::densify::{MAX_PIECE, Resolution};
use super::memory::{Grow, gather, refusal};
use crate::error::Error;
use crate::projection::{Parameters, Projection, wrap_degrees};
use geographiclib_rs::{Geodesic, GeodesicLine, InverseGeodesic, PolygonArea, Winding, capability};

/// GeographicLib's series stop at the sixth order. Up to this flattening f, they are right to f⁸/10 radii.
const MAX_FLATTENING: f64 = 0.2;

/// Ends this near to each other's antipode, in degrees, have a geodesic that only rounding picks.
const ANTIPODAL: f64 = 1e-9;

/// Says of a piece, by its ends, that it need not be traced.
pub type Skip<'a> = &'a dyn Fn(LonLat, LonLat) -> bool;

pub struct Geodesics {
    /// Of radius 1.
    ellipsoid: Geodesic,
    parameters: Parameters,
}

impl Geodesics {
    pub fn new(projection: &Projection, resolution: &Resolution) -> Result<Self, Error> {
        let e2 = projection.view.parameters.e2.high;
        let flattening = e2 / (1.0 + (1.0 - e2).sqrt());
        let limit = MAX_FLATTENING.min((10.0 * resolution.tolerance).powf(0.125));
        if flattening > limit + 1e-12 {
            return Err(refusal(format_args!(
                "the ellipsoid is too flat for geodesic edges: its flattening is {flattening:.3}, \
                 and the limit at this tolerance is {limit:.3}"
            )));
        }
        Ok(Self { ellipsoid: Geodesic::new(1.0, flattening), parameters: projection.view.parameters })
    }

    /// The path, with as many vertices added as keep it within the tolerance of its geodesics.
    pub fn trace(&self, path: &[LonLat], resolution: &Resolution, skip: Skip) -> Result<Vec<LonLat>, Error> {
        let mut traced = gather(path.iter().take(1).copied())?;
        for edge in path.windows(2) {
            // Always from the same end, so that neighbours share their border exactly.
            let (start, is_reversed) = (traced.len(), edge[0] > edge[1]);
            let (from, to) = if is_reversed { (edge[1], edge[0]) } else { (edge[0], edge[1]) };
            self.add_between(from, to, resolution, skip, &mut traced)?;
            if is_reversed {
                traced[start..].reverse();
            }
            traced.add(edge[1])?;
        }
        Ok(traced)
    }

    /// The geodesic between two places that [`trace`](Self::trace) takes, and its length in radii.
    pub fn line(&self, from: LonLat, to: LonLat) -> (GeodesicLine, f64) {
        let [lat1, lat2] = [from[1], to[1]].map(|lat| self.parameters.geodetic_latitude(lat));
        let (length, azimuth, _, _): (f64, f64, f64, f64) = self.ellipsoid.inverse(lat1, from[0], lat2, to[0]);
        (GeodesicLine::new(&self.ellipsoid, lat1, from[0], azimuth, None, None, None), length)
    }

    /// The place at a distance along a geodesic.
    pub fn position(&self, line: &GeodesicLine, distance: f64) -> LonLat {
        let (_, lat, lon, ..) = line._gen_position(false, distance, capability::LATITUDE | capability::LONGITUDE);
        [lon, self.parameters.given_latitude(lat)]
    }

    /// The share of the globe that is on a ring's left, less 1 if that is over a half.
    pub fn signed_share(&self, ring: &[LonLat]) -> f64 {
        let mut polygon = PolygonArea::new(&self.ellipsoid, Winding::CounterClockwise);
        ring.iter().for_each(|&[lon, lat]| polygon.add_point(self.parameters.geodetic_latitude(lat), lon));
        polygon.compute(true).1 / self.ellipsoid.area()
    }

    fn add_between(
        &self,
        from: LonLat,
        to: LonLat,
        resolution: &Resolution,
        skip: Skip,
        path: &mut Vec<LonLat>,
    ) -> Result<(), Error> {
        let antipodal = || {
            refusal(format_args!(
                "the edge from {} {} to {} {} has antipodal ends, so no one geodesic is the shortest; \
                 add a vertex between them",
                from[0], from[1], to[0], to[1]
            ))
        };
        let is_across = wrap_degrees(to[0] - from[0]).abs() >= 180.0 - ANTIPODAL;
        let is_mirrored = (from[1] + to[1]).abs() <= ANTIPODAL;
        let pole = [from[1], to[1]].into_iter().find(|lat| lat.abs() == 90.0);
        if is_mirrored && (is_across || pole.is_some()) {
            return Err(antipodal());
        }
        if let Some(pole) = pole.or((is_across).then(|| 90f64.copysign(from[1] + to[1]))) {
            // Along meridians, turning at the pole.
            path.add_all([[from[0], pole], [to[0], pole]])?;
        } else if !is_straight(from, to, resolution) {
            let [lat1, lat2] = [from[1], to[1]].map(|lat| self.parameters.geodetic_latitude(lat));
            let (length, azimuth, last_azimuth, _): (f64, f64, f64, f64) =
                self.ellipsoid.inverse(lat1, from[0], lat2, to[0]);
            // Close to the antipode, one geodesic passes to the north and its twin to the south.
            if is_mirrored && length > 2.0 && (azimuth - last_azimuth).abs() > 1e-4 {
                return Err(antipodal());
            }
            let line = GeodesicLine::new(&self.ellipsoid, lat1, from[0], azimuth, None, None, None);
            self.halve(&line, (0.0, from), (length, to), resolution, skip, path)?;
        }
        Ok(())
    }

    /// Adds the places between two, each given with its distance along `line`.
    fn halve(
        &self,
        line: &GeodesicLine,
        from: (f64, LonLat),
        to: (f64, LonLat),
        resolution: &Resolution,
        skip: Skip,
        path: &mut Vec<LonLat>,
    ) -> Result<(), Error> {
        // Right beside a pole the longitude jumps, however short the piece.
        if is_straight(from.1, to.1, resolution) || to.0 - from.0 < 1e-12 || skip(from.1, to.1) {
            return Ok(());
        }
        resolution.spend(1)?;
        let distance = (from.0 + to.0) / 2.0;
        let middle = (distance, self.position(line, distance));
        self.halve(line, from, middle, resolution, skip, path)?;
        path.add(middle.1)?;
        self.halve(line, middle, to, resolution, skip, path)
    }
}

/// Whether the short straight edge is within the tolerance of the geodesic.
fn is_straight(from: LonLat, to: LonLat, resolution: &Resolution) -> bool {
    let (lon, lat) = (wrap_degrees(to[0] - from[0]).abs(), (to[1] - from[1]).abs());
    let from_pole = (90.0 - from[1].abs().min(to[1].abs())).to_radians();
    lon.max(lat) <= MAX_PIECE && resolution.is_near_geodesic(lon, lat, from_pole.min(1.0))
}
