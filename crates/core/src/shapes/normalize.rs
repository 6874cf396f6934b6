//! Checks coordinates, snaps them to the poles and seams, and matches the two sides of a seam.

use super::LonLat;
use super::densify::Resolution;
use super::edges::Ring;
use super::memory::{Grow, gather, refusal, with_room};
use crate::error::Error;
use geo_types::{Coord, LineString};

/// A latitude up to this far past a pole, about a metre, is the pole.
const PAST_POLE: f64 = 1e-5;

/// A coordinate this near a pole or a seam, about 0.01 mm, is on it.
const SNAP_DISTANCE: f64 = 1e-10;

/// Room for 0…360, and for shapes that run on past either end.
const MAX_LONGITUDE: f64 = 540.0;

pub fn place(coord: Coord) -> Result<LonLat, Error> {
    check(coord).map(|()| snap(coord))
}

#[inline]
fn check(Coord { x: lon, y: lat }: Coord) -> Result<(), Error> {
    if !(lon.abs() <= MAX_LONGITUDE && lat.abs() <= 90.0 + PAST_POLE) {
        let swapped = lat.abs() <= 180.0 && lon.abs() <= 90.0;
        let hint = if swapped { "; longitude must come first" } else { "" };
        return Err(refusal(format_args!(
            "the point {lon:?} {lat:?} is not a longitude and a latitude in degrees{hint}"
        )));
    }
    Ok(())
}

#[inline]
fn snap(Coord { x: lon, y: lat }: Coord) -> LonLat {
    let seam = 180.0 * f64::from((lon * (1.0 / 180.0) + 0.5f64.copysign(lon)) as i32);
    let lon = if (lon - seam).abs() <= SNAP_DISTANCE { seam } else { lon };
    [lon, if lat.abs() >= 90.0 - SNAP_DISTANCE { 90f64.copysign(lat) } else { lat }]
}

pub fn line(line: &LineString) -> Result<Vec<LonLat>, Error> {
    line.0.iter().try_for_each(|&coord| check(coord))?;
    gather(line.0.iter().map(|&coord| snap(coord)))
}

#[inline]
pub fn is_on_seam(place: &LonLat) -> bool {
    place[0] == f64::from((place[0] / 180.0) as i32) * 180.0
}

/// Data is cut at ±180°, or at 0° and 360°. Giving both sides of such a cut the same vertices
/// makes them one curve on the map, and the cut heals without a sliver.
pub fn match_seams(rings: &mut [Ring], resolution: &Resolution) -> Result<(), Error> {
    let mut latitudes =
        gather(rings.iter().flat_map(|ring| &ring.path).filter(|place| is_on_seam(place)).map(|place| place[1]))?;
    if latitudes.is_empty() {
        return Ok(());
    }
    latitudes.sort_unstable_by(f64::total_cmp);
    latitudes.dedup();
    for ring in rings.iter_mut().map(|ring| &mut ring.path).filter(|ring| ring.iter().any(is_on_seam)) {
        let mut matched = with_room(ring.len())?;
        matched.add(ring[0])?;
        for (from, to) in ring.iter().zip(&ring[1..]) {
            if is_on_seam(from) && from[0] == to[0] && from[1] != to[1] {
                let first = latitudes.partition_point(|&lat| lat <= from[1].min(to[1]));
                let between = &latitudes[first..latitudes.partition_point(|&lat| lat < from[1].max(to[1]))];
                resolution.spend(between.len())?;
                let start = matched.len();
                matched.add_all(between.iter().map(|&lat| [from[0], lat]))?;
                if from[1] > to[1] {
                    matched[start..].reverse();
                }
            }
            matched.add(*to)?;
        }
        *ring = matched;
    }
    Ok(())
}
