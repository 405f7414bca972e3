//! The vector and batch decoders, for hosts.

use crate::context::{Context, Job, carve, slice, slice_mut};
use crate::status::*;
use core::ffi::c_void;
use mkpolar_core::engine::{CrcTable, MAX_WIDTH, Needs, Output, Scalar, sc};
use mkpolar_core::{CrcStatus, Error};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{ALIGN, BatchDecoder, Cpu, FrameDecoder, Frames, ListDecoder, Unit};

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

#[allow(clippy::large_enum_variant, reason = "there is no heap")]
enum Decoder<T> {
    Sc,
    Frame(FrameDecoder<T, false>),
    List(ListDecoder<T>),
    Batch(BatchDecoder<T>),
}

impl<T: Precision> Decoder<T> {
    fn new(number: u32, unit: Unit<T>, job: &Job) -> Result<Option<Self>, Error> {
        let frame = || Self::Frame(FrameDecoder::new(unit, &job.code));
        Ok(Some(match number {
            MKPOLAR_SC => Self::Sc,
            MKPOLAR_FAST => frame(),
            MKPOLAR_LIST => Self::List(ListDecoder::new(unit, &job.code, job.paths, false)?),
            MKPOLAR_BATCH => BatchDecoder::new(unit, &job.code).map_or_else(frame, Self::Batch),
            _ => return Ok(None),
        }))
    }

    fn needs(&self, code: &mkpolar_core::Code) -> Needs {
        match self {
            Self::Sc => sc::needs(code),
            Self::Frame(decoder) => decoder.needs,
            Self::List(decoder) => decoder.needs,
            Self::Batch(decoder) => decoder.needs,
        }
    }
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
    let plan = job.plan();
    // Memory that is too small for the widest vectors may still serve narrower ones.
    let mut chosen = Err(Error::Workspace);
    for cpu in [unit.cpu, unit.cpu.narrowed(), Cpu::SCALAR] {
        let Some(decoder) = Decoder::new(decoder, Unit { cpu, ..unit }, &job)? else {
            return Ok(MKPOLAR_BAD_OPTION);
        };
        if decoder.needs(&code).bytes(size_of::<T>(), ALIGN) <= job.work.len() {
            chosen = Ok(decoder);
            break;
        }
    }
    let decoder = chosen?;
    let (needs, together) =
        (decoder.needs(&code), if let Decoder::Batch(batch) = &decoder { batch.width } else { 1 });
    let table =
        code.crc().filter(|_| messages.len() >= CRC_TABLE_BYTES).map(|crc| CrcTable::new(&crc));
    let (length, bytes, mut worst) = (code.length(), code.message_bytes(), MKPOLAR_OK);
    for first in (0..count).step_by(together) {
        let end = count.min(first + together);
        let work = carve(job.work, needs, ALIGN)?;
        let (llrs, message) =
            (&llrs[first * length..end * length], &mut messages[first * bytes..end * bytes]);
        let (results, crc_table) =
            (&mut [CrcStatus::Unchecked; MAX_WIDTH][..end - first], table.as_ref());
        let output = Output { message, crc_table };
        match &decoder {
            Decoder::Sc => {
                results[0] =
                    sc::decode(Scalar::<T> { limit: unit.limit }, &code, work, llrs, output)?
            }
            Decoder::Frame(fast) => results[0] = fast.decode(&code, &plan?, work, llrs, output)?,
            Decoder::List(list) => {
                results[0] =
                    list.decode(&code, &plan?, work, llrs, output, &mut |path| path.passes())?
            }
            Decoder::Batch(batch) => batch.decode(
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
