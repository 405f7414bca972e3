//! Streams of LLRs.

use super::Format;
use super::frames::{Block, FrameReader};
use super::inspect::{self, Inspector, Summary, scale_note};
use super::raw::Kind;
use super::tokens::Content;
use crate::{Code, Error, Precision, Quantizer, Result};
use std::io::Read;

/// Reads frames of LLRs as `T`, in constant memory.
///
/// For an integer `T`, a frame of whole numbers is taken as it is, unless it is too large for the
/// type. Any other frame goes through the [`Quantizer`] on its own, so its result does not depend
/// on its neighbours. A fixed scale applies to all frames.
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
    rate: f64,
    inspector: Inspector,
    void: Vec<bool>,
}

/// Whole numbers that overflow their type are scaled if they are this factor too large.
const TOO_LARGE: f32 = 1.5;

impl<'a, T: Precision> LlrReader<'a, T> {
    /// A reader of frames of `length` LLRs.
    pub fn new(source: impl Read + 'a, format: Format, length: usize) -> Result<Self> {
        if matches!(format, Format::Packed | Format::Bytes) {
            return Err(Error::options(
                "the packed and bytes formats hold bits, not LLRs; give another --input-format",
            ));
        }
        let frames = FrameReader::new(source, format, Content::Llrs, length)?;
        Ok(Self {
            frames,
            quantizer: Quantizer::new(),
            flip: false,
            widened: Vec::new(),
            llrs: Vec::new(),
            rate: 0.5,
            inspector: Inspector::default(),
            void: Vec::new(),
        })
    }

    /// A reader of frames of `code`, which suits the quantiser and the notes to it.
    pub fn for_code(source: impl Read + 'a, format: Format, code: &Code) -> Result<Self> {
        Ok(Self {
            rate: code.quantizer_rate(),
            inspector: Inspector::of(code),
            ..Self::new(source, format, code.length())?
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

    /// For each frame of the last [`read`](Self::read), whether it holds no message: it is bits
    /// instead of LLRs, or nearly all erased. Its CRC would pass, and means nothing.
    pub fn void_frames(&self) -> &[bool] {
        &self.void
    }

    /// What suggests so far that the stream is not what a decoder needs, each with its cure.
    pub fn notes(&self) -> Vec<String> {
        self.inspector.notes()
    }

    /// The next whole frames, or none at the end. A fault is reported after the frames before it.
    pub fn read(&mut self) -> Result<&[T]> {
        let quantizer = self.quantizer.or_rate(self.rate);
        let (fixed, length) = (quantizer.fixed_scale(), self.frames.frame);
        let (inspector, is_raw) = (&mut self.inspector, self.frames.is_raw);
        inspector.unsigned_type = self.frames.kind().is_some_and(Kind::is_unsigned);
        let block = self.frames.read()?;
        if is_raw && inspector.frames == 0 {
            inspector.wrong_type = match block {
                Block::Bytes(bytes) => inspect::misread_bytes(bytes),
                Block::Numbers(numbers) => inspect::misread_floats(numbers),
            };
        }
        self.void.clear();
        let is_whole_type = quantizer.limit() >= T::LIMIT.to_f32();
        let numbers = match block {
            Block::Bytes(bytes) => {
                self.void.extend(
                    bytes.chunks(length).map(|frame| inspector.is_void(Summary::of_bytes(frame))),
                );
                let as_they_are = size_of::<T>() == 1
                    && is_whole_type
                    && !self.flip
                    && fixed.is_none_or(|scale| scale == 1.0);
                // Bytes that need no change are judged by their first frame, which keeps them quick.
                let needed = if as_they_are { length } else { bytes.len() };
                self.widened.clear();
                self.widened.extend(bytes.iter().take(needed).map(|&byte| f32::from(byte)));
                if as_they_are {
                    inspector.wrong_scale = inspector
                        .wrong_scale
                        .take()
                        .or_else(|| scale_note(&quantizer, &self.widened, 1.0));
                    return Ok(bytemuck::cast_slice(bytes));
                }
                &self.widened
            }
            Block::Numbers(numbers) => {
                self.void.extend(
                    numbers
                        .chunks(length)
                        .map(|frame| inspector.is_void(Summary::of_numbers(frame))),
                );
                numbers
            }
        };
        self.llrs.resize(numbers.len(), T::ZERO);
        for (numbers, llrs) in numbers.chunks(length).zip(self.llrs.chunks_mut(length)) {
            let is_whole = |number: &f32| {
                number.is_nan() || number.abs() >= 1e9 || *number == *number as i32 as f32
            };
            // A narrower width is a model of hardware, which saturates its input.
            let overflows = || {
                is_whole_type
                    && numbers.iter().any(|number| number.abs() > quantizer.limit() + 1.0)
                    && quantizer
                        .scales(numbers)
                        .is_some_and(|[_, roomy, _]| TOO_LARGE * roomy < 1.0)
            };
            let as_it_is = || T::FLOAT || numbers.iter().all(is_whole) && !overflows();
            match fixed.or_else(|| as_it_is().then_some(1.0)) {
                Some(scale) => {
                    if !T::FLOAT && inspector.wrong_scale.is_none() {
                        inspector.wrong_scale = scale_note(&quantizer, numbers, scale);
                    }
                    quantizer.with_scale(scale).quantize(numbers, llrs);
                }
                None => quantizer.quantize(numbers, llrs),
            }
        }
        if self.flip {
            self.llrs.iter_mut().for_each(|llr| *llr = llr.negated());
        }
        Ok(&self.llrs)
    }
}
