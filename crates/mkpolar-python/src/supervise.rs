//! Long work that Ctrl-C can stop.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(50);

/// Threads for one call, with 0 for one per core. Lasting ones would be lost in a fork.
pub fn pool(threads: usize) -> PyResult<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

/// Runs `work` on other threads, while this one heeds signals and has `show` take its reports. If
/// either raises, the work is told to break off.
pub fn supervise<Report: Send, T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&dyn Fn(Report) -> ControlFlow<()>) -> T + Send,
    mut show: impl FnMut(Report) -> PyResult<()>,
) -> PyResult<T> {
    let (pool, is_stopped, (sender, reports)) =
        (pool(threads)?, &AtomicBool::new(false), channel());
    let (reports, mut outcome) = (Mutex::new(reports), Ok(()));
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            pool.install(move || {
                work(&|report| {
                    sender.send(report).ok();
                    if is_stopped.load(Ordering::Relaxed) {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                })
            })
        });
        loop {
            let report = py.detach(|| {
                reports.lock().map_or(Err(RecvTimeoutError::Disconnected), |reports| {
                    reports.recv_timeout(PATIENCE)
                })
            });
            if matches!(report, Err(RecvTimeoutError::Disconnected)) {
                let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                return outcome.map(|()| result);
            }
            if outcome.is_ok() {
                outcome = report.map_or(Ok(()), &mut show).and_then(|()| py.check_signals());
                is_stopped.store(outcome.is_err(), Ordering::Relaxed);
            }
        }
    })
}
