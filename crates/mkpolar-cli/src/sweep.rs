//! Numbers and ranges on the command line.

const MAX_POINTS: usize = 1000;

/// The values that a simulation steps through.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub values: Vec<f64>,
    /// The ranges that may have been meant in MATLAB's order.
    pub notes: Vec<String>,
}

/// Reads values and `FIRST:LAST[:STEP]` ranges, with commas between them.
pub fn parse(text: &str) -> Result<Sweep, String> {
    let number = |field: &str| {
        field
            .trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .ok_or(format!("{field:?} is not a finite number"))
    };
    let (mut values, mut notes) = (Vec::new(), Vec::new());
    for part in text.split(',') {
        let (first, last, step) =
            match part.split(':').map(number).collect::<Result<Vec<f64>, String>>()?[..] {
                [only] => (only, only, 1.0),
                [first, last] => (first, last, 0.5f64.copysign(last - first)),
                [first, last, step] => (first, last, step),
                _ => return Err("write FIRST:LAST:STEP, such as 1:3:0.5".into()),
            };
        let steps = ((last - first) / step + 1e-9).floor();
        if step == 0.0 || steps < 0.0 {
            return Err(format!(
                "a step of {step} does not lead from {first} to {last}; write FIRST:LAST:STEP, which is not MATLAB's order"
            ));
        }
        let swapped = (step - first) / last;
        let is_whole = |steps: f64| (steps - steps.round()).abs() < 1e-9;
        let falls_short = steps < 2.0 || !is_whole((last - first) / step);
        if part.matches(':').count() == 2
            && falls_short
            && swapped >= steps + 1.0
            && swapped.is_finite()
            && (steps == 0.0 || is_whole(swapped))
        {
            notes.push(format!(
                "{part} is FIRST:LAST:STEP, and has {} of the points that MATLAB's order gives; for those write {first}:{step}:{last}",
                if steps == 0.0 { "only the first" } else { "few" }
            ));
        }
        if steps >= (MAX_POINTS - values.len()) as f64 {
            return Err(format!("a sweep may have at most {MAX_POINTS} points"));
        }
        for index in 0..=steps as usize {
            // A point's value seeds its noise, so 0.1 + 0.2 must be the same point as 0.3.
            let value = ((first + index as f64 * step) * 1e12).round() / 1e12 + 0.0;
            if !values.contains(&value) {
                values.push(value);
            }
        }
    }
    Ok(Sweep { values, notes })
}

/// Reads a positive whole number, which may be written as `1e6`.
pub fn count(text: &str) -> Result<u64, String> {
    let as_float =
        || text.parse::<f64>().ok().filter(|value| value.fract() == 0.0).map(|value| value as u64);
    text.parse()
        .ok()
        .or_else(as_float)
        .filter(|&count| count != 0)
        .ok_or("it must be a positive whole number".into())
}
