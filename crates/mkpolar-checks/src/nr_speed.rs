//! The speed of the 5G chain in `i8`, from received LLRs to the checked payload.

use anyhow::Result;
use mkpolar_sim::{LlrType, Receiver, time_decoder};
use mkpolar_std::nr::{self, Format};
use mkpolar_std::{Algorithm, Backend, Code, DecoderOptions};
use std::time::{Duration, Instant};

const ROUNDS: usize = 3;
const PLANS: usize = 2000;

/// The microseconds to plan for a list, with the length changing from call to call.
fn planning(format: Format) -> Result<f64> {
    let (mut decoder, start) = (nr::Decoder::<i8>::new(), Instant::now());
    for index in 0..PLANS {
        let length = format.length() - 2 * (index % 16);
        decoder.plan(
            Format::new(format.channel(), format.payload_bits(), length, None)?,
            nr::Algorithm::List(8),
        )?;
    }
    Ok(start.elapsed().as_secs_f64() * 1e6 / PLANS as f64)
}

/// `unit` times AFF3CT's `b2048-i8`.
pub fn run(backend: Backend, unit: impl Fn() -> Result<f64>) -> Result<()> {
    println!("\n| 5G case | µs | In units of AFF3CT's b2048-i8 |\n|---|--:|--:|");
    for (format, ebn0_db) in [(Format::dci(40, 432, 1)?, 3.8), (Format::uci(200, 1000)?, 2.0)] {
        let code = Code::nr(format)?;
        let time = |algorithm, batch| {
            let receiver =
                Receiver::new(DecoderOptions::from(algorithm).backend(backend), LlrType::I8);
            time_decoder(&code, &receiver, ebn0_db, batch, Duration::from_millis(300))
                .map(|speed| speed.us_per_frame)
        };
        let mut least = [f64::MAX; 6];
        for _ in 0..ROUNDS {
            let times = [
                time(Algorithm::Fast, false)?,
                time(Algorithm::List(8), false)?,
                time(Algorithm::List(8), true)?,
                planning(format)?,
                time(Algorithm::Adaptive(8), true)?,
                unit()?,
            ];
            least = std::array::from_fn(|index| least[index].min(times[index]));
        }
        for (index, what) in ["fast", "L = 8", "L = 8, batch", "planning", "adaptive L = 8, batch"]
            .into_iter()
            .enumerate()
        {
            let (micros, units) = (least[index], least[index] / least[5]);
            println!(
                "| {} ({},{}), {what} | {micros:.2} | {units:.2} |",
                format.channel().name().to_uppercase(),
                format.length(),
                format.payload_bits()
            );
        }
    }
    Ok(())
}
