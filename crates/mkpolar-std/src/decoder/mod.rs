//! The decoders of a code chosen at run time.

mod chain;
mod lists;

pub use lists::Survivor;

use crate::memory::Buffer;
use crate::{
    Algorithm, Backend, Code, CrcStatus, DecoderOptions, Error, Plan, PlanKind, Precision,
    Quantizer, Result, unpack,
};
use mkpolar_core::engine::{Lanes, MAX_WIDTH, Output, Scalar, sc};
use mkpolar_simd::engine::{
    BatchDecoder, Cpu, FrameDecoder, Frames, LISTS_TOGETHER, ListDecoder, Unit,
};
use std::fmt;

/// With more working memory than this, frames side by side miss the cache so often that taking
/// them one by one is faster.
const MAX_BATCH_BYTES: usize = 16 << 20;
/// The same for lists, which gain less.
const MAX_LIST_BATCH_BYTES: usize = 2 << 20;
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

/// Decodes frames of one [`Code`] from LLRs of type `T`: `f32`, `i16` or `i8`.
///
/// It owns all the memory that it needs, so the calls that take an output buffer never allocate.
#[derive(Clone)]
pub struct Decoder<T: Precision = f32> {
    code: Code,
    algorithm: Algorithm,
    unit: Unit<T>,
    frame: FrameDecoder<T, true>,
    batch: Option<BatchDecoder<T>>,
    /// From the shortest to the longest.
    lists: Vec<ListDecoder<T>>,
    /// The list for several frames at once.
    list_batch: Option<ListDecoder<T>>,
    buffer: Buffer,
    /// For a 5G channel, the LLRs and the messages of its blocks.
    blocks: (Vec<T>, Vec<u8>),
    /// And where its LLRs go in a block.
    places: Vec<u16>,
    // Algorithms are reached through pointers, so that a program compiles only those it can pick.
    by_frame: ByFrame<T>,
    by_batch: ByBatch<T>,
    /// What follows a failed CRC.
    retry: Option<ByFrame<T>>,
}

type ByBatch<T> = fn(&mut Decoder<T>, &[T], &mut [u8], &mut [CrcStatus]) -> Result<()>;
type ByFrame<T> = fn(&mut Decoder<T>, &[T], &mut [u8]) -> Result<CrcStatus>;

impl<T: Precision> Decoder<T> {
    /// The fast decoder, on the best back end.
    pub fn new(code: &Code) -> Self {
        Self::assemble(code, Algorithm::Fast, Cpu::best().unit(), Vec::new(), None)
    }

    /// A decoder with the given [`Algorithm`] or [`DecoderOptions`].
    pub fn with_options(code: &Code, options: impl Into<DecoderOptions>) -> Result<Self> {
        let DecoderOptions { algorithm, backend, q_bits } = options.into();
        let mut unit = backend.map_or(Ok(Cpu::best()), Cpu::new)?.unit();
        if let Some(bits) = q_bits {
            unit.limit = T::limit_for(bits)?;
        }
        let sizes = match (algorithm, algorithm.list()) {
            (Algorithm::Adaptive(most), _) => {
                let growing =
                    std::iter::successors(Some(LIST_GROWTH), |size| size.checked_mul(LIST_GROWTH));
                growing.take_while(|&size| size < most).chain([most]).collect()
            }
            (_, list) => Vec::from_iter(list.map(|(paths, _)| paths)),
        };
        let lists = sizes.into_iter().rev().map(|paths| {
            ListDecoder::new(unit, &code.core(), paths, true)
                .map(|list| list.compiled(&code.core()))
        });
        let mut lists = lists.collect::<std::result::Result<Vec<_>, _>>()?;
        lists.reverse();
        let (by_frame, retry): (ByFrame<T>, Option<ByFrame<T>>) = match algorithm {
            Algorithm::Adaptive(_) if code.crc().is_none() => {
                return Err(Error::options(
                    "the adaptive decoder needs a code with a CRC; add --crc",
                ));
            }
            Algorithm::ExactSc if const { T::FLOAT } => {
                unit.cpu = Cpu::SCALAR;
                (Self::by_sc::<true>, None)
            }
            Algorithm::ExactSc => {
                return Err(Error::options("the exact rule needs f32 LLRs; give --precision f32"));
            }
            Algorithm::Sc => (Self::by_sc::<false>, None),
            Algorithm::Fast | Algorithm::Adaptive(1) => (Self::by_fast, None),
            Algorithm::Adaptive(_) => (Self::by_fast, Some(Self::by_lists)),
            Algorithm::List(_) | Algorithm::UnprunedList(_) => (Self::by_lists, None),
        };
        let list_batch = match lists.first() {
            Some(list) if !algorithm.starts_fast() => {
                ListDecoder::together(unit, &code.core(), list.paths)
                    .filter(|list| list.needs.bytes(size_of::<T>(), 1) <= MAX_LIST_BATCH_BYTES)
                    .map(|list| list.compiled(&code.core()))
            }
            _ => None,
        };
        let by_batch = if list_batch.is_some() { Self::by_list_batch } else { Self::by_batch };
        Ok(Self {
            by_frame,
            by_batch,
            retry,
            ..Self::assemble(code, algorithm, unit, lists, list_batch)
        })
    }

    /// Plans are made now, so that the first frame does not allocate.
    fn assemble(
        code: &Code,
        algorithm: Algorithm,
        unit: Unit<T>,
        lists: Vec<ListDecoder<T>>,
        list_batch: Option<ListDecoder<T>>,
    ) -> Self {
        let (core, mut batch) = (code.core(), None);
        let mut frame = FrameDecoder::new(unit, &core);
        if algorithm.starts_fast()
            && let Ok(plan) = Plan::new(code.plan(PlanKind::Fast))
        {
            frame = frame.compiled(&core, &plan);
            let fits =
                |batch: &BatchDecoder<T>| batch.needs.llrs * size_of::<T>() <= MAX_BATCH_BYTES;
            batch = BatchDecoder::new(unit, &core)
                .filter(fits)
                .map(|batch| batch.compiled(&core, &plan));
        }
        algorithm.list().map(|(_, kind)| code.plan(kind));
        let mut needs = vec![frame.needs, sc::needs(&core)];
        needs.extend(
            batch
                .iter()
                .map(|batch| batch.needs)
                .chain(lists.iter().chain(&list_batch).map(|list| list.needs)),
        );
        let count = if code.chain().is_some() { frames_together(&batch, &list_batch) } else { 0 };
        let blocks = (vec![T::ZERO; count * core.length()], vec![0; count * core.message_bytes()]);
        let mut places = Vec::new();
        if let Some(chain) = code.chain() {
            chain.each_place(|place| places.push(place));
        }
        let (code, buffer) = (code.clone(), Buffer::new::<T>(&needs));
        Self {
            code,
            algorithm,
            unit,
            frame,
            batch,
            lists,
            list_batch,
            blocks,
            places,
            buffer,
            by_frame: Self::by_fast,
            by_batch: Self::by_batch,
            retry: None,
        }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The quantiser that suits this decoder's code and width.
    pub fn quantizer(&self) -> Quantizer<T> {
        let bits = (self.unit.limit.to_f32() as u32).ilog2() + 2;
        Quantizer::with_bits(bits, bits).unwrap_or_default().with_rate(self.code.quantizer_rate())
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        self.unit.cpu.backend()
    }

    /// [`decode_batch`](Self::decode_batch) is fastest on a multiple of this many frames.
    pub fn batch_size(&self) -> usize {
        frames_together(&self.batch, &self.list_batch)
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
        let status = (self.by_frame)(self, llrs, message)?;
        self.settle(status, llrs, message)
    }

    /// What becomes of the first attempt's `status`.
    #[inline]
    fn settle(&mut self, status: CrcStatus, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        let status = match (status, self.retry) {
            (CrcStatus::Failed, Some(retry)) => retry(self, llrs, message)?,
            _ => status,
        };
        Ok(self.unless_erased(status, llrs, message))
    }

    /// Erasures decode to zeros, whose CRC passes.
    #[inline]
    fn unless_erased(&self, status: CrcStatus, llrs: &[T], message: &[u8]) -> CrcStatus {
        let received = || llrs.iter().filter(|&&llr| llr.cleaned(T::LIMIT) != T::ZERO).count();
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
        let count = self.code.count(llrs.len(), messages.len(), statuses.len())?;
        let (length, bytes) = (self.code.length(), self.code.message_bytes());
        for first in (0..count).step_by(self.batch_size()) {
            let end = count.min(first + self.batch_size());
            let (llrs, messages) =
                (&llrs[first * length..end * length], &mut messages[first * bytes..end * bytes]);
            let results = &mut [CrcStatus::Passed; MAX_WIDTH][..end - first];
            match self.code.chain() {
                Some(_) => self.decode_chained(llrs, messages, results)?,
                None => self.decode_blocks(llrs, messages, results)?,
            }
            if let Some(statuses) = statuses.get_mut(first..end) {
                statuses.copy_from_slice(results);
            }
        }
        Ok(())
    }

    /// Decodes one batch of the core's code.
    fn decode_blocks(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        results: &mut [CrcStatus],
    ) -> Result<()> {
        let (length, bytes) = (self.code.core().length(), self.code.core().message_bytes());
        let together = match (&self.batch, &self.list_batch) {
            (Some(batch), _) => results.len() * MIN_BATCH_SHARE >= batch.width,
            (_, list_batch) => list_batch.is_some() && results.len() == LISTS_TOGETHER,
        };
        if together {
            (self.by_batch)(self, llrs, messages, results)?;
            if self.code.chain().is_none() && self.code.crc().is_none() {
                return Ok(());
            }
        }
        for (frame, result) in results.iter_mut().enumerate() {
            let (llrs, message) =
                (&llrs[frame * length..][..length], &mut messages[frame * bytes..][..bytes]);
            let first = if together {
                self.code.verdict(message, *result)
            } else {
                (self.by_frame)(self, llrs, message)?
            };
            *result = self.settle(first, llrs, message)?;
        }
        Ok(())
    }

    fn by_fast(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        let (plan, output) = (
            Plan::new(self.code.plan(PlanKind::Fast))?,
            Output { message, crc_table: self.code.crc_table() },
        );
        let work = self.buffer.carve(self.frame.needs)?;
        let crc = self.frame.decode(&self.code.core(), &plan, work, llrs, output)?;
        Ok(self.code.verdict(message, crc))
    }

    fn by_batch(
        &mut self,
        llrs: &[T],
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<()> {
        let (plan, crc_table) = (Plan::new(self.code.plan(PlanKind::Fast))?, self.code.crc_table());
        let Some(batch) = &self.batch else { return Ok(()) };
        Ok(batch.decode(
            &self.code.core(),
            &plan,
            self.buffer.carve(batch.needs)?,
            Frames { llrs, messages, statuses, crc_table },
        )?)
    }

    fn by_sc<const EXACT: bool>(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus> {
        let (lanes, core) = (Scalar::<T, true, EXACT> { limit: self.unit.limit }, self.code.core());
        let (work, output) = (
            self.buffer.carve(sc::needs(&core))?,
            Output { message, crc_table: self.code.crc_table() },
        );
        let crc = lanes.outline(|| sc::decode(lanes, &core, work, llrs, output))?;
        Ok(self.code.verdict(message, crc))
    }
}

fn frames_together<T>(
    batch: &Option<BatchDecoder<T>>,
    list_batch: &Option<ListDecoder<T>>,
) -> usize {
    match (batch, list_batch) {
        (Some(batch), _) => batch.width,
        (_, Some(_)) => LISTS_TOGETHER,
        _ => 1,
    }
}

fn unpacked(code: &Code, packed: &[u8]) -> Vec<u8> {
    let mut bits = vec![0; code.message_bits()];
    unpack(packed, &mut bits);
    bits
}

impl<T: Precision> fmt::Debug for Decoder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Decoder({}, {}, {})", self.code, self.algorithm, self.backend())
    }
}
