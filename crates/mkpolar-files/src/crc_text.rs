//! A CRC as text.

use crate::lines::quoted;
use mkpolar_codec::{CodeError, Crc, Error, Result};
use mkpolar_core::engine::{CATALOGUE, Catalogued};

/// Reads a CRC's name or `WIDTH:POLYNOMIAL`, either with an optional `:START` and `:XOR`, as in
/// `16:0x1021:0xFFFF`. The polynomial may include its leading term.
///
/// With `:reflected` at the end, the values are those of a register that shifts to the right, as in
/// `32:0xEDB88320:0xFFFFFFFF:0xFFFFFFFF:reflected`. The catalogue of CRCs prints the mirror images of those, so
/// take its CRCs by their names, such as `CRC-16/MODBUS`.
///
/// # Errors
/// If the text is neither a known name nor a valid CRC in that form.
pub fn parse_crc(text: &str) -> Result<Crc> {
    let number = |field: &str| match field.strip_prefix("0x").or(field.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => field.parse().ok(),
    };
    let narrow = |value: u64| u32::try_from(value).map_err(|_| CodeError::CrcParameters);
    let unknown = || {
        let family = text.trim().split(['/', ':']).next().unwrap_or_default();
        let is_kin = |name: &&str| {
            name.split('/').next().is_some_and(|own| own.eq_ignore_ascii_case(family))
        };
        let kin: Vec<&str> = CATALOGUE.iter().map(|entry| entry.name).filter(is_kin).collect();
        let names = if kin.is_empty() { Crc::names().collect() } else { kin }.join(", ");
        Error::options(format!(
            "{} is no CRC: give WIDTH:POLYNOMIAL[:START[:XOR]][:reflected], such as 16:0x1021, a name from the catalogue of CRCs, such as CRC-16/MODBUS, or one of {names}",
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
    let mut next = |usual: u32| {
        fields
            .next()
            .map_or(Ok(usual), |field| Ok::<_, Error>(narrow(number(field).ok_or_else(unknown)?)?))
    };
    let (start, final_xor) = (next(crc.start())?, next(crc.final_xor())?);
    match reflected {
        _ if fields.next().is_some() => Err(unknown()),
        None => Ok(crc.with_start(start)?.with_final_xor(final_xor)?),
        Some(_) if named(first).is_some() || crc.polynomial() >> (crc.width() - 1) == 0 => {
            Err(Error::options(format!(
                "{} is no reflected polynomial, whose highest bit is one, as in 32:0xEDB88320; for one in its usual form, leave out :reflected{}",
                quoted(text),
                as_catalogued(crc.with_start(start)?.with_final_xor(final_xor)?)
                    .map(|entry| format!(", or take the name {}", entry.name))
                    .unwrap_or_default()
            )))
        }
        Some(_) => Ok(Crc::reflected(crc.width() as u32, crc.polynomial(), start, final_xor)?),
    }
}

/// The reflected CRC that the catalogue prints with these values, or else one with this polynomial.
fn as_catalogued(typed: Crc) -> Option<&'static Catalogued> {
    let is_kin = |entry: &&Catalogued| {
        (entry.printed.width(), entry.printed.polynomial()) == (typed.width(), typed.polynomial())
    };
    CATALOGUE
        .iter()
        .filter(is_kin)
        .min_by_key(|entry| (!entry.reflects_input, entry.printed != typed))
}

/// Says if the values before `:reflected` seem to be copied from the catalogue, and so give another `crc`.
fn mirror_note(text: &str, crc: Crc) -> Option<String> {
    let typed = parse_crc(text.trim_end().strip_suffix(":reflected")?).ok()?;
    let entry = as_catalogued(typed)?;
    let is_copy = entry.printed == typed && entry.crc() != crc;
    (is_copy || crc.polynomial() != typed.polynomial()).then(|| format!(
        ":reflected takes the values of a register that shifts to the right, which are the mirror images of the catalogue's, so this gives the CRC {}; for one from the catalogue, give its name, such as {}",
        format_crc(&crc),
        entry.name
    ))
}

/// Says if `text` names a CRC of the catalogue whose bytes have the other order of bits.
#[doc(hidden)]
pub fn crc_order_note(text: &str, lsb_first: bool) -> Option<String> {
    let entry = Catalogued::named(text.split(':').next()?.trim())?;
    let place = if entry.reflects_input { "lowest" } else { "highest" };
    (entry.reflects_input != lsb_first).then(|| format!(
        "{} takes each byte from its {place} bit, so with this order the check bits differ from the catalogue's",
        entry.name
    ))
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
    let is_mixed = |entry: &&Catalogued| entry.reflects_input != entry.reflects_output;
    notes.extend(Catalogued::named(text.trim()).filter(is_mixed).map(|entry| {
        format!(
            "{} sends its value from the lowest bit, though it takes bytes from the highest",
            entry.name
        )
    }));
    notes.extend(mirror_note(text, crc));
    notes
}

/// A CRC as text, which [`parse_crc`] reads.
pub fn format_crc(crc: &Crc) -> String {
    let rest = match (crc.start(), crc.final_xor()) {
        (0, 0) => String::new(),
        (start, 0) => format!(":{start:#X}"),
        (start, final_xor) => format!(":{start:#X}:{final_xor:#X}"),
    };
    format!("{}:{:#X}{rest}", crc.width(), crc.polynomial())
}
