"""Checking arguments, and passing on notes."""

import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

LLR_TYPES = (np.dtype(np.float32), np.dtype(np.int16), np.dtype(np.int8))
MOST_THREADS = 4096


class Note(UserWarning):
    """The input was taken, but may not be what was meant. The text gives the cure."""


def warn(notes: Iterable[str]) -> None:
    """Warns at the line that called the package."""
    for note in notes:
        warnings.warn(note, Note, stacklevel=3)


def whole(name: str, value: float, least: int = 0, most: int = 2**63 - 1) -> int:
    """Takes 1e6 too."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not least <= value <= most or value != int(value):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value}")
    return int(value)


def optional(name: str, value: float | None, least: int = 0, most: int = 2**63 - 1) -> int | None:
    return None if value is None else whole(name, value, least, most)


def llr_type(dtype: DTypeLike) -> np.dtype[Any]:
    if np.dtype(dtype) not in LLR_TYPES:
        raise TypeError(f"a decoder works in float32, int16 or int8, not {np.dtype(dtype)}")
    return np.dtype(dtype)


def settings(
    algorithm: str | None,
    list_size: int | None,
    dtype: np.dtype[Any],
    q_bits: int | None,
    max_risk: float | None = None,
) -> tuple[str | None, int | None, int, int | None, float | None]:
    size = optional("list_size", list_size)
    return algorithm, size, dtype.itemsize, optional("q_bits", q_bits, 4, 16), max_risk


def wrong_shape(what: str, array: NDArray[Any], last: int) -> ValueError:
    return ValueError(f"{what} must have the shape (..., {last}), not {array.shape}")


def as_bits(what: str, values: ArrayLike) -> NDArray[np.uint8]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold 0 and 1, not {array.dtype}")
    if array.dtype != np.uint8 and not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{what} must hold only 0 and 1")
    return np.require(array, np.uint8, "C")


def as_llrs(values: ArrayLike, length: int | None = None) -> NDArray[Any]:
    """An array of frames that the library can read in place."""
    llrs = np.asarray(values)
    if length is not None and llrs.shape[-1:] != (length,):
        raise wrong_shape("LLRs", llrs, length)
    if llrs.dtype.kind not in "if":
        raise TypeError(
            f"LLRs of the shape (..., {length or 'E'}) must be floats or signed integers, "
            f"not {llrs.dtype}; for hard bits, give 1.0 - 2.0 * bits"
        )
    if llrs.dtype in LLR_TYPES and llrs.flags.c_contiguous and llrs.flags.aligned:
        return llrs
    native = llrs.dtype.newbyteorder("=")
    with np.errstate(over="ignore"):
        return llrs.astype(native if native in LLR_TYPES else np.float32, order="C")


def each_frame(
    what: str, frames: ArrayLike, sizes: tuple[int, int], turn: Callable[[bytes], bytes]
) -> NDArray[np.uint8]:
    """Has `turn` make each frame of bits into another, given the lengths of both."""
    given = as_bits(what, frames)
    if given.shape[-1:] != (sizes[0],):
        raise wrong_shape(what, given, sizes[0])
    results = np.empty((*given.shape[:-1], sizes[1]), np.uint8)
    for index in np.ndindex(given.shape[:-1]):
        results[index] = np.frombuffer(turn(given[index].tobytes()), np.uint8)
    return results


class Show(Protocol):
    def __call__(self, text: str, /) -> None: ...


@contextmanager
def progress_line(is_wanted: bool | None) -> Iterator[Show]:
    """A line on standard error. By default it shows on a terminal and in a notebook."""
    if is_wanted is None:
        is_wanted = sys.stderr is not None and sys.stderr.isatty() or "ipykernel" in sys.modules
    width = 0

    def show(text: str) -> None:
        nonlocal width
        if is_wanted:
            width = max(width, len(text))
            print(f"\r{text:{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        show("")
