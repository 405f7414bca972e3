//! Cyclic redundancy checks of any width up to 32, chosen at run time.

use super::catalogue::Catalogued;
use crate::error::{Error, const_try};

/// A CRC of a string of bits. Its own bits follow them, from the highest power down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc {
    pub(crate) width: u32,
    pub(crate) polynomial: u32,
    pub(crate) start: u32,
    pub(crate) final_xor: u32,
}

/// The verdict on a decoded frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CrcStatus {
    /// The code has no CRC.
    #[default]
    Unchecked,
    /// The message matches its CRC.
    Passed,
    /// The message does not match its CRC. It is the decoder's best guess.
    Failed,
}

const NAMED: [(&str, u32, u32); 9] = [
    ("6-5G", 6, 0x21),
    ("11-5G", 11, 0x621),
    ("16-5G", 16, 0x1021),
    ("24A-5G", 24, 0x86_4CFB),
    ("24B-5G", 24, 0x80_0063),
    ("24C-5G", 24, 0xB2_B117),
    ("8-DVB-S2", 8, 0xD5),
    ("16-CCITT", 16, 0x1021),
    ("32-GZIP", 32, 0x04C1_1DB7),
];

impl Crc {
    /// The CRC whose generator is x^`width` + `polynomial`. Its register starts at zero.
    ///
    /// # Errors
    /// If the width is outside 1 to 32, or the polynomial is wider.
    pub const fn new(width: u32, polynomial: u32) -> Result<Self, Error> {
        if width == 0 || width > 32 || polynomial == 0 || polynomial as u64 >> width != 0 {
            return Err(Error::CrcParameters);
        }
        Ok(Self { width, polynomial, start: 0, final_xor: 0 })
    }

    /// Gives the register another value to start from.
    ///
    /// # Errors
    /// If that is wider than the CRC.
    pub const fn with_start(self, start: u32) -> Result<Self, Error> {
        if start as u64 >> self.width != 0 {
            return Err(Error::CrcParameters);
        }
        Ok(Self { start, ..self })
    }

    /// Has `final_xor` added to the CRC's result.
    ///
    /// # Errors
    /// If that is wider than the CRC, or the polynomial lacks the term 1.
    pub const fn with_final_xor(self, final_xor: u32) -> Result<Self, Error> {
        if final_xor as u64 >> self.width != 0 {
            return Err(Error::CrcParameters);
        }
        if final_xor != 0 && self.polynomial & 1 == 0 {
            return Err(Error::FinalXor);
        }
        Ok(Self { final_xor, ..self })
    }

    /// The CRC of a register that shifts to the right and is sent lowest bit first, given as that
    /// register has its values. zlib's is `reflected(32, 0xEDB8_8320, !0, !0)`.
    ///
    /// # Errors
    /// If the width is outside 1 to 32, or a value is wider.
    pub const fn reflected(
        width: u32,
        polynomial: u32,
        start: u32,
        final_xor: u32,
    ) -> Result<Self, Error> {
        const_try!(const_try!(Self::new(width, polynomial)).with_start(start | final_xor));
        let padding = 32 - width;
        let (polynomial, start) =
            (polynomial.reverse_bits() >> padding, start.reverse_bits() >> padding);
        Self { width, polynomial, start, final_xor: 0 }
            .with_final_xor(final_xor.reverse_bits() >> padding)
    }

    /// The CRC with this name, in either case.
    ///
    /// One of the short [`names`](Self::names) gives a polynomial alone: the register starts at zero. A name
    /// from the *Catalogue of parametrised CRC algorithms*, such as `CRC-16/MODBUS`, gives all of that CRC.
    /// If it is reflected, send each byte from its lowest bit.
    pub fn named(name: &str) -> Option<Self> {
        let short = NAMED.iter().find(|crc| crc.0.eq_ignore_ascii_case(name));
        short
            .map(|&(_, width, polynomial)| Self { width, polynomial, start: 0, final_xor: 0 })
            .or_else(|| Catalogued::named(name).map(Catalogued::crc))
    }

    /// The short names that [`named`](Self::named) knows, besides those of the catalogue.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|crc| crc.0)
    }

    /// The number of check bits.
    pub const fn width(&self) -> usize {
        self.width as usize
    }

    /// The generator without its leading term.
    pub const fn polynomial(&self) -> u32 {
        self.polynomial
    }

    /// The register's first value.
    pub const fn start(&self) -> u32 {
        self.start
    }

    /// The value that is added to the register at the end.
    pub const fn final_xor(&self) -> u32 {
        self.final_xor
    }

    /// The register that `bits` zeros turn into `register`. The polynomial must have the term 1.
    #[doc(hidden)]
    pub const fn rewound(&self, mut register: u32, mut bits: usize) -> u32 {
        while bits != 0 && register != 0 {
            let fed_back = register & 1;
            register =
                (register ^ (fed_back * self.polynomial)) >> 1 | fed_back << (self.width - 1);
            bits -= 1;
        }
        register
    }

    /// The CRC that gives the same for messages of `bits` bits by its start value alone. Tables hold
    /// this one, so that no decoder pays for a final XOR.
    pub(crate) const fn folded(self, bits: usize) -> Self {
        Self { start: self.start ^ self.rewound(self.final_xor, bits), final_xor: 0, ..self }
    }

    /// The CRC of the first `bits` bits of `message`, each byte's highest bit first.
    pub fn checksum(&self, message: &[u8], bits: usize) -> u32 {
        self.checksum_by(message, bits, None)
    }

    /// [`checksum`](Self::checksum), which is quicker with this CRC's `table`.
    #[doc(hidden)]
    #[inline]
    pub fn checksum_by(&self, message: &[u8], bits: usize, table: Option<&CrcTable>) -> u32 {
        self.register(message, bits, table).wrapping_shr(self.padding()) ^ self.final_xor
    }

    const fn padding(&self) -> u32 {
        32u32.wrapping_sub(self.width)
    }

    /// The CRC before any final XOR, in the high bits of a word.
    #[inline]
    pub(crate) fn register(&self, message: &[u8], bits: usize, table: Option<&CrcTable>) -> u32 {
        let mut register = self.start.wrapping_shl(self.padding());
        let mut done = 0;
        if let Some(table) = table {
            let whole_bytes = message.get(..bits / 8).unwrap_or(message);
            register = table.advance(register, whole_bytes);
            done = whole_bytes.len();
        }
        for (index, &byte) in message.iter().enumerate().skip(done) {
            let count = bits.saturating_sub(8 * index).min(8);
            register =
                self.advance(register ^ (u32::from(byte) << 24 & !(u32::MAX >> count)), count);
        }
        register
    }

    #[inline]
    fn advance(&self, register: u32, bits: usize) -> u32 {
        let feedback = self.polynomial.wrapping_shl(self.padding());
        (0..bits).fold(register, |register, _| {
            register << 1 ^ (register >> 31).wrapping_neg() & feedback
        })
    }
}

/// Bytes per step of a [`CrcTable`]. The register meets only the first four, so the other
/// look-ups do not wait for it.
const SLICE: usize = 16;

/// Look-up tables that speed up one [`Crc`] where memory is plentiful.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct CrcTable([[u32; 256]; SLICE]);

impl CrcTable {
    /// The tables of `crc`.
    pub fn new(crc: &Crc) -> Self {
        let mut tables: [[u32; 256]; SLICE] = [[0; 256]; SLICE];
        for byte in 0..256 {
            let mut register = (byte as u32) << 24;
            for table in tables.iter_mut().rev() {
                register = crc.advance(register, 8);
                table[byte] = register;
            }
        }
        Self(tables)
    }

    fn advance(&self, mut register: u32, bytes: &[u8]) -> u32 {
        let (slices, rest): (&[[u8; SLICE]], &[u8]) = bytes.as_chunks();
        for slice in slices {
            let carried = register.to_be_bytes();
            register = (4..SLICE).fold(0, |sum, at| sum ^ self.0[at][usize::from(slice[at])]);
            for at in 0..4 {
                register ^= self.0[at][usize::from(slice[at] ^ carried[at])];
            }
        }
        rest.iter().fold(register, |register, &byte| {
            register << 8 ^ self.0[SLICE - 1][usize::from(byte ^ (register >> 24) as u8)]
        })
    }
}
