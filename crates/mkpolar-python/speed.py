"""Times the package beside the Rust library, and beside Sionna and komm if they are installed.

usage: python speed.py PATH_TO_THE_MKPOLAR_PROGRAM
"""

import importlib
import json
import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import mkpolar

FRAMES, LENGTH, BITS, EBN0 = 10_000, 1024, 512, 3.0


def micros(work: Callable[[], object], frames: int, calls: int = 1, rounds: int = 15) -> float:
    return 1e6 * min(timeit.repeat(work, number=calls, repeat=rounds)) / calls / frames


def rust(program: str, options: str) -> float:
    line = f"bench -n {LENGTH} -k {BITS} --ebn0 {EBN0} --seconds 0.2 --format json {options}"
    run = partial(subprocess.run, [program, *line.split()], capture_output=True, check=True)
    return min(float(json.loads(run().stdout)["us_per_frame"]) for _ in range(3))


def main(program: str) -> None:
    random, code = np.random.default_rng(0), mkpolar.Code(LENGTH, BITS, design_ebn0=EBN0)
    mean = 4 * code.rate * 10 ** (EBN0 / 10)
    signs = 1.0 - 2.0 * code.encode(random.integers(0, 2, (FRAMES, BITS)))
    floats = random.normal(mean * signs, np.sqrt(2 * mean)).astype(np.float32)
    decode = mkpolar.Decoder(code, threads=1).decode
    print("| µs a frame | Rust, batch | Packed | One bit per byte | Rust, one frame | One frame |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, llrs in ("f32", floats), ("i8", np.clip(3 * floats, -127, 127).astype(np.int8)):
        times = (
            rust(program, f"--precision {name} --batch"),
            micros(partial(decode, llrs, packed=True), FRAMES),
            micros(partial(decode, llrs), FRAMES),
            rust(program, f"--precision {name}"),
            micros(partial(decode, llrs[0]), 1, calls=2000),
        )
        print(f"| {name} |", *(f"{time:.2f} |" for time in times))

    frozen = np.flatnonzero(code.frozen)
    try:
        komm = importlib.import_module("komm")
        decoder = komm.SCDecoder(komm.PolarCode(10, frozen))
        time = micros(partial(decoder.decode, floats[:20]), 20, rounds=2)
        print(f"komm {komm.__version__}, SC: {time:.0f}")
    except ImportError:
        print("komm is not installed")
    try:
        torch, polar = map(importlib.import_module, ("torch", "sionna.phy.fec.polar"))
        torch.set_num_threads(1)
        decoder = polar.PolarSCDecoder(frozen, LENGTH)
        time = micros(partial(decoder, torch.from_numpy(-floats)), FRAMES, rounds=2)
        print(f"Sionna {sys.modules['sionna'].__version__}, SC: {time:.0f}")
    except ImportError:
        print("Sionna is not installed")


if __name__ == "__main__":
    main(sys.argv[1])
