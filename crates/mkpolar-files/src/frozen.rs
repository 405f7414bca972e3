//! Frozen sets, as masks or as lists of indices.

use crate::lines::Lines;
use crate::numbers::{misfit, parse_indices, read_as_text};
use crate::tokens::{self, Content, Line, Token};
use mkpolar_codec::engine::bit_string;
use mkpolar_codec::{Code, Error, MAX_LENGTH, Result};
use std::io::Read;

/// Reads one value per input, `1` for frozen: an array, or any of the ways that bits are written.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_frozen(source: impl Read) -> Result<Vec<bool>> {
    parse_mask(&read_as_text(source)?)
}

/// Reads the frozen set of a code with so many `inputs`: a mask as for [`read_frozen`], or the indices of the
/// frozen inputs. A note says if they were taken to count from 1.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_frozen_set(source: impl Read, inputs: usize) -> Result<(Vec<bool>, Option<String>)> {
    let text = read_as_text(source)?;
    let mask = parse_mask(&text);
    if mask.as_ref().is_ok_and(|mask| mask.len() == inputs) {
        return Ok((mask?, None));
    }
    let indices = match parse_indices(&text) {
        // A mask of the wrong length repeats its values, or is one long number.
        Ok((_, indices)) if mask.is_err() && !indices.is_empty() => indices,
        Ok((_, indices))
            if indices.contains(&0)
                && indices.len() > 1
                && misfit(indices.iter().copied(), 0, inputs).is_none() =>
        {
            indices
        }
        Err(error) if mask.is_err() => return Err(error),
        _ => return Ok((mask?, None)),
    };
    // Any useful code freezes its first input, and none freezes only its last.
    let first =
        usize::from(!indices.contains(&0) && (indices.contains(&1) || indices.contains(&inputs)));
    if let Some(index) = misfit(indices.iter().copied(), first, inputs) {
        return Err(Error::format(format!(
            "index {index} is a duplicate or out of range: give each frozen input of the {inputs} once, or a mask of 0s and 1s"
        )));
    }
    let mut frozen = vec![false; inputs];
    indices.iter().for_each(|index| frozen[index - first] = true);
    Ok((
        frozen,
        (first == 1).then(|| "the indices were taken to count from 1, as there is no 0".into()),
    ))
}

fn parse_mask(text: &str) -> Result<Vec<bool>> {
    let (mut lines, mut frozen) = (Lines::new(text.as_bytes())?, Vec::new());
    while let Some(line) = lines.next()? {
        match tokens::parse(&line, Content::Bits, 0).map_err(|cause| lines.error(cause))? {
            Line::Title if frozen.is_empty() => {}
            Line::Title => {
                return Err(lines.error("a frozen set may hold only the characters 0 and 1"));
            }
            Line::Data(tokens) => {
                frozen.extend(
                    tokens
                        .iter()
                        .filter(|token| matches!(token, Token::Value(_)))
                        .map(|token| *token == Token::Value(1.0)),
                );
            }
        }
        if frozen.len() > MAX_LENGTH {
            return Err(lines.error(format!("a frozen set has at most {MAX_LENGTH} entries")));
        }
    }
    if frozen.is_empty() { Err(Error::format("the file holds no frozen set")) } else { Ok(frozen) }
}

/// One line with one character per input, `1` for frozen.
pub fn write_frozen(code: &Code) -> String {
    bit_string(code.frozen()) + "\n"
}
