//! What only a microcontroller runs, on the host: its lanes, its list, and its 5G decoders.

use crate::lists::judge_survivors;
use crate::nr::random_format;
use crate::support::*;
use mkpolar_core::engine::{
    Binary, Dsp, Foresight, Frugal, Needs, Processor, Scalar, Survivor, Workspace, lean_fast,
    lean_list,
};
use mkpolar_simd::engine::Lean;
use mkpolar_std::*;
use rand::RngExt;

const LANES: Scalar<i16, true, false, true> = Scalar { limit: i16::MAX };

/// Runs `decode` on dirty memory of just the size that it `needs`.
fn with_memory<T: Precision, R>(needs: Needs, decode: impl FnOnce(Workspace<T>) -> R) -> R {
    let mut words = vec![0x8080_8080_8080_8080u64; needs.bytes(size_of::<T>(), 8).div_ceil(8)];
    decode(Workspace::carve(bytemuck::cast_slice_mut(&mut words), needs, 8).unwrap())
}

/// The metrics and messages of a lean list's paths, best first.
fn survivors<P: Processor<Llr: Precision>, K: Foresight>(
    lanes: P,
    code: &Code,
    paths: usize,
    llrs: &[P::Llr],
) -> Vec<(i64, Vec<u8>)> {
    let mut survivors = Vec::new();
    let wanted = |path: &Survivor| {
        let mut bits = vec![0; code.message_bits()];
        unpack(path.message, &mut bits);
        survivors.push((path.metric.into(), bits));
        false
    };
    let (core, message) = (code.core(), &mut vec![0; code.message_bytes()][..]);
    with_memory(lean_list::needs(&core, paths), |work| {
        lean_list::with_paths::<MAX_LIST>(paths, |paths| {
            lean_list::decode_on::<P, K>(lanes, &core, paths, work, llrs, message.into(), wanted)
        })
    })
    .unwrap();
    survivors
}

#[test]
fn the_lists_survivors_equal_the_oracle() {
    counted(100, [60], |seed| {
        let random = &mut seeded(seed);
        let (code, paths) = (random_code(random, 100), random.random_range(1..=8));
        let llrs = llrs_within(random, code.length(), i16::MAX.into());
        [judge_survivors(
            &code,
            &llrs,
            paths,
            &[survivors::<_, ()>(LANES, &code, paths, &convert(&llrs))],
        )]
    });
}

/// A code that may be cut, and may have dynamic frozen bits.
pub fn any_code(random: &mut Random, longest: usize) -> Code {
    loop {
        let kernels = if random.random_bool(0.3) {
            vec![T2; random.random_range(1..=longest.ilog2() as usize)]
        } else {
            random_kernels(random, longest)
        };
        let inputs = Layout::new(&kernels).unwrap().length;
        let builder = Code::builder().kernels(&kernels).design_ebn0(2.0);
        let length = random.random_range(inputs / 2 + 1..=inputs);
        let code = match random.random_range(0..5) {
            0 => builder
                .length(length)
                .fit([Fit::Shorten, Fit::Puncture][length % 2])
                .message_bits(length / 2)
                .build(),
            1 => builder.message_bits(length / 2).dynamic(Dynamic::Pac(0b101_1011)).build(),
            2 => builder.message_bits(inputs - 1).build(),
            _ => Ok(code_on(random, &kernels)),
        };
        if let Ok(code) = code {
            return code;
        }
    }
}

#[test]
fn the_list_keeps_the_hosts_paths_even_where_llrs_saturate() {
    counted(150, [100, 10], |seed| {
        let random = &mut seeded(seed);
        let (code, paths) = (any_code(random, 400), random.random_range(1..=40));
        let llrs = convert::<i16>(&whole_llrs(random, code.length(), 30_000));
        let host =
            Decoder::with_options(&code, Algorithm::List(paths)).unwrap().survivors(&llrs).unwrap();
        let own = survivors::<_, ()>(LANES, &code, paths, &llrs);
        assert_eq!(own.len(), host.len(), "{code}");
        // Sums that saturate often tie, and no outsider sees that. So most cases must agree, and not all.
        let is_same = own.iter().zip(&host).all(|(own, host)| own.0 as f32 == host.metric);
        [is_same, is_same && !code.constraints().is_empty()]
    });
}

#[test]
fn four_lanes_and_foresight_change_no_list() {
    counted(150, [60, 20], |seed| {
        let random = &mut seeded(seed);
        let (code, paths) = (any_code(random, 400), random.random_range(1..=8));
        let (llrs, limit) =
            (convert::<i8>(&whole_llrs(random, code.length(), 128)), [127, 31][seed as usize % 2]);
        let expected = survivors::<_, ()>(Scalar::<i8> { limit }, &code, paths, &llrs);
        let is_standard = code.kernels().iter().all(Kernel::is_standard);
        assert_eq!(
            survivors::<_, Frugal>(Scalar::<i8> { limit }, &code, paths, &llrs),
            expected,
            "{code}"
        );
        let is_binary = code.kernels().iter().all(|&kernel| kernel == T2);
        if is_standard {
            assert_eq!(
                survivors::<_, ()>(Dsp::<true> { limit }, &code, paths, &llrs),
                expected,
                "{code}"
            );
        }
        if is_binary {
            assert_eq!(
                survivors::<_, Binary<false>>(Dsp::<false> { limit }, &code, paths, &llrs),
                expected,
                "{code}"
            );
        }
        [is_standard, is_binary]
    });
}

/// Its message, which it finds with cells, without them, and along a small plan.
fn fast<P: Processor<Llr = i8>>(lanes: P, code: &Code, needs: Needs, llrs: &[i8]) -> Vec<u8> {
    let (core, plan) = (code.core(), Plan::new(code.plan(PlanKind::Small)).unwrap());
    let messages = [0, 1, 2].map(|way| {
        let mut message = vec![0; code.message_bytes()];
        let output = message[..].as_mut().into();
        let symbols = (way == 2).then(|| plan.symbols(&core).unwrap());
        with_memory(needs, |work| match way {
            0 => lean_fast::decode::<_, ()>(lanes, &core, work, llrs, output),
            _ => lean_fast::decode_along::<_, Frugal>(lanes, &core, symbols, work, llrs, output),
        })
        .unwrap();
        message
    });
    assert!(messages.iter().all(|message| *message == messages[0]), "{code}");
    messages[0].clone()
}

#[test]
fn the_fast_decoder_gives_the_hosts_bits() {
    counted(300, [120], |seed| {
        let random = &mut seeded(seed);
        let (code, largest) = (any_code(random, 600), [2, 30, 128][random.random_range(0..3)]);
        let (core, llrs) =
            (code.core(), convert::<i8>(&whole_llrs(random, code.length(), largest)));
        let (q_bits, limit) = [(8, 127), (5, 15)][random.random_range(0..2)];
        let options = DecoderOptions::from(Algorithm::Fast).q_bits(q_bits);
        let expected =
            packed(&Decoder::with_options(&code, options).unwrap().decode(&llrs).unwrap().bits);
        let lanes = Scalar::<i8, true, false, true> { limit };
        for needs in [lean_fast::needs(&core), lean_fast::small_needs(&core, 1)] {
            assert_eq!(fast(lanes, &code, needs, &llrs), expected, "{code}");
        }
        let is_standard = code.kernels().iter().all(Kernel::is_standard);
        if is_standard {
            assert_eq!(
                fast(Dsp::<true> { limit }, &code, lean_fast::small_needs(&core, 4), &llrs),
                expected,
                "{code}"
            );
        }
        [is_standard]
    });
}

#[test]
fn a_frame_that_is_one_leaf_gives_the_hosts_bits() {
    for kernels in [&[T2][..], &[T3], &[T5], &[T2, T3], &[T5, T3], &[T2, T5, T3, T3], &[T2; 7]] {
        let inputs: usize = kernels.iter().map(Kernel::size).product();
        for (seed, frozen) in [0, 1, inputs - 1].into_iter().cycle().take(30).enumerate() {
            let frozen = Vec::from_iter((0..inputs).map(|input| input < frozen));
            let code = Code::builder().kernels(kernels).frozen(&frozen).build().unwrap();
            let llrs = convert::<i8>(&whole_llrs(&mut seeded(seed as u64), inputs, 2));
            let expected =
                Decoder::with_options(&code, Algorithm::Fast).unwrap().decode(&llrs).unwrap();
            let found =
                fast(Scalar::<i8> { limit: 127 }, &code, lean_fast::needs(&code.core()), &llrs);
            assert_eq!(found, packed(&expected.bits), "{code}");
        }
    }
}

#[test]
fn a_binary_table_that_is_written_on_the_device_is_the_usual_one() {
    for stages in 1..=10 {
        let random = &mut seeded(stages as u64);
        let (kernels, open) = (vec![T2; stages], random_bits(random, 1 << stages));
        let frozen = String::from_iter(open.iter().map(|&bit| if bit == 1 { '0' } else { '1' }));
        let word = |bits: &[u8]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
        let (mask, count) =
            (Vec::from_iter(open.chunks(32).map(word)), frozen.matches('0').count());
        let [usual, own] = &mut [[0; 256]; 2];
        let lengths = (
            mkpolar_core::Spec::new(&kernels, &frozen).write(usual),
            mkpolar_core::Spec::new(&kernels, "").write_binary(&mask, count, own),
        );
        assert!(lengths.0.is_ok() && lengths.0 == lengths.1, "{lengths:?}");
        assert_eq!(usual, own, "{frozen}");
    }
}

#[test]
fn the_5g_decoder_finds_what_the_hosts_does() {
    counted(80, [20, 10], |seed| {
        let random = &mut seeded(seed);
        let format = random_format(random);
        let code = Code::nr(format).unwrap();
        let sent = Encoder::new(&code).encode(&random_bits(random, code.message_bits())).unwrap();
        let floats = noisy(random, &sent, (0.25 / code.rate()).sqrt() as f32);
        let llrs = Vec::from_iter(floats.iter().map(|llr| (64.0 * llr) as i16));
        let expected =
            Decoder::with_options(&code, Algorithm::Adaptive(8)).unwrap().decode(&llrs).unwrap();

        let mut words = vec![0x8080_8080u32; 1 << 13];
        let memory: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
        let mut payload = vec![0; code.message_bytes()];
        let status = nr::Decoder::<i16, 8, _, Lean<i16, 8>>::within(memory)
            .decode(format, nr::Algorithm::Adaptive(8), &llrs, &mut payload)
            .unwrap();
        assert_eq!(status, expected.crc, "{code}");
        assert!(status == CrcStatus::Failed || payload == packed(&expected.bits), "{code}");

        let mut own = vec![0xff; code.message_bytes()];
        let downlink = nr::DownlinkDecoder::<i16>::new().decode(
            format,
            nr::Algorithm::Adaptive(8),
            &llrs,
            &mut own,
        );
        match format.channel() {
            nr::Channel::Uci => assert_eq!(downlink, Err(nr::Error::Uplink)),
            _ => assert_eq!((downlink, own), (Ok(status), payload), "{code}"),
        }
        [status == CrcStatus::Passed, status == CrcStatus::Failed]
    });
}
