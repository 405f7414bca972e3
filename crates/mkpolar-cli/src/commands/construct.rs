//! `mkpolar construct`.

use crate::code_args::CodeArgs;
use crate::messages::note;
use crate::output::{Output, note_misnamed};
use anyhow::Result;
use clap::{Args, ValueEnum};
use mkpolar_std::{Candidate, Construction, Plan, PlanKind, files, format_kernels};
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
    /// What to write [default: toml]
    #[arg(long)]
    format: Option<Form>,
    /// The prefix of the identifiers in C [default: polar]
    #[arg(long)]
    name: Option<String>,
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
        let cut = match (punctured, shortened) {
            (0, 0) => String::new(),
            (0, _) => format!(", shortened by {shortened}"),
            _ => format!(", punctured by {punctured}"),
        };
        let distance =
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
        let mut output = Output::new(self.output.as_deref(), &self.code.paths())?;
        if self.format.is_none() {
            note_misnamed(
                self.output.as_deref(),
                "a code file in TOML",
                "toml txt",
                "--format c, rust, frozen, cde or pc writes another form",
            );
        }
        if self.name.is_some() && !matches!(self.format, Some(Form::C)) {
            note!("note: --name does nothing without --format c");
        }
        let (code, mut candidates) = self.code.build_ranked()?;
        if let Some(crc) = code.crc() {
            let powers = (0..crc.width()).rev().filter(|power| crc.polynomial() >> power & 1 == 1);
            let terms: String = powers
                .map(|power| if power == 0 { " + 1".into() } else { format!(" + x^{power}") })
                .collect();
            note!("CRC {}: x^{}{terms}", files::format_crc(&crc), crc.width());
        }
        if let Some(design) = code.design().filter(|_| self.code.designs()) {
            let distance = design
                .distance
                .map(|distance| format!(", minimum distance {distance}"))
                .unwrap_or_default();
            let doubt = match design.construction {
                Construction::Bec => " on the erasure channel",
                _ if code.prediction_is_unsure() => " (unsure; simulate measures it)",
                _ => "",
            };
            note!(
                "{} at {} dB: predicted FER {:.2e}{doubt}{distance}",
                design.construction,
                design.ebn0_db,
                design.predicted_fer
            );
            if self.code.searches() && self.top != 0 {
                if candidates.is_empty() {
                    candidates = self.code.builder()?.design_ebn0(design.ebn0_db).candidates()?;
                }
                note!("{}", ranking(&candidates, self.top).trim_end());
            }
        }
        output.replace(&match self.format.unwrap_or(Form::Toml) {
            Form::Toml => files::write_code(&code),
            Form::Frozen => files::write_frozen(&code),
            Form::Rust => files::write_rust(&code),
            Form::C => files::write_c(&code, self.name.as_deref().unwrap_or("polar"))?,
            Form::Cde => files::write_cde(code.kernels()),
            Form::Pc => files::write_pc(&code)?,
            Form::Plan => Plan::new(code.plan(PlanKind::Fast))?.to_string(),
        })
    }
}
