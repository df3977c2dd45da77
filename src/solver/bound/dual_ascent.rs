//! A lower bound by dual ascent, for networks of any size.
//!
//! Three arguments each prove some deadhead: the balance of every vertex, rings around the depots,
//! and odd vertices. Each in turn uses up part of the links' weights, and the next works with the
//! reduced costs that are left. No link gives more than its weight, so the three parts add up to a bound.

use super::BoundBudget;
use crate::graph::{Direction, Graph, Link, MinCostFlow, UNREACHABLE, Vertex, Weight};
use crate::problem::relaxation::{Pass, Relaxation};
use crate::rules::{Cost, Load};

/// The flow is cut short once its searches have reached this many vertices for each link,
const WORK_PER_LINK: usize = 40;
/// and this many besides.
const BASE_WORK: usize = 2_000_000;

pub fn bound(relaxation: &Relaxation, budget: &BoundBudget) -> Cost {
    let with_flow = bound_from(relaxation, &flow_potentials(relaxation, budget));
    // The flow may use up weight that the other two arguments would have made more of.
    let without_flow = bound_from(relaxation, &vec![0; relaxation.graph.vertex_count()]);
    Cost(with_flow.max(without_flow))
}

/// `potentials` are by vertex. Along no link may they rise by more than its weight.
fn bound_from(relaxation: &Relaxation, potentials: &[i64]) -> i64 {
    let fall = |from: Vertex, to: Vertex| potentials[from.index()] - potentials[to.index()];
    let links = relaxation.graph.links().iter();
    let mut reduced_costs: Vec<_> =
        links.map(|link| i64::from(link.weight) + fall(link.tail, link.head)).collect();
    // Deadhead must climb back whatever the passes descend. A two-way pass is taken uphill.
    let descent = |pass: &Pass| {
        let fall = fall(pass.ends[0], pass.ends[1]);
        if pass.either { -fall.abs() } else { fall }
    };
    let balance: i64 = relaxation.passes.iter().map(descent).sum();
    let outbound = ring_bound(relaxation, &mut reduced_costs, Direction::Forward);
    let inbound = ring_bound(relaxation, &mut reduced_costs, Direction::Backward);
    let parity = parity_bound(relaxation, &mut reduced_costs);
    balance + outbound + inbound + parity
}

/// The potentials of a minimum-cost flow that balances every vertex. They are valid even if the flow
/// is cut short.
fn flow_potentials(relaxation: &Relaxation, budget: &BoundBudget) -> Vec<i64> {
    let graph = &relaxation.graph;
    let two_way = relaxation.passes.iter().filter(|pass| pass.either).map(|pass| pass.ends);
    let mut flow = MinCostFlow::mixed(graph, two_way);
    for pass in relaxation.passes.iter().filter(|pass| !pass.either) {
        flow.require(pass.ends[0], pass.ends[1]);
    }
    let max_work = WORK_PER_LINK * graph.links().len() + BASE_WORK;
    let mut work = 0;
    'sources: for source in (0..graph.vertex_count()).map(Vertex::from) {
        while flow.has_surplus(source) {
            let Some(reached) = flow.augment(source) else { break 'sources };
            work += reached;
            if work > max_work || budget.is_over() {
                break 'sources;
            }
        }
    }
    flow.into_potentials()
}

/// What changes when a ring around the depots grows past one end of a pass.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RingEvent {
    radius: Weight,
    /// The change in how many passes cross the ring in the wanted direction.
    crossing_change: i64,
    /// Whether this is the far end, after which the pass lies wholly within the ring.
    is_far_end: bool,
    /// The load that no longer lies beyond the ring.
    enclosed_load: Load,
}

/// Of the rings up to `radius`, those that need deadhead have this total thickness.
#[derive(Clone, Copy, Default)]
struct UsedThickness {
    radius: Weight,
    thickness: i64,
}

/// Whatever lies beyond some distance from the depots must be entered (or, backward, left) once for
/// each trip that it takes. The passes that cross that ring do some of it, and deadhead does the rest.
///
/// Returns that deadhead, summed over all rings, and takes the weight that it used off `reduced_costs`.
fn ring_bound(relaxation: &Relaxation, reduced_costs: &mut [i64], direction: Direction) -> i64 {
    let radii = distances_from_depots(relaxation, reduced_costs, direction);
    let events = ring_events(relaxation, &radii, direction);
    let mut passes_beyond = events.len() as i64 / 2;
    let mut load_beyond: Load = events.iter().map(|event| event.enclosed_load).sum();
    let mut passes_crossing = 0;
    let mut total = 0;
    let mut inner = UsedThickness::default();
    let mut used = vec![inner];
    for event in events {
        let deadhead_crossings = (relaxation.trips(passes_beyond, load_beyond) - passes_crossing).max(0);
        let thickness = i64::from(event.radius - inner.radius);
        total += deadhead_crossings * thickness;
        inner.radius = event.radius;
        if deadhead_crossings > 0 {
            inner.thickness += thickness;
        }
        used.push(inner);
        passes_crossing += event.crossing_change;
        passes_beyond -= i64::from(event.is_far_end);
        load_beyond -= event.enclosed_load;
    }
    for (link, reduced_cost) in relaxation.graph.links().iter().zip(reduced_costs) {
        let outward = thickness_within(&used, radii[link.head.index()])
            - thickness_within(&used, radii[link.tail.index()]);
        let crossed = if direction == Direction::Forward { outward } else { -outward };
        *reduced_cost -= crossed.clamp(0, *reduced_cost);
    }
    total
}

/// By vertex: its distance from (or, backward, to) the nearest depot, at the reduced costs.
fn distances_from_depots(
    relaxation: &Relaxation,
    reduced_costs: &[i64],
    direction: Direction,
) -> Vec<Weight> {
    let reweighted = |(link, &cost): (&Link, &i64)| {
        let weight = cost.min(i64::from(UNREACHABLE - 1)) as Weight;
        Link { weight, ..*link }
    };
    let links = relaxation.graph.links().iter().zip(reduced_costs).map(reweighted).collect();
    Graph::new(relaxation.graph.vertex_count(), links).distances(&relaxation.depots, direction)
}

/// Two events for each pass that the depots reach, from the depots outward.
fn ring_events(relaxation: &Relaxation, radii: &[Weight], direction: Direction) -> Vec<RingEvent> {
    let mut events = Vec::new();
    for pass in &relaxation.passes {
        let [from, to] = pass.ends.map(|end| radii[end.index()]);
        if from == UNREACHABLE || to == UNREACHABLE {
            continue;
        }
        let runs_as_wanted = pass.either || (from < to) == (direction == Direction::Forward);
        let crossing = i64::from(runs_as_wanted);
        events.push(RingEvent {
            radius: from.min(to),
            crossing_change: crossing,
            is_far_end: false,
            enclosed_load: Load::ZERO,
        });
        events.push(RingEvent {
            radius: from.max(to),
            crossing_change: -crossing,
            is_far_end: true,
            enclosed_load: pass.load,
        });
    }
    events.sort_unstable();
    events
}

/// Interpolates in `used`, which is sorted by radius and starts at radius zero.
fn thickness_within(used: &[UsedThickness], radius: Weight) -> i64 {
    let next = used.partition_point(|entry| entry.radius <= radius);
    let inner = used[next - 1];
    let outer = used.get(next).unwrap_or(&inner);
    (inner.thickness + i64::from(radius - inner.radius)).min(outer.thickness)
}

/// A vertex with an odd number of passes has deadhead on one of its links, so the cheapest of them
/// counts. Returns the sum over all such vertices, and takes it off `reduced_costs`.
fn parity_bound(relaxation: &Relaxation, reduced_costs: &mut [i64]) -> i64 {
    let graph = &relaxation.graph;
    let mut is_odd = vec![false; graph.vertex_count()];
    for end in relaxation.passes.iter().flat_map(|pass| pass.ends) {
        is_odd[end.index()] ^= true;
    }
    let mut total = 0;
    // Each vertex first takes only half, so that one does not take all that two could have used.
    for divisor in [2, 1] {
        for vertex in (0..is_odd.len()).filter(|&vertex| is_odd[vertex]).map(Vertex::from) {
            let hops =
                graph.hops(vertex, Direction::Forward).iter().chain(graph.hops(vertex, Direction::Backward));
            let links = hops.filter(|hop| hop.to != vertex).map(|hop| hop.link.index());
            let taken = links.clone().map(|link| reduced_costs[link]).min().unwrap_or(0) / divisor;
            for link in links {
                reduced_costs[link] -= taken;
            }
            total += taken;
        }
    }
    total
}
