//! The questions that the solver asks of all rules together.

use super::{Constraints, Needs, RANKS, Rule, RuleSet};

impl Constraints {
    pub fn in_force(&self) -> RuleSet {
        self.in_force
    }

    #[inline]
    pub fn has(&self, rule: Rule) -> bool {
        self.in_force.contains(rule)
    }

    /// What the rules in force need the solver to keep track of.
    #[inline]
    pub fn needs(&self) -> Needs {
        self.needs
    }

    /// Says whether a rule that has no limits of its own is in force.
    pub fn put_in_force(&mut self, rule: Rule, is_in_force: bool) {
        self.in_force = if is_in_force { self.in_force.and(&[rule]) } else { self.in_force.without(rule) };
        self.needs = self.in_force.needs();
    }

    /// Whether it matters how much of each rank a trip serves, and in what order.
    #[inline]
    pub fn orders_ranks(&self) -> bool {
        self.one_class.is_set || self.class_order.after != [0; RANKS]
    }
}
