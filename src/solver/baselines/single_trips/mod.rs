//! What the methods that stop at single trips have in common: inserting a task, the two improving
//! moves of Haghani and of Noble, and a scheduler that puts the trips on trucks.

use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::{Cost, Load, Objective};
use crate::solver::Budget;
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::score::RouteEvaluation;
use crate::solver::solution::{Solution, Team, Trip, Truck, idle_trucks};
use std::cmp::Reverse;

/// A trip, and the truck that it was made for.
#[derive(Clone)]
pub struct Lone {
    pub truck: Truck,
    pub trip: Trip,
}

/// The detour for a task in a list of them, with its place and its mode.
#[inline]
pub fn cheapest_place(model: &Model, truck: Truck, modes: &[ModeId], task: TaskId) -> (Cost, usize, ModeId) {
    let (profile, DepotEnds { leave: mut from, arrive: home }) =
        (truck.spec(model).profile, model.depots[truck.depot]);
    let (gaps, mut best) = (&model.distances[profile], (Cost(i64::MAX), 0, model.nth_mode(task, 0)));
    for place in 0..=modes.len() {
        let next = modes.get(place).map(|&next| model.mode(next));
        let to = next.map_or(home, |next| next.entry);
        let direct = Cost::from(gaps.get(from, to));
        for id in model.modes_of(task) {
            let detour = Cost::from(gaps.get(from, model.mode(id).entry))
                + gaps.get(model.mode(id).exit, to).into()
                - direct;
            best = best.min((detour + model.service(id, profile).cost, place, id));
        }
        from = next.map_or(from, |next| next.exit);
    }
    best
}

impl Lone {
    pub fn new(model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self { truck, trip: Trip::lone(model, truck, modes) }
    }

    pub fn cost(&self, model: &Model) -> Cost {
        if self.trip.modes.is_empty() {
            Cost::ZERO
        } else {
            self.trip.totals.travel.cost + model.problem.route_cost
        }
    }

    /// Whether a truck that did nothing else would keep every rule.
    pub fn is_sound(&self, model: &Model) -> bool {
        let own = RouteEvaluation::of(
            model,
            self.truck.spec(model),
            [(&self.trip.totals, Crew::ALONE)].into_iter(),
        );
        own.overload == Load::ZERO && own.violations == Default::default()
    }

    /// With a task at its cheapest place, if that keeps the rules.
    pub fn with(&self, model: &Model, task: TaskId) -> Option<Self> {
        let own = model.problem.task(task);
        if !self.truck.may_do(model, own, 1)
            || self.trip.totals.load + own.load > self.truck.spec(model).capacity
        {
            return None;
        }
        let ((_, place, mode), mut modes) =
            (cheapest_place(model, self.truck, &self.trip.modes, task), self.trip.modes.clone());
        modes.insert(place, mode);
        Some(Self::new(model, self.truck, modes)).filter(|longer| longer.is_sound(model))
    }

    pub fn without(&self, model: &Model, task: TaskId) -> Self {
        Self::new(
            model,
            self.truck,
            self.trip.modes.iter().copied().filter(|&mode| model.task_of(mode) != task).collect(),
        )
    }
}

/// The largest type that may do a task and has not had its `count` of trips, at the nearest depot.
pub fn truck_for(model: &Model, task: TaskId, trips: &[Lone]) -> Option<Lone> {
    let lone = Truck::all(model)
        .into_iter()
        .filter(|truck| truck.may_do(model, model.problem.task(task), 1))
        .filter_map(|truck| {
            let mode = model.modes_from(task, truck.depot, truck.spec(model).profile).next()?;
            Some(Lone::new(model, truck, vec![mode]))
                .filter(|own| own.trip.totals.load <= truck.spec(model).capacity)
        });
    lone.min_by_key(|own| {
        let (kind, made) = (
            own.truck.spec(model),
            trips.iter().filter(|trip| trip.truck.truck_type == own.truck.truck_type).count(),
        );
        (kind.count.is_some_and(|count| made >= count), Reverse(kind.capacity), own.cost(model))
    })
}

/// One round of moving each task to a better place nearby or, with `exchanging`, of swapping it with
/// a near one. Tasks stay on trips of their own rank. Returns whether anything improved.
pub fn improve(model: &Model, budget: &Budget, trips: &mut Vec<Lone>, exchanging: bool) -> bool {
    const NEIGHBOURS: usize = 12;
    let mut owners = vec![None; model.problem.tasks.len()];
    for (index, own) in trips.iter().enumerate() {
        own.trip.modes.iter().for_each(|&mode| owners[model.task_of(mode).index()] = Some(index));
    }
    let mut has_improved = false;
    for task in model.problem.task_ids().take_while(|_| !budget.is_over()) {
        let Some(own) = owners[task.index()] else { continue };
        let (rest, rank) = (trips[own].without(model, task), model.problem.task(task).rank);
        let near = model
            .nearby_tasks(model.nth_mode(task, 0))
            .take(NEIGHBOURS)
            .filter(|&near| model.problem.task(near).rank == rank);
        let mut options: Vec<_> = near
            .filter_map(|near| Some((owners[near.index()]?, exchanging.then_some(near))))
            .chain([(own, None)])
            .collect();
        options.retain(|&(other, near)| near.is_some() == exchanging && (other != own || !exchanging));
        options.sort_unstable();
        options.dedup();
        let moves = options.into_iter().filter_map(|(other, near)| {
            let (first, second) = match near {
                Some(near) => (rest.with(model, near)?, trips[other].without(model, near).with(model, task)?),
                None if other == own => (rest.with(model, task)?, trips[own].clone()),
                None => {
                    (Some(rest.clone()).filter(|rest| rest.is_sound(model))?, trips[other].with(model, task)?)
                }
            };
            Some((
                trips[own].cost(model) + trips[other].cost(model) - first.cost(model) - second.cost(model),
                other,
                near,
                first,
                second,
            ))
        });
        if let Some((_, other, near, first, second)) =
            moves.max_by_key(|found| found.0).filter(|found| found.0 > Cost::ZERO)
        {
            (trips[other], trips[own], owners[task.index()], has_improved) =
                (second, first, Some(other), true);
            near.into_iter().for_each(|near| owners[near.index()] = Some(own));
        }
    }
    trips.retain(|own| !own.trip.modes.is_empty());
    has_improved
}

/// First fit, the most urgent and the longest trips first. A trip that fits nowhere makes some truck late.
pub fn schedule(model: &Model, mut trips: Vec<Lone>) -> Solution {
    let constraints = &model.constraints;
    trips.sort_by_key(|Lone { trip, .. }| {
        let due = constraints
            .deadline
            .by_rank
            .iter()
            .zip(trip.totals.finishes)
            .filter(|&(_, last)| last > 0)
            .map(|(&due, _)| due)
            .min();
        (constraints.cycle.of(&trip.totals), due, Reverse(trip.totals.travel.cost))
    });
    let (mut teams, shares_trucks) = (Vec::<Team>::new(), model.problem.objective == Objective::Trucks);
    for Lone { truck, trip } in trips {
        let idle = idle_trucks(model, &teams);
        let fresh = Truck::all(model).into_iter().filter(|own| idle[own.truck_type] > 0).map(|truck| Team {
            truck,
            trips: Vec::new(),
            compactness_penalty: Cost::ZERO,
        });
        let offers =
            teams.iter().cloned().enumerate().chain(fresh.map(|team| (teams.len(), team))).filter_map(
                |(index, mut team)| {
                    let (before, is_new) = (team.evaluate(model), team.trips.is_empty());
                    let may = team.trips.len() < team.truck.spec(model).max_trips
                        && trip.modes.iter().all(|&mode| team.truck.may_do(model, model.task_in(mode), 1));
                    team.trips.push(may.then(|| Trip::lone(model, team.truck, trip.modes.clone()))?);
                    let after = team.evaluate(model);
                    let harm = (
                        after.overload - before.overload,
                        after.violations.placement - before.violations.placement,
                        after.violations.limits - before.violations.limits,
                    );
                    Some((
                        (harm, is_new == shares_trucks, team.truck != truck, after.cost - before.cost),
                        index,
                        team,
                    ))
                },
            );
        match offers.min_by_key(|offer| offer.0) {
            Some((_, index, team)) if index < teams.len() => teams[index] = team,
            offer => teams.extend(offer.map(|offer| offer.2)),
        }
    }
    Solution { teams: teams.into_iter().map(|team| Team::new(model, team.truck, team.trips)).collect() }
}
