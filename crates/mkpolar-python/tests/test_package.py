"""The package, against the program, the manual and plain NumPy."""

import doctest
import importlib.metadata
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest

import mkpolar
from mkpolar import Code, Decoder

ROOT = Path(__file__).parents[3]
PROGRAM = os.environ.get("MKPOLAR", ROOT / "target/release/mkpolar")


def program(line, folder):
    run = subprocess.run([PROGRAM, *line.split()], cwd=folder, capture_output=True, check=True)
    return run.stdout


def noisy(code, shape, deviation=0.8):
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, (*shape, code.message_bits))
    return bits, 4 * random.normal(1.0 - 2.0 * code.encode(bits), deviation)


def test_the_manual_and_the_docstring_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pages = ["docs/python.md", "docs/nr.md", "docs/links.md", "crates/mkpolar-python/README.md"]
    manual = "".join((ROOT / page).read_text(encoding="utf-8") for page in pages)
    examples = [block.split("```")[0] for block in manual.split("```python\n")[1:]]
    assert len(examples) >= 4
    exec("\n".join(examples), {})
    assert doctest.testmod(mkpolar).failed == 0


def test_the_wheel_has_its_notices_and_blocks_and_needs_only_numpy():
    wheel = importlib.metadata.distribution("mkpolar")
    names = {file.name for file in wheel.files}
    assert {"NOTICES", "mkpolar_decoder.block.yml", "mkpolar.tree.yml"} <= names
    assert wheel.read_text("licenses/LICENSE-MPL").startswith("Mozilla Public License Version 2.0")
    assert "error correction at any length" in wheel.read_text("METADATA")
    assert [requirement[:5] for requirement in wheel.requires] == ["numpy"]
    assert "gnuradio" not in sys.modules


def test_encoding_is_the_kronecker_product():
    t2, t3 = [[1, 0], [1, 1]], [[1, 1, 1], [1, 0, 1], [0, 1, 1]]
    # The frozen set is the paper's, for another order of the kernels.
    with pytest.warns(mkpolar.Note, match="far worse than a designed one"):
        code = Code(kernels=[t3, 2, "2"], frozen="111110100000", constraints={6: [5]})
    bits = np.random.default_rng(0).integers(0, 2, (4, 5, 6))
    inputs = np.zeros((4, 5, 12), int)
    inputs[..., ~code.frozen] = bits
    inputs[..., 6] = inputs[..., 5]
    expected = inputs @ np.kron(np.kron(t3, t2), t2) % 2
    for given in bits, bits.astype(bool), bits.astype(float), np.asfortranarray(bits, np.uint8):
        assert (code.encode(given) == expected).all()


@pytest.mark.parametrize(
    "options, make",
    [
        ("-n 100 -k 40 --crc 8:0xD5", lambda: Code(100, 40, crc="8:0xD5")),
        ("-n 128 -k 64 --subcode 4,3", lambda: Code(128, 64, subcode=(4, 3))),
        ("-n 64 -k 30 --pac 1011011 --systematic", lambda: Code(64, 30, pac=91, systematic=True)),
        ("-n 24 -k 12 --best -L 2", lambda: Code(24, 12, best=True, list_size=2)),
        ("--nr dci -n 108 -k 40 --rnti 7", lambda: Code.nr("dci", 108, 40, rnti=7)),
    ],
)
def test_codes_and_bits_are_the_programs(options, make, tmp_path):
    code = make()
    program(f"construct {options} -o theirs.toml", tmp_path)
    code.save(tmp_path / "ours.toml")
    assert (tmp_path / "ours.toml").read_bytes() == (tmp_path / "theirs.toml").read_bytes()
    assert Code.load(tmp_path / "theirs.toml") == code == pickle.loads(pickle.dumps(code))
    floats = -noisy(code, (70,))[1].astype(np.float32)
    for llrs, dtype in (floats, "f32"), (floats, "i8"), (floats.astype(np.int16), "i16"):
        np.save(tmp_path / "llrs.npy", llrs)
        line = f"decode --code ours.toml -L 4 --precision {dtype} --flip-sign llrs.npy -o bits.npy"
        program(line, tmp_path)
        own = {"f32": np.float32, "i16": np.int16, "i8": np.int8}[dtype]
        decoder = pickle.loads(pickle.dumps(Decoder(code, 4, dtype=own, flip_sign=True)))
        assert (decoder.decode(llrs).bits == np.load(tmp_path / "bits.npy")).all()


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", "i1", "i2", ">i2", "i8"])
def test_any_type_shape_and_order(dtype):
    code = Code(96, 40, crc="16-5G", fit="exact")
    bits, llrs = noisy(code, (3, 2, 40), 0.3)
    llrs, decoder = llrs.astype(dtype), Decoder(code, algorithm="adaptive")
    unaligned = np.frombuffer(b"x" + llrs.tobytes(), dtype, offset=1).reshape(llrs.shape)
    for given in llrs, np.asfortranarray(llrs), llrs.repeat(2, -1)[..., ::2], unaligned:
        result = decoder.decode(given)
        assert (result.bits == bits).all()
        assert result.crc_passed.shape == (3, 2, 40) and result.crc_passed.all()
    assert (decoder.decode(llrs[0, 0, 0], packed=True).bits == np.packbits(bits[0, 0, 0])).all()
    assert decoder.decode(llrs[:0]).bits.shape == (0, 2, 40, 40)


def decode_in_child(decoder, llrs):
    return decoder.decode(llrs).bits, Code(100, 50).length


def test_large_batches_are_shared_and_not_copied():
    code = Code(1024, 509)
    llrs = noisy(code, (3001,))[1].astype(np.float32)
    expected, decoder = Decoder(code, threads=1).decode(llrs).bits, Decoder(code, threads=3)
    tracemalloc.start()
    bits = decoder.decode(llrs).bits
    assert tracemalloc.get_traced_memory()[1] < llrs.nbytes / 4
    tracemalloc.stop()
    assert (bits == expected).all()
    with multiprocessing.Pool(1) as pool:
        assert (pool.apply_async(decode_in_child, (decoder, llrs)).get(60)[0] == expected).all()


@pytest.mark.parametrize(
    "error, text, call",
    [
        (ValueError, r"\(\.\.\., 8\), not \(7,\)", lambda c: Decoder(c).decode(np.ones(7))),
        (ValueError, r"\(\.\.\., 4\), not \(\)", lambda c: c.encode(1)),
        (ValueError, "only 0 and 1", lambda c: c.encode([0, 1, 256, 0])),
        (ValueError, "not 2", lambda c: c.encode(np.full(4, 2, np.uint8))),
        (TypeError, "signed", lambda c: Decoder(c).decode(c.encode([1, 0, 1, 1]))),
        (TypeError, "complex", lambda c: Decoder(c).decode(np.ones(8, complex))),
        (TypeError, "float32, int16 or int8", lambda c: Decoder(c, dtype=float)),
        (ValueError, "1 to 1024", lambda c: Decoder(c, 1025)),
        (ValueError, "max_risk is a probability", lambda c: Decoder(c, max_risk=2)),
        (ValueError, "whole number", lambda c: Code(-1, 4)),
        (ValueError, "K > N", lambda c: Code(8, 9)),
        (ValueError, "earlier", lambda c: Code(8, 4, constraints={1: [5]})),
        (ValueError, "38.212", lambda c: Code.nr("uci", 100, 5)),
        (ValueError, "within", lambda c: mkpolar.simulate(c, [1, np.nan])),
        (MemoryError, None, lambda c: Decoder(c).decode(np.broadcast_to(1.0, (2**50, 8)))),
    ],
)
def test_faults_are_named(error, text, call):
    with pytest.raises(error, match=text):
        call(Code(8, 4))


def test_notes_are_warnings():
    code = Code(64, 20, crc="11-5G")
    for llrs, text in (code.encode(np.ones(20)) * 1.0, "bits"), (np.full(64, np.nan), "NaN"):
        with pytest.warns(mkpolar.Note, match=text) as caught:
            assert not Decoder(code).decode(llrs).crc_passed
        assert caught[0].filename == __file__
    with pytest.warns(mkpolar.Note, match="inverted"):
        Code(8, frozen="00010111")
    with pytest.warns(mkpolar.Note, match="decimal"):
        Code(64, 20, crc="16:1021")


def test_simulation_gives_the_programs_counts(tmp_path):
    code, seen = Code(64, 32), []
    code.save(tmp_path / "code.toml")
    line = "simulate --code code.toml --ebn0 0.1:0.3:0.1 -L 2 --seed 5 --format json"
    theirs = json.loads(program(line, tmp_path))
    ours = mkpolar.simulate(code, np.arange(1, 4) * 0.1, list_size=2, seed=5, progress=seen.append)
    for name in "ebn0_db", "frames", "frame_errors", "bit_errors", "fer":
        assert list(ours[name]) == [point[name] for point in theirs]
    assert len(seen[-1]) == 3


def test_ctrl_c_keeps_the_points():
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    once = threading.Thread(target=signal.raise_signal, args=[signal.SIGINT])

    def interrupt(points):
        if len(points) == 2 and once.ident is None:
            once.start()

    with pytest.raises(mkpolar.Interrupted) as caught:
        mkpolar.simulate(
            Code(64, 32), [0, 50], frame_errors=5, max_frames=10**8, progress=interrupt
        )
    assert list(pickle.loads(pickle.dumps(caught.value)).points.ebn0_db) == [0, 50]


@pytest.mark.parametrize(
    "work",
    [
        "Decoder(Code(1024, 512), 128).decode(np.resize(np.int8([5, -3, 2]), (10**5, 1024)))",
        "Code(2048, 1024, best=True, list_size=32)",
    ],
)
def test_ctrl_c_breaks_off_long_work(work):
    """Either would take minutes."""
    script = f"""
import signal
import numpy as np
from mkpolar import Code, Decoder
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.alarm(1)
{work}
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=30)
    assert "KeyboardInterrupt" in run.stderr


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_a_decode_can_decode():
    code = Code(1024, 512)
    decoder, (bits, llrs) = Decoder(code, 32, threads=1), noisy(code, (3000,), 0.5)
    llrs = llrs.astype(np.float32)
    busy = threading.Thread(target=decoder.decode, args=[llrs])
    busy.start()
    time.sleep(0.02)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(int((decoder.decode(llrs[0]).bits != bits[0]).any())), daemon=True
    )
    child.start()
    assert busy.is_alive()
    child.join(20)
    busy.join()
    assert child.exitcode == 0


def test_a_decoder_that_memory_cannot_hold_raises():
    script = """
import resource
from mkpolar import Code, Decoder
code = Code(2**20, 2**19, design_ebn0=1)
with open("/proc/self/statm") as sizes:
    room = int(sizes.read().split()[0]) * resource.getpagesize() + 2**28
resource.setrlimit(resource.RLIMIT_AS, (room, room))
Decoder(code, 128)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert "MemoryError" in run.stderr


def test_frozen_takes_indices():
    assert Code(8, frozen=[0, 1, 2, 4]) == Code(8, frozen="11101000")


@pytest.mark.filterwarnings("ignore::mkpolar.Note")
@pytest.mark.parametrize(
    "code",
    [
        Code(128, 64, crc="16-5G"),
        Code(128, 64, crc="16:0x1021:0xffff"),
        Code.nr("uci", 128, 64),
        Code.nr("dci", 128, 64, rnti=0),
    ],
)
def test_the_frames_of_every_door(code):
    table = (ROOT / "crates/mkpolar-cli/tests/frames.txt").read_text().splitlines()
    rows = [row.split() for row in table if not row.startswith("#")]
    message = np.unpackbits(np.frombuffer(b"doorways", np.uint8))
    floats = np.array([np.array(row[1:3], np.float32)[code.encode(message)] for row in rows])
    for frame, row in zip(floats, rows, strict=True):
        frame[: len(row) - 3] = row[3:]
    integers = np.nan_to_num(floats).clip(-128, 127).astype(np.int8)
    expected = np.array([row[0] == "passed" for row in rows])
    for options in {}, {"list_size": 8}, {"algorithm": "adaptive", "dtype": np.int8}:
        for llrs in floats, integers:
            result = Decoder(code, **options).decode(llrs)
            assert list(result.crc_passed) == list(expected)
            assert (result.bits[expected] == message).all()


def test_strong_bytes_are_scaled_when_a_type_is_asked_for():
    code = Code.nr("bch")
    bits, llrs = noisy(code, (300,), 2.0)
    strong = (12 * llrs).clip(-127, 127).astype(np.int8)
    wrong = (Decoder(code, 8, dtype=np.int8).decode(strong).bits != bits).any(-1)
    assert wrong.sum() <= 2 + (Decoder(code, 8).decode(1.0 * strong).bits != bits).any(-1).sum()
    decoder = Decoder(code, 8)
    decoder.decode(strong[0] // 40)
    with pytest.warns(mkpolar.Note, match="dtype"):
        decoder.decode(strong[1])


def test_the_other_sign_is_advised_only_where_it_helps():
    code = Code(128, 40, crc="24C-5G")
    llrs = noisy(code, (20,), 0.5)[1]
    with pytest.warns(mkpolar.Note, match="flip_sign"):
        Decoder(code).decode(-llrs)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Decoder(code).decode(np.random.default_rng(2).normal(size=(100, 128)))


def test_every_word_has_its_syndrome_on_punctured_kernels():
    code = Code(25, 12, kernels=[3, 2, 3, 2], fit="puncture")
    random = np.random.default_rng(1)
    words = random.integers(0, 2, (500, 25))
    llrs = 3.0 - 6.0 * (words ^ (random.random(words.shape) < 0.04))
    found = Decoder(code, 8).decode(llrs, syndrome=code.syndrome(words))
    assert (code.syndrome(found.bits) == code.syndrome(words)).all()
    assert 0 < (~found.crc_passed).sum() < 50


def test_released_pickles_open():
    folder = ROOT / "crates/mkpolar-cli/tests/released/7a0e019"
    stored = pickle.loads((folder / "objects.pickle").read_bytes())
    assert stored["code"] == Code.load(folder / "ternary.toml")
    assert stored["dci"] == Code.load(folder / "dci.toml")
    symbols = np.array((folder / "stream.txt").read_text().split(), float)
    frame = -symbols[: stored["code"].length]
    assert stored["decoder"].decode(frame, packed=True).bits.tobytes() == b"Every s"

    folder = folder.parent / "eb3f1d3"
    stored = pickle.loads((folder / "objects.pickle").read_bytes())
    for name in ["binary", "ternary", "best", "downlink"]:
        assert stored[name] == Code.load(folder / f"{name}.toml")
    message = np.arange(56) % 3 // 2
    decoded = stored["decoder"].decode(16.0 - 32.0 * stored["ternary"].encode(message))
    assert (decoded.bits == message).all() and decoded.crc_passed and decoded.risk < 1e-6


@pytest.mark.parametrize("dtype", [None, np.int8])
def test_soft_output_is_the_programs(dtype, tmp_path):
    code = Code(96, 48)
    code.save(tmp_path / "code.toml")
    llrs = (noisy(code, (70,))[1] / (2 * 0.8**2)).astype(np.float32)
    np.save(tmp_path / "llrs.npy", llrs)
    line = "decode --code code.toml llrs.npy --list 8 --risk risks.npy --soft-output bits.npy"
    program(line + (" --precision i8" if dtype else ""), tmp_path)
    result = Decoder(code, 8, dtype=dtype, max_risk=0.01).decode(llrs, soft=True)
    assert (result.risk == np.load(tmp_path / "risks.npy").reshape(-1)).all()
    assert (result.llrs == np.load(tmp_path / "bits.npy")).all()
    assert (result.crc_passed == (result.risk <= 0.01)).all() and 0 < result.crc_passed.sum() < 70


def test_survivors_have_the_metrics_of_their_codewords():
    code = Code(48, 20)
    llrs = noisy(code, ())[1]
    paths = Decoder(code, 8).survivors(llrs)
    against = (code.encode(paths.bits) != (llrs < 0)) @ abs(llrs)
    assert len({bytes(bits) for bits in paths.bits}) == 8
    assert np.allclose(paths.metrics, against, rtol=1e-5) and (np.diff(paths.metrics) >= 0).all()


def test_a_wrong_scale_gets_a_note():
    code = Code(256, 64)
    llrs = noisy(code, (100,))[1] * 5
    with pytest.warns(mkpolar.Note, match="input_scale"):
        Decoder(code, 8).decode(llrs, soft=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Decoder(code, 8, input_scale=10 * 0.8**2).decode(llrs, soft=True)


def test_other_tools_conventions():
    bits = np.random.default_rng(1).integers(0, 2, (20, 128), np.uint8)
    reverse = [int(f"{at:08b}"[::-1], 2) for at in range(256)]
    plain, theirs = Code(256, 128), Code(256, 128, bit_reversed=True)
    llrs = 4.0 * plain.encode(bits)[:, reverse] - 2
    with pytest.warns(mkpolar.Note, match="bit_reversed=True"):
        Decoder(plain, flip_sign=True).decode(llrs)
    decoder = pickle.loads(pickle.dumps(Decoder(theirs, flip_sign=True)))
    packed = decoder.decode(llrs, packed=True, lsb_first=True).bits
    assert (np.unpackbits(packed, axis=-1, bitorder="little") == bits).all()

    pac = Code(kernels=[2] * 5, message_bits=16, pac=0o133, pac_message="v")
    v = np.zeros(32, int)
    v[~pac.frozen] = bits[0, :16]
    generator = np.array(
        [[int(row & column == column) for column in range(32)] for row in range(32)]
    )
    assert (
        pac.encode(bits[0, :16]) == np.convolve(v, [1, 0, 1, 1, 0, 1, 1])[:32] @ generator % 2
    ).all()


@pytest.mark.parametrize("dtype", [np.int8, np.float32])
def test_syndromes_give_the_words_back(dtype):
    code = Code(200, 80, crc="11-5G", construction="de", channel="bsc", probability=0.03)
    words = np.random.default_rng(2).integers(0, 2, (2, 3, 200), np.uint8)
    syndromes, llrs = code.syndrome(words), np.where(words, -8, 8).astype(dtype)
    llrs[..., 5] *= -1
    llrs[..., 9] = np.where(words[..., 9], -128, 127)
    found = Decoder(code, 4).decode(llrs, syndrome=syndromes)
    assert (found.bits == words).all() and found.crc_passed.all()
    assert Decoder(code).decode(llrs[0, 0], syndrome=syndromes[0, 0]).crc_passed
    for wrong in syndromes[..., 1:], syndromes[0]:
        with pytest.raises(ValueError, match="syndrome"):
            Decoder(code).decode(llrs, syndrome=wrong)


def test_a_search_takes_candidates_of_any_lengths():
    payload = np.arange(39) % 3 // 2
    sent = Code.nr("dci", 432, 39, rnti=9).encode(payload) ^ mkpolar.nr.scrambling(432, 500)
    candidates = [np.zeros(108), np.where(sent, -9, 9).astype(np.int8)]
    for rntis in None, [3, 9]:
        (dci,) = mkpolar.nr.search(candidates, [60, 39], rntis, cell=500)
        assert dci[:2] == (1, 9) and (dci.payload == payload).all()
    assert mkpolar.nr.search(candidates, 39, [3], cell=500) == []
    with pytest.raises(ValueError, match="1007"):
        mkpolar.nr.find_mib(np.zeros(864), 1008, 4)


def test_machine_code_can_be_turned_off_and_formats_have_a_budget():
    code = mkpolar.Code(96, 40)
    llrs = np.random.default_rng(1).normal(1, 1, (50, 96)).astype(np.float32)
    usual, without = mkpolar.Decoder(code), mkpolar.Decoder(code, machine_code=False)
    for decoder in without, pickle.loads(pickle.dumps(without)):
        assert not decoder.has_machine_code and "machine_code=False" in repr(decoder)
        assert (decoder.decode(llrs).bits == usual.decode(llrs).bits).all()
    bench = [PROGRAM, "bench", "-n", "96", "-k", "40", "--seconds", "0", "--format", "json"]
    assert usual.has_machine_code == json.loads(subprocess.check_output(bench))["machine_code"]

    mkpolar.nr.search(np.ones((1, 108), np.float32), 39, rntis=None)
    assert mkpolar.nr.cache_bytes() > 0
    mkpolar.nr.set_cache_budget(0)
    assert mkpolar.nr.cache_bytes() == 0
    mkpolar.nr.set_cache_budget(32 << 20)
