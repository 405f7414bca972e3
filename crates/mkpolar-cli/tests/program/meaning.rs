//! Options and code files that could mean something else than the user thinks.

use crate::support::{Folder, counts, npy};

#[test]
fn a_frozen_set_is_read_in_every_form_and_judged() {
    let folder = Folder::new();
    folder.write("indices", "0, 1, 2, 4");
    folder.write("from-one", "1 2 3 5");
    folder.write("mask.npy", npy("|b1", false, "8,", &[1, 1, 1, 0, 1, 0, 0, 0]));
    folder.write("indices.npy", npy("|i1", false, "4,", &[0, 1, 2, 4]));
    folder.write("rising", "0 1 2 4 3 5 6 7");
    folder.write("falling", "7\n6\n5\n3\n4\n2\n1\n0\n");
    folder.write("ranks", "rank;index\n0;0\n1;1\n2;2\n3;4\n4;3\n5;5\n6;6\n7;7\n");
    for (option, note) in [
        ("--frozen indices", ""),
        ("--frozen from-one", "count from 1"),
        ("--frozen mask.npy", ""),
        ("--frozen indices.npy", ""),
        ("-k 4 --reliability rising", "least reliable first"),
        ("-k 4 --reliability falling", "most reliable first"),
        ("-k 4 --reliability ranks", "least reliable first"),
    ] {
        let command = format!("construct --kernels 2,2,2 --format frozen {option}");
        assert_eq!(folder.notes(&command, "", note), "11101000\n", "{option}");
    }
    folder.clean("construct --kernels 2,2,2 --frozen indices", "");
    folder.clean("construct --kernels 2,2,3 --frozen frozen.txt", "");
    folder.write("inverted", "00010111");
    folder.notes("construct --kernels 2,2,2 --frozen inverted", "", "good inverted");
    folder.write("shuffled", (0..48).map(|at| format!("{} ", at * 29 % 48)).collect::<String>());
    folder.notes("construct --kernels 2,2,2,2,3 -k 24 --reliability shuffled", "", "far worse");
}

#[test]
fn options_that_read_two_ways_say_how_they_were_taken() {
    let folder = Folder::new();
    let simulate = "simulate -n 12 -k 6 --max-frames 64";
    folder.notes(&format!("{simulate} --ebn0 0:0.5:3"), "", "MATLAB's order");
    folder.notes(&format!("{simulate} --ebn0 1 --plot a.png"), "", "whatever its name says");
    folder.clean(&format!("{simulate} --ebn0 0:3:0.5 --plot a.svg --ber"), "");
    assert!(folder.read("a.svg").contains("BER") || folder.read("a.svg").contains("it error"));
    folder.notes("construct -n 12 -k 6 -o link.h", "", "--format c");
    folder.notes("construct -n 64 -k 16 --crc 16:1021", "", "read as decimal");
    assert!(!folder.ok("encode --help", "").contains("--precision"));
}

#[test]
fn the_erasure_channel_gets_its_own_design() {
    // The erasure recursion puts this code's FER at 7.06e-4, and the Gaussian design's near 2.8e-3.
    let options = "-n 1024 -k 512 --channel bec --probability 0.3 --max-frames 60000";
    let [frames, errors, _] = counts(&Folder::new().json(&format!("simulate {options}")))[0];
    assert!(errors as f64 <= 1.3 * 7.06e-4 * frames as f64, "{errors} in {frames}");
}

#[test]
fn bytes_keep_a_low_rate_code() {
    let folder = Folder::new();
    for channel in ["awgn --ebn0 2", "bsc --ebn0 4"] {
        let errors = ["f32", "i8"].map(|precision| {
            let options = format!("--channel {channel} --precision {precision} --max-frames 4000");
            counts(&folder.json(&format!("simulate -n 2048 -k 100 {options}")))[0][1]
        });
        assert!(errors[0] > 5 && errors[1] <= errors[0] * 13 / 10 + 10, "{channel}: {errors:?}");
    }
}

#[test]
fn bytes_keep_a_dci_that_is_repeated_many_times() {
    let folder = Folder::new();
    let errors = ["f32", "i8"].map(|precision| {
        let options = format!("--precision {precision} --max-frames 4000 --frame-errors 4000");
        counts(&folder.json(&format!("simulate --nr dci -n 8192 -k 12 -L 8 --ebn0 5 {options}")))[0]
            [1]
    });
    assert!(errors[0] > 50 && errors[1] <= errors[0] * 12 / 10, "{errors:?}");
}

#[test]
fn a_gap_in_a_list_of_indices_is_refused() {
    let folder = Folder::new();
    folder.write("gap", "0,1,,3");
    folder.fails("construct --kernels 2,2,2 --frozen gap", "", "empty");
}

#[test]
fn the_other_sign_is_advised_only_where_it_helps() {
    let (folder, code) = (Folder::new(), "-n 128 -k 8 --crc 24C-5G");
    let symbols = folder.ok(&format!("encode {code} --bpsk"), &"10110010\n".repeat(4));
    let is_advised = |options: &str, llrs: &str| {
        folder.run(&format!("decode {options}"), llrs).2.contains("--flip-sign")
    };
    let negated = Vec::from_iter(
        symbols.split_whitespace().map(|llr| (-llr.parse::<i8>().unwrap()).to_string()),
    )
    .join(" ");
    let noise = String::from_iter((0..128 * 20).map(|at| format!("{} ", at * at % 1009 % 19 - 9)));
    assert!(is_advised(code, &negated));
    assert!(is_advised(&format!("{code} --flip-sign"), &symbols));
    assert!(!is_advised(code, &noise));
    assert!(!is_advised(code, &format!("{symbols}{noise}")));
    let dci = folder.ok("encode --nr dci -k 4 -n 108 --rnti 0x4601 --bpsk", "1011");
    assert!(!is_advised("--nr dci -k 4 -n 108 --rnti 0x1234", &dci));
}
