//! Source grids, and images in memory.

use super::sources::{Source, source};
use super::{bad_input, boundary, null, projection};
use ellortho_core::raster::{self, Image, Locator, MapGrid, Placement, Resample, Sample, Target, checked_size};
use ellortho_core::{Error, Projection, SourceCrs};
use std::ffi::{c_int, c_void};

/// `ellortho_grid`.
struct Grid {
    placement: Placement,
    /// The caller keeps it alive.
    source: *const Source,
}

/// # Safety
/// `start` is null, or points to `count` values that outlive the call and that nothing changes.
unsafe fn array<'a, T>(name: &str, start: *const T, count: usize) -> Result<&'a [T], Error> {
    // SAFETY: the caller's promise.
    check_array(name, start, count).map(|()| unsafe { std::slice::from_raw_parts(start, count) })
}

/// # Safety
/// `start` is null, or points to `count` values that outlive the call and that nothing else uses.
unsafe fn array_mut<'a, T>(name: &str, start: *mut T, count: usize) -> Result<&'a mut [T], Error> {
    // SAFETY: the caller's promise.
    check_array(name, start, count).map(|()| unsafe { std::slice::from_raw_parts_mut(start, count) })
}

fn check_array<T>(name: &str, start: *const T, count: usize) -> Result<(), Error> {
    match start.is_aligned() && count <= isize::MAX as usize / size_of::<T>() {
        _ if start.is_null() => Err(null(name)),
        true => Ok(()),
        false => Err(bad_input(format!("{name} is not aligned, or does not fit in memory"))),
    }
}

/// # Safety
/// `handle` is null or a live `ellortho_source`.
unsafe fn create(
    handle: *const Source,
    place: impl FnOnce(Option<&dyn SourceCrs>) -> Result<Placement, Error>,
) -> *mut Grid {
    // SAFETY: the caller's promise.
    let grid = || Ok(Grid { placement: place(unsafe { source(handle) })?, source: handle });
    boundary(std::ptr::null_mut(), || Ok(Box::into_raw(Box::new(grid()?))))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_grid_affine(
    columns: usize,
    rows: usize,
    geotransform: *const [f64; 6],
    source: *const Source,
) -> *mut Grid {
    // SAFETY: by the header, `geotransform` has six numbers and `source` is null or live.
    unsafe {
        create(source, |crs| {
            Placement::affine(checked_size([columns, rows])?, array("geotransform", geotransform, 1)?[0], crs)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_grid_rectilinear(
    columns: usize,
    rows: usize,
    x: *const f64,
    x_count: usize,
    y: *const f64,
    y_count: usize,
    source: *const Source,
) -> *mut Grid {
    // SAFETY: by the header, `x` and `y` have their counts of numbers and `source` is null or live.
    unsafe {
        create(source, |crs| {
            Placement::rectilinear(
                checked_size([columns, rows])?,
                array("x", x, x_count)?,
                array("y", y, y_count)?,
                crs,
            )
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_grid_curvilinear(
    columns: usize,
    rows: usize,
    x: *const f64,
    y: *const f64,
    count: usize,
    source: *const Source,
) -> *mut Grid {
    // SAFETY: by the header, `x` and `y` have `count` numbers and `source` is null or live.
    unsafe {
        create(source, |crs| {
            Placement::curvilinear(checked_size([columns, rows])?, array("x", x, count)?, array("y", y, count)?, crs)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_grid_destroy(grid: *mut Grid) {
    if !grid.is_null() {
        // SAFETY: `grid` came from `create`, and is not used again.
        drop(unsafe { Box::from_raw(grid) });
    }
}

/// # Safety
/// Each pointer is null or live, and so is the grid's source.
unsafe fn locator<'a>(
    handle: *const Projection,
    grid: *const Grid,
    window: *const [f64; 4],
    size: [usize; 2],
) -> Result<Locator<'a>, Error> {
    // SAFETY: the caller's promise.
    unsafe {
        let map = MapGrid::over(projection(handle)?, array("window", window, 1)?[0], size)?;
        let grid = grid.as_ref().ok_or_else(|| null("the grid"))?;
        Ok(Locator { map, source: &grid.placement, crs: source(grid.source) })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_locate(
    handle: *const Projection,
    grid: *const Grid,
    window: *const [f64; 4],
    width: usize,
    height: usize,
    columns: *mut f64,
    rows: *mut f64,
) -> c_int {
    // SAFETY: by the header, the handles are live, and `columns` and `rows` each have room for every pixel.
    boundary(-1, || unsafe {
        let locator = locator(handle, grid, window, [width, height])?;
        locator.look_up(0, array_mut("columns", columns, width * height)?, array_mut("rows", rows, width * height)?);
        Ok(0)
    })
}

/// `ellortho_image`.
#[repr(C)]
struct CImage {
    values: *const c_void,
    mask: *const u8,
    kind: c_int,
    bands: usize,
    count: usize,
}

/// Where each pixel of a result is read.
enum Job<'a> {
    Warp(Locator<'a>),
    Sample(&'a Placement, [&'a [f64]; 2]),
    Unwarp(MapGrid<'a>, [i32; 2]),
}

impl Job<'_> {
    /// # Safety
    /// `image` is null or describes arrays of the source's size. `values` and `mask` are null or
    /// have room for the result, and overlap nothing.
    unsafe fn run(
        &self,
        image: *const CImage,
        resample: c_int,
        values: *mut c_void,
        mask: *mut u8,
    ) -> Result<c_int, Error> {
        // SAFETY: the caller vouches for `image`.
        let image = unsafe { image.as_ref() }.ok_or_else(|| null("the image"))?;
        let resample = match resample {
            0 => Resample::Nearest,
            1 => Resample::Bilinear,
            _ => return Err(bad_input(format!("{resample} is not an ellortho_resample"))),
        };
        let run = match image.kind {
            0 => Self::run_as::<u8>,
            1 => Self::run_as::<i8>,
            2 => Self::run_as::<u16>,
            3 => Self::run_as::<i16>,
            4 => Self::run_as::<u32>,
            5 => Self::run_as::<i32>,
            6 => Self::run_as::<u64>,
            7 => Self::run_as::<i64>,
            8 => Self::run_as::<f32>,
            9 => Self::run_as::<f64>,
            kind => return Err(bad_input(format!("{kind} is not an ellortho_type"))),
        };
        // SAFETY: the caller vouches for the arrays, and the image names their type.
        unsafe { run(self, image, resample, values, mask) }.map(|()| 0)
    }

    /// # Safety
    /// As for `run`, with values of type `T`.
    unsafe fn run_as<T: Sample>(
        &self,
        image: &CImage,
        resample: Resample,
        values: *mut c_void,
        mask: *mut u8,
    ) -> Result<(), Error> {
        let area = |size: [i32; 2]| size[0] as usize * size[1] as usize;
        let areas = match self {
            Self::Warp(locator) => [locator.source.size, locator.map.size].map(area),
            Self::Sample(source, [columns, _]) => [area(source.size), columns.len()],
            Self::Unwarp(map, size) => [map.size, *size].map(area),
        };
        let [from, to] = areas.map(|area| area.saturating_mul(image.bands).saturating_mul(image.count));
        // SAFETY: the caller vouches that the image's arrays have `from` values, and the result's `to`.
        let (image, target) = unsafe {
            let gaps = (!image.mask.is_null()).then(|| array("the image's mask", image.mask, from)).transpose()?;
            let mask = (!mask.is_null()).then(|| array_mut("mask", mask, to)).transpose()?;
            (
                Image {
                    values: array("the image's values", image.values.cast::<T>(), from)?,
                    mask: gaps,
                    bands: image.bands,
                },
                Target { values: array_mut("values", values.cast(), to)?, mask },
            )
        };
        match self {
            Self::Warp(locator) => raster::warp(locator, image, resample, target),
            Self::Sample(source, positions) => raster::warp_by(source, *positions, image, resample, target),
            Self::Unwarp(map, size) => raster::unwarp(map, image, resample, *size, target),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_warp(
    handle: *const Projection,
    grid: *const Grid,
    window: *const [f64; 4],
    width: usize,
    height: usize,
    image: *const CImage,
    resample: c_int,
    values: *mut c_void,
    mask: *mut u8,
) -> c_int {
    // SAFETY: by the header, the handles are live, `image` fills the grid, and the outputs have room.
    boundary(-1, || unsafe {
        Job::Warp(locator(handle, grid, window, [width, height])?).run(image, resample, values, mask)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_sample(
    grid: *const Grid,
    n: usize,
    columns: *const f64,
    rows: *const f64,
    image: *const CImage,
    resample: c_int,
    values: *mut c_void,
    mask: *mut u8,
) -> c_int {
    // SAFETY: by the header, `grid` is live, there are `n` positions, `image` fills the grid, and the outputs have room.
    boundary(-1, || unsafe {
        let grid = grid.as_ref().ok_or_else(|| null("the grid"))?;
        let positions = [array("columns", columns, n)?, array("rows", rows, n)?];
        Job::Sample(&grid.placement, positions).run(image, resample, values, mask)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_unwarp(
    handle: *const Projection,
    window: *const [f64; 4],
    width: usize,
    height: usize,
    columns: usize,
    rows: usize,
    picture: *const CImage,
    resample: c_int,
    values: *mut c_void,
    mask: *mut u8,
) -> c_int {
    // SAFETY: by the header, `handle` is live, `picture` fills the window, and the outputs have room.
    boundary(-1, || unsafe {
        let map = MapGrid::over(projection(handle)?, array("window", window, 1)?[0], [width, height])?;
        Job::Unwarp(map, checked_size([columns, rows])?).run(picture, resample, values, mask)
    })
}
