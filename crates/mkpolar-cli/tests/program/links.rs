//! Signals and files of other tools, QAM and syndromes.

use crate::support::*;
use serde_json::{Value, json};

fn bpsk(bits: &str) -> String {
    bits.replace('1', "-3 ").replace('0', "3 ")
}

fn line(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_mib_and_a_dci_come_back_from_the_air() {
    let (folder, mib) = (Folder::new(), "011011000010001110010100");
    let sent = folder.ok(
        &format!("nr pbch --cell 191 --l-max 8 --mib {mib} --sfn 874 --ssb-index 5 --bpsk"),
        "",
    );
    assert_eq!(
        line(&folder.clean("nr mib --cell 191 --l-max 8", &sent)),
        json!({"mib": mib, "sfn": 874, "half_frame": 0, "ssb_index": 5, "k_ssb_high": 0, "passed": true})
    );
    assert_eq!(
        line(&folder.notes("nr mib --cell 190 --l-max 8", &sent, "check --cell"))["passed"],
        false
    );
    folder.notes("nr mib --cell 191 --l-max 8 --flip-sign", &sent, "leave out --flip-sign");
    folder.fails("nr mib --cell 1008 --l-max 8", &sent, "0 to 1007");

    let payload = "110".repeat(13);
    let word = folder.ok("encode --nr dci -n 216 -k 39 --rnti 0x4601", &payload);
    let llrs = "0 ".repeat(216) + "\n" + &bpsk(&folder.ok("nr scramble -n 216 --cell 7", &word));
    for rntis in ["any", "5,0x4601"] {
        let found =
            folder.ok(&format!("nr search -k 60,39,41 -n 216 --rnti {rntis} --cell 7"), &llrs);
        assert_eq!(line(&found), json!({"candidate": 1, "rnti": 0x4601, "payload": payload}));
    }
    assert_eq!(folder.notes("nr search -k 39 -n 216 --rnti any", &llrs, "need --cell"), "");
}

#[test]
fn gnu_radios_frames_get_their_hint_and_then_decode() {
    let (folder, message) = (Folder::new(), "1101000110".repeat(13)[..128].to_owned() + "\n");
    let word = folder.ok("encode -n 256 -k 128", &message).into_bytes();
    let theirs: String = (0..=255u8)
        .map(|at| if word[usize::from(at.reverse_bits())] == b'1' { "3 " } else { "-3 " })
        .collect();
    folder.notes("decode -n 256 -k 128 --flip-sign", &theirs, "--bit-reversed");
    assert_eq!(folder.clean("decode -n 256 -k 128 --flip-sign --bit-reversed", &theirs), message);
}

#[test]
fn a_whole_file_survives_with_its_lowest_bits_first() {
    let folder = Folder::new();
    let code = "-n 100 -k 50 --lsb-first --interleave";
    folder.ok(
        &format!("encode {code} --input-format bytes --bpsk -o sent.i16"),
        "some bytes of a file",
    );
    assert_eq!(
        folder.ok(&format!("decode {code} sent.i16 --output-format bytes"), ""),
        "some bytes of a file"
    );
}

#[test]
fn each_frame_needs_one_syndrome_of_the_right_length() {
    let (folder, words) = (Folder::new(), "1011".repeat(16) + "\n" + &"0010".repeat(16) + "\n");
    folder.ok(
        "construct -n 64 -k 24 --construction de --channel bsc --probability 0.03 -o code.toml",
        "",
    );
    let syndromes = folder.ok("encode --code code.toml --syndrome", &words);
    let (decode, copy) =
        ("decode --code code.toml --syndrome s.txt", bpsk(&words.replacen('1', "0", 1)));
    folder.write("s.txt", &syndromes);
    assert_eq!(folder.ok(decode, &copy), words);
    for (text, cause) in [
        (&syndromes[..41], "only 1"),
        (&syndromes.repeat(2), "more of them"),
        (&syndromes[1..], "have 40 bits"),
    ] {
        folder.write("s.txt", text);
        folder.fails(decode, &copy, cause);
    }
}

#[test]
fn an_interleaver_pays_on_qam_and_simulate_says_so() {
    let folder = Folder::new();
    let simulate = "simulate -n 300 -k 96 --crc 11-5G --list 8 --channel awgn-16qam --ebn0 5";
    folder.notes(&format!("{simulate} --max-frames 1"), "", "--interleave");
    assert!(
        counts(&folder.json(&format!("{simulate} --max-frames 20000 --interleave")))[0][1] <= 10
    );
}

#[test]
fn options_that_do_not_fit_together_are_refused() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("construct -n 100 -k 50 --bit-reversed", "leave out --bit-reversed"),
        ("construct -n 64 -k 32 --bit-reversed --interleave", "cannot be used with"),
        ("construct -n 64 -k 32 --pac 133 --pac-message v --systematic", "--pac-message v"),
        ("construct -n 64 -k 32 --probability 0.1", "--channel"),
        ("construct --kernels 5,2 -k 5 --construction de", "--construction ga"),
        ("encode --nr bch --syndrome", "--nr"),
        ("encode --nr downlink -n 120 -k 30 --rnti 1", "only DCI"),
        ("encode -n 64 -k 32 --lsb-first", "packed or bytes"),
    ] {
        folder.fails(arguments, "", cause);
    }
}
