//! The layout of a decoder for its code, and when that gets machine code.

use crate::memory::Buffer;
use crate::{
    Algorithm, Backend, Code, DecoderOptions, Error, MAX_LIST, PlanKind, Precision, Result, Setting,
};
use mkpolar_core::engine::Witness;
use mkpolar_simd::engine::{Cpu, Decoders, Job, Vectors, Wishes};
use std::any::Any;
use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// By this many frames, machine code would have saved about the time that it takes to make.
const BUSY_FRAMES: usize = 1000;

/// The working memory that a list of more than [`MAX_LIST`] paths may take. All lists of a decoder share it.
const MOST_LONG_LIST_BYTES: usize = 1 << 30;
/// What a code's own cache takes for an entry, roughly.
const ENTRY_BYTES: usize = 512;

/// What decoders must have in common to be shared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    llr_bytes: usize,
    algorithm: Algorithm,
    backend: Option<Backend>,
    q_bits: Option<u32>,
    is_soft: bool,
}

/// What all such decoders of one code share.
struct Shared<T> {
    compiled: OnceLock<Box<Vectors<T, true>>>,
    /// Those that have been reported while there was no machine code.
    frames: AtomicUsize,
}

/// The driver's decoders for one code at a time. With and without machine code they need the same memory, and
/// give the same bits.
#[derive(Clone)]
pub struct Prepared<T> {
    key: Key,
    allows_machine_code: bool,
    shared: Arc<Shared<T>>,
    /// They are laid out anew for each code that needs them, which is quicker than keeping them.
    interpreted: Box<Vectors<T, true>>,
    /// The frames since the last turn. They are counted here, where no other thread looks.
    unreported_frames: usize,
}

impl Key {
    fn of<T: Precision>(code: &Code, options: DecoderOptions) -> Result<Self> {
        if let Some(risk) = options.max_risk_for(code).filter(|risk| !(0.0..=1.0).contains(risk)) {
            return Err(Error::options(format!(
                "{} is a probability from 0 to 1, not {risk}",
                Setting::MaxRisk
            )));
        }
        let DecoderOptions { algorithm, backend, q_bits, .. } = options;
        if algorithm == Algorithm::ExactSc && !T::FLOAT {
            return Err(Error::options(format!(
                "the exact rule needs f32 LLRs; give {}",
                Setting::FloatPrecision
            )));
        }
        let is_soft = options.is_soft_for(code);
        Ok(Self { llr_bytes: size_of::<T>(), algorithm, backend, q_bits, is_soft })
    }

    fn shared<T: Precision>(self, code: &Code) -> Arc<Shared<T>> {
        let Ok::<_, Infallible>(shared) = code.prepared().get_or_make(self, || {
            code.charge(size_of::<Shared<T>>() + ENTRY_BYTES);
            let shared = Shared::<T> { compiled: OnceLock::new(), frames: 0.into() };
            Ok(Arc::new(shared) as Arc<dyn Any + Send + Sync>)
        });
        shared.downcast().expect("each LLR type has its own size")
    }
}

impl<T: Precision> Prepared<T> {
    /// Those that `options` ask for, with machine code only if that has been made before.
    pub fn new(code: &Code, options: DecoderOptions) -> Result<Self> {
        let key = Key::of::<T>(code, options)?;
        let mut prepared = Self {
            key,
            allows_machine_code: options.allows_machine_code()
                && options.backend.unwrap_or_else(Backend::best).may_compile(),
            shared: key.shared(code),
            interpreted: Box::new(Vectors::NONE),
            unreported_frames: 0,
        };
        prepared.lay_out(code).map(|()| prepared)
    }

    /// Turns to another code. After an error they serve none, until the next turn.
    pub fn turn_to(&mut self, code: &Code, options: DecoderOptions) -> Result<()> {
        self.key = Key::of::<T>(code, options)?;
        self.shared = self.key.shared(code);
        self.lay_out(code)
    }

    #[inline(never)]
    fn lay_out(&mut self, code: &Code) -> Result<()> {
        if self.compiled().is_some() {
            return Ok(());
        }
        let Key { algorithm, backend, q_bits, is_soft: soft, .. } = self.key;
        let cpu = backend.map(Cpu::new).transpose()?;
        let wishes = Wishes { cpu, q_bits, room: usize::MAX, batches: true, sharing: true, soft };
        self.interpreted.prepare(&code.core(), algorithm, wishes)?;
        let bytes = self.interpreted.bytes();
        if algorithm.paths() > MAX_LIST && bytes > MOST_LONG_LIST_BYTES {
            *self.interpreted = Vectors::NONE;
            return Err(Error::options(format!(
                "a list of {} paths would take {} MiB for this code, and one of more than {MAX_LIST} may take {} MiB; give {} fewer paths, or a narrower {}",
                algorithm.paths(),
                bytes.div_ceil(1 << 20),
                MOST_LONG_LIST_BYTES >> 20,
                Setting::List,
                Setting::Precision
            )));
        }
        // The first frame must not have to make it.
        list_plan(code, algorithm, soft);
        Ok(())
    }

    #[inline(always)]
    fn compiled(&self) -> Option<&Vectors<T, true>> {
        self.shared.compiled.get().filter(|_| self.allows_machine_code).map(|own| &**own)
    }

    /// The decoders to use.
    #[inline(always)]
    pub fn vectors(&self) -> &Vectors<T, true> {
        self.compiled().unwrap_or(&self.interpreted)
    }

    /// The same with what they borrow, for a frame of their `code`.
    #[inline(always)]
    pub fn job<'a>(
        &'a self,
        code: &'a Code,
        memory: &'a mut Buffer,
        witness: Option<&'a dyn Witness>,
    ) -> (&'a Vectors<T, true>, Job<'a>) {
        let job = Job {
            code: code.core(),
            algorithm: self.key.algorithm,
            list_plan: list_plan(code, self.key.algorithm, witness.is_some()),
            crc_table: code.crc_table(),
            memory: memory.aligned(),
            clears_words: false,
            witness,
        };
        (self.vectors(), job)
    }

    /// Counts `frames` towards machine code, from the next [`report`](Self::report) on.
    #[inline(always)]
    pub fn count(&mut self, frames: usize) {
        self.unreported_frames = (self.unreported_frames + frames).min(BUSY_FRAMES);
    }

    /// Adds the frames that were counted to those of all such decoders.
    pub fn report(&mut self) {
        let frames = std::mem::take(&mut self.unreported_frames);
        if frames != 0 && self.allows_machine_code && !self.is_busy() {
            self.shared.frames.fetch_add(frames, Ordering::Relaxed);
        }
    }

    /// Whether the code has earned machine code.
    pub fn is_busy(&self) -> bool {
        self.shared.frames.load(Ordering::Relaxed) >= BUSY_FRAMES
    }

    /// Makes the machine code for `code`, which they are for, unless that is forbidden or done.
    #[inline(never)]
    pub fn compile(&self, code: &Code) -> Result<()> {
        if !self.allows_machine_code || self.compiled().is_some() {
            return Ok(());
        }
        let Key { algorithm, is_soft, .. } = self.key;
        let mut compiled = self.interpreted.clone();
        let fast_plan = if algorithm.starts_fast() { code.plan(PlanKind::Fast) } else { &[] };
        compiled.compile(&code.core(), fast_plan, list_plan(code, algorithm, is_soft))?;
        code.charge(size_of_val(&*compiled) + compiled.machine_bytes());
        self.shared.compiled.get_or_init(|| compiled);
        Ok(())
    }
}

/// The plan of the algorithm's lists, or none. Soft output takes a list of one path for a decoder without.
#[inline(always)]
fn list_plan(code: &Code, algorithm: Algorithm, is_soft: bool) -> &[u32] {
    let kind = algorithm.list().map(|(_, kind)| kind).or(is_soft.then_some(PlanKind::SharingList));
    kind.map_or(&[], |kind| code.plan(kind))
}
