//! Results, AFF3CT's curves, shards and sweeps.

#![no_main]

#[path = "../../crates/mkpolar-cli/src/sweep.rs"]
mod sweep;

use mkpolar_sim::{Curve, Shard, merge, plot, read_results, write_results};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(points) = read_results(bytes) {
        assert_eq!(read_results(write_results(&points).as_bytes()).unwrap(), points);
        assert!(points.is_empty() || merge(&mut points.clone(), &points).is_err());
    }
    if let Ok(curve) = Curve::read(bytes) {
        plot("", &[curve]).unwrap();
    }
    let text = &String::from_utf8_lossy(bytes);
    if let Ok(shard) = text.parse::<Shard>() {
        assert!(shard.index() < shard.count());
    }
    if let Ok(sweep::Sweep { values, notes }) = sweep::parse(text) {
        assert!(notes.len() <= text.split(',').count());
        assert!((1..=1000).contains(&values.len()) && !values.iter().any(|value| value.is_nan()));
    }
    assert_ne!(sweep::count(text), Ok(0));
});
