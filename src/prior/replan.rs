//! Plans what is left of a storm. What is done stays done, and each truck goes on from where it is.

use super::depots::{Surplus, open_like};
use super::import_routes::import_routes;
use super::roster::known_trucks;
use super::{Disruption, PriorPlan};
use crate::error::Result;
use crate::graph::UnionFind;
use crate::network::{ArcId, Network, NodeId, Paths, Status};
use crate::pipeline::attempt::{Start, WarmStart};
use crate::pipeline::planning::Job;
use crate::pipeline::{BuiltNetwork, Observer, Planned, Stage};

use crate::plan::{self, Changes, ComparablePlan, Figures, Leg, Plan, Storm, Truck};
use crate::problem::commitments::{Commitments, KnownTruck, Lock, PriorAssignment, State, Underway};
use crate::rules::Rules;

use crate::units::{Kilograms, Measure, Metres, Seconds};
use std::collections::BTreeMap;
use std::time::Instant;

impl Job {
    pub fn replan(
        self,
        mut built: BuiltNetwork,
        earlier: PriorPlan,
        disruption: &Disruption,
        observer: &Observer,
    ) -> Result<Planned> {
        let (options, started) = (built.export_options(&self.pipeline)?, Instant::now());
        (observer.on_stage)(Stage::Matching);
        let listed = built.place_depots(&self.pipeline)?;
        let (sites, siting) = open_like(
            &self.pipeline,
            &self.rules,
            &built.network,
            &listed,
            Some(&earlier),
            Surplus::Keep,
            &mut built.findings,
        )?;
        self.mark_reach(&mut built, &sites)?;
        let (BuiltNetwork { network, findings, .. }, rules) = (&mut built, &self.rules);
        let trucks = known_trucks(rules, network, &sites, &earlier, findings)?;
        let mut plan =
            import_routes(&self.pipeline, &self.rules, network, sites, &earlier, &trucks, findings);
        // Faults that the plan came with are not this run's own.
        let mut as_driven = network.clone();
        plan.write_off_closures(&mut as_driven, rules, &mut Default::default());
        let was_legal = plan::verify(&as_driven, rules, &plan)
            .iter()
            .all(|violation| violation.illegality(&plan).is_none());
        let events = [plan.storm.events.clone(), vec![disruption.event(network, &plan)?]].concat();
        plan.storm = Storm::new(network, events);

        if rules.trucks.iter().any(|kind| kind.capacity.is_some()) {
            findings.warn("each truck is taken to have left its depot full; its new sheet says what the rest of its trip needs");
        }
        let (warm_start, left) = take_stock(network, rules, plan, disruption.at);
        let mut attempt = self.route(
            built.clone(),
            Some(&left),
            &warm_start,
            Start::Claimed,
            (&self.limits, started),
            observer,
        )?;
        let BuiltNetwork { network, findings, .. } = &mut attempt.built;
        let cut_off = attempt.plan.write_off_closures(network, rules, findings);
        if cut_off > Metres(0.0) {
            findings.warn(format!(
                "{} of service is closed or cut off, and is not served; findings.geojson shows where",
                built.units.distance(cut_off)
            ));
        }
        let called_up =
            attempt.plan.trucks.iter().filter(|truck| trucks.iter().all(|known| known.id != truck.id));
        let called_up: Vec<_> = called_up.map(|truck| truck.id.as_str()).collect();
        if !called_up.is_empty() {
            findings.warn(format!(
                "the plan calls up {}, which the pipeline's fleet has to spare; a `count` limits that",
                called_up.join(", ")
            ));
        }
        attempt.violations = plan::verify(network, rules, &attempt.plan);
        let attempt = if was_legal { attempt.legal()? } else { attempt };

        (observer.on_stage)(Stage::Writing);
        let mut planned = self.finish(attempt, siting, options, None);
        let Planned { built: BuiltNetwork { network, .. }, plan, review, rules, .. } = &mut planned;
        for id in plan.storm.events.last().iter().flat_map(|event| &event.stranded) {
            review.shortfalls.push(format!(
                "{id} has no legal way back to its depot, and stops where it is; tell its driver what to do"
            ));
        }
        review.changes =
            Some(Changes::between(&earlier.comparable, &ComparablePlan::of("", network, rules, plan), true));
        review.edits = earlier.edits;
        Ok(planned)
    }
}

/// Cuts a plan at a moment. Returns what the rest is bound to, and the network that is left for it.
fn take_stock(network: &Network, rules: &Rules, mut plan: Plan, at: Seconds) -> (WarmStart, Network) {
    let (closed, u_turns) = (plan.storm.with_closures(network), rules.turns.u_turn.is_some());
    let (mut left, regroups) =
        (plan.network_after_closures(network, rules), rules.classes.iter().any(|class| class.echelon));

    let (required_arcs, mut paths) = (left.first_required_arcs(), BTreeMap::new());
    let (mut bound, teams) =
        (Commitments { not_before: at, ..Commitments::default() }, teams(network, rules, &plan));
    for (index, truck) in plan.trucks.iter_mut().enumerate() {
        let has_stopped = plan.storm.stop_of(truck).is_some();
        // A truck finishes the block that it is on, unless it breaks down there.
        let kept = truck.legs.partition_point(|leg| if has_stopped { leg.end <= at } else { leg.start < at });
        let (rest, home) = (truck.legs.split_off(kept), plan.sites[truck.site].node);
        truck.runs.clear();
        let mut state = if has_stopped {
            State::Settled
        } else {
            whereabouts(network, rules, truck, rest.first(), home, at)
        };
        if let State::Underway(trip) = &state {
            let paths = paths.entry(truck.kind).or_insert_with(|| {
                Paths::new(&closed, u_turns, |arc| rules.may_drive(network, truck.kind, arc))
            });
            let way_home = paths.to_node(&trip.arcs, home);
            // It may have to leave by roads that no truck can get to any more.
            for arc in
                way_home.iter().flatten().filter(|&&arc| !left.status(arc).is_drivable()).collect::<Vec<_>>()
            {
                left.set_status(*arc, Status::CutOff);
            }
            match way_home {
                None => {
                    plan.storm
                        .events
                        .last_mut()
                        .into_iter()
                        .for_each(|event| event.stranded.push(truck.id.clone()));
                    state = State::Settled;
                }
                Some(arcs) if regroups => {
                    let leg = |arc: ArcId| Leg {
                        arc,
                        trip: trip.trips + 1,
                        serves: false,
                        start: at,
                        end: at,
                        load: Kilograms(0.0),
                    };
                    truck.legs.extend(arcs.into_iter().map(leg));
                }
                Some(_) => {}
            }
        }
        let behind = truck.legs.last().map_or(0, |last| last.trip);
        let claimed = rest
            .iter()
            .enumerate()
            .filter(|(_, leg)| leg.serves && !matches!(state, State::Settled) && !regroups);
        for (place, leg, required) in
            claimed.filter_map(|(place, leg)| Some((place, leg, required_arcs[leg.arc.index()]?)))
        {
            let trip = leg.trip.saturating_sub(if let State::Underway(trip) = &state {
                trip.trips + 1
            } else {
                behind
            });
            bound.assignments.entry(required).or_default().push(PriorAssignment {
                truck: index,
                lock: Lock::Former,
                place: Some((trip, place as f64)),
            });
        }
        let district = truck
            .legs
            .iter()
            .chain(&rest)
            .filter(|leg| leg.serves)
            .find_map(|leg| network.segment_of(leg.arc).district);
        bound.trucks.push(KnownTruck {
            site: Some(truck.site),
            district,
            state,
            ..KnownTruck::new(truck.id.clone(), truck.kind, teams[index])
        });
    }
    if regroups {
        plan.retime(network, rules);
        for (known, truck) in
            bound.trucks.iter_mut().zip(&plan.trucks).filter(|(known, _)| !known.is_settled())
        {
            known.state = parked(rules, truck);
        }
    }
    plan.trucks.retain(|truck| !truck.legs.is_empty());
    let mut warm_start = WarmStart { bound, begun: plan };
    warm_start.count_as_made(&left);
    (warm_start, left)
}

fn parked(rules: &Rules, truck: &Truck) -> State {
    truck
        .legs
        .last()
        .map_or(State::default(), |last| State::Parked { ready: last.end + rules.reload, trips: last.trip })
}

/// Where a truck stands after its legs. `next` is the leg that it would have driven then.
fn whereabouts(
    network: &Network,
    rules: &Rules,
    truck: &Truck,
    next: Option<&Leg>,
    home: NodeId,
    at: Seconds,
) -> State {
    let (Some(trip), Some(last)) = (truck.trips().last(), truck.legs.last()) else { return State::default() };
    let (node, arcs) = (network.arc(last.arc).to, trip.iter().map(|leg| leg.arc).collect());
    let (done, ready) = (Figures::of(network, trip), last.end + rules.reload);
    let loaded = Underway {
        arcs,
        node,
        started: ready,
        until: ready,
        length: Metres(0.0),
        spread: Kilograms(0.0),
        class: None,
        trips: last.trip,
    };
    match next {
        Some(next) if next.trip == last.trip => State::Underway(Underway {
            started: trip[0].start,
            until: last.end.larger(at),
            length: done.service + done.deadhead,
            spread: done.load,
            class: trip.iter().rfind(|leg| leg.serves).and_then(|leg| network.segment_of(leg.arc).class),
            trips: last.trip - 1,
            ..loaded
        }),
        _ if node == home => parked(rules, truck),
        _ => State::Underway(loaded),
    }
}

/// By truck: its team. Under echelons, those of one type and depot form up anew, and mixed crews stay as they are.
fn teams(network: &Network, rules: &Rules, plan: &Plan) -> Vec<usize> {
    let (mut teams, mut leaders) = (UnionFind::new(plan.trucks.len()), BTreeMap::new());
    for (index, truck) in plan.trucks.iter().enumerate() {
        for leg in truck.legs.iter().filter(|leg| leg.serves && rules.in_echelon(network, leg.arc)) {
            teams.unite(index, *leaders.entry((leg.arc, (leg.start.0 * 10.0) as u64)).or_insert(index));
        }
    }
    let can_regroup = |truck: &Truck| {
        rules.classes.iter().any(|class| class.echelon) && rules.trucks[truck.kind].partner.is_none()
    };
    let mut by_base = BTreeMap::new();
    for (index, truck) in plan.trucks.iter().enumerate().filter(|(_, truck)| can_regroup(truck)) {
        let own = teams.root(index);
        if (0..plan.trucks.len())
            .all(|other| teams.root(other) != own || plan.trucks[other].kind == truck.kind)
        {
            teams.unite(index, *by_base.entry((truck.kind, truck.site)).or_insert(index));
        }
    }
    (0..plan.trucks.len()).map(|truck| teams.root(truck)).collect()
}
