//! The decoding tree, pruned once into a flat list of steps.
//!
//! A plan is a stored format: two words of header, then two words per step. It does not depend
//! on the back end or the LLR type.

use crate::Error;
use crate::code::{Code, Field};
use crate::planner::Planner;
use crate::rules::Rule;
use core::fmt;

/// "MK", a byte for the kind, and the format version.
const MAGIC: u32 = 0x4D4B_0001;

/// The decoder that a plan is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanKind {
    /// The fast decoder.
    Fast,
    /// The list decoder, on the pruned tree.
    List,
    /// The list decoder, bit by bit.
    UnprunedList,
}

/// What a step does to its node. Plans store these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Action(pub u8);

impl Action {
    /// Computes a child's LLRs.
    pub const DESCEND: Self = Self(0);
    /// The same as a node's first step, when all earlier children are zero.
    pub const ENTER: Self = Self(1);
    /// Decides a rate-1 child without storing its LLRs. The last child also combines the node.
    pub const DECIDE: Self = Self(2);
    /// The same as a node's first step.
    pub const ENTER_DECIDE: Self = Self(3);
    /// Applies the kernel to the children's partial sums.
    pub const COMBINE: Self = Self(4);
    /// Decodes a node whose last input alone is free.
    pub const REPETITION: Self = Self(5);
    /// Decodes a node whose first input alone is frozen.
    pub const PARITY: Self = Self(6);
    /// Decodes a rate-1 node, in a list.
    pub const FREE: Self = Self(7);
    /// Charges a rate-0 node to the paths of a list.
    pub const FROZEN: Self = Self(8);

    const NAMES: [&str; 9] = [
        "descend",
        "enter",
        "decide",
        "enter-decide",
        "combine",
        "repetition",
        "parity",
        "rate-1",
        "rate-0",
    ];

    /// The first byte of a step, which is all that a decoder branches on.
    pub const fn with(self, rule: Rule) -> u8 {
        self.0 << 4 | rule.0
    }
}

/// One step. Its words are `opcode | phase << 8 | stage << 16 | short cut << 24`, and the node's
/// start. The short cut is the opcode again, unless the step begins a [twig](crate::twig). Then the first
/// word also has the twig's steps from bit 13, and the second its children's kinds from bit 20.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a>(pub &'a [u32; 2]);

impl Step<'_> {
    /// A byte of the first word. Loading it takes fewer instructions than shifting it out.
    #[inline(always)]
    fn byte(self, index: usize) -> u8 {
        let bytes: &[u8; 4] = bytemuck::cast_ref(&self.0[0]);
        bytes[if cfg!(target_endian = "little") { index } else { 3 - index }]
    }
    #[inline(always)]
    pub fn opcode(self) -> u8 {
        self.byte(0)
    }
    #[inline(always)]
    pub fn action(self) -> Action {
        Action(self.opcode() >> 4)
    }
    #[inline(always)]
    pub fn rule(self) -> Rule {
        Rule(self.opcode() & 15)
    }
    #[inline(always)]
    pub fn phase(self) -> usize {
        usize::from(self.byte(1)) % 32
    }
    #[inline(always)]
    pub fn stage(self) -> usize {
        self.byte(2).into()
    }
    #[inline(always)]
    pub fn short_cut(self) -> u8 {
        self.byte(3)
    }
    /// A twig's steps, and its children's kinds.
    #[inline(always)]
    pub fn twig(self) -> (usize, u32) {
        ((self.byte(1) >> 5).into(), self.0[1] >> 20)
    }
    /// The index of the node's first input.
    #[inline(always)]
    pub fn start(self) -> usize {
        self.0[1] as usize % crate::MAX_LENGTH
    }
}

/// A borrowed plan. It prints as one step a line.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    magic: u32,
    fingerprint: u32,
    pub(crate) steps: &'a [[u32; 2]],
}

impl<'a> Plan<'a> {
    /// Opens a plan from [`write`](Self::write) or `mkpolar construct`.
    #[inline]
    pub const fn new(words: &'a [u32]) -> Result<Self, Error> {
        match words.as_chunks() {
            ([[magic, fingerprint], steps @ ..], []) if *magic & !0xff00 == MAGIC => {
                let fingerprint = *fingerprint ^ steps.len() as u32;
                Ok(Self { magic: *magic, fingerprint, steps })
            }
            _ => Err(Error::Plan),
        }
    }

    /// Writes the plan for `code` to `words` and returns its length. If that is more than
    /// `words.len()`, the plan is incomplete: pass an empty slice first to learn the size.
    pub const fn write(code: &Code, kind: PlanKind, words: &mut [u32]) -> usize {
        let mut planner = Planner::new(code, kind, words);
        planner.out.push(&[MAGIC | (kind as u32) << 8, 0]);
        planner.node(0, 0, code.inputs());
        // With the length mixed in, a truncated plan belongs to no code.
        planner.out.set(1, (code.field(Field::Fingerprint) ^ (planner.out.len / 2 - 1)) as u32);
        planner.out.len
    }

    /// Refuses a plan for another code, or for the other of the fast and list decoders.
    #[inline(always)]
    pub(crate) const fn check(&self, code: &Code, fast: bool) -> Result<(), Error> {
        let ours = self.fingerprint as usize == code.field(Field::Fingerprint);
        if ours && (self.magic == MAGIC) == fast { Ok(()) } else { Err(Error::Plan) }
    }
}

impl fmt::Display for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in self.steps.iter().map(Step) {
            let name = Action::NAMES.get(usize::from(step.action().0)).unwrap_or(&"unknown");
            write!(f, "{name} depth={} start={}", step.stage(), step.start())?;
            if step.action().0 < Action::COMBINE.0 {
                write!(f, " phase={}", step.phase())?;
            }
            f.write_str("\n")?;
        }
        Ok(())
    }
}
