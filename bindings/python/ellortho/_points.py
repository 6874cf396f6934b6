"""From whatever NumPy takes to the packed doubles that C takes, and back."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Handle

Doubles: TypeAlias = NDArray[np.float64]
# A float if every input was a scalar, and otherwise an array of them.
Values: TypeAlias = Any

# Points at a time: NumPy's temporary arrays then stay in the cache.
BLOCK = 1 << 15


def numbers(values: ArrayLike) -> NDArray[Any]:
    """An array of real numbers, with NaN for what is masked or missing. It may be the input."""
    if isinstance(values, list | tuple) and np.ma.MaskedArray in set(map(type, values)):
        values = np.ma.stack(values)
    array = np.asanyarray(values)
    if array.dtype.kind not in "biufOUS":
        raise TypeError(f"coordinates must be real numbers, not {array.dtype}")
    if np.ma.is_masked(array):
        shown = ~np.ma.getmaskarray(array)
        filled = np.full(array.shape, np.nan)
        filled[shown] = np.asarray(array)[shown]
        return filled
    return np.asarray(array, np.float64 if array.dtype.kind in "OUS" else None)


def packed(*inputs: ArrayLike) -> list[Doubles]:
    """The inputs, broadcast together, as C arrays."""
    arrays = np.broadcast_arrays(*map(numbers, inputs))
    return [np.require(array, np.float64, ["C", "A"]) for array in arrays]


def addresses(arrays: list[Doubles]) -> list[int | None]:
    """Three pointers; the third is NULL for two arrays."""
    return [*(array.ctypes.data for array in arrays), None][:3]


def unwrap(array: NDArray[Any]) -> Values:
    """A Python scalar for an array with no dimensions."""
    return array if array.ndim else array.item()


def transform(call: Callable[..., int], handle: Handle, *inputs: ArrayLike) -> tuple[Values, ...]:
    """Runs `ellortho_forward_into` or `ellortho_inverse_into`."""
    arrays = np.broadcast_arrays(*map(numbers, inputs))
    # One allocation has fewer page faults than several, and those cost as much as the kernel.
    memory = np.empty((len(arrays), *arrays[0].shape))
    outputs = [memory[axis, ...] for axis in range(len(arrays))]
    sources = []
    for array, output in zip(arrays, outputs, strict=True):
        if array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned:
            sources.append(array)
        else:
            output[...] = array
            sources.append(output)
    if call(handle, outputs[0].size, *addresses(sources), *addresses(outputs)):
        infinite_to_nan(memory.reshape(len(arrays), -1))
    return tuple(map(unwrap, outputs))


def infinite_to_nan(rows: Doubles) -> None:
    """A point fails in all of its coordinates. Infinity times 0 is NaN, and takes no branch."""
    with np.errstate(invalid="ignore"):
        for start in range(0, rows.shape[1], BLOCK):
            block = rows[:, start : start + BLOCK]
            block += block[0] * 0.0
