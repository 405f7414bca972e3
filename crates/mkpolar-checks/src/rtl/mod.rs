//! The Verilog core: simulated against the library, and synthesised for an iCE40.

mod design;
mod simulation;
mod synthesis;

use crate::losses::twos_first;
use anyhow::{Result, ensure};
use design::Design;
use mkpolar_std::{Code, Fit, T2, T3, T5};
use rayon::prelude::*;
use simulation::Model;
use std::process::Command;

const TOOLS: [(&str, &str); 6] = [
    ("iverilog", "iverilog"),
    ("verilator", "verilator"),
    ("g++", "g++"),
    ("make", "make"),
    ("yosys", "yosys"),
    ("nextpnr-ice40", "nextpnr-ice40"),
];
/// The semi-parallel decoder of Leroux et al. takes 2N + (N/P)·log2(N/4P).
const CLASSIC_CYCLES: u64 = 2080;
const LEAST_MHZ: f64 = 50.0;

/// Checks one code at P = 1 and at `elements`, and returns a row of the table.
fn check(code: &Code, q_bits: u32, elements: usize) -> Result<String> {
    let (serial, wide) =
        (Design::new(code, q_bits, 1, true)?, Design::new(code, q_bits, elements, true)?);
    let cycles =
        [Model::new(&serial, false)?.check_bits()?, Model::new(&wide, false)?.check_bits()?];
    let writes = Model::new(&Design::new(code, q_bits, 1, false)?, true)?.check_trace()?;
    let (layout, stored) = (code.layout(), synthesis::stored_bits(&serial)?);
    let expected = q_bits as usize * layout.llrs + layout.partial_sums + layout.length;
    ensure!(stored == expected, "{code} stores {stored} bits, not {expected}");
    Ok(format!(
        "| {code} | {q_bits} | {stored} | {writes} | {} | {} | {} |",
        cycles[0], wide.lanes, cycles[1]
    ))
}

/// Places cores on an HX8K, and prints what they take.
fn place(mixed: &Code, binary: &Code) -> Result<()> {
    println!(
        "\n| Code | P | Stored bits | LUTs | Flip-flops | Block RAMs | MHz | Cycles | Without skipping |\n|---|{}",
        "--:|".repeat(8)
    );
    let row = |&(code, elements): &(&Code, usize)| -> Result<String> {
        let design = Design::new(code, 6, elements, true)?;
        let cycles = Model::new(&design, false)?.check_bits()?;
        let unskipped = Model::new(&Design::new(code, 6, elements, false)?, false)?.check_bits()?;
        let synthesis::Placed { luts, flip_flops, rams, mhz } = synthesis::place(&design)?;
        ensure!(elements < 64 || unskipped <= CLASSIC_CYCLES, "{code} takes {unskipped} cycles");
        ensure!(
            elements > 1 || mhz >= Some(LEAST_MHZ),
            "{code} reaches {mhz:?} MHz, not {LEAST_MHZ}"
        );
        let (stored, mhz) = (
            synthesis::stored_bits(&design)?,
            mhz.map_or("too large".into(), |mhz| format!("{mhz:.0}")),
        );
        Ok(format!(
            "| ({},{}) | {elements} | {stored} | {luts} | {flip_flops} | {rams} | {mhz} | {cycles} | {unskipped} |",
            code.length(),
            code.message_bits()
        ))
    };
    let cases = [(mixed, 1), (mixed, 3), (mixed, 9), (binary, 1), (binary, 4), (binary, 64)];
    cases.par_iter().map(row).collect::<Result<Vec<_>>>()?.iter().for_each(|row| println!("{row}"));
    Ok(())
}

pub fn run(quick: bool) -> Result<()> {
    let lacks = |tool: &&(&str, &str)| Command::new(tool.0).arg("--version").output().is_err();
    let missing: Vec<_> =
        TOOLS[..TOOLS.len() - usize::from(quick)].iter().filter(lacks).map(|tool| tool.1).collect();
    ensure!(
        missing.is_empty(),
        "tools are missing. On Debian, run:\n  apt-get install {}",
        missing.join(" ")
    );

    let half = |twos: u32, threes: u32| {
        twos_first(twos as usize, threes as usize, 2usize.pow(twos) * 3usize.pow(threes) / 2)
            .build()
    };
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

    let broken =
        Design::edited(&cases[0].0, 6, 1, true, Some(("flip(u0 ^ u1, l2)", "flip(u1, l2)")))?;
    ensure!(Model::new(&broken, false)?.check_bits().is_err(), "a broken rule went unnoticed");
    if !quick {
        place(&half(2, 5)?, &half(10, 0)?)?;
    }
    println!(
        "\nAll cores give the library's bits and writes, and one with a broken rule does not."
    );
    Ok(())
}
