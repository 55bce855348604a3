//! The course of a run: a line on the terminal that says what it is doing, the time of each phase,
//! and the clean-up when a signal ends it.

use std::{
    io::{self, IsTerminal, Write},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use crate::base::io::remove_staged_files;

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);
/// The line shows tenths of a second.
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

#[derive(Clone)]
pub(super) struct Progress(Arc<Mutex<ProgressLine>>);

impl Progress {
    /// Ctrl-C, or a request to end, then erases the line and removes the half-written files.
    pub fn start() -> Self {
        let progress = Progress(Arc::default());
        let (animated, interrupted) = (progress.clone(), progress.clone());
        if io::stderr().is_terminal() {
            let _ = thread::Builder::new().spawn(move || animated.animate());
        }
        on_interrupt(move || (remove_staged_files(), interrupted.clear()));
        progress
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

/// What `tidy` returns lives until the process has ended. A run goes on without this if the
/// system refuses it.
#[cfg(unix)]
fn on_interrupt<T>(tidy: impl Fn() -> T + Send + 'static) {
    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGTERM},
        iterator::Signals,
        low_level::emulate_default_handler,
    };
    // A signal that is ignored, as under nohup, must stay so. Only Linux tells which are.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let heeded =
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored & 1 << (signal - 1) == 0);
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let waiter = std::thread::Builder::new().spawn(move || {
        let signal = signals.forever().next()?;
        let _kept = tidy();
        emulate_default_handler(signal).ok()
    });
    // A signal that is caught with nobody waiting for it would be lost.
    if waiter.is_ok() {
        heeded.for_each(|signal| drop(handle.add_signal(signal)));
    }
}

/// A bit for each signal, from 1 up.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}

#[cfg(not(unix))]
fn on_interrupt<T>(tidy: impl Fn() -> T + Send + 'static) {
    /// The exit status that shells give a command ended by Ctrl-C.
    const INTERRUPTED: i32 = 130;
    let _ = ctrlc::set_handler(move || {
        let _kept = tidy();
        std::process::exit(INTERRUPTED);
    });
}

pub(super) struct Stopwatch {
    lap_start: Instant,
    pub laps: Vec<(&'static str, Duration)>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { lap_start: Instant::now(), laps: Vec::new() }
    }

    /// Ends a phase, and starts the next.
    pub fn lap(&mut self, phase: &'static str) {
        let start = std::mem::replace(&mut self.lap_start, Instant::now());
        self.laps.push((phase, self.lap_start - start));
    }
}
