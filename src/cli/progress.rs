//! Progress on standard error: a bar on a terminal, and a line for each stage elsewhere.

use crate::plan::Stage;
use crate::text::counted;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const STEPS: u64 = 1000;

pub struct Progress {
    bar: ProgressBar,
    stage: Mutex<Option<String>>,
    /// Whether a log gets a line for each stage.
    logged: bool,
}

impl Progress {
    pub fn new(logged: bool) -> Self {
        Self { bar: ProgressBar::new(STEPS), stage: Mutex::default(), logged }
    }

    pub fn show(&self, stage: Stage) {
        if let Stage::Routing { done } = stage {
            self.bar.set_position((done * STEPS as f64) as u64);
        }
        let scenarios;
        let (words, gauge) = match stage {
            Stage::Reading => ("Reading the map", ""),
            Stage::Building => ("Building the network", ""),
            Stage::Siting => ("Placing the depots", ""),
            Stage::Matching => ("Matching the routes to the map", ""),
            Stage::Routing { .. } => ("Routing", " {bar:30} {percent:>3}%  Ctrl-C keeps the best so far"),
            Stage::Writing => ("Checking and writing", ""),
            Stage::Studying { done, total: all } => {
                scenarios = format!("{done} of {} done", counted(all, "scenario"));
                (scenarios.as_str(), "")
            }
        };
        if self
            .stage
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .replace(words.to_owned())
            .is_some_and(|last| last == words)
        {
            return;
        }
        if !self.bar.is_hidden() {
            self.bar.set_style(
                ProgressStyle::with_template(&format!("{{spinner}} {{elapsed:>3}} {words}{gauge}"))
                    .unwrap_or_else(|_| ProgressStyle::default_spinner()),
            );
            self.bar.enable_steady_tick(Duration::from_millis(120));
        } else if self.logged {
            _ = writeln!(std::io::stderr(), "[{:6.2} s] {words}", self.bar.elapsed().as_secs_f64());
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
