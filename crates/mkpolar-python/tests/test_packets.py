"""Packets."""

import json
import os
import subprocess
from fractions import Fraction

import numpy as np
import pytest

from mkpolar import packet

DATA = bytes(range(90))


def program(*arguments, given=b""):
    command = [os.environ["MKPOLAR"], *arguments]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def heard(transmission, **options):
    llrs = 1.0 - 2.0 * packet.encode(DATA, "3/4", transmission, **options)
    llrs[-350:] = 0
    return llrs


def test_the_bits_are_the_programs():
    expected = program("packet", "encode", "--rate", "2/3", "--transmission", "1", given=DATA)
    for rate in ("2/3", Fraction(2, 3), 2 / 3):
        bits = packet.encode(np.frombuffer(DATA, np.uint8), rate=rate, transmission=1)
        assert bytes(bits + ord("0")) == expected.strip()


def test_transmissions_add_up_until_a_reset():
    receiver = packet.Receiver(list_size=8)
    assert receiver.receive(heard(1)) is None
    receiver.reset()
    assert receiver.receive(heard(0)) is None
    assert receiver.receive(heard(1)) == DATA
    for transmission, expected in [(0, None), (1, DATA)]:
        llrs = heard(transmission, header=False)
        assert receiver.receive(llrs, size=90, rate="3/4", transmission=transmission) == expected


def test_a_stream_of_hard_bits_or_integers():
    bits = packet.encode(DATA, "1/2", id=5, header_length=64)
    receiver = packet.Receiver(dtype=np.int8, header_length=64)
    header = receiver.read_header(packet.HardBits(np.packbits(bits[:64])))
    assert header == (90, "1/2", 0, 5, len(bits) - 64)
    lost = np.arange(len(bits)) > len(bits) - 300
    assert receiver.receive(packet.HardBits(np.packbits(bits ^ lost), np.packbits(lost))) == DATA
    assert receiver.receive(5 - 10 * bits.astype(np.int8)) == DATA


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: packet.encode(b""), "from 1 to 65535"),
        (lambda: packet.encode(bytes(65536)), "from 1 to 65535"),
        (lambda: packet.encode("text"), "bytes"),
        (lambda: packet.encode(np.arange(4)), "uint8"),
        (lambda: packet.encode(DATA, 0.55), "from 1/8 to 7/8"),
        (lambda: packet.encode(DATA, transmission=4), "from 0 to 3"),
        (lambda: packet.Receiver(longest_block=100), "power of two"),
        (lambda: packet.Receiver().receive(heard(0)[:-1]), "wrong length"),
        (lambda: packet.Receiver().receive(heard(0), size=90), "size and rate"),
        (lambda: packet.Receiver().receive(packet.encode(DATA)), "hard bits"),
        (lambda: packet.Receiver(dtype=np.int8).receive(heard(0)), "int8"),
    ],
)
def test_faults_are_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_a_simulation_has_the_programs_counts():
    options = "--packet 20 --rate 3/4 --ebn0 3 --max-frames 50 --retry repeat --format json"
    (expected,) = json.loads(program("simulate", *options.split()))
    (point,) = packet.simulate(20, "3/4", 3, max_frames=50, retry="repeat")
    assert 0 < point.goodput == expected["goodput"]
    assert list(point.error_rates) == expected["error_rates"]
