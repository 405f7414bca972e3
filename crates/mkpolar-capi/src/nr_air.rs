//! 5G as it is on the air: scrambling, the MIB and blind search.

use crate::context::{slice, slice_mut};
use crate::nr::{NrCandidate, NrContext, of_nr_error};
use crate::status::*;
use core::ffi::c_void;
use mkpolar_nr::{Cell, Found, Mib, Precision, Rntis, Scrambling};

/// Calls `$function::<T>(...)` for the type of LLRs that take `$llr_bytes` each.
macro_rules! by_llr_bytes {
    ($llr_bytes:expr, $function:ident($($argument:expr),*)) => {
        match $llr_bytes {
            1 => $function::<i8>($($argument),*),
            2 => $function::<i16>($($argument),*),
            4 => $function::<f32>($($argument),*),
            _ => Err(MKPOLAR_BAD_OPTION),
        }
    };
}

/// What PBCH says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct NrMib {
    /// The 24 bits of the message. Its bits 1 to 6 are the SFN's highest, and are sent as `sfn` has them.
    pub message: [u8; 3],
    /// The SSB's index, below L_max.
    pub ssb_index: u8,
    /// The system frame number, up to 1023.
    pub sfn: u16,
    /// Unless this is zero, the SSB is in the second half of that frame.
    pub half_frame: u8,
    /// The highest bit of k_SSB, which a cell with L_max = 64 does not send.
    pub k_ssb_high: u8,
}

/// Scrambles the `length` packed bits of a DCI for PDCCH, in place. Unless the network has set others,
/// `id` is the cell's and `rnti` is zero.
///
/// # Safety
/// The buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_scramble(
    id: u16,
    rnti: u16,
    length: usize,
    bits: *mut u8,
    bytes: usize,
) -> Status {
    let run = || {
        // SAFETY: the caller vouches for the buffer.
        let bits = unsafe { slice_mut(bits, bytes) }?;
        Scrambling::pdcch_for(id, rnti).bits(bits, length).map_err(of_nr_error)
    };
    run().err().unwrap_or(MKPOLAR_OK)
}

/// Undoes that on the LLRs of one candidate, in place. They take `llr_bytes` each: 1, 2, or 4 for `float`.
///
/// # Safety
/// The buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_descramble(
    id: u16,
    rnti: u16,
    llr_bytes: u32,
    llrs: *mut c_void,
    llr_count: usize,
) -> Status {
    unsafe fn run<T: Precision>(
        scrambling: Scrambling,
        llrs: *mut c_void,
        count: usize,
    ) -> Result<Status, Status> {
        // SAFETY: the caller vouches for the buffer.
        scrambling.llrs::<T>(unsafe { slice_mut(llrs.cast(), count) }?);
        Ok(MKPOLAR_OK)
    }
    // SAFETY: as above.
    flatten(unsafe {
        by_llr_bytes!(llr_bytes, run(Scrambling::pdcch_for(id, rnti), llrs, llr_count))
    })
}

/// Writes the 864 packed and scrambled bits of PBCH. `cell` is up to 1007, and `l_max` is 4, 8 or 64.
///
/// # Safety
/// `mib` must be valid, and the buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_encode_mib(
    cell: u32,
    l_max: u32,
    mib: *const NrMib,
    sent: *mut u8,
    sent_bytes: usize,
) -> Status {
    let run = || {
        // SAFETY: the caller vouches for both.
        let (mib, sent) = unsafe { (slice(mib, 1)?[0], slice_mut(sent, sent_bytes)?) };
        let NrMib { message, ssb_index, sfn, half_frame, k_ssb_high } = mib;
        let mib = Mib {
            message,
            sfn,
            half_frame: half_frame != 0,
            ssb_index,
            k_ssb_high: k_ssb_high != 0,
        };
        Cell::new(cell, l_max).and_then(|cell| cell.encode(&mib, sent)).map_err(of_nr_error)
    };
    run().err().unwrap_or(MKPOLAR_OK)
}

/// # Safety
/// The working memory and the LLRs must have their stated lengths.
unsafe fn find_mib<T: Precision>(
    context: &NrContext,
    cell: Cell,
    llrs: *const c_void,
    count: usize,
) -> Result<Option<Mib>, Status> {
    // SAFETY: the caller vouches for both.
    let (mut decoder, llrs) = unsafe { (context.decoder::<T>()?, slice(llrs.cast(), count)?) };
    decoder.find_mib(cell, context.algorithm(), llrs).map_err(of_nr_error)
}

/// Finds the MIB in the 864 scrambled LLRs of any SSB, which take `llr_bytes` each. Of the context it
/// uses the list and the memory. If no SSB passes, it gives `MKPOLAR_CRC_FAILED` and leaves `mib` as it is.
///
/// # Safety
/// `mib` must be valid, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_find_mib(
    context: *const NrContext,
    cell: u32,
    l_max: u32,
    llr_bytes: u32,
    llrs: *const c_void,
    llr_count: usize,
    mib: *mut NrMib,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let run = || unsafe {
        let (context, result) = (NrContext::open(context)?, slice_mut(mib, 1)?);
        let cell = Cell::new(cell, l_max).map_err(of_nr_error)?;
        let Some(mib) = by_llr_bytes!(llr_bytes, find_mib(context, cell, llrs, llr_count))? else {
            return Ok(MKPOLAR_CRC_FAILED);
        };
        let Mib { message, sfn, half_frame, ssb_index, k_ssb_high } = mib;
        result.fill(NrMib {
            message,
            ssb_index,
            sfn,
            half_frame: half_frame.into(),
            k_ssb_high: k_ssb_high.into(),
        });
        Ok(MKPOLAR_OK)
    };
    flatten(run())
}

/// What a search found in one candidate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct NrDci {
    /// The bits of its payload, or zero if there is no DCI.
    pub payload_bits: u32,
    /// Its RNTI.
    pub rnti: u16,
    /// Its packed payload, and then zeros.
    pub payload: [u8; 18],
}

/// What a search looks for.
#[derive(Clone, Copy)]
struct Wanted<'a> {
    sizes: &'a [usize],
    rntis: &'a [u16],
}

/// Shows `keep` each DCI, with the index of its candidate.
///
/// # Safety
/// The working memory and each candidate must have their stated lengths.
unsafe fn search<T: Precision>(
    context: &NrContext,
    candidates: &[NrCandidate],
    Wanted { sizes, rntis }: Wanted,
    keep: &mut dyn FnMut(usize, Found),
) -> Result<Status, Status> {
    let rntis = if rntis.is_empty() { Rntis::Any } else { Rntis::Among(rntis) };
    // SAFETY: the caller vouches for it.
    let mut decoder = unsafe { context.decoder::<T>() }?;
    for (index, candidate) in candidates.iter().enumerate() {
        // SAFETY: as above.
        let llrs = unsafe { slice(candidate.llrs.cast(), candidate.length) }?;
        decoder
            .search_sizes(sizes, context.algorithm(), [llrs], rntis, |dci| keep(index, dci))
            .map_err(of_nr_error)?;
    }
    Ok(MKPOLAR_OK)
}

/// Looks for a DCI of the context's `payload_bits` in each candidate, whose LLRs take `llr_bytes`
/// each: 1, 2, or 4 for `float`.
///
/// It takes a DCI for any of `rntis`, or if `rnti_count` is zero for anyone. For each candidate,
/// `found` gets its RNTI or -1, and `payloads` has room for its payload.
///
/// # Safety
/// Each buffer must have its stated length, and `found` that of `candidates`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_search(
    context: *const NrContext,
    llr_bytes: u32,
    candidates: *const NrCandidate,
    candidate_count: usize,
    rntis: *const u16,
    rnti_count: usize,
    found: *mut i32,
    payloads: *mut u8,
    payload_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    let run = || unsafe {
        let (context, candidates) =
            (NrContext::open(context)?, slice(candidates, candidate_count)?);
        let (found, payloads) =
            (slice_mut(found, candidate_count)?, slice_mut(payloads, payload_bytes)?);
        let bytes = context.payload_bits.div_ceil(8);
        if Some(payloads.len()) != bytes.checked_mul(candidates.len()) {
            return Err(MKPOLAR_WRONG_LENGTH);
        }
        found.fill(-1);
        let keep = &mut |index: usize, dci: Found| {
            found[index] = dci.rnti.into();
            payloads[index * bytes..][..bytes].copy_from_slice(dci.payload);
        };
        let wanted = Wanted { sizes: &[context.payload_bits], rntis: slice(rntis, rnti_count)? };
        by_llr_bytes!(llr_bytes, search(context, candidates, wanted, keep))
    };
    flatten(run())
}

/// The same for DCIs of any of several payload `sizes`. Each candidate gets one entry of `found`: the DCI
/// that fits its LLRs best, and among equals the shortest.
///
/// # Safety
/// Each buffer must have its stated length, and `found` that of `candidates`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_nr_search_sizes(
    context: *const NrContext,
    llr_bytes: u32,
    candidates: *const NrCandidate,
    candidate_count: usize,
    sizes: *const usize,
    size_count: usize,
    rntis: *const u16,
    rnti_count: usize,
    found: *mut NrDci,
) -> Status {
    // SAFETY: the caller vouches for the buffers.
    let run = || unsafe {
        let (context, candidates) =
            (NrContext::open(context)?, slice(candidates, candidate_count)?);
        let wanted = Wanted { sizes: slice(sizes, size_count)?, rntis: slice(rntis, rnti_count)? };
        let found = slice_mut(found, candidate_count)?;
        found.fill(NrDci::default());
        let keep = &mut |index: usize, dci: Found| {
            (found[index].payload_bits, found[index].rnti) = (dci.payload_bits as u32, dci.rnti);
            found[index].payload[..dci.payload.len()].copy_from_slice(dci.payload);
        };
        by_llr_bytes!(llr_bytes, search(context, candidates, wanted, keep))
    };
    flatten(run())
}
