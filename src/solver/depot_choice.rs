//! Chooses the depot at which one team is based, and those at which it reloads.

use super::model::Model;
use super::solution::{Team, Trip, Truck};
use crate::rules::{Load, Rule, Travel};

/// Moves a team to the depots with the least deadhead, unless it would then be further over a limit.
pub fn move_to_best_depots(model: &Model, team: &mut Team) {
    let Some(first) = team.trips.first() else { return };
    let Some(last) = team.trips.last() else { return };
    let home = best_home(model, team, first, last);
    let mut visits = vec![home];
    visits.extend(team.trips.windows(2).map(|pair| best_reload(model, team, home, &pair[0], &pair[1])));
    visits.push(home);

    let truck = Truck { depot: home, ..team.truck };
    let trips = team.trips.iter().zip(visits.windows(2)).map(|(trip, ends)| {
        if trip.ends == ends {
            trip.clone()
        } else {
            Trip::new(model, truck, [ends[0], ends[1]], trip.crew, trip.modes.clone())
        }
    });
    let moved = Team { truck, trips: trips.collect(), compactness_penalty: team.compactness_penalty };

    // After a trip was dropped, the others may no longer join up, and must move whatever that costs.
    let is_connected = team.trips.windows(2).all(|pair| pair[0].ends[1] == pair[1].ends[0])
        && [first.ends[0], last.ends[1]] == [team.truck.depot; 2];
    if !is_connected || moved.evaluate(model).violations.limits <= team.evaluate(model).violations.limits {
        *team = moved;
    }
}

/// Trips that repeat, or that crews share, all start at home. Others reload wherever is nearest.
fn always_returns_home(model: &Model, team: &Team) -> bool {
    model.constraints.has(Rule::Cycle) || !team.truck.spec(model).reloads || team.members().size() > 1
}

fn best_home(model: &Model, team: &Team, first: &Trip, last: &Trip) -> usize {
    // Where depots have districts or limits, a move must be weighed against the whole solution.
    if model.constraints.has(Rule::Districts) || model.constraints.needs().depot_totals {
        return team.truck.depot;
    }
    let homes = (0..model.depots.len()).filter(|&depot| team.truck.spec(model).may_use(depot));
    let returns_home = always_returns_home(model, team);
    cheapest(homes, team.truck.depot, |depot| {
        if returns_home {
            team.trips.iter().map(|trip| deadhead_via(model, team, depot, trip, trip)).sum()
        } else {
            deadhead_via(model, team, depot, last, first)
        }
    })
}

/// The depot to visit between two trips.
fn best_reload(model: &Model, team: &Team, home: usize, before: &Trip, after: &Trip) -> usize {
    let present = before.ends[1];
    if always_returns_home(model, team) {
        home
    } else if model.problem.supplies.iter().any(|supply| supply.stock < Load::UNLIMITED) {
        // Whether another depot has stock to spare depends on the other teams.
        present
    } else {
        cheapest(0..model.depots.len(), present, |depot| deadhead_via(model, team, depot, before, after))
    }
}

/// The deadhead from the last task of one trip, through a depot, to the first task of another.
fn deadhead_via(model: &Model, team: &Team, depot: usize, before: &Trip, after: &Trip) -> Travel {
    let profile = team.truck.spec(model).profile;
    before.inbound_deadhead(model, depot, profile) + after.outbound_deadhead(model, depot, profile)
}

/// The present depot wins a tie.
fn cheapest(depots: impl Iterator<Item = usize>, present: usize, travel: impl Fn(usize) -> Travel) -> usize {
    depots.min_by_key(|&depot| (travel(depot).cost, depot != present)).unwrap_or(present)
}
