//! A decoder's way through a 5G channel, around the blocks of the core's code.

use super::Decoder;
use crate::{CrcStatus, Precision, Result};
use mkpolar_core::engine::MAX_WIDTH;

impl<T: Precision> Decoder<T> {
    /// Decodes one batch of a 5G channel, and marks the frames that fail in `results`.
    pub(super) fn decode_chained(
        &mut self,
        llrs: &[T],
        payloads: &mut [u8],
        results: &mut [CrcStatus],
    ) -> Result<()> {
        let (code, (mut mothers, mut messages)) =
            (self.code.clone(), std::mem::take(&mut self.blocks));
        let (chain, core) = (code.chain().expect("the caller has checked"), code.core());
        let (frames, statuses) =
            (llrs.chunks(code.length()), &mut [CrcStatus::Failed; MAX_WIDTH][..results.len()]);
        let outcome = (0..chain.format().blocks()).try_for_each(|block| {
            let (mothers, messages) = (
                &mut mothers[..results.len() * core.length()],
                &mut messages[..results.len() * core.message_bytes()],
            );
            frames
                .clone()
                .zip(mothers.chunks_mut(core.length()))
                .for_each(|(frame, mother)| chain.recover(frame, block, &self.places, mother));
            self.decode_blocks(mothers, messages, statuses)?;
            let outputs = messages
                .chunks(core.message_bytes())
                .zip(payloads.chunks_mut(code.message_bytes()));
            for (index, (frame, (message, payload))) in frames.clone().zip(outputs).enumerate() {
                if !chain.deliver(frame, block, message, payload)
                    || statuses[index] != CrcStatus::Passed
                {
                    results[index] = CrcStatus::Failed;
                }
            }
            Ok(())
        });
        self.blocks = (mothers, messages);
        outcome
    }
}
