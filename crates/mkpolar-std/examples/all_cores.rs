//! Decodes a large batch of 8-bit LLRs on all cores, and times that.
//!
//! `cargo run --release --example all_cores`

mod channel;

use channel::Channel;
use mkpolar_std::{
    Algorithm, Code, Crc, CrcStatus, Decoder, Encoder, ParallelDecoder, Result, pack,
};
use std::time::Instant;

const FRAMES: usize = 10_000;

fn main() -> Result<()> {
    let crc = Crc::named("16-5G").expect("a known name");
    let code = Code::builder().length(1024).message_bits(512).crc(crc).build()?;
    let (mut encoder, mut channel) = (Encoder::new(&code), Channel::new(3.0, code.rate()));
    // The adaptive decoder takes a list only for the frames that fail without one.
    let decoder = Decoder::<i8>::with_options(&code, Algorithm::Adaptive(32))?;

    // In a batch, the frames lie one after another, and the messages are packed.
    let mut llrs = vec![0; FRAMES * code.length()];
    let mut sent = vec![0; FRAMES * code.message_bytes()];
    for (llrs, sent) in llrs.chunks_mut(code.length()).zip(sent.chunks_mut(code.message_bytes())) {
        let message = channel.random_bits(code.message_bits());
        pack(&message, sent);
        decoder.quantizer().quantize(&channel.send(&encoder.encode(&message)?), llrs);
    }

    let mut all_cores = ParallelDecoder::new(decoder.clone());
    let (mut messages, mut statuses) = (vec![0; sent.len()], vec![CrcStatus::Unchecked; FRAMES]);
    let start = Instant::now();
    all_cores.decode_batch(&llrs, &mut messages, &mut statuses)?;
    let megabits = (FRAMES * code.message_bits()) as f64 / start.elapsed().as_secs_f64() / 1e6;

    let passed = statuses.iter().filter(|&&status| status == CrcStatus::Passed).count();
    println!(
        "{passed} of {FRAMES} frames passed their CRC, at {megabits:.0} Mb/s on {}",
        decoder.backend()
    );
    assert!(messages == sent, "a message is wrong");
    Ok(())
}
