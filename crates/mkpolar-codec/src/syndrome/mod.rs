//! Syndromes: recovering any word from a noisy copy, as key reconciliation and fingerprints do.
//!
//! A word is a codeword plus the *coset word* of its syndrome. So a decoder takes the signs of that off
//! the LLRs, decodes as ever, and adds it to the codeword.

mod mending;

pub(crate) use mending::Mender;

use crate::design::evolution::unusable;
use crate::{
    Code, Crc, CrcStatus, Decoded, Decoder, Encoder, Error, Kernel, Precision, Result, Setting,
    pack,
};
use mkpolar_core::engine::{MAX_WIDTH, Scalar, transform_bits, verdict};

const WORD_BITS: usize = usize::BITS as usize;

impl Code {
    /// The bits of a syndrome: those of the frozen inputs, and then those of any CRC of the others.
    ///
    /// # Errors
    /// If the code has no syndromes, as a 5G format or a systematic code with a CRC.
    pub fn syndrome_bits(&self) -> Result<usize> {
        Ok(self.told_inputs()?.len() + self.crc().map_or(0, |crc| crc.width()))
    }

    /// The frozen inputs that a syndrome holds. With triangular kernels, those that shortening or
    /// puncturing freezes say nothing of the bits sent.
    fn told_inputs(&self) -> Result<Vec<usize>> {
        self.check_plain("used for syndromes")?;
        let parts = self.parts();
        if parts.crc.is_some() && (parts.systematic || parts.convolution.is_some()) {
            let setting = if parts.systematic { Setting::Systematic } else { Setting::PacMessage };
            return Err(Error::options(format!(
                "a syndrome's CRC covers the open inputs; leave out {setting}"
            )));
        }
        if parts.crc.is_some_and(|crc| crc.polynomial() & 1 == 0) {
            return Err(Error::options(format!(
                "a syndrome needs a {} whose polynomial has the term 1",
                Setting::Crc
            )));
        }
        let (is_triangular, unusable) =
            (self.kernels().iter().all(Kernel::is_triangular), unusable(&parts.frame));
        let is_told = |&input: &usize| parts.frozen[input] && !(is_triangular && unusable[input]);
        Ok((0..parts.frozen.len()).filter(is_told).collect())
    }

    /// Whether adding a codeword can change a syndrome. That takes the punctured positions for zeros, and
    /// unless the kernels are triangular, those positions reach the inputs that it holds.
    #[doc(hidden)]
    pub fn has_stray_codewords(&self) -> bool {
        self.punctured() != 0 && !self.kernels().iter().all(Kernel::is_triangular)
    }

    /// Multiplies the mother code's `bits` by G, or by its inverse.
    fn transform(&self, bits: &mut [u8], inverse: bool) {
        let word =
            |bits: &[u8]| bits.iter().rev().fold(0, |word, &bit| word << 1 | usize::from(bit));
        let mut words: Vec<usize> = bits.chunks(WORD_BITS).map(word).chain([0]).collect();
        transform_bits::<Scalar<i8>>(&self.core(), &mut words, inverse);
        for (bits, word) in bits.chunks_mut(WORD_BITS).zip(words) {
            bits.iter_mut().enumerate().for_each(|(at, bit)| *bit = (word >> at) as u8 & 1);
        }
    }
}

fn check_bits(what: &str, bits: &[u8], expected: usize) -> Result<()> {
    match bits.iter().max() {
        _ if bits.len() != expected => Err(Error::options(format!(
            "wrong length for a {what} of this code: expected {expected} bits, found {}",
            bits.len()
        ))),
        Some(value @ 2..) => {
            Err(Error::options(format!("a {what} holds one bit per byte, not {value}")))
        }
        _ => Ok(()),
    }
}

fn sum_of(inputs: &[u8], sources: &[usize]) -> u8 {
    sources.iter().fold(0, |sum, &source| sum ^ inputs[source])
}

impl Encoder {
    /// The syndrome of any `word` of N bits. Both have one bit per byte.
    ///
    /// ```
    /// use mkpolar_codec::{Code, Decoder, Encoder};
    ///
    /// let code = Code::new(72, 36)?;
    /// let word: Vec<u8> = (0..72).map(|at| u8::from(at % 5 < 2)).collect();
    /// let syndrome = Encoder::new(&code).syndrome(&word)?;
    ///
    /// let mut copy: Vec<f32> = word.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
    /// copy[17] *= -1.0;
    /// assert_eq!(Decoder::new(&code).decode_syndrome(&copy, &syndrome)?.bits, word);
    /// # Ok::<(), mkpolar_codec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the word has another length than N, or the code has no syndromes.
    pub fn syndrome(&mut self, word: &[u8]) -> Result<Vec<u8>> {
        let code = self.code();
        let told = code.told_inputs()?;
        check_bits("word", word, code.length())?;
        let mut inputs = vec![0; code.frozen().len()];
        inputs[code.punctured()..][..word.len()].copy_from_slice(&code.in_natural_order(word));
        code.transform(&mut inputs, true);

        let open: Vec<u8> = inputs
            .iter()
            .zip(code.frozen())
            .filter(|(_, frozen)| !**frozen)
            .map(|(bit, _)| *bit)
            .collect();
        // An input that is not told counts as zero, here and in the coset word.
        let mut known: Vec<u8> = inputs
            .iter()
            .zip(code.frozen())
            .map(|(&bit, &frozen)| bit * u8::from(!frozen))
            .collect();
        told.iter().for_each(|&input| known[input] = inputs[input]);
        for (input, sources) in code.constraints() {
            inputs[*input] ^= sum_of(&known, sources);
        }
        let mut syndrome: Vec<u8> = told.iter().map(|&input| inputs[input]).collect();
        if let Some(crc) = code.crc() {
            let mut packed = vec![0; open.len().div_ceil(8)];
            pack(&open, &mut packed);
            let checksum = crc.checksum(&packed, open.len());
            syndrome.extend((0..crc.width()).rev().map(|shift| (checksum >> shift) as u8 & 1));
        }
        Ok(syndrome)
    }
}

/// What must be added to the last open inputs to make them the CRC of the others, given the `checksum` of all.
fn crc_offset(crc: Crc, checksum: &[u8]) -> u32 {
    let checksum = checksum.iter().fold(0, |value, &bit| value << 1 | u32::from(bit));
    crc.rewound(checksum ^ crc.final_xor(), crc.width()) ^ crc.final_xor()
}

/// The words that have one syndrome.
#[derive(Clone, Debug)]
pub struct Coset {
    /// The coset word, one bit per byte.
    pub word: Vec<u8>,
    /// Empty unless the code has [stray codewords](Code::has_stray_codewords).
    syndrome: Vec<u8>,
}

impl Coset {
    /// That of `syndrome`, which has one bit per byte.
    pub fn new(code: &Code, syndrome: &[u8]) -> Result<Self> {
        let told = code.told_inputs()?;
        check_bits("syndrome", syndrome, told.len() + code.crc().map_or(0, |crc| crc.width()))?;
        let mut bits = vec![0; code.frozen().len()];
        told.iter().zip(syndrome).for_each(|(&input, &bit)| bits[input] = bit);
        if let Some(crc) = code.crc() {
            let offset = crc_offset(crc, &syndrome[told.len()..]);
            let last_open = (0..bits.len()).rev().filter(|&input| !code.frozen()[input]);
            (0..crc.width())
                .zip(last_open)
                .for_each(|(shift, input)| bits[input] = (offset >> shift) as u8 & 1);
        }
        for (input, sources) in code.constraints() {
            bits[*input] ^= sum_of(&bits, sources);
        }
        code.transform(&mut bits, false);
        let (sent, shortened) = bits[code.punctured()..].split_at(code.length());
        if shortened.contains(&1) {
            return Err(Error::options(
                "no word has this syndrome; check that both ends have the same code",
            ));
        }
        let mut word = sent.to_vec();
        code.sent_places().iter().zip(sent).for_each(|(&place, &bit)| word[place as usize] = bit);
        Ok(Self {
            word,
            syndrome: if code.has_stray_codewords() { syndrome.to_vec() } else { Vec::new() },
        })
    }

    /// Turns the LLRs of the word into those of a codeword, or back.
    pub fn flip<T: Precision>(&self, llrs: &mut [T]) {
        llrs.iter_mut()
            .zip(&self.word)
            .for_each(|(llr, &bit)| *llr = llr.cleaned(T::LIMIT).flipped(bit.into()));
    }

    /// The word for `llrs` and the verdict on it, given what their `flipped` copy was decoded to.
    pub fn conclude<T: Precision>(
        &self,
        encoder: &mut Encoder,
        flipped: Decoded,
        llrs: &[T],
    ) -> Result<Decoded> {
        let mut bits = encoder.encode(&flipped.bits)?;
        add(&mut bits, &self.word);
        if encoder.code().has_stray_codewords() {
            let mut excess = encoder.syndrome(&bits)?;
            add(&mut excess, &self.syndrome);
            if excess.contains(&1) {
                let code = encoder.code().clone();
                code.mender()?.mend(&mut bits, &excess);
                return Ok(Decoded { bits, crc: CrcStatus::Failed });
            }
        }
        // In the flipped copy, hard bits are no longer known for what they are.
        let payload_bits = encoder.code().core().payload_bits();
        Ok(Decoded { bits, crc: verdict(flipped.crc, llrs, payload_bits, MAX_WIDTH) })
    }
}

fn add(sum: &mut [u8], bits: &[u8]) {
    sum.iter_mut().zip(bits).for_each(|(own, bit)| *own ^= bit);
}

impl<T: Precision> Decoder<T> {
    /// The word of N bits that has this [`syndrome`](Encoder::syndrome) and fits `llrs` best.
    ///
    /// On punctured kernels that are not triangular, the decoder may end on a word with another syndrome.
    /// The frame then fails, even without a CRC. Up to [`MAX_DENSE_LENGTH`](crate::MAX_DENSE_LENGTH) inputs it
    /// gets some word with the right syndrome.
    ///
    /// # Errors
    /// If the syndrome or the LLRs have the wrong length, or the code has no syndromes.
    pub fn decode_syndrome(&mut self, llrs: &[T], syndrome: &[u8]) -> Result<Decoded> {
        let (coset, mut flipped) = (Coset::new(self.code(), syndrome)?, llrs.to_vec());
        coset.flip(&mut flipped);
        let decoded = self.decode(&flipped)?;
        coset.conclude(&mut Encoder::new(self.code()), decoded, llrs)
    }
}
