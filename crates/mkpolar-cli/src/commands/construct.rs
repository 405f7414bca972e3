//! `mkpolar construct`.

use crate::code_args::CodeArgs;
use crate::note;
use crate::output::Output;
use anyhow::Result;
use clap::{Args, ValueEnum};
use mkpolar_std::{Candidate, Code, Plan, PlanKind, files, format_kernels};
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The whole code, for --code
    Toml,
    /// One character per input, 1 for frozen
    Frozen,
    /// Constants for mkpolar-core
    Rust,
    /// Constants for the C library
    #[value(alias = "h")]
    C,
    /// AFF3CT's file of kernels
    Cde,
    /// AFF3CT's reliability order
    Pc,
    /// The steps of the fast decoder
    Plan,
}

/// Design a code and write it down
#[derive(Args)]
#[command(after_help = "Examples:
  mkpolar construct -n 1000 -k 500 --crc 16-5G -o link.toml
  mkpolar construct -n 972 -k 486 --kernel-set 2 --fit puncture
  mkpolar construct --code link.toml --format c --name link -o link.h")]
pub struct Construct {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, default_value = "toml")]
    format: Form,
    /// The prefix of the identifiers in C
    #[arg(long, default_value = "polar")]
    name: String,
    /// How many of the candidates for -n to show
    #[arg(long, value_name = "COUNT", default_value_t = 5)]
    top: usize,
    #[command(flatten)]
    code: CodeArgs,
}

/// The first `top` candidates as a table.
pub fn ranking(candidates: &[Candidate], top: usize) -> String {
    let row = |(rank, candidate): (usize, &Candidate)| {
        let Candidate { kernels, punctured, shortened, layout, design, .. } = candidate;
        let cut: String = match (punctured, shortened) {
            (0, 0) => String::new(),
            (0, _) => format!(", shortened by {shortened}"),
            _ => format!(", punctured by {punctured}"),
        };
        let distance: String =
            design.distance.map(|distance| format!(", distance {distance}")).unwrap_or_default();
        format!(
            "{rank:4} {:14.2e} {:8} {:13}  {}{cut}{distance}\n",
            design.predicted_fer,
            layout.llrs,
            layout.partial_sums,
            format_kernels(kernels)
        )
    };
    let rows: String = (1..).zip(candidates).take(top).map(row).collect();
    format!(
        "rank  predicted FER     LLRs  partial sums  kernels ({} tried, at {} dB)\n{rows}",
        candidates.len(),
        candidates[0].design.ebn0_db
    )
}

impl Construct {
    pub fn run(self) -> Result<()> {
        let mut output: Output = Output::new(self.output.as_deref(), &self.code.paths())?;
        let code: Code = self.code.build()?;
        if let Some(design) = code.design().filter(|_| self.code.designs()) {
            let distance: String = design
                .distance
                .map(|distance| format!(", minimum distance {distance}"))
                .unwrap_or_default();
            note!(
                "{} at {} dB: predicted FER {:.2e}{distance}",
                design.construction,
                design.ebn0_db,
                design.predicted_fer
            );
            if self.code.searches() && self.top != 0 {
                note!(
                    "{}",
                    ranking(
                        &self.code.builder()?.design_ebn0(design.ebn0_db).candidates()?,
                        self.top
                    )
                    .trim_end()
                );
            }
        }
        output.replace(&match self.format {
            Form::Toml => files::write_code(&code),
            Form::Frozen => files::write_frozen(&code),
            Form::Rust => files::write_rust(&code),
            Form::C => files::write_c(&code, &self.name)?,
            Form::Cde => files::write_cde(code.kernels()),
            Form::Pc => files::write_pc(&code)?,
            Form::Plan => Plan::new(code.plan(PlanKind::Fast))?.to_string(),
        })
    }
}
