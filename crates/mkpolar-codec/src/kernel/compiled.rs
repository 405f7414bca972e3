//! Compiling a kernel, once for each.

use super::emit::Listing;
use super::erasures::Erasures;
use super::span::MOST_EXHAUSTIVE;
use super::{emit, sections, trellis};
use crate::cache::Cache;
use crate::error::{Error, Result};
use mkpolar_core::Kernel;
use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

/// A kernel above 16×16 is refused if its rules take more sums and maxima than this.
const MAX_OPERATIONS: u64 = 100_000;
/// Bounds the cache of a program that tries kernel after kernel.
const MAX_CACHED: usize = 64;

/// A kernel's rules as straight-line programs.
#[derive(Debug)]
pub struct Compiled {
    pub kernel: Kernel,
    /// Each phase on its own.
    pub standalone: Listing,
    /// The phases in turn, or nothing if sharing does not pay.
    pub sharing: Listing,
    /// Both, as the core runs them.
    pub program: Vec<u32>,
    /// The sums and maxima of a kernel that is too costly to compile, and so has no program.
    pub refused: Option<u64>,
    erasures: OnceLock<Erasures>,
}

impl Compiled {
    pub fn of(kernel: &Kernel) -> Arc<Self> {
        static CACHE: Cache<Kernel, Arc<Compiled>> = Cache::new(MAX_CACHED, |_| 1);
        let Ok(compiled) =
            CACHE.get_or_make(*kernel, || Ok::<_, Infallible>(Arc::new(Self::new(kernel))));
        compiled
    }

    fn new(kernel: &Kernel) -> Self {
        let (root, operations) = sections::choose(kernel.rows());
        let is_large = kernel.size() > MOST_EXHAUSTIVE;
        let refused = (is_large && operations > MAX_OPERATIONS).then_some(operations);
        let [standalone, mut sharing] = [false, true].map(|sharing| match refused {
            Some(_) => Listing::default(),
            None => {
                let (graph, results) = trellis::build(kernel.rows(), &root, sharing);
                Listing::new(&graph, &results, sharing)
            }
        });
        // Tables of format version 1 have one byte for the slots.
        let most_slots = if is_large { u16::MAX.into() } else { u8::MAX.into() };
        if !(1..=most_slots).contains(&sharing.slots)
            || sharing.instructions() >= standalone.instructions()
        {
            sharing = Listing::default();
        }
        let program = emit::assemble(&standalone, &sharing);
        Self { kernel: *kernel, standalone, sharing, program, refused, erasures: OnceLock::new() }
    }

    /// Refuses kernels that are too costly to compile.
    pub fn check(kernels: &[Kernel]) -> Result<()> {
        let large = kernels.iter().filter(|kernel| kernel.size() > MOST_EXHAUSTIVE);
        match large.filter_map(|kernel| Some((kernel.size(), Self::of(kernel).refused?))).next() {
            Some((size, operations)) => Err(Error::options(format!(
                "the {size}×{size} kernel is too costly to compile: its rules take {operations} operations, and the limit is {MAX_OPERATIONS}; take one with more structure, such as K32, or at most 16 rows"
            ))),
            None => Ok(()),
        }
    }

    /// The phases as a decoder runs them in turn.
    pub fn in_turn(&self) -> &Listing {
        if self.sharing.slots == 0 { &self.standalone } else { &self.sharing }
    }

    pub fn erasures(&self) -> &Erasures {
        self.erasures.get_or_init(|| Erasures::new(&self.kernel))
    }
}
