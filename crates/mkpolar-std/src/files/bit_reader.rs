//! Streams of bits.

use super::Format;
use super::frames::{Block, FrameReader};
use super::tokens::Content;
use crate::{Error, Result, pack};
use std::io::Read;

/// Reads frames of bits, in constant memory.
pub struct BitReader<'a> {
    frames: FrameReader<'a>,
    is_packed: bool,
    frames_read: u64,
    packed: Vec<u8>,
    deferred: Option<Error>,
}

impl<'a> BitReader<'a> {
    /// A reader of frames of `bits` bits.
    pub fn new(source: impl Read + 'a, format: Format, bits: usize) -> Result<Self> {
        let is_packed: bool = format == Format::Packed;
        let frames: FrameReader = FrameReader::new(
            source,
            format,
            Content::Bits,
            if is_packed { bits.div_ceil(8) } else { bits },
        )?;
        Ok(Self { frames, is_packed, frames_read: 0, packed: Vec::new(), deferred: None })
    }

    /// How many lines were skipped as titles so far, and the number of the first.
    pub fn skipped_titles(&self) -> Option<(u64, u64)> {
        self.frames.titles()
    }

    /// The next whole frames, each packed and starting on a byte, or none at the end. A fault is
    /// reported after the frames before it.
    pub fn read(&mut self) -> Result<&[u8]> {
        self.deferred.take().map_or(Ok(()), Err)?;
        let bits: usize = self.frames.frame;
        let numbers: Vec<f32> = match self.frames.read()? {
            Block::Bytes(bytes) if self.is_packed => return Ok(bytemuck::cast_slice(bytes)),
            Block::Bytes(bytes) => bytes.iter().map(|&byte| byte.into()).collect(),
            Block::Numbers(numbers) => numbers.to_vec(),
        };
        self.packed.clear();
        for frame in numbers.chunks(bits) {
            self.frames_read += 1;
            if let Some(value) = frame.iter().find(|&&value| value != 0.0 && value != 1.0) {
                self.deferred = Some(Error::format(format!(
                    "frame {} holds {value}, which is not a bit",
                    self.frames_read
                )));
                break;
            }
            let start: usize = self.packed.len();
            self.packed.resize(start + bits.div_ceil(8), 0);
            pack(
                &frame.iter().map(|&value| value as u8).collect::<Vec<u8>>(),
                &mut self.packed[start..],
            );
        }
        self.deferred.take_if(|_| self.packed.is_empty()).map_or(Ok(&self.packed), Err)
    }
}
