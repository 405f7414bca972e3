//! A channel with its sizes, and what the standard derives from them.

use crate::error::Error;
use core::ffi::CStr;
use core::fmt;
use mkpolar_core::Crc;
use mkpolar_core::engine::or_panic;

/// The most bits that one block sends.
pub(crate) const MAX_SENT: usize = 8192;
/// A shorter DCI is padded with zeros.
const SHORTEST_DCI: usize = 12;

/// A control channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channel {
    /// Uplink control information, on PUCCH or PUSCH.
    Uci,
    /// Downlink control information, on PDCCH.
    Dci,
    /// The broadcast channel.
    Bch,
    /// The chain of DCI with a plain CRC24C, as in MATLAB's example and Sionna. It is no channel of the
    /// standard.
    Downlink,
}

impl Channel {
    /// The channels of the standard.
    pub const ALL: [Self; 3] = [Self::Uci, Self::Dci, Self::Bch];

    /// The channels of the standard, and [`Downlink`](Self::Downlink).
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [Self::Uci, Self::Dci, Self::Bch, Self::Downlink].into_iter()
    }

    /// `uci`, `dci`, `bch` or `downlink`.
    pub const fn name(self) -> &'static str {
        ["uci", "dci", "bch", "downlink"][self as usize]
    }
}

impl core::str::FromStr for Channel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::all().find(|channel| channel.name().eq_ignore_ascii_case(text)).ok_or(Error::Channel)
    }
}

/// A channel, with a payload size and a length that the standard allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    channel: Channel,
    payload_bits: usize,
    length: usize,
    rnti: u16,
}

fn check(value: usize, least: usize, most: usize, rule: &'static CStr) -> Result<(), Error> {
    if (least..=most).contains(&value) {
        Ok(())
    } else {
        Err(Error::Size { rule, value, least, most })
    }
}

impl Format {
    /// The broadcast channel: 32 bits in 864.
    pub const BCH: Self = Self { channel: Channel::Bch, payload_bits: 32, length: 864, rnti: 0 };
    /// Equals no real format.
    pub(crate) const NONE: Self =
        Self { channel: Channel::Uci, payload_bits: 0, length: 0, rnti: 0 };

    /// UCI of A = `payload_bits` in G = `length` bits.
    ///
    /// # Errors
    /// If the sizes break a rule of TS 38.212, which the error names.
    pub fn uci(payload_bits: usize, length: usize) -> Result<Self, Error> {
        Self::new(Channel::Uci, payload_bits, length, None)
    }

    /// DCI of A = `payload_bits` in E = `length` bits, for `rnti`.
    ///
    /// # Errors
    /// If the sizes break a rule of TS 38.212, which the error names.
    pub fn dci(payload_bits: usize, length: usize, rnti: u16) -> Result<Self, Error> {
        Self::new(Channel::Dci, payload_bits, length, Some(rnti))
    }

    /// The format of any channel. A DCI without an RNTI has 0.
    ///
    /// # Errors
    /// If the sizes break a rule of TS 38.212, which the error names, or a channel other than DCI has an RNTI.
    pub fn new(
        channel: Channel,
        payload_bits: usize,
        length: usize,
        rnti: Option<u16>,
    ) -> Result<Self, Error> {
        if rnti.is_some() && channel != Channel::Dci {
            return Err(Error::Rnti);
        }
        match channel {
            Channel::Uci => check(payload_bits, 12, 1706, c"TS 38.212 (6.3.1.2.1, 5.2.1) limits the payload A of polar-coded UCI, and has block codes for shorter ones"),
            Channel::Dci | Channel::Downlink => check(payload_bits, 1, 140, c"TS 38.212 (7.3.3, 5.3.1.1) limits the payload A of DCI to what its input interleaver holds"),
            Channel::Bch => check(payload_bits, 32, 32, c"TS 38.212 (7.1.1) fixes the payload A of BCH")
                .and(check(length, 864, 864, c"TS 38.212 (7.1.5) fixes the length E of BCH")),
        }?;
        let format = Self { channel, payload_bits, length, rnti: rnti.unwrap_or(0) };
        let (blocks, least) = (format.blocks(), format.block_bits() + format.parity_bits());
        let most_blocks = Self { length: usize::MAX, ..format }.blocks();
        check(length, blocks * least, most_blocks * (MAX_SENT + 1) - 1,
            c"TS 38.212 (5.3.1, 5.4.1) needs the length E of each block to hold its payload, CRC and parity bits, and to be at most 8192")?;
        Ok(format)
    }

    /// The channel.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// A: the bits of the payload.
    pub const fn payload_bits(&self) -> usize {
        self.payload_bits
    }

    /// The bits sent: E, or for UCI G.
    pub const fn length(&self) -> usize {
        self.length
    }

    /// The RNTI of a DCI.
    pub fn rnti(&self) -> Option<u16> {
        (self.channel == Channel::Dci).then_some(self.rnti)
    }

    /// The CRC of each block.
    #[inline]
    pub const fn crc(&self) -> Crc {
        match (self.channel, self.payload_bits) {
            (Channel::Uci, ..=19) => const { or_panic(Crc::new(6, 0x21)) },
            (Channel::Uci, _) => const { or_panic(Crc::new(11, 0x621)) },
            _ => const { or_panic(Crc::new(24, 0xB2_B117)) },
        }
    }

    /// C: the blocks that the payload is cut into.
    #[inline]
    pub const fn blocks(&self) -> usize {
        let is_long = self.payload_bits >= 1013 || self.payload_bits >= 360 && self.length >= 1088;
        1 + (matches!(self.channel, Channel::Uci) && is_long) as usize
    }

    /// The same format, which without `UPLINK` the compiler may take for a DCI or BCH.
    #[inline(always)]
    pub(crate) fn known<const UPLINK: bool>(&self) -> Self {
        let channel = match self.channel {
            Channel::Uci if !UPLINK => Channel::Dci,
            channel => channel,
        };
        Self { channel, ..*self }
    }

    /// Whether both have the same code, whatever their RNTIs.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        *self == Self { rnti: self.rnti, ..*other }
    }

    /// The rate that a quantiser should suit. The CRC counts, as it can outweigh the payload, and
    /// repeats whose sums are halved do not.
    #[doc(hidden)]
    pub fn quantizer_rate(&self) -> f64 {
        let bits = self.payload_bits + self.crc().width() * self.blocks();
        (bits << (2 * self.halvings())) as f64 / self.length as f64
    }

    /// Integer sums of repeats are halved for each fourfold repetition, so that their noise keeps
    /// its size.
    #[doc(hidden)]
    #[inline(always)]
    pub fn halvings(&self) -> u32 {
        (self.block_length() >> self.stages()).max(1).ilog2() / 2
    }

    /// The bits that a block's CRC covers, with any padding.
    #[inline]
    pub(crate) fn covered_bits(&self) -> usize {
        self.payload_bits.max(SHORTEST_DCI).div_ceil(self.blocks())
    }

    /// K.
    #[inline]
    pub(crate) fn block_bits(&self) -> usize {
        self.covered_bits() + self.crc().width()
    }

    /// n_PC.
    pub(crate) fn parity_bits(&self) -> usize {
        if self.crc().width() == 6 { 3 } else { 0 }
    }

    /// E.
    #[inline]
    #[doc(hidden)]
    pub fn block_length(&self) -> usize {
        self.length >> (self.blocks() - 1)
    }

    /// n of clause 5.3.1.
    #[inline(always)]
    pub(crate) fn stages(&self) -> usize {
        let (sent, bits) = (self.block_length(), self.block_bits());
        let above = sent.next_power_of_two();
        let is_just_over = 16 * sent <= 9 * above && 16 * bits < 9 * sent;
        let longest = if self.channel == Channel::Uci { 1024 } else { 512 };
        (above >> usize::from(is_just_over))
            .min((8 * bits).next_power_of_two())
            .clamp(32, longest)
            .ilog2() as usize
    }
}

/// Writes, for example, `5G DCI (432,40), RNTI 0x4601`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "5G {} ({},{})",
            ["UCI", "DCI", "BCH", "downlink"][self.channel as usize],
            self.length,
            self.payload_bits
        )?;
        self.rnti().map_or(Ok(()), |rnti| write!(f, ", RNTI {rnti:#06X}"))
    }
}
