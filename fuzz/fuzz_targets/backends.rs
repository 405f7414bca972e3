//! Every back end against the scalar decoder.

#![no_main]

use mkpolar_fuzz::Recipe;
use mkpolar_std::{Algorithm, Backend, Code, CrcStatus, Decoder, DecoderOptions, Precision};

fn compare<T: Precision>(code: &Code, options: DecoderOptions, values: Vec<T>) {
    let frames = match options.algorithm {
        Algorithm::Fast => 17,
        Algorithm::List(..=8) => 5,
        _ => 1,
    };
    let llrs: Vec<T> =
        values.into_iter().chain([T::default()]).cycle().take(frames * code.length()).collect();
    let decode = |backend: Backend| {
        let mut decoder: Decoder<T> = Decoder::with_options(code, options.backend(backend)).ok()?;
        let (mut messages, mut statuses): (Vec<u8>, Vec<CrcStatus>) =
            (vec![0; frames * code.message_bytes()], vec![CrcStatus::Unchecked; frames]);
        decoder.decode_batch(&llrs, &mut messages, &mut statuses).unwrap();
        Some((messages, statuses, decoder.decode(&llrs[..code.length()]).unwrap()))
    };
    let expected = decode(Backend::Scalar);
    Backend::available()
        .skip(1)
        .for_each(|backend| assert_eq!(decode(backend), expected, "{backend} {options:?} {code}"));
}

libfuzzer_sys::fuzz_target!(|input: (Recipe, [u8; 4], &[u8])| {
    let (recipe, [algorithm, paths, precision, q_bits], bytes) = input;
    let Some(code) = recipe.code() else { return };
    let paths = usize::from(paths) + 1;
    let algorithms = [
        Algorithm::Fast,
        Algorithm::Sc,
        Algorithm::List(paths),
        Algorithm::UnprunedList(paths),
        Algorithm::Adaptive(paths),
    ];
    let mut options: DecoderOptions = algorithms[usize::from(algorithm) % 5].into();
    options.q_bits = Some(u32::from(q_bits)).filter(|bits| (4..=16).contains(bits));
    match precision % 3 {
        0 => compare(&code, options, bytes.iter().map(|&byte| byte as i8).collect()),
        1 => compare(
            &code,
            options,
            bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect(),
        ),
        _ => compare(
            &code,
            options,
            bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
        ),
    }
});
