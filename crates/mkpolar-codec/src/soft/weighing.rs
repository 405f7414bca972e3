//! The check that weighs a list's survivors, and fails a frame whose risk is too high.

use super::Soft;
use super::guards::guards;
use super::posterior::Posterior;
use crate::memory::zeros;
use crate::{Algorithm, Code, CrcStatus, DecoderOptions, Precision, Result};
use mkpolar_core::engine::{MAX_WIDTH, Survivor, verdict};
use mkpolar_simd::engine::{Check, Cpu, EightSlots, Masses, Rest, Watching};
use std::cell::RefCell;
use std::ops::Range;

/// Paths that are less likely than the chosen one by this factor are not checked for its risk.
const NEGLIGIBLE: f64 = 1e-12;
/// One path may end a frame's tries only if its near neighbours have at most this share of the limit. Min-sum
/// makes them look a few times less likely than they are.
const NEIGHBOURS_SHARE: f32 = 0.1;
/// A higher limit, or none, counts as this one there. The errors that then pass unweighed are a few in a
/// hundred, so that the risks still add up.
pub(super) const HIGHEST_LIMIT: f32 = 0.01;

/// The memory of a decoder with soft output.
#[derive(Clone, Debug)]
pub struct SoftState {
    cpu: Cpu,
    slots: Vec<EightSlots>,
    guards: Vec<u8>,
    kept: Kept,
}

/// The survivors of the latest list that passed their check.
#[derive(Clone, Debug)]
struct Kept {
    messages: Vec<u8>,
    weights: Vec<f64>,
    /// The message that a second opinion is to weigh.
    adopted: Vec<u8>,
    tries: [Try; MAX_WIDTH],
    posterior: Posterior,
}

/// A frame's latest list. Weights are multiples of the probability of its best path.
#[derive(Clone, Debug, Default)]
struct Try {
    /// Its places in [`Kept`].
    kept: Range<usize>,
    chosen: Option<Chosen>,
    best_metric: f32,
    /// The weight of the paths that are still to be shown.
    unseen: f64,
    /// The weight of the other paths that pass, and of the codewords outside the list that would.
    rivals: f64,
    dropped: f64,
    /// See [`Rest::neighbours`].
    neighbours: f32,
}

/// The path whose message the frame gets.
#[derive(Clone, Copy, Debug)]
struct Chosen {
    place: usize,
    crc: CrcStatus,
    weight: f64,
}

/// For each frame of a batch, the factor from its true LLRs to those that are given.
pub type Scales = [f32; MAX_WIDTH];

impl SoftState {
    pub fn new(code: &Code, options: DecoderOptions) -> Result<Self> {
        let most_paths =
            options.algorithm.second_opinion(true).unwrap_or(options.algorithm.paths());
        let places = most_paths.max(MAX_WIDTH);
        let kept = Kept {
            messages: zeros(places * code.core().message_bytes())?,
            weights: vec![0.0; places],
            adopted: vec![0; code.core().message_bytes()],
            tries: std::array::from_fn(|_| Try::default()),
            posterior: Posterior::new(code)?,
        };
        let cpu = options.backend.map(Cpu::new).transpose()?.unwrap_or_else(Cpu::best);
        let may_stop = matches!(options.algorithm, Algorithm::Adaptive(_));
        let guards = if may_stop { guards(code.frozen(), code.constraints()) } else { Vec::new() };
        Ok(Self { cpu, slots: zeros(EightSlots::room(most_paths))?, guards, kept })
    }

    /// Has `decode` take one batch of `given` frames, with the witness and the check that weigh them. That
    /// check stands around `inner`. The risks of `soft` must start as zeros.
    pub fn weigh<T: Precision, C: Check<T>>(
        &mut self,
        inner: C,
        batch: Batch<T>,
        decode: impl FnOnce(&Watching<T>, &mut Weighing<T, C>) -> Result<()>,
    ) -> Result<()> {
        let watching = &Watching {
            masses: RefCell::new(Masses::new(self.cpu, &mut self.slots)),
            guards: &self.guards,
        };
        let mut weighing = Weighing {
            inner,
            watching,
            kept: &mut self.kept,
            batch,
            group: None,
            adopted: None,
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
    /// The frames of the list that is being weighed, if one is.
    group: Option<[u8; MAX_WIDTH]>,
    /// The core's verdict on the message that is to stand.
    adopted: Option<CrcStatus>,
    blocks_done: [u8; MAX_WIDTH],
    fault: Result<()>,
}

impl Try {
    fn risk(&self) -> f32 {
        let wrong = self.rivals + self.dropped;
        match self.chosen {
            Some(Chosen { weight, .. }) if weight > 0.0 => (wrong / (wrong + weight)) as f32,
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
}

impl<T: Precision, C: Check<T>> Check<T> for Weighing<'_, '_, '_, T, C> {
    const IS_SOFT: bool = true;

    fn begin(&mut self, frames: &[u8], paths: usize) {
        if frames.is_empty() {
            return self.group = None;
        }
        self.group.get_or_insert([0; _])[..frames.len()].copy_from_slice(frames);
        for (first, &frame) in (0..).step_by(paths).zip(frames) {
            self.kept.tries[usize::from(frame)] = Try { kept: first..first, ..Try::default() };
        }
        let scales = frames.iter().map(|&frame| self.scale(frame.into()));
        self.watching.masses.borrow_mut().begin(&self.batch.code.core(), paths, scales);
    }

    fn adopt(&mut self, message: &[u8], verdict: CrcStatus) {
        self.kept.adopted.copy_from_slice(message);
        self.adopted = Some(verdict);
    }

    /// It goes on past the path that it chooses, and [`settle`](Self::settle) brings that one back.
    fn picks(&mut self, path: &Survivor, llrs: &[T]) -> bool {
        let Some(frame) = self.group.as_ref().map(|group| usize::from(group[path.frame])) else {
            return self.inner.picks(path, llrs);
        };
        let (crc_bits, scale) = (self.crc_bits(), self.scale(frame));
        let wants_all = !self.batch.soft.llrs.is_empty();
        let Kept { tries, weights, messages, adopted, .. } = &mut *self.kept;
        let own = &mut tries[frame];
        let mut weight = 1.0;
        if path.is_best {
            let Rest { listed, dropped, neighbours } =
                self.watching.masses.borrow().rest(path.frame);
            own.best_metric = T::metric_value(path.metric);
            own.unseen = listed.into();
            own.dropped = f64::from(dropped) / (1u64 << crc_bits) as f64;
            own.neighbours = neighbours / (1u64 << crc_bits) as f32;
        } else {
            weight = libm::exp(
                ((own.best_metric - T::metric_value(path.metric)) / scale).min(0.0).into(),
            );
            own.unseen = (own.unseen - weight).max(0.0);
        }
        if self.inner.picks(path, llrs) {
            let place = own.kept.end;
            own.kept.end += 1;
            weights[place] = weight;
            messages[place * path.message.len()..][..path.message.len()]
                .copy_from_slice(path.message);
            match own.chosen {
                None if self.adopted.is_none() || adopted == path.message => {
                    own.chosen = Some(Chosen { place, crc: path.crc, weight });
                }
                _ => own.rivals += weight,
            }
        }
        match own.chosen {
            // Without a CRC, all the paths behind it would pass.
            Some(_) if crc_bits == 0 && !wants_all => {
                own.rivals += own.unseen;
                true
            }
            Some(chosen) => weight < NEGLIGIBLE * chosen.weight && !wants_all,
            None => false,
        }
    }

    fn settle(
        &mut self,
        frame: usize,
        llrs: &[T],
        message: &mut [u8],
        mut found: CrcStatus,
    ) -> CrcStatus {
        let (own, payload_bits) = (&self.kept.tries[frame], self.batch.code.core().payload_bits());
        if let Some(verdict) = self.adopted {
            message.copy_from_slice(&self.kept.adopted);
            found = verdict;
        } else if let Some(Chosen { place, crc, .. }) = own.chosen {
            message.copy_from_slice(&self.kept.messages[place * message.len()..][..message.len()]);
            found = verdict(crc, llrs, payload_bits, MAX_WIDTH);
        }
        let limit = self.batch.max_risk.map_or(HIGHEST_LIMIT, |most| most.min(HIGHEST_LIMIT));
        match (self.inner.settle(frame, llrs, message, found), self.batch.max_risk) {
            _ if own.neighbours > NEIGHBOURS_SHARE * limit => CrcStatus::Failed,
            (_, Some(most)) if own.risk() > most => CrcStatus::Failed,
            (CrcStatus::Unchecked, Some(_)) => {
                verdict(CrcStatus::Passed, llrs, payload_bits, MAX_WIDTH)
            }
            (status, _) => status,
        }
    }

    fn conclude(&mut self, frame: usize) {
        let Batch { code, given, soft, .. } = &mut self.batch;
        let Kept { messages, weights, tries, posterior, .. } = &mut *self.kept;
        let (own, block) = (&tries[frame], self.blocks_done[frame].into());
        self.blocks_done[frame] += 1;
        self.adopted = None;
        soft.risks[frame] += (1.0 - soft.risks[frame]) * own.risk();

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
