//! What the release at a48dc71 offered. It wrote the files in `released`, which never change.

use crate::support::*;
use mkpolar_std::files::parse_crc;
use std::fs;

const CODES: [&str; 3] = ["binary", "ternary", "mixed"];

fn released() -> Folder {
    let folder = Folder::new();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released")).unwrap() {
        let file = file.unwrap();
        fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

/// The CRC-32 of zlib, which reflects its input and its result.
fn zlib_crc(text: &str) -> u32 {
    let bytes: Vec<u8> = text.bytes().map(u8::reverse_bits).collect();
    !parse_crc("32-GZIP:0xFFFFFFFF").unwrap().checksum(&bytes, 8 * bytes.len()).reverse_bits()
}

#[test]
fn options_and_code_files_give_the_released_codewords() {
    let folder = released();
    for line in folder.read("codewords.txt").lines() {
        let (expected, options) = line.split_once(' ').unwrap();
        let bits = options.split("-k ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        let message: String =
            (0..bits).map(|at: usize| ["0", "1"][(at * at / 3 + at / 7) % 2]).collect();
        let codeword = folder.ok(&format!("encode {options}"), &message);
        assert_eq!(format!("{:08x}", zlib_crc(&codeword)), expected, "{options}");
    }
}

#[test]
fn code_files_are_saved_as_released() {
    let folder = released();
    for code in CODES.map(|name| format!("{name}.toml")) {
        assert_eq!(folder.ok(&format!("construct --code {code}"), ""), folder.read(&code));
    }
}

#[test]
fn results_go_on_to_the_released_counts() {
    let folder = released();
    for line in folder.read("resumed.txt").lines() {
        let [file, expected, options] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let stored: serde_json::Value = serde_json::from_str(&folder.read(file)).unwrap();
        assert_eq!(folder.json(&format!("merge {file}")), stored);
        let resumed =
            folder.json(&format!("simulate {options} --max-frames 2000 --results {file}"));
        assert_eq!(
            counts(&resumed).pop().unwrap().map(|count| count.to_string()).join(","),
            expected
        );
    }
}

/// Every line of `old` that is not a comment must be in `new`, in the same order.
fn assert_keeps(old: &str, new: &str) {
    let mut lines = new.lines();
    for line in
        old.lines().filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("/*"))
    {
        assert!(lines.any(|kept| kept == line), "{line}");
    }
}

/// Clears the hints that the release put in a fast plan's spare bits, which no decoder needs. The
/// fourth byte of a step without them repeats its first.
fn without_hints(constants: &str) -> String {
    let (before, plan) = constants.split_once("FAST_PLAN").unwrap();
    let (plan, after) = plan.split_once("LIST_PLAN").unwrap();
    let word = |(index, text): (usize, &str)| {
        let Some(index) = index.checked_sub(1) else { return text.to_owned() };
        let word = u32::from_str_radix(&text[..8], 16).unwrap();
        let word = match index {
            0 | 1 => word,
            _ if index % 2 == 0 => word & 0x00ff_1fff | word << 24,
            _ => word & 0x000f_ffff,
        };
        format!("0x{word:08x}{}", &text[8..])
    };
    format!(
        "{before}FAST_PLAN{}LIST_PLAN{after}",
        plan.split("0x").enumerate().map(word).collect::<String>()
    )
}

/// `.ci/host-c` also compiles the released headers, and decodes in the sizes that they name.
#[test]
fn constants_and_the_c_header_keep_all_that_they_named() {
    let folder = released();
    for name in CODES {
        let written = |options| folder.ok(&format!("construct --code {name}.toml {options}"), "");
        let old = |extension| without_hints(&folder.read(&format!("{name}.{extension}")));
        assert_keeps(&old("rs.txt"), &written("--format rust".into()));
        assert_keeps(&old("h"), &written(format!("--format c --name {name}")));
    }
    assert_keeps(
        &folder.read("mkpolar.h"),
        include_str!("../../../mkpolar-capi/include/mkpolar.h"),
    );
}
