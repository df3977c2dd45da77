//! Connects the pieces of a matched route to each other and to the depot.

use super::Driven;
use crate::findings::Findings;
use crate::geometry;
use crate::ingest::routes::Form;
use crate::network::{ArcId, Network, NodeId, Paths};
use crate::text::counted;
use crate::units::Metres;
use rayon::prelude::*;

/// A track that ends this near a depot ends there, since depots lie off the road.
const DEPOT_RADIUS: Metres = Metres(450.0);
/// A drive or a gap no longer than this is put down to GPS noise.
const NOISE_LENGTH: Metres = Metres(25.0);

/// Fills each gap with the shortest legal drive. A gap is deadhead that a route leaves out, or a stretch
/// where a track lost its signal. Each route comes with its depot.
pub fn fill_gaps(
    network: &Network,
    routes: &mut [(Vec<Driven>, NodeId)],
    form: Form,
    u_turns_allowed: bool,
    findings: &mut Findings,
) {
    let paths = Paths::new(network, u_turns_allowed, |_| true);
    let gap_lengths = routes.par_iter_mut().flat_map_iter(|(driven, depot)| {
        trim_noise(network, driven, *depot);
        let mut filler = GapFiller::new(network, &paths, *depot, form);
        for trip in driven.chunk_by(|a, b| a.trip == b.trip) {
            filler.add_trip(trip);
        }
        filler.return_to_depot();
        *driven = filler.route;
        filler.gap_lengths
    });
    let notable: Vec<Metres> = gap_lengths.filter(|&length| length > NOISE_LENGTH).collect();
    if !notable.is_empty() {
        let gaps = counted(notable.len(), "gap");
        let total: Metres = notable.into_iter().sum();
        findings.warn(format!(
            "filled {gaps} in the routes with the shortest legal drive, {:.0} m in all",
            total.0
        ));
    }
}

/// Rebuilds one truck's route without gaps.
struct GapFiller<'a> {
    network: &'a Network,
    paths: &'a Paths<'a>,
    depot: NodeId,
    is_recorded: bool,
    /// The route so far.
    route: Vec<Driven>,
    /// The arcs of its last trip, which decide what turns are legal next.
    trip_arcs: Vec<ArcId>,
    gap_lengths: Vec<Metres>,
}

impl<'a> GapFiller<'a> {
    fn new(network: &'a Network, paths: &'a Paths<'a>, depot: NodeId, form: Form) -> Self {
        Self {
            network,
            paths,
            depot,
            is_recorded: form == Form::Tracks,
            route: Vec::new(),
            trip_arcs: Vec::new(),
            gap_lengths: Vec::new(),
        }
    }

    fn add_trip(&mut self, trip: &[Driven]) {
        // Two trips that meet do so at some depot, which need not be the truck's own.
        if self.position() != self.network.arc(trip[0].arc).from {
            self.return_to_depot();
        }
        self.trip_arcs.clear();
        for &next in trip {
            let start = self.network.arc(next.arc).from;
            let may_connect = !self.route.is_empty() || self.may_connect_to_depot(start);
            if self.position() != start && may_connect {
                let path = self.paths.to_arc(&self.trip_arcs, self.position(), next.arc);
                self.fill(path, next.trip);
            }
            self.push(next);
        }
    }

    fn return_to_depot(&mut self) {
        if let Some(&last) = self.route.last()
            && self.may_connect_to_depot(self.position())
        {
            let path = self.paths.to_node(&self.trip_arcs, self.depot);
            self.fill(path, last.trip);
        }
    }

    /// Where the route so far ends.
    fn position(&self) -> NodeId {
        self.route.last().map_or(self.depot, |last| self.network.arc(last.arc).to)
    }

    /// A drawn route always starts and ends at its depot. A track says where the truck really was.
    fn may_connect_to_depot(&self, node: NodeId) -> bool {
        let point = |node: NodeId| self.network.nodes[node.index()].at;
        !self.is_recorded || geometry::distance(point(node), point(self.depot)) <= DEPOT_RADIUS
    }

    /// Where there is no legal path, the gap stays open for the verifier to report.
    fn fill(&mut self, path: Option<Vec<ArcId>>, trip: Option<usize>) {
        let Some(path) = path else { return };
        self.gap_lengths.push(path.iter().map(|&arc| self.network.segment_of(arc).length).sum());
        // A truck that lost its signal may well have gone on serving.
        let serves = if self.is_recorded { None } else { Some(false) };
        for arc in path {
            self.push(Driven { arc, trip, serves, times: None, load: None });
        }
    }

    fn push(&mut self, driven: Driven) {
        self.route.push(driven);
        self.trip_arcs.push(driven.arc);
    }
}

/// Drops the short arcs that noise puts before the start at the depot, and after the return.
fn trim_noise(network: &Network, driven: &mut Vec<Driven>, depot: NodeId) {
    let arcs_before = driven.iter().map(|driven| driven.arc);
    let before = noise_before(network, arcs_before, |arc| network.arc(arc).from == depot);
    driven.drain(..before);
    let arcs_after = driven.iter().rev().map(|driven| driven.arc);
    let after = noise_before(network, arcs_after, |arc| network.arc(arc).to == depot);
    driven.truncate(driven.len() - after);
}

/// How many arcs come before the first that is at the depot, or zero if they are too long to be noise.
fn noise_before(
    network: &Network,
    arcs: impl Iterator<Item = ArcId>,
    is_at_depot: impl Fn(ArcId) -> bool,
) -> usize {
    let mut length = Metres(0.0);
    for (count, arc) in arcs.enumerate() {
        if length > NOISE_LENGTH {
            break;
        }
        if is_at_depot(arc) {
            return count;
        }
        length += network.segment_of(arc).length;
    }
    0
}
