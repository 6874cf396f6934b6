//! What the source's bands become, and how the output shows where it is empty.
#![allow(unsafe_code)]

use super::dataset::{Dataset, PER_DATASET, Pixels, Type, Window};
use crate::tools::gdal::{self, Handle, api, non_null, quietly, strictly, with_list};
use anyhow::{Result, bail, ensure};
use std::ffi::{CStr, c_int};
use std::path::Path;

/// GDAL's numbers for what a band means.
const RGB: [c_int; 3] = [3, 4, 5];
const ALPHA: c_int = 6;

type Color = [i16; 4];

/// What says how opaque each pixel is, besides nodata.
#[derive(Clone, Copy, PartialEq)]
enum Cover {
    Nothing,
    /// A last band.
    Alpha,
    /// GDAL's mask, which is no band.
    Mask,
}

pub struct Bands {
    /// Not counting alpha.
    pub count: usize,
    pub kind: Type,
    pub palette: Option<Vec<Color>>,
    /// Of the source, and of the output.
    covers: [Cover; 2],
    /// Likewise, the value of an opaque pixel.
    pub opaque: [u32; 2],
    pub source_nodata: Option<Vec<f64>>,
    pub nodata: Option<f64>,
    is_rgb: bool,
    /// Whether the source's values are read without their signs.
    pub has_signed_bytes: bool,
}

/// What one band of the source says of itself.
struct Band {
    kind: Type,
    meaning: c_int,
    nodata: Option<f64>,
    has_mask: bool,
    palette: Option<Vec<Color>>,
    structure: Vec<(String, String)>,
}

impl Band {
    fn all_of(dataset: &Dataset) -> Vec<Self> {
        // SAFETY: the band is live and so is its palette, and the pointers are to one value each.
        let read = |band: Handle| unsafe {
            let mut has_nodata = 0;
            let nodata = quietly(|| (api().GDALGetRasterNoDataValue)(band, &mut has_nodata));
            let color = |table, index| {
                let mut color = [0; 4];
                (api().GDALGetColorEntryAsRGB)(table, index, &mut color);
                color
            };
            Self {
                kind: Type((api().GDALGetRasterDataType)(band)),
                meaning: (api().GDALGetRasterColorInterpretation)(band),
                nodata: (has_nodata != 0).then_some(nodata),
                has_mask: (api().GDALGetMaskFlags)(band) & PER_DATASET != 0,
                palette: non_null((api().GDALGetRasterColorTable)(band))
                    .map(|table| (0..(api().GDALGetColorEntryCount)(table)).map(|index| color(table, index)).collect()),
                structure: gdal::metadata(band, c"IMAGE_STRUCTURE"),
            }
        };
        dataset.bands().into_iter().map(read).collect()
    }

    fn structure(&self, name: &str) -> Option<&str> {
        self.structure.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Before it had a type for them, GDAL kept signed bytes as unsigned ones with a note.
    fn kind(&self) -> Type {
        if self.structure("PIXELTYPE") == Some("SIGNEDBYTE") { Type::INT16 } else { self.kind }
    }
}

impl Bands {
    pub fn new(source: &Dataset, format: &CStr) -> Result<Self> {
        let mut bands = Band::all_of(source);
        if bands.is_empty() {
            let names: Vec<_> = source.parts().iter().take(20).map(|name| format!("\n  '{name}'")).collect();
            ensure!(!names.is_empty(), "it has no bands");
            bail!("it holds several rasters; name one in its place:{}", names.concat());
        }
        let has_alpha = bands.len() > 1 && bands[bands.len() - 1].meaning == ALPHA;
        let alpha = has_alpha.then(|| bands.remove(bands.len() - 1));
        let kind = bands.iter().chain(&alpha).map(Band::kind).fold(bands[0].kind(), Type::union);
        let is_rgb = bands.iter().take(3).map(|band| band.meaning).eq(RGB);
        let full = |kind: Type| if kind == Type::UINT16 { 65535 } else { 255 };

        let source_cover = match alpha {
            Some(_) => Cover::Alpha,
            None if bands[0].has_mask => Cover::Mask,
            None => Cover::Nothing,
        };
        let bits = alpha.as_ref().and_then(|alpha| alpha.structure("NBITS")?.parse::<u32>().ok());
        let source_opaque = bits.map_or(alpha.map_or(255, |alpha| full(alpha.kind)), |bits| (1 << bits.min(16)) - 1);
        let first_nodata = bands.iter().find_map(|band| band.nodata);
        // GDAL needs one for every band, or for none.
        let source_nodata = first_nodata.map(|_| bands.iter().map(|band| band.nodata.unwrap_or(f64::NAN)).collect());

        let is_picture = [Type::BYTE, Type::UINT16].contains(&kind);
        let mut palette = bands[0].palette.take().filter(|_| is_picture && bands.len() == 1);
        let mut nodata = first_nodata;
        if let Some(colors) = palette.as_mut().filter(|_| source_cover != Cover::Alpha) {
            if nodata.is_none() {
                nodata = spare_index(colors, source, kind)?.map(|index| index as f64);
            }
            if let Some(index) = nodata.filter(|index| (0.0..=f64::from(full(kind))).contains(index)) {
                colors.resize(colors.len().max(index as usize + 1), [0, 0, 0, 255]);
                colors[index as usize][3] = 0;
            }
        } else if kind.name().contains("Float") && source_cover != Cover::Alpha {
            nodata = nodata.or(Some(f64::NAN));
        }
        // GDAL takes alpha for transparency only after one band or three, of these types.
        let takes_alpha = is_picture && palette.is_none() && [1, 3].contains(&bands.len());
        let cover = match format.to_bytes() {
            b"JPEG" | b"BMP" | b"PNM" | b"GIF" if palette.is_none() || nodata.is_none() => Cover::Mask,
            _ if source_cover == Cover::Alpha => Cover::Alpha,
            _ if nodata.is_some() && (source_cover == Cover::Nothing || !takes_alpha) => Cover::Nothing,
            _ if takes_alpha => Cover::Alpha,
            _ => Cover::Mask,
        };
        let opaque = [source_opaque, if cover == Cover::Alpha { full(kind) } else { 255 }];
        let covers = [source_cover, cover];
        let has_signed_bytes = bands[0].kind() != bands[0].kind;
        Ok(Self { count: bands.len(), kind, palette, covers, opaque, source_nodata, nodata, is_rgb, has_signed_bytes })
    }

    /// How many the source has in memory, and the output: the bands, then any alpha or mask.
    pub fn planes(&self) -> [usize; 2] {
        self.covers.map(|cover| self.count + usize::from(cover != Cover::Nothing))
    }

    /// The numbers of the source's bands, and of the output's, alpha included.
    pub fn numbers(&self) -> [Vec<c_int>; 2] {
        self.covers.map(|cover| (1..=self.count as c_int + c_int::from(cover == Cover::Alpha)).collect())
    }

    /// An empty GeoTIFF with the output's bands.
    pub fn create(&self, path: &Path, size: [i32; 2], source: &Dataset) -> Result<Dataset> {
        let colors = if self.is_rgb { "RGB" } else { "MINISBLACK" };
        let mut options = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"].map(String::from).to_vec();
        options.extend(self.palette.is_none().then(|| format!("PHOTOMETRIC={colors}")));
        let output = Dataset::create(c"GTiff", path, size, self.numbers()[1].len(), self.kind, &options)?;
        let (api, bands) = (api(), output.bands());
        // SAFETY: the datasets and their bands are live, and the palette is ours to free.
        strictly(|| unsafe {
            let mut status = 0;
            for (from, &to) in source.bands().into_iter().zip(&bands).take(self.count) {
                describe(from, to);
                status |= self.nodata.map_or(0, |value| (api.GDALSetRasterNoDataValue)(to, value));
            }
            if let Some(colors) = &self.palette {
                const RGB_PALETTE: c_int = 1;
                let table = (api.GDALCreateColorTable)(RGB_PALETTE);
                (0..).zip(colors).for_each(|(index, color)| (api.GDALSetColorEntry)(table, index, color));
                status |= (api.GDALSetRasterColorTable)(bands[0], table);
                (api.GDALDestroyColorTable)(table);
            }
            status
                | match self.covers[1] {
                    Cover::Nothing => 0,
                    Cover::Alpha => (api.GDALSetRasterColorInterpretation)(bands[self.count], ALPHA),
                    Cover::Mask => (api.GDALCreateDatasetMaskBand)(output.handle(), PER_DATASET),
                }
        })?;
        Ok(output)
    }

    /// Fails if `copy`, the output in its final format, has lost a band or changed its type.
    /// Says whether it still shows where it is empty.
    pub fn check(&self, copy: &[Dataset]) -> Result<bool> {
        let bands: Vec<_> = copy.iter().flat_map(Band::all_of).collect();
        ensure!(
            bands.len() >= self.count && bands.iter().all(|band| band.kind().union(self.kind) == band.kind()),
            "it cannot hold {} of {}",
            crate::messages::count(self.count as u64, "band"),
            self.kind.name()
        );
        let is_clear = |band: &Band| band.palette.iter().flatten().any(|color| color[3] == 0);
        Ok(bands.iter().any(|band| band.nodata.is_some() || band.has_mask || band.meaning == ALPHA || is_clear(band)))
    }
}

/// An index that can stand for nothing: a transparent one, a new one, or one that is not used.
fn spare_index(colors: &[Color], source: &Dataset, kind: Type) -> Result<Option<usize>> {
    let capacity = 1 << (8 * kind.bytes());
    let obvious = colors.iter().position(|color| color[3] == 0).or((colors.len() < capacity).then_some(colors.len()));
    if obvious.is_some() {
        return Ok(obvious);
    }
    let ([width, height], mut pixels) = (source.size(), Pixels::default());
    let mut is_used = vec![false; capacity];
    for row in 0..height {
        pixels.reshape([width, 1], 1, Type::UINT16);
        source.read(Window { start: [0, row], size: [width, 1] }, &[1], &mut pixels, 0)?;
        pixels.bytes(0).as_chunks().0.iter().for_each(|&index| is_used[usize::from(u16::from_ne_bytes(index))] = true);
    }
    Ok(is_used.iter().rposition(|is_used| !is_used))
}

/// Copies what says what a band's values mean.
///
/// # Safety
/// Both bands are live.
unsafe fn describe(from: Handle, to: Handle) {
    let api = api();
    // These describe the old grid, or the old pixels.
    let is_stale = |key: &str| key.starts_with("STATISTICS_") || ["grid_mapping", "coordinates"].contains(&key);
    // SAFETY: the caller's promise. Each setter copies what the getter lends.
    unsafe {
        let items = gdal::metadata(from, c"").into_iter().filter(|(key, _)| !is_stale(key));
        let items: Vec<_> = items.map(|(key, value)| format!("{key}={value}")).collect();
        with_list(&items, |list| (api.GDALSetMetadata)(to, list, c"".as_ptr()));
        (api.GDALSetDescription)(to, (api.GDALGetDescription)(from));
        (api.GDALSetRasterUnitType)(to, (api.GDALGetRasterUnitType)(from));
        let [scale, offset] = [api.GDALGetRasterScale, api.GDALGetRasterOffset].map(|get| get(from, &mut 0));
        if [scale, offset] != [1.0, 0.0] {
            (api.GDALSetRasterScale)(to, scale);
            (api.GDALSetRasterOffset)(to, offset);
        }
        let names = (api.GDALGetRasterCategoryNames)(from);
        if !names.is_null() {
            (api.GDALSetRasterCategoryNames)(to, names);
        }
        if let Some(table) = non_null((api.GDALGetDefaultRAT)(from)) {
            (api.GDALSetDefaultRAT)(to, table);
        }
    }
}
