//! What the templates are told of a code and its decoder.

use crate::Source;
use crate::layout::Layout;
use crate::tree::{CELL_BITS, Kinds, Pruner, Tree, lengths};
use mkpolar_codec::{Algorithm, Code, Kernel, PlanKind};
use mkpolar_core::engine::{Over, Record};
use serde::Serialize;
use std::collections::BTreeSet;

/// The LLRs beyond a row that its last pack may touch.
const OVERRUN: usize = 3;

#[derive(Serialize)]
pub struct Facts {
    name: String,
    header: String,
    title: String,
    provenance: &'static str,
    /// A checksum of both files, as they are with zero in its place.
    pub fingerprint: u32,
    typical_llr: u8,
    /// The decoder's template, and what the header calls it.
    decoder: &'static str,
    method: String,
    paths: usize,

    inputs: usize,
    length: usize,
    punctured: usize,
    shortened: usize,
    message_bits: usize,
    crc: Option<Crc>,
    order: Option<Order>,
    is_systematic: bool,
    open_inputs: Vec<u32>,
    carriers: Vec<u32>,
    precoder: Vec<Vec<u32>>,
    #[serde(flatten)]
    dynamic: Dynamic,

    /// The sizes of the kernels, each once.
    kernels: BTreeSet<usize>,
    is_binary: bool,
    /// Those of each kernel in turn, and those of their inverses.
    additions: [Vec<[usize; 2]>; 2],
    stages: Vec<Stage>,
    cell: Cell,

    plan: Vec<&'static str>,
    root_rules: BTreeSet<(usize, usize)>,
    rules: BTreeSet<(usize, usize)>,
    levels: Vec<Level>,
    /// Whether a parity leaves out some positions, and whether a repetition does.
    has_checks: bool,
    has_repeats: bool,
    /// Whether a pack of the frame may reach beyond the caller's LLRs.
    has_edges: bool,
    has_hard_bits: bool,
    /// What the decoder reads its frame through.
    frame_type: &'static str,

    piece: usize,
    has_gaps: bool,
    /// The field of a stage that holds the places of a node.
    span: &'static str,
    /// Whether a node may have a part of two words.
    straddles: bool,
    words: usize,
    sum_words: usize,
    llrs: usize,
    index_type: &'static str,
    mask_index_type: &'static str,
}

/// An order other than the natural one.
#[derive(Serialize)]
struct Order {
    /// The binary digits of a place.
    digits: u32,
    /// Those of the interleaver, or none to reverse the digits.
    factors: Vec<u32>,
}

impl Order {
    fn of(code: &Code) -> Option<Self> {
        let factors = match code.order() {
            mkpolar_core::Order::Natural => return None,
            mkpolar_core::Order::BitReversed => Vec::new(),
            _ => mkpolar_core::Order::FACTORS.to_vec(),
        };
        Some(Self { digits: code.length().next_power_of_two().ilog2(), factors })
    }
}

/// With its values in the high bits.
#[derive(Serialize)]
struct Crc {
    width: usize,
    polynomial: u32,
    start: u32,
}

#[derive(Default, Serialize)]
struct Dynamic {
    constraints: Vec<Constraint>,
    input_terms: Vec<u32>,
    sum_terms: Vec<u32>,
    offsets: Vec<u32>,
}

#[derive(Serialize)]
struct Constraint {
    input: usize,
    first_word: usize,
    mask: usize,
}

#[derive(Serialize)]
struct Stage {
    length: usize,
    span: usize,
    llrs: usize,
    size: usize,
    additions: usize,
    checked: [u32; 2],
    repeated: [u32; 2],
}

/// The longest subtree that fits a register.
#[derive(Serialize)]
struct Cell {
    depth: usize,
    length: usize,
    /// Its kernels, as additions of the word to itself.
    shifts: Vec<Shift>,
}

#[derive(Serialize)]
struct Shift {
    down: isize,
    targets: u32,
}

/// The nodes at one depth inside the cells.
#[derive(Serialize)]
struct Level {
    length: usize,
    size: usize,
    all: u32,
    checked: u32,
    /// For each output of the kernel, the inputs that it sums.
    columns: Vec<Vec<usize>>,
    #[serde(flatten)]
    kinds: Kinds,
}

impl Facts {
    pub fn new(code: &Code, algorithm: Algorithm, source: &Source) -> Self {
        let Source { name, header_name: header, has_hard_bits, .. } = source;
        let (core, lengths) = (code.core(), lengths(code));
        let inputs = lengths[0];
        let (cell, paths) = (Cell::new(code, &lengths), algorithm.paths());
        let is_list = algorithm.list().is_some();
        // A dynamic input needs the partial sums before it in memory.
        let cell_depth = (!is_list && code.constraints().is_empty()).then_some(cell.depth.max(1));
        let (decoder, method) = match algorithm {
            Algorithm::Sc => ("sc", "successive cancellation, bit by bit".into()),
            Algorithm::Fast => ("pruned", "successive cancellation on a pruned tree".into()),
            _ => ("list", format!("a list of {paths} paths")),
        };
        let tree = match algorithm {
            Algorithm::Sc => whole_tree(code),
            _ if is_list => {
                Pruner { code, kind: PlanKind::List, lengths: &lengths, cell_depth }.tree()
            }
            _ => Pruner { code, kind: PlanKind::Fast, lengths: &lengths, cell_depth }.tree(),
        };

        // A list keeps the frame once, and one path only if that is its one leaf.
        let keeps_frame = is_list || tree.depth == 0;
        let room =
            |depth: usize| lengths[depth] * if depth == 0 { keeps_frame.into() } else { paths };
        let llrs_before = |depth: usize| (0..depth).map(room).sum::<usize>();
        let llrs = llrs_before(tree.depth + tree.cells.len().saturating_sub(1) + 1)
            + if algorithm == Algorithm::Sc { 0 } else { OVERRUN };

        let kernels: BTreeSet<Kernel> = code.kernels().iter().copied().collect();
        let is_binary = kernels.iter().all(|kernel| kernel.size() == 2);
        let has_checks = algorithm == Algorithm::Fast && kernels.iter().any(|own| own.size() == 5);
        // The masks of dynamic inputs, repetitions and checks have no gaps.
        let layout = match Layout::packed(inputs) {
            packed if is_list || has_checks || !code.constraints().is_empty() => packed,
            packed => packed.of_cells(cell.length, llrs),
        };
        let additions_before = |own: &Kernel| -> usize {
            kernels.range(..own).map(|kernel| additions(kernel).len() + 1).sum()
        };
        let stage = |depth: usize| Stage {
            length: lengths[depth],
            span: layout.place(lengths[depth]),
            llrs: llrs_before(depth).min(llrs),
            size: code.kernels().get(depth).map_or(0, Kernel::size),
            additions: code.kernels().get(depth).map_or(0, additions_before),
            checked: halves(core.patterns(depth).parity),
            repeated: halves(core.patterns(depth).repetition),
        };
        let level = |(kinds, depth): (Kinds, usize)| Level {
            length: lengths[depth],
            size: code.kernels()[depth].size(),
            all: u32::MAX >> (CELL_BITS - lengths[depth]),
            checked: stage(depth).checked[0],
            columns: columns(&code.kernels()[depth]),
            kinds,
        };
        let ended = |inverse: bool| {
            let own = |kernel: &Kernel| {
                let mut additions = additions(kernel);
                if inverse {
                    additions.reverse();
                }
                additions.into_iter().chain([[0, 0]])
            };
            kernels.iter().flat_map(own).collect()
        };

        let straddles = inputs > cell.length && layout.piece != cell.length;
        let dynamic = Dynamic::new(code, is_list);
        Self {
            name: name.to_lowercase(),
            header: header.into(),
            title: code.to_string(),
            provenance: mkpolar_codec::engine::PROVENANCE,
            fingerprint: 0,
            typical_llr: code.typical_llr(),
            decoder,
            method,
            paths,
            inputs,
            length: code.length(),
            punctured: code.punctured(),
            shortened: code.shortened(),
            message_bits: code.message_bits(),
            order: Order::of(code),
            crc: core.crc().map(|crc| Crc {
                width: crc.width(),
                polynomial: crc.polynomial() << (32 - crc.width()),
                start: crc.start() << (32 - crc.width()),
            }),
            is_systematic: core.is_systematic(),
            open_inputs: layout.mask(core.information().0),
            carriers: layout.mask(core.carriers().0),
            precoder: (0..if core.has_precoder() { core.payload_bits() } else { 0 })
                .map(|row| core.precoder_row(row).0[..core.payload_bits().div_ceil(32)].to_vec())
                .collect(),
            kernels: kernels.iter().map(Kernel::size).collect(),
            is_binary,
            additions: [false, true].map(ended),
            stages: (0..=tree.depth.max(cell.depth)).map(stage).collect(),
            has_checks,
            has_repeats: is_list && !is_binary,
            has_hard_bits: *has_hard_bits,
            frame_type: if *has_hard_bits { "hard_frame" } else { "int8_t" },
            has_edges: *has_hard_bits
                || code.length() != inputs
                || Order::of(code).is_some()
                || [layout.piece, lengths[1]].iter().any(|run| run % (OVERRUN + 1) != 0),
            levels: tree.cells.into_iter().zip(tree.depth..).map(level).collect(),
            cell,
            plan: tree.plan,
            root_rules: tree.root_rules,
            rules: tree.rules,
            piece: layout.piece,
            has_gaps: layout.has_gaps(),
            span: if layout.has_gaps() { "span" } else { "length" },
            straddles,
            words: layout.words(),
            sum_words: paths * layout.words() + usize::from(straddles),
            llrs,
            index_type: type_for(llrs.max(layout.place(inputs))),
            mask_index_type: type_for(dynamic.input_terms.len()),
            dynamic,
        }
    }

    pub fn ram_bytes(&self) -> usize {
        (4 * self.sum_words + self.llrs).next_multiple_of(4)
    }

    /// The name and the bytes of each table that the templates may define.
    pub fn tables(&self) -> [(&'static str, usize); 11] {
        let Dynamic { constraints, input_terms, sum_terms, offsets } = &self.dynamic;
        let [index, mask_index] = [self.index_type, self.mask_index_type]
            .map(|name| if name == "uint16_t" { 2 } else { 4 });
        let times = |count: usize, size: usize| vec![size; count];
        let stage = [
            times(2 + usize::from(self.has_gaps), index),
            times(if self.kernels.len() > 1 { 2 } else { 0 }, 1),
            times(2 * (usize::from(self.has_checks) + usize::from(self.has_repeats)), 4),
        ];
        [
            ("stages", self.stages.len() * struct_bytes(&stage.concat())),
            ("open_inputs", 4 * (self.words + usize::from(self.straddles))),
            ("carriers", 4 * self.words),
            ("precoder", 4 * self.precoder.iter().map(Vec::len).sum::<usize>()),
            ("constraints", constraints.len() * struct_bytes(&[index, index, mask_index])),
            ("input_terms", 4 * input_terms.len()),
            ("sum_terms", 4 * sum_terms.len()),
            ("offsets", 4 * constraints.len().max(offsets.len())),
            ("plan", self.plan.len()),
            ("forward", 2 * self.additions[0].len()),
            ("backward", 2 * self.additions[1].len()),
        ]
    }
}

/// The size of a struct of C whose fields have these sizes, each aligned to its own.
fn struct_bytes(fields: &[usize]) -> usize {
    let end = fields.iter().fold(0, |end: usize, &size| end.next_multiple_of(size) + size);
    end.next_multiple_of(fields.iter().copied().max().unwrap_or(1))
}

impl Dynamic {
    fn new(code: &Code, is_list: bool) -> Self {
        let (constraints, mut dynamic) = (code.core().constraints(), Self::default());
        for index in 0..constraints.count() {
            let [Some(inputs), Some(sums)] =
                [Over::Inputs, Over::Words].map(|over| constraints.terms(index, over))
            else {
                continue;
            };
            let mask = dynamic.input_terms.len();
            dynamic.constraints.push(Constraint {
                input: inputs.end,
                first_word: inputs.first / 32,
                mask,
            });
            dynamic.input_terms.extend(inputs.mask);
            dynamic.sum_terms.extend(sums.mask);
        }
        // C has no empty arrays.
        dynamic.input_terms.push(0);
        dynamic.sum_terms.push(0);
        if is_list {
            let mut rest = code.plan(PlanKind::List)[2..].as_chunks().0;
            while rest.split_off_first().is_some() {
                while let Some(record) = Record::split_off(&mut rest) {
                    if let Record::Offset { word, .. } = record {
                        dynamic.offsets.push(word);
                    }
                }
            }
        }
        dynamic
    }
}

impl Cell {
    fn new(code: &Code, lengths: &[usize]) -> Self {
        let depth = lengths.iter().take_while(|&&length| length > CELL_BITS).count();
        let (length, mut shifts) = (lengths[depth], Vec::new());
        for (kernel, &row) in code.kernels().iter().zip(&lengths[1..]).skip(depth) {
            for [target, source] in additions(kernel) {
                let is_target = |at: &usize| at / row % kernel.size() == target;
                let targets = (0..length).filter(is_target).map(|at| 1 << at).sum();
                shifts.push(Shift {
                    down: (source as isize - target as isize) * row as isize,
                    targets,
                });
            }
        }
        Self { depth, length, shifts }
    }
}

/// SC has no plan, and needs every rule.
fn whole_tree(code: &Code) -> Tree {
    let rules = code
        .kernels()
        .iter()
        .flat_map(|kernel| (0..kernel.size()).map(|phase| (kernel.size(), phase)));
    Tree { depth: code.kernels().len(), rules: rules.collect(), ..Tree::default() }
}

/// The target and the source row of each addition that applies `kernel`.
fn additions(kernel: &Kernel) -> Vec<[usize; 2]> {
    let mut additions = Vec::new();
    kernel.each_addition(|target, source| additions.push([target, source]));
    additions
}

fn columns(kernel: &Kernel) -> Vec<Vec<usize>> {
    let inputs = |column: usize| {
        (0..kernel.size()).filter(|&input| kernel.rows()[input] >> column & 1 == 1).collect()
    };
    (0..kernel.size()).map(inputs).collect()
}

fn halves(pattern: u64) -> [u32; 2] {
    [pattern as u32, (pattern >> 32) as u32]
}

fn type_for(most: usize) -> &'static str {
    if most <= u16::MAX.into() { "uint16_t" } else { "uint32_t" }
}
