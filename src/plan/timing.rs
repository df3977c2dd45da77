//! Times the legs of all routes with a discrete-event simulation.
//!
//! The routes are driven together, in the order of time, because they affect each other: a truck waits
//! for the rest of its echelon, and is slower on a road that no one has plowed yet.
//!
//! Until a leg is driven, its times say how early it may start and how long it takes at least. So a
//! leg that was timed before keeps its times, as far as the rules allow them.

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

/// One truck, and how far the simulation has got along its route.
pub struct Driver {
    truck: Truck,
    /// For each leg, the task that it serves. It is `None` for deadhead, and for a leg that did not
    /// come from the solver.
    tasks: Vec<Option<CrewTask>>,
    repeats: Vec<Repeat>,
    next_leg: usize,
}

/// A task, and how many trucks serve it side by side.
#[derive(Clone, Copy)]
struct CrewTask {
    id: TaskId,
    crew_size: usize,
}

/// A run of a trip other than its first.
struct Repeat {
    trip: usize,
    /// From the start of the first run to the start of this one.
    offset: Seconds,
}

impl Driver {
    /// Of the truck's runs, only the starts are read.
    pub fn new(truck: Truck) -> Self {
        let mut repeats = Vec::new();
        for (index, run) in truck.runs.iter().enumerate() {
            if let Some(first) = truck.runs[..index].iter().find(|first| first.trip == run.trip) {
                repeats.push(Repeat { trip: run.trip, offset: run.start - first.start });
            }
        }
        Self { tasks: vec![None; truck.legs.len()], truck, repeats, next_leg: 0 }
    }

    /// Appends a route from the solver to the truck's legs. Its trips are numbered from `first_trip`.
    pub fn follow(&mut self, problem: &RoadProblem, route: &Route, first_trip: usize, not_before: Seconds) {
        for (number, trip) in (first_trip..).zip(&route.trips) {
            let scheduled_start = trip.starts.first().copied().map(seconds).unwrap_or_default();
            let earliest = not_before.larger(scheduled_start);
            for step in &trip.steps {
                // A link with no arc is a turn.
                let Some(arc) = problem.arcs[step.link.index()] else { continue };
                let load = step.task.map_or(Kilograms(0.0), |(task, lane)| problem.loads[task.index()][lane]);
                let serves = step.task.is_some();
                self.truck.legs.push(Leg { arc, trip: number, serves, start: earliest, end: earliest, load });
                self.tasks.push(
                    step.task.map(|(id, _)| CrewTask { id, crew_size: problem.problem.task(id).width }),
                );
            }
            for &start in trip.starts.iter().skip(1) {
                self.repeats.push(Repeat { trip: number, offset: seconds(start - trip.starts[0]) });
            }
        }
    }

    /// When the truck could start its next leg, or `None` if it has driven them all.
    fn next_start(&self, network: &Network, rules: &Rules) -> Option<Seconds> {
        let leg = self.truck.legs.get(self.next_leg)?;
        let ready = match self.truck.legs[..self.next_leg].last() {
            None => Seconds(0.0),
            // An imported route may jump, and then there is no turn to time.
            Some(last) if network.arc(last.arc).to != network.arc(leg.arc).from => last.end,
            Some(last) if last.trip == leg.trip => last.end + rules.turn_time(network, last.arc, leg.arc),
            Some(last) => last.end + rules.reload,
        };
        Some(if was_timed(leg) { stated_or_at_least(leg.start, ready) } else { ready.larger(leg.start) })
    }

    /// The truck with its runs, at the times that its legs have now.
    pub fn finish(mut self, reload: Seconds) -> Truck {
        // Times are rounded as in the output files, so that a plan that is read back has the same figures.
        for leg in &mut self.truck.legs {
            leg.start = Seconds(to_thousandths(leg.start.0));
            leg.end = Seconds(to_thousandths(leg.end.0));
        }
        let mut runs = self.runs();
        // A truck that cannot keep its cycles still drives its runs one after another.
        let mut ready = Seconds(0.0);
        for run in &mut runs {
            let delay = stated_or_at_least(run.start, ready) - run.start;
            *run = run.delayed(delay);
            ready = run.end + reload;
        }
        Truck { runs, ..self.truck }
    }

    /// Every run of every trip, in the order of their starts. They may overlap.
    fn runs(&self) -> Vec<Run> {
        let mut runs = Vec::new();
        for legs in self.truck.trips() {
            let first = Run { trip: legs[0].trip, start: legs[0].start, end: legs[legs.len() - 1].end };
            runs.push(first);
            let repeats = self.repeats.iter().filter(|repeat| repeat.trip == first.trip);
            runs.extend(repeats.map(|repeat| first.delayed(repeat.offset)));
        }
        runs.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
        runs
    }
}

impl Run {
    pub fn delayed(self, delay: Seconds) -> Self {
        Self { trip: self.trip, start: self.start + delay, end: self.end + delay }
    }
}

fn was_timed(leg: &Leg) -> bool {
    leg.end > leg.start
}

/// The larger of two times, except that a stated time is kept if only its rounding makes it too small.
fn stated_or_at_least(stated: Seconds, least: Seconds) -> Seconds {
    if stated + ROUNDING >= least { stated } else { least }
}

fn seconds(time: Millis) -> Seconds {
    Seconds(time.0 as f64 / 1000.0)
}

/// Times every leg, and returns the trucks in the order of their drivers.
pub fn drive(network: &Network, rules: &Rules, drivers: Vec<Driver>) -> Vec<Truck> {
    let mut simulation = Simulation {
        network,
        rules,
        drivers,
        events: BinaryHeap::new(),
        plowed_at: vec![Seconds(f64::INFINITY); network.arc_count()],
        waiting: FxHashMap::default(),
    };
    simulation.run();
    simulation.drivers.into_iter().map(|driver| driver.finish(rules.reload)).collect()
}

/// A driver is ready for its next leg.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// The bits of the time in seconds. The bits of a float that is not negative sort as the float does.
    time_bits: u64,
    driver: usize,
}

struct Simulation<'a> {
    network: &'a Network,
    rules: &'a Rules,
    drivers: Vec<Driver>,
    events: BinaryHeap<Reverse<Event>>,
    /// For each arc, when its first pass ends.
    plowed_at: Vec<Seconds>,
    /// The drivers that have reached a task, and wait there for the rest of their crew.
    waiting: FxHashMap<TaskId, Vec<usize>>,
}

impl Simulation<'_> {
    fn run(&mut self) {
        for driver in 0..self.drivers.len() {
            self.schedule_next_leg(driver);
        }
        while let Some(Reverse(Event { time_bits, driver })) = self.events.pop() {
            if let Some(crew) = self.gather_crew(driver) {
                self.drive_next_leg(&crew, Seconds(f64::from_bits(time_bits)));
            }
        }
    }

    fn schedule_next_leg(&mut self, driver: usize) {
        if let Some(time) = self.drivers[driver].next_start(self.network, self.rules) {
            self.events.push(Reverse(Event { time_bits: time.0.to_bits(), driver }));
        }
    }

    /// All who drive this driver's next leg together, this driver first. If some have not arrived yet,
    /// the driver waits for them, and the result is `None`.
    fn gather_crew(&mut self, arriving: usize) -> Option<Vec<usize>> {
        let driver = &self.drivers[arriving];
        let mut crew = vec![arriving];
        if let Some(task) = driver.tasks[driver.next_leg] {
            crew.extend(self.waiting.remove(&task.id).unwrap_or_default());
            if crew.len() < task.crew_size {
                self.waiting.insert(task.id, crew);
                return None;
            }
        }
        Some(crew)
    }

    fn drive_next_leg(&mut self, crew: &[usize], start: Seconds) {
        let last_to_arrive = &self.drivers[crew[0]];
        let leg = last_to_arrive.truck.legs[last_to_arrive.next_leg];
        let end = start + self.duration(&leg, crew, start);
        if leg.serves {
            for arc in self.network.sides(leg.arc) {
                self.plowed_at[arc.index()] = self.plowed_at[arc.index()].smaller(end);
            }
        }
        for &member in crew {
            let driver = &mut self.drivers[member];
            let leg = &mut driver.truck.legs[driver.next_leg];
            leg.start = start;
            leg.end = end;
            driver.next_leg += 1;
            self.schedule_next_leg(member);
        }
    }

    /// A crew drives at the speed of its slowest truck.
    fn duration(&self, leg: &Leg, crew: &[usize], start: Seconds) -> Seconds {
        let is_plowed = self.plowed_at[leg.arc.index()] <= start + ROUNDING;
        let time_of = |&member: &usize| {
            let truck_type = self.drivers[member].truck.truck_type;
            if leg.serves || is_plowed {
                self.rules.driving_time(self.network, truck_type, leg.arc, leg.serves)
            } else {
                self.rules.unplowed_time(self.network, truck_type, leg.arc)
            }
        };
        let least = crew.iter().map(time_of).fold(Seconds(0.0), Measure::larger);
        if was_timed(leg) { stated_or_at_least(leg.end - leg.start, least) } else { least }
    }
}
