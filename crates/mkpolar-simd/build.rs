//! Sets `cfg(optimised)`. Without optimisation, forced inlining leaves every copy and every dead branch in
//! place, and a decoder takes many times the flash and the stack.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimised");
    }
}
