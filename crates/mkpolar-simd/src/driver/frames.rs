//! Frames as a caller holds them, and their way through a decoder in batches.

use mkpolar_core::engine::{MAX_WIDTH, count_frames};
use mkpolar_core::{Code, CrcStatus, Error};

/// The sizes of one frame.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// Its LLRs.
    pub length: usize,
    /// The bytes of its message.
    pub message_bytes: usize,
}

impl Sizes {
    /// Those of `code`.
    #[cfg_attr(optimised, inline(always))]
    pub fn of(code: &Code) -> Self {
        Self { length: code.length(), message_bytes: code.message_bytes() }
    }
}

/// Frames that lie one after another, with room for their results.
#[derive(Debug)]
pub struct Frames<'a, T, Status = CrcStatus> {
    /// The LLRs of all frames.
    pub llrs: &'a [T],
    /// The messages, each starting on a byte.
    pub messages: &'a mut [u8],
    /// One verdict per frame, or none if the caller wants none.
    pub statuses: &'a mut [Status],
}

impl<T, Status> Frames<'_, T, Status> {
    /// Checks the buffers against each other, and counts the frames.
    #[inline]
    pub fn count(&self, sizes: Sizes) -> Result<usize, Error> {
        let each = (sizes.length, sizes.message_bytes);
        count_frames(each, self.llrs.len(), self.messages.len(), self.statuses.len())
    }

    /// Has `decode` take up to `most` frames at a time, with a status for each that starts as passed.
    /// `tell` turns each of those into the caller's.
    #[inline]
    pub fn in_batches<E: From<Error>>(
        self,
        sizes: Sizes,
        most: usize,
        mut decode: impl FnMut(Frames<T>) -> Result<(), E>,
        mut tell: impl FnMut(CrcStatus) -> Status,
    ) -> Result<(), E> {
        let (count, most) = (self.count(sizes)?, most.clamp(1, MAX_WIDTH));
        let Sizes { length, message_bytes } = sizes;
        for first in (0..count).step_by(most) {
            let end = count.min(first + most);
            let statuses = &mut [CrcStatus::Passed; MAX_WIDTH][..end - first];
            decode(Frames {
                llrs: &self.llrs[first * length..end * length],
                messages: &mut self.messages[first * message_bytes..end * message_bytes],
                statuses,
            })?;
            for (frame, &status) in (first..).zip(&*statuses) {
                let told = tell(status);
                if let Some(own) = self.statuses.get_mut(frame) {
                    *own = told;
                }
            }
        }
        Ok(())
    }
}
