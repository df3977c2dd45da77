//! Drives all routes at once, in the order of time, so that trucks wait for their echelon and are
//! slowed by the snow that no one has yet cleared.

use super::{Leg, Run, Truck};
use crate::network::Network;
use crate::problem::roads::RoadProblem;
use crate::problem::rules::Rules;
use crate::problem::{Millis, TaskId};
use crate::routing::Route;
use crate::units::{Kilograms, Measure, Seconds};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

struct Driver<'a> {
    route: &'a Route,
    truck: Truck,
    /// By leg.
    tasks: Vec<Option<TaskId>>,
    next: usize,
}

impl<'a> Driver<'a> {
    fn new(problem: &RoadProblem, route: &'a Route) -> Self {
        let steps = (1..)
            .zip(&route.trips)
            .flat_map(|(trip, outing)| outing.steps.iter().map(move |step| (trip, step)));
        let legs = steps.filter_map(|(trip, step)| {
            let (arc, never) = (problem.arcs[step.link.index()]?, Seconds(0.0));
            let load = step.task.map_or(Kilograms(0.0), |(task, lane)| problem.loads[task.index()][lane]);
            Some((
                Leg { arc, trip, serves: step.task.is_some(), start: never, end: never, load },
                step.task.map(|(task, _)| task),
            ))
        });
        let ((legs, tasks), kind) = (legs.unzip(), problem.members[route.truck_type][route.seat]);
        Self {
            route,
            truck: Truck {
                id: String::new(),
                kind,
                site: problem.sites[route.depot],
                legs,
                runs: Vec::new(),
            },
            tasks,
            next: 0,
        }
    }

    /// When it could start its next leg.
    fn ready(&self, network: &Network, rules: &Rules) -> Option<Seconds> {
        let (leg, last) = (self.truck.legs.get(self.next)?, self.truck.legs[..self.next].last());
        let due = self.route.trips[leg.trip - 1].starts.first().map_or(Seconds(0.0), |&start| seconds(start));
        Some(match last {
            Some(last) if last.trip == leg.trip => last.end + rules.turn_time(network, last.arc, leg.arc),
            Some(last) => due.larger(last.end + rules.reload),
            None => due,
        })
    }

    fn finish(mut self, reload: Seconds) -> Truck {
        let runs = self.truck.trips().zip(&self.route.trips).flat_map(|(legs, outing)| {
            let (trip, start, end) = (legs[0].trip, legs[0].start, legs[legs.len() - 1].end);
            let delays = outing.starts.iter().skip(1).map(|&again| seconds(again - outing.starts[0]));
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
            let delay = (free - run.start).larger(Seconds(0.0));
            *run = Run { start: run.start + delay, end: run.end + delay, ..*run };
            free = run.end + reload;
        }
        self.truck.runs = runs;
        self.truck
    }
}

fn seconds(time: Millis) -> Seconds {
    Seconds(time.0 as f64 / 1000.0)
}

pub fn drive(network: &Network, rules: &Rules, problem: &RoadProblem, routes: &[Route]) -> Vec<Truck> {
    let mut drivers: Vec<_> = routes.iter().map(|route| Driver::new(problem, route)).collect();
    // The bits of a time that is not negative sort as the time does.
    let event =
        |index: usize, driver: &Driver| Some(Reverse((driver.ready(network, rules)?.0.to_bits(), index)));
    let mut queue: BinaryHeap<_> =
        drivers.iter().enumerate().filter_map(|(index, driver)| event(index, driver)).collect();
    let (mut cleared, mut waiting) =
        (vec![Seconds(f64::INFINITY); network.arcs.len()], FxHashMap::<TaskId, Vec<usize>>::default());
    while let Some(Reverse((bits, index))) = queue.pop() {
        let (now, driver) = (Seconds(f64::from_bits(bits)), &drivers[index]);
        let Leg { arc, serves, .. } = driver.truck.legs[driver.next];
        let mut crew = vec![index];
        if let Some(task) = driver.tasks[driver.next] {
            crew.extend(waiting.remove(&task).unwrap_or_default());
            if crew.len() < problem.problem.task(task).width {
                waiting.insert(task, crew);
                continue;
            }
        }
        let time = |kind| match serves || cleared[arc.index()] <= now {
            true => rules.driving_time(network, kind, arc, serves),
            false => rules.unplowed_time(network, kind, arc),
        };
        let end = now
            + crew.iter().map(|&member| time(drivers[member].truck.kind)).fold(Seconds(0.0), Measure::larger);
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
