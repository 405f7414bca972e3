//! The encoder of a code chosen at run time.

use crate::{Backend, Code, Error, Result, pack, unpack};
use mkpolar_core::engine::{Blocks, check_packed, encode};
use mkpolar_simd::engine::Cpu;

/// Encodes frames of one [`Code`].
#[derive(Clone, Debug)]
pub struct Encoder {
    code: Code,
    cpu: Cpu,
    blocks: Blocks,
    words: Vec<usize>,
    /// The packed codeword before it is put in another order.
    natural: Vec<u8>,
}

impl Encoder {
    /// An encoder on the best back end.
    pub fn new(code: &Code) -> Self {
        Self::on(code, Cpu::best())
    }

    /// An encoder on `backend`.
    ///
    /// # Errors
    /// If the CPU lacks that back end.
    pub fn with_backend(code: &Code, backend: Backend) -> Result<Self> {
        Ok(Self::on(code, Cpu::new(backend)?))
    }

    fn on(code: &Code, cpu: Cpu) -> Self {
        let blocks = cpu.encoder_blocks(&code.core());
        let words = vec![0; encode::words(&blocks.grid(code.core()))];
        Self {
            code: code.clone(),
            cpu,
            blocks,
            words,
            natural: vec![0; code.sent_places().len().div_ceil(8)],
        }
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// Encodes K bits, one per byte, into a new codeword of one bit per byte.
    ///
    /// # Errors
    /// If the message has another length than K.
    pub fn encode(&mut self, message: &[u8]) -> Result<Vec<u8>> {
        let (expected, found) = (self.code.message_bits(), message.len());
        if found != expected {
            return Err(Error::options(format!(
                "wrong length for a message: expected {expected} bits, found {found}"
            )));
        }
        let mut codeword = vec![0; self.code.length()];
        self.encode_frames(message, &mut codeword).map(|()| codeword)
    }

    /// Fills `codewords` from as many `messages`, both with one bit per byte.
    #[doc(hidden)]
    pub fn encode_frames(&mut self, messages: &[u8], codewords: &mut [u8]) -> Result<()> {
        if messages.iter().fold(0, |all, bit| all | bit) > 1 {
            let value = messages.iter().max().unwrap_or(&0);
            return Err(Error::options(format!("a message holds one bit per byte, not {value}")));
        }
        let (mut message, mut packed) =
            (vec![0; self.code.message_bytes()], vec![0; self.code.codeword_bytes()]);
        for (frame, codeword) in codewords.chunks_mut(self.code.length()).enumerate() {
            let bits = self.code.message_bits();
            pack(&messages[frame * bits..][..bits], &mut message);
            self.encode_packed(&message, &mut packed)?;
            unpack(&packed, codeword);
        }
        Ok(())
    }

    /// Encodes a packed message into a packed codeword, without allocating.
    ///
    /// # Errors
    /// If a slice has another length than the code needs.
    pub fn encode_packed(&mut self, message: &[u8], codeword: &mut [u8]) -> Result<()> {
        if let Some(chain) = self.code.chain() {
            return Ok(chain.code.encode_for(
                self.code.nr_format().and_then(|format| format.rnti()),
                message,
                codeword,
            )?);
        }
        let grid = self.blocks.grid(self.code.core());
        let target = if self.natural.is_empty() { &mut *codeword } else { &mut self.natural };
        self.cpu.encode(&grid, &mut self.words, message, self.code.crc_table(), target)?;
        if !self.natural.is_empty() {
            check_packed(self.natural.len(), codeword.len())?;
            codeword.fill(0);
            for (at, &place) in self.code.sent_places().iter().enumerate() {
                codeword[place as usize / 8] |=
                    (self.natural[at / 8] << (at % 8) & 0x80) >> (place % 8);
            }
        }
        Ok(())
    }
}
