//! `mkpolar kernel`.

use crate::messages::note;
use crate::output::print;
use crate::report::Style;
use anyhow::{Result, bail};
use clap::Args;
use mkpolar_std::{KernelReport, Operations, parse_kernels};

/// Show a kernel's distances, exponent and operation counts
#[derive(Args)]
#[command(
    after_help = "Examples:\n  mkpolar kernel 100/110/101\n  mkpolar kernel K16 --format json"
)]
pub struct Analyse {
    /// 2, 3, 5, a name such as K16, or rows with slashes between them
    rows: String,
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Style,
}

fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<String>>().join(" ")
}

fn cost(operations: Operations) -> String {
    let Operations { additions, comparisons, moves, .. } = operations;
    format!(
        "{} ({additions} additions, {comparisons} comparisons), and {moves} moves and sign flips",
        additions + comparisons
    )
}

impl Analyse {
    pub fn run(self) -> Result<()> {
        let [kernel] = parse_kernels(&self.rows)?[..] else {
            bail!("give one kernel, with slashes between its rows")
        };
        let report = KernelReport::new(&kernel);
        if !report.polarises {
            note!(
                "warning: this kernel does not polarise: some order of its columns makes it upper triangular"
            );
        }
        if self.format == Style::Json {
            let mut figures = serde_json::to_value(&report)?;
            figures["format_version"] = 1.into();
            return print(&format!("{figures:#}\n"));
        }
        let mut text = format!("size               {}\n", kernel.size());
        text += &format!("partial distances  {}\n", spaced(&report.partial_distances));
        text += &format!("exponent           {:.5}\n", report.exponent);
        text += &format!(
            "distance spectrum  {}\n",
            spaced(report.spectrum.iter().map(|set| set.distance))
        );
        text += &format!("operations         {}\n", cost(report.operations));
        text += &format!(
            "without sharing    {}\n\nrows  distance  best set\n",
            cost(report.standalone_operations)
        );
        text.extend(report.spectrum.iter().map(|set| {
            format!("{:4} {:9}  {}\n", set.rows.len(), set.distance, spaced(&set.rows))
        }));
        print(&text)
    }
}
