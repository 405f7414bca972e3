//! What a generated file says of where it came from.

/// One line for a comment: the version that wrote the file, and its licence.
pub const PROVENANCE: &str = concat!(
    "Made by mkpolar ",
    env!("CARGO_PKG_VERSION"),
    ". Licensed under ",
    env!("CARGO_PKG_LICENSE"),
    ", at your option."
);
