//! The truck types of a problem. Trucks that always work together become one type.

use super::TruckType;
use super::commitments::KnownTruck;
use super::timetable::MAX_CYCLED_TRIPS;
use crate::network::Network;
use crate::rules::{Load, Millis, Objective, Rules, TruckRules};
use crate::units::Measure;

/// One truck, a fixed pair, or a crew that no single type could man.
pub struct Unit {
    /// Places among the pipeline's types.
    pub members: Vec<usize>,
    pub count: Option<usize>,
    /// Its trucks among the known ones, if it is one team of them.
    pub known: Vec<usize>,
}

/// Those of the trucks that are not known. No unit has more trucks than `housed`, the most that one depot can hold.
pub fn units(network: &Network, rules: &Rules, known: &[KnownTruck], housed: usize) -> Vec<Unit> {
    let mut left: Vec<_> = rules.trucks.iter().map(|truck| truck.count).collect();
    known
        .iter()
        .for_each(|truck| left[truck.truck_type] = left[truck.truck_type].map(|left| left.saturating_sub(1)));
    let mut units = Vec::new();
    for (kind, partner) in rules
        .trucks
        .iter()
        .enumerate()
        .filter_map(|(kind, truck)| Some((kind, truck.partner.filter(|_| housed > 1)?)))
    {
        let shares = 1 + usize::from(kind == partner);
        let count = [kind, partner].iter().filter_map(|&own| left[own]).min().map(|most| most / shares);
        for own in [kind, partner] {
            left[own] = left[own].map(|left| left - count.unwrap_or(0));
        }
        // A paired type with no count has no trucks to spare.
        left[kind] = left[kind].or(Some(0));
        units.push(Unit { members: vec![kind, partner], count, known: Vec::new() });
    }
    let mut widest = vec![0; rules.classes.len()];
    for required in network.required_arcs().filter(|required| rules.in_echelon(network, required.arc)) {
        let class = network.segment_of(required.arc).class.unwrap_or(0);
        widest[class] = widest[class].max(housed.min(required.passes as usize));
    }
    let mut needs: Vec<_> = widest.into_iter().enumerate().filter(|&(_, width)| width > 0).collect();
    needs.sort_by_key(|&(_, width)| std::cmp::Reverse(width));
    for (class, width) in needs {
        let able = |&kind: &usize| !rules.trucks[kind].barred.contains(&class);
        let manned = (0..left.len()).filter(able).any(|kind| left[kind].is_none_or(|left| left >= width))
            || units.iter().any(|unit| {
                unit.members.iter().all(able)
                    && unit.count.is_none_or(|count| count * unit.members.len() >= width)
            });
        let spare =
            (0..left.len()).filter(able).flat_map(|kind| std::iter::repeat_n(kind, left[kind].unwrap_or(0)));
        let mut members: Vec<usize> = Vec::new();
        for kind in spare {
            if members.len() < width
                && members.iter().all(|&other| share_a_depot(&rules.trucks[kind], &rules.trucks[other]))
            {
                members.push(kind);
            }
        }
        if !manned && members.first() != members.last() {
            members.iter().for_each(|&kind| left[kind] = left[kind].map(|left| left - 1));
            units.push(Unit { members, count: Some(1), known: Vec::new() });
        }
    }
    units.extend(left.into_iter().enumerate().map(|(kind, count)| Unit {
        members: vec![kind],
        count,
        known: Vec::new(),
    }));
    units.retain(|unit| unit.count != Some(0));
    units
}

fn share_a_depot(a: &TruckRules, b: &TruckRules) -> bool {
    a.depot.is_none() || b.depot.is_none() || a.depot == b.depot
}

impl Unit {
    pub fn trucks<'a>(&'a self, rules: &'a Rules) -> impl Iterator<Item = &'a TruckRules> {
        self.members.iter().map(|&kind| &rules.trucks[kind])
    }

    /// `depots` are the names of the open ones.
    pub fn truck_type(&self, rules: &Rules, depots: &[&str]) -> TruckType {
        let capacities = self.trucks(rules).filter_map(|truck| truck.capacity);
        let capacity = capacities.map(|capacity| Load((capacity.0 * 1000.0) as i64)).min();
        let has_cycles = rules.classes.iter().any(|class| class.cycle.is_some());
        let limits_routes = rules.max_route_length.is_some() || rules.max_route_time.is_some();
        let needs_trips = capacity.is_some() || has_cycles || limits_routes || rules.one_class_per_route;
        let regroups = rules.classes.iter().any(|class| class.echelon);
        // With nothing to say how long a day is, each load gets a truck while there are any.
        let endless = self.count.is_none()
            && rules.objective != Objective::Trucks
            && !rules.needs().latest_times
            && rules.max_trips.is_none();
        let trips = match needs_trips {
            true if endless && !regroups => 1,
            true => rules.max_trips.unwrap_or(usize::MAX).min(if has_cycles {
                MAX_CYCLED_TRIPS
            } else {
                usize::MAX
            }),
            false if regroups => rules.max_trips.unwrap_or(usize::MAX),
            false => 1,
        };
        let home = self.trucks(rules).find_map(|truck| truck.depot.as_deref());
        TruckType {
            capacity: capacity.map_or(Load::UNLIMITED, |capacity| capacity.min(Load::UNLIMITED)),
            count: self.count,
            depot: home.and_then(|home| depots.iter().position(|&name| name == home)),
            extra_depots: depots.iter().filter(|&&name| Some(name) == home).count().saturating_sub(1),
            profile: 0,
            max_trips: trips,
            reloads: needs_trips,
            // Crews change with a turn on the road, or failing that, with a stop at the depot.
            turnaround: Millis::from(if needs_trips {
                rules.reload
            } else {
                rules.turns.slowest().larger(rules.reload)
            }),
            trucks_abreast: self.members.len(),
            barred_classes: self.trucks(rules).flat_map(|truck| truck.barred.iter().copied()).collect(),
            ..TruckType::default()
        }
    }
}
