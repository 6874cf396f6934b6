//! What a map of points must offer to be run in a batch.

use super::lanes::Lanes;

/// A map of points with `N` coordinates, in three stages.
///
/// The whole is too long a chain for a CPU to overlap one round with the next, so a batch takes it
/// apart. Square roots belong in the first stage.
pub trait Kernel<const N: usize> {
    /// How many AVX-512 registers to work on in turn: 1, 3 or 4, whichever measures best.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    const AVX512_REGISTERS: usize = 3;
    /// Whether the first stage waits for the divider, and so gains by a head start.
    const BEGINS_WITH_ROOTS: bool = false;
    /// What the first stage hands on.
    type Begun<L: Lanes>: Copy;
    /// What the second adds.
    type Halfway<L: Lanes>: Copy;
    fn begin<L: Lanes>(&self, point: [L; N]) -> Self::Begun<L>;
    fn go_on<L: Lanes>(&self, point: &impl Input<L, N>, begun: &Self::Begun<L>) -> Self::Halfway<L>;
    /// The images, and which of them are good. Good images are finite.
    fn finish<L: Lanes>(
        &self,
        point: &impl Input<L, N>,
        begun: &Self::Begun<L>,
        halfway: &Self::Halfway<L>,
    ) -> ([L; N], L::Mask);

    /// All three stages.
    #[inline(always)]
    fn map<L: Lanes>(&self, point: [L; N]) -> ([L; N], L::Mask) {
        let begun = self.begin(point);
        self.finish(&point, &begun, &self.go_on(&point, &begun))
    }
}

/// Points that a later stage reads only when it needs them, so that they hold no registers till then.
pub trait Input<L, const N: usize> {
    fn read(&self) -> [L; N];
}

impl<L: Copy, const N: usize> Input<L, N> for [L; N] {
    #[inline(always)]
    fn read(&self) -> Self {
        *self
    }
}

/// A kernel of one stage.
pub trait Short<const N: usize> {
    /// As [`Kernel::finish`].
    fn image<L: Lanes>(&self, point: [L; N]) -> ([L; N], L::Mask);
}

/// What makes a [`Short`] a [`Kernel`].
pub struct Whole<K>(pub K);

impl<K: Short<N>, const N: usize> Kernel<N> for Whole<K> {
    type Begun<L: Lanes> = ();
    type Halfway<L: Lanes> = ();

    #[inline(always)]
    fn begin<L: Lanes>(&self, _: [L; N]) {}

    #[inline(always)]
    fn go_on<L: Lanes>(&self, _: &impl Input<L, N>, (): &()) {}

    #[inline(always)]
    fn finish<L: Lanes>(&self, point: &impl Input<L, N>, (): &(), (): &()) -> ([L; N], L::Mask) {
        self.0.image(point.read())
    }
}
