//! Where the payload stands, and the precoder that makes any code systematic.

use crate::design::dynamic::Constraint;
use crate::design::frame::Frame;
use crate::kernel::span::generator_row;
use crate::once::Order;
use crate::{CodeError, Error, MAX_DENSE_LENGTH, Result};
use mkpolar_core::Kernel;

#[derive(Clone, Debug)]
pub enum Placement {
    /// In the information inputs.
    Inputs,
    /// Before the convolution by these taps, as [`Spec`](mkpolar_core::Spec) takes them.
    Convolved([u32; 2]),
    /// In the codeword, at the information positions of triangular kernels.
    Triangular,
    /// In the codeword at `carriers`. `words` is what [`Spec`](mkpolar_core::Spec) takes.
    Dense { carriers: Vec<bool>, words: Vec<u32> },
}

/// The codeword of each information input, with the dynamic inputs that it sets.
fn information_rows(
    kernels: &[Kernel],
    frozen: &[bool],
    constraints: &[Constraint],
) -> Vec<Vec<u64>> {
    let mut rows: Vec<_> = (0..frozen.len()).map(|input| generator_row(kernels, input)).collect();
    for (input, sources) in constraints.iter().rev() {
        let added = rows[*input].clone();
        for &source in sources {
            rows[source].iter_mut().zip(&added).for_each(|(word, added)| *word ^= added);
        }
    }
    rows.into_iter().zip(frozen).filter(|(_, frozen)| !**frozen).map(|(row, _)| row).collect()
}

impl Placement {
    /// Before the convolution by a `polynomial` whose highest bit is the first tap.
    pub fn convolved(polynomial: u64) -> Self {
        let taps = polynomial.reverse_bits() >> polynomial.leading_zeros() >> 1;
        Self::Convolved([taps as u32, (taps >> 32) as u32])
    }

    /// Puts the payload at `carriers` if they are given. Otherwise it prefers the information
    /// positions, and then the latest others.
    pub fn systematic(
        frame: &Frame,
        frozen: &[bool],
        constraints: &[Constraint],
        carriers: Option<&[bool]>,
    ) -> Result<Self> {
        let sent = frame.punctured..frame.punctured + frame.length();
        let information: Vec<usize> = (0..frozen.len()).filter(|&input| !frozen[input]).collect();
        if frame.kernels.iter().all(Kernel::is_triangular)
            && constraints.is_empty()
            && information.iter().all(|input| sent.contains(input))
            && carriers.is_none_or(|carriers| {
                carriers.iter().zip(frozen).all(|(carries, frozen)| carries != frozen)
            })
        {
            return Ok(Self::Triangular);
        }
        if frozen.len() > MAX_DENSE_LENGTH {
            return Err(Error::SystematicLength(frozen.len()));
        }
        let mut columns: Vec<usize> =
            sent.rev().filter(|&at| carriers.is_none_or(|carriers| carriers[at])).collect();
        columns.order_by_key(|&column| frozen[column]);
        let named = carriers.map_or(information.len(), |carriers| {
            carriers.iter().filter(|&&carries| carries).count()
        });
        let dense = Self::eliminate(
            information_rows(&frame.kernels, frozen, constraints),
            &columns,
            frozen.len(),
        );
        Ok(dense.filter(|_| named == information.len()).ok_or(CodeError::NotSystematic)?)
    }

    /// Gauss–Jordan elimination on the information rows of G, beside an identity matrix.
    fn eliminate(mut rows: Vec<Vec<u64>>, columns: &[usize], inputs: usize) -> Option<Self> {
        let (payload, left) = (rows.len(), inputs.div_ceil(64));
        for (index, row) in rows.iter_mut().enumerate() {
            row.resize(left + payload.div_ceil(64), 0);
            row[left + index / 64] = 1 << (index % 64);
        }
        let (mut row_of, mut done) = (vec![None; inputs], 0);
        for &column in columns {
            let has = |row: &Vec<u64>| row[column / 64] >> (column % 64) & 1 == 1;
            let Some(found) = rows[done..].iter().rposition(has) else { continue };
            rows.swap(done, done + found);
            let pivot = rows[done].clone();
            for row in rows.iter_mut().filter(|row| has(row)) {
                row.iter_mut().zip(&pivot).for_each(|(word, pivot)| *word ^= pivot);
            }
            (rows[done], row_of[column]) = (pivot, Some(done));
            done += 1;
        }
        let carriers: Vec<bool> = row_of.iter().map(Option::is_some).collect();
        let pack =
            |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
        let mut words: Vec<u32> = carriers.chunks(32).map(pack).collect();
        for row in row_of.into_iter().flatten() {
            let halves =
                rows[row][left..].iter().flat_map(|&word| [word as u32, (word >> 32) as u32]);
            words.extend(halves.take(payload.div_ceil(32)));
        }
        (done == payload).then_some(Self::Dense { carriers, words })
    }
}
