//! Streams of bits.

use crate::Format;
use crate::frames::{Block, FrameReader};
use crate::tokens::Content;
use crate::whole_file::{Splitter, mirror_if};
use mkpolar_codec::Setting;
use mkpolar_codec::{Error, Result, pack};
use std::io::Read;

fn whole_files() -> String {
    format!("{bytes_input} protects a whole file of any size", bytes_input = Setting::BytesInput)
}

enum Input<'a> {
    Values(FrameReader<'a>),
    Packed(FrameReader<'a>),
    File(Splitter<'a>),
}

/// Reads frames of bits, in constant memory.
pub struct BitReader<'a> {
    input: Input<'a>,
    bits: usize,
    frames_read: u64,
    /// Whether a packed frame had ones after its last bit.
    dropped_ones: bool,
    lsb_first: bool,
    packed: Vec<u8>,
    deferred: Option<Error>,
}

impl<'a> BitReader<'a> {
    /// A reader of frames of `bits` bits.
    ///
    /// # Errors
    /// If the format holds no bits, `bits` is out of range, or an array's header is malformed.
    pub fn new(source: impl Read + 'a, format: Format, bits: usize) -> Result<Self> {
        let input = match format {
            Format::Bytes if bits != 0 => Input::File(Splitter::new(Box::new(source), bits)),
            Format::Packed => {
                Input::Packed(FrameReader::new(source, format, Content::Bits, bits.div_ceil(8))?)
            }
            _ => Input::Values(FrameReader::new(source, format, Content::Bits, bits)?),
        };
        Ok(Self {
            input,
            bits,
            frames_read: 0,
            dropped_ones: false,
            lsb_first: false,
            packed: Vec::new(),
            deferred: None,
        })
    }

    /// Takes the first bit from the lowest place of each byte, in the packed and bytes formats.
    #[must_use]
    pub fn lsb_first(mut self, lsb_first: bool) -> Self {
        if let Input::File(splitter) = &mut self.input {
            splitter.lsb_first = lsb_first;
        }
        Self { lsb_first, ..self }
    }

    /// How many lines were skipped as titles so far, and the number of the first.
    pub fn skipped_titles(&self) -> Option<(u64, u64)> {
        if let Input::Values(frames) = &self.input { frames.titles() } else { None }
    }

    /// What was lost so far, with the cure.
    pub fn notes(&self) -> Vec<String> {
        let (bytes, spare) = (self.bits.div_ceil(8), self.bits.wrapping_neg() % 8);
        let note = || {
            format!(
                "the last {spare} bits of every {bytes} bytes were dropped, as each packed frame starts on a byte; {}",
                whole_files()
            )
        };
        self.dropped_ones.then(note).into_iter().collect()
    }

    /// The next whole frames, each packed and starting on a byte, or none at the end. A fault is
    /// reported after the frames before it.
    ///
    /// # Errors
    /// If reading fails, or the input is malformed or could be read in two ways.
    pub fn read(&mut self) -> Result<&[u8]> {
        self.deferred.take().map_or(Ok(()), Err)?;
        let bits = self.bits;
        self.packed.clear();
        let (is_packed, block) = match &mut self.input {
            Input::File(splitter) => {
                return splitter.read(&mut self.packed).map(|()| &self.packed[..]);
            }
            Input::Values(frames) => (false, frames.read()?),
            Input::Packed(frames) => match frames.read() {
                Err(Error::Format { cause, .. }) => {
                    return Err(Error::format(format!("{cause}; {}", whole_files())));
                }
                block => (true, block?),
            },
        };
        let stray = match block {
            Block::Bytes(bytes) if is_packed => {
                self.packed.extend_from_slice(bytemuck::cast_slice(bytes));
                mirror_if(self.lsb_first, &mut self.packed);
                let packed = &self.packed[..];
                let spare = !(0xff << (bits.wrapping_neg() % 8));
                self.dropped_ones |= packed
                    .chunks(bits.div_ceil(8))
                    .any(|frame| frame[frame.len() - 1] & spare != 0);
                return Ok(packed);
            }
            Block::Bytes(bytes) => pack_frames(bytes, bits, &mut self.packed),
            Block::Numbers(numbers) => pack_frames(numbers, bits, &mut self.packed),
        };
        self.frames_read += (self.packed.len() / bits.div_ceil(8)) as u64;
        let frame = self.frames_read + 1;
        self.deferred = stray.map(|value| {
            Error::format(format!(
                "frame {frame} holds {value}, which is not a bit; {}",
                whole_files()
            ))
        });
        self.deferred.take_if(|_| self.packed.is_empty()).map_or(Ok(&self.packed), Err)
    }
}

/// Appends frames of `bits` values to `packed`, up to the first value that is no bit, and returns that.
fn pack_frames<T: Copy + Into<f32>>(
    values: &[T],
    bits: usize,
    packed: &mut Vec<u8>,
) -> Option<f32> {
    let mut ones = Vec::with_capacity(bits);
    for frame in values.chunks(bits) {
        let numbers = frame.iter().map(|&value| value.into());
        if let Some(stray) = numbers.clone().find(|&value: &f32| value != 0.0 && value != 1.0) {
            return Some(stray);
        }
        ones.clear();
        ones.extend(numbers.map(|value| u8::from(value == 1.0)));
        let start = packed.len();
        packed.resize(start + bits.div_ceil(8), 0);
        pack(&ones, &mut packed[start..]);
    }
    None
}
