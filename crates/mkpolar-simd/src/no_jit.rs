//! A build that makes no machine code, and interprets every code.

use crate::cpu::Unit;
use mkpolar_core::engine::{Grid, Interpreter, Output, Workspace};
use mkpolar_core::{CrcStatus, Error, Llr, Plan};

#[derive(Clone, Debug, Default)]
pub struct Codelets(());

impl Codelets {
    pub fn new<T>(_unit: Unit<T>, _grid: &Grid, _plan: &Plan) -> Self {
        Self(())
    }

    pub fn bytes(&self) -> usize {
        0
    }

    pub fn is_empty(&self) -> bool {
        true
    }

    pub fn schedule(&self) -> Interpreter {
        Interpreter
    }

    pub fn decode<T: Llr>(
        &self,
        _: T,
        _: &Grid,
        _: Workspace<T>,
        _: &[T],
        _: Output,
    ) -> Result<CrcStatus, Error> {
        Err(Error::Plan)
    }
}

/// Never any.
#[derive(Clone, Debug, Default)]
pub struct Routines(());

impl Routines {
    pub fn new<T>(_unit: Unit<T>, _grid: &Grid, _sign_bytes: usize) -> Self {
        Self(())
    }

    pub fn bytes(&self) -> usize {
        0
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn get(&self) -> Option<&dyn mkpolar_core::engine::program::Routines> {
        None
    }
}

/// Never any.
#[derive(Clone, Debug, Default)]
pub struct Shortcuts(());

impl Shortcuts {
    pub fn new<T>(_unit: Unit<T>, _grid: &Grid, _plan: &Plan, _paths: usize) -> Self {
        Self(())
    }

    pub fn bytes(&self) -> usize {
        0
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn get(&self) -> Option<&dyn mkpolar_core::engine::Shortcuts> {
        None
    }
}
