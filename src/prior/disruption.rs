//! What has gone wrong during a storm, as the user typed it, and which roads and trucks that means.

use crate::error::{Error, Result, suggestion};
use crate::network::Network;
use crate::plan::storm::Event;
use crate::plan::{Plan, plain_id};
use crate::text;
use crate::units::{Seconds, to_thousandths};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Disruption {
    /// The time into the shift.
    pub(super) at: Seconds,
    /// The roads that close, by source id or by name. Blank entries are ignored.
    pub close: Vec<String>,
    /// The ids of the trucks that drop out. Blank entries are ignored.
    pub lose: Vec<String>,
}

impl Disruption {
    pub fn new(at: Seconds, close: Vec<String>, lose: Vec<String>) -> Self {
        // The plan's files record the time to the thousandth, and must read back as the same moment.
        Self { at: Seconds(to_thousandths(at.0)), close, lose }
    }

    /// Fails if it names a road or a truck that there is not, or comes before the plan's last change.
    pub(super) fn event(&self, network: &Network, plan: &Plan) -> Result<Event> {
        if let Some(last) = plan.storm.last_change().filter(|&last| last > self.at) {
            return Err(Error::input(format!("--at {}: this plan was last changed at {last}", self.at))
                .cure("give that time or a later one, or replan the plan before it"));
        }
        let mut event = Event { at_s: self.at, ..Event::default() };
        for typed in self.close.iter().map(|typed| typed.trim()).filter(|typed| !typed.is_empty()) {
            event.closed.extend(source_ids(network, typed)?);
        }
        for typed in self.lose.iter().filter(|typed| !typed.trim().is_empty()) {
            event.lost.push(truck_id(plan, typed)?);
        }
        Ok(event)
    }
}

/// The one road that has this id, or else all that have this name.
fn source_ids(network: &Network, typed: &str) -> Result<BTreeSet<String>> {
    let mut spellings = [typed, typed.trim_start_matches("way/")].into_iter();
    if let Some(id) = spellings.find(|id| !network.arcs_on(id).is_empty()) {
        return Ok([id.to_owned()].into());
    }
    let named =
        network.roads.iter().filter(|road| road.name.as_ref().is_some_and(|name| text::same(name, typed)));
    let ids: BTreeSet<_> = named.map(|road| road.source_id.clone()).collect();
    if ids.is_empty() {
        return Err(Error::input(format!("--close {typed}: no road has this id or this name"))
            .cure("give its `source_id` or its `name`, as the layer `network` has them"));
    }
    Ok(ids)
}

/// The id as the plan spells it.
fn truck_id(plan: &Plan, typed: &str) -> Result<String> {
    let ids: Vec<_> = plan.trucks.iter().map(|truck| truck.id.as_str()).collect();
    match ids.iter().find(|id| plain_id(id) == plain_id(typed)) {
        Some(&id) => Ok(id.to_owned()),
        None => {
            Err(Error::input(format!("--lose {typed}: the plan has no such truck"))
                .cure(suggestion(typed, &ids)))
        }
    }
}
