//! Slow, plain models of polar coding, written from the definitions. They share no code with
//! the decoders that they check.

mod full_graph;
mod instant;
mod list;

pub use full_graph::FullGraph;
pub use instant::instant_frozen;
pub use list::{Path, list_decode};

/// With more undecided inputs than this, their words are not all tried.
const MOST_ENUMERATED: usize = 15;

/// A binary matrix, by rows.
pub type Matrix = Vec<Vec<u8>>;

/// Reads rows such as `10/11`.
pub fn matrix(text: &str) -> Matrix {
    text.split('/').map(|row| row.bytes().map(|symbol| symbol - b'0').collect()).collect()
}

/// The Kronecker product of `kernels`.
pub fn generator(kernels: &[Matrix]) -> Matrix {
    kernels.iter().fold(vec![vec![1]], |left: Matrix, right| {
        let rows = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        rows.map(|(a, b)| a.iter().flat_map(|x| b.iter().map(move |y| x & y)).collect()).collect()
    })
}

/// `vector · matrix` over GF(2).
pub fn multiply(vector: &[u8], matrix: &Matrix) -> Vec<u8> {
    let mut product: Vec<u8> = vec![0; matrix.len()];
    for (_, row) in vector.iter().zip(matrix).filter(|(bit, _)| **bit == 1) {
        product.iter_mut().zip(row).for_each(|(sum, entry)| *sum ^= entry);
    }
    product
}

/// The inputs with `payload` in the places that are not frozen.
pub fn place(payload: &[u8], frozen: &[bool]) -> Vec<u8> {
    let mut payload = payload.iter();
    frozen
        .iter()
        .map(|&frozen| if frozen { 0 } else { *payload.next().expect("enough bits") })
        .collect()
}

/// The value of frozen input `index`, from the earlier `inputs`.
pub fn dynamic_bit(inputs: &[u8], constraints: &[(usize, Vec<usize>)], index: usize) -> u8 {
    let own = constraints.iter().filter(|(input, _)| *input == index);
    own.flat_map(|(_, sources)| sources).fold(0, |sum, &source| sum ^ inputs[source])
}

/// [`place`], with the dynamic frozen bits filled in.
pub fn place_dynamic(
    payload: &[u8],
    frozen: &[bool],
    constraints: &[(usize, Vec<usize>)],
) -> Vec<u8> {
    let mut inputs = place(payload, frozen);
    (0..inputs.len()).for_each(|index| inputs[index] ^= dynamic_bit(&inputs, constraints, index));
    inputs
}

/// The bits in the places that are not frozen.
pub fn pick(bits: &[u8], frozen: &[bool]) -> Vec<u8> {
    bits.iter().zip(frozen).filter(|(_, frozen)| !**frozen).map(|(bit, _)| *bit).collect()
}

/// The sum of |LLR| over the bits of `word` that go against their LLR's sign.
pub fn metric(word: &[u8], llrs: &[f64]) -> f64 {
    word.iter().zip(llrs).map(|(&bit, &llr)| if bit == 1 { llr } else { -llr }.max(0.0)).sum()
}

/// The LLR of the input that follows `decided`, over all values of the later inputs: by the
/// least cost, or by log-sum-exp if `exact`.
pub fn marginalise(kernel: &Matrix, llrs: &[f64], decided: &[u8], exact: bool) -> f64 {
    let later = kernel.len() - decided.len() - 1;
    if later > MOST_ENUMERATED && !exact {
        return by_syndromes(kernel, llrs, decided);
    }
    let cost = |bit: u8| -> f64 {
        let inputs: Vec<u8> = [decided, &[bit], &vec![0; later]].concat();
        let mut words = vec![as_integer(&multiply(&inputs, kernel))];
        for row in &kernel[decided.len() + 1..] {
            words.extend(words.clone().iter().map(|word| word ^ as_integer(row)));
        }
        let cost =
            |word: &u32| (0..llrs.len()).filter(|at| word >> at & 1 == 1).map(|at| llrs[at]).sum();
        let costs: Vec<f64> = words.iter().map(cost).collect();
        let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
        least
            - if exact {
                costs.iter().map(|cost| (least - cost).exp()).sum::<f64>().ln()
            } else {
                0.0
            }
    };
    cost(1) - cost(0)
}

/// The same by Viterbi's algorithm over the columns. Its state is what the outputs so far say of the
/// inputs up to the one in question.
fn by_syndromes(kernel: &Matrix, llrs: &[f64], decided: &[u8]) -> f64 {
    // Gauss–Jordan elimination leaves the inverse in the high halves.
    let mut rows: Vec<u64> = (0..)
        .zip(kernel)
        .map(|(index, row)| u64::from(as_integer(row)) | 1 << (32 + index))
        .collect();
    for column in 0..rows.len() {
        let pivot = (column..rows.len())
            .find(|&row| rows[row] >> column & 1 == 1)
            .expect("an invertible kernel");
        rows.swap(column, pivot);
        for row in (0..rows.len()).filter(|&row| row != column) {
            rows[row] ^= rows[column] * (rows[row] >> column & 1);
        }
    }
    let mut costs = vec![f64::INFINITY; 2 << decided.len()];
    costs[0] = 0.0;
    for (row, llr) in rows.iter().zip(llrs) {
        let change = (row >> 32) as usize % costs.len();
        costs =
            (0..costs.len()).map(|state| costs[state].min(costs[state ^ change] + llr)).collect();
    }
    let zero = as_integer(decided) as usize;
    costs[zero + costs.len() / 2] - costs[zero]
}

fn as_integer(bits: &[u8]) -> u32 {
    bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit))
}

/// The check bits of `message`, by long division.
pub fn crc(message: &[u8], width: usize, polynomial: u32, start: u32) -> Vec<u8> {
    let bit = |value: u32, at: usize| (value >> (width - 1 - at) & 1) as u8;
    let mut rest: Vec<u8> = [message, &vec![0; width]].concat();
    (0..width).for_each(|at| rest[at] ^= bit(start, at));
    for lead in 0..message.len() {
        if rest[lead] == 1 {
            (0..width).for_each(|at| rest[lead + 1 + at] ^= bit(polynomial, at));
        }
    }
    rest.split_off(message.len())
}

/// Every message of `bits` bits.
pub fn all_messages(bits: usize) -> impl Iterator<Item = Vec<u8>> {
    (0..1usize << bits).map(move |count| (0..bits).map(|at| (count >> at & 1) as u8).collect())
}
