//! Turns a [`Request`] into a verified plan: builds the problem, runs the search, times the routes,
//! and checks them.

use super::{
    Comparison, LowerBound, ObjectiveValue, Observer, OptimalityGap, Plan, Request, SearchOptions, Start,
    Violation, assigned_solution, verify,
};
use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::network::{ArcId, Network, NodeId};
use crate::problem::TaskId;
use crate::problem::roads::{self, RoadProblem};
use crate::rules::{CENTIMETRES_PER_METRE, Cost, MILLIS_PER_SECOND, Rule, Rules, Site};
use crate::sectors::districts;
use crate::siting::report::Routed;
use crate::siting::{depot_sets, depots};
use crate::solver::{self, InitialSolution, Route, SolveOptions};
use rustc_hash::FxHashSet;
use std::time::Instant;

/// What all the searches of one run share.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub config: &'a Config,
    pub rules: &'a Rules,
    /// The budget of the whole run. Each search gets some or all of it.
    pub search: &'a SearchOptions,
    pub observer: Observer<'a>,
    /// When the time limit began to count.
    pub started: Instant,
}

/// A plan, with what the verifier found in it and what its search found out.
pub struct VerifiedPlan {
    /// The network that it was verified on.
    pub network: Network,
    pub plan: Plan,
    pub violations: Vec<Violation>,
    /// Where the search ended, for another to go on from.
    pub solution: InitialSolution,
    /// What its compact territories cost.
    pub compactness: Option<Comparison>,
    /// If it is late: by type, how many more trucks give a plan that is not.
    pub more_trucks: Option<Vec<usize>>,
    pub lower_bound: Option<LowerBound>,
    /// From the exact method, if that proved the plan optimal.
    pub proof: Option<OptimalityGap>,
}

impl VerifiedPlan {
    /// Verifies a plan.
    pub fn new(network: Network, rules: &Rules, plan: Plan) -> Self {
        Self {
            violations: verify(&network, rules, &plan),
            network,
            plan,
            solution: InitialSolution::default(),
            compactness: None,
            more_trucks: None,
            lower_bound: None,
            proof: None,
        }
    }

    pub fn objective_value(&self) -> ObjectiveValue {
        ObjectiveValue::of(&self.network, &self.plan, self.violations.len())
    }

    /// Its figures, for the report on siting.
    pub(super) fn routed(&self) -> Routed {
        let value = self.objective_value();
        Routed {
            trucks: value.trucks,
            deadhead_m: value.deadhead,
            makespan_s: value.makespan,
            keeps_the_rules: value.faults == 0,
        }
    }

    /// The first fault that makes it illegal to drive, and not merely late or incomplete.
    pub fn illegality(&self) -> Option<String> {
        self.violations.iter().find_map(|violation| violation.illegality(&self.plan))
    }

    /// Fails on a plan that must never reach a driver.
    pub fn require_legal(self) -> Result<Self> {
        match self.illegality() {
            Some(fault) => {
                Err(Error::internal(format!("the plan failed its own check, and was not written: {fault}")))
            }
            None => Ok(self),
        }
    }
}

impl Planner<'_> {
    /// For one of several searches that run at once. Its time counts from now, and it reports no progress.
    pub fn for_side_search(self) -> Self {
        Self { observer: self.observer.quiet(), started: Instant::now(), ..self }
    }

    /// The network with the roads marked that the open depots cannot reach. Fails if no work is left.
    pub fn within_reach(
        &self,
        network: &Network,
        sites: &[Site],
        findings: &mut Findings,
    ) -> Result<Network> {
        self.within_reach_of(network, &depots::open_nodes(sites), findings)
    }

    fn within_reach_of(
        &self,
        network: &Network,
        depots: &[NodeId],
        findings: &mut Findings,
    ) -> Result<Network> {
        let mut network = network.clone();
        network.mark_unreachable(depots, self.rules.turns.u_turn.is_some(), findings);
        if network.required_arcs().next().is_none() {
            return Err(self.nothing_to_serve(findings));
        }
        Ok(network)
    }

    /// Warnings are not printed after an error, and one of them may be the cause, so they are quoted.
    fn nothing_to_serve(&self, findings: &Findings) -> Error {
        const CURE: &str = "check each `where`, the boundary and the depots";
        let warnings: String = findings.warnings.iter().map(|warning| format!("; {warning}")).collect();
        // A problem takes one line, so the rest of a longer warning goes before the cure.
        let (first_line, cure) = match warnings.split_once('\n') {
            Some((first_line, rest)) => (first_line, format!("{rest}\n{CURE}")),
            None => (warnings.as_str(), CURE.to_owned()),
        };
        self.config
            .origin
            .whole(&format!("no road that trucks can reach is in a class{first_line}"))
            .cure(cure)
    }

    pub fn lower_bound(&self, network: &Network, sites: &[Site], search: &SearchOptions) -> LowerBound {
        LowerBound::new(network, self.rules, &depots::open_nodes(sites), search.bound_budget())
    }

    /// Plans a request within the budget `search`, and verifies the result. A plan with violations is
    /// no error: see [`VerifiedPlan::require_legal`].
    pub fn solve(
        &self,
        request: &Request,
        search: &SearchOptions,
        findings: &mut Findings,
    ) -> Result<VerifiedPlan> {
        let Request { network, settled, commitments, start, .. } = request;
        let roads = self.build_problem(request, findings);
        self.check_method(search, &roads)?;

        let derived_start = self.derive_start(request, &roads, search);
        let around = match start {
            Start::Around { arcs, .. } => Some(tasks_on(&roads, arcs)),
            _ => None,
        };
        let options = SolveOptions {
            start: match *start {
                Start::After(solution) | Start::Around { solution: Some(solution), .. } => Some(solution),
                _ => derived_start.as_ref(),
            },
            around: around.as_deref(),
            is_trial: !start.is_final() || !commitments.trucks.is_empty(),
            method: search.method,
        };
        let needs_bound = start.is_final() && request.network_after_storm.is_none();
        // Preparing a search leaves a core idle, which the bound can use.
        let (lower_bound, output) = rayon::join(
            || needs_bound.then(|| self.lower_bound(network, &settled.sites, search)),
            || search.solve(&roads.problem, options, self.started, self.observer),
        );

        let timed =
            |routes: &[Route]| settled.clone().with_routes(network, self.rules, &roads, commitments, routes);
        let plan = timed(&output.routes);
        let compactness =
            output.free_routes.map(|free| Comparison::new(network, self.rules, &plan, &timed(&free)));
        Ok(VerifiedPlan {
            solution: output.solution,
            compactness,
            more_trucks: output.extra_trucks.map(|counts| roads.by_pipeline_type(&counts, self.rules)),
            lower_bound,
            proof: output.proof.and_then(|[bound, total]| self.proof_of_optimality(bound, total)),
            ..VerifiedPlan::new(network.clone(), self.rules, plan)
        })
    }

    /// Fails on what [`Planner::plan_afresh`] would refuse, as far as that takes no search.
    pub fn check(&self, network: &Network, sites: &[Site]) -> Result<()> {
        let findings = &mut Findings::default();
        if self.search.method.is_none() {
            // Siting takes long, and no choice of depots reaches more than all of them do.
            let mut nodes: Vec<_> = sites.iter().map(|site| site.node).collect();
            nodes.extend(depot_sets::spare_junctions(self.config, network, sites)?);
            // Each depot takes a walk through the whole network, and one junction nearly always settles it.
            if let Some(few) = nodes.get(..=sites.len())
                && self.within_reach_of(network, few, &mut Findings::default()).is_ok()
            {
                return Ok(());
            }
            return self.within_reach_of(network, &nodes, findings).map(drop);
        }
        let mut sites = depot_sets::choose(self.config, network, self.rules, sites)?.sets.swap_remove(0);
        districts::assign(self.config, network, &mut sites)?;
        let request = Request::new(self.within_reach(network, &sites, findings)?, sites, Start::Fresh);
        self.check_method(self.search, &self.build_problem(&request, findings))
    }

    fn check_method(&self, search: &SearchOptions, roads: &RoadProblem) -> Result<()> {
        let checked = search.check_method(&roads.problem);
        checked.map_err(|refusal| self.config.origin.whole(&refusal.to_string()).cure(refusal.cure()))
    }

    fn build_problem(&self, request: &Request, findings: &mut Findings) -> RoadProblem {
        let sites = request.remaining_sites();
        let build = |by_quickest_paths: bool| {
            roads::build(
                request.searched_network(),
                self.rules,
                &sites,
                &request.commitments,
                by_quickest_paths,
            )
        };
        let roads = build(false);
        let may_be_too_slow = self.rules.objective.counts_distance() && self.rules.needs().latest_times;
        if may_be_too_slow && solver::is_out_of_time(&roads.problem) {
            findings.warn(
                "some roads cannot be reached in time by the shortest way, so trucks take the quickest",
            );
            return build(true);
        }
        roads
    }

    /// The solution to start from, where the request describes one and does not hold it.
    fn derive_start(
        &self,
        request: &Request,
        roads: &RoadProblem,
        search: &SearchOptions,
    ) -> Option<InitialSolution> {
        match request.start {
            Start::Like(plan) => plan.as_initial_solution(&request.network, roads),
            Start::Assigned | Start::Around { solution: None, .. } => {
                assigned_solution(&request.network, roads)
                    .or_else(|| self.construct_on_former_roads(roads, search))
            }
            Start::Fresh | Start::Trial | Start::After(_) | Start::Around { .. } => None,
        }
    }

    /// For assignments that have no order: a first solution that leaves each road with its former team.
    fn construct_on_former_roads(
        &self,
        roads: &RoadProblem,
        search: &SearchOptions,
    ) -> Option<InitialSolution> {
        let problem = &roads.problem;
        problem.constraints.has(Rule::MaxMoved).then(|| {
            search.with_budget(problem, self.started, self.observer, |budget| {
                solver::first_solution(&problem.pinned_to_former_teams(), budget)
            })
        })
    }

    fn proof_of_optimality(&self, bound: Cost, total: Cost) -> Option<OptimalityGap> {
        if bound != total {
            return None;
        }
        let (measure, cost_per_unit) = if self.rules.objective.counts_distance() {
            ("distance_with_turns_m", CENTIMETRES_PER_METRE)
        } else {
            ("time_s", MILLIS_PER_SECOND)
        };
        let value = total.0 as f64 / cost_per_unit;
        Some(OptimalityGap { measure, value, plan: value })
    }
}

/// The tasks that may be served on any of these arcs.
fn tasks_on(roads: &RoadProblem, arcs: &[ArcId]) -> Vec<TaskId> {
    let arcs: FxHashSet<_> = arcs.iter().copied().collect();
    let lies_there = |&task: &TaskId| {
        let modes = &roads.problem.task(task).modes;
        modes.iter().filter_map(|link| roads.arcs[link.index()]).any(|arc| arcs.contains(&arc))
    };
    roads.problem.task_ids().filter(lies_there).collect()
}
