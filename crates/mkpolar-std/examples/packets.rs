//! Sends a packet at too high a rate for its channel, until its retransmissions add up (IR-HARQ).
//!
//! `cargo run --release --example packets`

mod channel;

use channel::Channel;
use mkpolar_std::Result;
use mkpolar_std::packet::{Header, Link, Receiver, Sender};

fn main() -> Result<()> {
    let data = b"A packet may have any length. No code has to be chosen for it beforehand.";
    let link = Link::new();
    let (mut sender, mut receiver) = (Sender::new(link)?, Receiver::<f32>::new(link, 8)?);
    let (header, mut channel) = (Header::of(data, "7/8".parse()?), Channel::new(-1.0, 7.0 / 8.0));

    for transmission in 0..4 {
        let bits = sender.send(header.transmission(transmission), data)?;
        print!("transmission {transmission}, of {} bits: ", bits.len());
        // The receiver learns the size and the rate from the header, and keeps the LLRs of what fails.
        if let Some(packet) = receiver.receive(&channel.send(&bits)[..])? {
            println!("{}", String::from_utf8_lossy(packet));
            break;
        }
        println!("not enough yet");
    }
    Ok(())
}
