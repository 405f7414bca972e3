//! What goes to standard error: notes, and a line of progress if that is a terminal.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::Write;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

/// Quicker work shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn shown() -> MutexGuard<'static, Option<ProgressBar>> {
    SHOWN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints a message. A closed standard error is no reason to stop.
pub fn say(text: &str) {
    let text = crate::wording::with_options(text);
    // Messages quote files, whose control characters the terminal must not obey.
    let lines: Vec<String> = text.split('\n').map(mkpolar_sim::printable).collect();
    let print = || writeln!(std::io::stderr(), "{}", lines.join("\n")).ok();
    shown().as_ref().map_or_else(print, |line| line.suspend(print));
}

macro_rules! note {
    ($($argument:tt)*) => {
        $crate::messages::say(&format!($($argument)*))
    };
}

pub(crate) use note;

/// Prints each as a note.
pub fn advise(notes: impl IntoIterator<Item = String>) {
    notes.into_iter().for_each(|text| note!("note: {text}"));
}

/// A line that shows what is being done and for how long, until it is dropped.
pub struct Progress {
    pub line: ProgressBar,
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn new(doing: &str) -> Self {
        let style =
            ProgressStyle::with_template("{elapsed:>4} {wide_msg}").expect("a sound template");
        let line = ProgressBar::hidden().with_style(style).with_message(doing.to_owned());
        let ((alive, dropped), ticking) = (channel::<()>(), line.clone());
        let tick = move || {
            let waits = |time| {
                dropped
                    .recv_timeout(time)
                    .is_err_and(|cause| cause == std::sync::mpsc::RecvTimeoutError::Timeout)
            };
            if waits(PATIENCE) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
                *shown() = Some(ticking.clone());
                while waits(TICK) {
                    ticking.tick();
                }
                *shown() = None;
            }
        };
        let is_seen = std::io::IsTerminal::is_terminal(&std::io::stderr());
        Self { line, ticker: is_seen.then(|| (alive, std::thread::spawn(tick))) }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.ticker.take() {
            drop(alive);
            thread.join().ok();
        }
        self.line.finish_and_clear();
    }
}

/// Shows progress while `work` runs.
pub fn while_doing<T>(doing: &str, work: impl FnOnce() -> T) -> T {
    let _progress = Progress::new(doing);
    work()
}
