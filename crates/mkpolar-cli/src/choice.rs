//! Options that take one of a few names.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// An option that takes one of the names in `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let (names, values): (Vec<&str>, Vec<T>) = choices.into_iter().unzip();
    PossibleValuesParser::new(names.clone())
        .map(move |name| values[names.iter().position(|known| *known == name).unwrap_or(0)])
}
