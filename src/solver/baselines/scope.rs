//! Which problems a baseline can solve. Whatever it does not list is refused, new rules included.

use crate::problem::Problem;
use crate::rules::{Objective, Rule, RuleSet};

/// The rules that every baseline keeps by taking its trucks from the fleet.
pub const FLEET_RULES: RuleSet = RuleSet::of(&[Rule::FleetSize, Rule::HomeDepot, Rule::MaxTrips]);

/// The problems that one baseline can solve.
#[derive(Clone, Copy)]
pub struct Scope {
    pub objectives: &'static [Objective],
    pub rules: RuleSet,
    /// Whether a truck may reload and go out again.
    pub several_trips: bool,
    pub several_truck_types: bool,
    pub several_depots: bool,
}

impl Scope {
    /// What lies outside the scope in this problem, as the pipeline names it. The rules come first.
    pub fn objections(&self, problem: &Problem) -> Vec<&'static str> {
        let unsupported = problem.constraints.in_force().iter().filter(|&rule| !self.rules.contains(rule));
        let mut objections: Vec<_> = unsupported.map(Rule::keys).collect();
        if !self.objectives.contains(&problem.objective) {
            objections.push(match problem.objective {
                Objective::Distance | Objective::Time => "`objective = \"distance\"` or `\"time\"`",
                Objective::Trucks => "`objective = \"trucks\"`",
                Objective::Makespan => "`objective = \"makespan\"`",
                Objective::Priority => "`objective = \"priority\"`",
            });
        }
        if !self.several_trips && problem.fleet.iter().any(|spec| spec.reloads && spec.max_trips > 1) {
            objections.push("more than one trip a truck (`max_trips`)");
        }
        if !self.several_truck_types && problem.fleet.len() > 1 {
            objections.push("several types of truck");
        }
        if !self.several_depots && problem.depots.len() > 1 {
            objections.push("several depots");
        }
        // Every baseline starts from nothing, with trucks that are at their depots and have no roads yet.
        if problem.has_known_trucks {
            objections.push("the trucks of a prior plan");
        }
        objections
    }
}
