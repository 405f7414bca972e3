"""Times GNU Radio's own polar list decoder and ours, on the same frames in the same flowgraph."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from numpy.typing import NDArray

import mkpolar.gnuradio

PATHS, FRAMES = 8, 2000


def through(items: NDArray[Any], *chain: Any) -> tuple[NDArray[np.uint8], float]:
    """The bytes that a chain of blocks makes of bytes or floats, and the seconds that it took."""
    kind = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_f
    graph, source, sink = gr.top_block(), kind(items.ravel().tolist()), blocks.vector_sink_b()
    graph.connect(source, *chain, sink)
    start = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - start
    return np.array(sink.data(), np.uint8), seconds


def their_code(code: mkpolar.Code) -> tuple[int, int, list[int], list[int]]:
    """The arguments that GNU Radio's polar coders take for a bit-reversed code."""
    frozen = np.flatnonzero(code.frozen).tolist()
    return code.length, code.message_bits, frozen, [0] * len(frozen)


def main() -> None:
    code, random = mkpolar.Code(1024, 512, bit_reversed=True), np.random.default_rng(0)
    bits = random.integers(0, 2, (FRAMES, 512), np.uint8)
    soft = random.normal(2.0 * code.encode(bits) - 1, 0.75).astype(np.float32)
    theirs = fec.polar_decoder_sc_list.make(PATHS, *their_code(code))
    decoders: dict[str, Callable[[], Any]] = {
        "GNU Radio": lambda: fec.decoder(theirs, gr.sizeof_float, gr.sizeof_char),
        "mkpolar": lambda: mkpolar.gnuradio.Decoder(code, PATHS),
    }
    best = {}
    for name, decoder in decoders.items():
        runs = [through(soft, decoder()) for _ in range(3)]
        best[name] = min(seconds for _, seconds in runs)
        decoded = runs[0][0].reshape(-1, 512)
        wrong = (decoded != bits[: len(decoded)]).any(axis=1).sum()
        micros = best[name] / len(decoded) * 1e6
        print(f"{name}: {micros:.1f} µs a frame, {wrong} of {len(decoded)} wrong")
    print(f"{best['GNU Radio'] / best['mkpolar']:.0f} times as fast")


if __name__ == "__main__":
    main()
