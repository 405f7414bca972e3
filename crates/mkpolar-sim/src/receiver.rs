//! A decoder's settings, with its LLR type chosen at run time.

use mkpolar_codec::engine::AnyDecoder;
use mkpolar_std::{Code, Decoder, DecoderOptions, Precision, Quantizer, Result};
use std::fmt;

/// An LLR type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LlrType {
    /// `f32`.
    #[default]
    F32,
    /// `i16`.
    I16,
    /// `i8`.
    I8,
}

impl LlrType {
    /// The name of the type.
    pub fn name(self) -> &'static str {
        ["f32", "i16", "i8"][self as usize]
    }

    /// The bytes of one LLR.
    #[doc(hidden)]
    pub fn bytes(self) -> usize {
        [4, 2, 1][self as usize]
    }
}

/// Calls a function that is generic over the LLR type with the one that an [`LlrType`] names.
#[macro_export]
macro_rules! with_llr_type {
    ($llr_type:expr, $function:ident($($argument:expr),*)) => {
        match $llr_type {
            $crate::LlrType::F32 => $function::<f32>($($argument),*),
            $crate::LlrType::I16 => $function::<i16>($($argument),*),
            $crate::LlrType::I8 => $function::<i8>($($argument),*),
        }
    };
}

/// What turns a channel's LLRs into bits: a quantiser and a decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Receiver {
    /// The decoder.
    pub options: DecoderOptions,
    /// The type of its LLRs.
    pub llr_type: LlrType,
    /// The width of the channel's integer LLRs, if that is less than the decoder's.
    pub channel_bits: Option<u32>,
    /// The factor from LLRs to integers, if it is not left to the [`Quantizer`].
    pub scale: Option<f32>,
}

impl Receiver {
    /// A receiver whose channel LLRs are as wide as the decoder's.
    pub fn new(options: impl Into<DecoderOptions>, llr_type: LlrType) -> Self {
        Self { options: options.into(), llr_type, ..Self::default() }
    }

    /// Makes the receiver's decoder for `code`.
    ///
    /// # Errors
    /// If the options are out of range, or do not suit `T`.
    pub fn decoder<T: Precision>(&self, code: &Code) -> Result<Decoder<T>> {
        Decoder::with_options(code, self.options)
    }

    /// The same for its own LLR type.
    #[doc(hidden)]
    pub fn any_decoder(&self, code: &Code) -> Result<AnyDecoder> {
        AnyDecoder::new(code, self.options, self.llr_type.bytes())
    }

    /// Makes the quantiser for the receiver's widths and scale.
    ///
    /// # Errors
    /// If a width or the scale is out of range.
    pub fn quantizer<T: Precision>(&self) -> Result<Quantizer<T>> {
        let quantizer = match (self.channel_bits, self.options.q_bits) {
            (None, None) => Quantizer::new(),
            (channel, inner) => {
                let inner = inner.unwrap_or(8 * size_of::<T>() as u32);
                Quantizer::with_bits(channel.unwrap_or(inner), inner)?
            }
        };
        Ok(self.scale.map_or(quantizer, |scale| quantizer.with_scale(scale)))
    }
}

/// Writes all that affects the decoded bits, and so not the back end.
impl fmt::Display for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.options.algorithm, self.llr_type.name())?;
        self.options.q_bits.map_or(Ok(()), |bits| write!(f, ", Q={bits}"))?;
        self.channel_bits.map_or(Ok(()), |bits| write!(f, ", channel Q={bits}"))?;
        self.scale.map_or(Ok(()), |scale| write!(f, ", scale {scale}"))?;
        f.write_str(&self.options.soft_words())
    }
}
