//! Finds out whether the target has Arm's DSP instructions. Stable Rust does not say, and the name of
//! a CPU does not either, so this has the compiler assemble one.

use std::env::var;
use std::path::Path;
use std::process::Command;

const PROBE: &str = r#"#![no_std]
#[no_mangle]
pub fn probe() { unsafe { core::arch::asm!("qadd8 r0, r0, r0", out("r0") _) } }"#;

fn assembles() -> Option<bool> {
    let folder = var("OUT_DIR").ok()?;
    let probe = Path::new(&folder).join("probe.rs");
    std::fs::write(&probe, PROBE).ok()?;
    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut rustc = Command::new(var("RUSTC").ok()?);
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    // With link-time optimisation it would write bitcode, and assemble nothing.
    rustc.args([
        "-Clinker-plugin-lto=no",
        "-Clto=off",
        "--edition=2021",
        "--crate-type=lib",
        "--emit=obj",
        "--cap-lints=allow",
        "--out-dir",
        &folder,
    ]);
    Some(rustc.args(["--target", &var("TARGET").ok()?]).arg(probe).output().ok()?.status.success())
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_dsp)");
    let is = |name: &str, value: &str| var(name).is_ok_and(|own| own == value);
    if is("CARGO_CFG_TARGET_ARCH", "arm")
        && is("CARGO_CFG_TARGET_ENDIAN", "little")
        && assembles() == Some(true)
    {
        println!("cargo::rustc-cfg=has_dsp");
    }
}
