//! The options that make a code stronger for a list.

use crate::choice::one_of;
use crate::input::read_file;
use crate::messages::Progress;
use anyhow::Result;
use clap::Args;
use mkpolar_std::{
    Algorithm, CodeBuilder, Contender, Dynamic, Footprint, PacMessage, files, parse_taps,
};
use std::ops::ControlFlow;
use std::path::PathBuf;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Stronger codes")]
pub struct StrengthArgs {
    /// Search for the lowest error rate at the list size -L, or without one under SC. Both ends need the same -L
    #[arg(long, conflicts_with_all = ["code", "frozen", "reliability", "construction", "design_frames", "rank_by", "dynamic"])]
    pub best: bool,
    /// Let --best take at most this many times the binary code's decoding cost
    #[arg(long, value_name = "FACTOR", requires = "best")]
    max_cost: Option<f64>,
    /// A polar subcode: LATE dynamic frozen bits raise the distance, and EARLY ones end wrong paths
    #[arg(long, value_name = "LATE[,EARLY]", group = "dynamic", conflicts_with = "code", value_parser = subcode)]
    subcode: Option<Dynamic>,
    /// A PAC code with this polynomial in binary or octal, such as 1011011 or 0o133
    #[arg(long, value_name = "TAPS", group = "dynamic", conflicts_with = "code", value_parser = pac)]
    pac: Option<Dynamic>,
    /// Where its message stands: u is after the convolution, and v before it, as in most other tools [default: u]
    #[arg(long, value_name = "WHERE", requires = "pac", value_parser = one_of(PacMessage::NAMED.to_vec()))]
    pac_message: Option<PacMessage>,
    /// Dynamic frozen bits, one a line: `12: 3 5 9` makes input 12 the XOR of the other three
    #[arg(long, value_name = "FILE", group = "dynamic", conflicts_with = "code")]
    pub constraints: Option<PathBuf>,
    /// The decoder's list size.
    #[arg(skip)]
    pub paths: Option<usize>,
}

fn subcode(text: &str) -> Result<Dynamic, &'static str> {
    let (late, early) = text.split_once(',').unwrap_or((text, "0"));
    let (late, early) = late
        .trim()
        .parse()
        .ok()
        .zip(early.trim().parse().ok())
        .ok_or("write one or two counts, such as 6 or 6,24")?;
    Ok(Dynamic::Subcode { late, early })
}

fn pac(text: &str) -> mkpolar_std::Result<Dynamic> {
    parse_taps(text).map(Dynamic::Pac)
}

impl StrengthArgs {
    pub fn apply(&self, mut builder: CodeBuilder) -> Result<CodeBuilder> {
        let given = self
            .constraints
            .as_deref()
            .map(|path| read_file(path, files::read_constraints))
            .transpose()?;
        if let Some(dynamic) =
            given.map(Dynamic::Constraints).or(self.subcode.clone()).or(self.pac.clone())
        {
            builder = builder.dynamic(dynamic);
        }
        builder = builder.pac_message(self.pac_message.unwrap_or_default());
        if let Some(factor) = self.max_cost {
            builder = builder.max_cost(factor);
        }
        Ok(if self.best { builder.best(self.paths.unwrap_or(1)) } else { builder })
    }

    pub fn is_pac(&self) -> bool {
        self.pac.is_some()
    }

    fn algorithm(&self) -> Algorithm {
        self.paths.filter(|&paths| paths > 1).map_or(Algorithm::Sc, Algorithm::List)
    }

    /// Runs the search of `--best`.
    pub fn contenders(&self, builder: &CodeBuilder) -> Result<Vec<Contender>> {
        let doing = format!("searching for the best code under {}", self.algorithm());
        let progress = Progress::new(&doing);
        Ok(builder.contenders(|done| {
            progress.line.set_message(format!("{doing}: {:.0}%", 100.0 * done));
            ControlFlow::Continue(())
        })?)
    }

    /// The first `top` contenders as a table.
    pub fn ranking(&self, contenders: &[Contender], top: usize) -> Result<String> {
        let mut text = format!(
            "rank        FER   errors PC cost    i8 RAM  code (under {}, at {} dB)",
            self.algorithm(),
            contenders[0].ebn0_db
        );
        for (rank, Contender { code, frames, frame_errors, cost, .. }) in
            (1..).zip(contenders).take(top)
        {
            let (fer, bytes) = (
                *frame_errors as f64 / *frames as f64,
                Footprint::new(code, self.algorithm())?.bytes(8),
            );
            text +=
                &format!("\n{rank:4} {fer:10.2e} {frame_errors:8} {cost:6.1}× {bytes:9}  {code}");
        }
        Ok(text)
    }
}
