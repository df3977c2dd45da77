//! What a truck could do if it were sent for one task alone. No plan does better.

use super::model::Model;
use crate::graph::{Dijkstra, Direction, Flow, LinkId, PathWeight};
use crate::problem::Problem;
use crate::rules::constraints::Constraints;
use crate::rules::measures::{Centimetres, Millis};
use rayon::prelude::*;

/// The least of each, over all trucks and depots.
#[derive(Clone, Copy)]
struct Errand {
    served: Millis,
    home: Millis,
    length: Centimetres,
}

impl Errand {
    const NONE: Self = Self { served: Millis::NEVER, home: Millis::NEVER, length: Centimetres(i64::MAX) };

    fn least(self, other: Self) -> Self {
        Self {
            served: self.served.min(other.served),
            home: self.home.min(other.home),
            length: self.length.min(other.length),
        }
    }
}

fn errands(problem: &Problem) -> Vec<Errand> {
    let none = || vec![Errand::NONE; problem.tasks.len()];
    let bases = (0..problem.depots.len())
        .flat_map(|depot| (0..problem.profiles.len()).map(move |profile| (depot, profile)));
    let by_base = bases.collect::<Vec<_>>().into_par_iter().map(|(depot, profile)| {
        let (own, yard) = (&problem.profiles[profile], problem.depots[depot]);
        let kinds: Vec<_> =
            problem.fleet.iter().filter(|kind| kind.profile == profile && kind.may_use(depot)).collect();
        let [out, back] =
            [(yard.leave, Direction::Forward), (yard.arrive, Direction::Backward)].map(|(end, way)| {
                let mut search = Dijkstra::new(&own.graph);
                search.explore(&[end], way, |_, _| Flow::Continue(()));
                search
            });
        let errand = |&id: &LinkId| {
            let link = own.graph.link(id);
            let there = out.path_weight(link.tail).plus(own.service[id.index()]);
            let all = Some(there.plus(back.path_weight(link.head)))
                .filter(|&all| all != PathWeight::NONE)
                .map(|all| problem.metric.travel(all))?;
            Some(Errand {
                served: problem.metric.travel(there).duration,
                home: all.duration,
                length: all.distance,
            })
        };
        let tasks = problem.tasks.iter().map(|task| {
            let able = kinds.iter().any(|kind| kind.may_do(task, task.width) && kind.capacity >= task.load)
                && task.depot.is_none_or(|own| own == depot);
            task.modes.iter().filter(|_| able).filter_map(errand).fold(Errand::NONE, Errand::least)
        });
        tasks.collect()
    });
    by_base.reduce(none, |a: Vec<Errand>, b| a.iter().zip(b).map(|(a, b)| a.least(b)).collect())
}

fn eased(problem: &Problem, errands: &[Errand]) -> Constraints {
    let mut constraints = problem.constraints.clone();
    for (task, errand) in problem.tasks.iter().zip(errands).filter(|(_, errand)| errand.home < Millis::NEVER)
    {
        constraints.deadlines[task.rank] = constraints.deadlines[task.rank].max(errand.served);
        (constraints.shift, constraints.trip_time) =
            (constraints.shift.max(errand.home), constraints.trip_time.max(errand.home));
        constraints.trip_length = constraints.trip_length.map(|most| most.max(errand.length));
        if constraints.cycles[task.rank] < constraints.shift {
            let pause = problem.fleet.iter().map(|kind| kind.pause).min().unwrap_or_default();
            constraints.cycles[task.rank] = constraints.cycles[task.rank].max(errand.home + pause);
        }
    }
    constraints
}

/// Whether some task cannot be done in time along this problem's paths.
pub fn is_out_of_time(problem: &Problem) -> bool {
    Constraints { trip_length: problem.constraints.trip_length, ..eased(problem, &errands(problem)) }
        != problem.constraints
}

/// Each task's round trip, and the terms eased until each task can be done. Chasing a limit that
/// is out of reach would send a truck for every far road.
pub fn survey(model: &Model) -> (Vec<Millis>, Constraints) {
    let errands = errands(model.problem);
    let round_trip = |errand: &Errand| if errand.home < Millis::NEVER { errand.home } else { Millis::ZERO };
    (errands.iter().map(round_trip).collect(), eased(model.problem, &errands))
}
