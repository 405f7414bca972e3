//! The choice among the paths that a list ends with.

use crate::code::crc::CrcStatus;
use crate::error::Error;
use crate::frame::message::Output;

/// One path at the end of a frame.
#[derive(Debug)]
pub struct Survivor<'a> {
    /// Its packed message.
    pub message: &'a [u8],
    /// What its CRC said.
    pub crc: CrcStatus,
    /// The sum of |LLR| over its decisions that went against their sign, in the form of
    /// [`Arithmetic::penalty`](crate::engine::Arithmetic::penalty).
    pub metric: u32,
    /// Its frame, of those that are decoded side by side.
    pub frame: usize,
    /// Whether it is the first of that frame.
    pub is_best: bool,
}

impl Survivor<'_> {
    /// The usual choice: a path that does not fail the CRC.
    #[cfg_attr(optimised, inline(always))]
    pub fn passes(&self) -> bool {
        self.crc != CrcStatus::Failed
    }
}

/// Delivers the message of the best path that is `wanted`, or else of the best. `take_best` gives
/// each path and its metric once.
#[cfg_attr(optimised, inline(always))]
pub(super) fn choose(
    frame: usize,
    mut output: Output,
    mut take_best: impl FnMut() -> Option<(usize, u32)>,
    mut deliver: impl FnMut(usize, &mut Output) -> CrcStatus,
    mut wanted: impl FnMut(&Survivor) -> bool,
) -> Result<CrcStatus, Error> {
    let mut best = None;
    loop {
        let next = take_best();
        let is_best = best.is_none();
        best = best.or(next);
        let (path, metric) = next.or(best).ok_or(Error::Plan)?;
        let crc = deliver(path, &mut output);
        if next.is_none()
            || wanted(&Survivor { message: output.message, crc, metric, frame, is_best })
        {
            return Ok(crc);
        }
    }
}
