//! Adds empty routes and empty trips to a subproblem, since the moves can only fill trips that are there.

use crate::problem::timetable::Crew;
use crate::solver::depot_usage;
use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Team, Trip, Truck, idle_trucks};
use crate::solver::state::stop_table::Subproblem;

/// A subproblem gets one empty route for each choice of type and depot, unless there are this few.
const FEW_CHOICES: usize = 2;
/// It then gets this many for each.
const ROUTES_FOR_EACH_OF_FEW: usize = 2;

/// How many more trucks may be put to work.
pub struct AvailableTrucks {
    /// The idle trucks of each type.
    by_type: Vec<usize>,
    /// The free places at each site.
    by_supply: Vec<usize>,
}

impl AvailableTrucks {
    /// What these teams leave of the fleet and of the depots.
    pub fn beside<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team> + Clone) -> Self {
        Self { by_type: idle_trucks(model, teams.clone()), by_supply: depot_usage::free_places(model, teams) }
    }

    pub fn none(model: &Model) -> Self {
        Self { by_type: vec![0; model.problem.fleet.len()], by_supply: vec![0; model.problem.supplies.len()] }
    }

    /// Takes one such truck, and returns whether there was one.
    fn take(&mut self, model: &Model, truck: Truck) -> bool {
        let idle = &mut self.by_type[truck.truck_type];
        let places = &mut self.by_supply[depot_usage::supply_of(model, truck.depot)];
        if *idle == 0 || *places == 0 {
            return false;
        }
        *idle -= 1;
        *places -= 1;
        true
    }
}

/// Gives each team an empty trip if it may make one more, and a few available trucks an empty route.
pub fn add_to(model: &Model, subproblem: &mut Subproblem, available: &mut AvailableTrucks, rng: &mut Rng) {
    for team in &mut subproblem.teams {
        add_empty_trip(model, team, rng);
    }
    let mut choices = Truck::all(model);
    rng.shuffle(&mut choices);
    // A known team has a type to itself, which does not count as a choice while the team is at work.
    choices.retain(|truck| available.by_type[truck.truck_type] > 0 || truck.spec(model).known_team.is_none());
    let copies = if choices.len() > FEW_CHOICES { 1 } else { ROUTES_FOR_EACH_OF_FEW };
    for truck in choices.repeat(copies) {
        if available.take(model, truck) {
            subproblem.teams.push(Team::idle(model, truck));
        }
    }
}

/// Adds the trip at a random place in the route, for one of the trucks or for one of the present crews.
fn add_empty_trip(model: &Model, team: &mut Team, rng: &mut Rng) {
    let truck_type = team.truck.spec(model);
    let members = team.members();
    // A further trip is of use only to reload, or to change the crew.
    let can_use_a_trip = truck_type.reloads || members.size() > 1;
    if team.trips.len() >= truck_type.max_trips || !can_use_a_trip {
        return;
    }
    // Nothing can come before the trip that a truck is already on.
    let earliest = usize::from(team.is_underway(model));
    let position = rng.below(team.trips.len() + 1).max(earliest);
    let depot = team.trips.get(position).map_or(team.truck.depot, |next| next.ends[0]);
    let member = members.members().nth(rng.below(members.size())).unwrap_or(0);
    let crew = if rng.one_in(2) { Crew(1 << member) } else { team.trips[rng.below(team.trips.len())].crew };
    team.trips.insert(position, Trip::new(model, team.truck, [depot; 2], crew, Vec::new()));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::Rule;
    use crate::solver::moves::testing::{Road, written_teams};

    /// The trips of a subproblem with all the teams, once it has its empty routes and trips.
    fn with_additions(road: &Road, seed: u64) -> String {
        let model = road.model();
        let mut subproblem = Subproblem::whole(&road.solution(&model));
        let mut available = AvailableTrucks::beside(&model, &subproblem.teams);
        add_to(&model, &mut subproblem, &mut available, &mut Rng::new(seed));
        written_teams(&model, &subproblem.teams)
    }

    /// The distinct results for many seeds, in order.
    fn all_additions(road: &Road) -> Vec<String> {
        let results: std::collections::BTreeSet<_> = (0..20).map(|seed| with_additions(road, seed)).collect();
        results.into_iter().collect()
    }

    fn with_trucks(trips: &str, count: usize) -> Road {
        let mut road = Road::new(trips);
        road.problem.fleet[0].count = Some(count);
        road
    }

    #[test]
    fn idle_trucks_get_up_to_two_empty_routes() {
        assert_eq!(all_additions(&with_trucks("ab c", 2)), ["ab c"]);
        assert_eq!(all_additions(&with_trucks("ab c", 3)), ["ab c -"]);
        assert_eq!(all_additions(&with_trucks("ab c", 9)), ["ab c - -"]);
    }

    #[test]
    fn a_depot_gets_no_more_trucks_than_it_can_house() {
        let mut road = with_trucks("ab c", 9);
        road.problem.supplies[0].trucks = 3;
        road.problem.constraints.put_in_force(Rule::MaxTrucks, true);
        assert_eq!(all_additions(&road), ["ab c -"]);
    }

    #[test]
    fn two_subproblems_are_not_offered_the_same_truck() {
        let road = with_trucks("ab", 2);
        let model = road.model();
        let mut available = AvailableTrucks::beside(&model, &road.solution(&model).teams);
        let routes_added = [Subproblem::default(), Subproblem::default()].map(|mut subproblem| {
            add_to(&model, &mut subproblem, &mut available, &mut Rng::new(1));
            subproblem.teams.len()
        });
        assert_eq!(routes_added, [1, 0]);
    }

    #[test]
    fn a_team_that_may_make_another_trip_gets_it_at_any_place_in_its_route() {
        assert_eq!(all_additions(&with_trucks("a+b", 1)), ["a+b"]);
        assert_eq!(all_additions(&with_trucks("a+b", 1).max_trips(3)), ["-+a+b", "a+-+b", "a+b+-"]);
    }

    #[test]
    fn no_trip_comes_before_one_that_is_underway() {
        let mut road = with_trucks("ab", 1).max_trips(2);
        road.problem.tasks[0].is_past = true;
        assert_eq!(all_additions(&road), ["ab+-"]);
    }
}
