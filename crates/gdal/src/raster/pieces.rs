//! Cuts the output into pieces that each need little of the source, and warps them on every core.

use super::pixels::Pixels;
use super::target::Stage;
use super::{Progress, Source, Warper};
use crate::Dataset;
use anyhow::{Context, Result, ensure};
use ellortho_core::parallel;
use ellortho_core::raster::{Footprint, Locator, MapGrid, Window};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The side of a GeoTIFF's tile, and of the largest piece.
const TILE: i32 = 256;
/// In bytes: the source's blocks that GDAL keeps, and its windows that all threads hold together.
const CACHE: usize = 384 << 20;
const WINDOWS: usize = 192 << 20;
/// What one pixel may need.
const LARGEST_WINDOW: usize = 512 << 20;

/// A dataset, and what to say when it fails.
type Named<'a> = (&'a mut Dataset, &'a str);

struct Work<'a> {
    warper: &'a Warper<'a>,
    /// The source and the output, under one lock: reading may push the other's blocks from the cache.
    files: Mutex<[Named<'a>; 2]>,
    /// The bytes of one pixel of the source, and of the output.
    depths: [usize; 2],
    /// The most bytes, and rows, in a window of the source.
    limits: [usize; 2],
    has_outline: bool,
    spans_outline: [bool; 2],
    /// What a source with an outline has outside it, if not empty cells.
    background: Option<Vec<f64>>,
    is_covered: AtomicBool,
}

impl Warper<'_> {
    /// Says whether the source covered any pixel. `names` go before the failures of the source, and of
    /// the stage. Progress is in pixels.
    pub fn warp(
        &self,
        map: MapGrid,
        source: &mut Source,
        stage: &mut Stage,
        names: [&str; 2],
        progress: Progress,
    ) -> Result<bool> {
        let (layout, threads) = (self.layout, parallel::count(0));
        let depths = layout.planes().map(|planes| planes * self.kind.bytes(&layout.gdal));
        let (locator, dataset) =
            (source.georeference.locator(map), source.overview.as_mut().unwrap_or(&mut source.dataset));
        let [width, height] = dataset.size().map(|side| side as usize);
        if std::env::var_os("GDAL_CACHEMAX").is_none() {
            let bytes = (width * depths[0]).saturating_mul(height).saturating_add(16 << 20).min(CACHE);
            // SAFETY: it takes no pointers.
            unsafe { (layout.gdal.raster().GDALSetCacheMax64)(bytes as i64) };
        }
        let limits = [(WINDOWS / threads).min(32 << 20), (CACHE / 2 / (width * depths[0])).max(256)];
        let outside = locator.cell_off_globe();
        let background = outside.and_then(|cell| layout.background(dataset, cell).ok()?);
        let files = Mutex::new([(dataset, names[0]), (&mut stage.raster, names[1])]);
        let work = Work {
            warper: self,
            files,
            depths,
            limits,
            has_outline: outside.is_some(),
            spans_outline: outside.map_or([false; 2], |_| locator.spans_outline()),
            background,
            is_covered: AtomicBool::new(false),
        };

        let (size, mut pieces) = (map.size, Vec::new());
        for row in (0..size[1]).step_by(TILE as usize) {
            for column in (0..size[0]).step_by(TILE as usize) {
                let tile = Window { start: [column, row], size: [TILE.min(size[0] - column), TILE.min(size[1] - row)] };
                work.plan(tile, &locator, &mut pieces);
            }
        }
        // Down the source, so that a file of whole rows, such as a PNG, is decoded once.
        pieces.sort_by_key(|&(row, _)| std::cmp::Reverse(row));
        let queue = Mutex::new(pieces);
        let pieces = || queue.lock().expect("no thread panics");
        let drain = |_| {
            let mut buffers = layout.planes().map(|planes| Pixels::new(&layout.gdal, self.kind, planes));
            std::iter::from_fn(|| pieces().pop())
                .try_for_each(|(_, piece)| {
                    work.fill(piece, &locator, &mut buffers).map(|()| progress(piece.area() as u64))
                })
                .inspect_err(|_| pieces().clear())
        };
        parallel::map(threads, threads, drain)?.into_iter().collect::<Result<()>>()?;
        Ok(work.is_covered.into_inner())
    }
}

impl Work<'_> {
    /// The halves of a piece that needs too much: more than the limits, over `caution`.
    fn divide(&self, piece: Window, source: Window, caution: f64) -> Option<[Window; 2]> {
        let margin = self.warper.reach.margin().map(|margin| 2 * margin as usize + 1);
        let needs = [source.area().saturating_mul(self.depths[0]), source.size[1] as usize];
        // No piece needs less than one pixel's filter does.
        let least = [margin[0] * margin[1] * self.depths[0], margin[1]];
        let is_large = (0..2).any(|at| needs[at] as f64 * caution > self.limits[at].max(3 * least[at]) as f64);
        piece.halves().filter(|_| is_large || piece.area() * self.depths[1] * 4 > self.limits[0])
    }

    /// Adds the pieces of `tile`, each with the first row of the source that it is likely to need.
    fn plan(&self, tile: Window, locator: &Locator, pieces: &mut Vec<(i32, Window)>) {
        let source = Footprint::estimate(tile, locator, self.warper.reach);
        match source.and_then(|source| self.divide(tile, source, 1.25)) {
            Some(halves) => halves.into_iter().for_each(|half| self.plan(half, locator, pieces)),
            None => pieces.push((source.map_or(0, |source| source.start[1]), tile)),
        }
    }

    fn fill(&self, piece: Window, locator: &Locator, buffers: &mut [Pixels; 2]) -> Result<()> {
        let Some(footprint) = Footprint::of(piece, locator, self.warper.reach, self.spans_outline) else {
            return Ok(());
        };
        if let Some(halves) = self.divide(piece, footprint.source, 1.0) {
            drop(footprint);
            return halves.into_iter().try_for_each(|half| self.fill(half, locator, buffers));
        }
        let [source, output] = buffers;
        let Window { start: [start, row], size: [width, height] } = footprint.source;
        ensure!(
            footprint.source.area().saturating_mul(self.depths[0]) <= LARGEST_WINDOW,
            "one pixel of the output needs over {} MB of the source; raise --size, or use --resample nearest",
            LARGEST_WINDOW >> 20
        );
        source.resize([width, height]);
        output.resize(piece.size);
        let (numbers, cycle) = (self.warper.layout.numbers(), locator.source.cycle.unwrap_or(i32::MAX));
        let first = locator.source.cycle.map_or(0, |_| locator.source.first_column());
        let files = || self.files.lock().expect("no thread panics");
        let mut done = 0;
        while done < width {
            let column = (start + done - first).rem_euclid(cycle);
            let part = Window { start: [first + column, row], size: [(width - done).min(cycle - column), height] };
            let [(file, name), (_, stage_name)] = &*files();
            // Reading may push a block of the stage from the cache, and writing that may fail.
            source.read(file, part, &numbers[0], done).map_err(|error| match error.is::<std::io::Error>() {
                true => error.context(stage_name.to_string()),
                false => error.context(format!("{name}: it is cut short, or cannot be read")),
            })?;
            done += part.size[0];
        }
        if self.has_outline {
            let is_empty = self.warper.layout.find_empty(source, footprint.source.area(), self.background.as_deref());
            // A filter skips empty cells, but would blend a background in.
            let depth = if self.background.is_some() { footprint.span(self.warper.reach) } else { 1 };
            source.copy_pixels(&locator.outline_fills(footprint.source, is_empty, depth));
        }
        self.warper.warp_piece(&footprint, source, output)?;
        self.is_covered.store(true, Relaxed);
        let (file, name) = &files()[1];
        output.write(file, piece, &numbers[1]).with_context(|| name.to_string())
    }
}
