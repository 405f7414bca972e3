//! SC, fast and batch decoding on every back end and precision.

use crate::support::*;
use mkpolar_core::engine::{Needs, Scalar, Workspace, sc};
use mkpolar_simd::engine::{
    ALIGN, BatchDecoder, Cpu, FrameDecoder, Frames, ListDecoder, MachineCode,
};
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

/// SC must equal the oracle where nothing saturates, and fast and batch where nothing ties too.
/// It returns whether nothing tied.
fn check_against_oracle<T: Precision>(code: &Code, seed: u64) -> bool {
    let random = &mut seeded(seed);
    let limit = f64::from(T::LIMIT.to_f32()).min(1e7);
    // T5's closed form adds up to three inputs on its way.
    let headroom = if code.kernels().contains(&T5) { 3.0 } else { 1.0 };
    let mut largest = limit as i32 / 4;
    let (llrs, expected, closest) = loop {
        let llrs = whole_llrs(random, code.length(), largest);
        let (expected, closest, peak) = oracle_sc(code, &llrs, false);
        if peak * headroom <= limit {
            break (convert::<T>(&llrs), expected, closest);
        }
        largest /= 3;
    };
    for backend in Backend::available() {
        assert_eq!(
            used_decoder(code, Algorithm::Sc, backend).decode(&llrs).unwrap().bits,
            expected,
            "sc {backend} {code}"
        );
        if closest > 0.0 {
            let mut fast = used_decoder(code, Algorithm::Fast, backend);
            assert_eq!(fast.decode(&llrs).unwrap().bits, expected, "fast {backend} {code}");
            assert_eq!(
                decode_all(&mut fast, &llrs.repeat(20)),
                vec![expected.clone(); 20],
                "batch {backend} {code}"
            );
        }
    }
    closest > 0.0
}

/// Ties, saturation and all: every back end gives the scalar one's bits, alone and in a batch.
fn check_agreement<T: Precision>(code: &Code, seed: u64) {
    let random = &mut seeded(seed);
    let frames = random.random_range(1..100);
    let odd = [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY, f32::NAN, f32::MAX, f32::MIN, 1e-40];
    let largest = [2, 128, 32768][random.random_range(0..3)];
    let mut llr = || match T::FLOAT && random.random_bool(0.1) {
        true => T::from_f32(odd[random.random_range(0..odd.len())]),
        false => T::from_f32(random.random_range(-largest..largest) as f32),
    };
    let llrs: Vec<T> = (0..frames * code.length()).map(|_| llr()).collect();
    let paths = random.random_range(1..=32);
    for (algorithm, frames) in [
        (Algorithm::Fast, frames),
        (Algorithm::Sc, 1),
        (Algorithm::List(paths), 1),
        (Algorithm::List(paths % 8 + 1), frames.min(9)),
        (Algorithm::UnprunedList(paths), 1),
    ] {
        let mut options = DecoderOptions::from(algorithm);
        options.q_bits =
            Some(random.random_range(4..=8)).filter(|_| !T::FLOAT && random.random_bool(0.3));
        let llrs = &llrs[..frames * code.length()];
        let expected = decode_all(&mut used_decoder(code, options, Backend::Scalar), llrs);
        for backend in Backend::available() {
            let mut decoder = used_decoder(code, options, backend);
            assert_eq!(decode_all(&mut decoder, llrs), expected, "{options:?} {backend} {code}");
            assert_eq!(
                decoder.decode(&llrs[..code.length()]).unwrap().bits,
                expected[0],
                "{options:?} {backend} {code}"
            );
        }
    }
}

/// Runs the engines on exactly the memory that they ask for, filled with `fill`.
fn decode_on_filled<T: Precision>(code: &Code, backend: Backend, llrs: &[T], fill: u8) -> Vec<u8> {
    let (core, unit) =
        (mkpolar_core::Code::new(code.table()).unwrap(), Cpu::new(backend).unwrap().unit::<T>());
    let [fast_plan, list_plan] =
        [PlanKind::Fast, PlanKind::List].map(|kind| Plan::new(code.plan(kind)).unwrap());
    let mut results = Vec::new();
    let mut run = |needs: Needs, decode: &dyn Fn(Workspace<T>, &mut [u8])| {
        let (mut bytes, mut message) = (
            vec![fill; needs.bytes(size_of::<T>(), ALIGN) + ALIGN],
            vec![fill; code.message_bytes()],
        );
        let skip = bytes.as_ptr().align_offset(ALIGN);
        decode(Workspace::carve(&mut bytes[skip..], needs, ALIGN).unwrap(), &mut message);
        results.extend(message);
    };
    run(sc::needs(&core), &|work, message| {
        _ = sc::decode::<_, (), _, _>(
            Scalar::<T> { limit: T::LIMIT },
            &core,
            work,
            llrs,
            message.into(),
        )
        .unwrap()
    });
    let list = ListDecoder::new(unit, &core, 5, false);
    run(list.needs, &|work, message| {
        _ = list
            .decode(
                &core,
                work,
                llrs,
                mkpolar_core::engine::Request {
                    plan: &list_plan,
                    paths: list.paths,
                    frames: &[0],
                    output: message.into(),
                    wanted: &mut |path| path.passes(),
                    witness: None,
                },
            )
            .unwrap()
    });
    let plain = FrameDecoder::<T, false>::new(unit, &core);
    run(plain.needs, &|work, message| _ = plain.decode(&core, work, llrs, message.into()).unwrap());
    // First interpreted, and then as machine code.
    let (mut fast, mut batch) = (FrameDecoder::new(unit, &core), BatchDecoder::new(unit, &core));
    for _ in 0..2 {
        let single = |work: Workspace<T>, message: &mut [u8]| {
            _ = fast.decode(&core, work, llrs, message.into()).unwrap()
        };
        run(fast.needs, &single);
        match &batch {
            None => run(fast.needs, &single),
            Some(batch) => run(batch.needs, &|work, messages| {
                batch
                    .decode(&core, work, Frames { llrs, messages, statuses: &mut [] }, None)
                    .unwrap();
            }),
        }
        fast.compile(&core, &fast_plan);
        batch.iter_mut().for_each(|batch| batch.compile(&core, &fast_plan));
    }
    results
}

fn check_dirty_memory<T: Precision>(code: &Code, seed: u64) {
    let llrs = convert::<T>(&whole_llrs(&mut seeded(seed), code.length(), 60));
    let expected = decode_on_filled(code, Backend::Scalar, &llrs, 0);
    for backend in Backend::available() {
        // As LLRs these are NaN, −128 and huge values.
        for fill in [0xff, 0x80, 0x7f] {
            assert_eq!(
                decode_on_filled(code, backend, &llrs, fill),
                expected,
                "{backend} {fill} {code}"
            );
        }
    }
}

#[test]
fn decoders_equal_the_oracle() {
    counted(120, [110, 100, 30], |seed| {
        let code = random_code(&mut seeded(seed), 300);
        each_precision!(check_against_oracle(&code, seed))
    });
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn back_ends_agree_bit_for_bit(seed: u64) {
        let code = random_code(&mut seeded(seed), 300);
        each_precision!(check_agreement(&code, seed));
    }

    #[test]
    fn dirty_memory_changes_nothing(seed: u64) {
        let code = random_code(&mut seeded(seed), 200);
        each_precision!(check_dirty_memory(&code, seed));
    }

    #[test]
    fn back_ends_agree_on_shortened_and_punctured_codes(seed: u64, length in 2usize..300, systematic: bool, shorten: bool) {
        let builder = Code::builder().length(length).message_bits(length / 3).design_ebn0(3.0).systematic(systematic);
        let code = builder.fit(if shorten { Fit::Shorten } else { Fit::Puncture }).build().unwrap();
        each_precision!(check_dirty_memory(&code, seed));
    }

    #[test]
    fn the_exact_rule_equals_log_sum_exp(seed: u64) {
        let random = &mut seeded(seed);
        let code = random_code(random, 60);
        let llrs: Vec<f64> = whole_llrs(random, code.length(), 4000).iter().map(|llr| llr / 512.0).collect();
        let (expected, closest, _) = oracle_sc(&code, &llrs, true);
        prop_assume!(closest > 1e-5);
        let mut decoder = Decoder::<f32>::with_options(&code, Algorithm::ExactSc).unwrap();
        prop_assert_eq!(decoder.decode(&convert(&llrs)).unwrap().bits, expected);
    }
}

#[test]
fn tiny_codes_and_lengths_around_each_vector_width() {
    let lengths = [
        2, 3, 4, 5, 6, 8, 9, 10, 15, 16, 18, 25, 27, 30, 32, 36, 60, 64, 72, 81, 125, 128, 135, 243,
    ];
    for length in lengths {
        let kernels = Code::builder()
            .length(length)
            .fit(Fit::Exact)
            .message_bits(1)
            .build()
            .unwrap()
            .kernels()
            .to_vec();
        for bits in [0, 1, length / 2, length - 1, length] {
            let code = Code::builder().kernels(&kernels).message_bits(bits).build().unwrap();
            let [is_untied, ..] = each_precision!(check_against_oracle(&code, bits as u64));
            assert!(is_untied, "floats tie");
        }
    }
}

#[test]
fn every_frozen_set_of_a_last_t5() {
    for set in 0..32 {
        let frozen: Vec<bool> = (0..5).map(|input| set >> input & 1 == 1).collect();
        for kernels in [&[T5][..], &[T2, T5], &[T3, T5, T5]] {
            let frozen = frozen.repeat(Layout::new(kernels).unwrap().length / 5);
            let code = Code::builder().kernels(kernels).frozen(&frozen).build().unwrap();
            let [is_untied, ..] = each_precision!(check_against_oracle(&code, set));
            assert!(is_untied, "floats tie");
            each_precision!(check_agreement(&code, set));
        }
    }
}

#[test]
fn long_codes_agree_with_sc_on_noisy_frames() {
    for (length, bits) in [(768, 384), (972, 486), (2048, 1723), (2187, 400), (3000, 1500)] {
        let (code, random) = (Code::new(length, bits).unwrap(), &mut seeded(3));
        let llrs =
            noisy(random, &Encoder::new(&code).encode(&vec![1; bits]).unwrap().repeat(17), 0.9);
        let expected = decode_all(&mut used_decoder(&code, Algorithm::Sc, Backend::Scalar), &llrs);
        for backend in Backend::available() {
            assert_eq!(
                decode_all(&mut used_decoder(&code, Algorithm::Fast, backend), &llrs),
                expected,
                "{backend} {code}"
            );
        }
    }
}

fn check_extremes<T: Precision>(code: &Code, zero: T, one: T, erasures: &[T]) {
    let message = random_bits(&mut seeded(1), code.message_bits());
    let mut llrs: Vec<T> = Encoder::new(code)
        .encode(&message)
        .unwrap()
        .iter()
        .map(|&bit| if bit == 1 { one } else { zero })
        .collect();
    llrs[..erasures.len()].copy_from_slice(erasures);
    for algorithm in
        [Algorithm::Sc, Algorithm::Fast, Algorithm::List(4), Algorithm::UnprunedList(4)]
    {
        for backend in Backend::available() {
            let decoded = decode_all(&mut used_decoder(code, algorithm, backend), &llrs.repeat(16));
            assert_eq!(decoded, vec![message.clone(); 16], "{algorithm} {backend} {code}");
        }
    }
}

/// A list's vector holds two, three or four children of these kernels' nodes.
#[test]
fn back_ends_agree_on_split_nodes() {
    let kernels = [&[K16, K16][..], &[T3, K12, T2], &[T2, T2, K9], &[T3, K10], &[K14]];
    for (seed, kernels) in (0..30).zip(kernels.iter().cycle()) {
        let length = kernels.iter().map(Kernel::size).product::<usize>() - seed as usize % 3;
        let builder = Code::builder().kernels(kernels).length(length).message_bits(length * 2 / 3);
        let builder = if seed % 2 == 0 { builder.dynamic(Dynamic::Pac(0b1011)) } else { builder };
        let code = builder.build().unwrap();
        check_agreement::<i8>(&code, seed);
        match seed % 4 {
            0 | 1 => check_agreement::<i16>(&code, seed),
            _ => check_agreement::<f32>(&code, seed),
        }
    }
}

#[test]
fn extreme_llrs_never_poison_a_frame() {
    for kernels in [&[T2, T2, T2, T3, T3][..], &[T5, T2, T5], &[K16, T3]] {
        let code = Code::builder().kernels(kernels).message_bits(12).build().unwrap();
        check_extremes(&code, f32::INFINITY, f32::NEG_INFINITY, &[f32::NAN, -0.0, 0.0]);
        check_extremes(&code, f32::MAX, f32::MIN, &[-f32::NAN]);
        check_extremes(&code, 127i8, -128, &[0, 0]);
        check_extremes(&code, i16::MAX, i16::MIN, &[0, 0]);
    }
}

#[test]
fn opposite_infinities_cancel_to_an_erasure() {
    let code =
        Code::builder().kernels(&[T2, T2]).frozen(&[true, true, true, false]).build().unwrap();
    for backend in Backend::available() {
        for algorithm in [Algorithm::Sc, Algorithm::Fast] {
            let decoded = used_decoder(&code, algorithm, backend).decode(&[
                f32::INFINITY,
                -1.0,
                f32::NEG_INFINITY,
                -1.0,
            ]);
            assert_eq!(decoded.unwrap().bits, [1]);
        }
    }
}

#[test]
fn many_cores_give_the_bits_of_one() {
    let code = Code::builder()
        .length(100)
        .message_bits(41)
        .crc(Crc::named("6-5G").unwrap())
        .build()
        .unwrap();
    let llrs = convert::<i8>(&whole_llrs(&mut seeded(2), 333 * 100, 50));
    let mut results = [0, 1].map(|_| (vec![0; 333 * 6], vec![CrcStatus::Unchecked; 333]));
    let [one, many] = &mut results;
    Decoder::new(&code).decode_batch(&llrs, &mut one.0, &mut one.1).unwrap();
    ParallelDecoder::new(Decoder::new(&code))
        .decode_batch(&llrs, &mut many.0, &mut many.1)
        .unwrap();
    assert_eq!(one, many);
    assert!(one.1.contains(&CrcStatus::Passed) && one.1.contains(&CrcStatus::Failed));
}

#[test]
fn a_format_gets_machine_code_once_it_is_busy_and_never_while_decoding() {
    let on = Backend::Avx2.is_available() && std::env::var_os("MKPOLAR_NO_JIT").is_none();
    let [first, busy, idle] =
        [301, 302, 303].map(|length| Code::nr(nr::Format::uci(33, length).unwrap()).unwrap());
    let options = DecoderOptions::from(Algorithm::List(8));
    let mut decoder = Decoder::<i8>::with_options(&first, options).unwrap();
    let mut without = Decoder::<i8>::with_options(&first, options.machine_code(false)).unwrap();
    assert_eq!([decoder.has_machine_code(), without.has_machine_code()], [on, false]);

    let bits = Encoder::new(&busy).encode(&[1; 33]).unwrap();
    let llrs: Vec<i8> = bits.iter().map(|&bit| 9 - 18 * bit as i8).collect();
    for _ in 0..2 {
        decoder.set_code(&busy).unwrap();
        (0..500).for_each(|_| assert_eq!(decoder.decode(&llrs).unwrap().bits, [1; 33]));
        assert!(!decoder.has_machine_code());
        decoder.set_code(&idle).unwrap();
        assert!(!decoder.has_machine_code());
    }
    for (decoder, expected) in [(&mut decoder, on), (&mut without, false)] {
        decoder.set_code(&busy).unwrap();
        assert_eq!(decoder.has_machine_code(), expected);
        assert_eq!(decoder.decode(&llrs).unwrap().bits, [1; 33]);
        decoder.set_code(&idle).and_then(|()| decoder.compile()).unwrap();
        assert_eq!(decoder.has_machine_code(), expected);
        decoder.set_code(&Code::new(96, 40).unwrap()).unwrap();
        assert_eq!(decoder.has_machine_code(), expected);
    }
}

/// The bits would be the same without it, so no other test would miss it.
#[test]
fn avx2_runs_machine_code_unless_that_is_turned_off() {
    fn check<T: Precision>(code: &Code) {
        let core = &mkpolar_core::Code::new(code.table()).unwrap();
        let plan = |kind| Plan::new(code.plan(kind)).unwrap();
        let unit = Cpu::best().narrowed().unit::<T>();
        let on = Backend::Avx2.is_available() && std::env::var_os("MKPOLAR_NO_JIT").is_none();
        let kernels = on && code.kernels().contains(&K16);
        let parts = |own: MachineCode| {
            [own.frames, own.batches, own.lists, own.kernels].map(|bytes| bytes != 0)
        };

        let mut single = FrameDecoder::<T, true>::new(unit, core);
        single.compile(core, &plan(PlanKind::Fast));
        assert_eq!(parts(single.machine_code()), [on, false, false, kernels], "{code}");
        let mut batch = BatchDecoder::<T, true>::new(unit, core).unwrap();
        batch.compile(core, &plan(PlanKind::Fast));
        assert_eq!(parts(batch.machine_code()), [false, on, false, kernels], "{code}");
        let mut list = ListDecoder::new(unit, core, 8, true);
        list.compile(core, &plan(PlanKind::SharingList));
        assert_eq!(parts(list.machine_code()), [false, false, on, kernels], "{code}");
    }
    for kernels in [&[T2; 10][..], &[T2, T3, T2, T2, T2, T3], &[K16, T2, T2, T2, T2, T2, T2]] {
        let code = Code::builder().kernels(kernels).message_bits(72).build().unwrap();
        check::<i8>(&code);
        check::<f32>(&code);
    }
}

/// Large kernels add many LLRs, so a huge one for a shortened bit could swamp or lose to the rest.
#[test]
fn floats_of_any_scale_give_the_same_bits() {
    let shapes = [(&[K14][..], 10, 1), (&[K16, T2], 25, 9), (&[T2, K9], 15, 6), (&[T5, T2], 9, 3)];
    for (seed, (kernels, length, bits)) in (0..).zip(shapes) {
        let builder = Code::builder().kernels(kernels).length(length).fit(Fit::Shorten);
        let (code, random) = (builder.message_bits(bits).build().unwrap(), &mut seeded(seed));
        let message = [vec![1], random_bits(random, bits - 1)].concat();
        let llrs = noisy(random, &Encoder::new(&code).encode(&message).unwrap(), 0.2);
        let scales = [1e-30, 1e-7, 1.0, 1e13, 1e30].repeat(4);
        let frames =
            Vec::from_iter(scales.iter().flat_map(|scale| llrs.iter().map(move |llr| llr * scale)));
        for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(4)] {
            for backend in Backend::available() {
                let decoded = decode_all(&mut used_decoder(&code, algorithm, backend), &frames);
                assert_eq!(decoded, vec![message.clone(); 20], "{algorithm} {backend} {code}");
            }
        }
    }
}
