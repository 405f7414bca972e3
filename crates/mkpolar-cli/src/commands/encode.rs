//! `mkpolar encode`.

use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::input;
use crate::stream_args::{InputArgs, OutputArgs};
use anyhow::{Context, Result, ensure};
use clap::Args;
use mkpolar_std::Encoder;
use mkpolar_std::files::{BitReader, BitWriter, Format};

/// The codeword bits that are written at once.
const BLOCK_BITS: usize = 1 << 18;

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
        let code = self.code.build()?;
        let mut encoder = Encoder::with_backend(&code, self.decoder.backend())?;
        let writer = BitWriter::new(output, format, code.length())?;
        let mut writer = if self.bpsk { writer.bpsk()? } else { writer };
        let reader = BitReader::new(
            input::open(Some(self.input.path()))?,
            self.input.format(),
            code.message_bits(),
        );
        let mut reader = reader.with_context(|| self.input.name())?;

        let (mut codewords, mut done, progress) =
            (Vec::new(), 0, self.input.progress(&self.output));
        let ending = loop {
            let messages = match reader.read().with_context(|| self.input.name()) {
                Ok([]) => break Ok(()),
                Ok(messages) => messages,
                Err(error) if codewords.is_empty() => return Err(error),
                Err(error) => break Err(error),
            };
            for messages in
                messages.chunks(BLOCK_BITS.div_ceil(code.length()) * code.message_bytes())
            {
                let frames = messages.len() / code.message_bytes();
                codewords.resize(frames * code.codeword_bytes(), 0);
                for (message, codeword) in messages
                    .chunks(code.message_bytes())
                    .zip(codewords.chunks_mut(code.codeword_bytes()))
                {
                    encoder.encode_packed(message, codeword)?;
                }
                writer.write(&codewords, frames)?;
                done += frames;
                progress.iter().for_each(|progress| {
                    progress.line.set_message(format!("{done} frames encoded"))
                });
            }
        };
        drop(progress);
        writer.finish()?;
        self.input.note_end(codewords.is_empty(), reader.skipped_titles(), reader.notes());
        ending
    }
}
