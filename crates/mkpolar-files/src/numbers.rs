//! A file of whole numbers, as text or as an array: a frozen set or a reliability order.

use crate::lines::{quoted, read_text, without_comment};
use crate::npy;
use crate::tokens::{self, Content, Line, Token};
use mkpolar_codec::{Error, MAX_LENGTH, Result};
use std::io::Read;

/// The whole file. An array becomes one value per line.
pub fn read_as_text(source: impl Read) -> Result<String> {
    match npy::recognise(source)? {
        (true, source) => Ok(npy::read_rows(source, 2 * mkpolar_codec::MAX_LENGTH)?
            .iter()
            .map(|value| format!("{value}\n"))
            .collect()),
        (false, source) => read_text(source),
    }
}

/// The titles before the first number, in lower case, and the numbers.
pub fn parse_indices(text: &str) -> Result<(String, Vec<usize>)> {
    let (mut titles, mut indices) = (String::new(), Vec::new());
    // Whole numbers have no decimal marks, unless all are a spreadsheet's zeros.
    let has_decimal_commas = text.contains(",0")
        && text.split(',').skip(1).all(|rest| {
            rest.starts_with('0')
                && rest
                    .trim_start_matches('0')
                    .chars()
                    .next()
                    .is_none_or(|next| !next.is_ascii_digit())
        })
        && text.matches(',').count() > 2;
    for (number, line) in (1..).zip(text.lines()) {
        let gap = tokens::refuse_empty_field(line);
        let line = line.replace(',', if has_decimal_commas { "." } else { " " });
        match tokens::parse(&line, Content::Llrs, 0)
            .map_err(|cause| Error::at_line(number, cause))?
        {
            Line::Title if indices.is_empty() => titles = without_comment(&line).to_lowercase(),
            Line::Title => {
                return Err(Error::at_line(number, format!("{} is not a number", quoted(&line))));
            }
            Line::Data(tokens) => {
                gap.map_err(|cause| Error::at_line(number, cause))?;
                for token in tokens {
                    match token {
                        Token::Value(value)
                            if value.fract() == 0.0
                                && (0.0..=MAX_LENGTH as f32).contains(&value) =>
                        {
                            indices.push(value as usize)
                        }
                        Token::Value(value) => {
                            return Err(Error::at_line(
                                number,
                                format!("{value} is not the index of an input"),
                            ));
                        }
                        _ => {}
                    }
                }
            }
        }
    }
    Ok((titles, indices))
}

/// The first number that is below `first`, not below `first + count`, or repeated.
pub fn misfit(
    numbers: impl IntoIterator<Item = usize>,
    first: usize,
    count: usize,
) -> Option<usize> {
    let mut seen = vec![false; count];
    let mut is_new = |number: usize| {
        seen.get_mut(number.wrapping_sub(first)).is_some_and(|seen| !std::mem::replace(seen, true))
    };
    numbers.into_iter().find(|&number| !is_new(number))
}
