//! Streams of LLRs and bits, as people and their tools save them.

use mkpolar_std::files::*;
use mkpolar_std::*;

const CLEAN: [f32; 6] = [1.5, -2.0, 0.25, f32::INFINITY, 10.0, -0.5];

/// The values that were read, and the error that ended them.
fn read_llrs<T: Precision>(bytes: &[u8], format: Format, length: usize) -> (Vec<T>, String) {
    let mut values = Vec::new();
    let result = LlrReader::new(bytes, format, length).and_then(|mut reader| {
        loop {
            match reader.read()? {
                [] => return Ok(()),
                llrs => values.extend(llrs),
            }
        }
    });
    (values, result.err().map(|error| error.to_string()).unwrap_or_default())
}

fn npy(descr: &str, fortran: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}")
    );
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.bytes()).chain(data).collect()
}

#[test]
fn saved_text_reads_like_clean_text() {
    let texts = [
        "1.5 -2 0.25\ninf 10 -0.5\n",
        "1.5\t-2\t0.25\r\n+Inf\t10\t-.5",
        "1.5,-2,0.25,\rInfinity, 10, -0.5\r",
        "\u{feff}1,5;-2;0,25\n\nInf;10;-0,5;\n",
        "1,5 -2 0,25\ninf 10 −0,5",
        "\"1,5\",\"-2\",\"0,25\"\n\"inf\",\"10\",\"-0,5\"",
        "# saved today\nLLRs for N = 3\nl0,l1,l2\n1.5e+00 -2.0e+00 2.5E-01 % first\nFrame 2\ninf 1e1 -5e-1\n",
        "[[ 1.5  -2.\n   0.25]\n [  inf 10.\n  -0.5 ]]\n",
        "array([[1.5, -2., 0.25],\n       [inf, 10., -0.5]], dtype=float32)",
        "llr = [1.5 -2 0.25; Inf 10 -0.5];",
        "llr = [1.5 -2 0.25\nInf 10 -0.5];",
        "ans =\n\n    1.5000   -2.0000    0.2500\n       Inf   10.0000   -0.5000\n",
        "[np.float32(1.5), np.float32(-2.0), np.float32(0.25)]\n[inf, 10, -0.5]",
        "1.5\n-2\n0.25\ninf\n10\n-0.5\n",
        "1,5\n-2\n0,25\ninf\n10\n-0,5\n",
        "[1.5; -2; 0.25; Inf; 10; -0.5]",
        "1.5 -2 0.25 inf 10 -0.5\n",
    ];
    for text in texts {
        assert_eq!(
            read_llrs(text.as_bytes(), Format::Text, 3),
            (CLEAN.to_vec(), String::new()),
            "{text}"
        );
    }
    for (mark, order) in [
        ("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]),
        ("\u{feff}", u16::to_be_bytes),
        ("", u16::to_le_bytes),
    ] {
        let bytes: Vec<u8> = format!("{mark}{}", texts[1]).encode_utf16().flat_map(order).collect();
        assert_eq!(read_llrs(&bytes, Format::Text, 3), (CLEAN.to_vec(), String::new()));
    }
}

#[test]
fn doubtful_text_is_refused_after_the_whole_frames() {
    let cases = [
        ("1 2 3\n4 5\n", 3, 3, "line 2: a partial frame has 2 of 3 values: 1 is missing"),
        ("1\n2\n3\n4\n", 3, 3, "line 4: a partial frame has 1 of 3 values: 2 are missing"),
        ("1 2 3 4 5 6 7", 3, 6, "2 are missing"),
        ("1 2\n3 4\n5 6\n", 3, 0, "line 1"),
        ("0 1 2 3\n1 4 5 6\n", 3, 0, "line 1: the row has 4 values"),
        ("1 2 3 4 5 6\n1 2 3 4 5 6\n", 3, 0, "line 1: the row has 6 values"),
        ("1 2 3\nl.5 2 3\n", 3, 3, "line 2: \"l.5\" is not a number"),
        ("1\nN/A\n3\n", 3, 0, "line 2"),
        ("1,,2,3\n", 3, 0, "empty"),
        ("1,5\n", 2, 0, "decimal mark or a separator"),
        ("1,5, 2,5, 3,5\n", 3, 0, "both decimal marks and separators"),
        ("[1 2 ... 8 9]", 4, 0, "left out"),
        ("1.0e+03 *\n1 2 3", 3, 0, "common factor"),
        ("[[1 2]\n [3 4]\n [5 6]]", 3, 0, "line 1"),
        ("0,1,2,3\n0.5,1,2,3\n", 4, 0, "column numbers"),
        ("1.5,(2.5),3", 3, 0, "round brackets"),
        ("1,2,3\n#DIV/0!,2,3\n", 3, 3, "line 2: \"#DIV/0!\" is an error mark"),
        ("1.#INF\n2\n3\n", 3, 0, "error mark"),
        ("1+2j 3 4", 3, 0, "not a number"),
        ("hello\n", 3, 0, "no numbers"),
        ("1 2 3\n\u{1}\u{2}", 3, 3, "binary"),
    ];
    for (text, length, values, cause) in cases {
        let (read, error) = read_llrs::<f32>(text.as_bytes(), Format::Text, length);
        assert!(read.len() == values && error.contains(cause), "{text:?}: {read:?} {error}");
    }
}

#[test]
fn arrays_read_in_any_type_order_and_endianness() {
    let by_columns = [0, 3, 1, 4, 2, 5].map(|at| f64::from(CLEAN[at]));
    for bytes in [
        npy("<f4", "False", "(2, 3)", CLEAN.iter().flat_map(|value| value.to_le_bytes())),
        npy(">f4", "False", "(6,)", CLEAN.iter().flat_map(|value| value.to_be_bytes())),
        npy(">f8", "True", "(2, 3)", by_columns.iter().flat_map(|value| value.to_be_bytes())),
    ] {
        assert_eq!(read_llrs(&bytes, Format::Text, 3), (CLEAN.to_vec(), String::new()));
    }
    assert_eq!(
        read_llrs::<i8>(&npy(">i2", "False", "(1, 3)", [1, 0, 255, 254, 0, 7]), Format::Npy, 3).0,
        [127, -2, 7]
    );
    assert_eq!(
        read_llrs::<i16>(&npy("|i1", "True", "(2, 2)", [1, 2, 3, 0x80]), Format::Npy, 2).0,
        [1, 3, 2, -128]
    );
    for (bytes, cause) in [
        (npy("|i1", "False", "(3, 2)", [0; 6]), "shape [3, 2]"),
        (npy("|i1", "False", "(2, 3)", [0; 3]), "3 values are missing"),
        (npy("|i1", "False", "(1, 3)", [0; 6]), "goes on"),
        (npy("<c8", "False", "(3,)", [0; 24]), "<c8"),
        (npy("|i1", "False", "(99999999999, 99999999999)", []), "plain array"),
    ] {
        assert!(read_llrs::<f32>(&bytes, Format::Npy, 3).1.contains(cause), "{cause}");
    }
}

#[test]
fn raw_streams_end_with_what_is_missing() {
    let floats: Vec<u8> = CLEAN.iter().flat_map(|value| value.to_le_bytes()).collect();
    assert_eq!(
        read_llrs(&floats[..17], Format::F32, 3),
        (CLEAN[..3].to_vec(), "a partial frame has 1 of 3 values: 2 are missing".into())
    );
    let long: Vec<u8> = (0..1_000_001u32).map(|at| (at % 251) as u8).collect();
    let (read, error) = read_llrs::<i8>(&long, Format::I8, 1000);
    assert!(
        read.iter().map(|&llr| llr as u8).eq(long[..1_000_000].iter().copied())
            && error.contains("999 are missing")
    );
}

#[test]
fn whole_numbers_stay_and_fractions_are_scaled() {
    let llrs = read_llrs::<i8>(b"3 -4.0 300\n0.001 -0.002 0.004", Format::Text, 3).0;
    assert_eq!(llrs[..3], [3, -4, 127]);
    assert!(llrs[3] > 2 && (llrs[5] + 2 * llrs[4]).abs() <= 1, "{llrs:?}");
    let reader = LlrReader::<i8>::new(&[3, 0xfe][..], Format::I8, 2).unwrap();
    assert_eq!(reader.quantizer(Quantizer::new().with_scale(4.0)).read().unwrap(), [12, -8]);
    let mut flipped = LlrReader::<i8>::new(&[0x80, 5][..], Format::I8, 2).unwrap().flip_sign(true);
    assert_eq!(flipped.read().unwrap(), [127, -5]);
}

#[test]
fn bits_survive_every_format() {
    let packed = [0b1011_0011, 0b1000_0000, 0b0000_0001, 0b0000_0000];
    for format in [Format::Text, Format::F32, Format::I8, Format::Npy, Format::Packed] {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes, format, 9).unwrap();
        writer.write(&packed, 2).unwrap();
        writer.finish().unwrap();
        assert_eq!(
            BitReader::new(&bytes[..], format, 9).unwrap().read().unwrap(),
            packed,
            "{format:?}"
        );
        assert!(format != Format::Text || bytes == b"101100111\n000000010\n");
    }
    for text in [
        "0101",
        "0 1 0 1",
        "0,1,0,1",
        "01 01",
        "[0. 1. 0. 1.]",
        "0.0e+00\n1.0\n0\n1",
        "0,0;1,0;0,0;1,0",
        "[False True False True]",
    ] {
        assert_eq!(
            BitReader::new(text.as_bytes(), Format::Text, 4).unwrap().read().unwrap(),
            [0b0101_0000],
            "{text}"
        );
    }
    for (bytes, format) in
        [(&b"0121"[..], Format::Text), (b"0 1 0.5 1", Format::Text), (b"0101", Format::I8)]
    {
        assert!(
            BitReader::new(bytes, format, 4)
                .unwrap()
                .read()
                .unwrap_err()
                .to_string()
                .contains("bit")
        );
    }
}
