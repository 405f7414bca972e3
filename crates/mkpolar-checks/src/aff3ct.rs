//! Running an AFF3CT program, and reading its figures.

use crate::tools::output_of;
use anyhow::{Context, Result};
use mkpolar_sim::{LlrType, Receiver};
use mkpolar_std::{Algorithm, Code, T2, files};
use std::path::Path;
use std::process::Command;

/// AFF3CT's batch decoder takes this many `i8` frames with AVX2.
const BATCH: usize = 32;

/// One second of an AFF3CT simulation, on one thread.
pub struct Run {
    text: String,
    frames_per_call: f64,
}

impl Run {
    /// Picks AFF3CT's fastest decoder for the case. For multi-kernel codes it has only `f32` SC
    /// and SCL. Without `statistics`, it times only the whole chain.
    pub fn new(
        program: &Path,
        code: &Code,
        receiver: &Receiver,
        batch: bool,
        ebn0_db: f64,
        statistics: bool,
    ) -> Result<Self> {
        let kernels = tempfile::NamedTempFile::new()?;
        let is_binary = code.kernels().iter().all(|kernel| *kernel == T2);
        let payload = code.message_bits() + code.crc().map_or(0, |crc| crc.width());
        let mut options = vec![
            format!(
                "-N {} -K {payload} -m {ebn0_db} -M {ebn0_db} -t 1 -e 100000000 --sim-stop-time 1 --ter-freq 0",
                code.length()
            ),
            match receiver.options.algorithm {
                Algorithm::List(paths) => format!("--dec-type SCL -L {paths}"),
                Algorithm::Adaptive(paths) => format!("--dec-type ASCL -L {paths}"),
                _ => "--dec-type SC".into(),
            },
        ];
        let extras = [
            (statistics, "--sim-stats".into()),
            (code.crc().is_some(), "--crc-type 32-GZIP --crc-implem FAST".into()),
            (is_binary && !batch, "-C POLAR --dec-implem FAST --dec-simd INTRA".into()),
            (is_binary && batch, format!("-C POLAR --dec-implem FAST --dec-simd INTER -F {BATCH}")),
            (is_binary && receiver.llr_type == LlrType::I8, "-p 8 --qnt-bits 6 --qnt-dec 1".into()),
            (!is_binary, "-C POLAR_MK".into()),
        ];
        options
            .extend(extras.into_iter().filter(|(applies, _)| *applies).map(|(_, option)| option));
        let mut command = Command::new(program);
        command.args(options.join(" ").split(' '));
        if !is_binary {
            std::fs::write(&kernels, files::write_cde(code.kernels()))?;
            command.arg("--enc-pc-path").arg(kernels.path());
        }
        let coloured = output_of(&mut command)?;
        let text = coloured
            .split('\u{1b}')
            .map(|piece| {
                piece
                    .strip_prefix('[')
                    .and_then(|code| code.split_once('m'))
                    .map_or(piece, |cut| cut.1)
            })
            .collect();
        Ok(Self { text, frames_per_call: if is_binary && batch { BATCH as f64 } else { 1.0 } })
    }

    fn figure(&self, is_row: impl Fn(&str) -> bool, group: usize, column: usize) -> Option<f64> {
        self.text
            .lines()
            .find(|line| is_row(line))?
            .split("||")
            .nth(group)?
            .split('|')
            .nth(column)?
            .trim()
            .parse()
            .ok()
    }

    /// The mean microseconds that a task takes per frame.
    pub fn micros(&self, task: &str) -> Result<f64> {
        let latency = self.figure(|line| line.contains(&format!(" {task} ")), 3, 0);
        Ok(latency.with_context(|| format!("AFF3CT printed no time for {task}"))?
            / self.frames_per_call)
    }

    /// The frame error rate, and the message Mb/s of the whole chain.
    pub fn result(&self) -> Result<(f64, f64)> {
        let is_result = |line: &str| line.contains("||") && !line.starts_with('#');
        self.figure(is_result, 1, 4)
            .zip(self.figure(is_result, 2, 0))
            .context("AFF3CT printed no result")
    }
}
