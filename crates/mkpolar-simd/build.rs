//! Says whether the target has Arm's DSP instructions, which stable Rust does not.

fn main() {
    let target = std::env::var("TARGET").unwrap_or_default();
    let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(mkpolar_dsp)");
    let is_m33 =
        ["cortex-m33", "cortex-m55", "cortex-m85", "+dsp"].iter().any(|name| flags.contains(name));
    if target.starts_with("thumbv7em") || target.starts_with("thumbv8m.main") && is_m33 {
        println!("cargo::rustc-cfg=mkpolar_dsp");
    }
}
