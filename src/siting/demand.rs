//! The work of a network as siting sees it: so many trips a shift to each node.

use crate::graph::{Graph, Link, UNREACHABLE, Vertex, Weight};
use crate::network::{ArcId, Network, RequiredArc};
use crate::problem::relaxation::quickest;
use crate::rules::Rules;
use crate::units::{Kilograms, Measure, Seconds};

/// The share of a trip's time that is taken to go to service.
const SERVICE_SHARE: f64 = 0.7;

pub struct Demand {
    /// The drivable network from node to node in milliseconds, turns aside.
    pub graph: Graph,
    /// By node: the part of a trip that its work fills, times how often that trip runs in a shift.
    pub trips: Vec<f64>,
}

impl Demand {
    pub fn new(network: &Network, rules: &Rules) -> Self {
        let quickest = |arc: ArcId, serving: bool| quickest(network, rules, arc, serving);
        let drivable = network.arc_ids().filter(|&id| network.status(id).is_drivable());
        let links = drivable.map(|id| Link {
            tail: Vertex(network.arc(id).from.0),
            head: Vertex(network.arc(id).to.0),
            weight: quickest(id, false).map_or(UNREACHABLE, |time| (time.0 * 1000.0).round() as Weight),
        });
        let service = |required: RequiredArc| {
            quickest(required.arc, true).unwrap_or_default() * f64::from(required.passes)
        };
        let fleet = rules
            .trucks
            .iter()
            .map(|truck| truck.count)
            .sum::<Option<usize>>()
            .filter(|_| rules.objective.is_min_max());
        let whole_day =
            network.required_arcs().map(service).sum::<Seconds>() * (1.0 / fleet.unwrap_or(1) as f64);
        // Islands and traps are no depot's work, and must not draw one.
        let (circuits, mut trips) = (network.circuits(), vec![0.0; network.nodes.len()]);
        for required in network
            .required_arcs()
            .filter(|required| circuits.size[required.arc.index()] > circuits.largest * 0.05)
        {
            let segment = network.segment_of(required.arc);
            let (index, class) =
                segment.class.map_or((0, &rules.classes[0]), |class| (class, &rules.classes[class]));
            let limits =
                [class.cycle, class.deadline, rules.shift, rules.max_route_time].into_iter().flatten();
            let time = limits.map(|limit| limit * SERVICE_SHARE).fold(whole_day, Measure::smaller);
            let able = rules.trucks.iter().filter(|truck| !truck.barred.contains(&index));
            let capacity = able
                .map(|truck| truck.capacity.map_or(f64::INFINITY, |most| most.0))
                .reduce(f64::max)
                .unwrap_or(f64::INFINITY);
            let part = (service(required).0 / time.0)
                .max(rules.loads(network, required).sum::<Kilograms>().0 / capacity);
            let runs = rules.shift.zip(class.cycle).map_or(1.0, |(shift, cycle)| (shift.0 / cycle.0).ceil());
            segment.ends.iter().for_each(|end| trips[end.index()] += runs * part / 2.0);
        }
        Self { graph: Graph::new(network.nodes.len(), links.collect()), trips }
    }
}
