//! The Verilog cores: simulated against the library, and placed on an ECP5.

mod design;
mod pruned;
mod simulation;
mod synthesis;

use crate::losses::twos_first;
use anyhow::{Result, ensure};
use design::{Design, core};
use mkpolar_std::{Code, Fit, T2, T3, T5};
use rayon::prelude::*;
use simulation::Model;
use std::process::Command;

const TOOLS: [&str; 5] = ["iverilog", "verilator", "g++", "make", "yosys"];
/// The semi-parallel decoder of Leroux et al. takes 2N + (N/P)·log2(N/4P) for (1024,512) at P = 64.
const CLASSIC_CYCLES: u64 = 2080;

/// Checks the SC core of one code at P = 1 and at `elements`, and returns a row of the table.
fn check(code: &Code, q_bits: u32, elements: usize) -> Result<String> {
    let (serial, wide) = (
        Design::new(code, q_bits, core(1), None)?,
        Design::new(code, q_bits, core(elements), None)?,
    );
    let cycles =
        [Model::new(&serial, false)?.check_bits()?, Model::new(&wide, false)?.check_bits()?];
    let writes =
        Model::new(&Design::new(code, q_bits, core(1).skips(false), None)?, true)?.check_trace()?;
    let (layout, stored) = (code.layout(), synthesis::stored_bits(&serial)?);
    let expected = q_bits as usize * layout.llrs + layout.partial_sums + layout.length;
    ensure!(stored == expected, "{code} stores {stored} bits, not {expected}");
    Ok(format!(
        "| {code} | {q_bits} | {stored} | {writes} | {} | {} | {} |",
        cycles[0], wide.lanes, cycles[1]
    ))
}

/// What a core takes and gives.
struct Row {
    cycles: usize,
    stored: usize,
    placed: synthesis::Placed,
}

impl Row {
    fn new(code: &Code, elements: usize, is_pruned: bool) -> Result<Self> {
        let design = Design::new(
            code,
            6,
            if is_pruned { core(elements).pruned() } else { core(elements) },
            None,
        )?;
        let cycles = match is_pruned {
            true => pruned::simulate(&design, pruned::VERILATOR)?[0],
            false => Model::new(&design, false)?.period()? as usize,
        };
        Ok(Self {
            cycles,
            stored: synthesis::stored_bits(&design)?,
            placed: synthesis::place(&design)?,
        })
    }

    fn frames_per_microsecond(&self) -> f64 {
        self.placed.mhz / self.cycles as f64
    }
}

/// Places both cores, prints what they take, and holds the pruned one to its budgets.
fn compare(binary: &Code, mixed: &Code) -> Result<()> {
    let unskipped = Design::new(binary, 6, core(64).skips(false), None)?;
    let cycles = Model::new(&unskipped, false)?.check_bits()?;
    ensure!(cycles <= CLASSIC_CYCLES, "without skipping, {binary} takes {cycles} cycles");

    // The code, P, the most cycles, and the least gain in throughput.
    let cases = [(binary, 64, 360, 4.0), (mixed, 27, 360, 4.0), (mixed, 3, 2200, 1.8)];
    let row = |index: usize| Row::new(cases[index / 2].0, cases[index / 2].1, index % 2 == 1);
    let rows = (0..2 * cases.len())
        .into_par_iter()
        .with_max_len(1)
        .map(row)
        .collect::<Result<Vec<_>>>()?;
    println!(
        "\n| Code | P | Core | Cycles | MHz | Mb/s | LUTs | Flip-flops | Block RAMs | Stored bits | The paper's |"
    );
    println!("|---|--:|---|{}", "--:|".repeat(8));
    for (index, row @ Row { cycles, stored, placed }) in rows.iter().enumerate() {
        let ((code, elements, ..), synthesis::Placed { luts, flip_flops, rams, mhz }) =
            (cases[index / 2], placed);
        let (layout, bits, kind) = (code.layout(), code.message_bits(), ["sc", "fast"][index % 2]);
        println!(
            "| ({},{bits}) | {elements} | `{kind}` | {cycles} | {mhz:.1} | {:.1} | {luts} | {flip_flops} | {rams} | {stored} | {} |",
            code.length(),
            row.frames_per_microsecond() * bits as f64,
            6 * layout.llrs + layout.partial_sums + layout.length
        );
    }
    for ((code, elements, most_cycles, least_gain), [sc, fast]) in
        cases.iter().zip(rows.as_chunks().0)
    {
        let gain = fast.frames_per_microsecond() / sc.frames_per_microsecond();
        ensure!(
            fast.cycles <= *most_cycles
                && gain >= *least_gain
                && fast.placed.luts <= 2 * sc.placed.luts,
            "{code} at P = {elements} must take at most {most_cycles} cycles and twice the LUTs, and gain {least_gain} times, not {gain:.2}"
        );
    }
    Ok(())
}

pub fn run(quick: bool, only_places: bool) -> Result<()> {
    let lacks = |tool: &&str| Command::new(tool).arg("--version").output().is_err();
    let missing: Vec<_> = TOOLS.into_iter().filter(lacks).collect();
    ensure!(
        missing.is_empty(),
        "tools are missing. On Debian, run:\n  apt-get install {}",
        missing.join(" ")
    );
    ensure!(
        quick || !lacks(&synthesis::PLACER),
        "the placer is missing. Give --quick, or run:\n  pip install {}",
        synthesis::PLACER
    );

    let half = |twos: u32, threes: u32| {
        twos_first(twos as usize, threes as usize, 2usize.pow(twos) * 3usize.pow(threes) / 2)
            .build()
    };
    if only_places {
        return compare(&half(10, 0)?, &half(2, 5)?);
    }
    let cut = |kernels: &[_], length: usize, fit| {
        Code::builder().kernels(kernels).length(length).message_bits(length / 2).fit(fit).build()
    };
    let mut cases = vec![(half(2, 1)?, 6, 3), (cut(&[T3, T5, T2, T2], 53, Fit::Shorten)?, 5, 4)];
    if !quick {
        cases.extend([
            (half(3, 2)?, 4, 9),
            (half(4, 2)?, 8, 18),
            (half(7, 1)?, 6, 12),
            (half(2, 5)?, 6, 27),
            (cut(&[T2, T5, T3, T5], 150, Fit::Exact)?, 6, 15),
            (cut(&[T2; 7], 100, Fit::Puncture)?, 10, 8),
        ]);
    }
    println!(
        "| Code | Q | Stored bits | Writes traced | Cycles, P = 1 | P | Cycles |\n|---|{}",
        "--:|".repeat(6)
    );
    let rows = cases.par_iter().map(|(code, q_bits, elements)| check(code, *q_bits, *elements));
    rows.collect::<Result<Vec<_>>>()?.iter().for_each(|row| println!("{row}"));

    let broken = Design::new(&cases[0].0, 6, core(1), Some(("flip(u0 ^ u1, l2)", "flip(u1, l2)")))?;
    ensure!(Model::new(&broken, false)?.check_bits().is_err(), "a broken rule went unnoticed");
    println!(
        "\nAll SC cores give the library's bits and writes, and one with a broken rule does not."
    );
    if quick { pruned::check(16, 80) } else { pruned::check(60, 256) }?;
    if quick { Ok(()) } else { compare(&half(10, 0)?, &half(2, 5)?) }
}
