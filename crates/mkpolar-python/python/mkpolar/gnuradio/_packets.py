"""The packet link on messages."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from mkpolar import packet


class _PduBlock(gr.basic_block):  # type: ignore[misc]
    """Turns each PDU of the port "in" into one of "out", or else passes it on to "failed"."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._log = gr.logger(name)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_out(pmt.intern("failed"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def _convert(self, metadata: Any, vector: Any) -> NDArray[np.uint8] | None:
        raise NotImplementedError

    def handle(self, pdu: Any) -> None:
        """An exception would end the block's thread, so a faulty PDU is only logged."""
        try:
            if not pmt.is_pair(pdu) or not pmt.is_dict(pmt.car(pdu)):
                raise TypeError("a message must be a PDU: a dictionary and a vector")
            result = self._convert(pmt.car(pdu), pmt.cdr(pdu))
        except (TypeError, ValueError) as error:
            self._log.error(str(error))
            result = None
        if result is None:
            self.message_port_pub(pmt.intern("failed"), pdu)
        else:
            vector = pmt.init_u8vector(len(result), result.tolist())
            self.message_port_pub(pmt.intern("out"), pmt.cons(pmt.car(pdu), vector))


def _setting(metadata: Any, name: str, default: Any) -> Any:
    key = pmt.intern(name)
    is_given = pmt.dict_has_key(metadata, key)
    return pmt.to_python(pmt.dict_ref(metadata, key, pmt.PMT_NIL)) if is_given else default


class PacketEncoder(_PduBlock):
    """Turns a PDU of 1 to 65,535 bytes into one of the bits to send, header first.

    A PDU's metadata is passed on. Its key "transmission", from 0 to 3, asks for a retransmission,
    and its key "rate" overrides the block's.

    Args:
        rate: A fraction from 1/8 to 7/8.
        packed: Whether the bits go out eight to a byte, with zeros after the last.
        link: `header_length` and `longest_block`, which the decoder must have too.
    """

    def __init__(self, rate: packet.Rate = "1/2", packed: bool = False, **link: Any) -> None:
        super().__init__("mkpolar_packet_encoder")
        packet.encode(b"\0", rate, **link)  # Refuses wrong settings before the flowgraph starts.
        self._rate, self._packed, self._link = rate, packed, link

    def _convert(self, metadata: Any, vector: Any) -> NDArray[np.uint8]:
        if not pmt.is_u8vector(vector):
            raise TypeError("a packet must be a vector of bytes")
        bits = packet.encode(
            bytes(pmt.u8vector_elements(vector)),
            _setting(metadata, "rate", self._rate),
            _setting(metadata, "transmission", 0),
            **self._link,
        )
        return np.packbits(bits) if self._packed else bits


class PacketDecoder(_PduBlock):
    """Turns a PDU with one transmission into one with the packet's bytes.

    It takes floats, of which a positive one means 1, or hard bits. A transmission that does not
    decode goes to the port "failed", and is also kept to be combined with its retransmissions.

    Args:
        list_size: The paths of the list.
        packed: Whether hard bits come eight to a byte.
        options: Those of `mkpolar.packet.Receiver`, such as `header_length`.
    """

    def __init__(self, list_size: int = 8, packed: bool = False, **options: Any) -> None:
        super().__init__("mkpolar_packet_decoder")
        self._receiver, self._packed = packet.Receiver(list_size, **options), packed

    def _convert(self, metadata: Any, vector: Any) -> NDArray[np.uint8] | None:
        heard: packet.HardBits | NDArray[np.float32]
        if pmt.is_f32vector(vector):
            heard = -np.array(pmt.f32vector_elements(vector), np.float32)
        elif pmt.is_u8vector(vector):
            bits = np.array(pmt.u8vector_elements(vector), np.uint8)
            heard = packet.HardBits(bits if self._packed else np.packbits(bits & 1))
        else:
            raise TypeError("a transmission must be a vector of floats, or of hard bits in bytes")
        data = self._receiver.receive(heard)
        return None if data is None else np.frombuffer(data, np.uint8)
