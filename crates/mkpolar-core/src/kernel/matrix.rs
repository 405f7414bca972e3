//! Kernels: the small invertible matrices whose Kronecker product makes a code.

use super::transform::Transform;
use crate::error::{Error, const_for, const_try, or_panic};
use crate::limits::MAX_KERNEL_SIZE;

/// An invertible binary matrix, T(p) in the paper.
///
/// T2, T3 and T5 decode by closed forms. Any other kernel decodes by the program that
/// `mkpolar-std` and `mkpolar construct` compile for it. Named directly in a
/// [`Spec`](crate::Spec) it has none, and each LLR then costs a sum over up to 2^p words. A
/// `Spec` refuses that above 16×16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Kernel {
    size: usize,
    rows: [u32; MAX_KERNEL_SIZE],
}

/// Arıkan's kernel, `10/11`.
pub const T2: Kernel = Kernel::from_text("10/11");
/// The ternary kernel `111/101/011`.
pub const T3: Kernel = Kernel::from_text("111/101/011");
/// The kernel `11111/10000/10010/11100/00111`.
pub const T5: Kernel = Kernel::from_text("11111/10000/10010/11100/00111");

/// A kernel as additions in place, so that applying it or its inverse needs no second buffer.
pub(crate) struct Additions {
    /// Each is `target | source << 8`. In this order they apply the kernel.
    pub list: [u16; MAX_KERNEL_SIZE * MAX_KERNEL_SIZE],
    pub count: usize,
    /// The first column of the inverse: the outputs that add up to the first input.
    pub parity: u32,
}

impl Kernel {
    /// The kernel with these rows, in which bit `j` is column `j`.
    ///
    /// # Errors
    /// If the rows are not an invertible square matrix of 2 to 32 rows.
    pub const fn new(rows: &[u32]) -> Result<Self, Error> {
        let size = rows.len();
        if size < 2 || size > MAX_KERNEL_SIZE {
            return Err(Error::KernelSize { size });
        }
        let mut kernel = Self { size, rows: [0; MAX_KERNEL_SIZE] };
        const_for!(row in 0..size => {
            if rows[row] as u64 >> size != 0 {
                return Err(Error::KernelShape);
            }
            kernel.rows[row] = rows[row];
        });
        const_try!(kernel.additions());
        Ok(kernel)
    }

    /// Reads rows such as `100/110/101`.
    ///
    /// # Errors
    /// If the text is not an invertible square matrix of 2 to 32 rows.
    pub const fn parse(text: &str) -> Result<Self, Error> {
        let text = text.as_bytes();
        let mut size = 1;
        const_for!(at in 0..text.len() => { size += (text[at] == b'/') as usize });
        if text.len() + 1 != size.saturating_mul(size + 1) {
            return Err(Error::KernelShape);
        }
        if size > MAX_KERNEL_SIZE {
            return Err(Error::KernelSize { size });
        }
        let mut rows: [u32; MAX_KERNEL_SIZE] = [0; MAX_KERNEL_SIZE];
        const_for!(at in 0..text.len() => {
            let (row, column) = (at / (size + 1), at % (size + 1));
            match (text[at], column == size) {
                (b'1', false) => rows[row] |= 1 << column,
                (b'0', false) | (b'/', true) => {}
                _ => return Err(Error::KernelShape),
            }
        });
        Self::new(rows.split_at(size).0)
    }

    /// Reads rows such as `100/110/101` in a constant, where a fault is a compile error.
    ///
    /// # Panics
    /// If the text is no kernel. In a constant that is a compile error.
    pub const fn from_text(text: &str) -> Self {
        or_panic(Self::parse(text))
    }

    /// The number of rows, p.
    pub const fn size(&self) -> usize {
        self.size
    }

    /// The rows, in which bit `j` is column `j`.
    pub const fn rows(&self) -> &[u32] {
        self.rows.split_at(self.size).0
    }

    /// Whether this is T2, T3 or T5, which decode by closed forms.
    pub const fn is_standard(&self) -> bool {
        self.same(&T2) || self.same(&T3) || self.same(&T5)
    }

    /// Whether no entry lies above the diagonal.
    pub const fn is_triangular(&self) -> bool {
        let mut above: u32 = 0;
        const_for!(row in 0..self.size => { above |= self.rows[row] >> row >> 1 });
        above == 0
    }

    /// Shows `add` the target and the source row of each addition that applies it in place.
    #[doc(hidden)]
    pub fn each_addition(&self, mut add: impl FnMut(usize, usize)) {
        let mut show = |addition: u32| add(addition as usize % 256, addition as usize / 256);
        if self.same(&T3) {
            // These are fewer than elimination finds.
            Transform::t3(1, false).additions.iter().copied().for_each(show);
        } else if let Ok(Additions { list, count, .. }) = self.additions() {
            list[..count].iter().for_each(|&addition| show(addition.into()));
        }
    }

    pub(crate) const fn same(&self, other: &Self) -> bool {
        let mut differences = self.size ^ other.size;
        const_for!(row in 0..self.size => { differences |= (self.rows[row] ^ other.rows[row]) as usize });
        differences == 0
    }

    /// Reduces the matrix to the identity by column additions, which undo it in reverse.
    pub(crate) const fn additions(&self) -> Result<Additions, Error> {
        let mut additions =
            Additions { list: [0; MAX_KERNEL_SIZE * MAX_KERNEL_SIZE], count: 0, parity: 0 };
        let mut copy = self.rows;
        let rows = copy.split_at_mut(self.size).0;
        const_for!(pivot in 0..self.size => {
            if rows[pivot] >> pivot == 0 {
                return Err(Error::SingularKernel);
            }
            if rows[pivot] >> pivot & 1 == 0 {
                let source = pivot + (rows[pivot] >> pivot).trailing_zeros() as usize;
                additions.add_column(rows, pivot, source);
            }
            const_for!(column in 0..self.size => {
                if column != pivot && rows[pivot] >> column & 1 == 1 {
                    additions.add_column(rows, column, pivot);
                }
            });
        });
        additions.list.split_at_mut(additions.count).0.reverse();
        additions.parity = 1;
        const_for!(index in 0..additions.count => {
            let addition = additions.list[index];
            additions.parity ^= (additions.parity >> (addition & 0xff) & 1) << (addition >> 8);
        });
        Ok(additions)
    }
}

impl Additions {
    const fn add_column(&mut self, rows: &mut [u32], target: usize, source: usize) {
        const_for!(row in 0..rows.len() => { rows[row] ^= (rows[row] >> source & 1) << target });
        self.list[self.count] = (target | source << 8) as u16;
        self.count += 1;
    }
}
