//! The output's file. It is warped as a GeoTIFF, copied if another format is asked for, and read
//! back to see that it lies where it should.

use super::{Job, Layout, Progress, Source, truncation};
use crate::{Content, Dataset, Driver, SpatialRef};
use anyhow::{Context, Result, anyhow, bail, ensure};
use ellortho_core::projection::view_of;
use ellortho_core::raster::{MapGrid, lattice, spread};
use ellortho_core::{Projection, SourceCrs};
use ellortho_crs::{Transformer, without};
use std::io;
use std::path::Path;
use tempfile::{TempDir, tempdir_in};

/// A driver, and its creation options as `NAME=VALUE`.
#[derive(Clone)]
pub struct Format {
    pub(super) driver: Driver,
    pub(super) options: Vec<String>,
}

impl Format {
    pub fn new(driver: Driver, options: &[String]) -> Result<Self> {
        let name = driver.name();
        ensure!(name != "VRT", "a VRT holds no pixels; use .tif");
        let is_file = name != "MEM" && !["PG:", "NGW:"].contains(&&*driver.metadata_item("DMD_CONNECTION_PREFIX"));
        ensure!(driver.writes(Content::Raster) && is_file, "GDAL writes no raster files as {name}");
        driver.check_options(options).context("--co")?;
        let mut format = Self { driver, options: options.into() };
        // GDAL takes the first of a name, so the user's own win.
        if name == "GTiff" && !format.is_plain_geotiff() {
            format.options.extend(["TILED=YES", "BIGTIFF=IF_SAFER"].map(String::from));
        }
        Ok(format)
    }

    pub(super) fn has_option(&self, option: &str) -> bool {
        self.options.iter().any(|own| own.eq_ignore_ascii_case(option))
    }

    /// Whether the stage is the output itself.
    fn is_plain_geotiff(&self) -> bool {
        self.options.is_empty() && self.driver.name() == "GTiff"
    }
}

#[derive(Clone)]
pub struct Target<'a> {
    job: &'a Job<'a>,
    format: Format,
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

/// Whether a CRS is one that any GeoTIFF holds.
fn is_plain(crs: &str) -> bool {
    crs.starts_with('+') && !["+pm", "+towgs84", "+nadgrids", "+f=0"].iter().any(|word| crs.contains(word))
}

impl<'a> Target<'a> {
    /// Fails if the format will not do. That is tried in the folder of `path`, which is ours.
    pub fn new(
        job: &'a Job,
        format: &Format,
        grid: MapGrid<'a>,
        layout: &'a Layout,
        source: &Source,
        path: &Path,
    ) -> Result<Self> {
        let upright = Projection::new(&without(&job.projection.to_crs(), &["alpha"]))?;
        // Only new versions of PROJ know the method Local Orthographic.
        let is_portable = job.projection.azimuth() == 0.0 && !job.map_crs.contains("Local Orthographic");
        let (own, figure) = (if is_portable { job.map_crs.into() } else { upright.to_crs() }, upright.ellipsoid());
        let words = without(&upright.to_crs(), &["datum", "ellps", "f", "R"]);
        let sphere = (figure.flattening == 0.0).then(|| format!("{words} +R={}", figure.semi_major));
        // ESRI's "Orthographic (Spherical)" on an ellipsoid is recorded on a plain sphere. What one
        // version of GDAL writes of it, another may take for the ellipsoidal projection.
        let is_fragile = sphere.is_some() && (own.contains("+f=0") || own.contains("(Spherical)"));
        let mut target = Self { job, format: format.clone(), grid, layout, crs: own, upright };
        if is_plain(&target.crs) && format.is_plain_geotiff() {
            return Ok(target);
        }
        let trial = (!is_fragile).then(|| target.rehearse(path, source));
        match (trial, sphere) {
            (None | Some(Err(_)), Some(sphere)) => {
                target.crs = sphere;
                target.rehearse(path, source)?;
            }
            (trial, _) => trial.unwrap_or(Ok(()))?,
        }
        Ok(target)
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
        let folder = (!self.format.is_plain_geotiff()).then(|| tempdir_in(path.with_file_name(""))).transpose()?;
        let path = folder.as_ref().map_or(path.into(), |folder| folder.path().join("stage"));
        let raster = self.layout.create(&path, self.grid.size, source)?;
        let crs = self.job.gdal.spatial_ref(&self.crs)?;
        raster.set_place(self.geotransform(), &crs.for_format(&self.format.driver).unwrap_or(crs))?;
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
        let attempt = |format: Format, name: &Path| {
            let folder = tempdir_in(path.with_file_name(""))?;
            let (path, grid) = (folder.path().join(name), MapGrid { size: [32; 2], ..self.grid });
            let small = Target { format, grid, ..self.clone() };
            self.job.gdal.quietly(|| small.finish(small.begin(&path, source)?, &path, &|_| ())).map_err(|error| {
                match error.is::<io::Error>() {
                    true => error,
                    false => anyhow!(format!("{error:#}").replace(&*folder.path().join("").to_string_lossy(), "")),
                }
            })
        };
        let problem = match attempt(self.format.clone(), path.file_name().unwrap_or_default().as_ref()) {
            Ok(_) => return Ok(()),
            Err(problem) if problem.is::<io::Error>() => return Err(problem),
            Err(problem) => {
                format!("as {}: {}", self.format.driver.name(), problem.to_string().trim_end_matches(['.', '\n']))
            }
        };
        let does = |format: &str, name: &Path| attempt(Format::new(self.job.gdal.driver(format)?, &[])?, name);
        if !self.format.options.is_empty()
            && does(&self.format.driver.name(), path.file_name().unwrap_or_default().as_ref()).is_ok()
        {
            bail!("{problem}; it would do without --co");
        }
        let mut others = [("GTiff", ".tif"), ("GPKG", ".gpkg"), ("PNG", ".png"), ("netCDF", ".nc")].into_iter();
        match others.find(|(format, extension)| does(format, format!("trial{extension}").as_ref()).is_ok()) {
            Some((_, extension)) => bail!("{problem}; use {extension}"),
            None => bail!("{problem}; nor would .tif, .gpkg, .png or .nc do"),
        }
    }

    /// Whether the `recorded` CRS shifts these places from WGS 84 as the map's does. Between the two
    /// themselves PROJ would take a datum that has lost its shift for the same one.
    fn keeps_datum(&self, recorded: &str, places: &[[f64; 2]]) -> bool {
        if Transformer::new(self.job.proj, "EPSG:4326", &self.crs).ok().is_none_or(|shift| shift.is_identity()) {
            return true;
        }
        // GDAL 3.6 gives a datum that this format only names a shift of zero.
        if self.format.driver.name() == "HFA" && !["+towgs84", "BOUNDCRS"].iter().any(|word| self.crs.contains(word)) {
            return false;
        }
        let [own, other] = [&self.crs, recorded].map(|crs| {
            let mut points = places.to_vec();
            Transformer::new(self.job.proj, crs, "+proj=ortho +datum=WGS84").ok()?.to_source(&mut points);
            Some(points)
        });
        // PROJ may choose between shifts that are a few metres apart.
        let tolerance = 1e-6 * self.grid.projection.horizon().semi_major;
        let differ = |(a, b): (&[f64; 2], &[f64; 2])| (a[0] - b[0]).hypot(a[1] - b[1]) > tolerance;
        own.is_none_or(|own| other.is_some_and(|other| !own.iter().zip(&other).any(differ)))
    }

    /// Reads the file back as any GDAL would.
    fn check(&self, path: &Path) -> Result<bool> {
        let gdal = self.job.gdal;
        let open =
            |path: &Path| gdal.quietly(|| gdal.open(path, Content::Raster, &[])).context("GDAL cannot read it back");
        let mut parts = vec![open(path)?];
        truncation::check(&parts[0], false)?;
        // In netCDF each band becomes a raster of its own.
        for name in parts[0].subdatasets() {
            parts.push(open(name.as_ref())?);
        }
        let (is_transparent, copy) = (self.layout.check(&parts)?, &parts[parts.len() - 1]);
        let (Some(geotransform), Some(crs)) = (copy.geotransform(), copy.crs()) else {
            bail!("it cannot record where the map lies");
        };
        // To ask PROJ for places takes a tenth of a small job's time, and the same words need no proof.
        let words = |crs: SpatialRef| crs.proj_string().ok();
        if is_plain(&self.crs)
            && self.format.is_plain_geotiff()
            && (copy.size(), geotransform) == (self.grid.size, self.geotransform())
            && words(gdal.spatial_ref(&self.crs)?).is_some_and(|own| copy.crs().and_then(words) == Some(own))
        {
            return Ok(is_transparent);
        }
        // Places well inside the disc, as the file's pixels.
        let (disc, own) = (self.grid.projection.horizon(), self.grid.geotransform());
        let [xs, ys] = disc.center.map(|middle| spread(middle - 0.4 * disc.semi_minor, disc.semi_minor, 3));
        let [columns, rows] = [(xs, own[0], own[1]), (ys, own[3], own[5])]
            .map(|(all, start, step)| all.iter().map(|value| (value - start) / step).collect::<Vec<_>>());
        let ([mut lon, mut lat], [left, a, b, top, c, d]) = (lattice(&columns, &rows), geotransform);
        let recorded: Vec<_> = lon.iter().zip(&lat).map(|(x, y)| [left + a * x + b * y, top + c * x + d * y]).collect();
        self.grid.to_degrees(&mut lon, &mut lat);
        let parameters = &view_of(self.grid.projection).parameters;
        let mut found: Vec<_> =
            lon.into_iter().zip(lat).map(|(lon, lat)| [lon, parameters.geodetic_latitude(lat)]).collect();
        ensure!(self.keeps_datum(&crs.wkt()?, &found), "it cannot record the map's datum");
        // Forwards, as the inverse of some versions of PROJ fails even here.
        let transformer = Transformer::new(self.job.proj, &crs.wkt()?, self.job.map_crs);
        transformer.context("it cannot record the map's CRS")?.to_source(&mut found);
        // A hundredth of a pixel, but no less than 1 cm on the Earth and no more than 1 m.
        let in_pixels = |radii: f64| radii * disc.semi_major / own[1];
        let tolerance = 0.01f64.clamp(in_pixels(1.75e-9), in_pixels(1.75e-7)) * a.hypot(c);
        let is_right = |at: usize| (found[at][0] - recorded[at][0]).hypot(found[at][1] - recorded[at][1]) < tolerance;
        ensure!(
            copy.size() == self.grid.size && (0..found.len()).all(is_right),
            "GDAL would read it back to the wrong place"
        );
        Ok(is_transparent)
    }
}
