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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Vertex;
    use crate::problem::{Depot, DepotSupply};
    use crate::rules::{Load, Rule};
    use crate::solver::moves::testing::Road;

    const WEST: usize = 0;
    const EAST: usize = 1;

    /// Four segments with a second depot at their east end, which houses one truck.
    fn with_two_depots(trips: &str) -> Road {
        let mut road = Road::new(trips);
        road.problem.depots.push(Depot { leave: Vertex(4), arrive: Vertex(4), supply: EAST });
        road.problem.supplies.push(DepotSupply { trucks: 1, ..DepotSupply::UNLIMITED });
        road.problem.constraints.put_in_force(Rule::MaxTrucks, true);
        road
    }

    /// The depots at the ends of each trip, after many random changes.
    fn ends_after_changes(road: &Road) -> Vec<[usize; 2]> {
        let model = road.model();
        let mut solution = road.solution(&model);
        let mut rng = Rng::new(1);
        for _ in 0..20 {
            try_random_changes(&model, &mut solution, &mut rng);
        }
        assert!(solution.score(&model).keeps_the_rules());
        assert!(solution.teams.iter().all(|team| team.trips[0].ends[0] == team.truck.depot));
        solution.trips().map(|trip| trip.ends).collect()
    }

    #[test]
    fn a_team_moves_to_the_depot_that_is_nearer_to_its_work() {
        assert_eq!(ends_after_changes(&with_two_depots("a d")), [[WEST, WEST], [EAST, EAST]]);
    }

    #[test]
    fn no_team_moves_to_a_full_depot() {
        let mut road = with_two_depots("d");
        road.problem.supplies[EAST].trucks = 0;
        assert_eq!(ends_after_changes(&road), [[WEST, WEST]]);
    }

    #[test]
    fn no_team_leaves_its_home_depot_or_its_district() {
        let mut with_home = with_two_depots("d");
        with_home.problem.fleet[0].depot = Some(WEST);
        assert_eq!(ends_after_changes(&with_home), [[WEST, WEST]]);

        let mut with_district = with_two_depots("d");
        with_district.problem.tasks[3].depot = Some(WEST);
        assert_eq!(ends_after_changes(&with_district), [[WEST, WEST]]);
    }

    #[test]
    fn a_team_drives_further_to_reload_where_there_is_stock() {
        let mut road = with_two_depots("a+b d");
        road.problem.fleet[0].depot = Some(WEST);
        road.problem.supplies[WEST].stock = Load(2);
        road.problem.constraints.put_in_force(Rule::Stock, true);
        assert_eq!(ends_after_changes(&road), [[WEST, EAST], [EAST, WEST], [WEST, WEST]]);
    }
}
