"""Blocks for GNU Radio 3.10, which must be installed.

They follow its conventions: a positive soft value means 1, bits come one to a byte, and packed
bytes have their first bit on top. `python -m mkpolar.gnuradio` prints the folder of their files
for GNU Radio Companion.
"""

try:
    from ._packets import PacketDecoder, PacketEncoder
    from ._streams import Decoder, Encoder
except ModuleNotFoundError as error:
    if error.name not in ("gnuradio", "pmt"):
        raise
    raise ModuleNotFoundError(
        "mkpolar.gnuradio needs GNU Radio 3.10; install that, and make any virtual environment "
        "from its Python with --system-site-packages",
        name=error.name,
    ) from None

__all__ = ["Decoder", "Encoder", "PacketDecoder", "PacketEncoder"]
