//! Soft output: the risk of each frame, and the a-posteriori LLR of each bit.

mod guards;
mod posterior;
mod saturation;
mod weighing;

pub use saturation::saturation_note;
pub(crate) use weighing::{Batch, Scales, SoftState};

use crate::{CrcStatus, Error, Result};

/// A decoded frame, with its soft output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SoftDecoded {
    /// The message, one bit per byte.
    pub bits: Vec<u8>,
    /// Whether it passed its CRC and the limit on its risk.
    pub crc: CrcStatus,
    /// The probability that the message is wrong.
    pub risk: f32,
    /// The a-posteriori LLR of each bit that was sent, at the true scale.
    pub llrs: Vec<f32>,
}

/// What [`Decoder::decode_batch_soft`](crate::Decoder::decode_batch_soft) takes besides the frames.
/// Each part may be left empty.
#[derive(Debug, Default)]
pub struct Soft<'a> {
    /// For each frame, the factor from its true LLRs to those that are given. Without them, all have
    /// the decoder's [`scale`](crate::Decoder::set_scale).
    pub scales: &'a [f32],
    /// Takes the probability that each frame's message is wrong.
    pub risks: &'a mut [f32],
    /// Takes the a-posteriori LLR of each bit that was sent, at the true scale.
    pub llrs: &'a mut [f32],
}

impl Soft<'_> {
    /// Refuses parts that do not fit so many `frames` of one `length`.
    pub(crate) fn check(&self, frames: usize, length: usize) -> Result<()> {
        let parts = [
            ("scales", self.scales.len(), frames),
            ("risks", self.risks.len(), frames),
            ("a-posteriori LLRs", self.llrs.len(), frames * length),
        ];
        match parts.into_iter().find(|&(_, found, expected)| found != 0 && found != expected) {
            Some((what, found, expected)) => {
                Err(Error::options(format!("{frames} frames have {expected} {what}, not {found}")))
            }
            None => self.scales.iter().try_for_each(|&scale| check_scale(scale)),
        }
    }

    /// Takes off the parts of the next `frames`.
    #[doc(hidden)]
    pub fn split_off(&mut self, frames: usize, length: usize) -> Self {
        Self {
            scales: self.scales.split_off(..frames).unwrap_or_default(),
            risks: self.risks.split_off_mut(..frames).unwrap_or_default(),
            llrs: self.llrs.split_off_mut(..frames * length).unwrap_or_default(),
        }
    }
}

pub(crate) fn check_scale(scale: f32) -> Result<()> {
    match scale > 0.0 && scale.is_finite() {
        true => Ok(()),
        false => {
            Err(Error::options(format!("the scale of LLRs must be a positive number, not {scale}")))
        }
    }
}

/// The scale of LLRs that had the scale `first`, and were then scaled by `second`.
#[doc(hidden)]
pub fn joint_scale(first: f32, second: f32) -> f32 {
    (first * second).clamp(f32::MIN_POSITIVE, f32::MAX)
}
