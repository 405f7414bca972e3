//! Code files, `.cde`, `.pc`, frozen sets, kernels and CRCs. What is read must survive saving.

#![no_main]

use mkpolar_std::files::*;
use mkpolar_std::{format_kernels, parse_kernels, parse_taps};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(code) = read_code(bytes) {
        assert_eq!(read_code(write_code(&code).as_bytes()).unwrap(), code);
    }
    if let Ok(kernels) = read_cde(bytes) {
        assert_eq!(read_cde(write_cde(&kernels).as_bytes()).unwrap(), kernels);
    }
    if let Ok(mut order) = read_pc(bytes) {
        order.sort_unstable();
        assert!(order.iter().copied().eq(0..order.len()));
    }
    if let Ok(frozen) = read_frozen(bytes) {
        assert!(!frozen.is_empty());
    }
    if let Ok((mut order, _)) = read_reliability(bytes) {
        order.sort_unstable();
        assert!(order.iter().copied().eq(0..order.len()));
    }
    if let Ok((frozen, _)) = read_frozen_set(bytes, 12) {
        assert!(!frozen.is_empty());
    }
    if let Ok(constraints) = read_constraints(bytes) {
        assert_eq!(
            read_constraints(write_constraints(&constraints).as_bytes()).unwrap(),
            constraints
        );
    }
    let text = &String::from_utf8_lossy(bytes);
    if let Ok(kernels) = parse_kernels(text) {
        assert_eq!(parse_kernels(&format_kernels(&kernels)).unwrap(), kernels);
    }
    if let Ok(taps) = parse_taps(text) {
        assert_eq!(parse_taps(&format!("{taps:b}")).unwrap(), taps);
    }
    if let Ok(crc) = parse_crc(text) {
        assert_eq!(parse_crc(&format_crc(&crc)).unwrap(), crc);
    }
});
