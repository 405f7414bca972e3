//! Status codes. They are plain integers, as the size of a C enum depends on compiler flags.

use core::ffi::c_char;
use mkpolar_core::{CrcStatus, Error};

/// The result of a call: one of the values here. Faults are negative.
pub type Status = i32;

/// Success. If the code has a CRC, it passed.
pub const MKPOLAR_OK: Status = 0;
/// The message is the decoder's best guess, but its CRC failed.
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
/// The list size, Q, decoder or LLR type is out of range.
pub const MKPOLAR_BAD_OPTION: Status = -7;
/// The code has a kernel other than T2 and T3, and the library was built without `any-kernel`.
pub const MKPOLAR_UNSUPPORTED: Status = -8;
/// The 5G standard does not allow these sizes. `mkpolar_nr_broken_rule` says why.
pub const MKPOLAR_OUTSIDE_STANDARD: Status = -9;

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
        MKPOLAR_BAD_OPTION => c"the list size, Q, decoder or LLR type is out of range",
        MKPOLAR_UNSUPPORTED => c"this build decodes only the kernels T2 and T3",
        MKPOLAR_OUTSIDE_STANDARD => c"the 5G standard does not allow these sizes",
        _ => c"unknown status",
    };
    text.as_ptr()
}
