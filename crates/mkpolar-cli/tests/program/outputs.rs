//! No output is lost to another, and no older file to a run that fails.

use crate::support::Folder;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};

const CODE: &str = "--kernels 2,2,3 --frozen frozen.txt";
const FRAME: &str = "2 -1 3 4 -2 1 5 -3 2 1 -4 2\n";

#[test]
fn a_file_cannot_also_be_standard_output() {
    let folder = Folder::new();
    folder.write("in", FRAME);
    for line in [
        format!("decode {CODE} in --risk out"),
        format!("decode {CODE} in --soft-output out"),
        format!("decode {CODE} in --crc-status out"),
        format!("decode {CODE} out"),
        format!("simulate {CODE} --ebn0 1 --results out"),
        format!("simulate {CODE} --ebn0 1 --plot out"),
        format!("construct {CODE} --format verilog --decoder fast --test-bench out"),
    ] {
        let out = File::create(folder.path("out")).unwrap();
        let run = folder.command(&line).stdout(out).output().unwrap();
        assert!(!run.status.success(), "{line}");
        assert!(String::from_utf8_lossy(&run.stderr).contains("another output"), "{line}");
    }
}

#[test]
fn notes_do_not_overwrite_a_file_that_is_also_standard_error() {
    let folder = Folder::new();
    folder.write("in", format!("llrs\n{FRAME}"));
    let (line, out) = (format!("decode {CODE} in"), File::create(folder.path("out")).unwrap());
    folder.command(&format!("{line} -o out")).stderr(out).output().unwrap();
    let both = folder.read("out");
    assert!(both.contains(&folder.ok(&line, "")) && both.contains("title"), "{both}");
}

#[cfg(unix)]
#[test]
fn outputs_that_meet_through_a_dangling_link_are_refused() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("out", folder.path("near")).unwrap();
    std::os::unix::fs::symlink("near", folder.path("far")).unwrap();
    for outputs in
        ["-o out --risk near", "-o far --crc-status out", "--risk far --soft-output near"]
    {
        folder.fails(&format!("decode {CODE} {outputs}"), FRAME, "another output");
    }
    folder.ok(&format!("construct {CODE} -o far"), "");
    assert!(folder.path("far").is_symlink() && folder.read("out").contains("frozen"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_header_is_not_replaced_without_its_source() {
    let folder = Folder::new();
    folder.ok("construct -n 16 -k 8 --format c-source -o link.c", "");
    let header = folder.read("link.h");
    std::fs::remove_file(folder.path("link.c")).unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path("link.c")).unwrap();
    folder.fails("construct -n 64 -k 8 --format c-source -o link.c", "", "cannot write link.c");
    assert_eq!(folder.read("link.h"), header);
}

#[test]
fn a_killed_run_leaves_older_arrays_alone() {
    let folder = Folder::new();
    let arrays = ["bits.npy", "risks.npy", "llrs.npy"];
    arrays.iter().for_each(|name| folder.write(name, "older"));
    let outputs = "-o bits.npy --risk risks.npy --soft-output llrs.npy --crc-status -";
    let mut child = folder.start(&format!("decode {CODE} {outputs}"));
    child.stdin.as_mut().unwrap().write_all(FRAME.repeat(20).as_bytes()).unwrap();
    // A frame's status is the last of it to be written.
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(arrays.map(|name| folder.read(name)), ["older"; 3]);
}
