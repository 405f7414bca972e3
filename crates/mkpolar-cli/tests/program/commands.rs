//! Each command on good and bad input.

use crate::support::*;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Command;

const CODE: &str = "--kernels 2,2,3 --frozen frozen.txt";
/// Rows 5 and 11 of the paper's G_12 add up to this.
const CODEWORD: &str = "000000011011\n";
const MESSAGE: &str = "100001\n";
const LLRS: &str = "2 3 -0.5 1 2 3 2 -3 -1 2 -2 -3\n";

#[test]
fn encodes_and_decodes_with_every_option() {
    let folder = Folder::new();
    assert_eq!(folder.ok(&format!("encode {CODE}"), MESSAGE), CODEWORD);
    for options in [
        "--decoder sc",
        "--exact",
        "--list 4",
        "--decoder sc --list 4",
        "--precision i8",
        "--q-bits 10 --channel-bits 5",
        "--backend scalar",
    ] {
        assert_eq!(folder.ok(&format!("decode {CODE} {options}"), LLRS), MESSAGE, "{options}");
    }
    for extension in ["txt", "f32", "i8", "npy"] {
        folder.ok(&format!("encode {CODE} --bpsk -o symbols.{extension}"), &MESSAGE.repeat(3));
        assert_eq!(folder.ok(&format!("decode {CODE} symbols.{extension}"), ""), MESSAGE.repeat(3));
    }
    folder.ok(&format!("decode {CODE} -o message.packed"), LLRS);
    assert_eq!(fs::read(folder.path("message.packed")).unwrap(), [0b1000_0100]);
    assert!(folder.ok("demo", "").contains("recovered"));
}

#[test]
fn every_saved_form_gives_the_same_code() {
    let folder = Folder::new();
    for format in ["toml", "frozen", "cde", "pc"] {
        folder.ok(&format!("construct -n 72 -k 30 --format {format} -o code.{format}"), "");
    }
    let codeword = |code: &str| folder.ok(&format!("encode {code}"), &"110".repeat(10));
    for code in [
        "--code code.toml",
        "--cde code.cde --frozen code.frozen",
        "--cde code.cde --reliability code.pc -k 30",
    ] {
        assert_eq!(codeword(code), codeword("-n 72 -k 30"));
    }
}

#[test]
fn failed_crcs_are_results_with_a_hint() {
    let (folder, code) = (Folder::new(), "-n 64 -k 8 --crc 16:0x1021");
    let symbols = folder.ok(&format!("encode {code} --bpsk"), "10110011\n00001111\n");
    let (succeeded, output, messages) =
        folder.run(&format!("decode {code} --flip-sign --list 4"), &symbols);
    assert!(
        succeeded
            && output.lines().count() == 2
            && messages.contains("frame 2: CRC failed")
            && messages.contains("opposite sign"),
        "{messages}"
    );
    let mixed = format!("{symbols}{}\n", "-1 -1 1 -1 1 1 1 -1 ".repeat(8));
    let (_, _, messages) = folder.run(&format!("decode {code} --crc-status crc.txt"), &mixed);
    assert_eq!(
        (folder.read("crc.txt").as_str(), messages.contains("hint")),
        ("passed\npassed\nfailed\n", false)
    );
}

#[test]
fn nothing_is_lost_on_failure() {
    let folder = Folder::new();
    assert_eq!(
        folder.fails(
            &format!("decode {CODE}"),
            &format!("{LLRS}1 2 3"),
            "line 2: a partial frame has 3 of 12 values: 9 are missing"
        ),
        MESSAGE
    );
    fs::write(folder.path("old"), LLRS).unwrap();
    folder.fails(&format!("decode {CODE} old -o ./old"), "", "also an input");
    folder.fails(&format!("decode {CODE} absent -o old"), "", "cannot read absent");
    folder.fails(&format!("decode {CODE} -o old"), "1 2 x 4\n", "not a number");
    folder.fails(&format!("construct {CODE} -o frozen.txt"), "", "also an input");
    folder.fails(&format!("simulate {CODE} --ebn0 1 --list 1025 -o old"), "", "1024");
    folder.fails(&format!("simulate {CODE} --ebn0 1 --results old"), "", "not results");
    assert_eq!(folder.read("old"), LLRS);
    if cfg!(target_os = "linux") {
        folder.fails(&format!("decode {CODE} -o /dev/full"), LLRS, "No space left");
        folder.fails(&format!("construct {CODE} -o /dev/full"), "", "No space left");
    }
}

#[test]
fn limits_are_refused_at_once() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("construct -n 99999999999 -k 1", "1048576"),
        ("construct -n 12 -k 13", "K > N"),
        ("construct --kernels 11/11 -k 1", "singular"),
        ("construct --kernels 2,3 -k 2 --frozen frozen.txt", "wrong length"),
        ("memory -n 12 --list 129", "from 1 to 128"),
        ("simulate -n 12 -k 6 --ebn0 0:9:1e-9", "at most 1000 points"),
        ("simulate -n 12 -k 6 --ebn0 1 --shard 2/2", "no shard 2/2"),
        ("simulate -n 12 -k 0 --ebn0 1", "one message bit"),
    ] {
        folder.fails(arguments, "", cause);
    }
}

#[test]
fn a_pipe_gets_each_frame_at_once_and_may_close() {
    let folder = Folder::new();
    let mut child = folder.start(&format!("decode {CODE}"));
    let (mut input, mut line) = (child.stdin.take().unwrap(), String::new());
    input.write_all(LLRS.as_bytes()).unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, MESSAGE);
    while input.write_all(LLRS.as_bytes()).is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn shards_merge_to_the_whole() {
    let (folder, run) = (Folder::new(), "simulate -n 48 -k 24 --ebn0 -1:2:1.5 --max-frames 1001");
    for shard in 0..3 {
        folder.ok(&format!("{run} --shard {shard}/3 --threads {shard} -o part{{shard}}.json"), "");
    }
    let whole = counts(&folder.json(run));
    assert_eq!(
        (whole.len(), &counts(&folder.json("merge part0.json part2.json part1.json"))),
        (3, &whole)
    );
    folder.fails("merge part0.json part0.json", "", "twice");
    folder.ok("merge part0.json --plot fer.svg --overlay part1.json", "");
    assert!(folder.read("fer.svg").contains("(48,24)"));
}

#[cfg(unix)]
#[test]
fn a_stopped_run_keeps_its_counts_and_goes_on() {
    for signal in ["-INT", "-KILL"] {
        let (folder, run) =
            (Folder::new(), "simulate -n 256 -k 128 --ebn0 2 --list 32 --threads 1");
        let child =
            folder.start(&format!("{run} --max-frames 1e12 --results saved.json --format json"));
        while !folder.path("saved.json").exists() {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap();
        let (output, saved) = (
            child.wait_with_output().unwrap(),
            counts(&serde_json::from_str(&folder.read("saved.json")).unwrap()),
        );
        assert!(
            signal == "-KILL"
                || output.status.code() == Some(130)
                    && counts(&serde_json::from_slice(&output.stdout).unwrap()) == saved
        );
        let run = format!("{run} --max-frames {}", saved[0][0] + 500);
        assert_eq!(
            counts(&folder.json(&format!("{run} --results saved.json"))),
            counts(&folder.json(&run))
        );
    }
}

#[test]
fn reports_hold_their_figures() {
    let folder = Folder::new();
    let memory = folder.json("memory --kernels 2,2,3,3,3,3,3 --q-bits 6");
    let figures = ["llrs", "partial_sums", "naive_llrs", "naive_partial_sums", "bits", "bytes"]
        .map(|name| memory[name].as_u64().unwrap());
    assert_eq!(figures, [1822, 1335, 7776, 6804, 1822 * 6 + 1335 + 972, 1822 + 167 + 122]);
    assert_eq!(folder.json("memory --kernels 2,2,3 --list 4")["llrs"], 12 + 4 * 10);
    assert_eq!(folder.json("memory -n 972")["orders"][0]["kernels"], "3,3,3,3,3,2,2");
    assert!(folder.ok("memory --kernels 2,2,3", "").contains("6 × 1"));
    let kernels = folder.ok("construct --kernels 2,2,3 -k 6 --format cde", "");
    assert!(folder.ok("memory --cde -", &kernels).contains("N = 12 on 2,2,3"));
    assert_eq!(folder.json("kernel 3")["partial_distances"], serde_json::json!([1, 2, 2]));
    assert!(folder.run("kernel 11/01", "").2.contains("does not polarise"));
    for (flag, is_allowed) in [("--batch", true), ("--no-machine-code", false)] {
        let bench = folder.json(&format!("bench -n 48 -k 8 --seconds 0 {flag}"));
        let can = bench["backend"] != "portable" && std::env::var_os("MKPOLAR_NO_JIT").is_none();
        assert_eq!(bench["machine_code"], is_allowed && can);
    }
    let bench = folder.json("bench -n 48 -k 8 --ebn0 9 --batch --seconds 0 --backend portable");
    assert!(
        bench["backend"] == "portable"
            && bench["frame_errors"] == 0
            && bench["us_per_frame"].as_f64() > Some(0.0)
    );
    assert!(folder.ok("completions bash", "").contains("--design-ebn0"));
}

#[test]
fn traces_are_digit_reversed_and_in_twos_complement() {
    let folder = Folder::new();
    let table = folder
        .ok(&format!("trace {CODE} --q-bits 5 --readmemh rtl"), "0 1 2 3 4 5 6 -7 -8 9 -10 -99\n");
    assert_eq!(
        folder.read("rtl/lambda0.hex").replace('\n', " "),
        "00 06 03 09 01 19 04 16 02 18 05 11 "
    );
    assert_eq!(folder.read("rtl/upsilon.hex").lines().count(), 12);
    assert!(table.contains("Π1(5,0)") && !table.contains("Π1(0,1)"));
}
