//! Streams of LLRs.

use crate::Format;
use crate::frames::{Block, FrameReader};
use crate::misread::{misread_bytes, misread_floats};
use crate::raw::Kind;
use crate::tokens::Content;
use mkpolar_codec::Setting;
use mkpolar_codec::engine::{Inspector, TOO_LARGE, negate};
use mkpolar_codec::{Code, Error, Precision, Quantizer, Result};
use std::io::Read;

/// Reads frames of LLRs as `T`, in constant memory.
///
/// For an integer `T`, a frame of whole numbers is taken as it is, unless it is too large for the
/// type. Any other frame goes through the [`Quantizer`] on its own, so its result does not depend
/// on its neighbours. A fixed scale applies to all frames.
///
/// ```
/// use mkpolar_files::{Format, LlrReader};
///
/// let mut reader = LlrReader::<f32>::new("llr0;llr1;llr2\r\n1,5;-2;Inf\r\n".as_bytes(), Format::Text, 3)?;
/// assert_eq!(reader.read()?, [1.5, -2.0, f32::INFINITY]);
/// assert_eq!(reader.read()?, []);
/// # Ok::<(), mkpolar_codec::Error>(())
/// ```
pub struct LlrReader<'a, T: Precision> {
    frames: FrameReader<'a>,
    quantizer: Quantizer<T>,
    flip: bool,
    widened: Vec<f32>,
    llrs: Vec<T>,
    rate: f64,
    inspector: Inspector,
    wrong_type: Option<&'static str>,
    void: Vec<bool>,
    scales: Vec<f32>,
}

impl<'a, T: Precision> LlrReader<'a, T> {
    /// A reader of frames of `length` LLRs.
    ///
    /// # Errors
    /// If the format holds no LLRs, `length` is out of range, or an array's header is malformed.
    pub fn new(source: impl Read + 'a, format: Format, length: usize) -> Result<Self> {
        if matches!(format, Format::Packed | Format::Bytes) {
            return Err(Error::options(format!(
                "the packed and bytes formats hold bits, not LLRs; give another {input_format}",
                input_format = Setting::InputFormat
            )));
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
            wrong_type: None,
            void: Vec::new(),
            scales: Vec::new(),
        })
    }

    /// A reader of frames of `code`, which suits the quantiser and the notes to it.
    ///
    /// # Errors
    /// If the format holds no LLRs, or an array's header is malformed or has another length.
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
    /// instead of LLRs, or nearly all erased. A decoder fails its CRC.
    pub fn void_frames(&self) -> &[bool] {
        &self.void
    }

    /// What suggests so far that the stream is not what a decoder needs, each with its cure.
    pub fn notes(&self) -> Vec<String> {
        self.notes_of(&self.inspector)
    }

    /// The notes for a stream in which frames may well hold nothing, as a blind search's do.
    #[doc(hidden)]
    pub fn notes_despite_idle_frames(&self) -> Vec<String> {
        self.notes_of(&self.inspector.without_idle_frames())
    }

    fn notes_of(&self, inspector: &Inspector) -> Vec<String> {
        let wrong_type = self.wrong_type.map(|cause| {
            format!(
                "{cause}; check {input_format} and the type that was saved",
                input_format = Setting::InputFormat
            )
        });
        wrong_type.into_iter().chain(inspector.notes()).collect()
    }

    /// The next whole frames, or none at the end. A fault is reported after the frames before it.
    ///
    /// # Errors
    /// If reading fails, or the input is malformed or could be read in two ways.
    pub fn read(&mut self) -> Result<&[T]> {
        Ok(self.read_scaled()?.0)
    }

    /// The next whole frames, each with the factor by which the stream's values were scaled.
    ///
    /// # Errors
    /// If reading fails, or the input is malformed or could be read in two ways.
    pub fn read_scaled(&mut self) -> Result<(&[T], &[f32])> {
        self.scales.clear();
        let quantizer = self.quantizer.or_rate(self.rate);
        let (fixed, length) = (quantizer.fixed_scale(), self.frames.frame);
        let (inspector, is_raw) = (&mut self.inspector, self.frames.is_raw);
        inspector.unsigned_type = self.frames.kind().is_some_and(Kind::is_unsigned);
        let block = self.frames.read()?;
        if is_raw && inspector.frames == 0 {
            self.wrong_type = match block {
                Block::Bytes(bytes) => misread_bytes(bytes),
                Block::Numbers(numbers) => misread_floats(numbers),
            };
        }
        self.void.clear();
        let is_whole_type = quantizer.limit() >= T::LIMIT.to_f32();
        let numbers = match block {
            Block::Bytes(bytes) => {
                self.void.extend(bytes.chunks(length).map(|frame| inspector.is_void(frame)));
                let as_they_are = size_of::<T>() == 1
                    && is_whole_type
                    && !self.flip
                    && fixed.is_none_or(|scale| scale == 1.0);
                if as_they_are {
                    let llrs = bytemuck::cast_slice(bytes);
                    llrs.chunks(length)
                        .for_each(|frame| inspector.check_integers(&quantizer, frame));
                    self.scales.resize(self.void.len(), 1.0);
                    return Ok((llrs, &self.scales));
                }
                self.widened.clear();
                self.widened.extend(bytes.iter().map(|&byte| f32::from(byte)));
                &self.widened
            }
            Block::Numbers(numbers) => {
                self.void.extend(numbers.chunks(length).map(|frame| inspector.is_void(frame)));
                numbers
            }
        };
        self.llrs.resize(numbers.len(), T::ZERO);
        let frames = numbers.chunks(length).zip(self.llrs.chunks_mut(length));
        for ((numbers, llrs), &is_void) in frames.zip(&self.void) {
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
            let scale = match fixed.or_else(|| as_it_is().then_some(1.0)) {
                Some(scale) => {
                    inspector.check_scale(&quantizer, numbers, scale);
                    // Scaled, bits would no longer be known for what they are.
                    if T::FLOAT || is_void && numbers.iter().all(is_whole) { 1.0 } else { scale }
                }
                None => quantizer.scale_for(numbers),
            };
            quantizer.with_scale(scale).quantize(numbers, llrs);
            self.scales.push(scale);
        }
        if self.flip {
            negate(&mut self.llrs);
        }
        Ok((&self.llrs, &self.scales))
    }
}
