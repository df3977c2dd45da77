//! A population of solutions that are crossed and cooled again, for a budget that pays for many coolings.

use super::crossover::{broken_pairs_distance, cross};
use super::search::{ScoredSolution, Search};
use crate::solver::solution::Solution;
use crate::solver::state::stop_table::Subproblem;

const MIN_POPULATION: usize = 4;
const MAX_POPULATION: usize = 16;
/// The first solutions start at a progress between 0 and this, which is hotter than usual. The
/// temperature decides how the work is divided among routes, and no one temperature suits every problem.
const HOTTEST_START: f64 = -0.6;
/// At first, solutions that are no further apart than this count as duplicates. It falls to nothing by the end.
const DUPLICATE_DISTANCE: f64 = 0.15;

/// How the budget is divided between the first solutions and their children.
struct Breeding {
    /// The share of the budget that goes to the first generation.
    first_generation_share: f64,
    /// A child's budget, as a share of that of a first solution.
    child_share: f64,
    /// The progress at which a child joins the cooling.
    child_start: f64,
}

const USUAL_BREEDING: Breeding =
    Breeding { first_generation_share: 0.35, child_share: 0.15, child_start: 0.3 };
/// For small problems with short trips. These are packed tightly and cool quickly, so they do best
/// with many brief children under a steady penalty for overload.
const BRIEF_CHILDREN: Breeding =
    Breeding { first_generation_share: 0.2, child_share: 0.05, child_start: 0.4 };

impl Search<'_> {
    /// Spends the rest of the budget, which pays for `coolings`, on a population that starts from `first`.
    pub fn evolve(&mut self, first: &Solution, coolings: f64) {
        let workers = self.clock.workers();
        let affordable = (coolings * USUAL_BREEDING.first_generation_share) as usize;
        let size = affordable.clamp(MIN_POPULATION, MAX_POPULATION).next_multiple_of(workers);
        self.settings
            .fit_to(self.clock.expected_iterations() * USUAL_BREEDING.first_generation_share / size as f64);
        let breeding = if self.settings.suit_brief_children(&self.model.strategy.thresholds) {
            self.settings.keep_overload_rate_steady();
            BRIEF_CHILDREN
        } else {
            USUAL_BREEDING
        };
        let round_share = breeding.first_generation_share * workers as f64 / size as f64;

        let mut population = Vec::new();
        while population.len() < size && !self.clock.is_over() {
            let start = HOTTEST_START * (population.len() + workers) as f64 / size as f64;
            population.extend(self.anneal_solutions(
                vec![Subproblem::whole(first); workers],
                start..1.0,
                round_share,
            ));
        }
        while !self.clock.is_over() {
            let children = (0..workers).map(|_| self.random_child(&population)).collect();
            let cooling = breeding.child_start..1.0;
            population.extend(self.anneal_solutions(children, cooling, round_share * breeding.child_share));
            self.select_survivors(&mut population, size);
        }
    }

    /// Crosses two different members of the population.
    fn random_child(&mut self, population: &[ScoredSolution]) -> Subproblem {
        let size = population.len();
        let host = self.rng.below(size);
        let donor = (host + 1 + self.rng.below(size - 1)) % size;
        cross(self.model, &population[host].solution, &population[donor].solution, &mut self.rng)
    }

    /// Shrinks the population to `size`. Duplicates of a better solution go first, and then the worst.
    fn select_survivors(&self, population: &mut Vec<ScoredSolution>, size: usize) {
        population.sort_by_key(|member| member.score);
        let duplicate_distance = DUPLICATE_DISTANCE * (1.0 - self.clock.progress());
        while population.len() > size {
            let is_duplicate = |&index: &usize| {
                population[..index].iter().any(|better| {
                    broken_pairs_distance(self.model, &population[index].solution, &better.solution)
                        <= duplicate_distance
                })
            };
            let worst = population.len() - 1;
            population.remove((1..=worst).rfind(is_duplicate).unwrap_or(worst));
        }
    }
}
