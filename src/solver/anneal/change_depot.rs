//! Bases a team at another depot, or has it reload at one.
//!
//! This is needed only where depots have limits. Elsewhere each team chooses its depots by itself.

use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip, Truck};

const TRIES: usize = 4;

/// Tries a few random changes, and keeps those that give a better solution.
pub fn try_random_changes(model: &Model, solution: &mut Solution, rng: &mut Rng) {
    if !model.constraints.needs().depot_totals || model.depots.len() < 2 || solution.teams.is_empty() {
        return;
    }
    for _ in 0..TRIES {
        let team = rng.below(solution.teams.len());
        let depot = rng.below(model.depots.len());
        let trip = rng.below(solution.teams[team].trips.len());
        try_starting_at(model, solution, team, trip, depot);
    }
}

fn try_starting_at(model: &Model, solution: &mut Solution, team: usize, trip: usize, depot: usize) {
    let Some(changed) = starting_at(model, &solution.teams[team], trip, depot) else { return };
    let before = solution.score(model);
    let original = std::mem::replace(&mut solution.teams[team], changed);
    if solution.score(model) >= before {
        solution.teams[team] = original;
    }
}

/// The team with one of its trips starting at `depot`, if it may. For the first trip, this moves the
/// team's home, and with it every visit there.
fn starting_at(model: &Model, team: &Team, trip: usize, depot: usize) -> Option<Team> {
    let moves_home = trip == 0;
    let truck = if moves_home { Truck { depot, ..team.truck } } else { team.truck };
    let leaves_its_district =
        team.modes().any(|mode| model.task_in(mode).depot.is_some_and(|own| own != truck.depot));
    if !truck.spec(model).may_use(truck.depot) || leaves_its_district {
        return None;
    }
    // Trip `n` runs from visit `n` to visit `n + 1`.
    let depot_of_visit = |visit: usize, present: usize| {
        if visit == trip || (moves_home && present == team.truck.depot) { depot } else { present }
    };
    let trips = team.trips.iter().enumerate().map(|(index, old)| {
        let ends = [depot_of_visit(index, old.ends[0]), depot_of_visit(index + 1, old.ends[1])];
        Trip::new(model, truck, ends, old.crew, old.modes.clone())
    });
    Some(Team::new(model, truck, trips.collect()))
}
