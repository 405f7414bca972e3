"""Decoders."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import LLR_TYPES, MOST_THREADS, llr_type, optional, settings, warn, wrong_shape
from ._code import Code


class Decoded(NamedTuple):
    """The result of `Decoder.decode`."""

    bits: NDArray[np.uint8]
    """The messages: (..., K), or if packed (..., ceil(K/8)) as `numpy.packbits` has them."""
    crc_passed: NDArray[np.bool_] | None
    """For each frame, whether its CRC passed. It is None if the code has no CRC."""


class Decoder:
    """Decodes the frames of one code. An LLR is ln P(0)/P(1), so a negative one means 1.

    Args:
        list_size: The paths of a list, from 1 to 128.
        algorithm: "fast", "sc", "exact", "list" or "adaptive". By default it is "list" with a
            `list_size`, and otherwise "fast", or the list that `best=True` made the code for.
        dtype: What it works in: float32, int16 or int8. Each frame is scaled to suit that. By
            default it follows the LLRs, with float32 for all but int16 and int8.
        q_bits: The width at which integers saturate.
        flip_sign: Take a positive LLR for 1, as Sionna and GNU Radio give them.
        threads: The most threads for a large batch. By default it has one per core.
    """

    def __init__(
        self,
        code: Code,
        list_size: int | None = None,
        *,
        algorithm: str | None = None,
        dtype: DTypeLike | None = None,
        q_bits: int | None = None,
        flip_sign: bool = False,
        threads: int | None = None,
    ) -> None:
        if not isinstance(code, Code):
            raise TypeError(f"code must be a mkpolar.Code, not {type(code).__name__}")
        self.code = code
        self._options: dict[str, Any] = {
            "list_size": list_size,
            "algorithm": algorithm,
            "dtype": None if dtype is None else llr_type(dtype),
            "q_bits": q_bits,
            "flip_sign": bool(flip_sign),
            "threads": optional("threads", threads, 1, MOST_THREADS),
        }
        if dtype is None and (q_bits is not None or algorithm == "exact"):
            dtype = np.float32 if q_bits is None else np.int8 if q_bits <= 8 else np.int16
        self._dtype = None if dtype is None else llr_type(dtype)
        self._by_type: dict[np.dtype[Any], _native.Decoder] = {}
        self._latest = self._native_for(LLR_TYPES[0])
        if self._latest.note:
            warn([self._latest.note])

    def _native_for(self, given: np.dtype[Any]) -> _native.Decoder:
        options = self._options
        own = given if self._dtype is None else self._dtype
        if own not in self._by_type:
            self._by_type[own] = _native.Decoder(
                self.code._native,
                settings(options["algorithm"], options["list_size"], own, options["q_bits"]),
                options["flip_sign"],
                options["threads"] or 0,
                self._dtype is not None,
                options["dtype"] is not None,
            )
        return self._by_type[own]

    def _converted(self, llrs: NDArray[Any]) -> NDArray[Any]:
        if llrs.shape[-1:] != (self.code.length,):
            raise wrong_shape("LLRs", llrs, self.code.length)
        if llrs.dtype.kind not in "if":
            raise TypeError(
                f"LLRs of the shape (..., {self.code.length}) must be floats or signed integers, "
                f"not {llrs.dtype}; for hard bits, give 1.0 - 2.0 * bits"
            )
        native = llrs.dtype.newbyteorder("=")
        if llrs.dtype in LLR_TYPES and llrs.flags.c_contiguous and llrs.flags.aligned:
            return llrs
        with np.errstate(over="ignore"):
            return llrs.astype(native if native in LLR_TYPES else np.float32, order="C")

    def decode(self, llrs: ArrayLike, *, packed: bool = False) -> Decoded:
        """Turns LLRs of the shape (..., N) into messages. If a CRC fails, that is the best guess.

        A C-contiguous array of the decoder's type is read in place, without the GIL.
        """
        outcome = self._latest.decode(llrs, packed)
        if outcome is None:
            array = self._converted(np.asarray(llrs))
            native = self._latest = self._native_for(array.dtype)
            outcome = native.decode(array, packed)
            if outcome is None:
                raise wrong_shape("LLRs", array, self.code.length)
        if outcome[2]:
            warn(outcome[2])
        # The named tuple's own constructor takes as long as a frame.
        return tuple.__new__(Decoded, outcome[:2])

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Decoder, **self._options), (self.code,)

    def __repr__(self) -> str:
        given = ((name, value) for name, value in self._options.items() if value is not None)
        options = "".join(f", {name}={value}" for name, value in given if value is not False)
        return f"<mkpolar.Decoder {self.code._native}{options}>"
