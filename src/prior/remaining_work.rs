//! Cuts a plan at a moment of the shift: what is driven, where each truck stands, and what it had left to do.

use crate::graph::UnionFind;
use crate::network::{ArcId, Network, NodeId, Paths, Status};
use crate::plan::{Figures, Leg, Plan, Request, Start, Truck};
use crate::problem::commitments::{Commitments, KnownTruck, Lock, PriorAssignment, State, Underway};
use crate::rules::Rules;
use crate::units::{Kilograms, Measure, Metres, Seconds};
use std::collections::BTreeMap;

/// Trucks plow side by side if they start an arc within the same tick.
const TICKS_PER_SECOND: f64 = 10.0;

/// The request that plans the rest of a shift. The last event of the plan's storm is the one at `at`.
pub fn request(network: Network, rules: &Rules, mut plan: Plan, at: Seconds) -> Request<'static> {
    let closed = plan.storm.with_closures(&network);
    let after_storm = plan.network_after_closures(&network, rules);
    let mut cut = Cut {
        network: &network,
        closed: &closed,
        rules,
        at,
        must_regroup: has_echelons(rules),
        required_arcs: after_storm.first_required_arcs(),
        paths_by_type: BTreeMap::new(),
        after_storm,
        commitments: Commitments { not_before: at, ..Commitments::default() },
        stranded: Vec::new(),
    };
    let teams = teams(&network, rules, &plan);
    for (truck, team) in plan.trucks.iter_mut().zip(teams) {
        let home = plan.sites[truck.site].node;
        if plan.storm.stop_of(truck).is_some() {
            cut.add_stopped(truck, team);
        } else {
            cut.add_working(truck, team, home);
        }
    }

    let Cut { must_regroup, after_storm, mut commitments, stranded, .. } = cut;
    if let Some(event) = plan.storm.events.last_mut() {
        event.stranded.extend(stranded);
    }
    if must_regroup {
        plan.retime(&network, rules);
        for (known, truck) in commitments.trucks.iter_mut().zip(&plan.trucks) {
            if !known.is_settled() {
                known.state = parked(rules, truck);
            }
        }
    }
    plan.trucks.retain(|truck| !truck.legs.is_empty());
    let mut request = Request {
        network,
        network_after_storm: Some(after_storm),
        settled: plan,
        commitments,
        start: Start::Assigned,
    };
    request.count_settled_passes();
    request
}

/// The work of cutting one plan, truck by truck.
struct Cut<'a> {
    network: &'a Network,
    /// With the closures, and with the roads still drivable that they cut off.
    closed: &'a Network,
    rules: &'a Rules,
    at: Seconds,
    /// Echelons can only form at a depot, so every truck drives home first and keeps no roads.
    must_regroup: bool,
    /// By arc: the required arc that it counts towards, if that is still in reach.
    required_arcs: Vec<Option<ArcId>>,
    /// Built for a type when the first of its trucks needs a path.
    paths_by_type: BTreeMap<usize, Paths<'a>>,
    after_storm: Network,
    commitments: Commitments,
    /// The ids of the trucks that cannot get home.
    stranded: Vec<String>,
}

impl Cut<'_> {
    /// A truck that has dropped out keeps only the legs that it finished.
    fn add_stopped(&mut self, truck: &mut Truck, team: usize) {
        let finished = truck.legs.partition_point(|leg| leg.end <= self.at);
        let undone = split_off(truck, finished);
        self.add_known(truck, &undone, team, State::Settled);
    }

    /// A working truck finishes the arc that it is on.
    fn add_working(&mut self, truck: &mut Truck, team: usize, home: NodeId) {
        let begun = truck.legs.partition_point(|leg| leg.start < self.at);
        let undone = split_off(truck, begun);
        let state = self.state_of(truck, undone.first(), home);
        if let State::Underway(underway) = &state {
            let Some(path) = self.keep_path_home_open(truck.truck_type, underway, home) else {
                self.stranded.push(truck.id.clone());
                self.add_known(truck, &undone, team, State::Settled);
                return;
            };
            if self.must_regroup {
                let trip = underway.trips + 1;
                let untimed = |arc| Leg {
                    arc,
                    trip,
                    serves: false,
                    start: self.at,
                    end: self.at,
                    load: Kilograms(0.0),
                };
                truck.legs.extend(path.into_iter().map(untimed));
            }
        }
        if !self.must_regroup {
            self.assign_undone_legs(truck, &undone, &state);
        }
        self.add_known(truck, &undone, team, state);
    }

    /// Where a truck stands after its legs. `next` is the leg that it would have driven then.
    fn state_of(&self, truck: &Truck, next: Option<&Leg>, home: NodeId) -> State {
        let (Some(trip), Some(last)) = (truck.trips().last(), truck.legs.last()) else {
            return State::default();
        };
        let node = self.network.arc(last.arc).to;
        let arcs = trip.iter().map(|leg| leg.arc).collect();
        if next.is_some_and(|next| next.trip == last.trip) {
            let so_far = Figures::of(self.network, trip);
            let last_served = trip.iter().rfind(|leg| leg.serves);
            return State::Underway(Underway {
                arcs,
                node,
                started: trip[0].start,
                until: last.end.larger(self.at),
                length: so_far.service + so_far.deadhead,
                spread: so_far.load,
                class: last_served.and_then(|leg| self.network.segment_of(leg.arc).class),
                trips: last.trip - 1,
            });
        }
        if node == home {
            return parked(self.rules, truck);
        }
        // It is reloading away from home, which counts as a new trip with nothing driven yet.
        let ready = last.end + self.rules.reload;
        State::Underway(Underway {
            arcs,
            node,
            started: ready,
            until: ready,
            length: Metres(0.0),
            spread: Kilograms(0.0),
            class: None,
            trips: last.trip,
        })
    }

    /// The shortest legal drive home. It may use roads that no truck can get to any more, which the
    /// search is then allowed to drive.
    fn keep_path_home_open(
        &mut self,
        truck_type: usize,
        underway: &Underway,
        home: NodeId,
    ) -> Option<Vec<ArcId>> {
        let paths = self.paths_by_type.entry(truck_type).or_insert_with(|| {
            let u_turns_allowed = self.rules.turns.u_turn.is_some();
            Paths::new(self.closed, u_turns_allowed, |arc| {
                self.rules.may_drive(self.network, truck_type, arc)
            })
        });
        let path = paths.to_node(&underway.arcs, home)?;
        for &arc in &path {
            if !self.after_storm.status(arc).is_drivable() {
                self.after_storm.set_status(arc, Status::CutOff);
            }
        }
        Some(path)
    }

    /// Assigns the truck that is added next the passes that it had still to make, in their order.
    fn assign_undone_legs(&mut self, truck: &Truck, undone: &[Leg], state: &State) {
        // The search numbers a truck's trips from the one that it is on, or was last on.
        let first_trip = match state {
            State::Underway(underway) => underway.trips + 1,
            _ => truck.legs.last().map_or(0, |last| last.trip),
        };
        let known = self.commitments.trucks.len();
        for (order, leg) in undone.iter().enumerate().filter(|(_, leg)| leg.serves) {
            if let Some(required) = self.required_arcs[leg.arc.index()] {
                let place = Some((leg.trip.saturating_sub(first_trip), order as f64));
                let assignment = PriorAssignment { truck: known, lock: Lock::Former, place };
                self.commitments.assignments.entry(required).or_default().push(assignment);
            }
        }
    }

    fn add_known(&mut self, truck: &Truck, undone: &[Leg], team: usize, state: State) {
        let mut served = truck.legs.iter().chain(undone).filter(|leg| leg.serves);
        self.commitments.trucks.push(KnownTruck {
            site: Some(truck.site),
            district: served.find_map(|leg| self.network.segment_of(leg.arc).district),
            state,
            ..KnownTruck::new(truck.id.clone(), truck.truck_type, team)
        });
    }
}

/// Leaves a truck with so many legs, and returns the rest. Its runs are worked out again when it is timed.
fn split_off(truck: &mut Truck, kept_legs: usize) -> Vec<Leg> {
    truck.runs.clear();
    truck.legs.split_off(kept_legs)
}

/// The state of a truck whose last leg ends at its depot.
fn parked(rules: &Rules, truck: &Truck) -> State {
    match truck.legs.last() {
        Some(last) => State::Parked { ready: last.end + rules.reload, trips: last.trip },
        None => State::default(),
    }
}

fn has_echelons(rules: &Rules) -> bool {
    rules.classes.iter().any(|class| class.echelon)
}

/// By truck: its team. Under echelons, the trucks of one type and depot form up anew, and teams of
/// mixed types stay as they are.
fn teams(network: &Network, rules: &Rules, plan: &Plan) -> Vec<usize> {
    let count = plan.trucks.len();
    let mut teams = UnionFind::new(count);
    let mut first_on_arc = BTreeMap::new();
    for (index, truck) in plan.trucks.iter().enumerate() {
        for leg in truck.legs.iter().filter(|leg| leg.serves && rules.in_echelon(network, leg.arc)) {
            let tick = (leg.start.0 * TICKS_PER_SECOND) as u64;
            teams.unite(index, *first_on_arc.entry((leg.arc, tick)).or_insert(index));
        }
    }
    let mut first_at_depot = BTreeMap::new();
    for (index, truck) in plan.trucks.iter().enumerate() {
        if !has_echelons(rules) || rules.trucks[truck.truck_type].partner.is_some() {
            continue;
        }
        let team = teams.root(index);
        let is_of_one_type = (0..count)
            .all(|other| teams.root(other) != team || plan.trucks[other].truck_type == truck.truck_type);
        if is_of_one_type {
            teams.unite(index, *first_at_depot.entry((truck.truck_type, truck.site)).or_insert(index));
        }
    }
    (0..count).map(|truck| teams.root(truck)).collect()
}
