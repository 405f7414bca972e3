//! How a code's nodes fall into vectors.
//!
//! A vector holds one *block* of positions, each in several *copies*: one per frame of a batch, or
//! per path of a list. The block is the largest subtree that fits, so every longer row is a whole
//! number of vectors, whatever the kernel sizes. A node inside a block repeats across its vector.
//!
//! In a list, a block may instead be several children of a large kernel's node, which would leave most
//! lanes idle otherwise. That node is *split*: it spans vectors, while its children lie inside one.

use crate::arithmetic::bits::{WORD_BITS, every, low_bits, repeated, words_for};
use crate::code::stage::{KIND_T2, KIND_T5, Stage};
use crate::code::table::{Code, Field};
use crate::error::const_for;
use crate::kernel::program::Routines;
use crate::limits::MAX_STAGES;

/// What all nodes at one depth have in common, and once [located](Grid::locate) one of them.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Its distance from the root.
    pub depth: usize,
    /// Its positions.
    pub positions: usize,
    /// Its kernel's size, and the kernel's kind.
    pub size: usize,
    pub(crate) kind: u32,
    /// The first vector of its LLRs. Its child's follow them.
    pub llrs: usize,
    /// The vectors of its LLRs, and of its word.
    pub len: usize,
    /// The vectors of a child.
    pub row: usize,
    /// The lanes of a child, if the node is split or lies inside a block. Otherwise zero.
    pub row_lanes: usize,
    /// Where its first child's word is.
    pub sums: usize,
    /// How far on each next one is.
    pub stride: usize,
    /// Where its own word goes.
    pub word: usize,
    /// Where the state of its sharing program starts.
    pub(crate) state: usize,
    /// See [`Stage::parity`].
    pub(crate) parity: u64,
    /// If its subtree lies inside a block and has closed forms alone, their sizes as decimal digits.
    /// Otherwise zero.
    pub(crate) kernels: u32,
}

/// A code's nodes, measured in vectors.
#[derive(Clone, Debug)]
pub struct Blocks {
    levels: [Node; MAX_STAGES + 1],
    shape: Shape,
}

/// The sizes of a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The lanes of a vector.
    pub width: usize,
    /// The lanes of a position.
    pub copies: usize,
    /// The first depth whose nodes are split or lie inside a block.
    pub block_depth: usize,
    /// The positions in a block.
    pub block: usize,
    /// 2^32 / `block`, rounded up.
    reciprocal: u64,
    /// The positions of a node at `block_depth`, and the same of that number.
    open: (usize, u64),
    /// The blocks of a frame.
    pub blocks: usize,
    /// The vectors of a block, which are several if the copies do not fit in one.
    pub span: usize,
    /// The vectors in Λ_0 to Λ_s.
    pub llrs: usize,
    /// The wide vectors that sharing programs keep.
    pub(crate) state: usize,
    /// The bits of a word of cells that stand for positions.
    pub(crate) used: usize,
    /// From here on, all kernels have closed forms. A grid of one lane does not say.
    pub(crate) standard_depth: usize,
}

/// A code with its [`Blocks`].
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    /// The code.
    pub code: Code<'a>,
    /// Its sizes.
    pub shape: Shape,
    /// What runs its kernel programs, if not the interpreter.
    pub routines: Option<&'a dyn Routines>,
    /// Empty for one lane.
    levels: &'a [Node],
}

/// The stage below the last, of single inputs.
const INPUTS: Stage = Stage::from_words(&[1, KIND_T2, 1, 1, 0, 0, 0, 0, 0, 0, 1, 0]);

impl Node {
    /// The nodes of `stage`, with `span` vectors to a block of `block` positions.
    #[cfg_attr(optimised, inline(always))]
    const fn of(stage: &Stage, depth: usize, block: usize, span: usize, llrs: usize) -> Self {
        let row = (stage.row as usize).div_ceil(block) * span;
        Self {
            depth,
            positions: stage.len as usize,
            size: stage.size as usize,
            kind: stage.kind,
            llrs,
            len: (stage.len as usize).div_ceil(block) * span,
            row,
            row_lanes: 0,
            sums: 0,
            stride: row,
            word: 0,
            state: stage.state as usize,
            parity: stage.parity(),
            kernels: 0,
        }
    }

    /// One of `size` children of `row` positions, whose LLRs fit a vector and whose children's words lie
    /// side by side.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn in_a_vector(size: usize, row: usize) -> Self {
        Self { size, positions: size * row, row_lanes: row, ..Self::of(&INPUTS, 0, 1, 1, 0) }
    }

    /// The node with one of every so many `columns` of each row, in memory that is shrunk alike.
    pub const fn shrunk(&self, columns: usize) -> Self {
        Self {
            llrs: self.llrs / columns,
            len: self.len / columns,
            row: self.row / columns,
            sums: self.sums / columns,
            stride: self.stride / columns,
            word: self.word / columns,
            ..*self
        }
    }

    /// Ones at the lanes where a node inside a block starts over. Any other starts once.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn repeats(&self) -> u64 {
        if self.row_lanes == 0 || self.len > 1 { 1 } else { every(self.size * self.row_lanes) }
    }
}

impl Blocks {
    /// The blocks of `code` for vectors of `width` lanes, with `copies` lanes to a position. Those are
    /// a power of two, or whole vectors.
    pub const fn new(code: &Code, width: usize, copies: usize) -> Self {
        let mut shape = Shape { copies, ..Grid::of_one_lane(*code).shape };
        let mut levels = [Node::of(&INPUTS, 0, 1, 0, 0); MAX_STAGES + 1];
        if width == 1 {
            return Self { levels, shape };
        }
        while shape.block_depth > 0
            && let Some(stage) = code.stage(shape.block_depth - 1)
            && stage.len as usize * copies <= width
        {
            (shape.block_depth, shape.block) = (shape.block_depth - 1, stage.len as usize);
        }
        let mut open = shape.block;
        if copies > 1
            && shape.block_depth > 0
            && let Some(stage) = code.stage(shape.block_depth - 1)
        {
            let mut children = width / (shape.block * copies);
            while children > 1 && !(stage.size as usize).is_multiple_of(children) {
                children -= 1;
            }
            if children > 1 {
                (shape.block_depth, shape.block, open) =
                    (shape.block_depth - 1, shape.block * children, stage.len as usize);
            }
        }
        shape.open = (open, (1u64 << 32).div_ceil(open as u64));
        shape.reciprocal = (1u64 << 32).div_ceil(shape.block as u64);
        shape.blocks = code.inputs() / shape.block;
        shape.used = repeated(low_bits(shape.block), width, WORD_BITS);
        shape.standard_depth = code.standard_depth();
        (shape.width, shape.span, shape.llrs, shape.state) = (width, copies.div_ceil(width), 0, 0);

        const_for!(depth in 0..code.stage_count() + 1 => {
            let stage = if let Some(stage) = code.stage(depth) { stage } else { INPUTS };
            let mut level = Node::of(&stage, depth, shape.block, shape.span, shape.llrs);
            if depth >= shape.block_depth && shape.block > 1 {
                (level.row_lanes, level.stride) = (stage.row as usize * copies, stage.row as usize);
            }
            level.state = shape.state;
            shape.llrs += level.len;
            shape.state += stage.state_slots(code.words()) * level.row;
            levels[depth] = level;
        });
        let (mut depth, mut kernels, mut place) = (code.stage_count(), 0, 1);
        while copies == 1 && depth > shape.block_depth && levels[depth - 1].kind <= KIND_T5 {
            depth -= 1;
            (kernels, place) = (kernels + place * levels[depth].size as u32, 10 * place);
            levels[depth].kernels = kernels;
        }
        Self { levels, shape }
    }

    /// Pairs the blocks with the code that they were made from.
    #[cfg_attr(optimised, inline(always))]
    pub const fn grid<'a>(&'a self, code: Code<'a>) -> Grid<'a> {
        Grid {
            code,
            shape: self.shape,
            routines: None,
            levels: self.levels.split_at(code.stage_count() + 1).0,
        }
    }
}

impl Shape {
    /// The words that hold one cell per block.
    #[cfg_attr(optimised, inline(always))]
    pub const fn cell_words(&self) -> usize {
        words_for(self.blocks * self.width)
    }

    /// The vectors of partial sums: the frame's, and one per position of the open node at `block_depth`.
    #[cfg_attr(optimised, inline(always))]
    pub const fn sums(&self) -> usize {
        self.blocks * self.span + if self.block > 1 { self.open.0 } else { 0 }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn block_of(&self, position: usize) -> usize {
        ((position as u64 * self.reciprocal) >> 32) as usize
    }

    /// The first lane of `position`, counted from that of its node.
    #[cfg_attr(optimised, inline(always))]
    pub const fn lane_of(&self, position: usize) -> usize {
        let unused = self.span * self.width - self.block * self.copies;
        position * self.copies + self.block_of(position) * unused
    }

    /// The first lane of one of the rows of `node`, likewise.
    #[cfg_attr(optimised, inline(always))]
    pub const fn lane_of_row(&self, node: &Node, row: usize) -> usize {
        match node.row_lanes {
            0 => row * node.row * self.width,
            _ => self.lane_of(row * node.stride),
        }
    }
}

impl<'a> Grid<'a> {
    /// The grid of a single lane, whose cells are packed bits.
    #[cfg_attr(optimised, inline(always))]
    pub const fn of_one_lane(code: Code<'a>) -> Self {
        let shape = Shape {
            width: 1,
            copies: 1,
            block_depth: code.stage_count(),
            block: 1,
            reciprocal: 1 << 32,
            open: (1, 1 << 32),
            blocks: code.inputs(),
            span: 1,
            llrs: code.field(Field::Llrs),
            state: code.field(Field::State),
            used: usize::MAX,
            standard_depth: usize::MAX,
        };
        Self { code, shape, routines: None, levels: &[] }
    }

    /// What the nodes at `depth` have in common.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn level(&self, depth: usize) -> Option<&'a Node> {
        self.levels.get(depth)
    }

    /// Those at `depth` and below.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn levels_from(&self, depth: usize) -> &'a [Node] {
        self.levels.get(depth..).unwrap_or_default()
    }

    /// The node at `depth` whose first input is `start`, if that lies in the frame.
    #[cfg_attr(optimised, inline(always))]
    pub const fn locate(&self, depth: usize, start: usize) -> Option<Node> {
        if depth >= self.levels.len() || start + self.levels[depth].positions > self.code.inputs() {
            return None;
        }
        let (mut node, shape) = (self.levels[depth], &self.shape);
        let block = shape.block_of(start);
        (node.sums, node.word) = (block * shape.span, block * shape.span);
        if node.row_lanes != 0 {
            let (open, reciprocal) = shape.open;
            node.sums = shape.blocks + start - ((start as u64 * reciprocal) >> 32) as usize * open;
            node.word = if depth == shape.block_depth { node.word } else { node.sums };
        }
        Some(node)
    }
}
