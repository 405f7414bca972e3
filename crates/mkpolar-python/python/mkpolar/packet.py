"""Packets of any length and rate, with retransmissions that add up (IR-HARQ).

>>> from mkpolar import packet
>>> bits = packet.encode(b"hello", rate="2/3")
>>> packet.Receiver().receive(1.0 - 2.0 * bits)
b'hello'
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import MOST_THREADS, as_llrs, llr_type, optional, whole
from ._simulate import Interrupted, Points

__all__ = ["HardBits", "Header", "Receiver", "encode", "simulate"]

Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]
Rate = str | Fraction | float

_MOST_ID = 4095


class Header(NamedTuple):
    """What a header says, and how many bits follow it."""

    size: int
    rate: str
    transmission: int
    id: int
    payload_length: int


class HardBits(NamedTuple):
    """Hard decisions, packed with the first on top of byte 0, as `np.packbits` does."""

    bits: Bytes
    erasures: Bytes | None = None
    """As many bytes, with a one for each bit that is unknown."""


def _bytes(name: str, data: Bytes) -> bytes:
    is_bytes = isinstance(data, bytes | bytearray | memoryview | np.ndarray)
    if not is_bytes or memoryview(data).itemsize != 1:  # type: ignore[arg-type]
        raise TypeError(f"{name} must be bytes or an array of uint8, not {type(data).__name__}")
    return bytes(data)


def _rate(rate: Rate) -> str:
    """A float stands for the small fraction that it rounds."""
    if isinstance(rate, float) and 0 < rate < 1:
        fraction = Fraction(rate).limit_denominator(16)
        return str(fraction if abs(fraction - rate) < 1e-9 else rate)
    return str(rate)


def _link(
    header: bool,
    header_length: int | None,
    longest_block: int | None,
    longest_packet: int | None = None,
    kept_llrs: int | None = None,
) -> tuple[int | None, int | None, int | None, int | None]:
    return (
        optional("header_length", header_length) if header else 0,
        optional("longest_block", longest_block),
        optional("longest_packet", longest_packet),
        optional("kept_llrs", kept_llrs),
    )


def encode(
    data: Bytes,
    rate: Rate = "1/2",
    transmission: int = 0,
    *,
    header: bool = True,
    id: int | None = None,
    header_length: int | None = None,
    longest_block: int | None = None,
) -> NDArray[np.uint8]:
    """One transmission of 1 to 65,535 bytes, as an array of 0s and 1s.

    Args:
        rate: A fraction from 1/8 to 7/8, with a denominator of up to 16. It counts the CRC as
            data, and leaves out the header.
        transmission: From 0 to 3. Each sends other bits, and a receiver combines any of them.
        header: Whether a header goes first. Without it the receiver must be told its fields.
        id: From 0 to 4095. It tells the packet from others, and by default is a hash of it.
        header_length: The header's bits, by default 256. The receiver must have the same.
        longest_block: The most bits of one polar code, by default 16384. Likewise.
    """
    return _native.send_packet(
        _bytes("data", data),
        _rate(rate),
        whole("transmission", transmission),
        optional("id", id, 0, _MOST_ID),
        _link(header, header_length, longest_block),
    )


class Receiver:
    """Turns transmissions into packets.

    It keeps the LLRs of one packet that failed, and adds that packet's later transmissions to
    them, in any order. A transmission of another packet takes its place.

    Args:
        dtype: The type that it decodes in. With int8 or int16, the LLRs must have that type.
        header_length: That of the sender.
        longest_block: That of the sender.
        longest_packet: The most bytes that it takes, which bounds its memory.
        kept_llrs: The most LLRs that it keeps. By default it has room for all.
    """

    def __init__(
        self,
        list_size: int = 8,
        *,
        dtype: DTypeLike = np.float32,
        header_length: int | None = None,
        longest_block: int | None = None,
        longest_packet: int | None = None,
        kept_llrs: int | None = None,
    ) -> None:
        self._dtype = llr_type(dtype)
        link = _link(True, header_length, longest_block, longest_packet, kept_llrs)
        paths = whole("list_size", list_size)
        self._native = _native.PacketReceiver(link, paths, self._dtype.itemsize)

    def _heard(self, llrs: ArrayLike | HardBits) -> object:
        if isinstance(llrs, HardBits):
            mask = None if llrs.erasures is None else _bytes("erasures", llrs.erasures)
            return _bytes("bits", llrs.bits), mask
        array = as_llrs(llrs)
        if array.ndim != 1:
            raise ValueError(f"a transmission's LLRs must have the shape (E,), not {array.shape}")
        if array.dtype == self._dtype:
            return array
        if not np.can_cast(array.dtype, self._dtype):
            raise TypeError(
                f"this receiver takes {self._dtype}, not {array.dtype}; scale all LLRs alike and "
                "round them, or leave out dtype"
            )
        return array.astype(self._dtype)

    def receive(
        self,
        llrs: ArrayLike | HardBits,
        *,
        size: int | None = None,
        rate: Rate | None = None,
        transmission: int | None = None,
        id: int | None = None,
    ) -> bytes | None:
        """Takes one transmission, and gives the packet if it now passes its CRCs.

        With `size` and `rate`, the LLRs are those after any header. Then give each packet an `id`
        of its own, or call `reset` after one that never passes. All transmissions of a packet
        must have the same scale. A damaged header gives None, and leaves what was kept.
        """
        if size is None and rate is None and transmission is None and id is None:
            return self._native.receive(self._heard(llrs), None)
        if size is None or rate is None:
            raise ValueError("a transmission without a header needs both size and rate")
        fields = (
            whole("size", size),
            _rate(rate),
            optional("transmission", transmission) or 0,
            optional("id", id, 0, _MOST_ID) or 0,
        )
        return self._native.receive(self._heard(llrs), fields)

    def read_header(self, llrs: ArrayLike | HardBits) -> Header | None:
        """The header at the front of the LLRs, or None if it is damaged."""
        found = self._native.read_header(self._heard(llrs))
        return found and Header(*found[0], found[1])

    def reset(self) -> None:
        """Forgets the LLRs that it has kept."""
        self._native.reset()


def simulate(
    size: int,
    rate: Rate,
    ebn0_db: ArrayLike,
    *,
    retry: str = "incremental",
    transmissions: int = 4,
    lose_first: bool = False,
    header: bool = True,
    header_length: int | None = None,
    longest_block: int | None = None,
    list_size: int = 8,
    dtype: DTypeLike = np.float32,
    channel: str = "awgn",
    frame_errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Points:
    """Measures a link at each Eb/N0, with the counts of `mkpolar simulate --packet`.

    Args:
        retry: After a failure, "plain" starts afresh, "repeat" adds up the same bits, and
            "incremental" sends new ones.
        frame_errors: The lost packets that end a point.
        max_frames: The packets that end a point. With neither limit, they are 100 and 10,000.

    Returns:
        One record per point, with ebn0_db, esn0_db, packets, goodput, undetected_errors, and
        error_rates after each transmission.

    Raises:
        Interrupted: On Ctrl-C.
    """
    count = whole("transmissions", transmissions, 1, 64)
    choices = {
        "size": whole("size", size),
        "rate": _rate(rate),
        "link": _link(header, header_length, longest_block),
        "retry": retry,
        "transmissions": count,
        "lose_first": bool(lose_first),
        "list_size": whole("list_size", list_size),
        "llr_bytes": llr_type(dtype).itemsize,
        "channel": channel,
        "frame_errors": optional("frame_errors", frame_errors, 1),
        "max_frames": optional("max_frames", max_frames, 1),
        "seed": whole("seed", seed, 0, 2**64 - 1),
    }
    workers = optional("threads", threads, 1, MOST_THREADS) or 0
    fields: list[Any] = [("ebn0_db", "f8"), ("esn0_db", "f8"), ("packets", "i8"), ("goodput", "f8")]
    fields += [("undetected_errors", "i8"), ("error_rates", "f8", (count,))]
    rows = []
    try:
        for place in np.asarray(ebn0_db, np.float64).ravel():
            rows.append(_native.simulate_packets(choices, round(float(place), 12) + 0.0, workers))
    except KeyboardInterrupt:
        raise Interrupted(np.array(rows, fields).view(np.recarray)) from None
    return np.array(rows, fields).view(np.recarray)
