//! One frame gets one answer, whichever way it reaches a decoder.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each pointer comes with its buffer's length"
)]

use crate::support::Folder;
use mkpolar as c;
use mkpolar_core::{Fast, List, Sc, Small, Spec, static_code, static_decoder};
use mkpolar_simd::{Quick, vector_decoder};
use mkpolar_std::*;
use std::ptr::{null, null_mut};

const MESSAGE: [u8; 8] = *b"doorways";
const LENGTH: usize = 128;
const FROZEN: &str = "1111111111111110111111101110100011111110111010001100000000000000\
                      1111110010000000100000000000000010000000000000000000000000000000";
const CRC: Crc = match Crc::new(16, 0x1021) {
    Ok(crc) => crc,
    Err(_) => panic!(),
};
static_code!(Fixed = Spec::new(&[T2; 7], FROZEN).crc(CRC));

/// Whether a frame passed, and its message.
type Answer = (bool, [u8; 8]);

struct Frame {
    row: &'static str,
    passes: bool,
    floats: Vec<f32>,
    bytes: Vec<i8>,
}

fn frames(code: &Code) -> Vec<Frame> {
    let mut bits = [0; 64];
    unpack(&MESSAGE, &mut bits);
    let codeword = Encoder::new(code).encode(&bits).unwrap();
    let frame = |row: &'static str| {
        let numbers =
            Vec::from_iter(row.split_whitespace().skip(1).map(|llr| llr.parse().unwrap()));
        let (levels, first) = numbers.split_at(2);
        let mut floats: Vec<f32> = codeword.iter().map(|&bit| levels[usize::from(bit)]).collect();
        floats[..first.len()].copy_from_slice(first);
        let bytes = floats.iter().map(|&llr| llr as i8).collect();
        Frame { row, passes: row.starts_with("passed"), floats, bytes }
    };
    include_str!("../frames.txt").lines().filter(|row| !row.starts_with('#')).map(frame).collect()
}

fn check(door: &str, frames: &[Frame], mut decode: impl FnMut(&Frame, &mut [u8; 8]) -> bool) {
    let answer = |frame| {
        let mut message = [0; 8];
        (decode(frame, &mut message), message)
    };
    judge(door, frames, &Vec::from_iter(frames.iter().map(answer)));
}

fn judge(door: &str, frames: &[Frame], answers: &[Answer]) {
    assert!(frames.len() > 10 && answers.len().is_multiple_of(frames.len()) && !answers.is_empty());
    for (frame, (passed, message)) in frames.iter().cycle().zip(answers) {
        assert_eq!(*passed, frame.passes, "{door}: {}", frame.row);
        assert!(!passed || *message == MESSAGE, "{door}: {}", frame.row);
    }
}

/// Sends all frames several times over in one call, so that they go side by side.
fn check_batch(door: &str, frames: &[Frame], decode: impl FnOnce(&[i8], &mut [u8]) -> Vec<bool>) {
    let llrs = Vec::from_iter(frames.iter().flat_map(|frame| frame.bytes.clone())).repeat(5);
    let mut messages = vec![[0; 8]; 5 * frames.len()];
    let passed = decode(&llrs, messages.as_flattened_mut());
    judge(door, frames, &Vec::from_iter(passed.into_iter().zip(messages)));
}

/// The same for a C call, which also takes the statuses.
fn check_c_batch(
    door: &str,
    frames: &[Frame],
    call: impl FnOnce(&[i8], &mut [u8], &mut [i32]) -> i32,
) {
    check_batch(door, frames, |llrs, messages| {
        let mut statuses = vec![9; llrs.len() / LENGTH];
        assert_eq!(call(llrs, messages, &mut statuses), c::MKPOLAR_CRC_FAILED, "{door}");
        statuses.into_iter().map(c_passed).collect()
    });
}

fn c_passed(status: c::Status) -> bool {
    assert!([c::MKPOLAR_OK, c::MKPOLAR_CRC_FAILED].contains(&status), "{status}");
    status == c::MKPOLAR_OK
}

fn fixed_code() -> Code {
    let frozen = Vec::from_iter(FROZEN.bytes().map(|symbol| symbol == b'1'));
    Code::builder().kernels(&[T2; 7]).frozen(&frozen).crc(CRC).build().unwrap()
}

fn formats() -> [(u32, nr::Format); 2] {
    [
        (c::MKPOLAR_NR_UCI, nr::Format::uci(64, LENGTH).unwrap()),
        (c::MKPOLAR_NR_DCI, nr::Format::dci(64, LENGTH, 0).unwrap()),
    ]
}

fn codes() -> Vec<Code> {
    let builder = Code::builder().length(LENGTH).message_bits(64);
    let mut codes =
        vec![fixed_code(), builder.crc(CRC.with_start(0xffff).unwrap()).build().unwrap()];
    codes.extend(formats().map(|(_, format)| Code::nr(format).unwrap()));
    codes
}

#[repr(align(64))]
struct Memory([u8; 1 << 16]);

#[test]
fn rust_decoders() {
    for code in codes() {
        let frames = frames(&code);
        for algorithm in
            [Algorithm::Sc, Algorithm::Fast, Algorithm::List(8), Algorithm::Adaptive(8)]
        {
            let door = &format!("{algorithm} {code}");
            let mut floats = Decoder::<f32>::with_options(&code, algorithm).unwrap();
            check(door, &frames, |frame, message| {
                floats.decode_packed(&frame.floats, message).unwrap() == CrcStatus::Passed
            });
            check_batch(door, &frames, |llrs, messages| {
                let mut statuses = vec![CrcStatus::Unchecked; llrs.len() / LENGTH];
                let mut bytes = Decoder::with_options(&code, algorithm).unwrap();
                bytes.decode_batch(llrs, messages, &mut statuses).unwrap();
                statuses.iter().map(|status| *status == CrcStatus::Passed).collect()
            });
        }
    }
}

#[test]
fn static_decoders() {
    let frames = frames(&fixed_code());
    macro_rules! check_each {
        ($($decoder:ty),*) => {$(
            check(stringify!($decoder), &frames, |frame, message| {
                <$decoder>::new().decode_slice(&frame.bytes, message) == Ok(CrcStatus::Passed)
            });
        )*};
    }
    check_each!(
        static_decoder!(Fixed, Sc, i8),
        static_decoder!(Fixed, Fast, i8),
        static_decoder!(Fixed, Small, i8),
        static_decoder!(Fixed, Quick, i8),
        static_decoder!(Fixed, List<8>, i8),
        vector_decoder!(Fixed, i8)
    );
}

#[test]
fn decoders_of_5g_in_fixed_memory() {
    let mut memory = Memory([7; _]);
    for (channel, format) in formats() {
        let frames = frames(&Code::nr(format).unwrap());
        let mut decoder = Box::new(nr::Decoder::<f32>::new());
        for algorithm in [nr::Algorithm::Fast, nr::Algorithm::List(8), nr::Algorithm::Adaptive(8)] {
            check(&format!("{algorithm:?} {format}"), &frames, |frame, message| {
                decoder.decode(format, algorithm, &frame.floats, message) == Ok(CrcStatus::Passed)
            });
        }
        // The second has too little memory for vectors.
        for work_bytes in [memory.0.len(), 19_000] {
            let context = c::NrContext {
                channel,
                rnti: 0,
                payload_bits: 64,
                length: LENGTH as _,
                list_size: 8,
                adaptive: 0,
                work: memory.0.as_mut_ptr().cast(),
                work_bytes,
            };
            check_c_batch(&format!("C {format}"), &frames, |llrs, messages, statuses| unsafe {
                c::mkpolar_nr_decode_i8(
                    &context,
                    llrs.as_ptr(),
                    llrs.len(),
                    messages.as_mut_ptr(),
                    messages.len(),
                    statuses.as_mut_ptr(),
                    statuses.len(),
                )
            });
        }
    }
}

#[test]
fn c_calls_for_a_fixed_code() {
    type Call =
        unsafe extern "C" fn(*const c::Context, *const i8, usize, *mut u8, usize) -> c::Status;
    let calls: [(Call, _, _); 6] = [
        (c::mkpolar_sc_i8, PlanKind::Fast, Some(c::MKPOLAR_SC)),
        (c::mkpolar_fast_i8, PlanKind::Fast, Some(c::MKPOLAR_FAST)),
        (c::mkpolar_small_i8, PlanKind::Small, None),
        (c::mkpolar_fast_i8, PlanKind::Fast, Some(c::MKPOLAR_BATCH)),
        (c::mkpolar_quick_i8, PlanKind::Small, None),
        (c::mkpolar_list_i8, PlanKind::List, Some(c::MKPOLAR_LIST)),
    ];
    let mut memory = Memory([7; _]);
    for code in &codes()[..2] {
        let frames = frames(code);
        for (index, (call, kind, simd)) in calls.into_iter().enumerate() {
            let (door, table, plan) =
                (&format!("call {index}, {code}"), code.table(), code.plan(kind));
            let context = c::Context {
                table: table.as_ptr(),
                table_words: table.len(),
                plan: plan.as_ptr(),
                plan_words: plan.len(),
                work: memory.0.as_mut_ptr().cast(),
                work_bytes: memory.0.len(),
                list_size: 8,
                q_bits: 0,
            };
            check(door, &frames, |frame, message| {
                c_passed(unsafe {
                    call(&context, frame.bytes.as_ptr(), LENGTH, message.as_mut_ptr(), 8)
                })
            });
            if let Some(decoder) = simd {
                check_c_batch(door, &frames, |llrs, messages, statuses| unsafe {
                    c::mkpolar_simd_decode(
                        &context,
                        decoder,
                        c::MKPOLAR_I8,
                        llrs.as_ptr().cast(),
                        llrs.len(),
                        messages.as_mut_ptr(),
                        messages.len(),
                        statuses.as_mut_ptr(),
                        statuses.len(),
                    )
                });
            }
        }
    }
}

#[test]
fn c_handles() {
    for code in codes() {
        let (text, frames) = (files::write_code(&code), frames(&code));
        for algorithm in [null(), c"sc".as_ptr(), c"list".as_ptr(), c"adaptive".as_ptr()] {
            let options = c::Options { algorithm, llr_type: c::MKPOLAR_I8, ..Default::default() };
            let mut handle = null_mut();
            assert_eq!(
                unsafe { c::mkpolar_open(text.as_ptr().cast(), text.len(), &options, &mut handle) },
                c::MKPOLAR_OK
            );
            check_c_batch(&code.to_string(), &frames, |llrs, messages, statuses| unsafe {
                c::mkpolar_decode_i8(
                    handle,
                    llrs.as_ptr(),
                    llrs.len(),
                    messages.as_mut_ptr(),
                    messages.len(),
                    statuses.as_mut_ptr(),
                    statuses.len(),
                )
            });
            unsafe { c::mkpolar_close(handle) };
        }
    }
}

#[test]
fn the_program() {
    let folder = Folder::new();
    for code in codes() {
        let frames = frames(&code);
        folder.write("code.toml", files::write_code(&code));
        let floats = frames.iter().flat_map(|frame| &frame.floats);
        folder.write("frames.f32", Vec::from_iter(floats.flat_map(|llr| llr.to_le_bytes())));
        for options in ["--decoder fast", "--list 8", "--decoder adaptive --precision i8"] {
            let line = "decode --code code.toml frames.f32 --crc-status - -o bits.txt";
            let statuses = folder.ok(&format!("{line} {options}"), "");
            let answer = |(status, bits): (&str, &str)| {
                (status == "passed", u64::from_str_radix(bits, 2).unwrap().to_be_bytes())
            };
            let answers =
                Vec::from_iter(statuses.lines().zip(folder.read("bits.txt").lines()).map(answer));
            judge(&format!("{options} {code}"), &frames, &answers);
        }
    }
}
