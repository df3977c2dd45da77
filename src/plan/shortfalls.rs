//! Says which rules a plan breaks: where, by how much, and what would cure it.

use super::unserved::{Cause, Unserved};
use super::{Fault, Plan, Violation};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::network::Network;
use crate::rules::{Breach, Evidence, Explanation, Rule, Rules};
use crate::text::counted;
use crate::units::Units;
use std::collections::BTreeMap;

/// A sentence names no more trucks than this.
const MAX_NAMED_TRUCKS: usize = 4;

/// The violations of one topic share a sentence. The sentences come in the order of their topics.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Illegal {
        description: String,
    },
    Unserved(Cause),
    /// `subject` is the class or the depot that breaks the rule.
    Broken {
        rule: Rule,
        subject: usize,
    },
}

/// Puts the violations of one plan into words.
pub struct Reviewer<'a> {
    pub network: &'a Network,
    pub rules: &'a Rules,
    pub plan: &'a Plan,
    pub units: Units,
    /// For each truck type, how many more trucks would keep every limit on time, if that is known.
    pub more_trucks: Option<Vec<usize>>,
    /// Only for imported routes: for each arc, whether the solver was asked to place its passes.
    pub attempted: Option<Vec<bool>>,
}

impl Reviewer<'_> {
    /// One sentence for each kind of fault. Each violation that lies on a road also becomes a finding.
    pub fn shortfalls(&self, violations: &[Violation], findings: &mut Findings) -> Vec<String> {
        let mut by_topic = BTreeMap::<Topic, Vec<&Violation>>::new();
        for violation in violations {
            self.add_finding(violation, findings);
            by_topic.entry(self.topic(&violation.fault)).or_default().push(violation);
        }
        by_topic.iter().map(|(topic, violations)| self.sentence(topic, violations)).collect()
    }

    fn add_finding(&self, violation: &Violation, findings: &mut Findings) {
        let Some(arc) = violation.arc else { return };
        let (kind, note) = match &violation.fault {
            Fault::Illegal(kind, description) => (*kind, description.clone()),
            Fault::Unserved { required, passes } => {
                let all_passes = counted(required.passes as usize, "pass");
                (Kind::Unserved, format!("{passes} of {all_passes} left undone"))
            }
            Fault::Broken(breach) => (Kind::RuleBroken, breach.note(self.units)),
        };
        let message = match violation.truck {
            Some(truck) => format!("{} {note}", self.plan.trucks[truck].id),
            None => note,
        };
        let middle = geometry::middle(&self.network.segment_of(arc).points);
        findings.add(kind, &self.network.road_of(arc).source_id, middle, message);
    }

    fn topic(&self, fault: &Fault) -> Topic {
        match fault {
            Fault::Illegal(_, description) => Topic::Illegal { description: description.clone() },
            Fault::Unserved { required, .. } => Topic::Unserved(self.cause(*required)),
            Fault::Broken(breach) => Topic::Broken { rule: breach.rule(), subject: breach.subject() },
        }
    }

    fn sentence(&self, topic: &Topic, violations: &[&Violation]) -> String {
        let arcs: Vec<_> = violations.iter().filter_map(|violation| violation.arc).collect();
        let streets = self.network.streets(&arcs);
        let trucks = self.truck_list(violations);
        match topic {
            Topic::Illegal { description } if arcs.is_empty() => description.clone(),
            Topic::Illegal { description } => {
                let space = if trucks.is_empty() { "" } else { " " };
                let places = counted(violations.len(), "place");
                format!("{trucks}{space}{description}, in {places} ({streets})")
            }
            Topic::Unserved(cause) => self.unserved_sentence(*cause, &unserved(violations), &streets),
            Topic::Broken { .. } => {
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
                    more_trucks: &self.more_trucks_phrase(),
                };
                worst_breach(violations).map(|breach| breach.sentence(&evidence)).unwrap_or_default()
            }
        }
    }

    /// The trucks at fault, as in `plow-1, plow-3`.
    fn truck_list(&self, violations: &[&Violation]) -> String {
        let trucks = violations.iter().filter_map(|violation| violation.truck);
        let mut ids: Vec<_> = trucks.map(|truck| self.plan.trucks[truck].id.as_str()).collect();
        ids.dedup();
        if ids.len() <= MAX_NAMED_TRUCKS {
            return ids.join(", ");
        }
        let (named, others) = ids.split_at(MAX_NAMED_TRUCKS);
        format!("{} and {} more", named.join(", "), others.len())
    }

    /// `2 more trucks, or ` if that is known to keep the limits on time, and otherwise nothing.
    fn more_trucks_phrase(&self) -> String {
        let has_one_type = self.rules.trucks.len() == 1;
        let mut phrases = Vec::new();
        for (&count, truck) in self.more_trucks.iter().flatten().zip(&self.rules.trucks) {
            if count > 0 {
                let more = counted(count, "more truck");
                phrases.push(if has_one_type { more } else { format!("{more} of type `{}`", truck.name) });
            }
        }
        if phrases.is_empty() { String::new() } else { format!("{}, or ", phrases.join(" and ")) }
    }
}

fn unserved(violations: &[&Violation]) -> Vec<Unserved> {
    let roads = violations.iter().filter_map(|violation| match violation.fault {
        Fault::Unserved { required, passes } => Some(Unserved { required, passes }),
        Fault::Illegal(..) | Fault::Broken(_) => None,
    });
    roads.collect()
}

fn worst_breach(violations: &[&Violation]) -> Option<Breach> {
    let breaches = violations.iter().filter_map(|violation| match violation.fault {
        Fault::Broken(breach) => Some(breach),
        Fault::Illegal(..) | Fault::Unserved { .. } => None,
    });
    breaches.max_by(|a, b| a.size().total_cmp(&b.size()))
}
