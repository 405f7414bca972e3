//! The pruned core, with its encoder.

use crate::plan::{Plan, Step};
use crate::text::{SHARED, bits_of, file, fill, mask};
use crate::{Core, tree};
use mkpolar_std::{Code, Kernel};

const DECODER: &str = include_str!("../verilog/fast/decoder.v");
const ENCODER: &str = include_str!("../verilog/fast/encoder.v");
const SEQUENCER: &str = include_str!("../verilog/fast/sequencer.v");
/// No instance has the defaults of its module's parameters. In a file with two top modules, Verilator 5.006
/// would give those to later instances too.
const PARTS: [&str; 11] = [
    include_str!("../verilog/fast/loader.v"),
    include_str!("../verilog/fast/leaves.v"),
    include_str!("../verilog/fast/weakest.v"),
    include_str!("../verilog/fast/transform.v"),
    include_str!("../verilog/fast/butterfly.v"),
    include_str!("../verilog/fast/packer.v"),
    include_str!("../verilog/fast/crc.v"),
    include_str!("../verilog/fast/framer.v"),
    include_str!("../verilog/fast/gearbox.v"),
    include_str!("../verilog/fast/mask.v"),
    include_str!("../verilog/fast/counter.v"),
];

/// The most positions whose bits are packed or unpacked in a cycle.
const LONGEST_CHUNK: usize = 9;

/// The cycles that loading a frame takes at a port of this `width`.
pub fn load_cycles(code: &Code, lanes: usize, width: usize) -> usize {
    code.frozen().len().div_ceil(width.min(lanes)) + 2
}

/// The bits of an LLR on the port.
pub fn llr_bits(q_bits: u32) -> usize {
    q_bits.next_multiple_of(8) as usize
}

/// A matrix as the Verilog has it: bit 5·r + c is row r and column c.
fn matrix(rows: impl Iterator<Item = u32>) -> u64 {
    (0..).step_by(5).zip(rows).map(|(shift, row)| u64::from(row) << shift).sum()
}

fn inverse(kernel: &Kernel) -> u64 {
    let product = |inputs: u32| {
        (0..kernel.size())
            .filter(|at| inputs >> at & 1 == 1)
            .fold(0, |sum, at| sum ^ kernel.rows()[at])
    };
    matrix(
        (0..kernel.size())
            .filter_map(|at| (0..1 << kernel.size()).find(|&inputs| product(inputs) == 1 << at)),
    )
}

/// The constants of both the decoder and the encoder, with the `matrix_of` each kernel.
fn constants(code: &Code, lanes: usize, matrix_of: impl Fn(&Kernel) -> u64) -> String {
    let chunk = (1..=LONGEST_CHUNK).rfind(|&chunk| lanes.is_multiple_of(chunk)).unwrap_or(1);
    let (width, [polynomial, start]) = code.core().crc().map_or((0, [0; 2]), |crc| {
        (crc.width(), [crc.polynomial(), crc.start()].map(|value| value << (32 - crc.width())))
    });
    format!(
        "{}{}{}  localparam LANES = {lanes}, CHUNK = {chunk}, MESSAGE_BITS = {}, CRC_BITS = {width};\n  \
         localparam [31:0] POLYNOMIAL = 32'h{polynomial:08x}, START = 32'h{start:08x};\n",
        tree::constants(code),
        mask("ROWS", &bits_of(32, tree::rows(code).map(|row| row as u64))),
        mask("MATRICES", &bits_of(25, code.kernels().iter().map(matrix_of))),
        code.message_bits(),
    )
}

pub fn write(core: &Core, code: &Code) -> String {
    let (lanes, width, llr_bits) =
        (core.lanes(code), core.llrs_per_beat(code), llr_bits(core.q_bits));
    let (plan, is_systematic) = (Plan::new(code, lanes), code.core().is_systematic());
    let port = format!(
        "    input  wire [{}:0] s_axis_tdata,  // {width} LLRs of {llr_bits} bits, the first lowest. Below zero means 1.\n",
        width * llr_bits - 1
    );
    let to_payload = |kernel: &Kernel| match is_systematic {
        true => matrix((0..kernel.size()).map(|at| 1 << at)),
        false => inverse(kernel),
    };
    let checked = (1..=code.kernels().len()).map(|depth| code.core().patterns(depth).parity);
    let decoder = format!(
        "{}{}  localparam Q = {}, PORT_WIDTH = {width}, LLR_BITS = {llr_bits}, ROOT_COLUMNS = {}, HAS_REPETITION = {};\n",
        constants(code, lanes, to_payload),
        mask("CHECKED", &bits_of(64, checked)),
        core.q_bits,
        code.kernels()[0].size() - usize::from(!plan.stores_last_child),
        u8::from(plan.has_repetition)
    );
    let encoder = constants(code, lanes, |kernel| matrix(kernel.rows().iter().copied()))
        + &format!("  localparam IS_SYSTEMATIC = {};\n", u8::from(is_systematic));
    let line = |(index, Step { action, stage, number }): (usize, &Step)| {
        format!("      {index}: next <= {{{action}, 4'd{stage}, 4'd{number}}};\n")
    };
    let length = format!("  localparam STEPS = {};\n", plan.steps.len());
    let filled = [
        fill(DECODER, &[&port, &decoder]),
        fill(ENCODER, &[&encoder]),
        fill(SEQUENCER, &[&length, &plan.steps.iter().enumerate().map(line).collect::<String>()]),
    ];
    let modules = [&filled.each_ref().map(String::as_str)[..], &PARTS, &SHARED].concat();
    file(&format!("The polar code {code}"), &core.name, &["DECLFILENAME", "MULTITOP"], &modules)
}
