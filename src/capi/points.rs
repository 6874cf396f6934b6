//! The batch calls.

use super::geometry::CDistortion;
use super::{bad_input, boundary, null, projection, set_last_error};
use ellortho_core::Error;
use ellortho_core::projection::{
    BLOCK, Projection, forward_records, forward_records_3d, inverse_records, inverse_records_3d,
};
use ellortho_core::simd::Records;
use std::slice;

const DOUBLE: usize = size_of::<f64>();
const NOT_VISIBLE: &str = "a point is hidden, out of range or not finite";

/// How many points are copied to separate output at a time, to be mapped while still in the cache.
const COPY_BLOCK: usize = 6 * BLOCK;

#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Inverse,
}

/// One coordinate of every point, in the caller's memory.
#[derive(Clone, Copy)]
struct Column {
    start: *mut f64,
    stride: usize,
}

impl Column {
    fn packed(start: *const f64) -> Self {
        Self { start: start.cast_mut(), stride: DOUBLE }
    }

    /// Refuses what cannot be `count` separate doubles.
    fn check(self, name: &str, count: usize) -> Result<(), Error> {
        if self.start.is_null() {
            Err(null(name))
        } else if count > 1 && self.stride < DOUBLE {
            Err(bad_input(format!("the stride of {name} is {} bytes, less than a double", self.stride)))
        } else if (count - 1).checked_mul(self.stride).is_none_or(|span| span > isize::MAX as usize - DOUBLE) {
            Err(bad_input(format!("{count} points with a stride of {} bytes do not fit in memory", self.stride)))
        } else {
            Ok(())
        }
    }

    /// The column from its `first` value on.
    fn skip(self, first: usize) -> Self {
        Self { start: self.start.wrapping_byte_add(first * self.stride), ..self }
    }

    fn is_array(self) -> bool {
        self.stride == DOUBLE && self.start.is_aligned()
    }

    fn is_aligned(self) -> bool {
        self.stride.is_multiple_of(DOUBLE) && self.start.is_aligned()
    }

    /// Whether the two share a byte. Columns with unlike strides are taken on trust.
    fn overlaps(self, other: Self, count: usize) -> bool {
        let distance = self.start.addr().abs_diff(other.start.addr());
        if distance < DOUBLE || count == 1 {
            return distance < DOUBLE;
        }
        self.stride == other.stride
            && distance < (count - 1) * self.stride + DOUBLE
            && !(DOUBLE..=self.stride - DOUBLE).contains(&(distance % self.stride))
    }

    /// # Safety
    /// The column has `first + staged.len()` values.
    unsafe fn read(self, first: usize, staged: &mut [f64]) {
        for (index, value) in staged.iter_mut().enumerate() {
            // SAFETY: `start` has `first + staged.len()` values. Packed records need not be aligned.
            *value = unsafe { self.start.byte_add((first + index) * self.stride).read_unaligned() };
        }
    }

    /// # Safety
    /// As for `read`, and they may be written.
    unsafe fn write(self, first: usize, staged: &[f64]) {
        for (index, &value) in staged.iter().enumerate() {
            // SAFETY: as in `read`.
            unsafe { self.start.byte_add((first + index) * self.stride).write_unaligned(value) };
        }
    }
}

impl Direction {
    #[inline(always)]
    fn planar(self, projection: &Projection, x: &mut [f64], y: &mut [f64], z: Option<&mut [f64]>) -> usize {
        match self {
            Self::Forward => projection.forward(x, y, z),
            Self::Inverse => projection.inverse(x, y, z),
        }
    }

    /// Copies the points through the stack, a block at a time.
    ///
    /// # Safety
    /// Each column has `count` values.
    #[inline(never)]
    unsafe fn staged(self, projection: &Projection, count: usize, columns: [Option<Column>; 3]) -> usize {
        let mut block = [[0.0; BLOCK]; 3];
        let mut failed = 0;
        for first in (0..count).step_by(BLOCK) {
            let mut staged = block.each_mut().map(|values| &mut values[..BLOCK.min(count - first)]);
            for (column, values) in columns.iter().flatten().zip(&mut staged) {
                // SAFETY: each column has `count` values, and this block ends within them.
                unsafe { column.read(first, values) };
            }
            let [x, y, z] = &mut staged;
            failed += self.planar(projection, x, y, columns[2].map(|_| &mut **z));
            for (column, values) in columns.iter().flatten().zip(&staged) {
                // SAFETY: each column has `count` values, and this block ends within them.
                unsafe { column.write(first, values) };
            }
        }
        failed
    }

    /// Maps the points where they lie, if their layout allows.
    ///
    /// # Safety
    /// Each column has `count` values, and they do not overlap.
    #[inline(always)]
    unsafe fn in_place(self, projection: &Projection, count: usize, [x, y]: [Column; 2], z: Option<Column>) -> usize {
        let is_pairs = x.stride == y.stride && y.start == x.start.wrapping_add(1);
        // SAFETY: the columns are disjoint, have `count` values, and each branch checks their alignment.
        unsafe {
            if x.is_array() && y.is_array() && z.is_none_or(Column::is_array) {
                let array = |column: Column| slice::from_raw_parts_mut(column.start, count);
                self.planar(projection, array(x), array(y), z.map(array))
            } else if is_pairs && x.is_aligned() && z.is_none_or(Column::is_aligned) {
                let xy = (x.start, x.stride);
                match (self, z.map(|z| (z.start, z.stride))) {
                    (Self::Forward, None) => forward_records(projection, Records::new(xy, xy, count)),
                    (Self::Inverse, None) => inverse_records(projection, Records::new(xy, xy, count)),
                    (Self::Forward, Some(z)) => forward_records_3d(projection, Records::new(xy, z, count)),
                    (Self::Inverse, Some(z)) => inverse_records_3d(projection, Records::new(xy, z, count)),
                }
            } else {
                self.staged(projection, count, [Some(x), Some(y), z])
            }
        }
    }

    /// Passes on how many points failed, and leaves the cause if any did.
    #[inline(always)]
    fn report(self, failed: usize) -> usize {
        if failed > 0 {
            set_last_error(match self {
                Self::Forward => NOT_VISIBLE,
                Self::Inverse => "a point is outside the disc or not finite",
            });
        }
        failed
    }

    /// # Safety
    /// The handle is live or null, and each column is null or has `count` values.
    #[inline(always)]
    unsafe fn transform(self, handle: *const Projection, count: usize, [x, y, z]: [Column; 3]) -> usize {
        let is_usable = |value: *mut f64| !value.is_null() && value.is_aligned();
        let [a, b, c] = [x.start, y.start, z.start];
        // A single point would spend most of its time in the general checks. Its kernels cannot panic.
        if count == 1
            && !handle.is_null()
            && is_usable(a)
            && is_usable(b)
            && c.is_aligned()
            && a != b
            && c != a
            && c != b
        {
            // SAFETY: `handle` is live, and `a`, `b` and `c` are aligned doubles at different addresses.
            return self.report(unsafe {
                let one = |value| slice::from_raw_parts_mut(value, 1);
                self.planar(&*handle, one(a), one(b), ((*handle).is_3d() && !c.is_null()).then(|| one(c)))
            });
        }
        // SAFETY: it has this function's contract.
        unsafe { self.transform_any(handle, count, [x, y, z]) }
    }

    /// # Safety
    /// As for `transform`.
    #[inline(never)]
    unsafe fn transform_any(self, handle: *const Projection, count: usize, [x, y, z]: [Column; 3]) -> usize {
        if count == 0 {
            return 0;
        }
        boundary(count, || {
            // SAFETY: `handle` is null or live for the call.
            let projection = unsafe { projection(handle) }?;
            let z = Some(z).filter(|z| projection.is_3d() && !z.start.is_null());
            x.check("x", count)?;
            y.check("y", count)?;
            z.map_or(Ok(()), |z| z.check("z", count))?;
            if x.overlaps(y, count) || z.is_some_and(|z| z.overlaps(x, count) || z.overlaps(y, count)) {
                return Err(bad_input("the coordinate arrays overlap"));
            }
            // SAFETY: each column has `count` values, and was just found non-null and disjoint.
            Ok(self.report(unsafe { self.in_place(projection, count, [x, y], z) }))
        })
    }

    /// # Safety
    /// The handle is live or null, and each array is null or has `count` values.
    unsafe fn transform_into(
        self,
        handle: *const Projection,
        count: usize,
        inputs: [*const f64; 3],
        outputs: [*mut f64; 3],
    ) -> usize {
        if count == 0 {
            return 0;
        }
        let (inputs, outputs) = (inputs.map(Column::packed), outputs.map(|start| Column::packed(start)));
        let (globe, map) = (["lon", "lat", "height"], ["x", "y", "z"]);
        let (input_names, output_names) = match self {
            Self::Forward => (globe, map),
            Self::Inverse => (map, globe),
        };
        boundary(count, || {
            // SAFETY: `handle` is null or live for the call.
            let projection = unsafe { projection(handle) }?;
            let has_z = projection.is_3d() && !(inputs[2].start.is_null() && outputs[2].start.is_null());
            let axes = if has_z { 3 } else { 2 };
            for axis in 0..axes {
                inputs[axis].check(input_names[axis], count)?;
                outputs[axis].check(output_names[axis], count)?;
            }
            for (axis, output) in outputs[..axes].iter().enumerate() {
                let clashes = |other: usize| {
                    let is_own_input = other == axis && output.start == inputs[axis].start;
                    (!is_own_input && output.overlaps(inputs[other], count))
                        || (other != axis && output.overlaps(outputs[other], count))
                };
                if (0..axes).any(clashes) {
                    return Err(overlap(output_names[axis]));
                }
            }
            let mut failed = 0;
            for first in (0..count).step_by(COPY_BLOCK) {
                let length = COPY_BLOCK.min(count - first);
                let [from, to] = [inputs, outputs].map(|columns| columns.map(|column| column.skip(first)));
                // SAFETY: each array has `count` values, and an output is its own input or disjoint from all.
                unsafe {
                    for (from, to) in from.iter().zip(&to).take(axes).filter(|(from, to)| from.start != to.start) {
                        to.start.cast::<u8>().copy_from_nonoverlapping(from.start.cast(), length * DOUBLE);
                    }
                    failed += self.in_place(projection, length, [to[0], to[1]], has_z.then_some(to[2]));
                }
            }
            Ok(self.report(failed))
        })
    }
}

#[cold]
fn overlap(name: &str) -> Error {
    bad_input(format!("{name} overlaps another array"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_forward(
    handle: *const Projection,
    n: usize,
    x: *mut f64,
    y: *mut f64,
    z: *mut f64,
) -> usize {
    // SAFETY: `handle` is null or live, and each array is null or has `n` doubles.
    unsafe { Direction::Forward.transform(handle, n, [x, y, z].map(|start| Column::packed(start))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_inverse(
    handle: *const Projection,
    n: usize,
    x: *mut f64,
    y: *mut f64,
    z: *mut f64,
) -> usize {
    // SAFETY: `handle` is null or live, and each array is null or has `n` doubles.
    unsafe { Direction::Inverse.transform(handle, n, [x, y, z].map(|start| Column::packed(start))) }
}

macro_rules! strided {
    ($name:ident, $direction:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            handle: *const Projection,
            n: usize,
            x: *mut f64,
            x_stride: usize,
            y: *mut f64,
            y_stride: usize,
            z: *mut f64,
            z_stride: usize,
        ) -> usize {
            let columns = [(x, x_stride), (y, y_stride), (z, z_stride)].map(|(start, stride)| Column { start, stride });
            let direction = $direction;
            // SAFETY: `handle` is null or live, and each column is null or has `n` doubles.
            unsafe { direction.transform(handle, n, columns) }
        }
    };
}
strided!(ellortho_forward_strided, Direction::Forward);
strided!(ellortho_inverse_strided, Direction::Inverse);

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_forward_into(
    handle: *const Projection,
    n: usize,
    lon: *const f64,
    lat: *const f64,
    height: *const f64,
    x: *mut f64,
    y: *mut f64,
    z: *mut f64,
) -> usize {
    // SAFETY: `handle` is null or live, and each array is null or has `n` doubles.
    unsafe { Direction::Forward.transform_into(handle, n, [lon, lat, height], [x, y, z]) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_inverse_into(
    handle: *const Projection,
    n: usize,
    x: *const f64,
    y: *const f64,
    z: *const f64,
    lon: *mut f64,
    lat: *mut f64,
    height: *mut f64,
) -> usize {
    // SAFETY: `handle` is null or live, and each array is null or has `n` doubles.
    unsafe { Direction::Inverse.transform_into(handle, n, [x, y, z], [lon, lat, height]) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_visible(
    handle: *const Projection,
    n: usize,
    lon: *const f64,
    lat: *const f64,
    height: *const f64,
    visible: *mut u8,
) -> usize {
    let inputs = [("lon", lon), ("lat", lat), ("height", height)];
    let inputs = &inputs[..if height.is_null() { 2 } else { 3 }];
    let mut answers = [false; BLOCK];
    let query = |projection: &Projection, first, [lon, lat, height, _]: [&mut [f64]; 4]| {
        let failed = projection.visible(lon, lat, Some(height), &mut answers[..lon.len()]);
        // SAFETY: `visible` is non-null and has `n` bytes, within which this block ends. A boolean is a byte, 0 or 1.
        unsafe { visible.add(first).copy_from_nonoverlapping(answers.as_ptr().cast(), lon.len()) };
        failed
    };
    // SAFETY: `handle` is null or live, and each input is null or has `n` doubles.
    unsafe { query_blocks(handle, n, inputs, &[("visible", visible)], "a point is out of range or not finite", query) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_distortion_many(
    handle: *const Projection,
    n: usize,
    lon: *const f64,
    lat: *const f64,
    out: *mut CDistortion,
) -> usize {
    let mut found = [None; BLOCK];
    let query = |projection: &Projection, first: usize, [lon, lat, ..]: [&mut [f64]; 4]| {
        let failed = projection.distortion_many(lon, lat, &mut found[..lon.len()]);
        for (index, at) in found[..lon.len()].iter().enumerate() {
            // SAFETY: `out` is non-null and has `n` structures, within which this block ends.
            unsafe { out.add(first + index).write_unaligned(at.map_or(CDistortion::FAILED, CDistortion::from)) };
        }
        failed
    };
    // SAFETY: `handle` is null or live, and `lon` and `lat` are null or have `n` doubles.
    unsafe { query_blocks(handle, n, &[("lon", lon), ("lat", lat)], &[("out", out)], NOT_VISIBLE, query) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_vectors(
    handle: *const Projection,
    n: usize,
    lon: *const f64,
    lat: *const f64,
    east: *const f64,
    north: *const f64,
    dx: *mut f64,
    dy: *mut f64,
) -> usize {
    let query = |projection: &Projection, first, [lon, lat, u, v]: [&mut [f64]; 4]| {
        let failed = projection.vectors(lon, lat, u, v);
        // SAFETY: `dx` and `dy` are non-null and have `n` doubles, within which this block ends.
        unsafe {
            Column::packed(dx).write(first, u);
            Column::packed(dy).write(first, v);
        }
        failed
    };
    let inputs = [("lon", lon), ("lat", lat), ("east", east), ("north", north)];
    // SAFETY: `handle` is null or live, and each input is null or has `n` doubles.
    unsafe { query_blocks(handle, n, &inputs, &[("dx", dx), ("dy", dy)], NOT_VISIBLE, query) }
}

/// Copies up to four inputs to the stack a block at a time, and gives `query` each block with the
/// index of its first point. Inputs that are not given are zeros. `query` writes the outputs, which
/// are first found to be non-null and disjoint from every other array, and counts the points that failed.
///
/// # Safety
/// `handle` is null or live, and each input is null or has `count` doubles.
unsafe fn query_blocks<T>(
    handle: *const Projection,
    count: usize,
    inputs: &[(&str, *const f64)],
    outputs: &[(&str, *mut T)],
    cause: &str,
    mut query: impl FnMut(&Projection, usize, [&mut [f64]; 4]) -> usize,
) -> usize {
    if count == 0 {
        return 0;
    }
    boundary(count, || {
        // SAFETY: `handle` is null or live for the call.
        let projection = unsafe { projection(handle) }?;
        inputs.iter().try_for_each(|&(name, start)| Column::packed(start).check(name, count))?;
        let bytes = |start: usize, size: usize| start..start.saturating_add(count.saturating_mul(size));
        for (index, &(name, start)) in outputs.iter().enumerate() {
            if start.is_null() {
                return Err(null(name));
            }
            let output = bytes(start.addr(), size_of::<T>());
            let earlier = outputs[..index].iter().map(|(_, other)| bytes(other.addr(), size_of::<T>()));
            let mut others = inputs.iter().map(|(_, input)| bytes(input.addr(), DOUBLE)).chain(earlier);
            if others.any(|other| other.start < output.end && output.start < other.end) {
                return Err(overlap(name));
            }
        }
        let (mut block, mut failed) = ([[0.0; BLOCK]; 4], 0);
        for first in (0..count).step_by(BLOCK) {
            let mut staged = block.each_mut().map(|values| &mut values[..BLOCK.min(count - first)]);
            for (&(_, start), values) in inputs.iter().zip(&mut staged) {
                // SAFETY: each input has `count` doubles, and this block ends within them.
                unsafe { Column::packed(start).read(first, values) };
            }
            failed += query(projection, first, staged);
        }
        if failed > 0 {
            set_last_error(cause);
        }
        Ok(failed)
    })
}
