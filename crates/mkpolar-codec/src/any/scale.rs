//! Finding out whether LLRs have their true scale.

use crate::soft::saturation_note;
use crate::{Decoder, Encoder, Precision, Result, Setting};

/// So many LLRs are looked at, from the first frames.
const SAMPLE: usize = 1 << 15;
/// The scale must be off by this factor, and that must be e to this power times as likely as not.
const PLAIN_FACTOR: f64 = 1.8;
const PLAIN_EVIDENCE: f64 = 12.0;
/// The factors that are tried reach from its inverse to this.
const FARTHEST: f64 = 1e9;

/// Holds LLRs against the codewords that they were decoded to. A true LLR of x has the wrong sign with the
/// probability 1/(1 + e^|x|).
#[derive(Clone, Debug, Default)]
pub struct ScaleProbe {
    /// At their supposed true scale, and negative where the sign was wrong.
    agreements: Vec<f32>,
    /// How many there were when it was last asked.
    judged: usize,
    /// The [`saturation_note`] of the first frame.
    saturation: Option<String>,
}

impl ScaleProbe {
    /// Takes note of the packed `messages` of `llrs`, which are supposed to be `scales` times the true ones.
    pub fn observe<T: Precision>(
        &mut self,
        decoder: &Decoder<T>,
        llrs: &[T],
        scales: &[f32],
        messages: &[u8],
    ) -> Result<()> {
        let code = decoder.code();
        if let Some(&scale) = scales.first().filter(|_| self.agreements.is_empty()) {
            self.saturation = saturation_note::<T>(code, decoder.options(), scale);
        }
        let frames = llrs.chunks(code.length()).zip(messages.chunks(code.message_bytes().max(1)));
        for ((llrs, message), scale) in frames.zip(scales) {
            if self.agreements.len() >= SAMPLE {
                break;
            }
            let mut codeword = vec![0; code.codeword_bytes()];
            Encoder::new(code).encode_packed(message, &mut codeword)?;
            let agreement = |(at, llr): (usize, &T)| {
                llr.cleaned(T::LIMIT)
                    .flipped(usize::from(codeword[at / 8] >> (7 - at % 8)))
                    .to_f32()
                    / scale
            };
            let known = llrs.iter().enumerate().map(agreement);
            self.agreements.extend(known.filter(|llr| llr.is_normal()).take(SAMPLE));
        }
        Ok(())
    }

    /// Whether it has seen all that it looks at.
    #[cfg(feature = "arrays")]
    pub fn is_done(&self) -> bool {
        self.agreements.len() >= SAMPLE
    }

    /// Whether it has that, or twice as much as when it was last asked for its note.
    #[cfg(feature = "arrays")]
    pub fn has_grown(&self) -> bool {
        self.is_done() || self.agreements.len() > 2 * self.judged
    }

    /// The advice, if the LLRs plainly have another scale than the `supposed` one, or one that the decoder
    /// is too narrow for.
    pub fn note(&mut self, supposed: f32) -> Option<String> {
        self.judged = self.agreements.len();
        self.wrong_scale(supposed).or(self.saturation.take())
    }

    fn wrong_scale(&self, supposed: f32) -> Option<String> {
        let scaled = |factor: f64| self.agreements.iter().map(move |&llr| f64::from(llr) / factor);
        let surprise = |factor: f64| -> f64 {
            scaled(factor).map(|llr| (-llr).max(0.0) + libm::log1p(libm::exp(-llr.abs()))).sum()
        };
        let is_too_small =
            |factor: f64| scaled(factor).map(|llr| llr / (1.0 + libm::exp(llr))).sum::<f64>() < 0.0;
        if is_too_small(1.0 / PLAIN_FACTOR) && !is_too_small(PLAIN_FACTOR) {
            return None;
        }
        let (mut low, mut high) = (1.0 / FARTHEST, FARTHEST);
        for _ in 0..14 {
            let middle = (low * high).sqrt();
            *(if is_too_small(middle) { &mut low } else { &mut high }) = middle;
        }
        let finding = match high {
            _ if surprise(1.0) - surprise(high) < PLAIN_EVIDENCE => return None,
            factor if factor > FARTHEST / 2.0 => return None,
            _ if self.agreements.iter().all(|&llr| llr > 0.0) => {
                "they are weak, yet none has the wrong sign".into()
            }
            factor => {
                format!("they seem to be {:.2e} times the true ones", factor * f64::from(supposed))
            }
        };
        Some(format!(
            "risks and soft output need LLRs of the true scale, which for BPSK is 2y/σ², but {finding}; scale them, or give the factor as {}",
            Setting::InputScale
        ))
    }
}
