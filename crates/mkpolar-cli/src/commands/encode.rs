//! `mkpolar encode`.

use crate::bit_stream::BitStream;
use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::stream_args::{InputArgs, OutputArgs, check_lsb_first, packs_bits};
use anyhow::{Result, ensure};
use clap::Args;
use mkpolar_std::files::{BitWriter, Format};
use mkpolar_std::{Encoder, pack, unpack};

/// Turn messages into codewords
#[derive(Args)]
#[command(after_help = "Examples:
  echo 101101 | mkpolar encode --kernels 2,2,3 -k 6
  mkpolar encode --code link.toml --input-format bytes data.bin --bpsk -o symbols.f32")]
#[command(mut_args = |option| if option.get_help_heading() == Some("Decoder") { option.hide(true) } else { option })]
pub struct Encode {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
    /// Write 1 for bit 0 and -1 for bit 1, which `decode` takes as LLRs
    #[arg(long)]
    bpsk: bool,
    /// Read any words of N bits, and write their syndromes, for `decode --syndrome`
    #[arg(long, conflicts_with = "bpsk")]
    syndrome: bool,
    /// Packed bytes have their first bit in the lowest place
    #[arg(long)]
    lsb_first: bool,
    #[command(flatten)]
    code: CodeArgs,
    /// Accepted so that both ends can share their options. Only the back end and the list size of --best matter.
    #[command(flatten)]
    decoder: DecoderArgs,
}

impl Encode {
    pub fn run(mut self) -> Result<()> {
        self.code.strength.paths = self.decoder.paths();
        let (output, format) =
            self.output.open(&[self.code.paths(), vec![self.input.path()]].concat())?;
        ensure!(
            format != Format::Bytes,
            "bytes holds messages, not codewords; give it to --input-format, and packed to --output-format"
        );
        check_lsb_first(self.lsb_first, &[format, self.input.format()])?;
        if packs_bits(self.input.format()) {
            self.code.note_bit_order(self.lsb_first);
        }
        let code = self.code.build()?;
        let mut encoder = Encoder::with_backend(&code, self.decoder.backend())?;
        let sizes = match self.syndrome {
            true => [code.length(), code.syndrome_bits()?],
            false => [code.message_bits(), code.length()],
        };
        let writer = BitWriter::new(output, format, sizes[1])?.lsb_first(self.lsb_first);
        let writer = if self.bpsk { writer.bpsk()? } else { writer };
        let stream =
            BitStream { input: &self.input, output: &self.output, lsb_first: self.lsb_first };
        stream.turn(sizes, writer, |given, result| {
            if !self.syndrome {
                return encoder.encode_packed(given, result);
            }
            let mut word = vec![0; code.length()];
            unpack(given, &mut word);
            encoder.syndrome(&word).map(|syndrome| pack(&syndrome, result))
        })
    }
}
