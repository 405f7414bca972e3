"""Error rates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arguments import MOST_THREADS, llr_type, optional, progress_line, settings, warn, whole
from ._code import Code

Points = np.recarray[Any, np.dtype[np.record]]

_COUNTS = ("frames", "frame_errors", "bit_errors")
_CHECKS = ("rejected_frames", "undetected_errors")
_FIELDS = ("ebn0_db", *_COUNTS, "fer", "fer_low", "fer_high", "ber", "seconds", *_CHECKS)
_POINT = np.dtype([(name, "i8" if name in _COUNTS + _CHECKS else "f8") for name in _FIELDS])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a simulation. `points` has what was measured until then."""

    def __init__(self, points: Points) -> None:
        super().__init__()
        self.points = points

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.points,)


def _points(rows: list[tuple[float, ...]]) -> Points:
    return np.array(rows, _POINT).view(np.recarray)


def simulate(
    code: Code,
    ebn0_db: ArrayLike,
    *,
    list_size: int | None = None,
    algorithm: str | None = None,
    dtype: DTypeLike = np.float32,
    q_bits: int | None = None,
    max_risk: float | None = None,
    channel: str = "awgn",
    frame_errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Points], object] | None = None,
) -> Points:
    """Measures error rates at each Eb/N0, with the counts of `mkpolar simulate --code`.

    The decoder's arguments are those of `Decoder`.

    Args:
        channel: One of the program's, such as "awgn", "rayleigh", "bsc" or "awgn-16qam".
        frame_errors: The errors that end a point.
        max_frames: The frames that end a point. With neither limit, they are 100 and 1e7.
        progress: Whether to show a line of progress, which by default a terminal does. A function
            gets the points so far, several times a second.

    Returns:
        One record per point, with ebn0_db, frames, frame_errors, bit_errors, fer, fer_low and
        fer_high (a 95% interval), ber, seconds, rejected_frames and undetected_errors.
        `pandas.DataFrame` takes it as it is.

    Raises:
        Interrupted: On Ctrl-C.
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a mkpolar.Code, not {type(code).__name__}")
    values = np.atleast_1d(np.asarray(ebn0_db, np.float64))
    if values.ndim != 1:
        raise ValueError(
            f"ebn0_db must be a number or have the shape (points,), not {values.shape}"
        )
    simulation = _native.Simulation(
        code._native,
        settings(algorithm, list_size, llr_type(dtype), q_bits, max_risk),
        channel,
        optional("frame_errors", frame_errors, 1),
        optional("max_frames", max_frames, 1),
        whole("seed", seed, 0, 2**64 - 1),
    )
    # A point's value seeds its noise, so 0.1 + 0.2 must be the same point as 0.3.
    places = [round(float(value), 12) + 0.0 for value in values]
    warn(dict.fromkeys(note for place in places for note in simulation.notes(place)))
    workers = optional("threads", threads, 1, MOST_THREADS) or 0
    rows: list[tuple[float, ...]] = []
    current: list[tuple[float, ...]] = []

    with progress_line(False if callable(progress) else progress) as show:

        def report(row: tuple[float, ...], done: float) -> None:
            current[:] = [row]
            show(f"{row[0]:.2f} dB: {row[2]} errors in {row[1]} frames, {done:.0%}")
            if callable(progress):
                progress(_points(rows + current))

        try:
            for place in places:
                rows.append(simulation.measure(place, workers, report))
                current.clear()
        except KeyboardInterrupt:
            raise Interrupted(_points(rows + current)) from None
    return _points(rows)
