//! A route as a dispatcher would write it: one cue for each street and action.

mod junction;
#[cfg(test)]
mod tests;
mod wording;

use super::ExportContext;
use crate::error::Result;
use crate::network::ArcId;
use crate::plan::{Leg, Truck};
use crate::store::folder::Folder;
use crate::text::inert;
use crate::units::{Metres, Seconds};
use junction::Turn;
use std::ops::Range;

/// Passes that start within this of each other are made side by side.
const TOGETHER: Seconds = Seconds(0.01);

#[derive(Clone, Debug)]
pub struct Cue {
    pub trip: usize,
    /// Places among the truck's legs. Empty for a stop at a depot.
    pub legs: Range<usize>,
    pub serves: bool,
    /// Whether it starts with more than going straight on.
    pub turns: bool,
    pub length: Metres,
    /// Such as `Left on Elm St`.
    pub heading: String,
    /// Such as `plow 0.8 mi to Oak Ave`.
    pub detail: String,
}

/// A pass among those of its road, counted from the middle of the road outward.
#[derive(Clone, Debug, Default, PartialEq)]
struct Lane {
    number: usize,
    of: usize,
    is_whole_width: bool,
    /// The trucks beside it.
    companions: Vec<usize>,
}

/// A stretch that takes one cue.
struct Stretch {
    legs: Range<usize>,
    turn: Turn,
    /// Its place from the left, from 0, among several roads that fit the same words.
    fork: Option<usize>,
    lane: Lane,
}

/// By truck. After a replanning, only what is still to drive has cues.
pub fn of_all(context: &ExportContext) -> Vec<Vec<Cue>> {
    let (network, trucks) = (context.network(), &context.plan.trucks);
    let mut passes = vec![Vec::new(); network.arc_count()];
    for (index, truck) in trucks.iter().enumerate() {
        truck
            .legs
            .iter()
            .filter(|leg| leg.serves)
            .for_each(|leg| passes[leg.arc.index()].push((leg.start, index)));
    }
    passes.iter_mut().for_each(|own| own.sort_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.1.cmp(&b.1))));
    let cues = trucks.iter().enumerate().map(|(index, truck)| {
        let lane = |leg: &Leg| {
            let all: &[(Seconds, usize)] = &passes[leg.arc.index()];
            let beside = all
                .iter()
                .filter(|&&(start, other)| other != index && (start - leg.start).0.abs() < TOGETHER.0);
            Lane {
                number: 1 + all.iter().position(|&pass| pass == (leg.start, index)).unwrap_or(0),
                of: all.len(),
                is_whole_width: network.arc(leg.arc).either,
                companions: beside
                    .map(|&(_, other)| other)
                    .filter(|_| context.rules.in_echelon(network, leg.arc))
                    .collect(),
            }
        };
        wording::cues(
            context,
            truck,
            &stretches(context, truck, |leg| if leg.serves { lane(leg) } else { Lane::default() }),
        )
    });
    cues.collect()
}

fn stretches(context: &ExportContext, truck: &Truck, lane: impl Fn(&Leg) -> Lane) -> Vec<Stretch> {
    let (network, mut all) = (context.network(), Vec::<Stretch>::new());
    for (place, leg) in truck.legs.iter().enumerate().skip(context.plan.storm.done_by(truck)) {
        let (last, lane) = (truck.legs[..place].last().filter(|last| last.trip == leg.trip), lane(leg));
        let from: Option<ArcId> = last.map(|last| last.arc);
        let goes_on = last.is_some_and(|last| {
            last.serves == leg.serves && junction::straight_on(network, last.arc) == Some(leg.arc)
        });
        match all.last_mut().filter(|open| goes_on && open.lane == Lane { of: open.lane.of, ..lane.clone() })
        {
            Some(open) => (open.legs.end, open.lane.of) = (place + 1, open.lane.of.max(lane.of)),
            None => {
                let alike = junction::look_alikes(network, from, leg.arc);
                let fork = alike.iter().position(|&arc| arc == leg.arc).filter(|_| alike.len() > 1);
                all.push(Stretch {
                    legs: place..place + 1,
                    turn: junction::turn(network, from, leg.arc),
                    fork,
                    lane,
                });
            }
        }
    }
    all
}

pub fn write(folder: &Folder, context: &ExportContext, truck: &Truck, cues: &[Cue]) -> Result<()> {
    folder.write(&format!("trucks/{}.csv", truck.id), |out| {
        // The mark makes a spreadsheet read the names as UTF-8.
        std::io::Write::write_all(out, "\u{feff}".as_bytes())?;
        let mut table = csv::Writer::from_writer(out);
        table.write_record([
            "truck",
            "trip",
            "cue",
            "action",
            "street",
            "length_m",
            "start_s",
            "first_seq",
            "last_seq",
            "text",
        ])?;
        for (number, cue) in (1..).zip(cues) {
            let first = truck.legs[cue.legs.clone()].first();
            let action = first.map_or("depot", |leg| if leg.serves { "service" } else { "deadhead" });
            let street = first.and_then(|leg| context.network().name_of(leg.arc)).map(inert);
            let start = first.map_or_else(|| truck.legs[cue.legs.end - 1].end, |leg| leg.start);
            let (text, seqs) = (
                inert(&format!("{}, {}", cue.heading, cue.detail)),
                [cue.legs.start + 1, cue.legs.end].map(|seq| first.map(|_| seq)),
            );
            table.serialize((&truck.id, cue.trip, number, action, street, cue.length, start, seqs, text))?;
        }
        table.flush()
    })
}
