//! A C handle, on saved codes and 5G formats, with any options and sizes. Each call must return a status,
//! and a recovered word must have its syndrome.

#![no_main]

use mkpolar::*;
use mkpolar_fuzz::Recipe;
use mkpolar_std::files::write_code;
use std::ptr::{null, null_mut};

#[derive(arbitrary::Arbitrary, Debug)]
struct Use {
    /// The channel, the payload and the length.
    nr: Option<(u8, u8, u16)>,
    algorithm: u8,
    list_size: u8,
    soft: bool,
    lsb_first: bool,
    frames: u8,
    /// Bytes taken off each output.
    missing: Option<u8>,
    llrs: Vec<i8>,
}

libfuzzer_sys::fuzz_target!(|input: (Recipe, Use)| {
    let (recipe, usage) = input;
    let Some(code) = recipe.code() else { return };
    let (file, mut handle) = (write_code(&code), null_mut());
    let options = Options {
        algorithm: [null(), c"sc".as_ptr(), c"adaptive".as_ptr()][usize::from(usage.algorithm) % 3],
        list_size: u32::from(usage.list_size) % 10,
        llr_type: MKPOLAR_I8,
        soft: usage.soft.into(),
        lsb_first: usage.lsb_first.into(),
        ..Options::default()
    };
    let room = |bytes: usize| vec![0u8; bytes.saturating_sub(usage.missing.unwrap_or(0).into())];
    // SAFETY: each pointer comes with the length of its buffer.
    unsafe {
        assert_eq!(
            mkpolar_open(file.as_ptr().cast(), file.len(), &options, &mut handle),
            MKPOLAR_OK
        );
        if let Some((channel, bits, length)) = usage.nr {
            mkpolar_set_nr(
                handle,
                u32::from(channel) % 5,
                bits.into(),
                usize::from(length) % 1000,
                0,
            );
        }
        let (length, frames) = (mkpolar_length(handle), usize::from(usage.frames) % 4 + 1);
        let llrs: Vec<i8> =
            usage.llrs.iter().chain(&[3]).copied().cycle().take(frames * length).collect();
        let (bytes, first) = (mkpolar_message_bits(handle).div_ceil(8), llrs.as_ptr());
        let (mut messages, mut word, mut text) =
            (room(frames * bytes), room(length.div_ceil(8)), room(40));
        let mut bits = 0;
        mkpolar_syndrome_bits(handle, &mut bits);
        let (mut syndrome, mut again) = (room(bits.div_ceil(8)), room(bits.div_ceil(8)));
        word.iter_mut().zip(llrs.iter().rev()).for_each(|(byte, llr)| *byte = llr.cast_unsigned());
        let statuses = [
            mkpolar_syndrome(
                handle,
                word.as_ptr(),
                word.len(),
                syndrome.as_mut_ptr(),
                syndrome.len(),
            ),
            mkpolar_decode_syndrome(
                handle,
                first.cast(),
                length,
                syndrome.as_ptr(),
                syndrome.len(),
                word.as_mut_ptr(),
                word.len(),
            ),
            mkpolar_syndrome(handle, word.as_ptr(), word.len(), again.as_mut_ptr(), again.len()),
            mkpolar_decode_i8(
                handle,
                first,
                llrs.len(),
                messages.as_mut_ptr(),
                messages.len(),
                null_mut(),
                0,
            ),
            mkpolar_encode_with(
                handle,
                messages.as_ptr(),
                bytes.min(messages.len()),
                word.as_mut_ptr(),
                word.len(),
            ),
            mkpolar_hint(handle, first.cast(), llrs.len(), text.as_mut_ptr().cast(), text.len()),
        ];
        assert!(
            statuses.iter().all(|status| (MKPOLAR_NO_MEMORY..=MKPOLAR_CRC_FAILED).contains(status))
        );
        // Other kernels tell of punctured positions, which a word lacks.
        if statuses[..3] == [MKPOLAR_OK; 3] && code.punctured() == 0 {
            assert_eq!(syndrome, again);
        }
        mkpolar_close(handle);
    }
});
