//! The choices that make a decoder.

use crate::{Algorithm, Backend, Code};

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
    is_soft: bool,
    always_interprets: bool,
    /// The bits of an `f32`, which unlike it can be compared for equality.
    max_risk: Option<u32>,
}

/// The limit of an adaptive decoder that has nothing else to stop on.
const USUAL_MAX_RISK: f32 = 0.01;

impl DecoderOptions {
    /// Runs on `backend`. All back ends give the same bits.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Saturates all LLRs at `bits` bits, from 4 to the width of their type.
    pub fn q_bits(self, bits: u32) -> Self {
        Self { q_bits: Some(bits), ..self }
    }

    /// Allows or forbids machine code, which is made for one code at run time on x86 with AVX2. It is allowed by
    /// default. Without it a decoder gives the same bits, starts in microseconds, and takes about twice as
    /// long, or with a list a fifth longer.
    pub fn machine_code(self, is_allowed: bool) -> Self {
        Self { always_interprets: !is_allowed, ..self }
    }

    pub(crate) fn allows_machine_code(&self) -> bool {
        !self.always_interprets
    }

    /// Prepares for [soft output](crate::Decoder::decode_soft), which needs LLRs of a
    /// [known scale](crate::Decoder::set_scale). The messages stay the same, except that an adaptive
    /// decoder may break ties otherwise.
    pub fn soft(self) -> Self {
        Self { is_soft: true, ..self }
    }

    /// Rejects frames that are more likely than `risk` to be wrong, and turns [soft output](Self::soft) on. An
    /// adaptive decoder first tries longer lists, and without a CRC has a limit of 0.01 by default.
    pub fn max_risk(self, risk: f32) -> Self {
        Self { max_risk: Some(risk.to_bits()), ..self.soft() }
    }

    /// The limit on the risk that a decoder of `code` has with these options, if any.
    pub fn max_risk_for(&self, code: &Code) -> Option<f32> {
        let needs_one = matches!(self.algorithm, Algorithm::Adaptive(_)) && code.crc().is_none();
        self.max_risk.map(f32::from_bits).or(needs_one.then_some(USUAL_MAX_RISK))
    }

    /// What a description of the decoder says of its soft output.
    #[doc(hidden)]
    pub fn soft_words(&self) -> String {
        let without_limit = if self.is_soft { ", soft" } else { "" };
        self.max_risk
            .map_or(without_limit.into(), |risk| format!(", max risk {}", f32::from_bits(risk)))
    }

    /// Whether a decoder of `code` has soft output with these options.
    pub fn is_soft_for(&self, code: &Code) -> bool {
        self.is_soft || self.max_risk_for(code).is_some()
    }
}

impl From<Algorithm> for DecoderOptions {
    fn from(algorithm: Algorithm) -> Self {
        Self { algorithm, ..Self::default() }
    }
}
