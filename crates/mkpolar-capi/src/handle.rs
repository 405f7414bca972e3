//! A handle that owns a code, its machine code and its memory, for hosts.

use crate::context::{slice, slice_mut};
use crate::host::{MKPOLAR_F32, MKPOLAR_I8, MKPOLAR_I16};
use crate::last_error::{Fault, reported};
use crate::status::*;
use mkpolar_codec::engine::{AnyDecoder, Llrs, on_this_thread};
use mkpolar_codec::{Algorithm, Code, DecoderOptions, Encoder, Error, Precision, Soft};
use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};

/// How a handle decodes. All zeros, or a null pointer, ask for the defaults.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Options {
    /// "fast", "sc", "exact", "list" or "adaptive". By default it is "list" with a `list_size`, and
    /// otherwise what the code was designed for.
    pub algorithm: *const c_char,
    /// The paths of a list, up to 1024. By default a list has 8.
    pub list_size: u32,
    /// `MKPOLAR_I8`, `MKPOLAR_I16`, or by default `MKPOLAR_F32`, with or without
    /// `MKPOLAR_NO_MACHINE_CODE`.
    pub llr_type: u32,
    /// The width at which integer LLRs saturate, from 4 up. By default it is that of their type.
    pub q_bits: u32,
    /// Unless this is zero, the handle serves `mkpolar_decode_soft`.
    pub soft: u32,
    /// Unless this is zero, it does too, and fails each frame whose message is wrong with a higher
    /// probability. Without a CRC, "adaptive" has 0.01 by default. See `mkpolar_set_scale`.
    pub max_risk: f32,
    /// Unless this is zero, the handle's packed bytes have their first bit in the lowest place.
    pub lsb_first: u32,
    /// Must be zero.
    pub reserved: [u32; 6],
}

/// Add this to `llr_type` for a handle that never makes machine code. It gives the same bits.
pub const MKPOLAR_NO_MACHINE_CODE: u32 = 0x100;

/// A code with its decoder. One thread at a time may use it.
pub struct Handle {
    pub(crate) decoder: AnyDecoder,
    /// It is made on first use.
    encoder: Option<Encoder>,
    lsb_first: bool,
}

impl Handle {
    pub(crate) fn code(&self) -> &Code {
        self.decoder.code()
    }

    pub(crate) fn encoder(&mut self) -> &mut Encoder {
        self.encoder.get_or_insert_with(|| Encoder::new(self.decoder.code()))
    }

    /// The caller's LLRs, which have the handle's type.
    ///
    /// # Safety
    /// There must be `count` of them.
    pub(crate) unsafe fn llrs<'a>(
        &self,
        llrs: *const c_void,
        count: usize,
    ) -> Result<Llrs<'a>, Status> {
        // SAFETY: the caller vouches for them.
        unsafe { llrs_of(self.decoder.llr_bytes(), llrs, count) }
    }

    /// Decodes any number of frames, and gives the worst of their statuses.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        llrs: &Llrs,
        messages: &mut [u8],
        statuses: &mut [Status],
        soft: Option<Soft>,
    ) -> Result<Status, Fault> {
        let mut worst = MKPOLAR_OK;
        self.decoder.decode_into(llrs, messages, statuses, soft, &mut |verdict| {
            worst = worst.max(of_crc(verdict));
            of_crc(verdict)
        })?;
        self.mirror(messages);
        Ok(worst)
    }

    /// Turns the caller's packed bytes into the library's, or back.
    #[inline]
    pub(crate) fn mirror(&self, packed: &mut [u8]) {
        mkpolar_files::mirror_if(self.lsb_first, packed);
    }
}

/// The bytes of the LLRs of a type, by which it is named.
pub(crate) fn llr_bytes(llr_type: u32) -> Result<usize, Fault> {
    match llr_type {
        0 => Ok(MKPOLAR_F32 as usize),
        MKPOLAR_F32 | MKPOLAR_I16 | MKPOLAR_I8 => Ok(llr_type as usize),
        _ => Err(Fault::new(
            MKPOLAR_BAD_OPTION,
            "llr_type must be MKPOLAR_I8, MKPOLAR_I16 or MKPOLAR_F32",
        )),
    }
}

/// The caller's LLRs, of `llr_bytes` each.
///
/// # Safety
/// There must be `count` of them.
pub(crate) unsafe fn llrs_of<'a>(
    llr_bytes: usize,
    llrs: *const c_void,
    count: usize,
) -> Result<Llrs<'a>, Status> {
    // SAFETY: the caller vouches for them.
    Ok(unsafe {
        match llr_bytes as u32 {
            MKPOLAR_I8 => slice::<i8>(llrs.cast(), count)?.into(),
            MKPOLAR_I16 => slice::<i16>(llrs.cast(), count)?.into(),
            _ => slice::<f32>(llrs.cast(), count)?.into(),
        }
    })
}

/// # Safety
/// `text` must be null, or end in a zero.
unsafe fn text<'a>(text: *const c_char) -> Option<Cow<'a, str>> {
    // SAFETY: the caller vouches for it.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy())
}

impl Options {
    /// # Safety
    /// The algorithm must be null, or end in a zero.
    unsafe fn decoder(&self, code: &Code) -> Result<AnyDecoder, Fault> {
        let refuse = |cause| Fault::new(MKPOLAR_BAD_OPTION, cause);
        let given = |value: u32| (value != 0).then_some(value);
        // SAFETY: the caller vouches for it.
        let algorithm = match (unsafe { text(self.algorithm) }, given(self.list_size)) {
            _ if self.reserved != [0; _] => {
                return Err(refuse("the reserved options must be zero"));
            }
            (None, None) => code.algorithm(),
            (name, paths) => Algorithm::named(name.as_deref(), paths.map(|paths| paths as usize))
                .ok_or_else(|| {
                refuse("algorithm must be fast, sc, list, adaptive, or without a list_size exact")
            })?,
        };
        let mut options = DecoderOptions::from(algorithm);
        options.q_bits = given(self.q_bits);
        if self.soft != 0 {
            options = options.soft();
        }
        if self.max_risk != 0.0 {
            options = options.max_risk(self.max_risk);
        }
        options = options.machine_code(self.llr_type & MKPOLAR_NO_MACHINE_CODE == 0);
        Ok(AnyDecoder::new(code, options, llr_bytes(self.llr_type & !MKPOLAR_NO_MACHINE_CODE)?)?)
    }
}

/// # Safety
/// `options` must be null or valid, and so must `handle`.
unsafe fn open(
    code: impl FnOnce() -> Result<Code, Fault>,
    options: *const Options,
    handle: *mut *mut Handle,
) -> Status {
    // SAFETY: the caller vouches for both.
    reported(|| unsafe {
        let handle = &mut slice_mut(handle, 1)?[0];
        *handle = std::ptr::null_mut();
        let options = if options.is_null() { Options::default() } else { slice(options, 1)?[0] };
        let (decoder, lsb_first) = (options.decoder(&code()?)?, options.lsb_first != 0);
        *handle = Box::into_raw(Box::new(Handle { decoder, encoder: None, lsb_first }));
        Ok(MKPOLAR_OK)
    })
}

/// # Safety
/// `handle` must be null or open.
pub(crate) unsafe fn opened<'a>(handle: *mut Handle) -> Result<&'a mut Handle, Fault> {
    // SAFETY: the caller vouches for it.
    Ok(&mut unsafe { slice_mut(handle, 1) }?[0])
}

fn nr_code(channel: u32, payload_bits: usize, length: usize, rnti: u32) -> Result<Code, Fault> {
    Ok(Code::nr(crate::nr::format(channel, payload_bits, length, rnti).map_err(Error::from)?)?)
}

/// Opens a handle for the `text` of a code file, as `mkpolar construct` writes it. Only the host
/// library has handles. After a fault, `*handle` is null and `mkpolar_last_error` says why.
///
/// # Safety
/// The text must have its stated length, and the other pointers must be valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_open(
    text: *const c_char,
    text_bytes: usize,
    options: *const Options,
    handle: *mut *mut Handle,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        let code = || {
            let text = slice(text.cast::<u8>(), text_bytes)?;
            on_this_thread(|| mkpolar_files::read_code(text)).map_err(Fault::of_code)
        };
        open(code, options, handle)
    }
}

/// Opens a handle for the code of `mkpolar construct -n length -k message_bits`. `crc` is null, a
/// name such as "11-5G", or "WIDTH:POLYNOMIAL[:START[:XOR]][:reflected]".
///
/// # Safety
/// The pointers must be valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_open_sized(
    length: usize,
    message_bits: usize,
    crc: *const c_char,
    options: *const Options,
    handle: *mut *mut Handle,
) -> Status {
    let code = || {
        let builder = Code::builder().length(length).message_bits(message_bits);
        // SAFETY: the caller vouches for it.
        let builder = match unsafe { text(crc) } {
            Some(crc) => builder.crc(mkpolar_files::parse_crc(&crc)?),
            None => builder,
        };
        on_this_thread(|| builder.build())
    };
    // SAFETY: as above.
    unsafe { open(|| code().map_err(Fault::of_code), options, handle) }
}

/// Opens a handle for a 5G channel, with the arguments of an `mkpolar_nr_context`. A format that was
/// seen lately, with any RNTI, is not planned or compiled again.
///
/// # Safety
/// The pointers must be valid or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_open_nr(
    channel: u32,
    payload_bits: usize,
    length: usize,
    rnti: u32,
    options: *const Options,
    handle: *mut *mut Handle,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe { open(|| nr_code(channel, payload_bits, length, rnti), options, handle) }
}

/// Turns a handle to another 5G format or RNTI, and keeps its options and its memory. After a fault
/// it is as it was.
///
/// A new format takes microseconds, since it starts without machine code. The first call that turns to a
/// format after it has had 1000 frames compiles it, which takes a millisecond or two.
///
/// # Safety
/// The handle must be open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_set_nr(
    handle: *mut Handle,
    channel: u32,
    payload_bits: usize,
    length: usize,
    rnti: u32,
) -> Status {
    reported(|| {
        // SAFETY: the caller vouches for it.
        let handle = unsafe { opened(handle) }?;
        let code = nr_code(channel, payload_bits, length, rnti)?;
        handle.decoder.set_code(&code)?;
        handle.encoder = None;
        Ok(MKPOLAR_OK)
    })
}

/// Makes machine code for the handle's present code now, unless its options forbid that or the CPU has
/// none. Opening a handle does so too.
///
/// # Safety
/// The handle must be open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_compile(handle: *mut Handle) -> Status {
    // SAFETY: the caller vouches for it.
    reported(|| Ok(unsafe { opened(handle) }?.decoder.compile().map(|()| MKPOLAR_OK)?))
}

/// Gives 1 if the handle decodes its present code with machine code, and else 0.
///
/// # Safety
/// The handle must be open, or null, which gives zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_has_machine_code(handle: *const Handle) -> u32 {
    // SAFETY: the caller vouches for it.
    unsafe { handle.as_ref() }.is_some_and(|handle| handle.decoder.has_machine_code()).into()
}

/// Limits the memory in which the process keeps the plans and the machine code of 5G formats for its
/// handles. It starts as 32 MiB. The formats that were used least recently go first.
#[unsafe(no_mangle)]
pub extern "C" fn mkpolar_set_nr_cache_budget(bytes: usize) {
    Code::set_nr_cache_budget(bytes);
}

/// The memory that counts against that budget now.
#[unsafe(no_mangle)]
pub extern "C" fn mkpolar_nr_cache_bytes() -> usize {
    Code::nr_cache_bytes()
}

/// Frees a handle. A null pointer is ignored.
///
/// # Safety
/// The handle must be open, and is not to be used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_close(handle: *mut Handle) {
    if !handle.is_null() {
        // SAFETY: `open` made it from a box.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// The LLRs of a frame, which are also the bits of a codeword.
///
/// # Safety
/// The handle must be open, or null, which gives zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_length(handle: *const Handle) -> usize {
    // SAFETY: the caller vouches for it.
    unsafe { handle.as_ref() }.map_or(0, |handle| handle.code().length())
}

/// The bits of a message. Packed, it takes a byte for each eight or fewer.
///
/// # Safety
/// The handle must be open, or null, which gives zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_message_bits(handle: *const Handle) -> usize {
    // SAFETY: the caller vouches for it.
    unsafe { handle.as_ref() }.map_or(0, |handle| handle.code().message_bits())
}

/// Decoding is fastest on a multiple of this many frames.
///
/// # Safety
/// The handle must be open, or null, which gives zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_batch_size(handle: *const Handle) -> usize {
    // SAFETY: the caller vouches for it.
    unsafe { handle.as_ref() }.map_or(0, |handle| handle.decoder.batch_size())
}

/// Encodes one packed message into a packed codeword of the handle's code.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_encode_with(
    handle: *mut Handle,
    message: *const u8,
    message_bytes: usize,
    codeword: *mut u8,
    codeword_bytes: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let (handle, codeword) = (opened(handle)?, slice_mut(codeword, codeword_bytes)?);
        let mut message = Cow::from(slice(message, message_bytes)?);
        if handle.lsb_first {
            handle.mirror(message.to_mut());
        }
        handle.encoder().encode_packed(&message, codeword)?;
        handle.mirror(codeword);
        Ok(MKPOLAR_OK)
    })
}

/// Turns `count` floats into as many `llrs` of the handle's type, with each frame scaled to suit it.
///
/// # Safety
/// The handle must be open, and both buffers must have `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_quantize(
    handle: *mut Handle,
    floats: *const f32,
    count: usize,
    llrs: *mut c_void,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    unsafe { mkpolar_quantize_soft(handle, floats, count, llrs, std::ptr::null_mut()) }
}

/// The same, and unless `scales` is null gives it the factor of each frame, for `mkpolar_decode_soft`.
///
/// # Safety
/// As above, and `scales` must have room for each frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_quantize_soft(
    handle: *mut Handle,
    floats: *const f32,
    count: usize,
    llrs: *mut c_void,
    scales: *mut f32,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let (floats, handle) = (slice(floats, count)?, opened(handle)?);
        let (length, llr_bytes) = (handle.code().length(), handle.decoder.llr_bytes());
        if !count.is_multiple_of(length) {
            let cause = format!("count must be a multiple of the length, {length}");
            return Err(Fault::new(MKPOLAR_WRONG_LENGTH, cause));
        }
        if count != 0 && !llrs.addr().is_multiple_of(llr_bytes) {
            return Err(MKPOLAR_MISALIGNED.into());
        }
        let llrs = slice_mut(llrs.cast::<u8>(), count * llr_bytes)?;
        let scales = slice_mut(scales, if scales.is_null() { 0 } else { count / length })?;
        let frames = floats.chunks(length).zip(llrs.chunks_mut(length * llr_bytes));
        for (frame, (floats, llrs)) in frames.enumerate() {
            let scale = handle.decoder.quantize(floats, llrs);
            if let Some(own) = scales.get_mut(frame) {
                *own = scale;
            }
        }
        Ok(MKPOLAR_OK)
    })
}

/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[inline]
unsafe fn decode<T: Precision>(
    handle: *mut Handle,
    llrs: (*const T, usize),
    messages: (*mut u8, usize),
    statuses: (*mut Status, usize),
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    reported(|| unsafe {
        let (handle, messages) = (opened(handle)?, slice_mut(messages.0, messages.1)?);
        if handle.decoder.llr_bytes() != size_of::<T>() {
            let cause = "the handle was opened for another llr_type";
            return Err(Fault::new(MKPOLAR_BAD_OPTION, cause));
        }
        let llrs = slice(llrs.0, llrs.1)?.into();
        handle.decode(&llrs, messages, slice_mut(statuses.0, statuses.1)?, None)
    })
}

/// Decodes any number of frames of `int8_t` LLRs, for a handle of that type.
///
/// Each message starts on a byte. `statuses` takes one result per frame, unless `status_count` is
/// zero. The call gives `MKPOLAR_CRC_FAILED` if any frame does. It does not allocate.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_decode_i8(
    handle: *mut Handle,
    llrs: *const i8,
    llr_count: usize,
    messages: *mut u8,
    message_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    unsafe {
        decode(handle, (llrs, llr_count), (messages, message_bytes), (statuses, status_count))
    }
}

/// Decodes any number of frames of `int16_t` LLRs, for a handle of that type.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_decode_i16(
    handle: *mut Handle,
    llrs: *const i16,
    llr_count: usize,
    messages: *mut u8,
    message_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    unsafe {
        decode(handle, (llrs, llr_count), (messages, message_bytes), (statuses, status_count))
    }
}

/// Decodes any number of frames of `float` LLRs, for a handle of that type.
///
/// # Safety
/// The handle must be open, and each buffer must have its stated length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkpolar_decode_f32(
    handle: *mut Handle,
    llrs: *const f32,
    llr_count: usize,
    messages: *mut u8,
    message_bytes: usize,
    statuses: *mut Status,
    status_count: usize,
) -> Status {
    // SAFETY: the caller vouches for the handle and the buffers.
    unsafe {
        decode(handle, (llrs, llr_count), (messages, message_bytes), (statuses, status_count))
    }
}
