//! The decoders of one code and one set of options, which are shared, and when they get machine code.

use crate::{
    Algorithm, Backend, Code, DecoderOptions, Error, PlanKind, Precision, Result, Setting,
};
use mkpolar_simd::engine::{Cpu, Decoders, Vectors, Wishes};
use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// By this many frames, machine code would have saved about the time that it takes to make.
const BUSY_FRAMES: usize = 1000;

/// What decoders must have in common to be shared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    llr_bytes: usize,
    algorithm: Algorithm,
    backend: Option<Backend>,
    q_bits: Option<u32>,
    is_soft: bool,
}

/// The driver's decoders. Both forms need the same memory, and give the same bits.
pub struct Prepared<T> {
    key: Key,
    pub interpreted: Vectors<T, true>,
    compiled: OnceLock<Box<Vectors<T, true>>>,
    /// Those that have been reported while there was no machine code.
    frames: AtomicUsize,
}

impl<T: Precision> Prepared<T> {
    /// Those that `options` ask for, laid out once for each code.
    #[inline(never)]
    pub fn of(code: &Code, options: DecoderOptions) -> Result<Arc<Self>> {
        if let Some(risk) = options.max_risk_for(code).filter(|risk| !(0.0..=1.0).contains(risk)) {
            return Err(Error::options(format!(
                "{} is a probability from 0 to 1, not {risk}",
                Setting::MaxRisk
            )));
        }
        let DecoderOptions { algorithm, backend, q_bits, .. } = options;
        let is_soft = options.is_soft_for(code);
        let key = Key { llr_bytes: size_of::<T>(), algorithm, backend, q_bits, is_soft };
        let make = || Self::new(code, key).map(|own| own as Arc<dyn Any + Send + Sync>);
        let prepared = code.prepared().get_or_make(key, make)?;
        Ok(prepared.downcast().expect("each LLR type has its own size"))
    }

    fn new(code: &Code, key: Key) -> Result<Arc<Self>> {
        let Key { algorithm, backend, q_bits, is_soft: soft, .. } = key;
        let cpu = backend.map(Cpu::new).transpose()?;
        let mut interpreted = Vectors::NONE;
        let wishes = Wishes { cpu, q_bits, room: usize::MAX, batches: true, sharing: true, soft };
        interpreted.prepare(&code.core(), algorithm, wishes)?;
        if algorithm == Algorithm::ExactSc && !T::FLOAT {
            return Err(Error::options(format!(
                "the exact rule needs f32 LLRs; give {}",
                Setting::FloatPrecision
            )));
        }
        // The first frame must not have to make it.
        list_plan(code, algorithm, soft);
        code.charge(size_of::<Self>());
        Ok(Arc::new(Self { key, interpreted, compiled: OnceLock::new(), frames: 0.into() }))
    }

    /// The form with machine code, if that is allowed and has been made, and else the other.
    #[inline(always)]
    pub fn vectors(&self, allows_machine_code: bool) -> &Vectors<T, true> {
        match self.compiled.get() {
            Some(compiled) if allows_machine_code => compiled,
            _ => &self.interpreted,
        }
    }

    /// Counts more `frames` towards machine code.
    pub fn report(&self, frames: usize) {
        if frames != 0 && self.compiled.get().is_none() {
            self.frames.fetch_add(frames.min(BUSY_FRAMES), Ordering::Relaxed);
        }
    }

    /// Whether machine code has been earned.
    pub fn is_busy(&self) -> bool {
        self.frames.load(Ordering::Relaxed) >= BUSY_FRAMES
    }

    /// Makes the machine code for `code`, which these are for, unless that has been done.
    #[inline(never)]
    pub fn compile(&self, code: &Code) -> Result<()> {
        if self.compiled.get().is_some() {
            return Ok(());
        }
        let Key { algorithm, is_soft, .. } = self.key;
        let mut compiled = Box::new(self.interpreted.clone());
        let fast_plan = if algorithm.starts_fast() { code.plan(PlanKind::Fast) } else { &[] };
        compiled.compile(&code.core(), fast_plan, list_plan(code, algorithm, is_soft))?;
        code.charge(size_of_val(&*compiled) + compiled.machine_bytes());
        self.compiled.get_or_init(|| compiled);
        Ok(())
    }
}

/// The plan of the algorithm's lists, or none. Soft output takes a list of one path for a decoder without.
#[inline(always)]
pub fn list_plan(code: &Code, algorithm: Algorithm, is_soft: bool) -> &[u32] {
    let kind = algorithm.list().map(|(_, kind)| kind).or(is_soft.then_some(PlanKind::SharingList));
    kind.map_or(&[], |kind| code.plan(kind))
}
