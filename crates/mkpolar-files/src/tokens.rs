//! One line of numbers, as people and their tools write them.

use crate::lines::{quoted, without_comment};

/// What the numbers stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Llrs,
    /// A run such as `0101` is then four values.
    Bits,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Value(f32),
    Open,
    Close,
    Semicolon,
}

#[derive(Debug)]
pub enum Line {
    /// Words, not data.
    Title,
    Data(Vec<Token>),
}

/// The constructors that NumPy and PyTorch print around their values.
const WRAPPERS: [&str; 9] =
    ["array", "tensor", "float16", "float32", "float64", "int8", "uint8", "int16", "int64"];

fn is_separator(symbol: char) -> bool {
    symbol.is_whitespace()
        || matches!(symbol, ',' | ';' | '[' | ']' | '(' | ')' | '{' | '}' | '"' | '\'')
}

fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let is_wrapper = |word: &&str| {
        WRAPPERS.contains(&word.trim_start_matches("np.").trim_start_matches("numpy."))
    };
    line.split(is_separator)
        .filter(move |word| !word.is_empty() && !is_wrapper(word) && !word.starts_with("dtype="))
}

fn number(word: &str, content: Content) -> Option<f32> {
    match (word, content) {
        ("True" | "true" | "TRUE", Content::Bits) => Some(1.0),
        ("False" | "false" | "FALSE", Content::Bits) => Some(0.0),
        _ => word.parse().ok(),
    }
}

/// A title has at least as many words as numbers, so a row with one slip of the finger is none.
fn is_title(line: &str, content: Content) -> bool {
    let is_word = |word: &&str| {
        number(word, content).is_none()
            && !word.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
    };
    let numbers = words(line).filter(|word| number(word, content).is_some()).count();
    let is_rule = line.len() > 3 && line.chars().all(|symbol| "-=*_ ".contains(symbol));
    let is_missing_value =
        ["NA", "N/A", "null", "None"].iter().any(|marker| line.eq_ignore_ascii_case(marker));
    is_rule || (!is_missing_value && words(line).filter(is_word).count() >= numbers.max(1))
}

/// `line` without a leading `name =`, as MATLAB and Python have it, or `name:`.
fn without_name(line: &str) -> &str {
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|symbol| symbol.is_alphanumeric() || symbol == '_')
    };
    match line.split_once(['=', ':']) {
        Some((name, rest))
            if is_name(name.trim()) && (rest.contains('[') || words(rest).count() > 2) =>
        {
            rest.trim()
        }
        _ => line,
    }
}

/// Whether the line's commas are decimal marks, for frames of `frame` values.
fn has_decimal_commas(line: &str, content: Content, frame: usize) -> Result<bool, String> {
    let bytes = line.as_bytes();
    let is_tight = |at: usize| {
        at > 0
            && bytes[at - 1].is_ascii_digit()
            && bytes.get(at + 1).is_some_and(u8::is_ascii_digit)
    };
    let commas = || line.trim_end_matches(',').match_indices(',').map(|(at, _)| at);
    if line.contains('.') || !commas().any(is_tight) {
        return Ok(false);
    }
    let fields = || {
        line.split(|symbol| symbol != ',' && is_separator(symbol)).filter(|field| !field.is_empty())
    };
    let (count, crowded) = (
        fields().filter(|field| *field != ",").count(),
        fields().any(|field| field.trim_end_matches(',').matches(',').count() > 1),
    );
    let as_separators = words(line).count() == frame;
    let as_decimals =
        !crowded && (line.contains('"') || commas().all(is_tight)) && !line.contains("],");
    match (as_decimals, as_separators) {
        (true, true) if count == 1 && content == Content::Llrs && !line.contains('[') => {
            Err("the comma could be a decimal mark or a separator; use a point or a space".into())
        }
        (true, _) if line.contains('[') && line.contains(';') => Ok(false),
        (true, false) => Ok(true),
        (false, false) if !crowded && count == frame => {
            Err("commas are both decimal marks and separators; use points".into())
        }
        _ => Ok(false),
    }
}

/// Refuses a line with a spreadsheet's error mark, which looks like the start of a comment.
///
/// # Errors
/// If the line has such a mark.
pub fn refuse_error_mark(line: &str) -> Result<(), String> {
    const ERRORS: [&str; 8] =
        ["#N/A", "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?", "#NULL!", "#SPILL!"];
    let data = &line[..line.find(['#', '%']).unwrap_or(line.len())];
    let rest = &line[data.len()..];
    if ERRORS.iter().any(|error| rest.starts_with(error))
        || data.ends_with('.') && rest.starts_with("#I")
    {
        return Err(format!(
            "{} is an error mark, not a number",
            quoted(words(rest).next().unwrap_or(rest))
        ));
    }
    Ok(())
}

/// Refuses two separators with nothing between them.
pub fn refuse_empty_field(line: &str) -> Result<(), String> {
    let fields: Vec<_> = without_comment(line).split([',', ';']).map(str::trim).collect();
    // A spreadsheet fills up its shorter rows with separators.
    let last = fields.iter().rposition(|field| !field.is_empty()).unwrap_or(0);
    match fields[..last].iter().skip(1).any(|field| field.is_empty()) {
        true => Err("a field is empty".into()),
        false => Ok(()),
    }
}

/// Forms that would otherwise pass for a comment, or lose their sign.
fn refuse_spreadsheet_forms(line: &str) -> Result<(), String> {
    refuse_error_mark(line)?;
    let data = &line[..line.find(['#', '%']).unwrap_or(line.len())];
    // Titles and NumPy's constructors have words beside their brackets.
    let has_words =
        data.contains(|symbol: char| symbol.is_alphabetic() && !matches!(symbol, 'e' | 'E'));
    let is_number = |inside: &str| inside.replace(',', ".").parse::<f32>().is_ok();
    if !has_words
        && data
            .split('(')
            .skip(1)
            .any(|after| after.split_once(')').is_some_and(|(inside, _)| is_number(inside)))
    {
        return Err("a number in round brackets may be negative; write it with a minus sign".into());
    }
    Ok(())
}

pub fn parse(line: &str, content: Content, frame: usize) -> Result<Line, String> {
    // Most lines are plain, and need none of the passes below.
    let mut plain = Vec::new();
    if line.split_ascii_whitespace().all(|word| push_values(word, content, &mut plain).is_ok()) {
        return Ok(Line::Data(plain));
    }
    refuse_spreadsheet_forms(line)?;
    let line = without_name(without_comment(line));
    if line.starts_with("Column") && line.contains(" through ") {
        return Err(
            "MATLAB has split these rows into blocks of columns; save them with writematrix".into(),
        );
    }
    if line.contains("...") && !line.ends_with("...") || line == "..." {
        return Err("values are left out here; save the array with savetxt or save".into());
    }
    if line.ends_with('*') && words(line).next().is_some_and(|word| number(word, content).is_some())
    {
        return Err("MATLAB has taken out a common factor; save the values with writematrix".into());
    }
    let mut line = line.trim_end_matches("...").replace('−', "-").replace('∞', "inf");
    if is_title(&line, content) {
        return Ok(Line::Title);
    }
    if has_decimal_commas(&line, content, frame)? {
        line = line.replace("\",", "\" ").replace(',', ".");
    }
    let (mut tokens, mut after_separator) = (Vec::new(), false);
    for piece in line.trim_end_matches([',', ';', ' ', '\t']).split_inclusive(is_separator) {
        if let Some(word) = words(piece).next() {
            push_values(word, content, &mut tokens)?;
            after_separator = false;
        }
        match piece.chars().next_back() {
            Some('[' | '{') => tokens.push(Token::Open),
            Some(']' | '}') => tokens.push(Token::Close),
            Some(',' | ';') if after_separator => return Err("a field is empty".into()),
            Some(';') => tokens.push(Token::Semicolon),
            _ => {}
        }
        after_separator = piece.ends_with([',', ';']) || after_separator && piece.trim().is_empty();
    }
    Ok(Line::Data(tokens))
}

fn push_values(word: &str, content: Content, tokens: &mut Vec<Token>) -> Result<(), String> {
    if content == Content::Bits && word.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
        tokens.extend(word.bytes().map(|digit| Token::Value((digit - b'0').into())));
        return Ok(());
    }
    match (number(word, content), content) {
        (Some(value), Content::Llrs) | (Some(value @ (0.0 | 1.0)), Content::Bits) => {
            tokens.push(Token::Value(value))
        }
        (None, Content::Llrs) => return Err(format!("{} is not a number", quoted(word))),
        _ => return Err(format!("{} is not made of the bits 0 and 1", quoted(word))),
    }
    Ok(())
}
