//! Four `i8` in a 32-bit register, by the DSP instructions that some of Arm's microcontrollers have.
//! Other CPUs get the same results from plain code, slowly.
//!
//! This crate keeps `unsafe` out of `mkpolar-core`. It is not part of the public API and may change
//! in any release.

#![no_std]

/// Whether the target has the instructions.
pub const IS_NATIVE: bool = cfg!(has_dsp);

/// Rows of LLRs start anywhere, so it has no alignment.
pub type Four = [i8; 4];

/// A function of words, as instructions and as what those do to lane `$lane` of each.
macro_rules! instructions {
    ($(#[$doc:meta])* $name:ident($($operand:ident),*), $($line:literal)*, |$lane:ident| $plain:expr) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name($($operand: Four),*) -> Four {
            #[cfg(has_dsp)]
            // SAFETY: the target has these instructions, which touch only registers and flags. Four
            // bytes are a word, and the other way round.
            unsafe {
                use core::mem::transmute;
                let result: u32;
                core::arch::asm!(
                    $($line,)*
                    result = out(reg) result,
                    $($operand = in(reg) transmute::<Four, u32>($operand),)*
                    options(pure, nomem, nostack)
                );
                transmute::<u32, Four>(result)
            }
            #[cfg(not(has_dsp))]
            core::array::from_fn(|$lane| $plain)
        }
    };
}

instructions!(
    /// `a + b`, saturating.
    add(a, b), "qadd8 {result}, {a}, {b}", |lane| a[lane].saturating_add(b[lane])
);
instructions!(
    /// `a - b`, saturating.
    subtract(a, b), "qsub8 {result}, {a}, {b}", |lane| a[lane].saturating_sub(b[lane])
);
instructions!(
    /// The smaller of each pair.
    min(a, b), "ssub8 {result}, {a}, {b}" "sel {result}, {b}, {a}", |lane| a[lane].min(b[lane])
);
instructions!(
    /// The larger of each pair.
    max(a, b), "ssub8 {result}, {a}, {b}" "sel {result}, {a}, {b}", |lane| a[lane].max(b[lane])
);
instructions!(
    /// `set` where the low four bits of the first of `signs` have a one, and `clear` elsewhere.
    select(signs, set, clear),
    "lsl {result}, {signs}, #16" "msr APSR_g, {result}" "sel {result}, {set}, {clear}",
    |lane| if signs[0] >> lane & 1 == 1 { set[lane] } else { clear[lane] }
);
