//! The output's file. It is warped as a GeoTIFF, copied if another format is asked for, and read
//! back to see that it lies where it should.

use super::{Job, Layout, Progress, Source};
use crate::{Content, Dataset, Driver};
use anyhow::{Context, Result, anyhow, bail, ensure};
use ellortho_core::projection::view_of;
use ellortho_core::raster::{MapGrid, degrees_apart, lattice, spread};
use ellortho_core::{Projection, SourceCrs};
use ellortho_crs::without;
use std::path::Path;
use tempfile::{TempDir, tempdir_in};

#[derive(Clone)]
pub struct Target<'a> {
    job: &'a Job<'a>,
    format: Driver,
    grid: MapGrid<'a>,
    layout: &'a Layout,
    /// The CRS to record.
    crs: String,
    /// The same view without its `+alpha`. GeoTIFF cannot record that, and PROJ before 9.5 ignores
    /// it, so the turn goes into the geotransform instead.
    upright: Projection,
}

/// The GeoTIFF to warp into.
pub struct Stage {
    pub(super) raster: Dataset,
    /// Holds it, unless it is the output itself.
    folder: Option<TempDir>,
}

impl<'a> Target<'a> {
    /// Fails if the format will not do. That is tried in the folder of `path`, which is ours.
    pub fn new(
        job: &'a Job,
        format: &Driver,
        grid: MapGrid<'a>,
        layout: &'a Layout,
        source: &Source,
        path: &Path,
    ) -> Result<Self> {
        let upright = Projection::new(&without(&job.projection.to_crs(), &["alpha"]))?;
        let crs = if job.projection.azimuth() == 0.0 { job.map_crs.into() } else { upright.to_crs() };
        let mut target = Self { job, format: format.clone(), grid, layout, crs, upright };
        let (mut trial, figure) = (target.rehearse(path, source), job.projection.ellipsoid());
        // Most formats would take ESRI's "Orthographic (Spherical)" on WGS 84 for the ellipsoidal one.
        if trial.is_err() && figure.flattening == 0.0 {
            let words = without(&target.upright.to_crs(), &["datum", "ellps", "f", "R"]);
            target.crs = format!("{words} +R={}", figure.semi_major);
            trial = target.rehearse(path, source);
        }
        trial.map(|()| target)
    }

    fn geotransform(&self) -> [f64; 6] {
        let own @ [left, width, _, top, _, height] = self.grid.geotransform();
        if self.grid.projection.azimuth() == 0.0 {
            return own;
        }
        let (turned, upright) = (view_of(self.grid.projection), view_of(&self.upright));
        let [east, north] = turned.locate([left, top]);
        let [x, y] = upright.place(east, north);
        let [[a, c], [b, d]] = [(0, width), (1, height)].map(|(axis, step)| {
            let [east, north] = turned.turn[axis].map(|share| share.high * step / turned.radius.high);
            upright.step(east, north)
        });
        [x, a, b, y, c, d]
    }

    /// Starts on `path`, whose folder is ours.
    pub fn begin(&self, path: &Path, source: &Source) -> Result<Stage> {
        let folder = (self.format.name() != "GTiff").then(|| tempdir_in(path.with_file_name(""))).transpose()?;
        let path = folder.as_ref().map_or(path.into(), |folder| folder.path().join("stage"));
        let raster = self.layout.create(&path, self.grid.size, source)?;
        raster.set_place(self.geotransform(), &self.job.gdal.spatial_ref(&self.crs)?)?;
        Ok(Stage { raster, folder })
    }

    /// Says whether the file is transparent where it is empty.
    pub fn finish(&self, stage: Stage, path: &Path, progress: Progress) -> Result<bool> {
        if stage.folder.is_some() {
            stage.raster.copy(&self.format, path, progress)?;
        }
        stage.raster.close()?;
        self.check(path)
    }

    /// Tries a small empty raster, so that a format that will not do is refused before the work.
    fn rehearse(&self, path: &Path, source: &Source) -> Result<()> {
        let attempt = |format: &str, name: &Path| {
            let folder = tempdir_in(path.with_file_name(""))?;
            let (path, grid) = (folder.path().join(name), MapGrid { size: [32; 2], ..self.grid });
            let small = Target { format: self.job.gdal.driver(format)?, grid, ..self.clone() };
            self.job
                .gdal
                .quietly(|| small.finish(small.begin(&path, source)?, &path, &|_| ()))
                .map_err(|error| anyhow!(format!("{error:#}").replace(&*folder.path().join("").to_string_lossy(), "")))
        };
        let problem = match attempt(&self.format.name(), path.file_name().unwrap_or_default().as_ref()) {
            Ok(_) => return Ok(()),
            Err(problem) => {
                format!("as {}: {}", self.format.name(), problem.to_string().trim_end_matches(['.', '\n']))
            }
        };
        let mut others = [("GTiff", ".tif"), ("GPKG", ".gpkg"), ("PNG", ".png"), ("netCDF", ".nc")].into_iter();
        match others.find(|(format, extension)| attempt(format, format!("trial{extension}").as_ref()).is_ok()) {
            Some((_, extension)) => bail!("{problem}; use {extension}"),
            None => bail!("{problem}; nor would .tif, .gpkg, .png or .nc do"),
        }
    }

    /// Reads the file back as any GDAL would.
    fn check(&self, path: &Path) -> Result<bool> {
        let gdal = self.job.gdal;
        let open =
            |path: &Path| gdal.quietly(|| gdal.open(path, Content::Raster, &[])).context("GDAL cannot read it back");
        let mut parts = vec![open(path)?];
        // In netCDF each band becomes a raster of its own.
        for name in parts[0].subdatasets() {
            parts.push(open(name.as_ref())?);
        }
        let (is_transparent, copy) = (self.layout.check(&parts)?, &parts[parts.len() - 1]);
        let (Some(geotransform), Some(crs)) = (copy.geotransform(), copy.crs()) else {
            bail!("it cannot record where the map lies");
        };
        // Places well inside the disc, where PROJ's own inverse is sound, as the file's pixels.
        let (disc, own) = (self.grid.projection.horizon(), self.grid.geotransform());
        let [xs, ys] = disc.center.map(|middle| spread(middle - 0.4 * disc.semi_minor, disc.semi_minor, 3));
        let [columns, rows] = [(xs, own[0], own[1]), (ys, own[3], own[5])]
            .map(|(all, start, step)| all.iter().map(|value| (value - start) / step).collect::<Vec<_>>());
        let ([mut lon, mut lat], [left, a, b, top, c, d]) = (lattice(&columns, &rows), geotransform);
        let mut found: Vec<_> =
            lon.iter().zip(&lat).map(|(x, y)| [left + a * x + b * y, top + c * x + d * y]).collect();
        self.job.transformer(&crs).context("it cannot record the map's CRS")?.to_degrees(&mut found);
        self.grid.to_degrees(&mut lon, &mut lat);
        let parameters = &view_of(self.grid.projection).parameters;
        // A hundredth of a pixel, but no less than 1 cm on the Earth and no more than 1 m.
        let tolerance = (0.01 * own[1] / disc.semi_major).to_degrees().clamp(1e-7, 1e-5);
        let is_right = |index: usize| {
            degrees_apart([lon[index], parameters.geodetic_latitude(lat[index])], found[index]) < tolerance
        };
        ensure!(
            copy.size() == self.grid.size && (0..found.len()).all(is_right),
            "GDAL would read it back to the wrong place"
        );
        Ok(is_transparent)
    }
}
