//! The polar code of a format, and the steps around it.

use crate::bits;
use crate::error::Error;
use crate::format::{Channel, Format};
use crate::rate::{MAX_INPUTS, Matching};
use crate::tables::{INPUT_INTERLEAVER, RELIABILITY};
use heapless::Vec;
use mkpolar_core::engine::{Grid, Scalar, check_packed, encode};
use mkpolar_core::{Kernel, Spec, T2};
use mkpolar_simd::Precision;

const TABLE_WORDS: usize = 184;
/// The most bytes in the message of one block.
pub(crate) const BLOCK_BYTES: usize = MAX_INPUTS / 8;
const MAX_INTERLEAVED: usize = INPUT_INTERLEAVER.len();
/// The parity register is this long.
const CYCLE: usize = 5;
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
        let mut code = Self { format, matching: Matching::new(&format), ..Self::NONE };
        let (mut frozen, bits) = ([b'1'; MAX_INPUTS], format.block_bits());
        let frozen = &mut frozen[..1 << format.stages()];
        code.open_inputs(frozen);
        let parity = &code.parity[..format.parity_bits()];
        let sources: Vec<Vec<usize, 25>, 3> = parity
            .iter()
            .map(|&input| on_cycle(input).filter(|&source| frozen[source] == b'0').collect())
            .collect();
        let constraints: Vec<_, 3> = parity
            .iter()
            .zip(&sources)
            .map(|(&input, sources)| (input, &sources[..]))
            .filter(|(_, sources)| !sources.is_empty())
            .collect();
        let spec =
            Spec::new(&KERNELS[..format.stages()], str::from_utf8(frozen).unwrap_or_default())
                .dynamic(&constraints);
        // The other channels interleave their CRC, which the block then takes for message bits.
        let spec = if format.channel() == Channel::Uci { spec.crc(format.crc()) } else { spec };
        let written = spec.write(&mut code.table);
        debug_assert!(written.is_ok_and(|words| words <= TABLE_WORDS));
        if format.channel() != Channel::Uci {
            let kept = INPUT_INTERLEAVER
                .iter()
                .filter_map(|place| place.checked_sub((MAX_INTERLEAVED - bits) as u8));
            for (index, place) in kept.enumerate() {
                (code.interleaver[0][index], code.interleaver[1][usize::from(place)]) =
                    (place, index as u8);
            }
        }
        code
    }

    /// Clause 5.3.1.2.
    fn open_inputs(&mut self, frozen: &mut [u8]) {
        let (bits, parity_bits) = (self.format.block_bits(), self.format.parity_bits());
        let mut is_usable = [0u8; MAX_INPUTS];
        is_usable[..frozen.len()].fill(1);
        self.matching.each_barred(|input| is_usable[input % MAX_INPUTS] = 0);
        // The most reliable first. Whether an input is taken is too irregular for a branch.
        let (mut active, mut count) = ([0; MAX_INPUTS], 0);
        for &input in RELIABILITY.iter().rev() {
            active[count % MAX_INPUTS] = input;
            count += usize::from(is_usable[usize::from(input) % MAX_INPUTS]);
            if count == bits + parity_bits {
                break;
            }
        }
        active[..count].iter().for_each(|&input| frozen[usize::from(input)] = b'0');
        if let (3, [reliable @ .., third, second, first]) = (parity_bits, &active[..count]) {
            let lightest = reliable.iter().min_by_key(|input| input.count_ones());
            let third =
                lightest.filter(|_| self.format.block_length() - bits + 3 > 192).unwrap_or(third);
            self.parity = [*first, *second, *third].map(usize::from);
            self.parity.sort_unstable();
            self.parity.iter().for_each(|&input| frozen[input] = b'1');
        }
    }

    /// The format.
    #[inline]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Turns a packed payload into the packed bits to send.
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

    #[inline]
    fn checksum(&self, word: &[u8]) -> u32 {
        let start = if self.format.channel() == Channel::Dci { AFTER_ONES } else { 0 };
        self.format
            .crc()
            .with_start(start)
            .map_or(0, |crc| crc.checksum(word, self.format.covered_bits()))
    }

    /// The first `len` bits of a DCI or BCH with its CRC.
    #[inline]
    fn deinterleaved(&self, message: &[u8], len: usize) -> bits::Word {
        bits::gather(message, &self.interleaver[1][..len])
    }

    /// The RNTI for which a block's message of DCI or BCH passes its CRC, if there is one.
    #[inline]
    pub(crate) fn rnti_of(&self, message: &[u8]) -> Option<u16> {
        let (word, covered) =
            (self.deinterleaved(message, self.format.block_bits()), self.format.covered_bits());
        // Any padding must be zero too, and then adds nothing.
        let first = self.format.payload_bits();
        let received = bits::number(&word, first, covered + 24 - first);
        (received ^ u64::from(self.checksum(&word[..covered.div_ceil(8)]))).try_into().ok()
    }
}

/// The steps of a decoder, around its blocks.
impl Code {
    #[inline]
    pub(crate) fn llrs_of<'a, T>(&self, frame: &'a [T], block: usize) -> &'a [T] {
        &frame[block * self.format.block_length()..][..self.format.block_length()]
    }

    /// Fills `mother` from the LLRs of one block. `places` has those of
    /// [`each_place`](Self::each_place), or none.
    #[inline]
    pub(crate) fn recover<T: Precision>(&self, llrs: &[T], places: &[u16], mother: &mut [T]) {
        match places {
            [] => self.matching.recover(llrs, mother),
            _ => self.matching.recover_by(places, llrs, mother),
        }
    }

    /// Writes a block's share of the payload, and says whether the padding before it is zero.
    #[inline]
    pub(crate) fn deliver(&self, block: usize, message: &[u8], payload: &mut [u8]) -> bool {
        let (padding, first, len) = self.share(block);
        if block == 0 {
            payload.fill(0);
        }
        match self.format.channel() {
            Channel::Uci => bits::add_run(payload, first, message, padding, len),
            _ => bits::add_run(payload, 0, &self.deinterleaved(message, len), 0, len),
        }
        padding == 0 || bits::bit(message, 0) == 0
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
                let word = bits::gather(&message, &self.interleaver[0][..format.block_bits()]);
                message[..word.len()].copy_from_slice(&word);
            }
            let (message, codeword) =
                (&message[..block.message_bytes()], &mut codeword[..block.codeword_bytes()]);
            encode::encode(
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
        // The second word of a table is its length.
        mkpolar_core::Code::reopen(self.table.get(..self.table[1] as usize).unwrap_or_default())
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
