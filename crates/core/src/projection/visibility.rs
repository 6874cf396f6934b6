//! What the viewer can see.

use super::{BLOCK, Forward, Projection};
use crate::simd::trig::Degrees;
use crate::simd::{AsKernel, Lanes, SingleStage};

/// A point this little below the surface, in semi-major axes, is on it: 0.06 µm on the Earth.
const ON_SURFACE: f64 = 1e-14;

/// Turns the first coordinate into 1 for a point in view, and 0 for a hidden one.
#[derive(Clone, Copy)]
struct Visibility<'a>(&'a Projection);

impl SingleStage<3> for Visibility<'_> {
    #[inline(always)]
    fn image<L: Lanes>(&self, [lon, lat, height]: [L; 3]) -> ([L; 3], L::Mask) {
        let Projection { view, forward, inverse, inverse_3d, .. } = self.0;
        let parameters = &view.parameters;
        let surface = forward.surface_point(lon, lat);
        let lift = if parameters.geocentric_latitude { height * forward.per_normal(surface) } else { height };
        let (image, good) = forward.in_space(surface, lift);
        let off_disc = !inverse.on_disc(image[0], image[1]);

        // Above the surface, a point whose vertical leans towards the viewer is in view. Any
        // other is behind the globe, and hidden where it falls on the disc. That is "depth less
        // than the surface's", in a form that rounding cannot upset for a point at h = 0.
        let above = height.ge(-ON_SURFACE * parameters.semi_major);
        let faces = forward.faces_viewer(surface);
        let beside = off_disc & height.gt(0.0);

        // A negative height is underground, unless it reaches out through the other side.
        let [out, east, up] = inverse_3d.geocentric(image);
        let stretched = up * (1.0 / (1.0 - parameters.e2.high));
        let outside = out.mul_add(out, east.mul_add(east, up * stretched)).gt(1.0 + ON_SURFACE);
        let in_front = out.mul_add(parameters.lat0.cos.high, stretched * parameters.lat0.sin.high).ge(0.0);
        let emerges = outside & (in_front | off_disc);

        let visible = (above & (faces | beside)) | (!above & emerges);
        ([lon.splat(0.0).replace(visible, 1.0); 3], good & Forward::<Degrees>::in_range(lon, lat))
    }
}

impl Projection {
    /// Says of each point whether the viewer sees it. Returns how many were not valid points;
    /// those count as unseen.
    ///
    /// Without `height`, that is whether the surface faces the viewer: exactly the points that
    /// the 2D [`forward`](Self::forward) accepts. With heights in metres, it is whether the globe
    /// is out of the way; a point underground is hidden. `+mode` makes no difference. With `+geoc` the
    /// latitude is that of the ground below the point, as in PROJ.
    ///
    /// ```
    /// let ortho = ellortho::Projection::new("+proj=ortho +ellps=WGS84")?;
    /// let mut seen = [true; 2];
    /// // A place 100° east of the origin, and a satellite 400 km above it.
    /// let invalid = ortho.visible(&[100.0; 2], &[0.0; 2], Some(&[0.0, 400e3]), &mut seen);
    /// assert_eq!((invalid, seen), (0, [false, true]));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the slices differ in length.
    #[must_use = "it counts the points that were not valid"]
    pub fn visible(&self, lon: &[f64], lat: &[f64], height: Option<&[f64]>, visible: &mut [bool]) -> usize {
        let inputs = [Some(lon), Some(lat), height];
        assert!(inputs.iter().flatten().all(|values| values.len() == visible.len()), "the arrays differ in length");
        let mut failed = 0;
        for (index, answers) in visible.chunks_mut(BLOCK).enumerate() {
            let count = answers.len();
            let mut block = [[0.0; BLOCK]; 3];
            for (staged, values) in block.iter_mut().zip(inputs) {
                if let Some(values) = values {
                    staged[..count].copy_from_slice(&values[index * BLOCK..][..count]);
                }
            }
            failed +=
                self.cpu.map_planar(&AsKernel(Visibility(self)), block.each_mut().map(|staged| &mut staged[..count]));
            for (answer, value) in answers.iter_mut().zip(block[0]) {
                *answer = value == 1.0;
            }
        }
        failed
    }
}
