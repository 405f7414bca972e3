//! Long work that Ctrl-C can stop.

use mkpolar_std::engine::Stop;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// Signals are heeded this often.
const PATIENCE: Duration = Duration::from_millis(50);

/// Runs `work` on other threads, with 0 for one per core, while this one heeds signals and has `show`
/// take its reports. If either raises, the work is told to stop, and is left to do so by itself.
pub fn supervise<Report: Send + 'static, T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&dyn Fn(Report) -> ControlFlow<()>) -> T + Send + 'static,
    mut show: impl FnMut(Report) -> PyResult<()>,
) -> PyResult<T> {
    let stop = Stop::default();
    let (heeded, seen) = (stop.clone(), stop.clone());
    // The threads are for this call alone, since lasting ones would be lost in a fork.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| heeded.heed())
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (sender, reports) = channel();
    let report = move |report| {
        sender.send(report).ok();
        if seen.is_raised() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let worker = std::thread::Builder::new().spawn(move || pool.install(move || work(&report)))?;
    let reports = Mutex::new(reports);
    loop {
        let report = py.detach(|| {
            reports.lock().map_or(Err(RecvTimeoutError::Disconnected), |reports| {
                reports.recv_timeout(PATIENCE)
            })
        });
        if matches!(report, Err(RecvTimeoutError::Disconnected)) {
            return Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        report
            .map_or(Ok(()), &mut show)
            .and_then(|()| py.check_signals())
            .inspect_err(|_| stop.raise())?;
    }
}

/// Heeds signals from within work that runs on the caller's thread, without the GIL.
#[derive(Default)]
pub struct Signals {
    last_look: Option<Instant>,
    /// What a signal's handler raised.
    pub raised: Option<PyErr>,
}

impl Signals {
    /// Breaks if a handler has raised.
    pub fn poll(&mut self) -> ControlFlow<()> {
        if self.last_look.get_or_insert_with(Instant::now).elapsed() >= PATIENCE {
            self.raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            self.last_look = None;
        }
        if self.raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
