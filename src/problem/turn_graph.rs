//! The graph that routes are found on, and what its links cost each kind of truck.
//!
//! Each arc is a link between two vertices of its own, and each legal turn a link between
//! arcs, so shortest paths pay for turns and obey bans. Where every turn at a node is legal
//! and free, its vertices are merged into one.

use super::commitments::Underway;
use super::{Depot, Profile};
use crate::graph::{Graph, Link, LinkId, PathWeight, Vertex, Weight};
use crate::network::{ArcId, Network, NodeId, StateId, TurnStates};
use crate::rules::{Metric, Rules, sharpness};
use crate::units::{Measure, Metres, Seconds};

/// Under compact territories, turning off a street that goes on is worth this much time, and a
/// U-turn this much beyond its own. Neither is spent.
const ZIGZAG: Seconds = Seconds(2.0);
const U_TURN_DISLIKE: Seconds = Seconds(5.0);

#[derive(Clone, Copy)]
enum Move {
    Along(ArcId),
    /// From a depot to where a truck now is, in so much time and distance. It is served, and never deadheaded.
    Past(Seconds, Metres),
    Turn(ArcId, ArcId),
    /// In or out of a depot.
    Gate,
}

pub struct TurnGraph {
    vertices: usize,
    /// The links that can be served come first.
    links: Vec<(Vertex, Vertex, Move)>,
    pub depots: Vec<Depot>,
}

impl TurnGraph {
    /// Each depot comes with its yard, and each trip that is underway with its truck's depot.
    pub fn new(
        network: &Network,
        rules: &Rules,
        depot_nodes: &[(NodeId, usize)],
        pasts: &[(&Underway, usize)],
    ) -> Self {
        let moves = TurnStates::new(network, rules.turns.u_turn.is_some());
        let states: Vec<_> =
            moves.states().filter(|&state| network.status(moves.arc(state)).is_drivable()).collect();
        let mut merged = vec![true; network.nodes.len()];
        for &state in &states {
            let (arc, next) = (moves.arc(state), moves.next(state));
            let node = network.arc(arc).to;
            let unrestricted = next.iter().copied().eq(network.exits(node).map(StateId::from));
            let is_free = |onto: ArcId| {
                (rules.turn_time(network, arc, onto) + dislike(network, rules, arc, onto)).0 == 0.0
            };
            merged[node.index()] &= unrestricted && next.iter().all(|&onto| is_free(moves.arc(onto)));
        }
        pasts.iter().for_each(|(trip, _)| merged[trip.node.index()] = false);
        let mut vertices = 0usize;
        let mut fresh = || {
            vertices += 1;
            Vertex::from(vertices - 1)
        };
        let (mut shared, mut ends) = (vec![None; merged.len()], vec![[Vertex(0); 2]; moves.states().count()]);
        let mut links = Vec::new();
        for &state in &states {
            let arc = network.arc(moves.arc(state));
            let [tail, head] = [arc.from, arc.to].map(|node| {
                if merged[node.index()] {
                    *shared[node.index()].get_or_insert_with(&mut fresh)
                } else {
                    fresh()
                }
            });
            ends[state.index()] = [tail, head];
            links.push((tail, head, Move::Along(moves.arc(state))));
        }
        let (served, places) = (links.len(), pasts.iter().map(|_| fresh()).collect::<Vec<_>>());
        for ((trip, _), &place) in pasts.iter().zip(&places) {
            let last = trip.arcs[trip.arcs.len() - 1];
            let onward = moves.onward(network, &trip.arcs).into_iter();
            links
                .extend(onward.map(|onto| (place, ends[onto.index()][0], Move::Turn(last, moves.arc(onto)))));
        }
        for &state in states.iter().filter(|&&state| !merged[network.arc(moves.arc(state)).to.index()]) {
            let turn = |&onto: &StateId| {
                (ends[state.index()][1], ends[onto.index()][0], Move::Turn(moves.arc(state), moves.arc(onto)))
            };
            links.extend(moves.next(state).iter().map(turn));
        }
        let depots = depot_nodes.iter().map(|&(node, yard)| {
            let (leave, arrive) = (fresh(), fresh());
            let gates = network.exits(node).map(|arc| (leave, ends[arc.index()][0]));
            let gates = gates
                .chain(moves.arriving(network, node).map(|state| (ends[state.index()][1], arrive)))
                .chain(
                    pasts
                        .iter()
                        .zip(&places)
                        .filter(|(past, _)| past.0.node == node)
                        .map(|(_, &place)| (place, arrive)),
                )
                .chain([(leave, arrive)]);
            links.extend(gates.map(|(tail, head)| (tail, head, Move::Gate)));
            Depot { leave, arrive, supply: yard }
        });
        let depots: Vec<_> = depots.collect();
        let driven = pasts.iter().zip(places).map(|(&(trip, depot), place)| {
            (depots[depot].leave, place, Move::Past(trip.until - trip.started, trip.length))
        });
        links.splice(served..served, driven);
        Self { vertices, links, depots }
    }

    /// By link: the arc that it drives, if any.
    pub fn arcs(&self) -> Vec<Option<ArcId>> {
        self.links
            .iter()
            .map(|&(.., what)| if let Move::Along(arc) = what { Some(arc) } else { None })
            .collect()
    }

    /// In the order in which the trips were given.
    pub fn past_links(&self) -> Vec<LinkId> {
        (0..self.links.len())
            .filter(|&link| matches!(self.links[link].2, Move::Past(..)))
            .map(LinkId::from)
            .collect()
    }

    pub fn profile(&self, meter: &Meter) -> Profile {
        let path_weights = self.links.iter().map(|&(.., what)| match what {
            Move::Along(arc) => meter.drive(arc, false),
            Move::Turn(from, to) => meter.turn(from, to),
            Move::Gate => PathWeight::ZERO,
            Move::Past(..) => PathWeight::NONE,
        });
        let path_weights: Vec<_> = path_weights.collect();
        let links = self.links.iter().zip(&path_weights).map(|(&(tail, head, _), path_weight)| Link {
            tail,
            head,
            weight: path_weight.weight(),
        });
        let secondary_weights = path_weights
            .iter()
            .filter(|_| meter.metric != Metric::CostOnly)
            .map(|path_weight| path_weight.secondary());
        let service = self.links.iter().map_while(|&(.., what)| match what {
            Move::Along(arc) => Some(meter.drive(arc, true)),
            Move::Past(time, length) => Some(meter.measured(time, length)),
            _ => None,
        });
        Profile {
            graph: Graph::new(self.vertices, links.collect())
                .with_secondary_weights(secondary_weights.collect()),
            service: service.collect(),
        }
    }
}

fn dislike(network: &Network, rules: &Rules, from: ArcId, to: ArcId) -> Seconds {
    let node = network.arc(from).to;
    if !rules.compact {
        return Seconds(0.0);
    }
    if network.is_u_turn(from, to) {
        return U_TURN_DISLIKE;
    }
    let follows = |onto: ArcId| {
        network.arc(from).twin != Some(onto)
            && match network.name_of(from) {
                Some(name) => network.name_of(onto) == Some(name),
                None => sharpness(network.turn_angle(from, onto)) < 1.0,
            }
    };
    if !follows(to) && network.is_junction(node) && network.exits(node).any(follows) {
        ZIGZAG
    } else {
        Seconds(0.0)
    }
}

/// Prices in the objective's unit, centimetres or milliseconds, for trucks that drive together.
pub struct Meter<'a> {
    pub network: &'a Network,
    pub rules: &'a Rules,
    pub members: &'a [usize],
    pub metric: Metric,
    pub counts_distance: bool,
    pub needs_latest_times: bool,
}

impl Meter<'_> {
    pub fn drive(&self, arc: ArcId, serving: bool) -> PathWeight {
        let (network, rules) = (self.network, self.rules);
        if !self.members.iter().all(|&kind| rules.may_drive(network, kind, arc)) {
            return PathWeight::NONE;
        }
        // Whether a road is plowed by then depends on the whole plan. Under a limit on time it is
        // taken as unplowed, so that no truck can be later than planned.
        let unplowed = if serving {
            0.0
        } else if self.needs_latest_times {
            1.0
        } else {
            0.5
        };
        let times = self.members.iter().map(|&kind| {
            let usual = rules.driving_time(network, kind, arc, serving);
            usual + (rules.unplowed_time(network, kind, arc) - usual) * unplowed
        });
        // A truck with no lane on a road may follow its crew along it, and must keep up.
        let is_followed =
            serving && self.needs_latest_times && rules.classes.iter().any(|class| class.echelon);
        let following =
            self.members.iter().filter(|_| is_followed).map(|&kind| rules.unplowed_time(network, kind, arc));
        let (time, length) =
            (times.chain(following).fold(Seconds(0.001), Measure::larger), network.segment_of(arc).length);
        self.measured(time, length)
    }

    fn measured(&self, time: Seconds, length: Metres) -> PathWeight {
        self.path_weight(if self.counts_distance { centimetres(length) } else { millis(time) }, time, length)
    }

    /// Where distance counts, a turn counts as what the truck would deadhead in its time.
    fn turn(&self, from: ArcId, to: ArcId) -> PathWeight {
        let time = self.rules.turn_time(self.network, from, to);
        let felt = time + dislike(self.network, self.rules, from, to);
        let speed = self.rules.speed(self.network, self.members[0], from, false);
        self.path_weight(
            if self.counts_distance { centimetres(speed * felt) } else { millis(felt) },
            time,
            Metres(0.0),
        )
    }

    fn path_weight(&self, cost: Weight, time: Seconds, length: Metres) -> PathWeight {
        let secondary = match self.metric {
            Metric::CostOnly => 0,
            Metric::CostAndDuration => millis(time),
            Metric::CostAndDistance => centimetres(length),
        };
        PathWeight::new(cost, secondary)
    }
}

/// Both round up, so that what fits a limit in the search fits it on the road.
fn millis(time: Seconds) -> Weight {
    (time.0 * 1000.0).ceil() as Weight
}

pub fn centimetres(length: Metres) -> Weight {
    (length.0 * 100.0).ceil() as Weight
}
