//! What the standard does not allow.

use core::ffi::CStr;
use core::fmt;

/// Why a format or a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Error {
    /// The `value` of A or E breaks a `rule` of TS 38.212. It must be from `least` to `most`.
    Size { rule: &'static CStr, value: usize, least: usize, most: usize },
    /// An RNTI was given for a channel other than DCI.
    Rnti,
    /// The name is none of `uci`, `dci`, `bch` and `downlink`.
    Channel,
    /// UCI was given to a decoder for the downlink.
    Uplink,
    /// The list size is outside 1 to `most`, which the decoder has memory for.
    ListSize { size: usize, most: usize },
    /// A cell's ID is over 1007.
    Cell { id: u32 },
    /// L_max is none of 4, 8 and 64.
    LMax { l_max: u32 },
    /// A field of a MIB is over the `most` that its cell allows.
    Mib { field: &'static str, value: u32, most: u32 },
    /// A buffer has the wrong length.
    Buffer(mkpolar_core::Error),
}

impl From<mkpolar_core::Error> for Error {
    fn from(error: mkpolar_core::Error) -> Self {
        Self::Buffer(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Size { rule, value, least, most } => {
                write!(f, "{}; give {least}", rule.to_str().unwrap_or_default())?;
                if least != most {
                    write!(f, " to {most}")?;
                }
                write!(f, ", not {value}")
            }
            Self::Rnti => {
                f.write_str("only DCI has an RNTI in its CRC; leave it out for the other channels")
            }
            Self::Channel => f.write_str("the 5G channel must be uci, dci, bch or downlink"),
            Self::Uplink => {
                f.write_str("a DownlinkDecoder takes DCI and BCH; a Decoder takes UCI too")
            }
            Self::ListSize { size, most } => {
                write!(f, "this decoder has memory for lists of 1 to {most} paths, not {size}")
            }
            Self::Cell { id } => write!(f, "a cell's ID is from 0 to 1007, not {id}"),
            Self::LMax { l_max } => {
                write!(f, "L_max, the most SSBs in a half frame, is 4, 8 or 64, not {l_max}")
            }
            Self::Mib { field, value, most } => {
                write!(f, "in this cell {field} is from 0 to {most}, not {value}")
            }
            Self::Buffer(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for Error {}
