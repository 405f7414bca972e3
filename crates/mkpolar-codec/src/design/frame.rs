//! Mother codes.

use mkpolar_core::Kernel;

/// A mother code, and how many of its leading or else trailing positions are not sent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the comment above covers the fields")]
pub struct Frame {
    pub kernels: Vec<Kernel>,
    pub punctured: usize,
    pub shortened: usize,
}

impl Frame {
    /// One that sends all its positions.
    pub fn whole(kernels: &[Kernel]) -> Self {
        Self { kernels: kernels.to_vec(), punctured: 0, shortened: 0 }
    }

    /// The product of the kernels' sizes.
    pub fn inputs(&self) -> usize {
        self.kernels.iter().map(Kernel::size).product()
    }

    /// The positions that are sent.
    pub fn length(&self) -> usize {
        self.inputs() - self.punctured - self.shortened
    }
}
