//! `mkpolar bench`.

use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::output::print;
use crate::report::Style;
use anyhow::{Context, Result};
use clap::Args;
use mkpolar_sim::{Speed, Tail, time_decoder, time_encoder};
use serde_json::json;
use std::time::Duration;

/// Time a decoder on one core, from LLRs in memory to packed messages
#[derive(Args)]
#[command(after_help = "Example:\n  mkpolar bench -n 768 -k 384 --ebn0 3 --precision i8 --batch")]
pub struct Bench {
    /// The noise of the frames, and the design point unless that is given
    #[arg(long, value_name = "DB", default_value_t = 3.0, allow_hyphen_values = true)]
    ebn0: f64,
    /// Decode frames side by side instead of one by one
    #[arg(long)]
    batch: bool,
    /// How long to measure
    #[arg(long, default_value_t = 1.0)]
    seconds: f64,
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Style,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

impl Bench {
    pub fn run(mut self) -> Result<()> {
        self.code.strength.paths = self.decoder.paths();
        let duration = Duration::try_from_secs_f64(self.seconds).context("--seconds")?;
        if !self.code.strength.best {
            self.code.design_ebn0.get_or_insert(self.ebn0);
        }
        self.decoder.check()?;
        let code = self.code.build()?;
        let receiver = self.decoder.receiver_for(&code)?;
        let Speed {
            us_per_frame,
            info_mbps,
            backend,
            has_machine_code,
            frames,
            frame_errors,
            tail,
            ..
        } = time_decoder(&code, &receiver, self.ebn0, self.batch, duration)?;
        let Tail { median_us, p99_us, worst_us, .. } = tail.context("no frame was timed")?;
        let encoding = time_encoder(&code, self.decoder.backend(), duration / 10)?;
        print(&match self.format {
            Style::Json => format!(
                "{:#}\n",
                json!({
                    "format_version": 1, "code": code.to_string(), "decoder": receiver.to_string(), "backend": backend.name(),
                    "machine_code": has_machine_code, "batch": self.batch, "us_per_frame": us_per_frame, "info_mbps": info_mbps, "frames": frames,
                    "frame_errors": frame_errors, "encode_us_per_frame": encoding,
                    "median_us": median_us, "p99_us": p99_us, "worst_us": worst_us,
                })
            ),
            Style::Table => format!(
                "{code}; {receiver}{}; {backend}, {} machine code\ndecoding: {us_per_frame:.3} µs a frame, {info_mbps:.1} Mb/s, {frame_errors} of {frames} frames wrong\none by one: half take up to {median_us:.2} µs, 99% up to {p99_us:.2}, and the slowest {worst_us:.2}\nencoding: {encoding:.3} µs a frame\n",
                if self.batch { ", batch" } else { "" },
                if has_machine_code { "with" } else { "without" }
            ),
        })
    }
}
