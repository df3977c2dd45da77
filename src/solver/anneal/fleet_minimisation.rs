//! Fleet minimisation: looks for a solution with fewer trucks, by route elimination or by packing trips.

use super::search::Search;
use crate::rules::{Cost, Millis, Penalty};
use crate::solver::moves::trip_packing::TripPacker;
use crate::solver::solution::Solution;
use crate::solver::state::stop_table::Subproblem;

/// Routes are eliminated until this share of the budget is spent.
const ELIMINATION_SHARE: f64 = 0.6;
/// After an elimination, each cooling gets this share of the budget, and starts at this progress.
const RECOVERY_SHARE: f64 = 0.07;
const RECOVERY_START: f64 = 0.2;
/// A further cooling follows only if the last one left less than this share of the violations before it.
const MAX_VIOLATIONS_LEFT: f64 = 0.7;
/// The search gives up after this many eliminations in a row that it could not recover from.
const MAX_FAILURES: usize = 2;
/// How many routes are tried, to find one whose tasks the other teams may serve.
const ELIMINATION_CANDIDATES: usize = 4;

/// When trips are packed, the cooling is cut into this many phases, which are counted from 1.
const PHASES: usize = 20;
/// Trips are packed after this phase and each later one.
const FIRST_PACKED_PHASE: usize = 4;
/// A packing may be late by this share of the fleet's time, which the search is expected to make up.
const INITIAL_LATENESS_TOLERANCE: f64 = 0.008;
/// That tolerance falls evenly to nothing by this phase.
const FIRST_PUNCTUAL_PHASE: usize = 17;

impl Search<'_> {
    /// Eliminates one route at a time, and searches with that fleet until the rules are kept again.
    pub fn eliminate_routes(&mut self) {
        let mut failures = 0;
        while failures < MAX_FAILURES
            && self.clock.progress() < ELIMINATION_SHARE
            && self.best.score.keeps_the_rules()
        {
            let trucks = self.best.score.trucks;
            let Some(solution) = self.best_without_a_route(failures) else { return };
            self.recover(solution, trucks);
            failures = if self.best.score.trucks < trucks { 0 } else { failures + 1 };
        }
    }

    /// The best solution with the tasks of one of its least busy teams given to the others, if they may
    /// serve them. The `skipped` least busy teams have been tried before.
    fn best_without_a_route(&mut self, skipped: usize) -> Option<Solution> {
        let best = self.best.solution.clone();
        if best.teams.len() < 2 {
            return None;
        }
        let mut order: Vec<_> = (0..best.teams.len()).collect();
        order.sort_by_key(|&team| {
            best.teams[team].trips.iter().map(|trip| trip.totals.travel.cost).sum::<Cost>()
        });
        for removed in order.into_iter().skip(skipped).take(ELIMINATION_CANDIDATES) {
            let mut whole = Subproblem::whole(&best);
            whole.unrouted = whole.teams.swap_remove(removed).tasks(self.model).collect();
            self.lateness_rate = self.model.cost_per_milli;
            let result = self.insert_unrouted(whole, 0.0)?;
            if result.score.undone <= self.best.score.undone {
                return Some(result.solution);
            }
        }
        None
    }

    /// Cools a solution that has lost a route again and again, until the best solution has fewer than
    /// `trucks`, or the violations no longer fall.
    fn recover(&mut self, mut solution: Solution, trucks: usize) {
        let mut violations_before = f64::MAX;
        while self.best.score.trucks >= trucks && self.clock.progress() < ELIMINATION_SHARE {
            let until = self.clock.progress() + RECOVERY_SHARE;
            solution = self.cool_in_subproblems(solution, RECOVERY_START..1.0, until, Some(trucks));
            let violations = self.cost_of_violations(&solution);
            if violations >= MAX_VIOLATIONS_LEFT * violations_before {
                return;
            }
            violations_before = violations;
        }
    }

    /// Lateness and overload as one cost, each at the rate that a search starts with.
    fn cost_of_violations(&self, solution: &Solution) -> f64 {
        let score = solution.score(self.model);
        score.violations.limits.points() * self.model.cost_per_milli
            + score.overload.0 as f64 * self.settings.overload_rate
    }

    /// One cooling, during which the trips are now and then packed into as few routes as will soon hold them.
    pub fn cool_and_pack_trips(&mut self) {
        let mut solution = self.best.solution.clone();
        let spent_before = self.clock.progress();
        let start = self.settings.skip_hot_start(PHASES);
        let share_after = |phase: usize| phase as f64 / PHASES as f64;
        let progress_after = |phase: usize| start + (1.0 - start) * share_after(phase);
        for phase in 1..=PHASES {
            let until = spent_before + (1.0 - spent_before) * share_after(phase);
            solution = self.cool_in_subproblems(
                solution,
                progress_after(phase - 1)..progress_after(phase),
                until,
                None,
            );
            let score = self.record(&solution);
            if phase >= FIRST_PACKED_PHASE
                && !self.clock.is_over()
                && let Some(packed) = self.better_packing(&solution, score.violations.limits, phase)
            {
                solution = packed;
            }
        }
        self.repair_overloads(solution);
    }

    /// A packing that has fewer routes than the solution, or that is less late where the solution is
    /// later than this phase tolerates. `lateness` is the solution's own.
    fn better_packing(&mut self, solution: &Solution, lateness: Penalty, phase: usize) -> Option<Solution> {
        let model = self.model;
        let phases_left = FIRST_PUNCTUAL_PHASE.saturating_sub(phase);
        let tolerated_share = INITIAL_LATENESS_TOLERANCE * phases_left as f64 / FIRST_PUNCTUAL_PHASE as f64;
        let shift = model.constraints.shift.limit.0 as f64;
        let tolerance = Millis((tolerated_share * shift * solution.teams.len() as f64) as i64);

        let (packed, packed_lateness) = TripPacker::new(model, solution)?.fewest(tolerance, &mut self.rng)?;
        let fits_fleet =
            packed.teams.first()?.truck.spec(model).count.is_none_or(|count| packed.teams.len() <= count);
        let has_fewer_routes = packed.teams.len() < solution.teams.len();
        let is_less_late = lateness > Penalty::lateness(tolerance.max(packed_lateness));
        (fits_fleet && (has_fewer_routes || is_less_late)).then_some(packed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::Objective;
    use crate::solver::moves::testing::{Road, written_teams};
    use crate::solver::tests::budget;

    /// Gives a search that starts from the road's trips to `run`, and returns the tasks of each truck
    /// in the solution that this gives, in alphabetical order.
    fn tasks_by_truck(mut road: Road, run: fn(&mut Search) -> Solution) -> Vec<String> {
        road.problem.objective = Objective::Trucks;
        let model = road.model();
        let budget = budget(400);
        let solution = run(&mut Search::new(&model, road.solution(&model), &budget));
        assert!(solution.score(&model).keeps_the_rules());
        let sorted_tasks = |route: &str| {
            let mut letters: Vec<_> = route.to_lowercase().replace('+', "").chars().collect();
            letters.sort_unstable();
            letters.into_iter().collect()
        };
        let mut routes: Vec<String> =
            written_teams(&model, &solution.teams).split(' ').map(sorted_tasks).collect();
        routes.sort();
        routes
    }

    fn eliminate_routes(search: &mut Search) -> Solution {
        search.eliminate_routes();
        search.best.solution.clone()
    }

    /// The trips take 30, 50, 70 and 90 milliseconds, and no two tasks fit on one trip.
    fn four_trips(shift: i64) -> Road {
        Road::new("a b c d").capacity(1).max_trips(4).shift(shift)
    }

    #[test]
    fn routes_are_eliminated_until_the_capacity_allows_no_fewer() {
        assert_eq!(tasks_by_truck(Road::new("a b c d"), eliminate_routes), ["abcd"]);
        assert_eq!(tasks_by_truck(Road::new("a b c d").capacity(2), eliminate_routes), ["ab", "cd"]);
        assert_eq!(tasks_by_truck(Road::new("a b c d").capacity(1), eliminate_routes), ["a", "b", "c", "d"]);
    }

    #[test]
    fn a_route_with_a_pinned_task_is_not_the_one_to_go() {
        let road = Road::new("a b").pinned('a');
        let survivor = |search: &mut Search| {
            let solution = eliminate_routes(search);
            assert_eq!(solution.teams[0].truck.truck_type, 0);
            solution
        };
        assert_eq!(tasks_by_truck(road, survivor), ["ab"]);
    }

    #[test]
    fn a_packing_is_taken_only_if_it_saves_a_truck() {
        let pack = |search: &mut Search| {
            let first = search.best.solution.clone();
            let packed = search.better_packing(&first, Penalty::ZERO, FIRST_PUNCTUAL_PHASE).unwrap();
            assert!(search.better_packing(&packed, Penalty::ZERO, FIRST_PUNCTUAL_PHASE).is_none());
            packed
        };
        assert_eq!(tasks_by_truck(four_trips(125), pack), ["ad", "bc"]);
    }

    #[test]
    fn a_cooling_with_packing_ends_on_the_fewest_trucks() {
        let cool = |search: &mut Search| {
            search.cool_and_pack_trips();
            search.best.solution.clone()
        };
        assert_eq!(tasks_by_truck(four_trips(125), cool), ["ad", "bc"]);
    }
}
