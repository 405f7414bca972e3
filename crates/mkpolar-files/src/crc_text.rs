//! A CRC as text.

use crate::lines::quoted;
use mkpolar_codec::{CodeError, Crc, Error, Result};

/// Reads a CRC's name or `WIDTH:POLYNOMIAL`, either with an optional `:START` and `:XOR`, as in
/// `16:0x1021:0xFFFF`. The polynomial may include its leading term.
///
/// With `:reflected` at the end, the values are those of a register that shifts to the right, as in
/// `32:0xEDB88320:0xFFFFFFFF:0xFFFFFFFF:reflected`.
pub fn parse_crc(text: &str) -> Result<Crc> {
    let number = |field: &str| match field.strip_prefix("0x").or(field.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => field.parse().ok(),
    };
    let narrow = |value: u64| u32::try_from(value).map_err(|_| CodeError::CrcParameters);
    let unknown = || {
        let names = Crc::names().collect::<Vec<&str>>().join(", ");
        Error::options(format!(
            "{} is no CRC: give WIDTH:POLYNOMIAL[:START[:XOR]][:reflected], such as 16:0x1021, or one of {names}",
            quoted(text)
        ))
    };
    let reflected = text.trim_end().strip_suffix(":reflected");
    let mut fields = reflected.unwrap_or(text).split(':').map(str::trim);
    let first = fields.next().unwrap_or_default();
    let named = |name: &str| {
        Crc::named(name).or_else(|| {
            Crc::named(&format!("16-{name}")).filter(|_| name.eq_ignore_ascii_case("ccitt"))
        })
    };
    let crc = match named(first) {
        Some(crc) => crc,
        None => {
            let (width, polynomial) =
                number(first).zip(fields.next().and_then(number)).ok_or_else(unknown)?;
            Crc::new(narrow(width)?, narrow(polynomial & !(1 << width.min(32)))?)?
        }
    };
    let mut next = || {
        fields
            .next()
            .map_or(Ok(0), |field| Ok::<_, Error>(narrow(number(field).ok_or_else(unknown)?)?))
    };
    let (start, final_xor) = (next()?, next()?);
    match reflected {
        _ if fields.next().is_some() => Err(unknown()),
        None => Ok(crc.with_start(start)?.with_final_xor(final_xor)?),
        Some(_) if named(first).is_some() || crc.polynomial() >> (crc.width() - 1) == 0 => {
            Err(Error::options(format!(
                "{} is no reflected polynomial, whose highest bit is one, as in 32:0xEDB88320; for one in its usual form, leave out :reflected",
                quoted(text)
            )))
        }
        Some(_) => Ok(Crc::reflected(crc.width() as u32, crc.polynomial(), start, final_xor)?),
    }
}

/// Where [`parse_crc`] may have read `text` otherwise than it was meant, with the cure.
pub fn crc_notes(text: &str) -> Vec<String> {
    let Ok(crc) = parse_crc(text) else { return Vec::new() };
    let is_decimal =
        |field: &&str| field.len() > 1 && field.bytes().all(|digit| digit.is_ascii_digit());
    let mut notes: Vec<String> = (text.split(':').skip(1).map(str::trim).filter(is_decimal))
        .map(|field| format!("{field} was read as decimal, which gives the CRC {}; write 0x{field} if it is hexadecimal", format_crc(&crc)))
        .collect();
    if crc.polynomial() & 1 == 0 {
        notes.push(format!(
            "the polynomial of {} lacks the term 1, which weakens the CRC; give its usual form, such as 0x1021, and not Koopman's, or end a reflected one with :reflected",
            format_crc(&crc)
        ));
    }
    notes
}

/// Writes what [`parse_crc`] reads.
pub fn format_crc(crc: &Crc) -> String {
    let rest = match (crc.start(), crc.final_xor()) {
        (0, 0) => String::new(),
        (start, 0) => format!(":{start:#X}"),
        (start, final_xor) => format!(":{start:#X}:{final_xor:#X}"),
    };
    format!("{}:{:#X}{rest}", crc.width(), crc.polynomial())
}
