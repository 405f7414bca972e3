//! What each release offered. It wrote the files in its folder under `released`, which never change.

use crate::support::*;
use mkpolar_std::files::parse_crc;
use std::fs;

const RELEASES: [&str; 3] = ["a48dc71", "7a0e019", "eb3f1d3"];
const CODES: [&str; 3] = ["binary", "ternary", "mixed"];

fn released(release: &str) -> Folder {
    let folder = Folder::new();
    let files = format!("{}/tests/released/{release}", env!("CARGO_MANIFEST_DIR"));
    for file in fs::read_dir(files).unwrap() {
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
    for folder in RELEASES.map(released) {
        for line in folder.read("codewords.txt").lines() {
            let (expected, options) = line.split_once(' ').unwrap();
            let bits = options.split("-k ").nth(1).unwrap().split(' ').next().unwrap();
            let bit = |at: usize| ["0", "1"][(at * at / 3 + at / 7) % 2];
            let message: String = (0..bits.parse().unwrap()).map(bit).collect();
            let codeword = folder.ok(&format!("encode {options}"), &message);
            assert_eq!(format!("{:08x}", zlib_crc(&codeword)), expected, "{options}");
        }
    }
}

/// Two ends of a link each run the search, so what it chooses is a wire format. Each line of
/// `best.txt` has the checksum of a code file from its second line up to its design.
#[test]
#[ignore = "takes a minute and a half"]
fn the_search_for_the_best_code_makes_the_released_choices() {
    let folder = released("7a0e019");
    for line in folder.read("best.txt").lines() {
        let (expected, options) = line.split_once(' ').unwrap();
        let file = folder.ok(&format!("construct --best {options}"), "");
        let code = file.split_once('\n').unwrap().1.split_once("[design]").unwrap().0;
        assert_eq!(format!("{:08x}", zlib_crc(code)), expected, "{options}");
    }
}

#[test]
fn code_files_are_saved_as_released() {
    let others: [&[&str]; 3] = [&[], &["dci", "uci", "best"], &["best", "downlink"]];
    for (release, more) in RELEASES.into_iter().zip(others) {
        let folder = released(release);
        for code in CODES.iter().chain(more).map(|name| format!("{name}.toml")) {
            assert_eq!(folder.ok(&format!("construct --code {code}"), ""), folder.read(&code));
        }
    }
}

fn assert_opens_whole(folder: &Folder, results: &str) {
    let stored: serde_json::Value = serde_json::from_str(&folder.read(results)).unwrap();
    assert_eq!(folder.json(&format!("merge {results}")), stored);
}

#[test]
fn results_go_on_to_the_released_counts() {
    for folder in RELEASES.map(released) {
        for line in folder.read("resumed.txt").lines() {
            let [file, expected, options] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                panic!()
            };
            assert_opens_whole(&folder, file);
            let resumed =
                folder.json(&format!("simulate {options} --max-frames 2000 --results {file}"));
            let found = counts(&resumed).pop().unwrap().map(|count| count.to_string());
            assert_eq!(found.join(","), expected, "{file}");
        }
    }
}

#[test]
fn results_of_the_hasty_early_stop_are_not_mixed_in_silence() {
    let folder = released("eb3f1d3");
    assert_opens_whole(&folder, "early-stop.json");
    let line = "simulate -n 256 -k 128 --decoder adaptive --list 8 --precision i8 --ebn0 2 --max-frames 700";
    folder.ok(&format!("{line} --seed 1 --results new.json"), "");
    folder.fails("merge early-stop.json new.json", "", "an earlier release");
    folder.notes(&format!("{line} --results early-stop.json"), "", "a mixture");
}

#[test]
fn pooled_results_take_another_seed() {
    let folder = released("7a0e019");
    assert_opens_whole(&folder, "pooled.json");
    assert_eq!(counts(&folder.json("merge pooled.json third-seed.json")), [[1500, 204, 1858]]);
}

#[test]
fn a_released_stream_of_bytes_keeps_its_trailer() {
    let (folder, text) = (released("7a0e019"), "Every stored format carries a version.\n");
    assert_eq!(folder.ok("decode --code ternary.toml stream.txt --output-format bytes", ""), text);
    let written = folder.ok("encode --code ternary.toml --input-format bytes --bpsk", text);
    assert_eq!(written, folder.read("stream.txt"));
}

/// A syndrome may be stored for years, as that of a fingerprint is.
#[test]
fn released_syndromes_stay_and_give_their_words_back() {
    let folder = released("eb3f1d3");
    for line in folder.read("syndromes.txt").lines() {
        let [word, syndrome, options] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!()
        };
        assert_eq!(folder.ok(&format!("encode --syndrome {options}"), word).trim(), syndrome);
        folder.write("syndrome.txt", syndrome);
        let llrs = word.replace('1', "-4 ").replace('0', "4 ");
        let found = folder.ok(&format!("decode --syndrome syndrome.txt {options}"), &llrs);
        assert_eq!(found.trim(), word);
    }
}

/// `cargo xtask c-source` runs these calls.
#[test]
fn the_generated_c_keeps_its_types_and_calls() {
    let folder = released("eb3f1d3");
    folder.ok("construct --code ternary.toml --format c-source --name link --list 4 -o new.c", "");
    assert_keeps(&folder.read("link.h"), &folder.read("new.h"));
}

/// Every line of `old` that is not a comment must be in `new`, in the same order.
fn assert_keeps(old: &str, new: &str) {
    let mut lines = new.lines();
    let is_comment =
        |line: &str| ["//", "/*", "*"].iter().any(|mark| line.trim().starts_with(mark));
    for line in old.lines().filter(|line| !is_comment(line)) {
        assert!(lines.any(|kept| kept == line), "{line}");
    }
}

/// Clears the hints that a48dc71 put in a fast plan's spare bits, which no decoder needs. The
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

/// A plan that needs the library's feature `any-kernel` is an array inside a struct, which a macro names.
fn with_bare_plans(header: &str) -> String {
    let mut plan = "";
    let bare = |line| match str::strip_prefix(line, "    uint32_t words") {
        Some(size) => format!("static const uint32_t {plan}{} = {{", size.trim_end_matches(';')),
        None => {
            if line.ends_with("_linked.words)") {
                plan = line.split(' ').nth(1).unwrap();
            }
            line.replace("}};", "};")
        }
    };
    Vec::from_iter(header.lines().map(bare)).join("\n")
}

/// `.ci/host-c` also compiles the released headers, and decodes in the sizes that they name.
#[test]
fn constants_and_the_c_header_keep_all_that_they_named() {
    for release in RELEASES {
        let folder = released(release);
        let bare = |header: String| match release {
            "eb3f1d3" => header,
            _ => with_bare_plans(&header),
        };
        for name in CODES {
            let written =
                |options| folder.ok(&format!("construct --code {name}.toml {options}"), "");
            let old = |extension| match folder.read(&format!("{name}.{extension}")) {
                constants if release == "a48dc71" => without_hints(&constants),
                constants => constants,
            };
            assert_keeps(&old("rs.txt"), &written("--format rust".into()));
            assert_keeps(&old("h"), &bare(written(format!("--format c --name {name}"))));
        }
        let header = include_str!("../../../mkpolar-capi/include/mkpolar.h");
        assert_keeps(&folder.read("mkpolar.h"), header);
    }
}
