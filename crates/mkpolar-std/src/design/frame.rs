//! Mother codes.

use mkpolar_core::Kernel;

/// A mother code, and how many of its leading or else trailing positions are not sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub kernels: Vec<Kernel>,
    pub punctured: usize,
    pub shortened: usize,
}

impl Frame {
    pub fn whole(kernels: &[Kernel]) -> Self {
        Self { kernels: kernels.to_vec(), punctured: 0, shortened: 0 }
    }

    pub fn inputs(&self) -> usize {
        self.kernels.iter().map(Kernel::size).product()
    }

    pub fn length(&self) -> usize {
        self.inputs() - self.punctured - self.shortened
    }
}
