//! The decoding tree, pruned once into a flat list of steps.
//!
//! A plan is a stored format: two words of header, then two words per step or the symbols of a
//! small plan. It does not depend on the back end or the LLR type.

use super::leaf::PlanKind;
use super::planner::Planner;
use super::records::Record;
use super::small::Symbols;
use super::step::Step;
use crate::code::table::{Code, Field};
use crate::error::Error;
use core::fmt;

/// "MK", a byte for the kind, and the format version.
const MAGIC: u32 = 0x4D4B_0001;
/// Small plans, and those of codes with dynamic frozen bits, have version 2.
const SMALL_MAGIC: u32 = 0x4D4B_0302;

/// A decoder's schedule for one code: the steps through its pruned tree, borrowed as 32-bit words. It prints as one
/// step, or one word of a small plan, a line.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    magic: u32,
    fingerprint: u32,
    steps: &'a [[u32; 2]],
}

impl<'a> Plan<'a> {
    /// Opens a plan from [`write`](Self::write) or `mkpolar construct`.
    ///
    /// # Errors
    /// If the words are no plan, or of a later format version.
    #[inline]
    pub const fn new(words: &'a [u32]) -> Result<Self, Error> {
        match words.as_chunks() {
            ([[magic, fingerprint], steps @ ..], [])
                if (*magic & !0xff00).wrapping_sub(MAGIC) <= 1 =>
            {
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
        if let PlanKind::Small = kind {
            planner.out.push(&[SMALL_MAGIC, 0]);
            planner.symbols(0, 0, 0);
            planner.out.push([0].split_at(planner.out.len % 2).0);
        } else {
            planner.out.push(&[
                (MAGIC + code.has_dynamic(0, code.inputs()) as u32) | (kind as u32) << 8,
                0,
            ]);
            planner.node(0, 0, code.inputs());
        }
        // With the length mixed in, a truncated plan belongs to no code.
        planner.out.set(1, (code.field(Field::Fingerprint) ^ (planner.out.len / 2 - 1)) as u32);
        planner.out.len
    }

    /// The symbols, unless it is no small plan for `code`.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn symbols(&self, code: &Code) -> Result<Symbols<'a>, Error> {
        let ours = self.fingerprint as usize == code.field(Field::Fingerprint);
        match ours && self.magic == SMALL_MAGIC {
            true => Ok(Symbols { words: self.steps.as_flattened(), taken: 0 }),
            false => Err(Error::Plan),
        }
    }

    /// The steps, unless they are for another code, or for the other of the fast and list decoders.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn steps(&self, code: &Code, fast: bool) -> Result<&'a [[u32; 2]], Error> {
        let ours = self.fingerprint as usize == code.field(Field::Fingerprint);
        if ours && (self.magic & 0xff00 == 0) == fast && self.magic != SMALL_MAGIC {
            Ok(self.steps)
        } else {
            Err(Error::Plan)
        }
    }
}

impl fmt::Display for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.magic == SMALL_MAGIC {
            return self
                .steps
                .as_flattened()
                .iter()
                .try_for_each(|word| writeln!(f, "{word:#010x}"));
        }
        let mut rest = self.steps;
        while let Some(step) = rest.split_off_first() {
            writeln!(f, "{}", Step::from_words(step))?;
            while let Some(record) = Record::split_off(&mut rest) {
                writeln!(f, "  {record}")?;
            }
        }
        Ok(())
    }
}
