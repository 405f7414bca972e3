"""5G's broadcast and downlink control, as they are on the air."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import as_bits, as_llrs, optional, settings, whole

__all__ = [
    "Dci",
    "Mib",
    "cache_bytes",
    "encode_mib",
    "find_mib",
    "scrambling",
    "search",
    "set_cache_budget",
]

_PBCH_BITS = 864
_MOST_WORD = 2**32 - 1


class Mib(NamedTuple):
    """What PBCH says."""

    mib: NDArray[np.uint8]
    """The 24 bits of the message. Its bits 1 to 6 are sent as `sfn` has them."""
    sfn: int
    half_frame: int = 0
    ssb_index: int = 0
    k_ssb_high: int = 0


class Dci(NamedTuple):
    """A DCI that a search found."""

    candidate: int
    rnti: int
    payload: NDArray[np.uint8]


def _cell(cell: int, l_max: int) -> tuple[int, int]:
    return whole("cell", cell, 0, _MOST_WORD), whole("l_max", l_max, 0, _MOST_WORD)


def _seed(
    cell: int | None, scrambling_id: int | None, scrambling_rnti: int
) -> tuple[int | None, int | None, int]:
    if scrambling_id is None and scrambling_rnti or None not in (cell, scrambling_id):
        raise ValueError("give either cell, or scrambling_id and any scrambling_rnti")
    return (
        optional("cell", cell, 0, _MOST_WORD),
        optional("scrambling_id", scrambling_id, 0, 0xFFFF),
        whole("scrambling_rnti", scrambling_rnti, 0, 0xFFFF),
    )


def _unpacked(packed: bytes, count: int) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=count)


def find_mib(
    llrs: ArrayLike, cell: int, l_max: int, *, list_size: int = 8, algorithm: str | None = None
) -> Mib | None:
    """The MIB in the 864 scrambled LLRs of any SSB of a cell, if one passes its CRC."""
    frame = as_llrs(llrs, _PBCH_BITS)
    if frame.ndim != 1:
        raise ValueError(f"find_mib takes one frame, of the shape ({_PBCH_BITS},)")
    chosen = settings(algorithm, list_size, frame.dtype, None)
    fields = _native.find_mibs(frame[None], *_cell(cell, l_max), chosen)[0]
    return fields and Mib(_unpacked(fields[0], 24), *map(int, fields[1:]))


def encode_mib(mib: Mib, cell: int, l_max: int) -> NDArray[np.uint8]:
    """The 864 scrambled bits of PBCH."""
    message = as_bits("a MIB", mib.mib)
    if message.shape != (24,):
        raise ValueError(f"a MIB has the shape (24,), not {message.shape}")
    fields = (
        np.packbits(message).tobytes(),
        whole("sfn", mib.sfn, 0, 1023),
        bool(mib.half_frame),
        whole("ssb_index", mib.ssb_index, 0, 63),
        bool(mib.k_ssb_high),
    )
    return _unpacked(_native.encode_mib(fields, *_cell(cell, l_max)), _PBCH_BITS)


def scrambling(
    length: int,
    cell: int | None = None,
    *,
    scrambling_id: int | None = None,
    scrambling_rnti: int = 0,
) -> NDArray[np.uint8]:
    """The bits that PDCCH adds to a codeword: a cell's, or those of the n_ID and n_RNTI set."""
    length, seed = whole("length", length, 0, 1 << 20), _seed(cell, scrambling_id, scrambling_rnti)
    return _unpacked(_native.scrambling_bits(length, seed), length)


def search(
    candidates: ArrayLike | Iterable[ArrayLike],
    sizes: int | Iterable[int],
    rntis: int | Iterable[int] | None = None,
    *,
    cell: int | None = None,
    scrambling_id: int | None = None,
    scrambling_rnti: int = 0,
    list_size: int = 8,
    algorithm: str | None = None,
) -> list[Dci]:
    """Blind search: the DCIs of any of `sizes`, for any of `rntis`, or without those for anyone.

    The candidates are an array of the shape (E,) or (count, E), or a list of arrays of any lengths.
    With `cell` or `scrambling_id` they are still scrambled. Each gives at most one DCI.
    """
    wanted = _numbers("sizes", sizes, 140)
    among = None if rntis is None else _numbers("rntis", rntis, 0xFFFF)
    seed, found, first = _seed(cell, scrambling_id, scrambling_rnti), list[Dci](), 0
    for frames in _groups(candidates):
        chosen = settings(algorithm, list_size, frames.dtype, None)
        for index, rnti, payload in _native.search(frames, wanted, among, seed, chosen):
            found.append(Dci(first + index, rnti, np.frombuffer(payload, np.uint8).copy()))
        first += len(frames)
    return found


def _numbers(name: str, values: int | Iterable[int], most: int) -> list[int]:
    several = values if isinstance(values, Iterable) else [values]
    return [whole(f"each of {name}", value, 0, most) for value in several]


def _groups(candidates: Any) -> list[NDArray[Any]]:
    """Arrays of candidates of one length."""
    parts = [candidates] if isinstance(candidates, np.ndarray) else list(candidates)
    if parts and np.ndim(parts[0]) == 0:
        parts = [parts]
    groups = [np.atleast_2d(as_llrs(part)) for part in parts]
    if any(group.ndim != 2 for group in groups):
        raise ValueError("candidates have the shape (E,) or (count, E)")
    return groups


def set_cache_budget(size: int) -> None:
    """Limits the bytes in which the process keeps the plans and machine code of 5G formats.

    It starts as 32 MiB. The formats that were used least recently go first.
    """
    _native.set_nr_cache_budget(whole("size", size))


def cache_bytes() -> int:
    """The memory that counts against that budget now."""
    return _native.nr_cache_bytes()
