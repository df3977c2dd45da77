//! Plans with no prior plan: routes the best few sets of depots briefly, and then the winner in full.

use super::{Planner, Request, ReviewedPlan, SearchOptions, Stage, Start, VerifiedPlan, YearlyCost, regions};
use crate::error::Result;
use crate::findings::Findings;
use crate::network::Network;
use crate::rules::Site;
use crate::sectors::districts;
use crate::siting::depot_sets::{self, DepotSets};
use crate::siting::depots;
use crate::siting::report::Routed;
use crate::solver::InitialSolution;
use crate::solver::strategy::DEPOT_TRIALS_SHARE;
use crate::threads;

/// In an objective's key, the yearly cost goes after how legal and how complete the plan is.
const YEARLY_COST_INDEX: usize = 2;

/// What a brief search made of one set of depots.
struct Trial {
    /// Lower is better.
    key: Vec<f64>,
    routed: Routed,
    solution: InitialSolution,
}

impl Planner<'_> {
    /// Chooses which of the listed sites open, and plans their routes.
    pub fn plan_afresh(
        &self,
        network: &Network,
        listed: &[Site],
        findings: &mut Findings,
    ) -> Result<ReviewedPlan> {
        let DepotSets { mut sets, report: mut siting } =
            depot_sets::choose(self.config, network, self.rules, listed)?;
        for sites in &mut sets {
            districts::assign(self.config, network, sites)?;
        }
        sets.truncate(self.affordable_trials(network, &sets[0]));

        let mut best = 0;
        let verified = if sets.len() == 1 {
            self.plan_from(network, sets.swap_remove(0), Start::Fresh, self.search, findings)?
        } else {
            let trials = self.run_trials(network, &sets, findings)?;
            for (index, (set, trial)) in siting.sets.iter_mut().zip(&trials).enumerate() {
                set.routed = Some(trial.routed);
                if trial.key < trials[best].key {
                    best = index;
                }
            }
            // The time limit still counts from the start of the run, so only the iterations shrink.
            let rest = self.search.scaled(1.0, 1.0 - DEPOT_TRIALS_SHARE, network.pass_count());
            self.plan_from(
                network,
                sets.swap_remove(best),
                Start::After(&trials[best].solution),
                &rest,
                findings,
            )?
        };
        if let Some(set) = siting.sets.get_mut(best) {
            set.chosen = true;
        }
        Ok(self.review(verified, siting, None, findings))
    }

    /// A legal plan from one set of depots, with no commitments. A network that is planned as regions
    /// takes no start, and has the budget of the whole run.
    pub fn plan_from(
        &self,
        network: &Network,
        sites: Vec<Site>,
        start: Start,
        search: &SearchOptions,
        findings: &mut Findings,
    ) -> Result<VerifiedPlan> {
        let network = self.within_reach(network, &sites, findings)?;
        let region_count = regions::count(self, &network, &sites);
        let verified = if region_count > 1 {
            regions::plan(self, network, sites, region_count)?
        } else {
            self.solve(&Request::new(network, sites, start), search, findings)?
        };
        verified.require_legal()
    }

    /// How many sets of depots may be routed: at least one.
    fn affordable_trials(&self, network: &Network, best_set: &[Site]) -> usize {
        if regions::count(self, network, best_set) > 1 {
            return 1;
        }
        self.search.thresholds.depot_trials(network.arc_count(), self.search.sole_time_limit()).max(1)
    }

    fn run_trials(&self, network: &Network, sets: &[Vec<Site>], findings: &Findings) -> Result<Vec<Trial>> {
        self.observer.report(Stage::Routing { done: 0.0 });
        let rounds = sets.len().div_ceil(rayon::current_num_threads());
        let search = self.search.scaled(
            DEPOT_TRIALS_SHARE / rounds as f64,
            DEPOT_TRIALS_SHARE / sets.len() as f64,
            network.pass_count(),
        );
        // Where the sets differ in what their depots cost, the yearly cost decides.
        let weighs_cost = sets.iter().any(|sites| depot_costs(sites) != depot_costs(&sets[0]));
        threads::side_by_side(sets.to_vec(), |sites| {
            // What a trial notices is dropped, since the winner's own search notices it again.
            let findings = &mut findings.clone();
            let trial = self.for_side_search().plan_from(network, sites, Start::Trial, &search, findings)?;
            let mut key = trial.objective_value().key(self.rules.objective);
            if weighs_cost {
                key.insert(
                    YEARLY_COST_INDEX,
                    YearlyCost::of(&trial.network, self.rules, &trial.plan).total().0,
                );
            }
            Ok(Trial { key, routed: trial.routed(), solution: trial.solution })
        })
    }
}

/// What the open depots cost in a year.
fn depot_costs(sites: &[Site]) -> f64 {
    depots::open(sites).map(|site| site.yearly_cost.0).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::Planned;
    use crate::solver::Thresholds;
    use crate::testing::{example, example_with_thresholds};

    /// With every junction to choose from, several sets of depots are nearly as good as the best.
    const ANY_JUNCTION: &str = "siting.candidates=junctions";

    /// How many sets of depots were routed, out of several.
    fn routed_sets(planned: &Planned) -> usize {
        let sets = &planned.review.siting.sets;
        assert!(sets.len() > 1);
        sets.iter().filter(|set| set.routed.is_some()).count()
    }

    /// The index of the one set that is marked as chosen, which must be the plan's.
    fn chosen_set(planned: &Planned) -> usize {
        let sets = &planned.review.siting.sets;
        let chosen: Vec<_> = (0..sets.len()).filter(|&set| sets[set].chosen).collect();
        assert_eq!(chosen.len(), 1);
        let open: Vec<_> = depots::open(&planned.plan.sites).map(|site| site.name.clone()).collect();
        assert_eq!(sets[chosen[0]].depots, open);
        chosen[0]
    }

    #[test]
    fn on_a_small_map_the_set_that_routes_best_wins() {
        let planned = example("siting", &[ANY_JUNCTION]);
        assert!(routed_sets(&planned) > 1);
        let makespan = |set: usize| planned.review.siting.sets[set].routed.unwrap().makespan_s;
        let winner = chosen_set(&planned);
        assert!((0..routed_sets(&planned)).all(|other| makespan(winner) <= makespan(other)));
        assert_eq!(planned.review.shortfalls, [""; 0]);
    }

    #[test]
    fn on_a_large_map_the_best_estimate_wins_untried() {
        let thresholds = Thresholds { depot_trial_arcs: 0, ..Thresholds::default() };
        let planned = example_with_thresholds("siting", &[ANY_JUNCTION], thresholds);
        assert_eq!(routed_sets(&planned), 1);
        assert_eq!(chosen_set(&planned), 0);
    }

    #[test]
    fn a_map_that_is_planned_as_regions_has_no_trials() {
        let unlimited_fleet = [ANY_JUNCTION, "operation.objective=distance", "truck=[{name='plow'}]"];
        assert!(routed_sets(&example("siting", &unlimited_fleet)) > 1);

        let thresholds = Thresholds { undivided_arcs: 0, arcs_per_region: 1, ..Thresholds::default() };
        let planned = example_with_thresholds("siting", &unlimited_fleet, thresholds);
        assert_eq!(routed_sets(&planned), 1);
        assert_eq!(chosen_set(&planned), 0);
        assert_eq!(planned.review.shortfalls, [""; 0]);
    }
}
