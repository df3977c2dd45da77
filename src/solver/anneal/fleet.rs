//! Changes to the fleet, between two rounds of annealing: spare trucks and trips, other types, fewer trucks.

use super::Search;
use crate::problem::timetable::{Crew, RETURN_INDEX};
use crate::rules::{Cost, Load, Millis, Objective, Penalty};
use crate::solver::depot_usage;
use crate::solver::model::Model;
use crate::solver::moves::trip_packing::TripPacker;
use crate::solver::rng::Rng;
use crate::solver::score::Score;
use crate::solver::solution::{Solution, Team, Trip, Truck, idle_trucks, reassignable};
use crate::solver::state::stop_table::Subproblem;

/// The most idle trucks of one type at one depot that a share is offered.
const SPARES: usize = 2;
/// The fleet shrinks until this much of the effort is used, by tries that each get this much at a time.
const SHRINKING: (f64, f64) = (0.6, 0.07);
/// A try goes on while each spell leaves no more than this share of what was broken before it.
const HEADWAY: f64 = 0.7;
const FAILURES: usize = 2;
/// A large plan is packed into fewer days after each of so many spells, from this one on.
const SPELLS: (usize, usize) = (20, 4);
/// The search is trusted to make up this share of the fleet's time, less as its own runs out, until this spell.
const MADE_UP: (f64, usize) = (0.008, 17);
const YARD_TRIES: usize = 4;

/// How many more trucks may be put to work.
pub struct Idle {
    by_type: Vec<usize>,
    by_yard: Vec<usize>,
}

/// Gives each team an empty trip if it may make one more, and the share a few of the idle trucks.
pub fn add_spares(model: &Model, share: &mut Subproblem, idle: &mut Idle, rng: &mut Rng) {
    for team in &mut share.teams {
        let (kind, members) = (team.truck.spec(model), team.members());
        if team.trips.len() < kind.max_trips && (kind.reloads || members.size() > 1) {
            let place = rng.below(team.trips.len() + 1).max(usize::from(team.is_underway(model)));
            let depot = team.trips.get(place).map_or(team.truck.depot, |next| next.ends[0]);
            let one = members.members().nth(rng.below(members.size())).unwrap_or(0);
            let crew =
                if rng.one_in(2) { Crew(1 << one) } else { team.trips[rng.below(team.trips.len())].crew };
            team.trips.insert(place, Trip::new(model, team.truck, [depot; 2], crew, Vec::new()));
        }
    }
    let mut offered = Truck::all(model);
    rng.shuffle(&mut offered);
    offered.retain(|truck| idle.by_type[truck.truck_type] > 0 || truck.spec(model).known_team.is_none());
    let mut spare = offered.repeat(if offered.len() > 2 { 1 } else { SPARES });
    spare.retain(|truck| {
        let left = [
            &mut idle.by_type[truck.truck_type],
            &mut idle.by_yard[depot_usage::supply_of(model, truck.depot)],
        ];
        let is_there = left.iter().all(|left| **left > 0);
        left.into_iter().for_each(|left| *left -= usize::from(is_there));
        is_there
    });
    share.teams.extend(spare.into_iter().map(|truck| Team::idle(model, truck)));
}

/// Gives each idle truck the end of the longest day. One road at a time would never pay for its way out.
pub fn call_up(model: &Model, solution: &mut Solution) {
    for truck in Truck::all(model) {
        while let (idle @ 1.., true) = (
            idle_trucks(model, &solution.teams)[truck.truck_type],
            depot_usage::free_places(model, &solution.teams)[depot_usage::supply_of(model, truck.depot)] > 0,
        ) {
            let mut budget =
                reassignable(model, &solution.teams) / idle.min(solution.teams.len()).max(1) as i64 / 2;
            let Some(giver) =
                solution.teams.iter_mut().max_by_key(|team| team.evaluate(model).finishes[RETURN_INDEX])
            else {
                return;
            };
            let (last, mut room) = (&giver.trips[giver.trips.len() - 1], truck.spec(model).capacity);
            let fitting = last.modes.iter().rev().take(last.modes.len() / 2).take_while(|&&mode| {
                let task = model.task_in(mode);
                (budget, room) = (budget - task.reassigned(truck.spec(model).known_team), room - task.load);
                budget >= 0 && room >= Load::ZERO && truck.may_do(model, task, 1)
            });
            let given = last.modes[last.modes.len() - fitting.count()..].to_vec();
            if given.is_empty() {
                break;
            }
            *giver = giver.edited(model, giver.truck, |trip| {
                trip.modes.strip_suffix(&given[..]).unwrap_or(&trip.modes).to_vec()
            });
            solution.teams.push(Team::new(model, truck, vec![Trip::lone(model, truck, given)]));
        }
    }
}

/// The same day on another type of truck, if that may do it.
fn retyped(model: &Model, team: &Team, kind: usize) -> Option<Team> {
    let (new, truck) = (&model.problem.fleet[kind], Truck { truck_type: kind, ..team.truck });
    let may_drive =
        |trip: &Trip| trip.modes.iter().all(|&mode| new.may_do(model.task_in(mode), trip.crew.size()));
    let fits = kind != team.truck.truck_type
        && new.known_team.or(team.truck.spec(model).known_team).is_none()
        && new.may_use(truck.depot)
        && team.trips.len() <= new.max_trips
        && team.trips.iter().all(may_drive);
    fits.then(|| team.edited(model, truck, |trip| trip.modes.clone()))
}

/// Gives a team another type, from the idle trucks or by a swap, if `accept` likes the new score.
fn retype(
    model: &Model,
    solution: &mut Solution,
    index: usize,
    kind: usize,
    other: Option<usize>,
    accept: impl Fn(Score, Score) -> bool,
) {
    let own = &solution.teams[index];
    let swapped =
        other.map(|other| Some((other, retyped(model, &solution.teams[other], own.truck.truck_type)?)));
    let (Some(team), None | Some(Some(_))) = (retyped(model, own, kind), &swapped) else { return };
    let (before, mut changes) = (solution.score(model), Vec::from_iter(swapped.flatten()));
    changes.push((index, team));
    let mut exchange = |solution: &mut Solution| {
        changes.iter_mut().for_each(|(index, team)| std::mem::swap(&mut solution.teams[*index], team))
    };
    exchange(solution);
    let used = |kind: usize| {
        solution
            .teams
            .iter()
            .filter(|team| team.truck.truck_type == kind)
            .map(|team| team.members().size())
            .sum::<usize>()
    };
    let are_there = model
        .problem
        .fleet
        .iter()
        .enumerate()
        .all(|(kind, own)| own.count.is_none_or(|count| used(kind) <= count));
    if !are_there || !accept(solution.score(model), before) {
        exchange(solution);
    }
}

/// Bases a team at another yard, or has it reload at one, if that gives a better plan.
fn try_another_yard(model: &Model, solution: &mut Solution, rng: &mut Rng) {
    let (index, depot) = (rng.below(solution.teams.len()), rng.below(model.depots.len()));
    let (team, before) = (&solution.teams[index], solution.score(model));
    let reload = rng.below(team.trips.len());
    let truck = if reload == 0 { Truck { depot, ..team.truck } } else { team.truck };
    if !truck.spec(model).may_use(truck.depot)
        || team.modes().any(|mode| model.task_in(mode).depot.is_some_and(|own| own != truck.depot))
    {
        return;
    }
    let stop = |place: usize, old: usize| {
        if place == reload || (reload == 0 && old == team.truck.depot) { depot } else { old }
    };
    let trips = team.trips.iter().enumerate().map(|(place, trip)| {
        Trip::new(
            model,
            truck,
            [stop(place, trip.ends[0]), stop(place + 1, trip.ends[1])],
            trip.crew,
            trip.modes.clone(),
        )
    });
    let moved = Team::new(model, truck, trips.collect());
    let old = std::mem::replace(&mut solution.teams[index], moved);
    if solution.score(model) >= before {
        solution.teams[index] = old;
    }
}

pub fn try_other_trucks(model: &Model, solution: &mut Solution, rng: &mut Rng) {
    if model.constraints.needs().depot_totals && model.depots.len() > 1 && !solution.teams.is_empty() {
        (0..YARD_TRIES).for_each(|_| try_another_yard(model, solution, rng));
    }
    if model.problem.fleet.len() > 1 && !solution.teams.is_empty() {
        let [index, other] = [(); 2].map(|()| rng.below(solution.teams.len()));
        retype(model, solution, index, rng.below(model.problem.fleet.len()), None, |new, old| new < old);
        retype(model, solution, index, solution.teams[other].truck.truck_type, Some(other), |new, old| {
            new < old
        });
    }
}

/// Gives each day to the smallest truck that does it as well.
pub fn downsize(model: &Model, solution: &mut Solution) {
    let fleet = &model.problem.fleet;
    for (index, kind) in
        (0..solution.teams.len()).flat_map(|index| (0..fleet.len()).map(move |kind| (index, kind)))
    {
        let is_smaller = fleet[kind].capacity < solution.teams[index].truck.spec(model).capacity;
        retype(model, solution, index, kind, None, |new, old| new < old || (is_smaller && new == old));
    }
}

impl Search<'_> {
    /// Under `Trucks`, no idle truck is called up while the rules are kept.
    pub(super) fn idle<'t>(&self, teams: impl IntoIterator<Item = &'t Team> + Clone) -> Idle {
        let is_closed = self.model.problem.objective == Objective::Trucks
            && self.best.0.keeps_the_rules()
            && self.best.0.undone == 0;
        let by_type =
            idle_trucks(self.model, teams.clone()).into_iter().map(|idle| if is_closed { 0 } else { idle });
        Idle { by_type: by_type.collect(), by_yard: depot_usage::free_places(self.model, teams) }
    }

    /// One cooling, in which the trips are now and then dealt into as few days as will soon hold them.
    pub(super) fn cool_and_repack(&mut self) {
        let (model, mut solution, begun) = (self.model, self.best.1.clone(), self.clock.progress());
        let start = self.settings.keep_cold(SPELLS.0);
        let cooled = |share: f64| start + (1.0 - start) * share;
        for spell in 1..=SPELLS.0 {
            let [from, to] = [spell - 1, spell].map(|spell| spell as f64 / SPELLS.0 as f64);
            solution =
                self.cool_in_regions(solution, cooled(from)..cooled(to), begun + (1.0 - begun) * to, |_| {
                    false
                });
            let (score, trust) = (
                self.offer(&solution),
                MADE_UP.0 * MADE_UP.1.saturating_sub(spell) as f64 / MADE_UP.1 as f64,
            );
            let tolerance = Millis(
                (trust * (model.constraints.shift.limit.0 as f64) * solution.teams.len() as f64) as i64,
            );
            let packer =
                TripPacker::new(model, &solution).filter(|_| spell >= SPELLS.1 && !self.clock.is_over());
            let is_better = |(packed, late): &(Solution, Millis)| {
                let is_there = model.problem.fleet[packed.teams[0].truck.truck_type]
                    .count
                    .is_none_or(|count| packed.teams.len() <= count);
                is_there
                    && (packed.teams.len() < solution.teams.len()
                        || (score.violations.limits > Penalty::lateness(tolerance.max(*late))))
            };
            if let Some((packed, _)) =
                packer.and_then(|packer| packer.fewest(tolerance, &mut self.rng)).filter(is_better)
            {
                solution = packed;
            }
        }
        self.mend(solution);
    }

    /// Takes one truck away, and holds the fleet there until the rules are kept again.
    pub(super) fn shrink_fleet(&mut self) {
        let mut failures = 0;
        while failures < FAILURES && self.clock.progress() < SHRINKING.0 && self.best.0.keeps_the_rules() {
            let (trucks, mut broken) = (self.best.0.trucks, f64::MAX);
            let Some(mut solution) = self.without_a_team(failures) else { return };
            while self.best.0.trucks >= trucks && self.clock.progress() < SHRINKING.0 {
                let until = self.clock.progress() + SHRINKING.1;
                solution = self.cool_in_regions(solution, 0.2..1.0, until, |best| best.trucks < trucks);
                let score = solution.score(self.model);
                let left = score.violations.limits.points() * self.model.cost_per_milli
                    + score.overload.0 as f64 * self.settings.overload_rate;
                if left >= HEADWAY * std::mem::replace(&mut broken, left) {
                    break;
                }
            }
            failures = if self.best.0.trucks < trucks { 0 } else { failures + 1 };
        }
    }

    /// The best plan with one of its least busy teams disbanded, if the others may do that work.
    fn without_a_team(&mut self, passed_over: usize) -> Option<Solution> {
        let (model, best) = (self.model, self.best.1.clone());
        let mut order: Vec<_> = (0..best.teams.len()).filter(|_| best.teams.len() > 1).collect();
        order.sort_by_key(|&team| {
            best.teams[team].trips.iter().map(|trip| trip.totals.travel.cost).sum::<Cost>()
        });
        order.into_iter().skip(passed_over).take(4).find_map(|victim| {
            let mut share = Subproblem::whole(&best);
            share.unrouted = share.teams.swap_remove(victim).tasks(model).collect();
            self.lateness_rate = model.cost_per_milli;
            self.raise(vec![share], 0.0..0.0, 0.0)
                .pop()
                .filter(|(score, _)| score.undone <= self.best.0.undone)
                .map(|(_, solution)| solution)
        })
    }
}
