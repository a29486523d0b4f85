"""Input checks, size limits and the warning that the whole library shares."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FLOAT = np.dtype(float)
EPS = float(np.finfo(float).eps)

MAX_GRID = 20_000_000  # values in one solution; moments keeps about a dozen arrays of this size
WORKSPACE = 2_000_000  # values in one temporary array; larger jobs are cut into pieces


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for. The message gives the likely cause."""


def real_array(value: Any, name: str) -> Array:
    """Copy `value` into an array of finite floats, or say why that cannot be done."""
    try:
        array = np.array(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length") from None
    if array.dtype is not FLOAT:
        kind = array.dtype.kind
        if kind == "c":
            raise ValueError(f"{name} has complex entries; split it into real and imaginary parts")
        if kind not in "fiub" and not all(isinstance(x, numbers.Real) for x in array.flat):
            raise TypeError(f"{name} must hold real numbers, not {value!r:.80}")
        array = array.astype(float)
    # This runs three times for each realization, and Python's sum is the quicker test when small.
    surely_finite = array.size < 32 and math.isfinite(sum(array.ravel().tolist()))
    if not surely_finite and not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    if type(value) is not list and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill or remove them")
    return array


def nonnegative_array(value: Any, name: str) -> Array:
    array = real_array(value, name)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, but holds {array.min():g}")
    return array


def real_number(value: Any, name: str) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    array = real_array(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def positive_number(value: Any, name: str) -> float:
    number = real_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}")
    return number


def whole_number(value: Any, name: str, most: int) -> int:
    number = real_number(value, name)
    if isinstance(value, bool) or number < 1 or number != int(number):
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")
    if number > most:
        raise ValueError(f"{name} = {number:,.0f} is past the limit of {most:,}; lower {name}")
    return int(number)


def within_limit(size: float, limit: float, what: str, advice: str) -> None:
    if size > limit:
        raise ValueError(f"{size:,.0f} {what} is past the limit of {limit:,.0f}; {advice}")


def slices(count: int, cost_of_one: int) -> list[slice]:
    """Cut range(count) into runs that each fit the workspace."""
    step = max(1, WORKSPACE // max(1, cost_of_one))
    return [slice(start, start + step) for start in range(0, count, step)]
