//! The sizes of one polar code of a packet, and the CRCs.

use mkpolar_core::engine::{CrcTable, or_panic};
use mkpolar_core::{Crc, Kernel, Spec, T2};

/// The kernels of the longest block.
static KERNELS: [Kernel; 15] = [T2; _];

/// The code of a block, or of a header: a power of two, cut to its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The bits of one transmission.
    pub length: usize,
    /// The bytes that it carries, its CRC included.
    pub bytes: usize,
}

impl Block {
    /// N: the length before the cut.
    pub const fn inputs(self) -> usize {
        self.length.next_power_of_two()
    }

    /// The leading positions that are not sent. Above rate 1/2 the trailing ones go instead.
    pub const fn punctured(self) -> usize {
        if 16 * self.bytes <= self.length { self.inputs() - self.length } else { 0 }
    }

    /// Tells it from all others.
    pub const fn key(self) -> u32 {
        (self.length << 16 | self.bytes) as u32
    }

    /// The most words in the table of a block with so many `inputs`.
    pub const fn table_words(inputs: usize) -> usize {
        Spec::binary_words(inputs)
    }

    /// Writes the table of the code in which the `count` inputs of `open` are not frozen.
    #[inline(never)]
    pub fn write_table(self, open: &[u32], count: usize, table: &mut [u32]) {
        let kernels = KERNELS.get(..self.inputs().trailing_zeros() as usize).unwrap_or_default();
        let shortened = self.inputs() - self.length - self.punctured();
        let written = Spec::new(kernels, "")
            .unsent(self.punctured(), shortened)
            .write_binary(open, count, table);
        debug_assert!(written.is_ok_and(|words| words <= table.len()));
    }
}

/// What a CRC guards. Each register starts as all ones, so that the zeros of a dead receiver fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// A header.
    Header,
    /// A block.
    Block,
    /// A packet of several blocks.
    Packet,
}

impl Check {
    const CRCS: [Crc; 3] =
        [Self::with(16, 0x1021), Self::with(24, 0xB2_B117), Self::with(32, 0x04C1_1DB7)];

    const fn with(width: u32, polynomial: u32) -> Crc {
        or_panic(or_panic(Crc::new(width, polynomial)).with_start(u32::MAX >> (32 - width)))
    }

    /// Its CRC.
    pub const fn crc(self) -> Crc {
        Self::CRCS[self as usize]
    }

    /// The bytes of that.
    pub const fn bytes(self) -> usize {
        self as usize + 2
    }

    /// The CRC of `bytes`, which is zero if they end in their own.
    #[inline(never)]
    pub fn of(self, bytes: &[u8], table: Option<&CrcTable>) -> u32 {
        self.crc().checksum_by(bytes, 8 * bytes.len(), table)
    }

    /// Makes the last bytes of `message` the CRC of the others.
    pub(crate) fn seal(self, message: &mut [u8]) {
        let Some((data, end)) =
            message.split_at_mut_checked(message.len().wrapping_sub(self.bytes()))
        else {
            return;
        };
        let mut crc = self.of(data, None);
        for byte in end.iter_mut().rev() {
            (*byte, crc) = (crc as u8, crc >> 8);
        }
    }
}
