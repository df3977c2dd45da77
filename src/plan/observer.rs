//! The line between a run and whoever waits for it: progress goes out, and a request to stop comes in.

use std::sync::atomic::AtomicBool;

/// What a run is busy with. A run reports only the stages that it needs, and may report one many times.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stage {
    /// Waiting for another run into the same folder to end.
    Waiting,
    /// Reading the pipeline file and the map.
    Reading,
    /// Building the network.
    Building,
    /// Placing the depots, and choosing which open.
    Siting,
    /// Matching routes that exist already to the network.
    Matching,
    /// Searching for routes.
    #[non_exhaustive]
    Routing {
        /// The share of the search that is done, from 0 to 1.
        done: f64,
    },
    /// Reviewing the plan and writing the output folder.
    Writing,
    /// Planning the scenarios of a study.
    #[non_exhaustive]
    Studying {
        /// How many have their plan.
        done: usize,
        /// How many there are.
        total: usize,
    },
}

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    /// May be called from any thread.
    pub on_stage: &'a (dyn Fn(Stage) + Sync),
    /// Ends the search early, with the best plan so far.
    pub stop: &'a AtomicBool,
}

impl Observer<'_> {
    pub fn report(&self, stage: Stage) {
        (self.on_stage)(stage);
    }

    /// For one of several searches that run at once: it can be stopped, but reports nothing.
    pub fn quiet(self) -> Self {
        Self { on_stage: &|_| {}, ..self }
    }
}
