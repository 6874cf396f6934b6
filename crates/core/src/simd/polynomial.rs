//! Evaluating polynomials.

use super::coefficients::BULGE;
use super::lanes::Lanes;

/// `terms[0] + terms[1] x + …`, for up to 16 terms.
///
/// A batch takes Horner's rule, which has the fewest operations. Points that come one by one
/// take Estrin's scheme, which has the shortest chain of them.
#[inline(always)]
pub fn polynomial<L: Lanes, const N: usize>(x: L, terms: [f64; N], one_by_one: bool) -> L {
    let mut sums = [x; N];
    for index in 0..N {
        sums[index] = x.splat(terms[index]);
    }
    if !one_by_one {
        for index in (1..N).rev() {
            sums[index - 1] = sums[index].mul_add(x, sums[index - 1]);
        }
        return sums[0];
    }
    let square = x * x;
    let fourth = square * square;
    merge::<L, N, 1>(&mut sums, x);
    merge::<L, N, 2>(&mut sums, square);
    merge::<L, N, 4>(&mut sums, fourth);
    merge::<L, N, 8>(&mut sums, fourth * fourth);
    sums[0]
}

/// One round of Estrin's scheme: joins partial sums that are `REACH` terms apart.
#[inline(always)]
fn merge<L: Lanes, const N: usize, const REACH: usize>(sums: &mut [L; N], power: L) {
    for pair in 0..(N + REACH - 1) / (2 * REACH) {
        let index = 2 * REACH * pair;
        sums[index] = sums[index + REACH].mul_add(power, sums[index]);
    }
}

/// P such that 1/√(1 − scale · x) = 1 + x P(x) for x from 0 to 1, if `scale` is small and not negative.
pub fn inverse_root_series(scale: f64) -> Option<[f64; 5]> {
    (0.0..=0.0069).contains(&scale).then(|| std::array::from_fn(|index| BULGE[index] * scale.powi(index as i32 + 1)))
}
