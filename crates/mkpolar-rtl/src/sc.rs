//! The core that decodes bit by bit.

use crate::text::{SHARED, file, fill, mask};
use crate::{Core, tree};
use mkpolar_std::Code;

const TOP: &str = include_str!("../verilog/sc/decoder.v");
const PARTS: [&str; 4] = [
    include_str!("../verilog/sc/source.v"),
    include_str!("../verilog/sc/stage.v"),
    include_str!("../verilog/sc/leaf.v"),
    include_str!("../verilog/sc/sink.v"),
];

pub fn write(Core { name, q_bits, elements, skips, .. }: &Core, code: &Code) -> String {
    let (free, mut live) = (tree::free(code), Vec::new());
    for (kernel, row) in code.kernels().iter().zip(tree::rows(code)) {
        for child in 0..kernel.size() {
            live.extend(
                free.chunks(row)
                    .skip(child)
                    .step_by(kernel.size())
                    .map(|inputs| inputs.contains(&true)),
            );
        }
    }
    let options = format!(
        "    parameter Q = {q_bits},\n    parameter P = {elements},\n    parameter SKIP = {}\n",
        u8::from(*skips)
    );
    let constants = format!(
        "{}  localparam LAST_FREE = {};\n{}",
        tree::constants(code),
        free.iter().rposition(|&free| free).unwrap_or(0),
        mask("LIVE", &live)
    );
    let top = fill(TOP, &[&options, &constants]);
    file(
        &format!("The polar code {code}"),
        name,
        &["DECLFILENAME"],
        &[&[&top[..]], &PARTS[..], &SHARED].concat(),
    )
}
