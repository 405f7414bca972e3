"""Codes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import (
    as_bits,
    each_frame,
    optional,
    progress_line,
    settings,
    warn,
    whole,
    wrong_shape,
)

Kernels = str | Iterable[int | str | ArrayLike]


def _kernels(kernels: Kernels | None) -> str | None:
    def name(kernel: int | str | ArrayLike) -> str:
        if np.ndim(kernel) != 2:
            return str(kernel)
        return "/".join("".join(map(str, row)) for row in as_bits("a kernel", kernel))

    return kernels if kernels is None or isinstance(kernels, str) else ",".join(map(name, kernels))


def _frozen(frozen: ArrayLike | Iterable[int] | None) -> str | None:
    """A mask or indices, as the text that the program reads."""
    if frozen is None or _is_bits(frozen):
        return frozen
    values = np.asarray(list(frozen) if isinstance(frozen, Iterable) else frozen)
    if values.ndim != 1 or values.dtype.kind not in "biuf" or values.size == 0:
        raise ValueError(
            "frozen must have the shape (N,), with True or 1 at each frozen input, "
            "or list the indices of those inputs"
        )
    return " ".join(map(str, _indices("frozen", (values + 0).tolist())))


def _is_bits(text: object) -> TypeGuard[str]:
    return isinstance(text, str) and set(text) <= {"0", "1"}


def _indices(name: str, values: Iterable[int]) -> list[int]:
    return [whole(f"each entry of {name}", value) for value in values]


class Contender(NamedTuple):
    """A finalist in the search for the best code. Its cost is relative to the binary code's."""

    code: Code
    ebn0_db: float
    frames: int
    frame_errors: int
    cost: float


class Code:
    """A polar code that sends `length` bits for `message_bits` bits.

    It needs a length or kernels, and the message bits or a frozen set. The other choices are those
    of the program's options with the same names.

    Args:
        kernels: In Kronecker order, as "2,2,3", [2, 2, "K16"] or matrices.
        kernel_set: The kernels that a length may be made of.
        fit: How the length is reached: "auto", "exact", "shorten", "puncture" or "any".
        rank_by: What picks the kernel order: "fer" or "memory".
        frozen: A mask with True at each frozen input, or the indices of those inputs.
        reliability: All inputs, from the most to the least reliable.
        construction: "ga", "bec", "monte-carlo", "distance", "hybrid", "de", "rm" or "instant".
        channel: The channel to design for, as `simulate` names it.
        probability: Its erasure or crossover probability, for "bec" and "bsc".
        design_ebn0: The Eb/N0 to design for, in dB.
        design_frames: The frames of "monte-carlo".
        crc: A name such as "11-5G", or "WIDTH:POLYNOMIAL[:START[:XOR]][:reflected]".
        systematic: Whether the message appears in the codeword.
        subcode: The late dynamic frozen bits of a polar subcode, or the late and the early ones.
        pac: The polynomial of a PAC code, such as 0b1011011 or 0o133.
        pac_message: "v" puts its message before the convolution, as most other tools do.
        interleave: Send the bits in a pseudo-random order, which suits QAM and fading.
        bit_reversed: Send the bits in bit-reversed order, as GNU Radio does.
        constraints: For each dynamic frozen input, the earlier inputs whose XOR it is.
        best: Search for the lowest error rate at `list_size`, within `max_cost` times the binary
            code's decoding cost. The finalists are then in `contenders`.
        progress: Whether that shows a line of progress. By default it does on a terminal.
    """

    contenders: tuple[Contender, ...] = ()

    def __init__(
        self,
        length: int | None = None,
        message_bits: int | None = None,
        *,
        kernels: Kernels | None = None,
        kernel_set: Kernels | None = None,
        fit: str = "auto",
        rank_by: str = "fer",
        frozen: ArrayLike | Iterable[int] | None = None,
        reliability: Iterable[int] | None = None,
        construction: str | None = None,
        design_ebn0: float | None = None,
        design_frames: int | None = None,
        crc: str | None = None,
        systematic: bool = False,
        subcode: int | tuple[int, int] | None = None,
        pac: int | None = None,
        constraints: Mapping[int, Iterable[int]] | None = None,
        best: bool = False,
        list_size: int | None = None,
        max_cost: float | None = None,
        progress: bool | None = None,
        pac_message: str = "u",
        interleave: bool = False,
        bit_reversed: bool = False,
        channel: str | None = None,
        probability: float | None = None,
    ) -> None:
        counts = subcode if subcode is None or isinstance(subcode, Iterable) else (subcode, 0)
        sums = [
            (whole("a dynamic input", target), _indices("a constraint", sources))
            for target, sources in dict(constraints or {}).items()
        ]
        choices = {
            "length": optional("length", length),
            "message_bits": optional("message_bits", message_bits),
            "kernels": _kernels(kernels),
            "kernel_set": _kernels(kernel_set),
            "fit": fit,
            "rank_by": rank_by,
            "frozen": _frozen(frozen),
            "reliability": None if reliability is None else _indices("reliability", reliability),
            "construction": construction,
            "design_ebn0": design_ebn0,
            "design_frames": optional("design_frames", design_frames, 1),
            "crc": crc,
            "systematic": bool(systematic),
            "subcode": None if counts is None else tuple(_indices("subcode", counts)),
            "pac": optional("pac", pac),
            "constraints": sums or None,
            "max_cost": max_cost,
            "pac_message": pac_message,
            "interleave": bool(interleave),
            "bit_reversed": bool(bit_reversed),
            "channel": channel,
            "probability": probability,
        }
        if best:
            with progress_line(progress) as show:
                finalists = _native.Code.contenders(
                    choices,
                    1 if list_size is None else whole("list_size", list_size),
                    lambda done: show(f"searching for the best code: {done:.0%}"),
                )
            self.contenders = tuple(Contender(self._of(one[0]), *one[1:]) for one in finalists)
            self._native = finalists[0][0]
        elif list_size is not None or max_cost is not None:
            raise ValueError("list_size and max_cost need best=True; a Decoder takes its own list")
        else:
            self._native, notes = _native.Code.build(choices)
            warn(notes)

    @classmethod
    def _of(cls, native: _native.Code) -> Code:
        code = cls.__new__(cls)
        code._native = native
        return code

    @classmethod
    def nr(
        cls, channel: str, length: int = 864, message_bits: int = 32, *, rnti: int | None = None
    ) -> Code:
        """The 5G NR channel "uci", "dci" or "bch", with E = `length` and A = `message_bits`.

        The default sizes are those of BCH. "downlink" is the chain of DCI with a plain CRC24C.
        `mkpolar.nr` has the scrambling.
        """
        sizes = whole("length", length), whole("message_bits", message_bits)
        return cls._of(_native.Code.nr(channel, *sizes, optional("rnti", rnti, 0, 0xFFFF)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Code:
        """Reads a code file, as `mkpolar construct` and `save` write it."""
        try:
            native, notes = _native.Code.read(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        warn(notes)
        return cls._of(native)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a code file, which the program takes with --code."""
        Path(path).write_bytes(self._native.write().encode())

    def c_source(
        self,
        name: str,
        list_size: int | None = None,
        *,
        algorithm: str | None = None,
        hard_bits: bool = False,
    ) -> dict[str, str]:
        """The texts of `name`.h and `name`.c, by those names: an encoder and a decoder in plain C.

        `algorithm` is "sc", "fast" or "list", with the defaults of a `Decoder`. With `hard_bits`
        the decoder takes packed bits and a mask of erasures in place of LLRs.
        """
        chosen = settings(algorithm, list_size, np.dtype(np.int8), None)
        header, source, notes = self._native.c_source(name, chosen, bool(hard_bits))
        warn(notes)
        return {f"{name}.h": header, f"{name}.c": source}

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Turns messages of the shape (..., K) into codewords of the shape (..., N)."""
        messages = as_bits(f"messages of the shape (..., {self.message_bits})", bits)
        if messages.shape[-1:] != (self.message_bits,):
            raise wrong_shape("messages", messages, self.message_bits)
        codewords = np.empty((*messages.shape[:-1], self.length), np.uint8)
        self._native.encode(messages.reshape(-1), codewords.reshape(-1))
        return codewords

    def syndrome(self, words: ArrayLike) -> NDArray[np.uint8]:
        """The syndromes of any words of the shape (..., N), for `Decoder.decode`."""
        return each_frame("words", words, (self.length, self.syndrome_bits), self._native.syndrome)

    @property
    def syndrome_bits(self) -> int:
        """The bits of a syndrome: the frozen inputs, and any CRC of the others."""
        return self._native.syndrome_bits()

    @property
    def interleaved(self) -> bool:
        """Whether the bits are sent in a pseudo-random order."""
        return self._native.order()[0]

    @property
    def bit_reversed(self) -> bool:
        """Whether they are sent in bit-reversed order."""
        return self._native.order()[1]

    @property
    def length(self) -> int:
        """N: the bits sent."""
        return self._native.sizes()[0]

    @property
    def message_bits(self) -> int:
        """K: the bits of a message, without the CRC."""
        return self._native.sizes()[1]

    @property
    def rate(self) -> float:
        """K / N."""
        return self.message_bits / self.length

    @property
    def kernels(self) -> list[str]:
        """The mother code's kernels, in Kronecker order."""
        return self._native.kernels().split(",")

    @property
    def punctured(self) -> int:
        """The leading positions of the mother code that are not sent."""
        return self._native.unsent()[0]

    @property
    def shortened(self) -> int:
        """The trailing positions of the mother code that are not sent."""
        return self._native.unsent()[1]

    @property
    def frozen(self) -> NDArray[np.bool_]:
        """Whether each input of the mother code is frozen."""
        return np.array(self._native.frozen())

    @property
    def constraints(self) -> dict[int, list[int]]:
        """For each dynamic frozen input, the earlier inputs whose XOR it is."""
        return dict(self._native.constraints())

    @property
    def crc(self) -> str | None:
        """The CRC as "WIDTH:POLYNOMIAL", if there is one."""
        return self._native.crc()

    @property
    def systematic_positions(self) -> list[int] | None:
        """For a systematic code, where the message and then its CRC stand in the codeword."""
        return self._native.systematic_positions()

    def __getstate__(self) -> str:
        """A code file, so that a pickle opens in every later release."""
        return self._native.write()

    def __setstate__(self, file: str) -> None:
        self._native = _native.Code.read(file.encode())[0]

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Code) and self._native == other._native

    def __hash__(self) -> int:
        return hash(str(self._native))

    def __repr__(self) -> str:
        return f"<mkpolar.Code {self._native}>"
