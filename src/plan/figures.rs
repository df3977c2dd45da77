//! The totals of any set of legs.

use super::Leg;
use crate::network::Network;
use crate::units::{Kilograms, Measure, Metres, Seconds};

#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub service: Metres,
    pub deadhead: Metres,
    pub deadhead_time: Seconds,
    pub load: Kilograms,
    /// When the last leg ends.
    pub end: Seconds,
    /// By class: its service, and when the last of it ends.
    pub classes: Vec<(Metres, Seconds)>,
}

impl Figures {
    pub fn of<'a>(network: &Network, legs: impl IntoIterator<Item = &'a Leg>) -> Self {
        let mut figures =
            Self { classes: vec![Default::default(); network.classes.len()], ..Self::default() };
        for leg in legs {
            let segment = network.segment_of(leg.arc);
            figures.end = figures.end.larger(leg.end);
            figures.load += leg.load;
            match segment.class.filter(|_| leg.serves) {
                Some(class) => {
                    let (service, completed) = &mut figures.classes[class];
                    *service += segment.length;
                    *completed = completed.larger(leg.end);
                    figures.service += segment.length;
                }
                None => {
                    figures.deadhead += segment.length;
                    figures.deadhead_time += leg.end - leg.start;
                }
            }
        }
        figures
    }
}
