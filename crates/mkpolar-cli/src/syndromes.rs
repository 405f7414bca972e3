//! The syndromes that `decode --syndrome` takes along with its frames.

use crate::input;
use anyhow::{Context, Result, bail};
use mkpolar_std::engine::{Coset, Llrs};
use mkpolar_std::files::{BitReader, Format};
use mkpolar_std::{Code, CrcStatus, Decoded, Encoder, pack, unpack};
use std::collections::VecDeque;
use std::path::Path;

pub struct Syndromes {
    name: String,
    code: Code,
    bits: usize,
    encoder: Encoder,
    reader: BitReader<'static>,
    /// The packed syndromes that are read, and wait for their frames.
    waiting: VecDeque<u8>,
    taken: u64,
}

impl Syndromes {
    pub fn open(path: &Path, format: Format, lsb_first: bool, code: &Code) -> Result<Self> {
        let bits = code.syndrome_bits()?;
        let name = format!(
            "the syndromes in {}, which for this code have {bits} bits",
            input::name(Some(path))
        );
        let reader =
            BitReader::new(input::open(Some(path))?, format, bits).context(name.clone())?;
        let (reader, encoder) = (reader.lsb_first(lsb_first), Encoder::new(code));
        Ok(Self {
            name,
            code: code.clone(),
            bits,
            encoder,
            reader,
            waiting: VecDeque::new(),
            taken: 0,
        })
    }

    fn has_more(&mut self) -> Result<bool> {
        if self.waiting.is_empty() {
            self.waiting.extend(self.reader.read().with_context(|| self.name.clone())?);
        }
        Ok(!self.waiting.is_empty())
    }

    /// The coset of the next frame.
    pub fn next(&mut self) -> Result<Coset> {
        if !self.has_more()? {
            bail!("{}: there are only {}, and each frame needs one", self.name, self.taken);
        }
        let (packed, mut syndrome) =
            (Vec::from_iter(self.waiting.drain(..self.bits.div_ceil(8))), vec![0; self.bits]);
        unpack(&packed, &mut syndrome);
        self.taken += 1;
        Ok(Coset::new(&self.code, &syndrome)?)
    }

    /// The packed words of `cosets` for their `llrs`, given the packed `messages` and the `statuses` of the
    /// flipped frames. Those become the words' own.
    pub fn words(
        &mut self,
        cosets: &[Coset],
        llrs: &Llrs,
        messages: &[u8],
        statuses: &mut [CrcStatus],
    ) -> Result<Vec<u8>> {
        let (length, bytes) = (self.code.length(), self.code.codeword_bytes());
        let mut words = vec![0; cosets.len() * bytes];
        for (frame, (coset, word)) in cosets.iter().zip(words.chunks_mut(bytes)).enumerate() {
            let mut flipped = Decoded::new(vec![0; self.code.message_bits()], statuses[frame]);
            unpack(&messages[frame * self.code.message_bytes()..], &mut flipped.bits);
            let found = llrs.part(frame * length..(frame + 1) * length).conclude(
                coset,
                &mut self.encoder,
                flipped,
            )?;
            pack(&found.bits, word);
            statuses[frame] = found.crc;
        }
        Ok(words)
    }

    /// Refuses syndromes that no frame has taken.
    pub fn finish(mut self) -> Result<()> {
        if self.has_more()? {
            bail!("{}: there are more of them than the {} frames", self.name, self.taken);
        }
        Ok(())
    }
}
