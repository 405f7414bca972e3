//! List decoding and CRCs.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;
use std::collections::BTreeSet;

fn both(paths: usize) -> impl Iterator<Item = (Algorithm, Backend)> {
    [Algorithm::List(paths), Algorithm::UnprunedList(paths)]
        .into_iter()
        .flat_map(|algorithm| Backend::available().map(move |backend| (algorithm, backend)))
}

/// Holds the `survivors` of a list of `paths` to the oracle. Which of them stay after a tie is open,
/// so it returns whether there was none, and they had to be the very same.
pub fn judge_survivors(
    code: &Code,
    llrs: &[f64],
    paths: usize,
    survivors: &[Vec<(i64, Vec<u8>)>],
) -> bool {
    let (kernels, frozen, constraints) =
        (matrices(code.kernels()), code.frozen(), code.constraints());
    let (expected, margin) = oracle::list_decode(&kernels, frozen, constraints, llrs, paths);
    let expected = BTreeSet::from_iter(
        expected.iter().map(|path| (path.metric as i64, oracle::pick(&path.inputs, frozen))),
    );
    let generator = oracle::generator(&kernels);
    for (decoder, found) in survivors.iter().enumerate() {
        assert!(found.is_sorted_by_key(|path| path.0), "decoder {decoder}, {code}");
        for (metric, bits) in found {
            let codeword =
                oracle::multiply(&oracle::place_dynamic(bits, frozen, constraints), &generator);
            assert_eq!(
                *metric,
                oracle::metric(&codeword, llrs) as i64,
                "decoder {decoder}, {code}"
            );
        }
        let distinct = BTreeSet::from_iter(found.iter().cloned());
        assert_eq!([found.len(), distinct.len()], [expected.len(); 2], "decoder {decoder}, {code}");
        assert!(margin == 0.0 || distinct == expected, "decoder {decoder}, {code}");
    }
    margin > 0.0
}

/// [`judge_survivors`] for every list and back end.
pub fn check_survivors<T: Precision>(code: &Code, paths: usize, seed: u64) -> bool {
    let llrs = llrs_within(&mut seeded(seed), code.length(), T::LIMIT.to_f32().min(1e6) as i32);
    let survivors = both(paths).map(|(algorithm, backend)| {
        let survivors = used_decoder::<T>(code, algorithm, backend).survivors(&convert(&llrs));
        survivors.unwrap().into_iter().map(|path| (path.metric as i64, path.bits)).collect()
    });
    judge_survivors(code, &llrs, paths, &Vec::from_iter(survivors))
}

#[test]
fn survivors_equal_the_oracle() {
    counted(100, [90, 60, 20], |seed| {
        let random = &mut seeded(seed);
        let code = random_code(random, 64);
        let paths = random.random_range(1..=32);
        each_precision!(check_survivors(&code, paths, seed))
    });
}

#[test]
fn survivors_of_long_codes_in_bytes_are_codewords_at_their_distance() {
    for (seed, kernels) in (0..).zip([&[T2; 8][..], &[T3, T2, T2, T5, T3], &[T2, T2, K12, T3]]) {
        check_survivors::<i8>(&code_on(&mut seeded(seed), kernels), 8, seed);
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn one_path_is_sc(seed: u64) {
        let random = &mut seeded(seed);
        let code = random_code(random, 200);
        let llrs = whole_llrs(random, code.length(), 40_000);
        let (expected, closest, _) = oracle_sc(&code, &llrs, false);
        prop_assume!(closest > 0.0);
        for (algorithm, backend) in both(1) {
            prop_assert_eq!(&used_decoder::<f32>(&code, algorithm, backend).decode(&convert(&llrs)).unwrap().bits, &expected);
        }
    }

    #[test]
    fn a_full_list_is_maximum_likelihood(seed: u64, bits in 0usize..=5) {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 60);
        let generator = oracle::generator(&matrices(&kernels));
        let mut frozen = vec![true; generator.len()];
        (0..bits).for_each(|_| frozen[random.random_range(0..generator.len())] = false);
        let code = Code::builder().kernels(&kernels).frozen(&frozen).build().unwrap();
        let llrs = whole_llrs(random, code.length(), 200);
        let cost = |message: &[u8]| oracle::metric(&oracle::multiply(&oracle::place(message, &frozen), &generator), &llrs);
        let least = oracle::all_messages(code.message_bits()).map(|message| cost(&message)).fold(f64::INFINITY, f64::min);
        for (algorithm, backend) in both(1 << code.message_bits()) {
            prop_assert_eq!(cost(&used_decoder::<f32>(&code, algorithm, backend).decode(&convert(&llrs)).unwrap().bits), least);
            prop_assert_eq!(cost(&used_decoder::<i16>(&code, algorithm, backend).decode(&convert(&llrs)).unwrap().bits), least);
        }
    }
}

#[test]
fn long_lists_equal_the_oracle() {
    for (seed, paths) in (0..).zip([33, 64, 65, 100, 128, 129, 300, 1024]) {
        let builder = Code::builder().kernels(&[T2, T3, T2, T2]).message_bits(12);
        let code = builder
            .dynamic(Dynamic::Subcode { late: seed as usize % 3, early: 2 })
            .build()
            .unwrap();
        for round in 0..3 {
            let [is_exact, ..] = each_precision!(check_survivors(&code, paths, 3 * seed + round));
            assert!(is_exact, "floats tie");
        }
    }
}

/// Bytes find their forks in a window of short keys, and wider integers by tournaments. Strong LLRs move that window, and
/// weak ones tie.
#[test]
fn long_lists_of_bytes_break_ties_as_wider_integers_do() {
    for (seed, paths) in (0..).zip([17, 32, 33, 100, 128, 129, 300, 1024]) {
        let random = &mut seeded(seed);
        let builder = Code::builder()
            .kernels(&[T2, T2, T3, T2, T2, T2, T2])
            .message_bits(40 + 15 * seed as usize);
        let code = builder
            .dynamic(Dynamic::Subcode { late: 4, early: seed as usize % 3 })
            .build()
            .unwrap();
        let options = DecoderOptions::from(Algorithm::List(paths)).q_bits(8);
        let mut bytes = Decoder::<i8>::with_options(&code, options).unwrap();
        let mut words = Decoder::<i16>::with_options(&code, options).unwrap();
        for magnitudes in [0..3, 0..40, 100..128] {
            let llrs = Vec::from_iter((0..code.length()).map(|_| {
                random.random_range::<i16, _>(magnitudes.clone())
                    * if random.random_bool(0.05) { -1 } else { 1 }
            }));
            let narrow = Vec::from_iter(llrs.iter().map(|&llr| llr as i8));
            assert!(
                bytes.survivors(&narrow).unwrap() == words.survivors(&llrs).unwrap(),
                "{paths} paths, {magnitudes:?}"
            );
        }
    }
}

#[test]
fn a_long_list_is_refused_beyond_its_memory_and_noted_beside_a_short_crc() {
    let sized = |length, crc| {
        let builder =
            Code::builder().length(length).message_bits(100).crc(Crc::named(crc).unwrap());
        builder.construction(Construction::Instant).build().unwrap()
    };
    let refusal =
        Decoder::<f32>::with_options(&sized(1 << 17, "24C-5G"), Algorithm::Adaptive(1024));
    assert!(refusal.unwrap_err().to_string().contains("may take 1024 MiB"));
    let note = |crc, paths| sized(256, crc).algorithm_note(Algorithm::Adaptive(paths).into(), true);
    assert!(note("16-5G", 1024).unwrap().contains("10 of the CRC's 16 bits, so up to 1 in 64"));
    assert_eq!([note("24C-5G", 1024), note("16-5G", 256), note("6-5G", 8)], [None, None, None]);
    let wary = DecoderOptions::from(Algorithm::Adaptive(1024)).max_risk(0.01);
    assert_eq!(sized(256, "16-5G").algorithm_note(wary, true), None);
}

/// Lists that lie side by side must not mix their frames, whatever the code does at its leaves.
#[test]
fn a_batch_of_lists_equals_its_frames_alone() {
    let (crc, random) = (Crc::named("11-5G").unwrap(), &mut seeded(5));
    let of = |length, bits| Code::builder().length(length).message_bits(bits).crc(crc);
    let codes = [
        of(100, 50).fit(Fit::Shorten).systematic(true).build(),
        of(100, 30).fit(Fit::Puncture).build(),
        of(128, 64).dynamic(Dynamic::Subcode { late: 4, early: 12 }).build(),
        of(96, 48).kernels(&[T3, K16, T2]).build(),
        // Its leaves are too long for short keys.
        of(2048, 2020).build(),
        Code::nr(nr::Format::uci(16, 108).unwrap()),
        Code::nr(nr::Format::uci(400, 1100).unwrap()),
        Code::nr(nr::Format::dci(40, 216, 7).unwrap()),
    ];
    for code in codes.map(Result::unwrap) {
        let (mut encoder, mut llrs) = (Encoder::new(&code), Vec::new());
        for frame in 0..13 {
            let codeword = encoder.encode(&random_bits(random, code.message_bits())).unwrap();
            let received = noisy(random, &codeword, 0.3 * 1.2f32.powi(frame));
            llrs.extend(received.iter().map(|llr| (2.0 * llr) as i8));
        }
        for algorithm in [Algorithm::List(8), Algorithm::List(3), Algorithm::UnprunedList(4)] {
            let mut one = used_decoder(&code, algorithm, Backend::Scalar);
            let alone = llrs.chunks(code.length()).map(|frame| one.decode(frame).unwrap());
            let (bits, crcs): (Vec<_>, Vec<_>) = alone.map(|it| (packed(&it.bits), it.crc)).unzip();
            assert!(
                crcs.contains(&CrcStatus::Passed) && crcs.contains(&CrcStatus::Failed),
                "{code}"
            );
            let (mut messages, mut statuses) =
                (vec![0xff; bits.concat().len()], [CrcStatus::Unchecked; 13]);
            used_decoder(&code, algorithm, Backend::best())
                .decode_batch(&llrs, &mut messages, &mut statuses)
                .unwrap();
            assert_eq!((messages, &statuses[..]), (bits.concat(), &crcs[..]), "{algorithm} {code}");
        }
    }
}

#[test]
fn crcs_give_their_published_check_values() {
    // The check values of "123456789" in the CRC RevEng catalogue, less any final XOR.
    let cases = [
        ("16-5G", 0x31C3),
        ("CCITT:0xFFFF", 0x29B1),
        ("24A-5G", 0xCD_E703),
        ("24B-5G", 0x23_EF52),
        ("8-DVB-S2", 0xBC),
        ("32-GZIP:0xFFFFFFFF", 0x0376_E6E7),
        ("32-GZIP", 0x765E_7680 ^ 0xFFFF_FFFF),
        ("3:0x3", 0x4 ^ 0x7),
        ("11:0x385:0x1A", 0x5A3),
        ("16:0x11021", 0x31C3),
    ];
    for (name, check) in cases {
        assert_eq!(files::parse_crc(name).unwrap().checksum(b"123456789", 72), check, "{name}");
    }
    // The exponents of 3GPP TS 38.212, clause 5.1.
    for (name, exponents) in [
        ("6-5G", &[5, 0][..]),
        ("11-5G", &[10, 9, 5, 0]),
        ("24C-5G", &[23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0]),
    ] {
        assert_eq!(
            Crc::named(name).unwrap().polynomial(),
            exponents.iter().map(|exponent| 1 << exponent).sum::<u32>()
        );
    }
}

#[test]
fn the_crc_picks_the_path_and_says_when_none_passes() {
    let code = Code::builder()
        .length(144)
        .message_bits(60)
        .crc(Crc::named("16-5G").unwrap())
        .build()
        .unwrap();
    let (random, mut rescued, mut failed) = (&mut seeded(5), 0, 0);
    let mut list = Decoder::with_options(&code, Algorithm::List(8)).unwrap();
    for _ in 0..300 {
        let message = random_bits(random, 60);
        let llrs = noisy(random, &Encoder::new(&code).encode(&message).unwrap(), 0.9);
        let (decoded, survivors) = (list.decode(&llrs).unwrap(), list.survivors(&llrs).unwrap());
        match survivors
            .iter()
            .position(|path| path.bits == message && path.crc == CrcStatus::Passed)
        {
            Some(rank) => {
                assert_eq!((decoded.bits, decoded.crc), (message, CrcStatus::Passed));
                rescued += usize::from(rank > 0);
            }
            None => {
                assert_eq!((&decoded.bits, decoded.crc), (&survivors[0].bits, CrcStatus::Failed));
                failed += 1;
            }
        }
    }
    assert!(rescued > 10 && failed > 10, "{rescued} {failed}");
}

#[test]
fn adaptive_decoding_is_as_strong_as_its_largest_list() {
    let code = Code::builder()
        .length(200)
        .message_bits(80)
        .crc(Crc::named("24C-5G").unwrap())
        .build()
        .unwrap();
    let random = &mut seeded(6);
    let message = random_bits(random, 80);
    let llrs = noisy(random, &Encoder::new(&code).encode(&message).unwrap().repeat(200), 0.85);
    let right = |algorithm| -> Vec<bool> {
        decode_all(&mut Decoder::with_options(&code, algorithm).unwrap(), &llrs)
            .iter()
            .map(|bits| *bits == message)
            .collect()
    };
    let [fast, list, adaptive] =
        [Algorithm::Fast, Algorithm::List(24), Algorithm::Adaptive(24)].map(right);
    assert!((0..200).all(|frame| adaptive[frame] >= (fast[frame] | list[frame])));
    assert_ne!(adaptive, fast);
}

#[test]
fn integer_metrics_never_wrap() {
    // Every position is wrong at full strength for all paths but one or two.
    let code = Code::builder().kernels(&[T2; 18]).message_bits(2).design_ebn0(0.0).build().unwrap();
    let codeword = Encoder::new(&code).encode(&[1, 0]).unwrap();
    let llrs: Vec<i16> =
        codeword.iter().map(|&bit| if bit == 1 { i16::MIN } else { i16::MAX }).collect();
    let survivors =
        Decoder::with_options(&code, Algorithm::List(4)).unwrap().survivors(&llrs).unwrap();
    assert_eq!((&survivors[0].bits[..], survivors[0].metric), (&[1, 0][..], 0.0));
    assert!(survivors[1].metric >= 32767.0);
}

/// Strong LLRs take metrics beyond what a back end's short ones hold, and weak ones make ties.
#[test]
fn long_frames_of_bytes_have_the_same_survivors_on_every_back_end() {
    for (seed, (length, bits)) in
        [(2048, 5), (1536, 100), (1024, 900), (972, 486)].into_iter().enumerate()
    {
        let (code, random) = (Code::new(length, bits).unwrap(), &mut seeded(seed as u64));
        let codeword = Encoder::new(&code).encode(&random_bits(random, bits)).unwrap();
        for (paths, strength) in [(3, 127), (8, 127), (8, 1), (16, 60), (16, 1), (32, 20), (32, 2)]
        {
            let noisy = |&bit: &u8| {
                (strength * (1 - 2 * i16::from(bit)) + random.random_range(-3..=3)).clamp(-127, 127)
                    as i8
            };
            let llrs = Vec::from_iter(codeword.iter().map(noisy));
            let survivors = |backend| {
                used_decoder::<i8>(&code, Algorithm::List(paths), backend).survivors(&llrs).unwrap()
            };
            assert_eq!(
                survivors(Backend::best()),
                survivors(Backend::Portable),
                "{code}, L = {paths}"
            );
        }
    }
}
