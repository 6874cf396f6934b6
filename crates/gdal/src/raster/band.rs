//! A band of an open raster, and the type of its values.

use crate::ffi::{self, Handle, Owned, non_null, text, with_list};
use crate::{Dataset, Gdal};
use anyhow::Result;
use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

/// GDAL's colour interpretations.
pub const RGB: [c_int; 3] = [3, 4, 5];
pub const ALPHA: c_int = 6;
/// The flag of a mask that all bands share.
pub const PER_DATASET: c_int = 2;

pub type Color = [i16; 4];

#[derive(Clone, Copy, PartialEq)]
pub struct DataType(pub(super) c_int);

impl DataType {
    pub const BYTE: Self = Self(1);
    pub const UINT16: Self = Self(2);
    pub const INT16: Self = Self(3);
    pub const FLOAT32: Self = Self(6);
    pub const FLOAT64: Self = Self(7);

    pub fn bytes(self, gdal: &Gdal) -> usize {
        // SAFETY: it takes no pointers.
        unsafe { (gdal.raster().GDALGetDataTypeSizeBytes)(self.0) as usize }
    }

    /// The least type that holds the values of both.
    pub fn union(self, other: Self, gdal: &Gdal) -> Self {
        // SAFETY: it takes no pointers.
        Self(unsafe { (gdal.raster().GDALDataTypeUnion)(self.0, other.0) })
    }

    /// `value` as the type holds it, if it can.
    pub fn hold(self, value: f64, gdal: &Gdal) -> Option<f64> {
        // SAFETY: the two flags may be left out.
        let held = unsafe { (gdal.raster().GDALAdjustValueToDataType)(self.0, value, null_mut(), null_mut()) };
        if self.name(gdal).contains("Float") {
            if value.is_finite() { ((held - value).abs() <= 1e-6 * value.abs()).then_some(held) } else { Some(value) }
        } else {
            (held == value).then_some(held)
        }
    }

    pub fn name(self, gdal: &Gdal) -> String {
        // SAFETY: the name is static, or null.
        unsafe { text((gdal.raster().GDALGetDataTypeName)(self.0)) }
    }
}

#[derive(Clone, Copy)]
pub struct Band<'a> {
    /// Borrowed from the dataset, which owns `handle`.
    gdal: &'a Gdal,
    handle: Handle,
}

impl Dataset {
    pub(super) fn bands(&self) -> Vec<Band<'_>> {
        let (gdal, api) = (&self.gdal, self.gdal.raster());
        // SAFETY: the dataset is open, and has these bands.
        unsafe {
            let numbers = 1..=(api.GDALGetRasterCount)(self.as_ptr());
            numbers.map(|number| Band { gdal, handle: (api.GDALGetRasterBand)(self.as_ptr(), number) }).collect()
        }
    }
}

impl Band<'_> {
    pub fn metadata(self, domain: &CStr) -> Vec<(String, String)> {
        // SAFETY: the dataset keeps the band alive.
        unsafe { ffi::metadata(self.gdal.api(), self.handle, domain) }
    }

    pub fn structure(self, name: &str) -> Option<String> {
        self.metadata(c"IMAGE_STRUCTURE").into_iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// Before it had a type for them, GDAL kept signed bytes as unsigned ones with a note.
    pub fn has_signed_bytes(self) -> bool {
        self.structure("PIXELTYPE").is_some_and(|note| note == "SIGNEDBYTE")
    }

    pub fn kind(self) -> DataType {
        // SAFETY: the dataset keeps the band alive.
        let stored = DataType(unsafe { (self.gdal.raster().GDALGetRasterDataType)(self.handle) });
        if self.has_signed_bytes() { DataType::INT16 } else { stored }
    }

    pub fn interpretation(self) -> c_int {
        // SAFETY: the dataset keeps the band alive.
        unsafe { (self.gdal.raster().GDALGetRasterColorInterpretation)(self.handle) }
    }

    pub fn set_interpretation(self, interpretation: c_int) -> Result<()> {
        let set = self.gdal.raster().GDALSetRasterColorInterpretation;
        // SAFETY: the dataset keeps the band alive.
        self.gdal.status(|| unsafe { set(self.handle, interpretation) })
    }

    pub fn has_mask(self) -> bool {
        // SAFETY: the dataset keeps the band alive.
        unsafe { (self.gdal.raster().GDALGetMaskFlags)(self.handle) & PER_DATASET != 0 }
    }

    pub fn nodata(self) -> Option<f64> {
        let mut is_set = 0;
        // SAFETY: the dataset keeps the band alive, and `is_set` outlives the call.
        let value = unsafe { (self.gdal.raster().GDALGetRasterNoDataValue)(self.handle, &raw mut is_set) };
        (is_set != 0).then_some(value)
    }

    pub fn set_nodata(self, value: f64) -> Result<()> {
        // SAFETY: the dataset keeps the band alive.
        self.gdal.status(|| unsafe { (self.gdal.raster().GDALSetRasterNoDataValue)(self.handle, value) })
    }

    /// The scale and the offset that its values are stored with.
    pub fn packing(self) -> [f64; 2] {
        let api = self.gdal.raster();
        // SAFETY: the dataset keeps the band alive, and the flag may be left out.
        [api.GDALGetRasterScale, api.GDALGetRasterOffset].map(|get| unsafe { get(self.handle, null_mut()) })
    }

    pub fn overview_sizes(self) -> Vec<[i32; 2]> {
        let api = self.gdal.raster();
        // SAFETY: the dataset keeps the band alive, and the band its overviews.
        unsafe {
            let levels = 0..(api.GDALGetOverviewCount)(self.handle);
            let overviews = levels.map_while(|level| non_null((api.GDALGetOverview)(self.handle, level)));
            overviews.map(|one| [api.GDALGetRasterBandXSize, api.GDALGetRasterBandYSize].map(|get| get(one))).collect()
        }
    }

    pub fn palette(self) -> Option<Vec<Color>> {
        let api = self.gdal.raster();
        // SAFETY: the band owns `table`, and each entry is four numbers.
        unsafe {
            let table = non_null((api.GDALGetRasterColorTable)(self.handle))?;
            let mut colors = vec![[0; 4]; (api.GDALGetColorEntryCount)(table) as usize];
            (0..).zip(&mut colors).for_each(|(index, color)| _ = (api.GDALGetColorEntryAsRGB)(table, index, color));
            Some(colors)
        }
    }

    pub fn set_palette(self, colors: &[Color]) -> Result<()> {
        const RGB_PALETTE: c_int = 1;
        let api = self.gdal.raster();
        // SAFETY: `table` is ours. It copies each colour, and the band copies it.
        self.gdal.strictly(|| unsafe {
            let table = Owned::new((api.GDALCreateColorTable)(RGB_PALETTE), api.GDALDestroyColorTable)?;
            (0..).zip(colors).for_each(|(index, color)| (api.GDALSetColorEntry)(table.as_ptr(), index, color));
            ((api.GDALSetRasterColorTable)(self.handle, table.as_ptr()) == 0).then_some(())
        })
    }

    /// Takes over what says what the values of `source` mean, with these items of metadata.
    pub fn describe_as(self, source: Band, metadata: &[(String, String)]) {
        let (api, from, to) = (self.gdal.raster(), source.handle, self.handle);
        // SAFETY: their datasets keep both bands alive. Each setter copies what the getter lends.
        unsafe {
            set_metadata(self.gdal, to, c"", metadata);
            (api.GDALSetDescription)(to, (self.gdal.api().GDALGetDescription)(from));
            (api.GDALSetRasterUnitType)(to, (api.GDALGetRasterUnitType)(from));
            let [scale, offset] = source.packing();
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
}

/// # Safety
/// `object` is a live dataset or band.
pub unsafe fn set_metadata(gdal: &Gdal, object: Handle, domain: &CStr, items: &[(String, String)]) {
    let items: Vec<_> = items.iter().map(|(key, value)| format!("{key}={value}")).collect();
    // SAFETY: `object` copies `list`.
    with_list(&items, |list| unsafe { (gdal.raster().GDALSetMetadata)(object, list, domain.as_ptr()) });
}
