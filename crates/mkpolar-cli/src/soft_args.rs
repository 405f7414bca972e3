//! The options and the files of soft output.

use crate::messages::advise;
use crate::output::Output;
use crate::stream_args::format_of;
use anyhow::{Context, Result, ensure};
use clap::Args;
use mkpolar_sim::Receiver;
use mkpolar_std::Code;
use mkpolar_std::engine::AnyDecoder;
use mkpolar_std::files::NumberWriter;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = "Soft output, which needs LLRs of the true scale")]
pub struct SoftArgs {
    /// Write the probability that each frame's message is wrong, as text, .f32 or .npy
    #[arg(long, value_name = "FILE")]
    risk: Option<PathBuf>,
    /// Write the a-posteriori LLR of each bit that was sent, likewise
    #[arg(long, value_name = "FILE")]
    soft_output: Option<PathBuf>,
    /// The input is this many times the true LLRs [default: 1]
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true)]
    input_scale: Option<f32>,
}

/// The files, before the code is known.
pub struct SoftPlaces([Option<Output>; 2]);

pub struct SoftFiles {
    pub risks: Option<NumberWriter<Output>>,
    pub llrs: Option<NumberWriter<Output>>,
}

impl SoftArgs {
    /// Checks the files before any work is done.
    pub fn open<'a>(&'a self, mut in_use: Vec<&'a Path>) -> Result<SoftPlaces> {
        ensure!(
            self.input_scale.is_none_or(|scale| scale > 0.0 && scale.is_finite()),
            "--input-scale must be a positive number"
        );
        let mut open = |path: Option<&'a Path>| {
            let output = path.map(|path| Output::new(Some(path), &in_use)).transpose();
            in_use.extend(path);
            output
        };
        Ok(SoftPlaces([open(self.risk.as_deref())?, open(self.soft_output.as_deref())?]))
    }

    pub fn files(&self, SoftPlaces([risks, llrs]): SoftPlaces, code: &Code) -> Result<SoftFiles> {
        let writer = |output: Option<Output>, path: &Option<PathBuf>, length: usize| {
            output
                .map(|output| NumberWriter::new(output, format_of(None, path.as_deref()), length))
                .transpose()
        };
        Ok(SoftFiles {
            risks: writer(risks, &self.risk, 1).context("--risk")?,
            llrs: writer(llrs, &self.soft_output, code.length()).context("--soft-output")?,
        })
    }

    /// The decoder of `receiver`, with the soft output that the files need.
    pub fn decoder(&self, mut receiver: Receiver, code: &Code) -> Result<AnyDecoder> {
        if self.risk.is_some() || self.soft_output.is_some() {
            receiver.options = receiver.options.soft();
        }
        let mut decoder = receiver.any_decoder(code)?;
        decoder.set_scale(self.input_scale.unwrap_or(1.0))?;
        let is_idle = self.input_scale.is_some() && !decoder.is_soft();
        advise(is_idle.then(|| {
            "--input-scale does nothing without --risk, --soft-output or --max-risk".to_owned()
        }));
        Ok(decoder)
    }
}

impl SoftFiles {
    pub fn write(&mut self, risks: &[f32], llrs: &[f32]) -> Result<()> {
        self.risks.as_mut().map(|file| file.write(risks)).transpose().context("--risk")?;
        self.llrs.as_mut().map(|file| file.write(llrs)).transpose().context("--soft-output")?;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok([self.risks, self.llrs].into_iter().flatten().try_for_each(NumberWriter::finish)?)
    }
}
