//! Encoders, systematic or not, against the generator matrix.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

#[test]
fn the_generator_is_the_papers_g12() {
    let rows = "111000000000/101000000000/011000000000/111111000000/101101000000/011011000000/\
                111000111000/101000101000/011000011000/111111111111/101101101101/011011011011";
    let mut encoder =
        Encoder::new(&Code::builder().kernels(&[T2, T2, T3]).message_bits(12).build().unwrap());
    for (index, row) in oracle::matrix(rows).iter().enumerate() {
        let unit: Vec<u8> = (0..12).map(|at| u8::from(at == index)).collect();
        assert_eq!(&encoder.encode(&unit).unwrap(), row);
    }
}

/// Encodes a message, checks that a systematic code shows it, and decodes it without noise.
fn round_trip(code: &Code, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let mut payload = random_bits(&mut seeded(seed), code.message_bits());
    let codeword = Encoder::new(code).encode(&payload).unwrap();
    let llrs: Vec<f64> = codeword.iter().map(|&bit| 9.0 - 18.0 * f64::from(bit)).collect();
    for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(2)] {
        let decoded =
            Decoder::<i8>::with_options(code, algorithm).unwrap().decode(&convert(&llrs)).unwrap();
        assert!(decoded.bits == payload && decoded.crc != CrcStatus::Failed, "{algorithm} {code}");
    }
    assert_eq!(
        decode_all(&mut Decoder::<f32>::new(code), &convert(&llrs).repeat(5))[4],
        payload,
        "{code}"
    );
    for backend in Backend::available() {
        assert_eq!(
            Encoder::with_backend(code, backend).unwrap().encode(&payload).unwrap(),
            codeword,
            "{backend} {code}"
        );
    }
    if let Some(crc) = code.crc() {
        payload.extend(oracle::crc(&payload, crc.width(), crc.polynomial(), crc.start()));
    }
    if let Some(positions) = code.systematic_positions() {
        assert_eq!(
            positions.iter().map(|&at| codeword[at]).collect::<Vec<u8>>(),
            payload,
            "{code}"
        );
    }
    (payload, codeword)
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn codewords_equal_the_matrix_product(seed: u64, systematic: bool) {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 400);
        let frozen = random_frozen(random, &kernels);
        let mut builder = Code::builder().kernels(&kernels).frozen(&frozen).systematic(systematic);
        let width = random.random_range(1..=32);
        if frozen.iter().filter(|frozen| !**frozen).count() >= 2 * width as usize {
            let [polynomial, start] = [1, 0].map(|low| random.random::<u32>() >> (32 - width) | low);
            builder = builder.crc(Crc::new(width, polynomial).unwrap().with_start(start).unwrap());
        }
        let code = builder.build().unwrap();
        let (mut payload, codeword) = round_trip(&code, seed);
        if systematic {
            let plain = Code::builder().kernels(&kernels).frozen(&frozen).build().unwrap();
            let llrs: Vec<f64> = codeword.iter().map(|&bit| 1.0 - 2.0 * f64::from(bit)).collect();
            payload = oracle_sc(&plain, &llrs, false).0;
        }
        prop_assert_eq!(codeword, oracle::multiply(&oracle::place(&payload, &frozen), &oracle::generator(&matrices(&kernels))));
    }
}

#[test]
fn any_mother_can_be_cut() {
    counted(200, [130], |seed| {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 200);
        let length = random.random_range(2..=Layout::new(&kernels).unwrap().length);
        let fit = if random.random() { Fit::Shorten } else { Fit::Puncture };
        let builder =
            Code::builder().kernels(&kernels).length(length).fit(fit).systematic(random.random());
        let code = builder.message_bits(random.random_range(0..=length)).build();
        match &code {
            Ok(code) => _ = round_trip(code, seed),
            // Shortening a kernel that is not triangular freezes more inputs than it removes.
            Err(Error::Code(CodeError::TooManyBits { .. })) if fit == Fit::Shorten => {}
            Err(error) => panic!("{error}"),
        }
        [code.is_ok()]
    });
}

fn round_trip_lengths(lengths: impl Iterator<Item = usize>) {
    for length in lengths {
        for bits in [length.div_ceil(8), length / 2, length * 7 / 8] {
            for systematic in [false, true] {
                let code = Code::builder()
                    .length(length)
                    .message_bits(bits)
                    .systematic(systematic)
                    .build()
                    .unwrap();
                assert_eq!((code.length(), code.message_bits()), (length, bits));
                round_trip(&code, length as u64);
            }
        }
    }
}

#[test]
fn a_sample_of_lengths_round_trips() {
    round_trip_lengths((2..70).chain((70..1100).step_by(97)));
}

#[test]
#[ignore = "takes minutes; .ci/run includes it"]
fn every_length_to_1100_round_trips() {
    use rayon::prelude::*;
    (2..=1100).into_par_iter().for_each(|length| round_trip_lengths([length].into_iter()));
}

#[test]
fn the_longest_code_round_trips() {
    round_trip(
        &Code::builder()
            .length(MAX_LENGTH)
            .message_bits(MAX_LENGTH / 2)
            .design_ebn0(1.0)
            .build()
            .unwrap(),
        1,
    );
}

#[test]
fn wrong_sizes_are_named() {
    let code = Code::new(12, 6).unwrap();
    let cases = [
        (Code::new(12, 13).map(drop), "K > N"),
        (Code::new(12, usize::MAX).map(drop), "K > N"),
        (Code::new(1, 1).map(drop), "length must be"),
        (Code::new(MAX_LENGTH + 1, 1).map(drop), "length must be"),
        (Code::builder().kernels(&[T2; 21]).message_bits(1).build().map(drop), "length must be"),
        (
            Code::builder().kernels(&[T2, T3]).frozen(&[true; 5]).build().map(drop),
            "expected 6, found 5",
        ),
        (
            Code::builder().kernels(&[T3; 9]).message_bits(9).systematic(true).build().map(drop),
            "stops at N = 16384",
        ),
        (Encoder::new(&code).encode(&[0; 5]).map(drop), "expected 6 bits, found 5"),
        (Decoder::new(&code).decode(&[0.0; 13]).map(drop), "expected 12, found 13"),
        (
            Decoder::new(&code).decode_batch(&[0.0; 23], &mut [0; 2], &mut []),
            "expected 24, found 23",
        ),
        (Decoder::<i8>::with_options(&code, Algorithm::List(1025)).map(drop), "list size"),
        (Decoder::<i8>::with_options(&code, Algorithm::Adaptive(0)).map(drop), "list size"),
        (
            Decoder::<i8>::with_options(&code, DecoderOptions::default().q_bits(9)).map(drop),
            "Q must be",
        ),
    ];
    for (result, cause) in cases {
        assert!(result.as_ref().unwrap_err().to_string().contains(cause), "{result:?}");
    }
}

#[test]
fn every_crc_of_the_catalogue_gives_its_check_value() {
    let catalogue = mkpolar_core::engine::CATALOGUE;
    assert!(catalogue.len() > 100);
    for entry in catalogue {
        let crc = files::parse_crc(&entry.name.to_lowercase()).unwrap();
        let bytes =
            b"123456789".map(|byte| if entry.reflects_input { byte.reverse_bits() } else { byte });
        let sent = crc.checksum(&bytes, 72);
        let value =
            if entry.reflects_output { sent.reverse_bits() >> (32 - crc.width()) } else { sent };
        assert_eq!(value, entry.check, "{}", entry.name);

        // Its values, copied as they are printed, give that CRC, an error or a note.
        let own = entry.printed;
        let copied = format!(
            "{}:{:#x}:{:#x}:{:#x}:reflected",
            own.width(),
            own.polynomial(),
            own.start(),
            own.final_xor()
        );
        let advice = match files::parse_crc(&copied) {
            Ok(found) if found == crc || !entry.reflects_input => continue,
            Ok(_) => files::crc_notes(&copied).concat(),
            Err(error) => error.to_string(),
        };
        assert!(!entry.reflects_input || advice.contains(entry.name), "{copied}: {advice}");
    }
    assert_eq!(files::crc_notes("16:0xA001:0xFFFF:0:reflected"), [""; 0]);
}
