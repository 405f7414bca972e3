//! Eight floats at a time. The functions are our own, so that they round alike on every platform and take
//! the instructions of whichever back end they are inlined into.

pub type Eight = [f32; 8];

/// The value of an expression in each lane. A closure might not be inlined, and then runs lane by lane.
macro_rules! each {
    (|$lane:ident| $value:expr) => {{
        let mut values = [0.0f32; 8];
        for $lane in 0..8 {
            values[$lane] = $value;
        }
        values
    }};
}

pub(super) use each;

/// Unlike `f32::min`, this is one instruction.
#[cfg_attr(optimised, inline(always))]
pub fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[cfg_attr(optimised, inline(always))]
pub fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// 2 to a `power` from −126 to 126, within four parts in a million.
#[cfg_attr(optimised, inline(always))]
pub fn exp2(power: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let rounded = power + ROUNDER;
    let x = power - (rounded - ROUNDER);
    // Fitted to the least relative error, with the right value at zero.
    let series =
        (1.0 + x * 0.693_124_2) + x * x * (0.240_241 + x * (0.055_906_5 + x * 0.009_582_9));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// The binary logarithm of a positive, normal `value`, within a few parts in ten million.
#[cfg_attr(optimised, inline(always))]
pub fn log2(value: f32) -> f32 {
    // The value is 2^exponent times a mantissa near 1, whose logarithm is 2·artanh(z).
    let least = core::f32::consts::FRAC_1_SQRT_2.to_bits();
    let exponent = value.to_bits().wrapping_sub(least).cast_signed() >> 23;
    let mantissa = f32::from_bits(value.to_bits().wrapping_sub(exponent.cast_unsigned() << 23));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let square = z * z;
    let series = z * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))));
    exponent as f32 + series * core::f32::consts::LOG2_E
}

/// Gives each lane what `join` makes of all eight.
#[cfg_attr(optimised, inline(always))]
pub fn spread(values: Eight, join: impl Fn(f32, f32) -> f32) -> Eight {
    let fours = each!(|lane| join(values[lane], values[lane ^ 4]));
    let twos = each!(|lane| join(fours[lane], fours[lane ^ 2]));
    each!(|lane| join(twos[lane], twos[lane ^ 1]))
}

#[cfg(test)]
mod tests {
    extern crate std;

    #[test]
    fn the_functions_equal_those_of_the_standard_library() {
        for step in -6000..6000 {
            let power = step as f32 * 0.01003;
            let exact = f64::from(power).exp2();
            assert!((f64::from(super::exp2(power)) / exact - 1.0).abs() < 4e-6, "{power}");
            let error = f64::from(super::log2(exact as f32) - power).abs();
            assert!(error < 2e-7 * f64::from(1.0 + power.abs()), "{power}");
        }
    }
}
