//! Streams of LLRs.

use super::Format;
use super::frames::{Block, FrameReader};
use super::tokens::Content;
use crate::{Error, Precision, Quantizer, Result};
use std::io::Read;

/// Reads frames of LLRs as `T`, in constant memory.
///
/// For an integer `T`, a frame of whole numbers is taken as it is, saturating. Any other frame
/// goes through the [`Quantizer`] on its own, so its result does not depend on its neighbours. A
/// fixed scale applies to all frames.
///
/// ```
/// use mkpolar_std::files::{Format, LlrReader};
///
/// let mut reader = LlrReader::<f32>::new("llr0;llr1;llr2\r\n1,5;-2;Inf\r\n".as_bytes(), Format::Text, 3)?;
/// assert_eq!(reader.read()?, [1.5, -2.0, f32::INFINITY]);
/// assert_eq!(reader.read()?, []);
/// # Ok::<(), mkpolar_std::Error>(())
/// ```
pub struct LlrReader<'a, T: Precision> {
    frames: FrameReader<'a>,
    quantizer: Quantizer<T>,
    flip: bool,
    widened: Vec<f32>,
    llrs: Vec<T>,
}

impl<'a, T: Precision> LlrReader<'a, T> {
    /// A reader of frames of `length` LLRs.
    pub fn new(source: impl Read + 'a, format: Format, length: usize) -> Result<Self> {
        if format == Format::Packed {
            return Err(Error::options("the packed format holds bits, not LLRs"));
        }
        let frames: FrameReader = FrameReader::new(source, format, Content::Llrs, length)?;
        Ok(Self {
            frames,
            quantizer: Quantizer::new(),
            flip: false,
            widened: Vec::new(),
            llrs: Vec::new(),
        })
    }

    /// Uses `quantizer` instead of the default one.
    #[must_use]
    pub fn quantizer(self, quantizer: Quantizer<T>) -> Self {
        Self { quantizer, ..self }
    }

    /// Negates every LLR, for sources where positive means 1.
    #[must_use]
    pub fn flip_sign(self, flip: bool) -> Self {
        Self { flip, ..self }
    }

    /// How many lines were skipped as titles so far, and the number of the first.
    pub fn skipped_titles(&self) -> Option<(u64, u64)> {
        self.frames.titles()
    }

    /// The next whole frames, or none at the end. A fault is reported after the frames before it.
    pub fn read(&mut self) -> Result<&[T]> {
        // Without a fixed scale this is 1.
        let scale: f32 = self.quantizer.scale_for(&[]);
        let (length, as_it_is): (usize, Quantizer<T>) =
            (self.frames.frame, self.quantizer.with_scale(scale));
        let numbers: &[f32] = match self.frames.read()? {
            Block::Bytes(bytes)
                if size_of::<T>() == 1
                    && !self.flip
                    && scale == 1.0
                    && self.quantizer.limit() >= 127.0 =>
            {
                return Ok(bytemuck::cast_slice(bytes));
            }
            Block::Bytes(bytes) => {
                self.widened.clear();
                self.widened.extend(bytes.iter().map(|&byte| f32::from(byte)));
                &self.widened
            }
            Block::Numbers(numbers) => numbers,
        };
        self.llrs.resize(numbers.len(), T::ZERO);
        for (numbers, llrs) in numbers.chunks(length).zip(self.llrs.chunks_mut(length)) {
            let is_whole = |number: &f32| {
                number.is_nan() || number.abs() >= 1e9 || *number == *number as i32 as f32
            };
            (if T::FLOAT || numbers.iter().all(is_whole) { &as_it_is } else { &self.quantizer })
                .quantize(numbers, llrs);
        }
        if self.flip {
            self.llrs.iter_mut().for_each(|llr| *llr = llr.negated());
        }
        Ok(&self.llrs)
    }
}
