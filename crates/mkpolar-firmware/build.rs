//! Points the linker at the memory map.

fn main() {
    let architecture = std::env::var("CARGO_CFG_TARGET_ARCH").expect("cargo sets it");
    println!("cargo::rustc-link-search={}/{architecture}", env!("CARGO_MANIFEST_DIR"));
    if architecture == "riscv32" {
        println!("cargo::rustc-link-arg=-Tmemory.x");
    }
    // The smallest board has 16 KiB.
    let is_large = ["FEATURE_BCH", "FEATURE_PACKET", "FEATURE_COMBINING", "CFG_DEBUG_ASSERTIONS"]
        .map(|name| std::env::var_os(format!("CARGO_{name}")));
    let ram_bytes = if is_large.iter().any(Option::is_some) { 64 << 10 } else { 16 << 10 };
    println!("cargo::rustc-link-arg=--defsym=ram_bytes={ram_bytes}");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed={architecture}");
}
