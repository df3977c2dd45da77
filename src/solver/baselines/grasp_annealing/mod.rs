//! Omer's method: a randomised greedy construction, then annealing over five exchanges between routes.

use super::TRUCK;
use super::progress::ProgressMeter;
use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{SingleTrip, insert_cheapest, schedule};
use crate::problem::TaskId;
use crate::rules::{Cost, Load, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::Solution;
use rayon::prelude::*;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time],
    rules: FLEET_RULES.and(&[Rule::Capacity, Rule::ServeFirst]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

/// How many tasks each move takes from the first route, and from the second.
const MOVES: [(usize, usize); 5] = [(1, 0), (1, 1), (2, 1), (3, 1), (3, 2)];
/// The share of the range of costs that the candidate list covers.
const GREED: f64 = 0.5;
/// In typical links, at the start and the end of a run.
const HEAT: (f64, f64) = (0.9, 0.06);
/// A run has about this many steps times the square of its tasks, if the effort holds more than one.
const RUN: f64 = 120.0;
const ROUND: u64 = 256;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let (gauge, mut rng) = (ProgressMeter::new(budget, 15.0), Rng::new(budget.seed));
    let lanes: Vec<_> = (0..if budget.iterations.is_some() { 2 } else { rayon::current_num_threads() })
        .map(|_| rng.split())
        .collect();
    let best = lanes
        .into_par_iter()
        .map(|rng| restarts(model, &gauge, rng))
        .min_by_key(|(cost, _)| *cost)
        .unwrap_or_default();
    schedule(
        model,
        best.1
            .into_iter()
            .filter(|route| !route.is_empty())
            .map(|route| SingleTrip::new(model, TRUCK, route))
            .collect(),
    )
}

fn restarts(model: &Model, gauge: &ProgressMeter, mut rng: Rng) -> (Cost, Vec<Vec<ModeId>>) {
    let (mut best, mut steps, length) =
        ((Cost(i64::MAX), Vec::new()), 0, RUN * (model.problem.tasks.len() as f64).powi(2));
    loop {
        let (mut routes, first, begun) =
            (Routes::new(model, construct(model, &mut rng)), steps, gauge.report(steps));
        loop {
            if routes.total < best.0 {
                best = (routes.total, routes.modes.clone());
            }
            let progress = gauge.report(steps);
            if progress >= 1.0 {
                return best;
            }
            let cooled = ((steps - first) as f64 / length).max((progress - begun) / (1.0 - begun));
            if cooled >= 1.0 {
                break;
            }
            let temperature = model.mean_link_cost * HEAT.0 * (HEAT.1 / HEAT.0).powf(cooled);
            for step in 0..ROUND as usize {
                routes.attempt(
                    MOVES[step % MOVES.len()],
                    Cost((temperature * -rng.fraction().ln()) as i64),
                    &mut rng,
                );
                if routes.total < best.0 && cooled > 0.3 {
                    best = (routes.total, routes.modes.clone());
                }
            }
            steps += ROUND;
        }
    }
}

/// Goes on with a random one of the cheaper tasks among the nearest that fit.
fn construct(model: &Model, rng: &mut Rng) -> Vec<Vec<ModeId>> {
    let (mut left, mut routes) = (model.problem.task_ids().collect::<Vec<_>>(), vec![Vec::new()]);
    while !left.is_empty() {
        let (mut route, mut room, mut at) = (Vec::new(), TRUCK.spec(model).capacity, model.depots[0].leave);
        loop {
            let fits = |task: TaskId| model.problem.task(task).load <= room || route.is_empty();
            let listed = model.successors[at.index()].iter().map(|&(mode, gap)| (gap, mode));
            let mut options: Vec<_> = listed
                .filter(|&(_, mode)| {
                    fits(model.task_of(mode)) && left.binary_search(&model.task_of(mode)).is_ok()
                })
                .collect();
            if options.is_empty() {
                let modes = left.iter().filter(|&&task| fits(task)).flat_map(|&task| model.modes_of(task));
                options.extend(modes.map(|mode| (model.distances[0].get(at, model.mode(mode).entry), mode)));
            }
            let nearest = options.iter().map(|option| option.0).min();
            let mut listed: Vec<_> = options
                .into_iter()
                .filter(|option| Some(option.0) == nearest)
                .map(|(_, mode)| (model.service(mode, 0).cost.0 as f64, mode))
                .collect();
            let [low, high] =
                [f64::min, f64::max].map(|pick| listed.iter().map(|own| own.0).reduce(pick).unwrap_or(0.0));
            listed.retain(|own| own.0 <= low + GREED * (high - low));
            let Some(&(_, mode)) = listed.get(rng.below(listed.len())) else { break };
            left.retain(|&task| task != model.task_of(mode));
            (room, at) = (room.over(model.load_of(mode)), model.mode(mode).exit);
            route.push(mode);
        }
        routes.push(route);
    }
    routes
}

/// One more route than was built is kept empty, for a move to fill.
struct Routes<'a> {
    model: &'a Model<'a>,
    modes: Vec<Vec<ModeId>>,
    sums: Vec<(Cost, Load)>,
    owners: Vec<usize>,
    total: Cost,
    drafts: [Vec<ModeId>; 2],
    moved: [Vec<ModeId>; 2],
}

impl<'a> Routes<'a> {
    fn new(model: &'a Model<'a>, modes: Vec<Vec<ModeId>>) -> Self {
        let (sums, owners) = (vec![Default::default(); modes.len()], vec![0; model.problem.tasks.len()]);
        let mut routes = Self {
            model,
            modes,
            sums,
            owners,
            total: Cost::ZERO,
            drafts: Default::default(),
            moved: Default::default(),
        };
        (0..routes.modes.len()).for_each(|route| routes.book(route));
        routes
    }

    fn book(&mut self, route: usize) {
        let (model, modes) = (self.model, &self.modes[route]);
        modes.iter().for_each(|&mode| self.owners[model.task_of(mode).index()] = route);
        let sums = (cost(model, modes), modes.iter().map(|&mode| model.load_of(mode)).sum());
        self.total += sums.0 - std::mem::replace(&mut self.sums[route], sums).0;
    }

    fn attempt(&mut self, (given, taken): (usize, usize), allowance: Cost, rng: &mut Rng) {
        let (model, task) = (self.model, TaskId::from(rng.below(self.owners.len())));
        let around = &model.successors
            [model.mode(model.nth_mode(task, rng.below(model.problem.task(task).modes.len()))).exit.index()];
        let near = around
            .get(rng.below_favouring_small(around.len()))
            .map(|&(mode, _)| model.task_of(mode))
            .filter(|_| !rng.one_in(4));
        let pair = [
            self.owners[task.index()],
            near.map_or_else(|| rng.below(self.modes.len()), |near| self.owners[near.index()]),
        ];
        if pair[0] == pair[1] {
            // With one route, or between two that are full, only the route improvement is left.
            if rng.one_in(200) {
                polish(model, &mut self.modes[pair[0]]);
                self.book(pair[0]);
            }
            return;
        }
        for (side, (count, start)) in
            [(given, Some(task)), (taken, near.filter(|_| rng.one_in(2)))].into_iter().enumerate()
        {
            let (route, own) = (&mut self.drafts[side], &self.modes[pair[side]]);
            route.clone_from(own);
            self.moved[side].clear();
            let mut place = start
                .and_then(|start| own.iter().position(|&mode| model.task_of(mode) == start))
                .unwrap_or_else(|| rng.below(own.len()));
            for _ in 0..count.min(own.len()) {
                self.moved[side].push(route.remove(place.min(route.len() - 1)));
                place = if rng.one_in(6) { rng.below(route.len()) } else { place };
            }
        }
        let loads =
            self.moved.each_ref().map(|moved| moved.iter().map(|&mode| model.load_of(mode)).sum::<Load>());
        if (0..2)
            .any(|side| self.sums[pair[side]].1 - loads[side] + loads[1 - side] > TRUCK.spec(model).capacity)
        {
            return;
        }
        let ceiling = self.sums[pair[0]].0 + self.sums[pair[1]].0 + allowance;
        for (route, incoming) in self.drafts.iter_mut().zip(self.moved.iter().rev()) {
            for &mode in incoming {
                insert_cheapest(model, TRUCK, route, model.task_of(mode));
            }
        }
        let price = |drafts: &[Vec<ModeId>; 2]| cost(model, &drafts[0]) + cost(model, &drafts[1]);
        let rough = price(&self.drafts);
        let is_worth_polishing = rough <= ceiling + Cost(model.mean_link_cost as i64)
            && rng.one_in(1 + (self.drafts[0].len() + self.drafts[1].len()) / 4);
        self.drafts.iter_mut().filter(|_| is_worth_polishing).for_each(|route| polish(model, route));
        if rough <= ceiling || (is_worth_polishing && price(&self.drafts) <= ceiling) {
            for (side, route) in pair.into_iter().enumerate() {
                std::mem::swap(&mut self.modes[route], &mut self.drafts[side]);
                self.book(route);
            }
        }
    }
}

fn cost(model: &Model, route: &[ModeId]) -> Cost {
    let DepotEnds { leave, arrive } = model.depots[0];
    let (at, cost) = route.iter().fold((leave, Cost::ZERO), |(at, cost), &mode| {
        (
            model.mode(mode).exit,
            cost + model.distances[0].get(at, model.mode(mode).entry).into() + model.service(mode, 0).cost,
        )
    });
    if route.is_empty() {
        cost
    } else {
        cost + model.distances[0].get(at, arrive).into() + model.problem.route_cost
    }
}

/// The route improvement: cuts a route at two or three points, and keeps any better order of the pieces.
fn polish(model: &Model, route: &mut [ModeId]) {
    const LONGEST_PIECE: usize = 4;
    let exit = |route: &[ModeId], cut: usize| {
        cut.checked_sub(1).map_or(model.depots[0].leave, |before| model.mode(route[before]).exit)
    };
    let entry = |route: &[ModeId], cut: usize| {
        route.get(cut).map_or(model.depots[0].arrive, |&next| model.mode(next).entry)
    };
    let gap = |from, to| Cost::from(model.distances[0].get(from, to));
    let link = |route: &[ModeId], from: usize, to: usize| gap(exit(route, from), entry(route, to));
    for (a, b) in
        (0..route.len()).flat_map(|a| (a + 1..=route.len()).map(move |b| (a, b))).collect::<Vec<_>>()
    {
        let (ends, other) = (link(route, a, a) + link(route, b, b), |mode: ModeId| {
            model.modes_of(model.task_of(mode)).find(|&own| own != mode)
        });
        if let (true, Some(first), Some(last)) =
            (model.reversible || b == a + 1, other(route[b - 1]), other(route[a]))
            && gap(exit(route, a), model.mode(first).entry)
                + gap(model.mode(last).exit, entry(route, b))
                + model.service(first, 0).cost
                < ends + model.service(route[b - 1], 0).cost
        {
            route[a..b].reverse();
            route[a..b].iter_mut().for_each(|mode| *mode = other(*mode).unwrap_or(*mode));
            continue;
        }
        // The piece from `a` to `b` changes places with the one from `b` to `c`.
        let furthest = if b - a <= LONGEST_PIECE { route.len() } else { route.len().min(b + LONGEST_PIECE) };
        let skipped = link(route, a, b);
        if let Some(c) = (b + 1..=furthest)
            .find(|&c| skipped + link(route, c, a) + link(route, b, c) < ends + link(route, c, c))
        {
            route[a..c].rotate_left(b - a);
        }
    }
}
