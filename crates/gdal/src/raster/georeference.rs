//! Where a raster lies: by its own coordinates, by its geotransform, or at last by a guess.

use super::Job;
use super::coordinates::{Coordinates, Field};
use super::metadata::Metadata;
use crate::{Content, Dataset};
use anyhow::{Context, Result, ensure};
use ellortho_core::SourceCrs;
use ellortho_core::raster::{Locator, MapGrid, Placement};
use ellortho_crs::Transformer;

/// How far from a geotransform's even cells a file's coordinates may lie, in cells.
const JITTER: f64 = 0.01;

pub struct Georeference {
    placement: Placement,
    /// `None` for the map's own longitude and latitude.
    crs: Option<Transformer>,
    /// If that is what places it.
    geotransform: Option<[f64; 6]>,
}

impl Georeference {
    pub fn locator<'a>(&'a self, map: MapGrid<'a>) -> Locator<'a> {
        Locator { map, source: &self.placement, crs: self.crs.as_ref().map(|crs| crs as _) }
    }

    /// `given` overrides the recorded CRS. The dataset is replaced if its cells are needed in another order.
    pub(super) fn of(job: &Job, dataset: &mut Dataset, metadata: &mut Metadata, given: Option<&str>) -> Result<Self> {
        let recorded = dataset.crs().filter(|_| given.is_none()).map(|crs| crs.definition()).transpose()?;
        let field = Field::of(dataset);
        let recorded = field.iter().fold(recorded, |read, field| field.crs(read));
        let definition = given.or(recorded.as_deref());
        let crs = definition.map(|definition| Transformer::new(job.proj, definition, job.map_crs)).transpose();
        let crs =
            crs.context(if given.is_some() { "--src-crs" } else { "its CRS cannot be reached from the map's globe" })?;
        let is_rotated = definition.is_some_and(|text| text.contains("DERIVINGCONVERSION") || text.contains("ob_tran"));
        let is_plain = crs.as_ref().is_none_or(|crs| crs.full_turn().is_some() && !is_rotated);

        let mut own = field.as_ref().map(|field| field.coordinates(crs.as_ref(), is_plain)).transpose()?.flatten();
        if let (Some(field), Some(mapped), Some(crs)) = (&field, &own, &crs)
            && !is_plain
            && given.is_none()
            && field.contradicts(mapped, crs)
        {
            (job.note)(
                "its grid mapping disagrees with its longitudes and latitudes, so those place it; --src-crs overrules them",
            );
            own = field.coordinates(None, true)?;
        }
        let (crs, geotransform) = (crs.filter(|_| own.as_ref().is_none_or(|own| own.uses_crs)), dataset.geotransform());
        let is_geographic = crs.as_ref().is_none_or(|crs| crs.full_turn().is_some());
        let is_said = |own: &Coordinates| geotransform.is_some_and(|numbers| agree(own, numbers, is_geographic));
        let georeference = match (own.filter(|own| !is_said(own)), geotransform) {
            (Some(own), _) => Self::by_coordinates(dataset, metadata, own, crs)?,
            (None, Some(geotransform)) => Self::affine(dataset.size(), geotransform, crs)?,
            (None, None) => return Self::guess(job, dataset, field.as_ref(), crs),
        };
        if georeference.crs.is_none() {
            ensure!(
                georeference.is_in_degrees(),
                "it has no CRS, and its coordinates are not longitudes and latitudes; give one with --src-crs"
            );
            if definition.is_none() {
                (job.note)("it has no CRS; taken as longitude and latitude on the map's own globe");
            }
        }
        Ok(georeference)
    }

    fn affine(size: [i32; 2], geotransform: [f64; 6], crs: Option<Transformer>) -> Result<Self> {
        let placement = Placement::affine(size, geotransform, crs.as_ref().map(|crs| crs as _))?;
        Ok(Self { placement, crs, geotransform: Some(geotransform) })
    }

    fn by_coordinates(
        dataset: &mut Dataset,
        metadata: &mut Metadata,
        own: Coordinates,
        crs: Option<Transformer>,
    ) -> Result<Self> {
        let (gdal, name) = (dataset.gdal.clone(), dataset.name());
        let unflipped = || gdal.with_option(c"GDAL_NETCDF_BOTTOMUP", c"NO", || gdal.open(&name, Content::Raster, &[]));
        own.transposed.iter().for_each(|(raster, dimensions)| metadata.transpose(raster, dimensions));
        *dataset = own.transposed.map_or_else(|| gdal.quietly(unflipped), |(raster, _)| Ok(raster))?;
        let [x, y] = &own.values;
        let place = if own.is_curvilinear { Placement::curvilinear } else { Placement::rectilinear };
        Ok(Self { placement: place(dataset.size(), x, y, crs.as_ref().map(|crs| crs as _))?, crs, geotransform: None })
    }

    fn guess(job: &Job, dataset: &Dataset, field: Option<&Field>, crs: Option<Transformer>) -> Result<Self> {
        let axes = field.map(Field::axis_names).unwrap_or_default().join(", ");
        ensure!(axes.is_empty(), "its coordinates ({axes}) give no longitude and latitude, or x and y, for its cells");
        let had_longitudes = |(key, value): &(String, String)| {
            key.ends_with("#units") && value.starts_with("degree") && value.ends_with("east")
        };
        ensure!(
            !dataset.metadata(c"").iter().any(had_longitudes),
            "it was made from a grid whose coordinates it has lost; warp the netCDF file itself"
        );
        ensure!(
            !dataset.has_irregular_place(),
            "it is placed by control points or arrays of coordinates; put it on a grid with gdalwarp first"
        );
        let [width, height] = dataset.size().map(f64::from);
        ensure!(
            width == 2.0 * height && crs.as_ref().is_none_or(|crs| crs.full_turn() == Some(360.0)),
            "nothing says where it lies, and it is not a 2:1 picture of the whole globe; \
             place it with gdal_translate -a_srs CRS -a_ullr LEFT TOP RIGHT BOTTOM"
        );
        (job.note)("nothing says where it lies; taken as the whole globe, from 180°W to 180°E");
        Self::affine(dataset.size(), [-180.0, 360.0 / width, 0.0, 90.0, 0.0, -180.0 / height], crs)
    }

    fn is_in_degrees(&self) -> bool {
        let [columns, rows] = self.placement.size.map(|side| [0.5, f64::from(side) - 0.5]);
        let corners = columns.map(|column| rows.map(|row| self.placement.coordinates([column, row])));
        !corners.as_flattened().iter().any(|[x, y]| x.abs() > 540.0 || y.abs() > 90.001)
    }

    pub(super) fn is_affine(&self) -> bool {
        self.geotransform.is_some()
    }

    /// Spreads the same area over another number of cells, if it is affine.
    pub(super) fn resize(&mut self, size: [i32; 2]) -> Result<()> {
        let [left, a, b, top, c, d] = self.geotransform.context("it has no geotransform")?;
        let [x, y] = [0, 1].map(|axis| f64::from(self.placement.size[axis]) / f64::from(size[axis]));
        *self = Self::affine(size, [left, a * x, b * y, top, c * x, d * y], self.crs.take())?;
        Ok(())
    }
}

/// Whether GDAL's geotransform has the cells where their coordinates do. GDAL may have reversed the
/// rows, and moved longitudes by a turn.
fn agree(own: &Coordinates, [left, width, _, top, _, height]: [f64; 6], is_geographic: bool) -> bool {
    let fits = |values: &mut dyn Iterator<Item = &f64>, start: f64, step: f64| {
        values.zip(0..).all(|(value, cell)| {
            let error = value - start - (f64::from(cell) + 0.5) * step;
            (if is_geographic { ellortho_core::projection::wrap_degrees(error) } else { error } / step).abs() <= JITTER
        })
    };
    let ([x, y], is_ordinary) = (&own.values, !own.is_curvilinear && own.transposed.is_none());
    is_ordinary
        && fits(&mut x.iter(), left, width)
        && (fits(&mut y.iter(), top, height) || fits(&mut y.iter().rev(), top, height))
}
