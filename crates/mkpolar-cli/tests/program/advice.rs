//! Notes and errors that name the cause of a poor result, and its cure.

use crate::support::Folder;

#[test]
fn a_catalogued_crc_follows_the_bytes_with_its_check_value() {
    let folder = Folder::new();
    let line = "encode --kernels 2,2,2,2,2,2,2 -k 72 --systematic --input-format packed";
    let frozen =
        folder.ok("construct --kernels 2,2,2,2,2,2,2 -k 72 --crc 16-5G --format frozen", "");
    let codeword = folder.clean(&format!("{line} --crc CRC-16/MODBUS --lsb-first"), "123456789");
    let open = codeword.chars().zip(frozen.chars()).filter(|&(_, frozen)| frozen == '0');
    let check = Vec::from_iter(open.skip(72).map(|(bit, _)| bit));
    assert_eq!(String::from_iter(check.iter().rev()), format!("{:016b}", 0x4B37));

    folder.notes(&format!("{line} --crc CRC-16/MODBUS"), "123456789", "add --lsb-first");
    let copied = format!("{line} --crc 16:0x8005:0xffff:0:reflected --lsb-first");
    folder.notes(&copied, "123456789", "such as CRC-16/MODBUS");
    folder.fails(&format!("{line} --crc CRC-32"), "", "CRC-32/ISO-HDLC");
}

#[test]
fn a_short_pac_code_is_sent_to_the_reed_muller_profile() {
    let folder = Folder::new();
    let pac = "-n 128 -k 64 --pac 0o133";
    folder.notes(&format!("construct {pac}"), "", "--construction rm");
    let errors = |more: &str| {
        let line =
            format!("simulate {pac} --list 32 --precision i8 --ebn0 3.5 --max-frames 20000{more}");
        folder.json(&line)[0]["frame_errors"].as_u64().unwrap()
    };
    assert!(8 * (errors(" --construction rm") + 1) < errors(""));
    for quiet in
        ["-n 1024 -k 512 --pac 0o133", "-n 128 -k 64 --pac 0o133 --crc 11-5G", "-n 128 -k 64"]
    {
        folder.clean(&format!("construct {quiet}"), "");
    }
}

#[test]
fn dynamic_frozen_bits_hide_no_slip_in_a_frozen_set() {
    let folder = Folder::new();
    let pac = "construct --kernels 2,2,2,2,2,2,2 --pac 0o133 --frozen set.txt";
    for construction in ["ga", "rm"] {
        let set = folder.ok(
            &format!("construct -n 128 -k 64 --construction {construction} --format frozen"),
            "",
        );
        folder.write("set.txt", &set);
        folder.clean(pac, "");
        folder.write("set.txt", set.replace('0', "x").replace('1', "0").replace('x', "1"));
        folder.notes(pac, "", "good inverted");
    }
    let set = folder.ok("construct -n 256 -k 128 --format frozen", "").into_bytes();
    folder.write(
        "set.txt",
        Vec::from_iter((0..=255u8).map(|at| set[usize::from(at.reverse_bits())])),
    );
    folder.notes("construct --kernels 2,2,2,2,2,2,2,2 --frozen set.txt", "", "--bit-reversed");
}

#[test]
fn narrow_llrs_are_named_as_the_cause_of_high_risks() {
    let folder = Folder::new();
    let line = "simulate -n 1024 -k 128 --max-risk 0.01 --ebn0 3 --max-frames 64 --q-bits";
    folder.notes(&format!("{line} 4"), "", "more --q-bits");
    folder.clean(&format!("{line} 6"), "");
    let decode = "decode -n 1024 -k 128 --max-risk 0.01 --q-bits 4";
    folder.notes(decode, &"2.5 -0.4 1.5 0.7 ".repeat(256), "risks");
}

#[test]
fn a_search_expects_idle_candidates_and_names_the_scrambling_rnti() {
    let (folder, idle) = (Folder::new(), "0 -1 0 ".repeat(36) + "\n");
    let (_, _, messages) = folder.run("nr search -k 40 -n 108 --scrambling-id 7", &idle.repeat(3));
    assert!(messages.contains("--scrambling-rnti") && !messages.contains("not LLRs"), "{messages}");
    folder.notes("nr search -k 40 -n 108", &idle.replace("-1", "1"), "not LLRs");
}

#[test]
fn a_binary_file_of_a_code_is_refused_in_the_commands_own_words() {
    let folder = Folder::new();
    folder.write("set.mat", b"MATLAB 5.0 MAT-file\x00\x01IM");
    for option in ["--frozen", "--reliability", "--constraints"] {
        folder.fails(&format!("construct -n 16 -k 8 {option} set.mat"), "", "save it as text");
    }
    folder.fails("construct --code set.mat", "", "save it as text");
    folder.fails("merge set.mat", "", "save it as text");
}

/// A design would first name its code.
#[test]
fn what_no_design_can_mend_is_refused_before_one() {
    for (options, cause) in [
        ("--pac 1011", "at most 23171 inputs"),
        ("--pac 1010", "ends in 1"),
        ("--subcode 2,900", "too many"),
        ("--format c --name 5g", "C identifier"),
        ("--format c-source --name 5g -o link.c", "C identifier"),
        ("--format c-source --list 33 -o link.c", "1 to 32 paths"),
        ("--construction monte-carlo --design-frames 1e12", "--design-frames at most"),
    ] {
        let (succeeded, _, messages) =
            Folder::new().run(&format!("construct -n 1000000 -k 500000 {options}"), "");
        assert!(
            !succeeded && messages.starts_with("error") && messages.contains(cause),
            "{messages}"
        );
    }
}
