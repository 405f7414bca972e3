//! The statically sized decoders, and the trace. They are slow to compile, so they build apart.

mod constants_v1;
#[allow(unused)]
#[path = "../suite/support.rs"]
mod support;

use crate::support::*;
use mkpolar_core::{
    Fast, List, Sc, Small, Spec, StaticCode, StaticDecoder, StaticEncoder, static_code,
    static_decoder, static_encoder,
};
use mkpolar_oracle as oracle;
use mkpolar_simd::{Quick, VectorDecoder, vector_decoder};
use mkpolar_std::*;

const FROZEN: &str = "111111111011111110111010000111101101000000011000000000000000";
const ODD: Kernel = Kernel::from_text("1000/1100/1010/0111");
static_code!(Mixed = Spec::new(&[T3, ODD, T5], FROZEN));

#[test]
fn static_coders_equal_the_oracle() {
    let frozen: Vec<bool> = FROZEN.bytes().map(|symbol| symbol == b'1').collect();
    let (code, random) =
        (Code::builder().kernels(&[T3, ODD, T5]).frozen(&frozen).build().unwrap(), &mut seeded(1));

    let mut sc: static_decoder!(Mixed, Sc, f32) = StaticDecoder::new();
    let mut exact: static_decoder!(Mixed, mkpolar_core::ExactSc, f32) = StaticDecoder::new();
    let mut fast: static_decoder!(Mixed, Fast, f32) = StaticDecoder::new();
    let mut list: static_decoder!(Mixed, List<3>, f32) = StaticDecoder::new();
    let mut encoder: static_encoder!(Mixed) = StaticEncoder::new();
    let (mut message, mut codeword) = ([0; Mixed::MESSAGE_BYTES], [0; Mixed::CODEWORD_BYTES]);
    for _ in 0..20 {
        let llrs = whole_llrs(random, 60, 100_000);
        let (frame, bits): ([f32; 60], _) =
            (convert(&llrs).try_into().unwrap(), oracle_sc(&code, &llrs, false).0);
        let soft: Vec<f64> = llrs.iter().map(|llr| llr / 16384.0).collect();
        exact.decode_slice(&convert(&soft), &mut message).unwrap();
        assert_eq!(message[..], packed(&oracle_sc(&code, &soft, true).0));
        list.decode(&frame, &mut message);
        let best = &oracle::list_decode(&matrices(code.kernels()), &frozen, &[], &llrs, 3).0[0];
        assert_eq!(message[..], packed(&oracle::pick(&best.inputs, &frozen)));
        sc.decode(&frame, &mut message);
        assert_eq!(message[..], packed(&bits));
        fast.decode(&frame, &mut message);
        assert_eq!(message[..], packed(&bits));
        encoder.encode(&message, &mut codeword);
        let generator = oracle::generator(&matrices(code.kernels()));
        assert_eq!(
            codeword[..],
            packed(&oracle::multiply(&oracle::place(&bits, &frozen), &generator))
        );
    }
}

/// The vector decoder gives the bits of one lane, ties and saturation included.
macro_rules! check_vectors {
    ($code:ty, $llr:ty) => {{
        let mut vectors: vector_decoder!($code, $llr) = VectorDecoder::new();
        let mut one_lane: static_decoder!($code, Fast, $llr) = StaticDecoder::new();
        let [ours, expected] = &mut [[0; <$code>::MESSAGE_BYTES]; 2];
        for seed in 0..60 {
            let llrs =
                convert(&whole_llrs(&mut seeded(seed), <$code>::LENGTH, 2 + 2 * seed as i32));
            let statuses =
                (vectors.decode_slice(&llrs, ours), one_lane.decode_slice(&llrs, expected));
            assert!(statuses.0.is_ok() && statuses.0 == statuses.1 && ours == expected, "{seed}");
        }
    }};
}

/// The small and quick decoders give the bits of the fast one, ties and saturation included.
macro_rules! check_firmware {
    ($code:ty) => {{
        let mut fast: static_decoder!($code, Fast, i8) = StaticDecoder::new();
        let mut small: static_decoder!($code, Small, i8) = StaticDecoder::new();
        let mut quick: static_decoder!($code, Quick, i8) = StaticDecoder::new();
        let mut messages = [[0; <$code>::MESSAGE_BYTES]; 3];
        for seed in 0..130 {
            let llrs = convert(&whole_llrs(
                &mut seeded(seed),
                <$code>::LENGTH,
                (1 + seed as i32).min(127),
            ));
            fast.decode_slice(&llrs, &mut messages[0]).unwrap();
            small.decode_slice(&llrs, &mut messages[1]).unwrap();
            quick.decode_slice(&llrs, &mut messages[2]).unwrap();
            assert_eq!(messages, [messages[0]; 3], "{seed}");
        }
    }};
}

#[test]
fn every_decoder_of_a_fixed_code_equals_the_fast_one() {
    const PLAIN: &str = "111111111111111011101000111111101000000010000000111000001000000000000000";
    static_code!(Plain = Spec::new(&[T3, T3, T2, T2, T2], PLAIN));
    check_vectors!(Plain, i8);
    check_firmware!(Plain);
    check_vectors!(Mixed, f32);
}

#[test]
fn a_code_that_is_named_without_the_macro_decodes_alike() {
    const PLAIN: &str = "111111111111111011101000111111101000000010000000111000001000000000000000";
    static_code!(ByMacro = Spec::new(&[T2, T2, T2, T3, T3], PLAIN));
    struct ByHand;
    impl StaticCode for ByHand {
        const CODE: mkpolar_core::Code<'static> = ByMacro::CODE;
        const FAST_PLAN: Plan<'static> = ByMacro::FAST_PLAN;
        const LIST_PLAN: Plan<'static> = ByMacro::LIST_PLAN;
    }
    macro_rules! message {
        ($code:ty, $algorithm:ty, $llrs:expr) => {{
            let mut message = [0; ByMacro::MESSAGE_BYTES];
            <static_decoder!($code, $algorithm, i8)>::new()
                .decode_slice($llrs, &mut message)
                .unwrap();
            message
        }};
    }
    for seed in 0..20 {
        let llrs = &convert(&whole_llrs(&mut seeded(seed), 72, 40));
        assert_eq!(message!(ByHand, Fast, llrs), message!(ByMacro, Fast, llrs));
        assert_eq!(message!(ByHand, List<2>, llrs), message!(ByMacro, List<2>, llrs));
    }
}

const SUMS: &[(usize, &[usize])] = &[(16, &[9]), (27, &[9, 17, 25]), (43, &[16, 21, 42])];
static_code!(Steered = Spec::new(&[T3, T5, T2, T2], FROZEN).dynamic(SUMS));

#[test]
fn static_coders_follow_dynamic_frozen_bits() {
    let (frozen, kernels) =
        (Vec::from_iter(FROZEN.bytes().map(|symbol| symbol == b'1')), matrices(&[T3, T5, T2, T2]));
    let constraints: Vec<_> =
        SUMS.iter().map(|(input, sources)| (*input, sources.to_vec())).collect();
    let mut sc: static_decoder!(Steered, Sc, i16) = StaticDecoder::new();
    let mut fast: static_decoder!(Steered, Fast, i16) = StaticDecoder::new();
    let mut list: static_decoder!(Steered, List<3>, i16) = StaticDecoder::new();
    let mut encoder: static_encoder!(Steered) = StaticEncoder::new();
    let (mut messages, mut codeword) =
        ([[0; Steered::MESSAGE_BYTES]; 3], [0; Steered::CODEWORD_BYTES]);
    let mut checked = 0;
    for seed in 0..20 {
        let llrs = whole_llrs(&mut seeded(seed), 60, 500);
        let [(one, first), (three, second)] =
            [1, 3].map(|paths| oracle::list_decode(&kernels, &frozen, &constraints, &llrs, paths));
        if first > 0.0 && second > 0.0 && three[0].metric < three[1].metric {
            sc.decode_slice(&convert(&llrs), &mut messages[0]).unwrap();
            fast.decode_slice(&convert(&llrs), &mut messages[1]).unwrap();
            list.decode_slice(&convert(&llrs), &mut messages[2]).unwrap();
            for (message, path) in messages.iter().zip([&one[0], &one[0], &three[0]]) {
                assert_eq!(message[..], packed(&oracle::pick(&path.inputs, &frozen)));
                encoder.encode(message, &mut codeword);
                assert_eq!(
                    codeword[..],
                    packed(&oracle::multiply(&path.inputs, &oracle::generator(&kernels)))
                );
            }
            checked += 1;
        }
    }
    assert!(checked > 8);
    check_vectors!(Steered, i8);
    check_firmware!(Steered);
}

/// Replays a trace, and checks each write against the paper's equations on the cells so far.
#[test]
fn the_trace_follows_the_papers_schedule() {
    let (kernels, random) = ([T2, T3, T5, T2], &mut seeded(4));
    let (code, matrices, llrs) =
        (code_on(random, &kernels), matrices(&kernels), whole_llrs(random, 60, 400));
    let mut lambda = vec![vec![f64::NAN; 60]; 5];
    let mut pi = vec![vec![vec![9; 5]; 60]; 5];
    let mut upsilon = Vec::new();
    trace(&code, &convert::<i16>(&llrs), None, |TraceEvent { input, cell, .. }| match cell {
        Cell::Llr { stage: 0, row, value } => {
            assert_eq!(
                f64::from(value),
                llrs[row % 2 * 30 + row / 2 % 3 * 10 + row / 6 % 5 * 2 + row / 30]
            );
            lambda[0][row] = value.into();
        }
        Cell::Llr { stage, row, value } => {
            let size = kernels[stage - 1].size();
            let phase = input / [30, 10, 2, 1][stage - 1] % size;
            let expected = oracle::marginalise(
                &matrices[stage - 1],
                &lambda[stage - 1][row * size..][..size],
                &pi[stage][row][..phase],
                false,
            );
            assert_eq!(f64::from(value), expected);
            lambda[stage][row] = expected;
        }
        Cell::PartialSum { stage, row, column, value } => {
            let expected = match matrices.get(stage) {
                None => upsilon[input],
                Some(matrix) => {
                    oracle::multiply(&pi[stage + 1][row / matrix.len()][..matrix.len()], matrix)
                        [row % matrix.len()]
                }
            };
            assert_eq!(u8::from(value), expected);
            pi[stage][row][column] = expected;
        }
        Cell::Decision { value, .. } => upsilon.push(u8::from(value)),
    })
    .unwrap();
    assert_eq!(oracle::pick(&upsilon, code.frozen()), oracle_sc(&code, &llrs, false).0);
}

static_code!(Stored from crate::constants_v1);

/// Firmware keeps its constants from release to release. These have a CRC, a precoder, puncturing,
/// twigs and a kernel program with shared work.
#[test]
fn constants_of_format_version_1_still_work() {
    let mut encoder: static_encoder!(Stored) = StaticEncoder::new();
    let mut sc: static_decoder!(Stored, Sc, i8) = StaticDecoder::new();
    let mut fast: static_decoder!(Stored, Fast, i8) = StaticDecoder::new();
    let mut list: static_decoder!(Stored, List<2>, i8) = StaticDecoder::new();
    let kernels = parse_kernels(
        "10000000/11000000/10100000/10001000/11110000/11001100/10101010/11111111,2,2,3",
    )
    .unwrap();
    let builder = Code::builder().kernels(&kernels).length(90).fit(Fit::Puncture).message_bits(56);
    let code =
        builder.crc(Crc::named("6-5G").unwrap()).systematic(true).design_ebn0(3.0).build().unwrap();
    let (sent, mut codeword, mut expected) = (*b"polar!!", [0; 12], [0; 12]);
    encoder.encode(&sent, &mut codeword);
    Encoder::new(&code).encode_packed(&sent, &mut expected).unwrap();
    assert_eq!(codeword, expected);

    let mut llrs: [i8; 90] =
        std::array::from_fn(|at| if codeword[at / 8] << (at % 8) >= 0x80 { -9 } else { 9 });
    llrs[50] /= -2;
    let mut messages = [[0; 7]; 3];
    let statuses = [
        sc.decode(&llrs, &mut messages[0]),
        fast.decode(&llrs, &mut messages[1]),
        list.decode(&llrs, &mut messages[2]),
    ];
    assert_eq!((messages, statuses), ([sent; 3], [CrcStatus::Passed; 3]));
}

#[path = "../../../mkpolar-cli/tests/released/7a0e019/ternary.rs.txt"]
mod constants_v2;
static_code!(Subcode from crate::constants_v2);

/// These have dynamic frozen bits. The release also wrote the stream, whose first frame is "Every s".
#[test]
fn constants_of_format_version_2_still_work() {
    let stream = include_str!("../../../mkpolar-cli/tests/released/7a0e019/stream.txt");
    let symbols = stream.split_whitespace().take(Subcode::LENGTH);
    let mut llrs: Vec<i8> = symbols.map(|symbol| 9 * symbol.parse::<i8>().unwrap()).collect();
    llrs[60] /= -2;
    let [first, second] = &mut [[0; Subcode::MESSAGE_BYTES]; 2];
    let statuses = [
        <static_decoder!(Subcode, Small, i8)>::new().decode_slice(&llrs, first),
        <static_decoder!(Subcode, List<2>, i8)>::new().decode_slice(&llrs, second),
    ];
    assert_eq!((statuses, [&*first, &*second]), ([Ok(CrcStatus::Passed); 2], [b"Every s"; 2]));
}

const XORED: Crc = mkpolar_core::engine::or_panic(Crc::reflected(4, 0xC, 3, 5));
static_code!(
    Interleaved = Spec::new(&[T2, T2, T3, T5], FROZEN).crc(XORED).order(Order::Interleaved)
);

#[test]
fn static_coders_follow_the_order_and_the_final_xor() {
    let (frozen, random) =
        (Vec::from_iter(FROZEN.bytes().map(|symbol| symbol == b'1')), &mut seeded(1));
    let builder = Code::builder().kernels(&[T2, T2, T3, T5]).frozen(&frozen);
    let code = builder.crc(XORED).order(Order::Interleaved).build().unwrap();
    let bits = random_bits(random, code.message_bits());
    let word = Encoder::new(&code).encode(&bits).unwrap();
    let llrs = Vec::from_iter(word.iter().map(|&bit| 9 - 18 * bit as i8));
    let (mut message, mut codeword) =
        ([0; Interleaved::MESSAGE_BYTES], [0xff; Interleaved::CODEWORD_BYTES]);
    let mut list: static_decoder!(Interleaved, List<2>, i8) = StaticDecoder::new();
    assert_eq!(list.decode_slice(&llrs, &mut message), Ok(CrcStatus::Passed));
    assert_eq!(message[..], packed(&bits));
    <static_encoder!(Interleaved)>::new().encode(&message, &mut codeword);
    assert_eq!(codeword[..], packed(&word));
    check_vectors!(Interleaved, i8);
}

#[test]
#[should_panic(expected = "for this code, the array `llrs` must have the length 1020")]
fn a_wrong_array_is_told_the_right_length() {
    mkpolar_core::engine::require_length("`llrs`", 1024, 1020);
}
