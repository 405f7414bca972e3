//! The choices that make a decoder.

use crate::{Algorithm, Backend};

/// An [`Algorithm`], and how to run it. A bare algorithm converts into this.
///
/// ```
/// use mkpolar_codec::{Algorithm, Backend, Code, Decoder, DecoderOptions};
///
/// let options = DecoderOptions::from(Algorithm::List(8)).backend(Backend::Portable).q_bits(6);
/// let decoder = Decoder::<i8>::with_options(&Code::new(72, 36)?, options)?;
/// assert_eq!(decoder.backend(), Backend::Portable);
/// # Ok::<(), mkpolar_codec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The back end, or the best that the CPU has.
    pub backend: Option<Backend>,
    /// The width at which integer LLRs saturate, or that of their type.
    pub q_bits: Option<u32>,
}

impl DecoderOptions {
    /// Runs on `backend`. All back ends give the same bits.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Saturates all LLRs at `bits` bits, from 4 to the width of their type.
    pub fn q_bits(self, bits: u32) -> Self {
        Self { q_bits: Some(bits), ..self }
    }
}

impl From<Algorithm> for DecoderOptions {
    fn from(algorithm: Algorithm) -> Self {
        Self { algorithm, ..Self::default() }
    }
}
