//! Stronger codes, 5G and Verilog.

use crate::support::*;

fn round_trip(folder: &Folder, options: &str, message: &str) {
    let symbols = folder.clean(&format!("encode {options} --bpsk"), message);
    assert_eq!(folder.clean(&format!("decode {options}"), &symbols).trim(), message, "{options}");
}

#[test]
fn both_ends_find_the_same_best_code() {
    let folder = Folder::new();
    folder.notes("construct -n 20 -k 8 --best --list 2 -o best.toml", "", "PC cost    i8 RAM");
    let symbols = folder.clean("encode -n 20 -k 8 --best --list 2 --bpsk", "10110010");
    assert_eq!(folder.clean("decode --code best.toml", &symbols).trim(), "10110010");
    let points = folder.json("simulate -n 20 -k 8 --best --list 2 --ebn0 1,2 --max-frames 64");
    assert!(points[1]["setup"]["design"].as_str().unwrap().starts_with("fixed"));
}

#[test]
fn a_best_code_remembers_its_list() {
    let folder = Folder::new();
    folder.ok("construct -n 20 -k 8 --best --list 2 -o best.toml", "");
    let simulate = "simulate --code best.toml --ebn0 1 --max-frames 2000 --frame-errors 2000";
    let [own, list, fast] = ["", " --list 2", " --decoder fast"]
        .map(|more| counts(&folder.json(&format!("{simulate}{more}"))));
    assert!(own == list && own != fast);
}

#[test]
fn a_large_code_file_is_read_back() {
    let folder = Folder::new();
    folder.ok("construct -n 64 -k 32 --pac 1011011 -o pac.toml", "");
    let padding = format!("# {}\n", "x".repeat(1000)).repeat(70_000);
    folder.write("large.toml", folder.read("pac.toml") + &padding);
    let constraints =
        |name| folder.ok(&format!("construct --code {name} --format constraints"), "");
    assert_eq!(constraints("large.toml"), constraints("pac.toml"));
    folder.fails("construct -n 65536 -k 32768 --pac 1011011", "", "23171");
}

#[test]
fn dynamic_bits_are_taken_and_written() {
    let folder = Folder::new();
    folder.write("sums.txt", "6: 5\n");
    let options = "--kernels 2,2,3 --frozen frozen.txt --constraints sums.txt";
    round_trip(&folder, &format!("{options} -L 1"), "101101");
    folder.notes(&format!("decode {options}"), &"1 ".repeat(12), "help only a list");
    round_trip(&folder, "-n 16 -k 6 --subcode 2,1 -L 128", "101101");
    assert_eq!(folder.clean(&format!("construct {options} --format constraints"), ""), "6: 5\n");
    folder.notes(&format!("construct {options} --format frozen"), "", "leaves out the 1 dynamic");
    folder.fails("construct -n 16 -k 15 --subcode 2", "", "lower --subcode");
    folder.fails("construct -n 16 -k 6 --pac 110", "", "ends in 1");
}

#[test]
fn a_weak_default_says_so() {
    let folder = Folder::new();
    folder.notes("construct -n 1944 -k 972", "", "--fit any");
    folder.notes("simulate -n 1944 -k 972 --ebn0 2 --max-frames 1", "", "--fit any");
    folder.clean("construct -n 1943 -k 972", "");
    folder.clean("construct -n 1944 -k 972 --fit exact", "");
}

#[test]
fn nr_works_wherever_a_code_does() {
    let folder = Folder::new();
    round_trip(&folder, "--nr uci -k 13 -n 77 -L 8", "1011001110001");
    round_trip(&folder, "--nr bch --precision i8", &"1101".repeat(8));
    let symbols = folder.ok("encode --nr dci -k 4 -n 108 --rnti 0x4601 --bpsk", "1011");
    assert_eq!(
        folder.ok("decode --nr dci -k 4 -n 108 --rnti 17921 --crc-status - -o bits.txt", &symbols),
        "passed\n"
    );
    folder.notes("decode --nr dci -k 4 -n 108 --rnti 17920", &symbols, "CRC failed");
    assert_eq!(
        counts(&folder.json(
            "simulate --nr dci -k 40 -n 432 --channel awgn-64qam --ebn0 12 --max-frames 200"
        )),
        [[200, 0, 0]]
    );
    folder.fails("encode --nr uci -k 11 -n 100", "", "TS 38.212");
    folder.fails("encode --nr uci -k 12 -n 100 --rnti 1", "", "only DCI");
    folder.fails("construct --nr bch --format rust", "", "mkpolar-nr");
    folder.fails("trace --nr bch", &"1\n".repeat(864), "without --nr");
}

#[test]
fn verilog_is_written_or_refused() {
    let folder = Folder::new();
    let text = folder
        .clean("construct -n 72 -k 36 --fit exact --format verilog --name link --q-bits 5", "");
    assert!(text.contains("module link #(\n    parameter Q = 5,") && !text.contains("mkpolar_"));
    folder.notes(
        "construct --kernels 2,2,3 -k 6 --format verilog -P 4",
        "",
        "has 3 processing elements",
    );
    let pruned = "construct -n 256 -k 40 --crc 6-5G --format verilog --decoder fast -P 16";
    let text = folder.clean(&format!("{pruned} --port-width 4 --test-bench bench.v"), "");
    assert!(text.contains("[31:0] s_axis_tdata") && text.contains("module polar_encoder ("));
    assert!(folder.read("bench.v").contains("  polar decoder ("));
    folder.notes(&format!("{pruned} --port-width 1"), "", "waits for its input");
    for (options, cause) in [
        ("--kernels K16", "T2, T3 and T5"),
        ("-n 16 --systematic", "--systematic"),
        ("-n 16 --crc 3:3", "--crc"),
        ("-n 16 --name wire", "keyword"),
        ("-n 16 -P 0", "--elements"),
        ("-n 1000000 --best", "at most 32768 inputs"),
        ("-n 16 --port-width 4", "--decoder fast"),
        ("-n 16 --test-bench bench.v", "--decoder fast"),
        ("-n 16 --decoder list", "no list"),
        ("-n 16 --decoder fast --interleave", "--interleave"),
        ("--kernels 2,2,3 --decoder fast --systematic", "--kernel-set 2"),
        ("-n 16 --decoder fast -o core.v --test-bench core.v", "core.v"),
    ] {
        folder.fails(&format!("construct -k 6 --format verilog {options}"), "", cause);
    }
}
