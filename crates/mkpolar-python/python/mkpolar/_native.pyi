from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

VERSION: str

_Settings = tuple[str | None, int | None, int, int | None]
_Row = tuple[float, int, int, int, float, float, float, float, float]

class Code:
    @staticmethod
    def build(choices: Mapping[str, object]) -> tuple[Code, list[str]]: ...
    @staticmethod
    def contenders(
        choices: Mapping[str, object], list_size: int, show: Callable[[float], object]
    ) -> list[tuple[Code, float, int, int, float]]: ...
    @staticmethod
    def nr(channel: str, length: int, message_bits: int, rnti: int | None) -> Code: ...
    @staticmethod
    def read(file: bytes) -> tuple[Code, list[str]]: ...
    def write(self) -> str: ...
    def sizes(self) -> tuple[int, int]: ...
    def unsent(self) -> tuple[int, int]: ...
    def kernels(self) -> str: ...
    def frozen(self) -> list[bool]: ...
    def constraints(self) -> list[tuple[int, list[int]]]: ...
    def crc(self) -> str | None: ...
    def systematic_positions(self) -> list[int] | None: ...
    def encode(self, messages: NDArray[np.uint8], codewords: NDArray[np.uint8]) -> None: ...

class Decoder:
    note: str | None
    def __init__(
        self,
        code: Code,
        settings: _Settings,
        flips_sign: bool,
        threads: int,
        converts: bool,
        scales: bool,
    ) -> None: ...
    def decode(
        self, llrs: object, packed: bool
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None, list[str]] | None: ...

class Simulation:
    def __init__(
        self,
        code: Code,
        settings: _Settings,
        channel: str,
        frame_errors: int | None,
        max_frames: int | None,
        seed: int,
    ) -> None: ...
    def notes(self, ebn0_db: float) -> list[str]: ...
    def measure(
        self, ebn0_db: float, threads: int, show: Callable[[_Row, float], object]
    ) -> _Row: ...
