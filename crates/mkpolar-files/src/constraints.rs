//! Dynamic frozen bits as text.

use crate::lines::{quoted, read_text_unless};
use crate::tokens::{refuse_empty_field, refuse_error_mark};
use mkpolar_codec::Constraint;
use mkpolar_codec::{Error, Result};
use std::io::Read;

/// Reads one constraint a line, as `12: 3 5 9` or `u12 = u3 + u5 + u9`. `#` starts a comment.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_constraints(source: impl Read) -> Result<Vec<Constraint>> {
    let is_ours = |start: &str| start.bytes().all(|byte| b"0123456789: \n".contains(&byte));
    let (text, mut constraints) = (read_text_unless(source, is_ours)?, Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        (refuse_error_mark(line).and_then(|()| refuse_empty_field(line)))
            .map_err(|cause| Error::at_line(number, cause))?;
        let line = line.split('#').next().unwrap_or_default().trim();
        let fault = || {
            Error::at_line(
                number,
                format!(
                    "{} is no constraint; write an input, a colon and the earlier inputs whose sum it is, such as 12: 3 5 9",
                    quoted(line)
                ),
            )
        };
        let index = |word: &str| {
            word.trim()
                .trim_start_matches(['u', 'U'])
                .trim_start_matches('_')
                .parse()
                .map_err(|_| fault())
        };
        if !line.is_empty() {
            let (input, sum) = line.split_once([':', '=']).ok_or_else(fault)?;
            let terms = sum
                .split(|symbol: char| symbol.is_whitespace() || "+^⊕,".contains(symbol))
                .filter(|term| !term.is_empty());
            constraints.push((index(input)?, terms.map(index).collect::<Result<_>>()?));
        }
    }
    if constraints.is_empty() {
        return Err(Error::format("there is no constraint; write one a line, such as 12: 3 5 9"));
    }
    Ok(constraints)
}

/// The text of a file of dynamic frozen bits, with one constraint a line, for [`read_constraints`].
pub fn write_constraints(constraints: &[Constraint]) -> String {
    let line = |(input, sources): &Constraint| {
        format!(
            "{input}:{}\n",
            sources.iter().map(|source| format!(" {source}")).collect::<String>()
        )
    };
    constraints.iter().map(line).collect()
}
