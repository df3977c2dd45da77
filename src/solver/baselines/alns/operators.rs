//! The paper's five operators, N1 to N5. Each takes consecutive tasks off one route, and inserts them
//! into the route of a team that is wide enough.

use crate::rules::Cost;
use crate::solver::baselines::single_depot::{TRUCK, deadhead, entry_at, exit_before};
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::Trip;

const MAX_SEQUENCE_LENGTH: usize = 12;
/// N4 and N5 try so many consecutive tasks before they give up.
const TASKS_TRIED: usize = 8;

#[derive(Clone, Copy)]
pub enum Operator {
    /// N1: a sequence of the longest route goes to where it takes the least detour.
    BestInsertion,
    /// N2: a sequence of the longest route goes to a random position of a random route.
    RandomInsertion,
    /// N3: a task of the longest route goes to a route that drives along it anyway.
    RelieveLongest,
    /// N4: the shortest route takes over a task that it drives along anyway.
    LoadShortest,
    /// N5: a route serves a task the first time that it drives along it.
    ServeAtFirstPass,
}

impl Operator {
    pub const ALL: [Self; 5] = [
        Self::BestInsertion,
        Self::RandomInsertion,
        Self::RelieveLongest,
        Self::LoadShortest,
        Self::ServeAtFirstPass,
    ];

    /// The routes after one random move, or `None` if the tasks that were drawn allow no such move.
    pub fn apply(self, model: &Model, routes: &[Trip], rng: &mut Rng) -> Option<Vec<Trip>> {
        let cost_of = |&route: &usize| routes[route].totals.travel.cost;
        let longest = (0..routes.len()).max_by_key(cost_of)?;
        let shortest = (0..routes.len()).rev().min_by_key(cost_of)?;
        let route = match self {
            Self::BestInsertion | Self::RandomInsertion | Self::RelieveLongest => longest,
            Self::LoadShortest | Self::ServeAtFirstPass => rng.below(routes.len()),
        };
        let start = rng.below(routes[route].modes.len());
        let length = match self {
            Self::BestInsertion | Self::RandomInsertion => 1 + rng.below(MAX_SEQUENCE_LENGTH),
            Self::RelieveLongest | Self::LoadShortest | Self::ServeAtFirstPass => 1,
        };
        let sequence = Sequence::new(model, routes, route, start, length)?;
        match self {
            Self::BestInsertion => sequence.move_to_least_detour(),
            Self::RandomInsertion => sequence.move_at_random(rng),
            Self::RelieveLongest => sequence.hosts().find_map(|host| sequence.move_without_detour(host)),
            Self::LoadShortest => {
                let mut allowed = sequence.and_following_tasks().filter(|task| task.may_move_to(shortest));
                allowed.find_map(|task| task.move_without_detour(shortest))
            }
            Self::ServeAtFirstPass => sequence.and_following_tasks().find_map(Sequence::move_to_first_pass),
        }
    }
}

/// One or more consecutive tasks of a route.
#[derive(Clone, Copy)]
struct Sequence<'a> {
    model: &'a Model<'a>,
    routes: &'a [Trip],
    route: usize,
    start: usize,
    modes: &'a [ModeId],
}

impl<'a> Sequence<'a> {
    /// The sequence is cut short at the end of the route. `None` if that leaves it empty.
    fn new(
        model: &'a Model<'a>,
        routes: &'a [Trip],
        route: usize,
        start: usize,
        length: usize,
    ) -> Option<Self> {
        let all = &routes[route].modes;
        let modes = all.get(start..all.len().min(start + length))?;
        (!modes.is_empty()).then_some(Self { model, routes, route, start, modes })
    }

    /// Its first task and those that follow it, each alone. After the route's last comes its first.
    fn and_following_tasks(self) -> impl Iterator<Item = Self> {
        let Self { model, routes, route, start, .. } = self;
        let starts = (start..start + TASKS_TRIED).map(move |start| start % routes[route].modes.len());
        starts.filter_map(move |start| Self::new(model, routes, route, start, 1))
    }

    /// Whether this is another route, whose team is wide enough.
    fn may_move_to(self, host: usize) -> bool {
        let team_size = self.routes[host].crew.size();
        host != self.route && self.modes.iter().all(|&mode| self.model.task_in(mode).width <= team_size)
    }

    fn hosts(self) -> impl Iterator<Item = usize> {
        (0..self.routes.len()).filter(move |&host| self.may_move_to(host))
    }

    /// By position in the host: the extra driving that the sequence takes there, if only its first road
    /// is counted. For a single task, zero means that the host drives along it anyway.
    fn detours(self, host: usize) -> impl Iterator<Item = Cost> {
        let model = self.model;
        let host = &self.routes[host].modes;
        let first = model.mode(self.modes[0]);
        let last = model.mode(self.modes[self.modes.len() - 1]);
        let along_first = Cost::from(model.problem.graph().link(first.link).weight);
        (0..=host.len()).map(move |position| {
            let from = exit_before(model, host, position);
            let to = entry_at(model, host, position);
            let through = deadhead(model, from, first.entry) + along_first + deadhead(model, last.exit, to);
            through - deadhead(model, from, to)
        })
    }

    fn first_position_without_detour(self, host: usize) -> Option<usize> {
        self.detours(host).position(|detour| detour <= Cost::ZERO)
    }

    fn move_to_least_detour(self) -> Option<Vec<Trip>> {
        let options = self.hosts().flat_map(|host| {
            self.detours(host).enumerate().map(move |(position, detour)| (detour, position, host))
        });
        let (_, position, host) = options.min()?;
        Some(self.move_to(host, position))
    }

    fn move_at_random(self, rng: &mut Rng) -> Option<Vec<Trip>> {
        let host = self.hosts().nth(rng.below(self.hosts().count()))?;
        Some(self.move_to(host, rng.below(self.routes[host].modes.len() + 1)))
    }

    fn move_without_detour(self, host: usize) -> Option<Vec<Trip>> {
        Some(self.move_to(host, self.first_position_without_detour(host)?))
    }

    fn move_to_first_pass(self) -> Option<Vec<Trip>> {
        let position = self.first_position_without_detour(self.route)?;
        (position < self.start).then(|| self.move_to(self.route, position))
    }

    /// All routes after the move. `position` counts in the host after the sequence has been taken out.
    fn move_to(self, host: usize, position: usize) -> Vec<Trip> {
        let mut routes = self.routes.to_vec();
        let own = &routes[self.route];
        let rest = [&own.modes[..self.start], &own.modes[self.start + self.modes.len()..]].concat();
        routes[self.route] = own.with(self.model, TRUCK, rest);
        let (before, after) = routes[host].modes.split_at(position);
        routes[host] = routes[host].with(self.model, TRUCK, [before, self.modes, after].concat());
        routes
    }
}
