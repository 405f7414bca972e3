//! Genie-aided simulation of each input's error rate.

use super::brief::{Brief, Designed, best_first, errors_of, freeze};
use super::construction::Construction;
use super::evolution::{gaussian_log_error, gaussian_odds};
use super::frame::Frame;
use super::logs::{log_add, log_tail};
use crate::Result;
use crate::code::Parts;
use crate::memory::Buffer;
use crate::once::in_parallel;
use crate::table::Table;
use libm::{cos, log, sqrt};
use mkpolar_core::engine::sc::{self, Observer};
use mkpolar_core::engine::{Arithmetic, Scalar, Workspace};
use mkpolar_simd::engine::ALIGN;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The frames are split into this many seeded parts, whatever the number of threads.
const PARTS: u64 = 8;
/// With fewer errors than this, a normal fit may raise the estimate.
const ENOUGH_ERRORS: f64 = 8.0;

/// The Gaussian approximation weighs as much as this many counted errors.
const PRIOR_ERRORS: f64 = 3.0;
/// Where SC fails this often, the inputs near the threshold make errors enough to count.
const NOISY_FER: f64 = 0.5;
/// Error rates within this factor are a tie.
const TIE: f64 = 1.05;

/// The frames that take a few seconds with the standard kernels.
fn default_frames(inputs: usize) -> u64 {
    ((1 << 24) / inputs as u64).clamp(64, 100_000)
}

#[derive(Clone, Copy, Default)]
struct Tally {
    errors: f64,
    sum: f64,
    squares: f64,
}

/// With every input frozen and zero sent, each decision is the genie's.
struct Genie {
    latest: f64,
    tallies: Vec<Tally>,
}

impl Observer<f32> for Genie {
    fn llrs(&mut self, _stage: usize, llrs: &[f32]) {
        self.latest = llrs[0].into();
    }

    fn decision(&mut self, index: usize, _bit: bool) {
        let (tally, llr) = (&mut self.tallies[index], self.latest);
        tally.errors += f64::from(u8::from(llr < 0.0) + u8::from(llr <= 0.0)) / 2.0;
        tally.sum += llr;
        tally.squares += llr * llr;
    }
}

/// What each input did over some frames, as means.
struct Counts {
    frames: f64,
    means: Vec<Tally>,
}

/// Simulates at a linear Es/N0.
fn simulate(frame: &Frame, esn0: f64, frames: u64, first_seed: u64) -> Result<Counts> {
    let parts = Parts::plain(frame.clone(), vec![true; frame.inputs()]);
    let table = Table::new(&parts, &crate::systematic::Placement::Inputs)?;
    let (code, per_part) = (table.code(), frames.div_ceil(PARTS).max(1));
    let needs = sc::needs(&code);
    let part = |seed: u64| -> Result<Vec<Tally>> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut genie = Genie { latest: 0.0, tallies: vec![Tally::default(); frame.inputs()] };
        let mut buffer = Buffer::new(needs.bytes(size_of::<f32>(), ALIGN))?;
        for _ in 0..per_part {
            crate::stop::check()?;
            let mut noise = || {
                sqrt(-log(1.0 - random.random::<f64>()) / esn0)
                    * cos(std::f64::consts::TAU * random.random::<f64>())
            };
            let llrs: Vec<f32> = (0..frame.length()).map(|_| (1.0 + noise()) as f32).collect();
            sc::decide_inputs(
                Scalar::<f32> { limit: f32::LIMIT },
                &code,
                Workspace::carve(buffer.aligned(), needs, ALIGN)?,
                &llrs[..],
                &mut genie,
            )?;
        }
        Ok(genie.tallies)
    };
    let parts: Vec<Vec<Tally>> =
        in_parallel(PARTS as usize, |index| part(first_seed + index as u64))
            .into_iter()
            .collect::<Result<_>>()?;
    let frames = (per_part * PARTS) as f64;
    let means = |index: usize| {
        let mean = |field: fn(&Tally) -> f64| {
            parts.iter().map(|part| field(&part[index])).sum::<f64>() / frames
        };
        Tally {
            errors: mean(|tally| tally.errors),
            sum: mean(|tally| tally.sum),
            squares: mean(|tally| tally.squares),
        }
    };
    Ok(Counts { frames, means: (0..frame.inputs()).map(means).collect() })
}

impl Counts {
    /// An input's log error rate from its own LLRs. It ranks inputs, but misses their long tails.
    fn normal_fit(&self, Tally { errors, sum, squares }: Tally) -> f64 {
        if errors * self.frames >= ENOUGH_ERRORS {
            return log(errors);
        }
        let deviation = sqrt((squares - sum * sum).max(1e-12));
        log_tail(sum / deviation).clamp(log(errors), log(ENOUGH_ERRORS / self.frames))
    }

    /// An input's log error rate from its errors and from what was believed before.
    fn posterior(&self, input: usize, prior: f64) -> f64 {
        let errors = self.means[input].errors * self.frames + PRIOR_ERRORS;
        (log(errors) - log_add(log(self.frames), log(PRIOR_ERRORS) - prior)).min(log(0.5))
    }
}

/// Errors are too rare to count at the design point. So they are also counted in more noise, and
/// what the Gaussian approximation misjudges there is carried over.
fn log_errors(brief: &Brief, frame: &Frame, counts: &Counts) -> Result<Vec<f64>> {
    let mut noisy = Brief { construction: Construction::Ga, ..*brief };
    while noisy.ebn0_db > brief.ebn0_db - 6.0
        && noisy.design(frame)?.design.predicted_fer < NOISY_FER
    {
        noisy.ebn0_db -= 0.25;
    }
    let [here, there] = [brief, &noisy].map(|brief| gaussian_odds(frame, brief.esn0(frame)));
    let noisy_counts = simulate(frame, noisy.esn0(frame), counts.frames as u64, PARTS)?;
    let estimate = |input: usize| {
        let [here, there] = [here[input], there[input]].map(gaussian_log_error);
        let misjudged =
            if there.is_finite() { noisy_counts.posterior(input, there) - there } else { 0.0 };
        counts.posterior(input, here + misjudged)
    };
    Ok((0..frame.inputs()).map(estimate).collect())
}

/// The set that the normal fit ranks first is a wire format, so it stands unless it loses to the
/// Gaussian approximation's. That one in turn gives way only to a plainly better one.
pub fn design(brief: &Brief, frame: &Frame) -> Result<Designed> {
    let counts = simulate(
        frame,
        brief.esn0(frame),
        brief.frames.unwrap_or(default_frames(frame.inputs())),
        0,
    )?;
    let best_by = |log_errors: &[f64]| {
        freeze(
            frame,
            best_first(&log_errors.iter().map(|log| -log).collect::<Vec<f64>>()),
            brief.payload,
        )
    };
    let log_errors = log_errors(brief, frame, &counts)?;
    let fitted =
        best_by(&counts.means.iter().map(|&means| counts.normal_fit(means)).collect::<Vec<f64>>())?;
    let (gaussian, counted) =
        (freeze(frame, brief.gaussian_order(frame), brief.payload)?, best_by(&log_errors)?);
    let log_bound = |frozen: &[bool]| errors_of(frozen, |input| log_errors[input]).1;
    let frozen = match log_bound(&gaussian) {
        bar if brief.uncorrected || log_bound(&fitted) <= bar + log(TIE) => fitted,
        bar if log_bound(&counted) < bar - 2.0 * log(TIE) => counted,
        _ => gaussian,
    };
    Ok(brief.promise(frozen, None, |input| log_errors[input]))
}
