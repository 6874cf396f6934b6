//! What the tests and the benchmark share.

pub mod capi;
pub mod cases;
pub mod earth;
pub mod points;
pub mod proj;
pub mod reference;
pub mod shell;
pub mod spiky;

use ellortho::Projection;

/// Longitude, latitude and height; or x, y and z.
pub type Point = [f64; 3];

/// Something that projects points in place, with infinity for those that fail.
pub trait Mapper {
    fn apply(&self, inverse: bool, columns: [&mut [f64]; 3]);

    fn map(&self, inverse: bool, points: &[Point]) -> Vec<Point> {
        let mut columns = columns(points);
        self.apply(inverse, columns.each_mut().map(Vec::as_mut_slice));
        (0..points.len()).map(|index| columns.each_ref().map(|column| column[index])).collect()
    }

    fn there(&self, points: &[Point]) -> Vec<Point> {
        self.map(false, points)
    }

    fn back(&self, points: &[Point]) -> Vec<Point> {
        self.map(true, points)
    }
}

impl Mapper for Projection {
    fn apply(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        let failed = if inverse { self.inverse(x, y, Some(z)) } else { self.forward(x, y, Some(z)) };
        assert_eq!(failed, x.iter().filter(|x| x.is_infinite()).count());
    }
}

pub fn columns(points: &[Point]) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect())
}

/// The projection on each SIMD path of this CPU.
pub fn on_every_path(definition: &str) -> Vec<(ellortho::SimdPath, Projection)> {
    let projection = Projection::new(definition).unwrap();
    ellortho::SimdPath::available().map(|path| (path, projection.with_simd(path).unwrap())).collect()
}

pub fn to_radians(points: &[Point]) -> Vec<Point> {
    points.iter().map(|&[lon, lat, h]| [lon.to_radians(), lat.to_radians(), h]).collect()
}

pub fn to_degrees(points: &[Point]) -> Vec<Point> {
    points.iter().map(|&[lon, lat, h]| [lon.to_degrees(), lat.to_degrees(), h]).collect()
}

/// In x and y alone. Infinite if either has failed.
pub fn map_distance(a: Point, b: Point) -> f64 {
    distance([a[0], a[1], 0.0], [b[0], b[1], 0.0])
}

/// Infinite if either has failed.
pub fn distance(a: Point, b: Point) -> f64 {
    let distance = (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
    if distance.is_nan() { f64::INFINITY } else { distance }
}

/// Roughly the metres between two nearby places on the Earth, given in degrees.
pub fn ground_distance(a: Point, b: Point) -> f64 {
    let east = ((a[0] - b[0] + 540.0) % 360.0 - 180.0) * a[1].to_radians().cos();
    111_700.0 * distance([east, a[1], 0.0], [0.0, b[1], 0.0])
}
