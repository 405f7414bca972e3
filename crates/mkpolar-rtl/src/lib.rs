//! Successive-cancellation decoders in Verilog-2005, on the paper's memory layout: one that goes bit by
//! bit, and a pruned one (Fast-SSC) with AXI4-Stream ports, a CRC and an encoder.
//!
//! The design is in this crate's `verilog` folder. Start with a [`Core`], which fills in a code and a name.
//! Q is the width of an LLR in bits, P the number of processing elements, and a *beat* one transfer on a port.
//!
//! ```
//! let (core, code) = (mkpolar_rtl::Core::new("link").elements(9), mkpolar_std::Code::new(72, 36)?);
//! assert!(core.write(&code)?.contains("module link #("));
//! assert!(core.pruned().port_width(3).write(&code)?.contains("module link_encoder ("));
//! # Ok::<(), mkpolar_std::Error>(())
//! ```

#![forbid(unsafe_code)]

mod bench;
mod fast;
mod names;
mod obstacles;
mod plan;
mod sc;
mod text;
mod tree;

use mkpolar_std::{Code, Error, Result, Setting};
use plan::Plan;

/// Writes a decoder core in Verilog. Its methods set the options.
#[derive(Clone, Debug)]
#[must_use]
pub struct Core {
    name: String,
    q_bits: u32,
    elements: usize,
    skips: bool,
    is_pruned: bool,
    port_width: Option<usize>,
}

impl Core {
    /// The module `name`, with LLRs of 6 bits and one processing element, which skips frozen subtrees.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            q_bits: 6,
            elements: 1,
            skips: true,
            is_pruned: false,
            port_width: None,
        }
    }

    /// Q: the width of all LLRs, from 4 to 16.
    pub fn q_bits(self, q_bits: u32) -> Self {
        Self { q_bits, ..self }
    }

    /// P: the most processing elements, from 1 to 256. See [`lanes`](Self::lanes).
    pub fn elements(self, elements: usize) -> Self {
        Self { elements, ..self }
    }

    /// Whether subtrees that are all frozen are skipped.
    pub fn skips(self, skips: bool) -> Self {
        Self { skips, ..self }
    }

    /// Takes the pruned core, which gives the bits of the fast decoder.
    pub fn pruned(self) -> Self {
        Self { is_pruned: true, ..self }
    }

    /// The LLRs in a beat of its input, from 1 to 256.
    pub fn port_width(self, llrs: usize) -> Self {
        Self { port_width: Some(llrs), ..self }
    }

    /// The processing elements that are built: the longest subtree of `code` within P.
    pub fn lanes(&self, code: &Code) -> usize {
        tree::rows(code).find(|&row| row <= self.elements).unwrap_or(1)
    }

    /// The LLRs in a beat of the pruned core. Unless they were set, they are the fewest that keep it busy.
    pub fn llrs_per_beat(&self, code: &Code) -> usize {
        let lanes = self.lanes(code);
        let cycles = Plan::new(code, lanes).cycles;
        let keeps_up = |&width: &usize| {
            lanes.is_multiple_of(width) && fast::load_cycles(code, lanes, width) <= cycles
        };
        self.port_width.or_else(|| (1..=lanes).find(keeps_up)).unwrap_or(lanes)
    }

    /// The cycles in which the pruned core loads and decodes each frame of a stream.
    pub fn cycles(&self, code: &Code) -> usize {
        let lanes = self.lanes(code);
        Plan::new(code, lanes).cycles.max(fast::load_cycles(code, lanes, self.llrs_per_beat(code)))
    }

    /// Writes the core for `code` as one self-contained file.
    ///
    /// # Errors
    /// If an option is out of range, or the core does not serve the code.
    pub fn write(&self, code: &Code) -> Result<String> {
        self.check_code(code)?;
        Ok(if self.is_pruned { fast::write(self, code) } else { sc::write(self, code) })
    }

    /// Writes a self-checking test bench for the pruned core and its encoder.
    ///
    /// # Errors
    /// Where [`write`](Self::write) would fail, or if the core is not the pruned one.
    pub fn test_bench(&self, code: &Code) -> Result<String> {
        self.check_code(code)?;
        if !self.is_pruned {
            return Err(Error::Options(format!("a test bench needs {}", Setting::PrunedCore)));
        }
        bench::write(self, code)
    }
}
