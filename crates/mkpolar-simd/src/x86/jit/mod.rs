//! Machine code that is made at run time.
//!
//! ```text
//! codelets ──┬─► recorder ─┐
//! shortcuts ─┘             ├─► trace ─► registers ─► emitter ─► machine
//! routines, inversion ─────┘
//! ```
//!
//! There is no second decoder here. For a codelet or a shortcut, the core's own steps run on lanes whose
//! instructions are recorded instead of executed. A routine is a kernel's program in the same form.
//! Only `emitter.rs` knows how an instruction is encoded.

mod codelets;
mod emitter;
mod inversion;
mod machine;
mod recorder;
mod registers;
mod routines;
mod shortcuts;
mod sweep;
mod trace;

pub use {codelets::Codelets, routines::Routines, shortcuts::Shortcuts};
