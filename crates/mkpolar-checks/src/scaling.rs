//! How time and memory depend on the length and its factors.

use anyhow::Result;
use mkpolar_sim::{LlrType, Receiver, time_decoder};
use mkpolar_std::{Algorithm, Code, Fit, Layout, parse_kernels};
use std::time::{Duration, Instant};

const EBN0_DB: f64 = 2.5;

fn code_of(length: usize) -> Result<Code> {
    Ok(Code::builder()
        .length(length)
        .message_bits(length / 2)
        .fit(Fit::Exact)
        .design_ebn0(EBN0_DB)
        .build()?)
}

/// The nanoseconds per N·log2 N.
fn nanos(code: &Code, llr_type: LlrType, batch: bool) -> Result<f64> {
    let (receiver, length, mut least) =
        (Receiver::new(Algorithm::Fast, llr_type), code.length() as f64, f64::MAX);
    for _ in 0..4 {
        least = least.min(
            time_decoder(code, &receiver, EBN0_DB, batch, Duration::from_millis(50))?.us_per_frame,
        );
    }
    Ok(1e3 * least / length / length.log2())
}

pub fn run() -> Result<()> {
    let reference = code_of(1024)?;
    println!(
        "Time per N·log2 N, against (1024,512):\n\n| Code | f32 | i8 | i8, batch |\n|---|--:|--:|--:|"
    );
    let ordered = |kernels: &str, rate: f64| -> Result<Code> {
        let kernels = parse_kernels(kernels)?;
        Ok(Code::builder()
            .kernels(&kernels)
            .message_bits((Layout::new(&kernels)?.length as f64 * rate) as usize)
            .build()?)
    };
    let others = [
        ("2,2,2,2,2,2,2,2,2,2", 0.125),
        ("2,2,2,2,2,2,2,2,2,2", 0.875),
        ("3,2,2,2,2,2,2,2,2", 0.5),
        ("2,2,2,2,2,2,2,2,3", 0.5),
        ("3,3,3,3,3,2,2", 0.5),
        ("2,2,3,3,3,3,3", 0.5),
        ("2,3,2,3,2,3,2,3", 0.33),
    ];
    let by_length = [72, 128, 243, 384, 2187, 4096, 19683].into_iter().map(code_of);
    for code in by_length.chain(others.into_iter().map(|(kernels, rate)| ordered(kernels, rate))) {
        let code = code?;
        print!("| {code} |");
        for (llr_type, batch) in [(LlrType::F32, false), (LlrType::I8, false), (LlrType::I8, true)]
        {
            print!(
                " {:.2} |",
                nanos(&code, llr_type, batch)? / nanos(&reference, llr_type, batch)?
            );
        }
        println!();
    }
    let making = |_| {
        let (code, start) = (code_of(1024)?, Instant::now());
        Receiver::new(Algorithm::Fast, LlrType::I8).decoder::<i8>(&code)?;
        Ok(start.elapsed())
    };
    println!(
        "\nMaking a decoder for (1024,512) takes {:.2?}.",
        (0..9).map(making).collect::<Result<Vec<_>>>()?.into_iter().min().unwrap_or_default()
    );
    println!("\nLong codes in f32:\n\n| N | ns per N·log2 N | bytes per N |\n|--:|--:|--:|");
    for length in [12_288, 49_152, 196_608, 786_432, 1 << 20] {
        let code = code_of(length)?;
        let bytes =
            Receiver::default().decoder::<f32>(&code)?.memory_bytes() as f64 / length as f64;
        println!("| {length} | {:.3} | {bytes:.1} |", nanos(&code, LlrType::F32, false)?);
    }
    Ok(())
}
