//! The traits that a point transformation implements to run in a batch.

use super::lanes::Lanes;

/// Images, and which of them are good, unless all are known to be. Good images are finite.
pub type Images<L, const N: usize> = ([L; N], Option<<L as Lanes>::Mask>);

/// A map of points with `N` coordinates, in four stages.
///
/// The whole dependency chain is too long for a CPU to overlap iterations, so a batch splits it.
/// A stage gets the results of the two before it. A square root is best left as a stage's last step.
pub trait Kernel<const N: usize>: Copy {
    /// How many registers to work on in turn, on AVX-512, on AVX2 and on the portable path: whatever measures best.
    const REGISTERS: [usize; 3] = [2, 2, 4];
    type First<L: Lanes>: Copy;
    type Second<L: Lanes>: Copy;
    type Third<L: Lanes>: Copy;
    fn first<L: Lanes>(&self, point: [L; N]) -> Self::First<L>;
    fn second<L: Lanes>(&self, first: &Self::First<L>) -> Self::Second<L>;
    fn third<L: Lanes>(&self, first: &Self::First<L>, second: &Self::Second<L>) -> Self::Third<L>;
    fn finish<L: Lanes>(
        &self,
        point: &impl Input<L, N>,
        second: &Self::Second<L>,
        third: &Self::Third<L>,
    ) -> Images<L, N>;

    /// All four stages.
    #[inline(always)]
    fn map<L: Lanes>(&self, point: [L; N]) -> Images<L, N> {
        let first = self.first(point);
        let second = self.second(&first);
        self.finish(&point, &second, &self.third(&first, &second))
    }
}

/// Points that the last stage reads only when it needs them, so that they hold no registers till then.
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
pub trait SingleStage<const N: usize>: Copy {
    /// The images, and which of them are good.
    fn image<L: Lanes>(&self, point: [L; N]) -> ([L; N], L::Mask);
}

/// Adapts a [`SingleStage`] to a [`Kernel`].
#[derive(Clone, Copy)]
pub struct AsKernel<K>(pub K);

impl<K: SingleStage<N>, const N: usize> Kernel<N> for AsKernel<K> {
    type First<L: Lanes> = ();
    type Second<L: Lanes> = ();
    type Third<L: Lanes> = ();

    #[inline(always)]
    fn first<L: Lanes>(&self, _: [L; N]) {}

    #[inline(always)]
    fn second<L: Lanes>(&self, (): &()) {}

    #[inline(always)]
    fn third<L: Lanes>(&self, (): &(), (): &()) {}

    #[inline(always)]
    fn finish<L: Lanes>(&self, point: &impl Input<L, N>, (): &(), (): &()) -> Images<L, N> {
        let (image, good) = self.0.image(point.read());
        (image, Some(good))
    }
}
