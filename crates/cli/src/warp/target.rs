//! The output's file. It is warped as a GeoTIFF, copied if another format is asked for, and read
//! back to see that it lies where it should.

use super::bands::Bands;
use super::dataset::{Dataset, format_of};
use super::grid::{Grid, lattice, spread};
use super::locate::degrees_apart;
use crate::tools::gdal::{Crs, quietly};
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::Projection;
use ellortho_core::projection::view_of;
use ellortho_crs::without;
use std::ffi::{CStr, CString};
use std::path::Path;
use tempfile::{TempDir, tempdir_in};

const GEOTIFF: &CStr = c"GTiff";

/// The format that the extension names. An unknown one is GeoTIFF.
pub fn format_for(path: &Path) -> Result<CString> {
    let Some(format) = path.extension().and_then(|extension| format_of(extension.to_str()?)) else {
        crate::messages::say(format!("{}: the extension names no raster format, so it is a GeoTIFF", path.display()));
        return Ok(GEOTIFF.into());
    };
    ensure!(*format != *c"VRT", "a VRT holds no pixels; use .tif");
    Ok(format)
}

/// The same view without its `+alpha`, if it has one. GeoTIFF cannot record that, and PROJ before
/// 9.5 ignores it, so the turn goes into the geotransform instead.
pub fn upright(projection: &Projection) -> Result<Option<Projection>> {
    let definition = without(&projection.to_crs(), &["alpha"]);
    Ok((projection.azimuth() != 0.0).then(|| Projection::new(&definition)).transpose()?)
}

/// The CRS of a spherical projection, on a plain sphere. Most formats would take ESRI's
/// "Orthographic (Spherical)" on WGS 84 for the ellipsoidal one.
pub fn on_sphere(projection: &Projection) -> Option<Crs> {
    let figure = projection.ellipsoid();
    let words = without(&projection.to_crs(), &["datum", "ellps", "f", "R"]);
    (figure.flattening == 0.0).then(|| Crs::new(&format!("{words} +R={}", figure.semi_major)).ok())?
}

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub format: &'a CStr,
    pub grid: Grid<'a>,
    pub bands: &'a Bands,
    pub crs: &'a Crs,
    /// The projection that `crs` stands for. It differs from the grid's by a turn, if at all.
    pub recorded: &'a Projection,
    /// The map's longitude and latitude.
    pub degrees: &'a Crs,
}

/// The GeoTIFF to warp into.
pub struct Stage {
    pub raster: Dataset,
    /// Holds it, unless it is the output itself.
    folder: Option<TempDir>,
}

impl Target<'_> {
    fn geotransform(&self) -> [f64; 6] {
        let own @ [left, width, _, top, _, height] = self.grid.geotransform();
        if self.grid.projection.azimuth() == 0.0 {
            return own;
        }
        let (turned, upright) = (view_of(self.grid.projection), view_of(self.recorded));
        let [east, north] = turned.locate([left, top]);
        let [x, y] = upright.place(east, north);
        let [[a, c], [b, d]] = [(0, width), (1, height)].map(|(axis, step)| {
            let [east, north] = turned.turn[axis].map(|share| share.high * step / turned.radius.high);
            upright.step(east, north)
        });
        [x, a, b, y, c, d]
    }

    /// Starts on `path`, whose folder is ours.
    pub fn begin(&self, path: &Path, source: &Dataset) -> Result<Stage> {
        let folder = (self.format != GEOTIFF).then(|| tempdir_in(path.with_file_name(""))).transpose()?;
        let path = folder.as_ref().map_or(path.into(), |folder| folder.path().join("stage"));
        let raster = self.bands.create(&path, self.grid.size, source)?;
        raster.set_place(self.geotransform(), self.crs)?;
        Ok(Stage { raster, folder })
    }

    /// Says whether the file is transparent where it is empty.
    pub fn finish(&self, stage: Stage, path: &Path) -> Result<bool> {
        if stage.folder.is_some() {
            stage.raster.copy(self.format, path)?;
        }
        stage.raster.close()?;
        self.check(path)
    }

    /// Tries a small empty raster, so that a format that will not do is refused before the work.
    pub fn rehearse(&self, path: &Path, source: &Dataset) -> Result<()> {
        let attempt = |format: &CStr, name: &Path| {
            let folder = tempdir_in(path.with_file_name(""))?;
            let (path, grid) = (folder.path().join(name), Grid { size: [32; 2], ..self.grid });
            let small = Target { format, grid, ..*self };
            quietly(|| small.finish(small.begin(&path, source)?, &path)).map_err(|error| {
                anyhow::anyhow!(format!("{error:#}").replace(&*folder.path().join("").to_string_lossy(), ""))
            })
        };
        let problem = match attempt(self.format, path.file_name().unwrap_or_default().as_ref()) {
            Ok(_) => return Ok(()),
            Err(problem) => {
                format!("as {}: {}", self.format.to_string_lossy(), problem.to_string().trim_end_matches(['.', '\n']))
            }
        };
        let mut others = [(GEOTIFF, ".tif"), (c"GPKG", ".gpkg"), (c"PNG", ".png"), (c"netCDF", ".nc")].into_iter();
        match others.find(|(format, extension)| attempt(format, format!("trial{extension}").as_ref()).is_ok()) {
            Some((_, extension)) => bail!("{problem}; use {extension}"),
            None => bail!("{problem}; nor would .tif, .gpkg, .png or .nc do"),
        }
    }

    /// Reads the file back as any GDAL would.
    fn check(&self, path: &Path) -> Result<bool> {
        let open = |path: &Path| quietly(|| Dataset::open(path)).context("GDAL cannot read it back");
        let mut parts = vec![open(path)?];
        // In netCDF each band becomes a raster of its own.
        for name in parts[0].parts() {
            parts.push(open(name.as_ref())?);
        }
        let (is_transparent, copy) = (self.bands.check(&parts)?, &parts[parts.len() - 1]);
        let (Some(geotransform), Some(crs)) = (copy.geotransform(), copy.crs()) else {
            bail!("it cannot record where the map lies");
        };
        // Places well inside the disc, where PROJ's own inverse is sound, as the file's pixels.
        let (disc, own) = (self.grid.projection.horizon(), self.grid.geotransform());
        let [xs, ys] = disc.center.map(|middle| spread(middle - 0.4 * disc.semi_minor, disc.semi_minor, 3));
        let [columns, rows] = [(xs, own[0], own[1]), (ys, own[3], own[5])]
            .map(|(all, start, step)| all.iter().map(|value| (value - start) / step).collect::<Vec<_>>());
        let [lon, mut lat] = self.grid.places(&columns, &rows);
        self.grid.make_geodetic(&mut lat);
        let ([columns, rows], [left, a, b, top, c, d]) = (lattice(&columns, &rows), geotransform);
        let (mut x, mut y): (Vec<_>, Vec<_>) = columns
            .iter()
            .zip(rows)
            .map(|(column, row)| (left + a * column + b * row, top + c * column + d * row))
            .unzip();
        crs.to(self.degrees).context("it cannot record the map's CRS")?.apply(&mut x, &mut y);
        // A hundredth of a pixel, but no less than 1 cm on the Earth and no more than 1 m.
        let tolerance = (0.01 * own[1] / disc.semi_major).to_degrees().clamp(1e-7, 1e-5);
        let is_right = |index: usize| degrees_apart([lon[index], lat[index]], [x[index], y[index]]) < tolerance;
        ensure!(
            copy.size() == self.grid.size && (0..x.len()).all(is_right),
            "GDAL would read it back to the wrong place"
        );
        Ok(is_transparent)
    }
}
