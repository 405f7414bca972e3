"""A fixed code on streams."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

import mkpolar

Items = NDArray[Any]


class _FrameBlock(gr.basic_block):  # type: ignore[misc]
    """Turns each frame of `taken` items into one of `given` bytes, many frames to a call."""

    def __init__(self, name: str, in_type: type, taken: int, given: int) -> None:
        super().__init__(name=name, in_sig=[in_type], out_sig=[np.uint8])
        self._taken, self._given = taken, given
        self.set_output_multiple(given)
        self.set_relative_rate(given, taken)

    def _convert(self, frames: Items) -> Items:
        raise NotImplementedError

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [max(noutput_items // self._given, 1) * self._taken] * ninputs

    def general_work(self, input_items: list[Items], output_items: list[Items]) -> int:
        (source,), (target,) = input_items, output_items
        frames = min(len(source) // self._taken, len(target) // self._given)
        if frames:
            taken = source[: frames * self._taken].reshape(frames, self._taken)
            target[: frames * self._given] = self._convert(taken).ravel()
            self.consume(0, frames * self._taken)
        return frames * self._given


def _message_items(code: mkpolar.Code, packed: bool) -> int:
    if not isinstance(code, mkpolar.Code):
        raise TypeError(f"code must be a mkpolar.Code, not {type(code).__name__}")
    if code.message_bits == 0:
        raise ValueError("a stream needs a code with at least one message bit")
    if packed and code.message_bits % 8:
        raise ValueError(
            f"a message of {code.message_bits} bits is no whole number of bytes; take a multiple "
            "of 8, or leave the messages unpacked"
        )
    return code.message_bits // 8 if packed else code.message_bits


class Encoder(_FrameBlock):
    """Turns each K bits of a stream into N, which come out one to a byte.

    Args:
        packed: Whether the messages come eight bits to a byte. Otherwise each byte's lowest bit
            counts.
    """

    def __init__(self, code: mkpolar.Code, packed: bool = False) -> None:
        super().__init__("mkpolar_encoder", np.uint8, _message_items(code, packed), code.length)
        self._code, self._packed = code, packed

    def _convert(self, frames: Items) -> Items:
        return self._code.encode(np.unpackbits(frames, axis=1) if self._packed else frames & 1)


class Decoder(_FrameBlock):
    """Turns each N floats of a stream into K bits. A positive float means 1.

    A frame that fails its CRC or `max_risk` gives the best guess, with the tag "crc_failed" on its
    first item.

    Args:
        list_size: The paths of a list. By default it takes the code's own decoder.
        packed: Whether the messages go out eight bits to a byte.
        options: Those of `mkpolar.Decoder`, such as `algorithm`, `dtype` and `max_risk`.
    """

    def __init__(
        self, code: mkpolar.Code, list_size: int | None = None, packed: bool = False, **options: Any
    ) -> None:
        given = _message_items(code, packed)
        super().__init__("mkpolar_decoder", np.float32, code.length, given)
        # The scheduler gives each block one thread.
        options = {"flip_sign": True, "threads": 1, **options}
        self._decoder, self._packed = mkpolar.Decoder(code, list_size, **options), packed

    def _convert(self, frames: Items) -> Items:
        bits, passed = self._decoder.decode(frames, packed=self._packed)
        if passed is not None:
            for frame in np.flatnonzero(~passed):
                offset = self.nitems_written(0) + int(frame) * self._given
                self.add_item_tag(0, offset, pmt.intern("crc_failed"), pmt.PMT_T)
        return bits
