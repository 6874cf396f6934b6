//! The seam to other coordinate reference systems. The core has no PROJ, so its caller lends one.

/// The CRS that shapes or a raster are in, as a batched conversion to degrees and back.
///
/// Degrees are a longitude east of Greenwich and a geodetic latitude, on the map's datum. The CRS's
/// own coordinates have longitude or easting first. Both conversions work in place, and leave a
/// point that fails infinite or NaN.
pub trait SourceCrs: Sync {
    /// From the CRS's coordinates to degrees.
    fn to_degrees(&self, points: &mut [[f64; 2]]);

    /// From degrees to the CRS's coordinates.
    fn to_source(&self, points: &mut [[f64; 2]]);

    /// For a geographic CRS, 360° in its unit: 360, or 400 for grads. `None` for a projected one.
    fn full_turn(&self) -> Option<f64> {
        None
    }

    /// Whether its coordinates are those degrees already, so that no conversion is needed.
    fn is_identity(&self) -> bool {
        false
    }

    /// How many metres up one unit of its Z is: 0.3048 for feet, or −1 for a depth.
    fn metres_per_height(&self) -> f64 {
        1.0
    }
}
