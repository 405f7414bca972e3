"""Multi-kernel polar codes of any length, and 5G NR control channels.

An LLR is ln P(0)/P(1), so a negative one means 1. Sionna's and GNU Radio's have the opposite
sign, and need ``flip_sign=True``. GNU Radio's codes also need ``bit_reversed=True``.

>>> import numpy as np, mkpolar
>>> code = mkpolar.Code(1000, 500)
>>> llrs = 1.0 - 2.0 * code.encode(np.ones((3, 500), np.uint8))
>>> bool(mkpolar.Decoder(code, list_size=8).decode(llrs).bits.all())
True
"""

from . import nr, packet
from ._arguments import Note
from ._code import Code, Contender
from ._decoder import Decoded, Decoder, Survivors
from ._native import VERSION
from ._simulate import Interrupted, simulate

__version__ = VERSION
__all__ = [
    "Code",
    "Contender",
    "Decoded",
    "Decoder",
    "Interrupted",
    "Note",
    "Survivors",
    "nr",
    "packet",
    "simulate",
]
