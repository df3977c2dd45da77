//! What the user fixed by hand: the `[[pin]]` tables, and the edits made to a plan's layers.

use super::assignments::{self, LineMeaning};
use super::{PriorPlan, roster};
use crate::config::keys;
use crate::config::load::Config;
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::routes::LineIndex;
use crate::network::{ArcId, Network, RequiredArc};
use crate::plan::{Edit, PinReport, Plan};
use crate::problem::commitments::KnownTruck;
use crate::rules::{RANKS, Ranks, Rules};
use crate::text::{self, counted};
use std::collections::{BTreeMap, BTreeSet};
use toml::Spanned;

#[derive(Clone)]
pub struct Pin {
    /// What messages call it.
    pub name: String,
    /// Its index among the known trucks. `None` if the pin only puts roads first.
    pub truck: Option<usize>,
    pub passes: Vec<PinnedPass>,
    /// Whether its roads are served before any other.
    pub is_first: bool,
    /// Whether its truck keeps its whole route. Such a pin lists no passes.
    pub is_frozen: bool,
}

#[derive(Clone, Copy)]
pub struct PinnedPass {
    pub required: RequiredArc,
    /// The known truck that gives it up, if the pin says so.
    pub from: Option<usize>,
}

/// Why a truck cannot be given a pin.
#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("no truck is called `{typed}`, and the fleet has no room for one")]
    UnknownTruck { typed: String, known_ids: Vec<String>, first_type: String },
    #[error("{truck} may not serve {streets}")]
    BarredRoads { truck: String, streets: String },
}

impl Refusal {
    fn cure(&self) -> String {
        match self {
            Self::UnknownTruck { known_ids, first_type, .. } if known_ids.is_empty() => {
                format!("an id is a type and a number, like `{}-1`", text::file_safe(first_type, "truck"))
            }
            Self::UnknownTruck { typed, known_ids, .. } => suggestion(typed, known_ids),
            Self::BarredRoads { .. } => {
                "give it to a truck of another type, or change `serves`, `avoids`, `weight` or `height`"
                    .to_owned()
            }
        }
    }

    fn at<T>(&self, config: &Config, value: &Spanned<T>) -> Error {
        config.origin.at(value, self.to_string()).cure(self.cure())
    }

    fn in_edits_to(&self, plan_name: &str) -> Error {
        Error::input(format!("{plan_name}: in the edits to its layers, {self}"))
            .cure(format!("{}. --fresh plans without the edits", self.cure()))
    }
}

impl Pin {
    /// The arc of each of its passes.
    pub fn arcs(&self) -> Vec<ArcId> {
        arcs_of(&self.passes)
    }

    /// Whether a plan keeps this pin, and how much service it covers. The cost is left unknown.
    pub fn report(&self, network: &Network, trucks: &[KnownTruck], plan: &Plan) -> PinReport {
        let truck =
            self.truck.and_then(|known| plan.trucks.iter().find(|truck| truck.id == trucks[known].id));
        let legs = truck.iter().flat_map(|truck| &truck.legs);
        let served: Vec<_> = legs.filter(|leg| leg.serves).map(|leg| leg.arc).collect();
        let kept = self.truck.is_none() || self.is_covered_by(network, &served);
        let arcs = if self.is_frozen { served } else { self.arcs() };
        PinReport {
            name: self.name.clone(),
            service_m: arcs.iter().map(|&arc| network.segment_of(arc).length).sum(),
            kept,
            cost: None,
        }
    }

    /// Whether serving these arcs makes every pass of this pin.
    fn is_covered_by(&self, network: &Network, served: &[ArcId]) -> bool {
        let required_arcs = network.first_required_arcs();
        let mut missing = BTreeMap::<ArcId, i64>::new();
        for pass in &self.passes {
            *missing.entry(pass.required.arc).or_default() += 1;
        }
        for required in served.iter().filter_map(|arc| required_arcs[arc.index()]) {
            *missing.entry(required).or_default() -= 1;
        }
        missing.values().all(|&passes| passes <= 0)
    }
}

/// Refuses the `[[pin]]` tables whose keys do not go together. This needs no map.
pub fn validate(config: &Config) -> Result<()> {
    for table in &config.keys.pin {
        let keys::Pin { condition, near, truck, first, frozen, .. } = table.get_ref();
        let picks_roads = condition.is_some() || near.is_some();
        let refuse = |problem: &str, cure: &str| Err(config.origin.at(table, problem).cure(cure));
        if *frozen {
            if picks_roads || truck.is_none() || *first {
                return refuse(
                    "`frozen` keeps one truck's whole route",
                    "give this pin only `truck` and `frozen`",
                );
            }
        } else if !picks_roads {
            return refuse(
                "this pin picks no road",
                "give it `where`, `near` or both; or `frozen = true` with a `truck`",
            );
        } else if truck.is_none() && !first {
            return refuse("this pin changes nothing", "give it a `truck`, or `first = true`");
        }
    }
    Ok(())
}

/// The config's pins. Adds the trucks that they name, and pins first the roads that come first.
pub fn from_config(
    config: &Config,
    rules: &Rules,
    network: &mut Network,
    trucks: &mut Vec<KnownTruck>,
    findings: &mut Findings,
) -> Result<Vec<Pin>> {
    let mut pins = Vec::new();
    for (number, table) in (1..).zip(&config.keys.pin) {
        let keys = table.get_ref();
        let name = match &keys.name {
            Some(name) => format!("[[pin]] `{}`", name.0),
            None => format!("[[pin]] number {number}"),
        };
        let truck = match &keys.truck {
            Some(id) => {
                Some(find_truck(rules, trucks, &id.get_ref().0).map_err(|refusal| refusal.at(config, id))?)
            }
            None => None,
        };
        let mut segments = BTreeSet::new();
        if !keys.frozen {
            segments.extend(
                network.pick(keys.condition.as_ref().map(Spanned::get_ref), keys.near.map(|near| near.0)),
            );
        }
        let passes = passes_on(network, rules, &segments);
        if passes.is_empty() && !keys.frozen {
            findings.warn(format!("{name} matches no road that is served, and changes nothing"));
            continue;
        }
        if let Some(truck) = truck {
            check_may_serve(rules, network, &trucks[truck], &passes)
                .map_err(|refusal| refusal.at(config, table))?;
        }
        if keys.first {
            for segment in segments {
                network.pin_first(segment);
            }
        }
        if Ranks::new(rules, &network.classes_first()).is_none() {
            let problem =
                format!("with these roads first, more than {RANKS} groups of roads differ in their rules");
            return Err(config.origin.at(table, problem).cure("pin roads of fewer classes"));
        }
        pins.push(Pin { name, truck, passes, is_first: keys.first, is_frozen: keys.frozen });
    }
    Ok(pins)
}

/// One pin for each truck that was handed roads in the layers of a prior plan. Adds the trucks that
/// are new. Of the plan's edits, leaves those that still lie on a road, each with its truck's own id.
pub fn from_edits(
    rules: &Rules,
    network: &Network,
    trucks: &mut Vec<KnownTruck>,
    prior: &mut PriorPlan,
    findings: &mut Findings,
) -> Result<Vec<Pin>> {
    if prior.edits.is_empty() {
        return Ok(Vec::new());
    }
    let refused = |refusal: Refusal| refusal.in_edits_to(prior.name());
    let mut passes_by_truck = BTreeMap::<usize, Vec<PinnedPass>>::new();
    let mut kept_edits = Vec::new();
    for (edit, required_arcs) in prior.edits.iter().zip(required_arcs_by_edit(network, &prior.edits)) {
        if required_arcs.is_empty() {
            continue;
        }
        let truck = find_truck(rules, trucks, &edit.truck).map_err(refused)?;
        let from = trucks.iter().position(|known| edit.from.as_ref() == Some(&known.id));
        let passes = required_arcs.into_iter().map(|required| PinnedPass { required, from });
        passes_by_truck.entry(truck).or_default().extend(passes);
        kept_edits.push(Edit { truck: trucks[truck].id.clone(), ..edit.clone() });
    }
    let dropped = prior.edits.len() - kept_edits.len();
    if dropped > 0 {
        let edits = counted(dropped, "edit");
        findings.warn(format!("{}: dropped {edits} on roads that are no longer served", prior.name()));
    }

    let mut pins = Vec::new();
    for (truck, passes) in passes_by_truck {
        check_may_serve(rules, network, &trucks[truck], &passes).map_err(refused)?;
        let name = format!("{}, handed to {}", network.streets(&arcs_of(&passes)), trucks[truck].id);
        pins.push(Pin { name, truck: Some(truck), passes, is_first: false, is_frozen: false });
    }
    prior.edits = kept_edits;
    Ok(pins)
}

fn required_arcs_by_edit(network: &Network, edits: &[Edit]) -> Vec<Vec<RequiredArc>> {
    let lines = LineIndex::new(edits.iter().map(|edit| &edit.line));
    let mut by_edit = vec![Vec::new(); edits.len()];
    for required in network.required_arcs() {
        for found in assignments::lines_on(network, &lines, required, LineMeaning::OnePass) {
            by_edit[found.line].push(required);
        }
    }
    by_edit
}

/// The passes that one truck takes over when it is given these segments.
fn passes_on(network: &Network, rules: &Rules, segments: &BTreeSet<usize>) -> Vec<PinnedPass> {
    let mut passes = Vec::new();
    for required in network.required_arcs() {
        if segments.contains(&network.arc(required.arc).segment) {
            // One truck makes one lane of an echelon, and its team the others.
            let count = if rules.in_echelon(network, required.arc) { 1 } else { required.passes as usize };
            passes.extend(std::iter::repeat_n(PinnedPass { required, from: None }, count));
        }
    }
    passes
}

fn arcs_of(passes: &[PinnedPass]) -> Vec<ArcId> {
    passes.iter().map(|pass| pass.required.arc).collect()
}

fn find_truck(
    rules: &Rules,
    trucks: &mut Vec<KnownTruck>,
    typed: &str,
) -> std::result::Result<usize, Refusal> {
    roster::find_or_add(rules, trucks, typed).ok_or_else(|| Refusal::UnknownTruck {
        typed: typed.to_owned(),
        known_ids: trucks.iter().map(|truck| truck.id.clone()).collect(),
        first_type: rules.trucks.first().map(|truck_type| truck_type.name.clone()).unwrap_or_default(),
    })
}

fn check_may_serve(
    rules: &Rules,
    network: &Network,
    truck: &KnownTruck,
    passes: &[PinnedPass],
) -> std::result::Result<(), Refusal> {
    let mut barred = arcs_of(passes);
    barred.retain(|&arc| {
        let class = network.segment_of(arc).class.unwrap_or(0);
        rules.trucks[truck.truck_type].barred.contains(&class)
            || !rules.may_drive(network, truck.truck_type, arc)
    });
    if barred.is_empty() {
        return Ok(());
    }
    Err(Refusal::BarredRoads { truck: truck.id.clone(), streets: network.streets(&barred) })
}
