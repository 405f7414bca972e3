//! Frames of text.
//!
//! A *row* is a line, or within brackets whatever a bracket or semicolon ends. A row holds one
//! frame or one value. Only a file's sole row may hold more.

use crate::lines::Lines;
use crate::raw::missing_values;
use crate::tokens::{self, Content, Line, Token};
use mkpolar_codec::{Error, Result};
use std::io::Read;

pub struct Text<'a> {
    lines: Lines<'a>,
    content: Content,
    frame: usize,
    /// The open brackets.
    depth: usize,
    /// The values of the open row, and of the rows before it.
    in_row: u64,
    before_row: u64,
    last_data_line: u64,
    /// The lines that were skipped as titles: how many, and the first.
    pub titles: Option<(u64, u64)>,
}

impl<'a> Text<'a> {
    pub fn new(source: impl Read + 'a, content: Content, frame: usize) -> Result<Self> {
        Ok(Self {
            lines: Lines::new(source)?.of_frames(),
            content,
            frame,
            depth: 0,
            in_row: 0,
            before_row: 0,
            last_data_line: 0,
            titles: None,
        })
    }

    pub fn is_drained(&self) -> bool {
        self.lines.is_drained()
    }

    /// Appends the next line's values, unless it is faulty. Returns false at the end.
    pub fn read_line(&mut self, values: &mut Vec<f32>) -> Result<bool> {
        let Some(tokens) = self.next_tokens()? else { return self.end().map(|()| false) };
        let fresh: Vec<f32> = tokens
            .iter()
            .filter_map(|token| if let Token::Value(value) = token { Some(*value) } else { None })
            .collect();
        let is_first = self.before_row + self.in_row == 0;
        self.last_data_line = self.lines.number;
        let mut rows = tokens.split_inclusive(|token| !matches!(token, Token::Value(_))).peekable();
        while let Some(row) = rows.next() {
            self.in_row +=
                row.iter().filter(|token| matches!(token, Token::Value(_))).count() as u64;
            let is_sole = is_first && self.in_row == fresh.len() as u64;
            match row.last() {
                Some(Token::Open) => {
                    self.end_row(false)?;
                    self.depth += 1;
                }
                Some(Token::Close) => {
                    self.depth = self.depth.checked_sub(1).ok_or_else(|| {
                        self.lines.error("a bracket closes that was never opened")
                    })?;
                    // MATLAB ends rows by new lines, which NumPy uses to wrap them.
                    self.end_row(self.depth == 0 && self.before_row == 0)?;
                }
                Some(Token::Semicolon) if self.depth > 0 => self.end_row(false)?,
                _ if self.depth == 0 && rows.peek().is_none() => {
                    let long = self.in_row > self.frame as u64;
                    let flat = is_sole && long && self.is_last_line();
                    self.end_row(flat)?;
                }
                _ => {}
            }
        }
        values.extend(fresh);
        Ok(true)
    }

    fn is_last_line(&mut self) -> bool {
        matches!(self.next_tokens(), Ok(None))
    }

    fn next_tokens(&mut self) -> Result<Option<Vec<Token>>> {
        while let Some(line) = self.lines.next()? {
            let is_first = self.before_row + self.in_row == 0;
            if is_first
                && self.content == Content::Llrs
                && self.frame > 3
                && is_column_numbers(&line, self.frame)
            {
                return Err(self.lines.error("these look like column numbers; start the line with # if so, or write 0.0 for 0"));
            }
            // As a number, a line of bits would be one huge LLR.
            let is_codeword = self.frame > 6
                && line.trim().len() == self.frame
                && line.trim().bytes().all(|digit| matches!(digit, b'0' | b'1'));
            match tokens::parse(
                &line,
                if is_codeword { Content::Bits } else { self.content },
                self.frame,
            )
            .map_err(|cause| self.lines.error(cause))?
            {
                Line::Data(tokens) if tokens.is_empty() => {}
                Line::Data(tokens) => return Ok(Some(tokens)),
                Line::Title
                    if (self.before_row + self.in_row).is_multiple_of(self.frame as u64) =>
                {
                    self.titles.get_or_insert((0, self.lines.number)).0 += 1;
                }
                Line::Title => {
                    return Err(self.lines.error(format!(
                        "{} is no number, and stands inside a frame",
                        crate::lines::quoted(&line)
                    )));
                }
            }
        }
        Ok(None)
    }

    fn end_row(&mut self, any_length: bool) -> Result<()> {
        let (count, frame) = (std::mem::take(&mut self.in_row), self.frame as u64);
        let open = self.before_row % frame;
        self.before_row += count;
        let cause = match count {
            0 | 1 => return Ok(()),
            _ if open != 0 => format!("a row of {count} values follows a partial frame of {open}"),
            // No code has frames of one LLR, so those stand for rows of any length.
            _ if frame == 1 && self.content == Content::Llrs => return Ok(()),
            _ if count == frame || any_length => return Ok(()),
            _ if count < frame => missing_values(count, frame),
            _ => format!("the row has {count} values, and a frame has {frame}"),
        };
        Err(Error::at_line(self.last_data_line, cause))
    }

    fn end(&self) -> Result<()> {
        match (self.before_row + self.in_row) % self.frame as u64 {
            0 if self.depth > 0 => Err(self.lines.error("the file ends inside brackets")),
            0 if self.before_row == 0 && self.titles.is_some() => {
                Err(self.lines.error("the file has words but no numbers"))
            }
            0 => Ok(()),
            count => {
                Err(Error::at_line(self.last_data_line, missing_values(count, self.frame as u64)))
            }
        }
    }
}

/// The header that pandas gives to unnamed columns.
fn is_column_numbers(line: &str, frame: usize) -> bool {
    line.trim().split(',').map(|field| field.parse().ok()).eq((0..frame).map(Some))
}
