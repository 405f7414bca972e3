//! Machine code that is made at run time.
//!
//! ```text
//! codelets ──┬─► recorder ─┐
//! shortcuts ─┘             ├─► trace ─► registers ─► x86 ─► machine
//! routines ────────────────┘
//! ```
//!
//! There is no second decoder here. For a codelet or a shortcut, the core's own steps run on lanes whose
//! instructions are recorded instead of executed. A routine is a kernel's program in the same form.
//! Only `x86.rs` knows how an instruction is encoded.

macro_rules! with_machine_code {
    ($($item:item)*) => { $(#[cfg(all(feature = "jit", target_arch = "x86_64"))] $item)* };
}

with_machine_code! {
    mod codelets;
    mod machine;
    mod recorder;
    mod registers;
    mod routines;
    mod shortcuts;
    mod sweep;
    mod trace;
    mod x86;
    pub use {codelets::Codelets, routines::Routines, shortcuts::Shortcuts};
}

#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
mod absent;
#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
pub use absent::{Codelets, Routines, Shortcuts};
