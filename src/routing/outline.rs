//! A plan as a search can take it up: who does which tasks in what order, with no deadhead.

use super::draft::{Draft, Team, Trip, Truck};
use super::model::Model;
use crate::graph::LinkId;
use crate::problem::TaskId;
use crate::problem::timetable::Crew;

#[derive(Clone, Debug, Default)]
pub struct Outline(pub Vec<TeamOutline>);

#[derive(Clone, Debug)]
pub struct TeamOutline {
    pub truck_type: usize,
    pub depot: usize,
    pub trips: Vec<TripOutline>,
}

#[derive(Clone, Debug)]
pub struct TripOutline {
    pub ends: [usize; 2],
    pub crew: Crew,
    pub stops: Vec<(TaskId, LinkId)>,
}

impl Outline {
    pub(super) fn of(model: &Model, draft: &Draft) -> Self {
        let trip = |trip: &Trip| {
            let stops = trip.modes.iter().map(|&mode| (model.task_of(mode), model.mode(mode).link));
            TripOutline { ends: trip.ends, crew: trip.crew, stops: stops.collect() }
        };
        let team = |team: &Team| TeamOutline {
            truck_type: team.truck.kind,
            depot: team.truck.depot,
            trips: team.trips.iter().map(trip).collect(),
        };
        Self(draft.teams.iter().map(team).collect())
    }

    /// A task that its team may not do is left out.
    pub(super) fn draft(&self, model: &Model) -> Draft {
        let teams = self.0.iter().map(|team| {
            let truck = Truck { kind: team.truck_type, depot: team.depot };
            let trips = team.trips.iter().map(|trip| {
                let stops = trip
                    .stops
                    .iter()
                    .filter(|&&(task, _)| truck.may_do(model, model.problem.task(task), trip.crew.size()));
                let modes = stops.filter_map(|&(task, link)| {
                    model.modes_of(task).find(|&mode| model.mode(mode).link == link)
                });
                Trip::new(model, truck, trip.ends, trip.crew, modes.collect())
            });
            Team::new(model, truck, trips.collect())
        });
        Draft { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
    }
}
