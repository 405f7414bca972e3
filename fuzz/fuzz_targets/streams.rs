//! Text, raw and `.npy` streams of LLRs and bits. The first byte picks the format and frame length.

#![no_main]

use mkpolar_std::files::{BitReader, Format, LlrReader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, bytes)) = data.split_first() else { return };
    let format: Format = [
        Format::Text,
        Format::Bytes,
        Format::Npy,
        Format::F32,
        Format::I8,
        Format::Packed,
        Format::I16,
    ][usize::from(choice >> 4) % 7];
    let length = usize::from(choice & 15) + 1;
    if let Ok(mut reader) = LlrReader::<i8>::new(bytes, format, length) {
        while let Ok(llrs @ [_, ..]) = reader.read() {
            assert!(llrs.len().is_multiple_of(length));
        }
    }
    if let Ok(reader) = BitReader::new(bytes, format, length) {
        let mut reader = reader.lsb_first(choice >= 0x80);
        while let Ok(packed @ [_, ..]) = reader.read() {
            assert!(packed.len().is_multiple_of(length.div_ceil(8)));
        }
    }
});
