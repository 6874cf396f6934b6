//! The raster to warp, and where it lies.

use super::Job;
use crate::{Content, Dataset};
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::SourceCrs;
use ellortho_core::raster::{Locator, MapGrid, Placement};
use ellortho_crs::Transformer;
use std::path::Path;

pub struct Source {
    pub(super) dataset: Dataset,
    pub georeference: Georeference,
}

pub struct Georeference {
    placement: Placement,
    /// `None` for the map's own longitude and latitude.
    crs: Option<Transformer>,
}

impl Source {
    pub fn open(job: &Job, path: &Path) -> Result<Self> {
        let name = path.display();
        let dataset =
            job.gdal.open(path, Content::Raster, &[]).with_context(|| format!("cannot read {name} as a raster"))?;
        if dataset.bands().is_empty() {
            let names: Vec<_> = dataset.subdatasets().iter().take(20).map(|name| format!("\n  '{name}'")).collect();
            ensure!(!names.is_empty(), "{name}: it has no bands");
            bail!("{name}: it holds several rasters; name one in its place:{}", names.concat());
        }
        Ok(Self { georeference: Georeference::of(job, &dataset).with_context(|| name.to_string())?, dataset })
    }
}

impl Georeference {
    pub fn locator<'a>(&'a self, map: MapGrid<'a>) -> Locator<'a> {
        Locator { map, source: &self.placement, crs: self.crs.as_ref().map(|crs| crs as _) }
    }

    fn of(job: &Job, dataset: &Dataset) -> Result<Self> {
        let crs = dataset.crs().map(|crs| job.transformer(&crs)).transpose();
        let crs = crs.context("its CRS cannot be reached from the map's globe")?;
        Ok(Self { placement: place(job, dataset, crs.as_ref().map(|crs| crs as _))?, crs })
    }
}

/// By its geotransform, or as the whole globe.
fn place(job: &Job, dataset: &Dataset, crs: Option<&dyn SourceCrs>) -> Result<Placement> {
    let (size, [width, height]) = (dataset.size(), dataset.size().map(f64::from));
    let Some(geotransform) = dataset.geotransform() else {
        ensure!(
            !dataset.has_irregular_place(),
            "it is placed by control points or arrays of coordinates; put it on a grid with gdalwarp first"
        );
        ensure!(
            width == 2.0 * height && crs.is_none_or(|crs| crs.full_turn() == Some(360.0)),
            "nothing says where it lies, and it is not a 2:1 picture of the whole globe; \
             place it with gdal_translate -a_srs CRS -a_ullr LEFT TOP RIGHT BOTTOM"
        );
        (job.note)("nothing says where it lies; taken as the whole globe, from 180°W to 180°E");
        return Ok(Placement::affine(size, [-180.0, 360.0 / width, 0.0, 90.0, 0.0, -180.0 / height], crs)?);
    };
    let placement = Placement::affine(size, geotransform, crs)?;
    if crs.is_none() {
        let corners =
            [0.5, width - 0.5].map(|column| [0.5, height - 0.5].map(|row| placement.coordinates([column, row])));
        ensure!(
            corners.as_flattened().iter().all(|[x, y]| x.abs() <= 540.0 && y.abs() <= 90.001),
            "it has no CRS, and its coordinates are not longitudes and latitudes; \
             give it one with gdal_translate -a_srs CRS"
        );
        (job.note)("it has no CRS; taken as longitude and latitude on the map's own globe");
    }
    Ok(placement)
}
