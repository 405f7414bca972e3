//! Measuring error rates.

use crate::code::Code;
use crate::convert::{Settings, one_of, raise, receiver, reworded};
use crate::supervise::supervise;
use mkpolar_sim::{Channel, Limits, Point};
use pyo3::prelude::*;

/// Eb/N0, the frames, both counts of errors, the FER with its interval, the BER and the seconds.
type Row = (f64, u64, u64, u64, f64, f64, f64, f64, f64);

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
    )
}

#[pyclass(frozen, module = "mkpolar._native")]
pub struct Simulation(mkpolar_sim::Simulation);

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
        let channel =
            one_of("channel", channel, Channel::all().map(|channel| (channel.name(), channel)))?;
        let simulation = mkpolar_sim::Simulation::new(&code.0).receiver(receiver(&settings)?);
        Ok(Self(
            simulation.channel(channel).seed(seed).limits(Limits::of(frame_errors, max_frames)),
        ))
    }

    /// Refuses a point that cannot be measured, and gives the notes on one that can.
    fn notes(&self, ebn0_db: f64) -> PyResult<Vec<String>> {
        self.0.start(ebn0_db).map_err(raise)?;
        Ok(self.0.notes(ebn0_db).iter().map(|note| reworded(note)).collect())
    }

    fn measure(
        &self,
        py: Python,
        ebn0_db: f64,
        threads: usize,
        show: Bound<PyAny>,
    ) -> PyResult<Row> {
        let mut point = self.0.start(ebn0_db).map_err(raise)?;
        let outcome = supervise(
            py,
            threads,
            |report| self.0.run(&mut point, |point| report((row(point), self.0.progress(point)))),
            |report: (Row, f64)| show.call1(report).map(drop),
        )?;
        outcome.map(|()| row(&point)).map_err(raise)
    }
}
