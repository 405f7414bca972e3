//! The decoders of a code chosen at run time: the driver, with memory and machine code of its own.

use crate::Setting;
use crate::memory::{Buffer, zeros};
use crate::nr::Rntis;
use crate::nr::engine::{Blocks, Listener, Receiver};
use crate::prepared::Prepared;
use crate::soft::{Batch, Scales, Soft, SoftDecoded, SoftState, check_scale};
use crate::{
    Algorithm, Backend, Code, CrcStatus, DecoderOptions, Error, Precision, Quantizer, Result,
    unpack,
};
use mkpolar_core::engine::{MAX_WIDTH, Witness};
use mkpolar_simd::engine::{ALIGN, Check, Decoders, Frames, OwnCrc, decode_frame, decode_frames};
use std::fmt;

/// A decoded frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// Whether the message passed its CRC and any limit on its risk.
    pub crc: CrcStatus,
}

impl Decoded {
    #[doc(hidden)]
    pub fn new(bits: Vec<u8>, crc: CrcStatus) -> Self {
        Self { bits, crc }
    }
}

/// One path of a list decoder at the end of a frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Survivor {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// Whether the path's message passes the CRC.
    pub crc: CrcStatus,
    /// The sum of |LLR| over its decisions that went against their sign.
    pub metric: f32,
}

/// Decodes frames of one [`Code`] from LLRs of type `T`: `f32`, `i16` or `i8`.
///
/// It owns all the memory that it needs, so the calls that take an output buffer never allocate.
#[derive(Clone)]
pub struct Decoder<T: Precision = f32> {
    code: Code,
    options: DecoderOptions,
    engine: Engine<T>,
    soft: Option<Box<SoftState>>,
    scale: f32,
}

/// The driver's decoders, and their memory.
#[derive(Clone)]
struct Engine<T: Precision> {
    prepared: Prepared<T>,
    buffer: Buffer,
    /// For a 5G channel, the LLRs and the messages of one batch of blocks. For a code in another
    /// order, the LLRs of one batch in the natural one.
    block_llrs: Vec<T>,
    block_messages: Vec<u8>,
}

impl<T: Precision> Decoder<T> {
    /// Makes the fast (Fast-SSC) decoder of `code`, on the best back end.
    ///
    /// # Panics
    /// If there is no memory for it.
    pub fn new(code: &Code) -> Self {
        Self::with_options(code, Algorithm::Fast).unwrap_or_else(|error| panic!("{error}"))
    }

    /// A decoder with the given [`Algorithm`] or [`DecoderOptions`]. It gets its
    /// [machine code](DecoderOptions::machine_code) at once.
    ///
    /// # Errors
    /// If the list size, the width or the risk is out of range, if the algorithm does not serve `T`, if the CPU
    /// lacks the back end, or if the memory is beyond its bound.
    pub fn with_options(code: &Code, options: impl Into<DecoderOptions>) -> Result<Self> {
        Self::open(code, options.into())
    }

    #[inline(never)]
    fn open(code: &Code, options: DecoderOptions) -> Result<Self> {
        let engine = Engine {
            prepared: Prepared::new(code, options)?,
            buffer: Buffer::default(),
            block_llrs: Vec::new(),
            block_messages: Vec::new(),
        };
        let mut decoder = Self { code: code.clone(), options, engine, soft: None, scale: 1.0 };
        decoder.make_room(code)?;
        decoder.compile().map(|()| decoder)
    }

    /// Turns to another code, with the same options. It plans only if no such decoder was made for that code
    /// before. On an error it stays as it was.
    ///
    /// A 5G format starts without machine code, and so takes only microseconds. It is compiled in the first
    /// call that turns to it after it has had 1000 frames, or by [`compile`](Self::compile). Any other code is
    /// compiled at once.
    ///
    /// # Errors
    /// Where [`with_options`](Self::with_options) would fail for that code.
    #[inline(never)]
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        self.engine.prepared.report();
        if !code.shares_with(&self.code) {
            let turned = self.engine.prepared.turn_to(code, self.options);
            if let Err(error) = turned.and_then(|()| self.make_room(code)) {
                return self.engine.prepared.turn_to(&self.code, self.options).and(Err(error));
            }
        }
        self.code = code.clone();
        if code.chain().is_none() || self.engine.prepared.is_busy() {
            self.compile()
        } else {
            Ok(())
        }
    }

    /// Gets the memory for `code`. Without soft output, it allocates only if that is more than it has.
    fn make_room(&mut self, code: &Code) -> Result<()> {
        let is_soft = self.options.is_soft_for(code);
        let soft = is_soft.then(|| SoftState::new(code, self.options).map(Box::new)).transpose()?;
        let engine = &mut self.engine;
        let vectors = engine.prepared.vectors();
        if engine.buffer.bytes() < vectors.bytes() + ALIGN {
            engine.buffer = Buffer::new(vectors.bytes())?;
        }
        let blocks = if !is_direct(code) { vectors.width() } else { 0 };
        if engine.block_llrs.len() < blocks * code.core().length() {
            engine.block_llrs = zeros(blocks * code.core().length())?;
        }
        engine.block_messages.resize(blocks * code.core().message_bytes(), 0);
        self.soft = soft;
        Ok(())
    }

    /// Makes machine code for the present code now, unless the options forbid that or the CPU has none. It
    /// takes a millisecond or two for 1024 bits, and serves all such decoders of that code.
    ///
    /// # Errors
    /// If the decoder cannot be prepared anew. A system that refuses machine code is no error.
    pub fn compile(&mut self) -> Result<()> {
        self.engine.prepared.compile(&self.code)
    }

    /// Whether any of its work runs as [machine code](DecoderOptions::machine_code).
    pub fn has_machine_code(&self) -> bool {
        self.engine.prepared.vectors().machine_bytes() != 0
    }

    /// Says that the LLRs to come are `scale` times the true ones, as those of a [`Quantizer`] are. Only soft
    /// output and a limit on the risk depend on it. It starts as 1.
    ///
    /// # Errors
    /// If `scale` is not a positive, finite number.
    pub fn set_scale(&mut self, scale: f32) -> Result<()> {
        check_scale(scale).map(|()| self.scale = scale)
    }

    /// The factor from the true LLRs to those that it is given, as [`set_scale`](Self::set_scale) set it.
    pub fn scale(&self) -> f32 {
        self.scale
    }

    /// Whether the decoder gives soft output: risks and a-posteriori LLRs.
    pub fn is_soft(&self) -> bool {
        self.soft.is_some()
    }

    /// The code that it decodes.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The options that it was made with.
    pub fn options(&self) -> DecoderOptions {
        self.options
    }

    /// The quantiser that suits this decoder's code and width.
    pub fn quantizer(&self) -> Quantizer<T> {
        let narrow = self.options.q_bits.and_then(|bits| Quantizer::with_bits(bits, bits).ok());
        narrow.unwrap_or_default().with_rate(self.code.quantizer_rate())
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        match self.options.algorithm {
            Algorithm::ExactSc => Backend::Scalar,
            _ => self.options.backend.unwrap_or_else(Backend::best),
        }
    }

    /// [`decode_batch`](Self::decode_batch) is fastest on a multiple of this many frames.
    pub fn batch_size(&self) -> usize {
        self.engine.prepared.vectors().width()
    }

    /// The bytes of working memory, batches included.
    pub fn memory_bytes(&self) -> usize {
        self.engine.buffer.bytes()
    }

    /// Decodes one frame into a new message of one bit per byte.
    ///
    /// # Errors
    /// If `llrs` has another length than the code. A frame that fails its CRC is no error, and has
    /// [`CrcStatus::Failed`].
    pub fn decode(&mut self, llrs: &[T]) -> Result<Decoded> {
        let mut packed: Vec<u8> = vec![0; self.code.message_bytes()];
        let crc = self.decode_packed(llrs, &mut packed)?;
        Ok(Decoded { bits: unpacked(&self.code, &packed), crc })
    }

    /// Decodes one frame into a packed message. If no path passes the CRC, that is the best one.
    ///
    /// # Errors
    /// If `llrs` or `message` has another length than the code needs.
    #[inline]
    pub fn decode_packed(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        if !is_direct(&self.code) || self.soft.is_some() {
            let mut status = [CrcStatus::Failed];
            return self.decode_batch(llrs, message, &mut status).map(|()| status[0]);
        }
        let (vectors, mut job) =
            self.engine.prepared.job(&self.code, &mut self.engine.buffer, None);
        Ok(decode_frame(vectors, &mut job, llrs, message, &mut OwnCrc)?)
    }

    /// Decodes any number of frames that lie one after another, side by side where that is
    /// faster. Each packed message starts on a byte. `statuses` has one entry per frame, or none.
    ///
    /// # Errors
    /// If the three slices do not hold the same whole number of frames.
    #[inline(never)]
    pub fn decode_batch(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<()> {
        if self.soft.is_some() {
            return self.decode_batch_soft(llrs, messages, statuses, Soft::default());
        }
        let (code, frames) = (&self.code, Frames { llrs, messages, statuses });
        match receiver(code) {
            Some(mut receiver) => self.engine.decode(code, frames, None, &mut receiver),
            None => self.engine.decode(code, frames, None, &mut OwnCrc),
        }
    }

    /// Decodes one frame, with its risk and its a-posteriori LLRs. The options must be
    /// [`soft`](DecoderOptions::soft).
    ///
    /// # Errors
    /// If the decoder was not made for soft output, or `llrs` has another length than the code.
    pub fn decode_soft(&mut self, llrs: &[T]) -> Result<SoftDecoded> {
        let mut packed = vec![0; self.code.message_bytes()];
        let (mut crc, mut risk, mut posterior) =
            ([CrcStatus::Failed], [0.0], zeros(self.code.length())?);
        let soft = Soft { scales: &[], risks: &mut risk, llrs: &mut posterior };
        self.decode_batch_soft(llrs, &mut packed, &mut crc, soft)?;
        Ok(SoftDecoded {
            bits: unpacked(&self.code, &packed),
            crc: crc[0],
            risk: risk[0],
            llrs: posterior,
        })
    }

    /// Decodes frames as [`decode_batch`](Self::decode_batch) does, and fills in the risks and the a-posteriori
    /// LLRs of `soft` unless they are empty.
    ///
    /// # Errors
    /// If the slices do not hold the same whole number of frames, if a scale is not positive, or if soft output is
    /// asked of a decoder that was not made for it.
    #[inline(never)]
    pub fn decode_batch_soft(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
        mut soft: Soft,
    ) -> Result<()> {
        let Self { code, options, engine, soft: Some(state), scale } = self else {
            if soft.risks.is_empty() && soft.llrs.is_empty() {
                return self.decode_batch(llrs, messages, statuses);
            }
            return Err(Error::options(format!(
                "this decoder has no soft output; make it with {}",
                Setting::Soft
            )));
        };
        let frames = Frames { llrs, messages, statuses };
        soft.check(frames.count(code.sizes())?, code.length())?;
        let (max_risk, width) = (options.max_risk_for(code), engine.prepared.vectors().width());
        let decode = |Frames { llrs: given, messages, statuses }: Frames<T>| -> Result<()> {
            let own = soft.split_off(statuses.len(), code.length());
            let (mut scales, mut risks): (Scales, _) = ([*scale; _], [0.0; MAX_WIDTH]);
            scales[..own.scales.len()].copy_from_slice(own.scales);
            // The odd bit of a 5G frame of two blocks is in neither.
            own.llrs.fill(0.0);
            let soft = Soft { scales: &scales, risks: &mut risks, llrs: own.llrs };
            let batch = Batch { code, given, max_risk, soft };
            let frames = Frames { llrs: given, messages, statuses };
            match receiver(code) {
                Some(receiver) => state.weigh(receiver, batch, |witness, check| {
                    engine.decode(code, frames, Some(witness), check)
                }),
                None => state.weigh(OwnCrc, batch, |witness, check| {
                    engine.decode(code, frames, Some(witness), check)
                }),
            }?;
            own.risks.copy_from_slice(&risks[..own.risks.len()]);
            // Two blocks may each be within the limit, and the frame not.
            for (status, &risk) in statuses.iter_mut().zip(&risks) {
                if max_risk.is_some_and(|most| risk > most) {
                    *status = CrcStatus::Failed;
                }
            }
            Ok(())
        };
        frames.in_batches(code.sizes(), width, decode, |status| status)
    }

    /// Decodes a candidate for a DCI, and gives its RNTI if that is one of `rntis`.
    pub(crate) fn listen(
        &mut self,
        llrs: &[T],
        rntis: Rntis,
        payload: &mut [u8],
    ) -> Result<Option<u16>> {
        let Self { code, engine, .. } = self;
        let Some(chain) = code.chain() else { return Ok(None) };
        Listener::hear(&chain.code, llrs, rntis, payload, |frames, check| {
            engine.decode(code, frames, None, check)
        })
    }

    /// Decodes one frame with the whole list, and returns every path, best first.
    ///
    /// # Errors
    /// If the algorithm has no list, the code is a 5G format, or `llrs` has another length than the code.
    pub fn survivors(&mut self, llrs: &[T]) -> Result<Vec<Survivor>> {
        self.code.check_plain("decoded into survivors")?;
        let (paths, _) = (self.options.algorithm.list())
            .ok_or_else(|| Error::options("only a list decoder has survivors"))?;
        let (vectors, mut job) =
            self.engine.prepared.job(&self.code, &mut self.engine.buffer, None);
        let (mut packed, mut survivors) = (vec![0; self.code.message_bytes()], Vec::new());
        vectors.list(
            &mut job,
            paths,
            &self.code.in_natural_order(llrs),
            &mut packed,
            &mut |path| {
                let bits = unpacked(&self.code, path.message);
                survivors.push(Survivor {
                    bits,
                    crc: path.crc,
                    metric: T::metric_value(path.metric),
                });
                false
            },
        )?;
        Ok(survivors)
    }
}

impl<T: Precision> Engine<T> {
    fn decode(
        &mut self,
        code: &Code,
        frames: Frames<T>,
        witness: Option<&dyn Witness>,
        check: &mut impl Check<T>,
    ) -> Result<()> {
        let (vectors, ref mut job) = self.prepared.job(code, &mut self.buffer, witness);
        let Some(chain) = code.chain() else {
            let mut decode = |frames: Frames<T>| decode_frames(vectors, job, frames, check);
            if code.sent_places().is_empty() {
                return Ok(decode(frames)?);
            }
            let restored = |Frames { llrs, messages, statuses }: Frames<T>| {
                code.restore_order(llrs, &mut self.block_llrs);
                decode(Frames { llrs: &self.block_llrs[..llrs.len()], messages, statuses })
            };
            return Ok(frames.in_batches(code.sizes(), vectors.width(), restored, |status| status)?);
        };
        let blocks = Blocks {
            llrs: &mut self.block_llrs,
            messages: &mut self.block_messages,
            places: &chain.places,
        };
        let count = frames.llrs.len() / code.length();
        chain.code.decode::<_, _, true>(vectors, job, blocks, frames, check)?;
        self.prepared.count(count);
        Ok(())
    }
}

/// Whether a frame goes to the driver as it is.
#[inline(always)]
fn is_direct(code: &Code) -> bool {
    code.chain().is_none() && code.sent_places().is_empty()
}

/// The check of a 5G channel.
fn receiver(code: &Code) -> Option<Receiver<'_>> {
    Some(Receiver::new(&code.chain()?.code, code.nr_format()?.rnti()))
}

fn unpacked(code: &Code, packed: &[u8]) -> Vec<u8> {
    let mut bits = vec![0; code.message_bits()];
    unpack(packed, &mut bits);
    bits
}

impl<T: Precision> fmt::Debug for Decoder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Decoder({}, {}, {})", self.code, self.options.algorithm, self.backend())
    }
}
