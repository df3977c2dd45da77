//! Holds a plan against the limits on time and length.

use super::SLACK;
use crate::network::{ArcId, Network};
use crate::plan::{Fault, Plan, Truck, Violation};
use crate::rules::Rules;
use crate::units::{Measure, Metres, Seconds};

fn exceeds<T: Measure>(value: T, limit: Option<T>) -> bool {
    limit.is_some_and(|limit| value.si() > limit.si() + 20.0 * SLACK)
}

pub fn truck(network: &Network, rules: &Rules, truck: &Truck, is_measured: bool) -> Vec<(Fault, ArcId)> {
    let mut faults = Vec::new();
    for trip in truck.trips() {
        let served = || {
            trip.iter()
                .filter(|leg| leg.serves)
                .filter_map(|leg| Some((leg, network.segment_of(leg.arc).class?)))
        };
        let late = served().filter(|&(leg, class)| exceeds(leg.end, rules.classes[class].deadline));
        faults.extend(late.map(|(leg, class)| (Fault::Deadline { class, done: leg.end }, leg.arc)));
        let (first, last) = (trip[0], trip[trip.len() - 1]);
        let place = served().next_back().map_or(last.arc, |(leg, _)| leg.arc);
        let length: Metres = trip.iter().map(|leg| network.segment_of(leg.arc).length).sum();
        faults.extend(exceeds(length, rules.max_route_length).then_some((Fault::RouteLength(length), place)));
        faults.extend(
            exceeds(last.end - first.start, rules.max_route_time)
                .then_some((Fault::RouteTime(last.end - first.start), place)),
        );
        let runs: Vec<_> = truck.runs.iter().filter(|run| run.trip == first.trip).collect();
        if runs.is_empty()
            || runs.iter().any(|run| exceeds(last.end - first.start, Some(run.end - run.start)))
        {
            faults.push((Fault::illegal("has a schedule that leaves a trip too little time"), place));
        }
        let cycles = served().filter_map(|(leg, class)| Some((rules.classes[class].cycle?, class, leg.arc)));
        if let Some((cycle, class, arc)) = cycles.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
            let starts: Vec<_> = runs.iter().map(|run| run.start).chain(rules.shift).collect();
            let took = starts.windows(2).map(|pair| pair[1] - pair[0]).fold(last.end, Measure::larger);
            faults.extend(exceeds(took, Some(cycle)).then_some((Fault::Cycle { class, took }, arc)));
        }
    }
    let Some((last, leg)) = truck.runs.last().zip(truck.legs.iter().rfind(|leg| leg.serves)) else {
        return faults;
    };
    faults.extend(exceeds(last.end, rules.shift).then_some((Fault::Shift { home: last.end }, leg.arc)));
    if !is_measured
        && truck.runs.windows(2).any(|pair| exceeds(pair[0].end + rules.reload, Some(pair[1].start)))
    {
        faults.push((Fault::illegal("has no time to reload between two runs"), leg.arc));
    }
    faults
}

pub fn balance(rules: &Rules, plan: &Plan) -> Option<Violation> {
    let days = || {
        plan.trucks
            .iter()
            .enumerate()
            .filter(|(_, truck)| plan.storm.stop_of(truck).is_none())
            .filter_map(|(index, truck)| Some((truck.legs.last()?.end, index)))
    };
    let (longest, truck) = days().max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
    let spread: Seconds = longest - days().map(|day| day.0).reduce(Measure::smaller)?;
    exceeds(spread, rules.balance).then_some(Violation {
        fault: Fault::Balance(spread),
        truck: Some(truck),
        arc: None,
    })
}
