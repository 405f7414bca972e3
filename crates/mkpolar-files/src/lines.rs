//! Lines of text, whatever their encoding and line ends.

use crate::MAX_TEXT_BYTES;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mkpolar_codec::Setting;
use mkpolar_codec::{Error, Result};
use std::io::{BufRead, BufReader, Cursor, Read};

pub type Source<'a> = Box<dyn Read + 'a>;

/// The first `count` bytes, or fewer at the end, and a source that still has them.
pub fn peek<'a>(mut source: impl Read + 'a, count: u64) -> Result<(Vec<u8>, Source<'a>)> {
    let mut start = Vec::new();
    source.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

pub struct Lines<'a> {
    reader: BufReader<Source<'a>>,
    /// The number of the line that was read last.
    pub number: u64,
    after_return: bool,
    /// Whether they are a stream of frames, which could have another format.
    holds_frames: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: impl Read + 'a) -> Result<Self> {
        let (start, source) = peek(source, 2)?;
        let unmarked = match start[..] {
            [1..=127, 0] => Some(UTF_16LE),
            [0, 1..=127] => Some(UTF_16BE),
            _ => None,
        };
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(source);
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, Box::new(decoded)),
            number: 0,
            after_return: false,
            holds_frames: false,
        })
    }

    pub fn of_frames(self) -> Self {
        Self { holds_frames: true, ..self }
    }

    /// Whether the next line must wait for the source.
    pub fn is_drained(&self) -> bool {
        self.reader.buffer().iter().all(u8::is_ascii_whitespace)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::at_line(self.number, cause)
    }

    pub fn next(&mut self) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            if buffer.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| matches!(byte, b'\n' | b'\r' | 0));
            let (taken, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            if bytes.len() + taken > MAX_TEXT_BYTES {
                return Err(Error::at_line(
                    self.number + 1,
                    format!("a line may have at most {MAX_TEXT_BYTES} bytes"),
                ));
            }
            let done = end.is_some() || buffer.is_empty();
            bytes.extend_from_slice(&buffer[..taken]);
            self.reader.consume(taken + usize::from(end.is_some()));
            if done {
                (self.number, self.after_return) = (self.number + 1, ending == Some(b'\r'));
                let line = String::from_utf8(bytes)
                    .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
                // Files that were joined keep a byte-order mark each, and DOS ends one with Ctrl-Z.
                let line = line.trim_matches(['\u{feff}', '\u{1a}']);
                if ending == Some(0)
                    || line
                        .chars()
                        .any(|symbol| symbol.is_ascii_control() && !symbol.is_whitespace())
                {
                    return Err(self.error(match self.holds_frames {
                        true => format!(
                            "this is binary data, not text; name its format with {}",
                            Setting::InputFormat
                        ),
                        false => "this is binary data, not text; save it as text".into(),
                    }));
                }
                return Ok(Some(line.to_owned()));
            }
        }
    }
}

/// A whole text file, as UTF-8 with plain line ends. It may have [`MAX_TEXT_BYTES`] bytes.
///
/// # Errors
/// If reading fails, or the file is too long or no text.
pub fn read_text(source: impl Read) -> Result<String> {
    read_text_unless(source, |_| false)
}

/// The same, with no limit on a file whose start `is_ours`: what was written must be read.
pub fn read_text_unless(source: impl Read, is_ours: impl Fn(&str) -> bool) -> Result<String> {
    let (mut lines, mut text, mut limit) = (Lines::new(source)?, String::new(), MAX_TEXT_BYTES);
    while let Some(line) = lines.next()? {
        text.extend([&line, "\n"]);
        if text.len() > limit {
            if !is_ours(&text) {
                return Err(lines.error(format!("the file may have at most {limit} bytes")));
            }
            limit = usize::MAX;
        }
    }
    Ok(text)
}

/// `line` up to its comment, if any.
pub fn without_comment(line: &str) -> &str {
    let line = &line[..line.find(['#', '%']).unwrap_or(line.len())];
    line.split("//").next().unwrap_or_default().trim()
}

/// `text` for a message: in quotes, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(24).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}
