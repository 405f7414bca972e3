//! Syndromes, against the oracle's generator matrix.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;
use rand::RngExt;

#[test]
fn a_syndrome_is_the_frozen_inputs_and_the_crc_of_the_others() {
    counted(40, [20], |seed| {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 100);
        let frozen = random_frozen(random, &kernels);
        let builder = Code::builder().kernels(&kernels).frozen(&frozen);
        let Ok(code) = builder.crc(Crc::new(3, 3).unwrap().with_start(5).unwrap()).build() else {
            return [false];
        };
        let inputs = random_bits(random, frozen.len());
        let word = oracle::multiply(&inputs, &oracle::generator(&matrices(&kernels)));
        let told = oracle::pick(&inputs, &Vec::from_iter(frozen.iter().map(|frozen| !frozen)));
        let expected = [told, oracle::crc(&oracle::pick(&inputs, &frozen), 3, 3, 5)].concat();
        assert_eq!(Encoder::new(&code).syndrome(&word).unwrap(), expected);
        [true]
    });
}

#[test]
fn any_word_comes_back_on_any_code_and_decoder() {
    counted(120, [15, 15, 15, 15], |seed| {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 200);
        let inputs = Layout::new(&kernels).unwrap().length;
        let length = random.random_range(inputs - inputs / 4..=inputs);
        let fit = [Fit::Shorten, Fit::Puncture][random.random_range(0..2)];
        let mut builder = Code::builder()
            .kernels(&kernels)
            .length(length)
            .fit(fit)
            .message_bits(length / 3)
            .design_ebn0(2.0);
        builder = match random.random_range(0..3) {
            0 => builder.systematic(true),
            _ => builder.crc(Crc::new(4, 3).unwrap().with_final_xor(9).unwrap()),
        };
        if random.random() {
            builder = builder.dynamic(Dynamic::Pac(0b1011)).order(Order::Interleaved);
        }
        let Ok(code) = builder.build() else { return [false; 4] };
        let word = random_bits(random, length);
        let (syndrome, llrs) =
            (Encoder::new(&code).syndrome(&word).unwrap(), noisy(random, &word, 0.15));
        assert_eq!(syndrome.len(), code.syndrome_bits().unwrap());
        for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(4)] {
            let mut decoder = Decoder::with_options(&code, algorithm).unwrap();
            let found = decoder.decode_syndrome(&llrs, &syndrome).unwrap();
            assert!(found.bits == word && found.crc != CrcStatus::Failed, "{code} by {algorithm}");
            let error = decoder.decode_syndrome(&llrs, &syndrome[1..]).unwrap_err();
            assert!(error.to_string().contains(&format!("expected {} bits", syndrome.len())));
        }
        [
            code.shortened() != 0,
            code.punctured() != 0,
            !code.constraints().is_empty(),
            code.crc().is_some(),
        ]
    });
}

#[test]
fn errors_are_mended_and_too_many_fail_the_crc() {
    let random = &mut seeded(1);
    let builder = Code::builder().length(1000).message_bits(600).crc(Crc::named("16-5G").unwrap());
    let code = builder.kernel_set(&[T2]).fit(Fit::Shorten).build().unwrap();
    assert_eq!(code.syndrome_bits().unwrap(), 400);
    let word = random_bits(random, 1000);
    let syndrome = Encoder::new(&code).syndrome(&word).unwrap();
    let mut decoder = Decoder::with_options(&code, Algorithm::List(8)).unwrap();
    for (share, verdict) in [(0.02, CrcStatus::Passed), (0.2, CrcStatus::Failed)] {
        let copy = Vec::from_iter(
            word.iter().map(|&bit| if (bit == 1) != random.random_bool(share) { -4i8 } else { 4 }),
        );
        let found = decoder.decode_syndrome(&copy, &syndrome).unwrap();
        assert_eq!((found.crc, found.bits == word), (verdict, verdict == CrcStatus::Passed));
    }
    let bits = Vec::from_iter(word.iter().map(|&bit| bit as i8));
    assert_eq!(decoder.decode_syndrome(&bits, &syndrome).unwrap().crc, CrcStatus::Failed);
}

#[test]
fn every_result_has_the_given_syndrome() {
    let crc = Crc::new(2, 3).unwrap().with_start(1).unwrap();
    let punctured = |kernels: &[Kernel], length, bits| {
        Code::builder().kernels(kernels).length(length).message_bits(bits).fit(Fit::Puncture)
    };
    for builder in [
        punctured(&[T3, T2, T3, T2], 25, 12),
        punctured(&[T3, T2, T3, T2], 25, 12).crc(crc).order(Order::Interleaved),
        punctured(&[T3, T3, T2, T2], 26, 16).systematic(true),
        punctured(&[T5, T3, T3], 37, 25).dynamic(Dynamic::Pac(0b1011)),
    ] {
        let (code, random) = (builder.build().unwrap(), &mut seeded(1));
        let mut decoder = Decoder::with_options(&code, Algorithm::List(8)).unwrap();
        let (mut encoder, mut failed) = (Encoder::new(&code), 0);
        for _ in 0..500 {
            let word = random_bits(random, code.length());
            let syndrome = encoder.syndrome(&word).unwrap();
            let found = decoder.decode_syndrome(&noisy(random, &word, 0.7), &syndrome).unwrap();
            assert_eq!(encoder.syndrome(&found.bits).unwrap(), syndrome, "{code}");
            failed += usize::from(found.crc == CrcStatus::Failed);
        }
        assert!((1..250).contains(&failed), "{code}: {failed}");
    }
}
