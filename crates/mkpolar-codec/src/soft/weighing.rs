//! The check that weighs a list's survivors, and fails a frame whose risk is too high.

use super::Soft;
use super::posterior::Posterior;
use crate::memory::zeros;
use crate::{Code, CrcStatus, DecoderOptions, Precision, Result};
use mkpolar_core::engine::{MAX_WIDTH, Survivor, verdict};
use mkpolar_simd::engine::{Check, Cpu, Masses, Rest, Watching};
use std::cell::RefCell;
use std::ops::Range;

/// Paths that are less likely than the chosen one by this factor are not checked for its risk.
const NEGLIGIBLE: f64 = 1e-12;

/// The memory of a decoder with soft output.
#[derive(Clone, Debug)]
pub struct SoftState<T> {
    masses: Masses<T>,
    kept: Kept,
}

/// The survivors that passed their check: first those of a frame alone, and then those of each frame of
/// a batch, which must outlast the longer lists of the frames before it.
#[derive(Clone, Debug)]
struct Kept {
    messages: Vec<u8>,
    weights: Vec<f64>,
    most_paths: usize,
    tries: [Try; MAX_WIDTH],
    posterior: Posterior,
}

/// A frame's latest list. Weights are multiples of the probability of its best path.
#[derive(Clone, Debug, Default)]
struct Try {
    /// Its places in [`Kept`]. The first is the chosen path's.
    kept: Range<usize>,
    crc: Option<CrcStatus>,
    best_metric: f32,
    /// The weight of the other paths that pass, and of the codewords outside the list that would.
    rivals: f64,
    dropped: f64,
}

/// For each frame of a batch, the factor from its true LLRs to those that are given.
pub type Scales = [f32; MAX_WIDTH];

impl<T: Precision> SoftState<T> {
    pub fn new(code: &Code, options: DecoderOptions) -> Result<Self> {
        let most_paths = options.algorithm.paths();
        let places = most_paths + MAX_WIDTH;
        let kept = Kept {
            messages: zeros(places * code.core().message_bytes())?,
            weights: vec![0.0; places],
            most_paths,
            tries: std::array::from_fn(|_| Try::default()),
            posterior: Posterior::new(code)?,
        };
        let cpu = options.backend.map(Cpu::new).transpose()?.unwrap_or_else(Cpu::best);
        Ok(Self { masses: Masses::new(cpu), kept })
    }

    /// Has `decode` take one batch of `given` frames, with the witness and the check that weigh them. That
    /// check stands around `inner`. The risks of `soft` must start as zeros.
    pub fn weigh<C: Check<T>>(
        &mut self,
        inner: C,
        batch: Batch<T>,
        decode: impl FnOnce(&Watching<T>, &mut Weighing<T, C>) -> Result<()>,
    ) -> Result<()> {
        let watching = &Watching(RefCell::new(&mut self.masses));
        let mut weighing = Weighing {
            inner,
            watching,
            kept: &mut self.kept,
            batch,
            first: 0,
            blocks_done: [0; _],
            fault: Ok(()),
        };
        decode(watching, &mut weighing)?;
        weighing.fault
    }
}

/// Up to [`MAX_WIDTH`] frames.
pub struct Batch<'a, T> {
    pub code: &'a Code,
    pub given: &'a [T],
    pub max_risk: Option<f32>,
    /// It has a scale and a risk for each frame.
    pub soft: Soft<'a>,
}

pub struct Weighing<'a, 'w, 'b, T, C> {
    inner: C,
    watching: &'a Watching<'w, T>,
    kept: &'a mut Kept,
    batch: Batch<'b, T>,
    /// The first frame of the list that is running.
    first: usize,
    blocks_done: [u8; MAX_WIDTH],
    fault: Result<()>,
}

impl Try {
    fn risk(&self, weights: &[f64]) -> f32 {
        let wrong = self.rivals + self.dropped;
        match weights[self.kept.clone()].first() {
            Some(&chosen) if chosen > 0.0 => (wrong / (wrong + chosen)) as f32,
            _ => 1.0,
        }
    }
}

impl<T: Precision, C> Weighing<'_, '_, '_, T, C> {
    /// The scale of the LLRs that a list gets. 5G's sums of repeated bits are halved.
    fn scale(&self, frame: usize) -> f32 {
        let halvings =
            self.batch.code.nr_format().filter(|_| !T::FLOAT).map_or(0, |format| format.halvings());
        self.batch.soft.scales[frame] / (1 << halvings) as f32
    }

    fn crc_bits(&self) -> usize {
        self.batch.code.crc().map_or(0, |crc| crc.width())
    }

    fn place(&mut self, index: usize) -> &mut [u8] {
        let bytes = self.batch.code.core().message_bytes();
        &mut self.kept.messages[index * bytes..][..bytes]
    }
}

impl<T: Precision, C: Check<T>> Check<T> for Weighing<'_, '_, '_, T, C> {
    const IS_SOFT: bool = true;

    fn begin(&mut self, frames: Range<usize>, paths: usize) {
        self.first = frames.start;
        for frame in frames.clone() {
            let first = if frames.len() == 1 { 0 } else { self.kept.most_paths + frame * paths };
            self.kept.tries[frame] = Try { kept: first..first, ..Try::default() };
        }
        let scales = frames.map(|frame| self.scale(frame));
        self.watching.0.borrow_mut().begin(&self.batch.code.core(), paths, scales);
    }

    /// It goes on past the path that it chooses, and [`settle`](Self::settle) brings that one back.
    fn picks(&mut self, path: &Survivor, llrs: &[T]) -> bool {
        let frame = self.first + path.frame;
        let (crc_bits, scale) = (self.crc_bits(), self.scale(frame));
        let is_one_enough = crc_bits == 0 && self.batch.soft.llrs.is_empty();
        let Kept { tries, weights, .. } = &mut *self.kept;
        let own = &mut tries[frame];
        let mut weight = 1.0;
        if path.is_best {
            let Rest { listed, dropped } = self.watching.0.borrow().rest(path.frame);
            own.best_metric = T::metric_value(path.metric);
            own.rivals = if is_one_enough { listed.into() } else { 0.0 };
            own.dropped = f64::from(dropped) / (1u64 << crc_bits) as f64;
        } else {
            let gap = (own.best_metric - T::metric_value(path.metric)) / scale;
            weight = libm::exp(gap.min(0.0).into());
        }
        let chosen = weights[own.kept.clone()].first().copied();
        if self.inner.picks(path, llrs) {
            own.rivals += if chosen.is_some() { weight } else { 0.0 };
            own.crc.get_or_insert(path.crc);
            let index = own.kept.end;
            own.kept.end += 1;
            weights[index] = weight;
            self.place(index).copy_from_slice(path.message);
        }
        let is_negligible = chosen.is_some_and(|chosen| weight < NEGLIGIBLE * chosen);
        is_one_enough || is_negligible && self.batch.soft.llrs.is_empty()
    }

    fn settle(
        &mut self,
        frame: usize,
        llrs: &[T],
        message: &mut [u8],
        found: CrcStatus,
    ) -> CrcStatus {
        let own = self.kept.tries[frame].clone();
        let Some(crc) = own.crc else { return self.inner.settle(frame, llrs, message, found) };
        message.copy_from_slice(self.place(own.kept.start));
        let payload_bits = self.batch.code.core().payload_bits();
        let found = verdict(crc, llrs, payload_bits, MAX_WIDTH);
        match (self.inner.settle(frame, llrs, message, found), self.batch.max_risk) {
            (CrcStatus::Failed, _) => CrcStatus::Failed,
            (status, None) => status,
            (_, Some(most)) if own.risk(&self.kept.weights) > most => CrcStatus::Failed,
            _ => verdict(CrcStatus::Passed, llrs, payload_bits, MAX_WIDTH),
        }
    }

    fn conclude(&mut self, frame: usize) {
        let Batch { code, given, soft, .. } = &mut self.batch;
        let Kept { messages, weights, tries, posterior, .. } = &mut *self.kept;
        let (own, block) = (&tries[frame], self.blocks_done[frame].into());
        self.blocks_done[frame] += 1;
        soft.risks[frame] += (1.0 - soft.risks[frame]) * own.risk(weights);

        let sent = frame * code.length()..(frame + 1) * code.length();
        let Some(llrs) = soft.llrs.get_mut(sent.clone()) else { return };
        let bytes = code.core().message_bytes();
        for index in own.kept.clone() {
            if let Err(fault) =
                posterior.add(code, block, &messages[index * bytes..][..bytes], weights[index])
            {
                self.fault = Err(fault);
            }
        }
        let dropped = if own.kept.is_empty() { 1.0 } else { own.dropped };
        posterior.finish(code, block, dropped, (&given[sent], soft.scales[frame]), llrs);
    }
}
