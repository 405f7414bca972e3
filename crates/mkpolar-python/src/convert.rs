//! Python's arguments as the library's, and its errors as Python's.

use mkpolar_sim::{LlrType, Receiver};
use mkpolar_std::{Algorithm, Error};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        error => PyValueError::new_err(reworded(&error.to_string())),
    }
}

/// Names arguments where the library names the program's options.
pub fn reworded(text: &str) -> String {
    let renamed = [("--precision", "--dtype"), ("-n", "--length"), ("-k", "--message-bits")];
    let word = |word: &str| {
        let core = word.trim_matches(['(', ')', ',', ';', '.', '`']);
        let option = renamed.iter().find(|pair| pair.0 == core).map_or(core, |pair| pair.1);
        option
            .strip_prefix("--")
            .map_or(word.into(), |name| word.replace(core, &name.replace('-', "_")))
    };
    text.split(' ').map(word).collect::<Vec<String>>().join(" ")
}

pub fn one_of<T>(
    argument: &str,
    name: &str,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> PyResult<T> {
    let (names, mut values): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
    let index = names.iter().position(|known| *known == name);
    index.map(|index| values.swap_remove(index)).ok_or_else(|| {
        PyValueError::new_err(format!("{argument} must be one of {names:?}, not {name:?}"))
    })
}

/// The algorithm, the list size, the bytes of an LLR and Q.
pub type Settings = (Option<String>, Option<usize>, usize, Option<u32>);

pub fn receiver((algorithm, list_size, llr_bytes, q_bits): &Settings) -> PyResult<Receiver> {
    let unknown = || {
        PyValueError::new_err(
            "algorithm must be 'fast', 'sc', 'list', 'adaptive', or without a list_size 'exact'",
        )
    };
    let llr_type = match llr_bytes {
        1 => LlrType::I8,
        2 => LlrType::I16,
        _ => LlrType::F32,
    };
    let mut receiver = Receiver::new(
        Algorithm::named(algorithm.as_deref(), *list_size).ok_or_else(unknown)?,
        llr_type,
    );
    receiver.options.q_bits = *q_bits;
    Ok(receiver)
}
