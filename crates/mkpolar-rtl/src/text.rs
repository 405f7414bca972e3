//! Putting a file together from the Verilog's modules.

use mkpolar_std::engine::PROVENANCE;

/// The modules that both cores have.
pub const SHARED: [&str; 5] = [
    include_str!("../verilog/memories.v"),
    include_str!("../verilog/elements.v"),
    include_str!("../verilog/element.v"),
    include_str!("../verilog/product.v"),
    include_str!("../verilog/ram.v"),
];

/// Replaces each run of marked lines of `source`, with its marks, by one of `runs`.
pub fn fill(source: &str, runs: &[&str]) -> String {
    runs.iter().fold(source.to_owned(), |source, lines| {
        let (before, rest) = source.split_once("// From here").expect("the source has its marks");
        let after = rest.split_once("// To here.\n").expect("the source has its marks").1;
        [before.trim_end_matches(' '), lines, after].concat()
    })
}

/// One file, whose modules are called after `name`. Verilator would warn of `warnings` in any such file.
pub fn file(title: &str, name: &str, warnings: &[&str], modules: &[&str]) -> String {
    let pragmas = |state: &str| -> String {
        warnings.iter().map(|warning| format!("/* verilator lint_{state} {warning} */\n")).collect()
    };
    let text = modules.join("\n");
    let parts = text.split("mkpolar_").map(|part| part.replace("mkpolar ", &format!("{name} ")));
    let text = parts.collect::<Vec<_>>().join(&format!("{name}_"));
    format!(
        "// {title}, written by mkpolar.\n// {PROVENANCE}\n// All its modules share this file.\n{}\n{text}{}",
        pragmas("off"),
        pragmas("on")
    )
}

/// A constant whose bit i is `bits[i]`.
pub fn mask(name: &str, bits: &[bool]) -> String {
    let line = |bits: &[bool]| format!("\n    {}", number(bits));
    format!(
        "  localparam [{}:0] {name} = {{{}}};\n",
        bits.len() - 1,
        bits.chunks(256).rev().map(line).collect::<Vec<_>>().join(",")
    )
}

/// The number whose bit i is `bits[i]`.
pub fn number(bits: &[bool]) -> String {
    let digit = |bits: &[bool]| {
        format!("{:x}", bits.iter().rev().fold(0, |digit, &bit| digit << 1 | u8::from(bit)))
    };
    format!("{}'h{}", bits.len(), bits.chunks(4).rev().map(digit).collect::<String>())
}

/// The `width` lowest bits of each value, from the lowest on.
pub fn bits_of(width: usize, values: impl IntoIterator<Item = u64>) -> Vec<bool> {
    values.into_iter().flat_map(|value| (0..width).map(move |at| value >> at & 1 == 1)).collect()
}
