//! One point at a time, in the caller's own type.

use crate::projection::Projection;
use std::slice::from_mut;

impl Projection {
    /// [`forward`](Self::forward) for one point; `None` if it fails. It takes `[lon, lat]`, a
    /// tuple, or a `geo_types` point or coordinate, and gives the same type.
    ///
    /// ```
    /// use ellortho::geo_types::Point;
    ///
    /// let ortho: ellortho::Projection = "+proj=ortho +R=2 +lat_0=90".parse()?;
    /// assert_eq!(ortho.forward_point([90.0, 0.0]), Some([2.0, 0.0]));
    /// assert_eq!(ortho.forward_point((0.0, -45.0)), None); // hidden
    /// assert_eq!(ortho.inverse_point(Point::new(2.0, 0.0)), Some(Point::new(90.0, 0.0)));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    #[must_use]
    pub fn forward_point<P: Into<[f64; 2]> + From<[f64; 2]>>(&self, point: P) -> Option<P> {
        let mut point = point.into();
        (self.forward_pairs(from_mut(&mut point)) == 0).then(|| point.into())
    }

    /// [`inverse`](Self::inverse) for one point; `None` outside the disc.
    #[must_use]
    pub fn inverse_point<P: Into<[f64; 2]> + From<[f64; 2]>>(&self, point: P) -> Option<P> {
        let mut point = point.into();
        (self.inverse_pairs(from_mut(&mut point)) == 0).then(|| point.into())
    }

    /// [`forward_point`](Self::forward_point) with a height, which only `+mode=3d` changes.
    #[must_use]
    pub fn forward_point_3d(&self, mut point: [f64; 3]) -> Option<[f64; 3]> {
        let [x, y, z] = point.each_mut().map(from_mut);
        (self.forward(x, y, Some(z)) == 0).then_some(point)
    }

    /// [`inverse_point`](Self::inverse_point) with a depth, which only `+mode=3d` changes.
    #[must_use]
    pub fn inverse_point_3d(&self, mut point: [f64; 3]) -> Option<[f64; 3]> {
        let [x, y, z] = point.each_mut().map(from_mut);
        (self.inverse(x, y, Some(z)) == 0).then_some(point)
    }
}
