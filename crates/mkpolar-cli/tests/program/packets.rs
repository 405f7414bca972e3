//! `mkpolar packet`, and `simulate --packet`.

use crate::support::*;

const DATA: &str = "A packet of any length, at any rate, and again if need be.";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("data", DATA);
    folder
}

#[test]
fn a_packet_comes_back_from_every_format() {
    let folder = folder();
    for name in ["txt", "f32", "i8", "i16", "npy", "packed"] {
        for bpsk in ["", " --bpsk"].into_iter().take(if name == "packed" { 1 } else { 2 }) {
            folder.ok(
                &format!("packet encode --rate 2/3 --transmission 2{bpsk} data -o sent.{name}"),
                "",
            );
            assert_eq!(folder.clean(&format!("packet decode sent.{name}"), ""), DATA);
        }
    }
    let bits = folder.ok("packet encode --rate 0.75 --no-header --transmission 1", DATA);
    assert_eq!(bits.trim().len(), (8 * DATA.len() + 24) * 4 / 3 + 1);
    assert_eq!(
        folder.ok("packet decode --no-header --size 58 --rate 3/4 --transmission 1", &bits),
        DATA
    );
}

#[test]
fn transmissions_combine_and_a_failure_writes_nothing() {
    let folder = folder();
    for number in 0..2 {
        folder.ok(
            &format!("packet encode --rate 7/8 --transmission {number} --bpsk data -o {number}.i8"),
            "",
        );
        let mut llrs = folder.bytes(&format!("{number}.i8"));
        llrs[400..560].fill(0);
        folder.write(&format!("{number}.i8"), llrs);
    }
    folder.write("out", "old");
    folder.fails("packet decode 0.i8 -o out", "", "fails its CRC");
    assert_eq!(folder.read("out"), "old");
    folder.write("dead.i8", [0; 900]);
    folder.write("cut.i8", &folder.bytes("0.i8")[..500]);
    assert_eq!(
        folder.notes("packet decode 1.i8 dead.i8 cut.i8 0.i8", "", "header is damaged"),
        DATA
    );
    folder.write("both.i8", [folder.bytes("0.i8"), folder.bytes("1.i8")].concat());
    assert_eq!(folder.clean("packet decode both.i8", ""), DATA);

    folder.ok("packet encode --rate 7/8 -o other.i8", &DATA.to_uppercase());
    folder.fails("packet decode other.i8 0.i8", "", "another packet");
    folder.fails("packet decode 0.i8 --header-length 128", "", "--header-length");
    folder.fails("packet encode --rate 9/10 data", "", "from 1/8 to 7/8");
    folder.fails("packet encode --rate 1/2 --transmission 4 data", "", "from 0 to 3");
    folder.fails("packet encode --rate 1/2", "", "from 1 to 65535 bytes");
    folder.fails("packet encode --rate 1/2", &"x".repeat(65_536), "split it");
}

#[test]
fn a_link_is_simulated_on_every_channel() {
    let (folder, link) = (folder(), "simulate --packet 20 --rate 3/4 --max-frames 40");
    for channel in mkpolar_sim::Channel::all().map(mkpolar_sim::Channel::name) {
        let points =
            folder.json(&format!("{link} --channel {channel} --ebn0 22 --transmissions 3"));
        let lost = if channel == "noise" { 1.0 } else { 0.0 };
        assert_eq!(points[0]["error_rates"][2], lost, "{channel}");
    }
    let goodput = |options: &str| {
        folder.json(&format!("{link} --no-header {options}"))[0]["goodput"].as_f64().unwrap()
    };
    assert_eq!(
        [goodput("--esn0 9"), goodput("--esn0 9 --lose-first")],
        [160.0 / 246.0, 80.0 / 246.0]
    );
    let [plain, repeat, new] = ["plain", "repeat", "incremental"]
        .map(|way| goodput(&format!("--esn0 -3.5 --retry {way}")));
    assert!(plain < 0.02 && plain < repeat && 1.1 * repeat < new, "{plain} {repeat} {new}");
    assert_eq!(goodput("--esn0 -3.5 --threads 3"), new);
    folder.fails(&format!("{link} --ebn0 1 -k 5"), "", "cannot be used");
    folder.fails("simulate -n 8 -k 4 --ebn0 1 --no-header", "", "--no-header");
    folder.fails("simulate --ebn0 1 --rate 1/2", "", "--packet");
}
