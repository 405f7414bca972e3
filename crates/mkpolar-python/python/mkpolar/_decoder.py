"""Decoders."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import (
    LLR_TYPES,
    MOST_THREADS,
    as_llrs,
    each_frame,
    llr_type,
    optional,
    settings,
    warn,
    wrong_shape,
)
from ._code import Code


class _Pair(NamedTuple):
    bits: NDArray[np.uint8]
    """The messages: (..., K), or if packed (..., ceil(K/8)) as `numpy.packbits` has them."""
    crc_passed: NDArray[np.bool_] | None
    """For each frame, whether it passed its CRC and `max_risk`. With neither, it is None."""


class Decoded(_Pair):
    """The result of `Decoder.decode`. It unpacks into `bits` and `crc_passed`."""

    risk: NDArray[np.float32] | None = None
    """With soft output or a limit on it, the probability that each message is wrong."""
    llrs: NDArray[np.float32] | None = None
    """With soft output, the a-posteriori LLR of each bit that was sent: (..., N)."""


def _decoded(
    bits: NDArray[np.uint8],
    passed: NDArray[np.bool_] | None,
    risk: NDArray[np.float32] | None,
    llrs: NDArray[np.float32] | None,
) -> Decoded:
    decoded = Decoded(bits, passed)
    decoded.risk, decoded.llrs = risk, llrs
    return decoded


class Survivors(NamedTuple):
    """The paths that a list ends with, best first."""

    bits: NDArray[np.uint8]
    """Their messages: (paths, K)."""
    metrics: NDArray[np.float32]
    """The sum of the |LLR|s that each goes against, so that it is e^-metric times as likely."""
    crc_passed: NDArray[np.bool_] | None
    """Whether each passes the CRC, if there is one."""


class Decoder:
    """Decodes the frames of one code. An LLR is ln P(0)/P(1), so a negative one means 1.

    Args:
        list_size: The paths of a list, from 1 to 1024.
        algorithm: "fast", "sc", "exact", "list" or "adaptive". By default it is "list" with a
            `list_size`, and otherwise "fast", or the list that `best=True` made the code for.
        dtype: What it works in: float32, int16 or int8. Each frame is scaled to suit that. By
            default it follows the LLRs, with float32 for all but int16 and int8.
        q_bits: The width at which integers saturate.
        flip_sign: Take a positive LLR for 1, as Sionna and GNU Radio give them.
        max_risk: Fail each frame whose message is wrong with a higher probability. It needs LLRs
            of the true scale. Without a CRC, "adaptive" has 0.01 by default.
        input_scale: The LLRs are this many times the true ones. Only risks and soft output care.
        threads: The most threads for a large batch. By default it has one per core.
        machine_code: With False it makes no machine code at run time, and gives the same bits.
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
        max_risk: float | None = None,
        input_scale: float | None = None,
        machine_code: bool = True,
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
            "max_risk": max_risk,
            "input_scale": input_scale,
        }
        if not machine_code:
            self._options["machine_code"] = False
        if dtype is None and (q_bits is not None or algorithm == "exact"):
            dtype = np.float32 if q_bits is None else np.int8 if q_bits <= 8 else np.int16
        self._dtype = None if dtype is None else llr_type(dtype)
        self._by_type: dict[tuple[np.dtype[Any], bool], _native.Decoder] = {}
        self._latest = self._native_for(LLR_TYPES[0])
        if self._latest.note:
            warn([self._latest.note])

    @property
    def has_machine_code(self) -> bool:
        """Whether it runs machine code, which is made for one code on x86 with AVX2."""
        return self._latest.has_machine_code

    def _native_for(self, given: np.dtype[Any], is_soft: bool = False) -> _native.Decoder:
        options = self._options
        own = given if self._dtype is None else self._dtype
        if (own, is_soft) not in self._by_type:
            algorithm, list_size = options["algorithm"], options["list_size"]
            manner = {
                "flips_sign": options["flip_sign"],
                "threads": options["threads"] or 0,
                "converts": self._dtype is not None,
                "scales": options["dtype"] is not None,
                "input_scale": 1.0 if options["input_scale"] is None else options["input_scale"],
                "is_soft": is_soft,
                "allows_machine_code": options.get("machine_code", True),
            }
            chosen = settings(algorithm, list_size, own, options["q_bits"], options["max_risk"])
            self._by_type[own, is_soft] = _native.Decoder(self.code._native, chosen, manner)
        return self._by_type[own, is_soft]

    def decode(
        self,
        llrs: ArrayLike,
        *,
        packed: bool = False,
        soft: bool = False,
        syndrome: ArrayLike | None = None,
        lsb_first: bool = False,
    ) -> Decoded:
        """Turns LLRs of the shape (..., N) into messages. If a frame fails, that is the best guess.

        With `soft`, the result has `risk` and `llrs` too, which need LLRs of the true scale.
        A C-contiguous array of the decoder's type is read in place, without the GIL.

        With a `syndrome` for each frame, `bits` has the words of N bits that have those syndromes.
        With `lsb_first`, packed bytes have their first bit in the lowest place.
        """
        if syndrome is not None or lsb_first:
            if lsb_first and not packed:
                raise ValueError("lsb_first orders the bits of a byte, and so needs packed=True")
            whole = (
                self.decode(llrs, soft=soft)
                if syndrome is None
                else self._recover(as_llrs(llrs, self.code.length), syndrome, soft)
            )
            if not packed:
                return whole
            bits = np.packbits(whole.bits, axis=-1, bitorder="little" if lsb_first else "big")
            return _decoded(bits, whole.crc_passed, whole.risk, whole.llrs)
        outcome = None if soft else self._latest.decode(llrs, packed)
        if outcome is None:
            array = as_llrs(llrs, self.code.length)
            native = self._native_for(array.dtype, bool(soft))
            if not soft:
                self._latest = native
            outcome = native.decode(array, packed)
            if outcome is None:
                raise wrong_shape("LLRs", array, self.code.length)
        if outcome[2]:
            warn(outcome[2])
        # The named tuple's own constructor takes as long as a frame.
        decoded = tuple.__new__(Decoded, outcome[:2])
        if outcome[3] is not None:
            decoded.risk, decoded.llrs = outcome[3:]
        return decoded

    def _recover(self, llrs: NDArray[Any], syndrome: ArrayLike, soft: bool) -> Decoded:
        """A word is a codeword plus the coset word of its syndrome."""
        code = self.code
        sizes = code.syndrome_bits, code.length
        cosets = each_frame("syndromes", syndrome, sizes, code._native.coset)
        if cosets.shape != llrs.shape:
            raise ValueError(
                f"LLRs of the shape {llrs.shape} need one syndrome for each frame, "
                f"not {np.shape(syndrome)}"
            )
        signs = 1 - 2 * cosets.astype(np.int8)
        # The lowest integer has no negative.
        least = -np.iinfo(llrs.dtype).max if llrs.dtype.kind == "i" else -np.inf
        found = self.decode(np.maximum(llrs, llrs.dtype.type(least)) * signs, soft=soft)
        is_checked = found.crc_passed is not None
        passed = np.array(found.crc_passed if is_checked else np.ones(llrs.shape[:-1]), bool)
        words = np.empty(llrs.shape, np.uint8)
        can_fail = code._native.conclude_syndromes(
            np.ascontiguousarray(syndrome, np.uint8),
            llrs.astype(np.float32, order="C"),
            found.bits,
            is_checked,
            passed,
            words,
        )
        posterior = None if found.llrs is None else found.llrs * signs
        return _decoded(words, passed if can_fail else None, found.risk, posterior)

    def survivors(self, llrs: ArrayLike) -> Survivors:
        """Decodes one frame of the shape (N,) with the whole list, and gives every path."""
        array = as_llrs(llrs, self.code.length)
        if array.ndim != 1:
            raise ValueError(f"survivors takes one frame, of the shape ({self.code.length},)")
        paths = self._native_for(array.dtype).survivors(array)
        return Survivors(
            np.array([list(path[0]) for path in paths], np.uint8),
            np.array([path[1] for path in paths], np.float32),
            None if self.code.crc is None else np.array([path[2] for path in paths]),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Decoder, **self._options), (self.code,)

    def __repr__(self) -> str:
        given = ((name, value) for name, value in self._options.items() if value is not None)
        shown = (pair for pair in given if pair != ("flip_sign", False))
        options = "".join(f", {name}={value}" for name, value in shown)
        return f"<mkpolar.Decoder {self.code._native}{options}>"
