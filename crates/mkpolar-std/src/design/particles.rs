//! Density evolution by samples, for kernels that the Gaussian approximation misjudges.
//!
//! A node's channel is a ring of LLRs for a sent zero. Each column of a kernel reads the ring from
//! its own place, and the kernel's own program turns them into the children's rings. Only IEEE sums
//! in a fixed order are used, so every platform gets the same bits.

use super::frame::Frame;
use super::logs::log_tail;
use crate::kernel::compiled::Compiled;
use libm::{cos, log, sqrt};
use mkpolar_core::engine::program::Op;
use mkpolar_simd::engine::Cpu;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use std::sync::Arc;

/// The samples that an instruction works on at once.
const CHUNK: usize = 64;
/// The LLR of a shortened position.
const CERTAIN: f32 = 2000.0;

type Chunk = [f32; CHUNK];

/// Standard normal values that cover their law evenly, in a random order.
pub fn normal_values(count: usize) -> Vec<f32> {
    let value = |index: usize| {
        let radius = sqrt(-2.0 * log((index as f64 + 0.5) / count as f64));
        let golden_angle = std::f64::consts::PI * (3.0 - sqrt(5.0));
        (radius * cos(golden_angle * index as f64)) as f32
    };
    let (mut values, mut random) =
        (Vec::from_iter((0..count).map(value)), Xoshiro256PlusPlus::seed_from_u64(0));
    (1..count).for_each(|last| values.swap(last, (random.next_u64() % (last as u64 + 1)) as usize));
    values
}

/// The LLRs that `noise` gives a sent zero at a linear Es/N0.
pub fn received(noise: &[f32], esn0: f64) -> Vec<f32> {
    let (mean, deviation) = ((4.0 * esn0) as f32, sqrt(8.0 * esn0) as f32);
    noise.iter().map(|noise| mean + deviation * noise).collect()
}

/// Samples, and after them the first [`CHUNK`] again.
struct Ring(Vec<f32>);

impl Ring {
    fn close(mut samples: Vec<f32>, len: usize) -> Self {
        samples.truncate(len);
        samples.extend_from_within(..CHUNK);
        Self(samples)
    }

    fn len(&self) -> usize {
        self.0.len() - CHUNK
    }

    /// The Bhattacharyya parameter, as the mean of 1 / cosh(L/2). Unlike a count of errors, that
    /// learns from every weak sample.
    #[inline(always)]
    fn bhattacharyya(&self) -> f64 {
        let (chunks, mut sums) = (self.0[..self.len()].as_chunks::<CHUNK>().0, [0.0; CHUNK]);
        for chunk in chunks {
            for (sum, llr) in sums.iter_mut().zip(chunk) {
                // (1 + x/64)^64 is near e^x where that matters, and never overflows here.
                let mut power = 1.0 + smaller(llr.abs(), 120.0) * (1.0 / 128.0);
                (0..6).for_each(|_| power *= power);
                *sum += 2.0 * power / (power * power + 1.0);
            }
        }
        sums.iter().copied().map(f64::from).sum::<f64>() / (chunks.len() * CHUNK) as f64
    }
}

#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The ring of each phase, where the first `leading` columns read `rings[0]`, `row` apart.
#[inline(always)]
fn children(kernel: &Compiled, rings: [&Ring; 2], leading: usize, row: usize) -> Vec<Ring> {
    let (listing, len) = (kernel.in_turn(), rings[0].len());
    let mut results = vec![Vec::new(); listing.phases.len()];
    let mut values: Vec<Chunk> =
        vec![[0.0; CHUNK]; listing.phases.iter().map(Vec::len).max().unwrap_or(0)];
    // With every decided input zero, many instructions only name an earlier value.
    let (mut places, mut slots) = (vec![0; values.len()], vec![[0.0; CHUNK]; listing.slots]);
    for first in (0..len).step_by(CHUNK) {
        for (phase, result) in listing.phases.iter().zip(&mut results) {
            for (at, node) in phase.iter().enumerate() {
                let ([a, b, _], (earlier, rest)) = (node.arguments, values.split_at_mut(at));
                places[at] = at;
                macro_rules! each {
                    ($other:expr, $combine:expr) => {{
                        let (left, right) = (&earlier[places[a]], &earlier[places[$other]]);
                        (0..CHUNK)
                            .for_each(|lane| rest[0][lane] = $combine(left[lane], right[lane]))
                    }};
                }
                match node.op {
                    Op::Load => rest[0].copy_from_slice(
                        &rings[usize::from(a >= leading)].0[(first + a * row) % len..][..CHUNK],
                    ),
                    Op::Sign => {}
                    Op::Flip | Op::Select => places[at] = places[a],
                    Op::Save => (slots[b], places[at]) = (earlier[places[a]], places[a]),
                    Op::Restore => rest[0] = slots[a],
                    Op::Add => each!(b, |a, b| a + b),
                    Op::Subtract => each!(b, |a, b| a - b),
                    Op::HalfDifference => each!(b, |a: f32, b: f32| 0.5 * (a - b)),
                    Op::Max => each!(b, larger),
                    Op::Boxplus => each!(b, |a, b| larger(smaller(a, b), -larger(a, b))),
                    Op::Abs => each!(a, |a: f32, _| a.abs()),
                    Op::Negate => each!(a, |a: f32, _| -a),
                }
            }
            result.reserve_exact((len + CHUNK).saturating_sub(result.len()));
            result.extend_from_slice(&values[places[phase.len() - 1]]);
        }
    }
    results.into_iter().map(|samples| Ring::close(samples, len)).collect()
}

/// The Bhattacharyya parameters of a node's inputs. Its first `leading` positions have `rings[0]`.
fn descend(kernels: &[Arc<Compiled>], rings: [&Ring; 2], leading: usize) -> Vec<f64> {
    let Some((kernel, below)) = kernels.split_first() else {
        return vec![Cpu::best().vectorise(
            #[inline(always)]
            || rings[1].bhattacharyya(),
        )];
    };
    let row: usize = below.iter().map(|compiled| compiled.kernel.size()).product();
    let phases = |leading: usize| {
        Cpu::best().vectorise(
            #[inline(always)]
            || children(kernel, rings, leading, row),
        )
    };
    let rest = phases(leading / row);
    let first = (leading % row != 0).then(|| phases(leading / row + 1));
    let child = |phase: usize| {
        descend(below, [&first.as_ref().unwrap_or(&rest)[phase], &rest[phase]], leading % row)
    };
    (0..rest.len()).into_par_iter().flat_map_iter(child).collect()
}

/// The logarithm of each input's error rate at a linear Es/N0. The length of `noise` is a prime.
pub fn log_errors(frame: &Frame, esn0: f64, noise: &[f32]) -> Vec<f64> {
    let channel = Ring::close(received(noise, esn0), noise.len());
    let unsent = Ring(vec![if frame.shortened == 0 { 0.0 } else { CERTAIN }; channel.0.len()]);
    let kernels: Vec<_> = frame.kernels.iter().map(Compiled::of).collect();
    let parameters = match frame.shortened {
        0 => descend(&kernels, [&unsent, &channel], frame.punctured),
        _ => descend(&kernels, [&channel, &unsent], frame.length()),
    };
    // The error rate of the Gaussian channel with the same parameter.
    parameters.into_iter().map(|parameter| log_tail(sqrt(-2.0 * log(parameter.min(1.0))))).collect()
}
