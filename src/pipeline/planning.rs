//! From a network to a checked plan: the depots are chosen, and the best few sets routed.

use super::{BuiltNetwork, Observer, Planned, SearchOptions, Stage};
use crate::config::load::Config;
use crate::config::quantity::Quantity;
use crate::error::Result;
use crate::export::Options;
use crate::pipeline::attempt::{Attempt, Start, WarmStart};
use crate::plan::{self, ObjectiveValue, Plan, Review, Reviewer, YearlyCost};
use crate::rules::{Rules, Site};
use crate::sectors::districts;
use crate::siting::depot_sets::{self, DepotSets, closing_costs, tried};
use crate::siting::report::Siting;
use crate::solver::strategy::DEPOT_TRIALS_SHARE;
use crate::store::read::StoredPlan;
use crate::{solver, threads};
use std::time::Instant;

/// The share of the effort for going on from another scenario's plan.
const FOLLOWING: f64 = 0.4;

/// A pipeline that is ready to be planned.
pub struct Job {
    pub pipeline: Config,
    pub rules: Rules,
    pub limits: SearchOptions,
}

impl SearchOptions {
    pub fn share(&self, time: f64, iterations: f64, tasks: usize) -> Self {
        let all = self.iterations.or(self.time.is_none().then(|| solver::suitable_iterations(tasks)));
        Self {
            time: self.time.as_ref().map(|limit| Quantity::seconds(limit.value.0 * time)),
            iterations: all.map(|all| (all as f64 * iterations) as u64),
            ..self.clone()
        }
    }
}

impl Job {
    pub fn new(mut pipeline: Config, rules: Rules, limits: &SearchOptions) -> Self {
        Self { limits: limits.merged_with(&mut pipeline.keys.search), pipeline, rules }
    }

    /// Fails where planning would, for want of depots.
    pub fn check_depots(&self, mut built: BuiltNetwork) -> Result<()> {
        let sites = built.place_depots(&self.pipeline)?;
        depot_sets::spare_junctions(&self.pipeline, &built.network, &sites).map(drop)
    }

    pub fn plan(self, mut built: BuiltNetwork, observer: &Observer) -> Result<Planned> {
        if self.is_steered() {
            let earlier = self.named_start(&mut built.findings)?;
            return self.steer(built, earlier, observer);
        }
        let (options, started) = (built.export_options(&self.pipeline)?, Instant::now());
        (observer.on_stage)(Stage::Siting);
        let sites = built.place_depots(&self.pipeline)?;
        let DepotSets { mut sets, report: mut siting } =
            depot_sets::choose(&self.pipeline, &built.network, &self.rules, &sites)?;
        for sites in &mut sets {
            districts::assign(&self.pipeline, &built.network, sites)?;
        }
        let is_parted = self.region_count(&built.network, &sets[0]) > 1;
        sets.truncate(if is_parted { 1 } else { self.affordable_trials(&built).max(1) });
        let (mut best, mut outline, mut limits) = (0, None, self.limits.clone());
        if sets.len() > 1 {
            (observer.on_stage)(Stage::Routing(0.0));
            let (turns, tasks) = (sets.len().div_ceil(rayon::current_num_threads()), passes(&built));
            let each = self.limits.share(
                DEPOT_TRIALS_SHARE / turns as f64,
                DEPOT_TRIALS_SHARE / sets.len() as f64,
                tasks,
            );
            let quiet = Observer { on_stage: &|_| {}, ..*observer };
            let trials = threads::side_by_side(sets.clone(), |sites| {
                let trial =
                    self.attempt(built.clone(), sites, Start::Trial, (&each, Instant::now()), &quiet)?;
                Ok((self.rank(&trial, &sets), trial.routed(), trial.outline))
            })?;
            best = (0..trials.len())
                .fold(0, |best, other| if trials[other].0 < trials[best].0 { other } else { best });
            siting.sets.iter_mut().zip(&trials).for_each(|(set, trial)| set.routed = Some(trial.1));
            (outline, limits) = (
                trials.into_iter().nth(best).map(|trial| trial.2),
                self.limits.share(1.0, 1.0 - DEPOT_TRIALS_SHARE, tasks),
            );
        }
        siting.sets.iter_mut().enumerate().for_each(|(place, set)| set.chosen = place == best);
        let start = outline.as_ref().map_or(Start::Fresh, Start::After);
        let attempt = self.attempt(built, sets.swap_remove(best), start, (&limits, started), observer)?;
        (observer.on_stage)(Stage::Writing);
        Ok(self.finish(attempt, siting, options, None))
    }

    /// A plan at least as good as one that was made for another scenario, if that one is allowed here.
    pub fn follow(
        self,
        mut built: BuiltNetwork,
        other: &StoredPlan,
        observer: &Observer,
    ) -> Result<Option<Planned>> {
        let (started, pipeline) = (Instant::now(), &self.pipeline);
        // A baseline must stand on its own, and another plan knows nothing of pins.
        if self.limits.method.is_some() || self.is_steered() {
            return Ok(None);
        }
        let options = built.export_options(pipeline)?;
        let listed = built.place_depots(pipeline)?;
        let Some(sites) = other.opened(pipeline, &built.network, &listed)? else { return Ok(None) };
        let mut sites =
            depot_sets::choose(pipeline, &built.network, &self.rules, &sites)?.sets.swap_remove(0);
        districts::assign(pipeline, &built.network, &mut sites)?;
        let mut same = built.clone();
        self.mark_reach(&mut same, &sites)?;
        let plan = other.plan(&same.network, &self.rules, sites.clone());
        let Some(plan) = plan.filter(|plan| plan::verify(&same.network, &self.rules, plan).is_empty()) else {
            return Ok(None);
        };
        let mut siting = depot_sets::choose(pipeline, &built.network, &self.rules, &listed)?.report;
        let limits = self.limits.share(FOLLOWING, FOLLOWING, passes(&built));
        let mut attempt = self.attempt(built, sites, Start::Like(&plan), (&limits, started), observer)?;
        if ObjectiveValue::of(&same.network, &plan, 0).key(self.rules.objective)
            < attempt.merit().key(self.rules.objective)
        {
            attempt = Attempt { built: same, plan, violations: Vec::new(), compactness: None, ..attempt };
        }
        let own = tried(&attempt.plan.sites);
        if siting.bound_s.is_some() && siting.sets.iter().all(|set| set.depots != own.depots) {
            siting.sets.push(own.clone());
        }
        siting.sets.iter_mut().for_each(|set| set.chosen = set.depots == own.depots);
        Ok(Some(self.finish(attempt, siting, options, None)))
    }

    fn affordable_trials(&self, built: &BuiltNetwork) -> usize {
        let time_limit = match (&self.limits.time, self.limits.iterations) {
            (Some(limit), None) => Some(limit.value),
            _ => None,
        };
        self.limits.thresholds.depot_trials(built.network.arc_count(), time_limit)
    }

    /// Lower is better. Where the sets differ in what their depots cost, the yearly cost decides.
    fn rank(&self, trial: &Attempt, sets: &[Vec<Site>]) -> Vec<f64> {
        let rent = |sites: &[Site]| {
            sites.iter().filter(|site| site.open).map(|site| site.yearly_cost.0).sum::<f64>()
        };
        let mut key = trial.merit().key(self.rules.objective);
        if sets.iter().any(|sites| rent(sites) != rent(&sets[0])) {
            key.insert(2, YearlyCost::of(&trial.built.network, &self.rules, &trial.plan).total().0);
        }
        key
    }

    pub fn mark_reach(&self, built: &mut BuiltNetwork, sites: &[Site]) -> Result<()> {
        let BuiltNetwork { network, findings, stranded, .. } = built;
        let yards: Vec<_> = sites.iter().filter(|site| site.open).map(|site| site.node).collect();
        *stranded = network.mark_unreachable(&yards, self.rules.turns.u_turn.is_some(), findings);
        if network.required_arcs().next().is_none() {
            let noticed: String = findings.warnings.iter().map(|warning| format!("; {warning}")).collect();
            return Err(self.pipeline.origin.whole(&format!("no road that trucks can reach is in a class{noticed}\ncheck each `where`, the boundary and the depots")));
        }
        Ok(())
    }

    fn attempt(
        &self,
        mut built: BuiltNetwork,
        sites: Vec<Site>,
        start: Start,
        budget: (&SearchOptions, Instant),
        observer: &Observer,
    ) -> Result<Attempt> {
        self.mark_reach(&mut built, &sites)?;
        if let regions @ 2.. = self.region_count(&built.network, &sites) {
            return self.in_regions(built, sites, regions, observer);
        }
        let warm_start = WarmStart { bound: Default::default(), begun: Plan::empty(sites) };
        self.route(built, None, &warm_start, start, budget, observer)?.legal()
    }

    /// `attempted` is as [`Reviewer`] takes it.
    pub fn finish(
        self,
        attempt: Attempt,
        mut siting: Siting,
        options: Options,
        attempted: Option<Vec<bool>>,
    ) -> Planned {
        siting
            .sets
            .iter_mut()
            .filter(|set| set.chosen)
            .for_each(|set| set.routed = set.routed.or(Some(attempt.routed())));
        let Attempt { mut built, plan, violations, compactness, more_trucks, floor, proof, .. } = attempt;
        let (BuiltNetwork { network, findings, units, .. }, rules) = (&mut built, &self.rules);
        if self.pipeline.keys.operation.reload.is_none()
            && rules.rate.is_some()
            && plan.trucks.iter().any(|truck| truck.runs.len() > 1)
        {
            findings.warn("trucks reload in no time; say how long it takes under [operation], like `reload = \"20 min\"`");
        }
        let bound = proof.or(floor.map(|floor| floor.under(network, rules, &plan)));
        siting.closing = closing_costs(network, rules, &plan.sites);
        let shortfalls = Reviewer { network, rules, plan: &plan, units: *units, more_trucks, attempted }
            .shortfalls(&violations, findings);
        plan.mark_closures(network);
        Planned {
            options,
            pipeline: self.pipeline,
            rules: self.rules,
            review: Review { shortfalls, compactness, siting, bound, ..Review::default() },
            built,
            plan,
        }
    }
}

pub fn passes(built: &BuiltNetwork) -> usize {
    built.network.required_arcs().map(|required| required.passes as usize).sum()
}
