//! Sends 5G downlink control information (DCI), and finds it among other candidates by a blind search.
//!
//! `cargo run --release --example nr_control`

mod channel;

use channel::Channel;
use mkpolar_std::nr::{Format, Rntis};
use mkpolar_std::{Algorithm, Code, Encoder, Monitor, Result};

const RNTI: u16 = 0x4601;

fn main() -> Result<()> {
    // A payload of 40 bits at aggregation level 4, which sends 432.
    let code = Code::nr(Format::dci(40, 432, RNTI)?)?;
    let mut channel = Channel::new(5.0, code.rate());
    let payload = channel.random_bits(40);
    let ours = channel.send(&Encoder::new(&code).encode(&payload)?);
    let other_data = channel.random_bits(216);
    let other = channel.send(&other_data);

    // The receiver knows neither the place of its DCI nor its size.
    let mut monitor = Monitor::<f32>::new(Algorithm::List(8))?;
    let found = monitor.search(&[39, 40, 44], [&other[..], &ours[..]], Rntis::Among(&[RNTI]))?;
    for dci in &found {
        println!(
            "candidate {} has {} bits for RNTI {:#06x}",
            dci.candidate,
            dci.bits.len(),
            dci.rnti
        );
    }
    assert!(found.len() == 1 && found[0].bits == payload, "the DCI was not found");
    Ok(())
}
