//! Turns the config's truck types into those of a problem. Trucks that always work together become
//! one type.

use super::TruckType;
use super::commitments::KnownTruck;
use super::timetable::MAX_CYCLED_TRIPS;
use crate::network::Network;
use crate::rules::{Load, Millis, Objective, Rules, TruckRules};
use crate::units::Measure;
use std::cmp::Reverse;

/// Real trucks that the solver treats as one: a single truck, a fixed pair, or a mixed team for
/// roads that are too wide for the trucks of any one type.
pub struct TruckGroup {
    /// The config's type of each truck.
    pub members: Vec<usize>,
    /// How many such groups there are. `None` means as many as are needed.
    pub count: Option<usize>,
    /// If it stands for a known team: the indices of its trucks among the known ones.
    pub known: Vec<usize>,
}

/// Groups the trucks that are not among the `known` ones.
///
/// No group has more than `max_size` trucks, which is the most that one depot can house.
pub fn groups(network: &Network, rules: &Rules, known: &[KnownTruck], max_size: usize) -> Vec<TruckGroup> {
    let mut grouping = Grouping {
        rules,
        ungrouped: rules.trucks.iter().map(|truck| truck.count).collect(),
        groups: Vec::new(),
    };
    for truck in known {
        grouping.take(truck.truck_type, 1);
    }
    if max_size > 1 {
        grouping.form_pairs();
    }
    for need in echelon_needs(network, rules, max_size) {
        if !grouping.can_meet(need) {
            grouping.form_mixed_team(need);
        }
    }
    grouping.finish()
}

/// The most trucks that must plow side by side on any road of a class.
#[derive(Clone, Copy)]
struct EchelonNeed {
    class: usize,
    width: usize,
}

/// The classes that are plowed in echelon, the widest first.
fn echelon_needs(network: &Network, rules: &Rules, max_width: usize) -> Vec<EchelonNeed> {
    let mut needs: Vec<_> = (0..rules.classes.len()).map(|class| EchelonNeed { class, width: 0 }).collect();
    for required in network.required_arcs().filter(|required| rules.in_echelon(network, required.arc)) {
        let need = &mut needs[network.segment_of(required.arc).class.unwrap_or(0)];
        need.width = need.width.max(max_width.min(required.passes as usize));
    }
    needs.retain(|need| need.width > 0);
    needs.sort_by_key(|need| Reverse(need.width));
    needs
}

struct Grouping<'a> {
    rules: &'a Rules,
    /// By the config's type: how many trucks are in no group yet. `None` is an unlimited number.
    ungrouped: Vec<Option<usize>>,
    groups: Vec<TruckGroup>,
}

impl Grouping<'_> {
    fn take(&mut self, truck_type: usize, trucks: usize) {
        if let Some(ungrouped) = &mut self.ungrouped[truck_type] {
            *ungrouped = ungrouped.saturating_sub(trucks);
        }
    }

    fn may_serve(&self, truck_type: usize, class: usize) -> bool {
        !self.rules.trucks[truck_type].barred.contains(&class)
    }

    /// Forms as many pairs as it can of each type that has a partner.
    fn form_pairs(&mut self) {
        for (truck_type, truck) in self.rules.trucks.iter().enumerate() {
            let Some(partner) = truck.partner else { continue };
            let members = vec![truck_type, partner];
            let trucks_of_each_type = if truck_type == partner { 2 } else { 1 };
            let scarcest = members.iter().filter_map(|&member| self.ungrouped[member]).min();
            let count = scarcest.map(|trucks| trucks / trucks_of_each_type);
            for &member in &members {
                self.take(member, count.unwrap_or(0));
            }
            // A paired type with no count has no trucks that work alone.
            self.ungrouped[truck_type].get_or_insert(0);
            self.groups.push(TruckGroup { members, count, known: Vec::new() });
        }
    }

    /// Whether one type, or one of the groups so far, has enough trucks for the need.
    fn can_meet(&self, need: EchelonNeed) -> bool {
        let by_one_type = self.ungrouped.iter().enumerate().any(|(truck_type, count)| {
            self.may_serve(truck_type, need.class) && count.is_none_or(|count| count >= need.width)
        });
        by_one_type
            || self.groups.iter().any(|group| {
                group.members.iter().all(|&member| self.may_serve(member, need.class))
                    && group.count.is_none_or(|count| count * group.members.len() >= need.width)
            })
    }

    /// Joins trucks of several types into one team, which comes as near to the need as they allow.
    fn form_mixed_team(&mut self, need: EchelonNeed) {
        let trucks = &self.rules.trucks;
        let candidates = (0..trucks.len())
            .filter(|&truck_type| self.may_serve(truck_type, need.class))
            .flat_map(|truck_type| std::iter::repeat_n(truck_type, self.ungrouped[truck_type].unwrap_or(0)));
        let mut members: Vec<usize> = Vec::new();
        for candidate in candidates {
            if members.len() < need.width
                && members.iter().all(|&member| can_share_a_depot(&trucks[candidate], &trucks[member]))
            {
                members.push(candidate);
            }
        }
        // Trucks of a single type need no group, since the solver forms teams of those by itself.
        let is_mixed = members.first() != members.last();
        if is_mixed {
            for &member in &members {
                self.take(member, 1);
            }
            self.groups.push(TruckGroup { members, count: Some(1), known: Vec::new() });
        }
    }

    /// The groups, followed by the trucks that work alone.
    fn finish(mut self) -> Vec<TruckGroup> {
        for (truck_type, count) in self.ungrouped.into_iter().enumerate() {
            self.groups.push(TruckGroup { members: vec![truck_type], count, known: Vec::new() });
        }
        self.groups.retain(|group| group.count != Some(0));
        self.groups
    }
}

fn can_share_a_depot(a: &TruckRules, b: &TruckRules) -> bool {
    a.depot.is_none() || b.depot.is_none() || a.depot == b.depot
}

impl TruckGroup {
    fn trucks<'a>(&'a self, rules: &'a Rules) -> impl Iterator<Item = &'a TruckRules> {
        self.members.iter().map(|&member| &rules.trucks[member])
    }

    /// The group as a type of the problem, whose depots have these names. Its profile is not set yet.
    pub fn truck_type(&self, rules: &Rules, depot_names: &[&str]) -> TruckType {
        let capacities = self.trucks(rules).filter_map(|truck| truck.capacity);
        let capacity = capacities.map(Load::rounded_down).min();
        let reloads = capacity.is_some() || rules.needs().further_trips;
        // Without reloads, crews change with a turn on the road, or failing that, with a stop at the depot.
        let turnaround = if reloads { rules.reload } else { rules.turns.slowest().larger(rules.reload) };
        let home = self.trucks(rules).find_map(|truck| truck.depot.as_deref());
        let depots_at_home = depot_names.iter().filter(|&&name| Some(name) == home).count();
        TruckType {
            capacity: capacity.map_or(Load::UNLIMITED, |capacity| capacity.min(Load::UNLIMITED)),
            count: self.count,
            depot: depot_names.iter().position(|&name| Some(name) == home),
            extra_depots: depots_at_home.saturating_sub(1),
            max_trips: self.max_trips(rules, reloads),
            reloads,
            turnaround: Millis::from(turnaround),
            trucks_abreast: self.members.len(),
            barred_classes: self.trucks(rules).flat_map(|truck| truck.barred.iter().copied()).collect(),
            ..TruckType::default()
        }
    }

    fn max_trips(&self, rules: &Rules, reloads: bool) -> usize {
        let changes_crews = rules.classes.iter().any(|class| class.echelon);
        // With nothing to say how long a day is, each load gets a truck of its own while there are any.
        let has_a_truck_for_each_load = self.count.is_none()
            && rules.objective != Objective::Trucks
            && !rules.needs().latest_times
            && rules.max_trips.is_none();
        if !changes_crews && (!reloads || has_a_truck_for_each_load) {
            return 1;
        }
        let allowed = rules.max_trips.unwrap_or(usize::MAX);
        if has_cycles(rules) { allowed.min(MAX_CYCLED_TRIPS) } else { allowed }
    }
}

fn has_cycles(rules: &Rules) -> bool {
    rules.classes.iter().any(|class| class.cycle.is_some())
}
