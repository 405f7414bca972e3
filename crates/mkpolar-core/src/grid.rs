//! How a code's positions fall into cells, and the whole transform on those cells.
//!
//! With one lane, or one frame per lane, a cell is one position. With one frame across the
//! lanes, a cell is a *block*: the largest subtree that fits in a vector. Every row is then a
//! whole number of aligned vectors, whatever the kernel sizes.

use crate::MAX_STAGES;
use crate::bits::{self, WORD_BITS, low_bits, repeated, words_for};
use crate::code::stage::{KIND_SHARING_PROGRAM, KIND_T2, KIND_T3, KIND_T5, Stage};
use crate::code::{Code, Field};
use crate::lanes::{Lanes, MAX_WIDTH};
use crate::mixer::Mixer;
use crate::program::SLOTS_WORD;
use crate::rules::Rule;

/// The stages that can fit inside one vector.
const MAX_BLOCK_STAGES: usize = MAX_WIDTH.ilog2() as usize;

/// A code's stages, measured in blocks for one vector width.
#[derive(Clone, Debug)]
pub struct Blocks {
    stages: heapless::Vec<Stage, MAX_STAGES>,
    first_rows: heapless::Vec<usize, MAX_BLOCK_STAGES>,
    shape: Shape,
}

/// The sizes of a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The first stage whose nodes lie inside one cell.
    pub block_stage: usize,
    /// The positions in a cell.
    pub block: usize,
    /// 2^32 / `block`, rounded up.
    pub reciprocal: u64,
    /// The cells of a frame.
    pub cells: usize,
    /// The vectors in Λ_0 to Λ_s.
    pub vectors: usize,
    /// The wide vectors that sharing programs keep.
    pub state: usize,
    /// The bits of a word of cells that stand for positions.
    pub used: usize,
    /// How many those are.
    pub per_word: usize,
}

/// A code with its stages measured in cells.
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    pub(crate) code: Code<'a>,
    pub(crate) stages: &'a [Stage],
    /// For each stage inside a block, the first rows of its nodes across a word of cells.
    first_rows: &'a [usize],
    pub(crate) shape: Shape,
}

/// The state slots that one vector of a stage's kernels keeps.
#[inline(always)]
pub(crate) fn state_slots(stage: &Stage, table: &[u32]) -> usize {
    match stage.kind {
        KIND_SHARING_PROGRAM => usize::from(bits::get(stage.rules(table), SLOTS_WORD) as u8),
        _ => 0,
    }
}

impl Blocks {
    /// The blocks of `code` for vectors of `width` lanes.
    pub fn new(code: &Code, width: usize) -> Self {
        let mut blocks = Self {
            stages: heapless::Vec::new(),
            first_rows: heapless::Vec::new(),
            shape: Shape::of_positions(code),
        };
        let shape = &mut blocks.shape;
        shape.block_stage = code.stages().iter().filter(|stage| stage.len as usize > width).count();
        let block = code.stages().get(shape.block_stage).map_or(1, |stage| stage.len).max(1);
        shape.block = block as usize;
        shape.reciprocal = (1u64 << 32).div_ceil(block.into());
        shape.cells = code.inputs() / shape.block;
        shape.used = repeated(low_bits(shape.block), width, WORD_BITS);
        shape.per_word = shape.used.count_ones() as usize;
        (shape.vectors, shape.state) = (0, 0);
        for (depth, mut stage) in code.stages().iter().copied().enumerate() {
            (stage.llrs, stage.state) = (shape.vectors as u32, shape.state as u32);
            shape.vectors += stage.len.div_ceil(block) as usize;
            shape.state += state_slots(&stage, code.words()) * stage.row.div_ceil(block) as usize;
            if depth < shape.block_stage {
                (stage.len, stage.row) = (stage.len / block, stage.row / block);
            } else {
                let rows = repeated(low_bits(stage.row as usize), stage.len as usize, shape.block);
                blocks.first_rows.push(repeated(rows, width, WORD_BITS)).ok();
            }
            blocks.stages.push(stage).ok();
        }
        shape.vectors += 1;
        blocks
    }

    /// Pairs the blocks with the code that they were made from.
    #[inline(always)]
    pub fn grid<'a>(&'a self, code: Code<'a>) -> Grid<'a> {
        Grid { code, stages: &self.stages, first_rows: &self.first_rows, shape: self.shape }
    }
}

impl Shape {
    #[inline(always)]
    pub const fn of_positions(code: &Code) -> Self {
        Self {
            block_stage: code.field(Field::Stages),
            block: 1,
            reciprocal: 1 << 32,
            cells: code.inputs(),
            vectors: code.field(Field::Llrs),
            state: code.field(Field::State),
            used: usize::MAX,
            per_word: WORD_BITS,
        }
    }

    /// The words that hold a frame's cells.
    #[inline(always)]
    pub const fn words(&self, width: usize) -> usize {
        words_for(self.cells * width)
    }
}

impl<'a> Grid<'a> {
    /// The grid whose cells are single positions.
    #[inline(always)]
    pub fn of_positions(code: Code<'a>) -> Self {
        Self { code, stages: code.stages(), first_rows: &[], shape: Shape::of_positions(&code) }
    }

    /// The code.
    #[inline(always)]
    pub fn code(&self) -> &Code<'a> {
        &self.code
    }

    /// Multiplies a frame of cells by G or by its inverse, in place. A cell has `width` bits,
    /// which is 1 or the width of `lanes`.
    #[inline(always)]
    pub(crate) fn transform<L: Lanes>(
        &self,
        lanes: L,
        words: &mut [usize],
        width: usize,
        inverse: bool,
    ) {
        let words = bits::split(words, self.shape.words(width)).0;
        if width == 1 {
            for stage in self.stages {
                Mixer { inverse, ..stage.mixer(self.code.words()) }.across_bits(
                    words,
                    0,
                    self.shape.cells,
                );
            }
            return;
        }
        lanes.outline(
            #[inline(always)]
            move || {
                for (depth, stage) in self.stages.iter().enumerate() {
                    let first_rows =
                        self.first_rows.get(depth.wrapping_sub(self.shape.block_stage)).copied();
                    macro_rules! standard {
                        ($rule:ident, $inverse:literal) => {
                            self.standard_stage::<L>(
                                Mixer { inverse: $inverse, ..Mixer::of_rule(Rule::$rule, stage) },
                                first_rows,
                                words,
                            )
                        };
                    }
                    match (stage.kind, inverse) {
                        (KIND_T2, _) => standard!(T2_0, false),
                        (KIND_T3, false) => standard!(T3_0, false),
                        (KIND_T3, true) => standard!(T3_0, true),
                        (KIND_T5, false) => standard!(T5_0, false),
                        (KIND_T5, true) => standard!(T5_0, true),
                        _ => {
                            let mixer = Mixer { inverse, ..stage.mixer(self.code.words()) };
                            match first_rows {
                                Some(first_rows) => mixer.within_words(words, first_rows),
                                None => bits::pieces(self.shape.cells, stage.len as usize)
                                    .for_each(|(start, _)| mixer.one_node::<L>(words, start)),
                            }
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn standard_stage<L: Lanes>(
        &self,
        mixer: Mixer,
        first_rows: Option<usize>,
        words: &mut [usize],
    ) {
        match first_rows {
            Some(first_rows) => {
                for word in words {
                    *word = mixer.standard_word(*word, first_rows);
                }
            }
            None => mixer
                .standard_nodes::<L::Cell>(bits::split(bits::view_mut(words), self.shape.cells).0),
        }
    }
}
