//! Source grids, and images in memory.

use super::sources::{Source, source};
use super::{boundary, null, projection};
use ellortho_core::raster::{Locator, MapGrid, Placement, checked_size};
use ellortho_core::{Error, Projection, SourceCrs};
use std::ffi::c_int;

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
        false => Err(super::bad_input(format!("{name} is not aligned, or does not fit in memory"))),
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
