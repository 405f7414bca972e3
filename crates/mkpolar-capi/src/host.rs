//! The vector and batch decoders, for hosts.

use crate::context::{Context, Job, slice, slice_mut};
use crate::status::*;
use core::ffi::c_void;
use mkpolar_core::engine::CrcTable;
use mkpolar_core::{Error, Plan};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{
    self as driver, ALIGN, Algorithm, Decoders, Frames, OwnCrc, Sizes, Vectors, Wishes,
    decode_frames,
};

/// The paper's SC, one frame at a time.
pub const MKPOLAR_SC: u32 = 0;
/// The fast plan, one frame at a time.
pub const MKPOLAR_FAST: u32 = 1;
/// The list plan, one frame at a time.
pub const MKPOLAR_LIST: u32 = 2;
/// The fast plan, with one frame per vector lane.
pub const MKPOLAR_BATCH: u32 = 3;

/// `int8_t` LLRs.
pub const MKPOLAR_I8: u32 = 1;
/// `int16_t` LLRs.
pub const MKPOLAR_I16: u32 = 2;
/// `float` LLRs.
pub const MKPOLAR_F32: u32 = 4;

/// Making a CRC's tables pays from about this many message bytes.
const CRC_TABLE_BYTES: usize = 4096;

/// Decodes any number of frames, one after another, with the CPU's best vector instructions. Only
/// the host library has it. The working memory must be aligned to 64 bytes.
///
/// `decoder` is `MKPOLAR_SC`, `_FAST`, `_LIST` or `_BATCH`, and `llr_type` is `MKPOLAR_I8`, `_I16`
/// or `_F32`. Each message starts on a byte. `statuses` takes one result per frame, unless
/// `status_count` is zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does.
///
/// # Safety
/// Each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_simd_decode(
    context: *const Context,
    decoder: u32,
    llr_type: u32,
    llrs: *const c_void,
    llr_count: usize,
    messages: *mut u8,
    message_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    let run = || unsafe {
        let job = Job::open(context, ALIGN)?;
        let (messages, statuses) =
            (slice_mut(messages, message_bytes)?, slice_mut(statuses, status_count)?);
        match llr_type {
            MKPOLAR_I8 => {
                decode::<i8>(job, decoder, slice(llrs.cast(), llr_count)?, messages, statuses)
            }
            MKPOLAR_I16 => {
                decode::<i16>(job, decoder, slice(llrs.cast(), llr_count)?, messages, statuses)
            }
            MKPOLAR_F32 => {
                decode::<f32>(job, decoder, slice(llrs.cast(), llr_count)?, messages, statuses)
            }
            _ => return Err(MKPOLAR_BAD_OPTION),
        }
        .map_err(of_error)
    };
    flatten(run())
}

fn decode<T: Precision>(
    mut job: Job,
    decoder: u32,
    llrs: &[T],
    messages: &mut [u8],
    statuses: &mut [Status],
) -> Result<Status, Error> {
    let algorithm = match decoder {
        MKPOLAR_SC => Algorithm::Sc,
        MKPOLAR_FAST | MKPOLAR_BATCH => Algorithm::Fast,
        MKPOLAR_LIST => Algorithm::List(job.paths),
        _ => return Ok(MKPOLAR_BAD_OPTION),
    };
    let (code, frames) = (job.code, Frames { llrs, messages, statuses });
    let natural = job.room_to_reorder(ALIGN)?;
    let is_one = frames.count(Sizes::of(&code))? == 1 || !natural.is_empty();
    let wishes = Wishes {
        soft: false,
        cpu: None,
        q_bits: Some(job.q_bits).filter(|&bits| bits != 0),
        room: job.work.len(),
        batches: decoder != MKPOLAR_FAST && !is_one,
        sharing: false,
    };
    if algorithm.starts_fast() {
        // The decoder has no use for the plan, but another code's is a sign of a wrong context.
        Plan::new(job.plan)?.steps(&code, true)?;
    }
    let mut vectors = Vectors::<T, false>::NONE;
    vectors.prepare(&code, algorithm, wishes)?;
    let crc = code.crc().filter(|_| frames.messages.len() >= CRC_TABLE_BYTES);
    let crc_table = crc.map(|crc| CrcTable::new(&crc));
    let job = &mut driver::Job {
        code,
        algorithm,
        list_plan: job.plan,
        crc_table: crc_table.as_ref(),
        memory: job.work,
        clears_words: true,
        witness: None,
    };
    let mut decode = |frames: Frames<T>| decode_frames(&vectors, job, frames, &mut OwnCrc);
    worst_of(frames, Sizes::of(&code), |frames| {
        if natural.is_empty() {
            return decode(frames);
        }
        let restored = |Frames { llrs, messages, statuses }: Frames<T>| {
            code.order().restore(llrs, natural);
            decode(Frames { llrs: natural, messages, statuses })
        };
        frames.in_batches(Sizes::of(&code), 1, restored, |status| status)
    })
}
