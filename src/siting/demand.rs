//! The work of a network as siting sees it: so many round trips a shift to each node.

use crate::graph::{Dijkstra, Direction, Flow, Graph, Link, UNREACHABLE, UnionFind, Vertex, Weight};
use crate::network::{Network, RequiredArc};
use crate::problem::relaxation::quickest;
use crate::rules::{MILLIS_PER_SECOND, Rules};
use crate::units::{Kilograms, Measure, Seconds};

/// The share of a trip's time that is assumed to go to service.
const SERVICE_SHARE: f64 = 0.7;
/// A strongly connected part of the network is an island or a trap unless its size is more than this
/// share of the largest part's. It is then no depot's work, and must not attract one.
const MIN_COMPONENT_SHARE: f64 = 0.05;

pub struct Demand {
    /// The drivable network, with a vertex for each node and weights in milliseconds. It ignores turns.
    pub graph: Graph,
    /// For each node: the share of a trip that its work fills, times how often that trip runs in a shift.
    pub trips: Vec<f64>,
}

impl Demand {
    pub fn new(network: &Network, rules: &Rules) -> Self {
        let longest_trip = service_per_truck(network, rules);
        let components = network.circuits();
        let mut trips = vec![0.0; network.nodes.len()];
        for required in network.required_arcs() {
            if components.size[required.arc.index()] > components.largest * MIN_COMPONENT_SHARE {
                let trips_to_road = trips_per_shift(network, rules, required, longest_trip);
                for end in network.segment_of(required.arc).ends {
                    trips[end.index()] += trips_to_road / 2.0;
                }
            }
        }
        Self { graph: deadhead_graph(network, rules), trips }
    }
}

fn deadhead_graph(network: &Network, rules: &Rules) -> Graph {
    let drivable = network.arc_ids().filter(|&id| network.status(id).is_drivable());
    let links = drivable.map(|id| {
        let time = quickest(network, rules, id, false);
        Link {
            tail: Vertex(network.arc(id).from.0),
            head: Vertex(network.arc(id).to.0),
            weight: time.map_or(UNREACHABLE, |time| (time.0 * MILLIS_PER_SECOND).round() as Weight),
        }
    });
    Graph::new(network.nodes.len(), links.collect())
}

/// The time for all the passes of a road, by the quickest type of truck.
fn service_time(network: &Network, rules: &Rules, required: RequiredArc) -> Seconds {
    quickest(network, rules, required.arc, true).unwrap_or_default() * f64::from(required.passes)
}

/// The most that one truck will serve. Only an objective that asks for an early finish spreads the work
/// over the whole fleet.
fn service_per_truck(network: &Network, rules: &Rules) -> Seconds {
    let fleet_size: Option<usize> = rules.trucks.iter().map(|truck| truck.count).sum();
    let trucks = if rules.objective.is_min_max() { fleet_size.unwrap_or(1) } else { 1 };
    let total: Seconds = network.required_arcs().map(|required| service_time(network, rules, required)).sum();
    total * (1.0 / trucks as f64)
}

/// The share of a trip that a road fills, by time or by load, times how often its class is served.
fn trips_per_shift(network: &Network, rules: &Rules, required: RequiredArc, longest_trip: Seconds) -> f64 {
    let class = network.segment_of(required.arc).class.unwrap_or(0);
    let class_rules = &rules.classes[class];

    let limits = [class_rules.cycle, class_rules.deadline, rules.shift, rules.max_route_time];
    let service_limits = limits.into_iter().flatten().map(|limit| limit * SERVICE_SHARE);
    let service_per_trip = service_limits.fold(longest_trip, Measure::smaller);
    let share_by_time = service_time(network, rules, required).0 / service_per_trip.0;

    let suitable_types = rules.trucks.iter().filter(|truck| !truck.barred.contains(&class));
    let capacities = suitable_types.map(|truck| truck.capacity.map_or(f64::INFINITY, Measure::si));
    let largest_capacity = capacities.reduce(f64::max).unwrap_or(f64::INFINITY);
    let share_by_load = rules.loads(network, required).sum::<Kilograms>().0 / largest_capacity;

    let runs = rules.shift.zip(class_rules.cycle).map_or(1.0, |(shift, cycle)| (shift.0 / cycle.0).ceil());
    runs * share_by_time.max(share_by_load)
}

/// A vertex with work, and how many round trips that work takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Client {
    pub vertex: Vertex,
    pub trips: f64,
}

/// A client for each vertex that has any trips.
pub(super) fn clients(trips_by_vertex: &[f64]) -> Vec<Client> {
    let all =
        trips_by_vertex.iter().enumerate().map(|(vertex, &trips)| Client { vertex: vertex.into(), trips });
    all.filter(|client| client.trips > 0.0).collect()
}

/// Gathers the work at about `count` of the vertices. Each takes the work that is nearest to it.
pub(super) fn aggregate(graph: &Graph, clients: &[Client], count: usize) -> Vec<Client> {
    let centres = sample_by_work(graph, clients, count);
    let mut cells = voronoi_cells(graph, &centres);
    let mut trips_by_cell = vec![0.0; graph.vertex_count()];
    for client in clients {
        trips_by_cell[cells.root(client.vertex.index())] += client.trips;
    }
    // Two centres that are no distance apart share a cell, and the first takes all its work.
    let mut take_trips = |centre: Vertex| std::mem::take(&mut trips_by_cell[cells.root(centre.index())]);
    centres.into_iter().map(|vertex| Client { vertex, trips: take_trips(vertex) }).collect()
}

/// Systematic sampling: it walks the vertices with near ones together, and picks one after each equal
/// amount of work.
fn sample_by_work(graph: &Graph, clients: &[Client], count: usize) -> Vec<Vertex> {
    let mut trips = vec![0.0; graph.vertex_count()];
    for client in clients {
        trips[client.vertex.index()] = client.trips;
    }
    let interval = trips.iter().sum::<f64>() / count as f64;
    let mut since_last_pick = interval / 2.0;
    let mut picked = Vec::new();
    for vertex in graph.locality_order() {
        since_last_pick += trips[vertex.index()];
        if since_last_pick >= interval {
            since_last_pick %= interval;
            picked.push(vertex);
        }
    }
    picked
}

/// Unites each vertex with the centre that reaches it soonest.
fn voronoi_cells(graph: &Graph, centres: &[Vertex]) -> UnionFind {
    let mut cells = UnionFind::new(graph.vertex_count());
    let mut distances = vec![UNREACHABLE; graph.vertex_count()];
    Dijkstra::new(graph).explore(centres, Direction::Forward, |vertex, distance| {
        let mut incoming = graph.hops(vertex, Direction::Backward).iter();
        if let Some(parent) =
            incoming.find(|hop| distances[hop.to.index()].saturating_add(hop.weight) == distance)
        {
            cells.unite(vertex.index(), parent.to.index());
        }
        distances[vertex.index()] = distance;
        Flow::Continue(())
    });
    cells
}
