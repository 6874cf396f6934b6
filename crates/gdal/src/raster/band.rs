//! A band of an open raster, and the type of its values.

use crate::ffi::{self, Handle, Owned, non_null, text, with_list};
use crate::{Dataset, Gdal};
use anyhow::Result;
use std::ffi::{CStr, c_int};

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

    pub fn bytes(self, gdal: &Gdal) -> usize {
        // SAFETY: it takes no pointers.
        unsafe { (gdal.raster().GDALGetDataTypeSizeBytes)(self.0) as usize }
    }

    /// The least type that holds the values of both.
    pub fn union(self, other: Self, gdal: &Gdal) -> Self {
        // SAFETY: it takes no pointers.
        Self(unsafe { (gdal.raster().GDALDataTypeUnion)(self.0, other.0) })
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
        let items: Vec<_> = metadata.iter().map(|(key, value)| format!("{key}={value}")).collect();
        // SAFETY: their datasets keep both bands alive. Each setter copies what the getter lends.
        unsafe {
            with_list(&items, |list| (api.GDALSetMetadata)(to, list, c"".as_ptr()));
            (api.GDALSetDescription)(to, (self.gdal.api().GDALGetDescription)(from));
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
}
