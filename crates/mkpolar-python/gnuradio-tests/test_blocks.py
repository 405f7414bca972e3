"""The blocks in flowgraphs, against GNU Radio's own polar code. `.ci/gnuradio` runs these."""

import os
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr
from speed import their_code, through

from mkpolar import Code, packet
from mkpolar.gnuradio import Decoder, Encoder, PacketDecoder, PacketEncoder

random = np.random.default_rng(0)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph gave too few messages"
        time.sleep(0.01)


def stored(sink):
    return [sink.get_message(index) for index in range(sink.num_messages())]


def payload(pdu):
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))


def pdu(vector, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(vector))


def post(block, messages):
    """The messages of the ports "out" and "failed"."""
    graph, out, failed = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    graph.msg_connect(block, "out", out, "store")
    graph.msg_connect(block, "failed", failed, "store")
    graph.start()
    for message in messages:
        block.to_basic_block()._post(pmt.intern("in"), message)
    try:
        wait_for(lambda: out.num_messages() + failed.num_messages() == len(messages))
    finally:
        graph.stop()
        graph.wait()
    return stored(out), stored(failed)


def test_streams_match_gnu_radios_own_polar_code():
    code = Code(256, 100, bit_reversed=True)
    bits = random.integers(0, 2, 40 * 100, np.uint8)
    theirs = fec.polar_encoder.make(*their_code(code), False)
    sent, _ = through(bits, fec.encoder(theirs, gr.sizeof_char, gr.sizeof_char))
    assert np.array_equal(through(bits, Encoder(code))[0], sent)
    soft = random.normal(2.0 * sent - 1, 0.5).astype(np.float32)
    assert np.array_equal(through(soft, Decoder(code, 8))[0], bits)


@pytest.mark.parametrize(("length", "message_bits"), [(972, 480), (12, 8), (100_000, 8000)])
def test_packed_streams_come_back(length, message_bits):
    code = Code(length, message_bits, construction="instant")
    data = random.integers(0, 256, 7 * message_bits // 8, np.uint8)
    bpsk = [blocks.uchar_to_float(), blocks.add_const_ff(-0.5)]
    chain = [Encoder(code, packed=True), *bpsk, Decoder(code, packed=True)]
    assert np.array_equal(through(data, *chain)[0], data)


def test_a_failed_frame_is_tagged():
    code = Code(128, 40, crc="16-5G")
    soft = 2.0 * code.encode(random.integers(0, 2, (600, 40))) - 1
    soft[[3, 555]] = random.normal(size=(2, 128))
    graph, sink, decoder = gr.top_block(), blocks.vector_sink_b(), Decoder(code)
    graph.connect(blocks.vector_source_f(soft.ravel().tolist()), decoder, sink)
    graph.run()
    tags = [(tag.offset, str(tag.key)) for tag in sink.tags()]
    assert tags == [(3 * 40, "crc_failed"), (555 * 40, "crc_failed")]


def test_wrong_settings_are_refused_at_once():
    with pytest.raises(ValueError, match="no whole number of bytes"):
        Encoder(Code(24, 12), packed=True)
    with pytest.raises(ValueError, match="1/8 to 7/8"):
        PacketEncoder("9/10")


@pytest.mark.parametrize("packed", [False, True])
def test_packets_keep_their_metadata_and_take_hard_bits(packed):
    data = random.integers(0, 256, 33, np.uint8)
    (sent,), _ = post(PacketEncoder("2/3", packed), [pdu(data, station=7)])
    bits = packet.encode(data, "2/3")
    assert payload(sent) == bytes(np.packbits(bits) if packed else bits)
    (received,), _ = post(PacketDecoder(packed=packed), [sent])
    assert payload(received) == bytes(data) and pmt.to_python(pmt.car(received)) == {"station": 7}


def test_retransmissions_add_up_and_faults_stop_nothing():
    data = random.integers(0, 256, 100, np.uint8)
    faults = [pmt.intern("no PDU"), pdu(data[:0]), pdu(data, transmission=9), pdu(data + 0.5)]
    wanted = [pdu(data, transmission=number) for number in (0, 1)]
    sent, failed = post(PacketEncoder("7/8"), faults + wanted)
    assert len(failed) == len(faults)
    symbols = [2.0 * np.frombuffer(payload(own), np.uint8) - 1 for own in sent]
    heard = [pdu(random.normal(own, 0.72).astype(np.float32)) for own in symbols]
    received, failed = post(PacketDecoder(), [pdu(np.ones(5, np.float32)), *heard])
    assert [payload(own) for own in received] == [bytes(data)] and len(failed) == 2


def compiled(flowgraph, folder):
    """The flowgraph as the Companion's compiler writes it, from the installed files."""
    found = subprocess.check_output([sys.executable, "-m", "mkpolar.gnuradio"], text=True)
    environment = {**os.environ, "GRC_BLOCKS_PATH": found.strip(), "HOME": str(folder)}
    grcc = shutil.which("grcc")
    assert grcc, "grcc is not on the PATH; it comes with GNU Radio"
    subprocess.run([sys.executable, grcc, "-o", folder, flowgraph], env=environment, check=True)
    return runpy.run_path(str(folder / f"{flowgraph.stem}.py"))[flowgraph.stem]()


def test_the_example_delivers_packets_of_random_sizes(tmp_path):
    graph = compiled(Path(__file__).parents[1] / "examples/noisy_packets.grc", tmp_path)
    sent, received = blocks.message_debug(), blocks.message_debug()
    graph.msg_connect(graph.source, "pdus", sent, "store")
    graph.msg_connect(graph.decoder, "out", received, "store")
    graph.clock.set_period(10)
    graph.start()
    wait_for(lambda: received.num_messages() >= 30)
    graph.stop()
    graph.wait()
    packets = [payload(own) for own in stored(received)]
    assert set(packets) <= {payload(own) for own in stored(sent)}
    assert len({len(own) for own in packets}) > 10


def test_the_stream_blocks_compile_in_the_companion(tmp_path):
    graph = compiled(Path(__file__).with_name("streams.grc"), tmp_path)
    graph.run()
    assert list(graph.sink.data()) == [1, 0, 0, 1] * 256
