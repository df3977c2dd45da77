//! The way back from a finished plan to one that the search can go on from.

use super::{Leg, Plan, Truck};
use crate::graph::Lists;
use crate::network::{Network, NodeId};
use crate::problem::commitments::PriorAssignment;
use crate::problem::roads::RoadProblem;
use crate::problem::timetable::Crew;
use crate::solver::{InitialSolution, InitialTeam, InitialTrip};
use std::collections::BTreeMap;

impl Plan {
    /// `None` if its trucks work in crews, or are not those of the problem.
    pub fn outline(&self, network: &Network, problem: &RoadProblem) -> Option<InitialSolution> {
        let tasks = &problem.problem.tasks;
        if tasks.iter().any(|task| task.width > 1) {
            return None;
        }
        let modes = problem
            .problem
            .task_ids()
            .flat_map(|id| tasks[id.index()].modes.iter().map(move |&link| (id, link)));
        let on_arc = Lists::grouped(
            network.arc_count(),
            modes.filter_map(|(id, link)| Some((problem.arcs[link.index()]?.index(), (id, link)))),
        );
        let mut taken = vec![false; tasks.len()];
        let depot_at = |node: NodeId| problem.sites.iter().position(|&site| self.sites[site].node == node);
        let mut team = |truck: &Truck| {
            let mut stop = |leg: &Leg| {
                // The passes of one road may differ in load.
                let open = on_arc[leg.arc.index()].iter().copied().filter(|(task, _)| !taken[task.index()]);
                let stop = open.min_by_key(|(task, _)| {
                    ((problem.loads[task.index()][0] - leg.load).0.abs() * 1000.0) as i64
                })?;
                taken[stop.0.index()] = true;
                Some((stop.0, Some(stop.1)))
            };
            let trips = truck.trips().map(|legs| {
                let ends = [
                    depot_at(network.arc(legs[0].arc).from)?,
                    depot_at(network.arc(legs[legs.len() - 1].arc).to)?,
                ];
                Some(InitialTrip {
                    ends,
                    crew: Crew::ALONE,
                    stops: legs.iter().filter(|leg| leg.serves).filter_map(&mut stop).collect(),
                })
            });
            let mut trips: Vec<_> = trips.collect::<Option<_>>()?;
            let district =
                trips.iter().flat_map(|trip| &trip.stops).find_map(|(task, _)| tasks[task.index()].depot);
            let depot = district.or(problem.sites.iter().position(|&site| site == truck.site))?;
            (trips.first_mut()?.ends[0], trips.last_mut()?.ends[1]) = (depot, depot);
            Some(InitialTeam {
                truck_type: problem.members.iter().position(|members| members[..] == [truck.kind])?,
                depot,
                trips,
            })
        };
        self.trucks.iter().map(&mut team).collect::<Option<_>>().map(InitialSolution)
    }
}

/// Each known truck with the passes that it claims, in their order. `None` if no claim has one, or if trucks work in crews.
pub fn assigned_solution(network: &Network, problem: &RoadProblem) -> Option<InitialSolution> {
    let (tasks, fleet) = (&problem.problem.tasks, &problem.problem.fleet);
    let mut by_truck = BTreeMap::<usize, Vec<_>>::new();
    for (id, assignment) in problem.problem.task_ids().zip(&problem.assignments) {
        // A road that comes first needs a new place.
        let keeps_its_place =
            tasks[id.index()].is_past || !network.is_pinned_first(tasks[id.index()].segment);
        if let Some(PriorAssignment { truck, place: Some(place), .. }) =
            assignment.filter(|_| keeps_its_place)
        {
            by_truck.entry(truck).or_default().push((place, id));
        }
    }
    if by_truck.is_empty() || problem.known.iter().any(|team| team.len() > 1) {
        return None;
    }
    let teams = problem.known.iter().zip(fleet).enumerate().filter_map(|(truck_type, (known, kind))| {
        let mut stops = by_truck.remove(known.first()?)?;
        stops.sort_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
        let district =
            stops.iter().find_map(|stop| tasks[stop.1.index()].depot).filter(|&depot| kind.may_use(depot));
        let (depot, mut trips) = (district.or(kind.depot).unwrap_or(0), Vec::<InitialTrip>::new());
        for own in stops.chunk_by(|a, b| a.0.0 == b.0.0) {
            if trips.len() < kind.max_trips {
                trips.push(InitialTrip { ends: [depot; 2], crew: Crew::ALONE, stops: Vec::new() });
            }
            trips.last_mut()?.stops.extend(own.iter().map(|stop| (stop.1, None)));
        }
        Some(InitialTeam { truck_type, depot, trips })
    });
    Some(InitialSolution(teams.collect()))
}
