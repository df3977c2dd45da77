//! Shorthand for the methods that know only one type of truck, at one depot.

use crate::rules::Cost;
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::solution::Truck;

pub const DEPOT: usize = 0;
pub const PROFILE: usize = 0;
pub const TRUCK: Truck = Truck { truck_type: 0, depot: DEPOT };

#[inline]
pub fn depot_ends(model: &Model) -> DepotEnds {
    model.depots[DEPOT]
}

#[inline]
pub fn deadhead(model: &Model, from: Exit, to: Entry) -> Cost {
    model.distances[PROFILE].get(from, to).into()
}

#[inline]
pub fn service(model: &Model, mode: ModeId) -> Cost {
    model.service(mode, PROFILE).cost
}

/// Where the truck is before it drives to the task at `position`: the depot, for the first task.
#[inline]
pub fn exit_before(model: &Model, route: &[ModeId], position: usize) -> Exit {
    position.checked_sub(1).map_or(depot_ends(model).leave, |before| model.mode(route[before]).exit)
}

/// Where the task at `position` starts: the depot, for a position after the last task.
#[inline]
pub fn entry_at(model: &Model, route: &[ModeId], position: usize) -> Entry {
    route.get(position).map_or(depot_ends(model).arrive, |&next| model.mode(next).entry)
}
