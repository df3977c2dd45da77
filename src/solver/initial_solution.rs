//! A plan as a search can take it up: who does which tasks in what order, with no deadhead.

use super::model::{ModeId, Model};
use super::solution::{Solution, Team, Trip, Truck};
use crate::graph::LinkId;
use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::Cost;

#[derive(Clone, Debug, Default)]
pub struct InitialSolution(pub Vec<InitialTeam>);

#[derive(Clone, Debug)]
pub struct InitialTeam {
    pub truck_type: usize,
    pub depot: usize,
    pub trips: Vec<InitialTrip>,
}

#[derive(Clone, Debug)]
pub struct InitialTrip {
    pub ends: [usize; 2],
    pub crew: Crew,
    /// With no link, a task is done whichever way suits its neighbours.
    pub stops: Vec<(TaskId, Option<LinkId>)>,
}

impl InitialSolution {
    pub(super) fn of(model: &Model, solution: &Solution) -> Self {
        let trip = |trip: &Trip| {
            let stops = trip.modes.iter().map(|&mode| (model.task_of(mode), Some(model.mode(mode).link)));
            InitialTrip { ends: trip.ends, crew: trip.crew, stops: stops.collect() }
        };
        let team = |team: &Team| InitialTeam {
            truck_type: team.truck.truck_type,
            depot: team.truck.depot,
            trips: team.trips.iter().map(trip).collect(),
        };
        Self(solution.teams.iter().map(team).collect())
    }

    /// A task that its team may not do is left out.
    pub(super) fn solution(&self, model: &Model) -> Solution {
        let teams = self.0.iter().map(|team| {
            let truck = Truck { truck_type: team.truck_type, depot: team.depot };
            let trips = team.trips.iter().map(|trip| {
                let stops = trip
                    .stops
                    .iter()
                    .filter(|&&(task, _)| truck.may_do(model, model.problem.task(task), trip.crew.size()));
                let choices = stops.map(|&(task, link)| {
                    let modes = model.modes_from(task, trip.ends[0], truck.spec(model).profile);
                    modes.filter(|&mode| link.is_none_or(|link| model.mode(mode).link == link)).collect()
                });
                Trip::new(
                    model,
                    truck,
                    trip.ends,
                    trip.crew,
                    cheapest_modes(model, truck, trip.ends, choices),
                )
            });
            Team::new(model, truck, trips.collect())
        });
        Solution { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
    }
}

/// One mode from each list that has any, such that the trip costs least.
fn cheapest_modes(
    model: &Model,
    truck: Truck,
    ends: [usize; 2],
    choices: impl Iterator<Item = Vec<ModeId>>,
) -> Vec<ModeId> {
    let profile = truck.spec(model).profile;
    // Each step holds its exit, its cost so far, its mode and the step before it.
    let (mut steps, mut layer) = (vec![(model.depots[ends[0]].leave, Cost::ZERO, None, 0)], 0..1);
    let arrival = |steps: &[(_, Cost, _, _)], layer: std::ops::Range<usize>, entry| {
        layer
            .map(|step| (steps[step].1 + model.deadhead(steps[step].0, entry, profile).cost, step))
            .min()
            .unwrap_or_default()
    };
    for modes in choices.filter(|modes| !modes.is_empty()) {
        for &mode in &modes {
            let (cost, before) = arrival(&steps, layer.clone(), model.mode(mode).entry);
            steps.push((model.mode(mode).exit, cost + model.service(mode, profile).cost, Some(mode), before));
        }
        layer = layer.end..steps.len();
    }
    let last = arrival(&steps, layer, model.depots[ends[1]].arrive).1;
    let mut modes: Vec<_> = std::iter::successors(Some(last), |&step| Some(steps[step].3))
        .map_while(|step| steps[step].2)
        .collect();
    modes.reverse();
    modes
}
