//! A frame's way through the receiver's chain: from its LLRs to its blocks, through the driver, and
//! on to the payload.

use crate::code::Code;
use mkpolar_core::engine::{MAX_WIDTH, verdict};
use mkpolar_core::{CrcStatus, Error};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{Check, Decoders, Frames, Job, Sizes, decode_frames};

/// Room for the blocks of one or more frames.
#[derive(Debug)]
pub struct Blocks<'a, T> {
    /// Their LLRs.
    pub llrs: &'a mut [T],
    /// Their messages.
    pub messages: &'a mut [u8],
    /// Those of [`Code::each_place`], or none.
    pub places: &'a [u16],
}

#[doc(hidden)]
impl Code {
    /// Decodes any number of frames. The code of `job` is the [`block`](Self::block). Without
    /// `UPLINK`, the format must be no UCI.
    pub fn decode<T: Precision, D: Decoders<T>, const UPLINK: bool>(
        &self,
        decoders: &D,
        job: &mut Job,
        blocks: Blocks<T>,
        frames: Frames<T>,
        check: &mut impl Check<T>,
    ) -> Result<(), Error> {
        let (format, block) = (self.format.known::<UPLINK>(), Sizes::of(&job.code));
        let frame =
            Sizes { length: format.length(), message_bytes: format.payload_bits().div_ceil(8) };
        let most = blocks.messages.len().checked_div(block.message_bytes).ok_or(Error::Table)?;
        let decode = |Frames { llrs, messages: payloads, statuses }: Frames<T>| {
            let mothers = &mut blocks.llrs[..statuses.len() * block.length];
            let messages = &mut blocks.messages[..statuses.len() * block.message_bytes];
            let verdicts = &mut [CrcStatus::Failed; MAX_WIDTH][..statuses.len()];
            for index in 0..format.blocks() {
                let sent = |at: usize| self.llrs_of(&llrs[at * frame.length..], index);
                for (at, mother) in mothers.chunks_mut(block.length).enumerate() {
                    self.recover::<T, D, UPLINK>(sent(at), blocks.places, mother);
                }
                decode_frames(
                    decoders,
                    job,
                    Frames { llrs: mothers, messages, statuses: verdicts },
                    check,
                )?;
                for (at, status) in statuses.iter_mut().enumerate() {
                    let message = &messages[at * block.message_bytes..][..block.message_bytes];
                    let payload = &mut payloads[at * frame.message_bytes..][..frame.message_bytes];
                    let is_padded_right = self.deliver::<UPLINK>(index, message, payload);
                    // The mother code's LLRs also hold its shortened positions, which were not received.
                    let own = verdict(verdicts[at], sent(at), format.block_bits(), D::LANES);
                    if own != CrcStatus::Passed || !is_padded_right {
                        *status = CrcStatus::Failed;
                    }
                }
            }
            Ok(())
        };
        frames.in_batches(frame, most, decode, |status| status)
    }
}
