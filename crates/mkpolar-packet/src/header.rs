//! What a header says, and its bits.

use crate::VERSION;
use crate::block::Check;
use crate::error::Error;
use crate::rate::Rate;

/// The bytes of a header's fields, before its CRC.
pub(crate) const FIELD_BYTES: usize = 5;

/// What a receiver must know of a transmission. It is sent in front, unless the link has no header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
#[non_exhaustive]
pub struct Header {
    /// The bytes of the packet.
    pub size: usize,
    /// The rate of each transmission.
    pub rate: Rate,
    /// Which transmission this is, from 0 to 3.
    pub transmission: usize,
    /// Tells the packet from others of its size and rate.
    pub id: u16,
}

impl Header {
    /// The highest ID.
    pub const MAX_ID: u16 = 0xFFF;

    /// The header of the first transmission of a packet of `size` bytes, with the ID 0.
    pub const fn new(size: usize, rate: Rate) -> Self {
        Self { size, rate, transmission: 0, id: 0 }
    }

    /// The header of the first transmission of `data`, with an ID that is a hash of it.
    pub fn of(data: &[u8], rate: Rate) -> Self {
        Self::new(data.len(), rate).id(Check::Packet.of(data, None) as u16 & Self::MAX_ID)
    }

    /// This header for the transmission with another `number`, from 0 to 3.
    pub const fn transmission(self, number: usize) -> Self {
        Self { transmission: number, ..self }
    }

    /// This header with another `id`, such as a count of packets.
    pub const fn id(self, id: u16) -> Self {
        Self { id, ..self }
    }

    /// The size, the rate and the ID, which all transmissions of one packet share. It is never zero.
    pub(crate) fn packet(&self) -> [u32; 2] {
        [self.size as u32, u32::from(self.rate_byte()) << 16 | u32::from(self.id)]
    }

    fn rate_byte(&self) -> u8 {
        (self.rate.numerator() << 4 | (self.rate.denominator() - 1)) as u8
    }

    pub(crate) fn to_bytes(self) -> [u8; FIELD_BYTES] {
        let first = VERSION << 6 | (self.transmission as u8) << 4 | (self.id >> 8) as u8;
        [first, self.id as u8, (self.size >> 8) as u8, self.size as u8, self.rate_byte()]
    }

    /// Gives none for fields that no sender writes.
    pub(crate) fn from_bytes(
        [first, id, high, low, rate]: [u8; FIELD_BYTES],
    ) -> Result<Option<Self>, Error> {
        if first >> 6 != VERSION {
            return Err(Error::Version { version: (first >> 6).into() });
        }
        let (size, id) =
            (u16::from_be_bytes([high, low]).into(), u16::from_be_bytes([first & 15, id]));
        let header = |rate| Self { size, rate, transmission: (first >> 4 & 3).into(), id };
        let header = Rate::new((rate >> 4).into(), u32::from(rate & 15) + 1).map(header).ok();
        Ok(header.filter(|header| size != 0 && header.rate_byte() == rate))
    }
}
