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

/// The binary exponent of a positive, normal `value`, and the power of two that takes it off.
#[cfg_attr(optimised, inline(always))]
pub fn exponent(value: f32) -> (f32, f32) {
    let biased = value.to_bits() >> 23;
    ((biased.cast_signed() - 127) as f32, f32::from_bits((254 - biased) << 23))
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
            let (whole, factor) = super::exponent(exact as f32);
            assert_eq!((whole, factor), (power.floor(), (-power.floor()).exp2()));
        }
    }
}
