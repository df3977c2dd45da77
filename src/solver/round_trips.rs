//! What a truck could do if it were sent for one task alone. No plan does better.

use crate::graph::{Dijkstra, Direction, Flow, Graph, LinkId, PathWeight, Vertex};
use crate::problem::{Problem, Profile, Task};
use crate::rules::{Constraints, Millis, RoundTrip, Travel};
use rayon::prelude::*;

/// By task: the duration of its quickest round trip, or zero if it has none. Also the problem's
/// constraints, with each limit raised until all those trips keep it.
pub fn durations_and_relaxed_constraints(problem: &Problem) -> (Vec<Millis>, Constraints) {
    let trips = round_trips(problem);
    let mut relaxed = problem.constraints.clone();
    for trip in trips.iter().flatten() {
        relaxed.relax(trip);
    }
    let durations = trips.iter().map(|trip| trip.map_or(Millis::ZERO, |trip| trip.travel.duration));
    (durations.collect(), relaxed)
}

/// Whether some task cannot be done in time along this problem's paths.
pub fn is_out_of_time(problem: &Problem) -> bool {
    let (_, mut relaxed) = durations_and_relaxed_constraints(problem);
    // Quicker paths would be no help against a limit on distance.
    relaxed.trip_distance = problem.constraints.trip_distance.clone();
    relaxed != problem.constraints
}

/// By task: the least of each figure, over all trucks and depots.
fn round_trips(problem: &Problem) -> Vec<Option<RoundTrip>> {
    let profiles = problem.profiles.len();
    let by_origin = (0..problem.depots.len() * profiles)
        .into_par_iter()
        .map(|origin| round_trips_from(problem, origin / profiles, origin % profiles));
    by_origin.reduce(
        || vec![None; problem.tasks.len()],
        |a, b| a.into_iter().zip(b).map(|(a, b)| a.into_iter().chain(b).reduce(least)).collect(),
    )
}

fn round_trips_from(problem: &Problem, depot: usize, profile: usize) -> Vec<Option<RoundTrip>> {
    let Profile { graph, service } = &problem.profiles[profile];
    let out = explored(graph, problem.depots[depot].leave, Direction::Forward);
    let back = explored(graph, problem.depots[depot].arrive, Direction::Backward);
    let reload = problem.fleet.iter().map(|kind| kind.turnaround).min().unwrap_or_default();
    let through = |task: &Task, id: LinkId| {
        let link = graph.link(id);
        let there = out.path_weight(link.tail).plus(service[id.index()]);
        let whole = there.plus(back.path_weight(link.head));
        (whole != PathWeight::NONE).then(|| RoundTrip {
            rank: task.rank,
            served: problem.metric.travel(there).duration,
            travel: problem.metric.travel(whole),
            reload,
        })
    };
    let kinds: Vec<_> =
        problem.fleet.iter().filter(|kind| kind.profile == profile && kind.may_use(depot)).collect();
    let best = |task: &Task| {
        let has_a_truck =
            kinds.iter().any(|kind| kind.may_do(task, task.width) && kind.capacity >= task.load);
        if !has_a_truck || task.depot.is_some_and(|own| own != depot) {
            return None;
        }
        task.modes.iter().filter_map(|&link| through(task, link)).reduce(least)
    };
    problem.tasks.iter().map(best).collect()
}

fn explored(graph: &Graph, source: Vertex, direction: Direction) -> Dijkstra<'_> {
    let mut search = Dijkstra::new(graph);
    search.explore(&[source], direction, |_, _| Flow::Continue(()));
    search
}

fn least(a: RoundTrip, b: RoundTrip) -> RoundTrip {
    let travel = Travel {
        cost: a.travel.cost.min(b.travel.cost),
        distance: a.travel.distance.min(b.travel.distance),
        duration: a.travel.duration.min(b.travel.duration),
    };
    RoundTrip { served: a.served.min(b.served), travel, ..a }
}
