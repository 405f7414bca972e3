//! `mkpolar trace`.

use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::output::Output;
use crate::stream_args::InputArgs;
use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use mkpolar_sim::{Receiver, with_llr_type};
use mkpolar_std::files::LlrReader;
use mkpolar_std::{Algorithm, Cell, Code, Precision, TraceEvent, trace};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

/// Show every write of the SC decoder to Λ, Π and Υ, in the paper's indexing
#[derive(Args)]
#[command(after_help = "Examples:
  echo '2 -1 3 4 -2 1 5 -3 2 1 -4 2' | mkpolar trace --kernels 2,2,3 -k 6
  mkpolar trace --code link.toml --q-bits 6 --channel-bits 4 llrs.txt --readmemh bench/")]
pub struct Trace {
    #[command(flatten)]
    input: InputArgs,
    /// Negate the LLRs, for sources where positive means 1, such as GNU Radio and Sionna
    #[arg(long)]
    flip_sign: bool,
    /// Which frame of the input, counted from 1
    #[arg(long, value_name = "NUMBER", default_value_t = 1, value_parser = crate::sweep::count)]
    frame: u64,
    /// Where to write the table [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write lambda0.hex…, pi1.hex… and upsilon.hex: each memory's writes in turn
    #[arg(long, value_name = "FOLDER")]
    readmemh: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

impl Trace {
    pub fn run(self) -> Result<()> {
        let receiver = self.decoder.receiver(Algorithm::Sc)?;
        ensure!(
            receiver.options.algorithm == Algorithm::Sc,
            "only --decoder sc, with min-sum and no list, can be traced"
        );
        with_llr_type!(receiver.llr_type, write_trace(&self, &receiver))
    }

    fn read_frame<T: Precision>(&self, code: &Code, receiver: &Receiver) -> Result<Vec<T>> {
        let (mut reader, mut seen): (LlrReader<T>, u64) =
            (self.input.llrs(code, receiver, self.flip_sign)?, 0);
        loop {
            let llrs = reader.read().with_context(|| self.input.name())?;
            if llrs.is_empty() {
                bail!(
                    "{} ends after {seen} frames, before frame {}",
                    self.input.name(),
                    self.frame
                );
            }
            if let Some(frame) = llrs.chunks(code.length()).nth((self.frame - 1 - seen) as usize) {
                let frame = frame.to_vec();
                self.input.note_end(false, reader.skipped_titles(), reader.notes());
                return Ok(frame);
            }
            seen += (llrs.len() / code.length()) as u64;
        }
    }
}

fn write_trace<T: Precision>(args: &Trace, receiver: &Receiver) -> Result<()> {
    let in_use = [args.code.paths(), vec![args.input.path()]].concat();
    let output = Output::new(args.output.as_deref(), &in_use)?;
    let code = args.code.build()?;
    let llrs = args.read_frame(&code, receiver)?;
    let (stages, mut memories) = (code.kernels().len(), Vec::new());
    if let Some(folder) = &args.readmemh {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let names = (0..=stages)
            .map(|stage| format!("lambda{stage}"))
            .chain((1..=stages).map(|stage| format!("pi{stage}")));
        for name in names.chain(["upsilon".into()]) {
            memories.push(BufWriter::new(Output::new(Some(&folder.join(name + ".hex")), &in_use)?));
        }
    }

    let width = receiver.options.q_bits.unwrap_or(8 * size_of::<T>() as u32);
    let mut table = BufWriter::new(output);
    let mut written = writeln!(table, "{:>7}  {:16} value", "i", "cell");
    let mut write = |TraceEvent { input, cell, .. }: TraceEvent<T>| -> io::Result<()> {
        let (memory, name, value, width): (usize, String, f32, u32) = match cell {
            Cell::Llr { stage, row, value } => {
                (stage, format!("Λ{stage}({row})"), value.to_f32(), width)
            }
            Cell::PartialSum { stage, row, column, value } => {
                (stages + stage, format!("Π{stage}({row},{column})"), value.into(), 1)
            }
            Cell::Decision { index, value } => {
                (2 * stages + 1, format!("Υ({index})"), value.into(), 1)
            }
        };
        if let Some(file) = memories.get_mut(memory) {
            let word: u32 = if width == 32 {
                value.to_bits()
            } else {
                value as i32 as u32 & ((1 << width) - 1)
            };
            writeln!(file, "{word:0digits$x}", digits = width.div_ceil(4) as usize)?;
        }
        writeln!(table, "{input:7}  {name:16} {}", value + 0.0)
    };
    trace(&code, &llrs, receiver.options.q_bits, |event| {
        if written.is_ok() {
            written = write(event);
        }
    })?;
    written?;
    Ok(memories.iter_mut().chain([&mut table]).try_for_each(Write::flush)?)
}
