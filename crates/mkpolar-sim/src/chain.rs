//! The chain from random messages to counted errors.

use crate::channel::{Link, MAX_EBN0_DB};
use crate::noise::{GROUP, Noise};
use crate::{Channel, Receiver, with_llr_type};
use mkpolar_codec::engine::{AnyDecoder, Llrs};
use mkpolar_simd::engine::Cpu;
use mkpolar_std::Setting;
use mkpolar_std::{Code, CrcStatus, Encoder, Error, Precision, Quantizer, Result, Soft, unpack};
use std::ops::Range;

/// Makes noisy frames of random messages.
///
/// ```
/// use mkpolar_sim::{Channel, Transmitter};
/// use mkpolar_std::{Code, Decoder, Quantizer};
///
/// let code = Code::new(96, 40)?;
/// let mut transmitter = Transmitter::<i8>::new(&code, Channel::Awgn, 6.0, Quantizer::new())?;
/// let (message, llrs) = transmitter.frames(1, 0, 1)?;
/// let mut decoded = [0; 5];
/// Decoder::new(&code).decode_packed(llrs, &mut decoded)?;
/// assert_eq!(decoded, message);
/// # Ok::<(), mkpolar_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transmitter<T: Precision> {
    sender: Sender,
    quantizer: Quantizer<T>,
    llrs: Vec<T>,
}

/// The part of a [`Transmitter`] that is the same for every LLR type.
#[derive(Clone, Debug)]
struct Sender {
    code: Code,
    encoder: Encoder,
    link: Link,
    ebn0_db: f64,
    cpu: Cpu,
    codeword: Vec<u8>,
    bits: Vec<u8>,
    floats: Vec<f32>,
    messages: Vec<u8>,
}

impl Sender {
    /// Shows `receive` the number and the LLRs of each of `count` frames, and returns their messages.
    fn send(
        &mut self,
        [seed, block]: [u64; 2],
        count: usize,
        receive: &mut dyn FnMut(usize, &[f32]),
    ) -> Result<&[u8]> {
        let bytes = self.code.message_bytes();
        let mut noise = Noise::new([seed, self.ebn0_db.to_bits(), block]);
        self.messages.resize((count * bytes).next_multiple_of(64), 0);
        self.cpu.vectorise(
            #[inline(always)]
            || -> Result<()> {
                noise.fill(&mut self.messages);
                for (frame, message) in self.messages.chunks_mut(bytes).take(count).enumerate() {
                    message[bytes - 1] &= 0xff << (8 * bytes - self.code.message_bits());
                    self.encoder.encode_packed(message, &mut self.codeword)?;
                    unpack(&self.codeword, &mut self.bits);
                    self.link.transmit(&mut noise, &self.bits, &mut self.floats);
                    receive(frame, &self.floats[..self.code.length()]);
                }
                Ok(())
            },
        )?;
        Ok(&self.messages[..count * bytes])
    }
}

impl<T: Precision> Transmitter<T> {
    /// Unless `quantizer` has a scale, it gets the one that suits this channel and code.
    ///
    /// # Errors
    /// If the Eb/N0 is out of range, or the code has no message.
    pub fn new(
        code: &Code,
        channel: Channel,
        ebn0_db: f64,
        quantizer: Quantizer<T>,
    ) -> Result<Self> {
        check_point(code, ebn0_db)?;
        let (padded, quantizer) =
            (code.length().next_multiple_of(GROUP), quantizer.or_rate(code.quantizer_rate()));
        let pilot = channel.pilot(ebn0_db, code.rate());
        let sender = Sender {
            code: code.clone(),
            encoder: Encoder::new(code),
            link: Link::new(channel, ebn0_db, code.rate(), padded),
            ebn0_db,
            cpu: Cpu::best(),
            codeword: vec![0; code.codeword_bytes()],
            bits: vec![0; padded],
            floats: vec![0.0; padded],
            messages: Vec::new(),
        };
        Ok(Self {
            sender,
            quantizer: quantizer.with_scale(quantizer.scale_for(&pilot)),
            llrs: Vec::new(),
        })
    }

    /// The factor from the true LLRs to those of its frames. See
    /// [`Decoder::set_scale`](mkpolar_std::Decoder::set_scale).
    pub fn scale(&self) -> f32 {
        if T::FLOAT { 1.0 } else { self.quantizer.scale_for(&[]) }
    }

    /// The packed messages and the LLRs of `count` frames. They depend only on the seed, the
    /// Eb/N0, the number of the block and the count.
    ///
    /// # Errors
    /// If the frames cannot be encoded.
    pub fn frames(&mut self, seed: u64, block: u64, count: usize) -> Result<(&[u8], &[T])> {
        let length = self.sender.code.length();
        self.llrs.resize(count * length, T::ZERO);
        let messages = self.sender.send([seed, block], count, &mut |frame, floats| {
            self.quantizer.quantize(floats, &mut self.llrs[frame * length..]);
        })?;
        Ok((messages, &self.llrs))
    }
}

pub(crate) fn check_point(code: &Code, ebn0_db: f64) -> Result<()> {
    if code.message_bits() == 0 {
        return Err(Error::Options(format!(
            "Eb/N0 needs at least one message bit; raise {message_bits}",
            message_bits = Setting::MessageBits
        )));
    }
    check_ebn0(ebn0_db)
}

pub(crate) fn check_ebn0(ebn0_db: f64) -> Result<()> {
    match ebn0_db.abs() <= MAX_EBN0_DB {
        true => Ok(()),
        false => {
            Err(Error::Options(format!("Eb/N0 must be within ±{MAX_EBN0_DB} dB, not {ebn0_db}")))
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
    pub bit_errors: u64,
    pub rejected_frames: u64,
    pub undetected_errors: u64,
    pub expected_errors: f64,
}

impl Counts {
    /// Compares packed messages of `bytes` bytes each, which have `statuses` unless none is checked.
    #[inline(always)]
    pub fn between(sent: &[u8], decoded: &[u8], bytes: usize, statuses: &[CrcStatus]) -> Self {
        let mut counts = Self { frames: (sent.len() / bytes) as u64, ..Self::default() };
        counts.rejected_frames =
            statuses.iter().filter(|&&status| status == CrcStatus::Failed).count() as u64;
        let frames = sent.chunks(bytes).zip(decoded.chunks(bytes)).enumerate();
        for (frame, (sent, decoded)) in frames.filter(|(_, (sent, decoded))| sent != decoded) {
            counts.undetected_errors += u64::from(statuses.get(frame) != Some(&CrcStatus::Failed));
            counts.frame_errors += 1;
            counts.bit_errors +=
                u64::from(sent.iter().zip(decoded).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>());
        }
        counts
    }
}

/// A [`Transmitter`] of any LLR type.
pub(crate) trait AnyTransmitter: Send {
    fn frames(&mut self, seed: u64, block: u64, count: usize) -> Result<(&[u8], Llrs<'_>)>;
}

impl<T: Precision> AnyTransmitter for Transmitter<T> {
    fn frames(&mut self, seed: u64, block: u64, count: usize) -> Result<(&[u8], Llrs<'_>)> {
        self.frames(seed, block, count).map(|(messages, llrs)| (messages, llrs.into()))
    }
}

/// The two ends of a link, which agree on the type and the scale of its LLRs.
pub(crate) struct Ends {
    pub transmitter: Box<dyn AnyTransmitter>,
    pub decoder: AnyDecoder,
}

impl Ends {
    /// The quantiser is suited to `rate`.
    pub fn new(
        code: &Code,
        receiver: &Receiver,
        rate: f64,
        channel: Channel,
        ebn0_db: f64,
    ) -> Result<Self> {
        fn typed<T: Precision>(
            mut decoder: AnyDecoder,
            receiver: &Receiver,
            rate: f64,
            channel: Channel,
            ebn0_db: f64,
        ) -> Result<Ends> {
            let quantizer = receiver.quantizer::<T>()?.with_rate(rate);
            let transmitter =
                Box::new(Transmitter::new(decoder.code(), channel, ebn0_db, quantizer)?);
            decoder.set_scale(transmitter.scale())?;
            Ok(Ends { transmitter, decoder })
        }
        let decoder = receiver.any_decoder(code)?;
        with_llr_type!(receiver.llr_type, typed(decoder, receiver, rate, channel, ebn0_db))
    }
}

/// One thread's whole chain.
pub(crate) struct Chain {
    ends: Ends,
    cpu: Cpu,
    decoded: Vec<u8>,
    statuses: Vec<CrcStatus>,
    /// Empty without soft output.
    risks: Vec<f32>,
}

/// The frames in a block. Stored results count in blocks, so this is part of their format.
pub(crate) fn block_frames(code: &Code) -> usize {
    ((1 << 19) / code.length().next_power_of_two()).clamp(1, 64)
}

impl Chain {
    pub fn new(ends: Ends) -> Self {
        let code = ends.decoder.code();
        Self {
            statuses: vec![CrcStatus::Unchecked; block_frames(code)],
            risks: vec![0.0; if ends.decoder.is_soft() { block_frames(code) } else { 0 }],
            decoded: vec![0; block_frames(code) * code.message_bytes()],
            ends,
            cpu: Cpu::best(),
        }
    }

    /// Counts the errors in some frames of a block.
    pub fn run(&mut self, seed: u64, block: u64, frames: Range<usize>) -> Result<Counts> {
        let Ends { transmitter, decoder } = &mut self.ends;
        let (length, bytes) = (decoder.code().length(), decoder.code().message_bytes());
        let (sent, llrs) = transmitter.frames(seed, block, block_frames(decoder.code()))?;
        let decoded = &mut self.decoded[..frames.len() * bytes];
        let statuses = &mut self.statuses[..frames.len()];
        let risks = self.risks.get_mut(..frames.len()).unwrap_or_default();
        let llrs = &llrs.part(frames.start * length..frames.end * length);
        decoder.decode_batch_soft(llrs, decoded, statuses, Soft { risks, ..Soft::default() })?;
        let counts = self.cpu.vectorise(
            #[inline(always)]
            || {
                Counts::between(
                    &sent[frames.start * bytes..frames.end * bytes],
                    decoded,
                    bytes,
                    statuses,
                )
            },
        );
        Ok(Counts { expected_errors: risks.iter().map(|&risk| f64::from(risk)).sum(), ..counts })
    }
}
