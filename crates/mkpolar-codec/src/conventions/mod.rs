//! Finding out whether frames fail because another tool made them, with another sign or order.

mod fit;
mod sign;

use crate::{Algorithm, Code, CrcStatus, Decoder, Precision, Result};
use fit::FitProbe;
use sign::SignProbe;

/// Decodes some frames again, under other conventions.
#[derive(Clone, Debug, Default)]
pub struct ConventionProbe {
    sign: SignProbe,
    fit: FitProbe,
}

impl ConventionProbe {
    /// Takes note of the packed `messages` and the `statuses` that `decoder` gave `llrs`.
    pub fn observe<T: Precision>(
        &mut self,
        decoder: &mut Decoder<T>,
        llrs: &[T],
        messages: &[u8],
        statuses: &[CrcStatus],
    ) -> Result<()> {
        self.sign.observe(decoder, llrs, statuses)?;
        self.fit.observe(decoder, llrs, messages, statuses)
    }

    /// Adds what another has seen of later frames.
    #[cfg(feature = "arrays")]
    pub fn add(&mut self, other: &Self) {
        self.sign.add(&other.sign);
        if self.fit.is_new() {
            self.fit = other.fit.clone();
        }
    }

    /// The advice, if another convention fits. `is_flipped` if the sign has been changed.
    pub fn hint(&self, code: &Code, algorithm: Algorithm, is_flipped: bool) -> Option<String> {
        self.fit.hint(code, is_flipped).or_else(|| self.sign.hint(code, algorithm, is_flipped))
    }
}

impl<T: Precision> Decoder<T> {
    /// Says if the frames of `llrs` would fit the code far better with the other sign, or in another order.
    ///
    /// # Errors
    /// If `llrs` is not a whole number of frames.
    pub fn hint(&mut self, llrs: &[T]) -> Result<Option<String>> {
        let (frames, mut probe) = (llrs.len() / self.code().length(), ConventionProbe::default());
        let mut messages = vec![0; frames * self.code().message_bytes()];
        let mut statuses = vec![CrcStatus::Unchecked; frames];
        self.decode_batch(llrs, &mut messages, &mut statuses)?;
        probe.observe(self, llrs, &messages, &statuses)?;
        Ok(probe.hint(self.code(), self.options().algorithm, false))
    }
}

/// Gives each of `llrs` the opposite sign.
pub fn negate<T: Precision>(llrs: &mut [T]) {
    llrs.iter_mut().for_each(|llr| *llr = llr.cleaned(T::LIMIT).negated());
}
