//! Finding out whether a decoder is too narrow for its risks.

use super::weighing::HIGHEST_LIMIT;
use crate::{Code, DecoderOptions, Precision, Setting};

/// Says if LLRs of `scale` times the true ones saturate so early that no frame can look sure.
pub fn saturation_note<T: Precision>(
    code: &Code,
    options: DecoderOptions,
    scale: f32,
) -> Option<String> {
    let limit = options.q_bits.map_or(Ok(T::LIMIT), T::limit_for).ok()?;
    let surest = limit.to_f32() / scale;
    // Each open input leaves at least the doubt of the largest LLR.
    let least_risk = code.core().payload_bits() as f32 * libm::expf(-surest);
    let is_felt = options.is_soft_for(code)
        && least_risk > options.max_risk_for(code).unwrap_or(HIGHEST_LIMIT);
    is_felt.then(|| format!(
        "the decoder's LLRs saturate at a true size of {surest:.1}, so that right frames look doubtful and risks are too high; take more {} or a wider {}",
        Setting::QBits,
        Setting::Precision
    ))
}
