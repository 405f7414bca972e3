//! Sends frames through noise, and counts those that SC and a CRC-aided list (CA-SCL) lose.
//!
//! `cargo run --release --example noisy_link`

mod channel;

use channel::Channel;
use mkpolar_std::{Algorithm, Code, Crc, Decoder, Encoder, Result};

fn main() -> Result<()> {
    // 768 is no power of two: it takes eight binary kernels and a ternary one.
    let crc = Crc::named("16-5G").expect("a known name");
    let code = Code::builder().length(768).message_bits(384).crc(crc).build()?;
    let mut encoder = Encoder::new(&code);
    println!("{code}, at 2.5 dB");

    for algorithm in [Algorithm::Fast, Algorithm::List(8)] {
        let mut decoder = Decoder::with_options(&code, algorithm)?;
        let (mut channel, mut lost) = (Channel::new(2.5, code.rate()), 0);
        for _ in 0..1000 {
            let message = channel.random_bits(code.message_bits());
            let llrs = channel.send(&encoder.encode(&message)?);
            lost += usize::from(decoder.decode(&llrs)?.bits != message);
        }
        println!("{algorithm}: {lost} of 1000 frames lost");
    }
    Ok(())
}
