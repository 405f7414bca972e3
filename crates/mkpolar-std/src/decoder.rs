//! The decoders of a code chosen at run time.

use crate::memory::Buffer;
use crate::{
    Algorithm, Backend, Code, CodeError, CrcStatus, DecoderOptions, Error, MAX_LIST, Plan,
    PlanKind, Precision, Quantizer, Result, unpack,
};
use mkpolar_core::engine::list::{self, Metrics};
use mkpolar_core::engine::{Blocks, Grid, Lanes, MAX_WIDTH, Needs, Output, Scalar, fast, sc};
use mkpolar_simd::engine::{Cpu, Frames, Unit, batch_needs};
use std::fmt;

/// With more working memory than this, frames side by side miss the cache so often that taking
/// them one by one is faster.
const MAX_BATCH_BYTES: usize = 16 << 20;
/// A batch must fill this share of the lanes to beat single frames.
const MIN_BATCH_SHARE: usize = 4;
/// The factor by which the adaptive decoder grows its list.
const LIST_GROWTH: usize = 4;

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
    algorithm: Algorithm,
    unit: Unit<T>,
    width: usize,
    blocks: Blocks,
    single: Needs,
    batch: Option<Needs>,
    buffer: Buffer,
}

impl<T: Precision> Decoder<T> {
    /// The fast decoder, on the best back end.
    pub fn new(code: &Code) -> Self {
        Self::assemble(code, Algorithm::Fast, Cpu::best().unit())
    }

    /// A decoder with the given [`Algorithm`] or [`DecoderOptions`].
    pub fn with_options(code: &Code, options: impl Into<DecoderOptions>) -> Result<Self> {
        let DecoderOptions { algorithm, backend, q_bits } = options.into();
        let mut unit = backend.map_or(Ok(Cpu::best()), Cpu::new)?.unit();
        if let Some(bits) = q_bits {
            unit.limit = T::limit_for(bits)?;
        }
        match (algorithm, algorithm.list()) {
            (_, Some((size, _))) if !(1..=MAX_LIST).contains(&size) => {
                Err(CodeError::ListSize { size }.into())
            }
            (Algorithm::Adaptive(_), _) if code.crc().is_none() => {
                Err(Error::options("the adaptive decoder needs a code with a CRC; add --crc"))
            }
            (Algorithm::ExactSc, _) if !T::FLOAT => {
                Err(Error::options("the exact rule needs f32 LLRs; give --precision f32"))
            }
            (Algorithm::ExactSc, _) => {
                Ok(Self::assemble(code, algorithm, Cpu::new(Backend::Scalar)?.unit()))
            }
            _ => Ok(Self::assemble(code, algorithm, unit)),
        }
    }

    fn assemble(code: &Code, algorithm: Algorithm, unit: Unit<T>) -> Self {
        let (core, width) = (code.core(), unit.width());
        let blocks = Blocks::new(&core, width);
        // Plans are made now, so that the first frame does not allocate.
        let (single, batch) = if algorithm.starts_fast() {
            code.plan(PlanKind::Fast);
            let fits = |needs: &Needs| width > 1 && needs.llrs * size_of::<T>() <= MAX_BATCH_BYTES;
            (fast::needs(&blocks.grid(core), width), Some(batch_needs(&core, width)).filter(fits))
        } else {
            (sc::needs(&core, width), None)
        };
        let list = algorithm.list().map(|(paths, kind)| {
            code.plan(kind);
            list::needs(&core, paths, width)
        });
        let buffer =
            Buffer::new::<T>(&[single, batch.unwrap_or_default(), list.unwrap_or_default()]);
        Self { code: code.clone(), algorithm, unit, width, blocks, single, batch, buffer }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The quantiser that suits this decoder's code and width.
    pub fn quantizer(&self) -> Quantizer<T> {
        let bits = (self.unit.limit.to_f32() as u32).ilog2() + 2;
        Quantizer::with_bits(bits, bits).unwrap_or_default().with_rate(self.code.rate())
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        self.unit.cpu.backend()
    }

    /// [`decode_batch`](Self::decode_batch) is fastest on a multiple of this many frames.
    pub fn batch_size(&self) -> usize {
        if self.batch.is_some() { self.width } else { 1 }
    }

    /// The bytes of working memory, batches included.
    pub fn memory_bytes(&self) -> usize {
        self.buffer.bytes()
    }

    /// Decodes one frame into a new message of one bit per byte.
    pub fn decode(&mut self, llrs: &[T]) -> Result<Decoded> {
        let mut packed: Vec<u8> = vec![0; self.code.message_bytes()];
        let crc = self.decode_packed(llrs, &mut packed)?;
        Ok(Decoded { bits: self.unpacked(&packed), crc })
    }

    /// Decodes one frame into a packed message. If no path passes the CRC, that is the best one.
    #[inline]
    pub fn decode_packed(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        let (unit, core) = (self.unit, self.code.core());
        let output = Output { message, crc_table: self.code.crc_table() };
        let status = match self.algorithm {
            Algorithm::Fast | Algorithm::Adaptive(_) => {
                let (grid, plan) =
                    (self.blocks.grid(core), Plan::new(self.code.plan(PlanKind::Fast))?);
                T::fast(unit, &grid, &plan, self.buffer.carve(self.single)?, llrs, output)?
            }
            Algorithm::Sc => T::sc(unit, &core, self.buffer.carve(self.single)?, llrs, output)?,
            Algorithm::ExactSc => {
                let lanes: Scalar<T, true, true> = Scalar { limit: unit.limit };
                lanes.outline(|| {
                    sc::decode(lanes, &core, self.buffer.carve(self.single)?, llrs, output)
                })?
            }
            Algorithm::List(paths) => self.list(paths, PlanKind::List, llrs, message)?.0,
            Algorithm::UnprunedList(paths) => {
                self.list(paths, PlanKind::UnprunedList, llrs, message)?.0
            }
        };
        let status = if status == CrcStatus::Failed { self.retry(llrs, message)? } else { status };
        Ok(self.unless_erased(status, llrs, message))
    }

    /// Erasures decode to zeros, whose CRC passes.
    #[inline]
    fn unless_erased(&self, status: CrcStatus, llrs: &[T], message: &[u8]) -> CrcStatus {
        let received = || llrs.iter().filter(|&&llr| llr < T::ZERO || llr > T::ZERO).count();
        let is_guess = || {
            message.iter().all(|&byte| byte == 0) && received() < self.code.core().payload_bits()
        };
        if status == CrcStatus::Passed && is_guess() { CrcStatus::Failed } else { status }
    }

    /// Decodes any number of frames that lie one after another, side by side where that is
    /// faster. Each packed message starts on a byte. `statuses` has one entry per frame, or none.
    pub fn decode_batch(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<()> {
        let count =
            Frames { llrs, messages, statuses, crc_table: None }.count(&self.code.core())?;
        let (length, bytes) = (self.code.length(), self.code.message_bytes());
        for first in (0..count).step_by(self.batch_size()) {
            let end = count.min(first + self.batch_size());
            let (llrs, messages) =
                (&llrs[first * length..end * length], &mut messages[first * bytes..end * bytes]);
            let results = &mut [CrcStatus::Unchecked; MAX_WIDTH][..end - first];
            let batch = self.batch.filter(|_| results.len() * MIN_BATCH_SHARE >= self.width);
            if let Some(needs) = batch {
                let frames =
                    Frames { llrs, messages, statuses: results, crc_table: self.code.crc_table() };
                let plan = Plan::new(self.code.plan(PlanKind::Fast))?;
                T::batch(self.unit, &self.code.core(), &plan, self.buffer.carve(needs)?, frames)?;
            }
            let unfinished = batch.is_none() || matches!(self.algorithm, Algorithm::Adaptive(_));
            for (frame, result) in results.iter_mut().enumerate().take_while(|_| unfinished) {
                if batch.is_none() || *result == CrcStatus::Failed {
                    let (llrs, message) = (
                        &llrs[frame * length..][..length],
                        &mut messages[frame * bytes..][..bytes],
                    );
                    *result = if batch.is_some() {
                        self.retry(llrs, message)?
                    } else {
                        self.decode_packed(llrs, message)?
                    };
                }
            }
            for (frame, status) in statuses.get_mut(first..end).into_iter().flatten().enumerate() {
                *status = self.unless_erased(
                    results[frame],
                    &llrs[frame * length..][..length],
                    &messages[frame * bytes..][..bytes],
                );
            }
        }
        Ok(())
    }

    /// Decodes one frame with the whole list, and returns every path, best first.
    pub fn survivors(&mut self, llrs: &[T]) -> Result<Vec<Survivor>> {
        let (paths, kind) = self
            .algorithm
            .list()
            .ok_or_else(|| Error::options("only a list decoder has survivors"))?;
        let mut packed: Vec<u8> = vec![0; self.code.message_bytes()];
        let metrics = self.list(paths, kind, llrs, &mut packed)?.1;
        let survivor = |path: usize| {
            let core = self.code.core();
            let words = self.buffer.carve::<T>(list::needs(&core, paths, self.width))?.words;
            let lanes: Scalar<T> = Scalar { limit: self.unit.limit };
            let crc = list::survivor(
                lanes,
                &core,
                words,
                paths,
                path,
                &mut Output::from(&mut packed[..]),
            );
            Ok(Survivor { bits: self.unpacked(&packed), crc, metric: metrics.value::<T>(path) })
        };
        metrics.ranked::<T>().map(survivor).collect()
    }

    fn list(
        &mut self,
        paths: usize,
        kind: PlanKind,
        llrs: &[T],
        message: &mut [u8],
    ) -> Result<(CrcStatus, Metrics<MAX_LIST>)> {
        let (core, plan) = (self.code.core(), Plan::new(self.code.plan(kind))?);
        let output = Output { message, crc_table: self.code.crc_table() };
        let work = self.buffer.carve(list::needs(&core, paths, self.width))?;
        Ok(T::list(self.unit, &core, &plan, paths, work, llrs, output)?)
    }

    /// What follows a failed CRC: for the adaptive decoder, growing lists.
    fn retry(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        let Algorithm::Adaptive(most) = self.algorithm else { return Ok(CrcStatus::Failed) };
        let (mut paths, mut status) = (1, CrcStatus::Failed);
        while paths < most && status == CrcStatus::Failed {
            paths = most.min(paths * LIST_GROWTH);
            status = self.list(paths, PlanKind::List, llrs, message)?.0;
        }
        Ok(status)
    }

    fn unpacked(&self, packed: &[u8]) -> Vec<u8> {
        let mut bits: Vec<u8> = vec![0; self.code.message_bits()];
        unpack(packed, &mut bits);
        bits
    }
}

impl<T: Precision> fmt::Debug for Decoder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Decoder({}, {}, {})", self.code, self.algorithm, self.backend())
    }
}
