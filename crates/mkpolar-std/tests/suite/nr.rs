//! The 5G chain. `cargo xtask conformance` holds it against outside vectors.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::nr::{self, Channel, Format, Rntis};
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

/// Short lengths are as likely as long ones, and the least and the most come often.
pub fn random_format(random: &mut Random) -> Format {
    let mut between = |least: usize, most: usize| match random.random_range(0..8) {
        0 => least,
        1 => most,
        _ => (least as f64 * (most as f64 / least as f64).powf(random.random())) as usize,
    };
    let (channel, bits) = if between(1, 9) > 3 {
        (Channel::Dci, between(1, 140))
    } else {
        (Channel::Uci, between(12, 1706))
    };
    let Err(nr::Error::Size { least, most, .. }) = Format::new(channel, bits, 0, None) else {
        panic!("E = 0 is taken")
    };
    Format::new(
        channel,
        bits,
        between(least, most),
        (channel == Channel::Dci).then_some(between(1, 65535) as u16),
    )
    .unwrap()
}

fn round_trip<T: Precision>(code: &Code, payload: &[u8], llrs: &[f64]) {
    for algorithm in [Algorithm::Fast, Algorithm::List(4), Algorithm::Adaptive(8)] {
        let mut decoder = Decoder::<T>::with_options(code, algorithm).unwrap();
        let decoded = decoder.decode(&convert(llrs)).unwrap();
        assert_eq!(
            (&decoded.bits[..], decoded.crc),
            (payload, CrcStatus::Passed),
            "{code} {algorithm}"
        );
        assert_eq!(decode_all(&mut decoder, &convert(llrs).repeat(9))[8], payload);
        assert_eq!(decoder.decode(&vec![T::ZERO; llrs.len()]).unwrap().crc, CrcStatus::Failed);
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn every_legal_format_makes_the_round_trip(seed: u64) {
        let random = &mut seeded(seed);
        let format = random_format(random);
        let (code, payload) = (Code::nr(format).unwrap(), random_bits(random, format.payload_bits()));
        let llrs: Vec<f64> = Encoder::new(&code).encode(&payload).unwrap().iter().map(|&bit| 9.0 - 18.0 * f64::from(bit)).collect();
        each_precision!(round_trip(&code, &payload, &llrs));
        prop_assert_eq!(files::read_code(files::write_code(&code).as_bytes()).unwrap(), code);
    }
}

#[test]
fn fixed_memory_gives_the_same_bits_as_formats_change() {
    let (random, mut fixed) = (&mut seeded(1), Box::new(nr::Decoder::<i8, 4>::new()));
    let mut statuses = Vec::new();
    for _ in 0..120 {
        let code = Code::nr(random_format(random)).unwrap();
        let payload = random_bits(random, code.message_bits());
        let floats = noisy(
            random,
            &Encoder::new(&code).encode(&payload).unwrap(),
            (0.25 / code.rate()).sqrt() as f32,
        );
        for (ours, theirs) in [
            (nr::Algorithm::Fast, Algorithm::Fast),
            (nr::Algorithm::List(4), Algorithm::List(4)),
            (nr::Algorithm::Adaptive(4), Algorithm::Adaptive(4)),
        ] {
            let (mut decoder, mut llrs, mut found) = (
                Decoder::with_options(&code, theirs).unwrap(),
                vec![0; code.length()],
                vec![0xff; code.message_bytes()],
            );
            decoder.quantizer().quantize(&floats, &mut llrs);
            let (expected, status) = (
                decoder.decode(&llrs).unwrap(),
                fixed.decode(code.nr_format().unwrap(), ours, &llrs, &mut found).unwrap(),
            );
            assert_eq!((found, status), (packed(&expected.bits), expected.crc), "{code} {theirs}");
            statuses.push(status);
        }
    }
    assert!(statuses.contains(&CrcStatus::Passed) && statuses.contains(&CrcStatus::Failed));
}

/// With E = N there is only the sub-block interleaver to undo, so the definition is short.
#[test]
fn a_dci_has_its_ones_and_its_rnti() {
    let (code, payload) =
        (Code::nr(Format::dci(7, 64, 0x8001).unwrap()).unwrap(), [1, 0, 1, 1, 0, 0, 1]);
    let coded = Encoder::new(&code).encode(&payload).unwrap();
    let order = [
        0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24,
        25, 26, 28, 27, 29, 30, 31,
    ];
    let mut word = vec![0; 64];
    (0..64).for_each(|at| word[2 * order[at / 2] + at % 2] = coded[at]);
    let sent = oracle::pick(
        &oracle::multiply(&word, &oracle::generator(&matrices(&[T2; 6]))),
        code.frozen(),
    );

    let padded = [&payload[..], &[0; 5]].concat();
    let mut check = oracle::crc(&[&[1; 24], &padded[..]].concat(), 24, 0xB2_B117, 0);
    (check[8], check[23]) = (check[8] ^ 1, check[23] ^ 1);
    // Table 5.3.1.1-1, for K = 36.
    let interleaver =
        [1, 4, 6, 10, 11, 12, 0, 2, 5, 7, 13, 3, 8, 14, 9, 15].into_iter().chain(16..36);
    assert_eq!(sent, interleaver.map(|at| [&padded[..], &check].concat()[at]).collect::<Vec<u8>>());
}

#[test]
fn a_search_finds_only_what_was_sent() {
    let (random, mut decoder) = (&mut seeded(2), Box::new(nr::Decoder::<i8>::new()));
    let payload = random_bits(random, 39);
    let mut candidate = |length: usize, rnti: Option<u16>| {
        let coded = rnti.map(|rnti| {
            Encoder::new(&Code::nr(Format::dci(39, length, rnti).unwrap()).unwrap())
                .encode(&payload)
                .unwrap()
        });
        let floats = coded.map_or_else(
            || noisy(&mut seeded(length as u64), &vec![0; length], 1e3),
            |coded| noisy(random, &coded, 0.6),
        );
        let mut llrs = vec![0i8; length];
        Quantizer::new().quantize(&floats, &mut llrs);
        llrs
    };
    let mut candidates = vec![
        vec![],
        vec![0; 216],
        vec![7; 432],
        candidate(216, Some(9)),
        vec![1; 54],
        candidate(864, Some(0xFFFF)),
    ];
    candidates.extend((100..500).map(|length| candidate(length, None)));
    for (rntis, expected) in
        [(Rntis::Among(&[9, 10]), &[(3, 9)][..]), (Rntis::Any, &[(3, 9), (5, 0xFFFF)])]
    {
        let mut found = Vec::new();
        let keep = |dci: nr::Found| {
            assert_eq!(dci.payload, packed(&payload));
            found.push((dci.candidate, dci.rnti));
        };
        decoder
            .search(
                39,
                nr::Algorithm::Adaptive(8),
                candidates.iter().map(Vec::as_slice),
                rntis,
                keep,
            )
            .unwrap();
        assert_eq!(found, expected);
    }
    // For some sizes, the zero word is a DCI for somebody.
    for bits in 1..=140 {
        let empty = [&[0; 432][..], &[7; 432]];
        decoder
            .search(bits, nr::Algorithm::List(8), empty, Rntis::Any, |_| panic!("{bits}"))
            .unwrap();
    }
}

/// `count` noisy frames of random DCIs of 39 bits for 0x4601.
fn dci_frames(length: usize, ebn0_db: f64, count: usize) -> Vec<f32> {
    let (code, random) =
        (Code::nr(Format::dci(39, length, 0x4601).unwrap()).unwrap(), &mut seeded(4));
    let deviation = (0.5 / code.rate() / 10f64.powf(ebn0_db / 10.0)).sqrt() as f32;
    let mut encoder = Encoder::new(&code);
    let frame = |_| {
        let sent = encoder.encode(&random_bits(random, 39)).unwrap();
        noisy(random, &sent, deviation)
    };
    (0..count).flat_map(frame).collect()
}

#[test]
fn a_strong_dci_passes_for_its_addressee_alone() {
    let llrs = dci_frames(432, 12.0, 1000);
    for algorithm in [Algorithm::List(8), Algorithm::Adaptive(8)] {
        let passed = |rnti| {
            let code = Code::nr(Format::dci(39, 432, rnti).unwrap()).unwrap();
            let mut statuses = [CrcStatus::Unchecked; 1000];
            let mut decoder = Decoder::with_options(&code, algorithm).unwrap();
            decoder.decode_batch(&llrs, &mut [0; 5000], &mut statuses).unwrap();
            statuses.iter().filter(|status| **status == CrcStatus::Passed).count()
        };
        assert_eq!([0x4601, 0xB901, 0x4600, 0xB9FE].map(passed), [1000, 0, 0, 0], "{algorithm}");
    }
}

#[test]
fn a_monitor_seldom_takes_a_dci_for_a_larger_one() {
    let (llrs, mut decoder) = (dci_frames(216, 10.0, 4000), Box::new(nr::Decoder::<f32>::new()));
    let [right, wrong] = [39, 60].map(|bits| {
        let mut found = 0;
        decoder
            .search(bits, nr::Algorithm::List(8), llrs.chunks(216), Rntis::Any, |_| found += 1)
            .unwrap();
        found
    });
    assert!(right == 4000 && wrong < 20, "{right} {wrong}");
}

#[test]
fn the_standards_limits_are_kept_and_named() {
    for (channel, bits, length, rule) in [
        (Channel::Uci, 11, 100, "12 to 1706"),
        (Channel::Uci, 1707, 9000, "12 to 1706"),
        (Channel::Uci, 12, 20, "give 21 to 8192"),
        (Channel::Uci, 1013, 1035, "give 1036 to 16385"),
        (Channel::Dci, 141, 864, "1 to 140"),
        (Channel::Dci, 5, 35, "give 36 to 8192"),
        (Channel::Dci, 40, 8193, "to 8192"),
        (Channel::Bch, 24, 864, "give 32"),
        (Channel::Bch, 32, 432, "give 864"),
    ] {
        let error = Format::new(channel, bits, length, None).unwrap_err().to_string();
        assert!(error.contains("TS 38.212") && error.contains(rule), "{error}");
    }
}

/// Longer formats only repeat more, or have two such blocks.
#[test]
#[ignore = "it plans 700,000 formats"]
fn every_format_fits_the_fixed_memory() {
    for (channel, sizes) in [(Channel::Uci, 12..=1012), (Channel::Dci, 12..=140)] {
        for format in sizes.flat_map(|bits| {
            (bits..=1200).filter_map(move |length| Format::new(channel, bits, length, None).ok())
        }) {
            let code = nr::Code::new(format);
            let words = [PlanKind::Fast, PlanKind::List]
                .map(|kind| Plan::write(&code.block(), kind, &mut []));
            assert!(words[0].max(words[1]) <= nr::PLAN_WORDS, "{format}: {words:?}");
            assert!(
                code.block().payload_bits()
                    >= format.payload_bits() / format.blocks() + format.crc().width()
            );
        }
    }
}

#[test]
fn a_decoder_that_changes_its_code_equals_a_new_one() {
    let random = &mut seeded(8);
    let formats = [0; 6].map(|_| random_format(random));
    let mut reused =
        Decoder::with_options(&Code::nr(Format::BCH).unwrap(), Algorithm::Adaptive(8)).unwrap();
    for _ in 0..40 {
        let code = Code::nr(formats[random.random_range(0..6)]).unwrap();
        let sent = Encoder::new(&code).encode(&random_bits(random, code.message_bits())).unwrap();
        let llrs = noisy(random, &sent, (0.25 / code.rate()).sqrt() as f32);
        reused.set_code(&code).unwrap();
        let mut new = Decoder::with_options(&code, Algorithm::Adaptive(8)).unwrap();
        assert_eq!(reused.decode(&llrs).unwrap(), new.decode(&llrs).unwrap(), "{code}");
    }
}
