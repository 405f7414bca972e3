//! Syndromes, and frames of other tools, through a handle.

use crate::context::{slice, slice_mut};
use crate::handle::{Handle, opened};
use crate::last_error::{Fault, reported, word};
use crate::status::*;
use mkpolar_codec::{Setting, pack, unpack};
use mkpolar_core::engine::check_packed;
use std::ffi::{c_char, c_void};

impl Handle {
    fn unpacked(&self, packed: &[u8], count: usize) -> Result<Vec<u8>, Fault> {
        check_packed(count.div_ceil(8), packed.len()).map_err(mkpolar_codec::Error::from)?;
        let (mut packed, mut bits) = (packed.to_vec(), vec![0; count]);
        self.mirror(&mut packed);
        unpack(&packed, &mut bits);
        Ok(bits)
    }

    fn pack(&self, bits: &[u8], packed: &mut [u8]) -> Result<(), Fault> {
        check_packed(bits.len().div_ceil(8), packed.len()).map_err(mkpolar_codec::Error::from)?;
        pack(bits, packed);
        self.mirror(packed);
        Ok(())
    }
}

/// Gives the `bits` of a syndrome, or fails if the handle's code has none.
///
/// # Safety
/// The handle must be open, and `bits` valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_syndrome_bits(handle: *mut Handle, bits: *mut usize) -> Status {
    // SAFETY: the caller vouches for both.
    reported(|| unsafe {
        slice_mut(bits, 1)?[0] = opened(handle)?.code().syndrome_bits()?;
        Ok(MKPOLAR_OK)
    })
}

/// Gives the packed syndrome of any packed word of the code's length.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_syndrome(
    handle: *mut Handle,
    word: *const u8,
    word_bytes: usize,
    syndrome: *mut u8,
    syndrome_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let handle = opened(handle)?;
        let word = handle.unpacked(slice(word, word_bytes)?, handle.code().length())?;
        let bits = handle.encoder().syndrome(&word)?;
        handle.pack(&bits, slice_mut(syndrome, syndrome_bytes)?).map(|()| MKPOLAR_OK)
    })
}

/// Gives the packed word that has this packed syndrome, and fits one frame of the handle's LLR type best.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_decode_syndrome(
    handle: *mut Handle,
    llrs: *const c_void,
    llr_count: usize,
    syndrome: *const u8,
    syndrome_bytes: usize,
    word: *mut u8,
    word_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let handle = opened(handle)?;
        let syndrome =
            handle.unpacked(slice(syndrome, syndrome_bytes)?, handle.code().syndrome_bits()?)?;
        let llrs = handle.llrs(llrs, llr_count)?;
        let decoded = handle.decoder.decode_syndrome(&llrs, &syndrome)?;
        handle.pack(&decoded.bits, slice_mut(word, word_bytes)?).map(|()| of_crc(decoded.crc))
    })
}

/// Tries frames of the handle's LLR type with the other sign and in other orders. If one of those fits
/// the code far better, `text` gets as much of the advice as it holds, and otherwise an empty string.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_hint(
    handle: *mut Handle,
    llrs: *const c_void,
    llr_count: usize,
    text: *mut c_char,
    text_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let (handle, text) = (opened(handle)?, slice_mut(text.cast::<u8>(), text_bytes)?);
        let room = text.len().checked_sub(1).ok_or(MKPOLAR_WRONG_LENGTH)?;
        let llrs = handle.llrs(llrs, llr_count)?;
        let hint = handle.decoder.hint(&llrs)?;
        let hint = Setting::reword(&hint.unwrap_or_default(), word);
        let len = hint.len().min(room);
        text[..len].copy_from_slice(&hint.as_bytes()[..len]);
        text[len] = 0;
        Ok(MKPOLAR_OK)
    })
}
