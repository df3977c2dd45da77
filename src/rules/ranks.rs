//! Groups the classes that the rules treat alike.
//!
//! The solver keeps a finish time for each group, which is called a *rank*. A map may have any
//! number of classes, but few ranks keep a route segment small.

use super::{ClassRules, Millis, Objective, Rules};
use crate::units::Seconds;

/// How many groups of classes the rules can tell apart.
pub const RANKS: usize = 8;

/// The rank of each class. The default puts every class in rank 0.
#[derive(Default)]
pub struct Ranks {
    /// By class: the rank of its roads.
    usual: Vec<usize>,
    /// By class: the rank of those of its roads that are pinned first, if it has any.
    pinned_first: Vec<Option<usize>>,
}

/// All that the rules say about some roads. Roads with equal treatments share a rank.
#[derive(Clone, Copy, PartialEq)]
struct Treatment {
    is_pinned_first: bool,
    place_in_order: Option<usize>,
    deadline: Option<Seconds>,
    cycle: Option<Seconds>,
}

impl Ranks {
    /// `pinned_first` lists the classes that have roads pinned first. `None` if the ranks would be too many.
    pub fn new(rules: &Rules, pinned_first: &[usize]) -> Option<Self> {
        let mut treatments = Vec::new();
        let mut rank = |class: usize, is_pinned_first: bool| {
            let ClassRules { deadline, cycle, .. } = rules.classes[class];
            let place_in_order = place_in_order(rules, class, is_pinned_first);
            let treatment = Treatment { is_pinned_first, place_in_order, deadline, cycle };
            treatments.iter().position(|&known| known == treatment).unwrap_or_else(|| {
                treatments.push(treatment);
                treatments.len() - 1
            })
        };
        let classes = 0..rules.classes.len();
        let pinned_first =
            classes.clone().map(|class| pinned_first.contains(&class).then(|| rank(class, true))).collect();
        let usual = classes.map(|class| rank(class, false)).collect();
        (treatments.len() <= RANKS).then_some(Self { usual, pinned_first })
    }

    /// The rank of a class's roads, other than those that are pinned first.
    pub fn of_class(&self, class: usize) -> usize {
        self.usual.get(class).copied().unwrap_or(0)
    }

    /// The rank of one road.
    pub fn of(&self, class: usize, is_pinned_first: bool) -> usize {
        match self.pinned_first.get(class) {
            Some(&Some(rank)) if is_pinned_first => rank,
            _ => self.of_class(class),
        }
    }

    /// The ranks of the roads that are pinned first.
    pub fn pinned_first(&self) -> impl Iterator<Item = usize> {
        self.pinned_first.iter().flatten().copied()
    }

    /// By rank: a limit on time that each class may have.
    pub fn limits(&self, rules: &Rules, limit: impl Fn(&ClassRules) -> Option<Seconds>) -> [Millis; RANKS] {
        let mut limits = [Millis::NEVER; RANKS];
        for (class, own) in rules.classes.iter().enumerate().take(self.usual.len()) {
            for is_pinned_first in [false, true] {
                limits[self.of(class, is_pinned_first)] = Millis::limit(limit(own));
            }
        }
        limits
    }
}

/// The place of a class in the order of service, or `None` if no rule sets it apart from the others.
fn place_in_order(rules: &Rules, class: usize, is_pinned_first: bool) -> Option<usize> {
    let follows_another = !rules.classes[class].after.is_empty();
    let precedes_another = rules.classes.iter().any(|other| other.after.contains(&class));
    if rules.one_class_per_route {
        Some(class)
    } else if is_pinned_first {
        None
    } else if follows_another || precedes_another {
        Some(class)
    } else {
        (rules.objective == Objective::Priority).then_some(class.min(RANKS - 1))
    }
}
