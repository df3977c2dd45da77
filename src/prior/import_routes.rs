//! Turns prior routes that have an order into a plan on this network.

use super::given::{ImportedRoute, imported_plan};
use super::{PriorPlan, matching};
use crate::config::load::Config;
use crate::findings::Findings;
use crate::ingest::routes::{Departure, Form};
use crate::network::Network;
use crate::plan::{Plan, Planner, Run, Storm, Truck};
use crate::problem::commitments::KnownTruck;
use crate::rules::Site;

/// `trucks` are the routes' own, in their order. The network gains an arc for each one-way that they
/// drive backwards.
pub fn import_routes(
    planner: &Planner,
    network: &mut Network,
    sites: Vec<Site>,
    prior: &PriorPlan,
    trucks: &[KnownTruck],
    findings: &mut Findings,
) -> Plan {
    let Planner { config, rules, .. } = *planner;
    let routes = prior.routes();
    let home = |truck: &KnownTruck| truck.site.or(sites.iter().position(|site| site.open)).unwrap_or(0);
    let depots = trucks.iter().map(|truck| sites[home(truck)].node);
    let mut matched: Vec<_> = matching::drives(network, routes, findings).into_iter().zip(depots).collect();
    let may_omit_deadhead =
        !prior.is_plan_folder && routes.lines.iter().all(|line| line.serves != Some(false));
    if may_omit_deadhead {
        matching::fill_gaps(network, &mut matched, routes.form, rules.turns.u_turn.is_some(), findings);
    }

    let has_stale_loads = has_other_rate(config, prior);
    let mut given = Vec::new();
    for (((mut driven, _), known), vehicle) in matched.into_iter().zip(trucks).zip(&routes.trucks) {
        if driven.is_empty() {
            findings
                .warn(format!("the route of `{}` lies on no road of the map, and is left out", vehicle.name));
        }
        if has_stale_loads {
            for leg in &mut driven {
                leg.load = None;
            }
        }
        let runs =
            vehicle.runs.iter().map(|&Departure { trip, start }| Run { trip, start, end: start }).collect();
        let truck = Truck {
            id: known.id.clone(),
            truck_type: known.truck_type,
            site: home(known),
            legs: Vec::new(),
            runs,
        };
        given.push(ImportedRoute { truck, driven });
    }
    let is_measured = routes.form == Form::Tracks && routes.lines.iter().all(|line| !line.times.is_empty());
    Plan {
        storm: Storm::new(network, prior.events.clone()),
        ..imported_plan(network, rules, sites, given, is_measured)
    }
}

/// Whether a plan folder's loads were worked out at another spreading rate than this config's.
fn has_other_rate(config: &Config, prior: &PriorPlan) -> bool {
    let rate = config.keys.operation.rate.as_ref().and_then(|rate| toml::Value::try_from(rate).ok());
    prior.is_plan_folder && prior.rate.as_deref() != rate.as_ref().and_then(toml::Value::as_str)
}
