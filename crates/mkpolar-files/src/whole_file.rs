//! A whole file across frames: its bytes, then zeros, then a trailer that ends the last frame.
//!
//! The trailer is a stored format: a version byte, 7 bytes of length and the file's CRC-32.

use crate::lines::Source;
use crc32fast::Hasher;
use mkpolar_codec::Setting;
use mkpolar_codec::{Error, Result, pack, unpack};
use std::io::{ErrorKind, Read};

const FORMAT_VERSION: u8 = 1;
const TRAILER_BYTES: usize = 12;
const TRAILER_BITS: usize = 8 * TRAILER_BYTES;
const BLOCK_BYTES: usize = 1 << 15;

fn append_bits(bits: &mut Vec<u8>, bytes: &[u8], count: usize) {
    let start = bits.len();
    bits.resize(start + count, 0);
    unpack(bytes, &mut bits[start..]);
}

/// Turns bytes with their lowest bit first into those with their highest first, or back.
pub fn mirror_if(lsb_first: bool, bytes: &mut [u8]) {
    if lsb_first {
        bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
}

/// Cuts a file into messages.
pub struct Splitter<'a> {
    source: Option<Source<'a>>,
    frame: usize,
    pub lsb_first: bool,
    length: u64,
    checksum: Hasher,
    /// The start of the next frame, one bit per byte.
    bits: Vec<u8>,
}

impl<'a> Splitter<'a> {
    pub fn new(source: Source<'a>, frame: usize) -> Self {
        Self {
            source: Some(source),
            frame,
            lsb_first: false,
            length: 0,
            checksum: Hasher::new(),
            bits: Vec::new(),
        }
    }

    /// Appends the next packed messages, or none at the end.
    pub fn read(&mut self, packed: &mut Vec<u8>) -> Result<()> {
        let mut block = [0; BLOCK_BYTES];
        while let Some(source) = self.source.as_mut().filter(|_| self.bits.len() < self.frame) {
            match source.read(&mut block) {
                Ok(0) => self.end(),
                Ok(count) => {
                    self.checksum.update(&block[..count]);
                    self.length += count as u64;
                    mirror_if(self.lsb_first, &mut block[..count]);
                    append_bits(&mut self.bits, &block, 8 * count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        let (frames, bytes) = (self.bits.len() / self.frame, self.frame.div_ceil(8));
        packed.resize(frames * bytes, 0);
        self.bits
            .chunks(self.frame)
            .zip(packed.chunks_mut(bytes))
            .for_each(|(bits, message)| pack(bits, message));
        self.bits.drain(..frames * self.frame);
        Ok(())
    }

    fn end(&mut self) {
        self.source = None;
        let end = (self.bits.len() + TRAILER_BITS).next_multiple_of(self.frame);
        self.bits.resize(end - TRAILER_BITS, 0);
        append_bits(
            &mut self.bits,
            &(u64::from(FORMAT_VERSION) << 56 | self.length).to_be_bytes(),
            64,
        );
        append_bits(&mut self.bits, &self.checksum.clone().finalize().to_be_bytes(), 32);
    }
}

/// Puts a file together from messages.
#[derive(Debug, Default)]
pub struct Joiner {
    pub lsb_first: bool,
    length: u64,
    checksum: Hasher,
    /// What may be padding or the trailer, one bit per byte.
    bits: Vec<u8>,
}

impl Joiner {
    fn take(&mut self, count: usize, bytes: &mut Vec<u8>) {
        bytes.resize(count, 0);
        pack(&self.bits, bytes);
        mirror_if(self.lsb_first, bytes);
        self.bits.drain(..8 * count);
        self.checksum.update(bytes);
        self.length += count as u64;
    }

    /// Takes packed messages of `frame` bits, and gives the `bytes` that are surely the file's.
    pub fn write(&mut self, packed: &[u8], frame: usize, bytes: &mut Vec<u8>) {
        packed
            .chunks(frame.div_ceil(8))
            .for_each(|message| append_bits(&mut self.bits, message, frame));
        self.take(self.bits.len().saturating_sub(frame + TRAILER_BITS) / 8, bytes);
    }

    /// Gives the last `bytes`, also if the file turns out to be damaged.
    pub fn finish(mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let mut trailer = [0; TRAILER_BYTES];
        let end = self.bits.len().checked_sub(TRAILER_BITS);
        pack(end.map_or(&[], |end| &self.bits[end..]), &mut trailer);
        let [head @ .., a, b, c, d] = trailer;
        let rest = (u64::from_be_bytes(head) << 8 >> 8).checked_sub(self.length).zip(end);
        let Some((rest, _)) =
            rest.filter(|&(rest, end)| head[0] == FORMAT_VERSION && rest <= end as u64 / 8)
        else {
            self.take(self.bits.len() / 8, bytes);
            return Err(Error::format(format!(
                "the frames do not end with the file's length, so all their bits were written: frames are missing or wrong, or were not encoded with {bytes_input}",
                bytes_input = Setting::BytesInput
            )));
        };
        self.take(rest as usize, bytes);
        match self.checksum.finalize() == u32::from_be_bytes([a, b, c, d]) {
            true => Ok(()),
            false => Err(Error::format(format!(
                "the file was written, but fails its checksum: some frames were decoded wrongly; a list with {list} and {crc} may mend them",
                list = Setting::List,
                crc = Setting::Crc
            ))),
        }
    }
}
