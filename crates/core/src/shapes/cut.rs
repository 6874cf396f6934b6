//! Finds the visible stretches of a line or a ring, in longitude and latitude.

use super::LonLat;
use super::densify::{Resolution, lerp};
use super::memory::{Grow, text, with_room};
use crate::error::{Error, ErrorKind};
use crate::projection::Projection;

/// An edge that passes the horizon by less than this, in radians, is not cut there. That
/// is 0.6 m on the Earth, and 30 nm on its map.
const MIN_DEPTH: f64 = 1e-7;

/// A crossing is located to this many degrees, or as near as doubles allow.
const CROSSING_PRECISION: f64 = 1e-14;

/// For rings, the least angle between the view and the equator's plane, in radians.
const MIN_TILT: f64 = 1e-9;

/// A cosine that is clear of the horizon: by 60 m on the Earth, and 0.3 mm on its map.
const CLEAR_COSINE: f64 = 1e-5;

/// A vertex's position in its visible stretch.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Interior,
    /// The stretch comes over the horizon here.
    Entry,
    /// It goes behind the globe here.
    Exit,
}

#[derive(Clone, Copy)]
pub struct CutVertex {
    pub place: LonLat,
    pub role: Role,
}

/// Tells the two sides of the globe apart. Each kind moves the horizon a little, by far less than
/// a nanometre on the map, so that what lies exactly on it needs no case of its own.
pub struct Horizon<'a> {
    projection: &'a Projection,
    sin_lat0: f64,
    cos_lat0: f64,
    slack: f64,
    /// As in [`Resolution`].
    stretch: f64,
    /// To how many degrees a crossing is located.
    pub precision: f64,
}

impl<'a> Horizon<'a> {
    /// A line along the horizon is visible.
    pub fn for_lines(projection: &'a Projection, resolution: &Resolution) -> Self {
        let (sin_lat0, cos_lat0) = projection.sincos_lat0();
        Self {
            projection,
            sin_lat0,
            cos_lat0,
            slack: 1e-14,
            stretch: resolution.stretch,
            precision: CROSSING_PRECISION,
        }
    }

    /// One pole is visible and the other hidden, even in an equatorial view. `rejoin` relies on it.
    pub fn for_rings(projection: &'a Projection, resolution: &Resolution) -> Self {
        let horizon = Self::for_lines(projection, resolution);
        Self { sin_lat0: horizon.sin_lat0.abs().max(MIN_TILT).copysign(horizon.sin_lat0), slack: 0.0, ..horizon }
    }

    /// Whether the north pole is the hidden one.
    pub fn hides_north(&self) -> bool {
        self.sin_lat0 < 0.0
    }

    pub fn sample(&self, place: LonLat) -> Sample {
        let at = self.projection.local(place[0], place[1]);
        let cosine = self.sin_lat0 * at.sin_lat + self.cos_lat0 * at.cos_lat * at.cos_lon + self.slack;
        Sample { place, cosine, cos_lat: at.cos_lat }
    }

    /// How far the cosine can stray from a straight line between two samples.
    fn sag(&self, from: Sample, to: Sample) -> f64 {
        let [lon, lat] = [0, 1].map(|axis| (to.place[axis] - from.place[axis]).abs().to_radians());
        let lat = lat * self.stretch;
        (lat * lat + self.cos_lat0 * lon * (2.0 * lat + lon * (from.cos_lat + lat))) / 8.0
    }

    /// Halves a piece until each half is known to stay on one side, or has shrunk to a crossing.
    /// The edge's nodes begin at `start`.
    pub fn add_crossings(
        &self,
        from: Sample,
        to: Sample,
        nodes: &mut Vec<CutVertex>,
        start: usize,
    ) -> Result<(), Error> {
        if from.is_visible() == to.is_visible() {
            let sag = self.sag(from, to);
            if sag < from.cosine.abs().min(to.cosine.abs()).max(MIN_DEPTH) {
                return Ok(());
            }
        }
        let middle = lerp(from.place, to.place, 0.5);
        let is_short = |axis: usize| {
            (middle[axis] - from.place[axis]).abs().min((to.place[axis] - middle[axis]).abs()) < self.precision
        };
        if !(is_short(0) && is_short(1)) {
            let middle = self.sample(middle);
            self.add_crossings(from, middle, nodes, start)?;
            self.add_crossings(middle, to, nodes, start)?;
        } else if to.is_visible() {
            nodes.add(CutVertex { place: to.place, role: Role::Entry })?;
        } else {
            // A stretch needs a vertex off the horizon, or it would bound nothing.
            if let Some(&CutVertex { place, role: Role::Entry }) = nodes[start..].last() {
                nodes.add(CutVertex { place: lerp(place, from.place, 0.5), role: Role::Interior })?;
            }
            nodes.add(CutVertex { place: from.place, role: Role::Exit })?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Sample {
    pub place: LonLat,
    /// Of the angle from the origin.
    cosine: f64,
    cos_lat: f64,
}

impl Sample {
    pub fn is_visible(self) -> bool {
        self.cosine > 0.0
    }
}

pub struct Cutter<'a> {
    horizon: Horizon<'a>,
    resolution: &'a Resolution,
    /// The greatest cosine at any vertex so far.
    nearest: f64,
}

impl<'a> Cutter<'a> {
    pub fn new(horizon: Horizon<'a>, resolution: &'a Resolution) -> Self {
        Self { horizon, resolution, nearest: -1.0 }
    }

    /// The visible vertices of a path, with those added for the tolerance and at the horizon.
    pub fn cut(&mut self, path: &[LonLat]) -> Result<Vec<CutVertex>, Error> {
        let Some(&first) = path.first() else { return Ok(Vec::new()) };
        let mut nodes = with_room(path.len())?;
        // The cosine changes no faster than the place, so one sample bounds it at the vertices nearby.
        let (mut last, mut previous) = (self.vertex(first), first);
        for &place in path {
            let away = (place[0] - last.place[0]).abs() + (place[1] - last.place[1]).abs() * self.resolution.stretch;
            let is_clear = away.to_radians() < last.cosine.abs() - CLEAR_COSINE;
            if !is_clear || self.resolution.pieces(previous, place) > 1 {
                let from = if last.place == previous { last } else { self.horizon.sample(previous) };
                last = self.vertex(place);
                self.cut_edge(from, last, &mut nodes)?;
            }
            if last.is_visible() {
                nodes.add(CutVertex { place, role: Role::Interior })?;
            }
            previous = place;
        }
        Ok(nodes)
    }

    fn vertex(&mut self, place: LonLat) -> Sample {
        let sample = self.horizon.sample(place);
        self.nearest = self.nearest.max(sample.cosine);
        sample
    }

    /// Whether any vertex so far was in view by more than we have moved the horizon.
    pub fn was_in_view(&self) -> bool {
        self.nearest > 2.0 * MIN_TILT
    }

    /// Passes `parts` on, unless there are none although a vertex was in plain view.
    pub fn unless_degenerate<T>(&self, parts: Vec<T>, problem: &str) -> Result<Vec<T>, Error> {
        if parts.is_empty() && self.nearest > CLEAR_COSINE {
            Err(Error::new(ErrorKind::Degenerate, text(problem)?))
        } else {
            Ok(parts)
        }
    }

    /// Adds the nodes inside an edge. They are the same whichever way it runs, so that
    /// neighbours share their border exactly.
    fn cut_edge(&self, from: Sample, to: Sample, nodes: &mut Vec<CutVertex>) -> Result<(), Error> {
        let is_reversed = from.place > to.place;
        let (from, to) = if is_reversed { (to, from) } else { (from, to) };
        let pieces = self.resolution.pieces(from.place, to.place);
        self.resolution.spend(pieces - 1)?;

        let (start, mut previous) = (nodes.len(), from);
        for piece in 1..pieces {
            let sample = self.horizon.sample(lerp(from.place, to.place, piece as f64 / pieces as f64));
            self.horizon.add_crossings(previous, sample, nodes, start)?;
            if sample.is_visible() {
                nodes.add(CutVertex { place: sample.place, role: Role::Interior })?;
            }
            previous = sample;
        }
        self.horizon.add_crossings(previous, to, nodes, start)?;
        // An edge along the horizon may cross it any number of times.
        self.resolution.spend((nodes.len() - start).saturating_sub(pieces + 2))?;

        if is_reversed {
            nodes[start..].reverse();
            for node in &mut nodes[start..] {
                node.role = match node.role {
                    Role::Interior => Role::Interior,
                    Role::Entry => Role::Exit,
                    Role::Exit => Role::Entry,
                };
            }
        }
        Ok(())
    }
}
