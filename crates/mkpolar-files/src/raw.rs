//! Frames of binary values.

use crate::lines::Source;
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use mkpolar_codec::{Error, Result};
use std::io::ErrorKind;

/// About how many bytes are handed out at once: enough for whole batches and few hand-overs, and few enough for the cache.
const BLOCK_BYTES: usize = 1 << 19;

pub fn missing_values(count: u64, frame: u64) -> String {
    let missing = frame - count;
    format!(
        "a partial frame has {count} of {frame} values: {missing} {} missing",
        if missing == 1 { "is" } else { "are" }
    )
}

/// The type of a stored value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

impl Kind {
    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }
}

/// The value of a float16.
fn widen_half(bits: u16) -> f32 {
    let shifted = u32::from(bits & 0x7fff) << 13;
    let magnitude = match bits & 0x7c00 {
        0x7c00 => f32::from_bits(shifted | f32::INFINITY.to_bits()),
        // This moves the exponent's bias from 15 to 127, for subnormal values too.
        _ => f32::from_bits(shifted) * (1u128 << 112) as f32,
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    pub kind: Kind,
    pub big_endian: bool,
}

impl Element {
    pub fn size(self) -> usize {
        match self.kind {
            Kind::I8 | Kind::U8 => 1,
            Kind::I16 | Kind::U16 | Kind::F16 => 2,
            Kind::I32 | Kind::U32 | Kind::F32 => 4,
            Kind::I64 | Kind::U64 | Kind::F64 => 8,
        }
    }

    pub fn append(self, bytes: &[u8], values: &mut Vec<f32>) {
        macro_rules! read_as {
            ($type:ty) => {
                read_as!($type, |value| value as f32)
            };
            ($type:ty, $widen:expr) => {{
                let read = |&bytes: &_| {
                    if self.big_endian {
                        <$type>::from_be_bytes(bytes)
                    } else {
                        <$type>::from_le_bytes(bytes)
                    }
                };
                values.extend(bytes.as_chunks().0.iter().map(read).map($widen))
            }};
        }
        match self.kind {
            Kind::I8 => read_as!(i8),
            Kind::U8 => read_as!(u8),
            Kind::I16 => read_as!(i16),
            Kind::I32 => read_as!(i32),
            Kind::I64 => read_as!(i64),
            Kind::U16 => read_as!(u16),
            Kind::U32 => read_as!(u32),
            Kind::U64 => read_as!(u64),
            Kind::F16 => read_as!(u16, widen_half),
            Kind::F32 => read_as!(f32),
            Kind::F64 => read_as!(f64),
        }
    }
}

/// A line of the cache. On some CPUs the system takes five times as long to read into memory that starts inside one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; 64]);

pub struct Raw<'a> {
    source: Source<'a>,
    pub element: Element,
    frame_bytes: usize,
    /// The bytes that a header promised and that have not come yet.
    promised: Option<u64>,
    buffer: Vec<Line>,
    /// The part of the buffer that has not been handed out.
    rest: std::ops::Range<usize>,
}

impl<'a> Raw<'a> {
    pub fn new(source: Source<'a>, element: Element, frame: usize, promised: Option<u64>) -> Self {
        let frame_bytes = frame * element.size();
        let frames = BLOCK_BYTES.div_ceil(frame_bytes.max(1));
        let frames = if frames > 16 { frames.next_multiple_of(64) } else { frames };
        Self {
            source,
            element,
            frame_bytes,
            promised,
            buffer: vec![Line::zeroed(); (frame_bytes * frames).div_ceil(size_of::<Line>())],
            rest: 0..0,
        }
    }

    /// The whole frames that the source has ready, and at least one unless it has ended.
    pub fn read(&mut self) -> Result<&[u8]> {
        let buffer: &mut [u8] = cast_slice_mut(&mut self.buffer);
        buffer.copy_within(self.rest.clone(), 0);
        let mut filled = self.rest.len();
        while filled < self.frame_bytes {
            let room = (buffer.len() - filled)
                .min(self.promised.map_or(usize::MAX, |bytes| bytes.clamp(1, 1 << 30) as usize));
            match (self.source.read(&mut buffer[filled..filled + room]), self.promised) {
                (Ok(0), _) => return self.end(filled).map(|()| &[][..]),
                (Ok(_), Some(0)) => {
                    return Err(Error::format(
                        "the file goes on after the array that its header describes",
                    ));
                }
                (Ok(count), promised) => {
                    (filled, self.promised) =
                        (filled + count, promised.map(|bytes| bytes - count as u64))
                }
                (Err(error), _) if error.kind() == ErrorKind::Interrupted => {}
                (Err(error), _) => return Err(error.into()),
            }
        }
        self.rest = filled - filled % self.frame_bytes..filled;
        Ok(&cast_slice(&self.buffer)[..self.rest.start])
    }

    fn end(&mut self, left: usize) -> Result<()> {
        let size = self.element.size() as u64;
        self.rest = 0..0;
        match self.promised {
            Some(bytes @ 1..) => Err(Error::format(format!(
                "the array is cut short: {} values are missing",
                bytes.div_ceil(size)
            ))),
            _ if left == 0 => Ok(()),
            _ => Err(Error::format(missing_values(
                left as u64 / size,
                self.frame_bytes as u64 / size,
            ))),
        }
    }
}
