//! A successive-cancellation decoder in Verilog-2005, on the paper's memory layout.
//!
//! The design is in this crate's `verilog` folder. [`Core`] only fills in a code and a name.
//!
//! ```
//! let text = mkpolar_rtl::Core::new("link").elements(9).write(&mkpolar_std::Code::new(72, 36)?)?;
//! assert!(text.contains("module link #("));
//! # Ok::<(), mkpolar_std::Error>(())
//! ```

#![forbid(unsafe_code)]

mod names;

use mkpolar_std::Setting;
use mkpolar_std::{Code, Error, Result};

const TOP: &str = include_str!("../verilog/decoder.v");
const PARTS: [&str; 6] = [
    include_str!("../verilog/source.v"),
    include_str!("../verilog/stage.v"),
    include_str!("../verilog/element.v"),
    include_str!("../verilog/leaf.v"),
    include_str!("../verilog/sink.v"),
    include_str!("../verilog/ram.v"),
];
/// The code's masks are constants, which tools take up to 2^16 bits of.
const MAX_INPUTS: usize = 1 << 15;
const MAX_ELEMENTS: usize = 256;

/// The options of a decoder core.
#[derive(Clone, Debug)]
#[must_use]
pub struct Core {
    name: String,
    q_bits: u32,
    elements: usize,
    skips: bool,
}

impl Core {
    /// The module `name`, with LLRs of 6 bits and one processing element, which skips frozen subtrees.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), q_bits: 6, elements: 1, skips: true }
    }

    /// Q: the width of all LLRs, from 4 to 16.
    pub fn q_bits(self, q_bits: u32) -> Self {
        Self { q_bits, ..self }
    }

    /// P: the most processing elements, from 1 to 256. See [`lanes`](Self::lanes).
    pub fn elements(self, elements: usize) -> Self {
        Self { elements, ..self }
    }

    /// Whether subtrees that are all frozen are skipped.
    pub fn skips(self, skips: bool) -> Self {
        Self { skips, ..self }
    }

    /// The processing elements that are built: the longest subtree of `code` within P.
    pub fn lanes(&self, code: &Code) -> usize {
        rows(code).find(|&row| row <= self.elements).unwrap_or(1)
    }

    /// One self-contained file.
    pub fn write(&self, code: &Code) -> Result<String> {
        if let Some(cause) = self.obstacle(code) {
            return Err(Error::Options(format!("no Verilog core can be built: {cause}")));
        }
        let Self { name, q_bits, elements, skips } = self;
        let free: Vec<_> = code.frozen().iter().map(|frozen| !frozen).collect();
        let (mut sizes, mut live) = (Vec::new(), Vec::new());
        for (kernel, row) in code.kernels().iter().zip(rows(code)) {
            sizes.extend((0..4).map(|bit| kernel.size() >> bit & 1 == 1));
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
            "  localparam KERNELS = {}, N = {}, PUNCTURED = {}, LENGTH = {}, LAST_FREE = {};\n{}{}{}",
            code.kernels().len(),
            free.len(),
            code.punctured(),
            code.length(),
            free.iter().rposition(|&free| free).unwrap_or(0),
            mask("SIZES", &sizes),
            mask("FREE", &free),
            mask("LIVE", &live)
        );
        let top = fill(&fill(TOP, &options), &constants);
        let modules = [&top, "// The parts share its file.\n/* verilator lint_off DECLFILENAME */"]
            .iter()
            .chain(&PARTS)
            .fold(String::new(), |text, part| text + "\n" + part);
        let renamed = modules.replace("mkpolar_", &format!("{name}_")).replacen(
            "module mkpolar ",
            &format!("module {name} "),
            1,
        );
        Ok(format!(
            "// The polar code {code}, written by mkpolar.\n{renamed}/* verilator lint_on DECLFILENAME */\n"
        ))
    }

    fn obstacle(&self, code: &Code) -> Option<String> {
        use Setting::*;
        let name = &self.name;
        let is_standard = code.kernels().iter().all(|kernel| kernel.is_standard());
        let obstacles = [
            (
                !names::is_identifier(name),
                format!(
                    "{name:?} cannot name a module; give {CoreName} letters, digits and _ that are no keyword"
                ),
            ),
            (!(4..=16).contains(&self.q_bits), format!("{CoreQBits} must be from 4 to 16")),
            (
                !(1..=MAX_ELEMENTS).contains(&self.elements),
                format!("{CoreElements} must be from 1 to {MAX_ELEMENTS}"),
            ),
            (code.nr_format().is_some(), format!("it has no rate matching for 5G; leave out {Nr}")),
            (
                !is_standard,
                format!("it has the rules of T2, T3 and T5 alone; take {StandardKernelSet}"),
            ),
            (
                !code.constraints().is_empty(),
                "it has no dynamic frozen bits, which gain nothing under SC; leave them out".into(),
            ),
            (
                code.systematic_positions().is_some(),
                format!("it gives the inputs, and not the codeword; leave out {Systematic}"),
            ),
            (
                code.crc().is_some(),
                format!(
                    "it checks no CRC; leave out {Crc}, add its width to {MessageBits}, and check it after the core"
                ),
            ),
            (
                code.order() != mkpolar_std::Order::Natural || code.parts().convolution.is_some(),
                format!(
                    "it takes its LLRs in the natural order; leave out {Interleave} and {BitReversed}"
                ),
            ),
            (code.message_bits() == 0, format!("the code has no message; raise {MessageBits}")),
            (
                code.layout().length > MAX_INPUTS,
                format!("it takes at most {MAX_INPUTS} inputs; lower {Length}"),
            ),
        ];
        obstacles.into_iter().find(|(applies, _)| *applies).map(|(_, cause)| cause)
    }
}

/// n_1 to n_s.
fn rows(code: &Code) -> impl Iterator<Item = usize> {
    code.kernels().iter().scan(code.layout().length, |len, kernel| {
        *len /= kernel.size();
        Some(*len)
    })
}

/// Replaces the first marked lines of `source`, with their marks.
fn fill(source: &str, lines: &str) -> String {
    let (before, rest) = source.split_once("// From here").expect("the source has its marks");
    let after = rest.split_once("// To here.\n").expect("the source has its marks").1;
    [before.trim_end_matches(' '), lines, after].concat()
}

/// A constant whose bit i is `bits[i]`.
fn mask(name: &str, bits: &[bool]) -> String {
    let digit = |bits: &[bool]| {
        format!("{:x}", bits.iter().rev().fold(0, |digit, &bit| digit << 1 | u8::from(bit)))
    };
    let line = |bits: &[bool]| {
        format!("\n    {}'h{}", bits.len(), bits.chunks(4).rev().map(digit).collect::<String>())
    };
    format!(
        "  localparam [{}:0] {name} = {{{}}};\n",
        bits.len() - 1,
        bits.chunks(256).rev().map(line).collect::<Vec<_>>().join(",")
    )
}
