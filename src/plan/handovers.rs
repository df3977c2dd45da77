//! Finds the passes that one truck made in a prior plan, and another makes in a new one.

use super::{ComparablePlan, plain_id};
use crate::geometry;
use crate::ingest::routes::{Line, LineIndex, Routes, Vehicle};
use crate::units::Metres;
use std::collections::BTreeMap;

/// Trucks are paired by name if that keeps at least this share of the service that pairing by roads keeps.
const MIN_SHARE_KEPT_BY_NAMES: f64 = 0.8;

/// One pass that went to another truck.
#[derive(Clone, Debug)]
pub struct Handover {
    pub line: Line,
    pub length: Metres,
    pub from: String,
    pub to: String,
}

/// All the handovers between two plans.
pub struct Reassignments {
    pub handovers: Vec<Handover>,
    /// How many roads they lie on.
    pub roads: usize,
    /// Whether the trucks were paired by their roads, and not by their names.
    pub is_paired_by_roads: bool,
}

impl Reassignments {
    /// With `by_name`, the trucks are never paired by their roads.
    pub fn between(before: &ComparablePlan, after: &ComparablePlan, by_name: bool) -> Self {
        let roads = served_roads(&before.routes, &after.routes);
        let overlap = Overlap::of(&roads);
        let by_names = pair_by_name(&before.routes.trucks, &after.routes.trucks);
        let by_roads = overlap.pair_greedily(after.routes.trucks.len());
        let names_hold =
            by_name || overlap.kept(&by_names) >= MIN_SHARE_KEPT_BY_NAMES * overlap.kept(&by_roads);
        let pairing = if names_hold { by_names } else { by_roads };

        let mut found = Self { handovers: Vec::new(), roads: 0, is_paired_by_roads: !names_hold };
        for mut road in roads {
            // Where the prior routes only name owners, an owner had all the passes of its road.
            if before.totals.is_none() {
                road.prior_trucks = road.prior_trucks.repeat(road.passes.len());
            }
            road.remove_unchanged_passes(&pairing);
            if road.passes.is_empty() || road.prior_trucks.is_empty() {
                continue;
            }
            found.roads += 1;
            for (pass, prior_truck) in road.passes.into_iter().zip(road.prior_trucks) {
                found.handovers.push(Handover {
                    line: pass.clone(),
                    length: road.length,
                    from: before.routes.trucks[prior_truck].name.clone(),
                    to: after.routes.trucks[pass.truck].name.clone(),
                });
            }
        }
        found
    }
}

/// For each truck of the new plan, the truck of the prior plan that it is taken to be.
type Pairing = Vec<Option<usize>>;

/// A road that the new plan serves.
struct ServedRoad<'a> {
    length: Metres,
    /// Its passes in the new plan.
    passes: Vec<&'a Line>,
    /// The truck of each of its passes in the prior plan.
    prior_trucks: Vec<usize>,
}

impl ServedRoad<'_> {
    /// Removes from both plans each pass that the same truck makes in both.
    fn remove_unchanged_passes(&mut self, pairing: &Pairing) {
        self.passes.retain(|pass| {
            let same = self.prior_trucks.iter().position(|&truck| Some(truck) == pairing[pass.truck]);
            if let Some(index) = same {
                self.prior_trucks.remove(index);
            }
            same.is_none()
        });
    }
}

fn served_roads<'a>(before: &Routes, after: &'a Routes) -> Vec<ServedRoad<'a>> {
    let prior_lines = LineIndex::new(before.service());
    let new_lines = LineIndex::new(after.service());
    let mut roads = Vec::new();
    let mut is_on_a_road = vec![false; new_lines.lines.len()];
    for (index, line) in new_lines.lines.iter().enumerate() {
        if is_on_a_road[index] {
            continue;
        }
        let passes = new_lines.along(&line.points, line.source_id.as_deref());
        let prior_passes = prior_lines.along(&line.points, line.source_id.as_deref());
        for pass in &passes {
            is_on_a_road[pass.line] = true;
        }
        roads.push(ServedRoad {
            length: geometry::length(&line.points),
            passes: passes.iter().map(|pass| new_lines.lines[pass.line]).collect(),
            prior_trucks: prior_passes.iter().map(|pass| prior_lines.lines[pass.line].truck).collect(),
        });
    }
    roads
}

fn pair_by_name(prior_trucks: &[Vehicle], new_trucks: &[Vehicle]) -> Pairing {
    let prior_ids: Vec<_> = prior_trucks.iter().map(|truck| plain_id(&truck.name)).collect();
    let new_ids = new_trucks.iter().map(|truck| plain_id(&truck.name));
    new_ids.map(|id| prior_ids.iter().position(|prior_id| *prior_id == id)).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TruckPair {
    new: usize,
    prior: usize,
}

/// The metres of service that each new truck has in common with each prior one.
struct Overlap(BTreeMap<TruckPair, f64>);

impl Overlap {
    /// Each new pass is divided evenly among the prior passes of its road.
    fn of(roads: &[ServedRoad]) -> Self {
        let mut metres = BTreeMap::new();
        for road in roads {
            for pass in &road.passes {
                for &prior in &road.prior_trucks {
                    let pair = TruckPair { new: pass.truck, prior };
                    *metres.entry(pair).or_default() += road.length.0 / road.prior_trucks.len() as f64;
                }
            }
        }
        Self(metres)
    }

    /// Pairs the trucks with the most in common first.
    fn pair_greedily(&self, new_trucks: usize) -> Pairing {
        let mut candidates: Vec<_> = self.0.iter().collect();
        candidates.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let mut pairing = vec![None; new_trucks];
        for (pair, _) in candidates {
            if pairing[pair.new].is_none() && !pairing.contains(&Some(pair.prior)) {
                pairing[pair.new] = Some(pair.prior);
            }
        }
        pairing
    }

    /// The metres of service that stay with their truck under a pairing.
    fn kept(&self, pairing: &Pairing) -> f64 {
        self.0
            .iter()
            .filter(|(pair, _)| pairing[pair.new] == Some(pair.prior))
            .map(|(_, metres)| metres)
            .sum()
    }
}
