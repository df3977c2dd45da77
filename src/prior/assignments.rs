//! Which truck of some earlier routes has which pass of the network.

use crate::geometry;
use crate::graph::UnionFind;
use crate::ingest::routes::{Form, Line, Routes};
use crate::ingest::routes::{LineIndex, Match};
use crate::network::{Area, Network, RequiredArc};
use crate::problem::commitments::{Commitments, Lock, PriorAssignment};
use crate::rules::Rules;
use rayon::prelude::*;

/// The lines that lie along a duty's road. With `is_directed`, only those that run its way.
pub fn lines_of(
    network: &Network,
    overlay: &LineIndex,
    required: RequiredArc,
    is_directed: bool,
) -> Vec<Match> {
    let mut found =
        overlay.along(&network.line(required.arc), Some(&network.road_of(required.arc).source_id));
    if !network.arc(required.arc).either && (is_directed || found.iter().any(|own| own.is_along)) {
        found.retain(|own| own.is_along);
    }
    found
}

/// Gives each pass to the truck that the routes have on it, and joins into teams those that plow side by side.
/// The known trucks are the routes' own, in their order.
pub fn stake(bound: &mut Commitments, network: &Network, rules: &Rules, routes: &Routes, lock: Lock) {
    // Lines with an action are passes. Any other stands for its whole road.
    let are_passes = routes.form != Form::Owners || routes.lines.iter().any(|line| line.serves.is_some());
    let (overlay, areas) = (
        LineIndex::new(routes.service()),
        Area::new(&routes.areas.iter().map(|area| area.1.clone()).collect::<Vec<_>>()),
    );
    let required_arcs: Vec<_> = network.required_arcs().collect();
    let found = required_arcs.par_iter().map(|&required| lines_of(network, &overlay, required, are_passes));
    let mut teams = UnionFind::new(bound.trucks.len());
    for (required, found) in required_arcs.iter().zip(found.collect::<Vec<_>>()) {
        let (segment, line) =
            (network.segment_of(required.arc), |own: &Match| -> &Line { overlay.lines[own.line] });
        let assignments = found.iter().map(|own| PriorAssignment {
            truck: line(own).truck,
            lock,
            place: (routes.form != Form::Owners)
                .then(|| (line(own).trip.unwrap_or(0), own.line as f64 + own.share)),
        });
        let around = (found.is_empty() && !routes.areas.is_empty())
            .then(|| areas.polygon_at(geometry::middle(&segment.points)));
        let assignments = assignments.chain(around.flatten().map(|area| PriorAssignment {
            truck: routes.areas[area].0,
            lock,
            place: None,
        }));
        let most = if are_passes && !found.is_empty() { found.len() } else { usize::MAX };
        let assignments: Vec<_> = assignments.cycle().take(most.min(required.passes as usize)).collect();
        for assignment in &assignments {
            bound.trucks[assignment.truck].district =
                bound.trucks[assignment.truck].district.or(segment.district);
        }
        for pair in found.windows(2).filter(|_| rules.in_echelon(network, required.arc)) {
            if line(&pair[0]).times.first() == line(&pair[1]).times.first() {
                teams.unite(line(&pair[0]).truck, line(&pair[1]).truck);
            }
        }
        bound.assignments.extend((!assignments.is_empty()).then_some((required.arc, assignments)));
    }
    bound.trucks.iter_mut().enumerate().for_each(|(index, truck)| truck.team = teams.root(index));
}
