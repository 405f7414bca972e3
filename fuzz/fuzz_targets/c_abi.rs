//! The C calls, with damaged tables and plans and wrong sizes. They must return a status.

#![no_main]

use mkpolar::*;
use mkpolar_fuzz::Recipe;
use mkpolar_std::PlanKind;
use std::ptr::null_mut;

#[derive(arbitrary::Arbitrary, Debug)]
struct Call {
    function: u8,
    list_size: u8,
    q_bits: u8,
    work_bytes: u16,
    /// Bytes taken off the LLRs and the output.
    missing: Option<[u8; 2]>,
    /// Words of the table and plan, and what to add to them.
    damage: Vec<(u16, u32)>,
}

libfuzzer_sys::fuzz_target!(|input: (Recipe, Call)| {
    let (recipe, call) = input;
    let Some(code) = recipe.code() else { return };
    let function = call.function % 10;
    let mut table = code.table().to_vec();
    let mut plan = code
        .plan(match function {
            2 | 6 => PlanKind::List,
            8.. => PlanKind::Small,
            _ => PlanKind::Fast,
        })
        .to_vec();
    for (at, change) in call.damage {
        let words: &mut [u32] = if at % 2 == 0 { &mut table } else { &mut plan };
        words[usize::from(at / 2) % words.len()] ^= change;
    }
    let mut memory = vec![0xA5; usize::from(call.work_bytes) + 64];
    let skip = memory.as_ptr().align_offset(64);
    let context = Context {
        table: table.as_ptr(),
        table_words: table.len(),
        plan: plan.as_ptr(),
        plan_words: plan.len(),
        work: memory[skip..].as_mut_ptr().cast(),
        work_bytes: call.work_bytes.into(),
        list_size: call.list_size.into(),
        q_bits: call.q_bits.into(),
    };
    let [fewer_llrs, fewer_bytes] = call.missing.unwrap_or_default().map(usize::from);
    let llrs: Vec<i8> = (fewer_llrs..code.length()).map(|at| (at * at * 37) as i8).collect();
    let mut message = vec![0x5A; code.message_bytes().saturating_sub(fewer_bytes)];
    let mut codeword = vec![0; code.codeword_bytes()];
    let (input, count, output, bytes) =
        (llrs.as_ptr(), llrs.len(), message.as_mut_ptr(), message.len());
    // SAFETY: each pointer comes with the length of its buffer.
    let status = unsafe {
        match function {
            0 => mkpolar_sc_i8(&context, input, count, output, bytes),
            1 => mkpolar_fast_i8(&context, input, count, output, bytes),
            2 => mkpolar_list_i8(&context, input, count, output, bytes),
            3 => mkpolar_encode(&context, output, bytes, codeword.as_mut_ptr(), codeword.len()),
            8 => mkpolar_small_i8(&context, input, count, output, bytes),
            9 => mkpolar_quick_i8(&context, input, count, output, bytes),
            _ => mkpolar_simd_decode(
                &context,
                (function % 4).into(),
                MKPOLAR_I8,
                input.cast(),
                count,
                output,
                bytes,
                null_mut(),
                0,
            ),
        }
    };
    assert!((MKPOLAR_UNSUPPORTED..=MKPOLAR_CRC_FAILED).contains(&status));
});
