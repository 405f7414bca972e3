//! The encoder and the decoders that work on one LLR at a time, on any target.
//!
//! Each algorithm and LLR type has its own function, so the linker keeps only those in use.

use crate::context::{Context, Job, carve, slice, slice_mut};
use crate::status::*;
use mkpolar_core::engine::{
    Dsp, Frugal, Grid, Needs, Processor, Scalar, Survivor, Workspace, encode, lean_fast, lean_list,
    sc,
};
use mkpolar_core::{CrcStatus, Error, Llr, MAX_LIST};

const ALIGN: usize = 8;
const ANY_KERNEL: bool = cfg!(feature = "any-kernel");
/// A list's paths are on the stack, so shorter lists get less room for them.
const SHORT_LIST: usize = 4;
const USUAL_LIST: usize = 8;
const LONG_LIST: usize = 32;

type Lanes<T> = Scalar<T, ANY_KERNEL>;

#[inline(always)]
fn by_sc<T: Llr>(
    lanes: Lanes<T>,
    job: Job,
    llrs: &[T],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    let work = carve(job.work, sc::needs(&job.code), ALIGN)?;
    sc::decode::<_, Frugal, _, _>(lanes, &job.code, work, llrs, message.into())
}

#[inline(always)]
fn by_fast<T: Llr>(
    lanes: Lanes<T>,
    job: Job,
    llrs: &[T],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    let (plan, work) = (job.plan()?, carve(job.work, lean_fast::needs(&job.code), ALIGN)?);
    plan.steps(&job.code, true)?;
    lean_fast::decode::<_, Frugal>(lanes, &job.code, work, llrs, message.into())
}

#[inline(always)]
fn by_small<P: Processor>(
    lanes: P,
    job: Job,
    llrs: &[P::Llr],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    let (plan, work) =
        (job.plan()?, carve(job.work, lean_fast::small_needs(&job.code, P::WIDTH), ALIGN)?);
    // A row's last vector computes on the padding too, which a host's memory checker would report.
    if cfg!(feature = "host") && P::WIDTH > 1 {
        work.llrs.fill(P::Llr::default());
    }
    let symbols = Some(plan.symbols(&job.code)?);
    lean_fast::decode_along::<_, Frugal>(lanes, &job.code, symbols, work, llrs, message.into())
}

#[inline(always)]
fn by_quick(
    lanes: Lanes<i8>,
    job: Job,
    llrs: &[i8],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    match ANY_KERNEL && job.code.standard_depth() > 0 {
        true => by_small(lanes, job, llrs, message),
        false => by_small(Dsp::<ANY_KERNEL> { limit: lanes.limit }, job, llrs, message),
    }
}

#[inline(always)]
fn by_list<T: Llr>(
    lanes: Lanes<T>,
    job: Job,
    llrs: &[T],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    let decode = match job.paths {
        ..=USUAL_LIST => by_list_in::<T, USUAL_LIST>,
        size if size <= LONG_LIST => by_list_in::<T, LONG_LIST>,
        _ => by_list_in::<T, MAX_LIST>,
    };
    decode(lanes, job, llrs, message)
}

#[inline(never)]
fn by_list_in<T: Llr, const ROOM: usize>(
    lanes: Lanes<T>,
    job: Job,
    llrs: &[T],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    lean_list::with_paths::<ROOM>(job.paths, |paths| by_paths(lanes, job, paths, llrs, message))
}

#[inline(never)]
fn by_paths<T: Llr>(
    lanes: Lanes<T>,
    job: Job,
    paths: &mut [lean_list::Path],
    llrs: &[T],
    message: &mut [u8],
) -> Result<CrcStatus, Error> {
    let (plan, work) =
        (job.plan()?, carve(job.work, lean_list::needs(&job.code, job.paths), ALIGN)?);
    plan.steps(&job.code, false)?;
    let passes = |path: &Survivor| path.passes();
    lean_list::decode::<_, Frugal, ANY_KERNEL>(
        lanes,
        &job.code,
        paths,
        work,
        llrs,
        message.into(),
        passes,
    )
}

/// # Safety
/// Each pointer that is not null must lead to a buffer of its stated length.
#[inline(always)]
unsafe fn decode<T: Llr>(
    algorithm: impl FnOnce(Lanes<T>, Job, &[T], &mut [u8]) -> Result<CrcStatus, Error>,
    context: *const Context,
    (llrs, llr_count): (*const T, usize),
    (message, message_bytes): (*mut u8, usize),
) -> Result<Status, Status> {
    // SAFETY: the caller vouches for the buffers.
    let (mut job, mut llrs, message) = unsafe {
        (Job::open(context, ALIGN)?, slice(llrs, llr_count)?, slice_mut(message, message_bytes)?)
    };
    if !ANY_KERNEL && !job.code.has_only_t2_and_t3() {
        return Err(MKPOLAR_UNSUPPORTED);
    }
    let natural = job.room_to_reorder(ALIGN).map_err(of_error)?;
    if !natural.is_empty() && natural.len() == llrs.len() {
        job.code.order().restore(llrs, natural);
        llrs = natural;
    }
    algorithm(Scalar { limit: job.limit().map_err(of_error)? }, job, llrs, message)
        .map(of_crc)
        .map_err(of_error)
}

/// Encodes one packed message into a packed codeword.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_encode(
    context: *const Context,
    message: *const u8,
    message_bytes: usize,
    codeword: *mut u8,
    codeword_bytes: usize,
) -> Status {
    let run = || -> Result<(), Status> {
        // SAFETY: the caller vouches for the buffers.
        let (job, message, codeword) = unsafe {
            (
                Job::open(context, ALIGN)?,
                slice(message, message_bytes)?,
                slice_mut(codeword, codeword_bytes)?,
            )
        };
        let needs = Needs { words: encode::scalar_words(&job.code), ..Needs::default() };
        let work: Workspace<i8> = carve(job.work, needs, ALIGN).map_err(of_error)?;
        let lanes = Scalar::<i8> { limit: i8::MAX };
        encode::encode::<_, ANY_KERNEL>(
            lanes,
            &Grid::of_one_lane(job.code),
            work.words,
            message,
            None,
            codeword,
        )
        .map_err(of_error)
    };
    run().err().unwrap_or(MKPOLAR_OK)
}

/// Decodes one frame of `int8_t` LLRs by the paper's SC.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_sc_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_sc, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int16_t` LLRs by the paper's SC.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_sc_i16(
    context: *const Context,
    llrs: *const i16,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_sc, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `float` LLRs by the paper's SC.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_sc_f32(
    context: *const Context,
    llrs: *const f32,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_sc, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int8_t` LLRs along the fast plan, in lean memory.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_fast_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_fast, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int16_t` LLRs along the fast plan, in lean memory.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_fast_i16(
    context: *const Context,
    llrs: *const i16,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_fast, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `float` LLRs along the fast plan, in lean memory.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_fast_f32(
    context: *const Context,
    llrs: *const f32,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_fast, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int8_t` LLRs along the list plan.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_list_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_list, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int16_t` LLRs along the list plan.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_list_i16(
    context: *const Context,
    llrs: *const i16,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_list, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `float` LLRs along the list plan.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_list_f32(
    context: *const Context,
    llrs: *const f32,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_list, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int8_t` LLRs along the small plan, in the least flash.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_small_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_small, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int16_t` LLRs along the small plan, in the least flash.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_small_i16(
    context: *const Context,
    llrs: *const i16,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_small, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `float` LLRs along the small plan, in the least flash.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_small_f32(
    context: *const Context,
    llrs: *const f32,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_small, context, (llrs, llr_count), (message, message_bytes)) })
}

/// Decodes one frame of `int8_t` LLRs along the small plan, with Arm's DSP instructions if any.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_quick_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe { decode(by_quick, context, (llrs, llr_count), (message, message_bytes)) })
}

/// `mkpolar_list_i8` for at most 4 paths, in less stack.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_short_list_i8(
    context: *const Context,
    llrs: *const i8,
    llr_count: usize,
    message: *mut u8,
    message_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    flatten(unsafe {
        decode(by_list_in::<i8, SHORT_LIST>, context, (llrs, llr_count), (message, message_bytes))
    })
}

/// The plans of a code with a kernel other than T2 and T3, or a table of version 3, refer to this. So a program that decodes
/// such a code links only with a library that was built with the feature `any-kernel`.
#[cfg(feature = "any-kernel")]
#[unsafe(no_mangle)]
pub static mkpolar_needs_feature_any_kernel: u8 = 0;
