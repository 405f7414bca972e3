//! The vector decoders, as a packet link uses them.

use super::shelf::{Item, Shelf};
use crate::memory::{Buffer, zeros};
use crate::once::get_or_make;
use crate::{Algorithm, Plan, PlanKind, Precision, Result};
use mkpolar_core::Code;
use mkpolar_core::engine::CrcTable;
use mkpolar_packet::engine::{self, Block, Check, Stage};
use mkpolar_simd::engine::{Decoders, Job, Vectors, Wishes};
use std::ops::Range;
use std::sync::OnceLock;

/// No block has fewer inputs.
const FEWEST_INPUTS: usize = 64;
/// A list's plan has at most a leaf, two descents and a combination for each input, of two words each. Its table
/// is shorter than the rest.
const MOST_WORDS_PER_INPUT: usize = 12;

/// The interpreter and a list for each mother length, with all the memory that they need.
pub struct Stages<T> {
    paths: usize,
    /// A layout depends on the mother length alone. They lie from the shortest on.
    vectors: Vec<Vectors<T, true>>,
    shelf: Shelf,
    llrs: Vec<T>,
    memory: Buffer,
}

impl<T: Precision> Stages<T> {
    /// For a list of so many `paths`, and blocks of up to so many `inputs`.
    pub fn new(inputs: usize, paths: usize) -> Result<Self> {
        let wishes = Wishes {
            cpu: None,
            q_bits: None,
            room: usize::MAX,
            batches: false,
            sharing: false,
            soft: false,
        };
        let (mut vectors, mut table) = (Vec::new(), vec![0; Block::table_words(inputs)]);
        for length in (FEWEST_INPUTS.ilog2()..=inputs.ilog2()).map(|stages| 1 << stages) {
            Block { length, bytes: 0 }.write_table(&vec![0; length / 32], 0, &mut table);
            let mut own = Vectors::NONE;
            own.prepare(&Code::reopen(&table), Algorithm::Adaptive(paths), wishes)?;
            vectors.push(own);
        }
        let memory = Buffer::new(vectors.iter().map(Vectors::bytes).max().unwrap_or_default())?;
        // No packet is to be the first that needs one of these.
        for check in [Check::Header, Check::Block, Check::Packet] {
            crc_table(check);
        }
        Ok(Self { paths, vectors, shelf: Shelf::new()?, llrs: zeros(inputs)?, memory })
    }

    /// Decodes the LLRs that it has been given.
    #[inline(never)]
    fn decode_own(
        &mut self,
        stage: &Stage,
        message: &mut [u8],
        picks: &mut dyn FnMut(&[u8]) -> bool,
    ) -> bool {
        let (block, shelf) = (stage.block, &mut self.shelf);
        shelf.make_room(MOST_WORDS_PER_INPUT * block.inputs());
        let table = &shelf.place((block.key(), Item::Table(stage.tag)), |_, free| {
            block.write_table(stage.open, stage.bits, free);
            Block::table_words(block.inputs())
        });
        let (vectors, llrs) = (
            &self.vectors[(block.inputs() / FEWEST_INPUTS).ilog2() as usize],
            &self.llrs[..block.length],
        );
        stage.tries.iter().any(|&paths| {
            let plan = &if paths == 1 { 0..0 } else { plan(shelf, stage, table) };
            let job = &mut Job {
                code: Code::reopen(shelf.at(table)),
                algorithm: Algorithm::Adaptive(self.paths),
                list_plan: shelf.at(plan),
                crc_table: None,
                memory: self.memory.aligned(),
                clears_words: false,
                witness: None,
            };
            let mut is_picked = false;
            let result = match paths {
                1 => vectors.single(job, llrs, message).inspect(|_| is_picked = picks(message)),
                _ => vectors.list(job, paths, llrs, message, &mut |path| {
                    is_picked = picks(path.message);
                    is_picked
                }),
            };
            result.expect("the decoders were laid out for every block");
            is_picked
        })
    }
}

/// Where the plan of a `stage` lies. It is written only once one path has failed.
fn plan(shelf: &mut Shelf, stage: &Stage, table: &Range<usize>) -> Range<usize> {
    shelf.place((stage.block.key(), Item::Plan(stage.tag)), |earlier, free| {
        Plan::write(&Code::reopen(&earlier[table.clone()]), PlanKind::List, free)
    })
}

fn crc_table(check: Check) -> &'static CrcTable {
    static TABLES: [OnceLock<Box<CrcTable>>; 3] = [const { OnceLock::new() }; 3];
    get_or_make::<Box<CrcTable>>(&TABLES[check as usize], || Box::new(CrcTable::new(&check.crc())))
}

impl<T> engine::Shelf for &mut Stages<T> {
    const IS_REAL: bool = true;

    fn recall(&mut self, block: Block, transmissions: usize, masks: &mut [u32]) -> bool {
        let kept = self.shelf.get((block.key(), Item::Carriers(transmissions as u8)));
        kept.map(|kept| masks.copy_from_slice(kept)).is_some()
    }

    fn remember(&mut self, block: Block, transmissions: usize, masks: &[u32]) {
        self.shelf.make_room(masks.len());
        self.shelf.place((block.key(), Item::Carriers(transmissions as u8)), |_, free| {
            free[..masks.len()].copy_from_slice(masks);
            masks.len()
        });
    }
}

impl<T: Precision> engine::Decoders<T> for &mut Stages<T> {
    fn paths(&self) -> usize {
        self.paths
    }

    fn crc_table(check: Check) -> Option<&'static CrcTable> {
        Some(crc_table(check))
    }

    #[inline(always)]
    fn decode(
        &mut self,
        stage: &Stage,
        llr: impl Fn(usize) -> T,
        message: &mut [u8],
        picks: &mut dyn FnMut(&[u8]) -> bool,
    ) -> bool {
        for (at, own) in self.llrs[..stage.block.length].iter_mut().enumerate() {
            *own = llr(at);
        }
        self.decode_own(stage, message, picks)
    }
}
