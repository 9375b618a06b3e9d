//! What goes to standard error: notes and progress.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use baton_formats::results::grid::printable;

const STEPS: f64 = 1000.0;
pub const REFRESH: Duration = Duration::from_millis(100);

/// One plain line. Unlike `eprintln!`, it survives a closed pipe.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

pub fn say_notes(file: impl std::fmt::Display, notes: &[String]) {
    notes.iter().for_each(|note| say(&format!("{file}: {note}")));
}

pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Shown only on a terminal, only once the work has proved long, and cleared when dropped.
#[derive(Clone)]
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        Self(ProgressBar::new(STEPS as u64).with_finish(ProgressFinish::AndClear))
    }

    pub fn show(&self, what: String, share: Option<f64>) {
        if self.0.is_hidden() || self.0.elapsed() < 3 * REFRESH {
            return;
        }
        let template =
            if share.is_some() { "{msg} {wide_bar} {percent}% {elapsed}" } else { "{msg} {elapsed}" };
        self.0.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.0.set_position((share.unwrap_or(0.0) * STEPS) as u64);
        self.0.set_message(what);
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        if self.0.message().is_empty() { print() } else { self.0.suspend(print) }
    }
}
