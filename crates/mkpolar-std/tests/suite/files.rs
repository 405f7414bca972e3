//! Code files.

use crate::support::*;
use mkpolar_std::files::*;
use mkpolar_std::*;

const VERSION_1: &str = r#"
format_version = 1
length = 5
message_bits = 1
kernels = "3,2"
punctured = 1
shortened = 0
crc = "1:0x1:0x1"
systematic = true
frozen = "111010"
carriers = "001010"

[design]
construction = "monte-carlo"
ebn0_db = 2.5
predicted_fer = 0.25
"#;

#[test]
fn format_version_1_opens_whole() {
    let code = read_code(VERSION_1.as_bytes()).unwrap();
    assert_eq!(code.to_string(), "(5,1) on 3,2, punctured by 1, CRC-1, systematic");
    assert_eq!((code.systematic_positions(), code.crc().unwrap().start()), (Some(vec![1, 3]), 1));
    assert_eq!(write_code(&code).trim(), VERSION_1.trim());
}

#[test]
fn codes_survive_saving() {
    for seed in 0..40 {
        let random = &mut seeded(seed);
        let kernels = random_kernels(random, 100);
        let builder = Code::builder().kernels(&kernels).systematic(seed % 2 == 0);
        let code = builder.clone().frozen(&random_frozen(random, &kernels)).build().unwrap();
        assert_eq!(read_code(write_code(&code).as_bytes()).unwrap(), code);
        assert_eq!(read_cde(write_cde(&kernels).as_bytes()).unwrap(), kernels);
        assert_eq!(read_frozen(write_frozen(&code).as_bytes()).unwrap(), code.frozen());
        let order = read_pc(write_pc(&code).unwrap().as_bytes()).unwrap();
        assert_eq!(
            builder.reliability(&order).message_bits(code.message_bits()).build().unwrap(),
            code
        );
    }
}

#[test]
fn cde_stages_run_in_reverse() {
    assert_eq!(
        read_cde(
            "2\r\n2\r\n1 0\r\n1 1 # T2\r\n3\r\n1 1 1\r\n1 0 1\r\n0 1 1\r\n3\r\n0 0 1".as_bytes()
        )
        .unwrap(),
        [T3, T2, T2]
    );
}

#[test]
fn faults_are_named_with_their_line() {
    let code = |from, to| read_code(VERSION_1.replace(from, to).as_bytes()).map(drop);
    let cases = [
        (read_pc("4\nawgn\n*\n3 2\n2 0".as_bytes()).map(drop), "line 5: index 2 is a duplicate"),
        (
            read_pc("4\nawgn\n0.5\n3 2 4 0".as_bytes()).map(drop),
            "line 4: index 3 of 4 is out of range",
        ),
        (read_pc("4\nawgn\n0.5\n3 2 1".as_bytes()).map(drop), "ends before index 4"),
        (read_pc("2\nawgn\n0.5\n1 0 1".as_bytes()).map(drop), "follows the end"),
        (read_pc("99999999999\n".as_bytes()).map(drop), "line 1: the length is out of range"),
        (read_cde("1\n2\n1 1\n1 1\n1\n0".as_bytes()).map(drop), "line 4: the kernel is singular"),
        (
            read_cde("1\n2\n1 0\n1 1\n1\n1".as_bytes()).map(drop),
            "line 6: a stage's kernel is out of range",
        ),
        (read_frozen("1102".as_bytes()).map(drop), "line 1"),
        (code("format_version = 1", "format_version = 99"), "format version 99"),
        (code("length = 5", "length = 6"), "says (6,1)"),
        (code("systematic", "sistematic"), "line 9"),
        (code("111010", "011010"), "input 0 must be frozen"),
        (code("001010", "100010"), "cannot carry"),
        (code("001010", "0011"), "wrong length"),
    ];
    for (result, cause) in cases {
        assert!(
            result.as_ref().is_err_and(|error| error.to_string().contains(cause)),
            "{cause}: {result:?}"
        );
    }
}
