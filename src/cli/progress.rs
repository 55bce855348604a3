//! A line on the terminal that says what a long run is doing.

use std::{
    io::{self, IsTerminal, Write},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use super::interrupt::on_interrupt;
use crate::base::io::remove_staged_files;

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
/// A line that wraps cannot be erased.
const MAX_WIDTH: usize = 70;

#[derive(Default)]
struct ProgressLine {
    activity: Option<String>,
    /// How many characters stand on the line.
    shown: usize,
}

impl ProgressLine {
    fn draw(&mut self, line: &str) {
        if self.shown > 0 || !line.is_empty() {
            // Progress is not worth an error of its own.
            let _ = write!(io::stderr(), "\r{line:width$}\r", width = self.shown);
            self.shown = line.chars().count();
        }
    }
}

pub(super) struct Progress(Arc<Mutex<ProgressLine>>);

impl Progress {
    pub fn start() -> Self {
        let progress = Progress(Arc::default());
        if io::stderr().is_terminal() {
            let shared = Progress(Arc::clone(&progress.0));
            let _ = thread::Builder::new().spawn(move || shared.animate());
        }
        progress
    }

    /// Has Ctrl-C, or a request to end, erase the line and remove the files that are half written.
    pub fn clean_up_on_interrupt(&self) {
        let shared = Progress(Arc::clone(&self.0));
        on_interrupt(move || {
            let no_more_files = remove_staged_files();
            shared.clear();
            no_more_files
        });
    }

    fn animate(&self) {
        let start = Instant::now();
        thread::sleep(DELAY);
        loop {
            let mut state = self.state();
            if let Some(activity) = &state.activity {
                let activity: String = activity.chars().take(MAX_WIDTH).collect();
                state.draw(&format!("{:5.1} s  {activity}", start.elapsed().as_secs_f32()));
            }
            drop(state);
            thread::sleep(TICK);
        }
    }

    fn state(&self) -> MutexGuard<'_, ProgressLine> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, activity: String) {
        self.state().activity = Some(activity);
    }

    /// Erases the line, and keeps it away until the next [`Self::set`].
    pub fn clear(&self) {
        let mut state = self.state();
        state.activity = None;
        state.draw("");
    }
}
