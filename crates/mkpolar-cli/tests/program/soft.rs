//! Risks and soft output, through the program and the C handle.

use crate::support::Folder;
use mkpolar as c;
use std::ptr::{null, null_mut};

/// A bit that is sent four times has the sum of its LLRs.
const LLRS: [f32; 8] = [1.0, -0.5, 2.0, -1.5, -2.0, -3.0, 0.5, -1.5];
const SUMS: [f32; 2] = [1.0, -6.0];

fn assert_near(found: impl IntoIterator<Item = f32>, expected: &[f32]) {
    let found = Vec::from_iter(found);
    assert_eq!(found.len(), expected.len());
    let is_near = |(found, expected): (&f32, &f32)| (found / expected - 1.0).abs() < 1e-4;
    assert!(found.iter().zip(expected).all(is_near), "{found:?} for {expected:?}");
}

fn check(risks: impl IntoIterator<Item = f32>, llrs: impl IntoIterator<Item = f32>) {
    assert_near(risks, &SUMS.map(|sum| 1.0 / (1.0 + sum.abs().exp())));
    assert_near(llrs, SUMS.map(|sum| [sum; 4]).as_flattened());
}

#[test]
fn the_program_weighs_a_repeated_bit() {
    let folder = Folder::new();
    let numbers = |name| {
        Vec::from_iter(folder.read(name).split_whitespace().map(|number| number.parse().unwrap()))
    };
    let doubled = LLRS.map(|llr| format!("{}\n", 2.0 * llr)).concat();
    for options in ["--list 2", "--decoder fast --precision i8", "--exact"] {
        let line = "decode -n 4 -k 1 --risk risks.txt --soft-output llrs.txt --input-scale 2";
        let line = format!("{line} --max-risk 0.01 --crc-status - -o bits.txt {options}");
        assert_eq!(folder.ok(&line, &doubled), "failed\npassed\n");
        check(numbers("risks.txt"), numbers("llrs.txt"));
    }
    folder.fails("decode -n 4 -k 1 --max-risk 2", "", "--max-risk is a probability");
}

#[test]
fn a_c_handle_does_too() {
    let options = c::Options { max_risk: 0.01, ..Default::default() };
    let (mut handle, mut messages, mut statuses) = (null_mut(), [9; 2], [9; 2]);
    let (mut risks, mut llrs) = ([0.0; 2], [0.0; 8]);
    let soft = c::Soft { scales: null(), risks: risks.as_mut_ptr(), llrs: llrs.as_mut_ptr() };
    // SAFETY: each pointer comes with its buffer's length.
    unsafe {
        assert_eq!(c::mkpolar_open_sized(4, 1, null(), &options, &mut handle), c::MKPOLAR_OK);
        let (given, messages) = (LLRS.as_ptr().cast(), messages.as_mut_ptr());
        c::mkpolar_decode_soft(handle, given, 8, messages, 2, statuses.as_mut_ptr(), 2, &soft);
        c::mkpolar_close(handle);
    }
    assert_eq!((messages, statuses), ([0, 0x80], [c::MKPOLAR_CRC_FAILED, c::MKPOLAR_OK]));
    check(risks, llrs);
}

#[test]
fn a_simulation_counts_what_its_check_rejects_and_misses() {
    let folder = Folder::new();
    let counts = |options: &str| {
        let points = folder.json(&format!("simulate -n 64 -k 32 --max-frames 4000 {options}"));
        ["frame_errors", "rejected_frames", "undetected_errors"]
            .map(|name| points[0][name].as_u64().unwrap())
    };
    let [errors, rejected, undetected] = counts("--ebn0 2 --list 8");
    assert!(errors > 100 && rejected == 0 && undetected == errors);
    let [same, rejected, undetected] = counts("--ebn0 2 --list 8 --max-risk 0.1");
    assert!(same == errors && rejected + undetected > errors && 4 * undetected < errors);
    // Noise passes a CRC of 4 bits once in 16 times.
    let [_, rejected, alarms] = counts("--esn0 0 --channel noise --crc 4:3");
    assert!(rejected + alarms == 4000 && (200..300).contains(&alarms), "{alarms}");
    let speed = folder.json("bench -n 64 -k 32 --decoder adaptive --seconds 0.01");
    assert!(speed["median_us"].as_f64().unwrap() <= speed["worst_us"].as_f64().unwrap());
}
