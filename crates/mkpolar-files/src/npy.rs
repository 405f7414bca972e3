//! NumPy's `.npy` and `.npz` arrays, with one frame per row.

use crate::lines::{Source, peek};
use crate::raw::{Element, Kind, Raw};
use mkpolar_codec::{Error, Result};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

const MAGIC: &[u8] = b"\x93NUMPY";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The header of a plain array is far shorter and flatter than this.
const MAX_HEADER_BYTES: usize = 4096;
const MAX_HEADER_BRACKETS: usize = 3;
/// How much of a column-major array is turned at once.
const TURNED_BYTES: usize = 8 << 20;

/// Whether the source is an array, and a source of that array or else of the same bytes.
pub fn recognise<'a>(source: impl Read + 'a) -> Result<(bool, Source<'a>)> {
    // A pipe may hold one short frame and then wait, so look no further than needed.
    let (first, source) = peek(source, 1)?;
    let Some(magic) = [MAGIC, ZIP_MAGIC].into_iter().find(|magic| first == magic[..1]) else {
        return Ok((false, source));
    };
    match peek(source, magic.len() as u64)? {
        (start, source) if start == ZIP_MAGIC => Ok((true, Box::new(unzip(source)?))),
        (start, source) => Ok((start == MAGIC, source)),
    }
}

/// A file with all that `source` holds, from its start, and the size of that.
fn spool(mut source: impl Read) -> io::Result<(File, u64)> {
    let mut file = crate::spool::temporary_file()?;
    let size = io::copy(&mut source, &mut file)?;
    file.rewind().map(|()| (file, size))
}

fn unzip(source: Source) -> Result<File> {
    let damaged = |error| Error::format(format!("this is not a sound .npz file: {error}"));
    let mut archive = zip::ZipArchive::new(spool(source)?.0).map_err(damaged)?;
    if archive.len() != 1 {
        return Err(Error::format(format!(
            "the .npz file holds {} arrays; save the one to read with numpy.save",
            archive.len()
        )));
    }
    Ok(spool(archive.by_index(0).map_err(damaged)?)?.0)
}

/// The values of an array whose rows may have any length, row by row. There may be at `most` so many.
pub fn read_rows(source: Source, most: usize) -> Result<Vec<f32>> {
    let (header, source) = read_header(source)?;
    let row = header.shape().last().map_or(1, |&side| side.clamp(1, most as u64));
    let (mut raw, mut values) = (open_after(&header, source, row as usize)?, Vec::new());
    let element = raw.element;
    while let bytes @ [_, ..] = raw.read()? {
        element.append(bytes, &mut values);
        if values.len() > most {
            return Err(Error::format(format!(
                "the array has more than the {most} values that can be of use"
            )));
        }
    }
    Ok(values)
}

pub fn open<'a>(source: Source<'a>, frame: usize) -> Result<Raw<'a>> {
    let (header, source) = read_header(source)?;
    open_after(&header, source, frame)
}

fn open_after<'a>(header: &NpyHeader, mut source: Source<'a>, frame: usize) -> Result<Raw<'a>> {
    let element = element_of(&header.dtype())?;
    let shape = header.shape();
    let bytes =
        shape.iter().try_fold(element.size() as u64, |bytes, &side| bytes.checked_mul(side));
    let bytes = bytes.ok_or_else(|| Error::format("the array's shape is too large"))?;
    let sides: Vec<u64> = shape.iter().copied().filter(|&side| side != 1).collect();
    match (&sides[..], header.order()) {
        ([] | [_], _) => {}
        _ if bytes == 0 => {}
        ([.., last], Order::C) if *last == frame as u64 => {}
        ([leading @ .., last], Order::Fortran) if *last == frame as u64 => {
            let (file, copied) = spool(source)?;
            if copied != bytes {
                return Err(Error::format(format!(
                    "the array should have {bytes} bytes, and the file has {copied}"
                )));
            }
            source = Box::new(Turned {
                file,
                rows: leading.iter().product(),
                columns: frame,
                size: element.size(),
                done: 0,
                ready: Cursor::default(),
            });
            if leading.len() > 1 {
                let (file, sides) = (spool(source)?.0, leading.to_vec());
                source = Box::new(Reordered {
                    file,
                    sides,
                    row_bytes: (frame * element.size()) as u64,
                    done: 0,
                });
            }
        }
        _ => {
            return Err(Error::format(format!(
                "the array has the shape {shape:?}, but each row must be a frame of {frame} values"
            )));
        }
    }
    Ok(Raw::new(source, element, frame, Some(bytes)))
}

fn read_header(source: Source) -> Result<(NpyHeader, Source)> {
    let (start, source) = peek(source, 12)?;
    let length = match start.strip_prefix(MAGIC) {
        Some(&[1, _, a, b, _, _]) => 10 + u64::from(u16::from_le_bytes([a, b])),
        Some(&[_, _, a, b, c, d]) => 12 + u64::from(u32::from_le_bytes([a, b, c, d])),
        _ => return Err(Error::format("this is not a .npy file")),
    };
    let (text, mut source) = peek(source, length.min(MAX_HEADER_BYTES as u64))?;
    let brackets = text.iter().skip(10).filter(|byte| b"([{".contains(byte)).count();
    // The parser multiplies the sides without a check.
    let digits = text.iter().skip(10).filter(|byte| byte.is_ascii_digit()).count();
    if length > MAX_HEADER_BYTES as u64 || brackets > MAX_HEADER_BRACKETS || digits > 19 {
        return Err(Error::format("the .npy header does not describe a plain array"));
    }
    match NpyHeader::from_reader(&mut source) {
        Ok(header) => Ok((header, source)),
        Err(error) => Err(Error::format(format!(
            "the .npy header is damaged: {}",
            error.to_string().lines().next().unwrap_or_default()
        ))),
    }
}

fn element_of(dtype: &DType) -> Result<Element> {
    let unknown = || {
        Error::format(format!("the array holds {}; give it real floats or integers", dtype.descr()))
    };
    let DType::Plain(name) = dtype else { return Err(unknown()) };
    let kind = match (name.type_char(), name.size_field()) {
        (TypeChar::Bool | TypeChar::Uint, 1) => Kind::U8,
        (TypeChar::Int, 1) => Kind::I8,
        (TypeChar::Int, 2) => Kind::I16,
        (TypeChar::Int, 4) => Kind::I32,
        (TypeChar::Int, 8) => Kind::I64,
        (TypeChar::Uint, 2) => Kind::U16,
        (TypeChar::Uint, 4) => Kind::U32,
        (TypeChar::Uint, 8) => Kind::U64,
        (TypeChar::Float, 2) => Kind::F16,
        (TypeChar::Float, 4) => Kind::F32,
        (TypeChar::Float, 8) => Kind::F64,
        _ => return Err(unknown()),
    };
    Ok(Element { kind, big_endian: name.endianness() == Endianness::Big })
}

/// Reads a column-major array by rows.
struct Turned {
    file: File,
    rows: u64,
    columns: usize,
    size: usize,
    done: u64,
    ready: Cursor<Vec<u8>>,
}

impl Read for Turned {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 && self.done < self.rows {
            let row_bytes = self.columns * self.size;
            let count =
                (self.rows - self.done).min(TURNED_BYTES.div_ceil(row_bytes) as u64) as usize;
            let (mut rows, mut values): (Vec<u8>, Vec<u8>) =
                (vec![0; count * row_bytes], vec![0; count * self.size]);
            for column in 0..self.columns {
                self.file.seek(SeekFrom::Start(
                    (column as u64 * self.rows + self.done) * self.size as u64,
                ))?;
                self.file.read_exact(&mut values)?;
                for (row, value) in rows.chunks_mut(row_bytes).zip(values.chunks(self.size)) {
                    row[column * self.size..][..self.size].copy_from_slice(value);
                }
            }
            (self.done, self.ready) = (self.done + count as u64, Cursor::new(rows));
        }
        self.ready.read(target)
    }
}

/// Reads rows whose first index runs fastest in the order in which the last one does.
struct Reordered {
    file: File,
    sides: Vec<u64>,
    row_bytes: u64,
    done: u64,
}

impl Read for Reordered {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let (row, within) = (self.done / self.row_bytes, self.done % self.row_bytes);
        let digit =
            |(stored, rest): (u64, u64), side: &u64| (stored * side + rest % side, rest / side);
        let (stored, 0) = self.sides.iter().rev().fold((0, row), digit) else { return Ok(0) };
        self.file.seek(SeekFrom::Start(stored * self.row_bytes + within))?;
        let count = (&self.file).take(self.row_bytes - within).read(target)?;
        self.done += count as u64;
        Ok(count)
    }
}
