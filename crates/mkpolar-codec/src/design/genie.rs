//! Each input's error rate from genie-aided frames, for kernels that the Gaussian approximation
//! misjudges.
//!
//! Zero is sent and decided, so the kernels' programs need no decision and run on many frames at once.
//! Only IEEE operations are used, so every platform gets the same bits.

use super::frame::Frame;
use super::logs::log_tail;
use crate::kernel::compiled::Compiled;
use crate::once::in_parallel;
use libm::{cos, log, sqrt};
use mkpolar_core::engine::program::Op;
use mkpolar_simd::engine::Cpu;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The tasks that the frames are split into.
const PARTS: usize = 16;
/// The frames that an instruction works on at once.
const CHUNK: usize = 64;
/// The LLR of a shortened position.
const CERTAIN: f32 = 2000.0;
/// So many frames set each input's bar, under which its LLRs are kept.
const GLANCE: usize = 512;
/// A tail is the lowest 1/400 of the values, but at least 12, and this many times as many.
const TAIL_RATIO: usize = 10;

/// One LLR of each frame.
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

#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Replaces the outputs of each kernel of a stage by its inputs. Its columns lie `row` apart.
#[inline(always)]
fn descend(kernel: &Compiled, row: usize, llrs: &mut [Chunk]) {
    let (listing, size) = (kernel.in_turn(), kernel.kernel.size());
    let longest = listing.phases.iter().map(Vec::len).max().unwrap_or(0);
    // The columns, the slots, and one phase's values. Many instructions only name an earlier value.
    let first_value = size + listing.slots;
    let (mut values, mut places) = (vec![[0.0; CHUNK]; first_value + longest], vec![0; longest]);
    for first in (0..llrs.len() / size).map(|index| index / row * row * size + index % row) {
        (0..size).for_each(|column| values[column] = llrs[first + column * row]);
        for (index, phase) in listing.phases.iter().enumerate() {
            for (at, node) in phase.iter().enumerate() {
                let ([a, b, _], (earlier, rest)) =
                    (node.arguments, values.split_at_mut(first_value + at));
                places[at] = first_value + at;
                macro_rules! each {
                    ($other:expr, $combine:expr) => {{
                        let (left, right) = (&earlier[places[a]], &earlier[places[$other]]);
                        (0..CHUNK)
                            .for_each(|lane| rest[0][lane] = $combine(left[lane], right[lane]))
                    }};
                }
                match node.op {
                    Op::Load => places[at] = a,
                    Op::Sign => {}
                    Op::Flip | Op::Select => places[at] = places[a],
                    Op::Save => (earlier[size + b], places[at]) = (earlier[places[a]], places[a]),
                    Op::Restore => rest[0] = earlier[size + a],
                    Op::Add => each!(b, |a, b| a + b),
                    Op::Subtract => each!(b, |a, b| a - b),
                    Op::HalfDifference => each!(b, |a: f32, b: f32| 0.5 * (a - b)),
                    Op::Max => each!(b, larger),
                    Op::Boxplus => each!(b, |a, b| larger(smaller(a, b), -larger(a, b))),
                    Op::Abs => each!(a, |a: f32, _| a.abs()),
                    Op::Negate => each!(a, |a: f32, _| -a),
                }
            }
            llrs[first + index * row] = values[places[phase.len() - 1]];
        }
    }
}

/// The LLRs of all inputs in the frames numbered `block`, whose channel values come from `pool`.
fn input_llrs(frame: &Frame, pool: &[f32], block: usize) -> Vec<Chunk> {
    let mut llrs = vec![[if frame.shortened == 0 { 0.0 } else { CERTAIN }; CHUNK]; frame.inputs()];
    let (mut random, mut row) = (Xoshiro256PlusPlus::seed_from_u64(block as u64), frame.inputs());
    for chunk in &mut llrs[frame.punctured..][..frame.length()] {
        chunk.copy_from_slice(&pool[random.next_u32() as usize % (pool.len() - CHUNK)..][..CHUNK]);
    }
    for kernel in &frame.kernels {
        row /= kernel.size();
        Cpu::best().vectorise(
            #[inline(always)]
            || descend(&Compiled::of(kernel), row, &mut llrs),
        );
    }
    llrs
}

/// The means of the `few` lowest values and of [`TAIL_RATIO`] times as many, where any that are
/// missing are `bar`.
fn tail(mut values: Vec<f32>, few: usize, bar: f32) -> [f64; 2] {
    values.resize(values.len().max(TAIL_RATIO * few), bar);
    values.sort_unstable_by(f32::total_cmp);
    [few, TAIL_RATIO * few]
        .map(|count| values[..count].iter().copied().map(f64::from).sum::<f64>() / count as f64)
}

/// The logarithm of each input's error rate at a linear Es/N0, from about `frames` frames.
///
/// Errors are too rare to count, and the magnitudes of min-sum say little. So a normal law is fitted to
/// the lower tail alone, and followed down to zero.
pub fn log_errors(frame: &Frame, esn0: f64, noise: &[f32], frames: usize) -> Vec<f64> {
    let (pool, blocks) = (received(noise, esn0), frames.max(GLANCE) / CHUNK);
    let (frames, few) = (blocks * CHUNK, (blocks * CHUNK / 400).max(12));
    let glance: Vec<_> = in_parallel(GLANCE / CHUNK, |block| input_llrs(frame, &pool, block));
    let bar = |input: usize| {
        let mut values: Vec<_> = glance.iter().flat_map(|llrs| llrs[input]).collect();
        *values.select_nth_unstable_by(2 * TAIL_RATIO * few * GLANCE / frames, f32::total_cmp).1
    };
    let bars: Vec<_> = (0..frame.inputs()).map(bar).collect();
    let keep = |mut kept: Vec<Vec<f32>>, block: usize| {
        let llrs = glance.get(block).cloned().unwrap_or_else(|| input_llrs(frame, &pool, block));
        for ((kept, chunk), bar) in kept.iter_mut().zip(&llrs).zip(&bars) {
            kept.extend(chunk.iter().filter(|&llr| llr < bar));
        }
        kept
    };
    let parts = in_parallel(PARTS, |part| {
        (blocks * part / PARTS..blocks * (part + 1) / PARTS)
            .fold(vec![Vec::new(); bars.len()], keep)
    });
    let normal = tail(noise.to_vec(), few * noise.len() / frames, 0.0);
    let log_error = |input: usize| {
        let [far, near] =
            tail(parts.iter().flat_map(|part| &part[input]).copied().collect(), few, bars[input]);
        let deviation = (near - far).max(1e-9) / (normal[1] - normal[0]);
        log_tail(if near > 0.0 || far < near {
            (far / deviation - normal[0]).max(0.0)
        } else {
            0.0
        })
    };
    in_parallel(bars.len(), log_error)
}
