//! Reads an image in memory at given positions.

use super::bilinear::Bilinear;
use super::gather::{find_cells, gather, mark_outside, prefetch_cells};
use super::topology::Topology;
use super::vectorized;
use crate::Error;
use crate::shapes::memory::with_room;

/// How many pixels are located at a time.
const BLOCK: usize = 1024;

/// How a pixel is made from an image's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resample {
    /// The cell that its centre lies in.
    Nearest,
    /// The four cells around its centre, less those that are masked or not finite. If its own cell
    /// is such a gap, so is the pixel. Integers are rounded.
    Bilinear,
}

/// The types of an image's values: the integers of 8 to 64 bits, `f32` and `f64`.
pub trait Sample: Copy + sealed::Value {}

mod sealed {
    pub trait Value {
        /// What lies under the mask.
        const BLANK: Self;
        const IS_FLOAT: bool;
        fn to_f64(self) -> f64;
        fn from_f64(value: f64) -> Self;
    }
}

macro_rules! samples {
    ($is_float:literal, $blank:expr, $round:expr, $($kind:ty)*) => {$(
        impl Sample for $kind {}
        impl sealed::Value for $kind {
            const BLANK: Self = $blank;
            const IS_FLOAT: bool = $is_float;
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                $round(value) as Self
            }
        }
    )*};
}
// The sum has the rounded value in its low bits. `as` alone would not vectorise.
samples!(false, 0, |value: f64| (value + (3u64 << 51) as f64).to_bits(), u8 u16 u32 i8 i16 i32);
samples!(false, 0, f64::round, i64 u64);
samples!(true, Self::NAN, |value| value, f32 f64);

/// An image in memory: row after row, with the bands of each cell together.
///
/// Several images on one grid, such as time steps, may follow one another, and share one lookup.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a, T> {
    /// Every value.
    pub values: &'a [T],
    /// One byte for each value: not 0 where it is a gap.
    pub mask: Option<&'a [u8]>,
    /// How many values a cell has.
    pub bands: usize,
}

/// Where the result goes, laid out as the image is.
pub struct Target<'a, T> {
    pub values: &'a mut [T],
    pub mask: Option<&'a mut [u8]>,
}

/// Fills in the columns and rows for the pixels from an index on.
pub type Positions<'a> = &'a dyn Fn(usize, &mut [f64], &mut [f64]);

/// How many images `image` holds, on a grid of this size.
pub fn planes<T>(image: &Image<T>, size: [i32; 2]) -> Result<usize, Error> {
    let (length, each) = (image.values.len(), (size[0] as usize * size[1] as usize).saturating_mul(image.bands));
    if each == 0 || length == 0 || length % each != 0 || image.mask.is_some_and(|mask| mask.len() != length) {
        return Err(Error::input("the image or its mask does not have the grid's size"));
    }
    Ok(length / each)
}

/// A position outside the grid gives a gap.
pub fn sample<T: Sample>(
    topology: &Topology,
    image: Image<T>,
    resample: Resample,
    positions: Positions,
    mut target: Target<T>,
) -> Result<(), Error> {
    let (planes, bands) = (planes(&image, topology.size)?, image.bands);
    let (length, pixels) = (image.values.len() / planes, target.values.len() / planes / bands);
    // Many bands would crowd a whole block out of the cache.
    let block = (16 * BLOCK / bands).clamp(1, BLOCK);
    let (mut columns, mut rows, mut cells) = ([0.0; BLOCK], [0.0; BLOCK], [0; BLOCK]);
    let mut bilinear = (resample == Resample::Bilinear).then(|| Bilinear::new(block, bands)).transpose()?;
    let mut spare_mask = filled(block * bands, 0)?;
    for first in (0..pixels).step_by(block) {
        let count = block.min(pixels - first);
        let (columns, rows, cells) = (&mut columns[..count], &mut rows[..count], &mut cells[..count]);
        positions(first, columns, rows);
        find_cells(topology.size, columns, rows, cells);
        if let Some(bilinear) = &mut bilinear {
            bilinear.find_neighbours(topology, columns, rows, cells);
        }
        for plane in 0..planes {
            let (from, start) = (plane * length..(plane + 1) * length, (plane * pixels + first) * bands);
            let image = Image { values: &image.values[from.clone()], mask: image.mask.map(|mask| &mask[from]), bands };
            let values = &mut target.values[start..][..count * bands];
            let gaps = target.mask.as_mut().map(|mask| &mut mask[start..][..count * bands]);
            prefetch_cells(image.values, bands, cells);
            gather(image.values, bands, cells, T::BLANK, values);
            if let Some(bilinear) = &mut bilinear {
                bilinear.blend(image, values);
            }
            if let Some(mask) = image.mask {
                let gaps = gaps.unwrap_or(&mut spare_mask[..count * bands]);
                prefetch_cells(mask, bands, cells);
                gather(mask, bands, cells, 1, gaps);
                blank_gaps(gaps, values);
            } else if let Some(gaps) = gaps {
                mark_outside(bands, cells, gaps);
            }
        }
    }
    Ok(())
}

/// Also makes each gap's byte 1.
fn blank_gaps<T: Sample>(gaps: &mut [u8], values: &mut [T]) {
    vectorized(
        #[inline(always)]
        move || {
            for (gap, value) in gaps.iter_mut().zip(values) {
                (*gap, *value) = (u8::from(*gap != 0), if *gap == 0 { *value } else { T::BLANK });
            }
        },
    );
}

/// `vec![value; length]`, or an error if there is no memory for it.
pub fn filled<T: Copy>(length: usize, value: T) -> Result<Vec<T>, Error> {
    let mut values = with_room(length)?;
    values.resize(length, value);
    Ok(values)
}
