//! A population of plans, for when the effort would pay for many coolings.

use super::{Search, crossover};
use crate::solver::score::Score;
use crate::solver::solution::Solution;
use crate::solver::state::stop_table::Subproblem;

const POPULATION: (usize, usize) = (4, 16);
/// Founders start up to this far before the usual start of a cooling. Heat decides how the work is
/// shared among routes, and no one heat suits every problem.
const HOTTEST_START: f64 = -0.6;
/// At first, plans that differ by less than this count as one. It falls to nothing by the end.
const APART: f64 = 0.15;

struct Breeding {
    /// The share of the effort that goes to the first generation.
    founding: f64,
    /// A child gets this share of a founder's effort, and joins the cooling at this progress.
    child_effort: f64,
    reheat: f64,
}

const THOROUGH: Breeding = Breeding { founding: 0.35, child_effort: 0.15, reheat: 0.3 };
const BRISK: Breeding = Breeding { founding: 0.2, child_effort: 0.05, reheat: 0.4 };

impl Search<'_> {
    pub(super) fn evolve(&mut self, first: &Solution, coolings: f64) {
        let workers = self.clock.workers();
        let size = ((coolings * THOROUGH.founding) as usize)
            .clamp(POPULATION.0, POPULATION.1)
            .next_multiple_of(workers);
        self.settings.fit_to(self.clock.expected_iterations() * THOROUGH.founding / size as f64);
        let breeding = if self.settings.steady_if_small(self.model.strategy.thresholds.brisk_population_tasks)
        {
            BRISK
        } else {
            THOROUGH
        };
        let portion = breeding.founding * workers as f64 / size as f64;
        let mut population = Vec::new();
        while population.len() < size && !self.clock.is_over() {
            let start = HOTTEST_START * (population.len() + workers) as f64 / size as f64;
            population.extend(self.raise(vec![Subproblem::whole(first); workers], start..1.0, portion));
        }
        while !self.clock.is_over() {
            let children = (0..workers).map(|_| {
                let host = self.rng.below(size);
                let donor = (host + 1 + self.rng.below(size - 1)) % size;
                crossover::cross(self.model, &population[host].1, &population[donor].1, &mut self.rng)
            });
            let children = children.collect();
            population.extend(self.raise(children, breeding.reheat..1.0, portion * breeding.child_effort));
            self.cull(&mut population, size);
        }
    }

    /// Drops the worse of two plans that are alike, or else the worst plan.
    fn cull(&self, population: &mut Vec<(Score, Solution)>, size: usize) {
        population.sort_by_key(|(score, _)| *score);
        let apart = APART * (1.0 - self.clock.progress());
        while population.len() > size {
            let alike = |worse: usize| {
                population[..worse].iter().any(|(_, better)| {
                    crossover::difference(self.model, &population[worse].1, better) <= apart
                })
            };
            population
                .remove((1..population.len()).rfind(|&worse| alike(worse)).unwrap_or(population.len() - 1));
        }
    }
}
