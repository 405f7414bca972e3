//! The vector and batch decoders, for hosts.

use crate::context::{Context, Job, slice, slice_mut};
use crate::status::*;
use core::ffi::c_void;
use mkpolar_core::engine::{
    Blocks, CrcTable, Grid, MAX_WIDTH, Needs, Output, Workspace, fast, list, sc,
};
use mkpolar_core::{CrcStatus, Error, MAX_LIST};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{ALIGN, Cpu, Frames, Unit, batch_needs};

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
    job: Job,
    decoder: u32,
    llrs: &[T],
    messages: &mut [u8],
    statuses: &mut [Status],
) -> Result<Status, Error> {
    let (code, unit) = (job.code, Unit { cpu: Cpu::best(), limit: job.limit()? });
    let count = Frames { llrs, messages, statuses: &mut [], crc_table: None }.count(&code)?;
    if !statuses.is_empty() && statuses.len() != count {
        return Err(Error::PackedLength { expected: count, found: statuses.len() });
    }
    let (plan, width, paths) = (job.plan(), unit.width(), job.paths);
    let blocks = Blocks::new(&code, width);
    let grid = blocks.grid(code);
    let (needs, together) = match decoder {
        MKPOLAR_SC => (sc::needs(&code, width), 1),
        MKPOLAR_FAST => (fast::needs(&grid, width), 1),
        MKPOLAR_LIST if paths <= MAX_LIST => (list::needs(&code, paths, width), 1),
        MKPOLAR_BATCH => (batch_needs(&code, width), width),
        _ => return Ok(MKPOLAR_BAD_OPTION),
    };
    let table =
        code.crc().filter(|_| messages.len() >= CRC_TABLE_BYTES).map(|crc| CrcTable::new(&crc));
    let (length, bytes, mut worst) = (code.length(), code.message_bytes(), MKPOLAR_OK);
    for first in (0..count).step_by(together) {
        let end = count.min(first + together);
        let work = Workspace::carve(job.work, needs, ALIGN)?;
        let (llrs, message) =
            (&llrs[first * length..end * length], &mut messages[first * bytes..end * bytes]);
        let (results, crc_table) =
            (&mut [CrcStatus::Unchecked; MAX_WIDTH][..end - first], table.as_ref());
        match decoder {
            MKPOLAR_SC => {
                results[0] = T::sc(unit, &code, work, llrs, Output { message, crc_table })?
            }
            MKPOLAR_FAST => {
                results[0] =
                    T::fast(unit, &grid, &plan?, work, llrs, Output { message, crc_table })?
            }
            MKPOLAR_LIST => {
                results[0] =
                    T::list(unit, &code, &plan?, paths, work, llrs, Output { message, crc_table })?
                        .0
            }
            _ => T::batch(
                unit,
                &code,
                &plan?,
                work,
                Frames { llrs, messages: message, statuses: results, crc_table },
            )?,
        }
        statuses
            .iter_mut()
            .skip(first)
            .zip(&*results)
            .for_each(|(status, &result)| *status = of_crc(result));
        worst = results.iter().copied().map(of_crc).fold(worst, Status::max);
    }
    Ok(worst)
}
