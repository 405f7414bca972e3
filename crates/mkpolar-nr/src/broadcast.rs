//! From a MIB to the bits of PBCH, and back (TS 38.212, 7.1.1 and 7.1.2).

use crate::code::Code;
use crate::decoder::{Algorithm, Decoder};
use crate::error::Error;
use crate::format::Format;
use crate::scrambling::{Scrambling, check_cell};
use mkpolar_core::{CrcStatus, Error as CoreError};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::Decoders;

const LENGTH: usize = Format::BCH.length();

/// The place in the payload of each bit of the message, and of the eight bits of timing that follow it.
const PLACES: [u8; 32] = [
    1, 16, 23, 18, 17, 8, 30, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31, 10,
    6, 24, 7, 0, 5, 3, 2,
];
/// Before they go to those places, the first of the 32 bits is the highest of a word. These are the
/// SFN's six highest bits in it, and the half frame.
const SFN_HIGH: u32 = 0x3f << 25;
const HALF_FRAME: u32 = 1 << 3;
/// The two bits of the SFN that choose the payload's own scrambling.
const CHOOSERS: u32 = 3 << 5;
/// Three more bits of the SSB index, or else k_SSB's highest and two spare ones.
const LAST_THREE: u32 = 7;

/// The master information block, with the timing bits that PBCH adds to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mib {
    /// The 24 bits of the message. Its bits 1 to 6 are the SFN's highest, and are sent as `sfn` has them.
    pub message: [u8; 3],
    /// The system frame number, up to 1023.
    pub sfn: u16,
    /// Whether the SSB is in the second half of that frame.
    pub half_frame: bool,
    /// The SSB's index, below L_max.
    pub ssb_index: u8,
    /// The highest bit of k_SSB, which a cell with L_max = 64 does not send.
    pub k_ssb_high: bool,
}

/// A cell, as far as its broadcast depends on it.
///
/// ```
/// use mkpolar_nr::{Algorithm, Cell, Decoder, Mib};
///
/// let (cell, mut sent) = (Cell::new(500, 8)?, [0; 108]);
/// let mib = Mib { message: [0x02, 0x34, 0x56], sfn: 27, ssb_index: 5, ..Mib::default() };
/// cell.encode(&mib, &mut sent)?;
/// let llrs: [i8; 864] = core::array::from_fn(|at| if sent[at / 8] << (at % 8) < 0x80 { 5 } else { -5 });
/// assert_eq!(Decoder::<i8>::new().find_mib(cell, Algorithm::List(8), &llrs)?, Some(mib));
/// # Ok::<(), mkpolar_nr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    id: u16,
    l_max: u8,
}

fn to_places(word: u32) -> u32 {
    (0..32).fold(0, |payload, at| payload | (word << at >> 31) << (31 - PLACES[at]))
}

fn from_places(payload: u32) -> u32 {
    PLACES.iter().fold(0, |word, place| word << 1 | payload << place >> 31)
}

impl Cell {
    /// The cell with this physical `id`, up to 1007. `l_max` is 4, 8 or 64, as its band has it.
    ///
    /// # Errors
    /// If `id` is over 1007, or `l_max` is none of those.
    pub fn new(id: u32, l_max: u32) -> Result<Self, Error> {
        match l_max {
            4 | 8 | 64 => Ok(Self { id: check_cell(id)?, l_max: l_max as u8 }),
            _ => Err(Error::LMax { l_max }),
        }
    }

    /// So many SSBs in a row differ in their scrambling.
    fn scramblings(self) -> u8 {
        self.l_max.min(8)
    }

    /// The scrambling of PBCH in one SSB.
    pub fn scrambling(self, ssb_index: u8) -> Scrambling {
        Scrambling::pdcch_for(self.id, 0)
            .skipping(LENGTH * usize::from(ssb_index % self.scramblings()))
    }

    /// Applies the payload's own scrambling, or undoes it.
    fn scrambled(self, payload: u32) -> u32 {
        let index_bits = if self.l_max == 64 { LAST_THREE } else { 0 };
        let covered = !to_places(CHOOSERS | HALF_FRAME | index_bits);
        let choice = (from_places(payload) & CHOOSERS) >> CHOOSERS.trailing_zeros();
        let mut sequence = self.scrambling(0).skipping((choice * covered.count_ones()) as usize);
        let places = (0..32).rev().filter(|shift| covered >> shift & 1 == 1);
        places.fold(payload, |payload, shift| payload ^ sequence.take(1) << shift)
    }

    /// The packed payload of BCH that carries `mib`.
    ///
    /// # Errors
    /// If a field of `mib` is beyond what the cell allows.
    pub fn payload(self, mib: &Mib) -> Result<[u8; 4], Error> {
        let (sfn, index) = (u32::from(mib.sfn), u32::from(mib.ssb_index));
        for (field, value, most) in [
            ("the SFN", sfn, 1023),
            ("the SSB index", index, u32::from(self.l_max) - 1),
            ("the highest bit of k_SSB", mib.k_ssb_high.into(), (self.l_max != 64).into()),
        ] {
            if value > most {
                return Err(Error::Mib { field, value, most });
            }
        }
        let [a, b, c] = mib.message;
        let message = u32::from_be_bytes([a, b, c, 0]) & !SFN_HIGH | sfn >> 4 << 25;
        let last_three = index >> 3 | u32::from(mib.k_ssb_high) << 2;
        let timing = (sfn & 15) << 4 | (u32::from(mib.half_frame) * HALF_FRAME) | last_three;
        Ok(self.scrambled(to_places(message | timing)).to_be_bytes())
    }

    /// What a `payload` says that came with the scrambling of `ssb_index`.
    pub fn mib(self, payload: [u8; 4], ssb_index: u8) -> Mib {
        let word = from_places(self.scrambled(u32::from_be_bytes(payload)));
        let ([a, b, c, _], last_three) = (word.to_be_bytes(), (word & LAST_THREE) as u8);
        Mib {
            message: [a, b, c],
            sfn: ((word & SFN_HIGH) >> 21 | word >> 4 & 15) as u16,
            half_frame: word & HALF_FRAME != 0,
            ssb_index: ssb_index % self.scramblings()
                + if self.l_max == 64 { 8 * last_three } else { 0 },
            k_ssb_high: self.l_max != 64 && last_three >= 4,
        }
    }

    /// Fills `sent` with the 864 packed and scrambled bits of PBCH.
    ///
    /// # Errors
    /// If a field of `mib` is beyond what the cell allows, or `sent` has another length.
    pub fn encode(self, mib: &Mib, sent: &mut [u8]) -> Result<(), Error> {
        Code::new(Format::BCH).encode(&self.payload(mib)?, sent)?;
        self.scrambling(mib.ssb_index).bits(sent, LENGTH)
    }

    /// Has `decode` try the `llrs` under each scrambling.
    #[doc(hidden)]
    pub fn find_mib<T: Precision, E: From<Error>>(
        self,
        llrs: &[T],
        mut decode: impl FnMut(&[T], &mut [u8]) -> Result<CrcStatus, E>,
    ) -> Result<Option<Mib>, E> {
        let wrong_length = CoreError::LlrLength { expected: LENGTH, found: llrs.len() };
        let llrs: &[T; LENGTH] = llrs.try_into().map_err(|_| Error::from(wrong_length))?;
        for ssb_index in 0..self.scramblings() {
            let (mut descrambled, mut payload) = (*llrs, [0; 4]);
            self.scrambling(ssb_index).llrs(&mut descrambled);
            if decode(&descrambled, &mut payload)? == CrcStatus::Passed {
                return Ok(Some(self.mib(payload, ssb_index)));
            }
        }
        Ok(None)
    }
}

impl<T: Precision, const L: usize, M: AsMut<[u8]>, D: Decoders<T>, const UPLINK: bool>
    Decoder<T, L, M, D, UPLINK>
{
    /// The MIB in the 864 scrambled `llrs` of any SSB of `cell`, if one passes its CRC.
    ///
    /// # Errors
    /// If there are not 864 LLRs, or the list is longer than the decoder's.
    pub fn find_mib(
        &mut self,
        cell: Cell,
        algorithm: Algorithm,
        llrs: &[T],
    ) -> Result<Option<Mib>, Error> {
        cell.find_mib(llrs, |llrs, payload| self.decode(Format::BCH, algorithm, llrs, payload))
    }
}
