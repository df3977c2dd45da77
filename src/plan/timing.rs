//! Drives all routes at once, in the order of time, so that trucks wait for their echelon and are
//! slowed by the snow that no one has yet cleared.
//!
//! Until it is driven, a leg's times are the earliest that it starts and the least that it takes.
//! So a leg that was timed before keeps its times, as far as the rules allow them.

use super::verify::TOLERANCE;
use super::{Leg, Run, Truck};
use crate::network::Network;
use crate::problem::TaskId;
use crate::problem::roads::RoadProblem;
use crate::rules::{Millis, Rules};
use crate::solver::Route;
use crate::units::{Kilograms, Measure, Seconds, to_thousandths};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Times that were read back from a file are rounded by less than this.
const ROUNDING: Seconds = Seconds(TOLERANCE / 2.0);

pub struct Driver {
    truck: Truck,
    /// By leg: the task that it shares, and among how many trucks.
    joint: Vec<Option<(TaskId, usize)>>,
    /// Each further run: its trip, and how long after the first run it starts.
    repeats: Vec<(usize, Seconds)>,
    next: usize,
}

impl Driver {
    /// Of the truck's runs, only the starts count.
    pub fn new(truck: Truck) -> Self {
        let again = truck.runs.iter().enumerate().filter_map(|(place, run)| {
            Some((
                run.trip,
                run.start - truck.runs[..place].iter().find(|first| first.trip == run.trip)?.start,
            ))
        });
        Self { repeats: again.collect(), joint: vec![None; truck.legs.len()], truck, next: 0 }
    }

    /// Adds a route to what the truck has driven. Its first trip has the number `first`.
    pub fn follow(&mut self, problem: &RoadProblem, route: &Route, first: usize, not_before: Seconds) {
        for (trip, outing) in (first..).zip(&route.trips) {
            let due = not_before.larger(outing.starts.first().copied().map(seconds).unwrap_or_default());
            for (step, arc) in
                outing.steps.iter().filter_map(|step| Some((step, problem.arcs[step.link.index()]?)))
            {
                let load = step.task.map_or(Kilograms(0.0), |(task, lane)| problem.loads[task.index()][lane]);
                self.truck.legs.push(Leg {
                    arc,
                    trip,
                    serves: step.task.is_some(),
                    start: due,
                    end: due,
                    load,
                });
                self.joint.push(step.task.map(|(task, _)| (task, problem.problem.task(task).width)));
            }
            self.repeats
                .extend(outing.starts.iter().skip(1).map(|&again| (trip, seconds(again - outing.starts[0]))));
        }
    }

    /// When it could start its next leg.
    fn ready(&self, network: &Network, rules: &Rules) -> Option<Seconds> {
        let (leg, last) = (self.truck.legs.get(self.next)?, self.truck.legs[..self.next].last());
        let free = match last {
            Some(last) if network.arc(last.arc).to != network.arc(leg.arc).from => last.end,
            Some(last) if last.trip == leg.trip => last.end + rules.turn_time(network, last.arc, leg.arc),
            Some(last) => last.end + rules.reload,
            None => Seconds(0.0),
        };
        Some(if leg.end > leg.start { as_stated(leg.start, free) } else { free.larger(leg.start) })
    }

    /// The truck with its runs, at the times that its legs have now.
    pub fn finish(mut self, reload: Seconds) -> Truck {
        // As the files will have them, so that a plan that is read back has the same figures.
        for leg in &mut self.truck.legs {
            [leg.start, leg.end] = [leg.start, leg.end].map(|time| Seconds(to_thousandths(time.0)));
        }
        let runs = self.truck.trips().flat_map(|legs| {
            let (trip, start, end) = (legs[0].trip, legs[0].start, legs[legs.len() - 1].end);
            let delays = self.repeats.iter().filter(move |again| again.0 == trip).map(|again| again.1);
            std::iter::once(Seconds(0.0)).chain(delays).map(move |delay| Run {
                trip,
                start: start + delay,
                end: end + delay,
            })
        });
        let mut runs: Vec<_> = runs.collect();
        runs.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
        // A plan that overflows its cycles is still driven one run after another.
        let mut free = Seconds(0.0);
        for run in &mut runs {
            let delay = as_stated(run.start, free) - run.start;
            *run = Run { start: run.start + delay, end: run.end + delay, ..*run };
            free = run.end + reload;
        }
        self.truck.runs = runs;
        self.truck
    }
}

fn as_stated(stated: Seconds, least: Seconds) -> Seconds {
    if stated + ROUNDING >= least { stated } else { least }
}

fn seconds(time: Millis) -> Seconds {
    Seconds(time.0 as f64 / 1000.0)
}

pub fn drive(network: &Network, rules: &Rules, mut drivers: Vec<Driver>) -> Vec<Truck> {
    // The bits of a time that is not negative sort as the time does.
    let event =
        |index: usize, driver: &Driver| Some(Reverse((driver.ready(network, rules)?.0.to_bits(), index)));
    let mut queue: BinaryHeap<_> =
        drivers.iter().enumerate().filter_map(|(index, driver)| event(index, driver)).collect();
    let (mut cleared, mut waiting) =
        (vec![Seconds(f64::INFINITY); network.arc_count()], FxHashMap::<TaskId, Vec<usize>>::default());
    while let Some(Reverse((bits, index))) = queue.pop() {
        let (now, driver) = (Seconds(f64::from_bits(bits)), &drivers[index]);
        let Leg { arc, serves, start, end, .. } = driver.truck.legs[driver.next];
        let mut crew = vec![index];
        if let Some((task, width)) = driver.joint[driver.next] {
            crew.extend(waiting.remove(&task).unwrap_or_default());
            if crew.len() < width {
                waiting.insert(task, crew);
                continue;
            }
        }
        let time = |kind| match serves || cleared[arc.index()] <= now + ROUNDING {
            true => rules.driving_time(network, kind, arc, serves),
            false => rules.unplowed_time(network, kind, arc),
        };
        let least =
            crew.iter().map(|&member| time(drivers[member].truck.kind)).fold(Seconds(0.0), Measure::larger);
        let end = now + if end > start { as_stated(end - start, least) } else { least };
        for side in network.sides(arc).filter(|_| serves) {
            cleared[side.index()] = cleared[side.index()].smaller(end);
        }
        for member in crew {
            let driver = &mut drivers[member];
            (driver.truck.legs[driver.next].start, driver.truck.legs[driver.next].end) = (now, end);
            driver.next += 1;
            queue.extend(event(member, driver));
        }
    }
    drivers.into_iter().map(|driver| driver.finish(rules.reload)).collect()
}
