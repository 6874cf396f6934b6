//! Parallels and meridians at even steps.

use super::densify::{Resolution, lerp};
use super::memory::{gather, refusal, try_gather};
use crate::error::Error;
use crate::projection::{Curve, Extent, Projection};
use geo_types::{Coord, LineString};

/// One parallel or meridian.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridLine {
    /// Otherwise it is a meridian.
    pub is_parallel: bool,
    /// Its latitude or longitude.
    pub degrees: f64,
    /// Its ellipse and its visible arc.
    pub curve: Curve,
}

impl Projection {
    /// The parallels, then the meridians, at multiples of `step` degrees; hidden ones too.
    pub fn graticule(&self, step: f64) -> Result<Vec<GridLine>, Error> {
        if !(0.01..=180.0).contains(&step) {
            return Err(refusal(format_args!("the step is {step:?}; it must be from 0.01 to 180 degrees")));
        }
        let reach = (180.0 / step).ceil() as i32;
        // Rounded, so that three steps of 0.1 make 0.3.
        let multiples = (-reach..=reach).map(|index| (f64::from(index) * step * 1e10).round() / 1e10);
        let parallels = multiples.clone().filter(|lat| lat.abs() < 90.0).map(|lat| (true, lat));
        let meridians = multiples.filter(|&lon| -180.0 < lon && lon <= 180.0).map(|lon| (false, lon));
        let line = |(is_parallel, degrees)| {
            let curve = if is_parallel { self.parallel(degrees) } else { self.meridian(degrees) }?;
            Ok(GridLine { is_parallel, degrees, curve })
        };
        try_gather(parallels.chain(meridians).map(line))
    }
}

impl GridLine {
    /// The visible arc within `tolerance`. A parallel's ends are its vanishing points, to the bit.
    pub fn trace(&self, projection: &Projection, tolerance: Option<f64>) -> Result<Option<LineString>, Error> {
        let resolution = Resolution::new(projection, tolerance)?;
        let Curve { extent, range, .. } = self.curve;
        if extent == Extent::Hidden {
            return Ok(None);
        }
        let [from, to] = range.map(|end| if self.is_parallel { [end, self.degrees] } else { [self.degrees, end] });
        let pieces = resolution.pieces(from, to);
        resolution.spend(pieces)?;
        let last = if self.is_parallel && extent != Extent::Partial { from } else { to };
        let mut points = gather((0..pieces).map(|piece| lerp(from, to, piece as f64 / pieces as f64)).chain([last]))?;
        projection.forward_either_side(&mut points);
        points.dedup();
        (points.len() > 1).then(|| gather(points.into_iter().map(Coord::from)).map(LineString)).transpose()
    }
}
