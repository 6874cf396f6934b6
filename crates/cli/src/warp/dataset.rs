//! GDAL's rasters, and rectangles of their pixels in memory.
#![allow(unsafe_code)]

use crate::progress::Progress;
use crate::tools::gdal::{self, Crs, Handle, api, c_path, checked, non_null, strictly, with_list};
use anyhow::{Context, Result};
use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::Path;
use std::ptr::null;

const READ: c_int = 0;
const WRITE: c_int = 1;
/// The flag of a mask that all bands share.
pub const PER_DATASET: c_int = 2;

/// A rectangle of pixels.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: [i32; 2],
    pub size: [i32; 2],
}

impl Window {
    pub fn area(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// Cut across its longer side. `None` for one pixel.
    pub fn halves(self) -> Option<[Self; 2]> {
        let axis = usize::from(self.size[1] >= self.size[0]);
        let (mut first, mut second) = (self, self);
        first.size[axis] /= 2;
        second.size[axis] -= first.size[axis];
        second.start[axis] += first.size[axis];
        (self.area() > 1).then_some([first, second])
    }
}

/// The type of a band's values.
#[derive(Clone, Copy, PartialEq)]
pub struct Type(pub c_int);

impl Type {
    pub const BYTE: Self = Self(1);
    pub const UINT16: Self = Self(2);
    pub const INT16: Self = Self(3);

    pub fn bytes(self) -> usize {
        // SAFETY: it takes any number.
        unsafe { (api().GDALGetDataTypeSizeBytes)(self.0) as usize }
    }

    /// The least type that holds the values of both.
    pub fn union(self, other: Self) -> Self {
        // SAFETY: it takes any two types.
        Self(unsafe { (api().GDALDataTypeUnion)(self.0, other.0) })
    }

    pub fn name(self) -> String {
        // SAFETY: it takes any number, and gives a static string or null.
        unsafe { gdal::text((api().GDALGetDataTypeName)(self.0)) }
    }
}

/// Some bands of a window, one after another.
#[derive(Default)]
pub struct Pixels {
    /// Of this type for its alignment.
    words: Vec<u64>,
    size: [i32; 2],
    planes: usize,
    kind: c_int,
}

impl Pixels {
    /// Makes room for another shape, under 2 GB. The values are whatever was there.
    pub fn reshape(&mut self, size: [i32; 2], planes: usize, kind: Type) {
        (self.size, self.planes, self.kind) = (size, planes, kind.0);
        let words = (planes * self.steps()[2]).div_ceil(8);
        assert!(words < 1 << 28);
        if words > self.words.len() {
            self.words = vec![0; words];
        }
    }

    /// The bytes from one pixel, row and plane to the next.
    fn steps(&self) -> [usize; 3] {
        let (pixel, [width, height]) = (Type(self.kind).bytes(), self.size.map(|side| side as usize));
        [pixel, pixel * width, pixel * width * height]
    }

    fn address(&mut self, plane: usize, column: i32) -> *mut c_void {
        assert!(plane < self.planes && (0..self.size[0]).contains(&column));
        let [pixel, _, whole] = self.steps();
        self.words.as_mut_ptr().wrapping_byte_add(plane * whole + column as usize * pixel).cast()
    }

    pub fn bytes(&self, plane: usize) -> &[u8] {
        // SAFETY: any word is eight valid bytes.
        let bytes = unsafe { self.words.align_to::<u8>().1 };
        &bytes[plane * self.steps()[2]..][..self.steps()[2]]
    }

    /// For the first `planes`, which are signed bytes that were read as unsigned ones into Int16.
    pub fn restore_signs(&mut self, planes: usize) {
        let count = planes * self.steps()[2] / 2;
        // SAFETY: any word is four valid integers.
        let values = unsafe { self.words.align_to_mut::<i16>().1 };
        values[..count].iter_mut().for_each(|value| *value = (*value as i8).into());
    }

    /// Lends `call` a dataset whose bands are these planes.
    pub fn as_dataset<T>(&mut self, call: impl FnOnce(&Dataset) -> Result<T>) -> Result<T> {
        let dataset = Dataset::create(c"MEM", Path::new(""), self.size, 0, Type(self.kind), &[])?;
        for plane in 0..self.planes {
            let options = [format!("DATAPOINTER={:p}", self.address(plane, 0))];
            // SAFETY: the plane has the dataset's size and type, and outlives it.
            strictly(|| with_list(&options, |options| unsafe { (api().GDALAddBand)(dataset.0, self.kind, options) }))?;
        }
        call(&dataset)
    }
}

pub struct Dataset(Handle);

// SAFETY: any thread may use a dataset, one at a time.
unsafe impl Send for Dataset {}

fn driver(name: &CStr) -> Result<Handle> {
    // SAFETY: the name is terminated.
    non_null(unsafe { (api().GDALGetDriverByName)(name.as_ptr()) })
        .with_context(|| format!("this GDAL has no driver for {}", name.to_string_lossy()))
}

impl Dataset {
    pub fn open(path: &Path) -> Result<Self> {
        const RASTER_WITH_REASONS: u32 = 0x42;
        let name = c_path(path)?;
        // SAFETY: the name is terminated, and the lists may be null.
        checked(|| non_null(unsafe { (api().GDALOpenEx)(name.as_ptr(), RASTER_WITH_REASONS, null(), null(), null()) }))
            .map(Self)
    }

    pub fn create(
        format: &CStr,
        path: &Path,
        [width, height]: [i32; 2],
        bands: usize,
        kind: Type,
        options: &[String],
    ) -> Result<Self> {
        let (driver, name) = (driver(format)?, c_path(path)?);
        // SAFETY: the driver is live, and the strings are terminated.
        let create =
            |list| unsafe { (api().GDALCreate)(driver, name.as_ptr(), width, height, bands as c_int, kind.0, list) };
        checked(|| non_null(with_list(options, create))).map(Self)
    }

    /// Writes it in another format, which must hold its bands as they are.
    pub fn copy(&self, format: &CStr, path: &Path) -> Result<()> {
        type Bar = (Progress, Cell<u64>);
        extern "C" fn advance(share: f64, _: *const c_char, bar: *mut c_void) -> c_int {
            // SAFETY: this is the bar below.
            let ((progress, shown), percent) = (unsafe { &*bar.cast::<Bar>() }, (100.0 * share) as u64);
            progress.advance(percent.saturating_sub(shown.replace(percent)));
            1
        }
        let bar: Bar = (Progress::new("writing", Some(100)), Cell::new(0));
        let (driver, name, bar) = (driver(format)?, c_path(path)?, (&raw const bar).cast_mut().cast());
        // SAFETY: the handles are live, the name is terminated, and the bar outlives the call.
        let copy = || unsafe { (api().GDALCreateCopy)(driver, name.as_ptr(), self.0, 1, null(), advance, bar) };
        Self(checked(|| non_null(copy()))?).close()
    }

    /// Closing writes what is left, and that can fail.
    pub fn close(self) -> Result<()> {
        strictly(|| {
            drop(self);
            0
        })
    }

    pub fn handle(&self) -> Handle {
        self.0
    }

    pub fn size(&self) -> [i32; 2] {
        // SAFETY: the dataset is live.
        unsafe { [(api().GDALGetRasterXSize)(self.0), (api().GDALGetRasterYSize)(self.0)] }
    }

    /// They live as long as the dataset.
    pub fn bands(&self) -> Vec<Handle> {
        // SAFETY: the dataset is live, and has these bands.
        unsafe {
            (1..=(api().GDALGetRasterCount)(self.0)).map(|band| (api().GDALGetRasterBand)(self.0, band)).collect()
        }
    }

    fn metadata(&self, domain: &CStr) -> Vec<(String, String)> {
        // SAFETY: the dataset is live.
        unsafe { gdal::metadata(self.0, domain) }
    }

    /// The names of the rasters inside it, such as a netCDF file's variables.
    pub fn parts(&self) -> Vec<String> {
        let items = self.metadata(c"SUBDATASETS").into_iter();
        items.filter(|(key, _)| key.ends_with("_NAME")).map(|(_, name)| name).collect()
    }

    /// GDAL's six numbers that take a column and a row to x and y.
    pub fn geotransform(&self) -> Option<[f64; 6]> {
        let mut numbers = [0.0; 6];
        // SAFETY: it writes six numbers.
        let status = unsafe { (api().GDALGetGeoTransform)(self.0, numbers.as_mut_ptr()) };
        // Some drivers give the identity for none.
        (status == 0 && numbers != [0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).then_some(numbers)
    }

    /// Whether control points, a camera model or arrays of coordinates say where it lies.
    pub fn has_irregular_place(&self) -> bool {
        // SAFETY: the dataset is live.
        let points = unsafe { (api().GDALGetGCPCount)(self.0) };
        points > 0 || [c"RPC", c"GEOLOCATION"].iter().any(|domain| !self.metadata(domain).is_empty())
    }

    pub fn crs(&self) -> Option<Crs> {
        // SAFETY: the dataset is live, and so is the CRS that it lends.
        unsafe { Crs::copy_of((api().GDALGetSpatialRef)(self.0)) }
    }

    pub fn set_place(&self, geotransform: [f64; 6], crs: &Crs) -> Result<()> {
        // SAFETY: it reads six numbers, and copies the live CRS.
        strictly(|| unsafe {
            (api().GDALSetGeoTransform)(self.0, geotransform.as_ptr()) | (api().GDALSetSpatialRef)(self.0, crs.handle())
        })
    }

    /// Reads `bands`, then the mask if `pixels` has a plane left, into `pixels` from `column` on.
    pub fn read(&self, window: Window, bands: &[c_int], pixels: &mut Pixels, column: i32) -> Result<()> {
        self.transfer(READ, window, bands, pixels, column)
    }

    /// Writes `bands`, then the mask if `pixels` has a plane left.
    pub fn write(&self, window: Window, bands: &[c_int], pixels: &mut Pixels) -> Result<()> {
        self.transfer(WRITE, window, bands, pixels, 0)
    }

    fn transfer(&self, way: c_int, window: Window, bands: &[c_int], pixels: &mut Pixels, column: i32) -> Result<()> {
        let Window { start: [x, y], size: [w, h] } = window;
        assert!(column + w <= pixels.size[0] && h == pixels.size[1] && (1..=pixels.planes).contains(&bands.len()));
        let [pixel, row, plane] = pixels.steps().map(|step| step as c_int);
        let (kind, count, data) = (pixels.kind, bands.len() as c_int, pixels.address(0, column));
        // SAFETY: the window and the bands fit in the pixels, as asserted. GDAL checks the rest.
        strictly(|| unsafe {
            let bands = bands.as_ptr();
            (api().GDALDatasetRasterIO)(self.0, way, x, y, w, h, data, w, h, kind, count, bands, pixel, row, plane)
        })?;
        if pixels.planes == bands.len() {
            return Ok(());
        }
        let data = pixels.address(bands.len(), column);
        // SAFETY: likewise, and the band exists, as it has just been transferred.
        strictly(|| unsafe {
            let mask = (api().GDALGetMaskBand)((api().GDALGetRasterBand)(self.0, bands[0]));
            (api().GDALRasterIO)(mask, way, x, y, w, h, data, w, h, kind, pixel, row)
        })
    }
}

impl Drop for Dataset {
    fn drop(&mut self) {
        // SAFETY: the dataset is ours, and is not used again.
        unsafe { (api().GDALClose)(self.0) };
    }
}

/// The driver that writes rasters with this extension.
pub fn format_of(extension: &str) -> Option<CString> {
    let writes = |driver: &Handle| {
        // SAFETY: drivers stay live.
        let about = unsafe { gdal::metadata(*driver, c"") };
        let value = |name: &str| about.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str());
        value("DCAP_RASTER").and(value("DCAP_CREATE").or(value("DCAP_CREATECOPY"))).is_some()
            && value("DMD_EXTENSIONS").is_some_and(|all| all.split(' ').any(|own| own.eq_ignore_ascii_case(extension)))
    };
    // SAFETY: these drivers exist, and each has a name.
    unsafe {
        let drivers = (0..(api().GDALGetDriverCount)()).map(|index| (api().GDALGetDriver)(index));
        let mut names = drivers.filter(writes).map(|driver| CStr::from_ptr((api().GDALGetDescription)(driver)));
        // GMT is an old dialect of netCDF.
        names.find(|&name| name != c"GMT").map(CString::from)
    }
}
