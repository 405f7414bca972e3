//! One module per subcommand.

pub mod bench;
pub mod construct;
pub mod decode;
pub mod demo;
pub mod encode;
pub mod kernel;
pub mod memory;
pub mod merge;
pub mod nr;
pub mod packet;
pub mod simulate;
pub mod trace;
