//! Shapes, as WKB in and out, and the graticule.

use super::{allocate, bad_input, boundary, hand_over, null, projection};
use ellortho_core::{ClipOptions, Edges, Error, Inside, Projection};
use std::ffi::c_int;

fn check_pointers(pointers: &[(&str, bool)]) -> Result<(), Error> {
    pointers.iter().find(|(_, is_null)| *is_null).map_or(Ok(()), |(name, _)| Err(null(name)))
}

/// In C, 0 asks for the default.
fn given(tolerance: f64) -> Option<f64> {
    (tolerance != 0.0).then_some(tolerance)
}

/// What a C enumerator stands for. It arrives as a number, as C lets it be any.
fn choose<T: Copy>(name: &str, value: c_int, choices: [T; 3]) -> Result<T, Error> {
    let choice = usize::try_from(value).ok().and_then(|index| choices.get(index));
    choice.copied().ok_or_else(|| bad_input(format!("{value} is not an {name}")))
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
    // SAFETY: the header's contract.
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
        let options = ClipOptions::default()
            .tolerance(given(tolerance))
            .edges(choose("ellortho_edges", edges, [Edges::Straight, Edges::Shortest, Edges::Geodesic])?)
            .inside(choose("ellortho_inside", inside, [Inside::Smaller, Inside::Left, Inside::Right])?);
        // SAFETY: the header's contract.
        unsafe {
            let visible = projection(handle)?.clip_wkb(std::slice::from_raw_parts(wkb, size), options)?;
            out.write(visible.as_deref().map_or(Ok(std::ptr::null_mut()), hand_over)?);
            out_size.write(visible.map_or(0, |bytes| bytes.len()));
        }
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
        // SAFETY: the header's contract.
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
        // SAFETY: the memory holds the lines and then their points, all aligned for doubles; for
        // the rest, the header's contract.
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
