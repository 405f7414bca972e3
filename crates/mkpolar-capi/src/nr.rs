//! The control channels of 5G NR.

use crate::context::{slice, slice_mut};
use crate::status::*;
use core::ffi::{c_char, c_void};
use mkpolar_nr::{Algorithm, Channel, Code, Decoder, Error, Format, Precision};
use mkpolar_simd::engine::{Frames, Sizes};

/// Uplink control information.
pub const MKPOLAR_NR_UCI: u32 = 0;
/// Downlink control information.
pub const MKPOLAR_NR_DCI: u32 = 1;
/// The broadcast channel.
pub const MKPOLAR_NR_BCH: u32 = 2;
/// The chain of DCI with a plain CRC24C, as in MATLAB's example and Sionna.
pub const MKPOLAR_NR_DOWNLINK: u32 = 3;

/// A list's bookkeeping is on the stack.
const MOST_PATHS: usize = if cfg!(target_os = "none") { 8 } else { 128 };

/// A 5G channel, a decoder and the memory to work in. Set what a call does not use to zero.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct NrContext {
    /// `MKPOLAR_NR_UCI`, `_DCI`, `_BCH` or `_DOWNLINK`.
    pub channel: u32,
    /// The RNTI of a DCI.
    pub rnti: u32,
    /// A: the bits of the payload.
    pub payload_bits: usize,
    /// The bits sent: E, or for UCI G.
    pub length: usize,
    /// The paths of the list, up to 128, or 8 in firmware. Zero is the fast decoder.
    pub list_size: u32,
    /// Unless this is zero, the list runs only where the fast decoder fails.
    pub adaptive: u32,
    /// `MKPOLAR_NR_BYTES` of working memory for decoding, aligned to 8 bytes.
    pub work: *mut c_void,
    /// Its length in bytes.
    pub work_bytes: usize,
}

/// One place that may hold a DCI.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct NrCandidate {
    /// Its descrambled LLRs.
    pub llrs: *const c_void,
    /// Their number, E.
    pub length: usize,
}

pub(crate) fn of_nr_error(error: Error) -> Status {
    match error {
        Error::Buffer(error) => of_error(error),
        Error::Size { .. } | Error::Cell { .. } | Error::LMax { .. } | Error::Mib { .. } => {
            MKPOLAR_OUTSIDE_STANDARD
        }
        _ => MKPOLAR_BAD_OPTION,
    }
}

pub(crate) fn format(
    channel: u32,
    payload_bits: usize,
    length: usize,
    rnti: u32,
) -> Result<Format, Error> {
    let channel = Channel::all().nth(channel as usize).ok_or(Error::Channel)?;
    let rnti = u16::try_from(rnti).map_err(|_| Error::Rnti)?;
    Format::new(channel, payload_bits, length, Some(rnti).filter(|&rnti| rnti != 0))
}

impl NrContext {
    /// # Safety
    /// `context` must be null or valid.
    pub(crate) unsafe fn open<'a>(context: *const Self) -> Result<&'a Self, Status> {
        // SAFETY: the caller vouches for it.
        unsafe { slice(context, 1) }?.first().ok_or(MKPOLAR_NULL_POINTER)
    }

    fn format(&self) -> Result<Format, Error> {
        format(self.channel, self.payload_bits, self.length, self.rnti)
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        match (self.list_size as usize, self.adaptive) {
            (0, _) => Algorithm::Fast,
            (paths, 0) => Algorithm::List(paths),
            (paths, _) => Algorithm::Adaptive(paths),
        }
    }

    /// # Safety
    /// The working memory must have its stated length.
    #[inline(always)]
    pub(crate) unsafe fn decoder<'a, T: Precision>(
        &self,
    ) -> Result<Decoder<T, MOST_PATHS, &'a mut [u8]>, Status> {
        if !self.work.addr().is_multiple_of(8) {
            return Err(MKPOLAR_MISALIGNED);
        }
        // SAFETY: the caller vouches for it.
        Ok(Decoder::within(unsafe { slice_mut(self.work.cast(), self.work_bytes) }?))
    }
}

/// The rule of the standard that the context breaks, or null if it breaks none. The text is constant.
///
/// # Safety
/// `context` must be null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_broken_rule(context: *const NrContext) -> *const c_char {
    // SAFETY: the caller vouches for it.
    match unsafe { NrContext::open(context) }.map(NrContext::format) {
        Ok(Err(Error::Size { rule, .. })) => rule.as_ptr(),
        _ => core::ptr::null(),
    }
}

/// Turns a packed payload into the packed bits to scramble and send.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_encode(
    context: *const NrContext,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> Status {
    let run = || {
        // SAFETY: the caller vouches for the buffers.
        let (context, payload, coded) = unsafe {
            (
                NrContext::open(context)?,
                slice(payload, payload_bytes)?,
                slice_mut(coded, coded_bytes)?,
            )
        };
        context
            .format()
            .and_then(|format| Code::new(format).encode(payload, coded))
            .map_err(of_nr_error)
    };
    run().err().unwrap_or(MKPOLAR_OK)
}

/// # Safety
/// Each buffer must have its stated length.
unsafe fn decode<T: Precision>(
    context: *const NrContext,
    llrs: (*const T, usize),
    payloads: (*mut u8, usize),
    statuses: (*mut Status, usize),
) -> Result<Status, Status> {
    // SAFETY: the caller vouches for the buffers.
    let (context, llrs, payloads, statuses) = unsafe {
        (
            NrContext::open(context)?,
            slice(llrs.0, llrs.1)?,
            slice_mut(payloads.0, payloads.1)?,
            slice_mut(statuses.0, statuses.1)?,
        )
    };
    // SAFETY: as above.
    let (format, mut decoder) =
        (context.format().map_err(of_nr_error)?, unsafe { context.decoder::<T>() }?);
    let sizes = Sizes { length: format.length(), message_bytes: format.payload_bits().div_ceil(8) };
    let decode = |Frames { llrs, messages, statuses }: Frames<T>| {
        decoder.decode_batch(format, context.algorithm(), llrs, messages, statuses)
    };
    worst_of(Frames { llrs, messages: payloads, statuses }, sizes, decode).map_err(of_nr_error)
}

/// Decodes any number of 5G frames of `int8_t` LLRs, and plans once for them all.
///
/// Each payload starts on a byte. `statuses` takes one result per frame, unless `status_count` is
/// zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_decode_i8(
    context: *const NrContext,
    llrs: *const i8,
    llr_count: usize,
    payloads: *mut u8,
    payload_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe {
        decode(context, (llrs, llr_count), (payloads, payload_bytes), (statuses, status_count))
    })
}

/// Decodes any number of 5G frames of `int16_t` LLRs, and plans once for them all.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_decode_i16(
    context: *const NrContext,
    llrs: *const i16,
    llr_count: usize,
    payloads: *mut u8,
    payload_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe {
        decode(context, (llrs, llr_count), (payloads, payload_bytes), (statuses, status_count))
    })
}

/// Decodes any number of 5G frames of `float` LLRs, and plans once for them all.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_decode_f32(
    context: *const NrContext,
    llrs: *const f32,
    llr_count: usize,
    payloads: *mut u8,
    payload_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe {
        decode(context, (llrs, llr_count), (payloads, payload_bytes), (statuses, status_count))
    })
}
