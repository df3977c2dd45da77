//! Turns teams into one route for each truck, with every link that it drives.

use super::distance_oracle::{Entry, Exit};
use super::model::{DepotEnds, ModeId, Model};
use super::solution::{Solution, Team, Trip};
use crate::graph::{Dijkstra, LinkId, UNREACHABLE};
use crate::problem::TaskId;
use crate::problem::timetable::{self, Slot};
use crate::rules::{Millis, Rule, Travel};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// One link driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub link: LinkId,
    /// The task that this does, and which of its lanes.
    pub task: Option<(TaskId, usize)>,
}

/// One drive from a depot to a depot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DrivenTrip {
    pub steps: Vec<Step>,
    /// When each run of it starts. With none, it runs once, as soon as it can.
    pub starts: Vec<Millis>,
}

/// One truck's day.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub truck_type: usize,
    /// Which truck it is, among those that work as one.
    pub seat: usize,
    pub depot: usize,
    pub trips: Vec<DrivenTrip>,
}

/// The searches of each profile, made when first needed.
pub struct RouteBuilder<'a> {
    model: &'a Model<'a>,
    searches: Vec<Option<Dijkstra<'a>>>,
}

/// A trip as one truck of its crew drives it. It has a lane on the tasks that need it.
struct Course {
    ends: [usize; 2],
    stops: Vec<(ModeId, Option<usize>)>,
    starts: Vec<Millis>,
}

pub fn routes(model: &Model, solution: &Solution) -> Vec<Route> {
    let by_team =
        solution.teams.par_iter().map_init(|| RouteBuilder::new(model), |tracer, team| tracer.routes(team));
    let mut routes: Vec<_> = by_team.flatten_iter().collect();
    routes.sort_by_key(|route| (route.truck_type, route.depot));
    routes
}

impl<'a> RouteBuilder<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, searches: model.distances.iter().map(|_| None).collect() }
    }

    fn routes(&mut self, team: &Team) -> Vec<Route> {
        let (kind, schedule) = (team.truck.spec(self.model), schedule(self.model, team));
        let seats = team
            .members()
            .members()
            .flat_map(|member| (0..kind.trucks_abreast).map(move |seat| (member, seat)));
        let routes = seats.map(|(member, seat)| {
            let own = schedule.iter().filter_map(|(trip, starts)| {
                let lane =
                    trip.crew.members().position(|other| other == member)? * kind.trucks_abreast + seat;
                let stops = trip
                    .modes
                    .iter()
                    .map(|&mode| (mode, (lane < self.model.task_in(mode).width).then_some(lane)));
                Some(Course { ends: trip.ends, stops: stops.collect(), starts: starts.clone() })
            });
            // A truck with no lane on a trip from home stays there.
            let own = own.filter(|course| {
                course.ends[0] != course.ends[1] || course.stops.iter().any(|stop| stop.1.is_some())
            });
            let mut courses: Vec<_> = own.map(|course| self.without_detours(course, kind.profile)).collect();
            if !kind.reloads {
                courses.dedup_by(|later, earlier| self.join(earlier, later, kind.profile, kind.turnaround));
            }
            let mut trips: Vec<_> =
                courses.into_iter().map(|course| self.drive(course, kind.profile)).collect();
            // Where it costs nothing, this also spares a driver from lifting the blade every other block.
            let is_free = self.model.constraints.has(Rule::Compact)
                && !self.model.tracks_ranks
                && team.members().size() * kind.trucks_abreast == 1;
            if self.model.constraints.has(Rule::ServeFirst) || is_free {
                serve_first(self.model, &mut trips);
            }
            Route { truck_type: team.truck.truck_type, seat, depot: team.truck.depot, trips }
        });
        routes.filter(|route| !route.trips.is_empty()).collect()
    }

    /// A lone truck's team with each of its roads served the first time that a trip drives it.
    pub fn serving_first(&mut self, team: Team) -> Team {
        let model = self.model;
        if team.members().size() * team.truck.spec(model).trucks_abreast > 1
            || !team.truck.spec(model).reloads && team.trips.len() > 1
        {
            return team;
        }
        let Some(route) = self.routes(&team).pop() else { return team };
        let trips = route.trips.iter().zip(schedule(model, &team)).map(|(outing, (trip, _))| {
            let served = outing.steps.iter().filter_map(|step| {
                model.modes_of(step.task?.0).find(|&mode| model.mode(mode).link == step.link)
            });
            trip.with(model, team.truck, served.collect())
        });
        Team { trips: trips.collect(), ..team }
    }

    /// A truck skips the roads on which it has no lane, unless following its crew is quicker.
    fn without_detours(&self, course: Course, profile: usize) -> Course {
        let model = self.model;
        let (mut stops, mut from) = (Vec::new(), model.depots[course.ends[0]].leave);
        for stretch in course.stops.split_inclusive(|stop| stop.1.is_some()) {
            let own = stretch.last().filter(|stop| stop.1.is_some());
            let to = own.map_or(model.depots[course.ends[1]].arrive, |stop| model.mode(stop.0).entry);
            let passed = &stretch[..stretch.len() - usize::from(own.is_some())];
            if !passed.is_empty()
                && !self.is_shortcut(from, to, self.by_way_of(from, passed, to, profile), profile)
            {
                stops.extend(passed);
            }
            stops.extend(own);
            from = own.map_or(from, |stop| model.mode(stop.0).exit);
        }
        Course { stops, ..course }
    }

    fn by_way_of(
        &self,
        mut at: Exit,
        passed: &[(ModeId, Option<usize>)],
        to: Entry,
        profile: usize,
    ) -> Millis {
        let mut travel = Travel::default();
        for &(id, _) in passed {
            travel +=
                self.model.deadhead(at, self.model.mode(id).entry, profile) + self.model.service(id, profile);
            at = self.model.mode(id).exit;
        }
        (travel + self.model.deadhead(at, to, profile)).duration
    }

    fn is_shortcut(&self, from: Exit, to: Entry, otherwise: Millis, profile: usize) -> bool {
        let direct = self.model.deadhead(from, to, profile);
        direct.cost < UNREACHABLE.into() && direct.duration <= otherwise
    }

    /// Goes straight from one trip's work to the next one's, if that is no slower than by the depot.
    fn join(&self, earlier: &mut Course, later: &mut Course, profile: usize, pause: Millis) -> bool {
        let (model, DepotEnds { leave, arrive }) = (self.model, self.model.depots[later.ends[0]]);
        let (Some(last), Some(first)) = (earlier.stops.last(), later.stops.first()) else { return false };
        let (from, to) = (model.mode(last.0).exit, model.mode(first.0).entry);
        let by_depot = (model.deadhead(from, arrive, profile) + model.deadhead(leave, to, profile)).duration;
        let joins = self.is_shortcut(from, to, by_depot + pause, profile);
        if joins {
            earlier.stops.append(&mut later.stops);
        }
        joins
    }

    /// Fills in the deadhead between the stops.
    fn drive(&mut self, course: Course, profile: usize) -> DrivenTrip {
        let (model, graph) = (self.model, &self.model.problem.profiles[profile].graph);
        let search = self.searches[profile].get_or_insert_with(|| Dijkstra::new(graph));
        let mut deadhead =
            |from, to| search.path(from, to).into_iter().flatten().map(|link| Step { link, task: None });
        let (mut steps, mut at) = (Vec::new(), model.problem.depots[course.ends[0]].leave);
        for (id, lane) in course.stops {
            let mode = model.mode(id);
            steps.extend(deadhead(at, graph.link(mode.link).tail));
            steps.push(Step { link: mode.link, task: lane.map(|lane| (mode.task, lane)) });
            at = graph.link(mode.link).head;
        }
        steps.extend(deadhead(at, model.problem.depots[course.ends[1]].arrive));
        DrivenTrip { steps, starts: course.starts }
    }
}

/// The trips in the order of their first runs, each with its starts under cycles.
fn schedule<'t>(model: &Model, team: &'t Team) -> Vec<(&'t Trip, Vec<Millis>)> {
    if !model.constraints.has(Rule::Cycle) {
        // A crew that has reloaded sets out together, and not to wait on the road.
        let (kind, starts) = (team.truck.spec(model), team.starts(model));
        let is_joint = |trip: &Trip| kind.reloads && trip.crew.size() * kind.trucks_abreast > 1;
        return team
            .trips
            .iter()
            .zip(starts)
            .map(|(trip, start)| (trip, Vec::from_iter(is_joint(trip).then_some(start))))
            .collect();
    }
    let mut slots = vec![Slot::default(); team.trips.len()];
    timetable::schedule_cycles(
        &model.constraints,
        team.truck.spec(model),
        team.trips.iter().map(|trip| &trip.totals),
        &mut slots,
    );
    let starts =
        |slot: &Slot| (0..slot.runs as i64).map(|run| slot.start + Millis(run * slot.period.0)).collect();
    slots.iter().map(|slot| (&team.trips[slot.trip], starts(slot))).collect()
}

/// Moves each pass to the first time that its trip drives the road with no rank still due before it.
fn serve_first(model: &Model, trips: &mut [DrivenTrip]) {
    let (problem, mut due_later) = (model.problem, 0u8);
    for trip in trips.iter_mut().rev() {
        let (steps, mut due) = (&mut trip.steps, Vec::new());
        let mut serving = FxHashMap::<LinkId, Vec<usize>>::default();
        for (place, step) in steps.iter().enumerate().rev() {
            due.push(due_later);
            let Some(task) = step.task.map(|(task, _)| problem.task(task)) else { continue };
            due_later |= 1 << task.rank;
            task.modes
                .iter()
                .filter(|_| task.width == 1)
                .for_each(|&link| serving.entry(link).or_default().push(place));
        }
        for (place, due) in due.into_iter().rev().enumerate() {
            let later =
                serving.get(&steps[place].link).filter(|_| steps[place].task.is_none()).into_iter().flatten();
            let is_free =
                |task: TaskId| model.constraints.class_order.after[problem.task(task).rank] & due == 0;
            let mut later = later.copied().filter(|&later| later > place);
            if let Some(later) = later.find(|&later| steps[later].task.is_some_and(|(task, _)| is_free(task)))
            {
                steps[place].task = steps[later].task.take();
            }
        }
    }
}
