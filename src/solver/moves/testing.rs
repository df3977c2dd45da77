//! Tiny problems on which one move can be tested, with costs that are easy to work out by hand.
//!
//! Each is a straight road with the depot at its west end. A segment costs 10 to deadhead and 20 to
//! serve, and takes as many milliseconds. Each task is a letter, and has a load of 1.
//!
//! ```text
//! depot --a-- * --b-- * --c-- * --d-- *
//! ```
//!
//! Trips are written as text. In `"aB+c - d"`, the first truck serves `a` eastwards and `b` westwards,
//! and then makes a second trip for `c`. The second truck has an empty trip, and the third serves `d`.

use super::splice::Splicer;
use crate::graph::Vertex;
use crate::problem::instance::Instance;
use crate::problem::{KnownTeam, Problem, Streets, Task, TaskId};
use crate::rules::{Cost, Load, Millis, Rule};
use crate::sectors::compactness::Territories;
use crate::solver::depot_usage::DepotUsage;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use crate::solver::state::cost_evaluator::CostEvaluator;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::{StopId, StopTable, Subproblem};
use crate::solver::tests::budget;
use std::path::Path;

const DEADHEAD_COST: i64 = 10;
const SERVICE_COST: i64 = 20;
/// The price of a unit of overload or a millisecond of lateness, which no saving in driving makes up for.
pub const PENALTY_RATE: i64 = 100_000;
/// An allowance for any change in driving, but for no broken limit.
pub const ANY_DRIVING: i64 = 1000;
/// A limit on time that no trip comes near.
const LOOSE_LIMIT: i64 = 10_000;
/// An estimate of the change in deadhead that screens out no move.
const NO_ESTIMATE: Cost = Cost(-1_000_000_000);

/// What a move did.
#[derive(Debug, PartialEq, Eq)]
pub struct Change {
    pub trips: String,
    pub price: i64,
}

/// A move that was made, and left these trips with this change in price.
pub fn made(trips: &str, price: i64) -> Option<Change> {
    Some(Change { trips: trips.into(), price })
}

/// A problem, and the trips that a move starts from. A task on none of them is unrouted.
#[derive(Clone)]
pub struct Road {
    pub problem: Problem,
    trips: String,
    fixed_tasks: Vec<TaskId>,
    reassignable: i64,
}

impl Road {
    /// A plain, reversible problem, with a task on each segment up to the last letter in `trips`.
    pub fn new(trips: &str) -> Self {
        Self::with_segments(trips, task_count(trips))
    }

    /// Each segment has two tasks: `a` runs east along the first, `b` west along it, and so on.
    pub fn with_a_task_each_way(trips: &str) -> Self {
        let mut road = Self::with_segments(trips, task_count(trips).div_ceil(2));
        let by_direction =
            |task: &Task| [0, 1].map(|mode| Task { modes: vec![task.modes[mode]], ..task.clone() });
        road.problem.tasks = road.problem.tasks.iter().flat_map(by_direction).collect();
        road
    }

    fn with_segments(trips: &str, segments: usize) -> Self {
        let link = |from| {
            format!("( {from}, {}) cost {DEADHEAD_COST} serv_cost {SERVICE_COST} demand 1\n", from + 1)
        };
        let links: String = (0..segments).map(link).collect();
        let path = Path::new("road");
        let instance =
            Instance::parse(path, &format!("CAPACITY : 100\nEDGE_REQ_LIST :\n{links}DEPOT : 0")).unwrap();
        let (mut problem, _) = instance.problem(path).unwrap();
        for (segment, task) in problem.tasks.iter_mut().enumerate() {
            task.segment = segment;
        }
        let most_trips = trips.split(' ').map(|route| route.split('+').count()).max();
        problem.fleet[0].max_trips = most_trips.unwrap();
        Self { problem, trips: trips.into(), fixed_tasks: Vec::new(), reassignable: 0 }
    }

    /// This problem once for each way in which a move is priced: as it is, with side constraints, and
    /// with ranks that are tracked. No added limit is ever reached, so all three have the same prices.
    pub fn pricing_variants(self) -> [Self; 3] {
        [self.clone(), self.clone().shift(LOOSE_LIMIT), self.deadline(LOOSE_LIMIT)]
    }

    /// Each task may only be served eastwards, which leaves fewer ties.
    pub fn eastwards_only(mut self) -> Self {
        for task in &mut self.problem.tasks {
            task.modes.truncate(1);
        }
        self
    }

    /// The subproblem does not set these tasks free.
    pub fn fixed(mut self, letters: &str) -> Self {
        self.fixed_tasks = letters.chars().map(task).collect();
        self
    }

    pub fn capacity(mut self, load: i64) -> Self {
        for truck_type in &mut self.problem.fleet {
            truck_type.capacity = Load(load);
        }
        self
    }

    pub fn max_trips(mut self, trips: usize) -> Self {
        for truck_type in &mut self.problem.fleet {
            truck_type.max_trips = trips;
        }
        self
    }

    pub fn shift(mut self, millis: i64) -> Self {
        self.problem.constraints.shift.limit = Millis(millis);
        self.problem.constraints.put_in_force(Rule::Shift, true);
        self
    }

    pub fn deadline(mut self, millis: i64) -> Self {
        self.problem.constraints.deadline.by_rank[0] = Millis(millis);
        self.problem.constraints.put_in_force(Rule::Deadline, true);
        self
    }

    /// A team pays 10 for each segment of its territory, 1 for each node and 80 for each connected component.
    pub fn compact(mut self) -> Self {
        let graph = self.problem.graph().clone();
        let segments = graph.links().len() / 2;
        self.problem.streets = Some(Streets {
            graph,
            depot_nodes: vec![Vertex(0)],
            open: vec![[true; 2]; segments],
            is_forward: [true, false].repeat(segments),
        });
        self.problem.constraints.put_in_force(Rule::Compact, true);
        self
    }

    /// Only the truck that has this task may do it.
    pub fn pinned(mut self, letter: char) -> Self {
        self.name_the_trucks();
        let owner = self.trips.split(' ').position(|route| route.contains(letter)).unwrap();
        self.problem.fleet[owner].has_pins = true;
        self.problem.tasks[task(letter).index()].owner = Some(KnownTeam::from(owner));
        self
    }

    /// Its truck is underway, and has already done this task.
    pub fn driven(mut self, letter: char) -> Self {
        self.name_the_trucks();
        self.problem.has_trucks_underway = true;
        self.problem.tasks[task(letter).index()].is_past = true;
        self
    }

    /// No more than so many tasks may change trucks, at a price of 5 each. Needs [`Self::compact`].
    pub fn max_moved(mut self, tasks: i64) -> Self {
        self.name_the_trucks();
        for (team, route) in self.trips.split(' ').enumerate() {
            for letter in letters(route) {
                self.problem.tasks[task(letter).index()].former_team = Some(KnownTeam::from(team));
            }
        }
        self.problem.constraints.put_in_force(Rule::MaxMoved, true);
        self.reassignable = tasks;
        self
    }

    /// Gives each truck a type of its own.
    fn name_the_trucks(&mut self) {
        self.problem.fleet = vec![self.problem.fleet[0].clone(); self.trips.split(' ').count()];
        for (team, truck_type) in self.problem.fleet.iter_mut().enumerate() {
            truck_type.known_team = Some(KnownTeam::from(team));
        }
        self.problem.has_known_trucks = true;
    }

    pub fn model(&self) -> Model<'_> {
        Model::new(&self.problem, &budget(0))
    }

    pub fn solution(&self, model: &Model) -> Solution {
        let mode = |letter: char| model.nth_mode(task(letter), usize::from(letter.is_ascii_uppercase()));
        let teams = self.trips.split(' ').enumerate().map(|(team, route)| {
            let truck = Truck { truck_type: if self.problem.has_known_trucks { team } else { 0 }, depot: 0 };
            let trips = route
                .split('+')
                .map(|trip| Trip::of_one_truck(model, truck, letters(trip).map(mode).collect()));
            Team { truck, trips: trips.collect(), compactness_penalty: Cost::ZERO }
        });
        Solution { teams: teams.collect() }
    }

    /// Runs a move on the trips. `None` if it says that it was refused, and then nothing may have changed.
    /// Either way, the costs, the price and the territories that the state keeps must match a recomputation.
    pub fn apply(&self, attempt: impl FnOnce(&mut LinkedTrips) -> bool) -> Option<Change> {
        let model = self.model();
        let solution = self.solution(&model);
        let free = self.problem.task_ids().filter(|task| !self.fixed_tasks.contains(task)).collect();
        let subproblem =
            Subproblem { free: Some(free), unrouted: solution.undone(&model), teams: solution.teams };
        let table = StopTable::new(&model, &subproblem);
        let evaluator = CostEvaluator { trip_cost: Cost::ZERO, overload_rate: PENALTY_RATE as f64 };
        let mut state = LinkedTrips::new(&table, evaluator);
        if model.has_side_constraints {
            state.start_pricing(PENALTY_RATE as f64, DepotUsage::default(), self.reassignable);
            state.set_penalties(state.cache.penalties.clone());
        }

        let old_price = state.total_price();
        let is_made = attempt(&mut state);
        let change = Change { trips: written(&state), price: (state.total_price() - old_price).0 };
        for (trip, text) in state.trips.iter().zip(change.trips.split([' ', '+'])) {
            assert_eq!(trip.travel.cost, self.cost_by_hand(text), "the cost of {text}");
        }
        assert!(state.is_exact_price(state.total_price()), "the price of {}", change.trips);
        assert_territories_match_the_trips(&state);
        if is_made {
            return Some(change);
        }
        assert_eq!(change, Change { trips: self.trips.clone(), price: 0 }, "a refused move left a trace");
        None
    }

    /// Runs an exchange at the cuts after these tasks.
    pub fn exchange<const CUTS: usize>(
        &self,
        attempt: impl FnOnce(&mut LinkedTrips, &mut Splicer, [StopId; CUTS], Cost) -> bool,
        cuts: [char; CUTS],
        allowance: i64,
    ) -> Option<Change> {
        self.apply(|state| {
            let cuts = cuts.map(|letter| stop(state, letter));
            attempt(state, &mut splicer(allowance), cuts, NO_ESTIMATE)
        })
    }

    /// The cost of one trip, without the solver's distances. A node's number is its position on the road.
    fn cost_by_hand(&self, trip: &str) -> Cost {
        let mut position = 0;
        let mut cost = 0;
        for letter in letters(trip) {
            let modes = &self.problem.task(task(letter)).modes;
            let link = self.problem.graph().link(modes[usize::from(letter.is_ascii_uppercase())]);
            cost += DEADHEAD_COST * i64::from(link.tail.0.abs_diff(position)) + SERVICE_COST;
            position = link.head.0;
        }
        Cost(cost + DEADHEAD_COST * i64::from(position))
    }
}

fn assert_territories_match_the_trips(state: &LinkedTrips) {
    let table = state.table;
    let Some(kept) = &state.cache.territories else { return };
    let known_teams = table.team_ids().map(|team| state.truck_type(team).known_team);
    let mut expected = Territories::new(table.model.territories().unwrap(), known_teams);
    for trip in table.trip_ids() {
        for task in state.modes(trip).flat_map(|mode| table.tasks_of(mode)) {
            expected.set(task, Some(table.trip(trip).team));
        }
    }
    for task in table.model.problem.task_ids() {
        assert!(kept.adjacent_teams(task).eq(expected.adjacent_teams(task)), "the teams at {}", letter(task));
    }
}

pub fn splicer(allowance: i64) -> Splicer {
    let mut splicer = Splicer::default();
    splicer.allowance = Cost(allowance);
    splicer
}

/// The free or fixed stop that holds a task.
pub fn stop(state: &LinkedTrips, letter: char) -> StopId {
    let table = state.table;
    let holds_the_task =
        |&stop: &StopId| table.tasks_of(table.first_mode(stop)).any(|own| own == task(letter));
    (0..table.stops.len()).map(StopId::from).find(holds_the_task).unwrap()
}

/// The trips as text.
pub fn written(state: &LinkedTrips) -> String {
    let table = state.table;
    let routes = table.team_ids().map(|team| {
        let trips = table.trip_ids().filter(|&trip| table.trip(trip).team == team);
        let trips = trips.map(|trip| written_trip(table.model, &table.build_trip(trip, state.modes(trip))));
        trips.collect::<Vec<_>>().join("+")
    });
    routes.collect::<Vec<_>>().join(" ")
}

/// The trips of some teams as text.
pub fn written_teams(model: &Model, teams: &[Team]) -> String {
    let routes = teams
        .iter()
        .map(|team| team.trips.iter().map(|trip| written_trip(model, trip)).collect::<Vec<_>>().join("+"));
    routes.collect::<Vec<_>>().join(" ")
}

pub fn written_trip(model: &Model, trip: &Trip) -> String {
    let letter_of = |&mode: &ModeId| {
        let task = model.task_of(mode);
        if mode == model.nth_mode(task, 0) { letter(task) } else { letter(task).to_ascii_uppercase() }
    };
    if trip.modes.is_empty() { "-".into() } else { trip.modes.iter().map(letter_of).collect() }
}

pub fn letter(task: TaskId) -> char {
    char::from(b'a' + task.0 as u8)
}

fn task(letter: char) -> TaskId {
    TaskId(u32::from(letter.to_ascii_lowercase()) - u32::from('a'))
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(char::is_ascii_alphabetic)
}

fn task_count(trips: &str) -> usize {
    letters(trips).map(|letter| task(letter).index() + 1).max().unwrap()
}
