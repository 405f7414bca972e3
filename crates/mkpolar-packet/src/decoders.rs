//! The boundary between the link and whatever decodes its polar codes, and the decoders of firmware.

use crate::block::{Block, Check};
use crate::design::Shelf;
use crate::memory::{take, total, words_for};
use mkpolar_core::engine::slices::span;
use mkpolar_core::engine::{
    Computed, CrcTable, Foresight, Needs, Scalar, Workspace, lean_fast, lean_list,
};
use mkpolar_core::{Code, Llr};

/// One polar code that is to be decoded: a header, a block, or one layer of a block.
#[derive(Clone, Copy, Debug)]
pub struct Stage<'a> {
    /// Its sizes.
    pub block: Block,
    /// Tells it from the other stages of such a block.
    pub tag: u8,
    /// The inputs that are not frozen.
    pub open: &'a [u32],
    /// How many those are.
    pub bits: usize,
    /// The list sizes to try in turn.
    pub tries: &'a [usize],
}

/// Whatever decodes the stages.
pub trait Decoders<T>: Shelf {
    /// The paths of its list.
    fn paths(&self) -> usize;

    /// A table that speeds up a CRC.
    fn crc_table(_check: Check) -> Option<&'static CrcTable> {
        None
    }

    /// Shows `picks` the messages of a `stage`, best first in each try, until it takes one. It then says
    /// so, and otherwise leaves the best in `message`. `llr` gives the LLR of each bit sent.
    fn decode(
        &mut self,
        stage: &Stage,
        llr: impl Fn(usize) -> T,
        message: &mut [u8],
        picks: &mut dyn FnMut(&[u8]) -> bool,
    ) -> bool;
}

/// What every stage is: a code on T2 without dynamic frozen bits, whose CRC the link checks.
struct Bare;

impl Foresight for Bare {
    const IS_BINARY: bool = true;
    const IS_STATIC: bool = true;
    const IS_BARE: bool = true;
}

/// The decoders of firmware, for lists of up to `L` paths. They read each LLR where it lies. Without `HAS_FAST`, a
/// list of one path stands in for the fast decoder, which saves flash.
#[derive(Debug)]
pub struct Lean<'a, T, const L: usize, const HAS_FAST: bool> {
    paths: usize,
    table: &'a mut [u32],
    llrs: &'a mut [T],
    words: &'a mut [usize],
}

impl<'a, T: Llr, const L: usize, const HAS_FAST: bool> Lean<'a, T, L, HAS_FAST> {
    const fn sizes(inputs: usize, paths: usize) -> [usize; 3] {
        let Needs { llrs, words, .. } = match paths {
            1 if L == 1 || HAS_FAST => lean_fast::binary_needs(inputs),
            _ => lean_list::binary_needs(inputs, paths),
        };
        [words_for::<u32>(Block::table_words(inputs)), words_for::<T>(llrs), words]
    }

    /// The memory for so many `paths`, and blocks of up to so many `inputs`.
    pub const fn words(inputs: usize, paths: usize) -> usize {
        total(&Self::sizes(inputs, paths))
    }

    /// Takes that off the front of `memory`.
    #[inline(always)]
    pub fn new(inputs: usize, paths: usize, memory: &mut &'a mut [usize]) -> Self {
        let [table, llrs, words] = Self::sizes(inputs, paths);
        Self {
            paths,
            table: take(memory, table),
            llrs: take(memory, llrs),
            words: take(memory, words),
        }
    }

    #[inline(never)]
    fn decode_any(
        &mut self,
        stage: &Stage,
        llr: &dyn Fn(usize) -> T,
        message: &mut [u8],
        picks: &mut dyn FnMut(&[u8]) -> bool,
    ) -> bool {
        stage.block.write_table(stage.open, stage.bits, self.table);
        let table = span(self.table, 0, Block::table_words(stage.block.inputs()));
        let code = &Bare::known(&Code::reopen(table));
        let (lanes, llrs) =
            (Scalar::<T, false> { limit: T::LIMIT }, Computed { count: stage.block.length, llr });
        let mut is_picked = false;
        for &paths in stage.tries {
            let work = Workspace { llrs: self.llrs, words: self.words, wide: &mut [] };
            if const { L == 1 } || const { HAS_FAST } && paths == 1 {
                let result =
                    lean_fast::decode::<_, Bare>(lanes, code, work, llrs, (&mut *message).into());
                is_picked = result.is_ok() && picks(message);
            } else {
                let result = lean_list::with_paths::<L>(paths, |paths| {
                    lean_list::decode::<_, Bare, false>(
                        lanes,
                        code,
                        paths,
                        work,
                        llrs,
                        (&mut *message).into(),
                        |path| {
                            is_picked = picks(path.message);
                            is_picked
                        },
                    )
                });
                debug_assert!(result.is_ok());
            }
            if is_picked {
                break;
            }
        }
        is_picked
    }
}

impl<T, const L: usize, const HAS_FAST: bool> Shelf for Lean<'_, T, L, HAS_FAST> {}

impl<T: Llr, const L: usize, const HAS_FAST: bool> Decoders<T> for Lean<'_, T, L, HAS_FAST> {
    fn paths(&self) -> usize {
        if const { L == 1 } { 1 } else { self.paths }
    }

    #[inline(always)]
    fn decode(
        &mut self,
        stage: &Stage,
        llr: impl Fn(usize) -> T,
        message: &mut [u8],
        picks: &mut dyn FnMut(&[u8]) -> bool,
    ) -> bool {
        self.decode_any(stage, &llr, message, picks)
    }
}
