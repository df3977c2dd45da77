//! Checks that each truck drives as the map allows: on open roads, by legal turns and no faster than it can.

use super::{Fault, TOLERANCE, Verifier, Violation};
use crate::findings::Kind;
use crate::network::{ArcId, Status};
use crate::plan::{Leg, Truck};
use crate::units::{Measure, Seconds};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

impl Verifier<'_> {
    pub(super) fn driving(&self) -> Vec<Violation> {
        let cleared = self.first_pass_ends();
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            if let Some(arc) = self.end_away_from_home(truck) {
                violations.push(
                    Fault::illegal("does not start and end at an open depot of its own").by(index, arc),
                );
            }
            for leg in &truck.legs {
                let fault = self.leg_fault(truck.truck_type, leg, cleared[leg.arc.index()]);
                violations.extend(fault.map(|fault| fault.by(index, leg.arc)));
            }
            for [first, second] in truck.legs.array_windows() {
                violations.extend(self.turn_fault(first, second).map(|fault| fault.by(index, first.arc)));
            }
        }
        violations.extend(self.banned_turns());
        violations
    }

    /// By arc: when its first pass ends.
    fn first_pass_ends(&self) -> Vec<Seconds> {
        let mut ends = vec![Seconds(f64::INFINITY); self.network.arc_count()];
        for leg in self.plan.legs().filter(|leg| leg.serves) {
            for side in self.network.sides(leg.arc) {
                ends[side.index()] = ends[side.index()].smaller(leg.end);
            }
        }
        ends
    }

    /// The last arc of a route that does not come home, or the first of one that does not start there.
    fn end_away_from_home(&self, truck: &Truck) -> Option<ArcId> {
        let site = &self.plan.sites[truck.site];
        let first = truck.legs.first()?.arc;
        let last = truck.legs.last()?.arc;
        let has_dropped_out = self.plan.storm.stop_of(truck).is_some();
        if self.network.arc(last).to != site.node && !has_dropped_out {
            Some(last)
        } else {
            (!site.open || self.network.arc(first).from != site.node).then_some(first)
        }
    }

    /// `cleared` is when the first pass over the leg's road ends.
    fn leg_fault(&self, truck_type: usize, leg: &Leg, cleared: Seconds) -> Option<Fault> {
        let Self { network, rules, plan } = *self;
        let status = network.status(leg.arc);
        let least_time = if leg.serves || cleared <= leg.start + Seconds(TOLERANCE) {
            rules.driving_time(network, truck_type, leg.arc, leg.serves)
        } else {
            rules.unplowed_time(network, truck_type, leg.arc)
        };
        if status == Status::WrongWay {
            Some(Fault::Illegal(Kind::WrongWay, "drives the wrong way on a one-way road".to_owned()))
        } else if !status.is_drivable() {
            Some(Fault::illegal("drives a road that is off limits"))
        } else if plan.storm.bars(leg.arc, leg.start) {
            Some(Fault::illegal("enters a road after it has closed"))
        } else if !rules.may_drive(network, truck_type, leg.arc) {
            Some(Fault::illegal("drives a road that is closed to its type"))
        } else if leg.end - leg.start + Seconds(TOLERANCE) < least_time && !plan.is_measured {
            Some(Fault::illegal("drives too fast"))
        } else {
            None
        }
    }

    fn turn_fault(&self, first: &Leg, second: &Leg) -> Option<Fault> {
        let Self { network, rules, plan } = *self;
        let node = network.arc(first.arc).to;
        let pause = second.start - first.end + Seconds(TOLERANCE);
        let is_quicker_than = |least: Seconds| pause < least && !plan.is_measured;
        let must_turn_back = plan.storm.phase(second.start) > 0 && plan.storm.ends_the_road_at(node);
        if node != network.arc(second.arc).from {
            Some(Fault::Illegal(Kind::Jump, "jumps".to_owned()))
        } else if pause < Seconds(0.0) {
            Some(Fault::illegal("goes back in time"))
        } else if first.trip != second.trip {
            let is_at_a_depot = plan.sites.iter().any(|site| site.open && site.node == node);
            let is_wrong = !is_at_a_depot || is_quicker_than(rules.reload);
            is_wrong.then(|| Fault::illegal("reloads away from an open depot, or too fast"))
        } else if network.is_u_turn(first.arc, second.arc) && rules.turns.u_turn.is_none() && !must_turn_back
        {
            Some(Fault::Illegal(Kind::BannedTurn, "makes a U-turn, which is banned".to_owned()))
        } else {
            let turn_time = rules.turn_time(network, first.arc, second.arc);
            is_quicker_than(turn_time).then(|| Fault::illegal("turns too fast"))
        }
    }

    /// A ban is a sequence of arcs, so each trip is compared with the bans in windows of each length.
    fn banned_turns(&self) -> Vec<Violation> {
        let bans: FxHashSet<&[ArcId]> = self.network.bans.iter().map(Vec::as_slice).collect();
        let lengths: BTreeSet<usize> = bans.iter().map(|ban| ban.len()).collect();
        let mut violations = Vec::new();
        for (truck, trip) in self.trips() {
            let arcs: Vec<_> = trip.iter().map(|leg| leg.arc).collect();
            let windows = lengths.iter().flat_map(|&length| arcs.windows(length));
            for banned in windows.filter(|window| bans.contains(window)) {
                violations.push(
                    Fault::Illegal(Kind::BannedTurn, "takes a banned turn".to_owned()).by(truck, banned[0]),
                );
            }
        }
        violations
    }
}
