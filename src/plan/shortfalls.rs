//! Says which rules a plan breaks: where, by how much, and what would mend it.

use super::{Fault, Plan, Violation};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::network::{Network, RequiredArc};
use crate::rules::{Breach, Evidence, Explanation, Rule, Rules, TruckRules};
use crate::text::counted;
use crate::units::{Kilograms, Measure, Metres, Units};
use std::collections::{BTreeMap, BTreeSet};

/// How many trucks a sentence names.
const NAMED: usize = 4;

/// Faults of one kind share a sentence.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Illegal(String),
    Unserved(Cause),
    /// A rule, and the class or the depot that breaks it.
    Broken(Rule, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Missed,
    NoTruckLeft,
    NoTypeMay,
    OnePassIsTooHeavy,
    FleetIsFull,
    DepotsAreFull,
    DistrictHasNoTruck,
    OutOfReach,
}

pub struct Reviewer<'a> {
    pub network: &'a Network,
    pub rules: &'a Rules,
    pub plan: &'a Plan,
    pub units: Units,
    /// By type: how many more trucks would keep every limit on time, if that is known.
    pub more_trucks: Option<Vec<usize>>,
    /// By arc, for routes that were made elsewhere: whether its passes were the planner's to place.
    pub attempted: Option<Vec<bool>>,
}

impl Reviewer<'_> {
    /// One sentence for each kind of fault. Each place also becomes a finding.
    pub fn shortfalls(&self, violations: &[Violation], findings: &mut Findings) -> Vec<String> {
        let mut by_topic = BTreeMap::<Topic, Vec<&Violation>>::new();
        for violation in violations {
            let (topic, note) = self.describe(violation);
            let kind = match violation.fault {
                Fault::Illegal(kind, _) => kind,
                Fault::Unserved { .. } => Kind::Unserved,
                _ => Kind::RuleBroken,
            };
            let note = violation
                .truck
                .map_or(note.clone(), |truck| format!("{} {note}", self.plan.trucks[truck].id));
            if let Some(arc) = violation.arc {
                findings.add(
                    kind,
                    &self.network.road_of(arc).source_id,
                    geometry::middle(&self.network.segment_of(arc).points),
                    note,
                );
            }
            by_topic.entry(topic).or_default().push(violation);
        }
        by_topic.iter().map(|(topic, all)| self.sentence(topic, all)).collect()
    }

    /// Its topic, and a note for its place.
    fn describe(&self, violation: &Violation) -> (Topic, String) {
        match violation.fault {
            Fault::Illegal(_, ref words) => (Topic::Illegal(words.clone()), words.clone()),
            Fault::Unserved { required, passes } => {
                let note = format!("{passes} of {} left undone", counted(required.passes as usize, "pass"));
                (Topic::Unserved(self.cause(required)), note)
            }
            Fault::Broken(breach) => {
                (Topic::Broken(breach.rule(), breach.subject()), breach.note(self.units))
            }
        }
    }

    fn sentence(&self, topic: &Topic, all: &[&Violation]) -> String {
        let arcs: Vec<_> = all.iter().filter_map(|violation| violation.arc).collect();
        let streets = self.network.streets(&arcs);
        let trucks = self.trucks(all);
        match *topic {
            Topic::Illegal(ref words) if arcs.is_empty() => words.clone(),
            Topic::Illegal(ref words) => {
                let space = if trucks.is_empty() { "" } else { " " };
                format!("{trucks}{space}{words}, in {} ({streets})", counted(all.len(), "place"))
            }
            Topic::Unserved(cause) => self.undone(cause, all, &streets),
            Topic::Broken(..) => {
                let length = arcs.iter().map(|&arc| self.network.segment_of(arc).length).sum();
                let evidence = Evidence {
                    network: self.network,
                    rules: self.rules,
                    sites: &self.plan.sites,
                    units: self.units,
                    arcs: &arcs,
                    length: self.units.distance(length),
                    streets,
                    trucks,
                    more_trucks: &self.more_trucks(),
                };
                worst_breach(all).map(|breach| breach.sentence(&evidence)).unwrap_or_default()
            }
        }
    }

    fn trucks(&self, all: &[&Violation]) -> String {
        let mut ids: Vec<_> =
            all.iter().filter_map(|violation| Some(self.plan.trucks[violation.truck?].id.as_str())).collect();
        ids.dedup();
        match ids.len() {
            count if count > NAMED => format!("{} and {} more", ids[..NAMED].join(", "), count - NAMED),
            _ => ids.join(", "),
        }
    }

    /// `2 more trucks, or `, if that would do.
    fn more_trucks(&self) -> String {
        let more = self.more_trucks.iter().flatten().zip(&self.rules.trucks).filter(|&(&more, _)| more > 0);
        let more = more.map(|(&more, truck)| match self.rules.trucks.len() {
            1 => counted(more, "more truck"),
            _ => format!("{} of type `{}`", counted(more, "more truck"), truck.name),
        });
        Some(more.collect::<Vec<_>>().join(" and "))
            .filter(|words| !words.is_empty())
            .map_or_else(String::new, |words| words + ", or ")
    }

    /// The types that may serve a road.
    fn able(&self, required: RequiredArc) -> impl Iterator<Item = (usize, &TruckRules)> {
        let class = self.network.segment_of(required.arc).class.unwrap_or(0);
        let kinds = self.rules.trucks.iter().enumerate();
        kinds.filter(move |&(kind, truck)| {
            !truck.barred.contains(&class) && self.rules.may_drive(self.network, kind, required.arc)
        })
    }

    fn heaviest(&self, required: RequiredArc) -> Kilograms {
        self.rules.loads(self.network, required).fold(Kilograms(0.0), Measure::larger)
    }

    fn cause(&self, required: RequiredArc) -> Cause {
        let carriers: Vec<_> = self
            .able(required)
            .filter(|(_, truck)| truck.capacity.is_none_or(|most| most >= self.heaviest(required)))
            .collect();
        let is_spent = |&(kind, truck): &(usize, &TruckRules)| {
            let out = self.plan.trucks.iter().filter(|own| own.kind == kind).count();
            truck.count == Some(out) && truck.capacity.is_some() && self.rules.max_trips.is_some()
        };
        match carriers[..] {
            _ if self.attempted.as_ref().is_some_and(|attempted| !attempted[required.arc.index()]) => {
                Cause::Missed
            }
            _ if !self.plan.storm.events.is_empty()
                && self.plan.trucks.iter().all(|truck| self.plan.storm.stop_of(truck).is_some()) =>
            {
                Cause::NoTruckLeft
            }
            [] if self.able(required).next().is_none() => Cause::NoTypeMay,
            [] => Cause::OnePassIsTooHeavy,
            _ if carriers.iter().all(is_spent) => Cause::FleetIsFull,
            _ if self.are_depots_full() => Cause::DepotsAreFull,
            _ if self
                .network
                .segment_of(required.arc)
                .district
                .is_some_and(|own| !self.manned_districts().contains(&own)) =>
            {
                Cause::DistrictHasNoTruck
            }
            _ => Cause::OutOfReach,
        }
    }

    fn are_depots_full(&self) -> bool {
        let based = |site: usize| self.plan.trucks.iter().filter(|truck| truck.site == site).count();
        self.plan
            .sites
            .iter()
            .enumerate()
            .all(|(index, site)| !site.open || site.max_trucks.is_some_and(|most| based(index) >= most))
    }

    fn manned_districts(&self) -> Vec<usize> {
        let first_passes =
            self.plan.trucks.iter().filter_map(|truck| truck.legs.iter().find(|leg| leg.serves));
        first_passes.filter_map(|leg| self.network.segment_of(leg.arc).district).collect()
    }

    fn undone(&self, cause: Cause, all: &[&Violation], streets: &str) -> String {
        let undone = all.iter().filter_map(|violation| match violation.fault {
            Fault::Unserved { required, passes } => Some((required, passes)),
            _ => None,
        });
        let (undone, units) = (undone.collect::<Vec<_>>(), self.units);
        let length: Metres = undone
            .iter()
            .map(|&(required, passes)| self.network.segment_of(required.arc).length * f64::from(passes))
            .sum();
        let cure = match cause {
            Cause::Missed => "these routes miss it; give it to a truck".to_owned(),
            Cause::NoTruckLeft => "no truck is left; raise a `count` to call up another".to_owned(),
            Cause::NoTypeMay => "no type of truck may serve it; check `serves`, `avoids`, `weight` and `height`".to_owned(),
            Cause::OnePassIsTooHeavy => {
                let most = undone.iter().map(|&(required, _)| self.heaviest(required)).fold(Kilograms(0.0), Measure::larger);
                format!("one pass takes up to {}, more than any truck holds; raise `capacity` or lower `rate`", units.mass(most))
            }
            Cause::FleetIsFull => {
                let loads: Vec<_> = undone.iter().flat_map(|&(required, passes)| self.rules.loads(self.network, required).take(passes as usize)).collect();
                let types = undone.iter().flat_map(|&(required, _)| self.able(required)).filter_map(|(_, truck)| Some((truck.capacity?, &truck.name)));
                let largest = types.max_by(|a, b| a.0.0.total_cmp(&b.0.0));
                let of_type = largest.filter(|_| self.rules.trucks.len() > 1).map_or_else(String::new, |(_, name)| format!(" of type `{name}`"));
                let (load, trips) = (loads.iter().copied().sum(), trips_for(loads, largest.map_or(Kilograms(0.0), |(capacity, _)| capacity)));
                let trucks = trips.div_ceil(self.rules.max_trips.unwrap_or(1));
                format!("the fleet is {} short; add {}{of_type}, or raise `max_trips`", units.mass(load), counted(trucks, "truck"))
            }
            Cause::DepotsAreFull => "every depot holds its `max_trucks`, and those trucks cannot do it; raise `max_trucks`".to_owned(),
            Cause::DistrictHasNoTruck => {
                let districts: BTreeSet<_> = undone.iter().map(|&(required, _)| self.network.segment_of(required.arc).district).collect();
                format!("a truck keeps to one district, which leaves {} with none; add at least {}", counted(districts.len(), "district"), counted(districts.len(), "truck"))
            }
            Cause::OutOfReach => "no truck that may serve it can get there from its depot, with room and a trip to spare; see whether `avoids`, `weight` or `height` cuts it off, or add a truck at a depot that reaches it".to_owned(),
        };
        format!("{} of service is left undone ({streets}): {cure}", units.distance(length))
    }
}

fn worst_breach(violations: &[&Violation]) -> Option<Breach> {
    let breaches = violations.iter().filter_map(|violation| match violation.fault {
        Fault::Broken(breach) => Some(breach),
        Fault::Illegal(..) | Fault::Unserved { .. } => None,
    });
    breaches.max_by(|a, b| a.size().total_cmp(&b.size()))
}

/// How many trips carry these passes, packed heaviest first. A pass cannot be split.
fn trips_for(mut loads: Vec<Kilograms>, capacity: Kilograms) -> usize {
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut trips: Vec<Kilograms> = Vec::new();
    for load in loads {
        match trips.iter_mut().find(|carried| **carried + load <= capacity) {
            Some(carried) => *carried += load,
            None => trips.push(load),
        }
    }
    trips.len()
}
