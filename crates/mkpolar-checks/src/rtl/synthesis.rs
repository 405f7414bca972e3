//! What Yosys and nextpnr make of a core.

use super::design::Design;
use crate::tools::output_of;
use anyhow::{Context, Result, ensure};

/// The logic cells and block RAMs of an HX8K.
const CELLS: usize = 7680;
const RAMS: usize = 32;

pub struct Placed {
    pub luts: usize,
    pub flip_flops: usize,
    pub rams: usize,
    /// None if it does not fit.
    pub mhz: Option<f64>,
}

/// Runs Yosys, and returns the sum of its statistics whose names contain each of `names`.
fn count<const COUNT: usize>(
    design: &Design,
    script: &str,
    names: [&str; COUNT],
) -> Result<[usize; COUNT]> {
    let text = output_of(
        design.command("yosys").args(["-p", &format!("read_verilog core.v; {script}; stat")]),
    )?;
    let statistics = text.rsplit("Printing statistics").next().unwrap_or_default();
    let figure = |line: &str| line.split_whitespace().find_map(|word| word.parse::<usize>().ok());
    Ok(names
        .map(|name| statistics.lines().filter(|line| line.contains(name)).filter_map(figure).sum()))
}

/// The bits of all memories, after those that nothing reads are removed.
pub fn stored_bits(design: &Design) -> Result<usize> {
    Ok(count(design, "hierarchy -top core; proc; flatten; opt_clean", ["memory bits"])?[0])
}

pub fn place(design: &Design) -> Result<Placed> {
    let [luts, flip_flops, rams] =
        count(design, "synth_ice40 -top core -json core.json", ["SB_LUT4", "SB_DFF", "SB_RAM40"])?;
    ensure!(rams != 0, "no block RAM was inferred");
    if luts.max(flip_flops) > CELLS || rams > RAMS {
        return Ok(Placed { luts, flip_flops, rams, mhz: None });
    }
    let options = "--hx8k --package ct256 --json core.json --freq 50 --timing-allow-fail --seed 1";
    let text = output_of(design.command("nextpnr-ice40").args(options.split(' ')))?;
    let figure = text
        .rsplit_once("Max frequency for clock")
        .and_then(|(_, rest)| rest.split_once(": ")?.1.split(' ').next()?.parse().ok());
    Ok(Placed { luts, flip_flops, rams, mhz: Some(figure.context("nextpnr gave no frequency")?) })
}
