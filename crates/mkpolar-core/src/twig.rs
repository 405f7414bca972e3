//! Twigs: short nodes of T2 or T3 whose children are all leaves, and the nodes of a last T5.
//!
//! Most steps of a plan lie in twigs. The first step of each carries a summary, so a decoder that
//! holds the node in one vector can take the whole twig at once and skip its steps. Others ignore
//! the summary. The arithmetic is the same either way.

use crate::code::stage::{KIND_T2, KIND_T3, KIND_T5, Stage};
use crate::error::const_for;

/// What a child is, one bit each. A rate-0 child has none.
pub(crate) const FREE: u32 = 1;
pub(crate) const PARITY: u32 = 2;
pub(crate) const REPETITION: u32 = 4;
/// Its own last child is rate-1, and the others rate-0.
pub(crate) const TAIL: u32 = 8;
pub(crate) const KIND_BITS: usize = 4;

/// The first of the opcodes that name a twig's shape. Those of single steps in a fast plan are lower.
pub(crate) const FIRST_OPCODE: u8 = 112;

/// The ways that a code can end, each with a decoder in which all sizes are constants.
pub(crate) const SHAPES: [&[Stage]; 5] =
    [&ending([2, 2, 2]), &ending([3, 2, 2]), &ending([2, 3]), &ending([3, 3]), &ending([3, 2])];

/// The opcodes of any other twig.
pub(crate) const ANY_T2: u8 = FIRST_OPCODE + SHAPES.len() as u8;
pub(crate) const ANY_T3: u8 = ANY_T2 + 1;
/// Its children are single inputs, so their kinds take one bit each.
pub(crate) const LAST_T5: u8 = ANY_T3 + 1;

/// The last stages of a code that ends in kernels of these sizes.
const fn ending<const COUNT: usize>(sizes: [u32; COUNT]) -> [Stage; COUNT] {
    let mut stages = [Stage::from_words(&[0; _]); COUNT];
    let (mut row, mut repetition): (u32, u32) = (1, 1);
    const_for!(depth in 0..COUNT => {
        let (stage, size) = (&mut stages[COUNT - 1 - depth], sizes[COUNT - 1 - depth]);
        // The last rows of T2 and T3 are 11 and 011.
        repetition = (repetition | repetition << row) << ((size - 2) * row);
        (stage.size, stage.kind, stage.len, stage.row) = (size, if size == 2 { KIND_T2 } else { KIND_T3 }, size * row, row);
        (stage.parity, stage.repetition) = ([u32::MAX; 2], [repetition, 0]);
        row *= size;
    });
    stages
}

/// The opcode of a twig whose node and descendants have these stages, if they can make one.
pub(crate) const fn opcode(stages: &[Option<Stage>]) -> Option<u8> {
    if let Some(Stage { kind: KIND_T5, row: 1, .. }) = stages[0] {
        return Some(LAST_T5);
    }
    let mut count = 0;
    while let Some(stage) = stages[count] {
        if stage.kind > KIND_T3 {
            return None;
        }
        count += 1;
    }
    const_for!(index in 0..SHAPES.len() => {
        let mut same = SHAPES[index].len() == count;
        const_for!(depth in 0..SHAPES[index].len() => {
            same = same && matches!(stages[depth], Some(stage) if stage.size == SHAPES[index][depth].size);
        });
        if same {
            return Some(FIRST_OPCODE + index as u8);
        }
    });
    match stages[0] {
        Some(stage) if count > 1 => Some(if stage.kind == KIND_T2 { ANY_T2 } else { ANY_T3 }),
        _ => None,
    }
}
