//! How time and memory depend on the length and its factors, at rate 1/2.

use anyhow::Result;
use mkpolar_sim::{LlrType, Receiver, time_decoder};
use mkpolar_std::{Algorithm, Code, Decoder, Fit};
use std::time::Duration;

const EBN0_DB: f64 = 2.5;

fn code_of(length: usize) -> Result<Code> {
    Ok(Code::builder()
        .length(length)
        .message_bits(length / 2)
        .fit(Fit::Exact)
        .design_ebn0(EBN0_DB)
        .build()?)
}

fn nanos_per_bit(code: &Code, llr_type: LlrType, batch: bool) -> Result<f64> {
    let speed = time_decoder(
        code,
        &Receiver::new(Algorithm::Fast, llr_type),
        EBN0_DB,
        batch,
        Duration::from_millis(200),
    )?;
    Ok(1e3 * speed.us_per_frame / code.length() as f64)
}

pub fn run() -> Result<()> {
    println!(
        "Time per coded bit, against the nearest power of two:\n\n| N | f32 | i8 | i8, batch |\n|--:|--:|--:|--:|"
    );
    for length in [72, 243, 384, 640, 729, 768, 972, 1000, 2187, 3125, 6561, 19683] {
        let (code, binary) =
            (code_of(length)?, code_of(1 << (length as f64).log2().round() as u32)?);
        print!("| {length} |");
        for (llr_type, batch) in [(LlrType::F32, false), (LlrType::I8, false), (LlrType::I8, true)]
        {
            print!(
                " {:.2} |",
                nanos_per_bit(&code, llr_type, batch)? / nanos_per_bit(&binary, llr_type, batch)?
            );
        }
        println!();
    }
    println!("\nLong codes in f32:\n\n| N | ns per N·log2 N | bytes per N |\n|--:|--:|--:|");
    for length in [12_288, 49_152, 196_608, 786_432, 1 << 20] {
        let code = code_of(length)?;
        let bytes = Decoder::<f32>::new(&code).memory_bytes() as f64 / length as f64;
        println!(
            "| {length} | {:.3} | {bytes:.1} |",
            nanos_per_bit(&code, LlrType::F32, false)? / (length as f64).log2()
        );
    }
    Ok(())
}
