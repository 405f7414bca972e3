//! The polar code of a format, and the steps around it.

use crate::bits;
use crate::error::Error;
use crate::format::{Channel, Format};
use crate::rate::{MAX_INPUTS, Matching};
use crate::tables::{INPUT_INTERLEAVER, RELIABILITY};
use heapless::Vec;
use mkpolar_core::engine::bits::Mask;
use mkpolar_core::engine::slices::{put, span, split};
use mkpolar_core::engine::{Grid, Scalar, check_packed, encode};
use mkpolar_core::{Kernel, Spec, T2};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::Decoders;

const TABLE_WORDS: usize = 184;
/// The most bytes in the message of one block.
pub(crate) const BLOCK_BYTES: usize = MAX_INPUTS / 8;
const MAX_INTERLEAVED: usize = INPUT_INTERLEAVER.len();
/// The parity register is this long.
const CYCLE: usize = 5;
/// The most inputs that are not frozen in a block with parity-check bits.
const MOST_WITH_PARITY: usize = 28;
/// CRC24C of the 24 ones that go before a DCI.
const AFTER_ONES: u32 = 0x32_E241;

static KERNELS: [Kernel; 10] = [T2; 10];

/// The code of one [`Format`], in about a kilobyte.
#[derive(Clone, Debug)]
pub struct Code {
    pub(crate) format: Format,
    matching: Matching,
    table: [u32; TABLE_WORDS],
    /// π and its inverse.
    interleaver: [[u8; MAX_INTERLEAVED]; 2],
    /// The inputs of the parity-check bits, in rising order.
    parity: [usize; 3],
}

impl Code {
    pub(crate) const NONE: Self = Self {
        format: Format::NONE,
        matching: Matching::NONE,
        table: [0; _],
        interleaver: [[0; _]; 2],
        parity: [0; 3],
    };

    /// Chooses the inputs, and writes the table of one block.
    pub fn new(format: Format) -> Self {
        let mut code = Self::NONE;
        code.set::<true>(format);
        code
    }

    /// The same in place. Without `UPLINK`, the format must be no UCI.
    #[inline(never)]
    pub(crate) fn set<const UPLINK: bool>(&mut self, format: Format) {
        let format = format.known::<UPLINK>();
        (self.format, self.matching) = (format, Matching::new(&format));
        let (stages, bits) = (format.stages(), format.block_bits());
        // Plain ones would link a routine to fill memory.
        let mut open = [core::hint::black_box(u32::MAX); MAX_INPUTS / 32];
        self.matching.bar(&mut open);
        let open = split(&mut open, (1 << stages) / 32).0;
        keep_most_reliable(open, bits + format.parity_bits());
        let spec = Spec::new(KERNELS.get(..stages).unwrap_or_default(), "");
        let written = match format.channel() {
            Channel::Uci => self.write_uplink(spec.crc(format.crc()), open),
            // These interleave their CRC, which the block then takes for message bits.
            _ => {
                let kept = INPUT_INTERLEAVER
                    .iter()
                    .filter_map(|place| place.checked_sub((MAX_INTERLEAVED - bits) as u8));
                for (index, place) in kept.enumerate() {
                    put(&mut self.interleaver[0], index, place);
                    put(&mut self.interleaver[1], place.into(), index as u8);
                }
                spec.write_binary(open, bits, &mut self.table)
            }
        };
        debug_assert!(written.is_ok_and(|words| words <= TABLE_WORDS));
    }

    /// Gives three of the `open` inputs to any parity-check bits (clause 5.3.1.2), and writes the table.
    #[inline(never)]
    fn write_uplink(&mut self, spec: Spec, open: &mut [u32]) -> Result<usize, mkpolar_core::Error> {
        let bits = self.format.block_bits();
        let has_parity = self.format.parity_bits() != 0;
        let inputs = RELIABILITY.iter().rev().map(|&input| usize::from(input));
        let active: Vec<usize, MOST_WITH_PARITY> = inputs
            .take(if has_parity { MAX_INPUTS } else { 0 })
            .filter(|&input| Mask(open).has(input))
            .collect();
        if let [reliable @ .., third, second, first] = &active[..] {
            let lightest = reliable.iter().min_by_key(|input| input.count_ones());
            let third =
                lightest.filter(|_| self.format.block_length() - bits + 3 > 192).unwrap_or(third);
            self.parity = [*first, *second, *third];
            self.parity.sort_unstable();
            self.parity.iter().for_each(|&input| open[input / 32] ^= 1 << (input % 32));
        }
        let parity = &self.parity[..self.format.parity_bits()];
        let sources: Vec<Vec<usize, MOST_WITH_PARITY>, 3> = parity
            .iter()
            .map(|&input| on_cycle(input).filter(|&source| Mask(open).has(source)).collect())
            .collect();
        let constraints: Vec<_, 3> = parity
            .iter()
            .zip(&sources)
            .map(|(&input, sources)| (input, &sources[..]))
            .filter(|(_, sources)| !sources.is_empty())
            .collect();
        spec.dynamic(&constraints).write_binary(open, bits, &mut self.table)
    }

    /// The format.
    #[inline]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Turns a packed payload into the packed bits to send.
    ///
    /// # Errors
    /// If a slice has another length than the format needs.
    pub fn encode(&self, payload: &[u8], coded: &mut [u8]) -> Result<(), Error> {
        self.encode_for(self.format.rnti(), payload, coded)
    }

    /// The zeros before the payload bits of a block, the first of those bits, and their number.
    #[inline]
    fn share(&self, block: usize) -> (usize, usize, usize) {
        let bits = self.format.payload_bits();
        match (self.format.blocks(), block) {
            (1, _) => (0, 0, bits),
            (_, 0) => (bits % 2, 0, bits / 2),
            _ => (0, bits / 2, bits.div_ceil(2)),
        }
    }

    /// The CRC of a DCI or BCH, in the low bits.
    #[inline]
    fn checksum(&self, word: &[u8]) -> u32 {
        let format = self.format.known::<false>();
        let start = if format.channel() == Channel::Dci { AFTER_ONES } else { 0 };
        let covered = span(word, 0, format.covered_bits().div_ceil(8));
        format.crc().with_start(start).map_or(0, |crc| crc.checksum(covered, format.covered_bits()))
    }

    /// The RNTI for which a block's message of DCI or BCH passes its CRC, if there is one.
    #[inline]
    pub(crate) fn rnti_of(&self, message: &[u8]) -> Option<u16> {
        let (format, word) = (
            self.format.known::<false>(),
            &mut [core::hint::black_box(0u32); MAX_INTERLEAVED.div_ceil(32)],
        );
        let (word, order) =
            (bytemuck::bytes_of_mut(word), span(&self.interleaver[1], 0, format.block_bits()));
        bits::gather(message, order, word);
        // Any padding must be zero too, and then adds nothing.
        let bytes = span(word, format.payload_bits() / 8, 6);
        let bytes = bytes.iter().fold(0, |all, &byte| all << 8 | u64::from(byte));
        let received = bytes << (16 + format.payload_bits() % 8)
            >> (64 - (format.block_bits() - format.payload_bits()));
        (received ^ u64::from(self.checksum(word))).try_into().ok()
    }
}

/// The steps of a decoder, around its blocks.
impl Code {
    #[inline]
    pub(crate) fn llrs_of<'a, T>(&self, frame: &'a [T], block: usize) -> &'a [T] {
        span(frame, block * self.format.block_length(), self.format.block_length())
    }

    /// Fills `mother` from the LLRs of one block. `places` has those of
    /// [`each_place`](Self::each_place), or none.
    #[inline]
    pub(crate) fn recover<T: Precision, D: Decoders<T>, const UPLINK: bool>(
        &self,
        llrs: &[T],
        places: &[u16],
        mother: &mut [T],
    ) {
        match places {
            _ if D::LANES == 1 && self.format.known::<UPLINK>().channel() != Channel::Uci => {
                self.matching.recover_in_place(llrs, mother)
            }
            [] => self.matching.recover(llrs, mother),
            _ => self.matching.recover_by(places, llrs, mother),
        }
    }
}

/// For the other mkpolar crates. It is not part of the public API.
#[doc(hidden)]
impl Code {
    /// Writes a block's share of the payload, and says whether the padding before it is zero.
    #[inline]
    pub fn deliver<const UPLINK: bool>(
        &self,
        block: usize,
        message: &[u8],
        payload: &mut [u8],
    ) -> bool {
        if self.format.known::<UPLINK>().channel() != Channel::Uci {
            bits::gather(
                message,
                span(&self.interleaver[1], 0, self.format.payload_bits()),
                payload,
            );
            return true;
        }
        let (padding, first, len) = self.share(block);
        if block == 0 {
            payload.fill(0);
        }
        bits::add_run(payload, first, message, padding, len);
        padding == 0 || bits::bit(message, 0) == 0
    }
}

/// Leaves `count` of the `usable` inputs.
#[inline(always)]
fn keep_most_reliable(usable: &mut [u32], mut count: usize) {
    for &input in RELIABILITY.iter().rev() {
        if count != 0 {
            count -= usize::from(Mask(usable).has(input.into()));
        } else if let Some(word) = usable.get_mut(usize::from(input) / 32) {
            *word &= !(1 << (input % 32));
        }
    }
}

/// The earlier inputs that share a place of the parity register with `input`.
fn on_cycle(input: usize) -> impl Iterator<Item = usize> {
    (input % CYCLE..input).step_by(CYCLE)
}

/// What the other mkpolar crates build on. It is not part of the public API.
#[doc(hidden)]
impl Code {
    /// [`encode`](Self::encode) for any `rnti`.
    pub fn encode_for(
        &self,
        rnti: Option<u16>,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<(), Error> {
        let (format, block) = (&self.format, self.block());
        check_packed(format.payload_bits().div_ceil(8), payload.len())?;
        check_packed(format.length().div_ceil(8), coded.len())?;
        coded.fill(0);
        for index in 0..format.blocks() {
            let (mut message, mut codeword, mut work) =
                ([0; BLOCK_BYTES], [0; BLOCK_BYTES], [0; 2 * BLOCK_BYTES / size_of::<usize>()]);
            let (padding, first, len) = self.share(index);
            bits::add_run(&mut message, padding, payload, first, len);
            if format.channel() != Channel::Uci {
                let check = self.checksum(&message) ^ u32::from(rnti.unwrap_or(0));
                bits::add_run(&mut message, format.covered_bits(), &check.to_be_bytes(), 8, 24);
                bits::gather(
                    &{ message },
                    &self.interleaver[0][..format.block_bits()],
                    &mut message,
                );
            }
            let (message, codeword) =
                (&message[..block.message_bytes()], &mut codeword[..block.codeword_bytes()]);
            encode::encode::<_, false>(
                Scalar::<i8> { limit: i8::MAX },
                &Grid::of_one_lane(block),
                &mut work,
                message,
                None,
                codeword,
            )?;
            self.matching.select(codeword, coded, index * format.block_length());
        }
        Ok(())
    }

    /// The mother code of one block.
    #[inline]
    pub fn block(&self) -> mkpolar_core::Code<'_> {
        mkpolar_core::Code::reopen(self.table())
    }

    /// The words of that code's table.
    #[inline(always)]
    pub fn table(&self) -> &[u32] {
        // The second word of a table is its length.
        self.table.get(..self.table[1] as usize).unwrap_or_default()
    }

    /// The terms of `input`, if it is a parity-check bit.
    pub fn parity_sources(&self, input: usize) -> Option<impl Iterator<Item = usize>> {
        self.parity[..self.format.parity_bits()]
            .contains(&input)
            .then(|| on_cycle(input).filter(|&source| self.block().is_information(source)))
    }

    /// Shows `take` where each LLR of a block goes, if a table of that saves time.
    pub fn each_place(&self, take: impl FnMut(u16)) {
        self.matching.each_place(take);
    }
}
