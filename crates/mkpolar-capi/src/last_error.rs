//! Why the latest call on a handle failed, in the words of C.

use crate::nr::of_nr_error;
use crate::packet::of_packet_error;
use crate::status::*;
use mkpolar_codec::{Error, Setting};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};

thread_local!(static LAST_ERROR: RefCell<CString> = RefCell::default());

/// A failed call.
pub(crate) struct Fault {
    status: Status,
    cause: String,
}

impl Fault {
    pub fn new(status: Status, cause: impl Into<String>) -> Self {
        Self { status, cause: cause.into() }
    }

    /// The `error` of making a code.
    pub fn of_code(error: Error) -> Self {
        match Self::from(error) {
            fault @ Self { status: MKPOLAR_NO_MEMORY | MKPOLAR_OUTSIDE_STANDARD, .. } => fault,
            fault => Self { status: MKPOLAR_BAD_CODE, ..fault },
        }
    }
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        // SAFETY: the text is a constant with a zero at its end.
        Self::new(status, unsafe { CStr::from_ptr(mkpolar_status_text(status)) }.to_string_lossy())
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Code(error) => of_error(*error),
            Error::Nr(error) => of_nr_error(*error),
            Error::Packet(error) => of_packet_error(*error),
            Error::Io(error) if error.kind() == std::io::ErrorKind::OutOfMemory => {
                MKPOLAR_NO_MEMORY
            }
            _ => MKPOLAR_BAD_OPTION,
        };
        Self::new(status, Setting::reword(&error.to_string(), word))
    }
}

/// Those that an argument or a code file can be at fault for.
pub(crate) fn word(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Length => "length",
        Setting::MessageBits => "message_bits",
        Setting::Crc => "crc",
        Setting::Frozen => "frozen",
        Setting::Fit => "shortened, punctured",
        Setting::Systematic => "systematic",
        Setting::Subcode => "subcode",
        Setting::BinaryKernelSet => "kernels of size 2",
        Setting::PacMessage => "the convolution",
        Setting::Interleave => "--interleave",
        Setting::BitReversed => "--bit-reversed",
        Setting::FlipSign => "a negation of the LLRs",
        Setting::Nr => "a 5G channel",
        Setting::FloatPrecision => "MKPOLAR_F32",
        _ => return None,
    })
}

/// The status of `call`. The cause of a fault is kept for [`mkpolar_last_error`].
#[inline]
pub(crate) fn reported(call: impl FnOnce() -> Result<Status, Fault>) -> Status {
    call().unwrap_or_else(|Fault { status, cause }| {
        let cause = CString::new(cause.replace('\0', " ")).unwrap_or_default();
        // A thread that is ending may have lost its place for it.
        LAST_ERROR.try_with(|last| last.replace(cause)).ok();
        status
    })
}

/// Why this thread's latest failed call on a handle failed, with the cure. The text lasts until the
/// next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn mkpolar_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
