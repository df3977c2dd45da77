//! Salazar-Aguilar's synchronised plowing: trucks go in fixed fleets, each as wide as its roads, and an
//! adaptive search moves roads between the fleets.

use super::TRUCK;
use super::progress::ProgressMeter;
use super::scope::{FLEET_RULES, Scope};
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::rules::{Cost, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip};

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Makespan],
    rules: FLEET_RULES.and(&[Rule::Echelon]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

const OPERATORS: usize = 5;
/// The weights start afresh after this many iterations.
const SEGMENT: u64 = 100;
/// A plan up to this much worse than the best may be accepted, this many times.
const LENIENCE: (f64, usize) = (1.1, 50);
const LONGEST_SEQUENCE: usize = 12;
/// So many of a route's roads are looked at for an earlier pass.
const LOOKS: usize = 8;

/// One trip for each fleet.
type Fleets = Vec<Trip>;

fn merit(fleets: &Fleets) -> (Cost, Cost) {
    let costs = || fleets.iter().map(|fleet| fleet.totals.travel.cost);
    (costs().max().unwrap_or_default(), costs().sum())
}

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let (gauge, rng) = (ProgressMeter::new(budget, 1.0), &mut Rng::new(budget.seed));
    let mut current = construct(model);
    let (mut best, mut iterations, mut lapses, mut record) = (current.clone(), 0, 0, [(0.0, 0.0); OPERATORS]);
    while !current.is_empty() && gauge.report(iterations) < 1.0 {
        let weights =
            record.map(|(successes, uses): (f64, f64)| (successes + 1.0) / (uses + OPERATORS as f64));
        let mut ball = rng.fraction() * weights.iter().sum::<f64>();
        let stops_here = |weight: &f64| {
            ball -= weight;
            ball <= 0.0
        };
        let (operator, mut failures) = (weights.iter().position(stops_here).unwrap_or(0), 0);
        while failures < 3 {
            let next = apply(model, &current, operator, rng).unwrap_or_else(|| current.clone());
            let improves = merit(&next) < merit(&current);
            let is_near = merit(&next) > merit(&current)
                && merit(&next).0.0 as f64 <= LENIENCE.0 * merit(&best).0.0 as f64;
            if improves || (is_near && lapses < rng.below(LENIENCE.1)) {
                (current, lapses) = (next, lapses + usize::from(!improves));
            }
            if merit(&current) < merit(&best) {
                best.clone_from(&current);
            }
            record[operator] = (record[operator].0 + f64::from(improves), record[operator].1 + 1.0);
            (failures, iterations) = (if improves { 0 } else { failures + 1 }, iterations + 1);
            record = if iterations % SEGMENT == 0 { Default::default() } else { record };
        }
    }
    Solution {
        teams: best
            .into_iter()
            .map(|fleet| Team::new(model, TRUCK, vec![fleet]))
            .filter(|team| !team.trips.is_empty())
            .collect(),
    }
}

/// The width of each fleet. The widest roads get one first, and then whichever width is most behind.
fn distribute(model: &Model) -> Vec<usize> {
    let mut work = [0.0; MAX_TEAM_SIZE + 1];
    model
        .problem
        .tasks
        .iter()
        .for_each(|task| work[task.width.min(MAX_TEAM_SIZE)] += model.problem.least_service(task).0 as f64);
    let (mut left, mut widths) =
        (TRUCK.spec(model).count.unwrap_or(1).min(MAX_TEAM_SIZE * model.problem.tasks.len()), Vec::new());
    loop {
        // Roads of some width or more can only be done by fleets at least that wide.
        let backlog = |width: usize| {
            work[width..].iter().sum::<f64>() / widths.iter().filter(|&&own| own >= width).count() as f64
        };
        let wanted = (1..=left.min(MAX_TEAM_SIZE))
            .filter(|&width| work[width] > 0.0)
            .max_by(|&a, &b| backlog(a).total_cmp(&backlog(b)));
        let Some(width) = wanted else { return widths };
        left -= width;
        widths.push(width);
    }
}

/// Seeds far apart, and then always the nearest road for the shortest route, the widest roads first.
fn construct(model: &Model) -> Fleets {
    let widths = distribute(model);
    let (mut routes, mut lengths) =
        (vec![Vec::<ModeId>::new(); widths.len()], vec![Cost::ZERO; widths.len()]);
    let mut is_done = vec![false; model.problem.tasks.len()];
    for width in (1..=MAX_TEAM_SIZE).rev() {
        let tasks = model.problem.task_ids().filter(|&task| model.problem.task(task).width == width);
        let mut left: Vec<_> = tasks.flat_map(|task| model.modes_from(task, 0, 0)).collect();
        while let Some(fleet) = (0..widths.len())
            .filter(|&fleet| widths[fleet] >= width && !left.is_empty())
            .min_by_key(|&fleet| lengths[fleet])
        {
            let from_depot = |mode: ModeId| {
                Cost::from(model.distances[0].get(model.depots[0].leave, model.mode(mode).entry))
            };
            let seeds = || routes.iter().filter_map(|route| route.first());
            let next = match routes[fleet].last() {
                None => left.iter().copied().max_by_key(|&mode| {
                    seeds().map(|&seed| model.deadhead_cost(seed, mode)).fold(from_depot(mode), Cost::min)
                }),
                Some(&last) => {
                    let mut near = model.successors[model.mode(last).exit.index()].iter().map(|near| near.0);
                    near.find(|mode| left.binary_search(mode).is_ok())
                        .or_else(|| left.iter().copied().min_by_key(|&mode| model.deadhead_cost(last, mode)))
                }
            };
            let Some(mode) = next else { break };
            lengths[fleet] += routes[fleet]
                .last()
                .map_or_else(|| from_depot(mode), |&last| model.deadhead_cost(last, mode))
                + model.service(mode, 0).cost;
            routes[fleet].push(mode);
            is_done[model.task_of(mode).index()] = true;
            left.retain(|&own| !is_done[model.task_of(own).index()]);
        }
    }
    routes
        .into_iter()
        .zip(widths)
        .map(|(modes, width)| {
            Trip::new(model, TRUCK, [0; 2], Crew(u16::MAX >> (MAX_TEAM_SIZE - width)), modes)
        })
        .collect()
}

/// The extra deadhead of putting a sequence at each place of a route. Nothing means that the route drives it anyway.
fn detours<'a>(
    model: &'a Model,
    route: &'a [ModeId],
    sequence: &'a [ModeId],
) -> impl Iterator<Item = (Cost, usize)> + 'a {
    let (first, last, gaps) =
        (model.mode(sequence[0]), model.mode(sequence[sequence.len() - 1]), &model.distances[0]);
    let along = Cost::from(model.problem.graph().link(first.link).weight);
    (0..=route.len()).map(move |place| {
        let from =
            place.checked_sub(1).map_or(model.depots[0].leave, |before| model.mode(route[before]).exit);
        let to = route.get(place).map_or(model.depots[0].arrive, |&next| model.mode(next).entry);
        let direct = Cost::from(gaps.get(from, to));
        (Cost::from(gaps.get(from, first.entry)) + along + gaps.get(last.exit, to).into() - direct, place)
    })
}

fn apply(model: &Model, fleets: &Fleets, operator: usize, rng: &mut Rng) -> Option<Fleets> {
    let by_length =
        |pick: i64| (0..fleets.len()).max_by_key(|&fleet| pick * fleets[fleet].totals.travel.cost.0);
    let (longest, shortest) = (by_length(1)?, by_length(-1)?);
    let from = if operator < 3 { longest } else { rng.below(fleets.len()) };
    let (route, start) = (&fleets[from].modes, rng.below(fleets[from].modes.len()));
    let count = if operator < 2 { 1 + rng.below(LONGEST_SEQUENCE) } else { 1 };
    let piece =
        |start: usize| route.get(start..route.len().min(start + count)).filter(|piece| !piece.is_empty());
    let is_wide_enough = |fleet: usize, piece: &[ModeId]| {
        piece.iter().all(|&mode| model.task_in(mode).width <= fleets[fleet].crew.size())
    };
    let others = |start: usize| {
        (0..fleets.len()).filter(move |&fleet| {
            fleet != from && piece(start).is_some_and(|piece| is_wide_enough(fleet, piece))
        })
    };
    let driven = |fleet: usize, start: usize| {
        detours(model, &fleets[fleet].modes, piece(start)?)
            .find(|detour| detour.0 <= Cost::ZERO)
            .map(|(_, place)| (start, fleet, place))
    };
    let mut looks = (0..LOOKS).map(|look| (start + look) % route.len().max(1));
    let (start, to, place) = match operator {
        0 => others(start)
            .filter_map(|fleet| Some((detours(model, &fleets[fleet].modes, piece(start)?).min()?, fleet)))
            .min()
            .map(|((_, place), fleet)| (start, fleet, place))?,
        1 => others(start)
            .nth(rng.below(others(start).count()))
            .map(|fleet| (start, fleet, rng.below(fleets[fleet].modes.len() + 1)))?,
        2 => others(start).find_map(|fleet| driven(fleet, start))?,
        3 => looks.find_map(|start| {
            others(start).find(|&fleet| fleet == shortest).and_then(|fleet| driven(fleet, start))
        })?,
        _ => looks.find_map(|start| driven(from, start).filter(|&(.., place)| place < start))?,
    };
    let (mut next, mut rest) = (fleets.clone(), route.clone());
    let moved: Vec<_> = rest.drain(start..start + piece(start)?.len()).collect();
    next[from] = fleets[from].with(model, TRUCK, rest);
    next[to] =
        next[to].with(model, TRUCK, [&next[to].modes[..place], &moved, &next[to].modes[place..]].concat());
    Some(next)
}
