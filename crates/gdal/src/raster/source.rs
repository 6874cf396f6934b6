//! The raster to warp.

use super::Job;
use super::georeference::Georeference;
use super::metadata::Metadata;
use super::open::{MemoryFile, Opened, open};
use crate::{Content, Dataset};
use anyhow::{Context, Result};
use ellortho_core::raster::MapGrid;
use std::path::{Path, PathBuf};

/// An overview is worth a hint if it is so many times coarser, of a source with so many cells.
const HINT_FACTOR: f64 = 3.0;
const HINT_CELLS: f64 = 4e6;

pub struct Source {
    pub(super) dataset: Dataset,
    /// The level whose pixels are read in its place. It may lack the bands' descriptions.
    pub(super) overview: Option<Dataset>,
    pub(super) metadata: Metadata,
    pub georeference: Georeference,
    /// All that it reads from disk.
    pub files: Vec<PathBuf>,
    _unpacked: Option<MemoryFile>,
}

impl Source {
    /// `crs` overrides the one that it records.
    pub fn open(job: &Job, path: &Path, crs: Option<&str>) -> Result<Self> {
        let Opened { mut dataset, files, unpacked } = open(job.gdal, path)?;
        let mut metadata = Metadata::of(&dataset);
        let georeference =
            Georeference::of(job, &mut dataset, &mut metadata, crs).with_context(|| path.display().to_string())?;
        Ok(Self { dataset, overview: None, metadata, georeference, files, _unpacked: unpacked })
    }

    /// How many of its columns, and rows, one of the map's pixels spans where it spans fewest.
    pub fn density(&self, map: MapGrid) -> [f64; 2] {
        let locator = self.georeference.locator(map);
        // A small source slips between the samples of the whole map.
        let closer = || {
            let part = MapGrid::new(map.projection, Some(locator.visible_extent()?), 100).ok()?;
            let ([_, width, .., height], [_, fine_width, .., fine_height]) = (map.geotransform(), part.geotransform());
            let ratio = (width / fine_width).min(height / fine_height);
            Some(self.georeference.locator(part).density().map(|density| density * ratio))
        };
        let density = locator.density();
        (density == [1.0; 2]).then(closer).flatten().unwrap_or(density)
    }

    /// The coarsest overview that is as fine as the map wherever it shows, and how many times
    /// coarser than the source that is.
    fn suitable_overview(&self, map: MapGrid) -> Option<(usize, f64)> {
        let (full, levels) = (self.dataset.size(), self.dataset.bands()[0].overview_sizes());
        let density = (self.georeference.is_affine() && !levels.is_empty()).then(|| self.density(map))?;
        let factors = levels.iter().map(|size| [0, 1].map(|axis| f64::from(full[axis]) / f64::from(size[axis])));
        // Sizes are rounded, so a level may seem a little coarser than it is.
        let suitable =
            factors.enumerate().filter(|(_, factors)| (0..2).all(|axis| factors[axis] <= 1.01 * density[axis]));
        suitable.map(|(level, factors)| (level, factors[0])).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Whether [`use_overview`](Self::use_overview) would save much reading.
    pub fn would_gain_from_overview(&self, map: MapGrid) -> bool {
        self.dataset.size().map(f64::from).iter().product::<f64>() >= HINT_CELLS
            && self.suitable_overview(map).is_some_and(|(_, factor)| factor >= HINT_FACTOR)
    }

    /// Reads the overview that suits the map from now on, if there is one.
    pub fn use_overview(&mut self, map: MapGrid) -> Result<()> {
        let Some((level, _)) = self.suitable_overview(map) else { return Ok(()) };
        let (gdal, option) = (&self.dataset.gdal, format!("OVERVIEW_LEVEL={level}"));
        let overview = gdal.quietly(|| gdal.open(&self.dataset.name(), Content::Raster, &[&option]))?;
        // An overview that was built without the mask would show what the mask hides.
        if overview.bands()[0].has_mask() || !self.dataset.bands()[0].has_mask() {
            self.georeference.resize(overview.size())?;
            self.overview = Some(overview);
        }
        Ok(())
    }
}
