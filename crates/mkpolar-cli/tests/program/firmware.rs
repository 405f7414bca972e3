//! What `construct` writes and says for a microcontroller. `cargo xtask c-source` runs the C.

use crate::support::Folder;

const TO_C: &str = "--format c-source --name link -o link.c";

#[test]
fn c_source_is_two_files_with_the_decoder_that_was_asked_for() {
    let folder = Folder::new();
    folder.ok("construct -n 20 -k 8 --best --list 2 --kernel-set 2,3 -o best.toml", "");
    for (options, method) in [
        ("-n 72 -k 36", "on a pruned tree"),
        ("-n 72 -k 36 --decoder sc", "bit by bit"),
        ("-n 72 -k 36 --crc 6-5G --list 4", "a list of 4 paths"),
        ("-n 72 -k 36 --crc 6-5G --decoder list", "a list of 8 paths"),
        ("--code best.toml", "a list of 2 paths"),
    ] {
        folder.notes(&format!("construct {options} {TO_C}"), "", "bytes of RAM, and its tables");
        assert!(folder.read("link.h").contains(method), "{options}");
        assert!(folder.read("link.c").contains("#include \"link.h\""), "{options}");
    }
}

#[test]
fn a_code_pays_only_for_what_it_uses() {
    let folder = Folder::new();
    let parts = ["t3_0", "t5_0", "checksum", "constraints", "fork_at"];
    for (options, used) in [
        ("-n 64 -k 32 --kernel-set 2", ""),
        ("--kernels 2,3,3,2 -k 24 --crc 6-5G", "t3_0 checksum"),
        ("--kernels 5,2,2,2 -k 36 --decoder sc", "t5_0"),
        ("-n 64 -k 32 --kernel-set 2 --pac 1011011 --list 4", "constraints fork_at"),
    ] {
        folder.ok(&format!("construct {options} {TO_C}"), "");
        let source = folder.read("link.c");
        let found = Vec::from_iter(parts.into_iter().filter(|part| source.contains(part)));
        assert_eq!(found.join(" "), used, "{options}");
    }
}

#[test]
fn what_c_source_cannot_be_is_refused_with_the_way_out() {
    let folder = Folder::new();
    for (options, cause) in [
        (format!("--kernels K16,2 -k 16 {TO_C}"), "--kernel-set 2,3,5"),
        (format!("-n 64 -k 32 --list 33 {TO_C}"), "from 1 to 32 paths"),
        (format!("-n 64 -k 32 --list 4 --decoder sc {TO_C}"), "leave out --decoder sc"),
        ("-n 64 -k 32 --format c-source".into(), "-o link.c"),
        ("-n 64 -k 32 --format c-source --name 5g -o link.c".into(), "C identifier"),
        ("-n 64 -k 32 --list 4".into(), "--list needs --best"),
    ] {
        folder.fails(&format!("construct {options}"), "", cause);
        assert!(!folder.path("link.c").exists() && !folder.path("link.h").exists(), "{options}");
    }
    folder.write("link.h", "int ours(void);\n");
    folder.fails(&format!("construct -n 64 -k 32 {TO_C}"), "", "link.h is not from mkpolar");
    assert_eq!(folder.read("link.h"), "int ours(void);\n");
}

#[test]
fn large_kernels_are_called_dear_for_a_microcontroller() {
    let folder = Folder::new();
    for format in ["c", "rust"] {
        let options = format!("-k 64 --crc 6-5G --list 8 --format {format}");
        folder.notes(&format!("construct --kernels K16,2,2,2 {options}"), "", "--kernel-set 2,3");
        let (_, _, messages) =
            folder.run(&format!("construct --kernels 2,2,2,2,3,3 {options}"), "");
        assert!(
            messages.contains("bytes of RAM") && !messages.contains("--kernel-set"),
            "{messages}"
        );
    }
}

#[test]
fn a_crc_that_a_dead_radio_passes_is_named() {
    let folder = Folder::new();
    for format in [TO_C, "--format c", "--format rust"] {
        folder.notes(&format!("construct -n 64 -k 24 --crc 16-CCITT {format}"), "", "dead radio");
        folder.clean(&format!("construct -n 64 -k 24 --crc CRC-16/IBM-3740 {format}"), "");
    }
}

#[test]
fn generated_files_name_their_version_command_and_licence() {
    let folder = Folder::new();
    for (format, files) in [
        (TO_C, &["link.c", "link.h"][..]),
        ("--format c -o a.h", &["a.h"]),
        ("--format rust -o a.rs", &["a.rs"]),
        ("--format verilog --decoder fast -o a.v --test-bench b.v", &["a.v", "b.v"]),
    ] {
        let line = format!("construct -n 16 -k 8 {format}");
        folder.ok(&line, "");
        for text in files.iter().map(|name| folder.read(name)) {
            let facts = [env!("CARGO_PKG_VERSION"), "MIT OR Apache-2.0", &line];
            assert!(facts.iter().all(|fact| text.contains(fact)), "{text}");
        }
    }
}

#[test]
fn the_advised_size_of_an_llr_loses_no_frames_to_saturation() {
    let (folder, code) = (Folder::new(), "-n 1024 -k 128 --design-ebn0 2 --list 8");
    folder.ok(&format!("construct {code} {TO_C}"), "");
    let header = folder.read("link.h");
    let size = header.split("#define LINK_TYPICAL_LLR ").nth(1).unwrap().lines().next().unwrap();
    let errors = |size: f64| {
        let (hard_bits, true_llr) = ("--channel bsc --probability 0.19", (0.81f64 / 0.19).ln());
        let line = format!(
            "simulate {code} {hard_bits} --precision i8 --scale {} --max-frames 1500",
            size / true_llr
        );
        folder.json(&line)[0]["frame_errors"].as_u64().unwrap()
    };
    assert!(3 * (errors(size.parse().unwrap()) + 1) < errors(20.0));
}
