//! What the source's bands become, and how the output shows where it is empty.

use super::Source;
use super::band::{ALPHA, Band, Color, DataType, RGB};
use super::pixels::Pixels;
use crate::{Dataset, Driver, Gdal};
use anyhow::{Result, ensure};
use ellortho_core::raster::Window;
use std::ffi::c_int;
use std::path::Path;

/// What says how opaque each pixel is, besides nodata.
#[derive(Clone, Copy, PartialEq)]
enum Cover {
    Nothing,
    /// A last band.
    Alpha,
    /// GDAL's mask, which is no band.
    Mask,
}

pub struct Layout {
    pub(super) gdal: Gdal,
    /// Not counting alpha.
    pub(super) count: usize,
    pub(super) kind: DataType,
    pub(super) palette: Option<Vec<Color>>,
    /// Of the source, and of the output.
    covers: [Cover; 2],
    /// Likewise, the value of an opaque pixel.
    pub(super) opaque: [u32; 2],
    pub(super) source_nodata: Option<Vec<f64>>,
    pub(super) nodata: Option<f64>,
    is_rgb: bool,
    /// Whether the source's values are read without their signs.
    pub(super) has_signed_bytes: bool,
}

impl Layout {
    pub fn new(source: &Source, format: &Driver) -> Result<Self> {
        let (gdal, mut bands) = (source.dataset.gdal.clone(), source.dataset.bands());
        let has_alpha = bands.len() > 1 && bands[bands.len() - 1].interpretation() == ALPHA;
        let alpha = has_alpha.then(|| bands.remove(bands.len() - 1));
        let kind = bands.iter().chain(&alpha).fold(bands[0].kind(), |kind, band| kind.union(band.kind(), &gdal));
        let is_rgb = bands.iter().take(3).map(|band| band.interpretation()).eq(RGB);
        let full = |kind: DataType| if kind == DataType::UINT16 { 65535 } else { 255 };

        let source_cover = match alpha {
            Some(_) => Cover::Alpha,
            None if bands[0].has_mask() => Cover::Mask,
            None => Cover::Nothing,
        };
        let bits = alpha.and_then(|alpha| alpha.structure("NBITS")?.parse::<u32>().ok());
        let source_opaque = bits.map_or(alpha.map_or(255, |alpha| full(alpha.kind())), |bits| (1 << bits.min(16)) - 1);
        let first_nodata = bands.iter().find_map(|band| band.nodata());
        // GDAL needs one for every band, or for none.
        let source_nodata = first_nodata.map(|_| bands.iter().map(|band| band.nodata().unwrap_or(f64::NAN)).collect());

        let is_picture = [DataType::BYTE, DataType::UINT16].contains(&kind);
        let mut palette = bands[0].palette().filter(|_| is_picture && bands.len() == 1);
        let mut nodata = first_nodata;
        if let Some(colors) = palette.as_mut().filter(|_| source_cover != Cover::Alpha) {
            if nodata.is_none() {
                nodata = spare_index(colors, &source.dataset, kind)?.map(|index| index as f64);
            }
            if let Some(index) = nodata.filter(|index| (0.0..=f64::from(full(kind))).contains(index)) {
                colors.resize(colors.len().max(index as usize + 1), [0, 0, 0, 255]);
                colors[index as usize][3] = 0;
            }
        } else if kind.name(&gdal).contains("Float") && source_cover != Cover::Alpha {
            nodata = nodata.or(Some(f64::NAN));
        }
        // GDAL takes alpha for transparency only after one band or three, of these types.
        let takes_alpha = is_picture && palette.is_none() && [1, 3].contains(&bands.len());
        let cover = match &*format.name() {
            "JPEG" | "BMP" | "PNM" | "GIF" if palette.is_none() || nodata.is_none() => Cover::Mask,
            _ if source_cover == Cover::Alpha => Cover::Alpha,
            _ if nodata.is_some() && (source_cover == Cover::Nothing || !takes_alpha) => Cover::Nothing,
            _ if takes_alpha => Cover::Alpha,
            _ => Cover::Mask,
        };
        let opaque = [source_opaque, if cover == Cover::Alpha { full(kind) } else { 255 }];
        let covers = [source_cover, cover];
        let has_signed_bytes = bands[0].has_signed_bytes();
        Ok(Self {
            gdal,
            count: bands.len(),
            kind,
            palette,
            covers,
            opaque,
            source_nodata,
            nodata,
            is_rgb,
            has_signed_bytes,
        })
    }

    /// How many the source has in memory, and the output: the bands, then any alpha or mask.
    pub(super) fn planes(&self) -> [usize; 2] {
        self.covers.map(|cover| self.count + usize::from(cover != Cover::Nothing))
    }

    /// The numbers of the source's bands, and of the output's, alpha included.
    pub(super) fn numbers(&self) -> [Vec<c_int>; 2] {
        self.covers.map(|cover| (1..=self.count as c_int + c_int::from(cover == Cover::Alpha)).collect())
    }

    /// An empty GeoTIFF with the output's bands.
    pub(super) fn create(&self, path: &Path, size: [i32; 2], source: &Source) -> Result<Dataset> {
        let colors = if self.is_rgb { "RGB" } else { "MINISBLACK" };
        let mut options = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"].map(String::from).to_vec();
        options.extend(self.palette.is_none().then(|| format!("PHOTOMETRIC={colors}")));
        let output = self.gdal.driver("GTiff")?.create(path, size, self.numbers()[1].len(), self.kind.0, &options)?;
        let bands = output.bands();
        // These describe the old grid, or the old pixels.
        let is_stale = |key: &str| key.starts_with("STATISTICS_") || ["grid_mapping", "coordinates"].contains(&key);
        for (from, to) in source.dataset.bands().into_iter().zip(&bands).take(self.count) {
            to.describe_as(from, &from.metadata(c"").into_iter().filter(|(key, _)| !is_stale(key)).collect::<Vec<_>>());
            self.nodata.map_or(Ok(()), |value| to.set_nodata(value))?;
        }
        self.palette.as_ref().map_or(Ok(()), |colors| bands[0].set_palette(colors))?;
        match self.covers[1] {
            Cover::Nothing => {}
            Cover::Alpha => bands[self.count].set_interpretation(ALPHA)?,
            Cover::Mask => output.add_mask()?,
        }
        Ok(output)
    }

    /// Fails if `copy`, the output in its final format, has lost a band or changed its type.
    /// Says whether it still shows where it is empty.
    pub(super) fn check(&self, copy: &[Dataset]) -> Result<bool> {
        let bands: Vec<_> = copy.iter().flat_map(Dataset::bands).collect();
        ensure!(
            bands.len() >= self.count
                && bands.iter().all(|band| band.kind().union(self.kind, &self.gdal) == band.kind()),
            "it cannot hold {} band{} of {}",
            self.count,
            if self.count == 1 { "" } else { "s" },
            self.kind.name(&self.gdal)
        );
        let is_clear = |band: Band| band.palette().iter().flatten().any(|color| color[3] == 0);
        let marks = |band: Band| band.nodata().is_some() || band.has_mask() || band.interpretation() == ALPHA;
        Ok(bands.into_iter().any(|band| marks(band) || is_clear(band)))
    }
}

/// An index that can stand for nothing: a transparent one, a new one, or one that is not used.
fn spare_index(colors: &[Color], source: &Dataset, kind: DataType) -> Result<Option<usize>> {
    let capacity = 1 << (8 * kind.bytes(&source.gdal));
    let obvious = colors.iter().position(|color| color[3] == 0).or((colors.len() < capacity).then_some(colors.len()));
    if obvious.is_some() {
        return Ok(obvious);
    }
    let ([width, height], mut pixels) = (source.size(), Pixels::new(&source.gdal, DataType::UINT16, 1));
    let mut is_used = vec![false; capacity];
    pixels.resize([width, 1]);
    for row in 0..height {
        pixels.read(source, Window { start: [0, row], size: [width, 1] }, &[1], 0)?;
        pixels.values::<u16>(1).iter().for_each(|&index| is_used[usize::from(index)] = true);
    }
    Ok(is_used.iter().rposition(|is_used| !is_used))
}
