//! Files of received values whose number is not known beforehand, as those of packets.

use crate::frames::{Block, Format, FrameReader};
use crate::lines::read_text;
use crate::npy;
use crate::tokens::Content;
use mkpolar_codec::{Error, Result, Setting, unpack};
use mkpolar_core::HardBits;
use std::io::Read;

/// The most values in such a file: a few transmissions of the longest packet.
const MOST_VALUES: usize = 1 << 25;

/// All the LLRs of a file, in rows of any length. One that holds only 0 and 1, or is [`Format::Packed`], is taken
/// for hard bits.
///
/// # Errors
/// If the file is malformed, has over 2^25 values, or the format is [`Format::Bytes`].
pub fn read_transmission(source: impl Read, format: Format) -> Result<Vec<f32>> {
    let mut values = match format {
        Format::Bytes => {
            return Err(Error::options(format!(
                "the bytes format holds no transmission; give another {}",
                Setting::InputFormat
            )));
        }
        Format::Packed => {
            let mut packed = Vec::new();
            source.take(MOST_VALUES as u64 / 8 + 1).read_to_end(&mut packed)?;
            let mut bits = vec![0; 8 * packed.len()];
            unpack(&packed, &mut bits);
            bits.into_iter().map(f32::from).collect()
        }
        _ => match npy::recognise(source)? {
            (true, source) => npy::read_rows(source, MOST_VALUES)?,
            (false, source) if format == Format::Text => read_lines(&read_text(source)?)?,
            (false, source) => read_numbers(source, format)?,
        },
    };
    if values.len() > MOST_VALUES {
        return Err(Error::format(
            "the file is longer than all transmissions of the longest packet",
        ));
    }
    if values.iter().all(|&value| value == 0.0 || value == 1.0) {
        let zero_and_one = HardBits::new(&[0b0100_0000]);
        values.iter_mut().for_each(|value| *value = zero_and_one.llr(*value as usize));
    }
    Ok(values)
}

/// Bits may stand side by side without spaces.
fn read_lines(text: &str) -> Result<Vec<f32>> {
    let digits = text.chars().filter(|symbol| !symbol.is_whitespace());
    let bits: Option<Vec<f32>> =
        digits.map(|symbol| symbol.to_digit(2).map(|bit| bit as f32)).collect();
    bits.map_or_else(|| read_numbers(text.as_bytes(), Format::Text), Ok)
}

fn read_numbers(source: impl Read, format: Format) -> Result<Vec<f32>> {
    let (mut reader, mut values) =
        (FrameReader::new(source, format, Content::Llrs, 1)?, Vec::new());
    while values.len() <= MOST_VALUES {
        match reader.read()? {
            Block::Bytes([]) | Block::Numbers([]) => break,
            Block::Bytes(bytes) => values.extend(bytes.iter().map(|&byte| f32::from(byte))),
            Block::Numbers(numbers) => values.extend(numbers),
        }
    }
    Ok(values)
}
