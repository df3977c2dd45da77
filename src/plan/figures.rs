//! The totals of any set of legs: a trip, a route or a whole plan.

use super::Leg;
use crate::network::Network;
use crate::units::{Kilograms, Measure, Metres, Seconds};

#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub service: Metres,
    pub deadhead: Metres,
    pub deadhead_time: Seconds,
    /// The material that is spread.
    pub load: Kilograms,
    /// When the last leg ends.
    pub end: Seconds,
    /// One for each class of the network, whether it is served or not.
    pub classes: Vec<ClassFigures>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ClassFigures {
    pub service: Metres,
    /// When the last pass ends, or zero if there is none.
    pub completed: Seconds,
}

impl ClassFigures {
    pub fn is_served(&self) -> bool {
        self.service > Metres(0.0)
    }
}

impl Figures {
    /// A leg on a road that is in no class counts as deadhead, even if it claims to serve.
    pub fn of<'a>(network: &Network, legs: impl IntoIterator<Item = &'a Leg>) -> Self {
        let classes = vec![ClassFigures::default(); network.classes.len()];
        let mut figures = Self { classes, ..Self::default() };
        for leg in legs {
            let segment = network.segment_of(leg.arc);
            figures.end = figures.end.larger(leg.end);
            figures.load += leg.load;
            if leg.serves
                && let Some(class) = segment.class
            {
                let class = &mut figures.classes[class];
                class.service += segment.length;
                class.completed = class.completed.larger(leg.end);
                figures.service += segment.length;
            } else {
                figures.deadhead += segment.length;
                figures.deadhead_time += leg.end - leg.start;
            }
        }
        figures
    }
}
