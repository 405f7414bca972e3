//! `mkpolar merge`.

use crate::input::read_file;
use crate::messages::note;
use crate::report::{Layout, ReportArgs};
use anyhow::{Context, Result};
use clap::Args;
use mkpolar_sim::{merge, read_results};
use std::path::{Path, PathBuf};

/// Add up the JSON results of shards and of different seeds
#[derive(Args)]
#[command(after_help = "Examples:
  mkpolar merge part-*.json -o all.json
  mkpolar merge sc.json --plot fer.svg --overlay list.json --overlay aff3ct-curve.txt")]
pub struct Merge {
    /// The results of each shard
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let mut report = self
            .report
            .open(&self.files.iter().map(PathBuf::as_path).collect::<Vec<&Path>>(), Layout::Json)?;
        let mut total = Vec::new();
        for path in &self.files {
            merge(&mut total, &read_file(path, read_results)?)
                .with_context(|| path.display().to_string())?;
        }
        if let Some((ebn0_db, (included, all))) =
            total.iter().find_map(|point| Some((point.ebn0_db, point.missing_shards()?)))
        {
            note!("note: at {ebn0_db} dB, only {included} of {all} shards are included");
        }
        report.write(&total)?;
        report.draw(&total)
    }
}
