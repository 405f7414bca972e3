//! The docs page that sets multi-kernel codes against shortened and punctured binary ones.

use crate::losses::sweep;
use crate::tools::project;
use anyhow::{Context, Result};
use mkpolar_sim::{Curve, Limits, LlrType, Receiver, Simulation, plot};
use mkpolar_std::{Algorithm, Code, Crc, Fit, Footprint, T2, format_kernels};

const RATE: f64 = 1e-3;
const LIMITS: Limits = Limits { frame_errors: 400, max_frames: 2_000_000 };
/// Smaller gaps are within the noise of the measurement.
const TIE_DB: f64 = 0.05;

const INTRODUCTION: &str = "# Multi-kernel against binary codes

`cargo xtask error-rates` writes this page. All codes have rate 1/2 and are sent by BPSK over AWGN.
Each frozen set is designed at each point by the Gaussian approximation, and each point has 400
frame errors or two million frames. The list decoder has 8 paths and the CRC `11-5G`. The
multi-kernel code has the order that `-n` picks, and the binary ones come from `--kernel-set 2`.

Memory is for `i8` LLRs in firmware: the paper's layout for SC. Gaps below 0.05 dB count as ties.
";

pub fn run() -> Result<()> {
    let crc = Crc::named("11-5G").context("a known name")?;
    let mut page: String = INTRODUCTION.into();
    for length in [72, 144, 384, 972] {
        let (mut curves, mut verdicts): (Vec<Curve>, String) = Default::default();
        page += &format!(
            "\n## N = {length}\n\n![Frame error rates at N = {length}](images/fer-{length}.svg)\n\n"
        );
        page += "| Decoder | Code | Eb/N0 at FER 1e-3 | Memory, bytes |\n|---|---|--:|--:|\n";
        for (decoder, measured, stored) in [
            ("SC", Algorithm::Fast, Algorithm::Sc),
            ("List", Algorithm::List(8), Algorithm::List(8)),
        ] {
            let plain = Code::builder().length(length).message_bits(length / 2);
            let base = if stored == Algorithm::Sc { plain } else { plain.crc(crc) };
            let binary = |fit: Fit| base.clone().kernel_set(&[T2]).fit(fit);
            let mut needed = Vec::new();
            for builder in [base.clone(), binary(Fit::Shorten), binary(Fit::Puncture)] {
                let simulation = Simulation::redesigning(&builder)?
                    .receiver(Receiver::new(measured, LlrType::F32))
                    .limits(LIMITS);
                let (code, mut curve) =
                    (simulation.code(), Curve::of(&sweep(&simulation, 1.0, 0.5, RATE / 2.0)?));
                let name = match (code.shortened(), code.punctured()) {
                    (0, 0) => format!("kernels {}", format_kernels(code.kernels())),
                    (cut, _) => format!(
                        "binary {}, {}",
                        code.layout().length,
                        if cut == 0 { "punctured" } else { "shortened" }
                    ),
                };
                let ebn0_db = curve.crossing(RATE).context("the curve does not cross 1e-3")?;
                page += &format!(
                    "| {decoder} | {name} | {ebn0_db:.2} dB | {} |\n",
                    Footprint::new(code, stored)?.bytes(8)
                );
                curve.label = format!("{decoder}: {name}");
                curves.push(curve);
                needed.push(ebn0_db);
            }
            verdicts += &match needed[1].min(needed[2]) - needed[0] {
                gap if gap.abs() < TIE_DB => {
                    format!("- {decoder}: the multi-kernel code ties with the better binary one.\n")
                }
                gap if gap > 0.0 => {
                    format!("- {decoder}: the multi-kernel code wins by {gap:.2} dB.\n")
                }
                gap => format!("- {decoder}: the better binary code wins by {:.2} dB.\n", -gap),
            };
        }
        page += &format!("\n{verdicts}");
        std::fs::write(
            project(&format!("docs/images/fer-{length}.svg")),
            plot(&format!("N = {length}, rate 1/2"), &curves)?,
        )?;
    }
    Ok(std::fs::write(project("docs/error-rates.md"), page)?)
}
