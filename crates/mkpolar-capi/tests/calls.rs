//! The C calls refuse what they should, and give the library's bits.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each pointer comes with its buffer's length"
)]

use mkpolar::*;
use mkpolar_std::{
    Algorithm, Code, Crc, Decoder, Dynamic, Encoder, Order, PacMessage, PlanKind, Precision, T2,
    T5, nr,
};
use std::ffi::CStr;
use std::ptr::{null, null_mut};

#[repr(align(64))]
struct Memory([u8; 1 << 16]);

type Decode<T> = unsafe extern "C" fn(*const Context, *const T, usize, *mut u8, usize) -> Status;

fn code() -> Code {
    let builder = Code::builder().length(50).message_bits(9).crc(Crc::new(2, 3).unwrap());
    builder.dynamic(Dynamic::Subcode { late: 2, early: 3 }).build().unwrap()
}

fn context(code: &Code, kind: PlanKind, memory: &mut Memory) -> Context {
    let (table, plan) = (code.table(), code.plan(kind));
    let (work, work_bytes) = (memory.0.as_mut_ptr().cast(), memory.0.len());
    Context {
        table: table.as_ptr(),
        table_words: table.len(),
        plan: plan.as_ptr(),
        plan_words: plan.len(),
        work,
        work_bytes,
        list_size: 6,
        q_bits: 0,
    }
}

fn check<T: Precision>(sc: Decode<T>, fast: Decode<T>, small: Decode<T>, list: Decode<T>) {
    let builder =
        Code::builder().kernels(&[T2, T5, T5]).message_bits(9).crc(Crc::new(2, 3).unwrap());
    let linked =
        builder.dynamic(Dynamic::Pac(0o133)).pac_message(PacMessage::V).order(Order::Interleaved);
    for code in [code(), linked.build().unwrap()] {
        check_on(code, [sc, fast, small, list]);
    }
}

fn check_on<T: Precision>(code: Code, [sc, fast, small, list]: [Decode<T>; 4]) {
    let mut memory = Memory([7; 1 << 16]);
    let (own, mut codewords) = (context(&code, PlanKind::Fast, &mut memory), [[0xff; 7]; 2]);
    assert_eq!(
        unsafe { mkpolar_encode(&own, [0x9d, 0x80].as_ptr(), 2, codewords[0].as_mut_ptr(), 7) },
        MKPOLAR_OK
    );
    Encoder::new(&code).encode_packed(&[0x9d, 0x80], &mut codewords[1]).unwrap();
    assert_eq!(codewords[0], codewords[1]);
    let llrs: Vec<T> = (0..70 * 50).map(|at| T::from_f32((at * at % 97 - 40) as f32)).collect();
    for (call, decoder, algorithm, kind) in [
        (sc, MKPOLAR_SC, Algorithm::Sc, PlanKind::Fast),
        (fast, MKPOLAR_FAST, Algorithm::Fast, PlanKind::Fast),
        (fast, MKPOLAR_BATCH, Algorithm::Fast, PlanKind::Fast),
        (small, MKPOLAR_FAST, Algorithm::Fast, PlanKind::Small),
        (list, MKPOLAR_LIST, Algorithm::List(6), PlanKind::List),
    ] {
        let (context, mut expected, mut messages, mut statuses) = (
            context(
                &code,
                if kind == PlanKind::Small { PlanKind::Fast } else { kind },
                &mut memory,
            ),
            [0; 140],
            [0; 140],
            [9; 70],
        );
        Decoder::with_options(&code, algorithm)
            .unwrap()
            .decode_batch(&llrs, &mut expected, &mut [])
            .unwrap();
        let (llr_type, input) = (size_of::<T>() as u32, llrs.as_ptr().cast());
        let worst = unsafe {
            mkpolar_simd_decode(
                &context,
                decoder,
                llr_type,
                input,
                3500,
                messages.as_mut_ptr(),
                140,
                statuses.as_mut_ptr(),
                70,
            )
        };
        assert_eq!((messages, worst), (expected, MKPOLAR_CRC_FAILED));
        assert!(statuses.contains(&MKPOLAR_OK));
        let context = self::context(&code, kind, &mut memory);
        for frame in 0..70 {
            let mut message = [0; 2];
            let status =
                unsafe { call(&context, &llrs[50 * frame..][0], 50, message.as_mut_ptr(), 2) };
            assert_eq!((&message[..], status), (&expected[2 * frame..][..2], statuses[frame]));
        }
    }
}

#[test]
fn every_call_gives_the_librarys_bits() {
    check(mkpolar_sc_i8, mkpolar_fast_i8, mkpolar_small_i8, mkpolar_list_i8);
    check(mkpolar_sc_i8, mkpolar_fast_i8, mkpolar_quick_i8, mkpolar_list_i8);
    check(mkpolar_sc_i16, mkpolar_fast_i16, mkpolar_small_i16, mkpolar_list_i16);
    check(mkpolar_sc_f32, mkpolar_fast_f32, mkpolar_small_f32, mkpolar_list_f32);
}

#[test]
fn faulty_arguments_get_their_status() {
    let (code, mut memory, llrs, mut message) = (code(), Memory([0; 1 << 16]), [1i16; 51], [0; 2]);
    let (good, llrs, message) =
        (context(&code, PlanKind::List, &mut memory), llrs.as_ptr(), message.as_mut_ptr());
    let with = |context: Context| unsafe { mkpolar_list_i16(&context, llrs, 50, message, 2) };
    assert_eq!(with(good), MKPOLAR_OK);
    assert_eq!(with(Context { table: null(), ..good }), MKPOLAR_NULL_POINTER);
    assert_eq!(with(Context { work: null_mut(), ..good }), MKPOLAR_NULL_POINTER);
    assert_eq!(
        with(Context { work: good.work.wrapping_byte_add(4), work_bytes: 9999, ..good }),
        MKPOLAR_MISALIGNED
    );
    assert_eq!(with(Context { work_bytes: 100, ..good }), MKPOLAR_SMALL_WORKSPACE);
    assert_eq!(with(Context { table_words: good.table_words - 1, ..good }), MKPOLAR_BAD_TABLE);
    assert_eq!(with(Context { plan_words: good.plan_words - 2, ..good }), MKPOLAR_BAD_PLAN);
    assert_eq!(with(Context { list_size: 0, ..good }), MKPOLAR_BAD_OPTION);
    assert_eq!(with(Context { list_size: u32::MAX, ..good }), MKPOLAR_BAD_OPTION);
    assert_eq!(with(Context { q_bits: 17, ..good }), MKPOLAR_BAD_OPTION);
    unsafe {
        assert_eq!(mkpolar_fast_i16(&good, llrs, 50, message, 2), MKPOLAR_BAD_PLAN);
        assert_eq!(mkpolar_sc_i16(null(), llrs, 50, message, 2), MKPOLAR_NULL_POINTER);
        assert_eq!(mkpolar_sc_i16(&good, llrs.byte_add(1), 50, message, 2), MKPOLAR_MISALIGNED);
        assert_eq!(mkpolar_sc_i16(&good, llrs, 51, message, 2), MKPOLAR_WRONG_LENGTH);
        assert_eq!(mkpolar_encode(&good, llrs.cast(), 2, message, 2), MKPOLAR_WRONG_LENGTH);
        assert_eq!(
            mkpolar_simd_decode(&good, 4, MKPOLAR_I16, llrs.cast(), 50, message, 2, null_mut(), 0),
            MKPOLAR_BAD_OPTION
        );
    }
}

#[test]
fn nr_calls_encode_decode_and_search() {
    let mut memory = Memory([7; 1 << 16]);
    let (work, channel) = (memory.0.as_mut_ptr().cast(), MKPOLAR_NR_DCI);
    let good = NrContext {
        channel,
        rnti: 77,
        payload_bits: 16,
        length: 200,
        list_size: 8,
        adaptive: 1,
        work,
        work_bytes: 1 << 16,
    };
    let (mut coded, mut expected, mut payloads, mut statuses) = ([0; 25], [0; 25], [0; 4], [9; 2]);
    Encoder::new(&Code::nr(nr::Format::dci(16, 200, 77).unwrap()).unwrap())
        .encode_packed(b"ok", &mut expected)
        .unwrap();
    assert_eq!(
        unsafe { mkpolar_nr_encode(&good, b"ok".as_ptr(), 2, coded.as_mut_ptr(), 25) },
        MKPOLAR_OK
    );
    assert_eq!(coded, expected);

    let sign = |at: usize| if coded[at / 8] << (at % 8) < 0x80 { 4 } else { -4 };
    let llrs: Vec<i8> = (0..200).map(sign).chain([0; 200]).collect();
    let mut decode = |context: NrContext| unsafe {
        (
            mkpolar_nr_decode_i8(
                &context,
                llrs.as_ptr(),
                400,
                payloads.as_mut_ptr(),
                4,
                statuses.as_mut_ptr(),
                2,
            ),
            payloads,
            statuses,
        )
    };
    // The second has too little memory for vectors.
    for context in [good, NrContext { adaptive: 0, work_bytes: 19_000, ..good }] {
        assert_eq!(
            decode(context),
            (MKPOLAR_CRC_FAILED, *b"ok\0\0", [MKPOLAR_OK, MKPOLAR_CRC_FAILED])
        );
    }
    assert_eq!(decode(NrContext { work_bytes: 99, ..good }).0, MKPOLAR_SMALL_WORKSPACE);
    let too_long = NrContext { payload_bits: 141, ..good };
    assert_eq!(decode(too_long).0, MKPOLAR_OUTSIDE_STANDARD);
    assert!(unsafe {
        mkpolar_nr_broken_rule(&good).is_null() && !mkpolar_nr_broken_rule(&too_long).is_null()
    });

    let (candidates, mut found) =
        ([200, 0].map(|at| NrCandidate { llrs: llrs[at..].as_ptr().cast(), length: 200 }), [0; 2]);
    let status = unsafe {
        mkpolar_nr_search(
            &good,
            1,
            candidates.as_ptr(),
            2,
            null(),
            0,
            found.as_mut_ptr(),
            payloads.as_mut_ptr(),
            4,
        )
    };
    assert_eq!((status, found, &payloads[2..]), (MKPOLAR_OK, [-1, 77], &b"ok"[..]));
}

fn last_error() -> String {
    unsafe { CStr::from_ptr(mkpolar_last_error()) }.to_str().unwrap().to_owned()
}

#[test]
fn a_handle_encodes_quantises_and_follows_5g_formats() {
    let options = Options { list_size: 4, llr_type: MKPOLAR_I8, ..Options::default() };
    let mut handle = null_mut();
    unsafe {
        assert_eq!(mkpolar_open_nr(MKPOLAR_NR_BCH, 32, 864, 0, &options, &mut handle), MKPOLAR_OK);
        for (length, rnti) in [(216, 7), (432, 7), (216, 8)] {
            assert_eq!(mkpolar_set_nr(handle, MKPOLAR_NR_DCI, 16, length, rnti.into()), MKPOLAR_OK);
            assert_eq!(
                mkpolar_set_nr(handle, MKPOLAR_NR_DCI, 141, 864, 0),
                MKPOLAR_OUTSIDE_STANDARD
            );
            assert_eq!([mkpolar_length(handle), mkpolar_message_bits(handle)], [length, 16]);

            let [mut coded, mut expected] = [0; 2].map(|_| vec![0; length / 8]);
            nr::Code::new(nr::Format::dci(16, length, rnti).unwrap())
                .encode(b"ok", &mut expected)
                .unwrap();
            mkpolar_encode_with(handle, b"ok".as_ptr(), 2, coded.as_mut_ptr(), coded.len());
            assert_eq!(coded, expected);

            let symbol = |at: usize| if coded[at / 8] << (at % 8) < 0x80 { 1e-3 } else { -1e-3 };
            let (floats, mut llrs, mut payload) =
                (Vec::from_iter((0..length).map(symbol)), vec![0i8; length], [0; 2]);
            mkpolar_quantize(handle, floats.as_ptr(), length, llrs.as_mut_ptr().cast());
            let status = mkpolar_decode_i8(
                handle,
                llrs.as_ptr(),
                length,
                payload.as_mut_ptr(),
                2,
                null_mut(),
                0,
            );
            assert_eq!((status, &payload), (MKPOLAR_OK, b"ok"));
        }
        mkpolar_close(handle);
    }
}

#[test]
fn a_handle_has_machine_code_when_it_is_opened_or_told_to_unless_that_is_forbidden() {
    let can =
        mkpolar_std::Backend::Avx2.is_available() && std::env::var_os("MKPOLAR_NO_JIT").is_none();
    for (flag, expected) in [(0, u32::from(can)), (MKPOLAR_NO_MACHINE_CODE, 0)] {
        let options = Options { llr_type: MKPOLAR_I16 | flag, ..Options::default() };
        let mut handle = null_mut();
        unsafe {
            assert_eq!(
                mkpolar_open_nr(MKPOLAR_NR_UCI, 40, 200, 0, &options, &mut handle),
                MKPOLAR_OK
            );
            assert_eq!(mkpolar_has_machine_code(handle), expected);
            assert_eq!(mkpolar_set_nr(handle, MKPOLAR_NR_UCI, 41, 200, 0), MKPOLAR_OK);
            assert_eq!(mkpolar_has_machine_code(handle), 0);
            assert_eq!(mkpolar_compile(handle), MKPOLAR_OK);
            assert_eq!(mkpolar_has_machine_code(handle), expected);
            let (llrs, mut payload) = ([9; 200], [1; 6]);
            let status = mkpolar_decode_i16(
                handle,
                llrs.as_ptr(),
                200,
                payload.as_mut_ptr(),
                6,
                null_mut(),
                0,
            );
            assert_eq!((status, payload), (MKPOLAR_OK, [0; 6]));
            mkpolar_close(handle);
        }
    }
}

#[test]
fn a_handle_says_what_is_wrong_in_the_words_of_c() {
    let mut handle = null_mut();
    unsafe {
        for (bits, crc, options, cause) in [
            (13, null(), Options::default(), "K > N"),
            (6, c"7-5G".as_ptr(), Options::default(), "7-5G"),
            (6, null(), Options { max_risk: 2.0, ..Options::default() }, "max_risk"),
            (6, null(), Options { list_size: 1025, ..Options::default() }, "1 to 1024"),
            (6, null(), Options { llr_type: 3, ..Options::default() }, "llr_type"),
            (6, null(), Options { reserved: [1; _], ..Options::default() }, "reserved"),
        ] {
            assert!(
                mkpolar_open_sized(12, bits, crc, &options, &mut handle) < 0 && handle.is_null()
            );
            assert!(
                last_error().contains(cause) && !last_error().contains("--"),
                "{}",
                last_error()
            );
        }
        assert!(mkpolar_open(c"length = ".as_ptr(), 9, null(), &mut handle) < 0);
        assert_eq!(mkpolar_open_sized(12, 6, null(), null(), null_mut()), MKPOLAR_NULL_POINTER);

        assert_eq!(mkpolar_open_sized(12, 6, null(), null(), &mut handle), MKPOLAR_OK);
        let (floats, message) = ([1.0; 13].as_ptr(), &mut 0);
        assert_eq!(mkpolar_decode_f32(handle, floats, 12, message, 1, null_mut(), 0), MKPOLAR_OK);
        assert_eq!(
            mkpolar_decode_f32(handle, floats, 13, message, 1, null_mut(), 0),
            MKPOLAR_WRONG_LENGTH
        );
        assert_eq!(
            mkpolar_decode_i8(handle, floats.cast(), 12, message, 1, null_mut(), 0),
            MKPOLAR_BAD_OPTION
        );
        assert_eq!(
            mkpolar_decode_f32(null_mut(), floats, 12, message, 1, null_mut(), 0),
            MKPOLAR_NULL_POINTER
        );
        mkpolar_close(handle);
    }
}

#[test]
fn a_handle_has_syndromes_hints_and_bytes_with_the_lowest_bit_first() {
    let (mut handle, options) = (null_mut(), Options { lsb_first: 1, ..Options::default() });
    let lowest_first =
        |bytes: &[u8]| Vec::from_iter((0..8 * bytes.len()).map(|at| bytes[at / 8] >> (at % 8) & 1));
    let llrs = |bits: &[u8]| Vec::from_iter(bits.iter().map(|&bit| 2.0 - 4.0 * f32::from(bit)));
    let builder = Code::builder().length(256).message_bits(128);
    let (word, mut encoder) =
        (*b"any thirty-two bytes make a word", Encoder::new(&builder.build().unwrap()));
    let (mut bits, mut syndrome, mut found, mut text) = (0, [0; 16], [0; 32], [1; 300]);
    unsafe {
        assert_eq!(mkpolar_open_sized(256, 128, null(), &options, &mut handle), MKPOLAR_OK);
        assert_eq!((mkpolar_syndrome_bits(handle, &mut bits), bits), (MKPOLAR_OK, 128));
        assert_eq!(
            mkpolar_syndrome(handle, word.as_ptr(), 32, syndrome.as_mut_ptr(), 16),
            MKPOLAR_OK
        );
        assert_eq!(lowest_first(&syndrome), encoder.syndrome(&lowest_first(&word)).unwrap());
        let mut copy = llrs(&lowest_first(&word));
        copy[77] *= -1.0;
        for (bytes, status) in [(15, MKPOLAR_WRONG_LENGTH), (16, MKPOLAR_OK)] {
            let (llrs, syndrome) = (copy.as_ptr().cast(), syndrome.as_ptr());
            assert_eq!(
                mkpolar_decode_syndrome(handle, llrs, 256, syndrome, bytes, found.as_mut_ptr(), 32),
                status
            );
        }
        assert_eq!(found, word);

        assert_eq!(
            mkpolar_encode_with(handle, word.as_ptr(), 16, found.as_mut_ptr(), 32),
            MKPOLAR_OK
        );
        assert_eq!(lowest_first(&found), encoder.encode(&lowest_first(&word[..16])).unwrap());
        let sent = llrs(&lowest_first(&found));
        assert_eq!(
            mkpolar_decode_f32(
                handle,
                sent.as_ptr(),
                256,
                syndrome.as_mut_ptr(),
                16,
                null_mut(),
                0
            ),
            MKPOLAR_OK
        );
        assert_eq!(syndrome, word[..16]);

        let reversed = Vec::from_iter((0..=255u8).map(|at| sent[usize::from(at.reverse_bits())]));
        assert_eq!(
            mkpolar_hint(handle, reversed.as_ptr().cast(), 256, text.as_mut_ptr(), 300),
            MKPOLAR_OK
        );
        assert!(CStr::from_ptr(text.as_ptr()).to_string_lossy().contains("bit-reversed"));
        mkpolar_close(handle);
    }
}

#[test]
fn the_air_interface_goes_both_ways() {
    let mut memory = Memory([7; 1 << 16]);
    let (work, work_bytes) = (memory.0.as_mut_ptr().cast(), memory.0.len());
    let context = NrContext {
        channel: MKPOLAR_NR_DCI,
        rnti: 77,
        payload_bits: 40,
        length: 216,
        list_size: 8,
        adaptive: 0,
        work,
        work_bytes,
    };
    let llrs = |bytes: &[u8]| {
        Vec::from_iter(
            (0..8 * bytes.len()).map(|at| if bytes[at / 8] << (at % 8) < 0x80 { 6i8 } else { -6 }),
        )
    };
    let mib =
        NrMib { message: [0x82, 0x34, 0x56], ssb_index: 6, sfn: 21, half_frame: 1, k_ssb_high: 1 };
    let (mut sent, mut found, mut dci) = ([0; 108], NrMib::default(), NrDci::default());
    unsafe {
        assert_eq!(
            mkpolar_nr_encode_mib(1008, 8, &mib, sent.as_mut_ptr(), 108),
            MKPOLAR_OUTSIDE_STANDARD
        );
        assert_eq!(mkpolar_nr_encode_mib(500, 8, &mib, sent.as_mut_ptr(), 108), MKPOLAR_OK);
        for (cell, status) in [(501, MKPOLAR_CRC_FAILED), (500, MKPOLAR_OK)] {
            assert_eq!(
                mkpolar_nr_find_mib(
                    &context,
                    cell,
                    8,
                    1,
                    llrs(&sent).as_ptr().cast(),
                    864,
                    &mut found
                ),
                status
            );
        }
        assert_eq!(found, mib);

        assert_eq!(
            mkpolar_nr_encode(&context, b"hello".as_ptr(), 5, sent.as_mut_ptr(), 27),
            MKPOLAR_OK
        );
        assert_eq!(mkpolar_nr_scramble(500, 0, 216, sent.as_mut_ptr(), 27), MKPOLAR_OK);
        let mut llrs = llrs(&sent[..27]);
        assert_eq!(mkpolar_nr_descramble(500, 0, 1, llrs.as_mut_ptr().cast(), 216), MKPOLAR_OK);
        let candidate = NrCandidate { llrs: llrs.as_ptr().cast(), length: 216 };
        assert_eq!(
            mkpolar_nr_search_sizes(
                &context,
                1,
                &candidate,
                1,
                [60, 40, 41].as_ptr(),
                3,
                null(),
                0,
                &mut dci
            ),
            MKPOLAR_OK
        );
        assert_eq!((dci.payload_bits, dci.rnti, &dci.payload[..6]), (40, 77, &b"hello\0"[..]));
    }
}
