//! The decoders of a code chosen at run time: the driver, with memory and machine code of its own.

use crate::Setting;
use crate::memory::{Buffer, zeros};
use crate::nr::engine::{Blocks, Receiver};
use crate::{
    Algorithm, Backend, Code, CrcStatus, DecoderOptions, Error, PlanKind, Precision, Quantizer,
    Result, unpack,
};
use mkpolar_simd::engine::{
    ALIGN, Cpu, Decoders, Frames, Job, OwnCrc, Vectors, Wishes, decode_frame, decode_frames,
};
use std::fmt;
use std::sync::Arc;

/// A decoded frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// What its CRC said.
    pub crc: CrcStatus,
}

/// One path of a list decoder at the end of a frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Survivor {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// What its CRC said.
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
    vectors: Arc<Vectors<T, true>>,
    buffer: Buffer,
    /// For a 5G channel, the LLRs and the messages of one batch of blocks.
    block_llrs: Vec<T>,
    block_messages: Vec<u8>,
}

impl<T: Precision> Decoder<T> {
    /// The fast decoder, on the best back end.
    ///
    /// # Panics
    /// If there is no memory for it.
    pub fn new(code: &Code) -> Self {
        Self::with_options(code, Algorithm::Fast).unwrap_or_else(|error| panic!("{error}"))
    }

    /// A decoder with the given [`Algorithm`] or [`DecoderOptions`].
    pub fn with_options(code: &Code, options: impl Into<DecoderOptions>) -> Result<Self> {
        let options = options.into();
        let mut decoder = Self {
            code: code.clone(),
            options,
            vectors: prepared(code, options)?,
            buffer: Buffer::default(),
            block_llrs: Vec::new(),
            block_messages: Vec::new(),
        };
        decoder.set_code(code).map(|()| decoder)
    }

    /// Turns to another code, with the same options. It allocates only if that needs more memory, and
    /// plans only if no such decoder was made for that code before. On an error it stays as it was.
    #[inline(never)]
    pub fn set_code(&mut self, code: &Code) -> Result<()> {
        let vectors = prepared(code, self.options)?;
        if self.buffer.bytes() < vectors.bytes() + ALIGN {
            self.buffer = Buffer::new(vectors.bytes())?;
        }
        let blocks = if code.chain().is_some() { vectors.width() } else { 0 };
        if self.block_llrs.len() < blocks * code.core().length() {
            self.block_llrs = zeros(blocks * code.core().length())?;
        }
        self.block_messages.resize(blocks * code.core().message_bytes(), 0);
        self.code = code.clone();
        self.vectors = vectors;
        Ok(())
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The options.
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
        self.vectors.width()
    }

    /// The bytes of working memory, batches included.
    pub fn memory_bytes(&self) -> usize {
        self.buffer.bytes()
    }

    /// Decodes one frame into a new message of one bit per byte.
    pub fn decode(&mut self, llrs: &[T]) -> Result<Decoded> {
        let mut packed: Vec<u8> = vec![0; self.code.message_bytes()];
        let crc = self.decode_packed(llrs, &mut packed)?;
        Ok(Decoded { bits: unpacked(&self.code, &packed), crc })
    }

    /// Decodes one frame into a packed message. If no path passes the CRC, that is the best one.
    #[inline]
    pub fn decode_packed(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        if self.code.chain().is_some() {
            let mut status = [CrcStatus::Failed];
            return self.decode_batch(llrs, message, &mut status).map(|()| status[0]);
        }
        let job = &mut job(&self.code, self.options.algorithm, self.buffer.aligned());
        Ok(decode_frame(&*self.vectors, job, llrs, message, &mut OwnCrc)?)
    }

    /// Decodes any number of frames that lie one after another, side by side where that is
    /// faster. Each packed message starts on a byte. `statuses` has one entry per frame, or none.
    #[inline(never)]
    pub fn decode_batch(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<()> {
        let job = &mut job(&self.code, self.options.algorithm, self.buffer.aligned());
        let frames = Frames { llrs, messages, statuses };
        let Some((code, format)) = self.code.chain().zip(self.code.nr_format()) else {
            return Ok(decode_frames(&*self.vectors, job, frames, &mut OwnCrc)?);
        };
        let blocks = Blocks {
            llrs: &mut self.block_llrs,
            messages: &mut self.block_messages,
            places: self.code.places(),
        };
        let receiver = &mut Receiver::new(code, format.rnti());
        Ok(code.decode::<_, _, true>(&*self.vectors, job, blocks, frames, receiver)?)
    }

    /// Decodes one frame with the whole list, and returns every path, best first.
    pub fn survivors(&mut self, llrs: &[T]) -> Result<Vec<Survivor>> {
        self.code.check_plain("decoded into survivors")?;
        let (paths, _) = (self.options.algorithm.list())
            .ok_or_else(|| Error::options("only a list decoder has survivors"))?;
        let job = &mut job(&self.code, self.options.algorithm, self.buffer.aligned());
        let (mut packed, mut survivors) = (vec![0; self.code.message_bytes()], Vec::new());
        self.vectors.list(job, paths, llrs, &mut packed, &mut |path| {
            let bits = unpacked(&self.code, path.message);
            survivors.push(Survivor { bits, crc: path.crc, metric: T::metric_value(path.metric) });
            false
        })?;
        Ok(survivors)
    }
}

/// The decoders that `options` ask for, laid out and compiled once for each code.
#[inline(never)]
fn prepared<T: Precision>(code: &Code, options: DecoderOptions) -> Result<Arc<Vectors<T, true>>> {
    let prepare = || -> Result<Arc<dyn std::any::Any + Send + Sync>> {
        let DecoderOptions { algorithm, backend, q_bits } = options;
        let cpu = backend.map(Cpu::new).transpose()?;
        let mut vectors = Vectors::<T, true>::NONE;
        let wishes = Wishes { cpu, q_bits, room: usize::MAX, batches: true, sharing: true };
        vectors.prepare(&code.core(), algorithm, wishes)?;
        if matches!(algorithm, Algorithm::Adaptive(_)) && code.crc().is_none() {
            return Err(Error::options(format!(
                "the adaptive decoder needs a code with a CRC; add {crc}",
                crc = Setting::Crc
            )));
        }
        if algorithm == Algorithm::ExactSc && !T::FLOAT {
            return Err(Error::options(format!(
                "the exact rule needs f32 LLRs; give {float_precision}",
                float_precision = Setting::FloatPrecision
            )));
        }
        // That makes the plans too, so that the first frame does not allocate.
        vectors.compile(&code.core(), job(code, algorithm, &mut []).fast_plan)?;
        Ok(Arc::new(vectors))
    };
    let vectors = code.prepared().get_or_make((size_of::<T>(), options), prepare)?;
    Ok(vectors.downcast().expect("each LLR type has its own size"))
}

#[inline(always)]
fn job<'a>(code: &'a Code, algorithm: Algorithm, memory: &'a mut [u8]) -> Job<'a> {
    Job {
        code: code.core(),
        algorithm,
        fast_plan: if algorithm.starts_fast() { code.plan(PlanKind::Fast) } else { &[] },
        list_plan: algorithm.list().map_or(&[], |(_, kind)| code.plan(kind)),
        crc_table: code.crc_table(),
        memory,
        clears_words: false,
    }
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
