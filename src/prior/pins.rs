//! What the user fixed by hand: the `[[pin]]` tables, and the edits made to a plan's layers.

use super::assignments::lines_of;

use crate::config::keys;
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::routes::LineIndex;
use crate::network::{Network, RequiredArc};
use crate::pipeline::planning::Job;
use crate::plan::{Edit, PinReport, Plan};
use crate::problem::commitments::KnownTruck;
use crate::rules::{RANKS, Ranks};
use crate::text::counted;
use crate::units::Metres;
use std::collections::{BTreeMap, BTreeSet};
use toml::Spanned;

#[derive(Clone, Default)]
pub struct Pin {
    pub name: String,
    /// Its place among the known trucks.
    pub truck: Option<usize>,
    /// Each with the truck that gives it up, where that is known.
    pub passes: Vec<(RequiredArc, Option<usize>)>,
    pub is_first: bool,
    pub is_frozen: bool,
}

impl Pin {
    pub fn report(&self, network: &Network, trucks: &[KnownTruck], plan: &Plan) -> PinReport {
        let own = self.truck.and_then(|truck| plan.trucks.iter().find(|own| own.id == trucks[truck].id));
        let (required_arcs, mut made) = (network.first_required_arcs(), BTreeMap::new());
        let served = own.iter().flat_map(|truck| &truck.legs).filter(|leg| leg.serves);
        served.clone().for_each(|leg| *made.entry(required_arcs[leg.arc.index()]).or_insert(0) += 1);
        let mut is_made = |required: &RequiredArc| {
            made.get_mut(&Some(required.arc)).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
        };
        let arcs: Vec<_> = if self.is_frozen {
            served.map(|leg| leg.arc).collect()
        } else {
            self.passes.iter().map(|pass| pass.0.arc).collect()
        };
        PinReport {
            name: self.name.clone(),
            service_m: arcs.iter().map(|&arc| network.segment_of(arc).length).sum::<Metres>(),
            kept: self.truck.is_none() || self.passes.iter().all(|(required, _)| is_made(required)),
            cost: None,
        }
    }
}

impl Job {
    /// Checks what needs no map.
    pub fn check_pins(&self) -> Result<()> {
        for table in &self.pipeline.keys.pin {
            let keys::Pin { condition, near, truck, first, frozen, .. } = table.get_ref();
            let message = match (condition.is_some() || near.is_some(), truck.is_some()) {
                (false, true) if *frozen && !first => continue,
                _ if *frozen => {
                    "`frozen` keeps one truck's whole route\ngive this pin only `truck` and `frozen`"
                }
                (false, _) => {
                    "this pin picks no road\ngive it `where`, `near` or both; or `frozen = true` with a `truck`"
                }
                (true, false) if !first => "this pin changes nothing\ngive it a `truck`, or `first = true`",
                _ => continue,
            };
            return Err(self.pipeline.origin.at(table, message));
        }
        Ok(())
    }

    /// Finds a truck by its id or by its bare number. One that the fleet has room for is added.
    fn truck_called(&self, trucks: &mut Vec<KnownTruck>, typed: &str) -> std::result::Result<usize, String> {
        let rules = &self.rules;
        let Some(truck) = super::roster::find_or_add(rules, trucks, typed) else {
            let ids: Vec<_> = trucks.iter().map(|truck| truck.id.clone()).collect();
            let cure = match ids.is_empty() {
                true => format!(
                    "an id is a type and a number, like `{}-1`",
                    crate::text::file_safe(&rules.trucks[0].name, "truck")
                ),
                false => suggestion(typed, &ids),
            };
            return Err(format!("no truck is called `{typed}`, and the fleet has no room for one\n{cure}"));
        };
        Ok(truck)
    }

    /// Why a truck cannot take these passes, if it cannot.
    fn objection(
        &self,
        network: &Network,
        truck: &KnownTruck,
        passes: &[(RequiredArc, Option<usize>)],
    ) -> Option<String> {
        let is_barred = |required: &RequiredArc| {
            let class = network.segment_of(required.arc).class.unwrap_or(0);
            self.rules.trucks[truck.truck_type].barred.contains(&class)
                || !self.rules.may_drive(network, truck.truck_type, required.arc)
        };
        let barred: Vec<_> =
            passes.iter().map(|pass| pass.0).filter(is_barred).map(|required| required.arc).collect();
        (!barred.is_empty()).then(|| format!("{} may not serve {}\ngive it to a truck of another type, or change `serves`, `avoids`, `weight` or `height`", truck.id, network.streets(&barred)))
    }

    /// The pipeline's pins. Marks the roads that come first.
    pub fn listed_pins(
        &self,
        network: &mut Network,
        trucks: &mut Vec<KnownTruck>,
        findings: &mut Findings,
    ) -> Result<Vec<Pin>> {
        let (origin, mut pins) = (&self.pipeline.origin, Vec::new());
        for (number, table) in (1..).zip(&self.pipeline.keys.pin) {
            let own = table.get_ref();
            let name = own
                .name
                .as_ref()
                .map_or(format!("[[pin]] number {number}"), |name| format!("[[pin]] `{}`", name.0));
            let called = |id: &Spanned<crate::config::values::Text>| {
                self.truck_called(trucks, &id.get_ref().0).map_err(|message| origin.at(id, message))
            };
            let truck = own.truck.as_ref().map(called).transpose()?;
            let picked = match own.frozen {
                true => BTreeSet::new(),
                false => network
                    .pick(own.condition.as_ref().map(Spanned::get_ref), own.near.map(|near| near.0))
                    .into_iter()
                    .collect(),
            };
            let required_arcs = network
                .required_arcs()
                .filter(|required| picked.contains(&network.arc(required.arc).segment));
            // One truck makes one lane of an echelon, and its team the others.
            let passes = |required: RequiredArc| {
                if self.rules.in_echelon(network, required.arc) { 1 } else { required.passes as usize }
            };
            let passes: Vec<_> = required_arcs
                .flat_map(|required| std::iter::repeat_n((required, None), passes(required)))
                .collect();
            if passes.is_empty() && !own.frozen {
                findings.warn(format!("{name} matches no road that is served, and changes nothing"));
                continue;
            }
            if let Some(message) = truck.and_then(|truck| self.objection(network, &trucks[truck], &passes)) {
                return Err(origin.at(table, message));
            }
            if own.first {
                for segment in picked {
                    network.pin_first(segment);
                }
            }
            if Ranks::new(&self.rules, &network.classes_first()).is_none() {
                return Err(origin.at(table, format!("with these roads first, more than {RANKS} groups of roads differ in their rules\npin roads of fewer classes")));
            }
            pins.push(Pin { name, truck, passes, is_first: own.first, is_frozen: own.frozen });
        }
        Ok(pins)
    }

    /// One pin for each truck that was handed roads in the layers of the plan called `source`.
    /// Leaves only the edits that still lie on a road, each with its truck's own id.
    pub fn edited_pins(
        &self,
        network: &Network,
        trucks: &mut Vec<KnownTruck>,
        edits: &mut Vec<Edit>,
        source: &str,
        findings: &mut Findings,
    ) -> Result<Vec<Pin>> {
        let refusal = |message: String| {
            let (problem, cure) = message.split_once('\n').unwrap_or((&message, ""));
            Error::input(format!("{source}: in the edits to its layers, {problem}"))
                .cure(format!("{cure}. --fresh plans without the edits"))
        };
        let (overlay, mut on_roads) =
            (LineIndex::new(edits.iter().map(|edit| &edit.line)), vec![Vec::new(); edits.len()]);
        for required in network.required_arcs().filter(|_| !edits.is_empty()) {
            lines_of(network, &overlay, required, true)
                .into_iter()
                .for_each(|own| on_roads[own.line].push(required));
        }
        let (mut by_truck, all) = (BTreeMap::<usize, Vec<_>>::new(), std::mem::take(edits));
        for (edit, required_arcs) in
            all.iter().zip(on_roads).filter(|(_, required_arcs)| !required_arcs.is_empty())
        {
            let truck = self.truck_called(trucks, &edit.truck).map_err(refusal)?;
            let from = trucks.iter().position(|known| edit.from.as_ref() == Some(&known.id));
            by_truck
                .entry(truck)
                .or_default()
                .extend(required_arcs.into_iter().map(|required| (required, from)));
            edits.push(Edit { truck: trucks[truck].id.clone(), ..edit.clone() });
        }
        if edits.len() < all.len() {
            findings.warn(format!(
                "{source}: dropped {} on roads that are no longer served",
                counted(all.len() - edits.len(), "edit")
            ));
        }
        let pins = by_truck.into_iter().map(|(truck, passes)| {
            let streets = network.streets(&passes.iter().map(|pass| pass.0.arc).collect::<Vec<_>>());
            self.objection(network, &trucks[truck], &passes)
                .map_or(Ok(()), |message| Err(refusal(message)))?;
            Ok(Pin {
                name: format!("{streets}, handed to {}", trucks[truck].id),
                truck: Some(truck),
                passes,
                ..Pin::default()
            })
        });
        pins.collect()
    }
}
