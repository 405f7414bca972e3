//! C programs keep their generated headers from release to release: tables, plans and sizes.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each pointer comes with its buffer's length"
)]

#[path = "../../../mkpolar-std/tests/statics/constants_v1.rs"]
mod mixed_v1;
mod t5_v1;

use mkpolar::*;
use std::ptr::null_mut;

#[repr(align(64))]
struct Memory([u8; 1 << 16]);

/// What the header gave for `int8_t` and four paths.
struct Bytes {
    encode: usize,
    sc: usize,
    fast: usize,
    list: usize,
    simd: usize,
}

fn check([table, fast, list]: [&[u32]; 3], bytes: Bytes, length: usize, sent: &[u8]) {
    let mut memory = Memory([0x80; 1 << 16]);
    let work = memory.0.as_mut_ptr().cast();
    let context = |plan: &[u32], work_bytes| Context {
        table: table.as_ptr(),
        table_words: table.len(),
        plan: plan.as_ptr(),
        plan_words: plan.len(),
        work,
        work_bytes,
        list_size: 4,
        q_bits: 0,
    };
    let (size, mut codeword) = (sent.len(), vec![0; length.div_ceil(8)]);
    let status = unsafe {
        let context = context(&[], bytes.encode);
        mkpolar_encode(&context, sent.as_ptr(), size, codeword.as_mut_ptr(), codeword.len())
    };
    assert_eq!(status, MKPOLAR_OK);
    let llr = |at: usize| if codeword[at / 8] << (at % 8) >= 0x80 { -9 } else { 9 };
    let mut llrs: Vec<i8> = (0..length).map(llr).collect();
    llrs[length / 2 + 5] /= -2;

    let expect = |decode: &dyn Fn(*mut u8) -> Status| {
        let mut message = vec![0; size];
        assert_eq!((decode(message.as_mut_ptr()), &message[..]), (MKPOLAR_OK, sent));
    };
    let llrs = llrs.as_ptr();
    expect(&|out| unsafe { mkpolar_sc_i8(&context(&[], bytes.sc), llrs, length, out, size) });
    expect(&|out| unsafe { mkpolar_fast_i8(&context(fast, bytes.fast), llrs, length, out, size) });
    expect(&|out| unsafe { mkpolar_list_i8(&context(list, bytes.list), llrs, length, out, size) });
    for (decoder, plan) in
        [(MKPOLAR_SC, fast), (MKPOLAR_FAST, fast), (MKPOLAR_BATCH, fast), (MKPOLAR_LIST, list)]
    {
        let (context, llrs) = (context(plan, bytes.simd), llrs.cast());
        expect(&|out| unsafe {
            mkpolar_simd_decode(
                &context,
                decoder,
                MKPOLAR_I8,
                llrs,
                length,
                out,
                size,
                null_mut(),
                0,
            )
        });
    }
}

#[test]
fn headers_of_format_version_1_still_work() {
    check(
        [&mixed_v1::TABLE, &mixed_v1::FAST_PLAN, &mixed_v1::LIST_PLAN],
        Bytes { encode: 32, sc: 184, fast: 648, list: 280, simd: 46104 },
        mixed_v1::LENGTH,
        b"polar!!",
    );
    check(
        [&t5_v1::TABLE, &t5_v1::FAST_PLAN, &t5_v1::LIST_PLAN],
        Bytes { encode: 16, sc: 64, fast: 24, list: 120, simd: 8184 },
        t5_v1::LENGTH,
        &[0xb5, 0x70],
    );
}
