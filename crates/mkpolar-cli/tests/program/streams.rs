//! Streams that are not whole frames, not LLRs, or not of the decoder's scale.

use crate::support::{Folder, npy};

const CODE: &str = "-n 100 -k 44 --crc 16-5G";

fn noise(count: usize) -> impl Iterator<Item = u8> {
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    std::iter::successors(Some(7u32), next).map(|state| (state >> 24) as u8).take(count)
}

fn floats(values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    values.into_iter().flat_map(f32::to_le_bytes).collect()
}

#[test]
fn any_file_passes_whole_as_bytes() {
    let folder = Folder::new();
    for length in [0, 1, 5, 11, 12, 700] {
        let data: Vec<u8> = noise(length).collect();
        folder.write("data", &data);
        folder.clean(&format!("encode {CODE} --input-format bytes data --bpsk -o x.f32"), "");
        folder.clean(&format!("decode {CODE} x.f32 --output-format bytes -o back"), "");
        assert_eq!(folder.bytes("back"), data);
    }
    folder.write("x.f32", &folder.bytes("x.f32")[400..]);
    folder.fails(&format!("decode {CODE} x.f32 --output-format bytes -o back"), "", "length");
    folder.write("data", [0xff; 12]);
    folder.notes(&format!("encode {CODE} --input-format packed data"), "", "bytes");
}

#[test]
fn what_is_no_llr_gets_a_note_and_fails_its_crc() {
    let folder = Folder::new();
    let codeword = folder.clean(&format!("encode {CODE}"), &"10".repeat(22));
    let bits: Vec<u8> = codeword.trim().bytes().map(|symbol| symbol - b'0').collect();
    folder.write("bits.f32", floats(bits.iter().map(|&bit| bit.into())));
    folder.write("bool.npy", npy("|b1", false, "100,", &bits));
    folder.write("uint8.npy", npy("|u1", false, "100,", &bits));
    folder.write("nan.f32", floats([f32::NAN; 100]));
    for (file, cause) in [
        ("bits.f32", "only 0s and 1s"),
        ("bool.npy", "only 0s and 1s"),
        ("uint8.npy", "only 0s and 1s"),
        ("nan.f32", "too many zeros or NaNs"),
    ] {
        for precision in ["f32", "i8"] {
            let options = format!("{file} --precision {precision} --crc-status status");
            folder.notes(&format!("decode {CODE} {options}"), "", cause);
            assert_eq!(folder.read("status"), "failed\n");
        }
    }
    let doubles = noise(100).flat_map(|byte| (f64::from(byte) / 37.0 - 3.3).to_le_bytes());
    folder.write("doubles.f32", doubles.collect::<Vec<u8>>());
    folder.notes(&format!("decode {CODE} doubles.f32"), "", "look like float64");
}

#[test]
fn bytes_decode_llrs_of_any_scale_and_beside_known_bits() {
    let (folder, message) = (Folder::new(), "1100".repeat(11) + "\n");
    let codeword = folder.clean(&format!("encode {CODE}"), &message);
    // Every tenth LLR has the wrong sign, which only its low magnitude betrays.
    let llrs = |scale: f32, known: f32| -> Vec<f32> {
        let llr = |(at, (symbol, noise)): (usize, (u8, u8))| {
            let magnitude = match at % 10 {
                0 | 5 if known != 0.0 => known,
                3 | 7 | 9 if at % 20 < 10 => -0.05 * scale,
                _ => scale * (0.5 + f32::from(noise) / 128.0),
            };
            if symbol == b'1' { -magnitude } else { magnitude }
        };
        codeword.trim().bytes().zip(noise(100)).enumerate().map(llr).collect()
    };
    folder.write("large.f32", floats(llrs(1000.0, 0.0)));
    folder.write("known.f32", floats(llrs(1.0, 1e9)));
    let words = llrs(5000.0, 0.0).into_iter().flat_map(|llr| (llr as i16).to_le_bytes());
    folder.write("large.npy", npy("<i2", false, "100,", &words.collect::<Vec<u8>>()));
    for file in ["large.f32", "known.f32", "large.npy"] {
        assert_eq!(
            folder.ok(&format!("decode {CODE} --precision i8 {file}"), ""),
            message,
            "{file}"
        );
    }
    let fixed = format!("decode {CODE} --precision i8 large.f32 --scale");
    folder.notes(&format!("{fixed} 1"), "", "saturate heavily");
    folder.notes(&format!("{fixed} 0.0001"), "", "round to zero");
}

#[test]
fn half_floats_are_read_in_column_major_order() {
    // Of 2 × 2 frames of a repetition code, that at (1, 0) is all ones.
    let halves =
        [1, -1, 1, 1, 1, -1, 1, 1].map(|sign| if sign < 0 { [0, 0xc0] } else { [0, 0x40] });
    let folder = Folder::new();
    folder.write("x.npy", npy("<f2", true, "2, 2, 2", halves.as_flattened()));
    assert_eq!(folder.ok("decode --kernels 2 -k 1 x.npy", ""), "0\n0\n1\n0\n");
}
