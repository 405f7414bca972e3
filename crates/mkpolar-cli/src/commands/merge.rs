//! `mkpolar merge`.

use crate::input::read_file;
use crate::note;
use crate::report::{Layout, Report, ReportArgs};
use anyhow::{Context, Result};
use clap::Args;
use mkpolar_sim::{Point, merge, read_results};
use std::path::{Path, PathBuf};

/// Add up the JSON results of shards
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
        let mut report: Report = self
            .report
            .open(&self.files.iter().map(PathBuf::as_path).collect::<Vec<&Path>>(), Layout::Json)?;
        let mut total: Vec<Point> = Vec::new();
        for path in &self.files {
            merge(&mut total, &read_file(path, read_results)?)
                .with_context(|| path.display().to_string())?;
        }
        if let Some(point) =
            total.iter().find(|point| point.shards.len() < point.setup.shard_count as usize)
        {
            note!(
                "note: at {} dB, only {} of {} shards are included",
                point.ebn0_db,
                point.shards.len(),
                point.setup.shard_count
            );
        }
        report.write(&total)?;
        report.draw(&total)
    }
}
