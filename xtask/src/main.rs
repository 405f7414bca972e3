//! `cargo xtask`. Only `verify` is here, so that it needs little more than the core to be compiled.
//! The other tasks are in `mkpolar-checks`.

mod verify;

use anyhow::{Context, Result};
use std::process::{Command, ExitCode};

fn run() -> Result<bool> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments == ["verify"] {
        return verify::run().map(|()| true);
    }
    let status = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--release", "--manifest-path"])
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/mkpolar-checks/Cargo.toml"))
        .arg("--")
        .args(arguments)
        .status();
    Ok(status.context("cannot run cargo")?.success())
}

fn main() -> ExitCode {
    match run().inspect_err(|error| eprintln!("error: {error:#}")) {
        Ok(true) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
