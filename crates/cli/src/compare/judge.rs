//! Decides who is right.
//!
//! Stock PROJ's forward projection is a closed formula, and is the yardstick. Every side inverts
//! its images, and each answer goes forward through it again: the distance from where it started
//! is that side's error on the map. So ellortho is never judged by its own arithmetic.

use ellortho_core::Projection;
use ellortho_crs::Operation;
use std::time::Instant;

/// Longitude, latitude and height; or x, y and z.
pub type Point = [f64; 3];

/// The largest value so far, and the place that gave it.
#[derive(Default)]
pub struct Largest {
    pub value: f64,
    pub at: Option<Point>,
}

/// How many places, and the first of them.
#[derive(Default)]
pub struct Tally {
    pub count: usize,
    pub first: Option<Point>,
}

/// How one side did.
#[derive(Default)]
pub struct Findings {
    /// From stock PROJ's image.
    pub forward_difference: Largest,
    /// Between the images of this side's answer and of stock PROJ's.
    pub inverse_difference: Largest,
    pub round_trip_error: Largest,
    /// Points that another side projects.
    pub forward_refused: Tally,
    pub inverse_refused: Tally,
    pub far_side: Tally,
    /// Points that it got wrong in any way.
    pub wrong: Tally,
    /// Per point, forward and inverse.
    pub nanoseconds: [f64; 2],
}

#[derive(Clone, Copy)]
pub enum Side<'a> {
    /// A pipeline, which has latitude first.
    Proj(&'a Operation),
    Batch(&'a Projection),
}

impl Side<'_> {
    /// The answers, and the nanoseconds per point.
    fn map(self, inverse: bool, points: &[Point]) -> (Vec<Point>, f64) {
        let [mut x, mut y, mut z] = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        let start = Instant::now();
        match self {
            Self::Proj(operation) => {
                operation.transform(inverse, if inverse { [&mut x, &mut y, &mut z] } else { [&mut y, &mut x, &mut z] });
                std::mem::swap(&mut x, &mut y);
            }
            Self::Batch(projection) if inverse => drop(projection.inverse(&mut x, &mut y, Some(&mut z))),
            Self::Batch(projection) => drop(projection.forward(&mut x, &mut y, Some(&mut z))),
        }
        let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / points.len().max(1) as f64;
        ((0..points.len()).map(|index| [x[index], y[index], z[index]]).collect(), nanoseconds)
    }

    /// The same, with the best time of three.
    fn timed(self, inverse: bool, points: &[Point]) -> (Vec<Point>, f64) {
        let (answers, first) = self.map(inverse, points);
        (answers, (0..2).map(|_| self.map(inverse, points).1).fold(first, f64::min))
    }
}

impl Largest {
    fn see(&mut self, value: f64, place: Point) {
        if value.is_finite() && value > self.value {
            *self = Self { value, at: Some(place) };
        }
    }
}

impl Tally {
    fn see(&mut self, holds: bool, place: Point) {
        if holds {
            self.count += 1;
            self.first.get_or_insert(place);
        }
    }
}

fn is_good(point: Point) -> bool {
    point[0].is_finite() && point[1].is_finite()
}

/// Not a number, or infinite, if either has failed.
fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// Whether two places are within about 100 m, which tells the two sides of the globe apart.
fn is_same_place(a: Point, b: Point) -> bool {
    let east = ((a[0] - b[0] + 180.0).rem_euclid(360.0) - 180.0) * a[1].to_radians().cos();
    east.hypot(a[1] - b[1]) < 1e-3
}

/// The tolerance that was applied, and the findings of each side. The first side is stock PROJ.
pub fn judge(
    sides: [Side; 3],
    projection: &Projection,
    places: &[Point],
    tolerance: Option<f64>,
) -> (f64, [Findings; 3]) {
    let forward = sides.map(|side| side.timed(false, places));
    // The places that anybody projects, each with the first side's image that there is.
    let first_image =
        |index: usize| Some((index, forward.iter().map(|(images, _)| images[index]).find(|&image| is_good(image))?));
    let (indices, inputs): (Vec<usize>, Vec<Point>) = (0..places.len()).filter_map(first_image).unzip();
    let inverse = sides.map(|side| side.timed(true, &inputs));
    let returned = inverse.each_ref().map(|(answers, _)| sides[0].map(false, answers).0);

    let largest =
        inputs.iter().flatten().fold(projection.horizon().semi_major, |largest, value| value.abs().max(largest));
    let tolerance = tolerance.unwrap_or(1e-14 * largest);
    let findings = [0, 1, 2].map(|side| {
        let mut found = Findings { nanoseconds: [forward[side].1, inverse[side].1], ..Findings::default() };
        for (slot, (&index, &input)) in indices.iter().zip(&inputs).enumerate() {
            let (place, image, stock_image) = (places[index], forward[side].0[index], forward[0].0[index]);
            let (answer, back) = (inverse[side].0[slot], returned[side][slot]);
            let (difference, error) = (distance(image, stock_image), distance(back, input));
            found.forward_difference.see(difference, place);
            found.inverse_difference.see(distance(back, returned[0][slot]), place);
            found.round_trip_error.see(error, place);
            found.forward_refused.see(!is_good(image), place);
            found.inverse_refused.see(!is_good(answer), place);
            found.far_side.see(is_good(answer) && !is_good(back), place);
            // Where stock PROJ gives no image, one is right only if it leads back to the place.
            let forward_is_right = if is_good(stock_image) {
                difference <= tolerance
            } else {
                !is_good(image) || is_same_place(answer, place)
            };
            found.wrong.see(!(forward_is_right && error <= tolerance), place);
        }
        found
    });
    (tolerance, findings)
}
