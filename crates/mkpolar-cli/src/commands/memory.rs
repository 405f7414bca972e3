//! `mkpolar memory`.

use super::construct::ranking;
use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::messages::while_doing;
use crate::output::print;
use crate::report::Style;
use anyhow::Result;
use clap::Args;
use mkpolar_std::{Algorithm, Candidate, Code, Footprint, Goal, format_kernels};
use serde_json::{Value, json};

const BAR_WIDTH: usize = 48;

/// Draw a decoder's memory, and rank the kernel orders of a length by it
///
/// It shows the paper's SC decoder, unless --decoder or --list picks another. K may be left out.
#[derive(Args)]
#[command(after_help = "Examples:
  mkpolar memory --kernels 2,2,3
  mkpolar memory -n 972 --q-bits 6
  mkpolar memory --kernels 2,2,2,3,3 --list 4 --precision i8 --format json")]
pub struct Memory {
    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Style,
    /// How many kernel orders to rank for -n
    #[arg(long, value_name = "COUNT", default_value_t = 24)]
    top: usize,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

impl Memory {
    pub fn run(mut self) -> Result<()> {
        self.code.strength.paths = self.decoder.paths();
        let (receiver, args) = (self.decoder.receiver(Algorithm::Sc)?, self.code.or_half_rate()?);
        let code = args.build()?;
        let (algorithm, layout) = (receiver.options.algorithm, code.layout());
        let q_bits = receiver.options.q_bits.unwrap_or(8 * receiver.llr_type.bytes() as u32);
        let footprint = Footprint::new(&code, algorithm)?;
        let Footprint { llrs, partial_sums, decisions, registers, .. } = footprint;
        // Λ_0 may be narrower, unless the decoder reads it where the caller has it.
        let held = if llrs < layout.llrs { 0 } else { layout.length };
        let bits = footprint.bits(q_bits)
            - held * q_bits.saturating_sub(receiver.channel_bits.unwrap_or(q_bits)) as usize;
        let bytes = footprint.bytes(q_bits);
        let orders = if args.searches() && args.designs() && !args.strength.best {
            let builder = args.builder()?.goal(Goal::Memory);
            while_doing("ranking the orders", || builder.candidates())?
        } else {
            Vec::new()
        };

        if self.format == Style::Json {
            let order = |Candidate { kernels, layout, .. }: &Candidate| json!({"kernels": format_kernels(kernels), "llrs": layout.llrs, "partial_sums": layout.partial_sums});
            let figures = json!({
                "format_version": 1, "kernels": format_kernels(code.kernels()), "length": code.length(), "decoder": algorithm.to_string(),
                "llrs": llrs, "partial_sums": partial_sums, "decisions": decisions, "registers": registers,
                "naive_llrs": layout.naive_llrs, "naive_partial_sums": layout.naive_partial_sums,
                "q_bits": q_bits, "bits": bits, "bytes": bytes, "orders": orders.iter().take(self.top).map(order).collect::<Value>(),
            });
            return print(&format!("{figures:#}\n"));
        }
        let mut text = format!(
            "N = {} on {}\n\n{}\n",
            layout.length,
            format_kernels(code.kernels()),
            drawing(&code)
        );
        text += &format!("{:16} {:>9} {:>13} {:>10}\n", "", "LLRs", "partial sums", "decisions");
        text +=
            &format!("{:16} {llrs:9} {partial_sums:13} {decisions:10}\n", algorithm.to_string());
        text += &format!(
            "{:16} {:9} {:13}\n\n",
            "whole graph", layout.naive_llrs, layout.naive_partial_sums
        );
        if registers != 0 {
            text += &format!("Kernel programs add {registers} values of {} bits.\n", 2 * q_bits);
        }
        text +=
            &format!("With Q = {q_bits}: {bits} bits in hardware, {bytes} bytes in firmware.\n");
        if orders.len() > 1 {
            text += &format!("\nOrders by the memory of SC:\n{}", ranking(&orders, self.top));
        }
        print(&text)
    }
}

/// Λ, Π and Υ, each as a bar to scale.
fn drawing(code: &Code) -> String {
    let inputs = code.layout().length;
    let bar = |name: String, shape: String, cells: usize, symbol: &str| {
        format!(
            "{name:5} {shape:>12}  {}\n",
            symbol.repeat((cells * BAR_WIDTH.min(inputs)).div_ceil(inputs))
        )
    };
    let (mut llrs, mut sums, mut rows) =
        (bar("Λ0".into(), inputs.to_string(), inputs, "█"), String::new(), inputs);
    for (stage, kernel) in (1..).zip(code.kernels()) {
        let columns = kernel.size() - usize::from(stage == 1);
        rows /= kernel.size();
        llrs += &bar(format!("Λ{stage}"), rows.to_string(), rows, "█");
        sums += &bar(format!("Π{stage}"), format!("{rows} × {columns}"), rows * columns, "▒");
    }
    llrs + &sums + &bar("Υ".into(), inputs.to_string(), inputs, "░")
}
