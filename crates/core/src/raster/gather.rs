//! Copies an image's cells by their indices.

use super::vectorized;
use crate::simd::prefetch;

/// The index of no cell.
pub const NOWHERE: usize = usize::MAX;

/// The index of the cell that each position lies in.
pub fn find_cells(size: [i32; 2], columns: &[f64], rows: &[f64], cells: &mut [usize]) {
    // Added to a whole number, it leaves that number in the low bits. `as` would not vectorise.
    const SHIFT: f64 = (1u64 << 52) as f64;
    vectorized(
        #[inline(always)]
        move || {
            let [width, height] = size.map(f64::from);
            for ((cell, &column), &row) in cells.iter_mut().zip(columns).zip(rows) {
                let is_inside = (0.0 <= column) & (column < width) & (0.0 <= row) & (row < height);
                let index = (row.floor() * width + column.floor() + SHIFT).to_bits() ^ SHIFT.to_bits();
                *cell = if is_inside { index as usize } else { NOWHERE };
            }
        },
    );
}

/// A row of the map crosses hundreds of the image's rows, in an order that the CPU cannot foresee.
/// Asking for them all first halves the time to copy them.
pub fn prefetch_cells<T>(image: &[T], bands: usize, cells: &[usize]) {
    cells.iter().for_each(|cell| prefetch(image, cell.wrapping_mul(bands)));
}

pub fn gather<T: Copy>(image: &[T], bands: usize, cells: &[usize], blank: T, output: &mut [T]) {
    fn fixed<T: Copy, const BANDS: usize>(image: &[T], cells: &[usize], blank: T, output: &mut [T]) {
        let (image, blank) = (image.as_chunks::<BANDS>().0, [blank; BANDS]);
        for (pixel, &cell) in output.as_chunks_mut().0.iter_mut().zip(cells) {
            *pixel = *image.get(cell).unwrap_or(&blank);
        }
    }
    match bands {
        1 => fixed::<T, 1>(image, cells, blank, output),
        2 => fixed::<T, 2>(image, cells, blank, output),
        3 => fixed::<T, 3>(image, cells, blank, output),
        4 => fixed::<T, 4>(image, cells, blank, output),
        _ => output.chunks_exact_mut(bands).zip(cells).for_each(|(pixel, &cell)| match cell {
            NOWHERE => pixel.fill(blank),
            _ => pixel.copy_from_slice(&image[cell * bands..][..bands]),
        }),
    }
}

/// Gives 1 to each band of a pixel that has no cell, and 0 to the others.
pub fn mark_outside(bands: usize, mut cells: &[usize], mut output: &mut [u8]) {
    vectorized(
        #[inline(always)]
        move || {
            // They come in long runs.
            while let Some(is_outside) = cells.first().map(|&cell| cell == NOWHERE) {
                let is_same = |cell: &usize| (*cell == NOWHERE) == is_outside;
                let mut run = 0;
                while let Some(chunk) = cells[run..].first_chunk::<32>()
                    && chunk.iter().fold(true, |all, cell| all & is_same(cell))
                {
                    run += chunk.len();
                }
                while cells.get(run).is_some_and(is_same) {
                    run += 1;
                }
                let (done, rest) = output.split_at_mut(run * bands);
                done.fill(is_outside.into());
                (cells, output) = (&cells[run..], rest);
            }
        },
    );
}
