//! Whole frames of numbers, from any format.

use crate::lines::Source;
use crate::npy;
use crate::raw::{Element, Kind, Raw};
use crate::text::Text;
use crate::tokens::Content;
use mkpolar_codec::{Error, MAX_LENGTH, Result};
use std::io::Read;

/// About how many values of a text are handed out at once: enough for a batch, and few enough for the cache.
const BLOCK_VALUES: usize = 1 << 17;

/// How a stream of frames is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One frame, or one value, per line.
    #[default]
    Text,
    /// Little-endian 32-bit floats.
    F32,
    /// Signed bytes.
    I8,
    /// A NumPy array with one frame per row, as `.npy` or alone in an `.npz`. Readers recognise it
    /// whatever format they are given.
    Npy,
    /// Bits alone, eight to a byte with the first on top. Each frame starts on a byte.
    Packed,
    /// A whole file of any size, spread across the messages of as many frames as it needs.
    Bytes,
    /// Little-endian 16-bit integers.
    I16,
}

/// One or more whole frames, or none at the end.
pub enum Block<'a> {
    Bytes(&'a [i8]),
    Numbers(&'a [f32]),
}

enum Input<'a> {
    Text(Text<'a>),
    Raw(Raw<'a>),
}

pub struct FrameReader<'a> {
    input: Input<'a>,
    pub frame: usize,
    /// Whether nothing in the stream says what type it holds.
    pub is_raw: bool,
    values: Vec<f32>,
    handed_out: usize,
    /// An error that waits until the frames before it are handed out.
    deferred: Option<Error>,
}

impl<'a> FrameReader<'a> {
    /// For [`Format::Packed`], `frame` counts bytes.
    pub fn new(
        source: impl Read + 'a,
        format: Format,
        content: Content,
        frame: usize,
    ) -> Result<Self> {
        if !(1..=MAX_LENGTH).contains(&frame) {
            return Err(Error::options(format!(
                "a frame must have from 1 to {MAX_LENGTH} values to be read, not {frame}"
            )));
        }

        let (is_array, source) = match format {
            Format::Packed => (false, Box::new(source) as Source),
            _ => npy::recognise(source)?,
        };
        let raw = |source: Source<'a>, kind: Kind| {
            Raw::new(source, Element { kind, big_endian: false }, frame, None)
        };
        let input = match format {
            Format::Packed => Input::Raw(raw(source, Kind::I8)),
            _ if format == Format::Npy || is_array => Input::Raw(npy::open(source, frame)?),
            Format::F32 => Input::Raw(raw(source, Kind::F32)),
            Format::I8 => Input::Raw(raw(source, Kind::I8)),
            Format::I16 => Input::Raw(raw(source, Kind::I16)),
            _ => Input::Text(Text::new(source, content, frame)?),
        };
        let is_raw = !is_array && matches!(format, Format::F32 | Format::I8);
        Ok(Self { input, frame, is_raw, values: Vec::new(), handed_out: 0, deferred: None })
    }

    pub fn kind(&self) -> Option<Kind> {
        if let Input::Raw(raw) = &self.input { Some(raw.element.kind) } else { None }
    }

    pub fn titles(&self) -> Option<(u64, u64)> {
        if let Input::Text(text) = &self.input { text.titles } else { None }
    }

    pub fn read(&mut self) -> Result<Block<'_>> {
        self.values.drain(..std::mem::take(&mut self.handed_out));
        match &mut self.input {
            Input::Raw(raw) => {
                let element = raw.element;
                let bytes = raw.read()?;
                if element.kind == Kind::I8 {
                    return Ok(Block::Bytes(bytemuck::cast_slice(bytes)));
                }
                element.append(bytes, &mut self.values);
            }
            Input::Text(text) => {
                while self.deferred.is_none()
                    && (self.values.len() < self.frame
                        || self.values.len() < BLOCK_VALUES && !text.is_drained())
                {
                    match text.read_line(&mut self.values) {
                        Ok(true) => {}
                        Ok(false) => break,
                        Err(error) => self.deferred = Some(error),
                    }
                }
            }
        }
        self.handed_out = self.values.len() - self.values.len() % self.frame;
        match self.deferred.take_if(|_| self.handed_out == 0) {
            Some(error) => Err(error),
            None => Ok(Block::Numbers(&self.values[..self.handed_out])),
        }
    }
}
