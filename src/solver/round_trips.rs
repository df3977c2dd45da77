//! What a truck could do if it were sent for one task alone. No solution serves that task any better.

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

/// Whether some task cannot be served in time along this problem's paths.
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
        |a, b| {
            a.into_iter().zip(b).map(|(a, b)| a.into_iter().chain(b).reduce(least_of_each_figure)).collect()
        },
    )
}

/// By task: its round trip for the trucks of one depot and profile, if any of them can serve it.
fn round_trips_from(problem: &Problem, depot: usize, profile: usize) -> Vec<Option<RoundTrip>> {
    let Profile { graph, service } = &problem.profiles[profile];
    let out = shortest_path_tree(graph, problem.depots[depot].leave, Direction::Forward);
    let back = shortest_path_tree(graph, problem.depots[depot].arrive, Direction::Backward);
    let reload = problem.fleet.iter().map(|truck_type| truck_type.turnaround).min().unwrap_or_default();
    let round_trip_along = |task: &Task, id: LinkId| {
        let link = graph.link(id);
        let until_served = out.path_weight(link.tail).plus(service[id.index()]);
        let whole = until_served.plus(back.path_weight(link.head));
        (whole != PathWeight::NONE).then(|| RoundTrip {
            rank: task.rank,
            served: problem.metric.travel(until_served).duration,
            travel: problem.metric.travel(whole),
            reload,
        })
    };
    let truck_types: Vec<_> = problem
        .fleet
        .iter()
        .filter(|truck_type| truck_type.profile == profile && truck_type.may_use(depot))
        .collect();
    let best_round_trip = |task: &Task| {
        let has_a_truck = truck_types
            .iter()
            .any(|truck_type| truck_type.may_do(task, task.width) && truck_type.capacity >= task.load);
        if !has_a_truck || task.depot.is_some_and(|required| required != depot) {
            return None;
        }
        task.modes.iter().filter_map(|&link| round_trip_along(task, link)).reduce(least_of_each_figure)
    };
    problem.tasks.iter().map(best_round_trip).collect()
}

fn shortest_path_tree(graph: &Graph, source: Vertex, direction: Direction) -> Dijkstra<'_> {
    let mut search = Dijkstra::new(graph);
    search.explore(&[source], direction, |_, _| Flow::Continue(()));
    search
}

/// The result may be no real trip, but it is a lower bound on both.
fn least_of_each_figure(a: RoundTrip, b: RoundTrip) -> RoundTrip {
    let travel = Travel {
        cost: a.travel.cost.min(b.travel.cost),
        distance: a.travel.distance.min(b.travel.distance),
        duration: a.travel.duration.min(b.travel.duration),
    };
    RoundTrip { served: a.served.min(b.served), travel, ..a }
}
