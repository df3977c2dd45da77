//! Progress on standard error: a bar on a terminal, and a line for each stage elsewhere.

use crate::plan::Stage;
use crate::text::counted;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The position of a full bar.
const BAR_LENGTH: u64 = 1000;
/// How often the spinner turns.
const TICK: Duration = Duration::from_millis(120);
/// What follows the caption during the search, as an indicatif template.
const SEARCH_GAUGE: &str = " {bar:30} {percent:>3}%  Ctrl-C keeps the best so far";

pub struct Progress {
    bar: ProgressBar,
    last_caption: Mutex<Option<String>>,
    /// Whether each stage gets a line when standard error is not a terminal.
    writes_log: bool,
}

impl Progress {
    pub fn on_terminal_or_log() -> Self {
        Self { writes_log: true, ..Self::on_terminal_only() }
    }

    pub fn on_terminal_only() -> Self {
        Self { bar: ProgressBar::new(BAR_LENGTH), last_caption: Mutex::default(), writes_log: false }
    }

    pub fn show(&self, stage: Stage) {
        let mut gauge = "";
        if let Stage::Routing { done } = stage {
            self.bar.set_position((done * BAR_LENGTH as f64) as u64);
            gauge = SEARCH_GAUGE;
        }
        let caption = caption(stage);
        let previous =
            self.last_caption.lock().unwrap_or_else(PoisonError::into_inner).replace(caption.clone());
        if previous.as_ref() == Some(&caption) {
            return;
        }
        if !self.bar.is_hidden() {
            let style = ProgressStyle::with_template(&format!("{{spinner}} {{elapsed:>3}} {caption}{gauge}"));
            self.bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
            self.bar.enable_steady_tick(TICK);
        } else if self.writes_log {
            _ = writeln!(std::io::stderr(), "[{:6.2} s] {caption}", self.bar.elapsed().as_secs_f64());
        }
    }

    /// Takes the bar off the terminal while `print` writes there.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

fn caption(stage: Stage) -> String {
    match stage {
        Stage::Waiting => "Waiting for another run into this folder".to_owned(),
        Stage::Reading => "Reading the map".to_owned(),
        Stage::Building => "Building the network".to_owned(),
        Stage::Siting => "Placing the depots".to_owned(),
        Stage::Matching => "Matching the routes to the map".to_owned(),
        Stage::Routing { .. } => "Routing".to_owned(),
        Stage::Writing => "Checking and writing".to_owned(),
        Stage::Studying { done, total } => format!("{done} of {} done", counted(total, "scenario")),
    }
}
