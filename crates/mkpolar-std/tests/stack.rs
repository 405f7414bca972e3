//! Every decoder fits a small stack. `.ci/other-targets` runs this without optimisation too, as a user's
//! first build has it.

use mkpolar_std::*;

const STACK_BYTES: usize = 256 << 10;

fn decode<T: Precision>(code: &Code, options: DecoderOptions) {
    let mut decoder = Decoder::<T>::with_options(code, options).unwrap();
    // A frame far from all codewords takes an adaptive decoder up its whole ladder.
    let llr = |at: usize| T::from_f32(if at * at % 7 < 2 { -3.0 } else { 4.0 });
    let llrs = Vec::from_iter((0..33 * code.length()).map(llr));
    let mut messages = vec![0; 33 * code.message_bytes()];
    decoder.decode_batch(&llrs, &mut messages, &mut []).unwrap();
    assert!(messages.iter().any(|&byte| byte != 0));
}

#[test]
fn every_decoder_fits_a_quarter_of_a_megabyte() {
    let crc = Crc::named("11-5G").unwrap();
    let codes = [
        Code::builder().kernels(&[T2, T5, T3, T2, T2]).message_bits(50).crc(crc).build(),
        Code::builder().kernels(&[K16, T2]).message_bits(16).dynamic(Dynamic::Pac(0b1011)).build(),
        Code::nr(nr::Format::dci(20, 108, 1).unwrap()),
    ];
    let work = move || {
        for code in codes.map(Result::unwrap) {
            for backend in Backend::available() {
                let algorithms =
                    [Algorithm::Sc, Algorithm::Fast, Algorithm::List(16), Algorithm::Adaptive(128)];
                for options in
                    algorithms.map(|algorithm| DecoderOptions::from(algorithm).backend(backend))
                {
                    decode::<i8>(&code, options);
                    decode::<f32>(&code, options.soft());
                }
            }
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).unwrap().join().unwrap();
}
