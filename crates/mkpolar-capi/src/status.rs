//! Status codes. They are plain integers, as the size of a C enum depends on compiler flags.

use core::ffi::c_char;
use mkpolar_core::engine::MAX_WIDTH;
use mkpolar_core::{CrcStatus, Error};
use mkpolar_simd::engine::{Frames, Sizes};

/// The result of a call: one of the values here. Faults are negative.
pub type Status = i32;

/// Success. If the code has a CRC, it passed.
pub const MKPOLAR_OK: Status = 0;
/// The message is the decoder's best guess, but its CRC failed, or the frame held too little to
/// decode.
pub const MKPOLAR_CRC_FAILED: Status = 1;
/// A pointer is null.
pub const MKPOLAR_NULL_POINTER: Status = -1;
/// A pointer is not aligned as it must be.
pub const MKPOLAR_MISALIGNED: Status = -2;
/// A buffer's length is not the one that the code needs.
pub const MKPOLAR_WRONG_LENGTH: Status = -3;
/// The working memory is too small.
pub const MKPOLAR_SMALL_WORKSPACE: Status = -4;
/// The table is damaged, or has an unknown format version.
pub const MKPOLAR_BAD_TABLE: Status = -5;
/// The plan is damaged, or was made for another code or decoder.
pub const MKPOLAR_BAD_PLAN: Status = -6;
/// The list size, Q, decoder, LLR type or a setting of a link is out of range.
pub const MKPOLAR_BAD_OPTION: Status = -7;
/// The code has a kernel other than T2 and T3, and the library was built without `any-kernel`.
pub const MKPOLAR_UNSUPPORTED: Status = -8;
/// The 5G standard does not allow these sizes. `mkpolar_nr_broken_rule` says why.
pub const MKPOLAR_OUTSIDE_STANDARD: Status = -9;
/// A handle cannot be opened for this code. `mkpolar_last_error` says why.
pub const MKPOLAR_BAD_CODE: Status = -10;
/// There is not enough memory for a handle.
pub const MKPOLAR_NO_MEMORY: Status = -11;
/// A packet's size, rate, transmission or ID is not one that the link takes, or its header is of an unknown version.
pub const MKPOLAR_BAD_PACKET: Status = -12;

pub(crate) fn of_error(error: Error) -> Status {
    match error {
        Error::LlrLength { .. } | Error::PackedLength { .. } => MKPOLAR_WRONG_LENGTH,
        Error::Workspace => MKPOLAR_SMALL_WORKSPACE,
        Error::Table => MKPOLAR_BAD_TABLE,
        Error::Plan => MKPOLAR_BAD_PLAN,
        _ => MKPOLAR_BAD_OPTION,
    }
}

pub(crate) fn of_crc(status: CrcStatus) -> Status {
    if status == CrcStatus::Failed { MKPOLAR_CRC_FAILED } else { MKPOLAR_OK }
}

/// Has `decode` take all `frames`, and gives the worst of their statuses.
pub(crate) fn worst_of<T, E: From<Error>>(
    frames: Frames<T, Status>,
    sizes: Sizes,
    decode: impl FnMut(Frames<T>) -> Result<(), E>,
) -> Result<Status, E> {
    let mut worst = MKPOLAR_OK;
    frames.in_batches(sizes, MAX_WIDTH, decode, |verdict| {
        worst = worst.max(of_crc(verdict));
        of_crc(verdict)
    })?;
    Ok(worst)
}

pub(crate) fn flatten(result: Result<Status, Status>) -> Status {
    result.unwrap_or_else(|fault| fault)
}

/// A status in words. The text is constant.
#[unsafe(no_mangle)]
pub extern "C" fn mkpolar_status_text(status: Status) -> *const c_char {
    let text = match status {
        MKPOLAR_OK => c"success",
        MKPOLAR_CRC_FAILED => c"the CRC failed",
        MKPOLAR_NULL_POINTER => c"a pointer is null",
        MKPOLAR_MISALIGNED => c"a pointer is misaligned",
        MKPOLAR_WRONG_LENGTH => c"a buffer has the wrong length",
        MKPOLAR_SMALL_WORKSPACE => c"the working memory is too small",
        MKPOLAR_BAD_TABLE => c"the code table is damaged or has an unknown format version",
        MKPOLAR_BAD_PLAN => c"the plan is damaged or was made for another code or decoder",
        MKPOLAR_BAD_OPTION => {
            c"the list size, Q, decoder, LLR type or a setting of the link is out of range"
        }
        MKPOLAR_UNSUPPORTED => c"this build decodes only the kernels T2 and T3",
        MKPOLAR_OUTSIDE_STANDARD => c"the 5G standard does not allow these sizes",
        MKPOLAR_BAD_CODE => c"there is no such code",
        MKPOLAR_NO_MEMORY => c"there is not enough memory",
        MKPOLAR_BAD_PACKET => {
            c"the link does not take this size, rate, transmission, ID or version of a packet"
        }
        _ => c"unknown status",
    };
    text.as_ptr()
}
