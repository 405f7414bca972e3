//! AFF3CT's `.cde` files, which hold kernels, and `.pc` files, which hold a reliability order.

use crate::lines::{quoted, read_text, without_comment};
use mkpolar_codec::{Code, Error, Kernel, Layout, MAX_KERNEL_SIZE, MAX_LENGTH, Result};
use std::io::Read;
use std::ops::RangeInclusive;

const MAX_STAGES: usize = MAX_LENGTH.ilog2() as usize;

/// The words of a file, and the line of the last one taken.
struct Words<'a> {
    rest: Box<dyn Iterator<Item = (u64, &'a str)> + 'a>,
    line: u64,
}

impl<'a> Words<'a> {
    fn new(text: &'a str) -> Self {
        let words = |(line, text): (u64, &'a str)| {
            let pieces = without_comment(text)
                .split(|symbol: char| symbol.is_whitespace() || ",;".contains(symbol));
            pieces.filter(|word| !word.is_empty()).map(move |word| (line, word))
        };
        Self { rest: Box::new((1..).zip(text.lines()).flat_map(words)), line: 1 }
    }

    fn error(&self, cause: impl Into<String>) -> Error {
        Error::at_line(self.line, cause)
    }

    fn word(&mut self, what: &str) -> Result<&'a str> {
        let (line, word) =
            self.rest.next().ok_or_else(|| self.error(format!("the file ends before {what}")))?;
        self.line = line;
        Ok(word)
    }

    fn number(&mut self, what: &str, range: RangeInclusive<usize>) -> Result<usize> {
        let word = self.word(what)?;
        let cause = || {
            format!(
                "{what} is out of range: it must be from {} to {}, not {}",
                range.start(),
                range.end(),
                quoted(word)
            )
        };
        word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| self.error(cause()))
    }

    fn end(mut self) -> Result<()> {
        self.word("").map_or(Ok(()), |word| {
            Err(self.error(format!("{} follows the end of the data", quoted(word))))
        })
    }
}

/// Reads the kernels of an AFF3CT `.cde` file. Its stages run in reverse, and the result is in Kronecker order.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_cde(source: impl Read) -> Result<Vec<Kernel>> {
    let text = read_text(source)?;
    let mut words = Words::new(&text);
    let mut kinds = Vec::new();
    for _ in 0..words.number("the number of kernels", 1..=256)? {
        let mut rows: Vec<u32> = vec![0; words.number("a kernel's size", 2..=MAX_KERNEL_SIZE)?];
        for at in 0..rows.len() * rows.len() {
            let (row, column) = (at / rows.len(), at % rows.len());
            rows[row] |= (words.number("a kernel's entry", 0..=1)? as u32) << column;
        }
        kinds.push(Kernel::new(&rows).map_err(|error| words.error(error.to_string()))?);
    }
    let mut kernels = Vec::new();
    for _ in 0..words.number("the number of stages", 1..=MAX_STAGES)? {
        kernels.insert(0, kinds[words.number("a stage's kernel", 0..=kinds.len() - 1)?]);
    }
    Layout::new(&kernels).map_err(|error| words.error(error.to_string()))?;
    words.end().map(|()| kernels)
}

fn spaced(numbers: impl Iterator<Item = usize>) -> String {
    numbers.map(|number| number.to_string()).collect::<Vec<String>>().join(" ") + "\n"
}

/// The text of an AFF3CT `.cde` file, for kernels in Kronecker order.
pub fn write_cde(kernels: &[Kernel]) -> String {
    let mut kinds = kernels.to_vec();
    kinds.sort();
    kinds.dedup();
    let mut text = format!("# kernels\n{}\n", kinds.len());
    for (index, kernel) in kinds.iter().enumerate() {
        text += &format!("\n# kernel {index}: its size and rows\n{}\n", kernel.size());
        text.extend(
            kernel
                .rows()
                .iter()
                .map(|row| spaced((0..kernel.size()).map(|column| (row >> column & 1) as usize))),
        );
    }
    let stages = spaced(kernels.iter().rev().filter_map(|kernel| kinds.binary_search(kernel).ok()));
    text + &format!(
        "\n# stages, and their kernels in reverse Kronecker order\n{}\n{stages}",
        kernels.len()
    )
}

/// Reads an AFF3CT `.pc` file: all inputs, from the most to the least reliable.
///
/// # Errors
/// If reading fails, or the input is malformed or could be read in two ways.
pub fn read_pc(source: impl Read) -> Result<Vec<usize>> {
    let text = read_text(source)?;
    let mut words = Words::new(&text);
    let inputs = words.number("the length", 2..=MAX_LENGTH)?;
    if words.word("the channel's name")?.parse::<f64>().is_ok() {
        return Err(words.error("a channel's name, such as awgn, must follow the length"));
    }
    words.word("the noise level")?;
    // A decimal comma splits the noise level in two.
    let (line, mut order, mut seen) = (words.line, Vec::new(), vec![false; inputs]);
    if text
        .lines()
        .nth(line as usize - 1)
        .is_some_and(|text| text.split(',').count() == 2 && !text.trim().contains(' '))
    {
        words.word("the noise level")?;
    }
    while order.len() < inputs {
        let index =
            words.number(&format!("index {} of {inputs}", order.len() + 1), 0..=inputs - 1)?;
        if std::mem::replace(&mut seen[index], true) {
            return Err(words.error(format!("index {index} is a duplicate")));
        }
        order.push(index);
    }
    words.end().map(|()| order)
}

/// The `.pc` file of a code's mother. Its information set comes first, so the same K gives the
/// same code. Within that set and the rest, the order is that of the Gaussian approximation.
///
/// # Errors
/// If the code is a 5G format, or its inputs cannot be ranked.
pub fn write_pc(code: &Code) -> Result<String> {
    code.check_plain("written for AFF3CT")?;
    let mut order = code.gaussian_order()?;
    order.sort_by_key(|&input| code.frozen()[input]);
    Ok(format!("{}\nawgn\n*\n{}", order.len(), spaced(order.into_iter())))
}
