//! [`Roads`](crate::ingest::Roads) in, a [`Network`] out: a directed multigraph with lanes, classes and
//! banned turns.
//!
//! A `NetworkBuilder` runs the passes that clean and cut the map, and placing the depots is its last
//! step. From then on the [`BaseNetwork`] is frozen and shared. What later stages find out, such as
//! which roads are out of reach or closed, goes into the `Overlay` of their own [`Network`].

mod anchor;
mod bans;
mod barriers;
mod boundary;
mod builder;
mod condition;
mod corrections;
mod crossings;
mod districts;
mod duplicates;
mod elements;
mod inventory;
mod junctions;
mod linework;
mod overlay;
mod overpasses;
mod paths;
mod reach;
mod select;
mod settings;
mod snap;
mod turn_states;

pub use anchor::Anchor;
pub use boundary::Area;
pub use condition::{Condition, ID_FIELDS};
pub use elements::{Arc, ArcId, Node, NodeId, RequiredArc, Segment, Status};
pub use inventory::Stock;
pub use paths::Paths;
pub use reach::Stranded;
pub use settings::{Ban, Class, Correction, Crossings, Districts, Gates, Heading, Settings};
pub use turn_states::{StateId, TurnStates};

use crate::geometry;
use crate::graph::Lists;
use crate::ingest::{Restriction, Road};
use builder::NetworkBuilder;
use geo::Coord;
use overlay::Overlay;
use std::collections::BTreeSet;

/// The part of a network that never changes once it is built.
#[derive(Clone)]
pub struct BaseNetwork {
    /// They have no points of their own: those are in the segments.
    pub roads: Vec<Road>,
    pub classes: Vec<Class>,
    /// The names of the user's own districts.
    pub districts: Vec<String>,
    pub nodes: Vec<Node>,
    pub segments: Vec<Segment>,
    /// Sequences of two or more arcs that no truck may drive.
    pub bans: Vec<Vec<ArcId>>,
    /// The arcs of the segments. An overlay may add more, so read them through [`Network::arc`].
    built_arcs: Vec<Arc>,
    /// The turn restrictions that the bans come from.
    restrictions: Vec<Restriction>,
    /// By node: the built arcs that start there, drivable or not.
    leaving: Lists<ArcId>,
    /// By node: the built arcs that end there, drivable or not.
    entering: Lists<ArcId>,
}

/// A shared [`BaseNetwork`], seen through an overlay of its own.
///
/// A clone copies only the overlay, which is about a byte for each arc. Every method that takes
/// `&mut self` changes only the overlay, so no other clone notices.
#[derive(Clone)]
pub struct Network {
    base: std::sync::Arc<BaseNetwork>,
    overlay: Overlay,
}

impl std::ops::Deref for Network {
    type Target = BaseNetwork;

    fn deref(&self) -> &BaseNetwork {
        &self.base
    }
}

impl Network {
    fn new(base: BaseNetwork) -> Self {
        Self { overlay: Overlay::new(&base), base: std::sync::Arc::new(base) }
    }

    /// Lets a test damage a network of its own.
    #[cfg(test)]
    pub fn base_mut(&mut self) -> &mut BaseNetwork {
        std::sync::Arc::make_mut(&mut self.base)
    }

    pub fn arc_ids(&self) -> impl Iterator<Item = ArcId> + Clone + use<> {
        (0..self.arc_count()).map(ArcId::from)
    }

    pub fn segment_of(&self, id: ArcId) -> &Segment {
        &self.segments[self.arc(id).segment]
    }

    pub fn road_of(&self, id: ArcId) -> &Road {
        &self.roads[self.segment_of(id).road]
    }

    /// A segment's distinct names, its own road's first.
    pub fn names<'a>(&'a self, segment: &'a Segment) -> Vec<&'a str> {
        let mut names = Vec::new();
        for name in segment.roads().filter_map(|road| self.roads[road].name.as_deref()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// The first of the names of an arc's segment.
    pub fn name_of(&self, id: ArcId) -> Option<&str> {
        self.segment_of(id).roads().find_map(|road| self.roads[road].name.as_deref())
    }

    /// The name of an arc's class.
    pub fn class_of(&self, id: ArcId) -> Option<&str> {
        self.segment_of(id).class.map(|class| self.classes[class].name.as_str())
    }

    /// An arc's points, in the order they are driven.
    pub fn line(&self, id: ArcId) -> Vec<Coord> {
        let mut points = self.segment_of(id).points.clone();
        if !self.arc(id).forward {
            points.reverse();
        }
        points
    }

    /// The arcs that a truck may drive away from a node.
    pub fn exits(&self, node: NodeId) -> impl Iterator<Item = ArcId> {
        self.leaving[node.index()].iter().copied().filter(|&id| self.status(id).is_drivable())
    }

    /// The arcs by which a truck may arrive at a node.
    pub fn approaches(&self, node: NodeId) -> impl Iterator<Item = ArcId> {
        self.entering[node.index()].iter().copied().filter(|&id| self.status(id).is_drivable())
    }

    /// Whether three or more drivable roads meet here. A bend in one road is no junction.
    pub fn is_junction(&self, node: NodeId) -> bool {
        // A two-way road is counted once, by its exit.
        let is_one_way = |&id: &ArcId| self.arc(id).twin.is_none_or(|twin| !self.status(twin).is_drivable());
        self.exits(node).count() + self.approaches(node).filter(is_one_way).count() > 2
    }

    /// The turn from one arc onto the next in degrees, from -180 (hard left) to 180 (hard right).
    pub fn turn_angle(&self, from: ArcId, to: ArcId) -> f64 {
        geometry::turn_angle(self.arc(from).end_bearing, self.arc(to).start_bearing)
    }

    /// Whether a truck turns back on the same road where another road leads on.
    pub fn is_u_turn(&self, from: ArcId, to: ArcId) -> bool {
        self.arc(from).twin == Some(to) && self.exits(self.arc(from).to).nth(1).is_some()
    }

    /// An arc, and its twin where one pass serves them both.
    pub fn sides(&self, id: ArcId) -> impl Iterator<Item = ArcId> + use<> {
        std::iter::once(id).chain(self.arc(id).partner())
    }

    /// The work of the network: each group of arcs that share their passes, as far as trucks can serve them.
    pub fn required_arcs(&self) -> impl Iterator<Item = RequiredArc> {
        self.arc_ids().filter_map(|id| {
            let arc = self.arc(id);
            let passes = self.passes(id);
            let partner = arc.partner().filter(|&twin| self.status(twin) == Status::Ok);
            let is_first_of_pair = partner.is_none_or(|twin| id < twin);
            if passes == 0 || self.status(id) != Status::Ok || !is_first_of_pair {
                return None;
            }
            let lanes = if arc.either { self.segment_of(id).lanes.total() } else { arc.lanes };
            Some(RequiredArc { arc: id, or: partner, passes, lanes })
        })
    }

    /// The passes of all required arcs together.
    pub fn pass_count(&self) -> usize {
        self.required_arcs().map(|required| required.passes as usize).sum()
    }

    /// By arc: the [`RequiredArc::arc`] that serving it counts towards.
    pub fn first_required_arcs(&self) -> Vec<Option<ArcId>> {
        let mut firsts = vec![None; self.arc_count()];
        for required in self.required_arcs() {
            for side in self.sides(required.arc) {
                firsts[side.index()] = Some(required.arc);
            }
        }
        firsts
    }

    /// By segment: its arc along its points, and the one against them.
    pub fn arcs_by_segment(&self) -> Vec<[Option<ArcId>; 2]> {
        let mut arcs = vec![[None; 2]; self.segments.len()];
        for id in self.arc_ids() {
            let arc = self.arc(id);
            arcs[arc.segment][usize::from(!arc.forward)] = Some(id);
        }
        arcs
    }

    /// The arcs that lie on an OSM way or a feature.
    pub fn arcs_on(&self, source_id: &str) -> Vec<ArcId> {
        let is_on =
            |&id: &ArcId| self.segment_of(id).roads().any(|road| self.roads[road].source_id == source_id);
        self.arc_ids().filter(is_on).collect()
    }

    /// The classes that have roads pinned first, in ascending order.
    pub fn classes_first(&self) -> Vec<usize> {
        let classes: BTreeSet<_> =
            self.segments_pinned_first().filter_map(|segment| self.segments[segment].class).collect();
        classes.into_iter().collect()
    }
}
