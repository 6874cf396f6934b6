//! Shapes, as WKB in and out, and the graticule.

use super::sources::{self, Source};
use super::{allocate, bad_input, boundary, hand_over, null, projection, record};
use ellortho_core::geo_types::MultiPoint;
use ellortho_core::shapes::clip_heights;
use ellortho_core::shapes::memory::{Grow, gather, try_gather};
use ellortho_core::shapes::wkb;
use ellortho_core::{ClipOptions, Edges, Error, ErrorKind, Inside, Projection, parallel, trace};
use std::cmp::Reverse;
use std::ffi::c_int;

pub fn check_pointers(pointers: &[(&str, bool)]) -> Result<(), Error> {
    pointers.iter().find(|(_, is_null)| *is_null).map_or(Ok(()), |(name, _)| Err(null(name)))
}

/// In C, 0 asks for the default.
pub fn given(tolerance: f64) -> Option<f64> {
    (tolerance != 0.0).then_some(tolerance)
}

/// What a C enumerator stands for. It arrives as a number, as C lets it be any.
fn choose<T: Copy>(name: &str, value: c_int, choices: [T; 3]) -> Result<T, Error> {
    let choice = usize::try_from(value).ok().and_then(|index| choices.get(index));
    choice.copied().ok_or_else(|| bad_input(format!("{value} is not an {name}")))
}

pub fn clip_options(tolerance: f64, edges: c_int, inside: c_int) -> Result<ClipOptions, Error> {
    Ok(ClipOptions::default()
        .tolerance(given(tolerance))
        .edges(choose("ellortho_edges", edges, [Edges::Straight, Edges::Shortest, Edges::Geodesic])?)
        .inside(choose("ellortho_inside", inside, [Inside::Smaller, Inside::Left, Inside::Right])?))
}

/// Geometries that lie end to end, as a function from a position to its WKB.
///
/// # Safety
/// `offsets` is null or has `n + 1` values, and `wkb` is null or has as many bytes as the last says.
pub unsafe fn packed<'a>(n: usize, wkb: *const u8, offsets: *const usize) -> Result<impl Fn(usize) -> &'a [u8], Error> {
    check_pointers(&[("wkb", wkb.is_null()), ("offsets", offsets.is_null())])?;
    // SAFETY: the caller vouches for `offsets`.
    let offsets = (n < usize::MAX >> 4).then(|| unsafe { std::slice::from_raw_parts(offsets, n + 1) });
    let offsets = offsets.filter(|offsets| offsets.is_sorted() && offsets[n] <= isize::MAX as usize);
    let offsets = offsets.ok_or_else(|| bad_input("the offsets do not rise, or do not fit in memory"))?;
    // SAFETY: the caller vouches for `wkb`.
    let bytes = unsafe { std::slice::from_raw_parts(wkb, offsets[n]) };
    Ok(move |index: usize| &bytes[offsets[index]..offsets[index + 1]])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_clip_wkb(
    handle: *const Projection,
    wkb: *const u8,
    size: usize,
    tolerance: f64,
    out: *mut *mut u8,
    out_size: *mut usize,
) -> c_int {
    // SAFETY: both functions demand the same of their pointers.
    unsafe { ellortho_clip_wkb_with(handle, wkb, size, tolerance, 0, 0, out, out_size) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_clip_wkb_with(
    handle: *const Projection,
    wkb: *const u8,
    size: usize,
    tolerance: f64,
    edges: c_int,
    inside: c_int,
    out: *mut *mut u8,
    out_size: *mut usize,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("wkb", wkb.is_null()), ("out", out.is_null()), ("out_size", out_size.is_null())])?;
        if size > isize::MAX as usize {
            return Err(bad_input(format!("{size} bytes do not fit in memory")));
        }
        let options = clip_options(tolerance, edges, inside)?;
        // SAFETY: `handle` is null or live, `wkb` has `size` bytes, and the outputs are not null.
        unsafe {
            let visible = projection(handle)?.clip_wkb(std::slice::from_raw_parts(wkb, size), options)?;
            out.write(visible.as_deref().map_or(Ok(std::ptr::null_mut()), hand_over)?);
            out_size.write(visible.map_or(0, |bytes| bytes.len()));
        }
        Ok(0)
    })
}

/// `ellortho_clip_options`.
#[repr(C)]
struct COptions {
    source: *const Source,
    tolerance: f64,
    edges: c_int,
    inside: c_int,
    threads: usize,
    heights: c_int,
}

// `ellortho_note`.
pub const FAILED: u8 = 1;
pub const DEGENERATE: u8 = 2;
pub const DRAWN_FOR_GLOBE: u8 = 4;

/// Less input than this takes no longer to clip than a thread takes to start.
const BYTES_PER_THREAD: usize = 16 << 10;

/// Does `n` jobs in runs of about equal bytes, the largest first, so that no thread is left alone
/// with a large geometry at the end. Gives each run's first position and its results, in order.
fn largest_first<T: Send>(
    n: usize,
    threads: usize,
    bytes: impl Fn(usize) -> usize,
    job: impl Fn(usize) -> T + Sync,
) -> Result<Vec<(usize, Vec<T>)>, Error> {
    let share = (0..n).map(&bytes).sum::<usize>() / threads / 32;
    let (mut runs, mut start, mut size) = (Vec::new(), 0, 0);
    for index in 0..n {
        size += bytes(index);
        if size > share || index + 1 == n {
            runs.add((Reverse(size), start, index + 1))?;
            (start, size) = (index + 1, 0);
        }
    }
    runs.sort_unstable();
    let run = |at: usize| Ok((runs[at].1, gather((runs[at].1..runs[at].2).map(&job))?));
    let mut done = try_gather(parallel::map(runs.len(), threads, run)?.into_iter())?;
    done.sort_unstable_by_key(|run| run.0);
    Ok(done)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_clip_many(
    handle: *const Projection,
    n: usize,
    wkb: *const u8,
    offsets: *const usize,
    options: *const COptions,
    out: *mut *mut u8,
    out_offsets: *mut usize,
    notes: *mut u8,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null()), ("out_offsets", out_offsets.is_null()), ("notes", notes.is_null())])?;
        // SAFETY: each pointer is null, or as the header says.
        let (projection, shape, given, size) = unsafe {
            (
                projection(handle)?,
                packed(n, wkb, offsets)?,
                options.as_ref().ok_or_else(|| null("options"))?,
                *offsets.add(n),
            )
        };
        // SAFETY: `source` is null or a live source.
        let (source, threads) =
            unsafe { (sources::source(given.source), sources::threads(given.source, given.threads)) };
        let (options, is_straight) = (clip_options(given.tolerance, given.edges, given.inside)?, given.edges == 0);
        let has_heights = given.heights != 0;
        // A bad option is the call's fault, not each geometry's.
        projection.clip_with(&MultiPoint(Vec::new()).into(), options)?;
        let clip = |bytes: &[u8], note: &mut u8| {
            let (geometry, heights) =
                if has_heights { wkb::read_with_heights(bytes)? } else { (wkb::read(bytes)?, Vec::new()) };
            *note = if is_straight && trace::looks_drawn_for_globe(&geometry, source) { DRAWN_FOR_GLOBE } else { 0 };
            let visible = match source {
                _ if has_heights => clip_heights(projection, &geometry, &heights, source, options)?,
                Some(source) => projection.clip_from(&geometry, source, options)?,
                None => projection.clip_with(&geometry, options)?,
            };
            visible.as_ref().map_or(Ok(Vec::new()), wkb::write)
        };
        let threads = if size < BYTES_PER_THREAD { 1 } else { parallel::count(threads).min(size / BYTES_PER_THREAD) };
        let job = |index| {
            let (bytes, mut note) = (shape(index), 0);
            (if bytes.is_empty() { Ok(Vec::new()) } else { clip(bytes, &mut note) }, note)
        };
        let runs = largest_first(n, threads, |index| shape(index).len(), job)?;

        let visible = runs.iter().flat_map(|run| &run.1).flat_map(|(visible, _)| visible);
        let all = allocate::<u8>(visible.map(Vec::len).sum())?;
        let (mut end, mut first_failure) = (0, None);
        // SAFETY: `all` has room for every result, `out_offsets` for `n + 1` values and `notes` for `n`.
        unsafe {
            for (index, (visible, mut note)) in runs.into_iter().flat_map(|run| run.1).enumerate() {
                out_offsets.add(index).write(end);
                match visible {
                    Ok(bytes) => {
                        all.add(end).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                        end += bytes.len();
                    }
                    Err(error) if error.kind() == ErrorKind::Degenerate => note |= DEGENERATE,
                    Err(error) => (note, first_failure) = (FAILED, first_failure.or(Some(error))),
                }
                notes.add(index).write(note);
            }
            out_offsets.add(n).write(end);
            out.write(all);
        }
        first_failure.inspect(|error| record(error.kind().into(), error));
        Ok(0)
    })
}

#[repr(C)]
struct CGridLine {
    is_parallel: c_int,
    degrees: f64,
    count: usize,
    xy: *const [f64; 2],
}

/// The whole graticule is held at once, so this bounds it: to about 300 MB.
const MOST_GRID_POINTS: usize = 10_000_000;

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_graticule(
    handle: *const Projection,
    step: f64,
    tolerance: f64,
    out: *mut *mut CGridLine,
    count: *mut usize,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null()), ("count", count.is_null())])?;
        // SAFETY: `handle` is null or live.
        let projection = unsafe { projection(handle) }?;
        let (grid, mut traced, mut points) = (projection.graticule(step)?, Vec::new(), 0);
        traced.try_reserve_exact(grid.len()).map_err(|_| bad_input("out of memory"))?;
        for line in grid {
            if let Some(trace) = line.trace(projection, given(tolerance))? {
                points += trace.0.len();
                if points > MOST_GRID_POINTS {
                    return Err(bad_input(
                        "the graticule has more than 10 million points; raise the step or the tolerance",
                    ));
                }
                traced.push((line, trace.0));
            }
        }
        let lines =
            allocate::<u8>(traced.len() * size_of::<CGridLine>() + points * size_of::<[f64; 2]>())?.cast::<CGridLine>();
        // SAFETY: the memory holds the lines and then their points, all aligned for doubles; `out`
        // and `count` are not null.
        unsafe {
            let mut xy = lines.add(traced.len()).cast::<[f64; 2]>();
            for (index, (line, trace)) in traced.iter().enumerate() {
                let (is_parallel, degrees) = (line.is_parallel.into(), line.degrees);
                lines.add(index).write(CGridLine { is_parallel, degrees, count: trace.len(), xy });
                for &point in trace {
                    xy.write(point.into());
                    xy = xy.add(1);
                }
            }
            out.write(lines);
            count.write(traced.len());
        }
        Ok(0)
    })
}
