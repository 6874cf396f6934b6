//! Cuts the output into pieces that each need little of the source, and warps them on every core.

use super::dataset::{Dataset, Pixels, Window};
use super::footprint::Footprint;
use super::kernel::Kernel;
use super::locate::Locator;
use crate::progress::Progress;
use anyhow::{Context, Result, ensure};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The side of a GeoTIFF's tile, and of the largest piece.
const TILE: i32 = 256;
/// In bytes: the source's blocks that GDAL keeps, and its windows that all threads hold together.
pub const CACHE: usize = 384 << 20;
const WINDOWS: usize = 192 << 20;
/// What one pixel may need.
const LARGEST_WINDOW: usize = 512 << 20;

/// A dataset, and what to say when it fails.
pub type Named<'a> = (&'a mut Dataset, &'a str);

struct Work<'a> {
    kernel: &'a Kernel<'a>,
    /// The source and the output, under one lock: reading may push the other's blocks from the cache.
    files: Mutex<[Named<'a>; 2]>,
    /// The bytes of one pixel of the source, and of the output.
    depths: [usize; 2],
    /// The most bytes, and rows, in a window of the source.
    limits: [usize; 2],
    is_covered: AtomicBool,
}

/// Says whether the source covered any pixel.
pub fn warp<'a>(kernel: &'a Kernel, locators: Vec<Locator>, files: [Named<'a>; 2]) -> Result<bool> {
    let depths = kernel.bands.planes().map(|planes| planes * kernel.bands.kind.bytes());
    let [width, height] = files[0].0.size().map(|side| side as usize);
    crate::tools::gdal::limit_cache((width * depths[0]).saturating_mul(height).saturating_add(16 << 20).min(CACHE));
    let limits = [(WINDOWS / locators.len()).min(32 << 20), (CACHE / 2 / (width * depths[0])).max(256)];
    let work = Work { kernel, files: Mutex::new(files), depths, limits, is_covered: AtomicBool::new(false) };

    let (size, mut pieces) = (locators[0].grid.size, Vec::new());
    for row in (0..size[1]).step_by(TILE as usize) {
        for column in (0..size[0]).step_by(TILE as usize) {
            let tile = Window { start: [column, row], size: [TILE.min(size[0] - column), TILE.min(size[1] - row)] };
            work.plan(tile, &locators[0], &mut pieces);
        }
    }
    // Down the source, so that a file of whole rows, such as a PNG, is decoded once.
    pieces.sort_by_key(|&(row, _)| std::cmp::Reverse(row));
    let progress = Progress::new("warping", Some(locators[0].grid.whole().area() as u64));
    let queue = Mutex::new(pieces);
    let pieces = || queue.lock().expect("no thread panics");
    let drain = |locator: Locator| {
        let mut buffers = Default::default();
        std::iter::from_fn(|| pieces().pop())
            .try_for_each(|(_, piece)| {
                work.fill(piece, &locator, &mut buffers).map(|()| progress.advance(piece.area() as u64))
            })
            .inspect_err(|_| pieces().clear())
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = locators.into_iter().map(|locator| scope.spawn(|| drain(locator))).collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("no thread panics"))
    })?;
    Ok(work.is_covered.into_inner())
}

impl Work<'_> {
    /// The halves of a piece that needs too much: more than the limits, over `caution`.
    fn divide(&self, piece: Window, source: Window, caution: f64) -> Option<[Window; 2]> {
        let margin = self.kernel.reach.margin().map(|margin| 2 * margin as usize + 1);
        let needs = [source.area().saturating_mul(self.depths[0]), source.size[1] as usize];
        // No piece needs less than one pixel's filter does.
        let least = [margin[0] * margin[1] * self.depths[0], margin[1]];
        let is_large = (0..2).any(|at| needs[at] as f64 * caution > self.limits[at].max(3 * least[at]) as f64);
        piece.halves().filter(|_| is_large || piece.area() * self.depths[1] * 4 > self.limits[0])
    }

    /// Adds the pieces of `tile`, each with the first row of the source that it is likely to need.
    fn plan(&self, tile: Window, locator: &Locator, pieces: &mut Vec<(i32, Window)>) {
        let source = Footprint::estimate(tile, locator, self.kernel.reach);
        match source.and_then(|source| self.divide(tile, source, 1.25)) {
            Some(halves) => halves.into_iter().for_each(|half| self.plan(half, locator, pieces)),
            None => pieces.push((source.map_or(0, |source| source.start[1]), tile)),
        }
    }

    fn fill(&self, piece: Window, locator: &Locator, buffers: &mut [Pixels; 2]) -> Result<()> {
        let Some(footprint) = Footprint::of(piece, locator, self.kernel.reach) else { return Ok(()) };
        if let Some(halves) = self.divide(piece, footprint.source, 1.0) {
            drop(footprint);
            return halves.into_iter().try_for_each(|half| self.fill(half, locator, buffers));
        }
        let (bands, [source, output]) = (self.kernel.bands, buffers);
        let Window { start: [start, row], size: [width, height] } = footprint.source;
        ensure!(
            footprint.source.area().saturating_mul(self.depths[0]) <= LARGEST_WINDOW,
            "one pixel of the output needs over {} MB of the source; raise --size, or use --resample nearest",
            LARGEST_WINDOW >> 20
        );
        source.reshape([width, height], bands.planes()[0], bands.kind);
        output.reshape(piece.size, bands.planes()[1], bands.kind);
        let (numbers, cycle) = (bands.numbers(), locator.frame.cycle.unwrap_or(i32::MAX));
        let files = || self.files.lock().expect("no thread panics");
        let mut done = 0;
        while done < width {
            let column = (start + done).rem_euclid(cycle);
            let part = Window { start: [column, row], size: [(width - done).min(cycle - column), height] };
            let (file, name) = &files()[0];
            file.read(part, &numbers[0], source, done).with_context(|| name.to_string())?;
            done += part.size[0];
        }
        if bands.has_signed_bytes {
            source.restore_signs(bands.count);
        }
        self.kernel.warp(&footprint, source, output)?;
        self.is_covered.store(true, Relaxed);
        let (file, name) = &files()[1];
        file.write(piece, &numbers[1], output).with_context(|| name.to_string())
    }
}
