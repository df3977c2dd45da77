//! Minimum-cost flow by successive shortest paths.
//!
//! Some vertices have a surplus and others a deficit. [`MinCostFlow::augment`] sends one unit from a
//! surplus to the nearest deficit, and may reroute earlier units on the way. Once no surplus is left,
//! the flow is the cheapest that balances every vertex. Vertex potentials keep each arc's reduced
//! cost at zero or above, so that Dijkstra's algorithm finds each path.

use super::{Direction, Graph, LinkId, Lists, Vertex};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The arcs that a flow may still use. They come in opposite pairs, numbered `2 * n` and `2 * n + 1`:
/// sending a unit along one of them makes room for a unit on the other.
pub trait ResidualNetwork {
    /// Whether a search scans the arcs of the deficit that it has found before it stops. That changes
    /// no flow and no potential, only how many vertices the search counts as reached.
    const SCANS_SINK: bool;

    /// Calls `visit` with the number, head and cost of each arc that leaves `tail` and has room.
    /// Their order decides between paths of equal cost.
    fn scan(&self, tail: Vertex, visit: impl FnMut(usize, Vertex, i64));

    /// Sends one unit along an arc, and returns the arc's tail.
    fn send(&mut self, arc: usize) -> Vertex;
}

/// The links of a graph, each of which takes any number of units at its weight.
pub struct DirectedNetwork<'a> {
    graph: &'a Graph,
    /// By link: the units on it.
    flow: Vec<u32>,
}

impl ResidualNetwork for DirectedNetwork<'_> {
    const SCANS_SINK: bool = false;

    #[inline]
    fn scan(&self, tail: Vertex, mut visit: impl FnMut(usize, Vertex, i64)) {
        for hop in self.graph.hops(tail, Direction::Forward) {
            visit(2 * hop.link.index(), hop.to, i64::from(hop.weight));
        }
        for hop in self.graph.hops(tail, Direction::Backward) {
            if self.flow[hop.link.index()] > 0 {
                visit(2 * hop.link.index() + 1, hop.to, -i64::from(hop.weight));
            }
        }
    }

    fn send(&mut self, arc: usize) -> Vertex {
        let id = LinkId::from(arc / 2);
        if arc.is_multiple_of(2) {
            self.flow[id.index()] += 1;
            self.graph.link(id).tail
        } else {
            self.flow[id.index()] -= 1;
            self.graph.link(id).head
        }
    }
}

/// The links of a graph, and also edges that take one unit in either direction at no cost.
pub struct MixedNetwork {
    arcs: Vec<ResidualArc>,
    /// By vertex: the arcs that leave it.
    leaving: Lists<usize>,
}

struct ResidualArc {
    head: Vertex,
    room: i64,
    cost: i64,
}

impl ResidualNetwork for MixedNetwork {
    const SCANS_SINK: bool = true;

    #[inline]
    fn scan(&self, tail: Vertex, mut visit: impl FnMut(usize, Vertex, i64)) {
        for &arc in &self.leaving[tail.index()] {
            let ResidualArc { head, room, cost } = self.arcs[arc];
            if room > 0 {
                visit(arc, head, cost);
            }
        }
    }

    fn send(&mut self, arc: usize) -> Vertex {
        self.arcs[arc].room -= 1;
        let opposite = &mut self.arcs[arc ^ 1];
        opposite.room += 1;
        opposite.head
    }
}

/// A flow that is built one unit at a time, so that the caller can stop when it has worked enough.
pub struct MinCostFlow<N> {
    network: N,
    /// By vertex: the units that it must still send. Below zero, it must still receive so many.
    surplus: Vec<i32>,
    potentials: Vec<i64>,
    /// By vertex: its reduced distance in the current search. All are `None` between two searches.
    distances: Vec<Option<i64>>,
    /// By vertex: the arc by which the last search reached it.
    reached_by: Vec<usize>,
    /// The vertices whose state may have changed since the flow was empty.
    touched: Vec<Vertex>,
    is_touched: Vec<bool>,
}

impl<N: ResidualNetwork> MinCostFlow<N> {
    fn new(network: N, vertices: usize) -> Self {
        Self {
            network,
            surplus: vec![0; vertices],
            potentials: vec![0; vertices],
            distances: vec![None; vertices],
            reached_by: vec![0; vertices],
            touched: Vec::new(),
            is_touched: vec![false; vertices],
        }
    }

    /// Records a drive that the flow must balance: it leaves a surplus at `head` and a deficit at `tail`.
    pub fn require(&mut self, tail: Vertex, head: Vertex) {
        self.surplus[tail.index()] -= 1;
        self.surplus[head.index()] += 1;
        self.touch(tail);
        self.touch(head);
    }

    pub fn has_surplus(&self, vertex: Vertex) -> bool {
        self.surplus[vertex.index()] > 0
    }

    /// Sends one unit from `source` to the nearest deficit. Returns how many vertices the search
    /// reached, as a measure of its work, or `None` if it could reach no deficit.
    pub fn augment(&mut self, source: Vertex) -> Option<usize> {
        let mut reached = vec![source];
        let found = self.find_deficit(source, &mut reached);
        for &vertex in &reached {
            self.touch(vertex);
            let distance = self.distances[vertex.index()].take();
            if let Some((distance, (_, path_length))) = distance.zip(found) {
                self.potentials[vertex.index()] += (distance - path_length).min(0);
            }
        }
        let (sink, _) = found?;
        let mut at = sink;
        while at != source {
            at = self.network.send(self.reached_by[at.index()]);
        }
        self.surplus[source.index()] -= 1;
        self.surplus[sink.index()] += 1;
        Some(reached.len())
    }

    /// By vertex: the dual values. Along no link do they rise by more than its weight, even while
    /// some surplus is left.
    pub fn into_potentials(self) -> Vec<i64> {
        self.potentials
    }

    /// The nearest vertex with a deficit, and its reduced distance.
    fn find_deficit(&mut self, source: Vertex, reached: &mut Vec<Vertex>) -> Option<(Vertex, i64)> {
        // Ties go to the vertex that was reached first. Many arcs have a reduced cost of zero, and
        // this crosses such a stretch in the fewest steps.
        let mut queue = BinaryHeap::from([Reverse((0, 0, source))]);
        self.distances[source.index()] = Some(0);
        while let Some(Reverse((distance, _, at))) = queue.pop() {
            if self.distances[at.index()] != Some(distance) {
                continue;
            }
            let is_sink = self.surplus[at.index()] < 0;
            if !is_sink || N::SCANS_SINK {
                self.network.scan(at, |arc, head, cost| {
                    let reduced_cost = cost + self.potentials[at.index()] - self.potentials[head.index()];
                    let further = distance + reduced_cost;
                    let known = &mut self.distances[head.index()];
                    if known.is_none_or(|known| further < known) {
                        if known.replace(further).is_none() {
                            reached.push(head);
                        }
                        self.reached_by[head.index()] = arc;
                        queue.push(Reverse((further, reached.len(), head)));
                    }
                });
            }
            if is_sink {
                return Some((at, distance));
            }
        }
        None
    }

    fn touch(&mut self, vertex: Vertex) {
        if !std::mem::replace(&mut self.is_touched[vertex.index()], true) {
            self.touched.push(vertex);
        }
    }
}

impl<'a> MinCostFlow<DirectedNetwork<'a>> {
    /// An empty flow over the links of a graph.
    pub fn directed(graph: &'a Graph) -> Self {
        Self::new(DirectedNetwork { graph, flow: vec![0; graph.links().len()] }, graph.vertex_count())
    }

    /// Empties the flow, in a time that follows the size of the flow and not that of the graph.
    pub fn clear(&mut self) {
        for vertex in self.touched.drain(..) {
            self.is_touched[vertex.index()] = false;
            self.surplus[vertex.index()] = 0;
            self.potentials[vertex.index()] = 0;
            for hop in self.network.graph.hops(vertex, Direction::Forward) {
                self.network.flow[hop.link.index()] = 0;
            }
        }
    }

    /// Takes one unit off a link that leaves `tail`, and returns that link's head. Repeated calls
    /// take the flow apart into paths.
    pub fn take_unit_from(&mut self, tail: Vertex) -> Option<Vertex> {
        let DirectedNetwork { graph, flow } = &mut self.network;
        let hop = graph.hops(tail, Direction::Forward).iter().find(|hop| flow[hop.link.index()] > 0)?;
        flow[hop.link.index()] -= 1;
        Some(hop.to)
    }
}

impl MinCostFlow<MixedNetwork> {
    /// An empty flow over the links of a graph and these free edges.
    pub fn mixed(graph: &Graph, edges: impl IntoIterator<Item = [Vertex; 2]>) -> Self {
        const UNLIMITED: i64 = i64::MAX / 2;
        let mut arcs = Vec::new();
        for link in graph.links() {
            let cost = i64::from(link.weight);
            arcs.push(ResidualArc { head: link.head, room: UNLIMITED, cost });
            arcs.push(ResidualArc { head: link.tail, room: 0, cost: -cost });
        }
        for [from, to] in edges {
            arcs.push(ResidualArc { head: to, room: 1, cost: 0 });
            arcs.push(ResidualArc { head: from, room: 1, cost: 0 });
        }
        let by_tail = (0..arcs.len()).map(|arc| (arcs[arc ^ 1].head.index(), arc));
        let leaving = Lists::grouped(graph.vertex_count(), by_tail);
        Self::new(MixedNetwork { arcs, leaving }, graph.vertex_count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Link;
    use crate::testing::seeded;
    use proptest::prelude::*;

    const VERTICES: u32 = 7;

    fn vertex() -> impl Strategy<Value = Vertex> {
        (0..VERTICES).prop_map(Vertex)
    }

    fn pairs(most: usize) -> impl Strategy<Value = Vec<[Vertex; 2]>> {
        prop::collection::vec([vertex(), vertex()], 0..=most)
    }

    /// Random links, and a dear ring that lets every vertex reach every other.
    fn graph() -> impl Strategy<Value = Graph> {
        let link =
            (vertex(), vertex(), 0..12u32).prop_map(|(tail, head, weight)| Link { tail, head, weight });
        prop::collection::vec(link, 0..20).prop_map(|mut links| {
            for tail in 0..VERTICES {
                links.push(Link { tail: Vertex(tail), head: Vertex((tail + 1) % VERTICES), weight: 20 });
            }
            Graph::new(VERTICES as usize, links)
        })
    }

    fn balance<N: ResidualNetwork>(flow: &mut MinCostFlow<N>, drives: &[[Vertex; 2]]) {
        for &[tail, head] in drives {
            flow.require(tail, head);
        }
        for &[_, head] in drives {
            if flow.has_surplus(head) {
                assert!(flow.augment(head).is_some());
            }
        }
        assert!(flow.surplus.iter().all(|&surplus| surplus == 0));
    }

    /// The least cost of leading each drive's head to some drive's tail, over all ways to pair them.
    fn cheapest_pairing(graph: &Graph, drives: &[[Vertex; 2]]) -> i64 {
        let Some(&[_, head]) = drives.first() else { return 0 };
        let distances = graph.distances(&[head], Direction::Forward);
        let costs = (0..drives.len()).map(|chosen| {
            let mut rest = drives.to_vec();
            rest[chosen][0] = drives[0][0];
            i64::from(distances[drives[chosen][0].index()]) + cheapest_pairing(graph, &rest[1..])
        });
        costs.min().unwrap()
    }

    /// The same, with each edge also tried as a free drive in either direction.
    fn cheapest_with_edges(graph: &Graph, drives: &[[Vertex; 2]], edges: &[[Vertex; 2]]) -> i64 {
        let Some((&[a, b], others)) = edges.split_first() else { return cheapest_pairing(graph, drives) };
        let uses: [&[_]; 3] = [&[], &[[a, b]], &[[b, a]]];
        uses.iter().map(|used| cheapest_with_edges(graph, &[drives, used].concat(), others)).min().unwrap()
    }

    #[test]
    fn a_surplus_that_reaches_no_deficit_stays() {
        let graph = Graph::new(2, vec![Link { tail: Vertex(0), head: Vertex(1), weight: 1 }]);
        let mut flow = MinCostFlow::directed(&graph);
        flow.require(Vertex(0), Vertex(1));
        assert_eq!(flow.augment(Vertex(1)), None);
        assert!(flow.has_surplus(Vertex(1)));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_directed_flow_is_the_cheapest_also_after_clearing(
            graph in graph(), first in pairs(5), second in pairs(5)
        ) {
            let mut flow = MinCostFlow::directed(&graph);
            for drives in [first, second] {
                flow.clear();
                balance(&mut flow, &drives);
                let units = graph.links().iter().zip(&flow.network.flow);
                let cost: i64 = units.map(|(link, &units)| i64::from(link.weight * units)).sum();
                prop_assert_eq!(cost, cheapest_pairing(&graph, &drives));
            }
        }

        #[test]
        fn the_potentials_of_a_mixed_flow_prove_its_least_cost(
            graph in graph(), drives in pairs(3), edges in pairs(2)
        ) {
            let mut flow = MinCostFlow::mixed(&graph, edges.iter().copied());
            balance(&mut flow, &drives);
            let potentials = flow.into_potentials();
            let rise = |&[tail, head]: &[Vertex; 2]| potentials[head.index()] - potentials[tail.index()];
            for link in graph.links() {
                prop_assert!(rise(&[link.tail, link.head]) <= i64::from(link.weight));
            }
            let forced: i64 = drives.iter().map(|drive| -rise(drive)).sum();
            let saved: i64 = edges.iter().map(|edge| rise(edge).abs()).sum();
            prop_assert_eq!(forced - saved, cheapest_with_edges(&graph, &drives, &edges));
        }
    }
}
