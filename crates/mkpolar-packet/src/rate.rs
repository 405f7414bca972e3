//! Code rates, as the fractions that a header can hold.

use crate::error::Error;
use core::fmt;
use core::str::FromStr;

const MAX_DENOMINATOR: u32 = 16;

/// The share of a payload's bits that are data or CRC: a fraction from 1/8 to 7/8, with a denominator
/// of up to 16. It parses from text such as `2/3` or `0.75`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rate {
    // Narrower fields would have firmware link a routine to copy unaligned bytes.
    numerator: u32,
    denominator: u32,
}

impl Rate {
    /// 1/2.
    pub const HALF: Self = Self { numerator: 1, denominator: 2 };
    /// 1/8, the most robust.
    pub const LOWEST: Self = Self { numerator: 1, denominator: 8 };
    /// 7/8, the quickest.
    pub const HIGHEST: Self = Self { numerator: 7, denominator: 8 };

    /// The fraction in its lowest terms.
    ///
    /// # Errors
    /// If it is outside 1/8 to 7/8, or its denominator is then above 16.
    pub const fn new(numerator: u32, denominator: u32) -> Result<Self, Error> {
        let (mut divisor, mut rest) = (denominator, numerator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        match (numerator.checked_div(divisor), denominator.checked_div(divisor)) {
            (Some(top @ ..MAX_DENOMINATOR), Some(bottom @ 1..=MAX_DENOMINATOR))
                if 8 * top >= bottom && 8 * top <= 7 * bottom =>
            {
                Ok(Self { numerator: top, denominator: bottom })
            }
            _ => Err(Error::Rate),
        }
    }

    /// The top of the fraction.
    pub const fn numerator(self) -> u32 {
        self.numerator
    }

    /// The bottom of the fraction.
    pub const fn denominator(self) -> u32 {
        self.denominator
    }

    /// The fewest bits sent that carry so many `bits` at this rate.
    pub(crate) const fn length_for(self, bits: usize) -> usize {
        quotient_up(bits * self.denominator as usize, self.numerator as usize)
    }

    /// The most bits that `length` bits sent carry at this rate.
    pub(crate) const fn bits_in(self, length: usize) -> usize {
        quotient(length * self.numerator as usize, self.denominator as usize)
    }
}

/// A division that links no panic.
pub(crate) const fn quotient(dividend: usize, divisor: usize) -> usize {
    if let Some(quotient) = dividend.checked_div(divisor) { quotient } else { 0 }
}

/// [`quotient`], rounded up.
pub(crate) const fn quotient_up(dividend: usize, divisor: usize) -> usize {
    quotient(dividend + divisor.saturating_sub(1), divisor)
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |digits: &str| digits.trim().parse::<u32>().map_err(|_| Error::Rate);
        match (text.split_once('/'), text.trim().split_once('.')) {
            (Some((top, bottom)), _) => Self::new(number(top)?, number(bottom)?),
            (_, Some(("0" | "", digits))) if digits.len() < 10 => {
                Self::new(number(digits)?, 10u32.pow(digits.len() as u32))
            }
            _ => Err(Error::Rate),
        }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}
