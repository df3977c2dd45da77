//! Turns teams into one route for each real truck, with every link that it drives.

use super::distance_oracle::{Entry, Exit};
use super::model::{ModeId, Model};
use super::serve_first::serve_on_first_drive;
use super::solution::{Solution, Team, Trip};
use crate::graph::{Dijkstra, LinkId, UNREACHABLE};
use crate::problem::timetable::{self, Slot};
use crate::problem::{TaskId, TruckType};
use crate::rules::{Millis, Rule, Travel};
use rayon::prelude::*;

/// One link driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub link: LinkId,
    /// The task that this serves, and which of its lanes. `None` is deadhead.
    pub task: Option<(TaskId, usize)>,
}

/// One drive from a depot to a depot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DrivenTrip {
    pub steps: Vec<Step>,
    /// When each run of it starts. With none, it runs once, as soon as it can.
    pub starts: Vec<Millis>,
}

/// One truck's whole day.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub truck_type: usize,
    /// Which real truck it is, among those that drive abreast as one truck of its type.
    pub place_abreast: usize,
    pub depot: usize,
    pub trips: Vec<DrivenTrip>,
}

/// The routes of all trucks, ordered by type and depot.
pub fn routes(model: &Model, solution: &Solution) -> Vec<Route> {
    let by_team =
        solution.teams.par_iter().map_init(|| RouteBuilder::new(model), |builder, team| builder.routes(team));
    let mut routes: Vec<_> = by_team.flatten_iter().collect();
    routes.sort_by_key(|route| (route.truck_type, route.depot));
    routes
}

/// Builds routes, and keeps its shortest path searches from one team to the next.
pub struct RouteBuilder<'a> {
    model: &'a Model<'a>,
    /// By profile. Each is allocated when it is first needed.
    searches: Vec<Option<Dijkstra<'a>>>,
}

impl<'a> RouteBuilder<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, searches: model.problem.profiles.iter().map(|_| None).collect() }
    }

    fn routes(&mut self, team: &Team) -> Vec<Route> {
        let model = self.model;
        let truck_type = team.truck.spec(model);
        let schedule = schedule(model, team);
        // Where it costs nothing, serving first also spares a driver from lifting the blade at every other street.
        let serves_first = model.constraints.has(Rule::ServeFirst)
            || (model.constraints.has(Rule::Compact) && !model.tracks_ranks && is_single_truck(model, team));
        let mut routes = Vec::new();
        for member in team.members().members() {
            for place_abreast in 0..truck_type.trucks_abreast {
                let truck_trips = trips_of_truck(model, truck_type, &schedule, member, place_abreast);
                let mut trips: Vec<_> =
                    truck_trips.into_iter().map(|trip| self.drive(trip, truck_type.profile)).collect();
                if serves_first {
                    serve_on_first_drive(model, &mut trips);
                }
                if !trips.is_empty() {
                    routes.push(Route {
                        truck_type: team.truck.truck_type,
                        place_abreast,
                        depot: team.truck.depot,
                        trips,
                    });
                }
            }
        }
        routes
    }

    /// The team with its tasks in the order in which its route serves them under `serve_first`.
    ///
    /// A team whose trips do not match those of one route is returned as it is.
    pub fn in_driven_order(&mut self, team: Team) -> Team {
        let model = self.model;
        let may_join_trips = !team.truck.spec(model).reloads && team.trips.len() > 1;
        if !is_single_truck(model, &team) || may_join_trips {
            return team;
        }
        let Some(route) = self.routes(&team).pop() else { return team };
        let mode_served_by = |step: &Step| {
            let (task, _) = step.task?;
            model.modes_of(task).find(|&mode| model.mode(mode).link == step.link)
        };
        let trips = route.trips.iter().zip(schedule(model, &team)).map(|(driven, scheduled)| {
            scheduled.trip.with(model, team.truck, driven.steps.iter().filter_map(mode_served_by).collect())
        });
        Team { trips: trips.collect(), ..team }
    }

    /// Fills in the deadhead between the stops.
    fn drive(&mut self, trip: TruckTrip, profile: usize) -> DrivenTrip {
        let model = self.model;
        let graph = &model.problem.profiles[profile].graph;
        let search = self.searches[profile].get_or_insert_with(|| Dijkstra::new(graph));
        let mut deadhead =
            |from, to| search.path(from, to).into_iter().flatten().map(|link| Step { link, task: None });
        let mut steps = Vec::new();
        let mut at = model.problem.depots[trip.ends[0]].leave;
        for stop in trip.stops {
            let mode = model.mode(stop.mode);
            steps.extend(deadhead(at, graph.link(mode.link).tail));
            steps.push(Step { link: mode.link, task: stop.lane.map(|lane| (mode.task, lane)) });
            at = graph.link(mode.link).head;
        }
        steps.extend(deadhead(at, model.problem.depots[trip.ends[1]].arrive));
        DrivenTrip { steps, starts: trip.starts }
    }
}

fn is_single_truck(model: &Model, team: &Team) -> bool {
    team.members().size() * team.truck.spec(model).trucks_abreast == 1
}

struct ScheduledTrip<'t> {
    trip: &'t Trip,
    /// As in [`DrivenTrip::starts`].
    starts: Vec<Millis>,
}

/// A team's trips in the order of their first runs.
fn schedule<'t>(model: &Model, team: &'t Team) -> Vec<ScheduledTrip<'t>> {
    let truck_type = team.truck.spec(model);
    if model.constraints.has(Rule::Cycle) {
        let mut slots = vec![Slot::default(); team.trips.len()];
        let totals = team.trips.iter().map(|trip| &trip.totals);
        timetable::schedule_cycles(&model.constraints, truck_type, totals, &mut slots);
        let scheduled = slots.iter().map(|slot| ScheduledTrip {
            trip: &team.trips[slot.trip],
            starts: (0..slot.runs as i64).map(|run| slot.start + Millis(run * slot.period.0)).collect(),
        });
        return scheduled.collect();
    }
    let scheduled = team.trips.iter().zip(team.starts(model)).map(|(trip, start)| {
        // A crew that has reloaded sets out together, so that no truck has to wait on the road.
        let sets_out_together = truck_type.reloads && trip.crew.size() * truck_type.trucks_abreast > 1;
        ScheduledTrip { trip, starts: if sets_out_together { vec![start] } else { Vec::new() } }
    });
    scheduled.collect()
}

/// A trip as one real truck of its crew drives it.
struct TruckTrip {
    ends: [usize; 2],
    stops: Vec<Stop>,
    starts: Vec<Millis>,
}

#[derive(Clone, Copy)]
struct Stop {
    mode: ModeId,
    /// `None` where the road is too narrow to need this truck, which only follows its crew.
    lane: Option<usize>,
}

/// The trips of one real truck: the one at `place_abreast` among those that make up the team's truck `member`.
fn trips_of_truck(
    model: &Model,
    truck_type: &TruckType,
    schedule: &[ScheduledTrip],
    member: usize,
    place_abreast: usize,
) -> Vec<TruckTrip> {
    let mut trips: Vec<TruckTrip> = Vec::new();
    for ScheduledTrip { trip, starts } in schedule {
        let Some(place_in_crew) = trip.crew.members().position(|other| other == member) else { continue };
        let lane = place_in_crew * truck_type.trucks_abreast + place_abreast;
        let stop = |&mode: &ModeId| Stop { mode, lane: (lane < model.task_in(mode).width).then_some(lane) };
        let mut own = TruckTrip {
            ends: trip.ends,
            stops: trip.modes.iter().map(stop).collect(),
            starts: starts.clone(),
        };
        // A truck with no lane on a trip stays behind, unless the trip takes it to another depot.
        if own.ends[0] == own.ends[1] && own.stops.iter().all(|stop| stop.lane.is_none()) {
            continue;
        }
        own.skip_detours(model, truck_type.profile);
        match trips.last_mut() {
            Some(previous) if !truck_type.reloads && previous.can_run_into(model, truck_type, &own) => {
                previous.stops.append(&mut own.stops);
            }
            _ => trips.push(own),
        }
    }
    trips
}

impl TruckTrip {
    /// Drops the stops at which the truck has no lane, unless following its crew along them is quicker.
    fn skip_detours(&mut self, model: &Model, profile: usize) {
        let mut kept = Vec::new();
        let mut from = model.depots[self.ends[0]].leave;
        for stretch in self.stops.split_inclusive(|stop| stop.lane.is_some()) {
            let (followed, served) = match stretch.split_last() {
                Some((last, followed)) if last.lane.is_some() => (followed, Some(*last)),
                _ => (stretch, None),
            };
            let to = served.map_or(model.depots[self.ends[1]].arrive, |stop| model.mode(stop.mode).entry);
            if !followed.is_empty() {
                let following = duration_along(model, from, followed, to, profile);
                if !can_drive_within(model, from, to, following, profile) {
                    kept.extend(followed);
                }
            }
            if let Some(stop) = served {
                kept.push(stop);
                from = model.mode(stop.mode).exit;
            }
        }
        self.stops = kept;
    }

    /// Whether going straight from this trip's work to the next one's is no slower than going by the depot.
    fn can_run_into(&self, model: &Model, truck_type: &TruckType, next: &Self) -> bool {
        let Some(last) = self.stops.last() else { return false };
        let Some(first) = next.stops.first() else { return false };
        let profile = truck_type.profile;
        let from = model.mode(last.mode).exit;
        let to = model.mode(first.mode).entry;
        let depot = model.depots[next.ends[0]];
        let by_depot = model.deadhead(from, depot.arrive, profile) + model.deadhead(depot.leave, to, profile);
        can_drive_within(model, from, to, by_depot.duration + truck_type.turnaround, profile)
    }
}

/// The time from an exit to an entry along some stops, at the speed of serving them.
fn duration_along(model: &Model, from: Exit, stops: &[Stop], to: Entry, profile: usize) -> Millis {
    let mut travel = Travel::default();
    let mut at = from;
    for stop in stops {
        let mode = model.mode(stop.mode);
        travel += model.deadhead(at, mode.entry, profile) + model.service(stop.mode, profile);
        at = mode.exit;
    }
    (travel + model.deadhead(at, to, profile)).duration
}

fn can_drive_within(model: &Model, from: Exit, to: Entry, limit: Millis, profile: usize) -> bool {
    let direct = model.deadhead(from, to, profile);
    direct.cost < UNREACHABLE.into() && direct.duration <= limit
}
