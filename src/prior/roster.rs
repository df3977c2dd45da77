//! The known trucks: gives those of a prior plan an id and a type, and finds those that pins name.

use super::{PriorPlan, depots};
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::routes::Vehicle;
use crate::network::Network;
use crate::plan::plain_id;
use crate::problem::commitments::KnownTruck;
use crate::rules::{Rules, Site};
use crate::text;

/// Gives each truck of some routes an id, a type and, where the routes tell, a depot. They keep their order.
pub fn known_trucks(
    rules: &Rules,
    network: &Network,
    sites: &[Site],
    prior: &PriorPlan,
    findings: &mut Findings,
) -> Result<Vec<KnownTruck>> {
    let routes = prior.routes();
    let stated_types: Vec<_> = routes.trucks.iter().map(|vehicle| stated_type(rules, vehicle)).collect();
    let mut count_by_type = vec![0; rules.trucks.len()];
    for &truck_type in stated_types.iter().flatten() {
        count_by_type[truck_type] += 1;
    }
    let mut trucks = Vec::new();
    for (index, vehicle) in routes.trucks.iter().enumerate() {
        let truck_type = match (stated_types[index], &vehicle.type_name) {
            (Some(truck_type), _) => truck_type,
            (None, Some(name)) if prior.is_plan_folder => {
                return Err(unknown_type(rules, prior, vehicle, name));
            }
            (None, _) => {
                let guess = guess_type(rules, &count_by_type);
                count_by_type[guess] += 1;
                findings.warn(format!(
                    "truck `{}` is taken to be of the type `{}`; a field `truck_type` says otherwise",
                    vehicle.name, rules.trucks[guess].name
                ));
                guess
            }
        };
        trucks.push(KnownTruck {
            site: depots::home_of(network, sites, routes, index),
            ..KnownTruck::new(unique_id(&vehicle.name, &trucks), truck_type, index)
        });
    }
    Ok(trucks)
}

/// The index of the truck with this id or this bare number. One that the fleet has room for is added.
pub fn find_or_add(rules: &Rules, trucks: &mut Vec<KnownTruck>, typed: &str) -> Option<usize> {
    // A plain id is a stem, a space and a number, where either may be empty.
    let plain = plain_id(typed);
    let ids: Vec<_> = trucks.iter().map(|truck| plain_id(&truck.id)).collect();
    if let Some(truck) = ids.iter().position(|id| *id == plain) {
        return Some(truck);
    }
    let is_bare_number = plain.starts_with(' ');
    let with_that_ending: Vec<_> = (0..ids.len()).filter(|&truck| ids[truck].ends_with(&plain)).collect();
    if is_bare_number && let [only] = with_that_ending[..] {
        return Some(only);
    }

    let truck_type = type_by_id(rules, typed)?;
    let of_that_type = trucks.iter().filter(|truck| truck.truck_type == truck_type).count();
    let has_room = rules.trucks[truck_type].count.is_none_or(|count| of_that_type < count);
    let has_number = !plain.ends_with(' ');
    if !has_room || !has_number {
        return None;
    }
    let index = trucks.len();
    trucks.push(KnownTruck::new(text::file_safe(typed, "truck"), truck_type, index));
    Some(index)
}

/// The type that a vehicle names, or that its name looks like, or the only one.
fn stated_type(rules: &Rules, vehicle: &Vehicle) -> Option<usize> {
    let position = |name: &String| rules.trucks.iter().position(|truck| text::same(&truck.name, name));
    let named = vehicle.type_name.as_ref().and_then(position);
    named.or(type_by_id(rules, &vehicle.name)).or((rules.trucks.len() == 1).then_some(0))
}

/// The type whose trucks have ids like this one.
fn type_by_id(rules: &Rules, id: &str) -> Option<usize> {
    let stem = |id: &str| plain_id(id).rsplit_once(' ').map(|(stem, _)| stem.to_owned());
    let first_id = |name: &str| format!("{}-1", text::file_safe(name, "truck"));
    rules.trucks.iter().position(|truck| stem(&first_id(&truck.name)) == stem(id))
}

/// Of the types with a truck to spare, the one that may serve the most classes.
fn guess_type(rules: &Rules, count_by_type: &[usize]) -> usize {
    let best = rules.trucks.iter().enumerate().min_by_key(|&(truck_type, truck)| {
        let is_used_up = truck.count.is_some_and(|count| count_by_type[truck_type] >= count);
        (is_used_up, truck.barred.len())
    });
    best.map_or(0, |(truck_type, _)| truck_type)
}

/// The name as a file name, with a number after it if a truck already has that id.
fn unique_id(name: &str, trucks: &[KnownTruck]) -> String {
    let safe = text::file_safe(name, "truck");
    let mut ids = std::iter::once(safe.clone()).chain((2..).map(|number| format!("{safe}-{number}")));
    ids.find(|id| trucks.iter().all(|other| !text::same(&other.id, id))).unwrap_or_default()
}

fn unknown_type(rules: &Rules, prior: &PriorPlan, vehicle: &Vehicle, type_name: &str) -> Error {
    let names: Vec<_> = rules.trucks.iter().map(|truck| truck.name.as_str()).collect();
    Error::input(format!(
        "{}: truck {} is of the type `{type_name}`, which the pipeline does not have",
        prior.name(),
        vehicle.name
    ))
    .cure(format!("add that [[truck]], or rename one; {}", suggestion(type_name, &names)))
}
