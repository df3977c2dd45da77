//! Turns a finished plan, or the assignments of a prior one, into a solution for the search to start from.

use super::{Leg, Plan, Truck};
use crate::graph::{LinkId, Lists};
use crate::network::{Network, NodeId};
use crate::problem::TaskId;
use crate::problem::roads::RoadProblem;
use crate::problem::timetable::Crew;
use crate::rules::Site;
use crate::solver::{InitialSolution, InitialTeam, InitialTrip};
use std::collections::BTreeMap;

impl Plan {
    /// This plan as a solution of `problem`. It is `None` if trucks work in crews, or if the problem
    /// lacks one of the plan's truck types or depots.
    pub fn as_initial_solution(&self, network: &Network, problem: &RoadProblem) -> Option<InitialSolution> {
        if problem.problem.tasks.iter().any(|task| task.width > 1) {
            return None;
        }
        let mut converter = RouteConverter::new(network, problem, &self.sites);
        let teams = self.trucks.iter().map(|truck| converter.team(truck)).collect::<Option<_>>()?;
        Some(InitialSolution(teams))
    }
}

/// Finds the tasks and depots of a problem that the legs of a plan stand for.
struct RouteConverter<'a> {
    network: &'a Network,
    problem: &'a RoadProblem,
    sites: &'a [Site],
    /// For each arc, the tasks that can be served along it, each with the link that does so.
    modes_by_arc: Lists<(TaskId, LinkId)>,
    /// For each task, whether a leg stands for it already.
    is_matched: Vec<bool>,
}

impl<'a> RouteConverter<'a> {
    fn new(network: &'a Network, problem: &'a RoadProblem, sites: &'a [Site]) -> Self {
        let modes = problem
            .problem
            .task_ids()
            .flat_map(|task| problem.problem.task(task).modes.iter().map(move |&link| (task, link)));
        let modes_with_arcs =
            modes.filter_map(|(task, link)| Some((problem.arcs[link.index()]?.index(), (task, link))));
        Self {
            network,
            problem,
            sites,
            modes_by_arc: Lists::grouped(network.arc_count(), modes_with_arcs),
            is_matched: vec![false; problem.problem.tasks.len()],
        }
    }

    fn team(&mut self, truck: &Truck) -> Option<InitialTeam> {
        let problem = self.problem;
        let mut trips: Vec<_> = truck.trips().map(|legs| self.trip(legs)).collect::<Option<_>>()?;
        // Each district of a site is a depot of its own in the problem, and only the tasks tell which it is.
        let mut stops = trips.iter().flat_map(|trip| &trip.stops);
        let depot_of_district = stops.find_map(|&(task, _)| problem.problem.task(task).depot);
        let depot = depot_of_district.or(problem.sites.iter().position(|&site| site == truck.site))?;
        trips.first_mut()?.ends[0] = depot;
        trips.last_mut()?.ends[1] = depot;
        let truck_type = problem.members.iter().position(|members| members[..] == [truck.truck_type])?;
        Some(InitialTeam { truck_type, depot, trips })
    }

    fn trip(&mut self, legs: &[Leg]) -> Option<InitialTrip> {
        let start = self.depot_at(self.network.arc(legs.first()?.arc).from)?;
        let end = self.depot_at(self.network.arc(legs.last()?.arc).to)?;
        let modes = legs.iter().filter(|leg| leg.serves).filter_map(|leg| self.take_task(leg));
        let stops = modes.map(|(task, link)| (task, Some(link))).collect();
        Some(InitialTrip { ends: [start, end], crew: Crew::ALONE, stops })
    }

    fn depot_at(&self, node: NodeId) -> Option<usize> {
        self.problem.sites.iter().position(|&site| self.sites[site].node == node)
    }

    /// Takes an unmatched task on the leg's arc. The passes of one road may differ in load, so it
    /// takes the one whose load is nearest to the leg's.
    fn take_task(&mut self, leg: &Leg) -> Option<(TaskId, LinkId)> {
        let grams_apart = |task: TaskId| {
            let load = self.problem.loads[task.index()][0];
            ((load - leg.load).0.abs() * 1000.0) as i64
        };
        let modes = self.modes_by_arc[leg.arc.index()].iter().copied();
        let unmatched = modes.filter(|(task, _)| !self.is_matched[task.index()]);
        let (task, link) = unmatched.min_by_key(|&(task, _)| grams_apart(task))?;
        self.is_matched[task.index()] = true;
        Some((task, link))
    }
}

/// A task, and where it stood in its truck's prior route.
struct PriorStop {
    task: TaskId,
    trip: usize,
    /// A number that rises along the route.
    position: f64,
}

/// Each known truck with the passes that are assigned to it, in their prior order.
///
/// It is `None` if no assignment has an order, or if known trucks work in teams.
pub fn assigned_solution(network: &Network, problem: &RoadProblem) -> Option<InitialSolution> {
    let mut stops_by_truck = prior_stops(network, problem);
    if stops_by_truck.is_empty() || problem.known.iter().any(|team| team.len() > 1) {
        return None;
    }
    let teams = problem.known.iter().enumerate().filter_map(|(truck_type, known)| {
        let stops = stops_by_truck.remove(known.first()?)?;
        assigned_team(problem, truck_type, stops)
    });
    Some(InitialSolution(teams.collect()))
}

/// The tasks that keep their position in a prior route, by known truck.
fn prior_stops(network: &Network, problem: &RoadProblem) -> BTreeMap<usize, Vec<PriorStop>> {
    let mut stops_by_truck = BTreeMap::<_, Vec<_>>::new();
    for (id, assignment) in problem.problem.task_ids().zip(&problem.assignments) {
        let task = problem.problem.task(id);
        // The search must find a new position for a road that is pinned first.
        let keeps_its_position = task.is_past || !network.is_pinned_first(task.segment);
        if keeps_its_position
            && let Some(assignment) = assignment
            && let Some((trip, position)) = assignment.place
        {
            stops_by_truck.entry(assignment.truck).or_default().push(PriorStop { task: id, trip, position });
        }
    }
    stops_by_truck
}

/// Prior trips beyond the most that the truck may make are added to its last trip.
fn assigned_team(problem: &RoadProblem, truck_type: usize, mut stops: Vec<PriorStop>) -> Option<InitialTeam> {
    let truck = &problem.problem.fleet[truck_type];
    stops.sort_by(|a, b| a.trip.cmp(&b.trip).then(a.position.total_cmp(&b.position)));
    let depot_of_district = stops.iter().find_map(|stop| problem.problem.task(stop.task).depot);
    let depot = depot_of_district.filter(|&depot| truck.may_use(depot)).or(truck.depot).unwrap_or(0);
    let mut trips = Vec::new();
    for prior_trip in stops.chunk_by(|a, b| a.trip == b.trip) {
        if trips.len() < truck.max_trips {
            trips.push(InitialTrip { ends: [depot; 2], crew: Crew::ALONE, stops: Vec::new() });
        }
        trips.last_mut()?.stops.extend(prior_trip.iter().map(|stop| (stop.task, None)));
    }
    Some(InitialTeam { truck_type, depot, trips })
}
