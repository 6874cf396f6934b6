//! What the source's bands become, and how the output shows where it is empty.

use super::band::{ALPHA, Band, Color, DataType, RGB};
use super::pixels::Pixels;
use super::{Format, Source};
use crate::{Dataset, Gdal};
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::raster::Window;
use std::ffi::c_int;
use std::path::Path;

/// What netCDF's readers take for empty where a variable names no value.
const NETCDF_FILLS: [(&str, f64); 4] =
    [("Int16", -32767.0), ("UInt16", 65535.0), ("Int32", -2147483647.0), ("UInt32", 4294967295.0)];

/// What says how opaque each pixel is, besides nodata.
#[derive(Clone, Copy, PartialEq)]
enum Cover {
    Nothing,
    /// A last band.
    Alpha,
    /// GDAL's mask, which is no band.
    Mask,
}

/// What the user says of the source's bands.
pub struct Selection {
    /// Their numbers, from 1; or none for all.
    pub bands: Vec<usize>,
    /// In place of their own nodata, or lack of it.
    pub nodata: Option<Option<f64>>,
}

pub struct Layout {
    pub(super) gdal: Gdal,
    /// Not counting alpha.
    pub(super) count: usize,
    /// Of those bands in the source, and then of its alpha.
    numbers: Vec<c_int>,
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
    pub fn new(source: &Source, selection: &Selection, format: &Format, note: &dyn Fn(&str)) -> Result<Self> {
        let (gdal, all) = (source.dataset.gdal.clone(), source.dataset.bands());
        if let Some(number) = selection.bands.iter().find(|number| !(1..=all.len()).contains(number)) {
            bail!("--bands: it has no band {number}; its last is {}", all.len());
        }
        let mut numbers = if selection.bands.is_empty() { (1..=all.len()).collect() } else { selection.bands.clone() };
        // Alpha comes along unless it is all that is asked for.
        let alpha = all.last().copied().filter(|last| last.interpretation() == ALPHA && numbers != [all.len()]);
        numbers.pop_if(|last| alpha.is_some() && *last == all.len());
        let bands: Vec<_> = numbers.iter().map(|number| all[number - 1]).collect();
        let numbers: Vec<_> =
            numbers.into_iter().chain(alpha.map(|_| all.len())).map(|number| number as c_int).collect();
        let kind = bands.iter().chain(&alpha).fold(bands[0].kind(), |kind, band| kind.union(band.kind(), &gdal));
        let is_picture = [DataType::BYTE, DataType::UINT16].contains(&kind);
        let is_rgb = bands.iter().take(3).map(|band| band.interpretation()).eq(RGB)
            || (is_picture && bands.len() == 3 && !selection.bands.is_empty());
        let full = |kind: DataType| if kind == DataType::UINT16 { 65535 } else { 255 };

        let source_cover = match alpha {
            Some(_) => Cover::Alpha,
            None if bands[0].has_mask() => Cover::Mask,
            None => Cover::Nothing,
        };
        let bits = alpha.and_then(|alpha| alpha.structure("NBITS")?.parse::<u32>().ok());
        let source_opaque = bits.map_or(alpha.map_or(255, |alpha| full(alpha.kind())), |bits| (1 << bits.min(16)) - 1);
        let given = |value: f64| {
            kind.hold(value, &gdal).with_context(|| format!("--src-nodata: {} cannot hold {value}", kind.name(&gdal)))
        };
        let given = selection.nodata.map(|value| value.map(given).transpose()).transpose()?;
        // A value that the type cannot hold marks nothing, such as the NaN of some packed integers.
        let own: Vec<_> = bands.iter().map(|band| given.unwrap_or_else(|| kind.hold(band.nodata()?, &gdal))).collect();
        let mut nodata = own.iter().find_map(|value| *value);
        // GDAL needs one for every band, or for none.
        let source_nodata = nodata.map(|_| own.iter().map(|value| value.unwrap_or(f64::NAN)).collect());
        let is_float = kind.name(&gdal).contains("Float");
        if let Some(first) = nodata.filter(|first| !first.is_nan() && own.iter().any(|value| *value != Some(*first))) {
            if is_float {
                nodata = Some(f64::NAN);
            } else {
                note(&format!(
                    "its bands differ in nodata; all get {first}, and GDAL moves that value by 1 where it is data"
                ));
            }
        }

        let mut palette = bands[0].palette().filter(|_| is_picture && bands.len() == 1);
        if let Some(colors) = palette.as_mut().filter(|_| source_cover != Cover::Alpha) {
            if nodata.is_none() {
                nodata = spare_index(colors, &source.dataset, numbers[0], kind)?.map(|index| index as f64);
            }
            if let Some(index) = nodata.filter(|index| (0.0..=f64::from(full(kind))).contains(index)) {
                colors.resize(colors.len().max(index as usize + 1), [0, 0, 0, 255]);
                colors[index as usize][3] = 0;
            }
        } else if is_float && source_cover != Cover::Alpha {
            nodata = nodata.or(Some(f64::NAN));
        }
        let driver = format.driver.name();
        if driver == "netCDF" && nodata.is_none() && source_cover != Cover::Alpha {
            nodata = NETCDF_FILLS.iter().find(|(name, _)| *name == kind.name(&gdal)).map(|(_, fill)| *fill);
            nodata.inspect(|fill| {
                note(&format!("netCDF has no mask, so {fill} marks the empty pixels; data of that value move by 1"))
            });
        }
        // GDAL takes alpha for transparency only after one band or three, of these types.
        let takes_alpha = is_picture && palette.is_none() && [1, 3].contains(&bands.len());
        let cover = match &*driver {
            // There an alpha band would become another variable, or another time.
            "netCDF" if source_cover != Cover::Alpha && nodata.is_some() => Cover::Nothing,
            "netCDF" if source_cover != Cover::Alpha && source.metadata.is_netcdf() => Cover::Mask,
            "GTiff" if format.has_option("COMPRESS=JPEG") => Cover::Mask,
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
            numbers,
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
        [self.numbers.clone(), (1..=self.count as c_int + c_int::from(self.covers[1] == Cover::Alpha)).collect()]
    }

    /// For each of the source's pixels, whether it is transparent, or nodata in every band. A source
    /// that marks nothing may have a `background` in their place.
    pub(super) fn find_empty(&self, source: &mut Pixels, area: usize, background: Option<&[f64]>) -> Vec<bool> {
        let mut is_empty = vec![true; area];
        for plane in 0..self.planes()[0] {
            let nodata = background.or(self.source_nodata.as_deref()).and_then(|values| values.get(plane));
            for (is_empty, value) in is_empty.iter_mut().zip(source.doubles(plane)) {
                *is_empty = if plane < self.count {
                    *is_empty && (value.is_nan() || Some(&value) == nodata)
                } else {
                    *is_empty || value == 0.0
                };
            }
        }
        is_empty
    }

    /// The values of a `cell` that is off the globe, unless the source marks it as empty.
    pub(super) fn background(&self, source: &Dataset, cell: [i32; 2]) -> Result<Option<Vec<f64>>> {
        let mut pixel = Pixels::new(&self.gdal, DataType::FLOAT64, self.planes()[0]);
        pixel.resize([1; 2]);
        pixel.read(source, Window { start: cell, size: [1; 2] }, &self.numbers, 0)?;
        Ok((!self.find_empty(&mut pixel, 1, None)[0]).then(|| pixel.values(self.count).to_vec()))
    }

    /// An empty GeoTIFF with the output's bands.
    pub(super) fn create(&self, path: &Path, size: [i32; 2], source: &Source) -> Result<Dataset> {
        let colors = if self.is_rgb { "RGB" } else { "MINISBLACK" };
        let mut options = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"].map(String::from).to_vec();
        options.extend(self.palette.is_none().then(|| format!("PHOTOMETRIC={colors}")));
        let output = self.gdal.driver("GTiff")?.create(path, size, self.numbers()[1].len(), self.kind.0, &options)?;
        let (bands, all, numbers) = (output.bands(), source.dataset.bands(), &self.numbers[..self.count]);
        let (of_file, of_bands) = source.metadata.select(numbers, self.nodata);
        output.set_metadata(c"", &of_file);
        output.set_metadata(c"IMAGERY", &source.dataset.metadata(c"IMAGERY"));
        for ((&number, items), to) in numbers.iter().zip(&of_bands).zip(&bands) {
            to.describe_as(all[number as usize - 1], items);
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
        // Some formats always have a nodata, which marks nothing unless it is ours.
        let marks =
            |band: Band| self.nodata.and(band.nodata()).is_some() || band.has_mask() || band.interpretation() == ALPHA;
        Ok(bands.into_iter().any(|band| marks(band) || is_clear(band)))
    }
}

/// An index that can stand for nothing: a transparent one, a new one, or one that is not used.
fn spare_index(colors: &[Color], source: &Dataset, band: c_int, kind: DataType) -> Result<Option<usize>> {
    let capacity = 1 << (8 * kind.bytes(&source.gdal));
    let obvious = colors.iter().position(|color| color[3] == 0).or((colors.len() < capacity).then_some(colors.len()));
    if obvious.is_some() {
        return Ok(obvious);
    }
    let ([width, height], mut pixels) = (source.size(), Pixels::new(&source.gdal, DataType::UINT16, 1));
    let mut is_used = vec![false; capacity];
    pixels.resize([width, 1]);
    for row in 0..height {
        pixels.read(source, Window { start: [0, row], size: [width, 1] }, &[band], 0)?;
        pixels.values::<u16>(1).iter().for_each(|&index| is_used[usize::from(index)] = true);
    }
    Ok(is_used.iter().rposition(|is_used| !is_used))
}
