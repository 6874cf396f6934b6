//! Reads an image in memory at given positions.

use super::topology::Topology;
use super::vectorized;
use crate::Error;

/// How many pixels are located at a time.
const BLOCK: usize = 1024;
/// The index of no cell.
const NOWHERE: usize = usize::MAX;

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
samples!(false, 0, |value: f64| value + 0.5, u8 u16 u32);
samples!(false, 0, |value: f64| value + 0.5f64.copysign(value), i8 i16 i32 i64 u64);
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
    let (mut columns, mut rows, mut spare) = ([0.0; BLOCK], [0.0; BLOCK], ([0; BLOCK], [Taps::NONE; BLOCK]));
    for first in (0..pixels).step_by(BLOCK) {
        let count = BLOCK.min(pixels - first);
        let (columns, rows) = (&mut columns[..count], &mut rows[..count]);
        let (cells, taps) = (&mut spare.0[..count], &mut spare.1[..count]);
        positions(first, columns, rows);
        find_cells(topology.size, columns, rows, cells);
        if resample == Resample::Bilinear {
            find_taps(topology, columns, rows, cells, taps);
        }
        for plane in 0..planes {
            let (from, start) = (plane * length..(plane + 1) * length, (plane * pixels + first) * bands);
            let image = Image { values: &image.values[from.clone()], mask: image.mask.map(|mask| &mask[from]), bands };
            let values = &mut target.values[start..][..count * bands];
            match (resample, bands) {
                (Resample::Nearest, _) => gather(image.values, bands, cells, T::BLANK, values),
                (Resample::Bilinear, 1) => blend(image, 1, cells, taps, values),
                (Resample::Bilinear, 3) => blend(image, 3, cells, taps, values),
                (Resample::Bilinear, 4) => blend(image, 4, cells, taps, values),
                (Resample::Bilinear, _) => blend(image, bands, cells, taps, values),
            }
            if let Some(mask) = &mut target.mask {
                mark_gaps(image.mask, bands, cells, &mut mask[start..][..count * bands]);
            }
            if let Some(mask) = image.mask {
                blank_gaps(mask, bands, cells, values);
            }
        }
    }
    Ok(())
}

/// The index of the cell that each position lies in.
fn find_cells(size: [i32; 2], columns: &[f64], rows: &[f64], cells: &mut [usize]) {
    // Added to a whole number, it leaves that number in the low bits. `as` would not vectorise.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let [width, height] = size.map(f64::from);
    vectorized(
        #[inline(always)]
        || {
            for ((cell, &column), &row) in cells.iter_mut().zip(columns).zip(rows) {
                let is_inside = (0.0 <= column) & (column < width) & (0.0 <= row) & (row < height);
                let index = (row.floor() * width + column.floor() + SHIFT).to_bits() ^ SHIFT.to_bits();
                *cell = if is_inside { index as usize } else { NOWHERE };
            }
        },
    );
}

fn gather<T: Copy>(image: &[T], bands: usize, cells: &[usize], blank: T, output: &mut [T]) {
    fn fixed<T: Copy, const BANDS: usize>(image: &[T], cells: &[usize], blank: T, output: &mut [T]) {
        let (image, blank) = (image.as_chunks::<BANDS>().0, [blank; BANDS]);
        for (pixel, &cell) in output.as_chunks_mut().0.iter_mut().zip(cells) {
            *pixel = *image.get(cell).unwrap_or(&blank);
        }
    }
    match bands {
        1 => fixed::<T, 1>(image, cells, blank, output),
        3 => fixed::<T, 3>(image, cells, blank, output),
        4 => fixed::<T, 4>(image, cells, blank, output),
        _ => output.chunks_exact_mut(bands).zip(cells).for_each(|(pixel, &cell)| match cell {
            NOWHERE => pixel.fill(blank),
            _ => pixel.copy_from_slice(&image[cell * bands..][..bands]),
        }),
    }
}

fn mark_gaps(mask: Option<&[u8]>, bands: usize, mut cells: &[usize], mut output: &mut [u8]) {
    if let Some(mask) = mask {
        gather(mask, bands, cells, 1, output);
        return output.iter_mut().for_each(|byte| *byte = u8::from(*byte != 0));
    }
    // Gaps come in long runs.
    while let Some(is_gap) = cells.first().map(|&cell| cell == NOWHERE) {
        let is_same = |cell: &usize| (*cell == NOWHERE) == is_gap;
        let is_all_same = |chunk: &&[usize; 16]| chunk.iter().fold(true, |all, cell| all & is_same(cell));
        let whole = 16 * cells.as_chunks().0.iter().take_while(is_all_same).count();
        let run = whole + cells[whole..].iter().take_while(|cell| is_same(cell)).count();
        let (done, rest) = output.split_at_mut(run * bands);
        done.fill(is_gap.into());
        (cells, output) = (&cells[run..], rest);
    }
}

fn blank_gaps<T: Sample>(mask: &[u8], bands: usize, cells: &[usize], output: &mut [T]) {
    for (pixel, &cell) in output.chunks_exact_mut(bands).zip(cells).filter(|&(_, &cell)| cell != NOWHERE) {
        pixel
            .iter_mut()
            .zip(&mask[cell * bands..])
            .filter(|(_, gap)| **gap != 0)
            .for_each(|(value, _)| *value = T::BLANK);
    }
}

/// What a pixel blends with its own cell.
#[derive(Clone, Copy)]
struct Taps {
    /// The nearer cell in its row, that in its column, and the one between those.
    cells: [usize; 3],
    /// The weights of the other column and of the other row, up to a half.
    shares: [f64; 2],
}

impl Taps {
    const NONE: Self = Self { cells: [0; 3], shares: [0.0; 2] };
}

fn find_taps(topology: &Topology, columns: &[f64], rows: &[f64], cells: &[usize], taps: &mut [Taps]) {
    let inner = [&topology.columns, &topology.rows].map(|range| range.start + 1..range.end - 1);
    for (((taps, &cell), &column), &row) in taps.iter_mut().zip(cells).zip(columns).zip(rows) {
        if cell == NOWHERE {
            continue;
        }
        let [i, j] = [column as i32, row as i32];
        let offsets = [column - f64::from(i) - 0.5, row - f64::from(j) - 0.5];
        let [di, dj] = offsets.map(|offset| 1 - 2 * i32::from(offset < 0.0));
        let cells = if inner[0].contains(&i) && inner[1].contains(&j) {
            let down = dj * topology.size[0];
            [di, down, di + down].map(|step| cell.wrapping_add_signed(step as isize))
        } else {
            // Past an open edge the grid goes on unchanged.
            let [beside, below, opposite] = [[i + di, j], [i, j + dj], [i + di, j + dj]].map(|at| topology.index(at));
            [beside, below, opposite.or(beside).or(below)].map(|other| other.unwrap_or(cell))
        };
        *taps = Taps { cells, shares: offsets.map(f64::abs) };
    }
}

/// Inlined, so that the usual numbers of `bands` are constants.
#[inline(always)]
fn blend<T: Sample>(image: Image<T>, bands: usize, cells: &[usize], taps: &[Taps], output: &mut [T]) {
    for ((pixel, &cell), taps) in output.chunks_exact_mut(bands).zip(cells).zip(taps) {
        if cell == NOWHERE {
            pixel.fill(T::BLANK);
            continue;
        }
        let (starts, [s, t]) = ([cell, taps.cells[0], taps.cells[1], taps.cells[2]].map(|at| at * bands), taps.shares);
        let corners = starts.map(|start| &image.values[start..][..bands]);
        for (band, result) in pixel.iter_mut().enumerate() {
            let values @ [own, beside, below, opposite] = corners.map(|corner| corner[band].to_f64());
            let (near, far) = (own + s * (beside - own), below + s * (opposite - below));
            let mut value = near + t * (far - near);
            let is_masked = |corner: usize| image.mask.is_some_and(|mask| mask[starts[corner] + band] != 0);
            if (T::IS_FLOAT && !value.is_finite()) || (1..4).any(is_masked) {
                value = blend_around_gaps(values, [1, 2, 3].map(is_masked), [s, t]);
            }
            // A 64-bit integer need not survive the way through f64.
            *result = if size_of::<T>() == 8 && value == own { corners[0][band] } else { T::from_f64(value) };
        }
    }
}

fn blend_around_gaps([own, others @ ..]: [f64; 4], is_masked: [bool; 3], [s, t]: [f64; 2]) -> f64 {
    let weights = [s * (1.0 - t), (1.0 - s) * t, s * t];
    let known = (0..3).filter(|&at| !is_masked[at] && others[at].is_finite() && own.is_finite());
    let total = known.clone().fold((1.0 - s) * (1.0 - t), |total, at| total + weights[at]);
    known.fold(own, |value, at| value + (weights[at] / total * others[at] - weights[at] / total * own))
}
