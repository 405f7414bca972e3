//! `mkpolar demo`.

use crate::output::print;
use anyhow::{Result, ensure};
use clap::Args;
use mkpolar_sim::{Channel, Transmitter};
use mkpolar_std::{Code, Decoded, Decoder, Encoder, Quantizer, unpack};

const EBN0_DB: f64 = 4.0;

/// Send one message through a noisy channel and decode it
#[derive(Args)]
pub struct Demo {
    /// The seed of the message and the noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

impl Demo {
    pub fn run(self) -> Result<()> {
        let code = Code::new(72, 36)?;
        let mut transmitter = Transmitter::new(&code, Channel::Awgn, EBN0_DB, Quantizer::new())?;
        let (packed, llrs): (&[u8], &[f32]) = transmitter.frames(self.seed, 0, 1)?;
        let mut message: Vec<u8> = vec![0; code.message_bits()];
        unpack(packed, &mut message);
        let codeword = Encoder::new(&code).encode(&message)?;
        let received: Vec<u8> = llrs.iter().map(|&llr| u8::from(llr < 0.0)).collect();
        let mut decoder = Decoder::new(&code);
        let Decoded { bits, .. } = decoder.decode(llrs)?;

        let digits =
            |bits: &[u8]| bits.iter().map(|&bit| char::from(b'0' + bit)).collect::<String>();
        let marks: String = codeword
            .iter()
            .zip(&received)
            .map(|(sent, received)| if sent == received { ' ' } else { '^' })
            .collect();
        print(&format!(
            "code      {code}, at Eb/N0 = {EBN0_DB} dB\nmessage   {}\ncodeword  {}\nreceived  {}\nwrong     {}\ndecoded   {}\n",
            digits(&message),
            digits(&codeword),
            digits(&received),
            marks.trim_end(),
            digits(&bits),
        ))?;
        ensure!(bits == message, "this noise was too much for the code; try another seed");
        print(&format!(
            "The {} decoder recovered the message despite {} wrong bits.\n",
            decoder.backend(),
            marks.matches('^').count()
        ))
    }
}
