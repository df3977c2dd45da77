//! One search on one set of depots, and the check of what it found.

use crate::error::{Error, Result};
use crate::network::{ArcId, Network};
use crate::pipeline::planning::Job;
use crate::pipeline::{BuiltNetwork, Observer, SearchOptions};
use crate::plan;
use crate::plan::{Comparison, LowerBound, ObjectiveValue, OptimalityGap, Plan, Violation};
use crate::problem::commitments::Commitments;
use crate::problem::roads::{self, RoadProblem};
use crate::rules::{Rule, Site};
use crate::siting::report::Routed;
use crate::solver::{self, InitialSolution, Route, SolveOptions};
use crate::units::{Kilograms, Measure, Metres};
use rustc_hash::FxHashSet;
use std::time::Instant;

/// What a search is bound to.
#[derive(Clone)]
pub struct WarmStart {
    pub bound: Commitments,
    /// The sites, and the legs that are settled.
    pub begun: Plan,
}

impl WarmStart {
    /// Takes what the begun plan serves off the work.
    pub fn count_as_made(&mut self, network: &Network) {
        let required_arcs = network.first_required_arcs();
        self.bound.completed.clear();
        for (required, leg) in self
            .begun
            .legs()
            .filter(|leg| leg.serves)
            .filter_map(|leg| Some((required_arcs[leg.arc.index()]?, leg)))
        {
            self.bound.completed.entry(required).or_default().push(leg.load);
        }
    }

    /// Takes away the claims of the trucks that do no more work, and returns their length.
    pub fn release_the_settled(&mut self, network: &Network) -> Metres {
        let (Commitments { trucks, assignments, .. }, mut released) = (&mut self.bound, Metres(0.0));
        for (&required, own) in assignments.iter_mut() {
            let before = own.len();
            own.retain(|assignment| !trucks[assignment.truck].is_settled());
            released += network.segment_of(required).length * (before - own.len()) as f64;
        }
        released
    }
}

/// A plan from one set of depots.
pub struct Attempt {
    pub built: BuiltNetwork,
    pub plan: Plan,
    pub violations: Vec<Violation>,
    pub outline: InitialSolution,
    pub compactness: Option<Comparison>,
    pub more_trucks: Option<Vec<usize>>,
    pub floor: Option<LowerBound>,
    pub proof: Option<OptimalityGap>,
}

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Fresh,
    Trial,
    After(&'a InitialSolution),
    Like(&'a Plan),
    /// Each known truck has the roads that it claims.
    Claimed,
    /// Only the places around these arcs are searched. With no outline, the claims give one.
    Around {
        outline: Option<&'a InitialSolution>,
        arcs: &'a [ArcId],
    },
}

impl Attempt {
    pub fn new(built: BuiltNetwork, plan: Plan, violations: Vec<Violation>) -> Self {
        Self {
            built,
            plan,
            violations,
            outline: InitialSolution::default(),
            compactness: None,
            more_trucks: None,
            floor: None,
            proof: None,
        }
    }

    pub fn merit(&self) -> ObjectiveValue {
        ObjectiveValue::of(&self.built.network, &self.plan, self.violations.len())
    }

    pub fn routed(&self) -> Routed {
        let merit = self.merit();
        Routed {
            trucks: merit.trucks,
            deadhead_m: merit.deadhead,
            makespan_s: merit.makespan,
            keeps_the_rules: merit.faults == 0,
        }
    }

    /// Fails on a plan that must never reach a driver.
    pub fn legal(self) -> Result<Self> {
        match self.violations.iter().find_map(|violation| violation.illegality(&self.plan)) {
            Some(fault) => {
                Err(Error::internal(format!("the plan failed its own check, and was not written: {fault}")))
            }
            None => Ok(self),
        }
    }
}

/// The sites with the room and the stock that the settled legs leave.
fn supplies(network: &Network, WarmStart { bound, begun }: &WarmStart) -> Vec<Site> {
    let mut sites = begun.sites.clone();
    for (truck, known) in begun
        .trucks
        .iter()
        .filter_map(|truck| Some((truck, bound.trucks.iter().find(|known| known.id == truck.id)?)))
    {
        sites[truck.site].max_trucks =
            sites[truck.site].max_trucks.map(|most| most.saturating_sub(known.is_settled().into()));
        for trip in truck.driven().take(known.underway().map_or(usize::MAX, |trip| trip.trips)) {
            let load: Kilograms = trip.iter().map(|leg| leg.load).sum();
            let source =
                sites.iter_mut().find(|site| site.open && site.node == network.arc(trip[0].arc).from);
            source
                .into_iter()
                .flat_map(|site| &mut site.stock)
                .for_each(|stock| *stock = (*stock - load).larger(Kilograms(0.0)));
        }
    }
    sites
}

impl Job {
    pub fn floor(&self, network: &Network, sites: &[Site], limits: &SearchOptions) -> LowerBound {
        let yards: Vec<_> = sites.iter().filter(|site| site.open).map(|site| site.node).collect();
        LowerBound::new(network, &self.rules, &yards, limits.care())
    }

    /// `left` is what a storm has left of the network, if it has changed it.
    pub fn route(
        &self,
        mut built: BuiltNetwork,
        left: Option<&Network>,
        warm_start: &WarmStart,
        start: Start,
        (limits, started): (&SearchOptions, Instant),
        observer: &Observer,
    ) -> Result<Attempt> {
        let (network, rules, WarmStart { bound, begun }) = (&built.network, &self.rules, warm_start);
        let build = |quickest| {
            roads::build(left.unwrap_or(network), rules, &supplies(network, warm_start), bound, quickest)
        };
        let mut problem = build(false);
        if rules.objective.counts_distance()
            && rules.needs().latest_times
            && solver::is_out_of_time(&problem.problem)
        {
            built.findings.warn(
                "some roads cannot be reached in time by the shortest way, so trucks take the quickest",
            );
            problem = build(true);
        }
        if let Some(refusal) = limits.refusal(&problem.problem) {
            return Err(self.pipeline.origin.whole(&refusal));
        }
        let is_final = !matches!(start, Start::Trial | Start::Around { .. });
        let own = match start {
            Start::Like(plan) => plan.outline(network, &problem),
            Start::Claimed | Start::Around { outline: None, .. } => {
                plan::assigned_solution(network, &problem).or_else(|| {
                    let has_formers = problem.problem.constraints.has(Rule::MaxMoved);
                    has_formers.then(|| {
                        limits.with_effort(&problem.problem, started, observer, |budget| {
                            solver::first_solution(&problem.problem.pinned_to_former_teams(), budget)
                        })
                    })
                })
            }
            _ => None,
        };
        let around =
            if let Start::Around { arcs, .. } = start { Some(tasks_on(&problem, arcs)) } else { None };
        let brief = SolveOptions {
            start: if let Start::After(outline) | Start::Around { outline: Some(outline), .. } = start {
                Some(outline)
            } else {
                own.as_ref()
            },
            around: around.as_deref(),
            is_trial: !is_final || !bound.trucks.is_empty(),
            method: None,
        };
        // Preparing a search leaves a core idle, which the bound can use.
        let (floor, solution) = rayon::join(
            || (is_final && left.is_none()).then(|| self.floor(network, &begun.sites, limits)),
            || limits.route(&problem.problem, brief, started, observer),
        );
        let driven = |routes: &[Route]| begun.clone().with_routes(network, rules, &problem, bound, routes);
        let (plan, free) = (driven(&solution.routes), solution.free_routes.map(|routes| driven(&routes)));
        let (compactness, violations) = (
            free.map(|free| Comparison::new(network, rules, &plan, &free)),
            plan::verify(network, rules, &plan),
        );
        Ok(Attempt {
            more_trucks: solution.extra_trucks.map(|more| problem.by_pipeline_type(&more, rules)),
            outline: solution.solution,
            proof: solution.proof.filter(|[floor, total]| floor == total).map(|[floor, total]| {
                let (measure, unit) = if rules.objective.counts_distance() {
                    ("distance_with_turns_m", 100.0)
                } else {
                    ("time_s", 1000.0)
                };
                OptimalityGap { measure, value: floor.0 as f64 / unit, plan: total.0 as f64 / unit }
            }),
            compactness,
            floor,
            ..Attempt::new(built, plan, violations)
        })
    }
}

fn tasks_on(problem: &RoadProblem, arcs: &[ArcId]) -> Vec<crate::problem::TaskId> {
    let arcs: FxHashSet<_> = arcs.iter().copied().map(Some).collect();
    let lies_there = |&task: &_| {
        problem.problem.task(task).modes.iter().any(|link| arcs.contains(&problem.arcs[link.index()]))
    };
    problem.problem.task_ids().filter(lies_there).collect()
}
