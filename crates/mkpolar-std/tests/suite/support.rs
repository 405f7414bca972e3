//! Seeded random codes and frames, in the forms that both the library and the oracle take.

use mkpolar_oracle::{self as oracle, Matrix};
use mkpolar_std::*;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use rand::{RngExt, SeedableRng};
pub use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::cell::Cell;

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Default::default()
    }
}

/// Runs `case` on `cases` seeds. It says whether it got to each of its stricter assertions, and each
/// of those must be reached at least so many times.
pub fn counted<const N: usize>(cases: u32, least: [u32; N], case: impl Fn(u64) -> [bool; N]) {
    let counts = [0; N].map(Cell::new);
    let run = |seed| {
        counts.iter().zip(case(seed)).for_each(|(count, is_reached)| {
            count.set(count.get() + u32::from(is_reached));
        });
        Ok(())
    };
    TestRunner::new(config(cases)).run(&any::<u64>(), run).unwrap();
    let counts = counts.map(Cell::into_inner);
    assert!(counts.iter().zip(least).all(|(&count, least)| count >= least), "only {counts:?}");
}

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn random_kernel(random: &mut Random, size: usize) -> Kernel {
    loop {
        let rows: Vec<u32> = (0..size).map(|_| random.random_range(1..1 << size)).collect();
        if let Ok(kernel) = Kernel::new(&rows) {
            return kernel;
        }
    }
}

pub fn matrices(kernels: &[Kernel]) -> Vec<Matrix> {
    let matrix = |kernel: &Kernel| {
        kernel
            .rows()
            .iter()
            .map(|row| (0..kernel.size()).map(|at| (row >> at & 1) as u8).collect())
            .collect()
    };
    kernels.iter().map(matrix).collect()
}

/// Mostly standard kernels, in any order, with a product of at most `longest`.
pub fn random_kernels(random: &mut Random, longest: usize) -> Vec<Kernel> {
    let mut kernels = Vec::new();
    let mut room = random.random_range(2..=longest);
    while room >= 2 {
        let kernel = match random.random_range(0..10) {
            0..4 => T2,
            4..7 => T3,
            7 => T5,
            _ => {
                let size = random.random_range(2..=8);
                random_kernel(random, size)
            }
        };
        if kernel.size() <= room {
            room /= kernel.size();
            kernels.push(kernel);
        }
    }
    kernels
}

/// A designed or an arbitrary frozen set, and often one with K = 0, 1 or N.
pub fn random_frozen(random: &mut Random, kernels: &[Kernel]) -> Vec<bool> {
    let length = Layout::new(kernels).unwrap().length;
    let bits = [0, 1, length]
        .get(random.random_range(0..20))
        .copied()
        .unwrap_or(random.random_range(0..=length));
    if random.random_bool(0.6) {
        return Code::builder()
            .kernels(kernels)
            .message_bits(bits)
            .design_ebn0(2.0)
            .build()
            .unwrap()
            .frozen()
            .to_vec();
    }
    let mut frozen: Vec<bool> = (0..length).map(|at| at >= bits).collect();
    (1..length).for_each(|at| frozen.swap(at, random.random_range(0..=at)));
    frozen
}

pub fn random_code(random: &mut Random, longest: usize) -> Code {
    let kernels = random_kernels(random, longest);
    code_on(random, &kernels)
}

pub fn code_on(random: &mut Random, kernels: &[Kernel]) -> Code {
    Code::builder().kernels(kernels).frozen(&random_frozen(random, kernels)).build().unwrap()
}

pub fn random_bits(random: &mut Random, count: usize) -> Vec<u8> {
    (0..count).map(|_| random.random_range(0..2)).collect()
}

/// Whole numbers, whose sums `f32` holds exactly.
pub fn whole_llrs(random: &mut Random, count: usize, largest: i32) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-largest..=largest).into()).collect()
}

/// Whole numbers whose magnitudes add up to no more than `total`, so that no sum of them exceeds it.
pub fn llrs_within(random: &mut Random, count: usize, total: i32) -> Vec<f64> {
    let mut llrs = whole_llrs(random, count, (2 * total / count as i32).max(1));
    while llrs.iter().map(|llr| llr.abs()).sum::<f64>() > f64::from(total) {
        let at = random.random_range(0..count);
        llrs[at] = (llrs[at] / 2.0).trunc();
    }
    llrs
}

/// A codeword's LLRs on a channel of this deviation.
pub fn noisy(random: &mut Random, codeword: &[u8], deviation: f32) -> Vec<f32> {
    let mut normal = || {
        (-2.0 * (1.0 - random.random::<f32>()).ln()).sqrt()
            * (std::f32::consts::TAU * random.random::<f32>()).cos()
    };
    codeword
        .iter()
        .map(|&bit| {
            (1.0 - 2.0 * f32::from(bit) + deviation * normal()) * 2.0 / (deviation * deviation)
        })
        .collect()
}

pub fn convert<T: Precision>(llrs: &[f64]) -> Vec<T> {
    llrs.iter().map(|&llr| T::from_f32(llr as f32)).collect()
}

/// The oracle's SC message, the least |LLR| that it decided on, and the largest LLR that it held.
pub fn oracle_sc(code: &Code, llrs: &[f64], exact: bool) -> (Vec<u8>, f64, f64) {
    let mut graph = oracle::FullGraph::new(&matrices(code.kernels()), llrs, exact);
    let inputs = graph.decode(code.frozen());
    let decided =
        graph.llrs.last().unwrap().iter().zip(code.frozen()).filter(|(_, frozen)| !**frozen);
    let closest = decided.map(|(llr, _)| llr.unwrap().abs()).fold(f64::INFINITY, f64::min);
    let largest = graph.llrs.iter().flatten().map(|llr| llr.unwrap().abs()).fold(0.0, f64::max);
    (oracle::pick(&inputs, code.frozen()), closest, largest)
}

/// A decoder whose memory is dirty from another frame.
pub fn used_decoder<T: Precision>(
    code: &Code,
    options: impl Into<DecoderOptions>,
    backend: Backend,
) -> Decoder<T> {
    let mut decoder = Decoder::with_options(code, options.into().backend(backend)).unwrap();
    decode_all(&mut decoder, &convert::<T>(&whole_llrs(&mut seeded(7), code.length(), 127)));
    decoder
}

/// The messages of a batch, one bit per byte.
pub fn decode_all<T: Precision>(decoder: &mut Decoder<T>, llrs: &[T]) -> Vec<Vec<u8>> {
    let (code, frames) = (decoder.code().clone(), llrs.len() / decoder.code().length());
    let mut packed = vec![0xff; frames * code.message_bytes()];
    decoder.decode_batch(llrs, &mut packed, &mut []).unwrap();
    let message = |frame: usize| {
        let mut bits = vec![0; 8 * code.message_bytes()];
        unpack(&packed[frame * code.message_bytes()..], &mut bits);
        assert!(
            bits.split_off(code.message_bits()).iter().all(|&bit| bit == 0),
            "the padding is not zero"
        );
        bits
    };
    (0..frames).map(message).collect()
}

/// Calls a function that is generic over the LLR type once for each.
macro_rules! each_precision {
    ($function:ident($($argument:expr),*)) => {
        [
            $function::<f32>($($argument),*),
            $function::<i16>($($argument),*),
            $function::<i8>($($argument),*),
        ]
    };
}

pub(crate) use each_precision;

pub fn packed(bits: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0; bits.len().div_ceil(8)];
    pack(bits, &mut bytes);
    bytes
}
