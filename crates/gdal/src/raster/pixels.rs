//! Rectangles of pixels in memory, read from a dataset or written to one.

use super::band::DataType;
use crate::ffi::with_list;
use crate::{Dataset, Gdal};
use anyhow::Result;
use ellortho_core::raster::Window;
use std::ffi::{c_int, c_void};
use std::path::Path;

/// Some bands of a window, one plane after another.
pub struct Pixels {
    gdal: Gdal,
    kind: DataType,
    planes: usize,
    size: [i32; 2],
    /// Of this type for its alignment.
    words: Vec<u64>,
}

impl Pixels {
    pub fn new(gdal: &Gdal, kind: DataType, planes: usize) -> Self {
        Self { gdal: gdal.clone(), kind, planes, size: [0; 2], words: Vec::new() }
    }

    /// Makes room for another size, under 2 GB. The values are whatever was there.
    pub fn resize(&mut self, size: [i32; 2]) {
        self.size = size;
        let words = (self.planes * self.strides()[2]).div_ceil(8);
        assert!(words < 1 << 28);
        if words > self.words.len() {
            self.words = vec![0; words];
        }
    }

    /// The bytes from one pixel, row and plane to the next.
    fn strides(&self) -> [usize; 3] {
        let (pixel, [width, height]) = (self.kind.bytes(&self.gdal), self.size.map(|side| side as usize));
        [pixel, pixel * width, pixel * width * height]
    }

    fn address(&mut self, plane: usize, column: i32) -> *mut c_void {
        assert!(plane < self.planes && (0..self.size[0]).contains(&column));
        let [pixel, _, whole] = self.strides();
        self.words.as_mut_ptr().wrapping_byte_add(plane * whole + column as usize * pixel).cast()
    }

    /// The first `planes`, as values of the type that it holds.
    pub fn values<T: bytemuck::Pod>(&mut self, planes: usize) -> &mut [T] {
        let count = planes * self.strides()[2] / size_of::<T>();
        &mut bytemuck::cast_slice_mut(&mut self.words)[..count]
    }

    /// A copy of one plane. Of complex values, the real parts.
    pub fn doubles(&mut self, plane: usize) -> Vec<f64> {
        let ([pixel, _, whole], from) = (self.strides(), self.address(plane, 0));
        let (mut values, copy) = (vec![0.0f64; whole / pixel], self.gdal.raster().GDALCopyWords);
        // SAFETY: the plane and `values` have the same number of values, of the types that are named.
        unsafe {
            copy(from, self.kind.0, pixel as _, values.as_mut_ptr().cast(), DataType::FLOAT64.0, 8, values.len() as _)
        };
        values
    }

    /// For each pair of indices, gives the first pixel the second's values in every plane.
    pub fn copy_pixels(&mut self, pairs: &[[usize; 2]]) {
        let [pixel, _, whole] = self.strides();
        for plane in self.values::<u8>(self.planes).chunks_mut(whole) {
            pairs.iter().for_each(|[to, from]| plane.copy_within(from * pixel..(from + 1) * pixel, to * pixel));
        }
    }

    /// Lends `call` a dataset whose bands are these planes.
    pub fn as_dataset<T>(&mut self, call: impl FnOnce(&Dataset) -> Result<T>) -> Result<T> {
        let dataset = self.gdal.driver("MEM")?.create(Path::new(""), self.size, 0, self.kind.0, &[])?;
        for plane in 0..self.planes {
            let options = [format!("DATAPOINTER={:p}", self.address(plane, 0))];
            // SAFETY: the plane has the dataset's size and type, and outlives it.
            let add = |options| unsafe { (self.gdal.raster().GDALAddBand)(dataset.as_ptr(), self.kind.0, options) };
            self.gdal.status(|| with_list(&options, add))?;
        }
        call(&dataset)
    }

    /// Reads `bands`, then the mask if a plane is left, into the columns from `column` on.
    pub fn read(&mut self, dataset: &Dataset, window: Window, bands: &[c_int], column: i32) -> Result<()> {
        self.transfer(0, dataset, window, bands, column)
    }

    /// Writes `bands`, then the mask if a plane is left.
    pub fn write(&mut self, dataset: &Dataset, window: Window, bands: &[c_int]) -> Result<()> {
        self.transfer(1, dataset, window, bands, 0)
    }

    fn transfer(&mut self, flag: c_int, dataset: &Dataset, window: Window, bands: &[c_int], column: i32) -> Result<()> {
        let Window { start: [x, y], size: [w, h] } = window;
        assert!(column + w <= self.size[0] && h == self.size[1] && (1..=self.planes).contains(&bands.len()));
        let (gdal, api, dataset) = (&dataset.gdal, dataset.gdal.raster(), dataset.as_ptr());
        let [pixel, row, plane] = self.strides().map(|stride| stride as c_int);
        let (kind, count, data) = (self.kind.0, bands.len() as c_int, self.address(0, column));
        // SAFETY: the window and the bands fit in `data`, as asserted. GDAL checks them against the dataset.
        gdal.status(|| unsafe {
            (api.GDALDatasetRasterIO)(
                dataset,
                flag,
                x,
                y,
                w,
                h,
                data,
                w,
                h,
                kind,
                count,
                bands.as_ptr(),
                pixel,
                row,
                plane,
            )
        })?;
        if self.planes == bands.len() {
            return Ok(());
        }
        let data = self.address(bands.len(), column);
        // SAFETY: the window fits in `data`, and the band exists, as it has just been transferred.
        gdal.status(|| unsafe {
            let mask = (api.GDALGetMaskBand)((api.GDALGetRasterBand)(dataset, bands[0]));
            (api.GDALRasterIO)(mask, flag, x, y, w, h, data, w, h, kind, pixel, row)
        })
    }
}
