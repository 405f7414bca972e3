//! Error rates in tables: our CSV, our table, and AFF3CT's output.

use crate::printable;
use mkpolar_std::files::{MAX_TEXT_BYTES, read_text, refuse_error_mark};
use mkpolar_std::{Error, Result};
use std::io::Read;

/// The columns of our table, which has spaces in its headings.
const OUR_COLUMNS: &str =
    "ebn0_db frames frame_errors bit_errors fer fer_low fer_high ber speed probability";

pub struct Table {
    pub label: String,
    pub over_probability: bool,
    /// Each point's place, error rate and confidence interval.
    pub rows: Vec<(f64, f64, Option<[f64; 2]>)>,
}

/// A file as a terminal would have left it: without colours, and without lines that were overwritten.
pub fn read_log(source: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    source.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    // UTF-16 has a zero or its mark at once, and comes from no terminal.
    if bytes.iter().take(2).any(|byte| matches!(byte, 0 | 0xfe | 0xff))
        || bytes.len() > MAX_TEXT_BYTES
    {
        return read_text(&bytes[..]);
    }
    let text = String::from_utf8_lossy(&bytes);
    let mut pieces = text.split('\u{1b}');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    plain.extend(pieces.map(|piece| {
        let command = piece
            .strip_prefix('[')
            .and_then(|rest| rest.split_once(|last| ('@'..='~').contains(&last)));
        command.map_or(piece, |(_, rest)| rest)
    }));
    let shown = |line: &str| {
        printable(
            &line.trim_end_matches('\r').rsplit('\r').next().unwrap_or_default().replace('\t', ";"),
        ) + "\n"
    };
    let lines =
        plain.trim_start_matches('\u{feff}').split(if plain.contains('\n') { '\n' } else { '\r' });
    Ok(lines.map(shown).collect())
}

fn fields(line: &str) -> Vec<String> {
    let separator = ['|', ';', '\t', ','].into_iter().find(|&separator| line.contains(separator));
    let field =
        |field: &str| field.trim_matches(['#', ' ', ';', '"']).to_lowercase().replace(',', ".");
    match separator {
        Some(separator) => line.split(separator).map(field).collect(),
        None => line.split_whitespace().map(field).collect(),
    }
}

pub fn parse(text: &str, of_bits: bool) -> Result<Table> {
    let rate = if of_bits { "ber" } else { "fer" };
    let mut table = Table { label: String::new(), over_probability: false, rows: Vec::new() };
    let (mut names, mut comment) = (Vec::new(), "");
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if !names.is_empty() {
            refuse_error_mark(&line.replace('"', ""))
                .map_err(|cause| Error::Format { line: Some(number), cause })?;
        }
        let mut row = fields(line);
        if line.starts_with("# Eb/N0") && line.contains("frame errors") {
            row = fields(OUR_COLUMNS);
            row.truncate(row.len() - usize::from(!line.contains("probability")));
            table.label = printable(comment);
        }
        let has = |name: &str| row.iter().any(|field| field == name);
        if let Some(title) = line.strip_prefix("title=") {
            table.label = format!("AFF3CT: {}", printable(title).trim());
        } else if has(rate) && ["eb/n0", "ebn0_db", "ep", "probability"].into_iter().any(has) {
            table.over_probability = has("ep") || has("probability");
            if table.label.is_empty() && line.contains('|') {
                table.label = "AFF3CT".into();
            }
            names = row;
        } else if let Some(rest) = line.strip_prefix('#') {
            comment = rest.trim();
        // AFF3CT marks a row that shows its progress with a star.
        } else if !names.is_empty()
            && row.iter().any(|field| !field.is_empty())
            && !line.ends_with('*')
        {
            let value = |wanted: &[&str]| {
                let column = wanted
                    .iter()
                    .find_map(|wanted| names.iter().position(|name| name == wanted))?;
                row.get(column)?.parse::<f64>().ok()
            };
            let place = value(&["ep", "probability", "eb/n0", "ebn0_db"])
                .filter(|place| place.abs() <= 1e3);
            // Without errors, AFF3CT prints the rate that one error would give.
            let (place, found) = match (place, value(&[rate]), value(&["fe", "frame_errors"])) {
                (Some(_), Some(0.0), _) | (Some(_), _, Some(0.0)) => continue,
                (Some(place), Some(found @ 1e-30..=1.0), _) => (place, found),
                _ => {
                    return Err(Error::Format {
                        line: Some(number),
                        cause: format!("the row lacks a noise level or a {}", rate.to_uppercase()),
                    });
                }
            };
            let bounds = value(&["fer_low"])
                .zip(value(&["fer_high"]))
                .filter(|&(low, high)| 0.0 <= low && low <= high && high <= 1.0);
            table.rows.push((
                place,
                found,
                bounds.map(|bounds| if of_bits { [found; 2] } else { bounds.into() }),
            ));
        }
    }
    match names.is_empty() {
        false => Ok(table),
        true => Err(Error::Format {
            line: None,
            cause: format!(
                "this is neither results in JSON nor a table with Eb/N0 and {} columns",
                rate.to_uppercase()
            ),
        }),
    }
}
