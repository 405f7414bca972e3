//! Frozen sets as text.

use super::lines::Lines;
use super::tokens::{self, Content, Line, Token};
use crate::code::bit_string;
use crate::{Code, Error, MAX_LENGTH, Result};
use std::io::Read;

/// Reads one value per input, `1` for frozen, in any of the ways that bits are written as text.
pub fn read_frozen(source: impl Read) -> Result<Vec<bool>> {
    let (mut lines, mut frozen): (Lines, Vec<bool>) = (Lines::new(source)?, Vec::new());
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
