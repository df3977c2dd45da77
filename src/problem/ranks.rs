//! Groups the classes that the rules treat alike, since the search keeps a finish for each group.

use super::fleet::millis;
use crate::rules::constraints::{Constraints, RANKS};
use crate::rules::measures::{Centimetres, Millis};
use crate::rules::operation::{Objective, Rules};
use crate::units::Seconds;

/// By class: the rank of its roads, and that of those among them that come first.
#[derive(Default)]
pub struct Ranks {
    usual: Vec<usize>,
    first: Vec<Option<usize>>,
}

impl Ranks {
    /// `first` lists the classes with roads that come first. `None` if the ranks would be too many.
    pub fn new(rules: &Rules, first: &[usize]) -> Option<Self> {
        let mut known = Vec::new();
        let mut rank = |index: usize, is_first: bool| {
            let class = &rules.classes[index];
            let ordered =
                !class.after.is_empty() || rules.classes.iter().any(|other| other.after.contains(&index));
            let place = match rules.objective {
                _ if rules.one_class_per_route => Some(index),
                _ if is_first => None,
                _ if ordered => Some(index),
                Objective::Priority => Some(index.min(RANKS - 1)),
                _ => None,
            };
            let mark = (is_first, place, class.deadline, class.cycle);
            known.iter().position(|&other| other == mark).unwrap_or_else(|| {
                known.push(mark);
                known.len() - 1
            })
        };
        let classes = || 0..rules.classes.len();
        let first = classes().map(|class| first.contains(&class).then(|| rank(class, true))).collect();
        let usual = classes().map(|class| rank(class, false)).collect();
        (known.len() <= RANKS).then_some(Self { usual, first })
    }

    pub fn of(&self, class: usize, is_first: bool) -> usize {
        let first = self.first.get(class).copied().flatten().filter(|_| is_first);
        first.or(self.usual.get(class).copied()).unwrap_or(0)
    }

    pub fn constraints(&self, rules: &Rules) -> Constraints {
        let limit = |time: Option<Seconds>| time.map_or(Millis::NEVER, millis);
        let mut constraints = Constraints {
            shift: limit(rules.shift),
            trip_time: limit(rules.max_route_time),
            trip_length: rules.max_route_length.map(|length| Centimetres::limit(Some(length))),
            balance: rules.balance.map(millis),
            upgrade_decimetres: (rules.max_upgrade.0 * 10.0) as u32,
            one_rank_a_trip: rules.one_class_per_route,
            serve_first: rules.serve_first,
            compact: rules.compact,
            sector_balance: rules.sector_balance,
            ..Constraints::default()
        };
        let firsts = self.first.iter().flatten().fold(0, |bits, rank| bits | 1 << rank);
        for ((class, &usual), &first) in rules.classes.iter().zip(&self.usual).zip(&self.first) {
            for rank in first.into_iter().chain([usual]) {
                (constraints.deadlines[rank], constraints.cycles[rank]) =
                    (limit(class.deadline), limit(class.cycle));
            }
            constraints.after[usual] =
                class.after.iter().fold(firsts, |bits, &other| bits | 1 << self.usual[other]);
        }
        constraints
    }
}
