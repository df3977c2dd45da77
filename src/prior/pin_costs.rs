//! What each pin costs: how much a brief search gains once it is lifted.

use super::assignments;
use super::pins::Pin;
use crate::error::Result;
use crate::network::{ArcId, Network, RequiredArc};
use crate::pipeline::planning::{Job, PREPARING};
use crate::pipeline::{Observer, SearchOptions};
use crate::plan::request::{Attempt, Start, WarmStart};
use crate::plan::{ComparablePlan, PinCost, Plan};
use crate::problem::commitments::{KnownTruck, Lock, State};
use crate::threads;
use std::time::Instant;

/// The steps of the search that lifts one pin, and about how many seconds they take.
const LIFTING: (u64, f64) = (2500, 0.4);
/// At most this share of a time limit goes to lifting pins.
const MOST_LIFTING: f64 = 0.3;

impl Job {
    /// The share of the time that is left for the plan itself.
    pub fn share_beside(&self, pins: &[Pin], network: &Network) -> f64 {
        let each = LIFTING.1 + PREPARING * network.arcs.len() as f64;
        let lifting = each * pins.len().div_ceil(rayon::current_num_threads()) as f64;
        self.limits.time.as_ref().map_or(1.0, |limit| 1.0 - (lifting / limit.value.0).min(MOST_LIFTING))
    }

    /// Lifts each pin in turn, and sees what a brief search around its roads then gains.
    pub fn pin_costs(
        &self,
        kept: &Attempt,
        charter: &WarmStart,
        pins: &[Pin],
        started: Instant,
        watcher: &Observer,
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
            let (mut surveyed, mut charter) = (kept.surveyed.clone(), charter.clone());
            let (network, mut around) =
                (&mut surveyed.network, pin.passes.iter().map(|pass| pass.0.arc).collect::<Vec<_>>());
            if let Some(team) =
                pin.truck.filter(|_| pin.is_frozen).map(|truck| charter.bound.trucks[truck].team)
            {
                around = self.thaw(network, &mut charter, team, &kept.plan);
            }
            for &arc in &around {
                let claims = charter.bound.claims.get_mut(&arc).into_iter().flatten();
                claims
                    .filter(|claim| pin.is_first || Some(claim.truck) == pin.truck)
                    .for_each(|claim| claim.hold = Lock::Loose);
                let segment = network.arc(arc).segment;
                network.segments[segment].is_first &= !pin.is_first;
            }
            charter.bound.most_moved = None;
            let start = Start::Around { outline: (!pin.is_frozen).then_some(&kept.outline), arcs: &around };
            let quiet = Observer { on_stage: &|_| {}, ..*watcher };
            let lifted =
                self.route(surveyed, None, &charter, start, (&limits, Instant::now()), &quiet)?.merit();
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
    fn thaw(&self, network: &Network, charter: &mut WarmStart, team: usize, plan: &Plan) -> Vec<ArcId> {
        let (mut routes, pinned) = (
            ComparablePlan::of("", network, &self.rules, plan).routes,
            std::mem::take(&mut charter.bound.claims),
        );
        let trucks = &mut charter.bound.trucks;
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
            charter.begun.trucks.retain(|own| own.id != trucks[truck].id);
            trucks[truck].state = State::default();
        }
        assignments::stake(&mut charter.bound, network, &self.rules, &routes, Lock::Former);
        for (&duty, claims) in &pinned {
            let own = claims.iter().filter(|claim| claim.hold == Lock::Pinned);
            own.for_each(|claim| {
                _ = charter.bound.pin(duty, network.arc(duty).passes as usize, claim.truck, None)
            });
        }
        charter.count_as_made(network);
        charter.release_the_settled(network);
        let is_thawed = |duty: &RequiredArc| {
            charter
                .bound
                .claims
                .get(&duty.arc)
                .is_some_and(|claims| claims.iter().any(|claim| thawed.contains(&claim.truck)))
        };
        network.duties().filter(is_thawed).map(|duty| duty.arc).collect()
    }
}
