//! Giving a word the syndrome that it should have, by adding codewords that change it.

use super::add;
use crate::{Code, Encoder, MAX_DENSE_LENGTH, Result, pack, unpack};

/// The packed change of a syndrome, and then the packed word that makes it.
type Row = Vec<u8>;

/// A basis of the changes that codewords can make to a syndrome, in echelon form.
#[derive(Debug)]
pub struct Mender {
    syndrome_bytes: usize,
    /// Each with the byte and the bit of its pivot, which no later row has.
    rows: Vec<(usize, u8, Row)>,
}

impl Mender {
    /// Beyond [`MAX_DENSE_LENGTH`] the basis would take minutes and gigabytes, so there it mends nothing.
    pub fn new(code: &Code) -> Result<Self> {
        let mut mender =
            Self { syndrome_bytes: code.syndrome_bits()?.div_ceil(8), rows: Vec::new() };
        if code.frozen().len() > MAX_DENSE_LENGTH {
            return Ok(mender);
        }
        let (mut encoder, mut message) = (Encoder::new(code), vec![0; code.message_bits()]);
        let mut row_of = |message: &[u8]| -> Result<Row> {
            let word = encoder.encode(message)?;
            Ok(row(&encoder.syndrome(&word)?, &word))
        };
        // A CRC's start value makes the encoder affine.
        let origin = row_of(&message)?;
        for bit in (0..message.len()).rev() {
            message[bit] = 1;
            let mut row = row_of(&message)?;
            message[bit] = 0;
            add(&mut row, &origin);
            mender.reduce(&mut row);
            if let Some(byte) = row[..mender.syndrome_bytes].iter().position(|&byte| byte != 0) {
                mender.rows.push((byte, 1 << row[byte].ilog2(), row));
            }
            if mender.rows.len() == code.punctured() {
                break;
            }
        }
        Ok(mender)
    }

    fn reduce(&self, row: &mut Row) {
        for (byte, bit, own) in &self.rows {
            if row[*byte] & bit != 0 {
                add(row, own);
            }
        }
    }

    /// Takes `excess` off the syndrome of `word`. Both have one bit per byte.
    pub fn mend(&self, word: &mut [u8], excess: &[u8]) {
        let mut row = row(excess, word);
        self.reduce(&mut row);
        unpack(&row[self.syndrome_bytes..], word);
    }
}

fn row(syndrome: &[u8], word: &[u8]) -> Row {
    let mut row = vec![0; syndrome.len().div_ceil(8) + word.len().div_ceil(8)];
    let (front, back) = row.split_at_mut(syndrome.len().div_ceil(8));
    pack(syndrome, front);
    pack(word, back);
    row
}
