//! Which truck of some prior routes has which pass of the network.

use crate::geometry;
use crate::graph::UnionFind;
use crate::ingest::routes::{Form, LineIndex, Match, Routes};
use crate::network::{Area, Network, RequiredArc};
use crate::problem::commitments::{Commitments, Lock, PriorAssignment};
use crate::rules::Rules;
use rayon::prelude::*;

/// What a line of some routes stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum LineMeaning {
    /// One pass, in the direction of the line.
    OnePass,
    /// Every pass of its road, in both directions unless another line runs the other way.
    WholeRoad,
}

/// The lines that make a required arc's passes.
pub fn lines_on(
    network: &Network,
    lines: &LineIndex,
    required: RequiredArc,
    meaning: LineMeaning,
) -> Vec<Match> {
    let mut found = lines.along(&network.line(required.arc), Some(&network.road_of(required.arc).source_id));
    let direction_matters = !network.arc(required.arc).either
        && (meaning == LineMeaning::OnePass || found.iter().any(|line| line.is_along));
    if direction_matters {
        found.retain(|line| line.is_along);
    }
    found
}

/// Assigns each pass to the truck that the routes have on it, and joins into teams those that plow
/// side by side. The known trucks must be the routes' own, in their order.
pub fn assign(commitments: &mut Commitments, network: &Network, rules: &Rules, routes: &Routes, lock: Lock) {
    let has_order = routes.form != Form::Owners;
    let says_what_it_serves = routes.lines.iter().any(|line| line.serves.is_some());
    let meaning =
        if has_order || says_what_it_serves { LineMeaning::OnePass } else { LineMeaning::WholeRoad };
    let index = LineIndex::new(routes.service());
    let areas = Area::new(&routes.areas.iter().map(|area| area.rings.clone()).collect::<Vec<_>>());
    let required_arcs: Vec<_> = network.required_arcs().collect();
    let matches: Vec<_> =
        required_arcs.par_iter().map(|&required| lines_on(network, &index, required, meaning)).collect();

    let assignment_of = |found: &Match| {
        let line = index.lines[found.line];
        let order = found.line as f64 + found.share;
        PriorAssignment {
            truck: line.truck,
            lock,
            place: has_order.then_some((line.trip.unwrap_or(0), order)),
        }
    };
    let mut teams = UnionFind::new(commitments.trucks.len());
    for (required, found) in required_arcs.iter().zip(matches) {
        let segment = network.segment_of(required.arc);
        let mut owners: Vec<_> = found.iter().map(assignment_of).collect();
        if found.is_empty()
            && !routes.areas.is_empty()
            && let Some(area) = areas.polygon_at(geometry::middle(&segment.points))
        {
            owners.push(PriorAssignment { truck: routes.areas[area].truck, lock, place: None });
        }
        if owners.is_empty() {
            continue;
        }
        // The owners of a whole road, or of the area around it, take its passes in turn.
        let mut passes = required.passes as usize;
        if meaning == LineMeaning::OnePass && !found.is_empty() {
            passes = passes.min(found.len());
        }
        let assignments: Vec<_> = owners.into_iter().cycle().take(passes).collect();
        for assignment in &assignments {
            let truck = &mut commitments.trucks[assignment.truck];
            truck.district = truck.district.or(segment.district);
        }
        commitments.assignments.insert(required.arc, assignments);

        if rules.in_echelon(network, required.arc) {
            for pair in found.windows(2) {
                let [first, second] = [&pair[0], &pair[1]].map(|found| index.lines[found.line]);
                if first.times.first() == second.times.first() {
                    teams.unite(first.truck, second.truck);
                }
            }
        }
    }
    for (index, truck) in commitments.trucks.iter_mut().enumerate() {
        truck.team = teams.root(index);
    }
}
