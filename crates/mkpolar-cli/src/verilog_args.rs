//! The options of a Verilog core.

use crate::messages::note;
use crate::output::Output;
use crate::provenance::with_command;
use anyhow::{Result, ensure};
use clap::Args;
use mkpolar_rtl::Core;
use mkpolar_std::Code;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = "Verilog")]
pub struct VerilogArgs {
    /// The width of the LLRs [default: 6]
    #[arg(long, value_name = "Q")]
    q_bits: Option<u32>,
    /// The most processing elements [default: 1]
    #[arg(long, short = 'P', value_name = "P")]
    elements: Option<usize>,
    /// Let the core of --decoder sc visit frozen subtrees too, as `trace` does
    #[arg(long)]
    no_skip: bool,
    /// The LLRs in a beat, for --decoder fast [default: the fewest that keep the core busy]
    #[arg(long, value_name = "W")]
    port_width: Option<usize>,
    /// Also write a self-checking test bench with its vectors, for --decoder fast
    #[arg(long, value_name = "FILE")]
    test_bench: Option<PathBuf>,
}

/// A core whose options have passed their checks.
pub struct Verilog {
    core: Core,
    is_pruned: bool,
    elements: usize,
    test_bench: Option<Output>,
}

impl VerilogArgs {
    /// Says if they are given in vain.
    pub fn note_idle(&self) -> Result<()> {
        ensure!(self.test_bench.is_none(), "--test-bench needs --format verilog --decoder fast");
        if self.q_bits.is_some()
            || self.elements.is_some()
            || self.no_skip
            || self.port_width.is_some()
        {
            note!(
                "note: --q-bits, --elements, --no-skip and --port-width do nothing without --format verilog"
            );
        }
        Ok(())
    }

    /// Refuses what it can before a code of at least so many `inputs` is designed.
    pub fn open(
        &self,
        name: &str,
        is_pruned: bool,
        inputs: usize,
        in_use: &[&Path],
    ) -> Result<Verilog> {
        let elements = self.elements.unwrap_or(1);
        let mut core = Core::new(name).skips(!self.no_skip).elements(elements);
        mkpolar_std::choose!(core: q_bits(self.q_bits), port_width(self.port_width));
        let core = if is_pruned { core.pruned() } else { core };
        core.check(inputs)?;
        ensure!(is_pruned || self.test_bench.is_none(), "--test-bench needs --decoder fast");
        let test_bench =
            self.test_bench.as_deref().map(|path| Output::new(Some(path), in_use)).transpose()?;
        Ok(Verilog { core, is_pruned, elements, test_bench })
    }
}

impl Verilog {
    /// Writes the core and any test bench, or neither.
    pub fn write(self, code: &Code, output: &mut Output) -> Result<()> {
        let Self { core, is_pruned, elements, test_bench } = self;
        let (text, lanes) = (with_command(&core.write(code)?), core.lanes(code));
        if lanes != elements {
            note!(
                "note: the core has {lanes} processing elements and not {elements}, since that must be a product of the last kernels; another order of --kernels allows others"
            );
        }
        if is_pruned {
            let (width, cycles) = (core.llrs_per_beat(code), core.cycles(code));
            note!(
                "the core takes {width} LLRs a beat, and {cycles} cycles to load or decode a frame"
            );
            let least = core.clone().port_width(lanes).cycles(code);
            if least < cycles {
                note!(
                    "note: it waits for its input; with a larger --port-width it takes {least} cycles"
                );
            }
        }
        let Some(mut bench) = test_bench else { return output.replace(&text) };
        let bench_text = with_command(&core.test_bench(code)?);
        Output::replace_all(&mut [(output, &text), (&mut bench, &bench_text)])
    }
}
