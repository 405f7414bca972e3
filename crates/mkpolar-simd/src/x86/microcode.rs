//! Which CPUs run PEXT and PDEP as microcode. AMD's before Zen 3 do, at several cycles a bit.

use core::arch::x86_64::__cpuid;
use core::sync::atomic::{AtomicU8, Ordering};

const UNKNOWN: u8 = 0;
const QUICK: u8 = 1;
const SLOW: u8 = 2;
const ZEN_3: u32 = 0x19;

static BIT_MOVES: AtomicU8 = AtomicU8::new(UNKNOWN);

/// Whether PEXT and PDEP beat a loop.
#[cfg_attr(optimised, inline(always))]
pub fn has_quick_bit_moves() -> bool {
    match BIT_MOVES.load(Ordering::Relaxed) {
        QUICK => true,
        UNKNOWN => detect(),
        _ => false,
    }
}

#[cold]
fn detect() -> bool {
    // SAFETY: every x86-64 has CPUID. Only older compilers call it unsafe.
    #[allow(unused_unsafe)]
    let (vendor, signature) = unsafe { (__cpuid(0).ebx, __cpuid(1).eax) };
    let is_quick = !is_microcoded(vendor.to_le_bytes(), signature);
    BIT_MOVES.store(if is_quick { QUICK } else { SLOW }, Ordering::Relaxed);
    is_quick
}

fn is_microcoded(vendor: [u8; 4], signature: u32) -> bool {
    let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
    matches!(&vendor, b"Auth" | b"Hygo") && family < ZEN_3
}

#[cfg(test)]
#[test]
fn only_amd_before_zen_3_is_microcoded() {
    let (excavator, zen_2, zen_3, zen_5, skylake) =
        (0x66_0f01, 0x83_0f10, 0xa0_0f11, 0xb4_0f40, 0x5_06e3);
    assert_eq!(
        [excavator, zen_2, zen_3, zen_5].map(|cpu| is_microcoded(*b"Auth", cpu)),
        [true, true, false, false]
    );
    assert!(!is_microcoded(*b"Genu", skylake));
}
