//! Turning each frame of a stream of bits into another.

use crate::input;
use crate::output::Output;
use crate::stream_args::{InputArgs, OutputArgs};
use anyhow::{Context, Result, ensure};
use mkpolar_std::files::{BitReader, BitWriter};

/// The bits that are written at once.
const BLOCK_BITS: usize = 1 << 18;

pub struct BitStream<'a> {
    pub input: &'a InputArgs,
    pub output: &'a OutputArgs,
    pub lsb_first: bool,
}

impl BitStream<'_> {
    /// Has `turn` fill each packed frame of `written_bits` from one of `read_bits`.
    pub fn turn(
        &self,
        [read_bits, written_bits]: [usize; 2],
        mut writer: BitWriter<Output>,
        mut turn: impl FnMut(&[u8], &mut [u8]) -> mkpolar_std::Result<()>,
    ) -> Result<()> {
        let Self { input, output, lsb_first } = *self;
        ensure!(written_bits != 0, "this code leaves no bits to write; lower -k");
        let reader = BitReader::new(input::open(Some(input.path()))?, input.format(), read_bits);
        let mut reader = reader.with_context(|| input.name())?.lsb_first(lsb_first);
        let (read_bytes, written_bytes) = (read_bits.div_ceil(8), written_bits.div_ceil(8));

        let (mut results, mut done, progress) = (Vec::new(), 0, input.progress(output));
        let ending = loop {
            let block = match reader.read().with_context(|| input.name()) {
                Ok([]) => break Ok(()),
                Ok(block) => block,
                Err(error) if done == 0 => return Err(error),
                Err(error) => break Err(error),
            };
            for block in block.chunks(BLOCK_BITS.div_ceil(written_bits) * read_bytes) {
                let frames = block.len() / read_bytes;
                results.resize(frames * written_bytes, 0);
                for (given, result) in
                    block.chunks(read_bytes).zip(results.chunks_mut(written_bytes))
                {
                    turn(given, result)?;
                }
                writer.write(&results, frames)?;
                done += frames;
                progress.iter().for_each(|progress| {
                    progress.line.set_message(format!("{done} frames encoded"))
                });
            }
        };
        drop(progress);
        writer.finish()?;
        input.note_end(done == 0, reader.skipped_titles(), reader.notes());
        ending
    }
}
