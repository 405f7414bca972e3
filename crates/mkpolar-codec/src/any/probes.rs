//! Decoding while looking for signs of a wrong input.

use super::scale::ScaleProbe;
use super::{AnyDecoder, Llrs, Typed};
use crate::conventions::ConventionProbe;
use crate::{CrcStatus, Result, Soft};

/// What looks for frames with another sign, order or scale than the decoder takes.
#[derive(Clone, Debug)]
pub struct Probes {
    /// For the sign and the order.
    pub(super) conventions: ConventionProbe,
    /// Only soft output needs the scale. It may be dropped once it has seen enough.
    pub(super) scale: Option<ScaleProbe>,
}

impl Probes {
    /// Those that suit `decoder`.
    pub fn new(decoder: &AnyDecoder) -> Self {
        let scale = decoder.is_soft().then(ScaleProbe::default);
        Self { conventions: ConventionProbe::default(), scale }
    }

    /// Has `decoder` decode `llrs`, and takes note of the results. Each frame needs a status and a scale.
    pub fn decode(
        &mut self,
        decoder: &mut AnyDecoder,
        llrs: &Llrs,
        messages: &mut [u8],
        statuses: &mut [CrcStatus],
        soft: Soft,
    ) -> Result<()> {
        let scales = soft.scales;
        decoder.decode_batch_soft(llrs, messages, statuses, soft)?;
        with_type!(Typed, &mut decoder.0, |decoder| {
            let llrs = llrs.typed()?;
            if let Some(probe) = &mut self.scale {
                probe.observe(decoder, llrs, scales, messages)?;
            }
            self.conventions.observe(decoder, llrs, messages, statuses)
        })
    }

    /// The advice, if another sign or order fits. `is_flipped` if the sign has been changed.
    pub fn hint(&self, decoder: &AnyDecoder, is_flipped: bool) -> Option<String> {
        self.conventions.hint(decoder.code(), decoder.options().algorithm, is_flipped)
    }

    /// The advice, if the scale is plainly wrong.
    pub fn scale_note(&mut self, decoder: &AnyDecoder) -> Option<String> {
        self.scale.as_mut()?.note(decoder.scale())
    }
}
