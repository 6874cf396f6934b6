//! The projection as `docs/mathematics.md` writes it, with its symbols and its equation numbers.
//! Read this first: the kernel is the same, made fast and careful of rounding, and is tested against it.
//!
//! Lengths are in semi-major axes, and angles in radians. `lambda` is counted from the origin.

#![allow(non_snake_case)]

/// A place to (east, north, depth) from the globe's centre.
pub fn forward(e2: f64, phi0: f64, [lambda, phi, h]: [f64; 3]) -> [f64; 3] {
    let (s0, c0) = phi0.sin_cos();
    let nu = 1.0 / (1.0 - e2 * phi.sin().powi(2)).sqrt(); // (1)
    let X = (nu + h) * phi.cos() * lambda.cos(); // (2)
    let Y = (nu + h) * phi.cos() * lambda.sin();
    let Z = (nu * (1.0 - e2) + h) * phi.sin();
    [Y, Z * c0 - X * s0, X * c0 + Z * s0] // (3)
}

/// Whether a place on the surface is in view.
pub fn is_visible(phi0: f64, [lambda, phi]: [f64; 2]) -> bool {
    let (s0, c0) = phi0.sin_cos();
    s0 * phi.sin() + c0 * phi.cos() * lambda.cos() >= 0.0 // (6)
}

/// The visible place at (east, north); `None` off the disc.
pub fn inverse(e2: f64, phi0: f64, [east, north]: [f64; 2]) -> Option<[f64; 2]> {
    let (s0, c0) = phi0.sin_cos();
    let m = 1.0 - e2 * c0 * c0;
    let d = 1.0 - east * east - north * north / m; // (7)
    if d < 0.0 {
        return None;
    }
    let r = ((1.0 - e2) * d / m).sqrt(); // (8)
    let out = r * c0 - north * s0 / m;
    let up = r * s0 / (1.0 - e2) + north * c0 / m;
    Some([east.atan2(out), up.atan2(out.hypot(east))]) // (9)
}
