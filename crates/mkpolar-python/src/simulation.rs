//! Measuring error rates.

use crate::code::Code;
use crate::convert::{Settings, raise, receiver, reworded};
use crate::supervise::supervise;
use mkpolar_sim::{Limits, Point};
use pyo3::prelude::*;

/// Eb/N0, the frames, both counts of errors, the FER with its interval, the BER and the seconds.
type Row = (f64, u64, u64, u64, f64, f64, f64, f64, f64, u64, u64);

fn row(point: &Point) -> Row {
    let [low, high] = point.fer_interval();
    (
        point.ebn0_db,
        point.frames,
        point.frame_errors,
        point.bit_errors,
        point.fer(),
        low,
        high,
        point.ber(),
        point.seconds,
        point.rejected_frames.unwrap_or(0),
        point.undetected_errors.unwrap_or(0),
    )
}

#[pyclass(frozen, module = "mkpolar._native")]
pub struct Simulation {
    simulation: mkpolar_sim::Simulation,
    /// On the choice of decoder.
    note: Option<String>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        code: &Code,
        settings: Settings,
        channel: &str,
        frame_errors: Option<u64>,
        max_frames: Option<u64>,
        seed: u64,
    ) -> PyResult<Self> {
        let channel = crate::convert::channel(channel)?;
        let (receiver, note) = receiver(&code.0, &settings)?;
        let simulation = mkpolar_sim::Simulation::new(&code.0).receiver(receiver).channel(channel);
        Ok(Self {
            simulation: simulation.seed(seed).limits(Limits::of(frame_errors, max_frames)),
            note,
        })
    }

    /// Refuses a point that cannot be measured, and gives the notes on one that can.
    fn notes(&self, ebn0_db: f64) -> PyResult<Vec<String>> {
        self.simulation.start(ebn0_db).map_err(raise)?;
        let notes = self.simulation.notes(ebn0_db);
        Ok(notes.iter().map(|note| reworded(note)).chain(self.note.clone()).collect())
    }

    fn measure(
        &self,
        py: Python,
        ebn0_db: f64,
        threads: usize,
        show: Bound<PyAny>,
    ) -> PyResult<Row> {
        let simulation = self.simulation.clone();
        let mut point = simulation.start(ebn0_db).map_err(raise)?;
        let outcome = supervise(
            py,
            threads,
            move |report| {
                let ending = simulation
                    .run(&mut point, |point| report((row(point), simulation.progress(point))));
                ending.map(|()| row(&point))
            },
            |report: (Row, f64)| show.call1(report).map(drop),
        )?;
        outcome.map_err(raise)
    }
}
