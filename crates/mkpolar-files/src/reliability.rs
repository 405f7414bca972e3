//! Reliability orders, in the forms in which they are published.

use crate::aff3ct::read_pc;
use crate::lines::without_comment;
use crate::numbers::{misfit, parse_indices, read_as_text};
use mkpolar_codec::{Error, Result};
use std::io::Read;

/// Whether the first word is a number and the second is not, as in AFF3CT's files.
fn is_pc(text: &str) -> bool {
    let mut words = text
        .lines()
        .flat_map(|line| without_comment(line).split([' ', '\t', ',', ';']))
        .filter(|word| !word.is_empty());
    words.next().is_some_and(|length| length.parse::<usize>().is_ok())
        && words.next().is_some_and(|name| name.starts_with(char::is_alphabetic))
}

/// The numbers counted from 0, if they are all of those from 0 or from 1, once each.
fn permutation(numbers: impl ExactSizeIterator<Item = usize> + Clone) -> Option<Vec<usize>> {
    let first = numbers.clone().min().filter(|&first| first <= 1)?;
    misfit(numbers.clone(), first, numbers.len())
        .is_none()
        .then(|| numbers.map(|number| number - first).collect())
}

/// Reads all inputs from the most to the least reliable, with a note on how the file was taken.
///
/// The file is AFF3CT's `.pc`, a list, or pairs of rank and index, as text or an array. Lists and
/// pairs may run in either direction, and count from 0 or from 1.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_reliability(source: impl Read) -> Result<(Vec<usize>, Option<String>)> {
    let text = read_as_text(source)?;
    if is_pc(&text) {
        return Ok((read_pc(text.as_bytes())?, None));
    }
    let (titles, numbers) = parse_indices(&text)?;
    let column = |first: usize| permutation(numbers.iter().copied().skip(first).step_by(2));
    let (mut order, form) = match (permutation(numbers.iter().copied()), column(0).zip(column(1))) {
        (Some(order), _) if order.len() > 1 => (order, "a list"),
        (_, Some((first, second))) if first.len() == second.len() => {
            let places = titles.find("rank").zip(titles.find("ind").or(titles.find("input")));
            let counts = |column: &[usize]| column.is_sorted() || column.iter().rev().is_sorted();
            let (ranks, indices, form) = match places
                .map_or(counts(&second) && !counts(&first), |(rank, index)| index < rank)
            {
                true => (second, first, "pairs of index and rank"),
                false => (first, second, "pairs of rank and index"),
            };
            let mut order = vec![0; ranks.len()];
            ranks.iter().zip(indices).for_each(|(&rank, index)| order[rank] = index);
            (order, form)
        }
        _ => {
            let first = usize::from(!numbers.contains(&0));
            let cause = misfit(numbers.iter().copied(), first, numbers.len())
                .map_or("the file is too short".into(), |index| {
                    format!("index {index} is a duplicate or out of range")
                });
            return Err(Error::format(format!(
                "{cause}: a reliability order names every input once, as a list or as pairs of rank and index"
            )));
        }
    };
    // Under any kernels that polarise, later inputs are the better ones on the whole.
    let half = order.len() / 2;
    let ascends = order[..half].iter().sum::<usize>() < order.iter().rev().take(half).sum();
    if ascends {
        order.reverse();
    }
    let direction = if ascends { "least reliable first" } else { "most reliable first" };
    let base = if numbers.contains(&0) { "" } else { ", counted from 1" };
    Ok((order, Some(format!("read as {form}, {direction}{base}"))))
}
