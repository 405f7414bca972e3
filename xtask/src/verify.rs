//! The paper's memory table, against decoders that run.

use anyhow::{Result, ensure};
use mkpolar_core::engine::{Arithmetic, Scalar, Workspace, bits, sc};
use mkpolar_core::{
    Code, Kernel, Sc, Spec, StaticCode, StaticDecoder, T2, T3, static_code, static_decoder,
};
use mkpolar_oracle::{self as oracle, FullGraph, Matrix};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The cells beyond each buffer, which must stay untouched.
const GUARD: usize = 64;
/// What a static decoder may add to the paper's bytes: whole words, and its saturation limit.
const STATIC_SLACK: usize = 3 * size_of::<usize>();
const FRAMES: usize = 8;

/// M_LLR, naive LLRs, M_PS and naive partial sums.
type Figures = [usize; 4];

struct Row {
    kernels: &'static [Kernel],
    paper: Figures,
    frozen: &'static str,
    code: Code<'static>,
    /// The size of the static `i8` decoder.
    static_bytes: usize,
    static_decode: fn(&[f32], &mut [u8]) -> Result<()>,
}

/// Memory does not depend on the frozen set, so any pattern serves.
const fn pattern<const N: usize>() -> [u8; N] {
    let (mut frozen, mut at): ([u8; N], usize) = ([b'0'; N], 0);
    while at < N {
        frozen[at] = b'1';
        at += 1 + 4 * at / N;
    }
    frozen
}

macro_rules! row {
    ($length:literal, $kernels:expr, $paper:expr) => {{
        const FROZEN: &str = match str::from_utf8(&pattern::<$length>()) {
            Ok(text) => text,
            Err(_) => panic!("the pattern is ASCII"),
        };
        static_code!(Fixed = Spec::new(&$kernels, FROZEN));
        const _: () = assert!(Fixed::LENGTH == $length);
        Row {
            kernels: &$kernels,
            paper: $paper,
            frozen: FROZEN,
            code: Fixed::CODE,
            static_bytes: size_of::<static_decoder!(Fixed, Sc, i8)>(),
            static_decode: |llrs, message| {
                let mut decoder: static_decoder!(Fixed, Sc, f32) = StaticDecoder::new();
                Ok(decoder.decode_slice(llrs, message).map(drop)?)
            },
        }
    }};
}

/// The paper names no kernel order. For each length, only this one gives its figures.
fn table() -> [Row; 5] {
    [
        row!(12, [T2, T2, T3], [22, 48, 15, 36]),
        row!(72, [T2, T2, T2, T3, T3], [139, 432, 102, 360]),
        row!(144, [T2, T2, T2, T2, T3, T3], [283, 1008, 210, 864]),
        row!(384, [T2, T2, T2, T2, T2, T2, T2, T3], [766, 3456, 573, 3072]),
        row!(972, [T2, T2, T3, T3, T3, T3, T3], [1822, 7776, 1335, 6804]),
    ]
}

/// How many cells were written, which must be the first ones and all of them.
fn written(cells: impl Iterator<Item = bool>, name: &str) -> Result<usize> {
    let cells: Vec<bool> = cells.collect();
    ensure!(cells.is_sorted_by(|a, b| a >= b), "{name} has a gap of unused cells");
    Ok(cells.iter().filter(|&&written| written).count())
}

/// Decodes in buffers with room to spare, and returns the cells of Λ and of Π that it wrote.
fn run_decoder(code: &Code, llrs: &[f32], message: &mut [u8]) -> Result<(usize, usize)> {
    let held = sc::needs(code);
    let mut lambda = vec![f32::NAN; held.llrs + GUARD];
    // A bit was written if it ends up the same from 0 and from 1.
    let mut words = [0, usize::MAX].map(|fill| vec![fill; held.words + GUARD]);
    for words in &mut words {
        let work = Workspace { llrs: &mut lambda, words, wide: &mut [] };
        sc::decode::<_, (), _, _>(
            Scalar::<f32> { limit: f32::LIMIT },
            code,
            work,
            llrs,
            (&mut *message).into(),
        )?;
    }
    let upsilon = bits::words_for(code.length());
    let pi = (upsilon * bits::WORD_BITS..words[0].len() * bits::WORD_BITS)
        .map(|at| bits::bit(&words[0], at) == bits::bit(&words[1], at));
    let used = (written(lambda.iter().map(|llr| !llr.is_nan()), "Λ")?, written(pi, "Π")?);
    ensure!(used.0 == held.llrs, "the decoder holds {} LLRs and uses {}", held.llrs, used.0);
    ensure!(
        upsilon + bits::words_for(used.1) == held.words,
        "the decoder holds {} words and uses {} partial sums",
        held.words,
        used.1
    );
    Ok(used)
}

fn measure(row: &Row) -> Result<Figures> {
    let frozen: Vec<bool> = row.frozen.bytes().map(|symbol| symbol == b'1').collect();
    let code = row.code;
    let matrix =
        |kernel: &Kernel| oracle::matrix(if *kernel == T2 { "10/11" } else { "111/101/011" });
    let matrices: Vec<Matrix> = row.kernels.iter().map(matrix).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut figures = Vec::new();
    for _ in 0..FRAMES {
        let frame: Vec<i16> = (0..code.length()).map(|_| random.random_range(-999..=999)).collect();
        // Whole numbers leave no room for rounding.
        let llrs: Vec<f32> = frame.iter().map(|&llr| llr.into()).collect();
        let [mut ours, mut fixed, mut naive]: [Vec<u8>; 3] =
            [(); 3].map(|()| vec![0; code.message_bytes()]);
        let (lambda, pi) = run_decoder(&code, &llrs, &mut ours)?;
        (row.static_decode)(&llrs, &mut fixed)?;
        let mut graph = FullGraph::new(
            &matrices,
            &frame.iter().map(|&llr| llr.into()).collect::<Vec<f64>>(),
            false,
        );
        for (at, bit) in oracle::pick(&graph.decode(&frozen), &frozen).into_iter().enumerate() {
            naive[at / 8] |= bit << (7 - at % 8);
        }
        ensure!(
            ours == naive && fixed == naive,
            "at N = {}, the full-graph decoder gives other bits",
            code.length()
        );
        figures.push([
            lambda,
            graph.llrs.iter().flatten().flatten().count(),
            pi,
            graph.partial_sums.iter().flatten().flatten().count(),
        ]);
    }
    ensure!(
        figures.iter().all(|other| *other == figures[0]),
        "the memory in use depends on the frame"
    );
    Ok(figures[0])
}

pub fn run() -> Result<()> {
    println!("Each pair is the paper's figure / the cells that a running decoder wrote.\n");
    println!(
        "   N  kernels                 M_LLR         naive          M_PS         naive   size_of (paper's bytes)"
    );
    let (mut equal, mut all, mut oversized) = (0, 0, false);
    for row in table() {
        let (ours, length) = (measure(&row)?, row.frozen.len());
        let pairs: String = row
            .paper
            .iter()
            .zip(ours)
            .map(|(paper, ours)| format!("{:>14}", format!("{paper} / {ours}")))
            .collect();
        let bytes = row.paper[0] + row.paper[2].div_ceil(8) + length.div_ceil(8);
        println!(
            "{length:4}  {:15}{pairs}   {:7} ({bytes})",
            row.kernels.iter().map(Kernel::to_string).collect::<Vec<_>>().join(","),
            row.static_bytes
        );
        equal += row.paper.iter().zip(ours).filter(|(paper, ours)| *paper == ours).count();
        all += ours.len();
        oversized |= !(bytes..=bytes + STATIC_SLACK).contains(&row.static_bytes);
    }
    ensure!(equal == all, "only {equal} of {all} figures are the paper's");
    ensure!(!oversized, "a static decoder is not within {STATIC_SLACK} bytes of the paper's size");
    println!(
        "\nAll {all} figures hold. Every cell is used and none beyond, and the full-graph decoder gives the same bits."
    );
    Ok(())
}
