//! `mkpolar construct`.

use crate::choice::one_of;
use crate::code_args::{Built, CodeArgs};
use crate::decoder_args::check_list;
use crate::firmware::{SourceFiles, tell};
use crate::messages::{advise, note};
use crate::output::{Output, note_misnamed};
use crate::provenance::with_command;
use crate::verilog_args::VerilogArgs;
use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use mkpolar_sim::Channel;
use mkpolar_std::engine::check_c_name;
use mkpolar_std::files::Costs;
use mkpolar_std::{
    Algorithm, Candidate, Construction, Order, Plan, PlanKind, files, format_kernels,
};
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The whole code, for --code
    Toml,
    /// One character per input, 1 for frozen
    Frozen,
    /// The dynamic frozen bits, for --constraints
    Constraints,
    /// Constants for mkpolar-core
    Rust,
    /// Constants for the C library
    #[value(alias = "h")]
    C,
    /// An encoder and a decoder in a .c and a .h, which need no library
    CSource,
    /// AFF3CT's file of kernels
    Cde,
    /// AFF3CT's reliability order
    Pc,
    /// The steps of the fast decoder
    Plan,
    /// A decoder core in Verilog-2005
    #[value(alias = "v")]
    Verilog,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Bit by bit, in the least flash
    Sc,
    /// On a pruned tree
    Fast,
    /// A list on the pruned tree
    List,
}

/// Design a code and write it down
#[derive(Args)]
#[command(after_help = "Examples:
  mkpolar construct -n 1000 -k 500 --best --list 8 -o best.toml
  mkpolar construct -n 1000 -k 500 --crc 16-5G -o link.toml
  mkpolar construct -n 972 -k 486 --kernel-set 2 --fit puncture
  mkpolar construct --code link.toml --format c-source --name link -o link.c
  mkpolar construct --code link.toml --format verilog --decoder fast -P 16 -o link.v --test-bench bench.v")]
pub struct Construct {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write [default: toml]
    #[arg(long)]
    format: Option<Form>,
    /// The prefix of the identifiers in C, or the module in Verilog [default: polar]
    #[arg(long)]
    name: Option<String>,
    /// With --format c-source, decode packed hard bits and erasures instead of LLRs
    #[arg(long)]
    hard_bits: bool,
    /// How many of the candidates for -n to show
    #[arg(long, value_name = "COUNT", default_value_t = 5)]
    top: usize,
    /// The decoder for a microcontroller [default: fast, or the list that the code was designed for], or in Verilog [default: sc]
    #[arg(long)]
    decoder: Option<Kind>,
    /// Its list size, and the one that --best designs for [default: 1, which is SC]
    #[arg(long, short = 'L', value_name = "L")]
    list: Option<usize>,
    /// The channel to design for, on which --design-ebn0 then counts [default: awgn]
    #[arg(long, value_parser = one_of(Channel::all().filter(|channel| *channel != Channel::Noise).map(|channel| (channel.name(), channel))), conflicts_with_all = ["code", "frozen", "reliability", "nr"])]
    channel: Option<Channel>,
    /// Its erasure or crossover probability, for bec and bsc
    #[arg(long, value_name = "P", conflicts_with_all = ["design_ebn0", "code", "frozen", "reliability", "nr"])]
    probability: Option<f64>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    verilog: VerilogArgs,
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
    fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("polar")
    }

    /// The decoder that the options name, if any.
    fn algorithm(&self) -> Result<Option<Algorithm>> {
        let is_for_firmware = matches!(self.format, Some(Form::CSource | Form::C | Form::Rust));
        if matches!(self.format, Some(Form::Verilog)) {
            ensure!(
                self.list.is_none() || self.code.strength.best,
                "a Verilog core has no list; leave out --list"
            );
            return match self.decoder {
                Some(Kind::List) => bail!("a Verilog core has no list; take --decoder fast or sc"),
                Some(Kind::Fast) => Ok(Some(Algorithm::Fast)),
                _ => Ok(None),
            };
        }
        ensure!(
            is_for_firmware || self.decoder.is_none(),
            "--decoder needs --format c-source, c, rust or verilog"
        );
        ensure!(
            is_for_firmware || self.list.is_none() || self.code.strength.best,
            "--list needs --best, or --format c-source, c or rust"
        );
        Ok(match (self.decoder, self.list) {
            (None, None) => None,
            (None, Some(1)) if self.code.strength.best => None,
            (Some(Kind::Sc), None | Some(1)) => Some(Algorithm::Sc),
            (Some(Kind::Sc), Some(_)) => {
                bail!("a microcontroller's list is pruned; leave out --decoder sc or --list")
            }
            (Some(Kind::Fast), None) => Some(Algorithm::Fast),
            (_, list) => Algorithm::named(Some("list"), list),
        })
    }

    pub fn run(mut self) -> Result<()> {
        let chosen = self.algorithm()?;
        self.code.strength.paths = self.list.or(chosen.map(Algorithm::paths));
        if self.channel.is_some() || self.probability.is_some() {
            self.code.design_channel = Some((self.channel.unwrap_or_default(), self.probability));
        }
        check_list(self.list)?;
        if matches!(self.format, Some(Form::C)) {
            check_c_name(self.name())?;
        }
        let source_files = match self.format {
            Some(Form::CSource) => Some(
                SourceFiles::new(self.output.as_deref(), self.name(), chosen, &self.code.paths())?
                    .hard_bits(self.hard_bits),
            ),
            _ if self.hard_bits => bail!("--hard-bits needs --format c-source"),
            _ => None,
        };
        let mut output = Output::new(self.output.as_deref(), &self.code.paths())?;
        if self.format.is_none() {
            note_misnamed(
                self.output.as_deref(),
                "a code file in TOML",
                "toml txt",
                "--format c-source, c, rust, verilog, frozen, cde or pc writes another form",
            );
        }
        if self.name.is_some()
            && !matches!(self.format, Some(Form::C | Form::CSource | Form::Verilog))
        {
            note!("note: --name does nothing without --format c-source, c or verilog");
        }
        let verilog = match self.format {
            Some(Form::Verilog) => {
                let in_use = [self.code.paths(), Vec::from_iter(self.output.as_deref())].concat();
                let is_pruned = chosen == Some(Algorithm::Fast);
                Some(self.verilog.open(
                    self.name(),
                    is_pruned,
                    self.code.least_inputs(),
                    &in_use,
                )?)
            }
            _ => self.verilog.note_idle().map(|()| None)?,
        };
        let Built { code, mut candidates, contenders } = self.code.build_ranked()?;
        if !contenders.is_empty() && self.top != 0 {
            note!("{}", self.code.strength.ranking(&contenders, self.top)?);
        }
        if let Some(crc) = code.crc() {
            let powers = (0..crc.width()).rev().filter(|power| crc.polynomial() >> power & 1 == 1);
            let terms: String = powers
                .map(|power| if power == 0 { " + 1".into() } else { format!(" + x^{power}") })
                .collect();
            note!("CRC {}: x^{}{terms}", files::format_crc(&crc), crc.width());
        }
        if let Some(design) = code.design().filter(|_| self.code.designs() && contenders.is_empty())
        {
            let distance = design
                .distance
                .map(|distance| format!(", minimum distance {distance}"))
                .unwrap_or_default();
            let doubt = match design.construction {
                Construction::Bec => " on the erasure channel",
                _ if code.prediction_is_unsure() => " (unsure; simulate measures it)",
                _ => "",
            };
            let point = match (
                self.channel.filter(|channel| *channel != Channel::Awgn),
                self.probability,
            ) {
                (Some(channel), Some(probability)) => {
                    format!("on {} at {probability}", channel.name())
                }
                (Some(channel), None) => format!(
                    "on {} that is as good as AWGN at {:.2} dB",
                    channel.name(),
                    design.ebn0_db
                ),
                _ => format!("at {} dB", design.ebn0_db),
            };
            note!(
                "{} {point}: predicted FER {:.2e}{doubt}{distance}",
                design.construction,
                design.predicted_fer
            );
            if self.code.searches() && self.top != 0 {
                if candidates.is_empty() {
                    candidates = self.code.builder()?.design_ebn0(design.ebn0_db).candidates()?;
                }
                note!("{}", ranking(&candidates, self.top).trim_end());
            }
        }
        self.code.hint_at_better(&code)?;
        let form = self.format.unwrap_or(Form::Toml);
        ensure!(
            code.nr_format().is_none()
                || matches!(form, Form::Toml | Form::Frozen | Form::Plan | Form::Verilog),
            "a 5G channel is planned at run time, and has no such form; firmware takes mkpolar-nr or the C library's mkpolar_nr functions"
        );
        if !code.constraints().is_empty() && matches!(form, Form::Frozen | Form::Cde | Form::Pc) {
            note!(
                "note: this form leaves out the {} dynamic frozen bits; --format constraints writes them, and toml the whole code",
                code.constraints().len()
            );
        }
        let has_conventions = code.order() != Order::Natural || code.parts().convolution.is_some();
        if has_conventions
            && matches!(form, Form::Frozen | Form::Constraints | Form::Cde | Form::Pc)
        {
            note!(
                "note: this form leaves out the order of the bits and the place of the message; toml has the whole code"
            );
        }
        let algorithm = chosen.unwrap_or(code.algorithm());
        if matches!(form, Form::CSource | Form::C | Form::Rust) {
            advise(code.algorithm_note(algorithm.into(), chosen.is_some()));
            advise(code.dead_radio_note());
        }
        if matches!(form, Form::C | Form::Rust) {
            let costs = if matches!(form, Form::C) { Costs::in_c } else { Costs::in_rust };
            tell(algorithm, costs(&code, algorithm));
            advise(code.firmware_note(algorithm));
        }
        let text = match form {
            Form::CSource => {
                return source_files.context("there is no header")?.write(
                    &code,
                    algorithm,
                    &mut output,
                );
            }
            Form::Constraints => files::write_constraints(code.constraints()),
            Form::Toml => files::write_code(&code),
            Form::Frozen => files::write_frozen(&code),
            Form::Rust => with_command(&files::write_rust(&code)),
            Form::C => with_command(&files::write_c(&code, self.name())?),
            Form::Verilog => return verilog.context("there is no core")?.write(&code, &mut output),
            Form::Cde => files::write_cde(code.kernels()),
            Form::Pc => files::write_pc(&code)?,
            Form::Plan => Plan::new(code.plan(PlanKind::Fast))?.to_string(),
        };
        output.replace(&text)
    }
}
