//! Finding the Eb/N0 that an error rate needs.

use anyhow::Result;
use mkpolar_sim::Limits;

/// An error rate that is too high here has a floor.
const HIGHEST_EBN0_DB: f64 = 20.0;

/// Where `error_rate` falls to `wanted`, from `ebn0_db` up in steps. It is given the errors and the frames that are enough.
/// Above a floor, that is infinite.
pub fn crossing(
    wanted: f64,
    errors: u64,
    (mut ebn0_db, step): (f64, f64),
    error_rate: impl Fn(f64, Limits) -> Result<f64>,
) -> Result<f64> {
    let limits = |errors: u64| Limits {
        frame_errors: errors,
        max_frames: (1.5 * errors as f64 / wanted) as u64,
    };
    while error_rate(ebn0_db + step, limits(10))? > 3.0 * wanted && ebn0_db < HIGHEST_EBN0_DB {
        ebn0_db += step;
    }
    let mut above = error_rate(ebn0_db, limits(errors))?;
    while ebn0_db < HIGHEST_EBN0_DB {
        let next = error_rate(ebn0_db + step, limits(errors))?;
        if next < wanted {
            return Ok(ebn0_db + step * (wanted / above).ln() / (next / above).ln());
        }
        (ebn0_db, above) = (ebn0_db + step, next);
    }
    Ok(f64::INFINITY)
}
