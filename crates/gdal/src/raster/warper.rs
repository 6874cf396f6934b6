//! GDAL's warper, run from one rectangle in memory to another.

use super::Layout;
use super::band::DataType;
use super::pixels::Pixels;
use crate::Dataset;
use crate::ffi::{Handle, Owned, with_list};
use anyhow::Result;
use ellortho_core::raster::{Footprint, Reach};
use std::ffi::{c_char, c_int, c_void};
use std::ptr::null;

/// The numbers are GDAL's.
#[derive(Clone, Copy, PartialEq)]
pub enum Resample {
    Nearest = 0,
    Bilinear = 1,
    Cubic = 2,
    Cubicspline = 3,
    Lanczos = 4,
    Average = 5,
    Mode = 6,
    Max = 8,
    Min = 9,
    Median = 10,
}

impl Resample {
    /// Each with its name, and then gdalwarp's if that differs.
    pub const ALL: [(Self, &[&str]); 10] = [
        (Self::Nearest, &["nearest", "near"]),
        (Self::Bilinear, &["bilinear"]),
        (Self::Cubic, &["cubic"]),
        (Self::Cubicspline, &["cubicspline"]),
        (Self::Lanczos, &["lanczos"]),
        (Self::Average, &["average"]),
        (Self::Mode, &["mode"]),
        (Self::Max, &["max"]),
        (Self::Min, &["min"]),
        (Self::Median, &["median", "med"]),
    ];

    /// Whether it makes values that the source does not have.
    fn blends(self) -> bool {
        matches!(self, Self::Bilinear | Self::Cubic | Self::Cubicspline | Self::Lanczos | Self::Average)
    }
}

/// The start of `GDALWarpOptions`, which has only ever grown at its end.
#[repr(C)]
#[derive(Clone, Copy)]
struct WarpOptions {
    options: *const *const c_char,
    memory_limit: f64,
    resample: c_int,
    working_type: c_int,
    datasets: [Handle; 2],
    band_count: c_int,
    bands: [*const c_int; 2],
    alpha_bands: [c_int; 2],
    /// Of the source and of the output, the real parts and the imaginary.
    nodata: [[*const f64; 2]; 2],
    progress: [*mut c_void; 2],
    transformer: Option<Transformer>,
    lookup: *const c_void,
}

type Transformer = unsafe extern "C" fn(*const c_void, c_int, c_int, *mut f64, *mut f64, *mut f64, *mut c_int) -> c_int;

/// The transformer's state. GDAL reads its first bytes to see whether it is one of its own.
#[repr(C)]
struct Lookup<'a> {
    signature: [usize; 8],
    width: usize,
    footprint: &'a Footprint,
}

/// Answers GDAL from the footprint, which the batch call has filled. GDAL asks for a run of pixels
/// in one row: for their centres, or for their upper left corners and then their lower right ones.
unsafe extern "C" fn transform(
    lookup: *const c_void,
    to_source: c_int,
    count: c_int,
    x: *mut f64,
    y: *mut f64,
    _: *mut f64,
    good: *mut c_int,
) -> c_int {
    use std::slice::from_raw_parts_mut as array;
    let Ok(count @ 1..) = usize::try_from(count) else { return 0 };
    // SAFETY: GDAL passes back the lookup that it was given, and arrays of `count` elements.
    let (lookup, x, y, good) =
        unsafe { (&*lookup.cast::<Lookup>(), array(x, count), array(y, count), array(good, count)) };
    // From 3.9 GDAL asks the other way too, to find the edge of a projection, and spreads valid cells
    // over their empty neighbours where that fails. It does not use the coordinates.
    if to_source == 0 {
        good.fill(1);
        return 1;
    }
    let points = &lookup.footprint.points;
    let corner = usize::from(points.len() == 2 && x[0] == 1.0);
    let first = ((y[0] - corner as f64) as usize).saturating_mul(lookup.width).saturating_add(x[0] as usize - corner);
    let is_run = y[count - 1] == y[0] && x[count - 1] - x[0] == (count - 1) as f64;
    let (true, [Some(columns), Some(rows)]) =
        (is_run, points[corner].each_ref().map(|all| all.get(first..)?.get(..count)))
    else {
        good.fill(0);
        return 0;
    };
    x.copy_from_slice(columns);
    y.copy_from_slice(rows);
    good.iter_mut().zip(rows).for_each(|(good, row)| *good = c_int::from(!row.is_nan()));
    1
}

pub struct Warper<'a> {
    pub(super) layout: &'a Layout,
    pub(super) reach: Reach,
    /// The type of the pixels in memory.
    pub(super) kind: DataType,
    resample: Resample,
    options: Vec<String>,
}

impl<'a> Warper<'a> {
    /// `density` is how many of the source's columns and rows a pixel spans. It sets the width of
    /// the filter for the whole map: left to itself GDAL picks one for each piece, and they show.
    pub fn new(layout: &'a Layout, mut resample: Resample, density: [f64; 2], note: &dyn Fn(&str)) -> Self {
        if layout.palette.is_some() && resample.blends() {
            note("a palette cannot be blended, so nearest is used; gdal_translate -expand rgba removes it");
            resample = Resample::Nearest;
        }
        if layout.kind.name(&layout.gdal).ends_with("Int64") {
            note("GDAL's warper rounds integers past 2^53");
        }
        let density = density.map(|density| density.clamp(1.0, 128.0));
        let around = |radius: f64| Reach::Around(density.map(|density| (radius * density).ceil() as i32 + 1));
        let reach = match resample {
            Resample::Nearest => Reach::Around([1; 2]),
            Resample::Bilinear => around(1.0),
            Resample::Cubic | Resample::Cubicspline => around(2.0),
            Resample::Lanczos => around(3.0),
            _ => Reach::Area,
        };
        // Over areas the scale serves GDAL only to guess that a box crosses 180°, and ours never do.
        let [x_scale, y_scale] = if let Reach::Area = reach { [1e6; 2] } else { density.map(f64::recip) };
        let is_ranked = resample == Resample::Mode
            && !layout.kind.name(&layout.gdal).starts_with('C')
            && layout.kind.union(DataType::FLOAT32, &layout.gdal) != DataType::FLOAT32;
        let kind = if is_ranked { DataType::FLOAT64 } else { layout.kind };
        let [source_opaque, opaque] = layout.opaque;
        let options = vec![
            format!("XSCALE={x_scale}"),
            format!("YSCALE={y_scale}"),
            format!("SRC_ALPHA_MAX={source_opaque}"),
            format!("DST_ALPHA_MAX={opaque}"),
            format!("INIT_DEST={}", if layout.nodata.is_some() || is_ranked { "NO_DATA" } else { "0" }),
            "NUM_THREADS=1".into(),
        ];
        Self { layout, reach, kind, resample, options }
    }

    pub(super) fn warp_piece(&self, footprint: &Footprint, source: &mut Pixels, output: &mut Pixels) -> Result<()> {
        if self.layout.has_signed_bytes {
            source.values::<i16>(self.layout.count).iter_mut().for_each(|value| *value = (*value as i8).into());
        }
        let (count, given) = (self.layout.count, self.layout.source_nodata.clone());
        let mut nodata = [given, self.layout.nodata.map(|value| vec![value; count])];
        let is_ranked = self.resample == Resample::Mode && self.kind == DataType::FLOAT64;
        let mut levels = Vec::new();
        if is_ranked {
            levels = to_ranks(source.values(count), count, nodata[0].as_deref());
            nodata = [(); 2].map(|()| Some(vec![f64::NAN; count]));
        } else if self.resample != Resample::Nearest && [DataType::FLOAT32, DataType::FLOAT64].contains(&self.kind) {
            // NaN is never data. GDAL would spread it, or give an infinity for the least of several.
            match (&nodata[0], self.kind) {
                (None, _) => nodata[0] = Some(vec![f64::NAN; count]),
                (Some(values), DataType::FLOAT32) => replace_nan(source.values(count), values, |value| value as f32),
                (Some(values), _) => replace_nan(source.values(count), values, |value| value),
            }
        }
        source.as_dataset(|source| output.as_dataset(|output| self.run(footprint, [source, output], &nodata)))?;
        if is_ranked {
            let empty = self.layout.nodata.unwrap_or(0.0);
            let level = |rank: f64| levels.get(rank as usize).filter(|_| !rank.is_nan()).map_or(empty, |level| *level);
            output.values::<f64>(count).iter_mut().for_each(|rank| *rank = level(*rank));
        }
        Ok(())
    }

    fn run(
        &self,
        footprint: &Footprint,
        [source, output]: [&Dataset; 2],
        nodata: &[Option<Vec<f64>>; 2],
    ) -> Result<()> {
        let ([width, height], [columns, rows]) = (output.size(), source.size());
        let lookup = Lookup { signature: [0; 8], width: width as usize, footprint };
        let (gdal, api, count) = (&source.gdal, source.gdal.raster(), self.layout.count);
        let numbers: Vec<_> = (1..=count as c_int).collect();
        let zeros = vec![0.0; count];
        // SAFETY: GDAL allocates the options, as their size depends on its version. The operation
        // copies what they point to, so they are put back as they were before they are freed. The
        // datasets and the lookup outlive the operation.
        unsafe {
            let options = (api.GDALCreateWarpOptions)().cast::<WarpOptions>();
            let defaults = *options;
            let operation = with_list(&self.options, |list| {
                *options = WarpOptions {
                    options: list,
                    resample: self.resample as c_int,
                    working_type: self.kind.0,
                    datasets: [source.as_ptr(), output.as_ptr()],
                    band_count: count as c_int,
                    bands: [numbers.as_ptr(); 2],
                    alpha_bands: self.layout.planes().map(|planes| if planes > count { planes as c_int } else { 0 }),
                    nodata: nodata
                        .each_ref()
                        .map(|values| values.as_ref().map_or([null(); 2], |values| [values.as_ptr(), zeros.as_ptr()])),
                    transformer: Some(transform),
                    lookup: (&raw const lookup).cast(),
                    ..defaults
                };
                gdal.checked(|| Owned::new((api.GDALCreateWarpOperation)(options.cast()), api.GDALDestroyWarpOperation))
            });
            *options = defaults;
            (api.GDALDestroyWarpOptions)(options.cast());
            let operation = operation?;
            gdal.status(|| (api.GDALWarpRegion)(operation.as_ptr(), 0, 0, width, height, 0, 0, columns, rows))
        }
    }
}

/// Gives each plane's NaNs its value of `nodata`.
fn replace_nan<T: Copy + Into<f64>>(planes: &mut [T], nodata: &[f64], narrow: fn(f64) -> T) {
    for (plane, &nodata) in planes.chunks_mut(planes.len() / nodata.len()).zip(nodata) {
        plane.iter_mut().filter(|value| (**value).into().is_nan()).for_each(|value| *value = narrow(nodata));
    }
}

/// Replaces values by their indices in the list that it returns, and nodata by NaN. GDAL may find
/// the mode in single precision, which holds those indices, and would merge the values.
fn to_ranks(planes: &mut [f64], count: usize, nodata: Option<&[f64]>) -> Vec<f64> {
    for (plane, nodata) in planes.chunks_mut(planes.len() / count).zip(nodata.unwrap_or_default()) {
        plane.iter_mut().filter(|value| *value == nodata).for_each(|value| *value = f64::NAN);
    }
    let mut levels: Vec<_> = planes.chunk_by(|a, b| a == b).map(|run| run[0]).filter(|value| !value.is_nan()).collect();
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup();
    for run in planes.chunk_by_mut(|a, b| a == b).filter(|run| !run[0].is_nan()) {
        let rank = levels.partition_point(|level| *level < run[0]);
        run.fill(rank as f64);
    }
    levels
}
