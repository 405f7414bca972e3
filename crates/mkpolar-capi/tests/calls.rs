//! The C calls refuse what they should, and give the library's bits.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each pointer comes with its buffer's length"
)]

use mkpolar::*;
use mkpolar_std::{Algorithm, Code, Crc, Decoder, PlanKind, Precision};
use std::ptr::{null, null_mut};

#[repr(align(64))]
struct Memory([u8; 1 << 16]);

type Decode<T> = unsafe extern "C" fn(*const Context, *const T, usize, *mut u8, usize) -> Status;

fn code() -> Code {
    Code::builder().length(50).message_bits(9).crc(Crc::new(2, 3).unwrap()).build().unwrap()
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

fn check<T: Precision>(sc: Decode<T>, fast: Decode<T>, list: Decode<T>) {
    let (code, mut memory) = (code(), Memory([7; 1 << 16]));
    let llrs: Vec<T> = (0..70 * 50).map(|at| T::from_f32((at * at % 97 - 40) as f32)).collect();
    for (call, decoder, algorithm, kind) in [
        (sc, MKPOLAR_SC, Algorithm::Sc, PlanKind::Fast),
        (fast, MKPOLAR_FAST, Algorithm::Fast, PlanKind::Fast),
        (fast, MKPOLAR_BATCH, Algorithm::Fast, PlanKind::Fast),
        (list, MKPOLAR_LIST, Algorithm::List(6), PlanKind::List),
    ] {
        let (context, mut expected, mut messages, mut statuses) =
            (context(&code, kind, &mut memory), [0; 140], [0; 140], [9; 70]);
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
    check(mkpolar_sc_i8, mkpolar_fast_i8, mkpolar_list_i8);
    check(mkpolar_sc_i16, mkpolar_fast_i16, mkpolar_list_i16);
    check(mkpolar_sc_f32, mkpolar_fast_f32, mkpolar_list_f32);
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
