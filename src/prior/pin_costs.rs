//! What each pin costs: how much a brief search gains once it is lifted.

use super::assignments;
use super::pins::Pin;
use crate::error::Result;
use crate::network::{ArcId, Network, RequiredArc};
use crate::pipeline::attempt::{Attempt, Start, WarmStart};
use crate::pipeline::planning::Job;
use crate::pipeline::{Observer, SearchOptions};
use crate::plan::{ComparablePlan, PinCost, Plan};
use crate::problem::commitments::{KnownTruck, Lock, State};
use crate::solver::strategy::PREPARATION_PER_ARC;
use crate::threads;
use std::time::Instant;

/// The steps of the search that lifts one pin, and about how many seconds they take.
const LIFTING: (u64, f64) = (2500, 0.4);
/// At most this share of a time limit goes to lifting pins.
const MOST_LIFTING: f64 = 0.3;

impl Job {
    /// The share of the time that is left for the plan itself.
    pub fn share_beside(&self, pins: &[Pin], network: &Network) -> f64 {
        let each = LIFTING.1 + PREPARATION_PER_ARC.0 * network.arc_count() as f64;
        let lifting = each * pins.len().div_ceil(rayon::current_num_threads()) as f64;
        self.limits.time.as_ref().map_or(1.0, |limit| 1.0 - (lifting / limit.value.0).min(MOST_LIFTING))
    }

    /// Lifts each pin in turn, and sees what a brief search around its roads then gains.
    pub fn pin_costs(
        &self,
        kept: &Attempt,
        warm_start: &WarmStart,
        pins: &[Pin],
        started: Instant,
        observer: &Observer,
    ) -> Result<Vec<Option<PinCost>>> {
        let (own, workers) = (kept.merit(), rayon::current_num_threads());
        let limits = SearchOptions { time: None, iterations: Some(LIFTING.0), ..self.limits.clone() };
        threads::side_by_side(pins.iter().enumerate().collect(), |(place, pin)| {
            let is_late = self
                .limits
                .time
                .as_ref()
                .is_some_and(|limit| started.elapsed().as_secs_f64() > limit.value.0);
            if is_late && place >= workers {
                return Ok(None);
            }
            let (mut built, mut warm_start) = (kept.built.clone(), warm_start.clone());
            let (network, mut around) = (&mut built.network, pin.arcs());
            if let Some(team) =
                pin.truck.filter(|_| pin.is_frozen).map(|truck| warm_start.bound.trucks[truck].team)
            {
                around = self.thaw(network, &mut warm_start, team, &kept.plan);
            }
            for &arc in &around {
                let assignments = warm_start.bound.assignments.get_mut(&arc).into_iter().flatten();
                assignments
                    .filter(|assignment| pin.is_first || Some(assignment.truck) == pin.truck)
                    .for_each(|assignment| assignment.lock = Lock::Loose);
                let segment = network.arc(arc).segment;
                if pin.is_first {
                    network.unpin_first(segment);
                }
            }
            warm_start.bound.max_moved = None;
            let start = Start::Around { outline: (!pin.is_frozen).then_some(&kept.outline), arcs: &around };
            let quiet = Observer { on_stage: &|_| {}, ..*observer };
            let lifted =
                self.route(built, None, &warm_start, start, (&limits, Instant::now()), &quiet)?.merit();
            let cost = PinCost {
                deadhead_m: own.deadhead - lifted.deadhead,
                makespan_s: own.makespan - lifted.makespan,
                trucks: own.trucks.saturating_sub(lifted.trucks),
                breaks_a_rule: own.faults > 0 && lifted.faults == 0,
            };
            Ok(Some(if lifted.faults > own.faults { PinCost::default() } else { cost }))
        })
    }

    /// Puts a frozen team back to work, with every truck on the roads that it has in `plan`. Returns the team's.
    fn thaw(&self, network: &Network, warm_start: &mut WarmStart, team: usize, plan: &Plan) -> Vec<ArcId> {
        let (mut routes, pinned) = (
            ComparablePlan::of("", network, &self.rules, plan).routes,
            std::mem::take(&mut warm_start.bound.assignments),
        );
        let trucks = &mut warm_start.bound.trucks;
        for truck in plan
            .trucks
            .iter()
            .filter(|truck| trucks.iter().all(|known| known.id != truck.id))
            .collect::<Vec<_>>()
        {
            trucks.push(KnownTruck::new(truck.id.clone(), truck.kind, trucks.len()));
        }
        let known: Vec<_> = plan
            .trucks
            .iter()
            .map(|truck| trucks.iter().position(|known| known.id == truck.id).unwrap_or(0))
            .collect();
        routes.lines.iter_mut().for_each(|line| line.truck = known[line.truck]);
        let thawed: Vec<_> = (0..trucks.len()).filter(|&truck| trucks[truck].team == team).collect();
        for &truck in &thawed {
            warm_start.begun.trucks.retain(|own| own.id != trucks[truck].id);
            trucks[truck].state = State::default();
        }
        assignments::assign(&mut warm_start.bound, network, &self.rules, &routes, Lock::Former);
        for (&required, assignments) in &pinned {
            let own = assignments.iter().filter(|assignment| assignment.lock == Lock::Pinned);
            own.for_each(|assignment| {
                _ = warm_start.bound.pin(required, network.passes(required) as usize, assignment.truck, None)
            });
        }
        warm_start.count_as_made(network);
        warm_start.release_the_settled(network);
        let is_thawed = |required: &RequiredArc| {
            warm_start.bound.assignments.get(&required.arc).is_some_and(|assignments| {
                assignments.iter().any(|assignment| thawed.contains(&assignment.truck))
            })
        };
        network.required_arcs().filter(is_thawed).map(|required| required.arc).collect()
    }
}
