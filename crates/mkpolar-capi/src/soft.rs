//! The soft output of a handle.

use crate::context::{slice, slice_mut};
use crate::handle::{Handle, opened};
use crate::last_error::reported;
use crate::status::*;
use std::ffi::c_void;

/// What `mkpolar_decode_soft` takes besides the frames. Each pointer may be null.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Soft {
    /// For each frame, the factor from its true LLRs to those that are given, as
    /// `mkpolar_quantize_soft` finds it. Without them, all have that of `mkpolar_set_scale`.
    pub scales: *const f32,
    /// Takes the probability that each frame's message is wrong.
    pub risks: *mut f32,
    /// Takes one a-posteriori LLR for each that is given, at the true scale.
    pub llrs: *mut f32,
}

/// Says that the LLRs to come are `scale` times the true ones. Only soft output and `max_risk` depend
/// on it. It starts as 1.
///
/// # Safety
/// The handle must be open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_set_scale(handle: *mut Handle, scale: f32) -> Status {
    reported(|| {
        // SAFETY: the caller vouches for it.
        unsafe { opened(handle) }?.decoder.set_scale(scale)?;
        Ok(MKPOLAR_OK)
    })
}

/// Decodes any number of frames of the handle's LLR type, as `mkpolar_decode_i8` and the like do, and
/// with soft output. The handle's options must have `soft` or a `max_risk`. It does not allocate.
///
/// # Safety
/// The handle must be open, each buffer must have its stated length, and those of `soft` must fit the frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_decode_soft(
    handle: *mut Handle,
    llrs: *const c_void,
    llr_count: usize,
    messages: *mut u8,
    message_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
    soft: *const Soft,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let (messages, statuses) =
            (slice_mut(messages, message_bytes)?, slice_mut(statuses, status_count)?);
        let (soft, handle) = (slice(soft, 1)?[0], opened(handle)?);
        let frames = llr_count / handle.code().length();
        let len = |is_null: bool, len: usize| if is_null { 0 } else { len };
        let soft = mkpolar_codec::Soft {
            scales: slice(soft.scales, len(soft.scales.is_null(), frames))?,
            risks: slice_mut(soft.risks, len(soft.risks.is_null(), frames))?,
            llrs: slice_mut(soft.llrs, len(soft.llrs.is_null(), llr_count))?,
        };
        let llrs = handle.llrs(llrs, llr_count)?;
        handle.decode(&llrs, messages, statuses, Some(soft))
    })
}
