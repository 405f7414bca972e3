//! The encoder of a code chosen at run time.

use crate::{Backend, Code, Error, Result, pack, unpack};
use mkpolar_core::engine::{Blocks, encode};
use mkpolar_simd::engine::Cpu;

/// Encodes frames of one [`Code`].
#[derive(Clone, Debug)]
pub struct Encoder {
    code: Code,
    cpu: Cpu,
    blocks: Blocks,
    words: Vec<usize>,
}

impl Encoder {
    /// An encoder on the best back end.
    pub fn new(code: &Code) -> Self {
        Self::on(code, Cpu::best())
    }

    /// An encoder on `backend`.
    pub fn with_backend(code: &Code, backend: Backend) -> Result<Self> {
        Ok(Self::on(code, Cpu::new(backend)?))
    }

    fn on(code: &Code, cpu: Cpu) -> Self {
        let blocks = cpu.encoder_blocks(&code.core());
        let words = vec![0; encode::words(&blocks.grid(code.core()))];
        Self { code: code.clone(), cpu, blocks, words }
    }

    /// Encodes K bits, one per byte, into a new codeword of one bit per byte.
    pub fn encode(&mut self, message: &[u8]) -> Result<Vec<u8>> {
        let (expected, found) = (self.code.message_bits(), message.len());
        if found != expected {
            return Err(Error::options(format!(
                "wrong length for a message: expected {expected} bits, found {found}"
            )));
        }
        if let Some(value) = message.iter().find(|&&bit| bit > 1) {
            return Err(Error::options(format!("a message holds one bit per byte, not {value}")));
        }
        let mut packed: [Vec<u8>; 2] =
            [vec![0; self.code.message_bytes()], vec![0; self.code.codeword_bytes()]];
        let [packed_message, packed_codeword] = &mut packed;
        pack(message, packed_message);
        self.encode_packed(packed_message, packed_codeword)?;
        let mut codeword: Vec<u8> = vec![0; self.code.length()];
        unpack(packed_codeword, &mut codeword);
        Ok(codeword)
    }

    /// Encodes a packed message into a packed codeword, without allocating.
    #[inline]
    pub fn encode_packed(&mut self, message: &[u8], codeword: &mut [u8]) -> Result<()> {
        if let Some(chain) = self.code.chain() {
            return Ok(chain.encode(message, codeword)?);
        }
        let grid = self.blocks.grid(self.code.core());
        Ok(self.cpu.encode(&grid, &mut self.words, message, self.code.crc_table(), codeword)?)
    }
}
