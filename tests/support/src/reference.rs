//! The oracle in quadruple precision, `tests/support/reference.c`, and the sweeps that it judges.

use super::{Mapper, Point, distance, shell};
use std::ffi::c_int;
use std::sync::LazyLock;

type Function = unsafe extern "C" fn(&[f64; 4], &[f64; 6], c_int, usize, *const Point, *mut [f64; 9]);

static REFERENCE: LazyLock<Function> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let library = shell::compile(folder.path(), "tests/support/reference.c", &["-shared", "-fPIC", "-lm"]);
    // SAFETY: the library is the one just built, it is never closed, and the type is that of its function.
    unsafe { *Box::leak(Box::new(libloading::Library::new(library).unwrap())).get("reference").unwrap() }
});

/// Name, semi-major axis and flattening.
pub const BODIES: [(&str, f64, f64); 5] = [
    ("Earth", 6378137.0, 1.0 / 298.257223563),
    ("sphere", 6371000.0, 0.0),
    ("Mars", 3396190.0, 1.0 / 169.894447223612),
    ("Saturn", 60268000.0, 1.0 / 10.2079945799458),
    ("flattening 1/2", 6378137.0, 0.5),
];

#[derive(Clone, Copy, Debug)]
pub struct Globe {
    pub a: f64,
    pub f: f64,
    pub lat0: f64,
    pub lon0: f64,
    /// Whether the mapper under test works in radians.
    pub radians: bool,
}

/// What a definition may add to a [`Globe`].
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// In metres.
    pub false_origin: [f64; 2],
    pub alpha: f64,
    pub k0: f64,
    /// Metres per map unit.
    pub unit: f64,
    pub geocentric_latitude: bool,
}

impl Frame {
    pub const PLAIN: Self = Self { false_origin: [0.0; 2], alpha: 0.0, k0: 1.0, unit: 1.0, geocentric_latitude: false };

    pub fn definition(&self, globe: &Globe) -> String {
        let Self { false_origin: [x0, y0], alpha, k0, unit, geocentric_latitude } = self;
        let geoc = if *geocentric_latitude { " +geoc" } else { "" };
        format!("{} +x_0={x0} +y_0={y0} +alpha={alpha} +k_0={k0} +to_meter={unit}{geoc}", globe.definition())
    }
}

/// An exact image.
#[derive(Clone, Copy)]
pub struct Exact {
    pub nearest: Point,
    rest: Point,
    /// Of the angle from the origin: negative on the far side.
    pub cosine: f64,
    /// Along the meridian and the parallel.
    pub scales: [f64; 2],
}

impl Exact {
    pub fn distance(&self, point: Point, axes: usize) -> f64 {
        let offset = |axis: usize| if axis < axes { point[axis] - self.nearest[axis] - self.rest[axis] } else { 0.0 };
        distance([0, 1, 2].map(offset), [0.0; 3])
    }
}

/// What a sweep found. Errors are on the map, in nanometres on a body of the Earth's size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verdict {
    pub points: usize,
    pub refused: usize,
    pub far_side: usize,
    pub forward: f64,
    pub inverse: f64,
}

impl Globe {
    pub fn definition(&self) -> String {
        format!("+proj=ortho +a={} +f={} +lat_0={} +lon_0={}", self.a, self.f, self.lat0, self.lon0)
    }

    pub fn exact(&self, points: &[Point]) -> Vec<Exact> {
        self.exact_in(&Frame::PLAIN, points)
    }

    pub fn exact_in(&self, frame: &Frame, points: &[Point]) -> Vec<Exact> {
        let [x0, y0] = frame.false_origin;
        let frame = [x0, y0, frame.alpha, frame.k0, frame.unit, frame.geocentric_latitude.into()];
        let unit = if self.radians { 1f64.to_radians() } else { 1.0 };
        let globe = [self.a, self.f, self.lat0 * unit, self.lon0 * unit];
        let mut rows = vec![[0.0; 9]; points.len()];
        // SAFETY: both arrays have that many rows.
        unsafe { REFERENCE(&globe, &frame, self.radians.into(), points.len(), points.as_ptr(), rows.as_mut_ptr()) };
        rows.iter()
            .map(|&[x, y, z, dx, dy, dz, cosine, h, k]| Exact {
                nearest: [x, y, z],
                rest: [dx, dy, dz],
                cosine,
                scales: [h, k],
            })
            .collect()
    }

    /// Sends visible `points`, whose images are `exact`, both ways, and adds to the verdict.
    pub fn judge(&self, mapper: &impl Mapper, points: &[Point], exact: &[Exact], verdict: &mut Verdict) {
        self.judge_in(&Frame::PLAIN, mapper, points, exact, verdict);
    }

    pub fn judge_in(
        &self,
        frame: &Frame,
        mapper: &impl Mapper,
        points: &[Point],
        exact: &[Exact],
        verdict: &mut Verdict,
    ) {
        let nanometres = 1e9 * 6378137.0 / self.a * frame.unit / frame.k0;
        let inputs: Vec<Point> = exact.iter().map(|exact| [exact.nearest[0], exact.nearest[1], 0.0]).collect();
        let (images, answers) = (mapper.there(points), mapper.back(&inputs));
        for (index, image_of_answer) in self.exact_in(frame, &answers).iter().enumerate() {
            verdict.points += 1;
            if images[index][0].is_infinite() || answers[index][0].is_infinite() {
                verdict.refused += 1;
                continue;
            }
            // An answer on the horizon lands to either side of it by its own rounding.
            verdict.far_side += usize::from(image_of_answer.cosine < -1e-15);
            verdict.forward = verdict.forward.max(exact[index].distance(images[index], 2) * nanometres);
            verdict.inverse = verdict.inverse.max(image_of_answer.distance(inputs[index], 2) * nanometres);
        }
    }

    /// Up to `count` visible points, packed at the horizon, the poles and the origin.
    pub fn hard_points(&self, count: usize) -> (Vec<Point>, Vec<Exact>) {
        let points = super::points::hard(self.lat0, self.lon0, count);
        self.in_view(&Frame::PLAIN, if self.radians { super::to_radians(&points) } else { points })
    }

    /// The same in degrees, with latitudes of the frame's kind, and a third of the longitudes out of range.
    pub fn hard_points_in(&self, frame: &Frame, count: usize) -> (Vec<Point>, Vec<Exact>) {
        let mut points = super::points::hard(self.lat0, self.lon0, count);
        for (point, turns) in points.iter_mut().step_by(3).zip([1.0, -2.0, 1e3, -2e7, -1.0].into_iter().cycle()) {
            point[0] += 360.0 * turns;
        }
        self.in_view(frame, if frame.geocentric_latitude { self.to_geocentric(&points) } else { points })
    }

    fn in_view(&self, frame: &Frame, points: Vec<Point>) -> (Vec<Point>, Vec<Exact>) {
        let exact = self.exact_in(frame, &points);
        points.into_iter().zip(exact).filter(|(_, exact)| exact.cosine >= 0.0).unzip()
    }

    /// The same places with geocentric latitudes, in degrees, to a few roundings.
    pub fn to_geocentric(&self, points: &[Point]) -> Vec<Point> {
        let geocentric = |lat: f64| ((1.0 - self.f).powi(2) * lat.to_radians().tan()).atan().to_degrees();
        points.iter().map(|&[lon, lat, height]| [lon, geocentric(lat), height]).collect()
    }
}

/// Points per aspect. `SWEEP=100000` measures the figures in the manual.
pub fn sweep_size() -> usize {
    std::env::var("SWEEP").map_or(20_000, |size| size.parse().unwrap())
}

/// One body from every aspect.
pub fn aspects(a: f64, f: f64, radians: bool) -> impl Iterator<Item = Globe> {
    let origins = [
        (55.0, 5.0),
        (0.0, -100.25),
        (90.0, 0.0),
        (-90.0, 70.0),
        (-20.3, 170.1),
        (1e-6, -160.0),
        (89.999999, 45.0),
        (37.0, -179.9),
    ];
    origins.into_iter().map(move |(lat0, lon0)| Globe { a, f, lat0, lon0, radians })
}

impl Verdict {
    /// No point lost or put on the far side, and errors of at most so many nanometres.
    pub fn assert_within(&self, forward: f64, inverse: f64) {
        assert!(
            self.refused == 0 && self.far_side == 0 && self.forward <= forward && self.inverse <= inverse,
            "{self:?}"
        );
    }
}
