//! Genie-aided simulation of each input's error rate.

use super::Frame;
use super::logs::log_tail;
use crate::Result;
use crate::code::Table;
use crate::memory::Buffer;
use libm::{cos, log, sqrt};
use mkpolar_core::engine::sc::{self, Observer};
use mkpolar_core::engine::{Arithmetic, Needs, Scalar};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

/// The frames are split into this many seeded parts, whatever the number of threads.
const PARTS: u64 = 8;
/// With fewer errors than this, a normal fit may raise the estimate.
const ENOUGH_ERRORS: f64 = 8.0;

/// The frames that take a few seconds with the standard kernels.
pub fn default_frames(inputs: usize) -> u64 {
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
        let (tally, llr): (&mut Tally, f64) = (&mut self.tallies[index], self.latest);
        tally.errors += f64::from(u8::from(llr < 0.0) + u8::from(llr <= 0.0)) / 2.0;
        tally.sum += llr;
        tally.squares += llr * llr;
    }
}

/// The logarithm of each input's error probability at a linear Es/N0.
pub fn log_errors(frame: &Frame, esn0: f64, frames: u64) -> Result<Vec<f64>> {
    let table: Table = Table::new(
        frame,
        &vec![true; frame.inputs()],
        None,
        &crate::systematic::Placement::Inputs,
    )?;
    let (code, per_part): (mkpolar_core::Code, u64) = (table.code(), frames.div_ceil(PARTS).max(1));
    let needs: Needs = sc::needs(&code, 1);
    let part = |seed: u64| -> Result<Vec<Tally>> {
        let mut random: Xoshiro256PlusPlus = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut genie: Genie =
            Genie { latest: 0.0, tallies: vec![Tally::default(); frame.inputs()] };
        let mut buffer: Buffer = Buffer::new::<f32>(&[needs]);
        for _ in 0..per_part {
            let mut noise = || {
                sqrt(-log(1.0 - random.random::<f64>()) / esn0)
                    * cos(std::f64::consts::TAU * random.random::<f64>())
            };
            let llrs: Vec<f32> = (0..frame.length()).map(|_| (1.0 + noise()) as f32).collect();
            sc::decide_inputs(
                Scalar::<f32> { limit: f32::LIMIT },
                &code,
                buffer.carve(needs)?,
                &llrs,
                &mut genie,
            )?;
        }
        Ok(genie.tallies)
    };
    let parts: Vec<Vec<Tally>> = (0..PARTS).into_par_iter().map(part).collect::<Result<_>>()?;
    let frames: f64 = (per_part * PARTS) as f64;
    let estimate = |index: usize| {
        let mean = |field: fn(&Tally) -> f64| {
            parts.iter().map(|part| field(&part[index])).sum::<f64>() / frames
        };
        let (rate, llr): (f64, f64) = (mean(|tally| tally.errors), mean(|tally| tally.sum));
        if rate * frames >= ENOUGH_ERRORS {
            return log(rate);
        }
        let deviation: f64 = sqrt((mean(|tally| tally.squares) - llr * llr).max(1e-12));
        log_tail(llr / deviation).clamp(log(rate), log(ENOUGH_ERRORS / frames))
    };
    Ok((0..frame.inputs()).map(estimate).collect())
}
