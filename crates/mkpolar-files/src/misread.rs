//! Signs that raw values are of another type than they are read as.

/// Shorter frames have too few values to judge.
const ENOUGH_VALUES: usize = 32;

/// The share of every `step`-th value from `first` that is `wanted`.
fn share<T: Copy>(values: &[T], first: usize, step: usize, wanted: impl Fn(T) -> bool) -> f32 {
    let picked = values.iter().skip(first).step_by(step);
    picked.clone().filter(|&&value| wanted(value)).count() as f32 / picked.len() as f32
}

/// Why raw floats seem to be of another type, if they do.
pub fn misread_floats(values: &[f32]) -> Option<&'static str> {
    let is_tiny = |value: f32| value != 0.0 && value.abs() < 1e-10;
    let is_plain = |value: f32| (1e-4..1e4).contains(&value.abs());
    // The high half of a float64 near 1 reads as a float32 near 2.
    let are_high_halves =
        share(values, 1, 2, |value| value == 0.0 || (0.5..16.0).contains(&value.abs())) == 1.0;
    let [even, odd] = [0, 1].map(|first| share(values, first, 2, is_plain));
    match values.len() {
        len if len >= 8 && are_high_halves && even < 0.4 && odd > 0.5 => {
            Some("these look like float64 values, read as twice as many float32")
        }
        ..ENOUGH_VALUES => None,
        _ if even > 0.5 && share(values, 1, 2, |value| value == 0.0) == 1.0 => {
            Some("every second value is zero, as in complex samples")
        }
        _ if share(values, 0, 1, is_tiny) > 0.1 && !is_constant(values, is_tiny) => {
            Some("these do not look like little-endian float32 values")
        }
        _ => None,
    }
}

/// Whether the values that are `picked` stand for erasures beside plain ones.
fn is_constant(values: &[f32], picked: impl Fn(f32) -> bool) -> bool {
    let mut magnitudes = values.iter().filter(|&&value| picked(value)).map(|value| value.abs());
    let first = magnitudes.next();
    first.is_some_and(f32::is_normal) && magnitudes.all(|magnitude| Some(magnitude) == first)
}

/// Why raw bytes seem to be parts of a wider type, if they do.
pub fn misread_bytes(bytes: &[i8]) -> Option<&'static str> {
    let is_exponent = |byte: i8| (0x38..0x46).contains(&(byte & 0x7f));
    let is_sign = |byte: i8| matches!(byte, -8..8);
    let only_last = |size: usize, wanted: &dyn Fn(i8) -> bool| {
        share(bytes, size - 1, size, wanted) > 0.95 && share(bytes, 0, size, wanted) < 0.6
    };
    match bytes.len() {
        ..ENOUGH_VALUES => None,
        _ if only_last(4, &is_exponent) || only_last(8, &is_exponent) => {
            Some("these look like the bytes of floats")
        }
        _ if only_last(2, &is_sign) || only_last(2, &|byte| matches!(byte, -1 | 0)) => {
            Some("these look like the bytes of wider integers")
        }
        _ if bytes
            .iter()
            .all(|byte| b"0123456789+-.,;eE \t\r\n".contains(&byte.cast_unsigned()))
            && bytes.contains(&10) =>
        {
            Some("this looks like text")
        }
        _ => None,
    }
}
