//! Tells good frames from bad ones without a CRC, by the probability that each is wrong: its risk.
//!
//! `cargo run --release --example soft_output`

mod channel;

use channel::Channel;
use mkpolar_std::{Algorithm, Code, CrcStatus, Decoder, DecoderOptions, Encoder, Result};

fn main() -> Result<()> {
    let code = Code::new(128, 64)?;
    let (mut encoder, mut channel) = (Encoder::new(&code), Channel::new(2.5, code.rate()));
    // Probabilities need LLRs of the true scale, which the channel gives.
    let options = DecoderOptions::from(Algorithm::List(8)).max_risk(0.01);
    let mut decoder = Decoder::with_options(&code, options)?;

    let (mut risks, mut wrong, mut rejected, mut undetected) = (0.0, 0, 0, 0);
    let (mut wrong_signs_before, mut wrong_signs_after) = (0, 0);
    for _ in 0..10_000 {
        let message = channel.random_bits(code.message_bits());
        let codeword = encoder.encode(&message)?;
        let llrs = channel.send(&codeword);
        let decoded = decoder.decode_soft(&llrs)?;

        let (is_wrong, is_rejected) = (decoded.bits != message, decoded.crc == CrcStatus::Failed);
        risks += decoded.risk;
        wrong += usize::from(is_wrong);
        rejected += usize::from(is_rejected);
        undetected += usize::from(is_wrong && !is_rejected);

        let wrong_signs = |llrs: &[f32]| {
            llrs.iter().zip(&codeword).filter(|&(&llr, &bit)| u8::from(llr < 0.0) != bit).count()
        };
        wrong_signs_before += wrong_signs(&llrs);
        wrong_signs_after += wrong_signs(&decoded.llrs);
    }
    println!("of 10000 frames, the risks foretold {risks:.0} wrong ones, and there were {wrong}");
    println!("{rejected} were rejected, and {undetected} wrong ones passed");
    println!(
        "{wrong_signs_before} received LLRs had the wrong sign, and {wrong_signs_after} a-posteriori ones"
    );
    Ok(())
}
