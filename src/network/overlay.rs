//! What planning changes in a built network: reach, closures, passes that are written off, roads
//! pinned first, and arcs against one-ways.

use super::{Arc, ArcId, BaseNetwork, Network, Status, Stranded};
use rustc_hash::{FxHashMap, FxHashSet};

/// All that one [`Network`] may have changed from the base that it shares with others.
#[derive(Clone)]
pub(super) struct Overlay {
    /// By arc, including the wrong-way arcs.
    status: Vec<Status>,
    /// The pieces that the unreachable arcs form, the one with the most service first.
    pub(super) stranded: Vec<Stranded>,
    /// The arcs that need fewer passes than they were built with.
    reduced_passes: FxHashMap<ArcId, u32>,
    /// The segments that are served before any other.
    pinned_first: FxHashSet<usize>,
    /// Their ids follow those of the built arcs.
    wrong_way_arcs: Vec<Arc>,
}

impl Overlay {
    /// An overlay that changes nothing.
    pub(super) fn new(base: &BaseNetwork) -> Self {
        Self {
            status: base.built_arcs.iter().map(|arc| base.segments[arc.segment].status).collect(),
            stranded: Vec::new(),
            reduced_passes: FxHashMap::default(),
            pinned_first: FxHashSet::default(),
            wrong_way_arcs: Vec::new(),
        }
    }
}

impl Network {
    pub fn arc(&self, id: ArcId) -> &Arc {
        let built = &self.base.built_arcs;
        built.get(id.index()).unwrap_or_else(|| &self.overlay.wrong_way_arcs[id.index() - built.len()])
    }

    pub fn arc_count(&self) -> usize {
        self.overlay.status.len()
    }

    pub fn status(&self, id: ArcId) -> Status {
        self.overlay.status[id.index()]
    }

    pub fn set_status(&mut self, id: ArcId, status: Status) {
        self.overlay.status[id.index()] = status;
    }

    /// How many passes an arc needs.
    pub fn passes(&self, id: ArcId) -> u32 {
        self.overlay.reduced_passes.get(&id).copied().unwrap_or(self.arc(id).built_passes)
    }

    /// Writes off all of an arc's passes beyond this many.
    pub fn reduce_passes(&mut self, id: ArcId, passes: u32) {
        self.overlay.reduced_passes.insert(id, passes);
    }

    /// Whether a truck serves a segment before any road that is not pinned first.
    pub fn is_pinned_first(&self, segment: usize) -> bool {
        self.overlay.pinned_first.contains(&segment)
    }

    /// In no particular order.
    pub(super) fn segments_pinned_first(&self) -> impl Iterator<Item = usize> {
        self.overlay.pinned_first.iter().copied()
    }

    pub fn pin_first(&mut self, segment: usize) {
        self.overlay.pinned_first.insert(segment);
    }

    pub fn unpin_first(&mut self, segment: usize) {
        self.overlay.pinned_first.remove(&segment);
    }

    /// Adds the arc that a truck drove against a one-way. No route is ever planned over it.
    pub fn add_wrong_way(&mut self, against: ArcId) -> ArcId {
        let one_way = self.arc(against);
        let wrong_way = Arc {
            forward: !one_way.forward,
            from: one_way.to,
            to: one_way.from,
            lanes: 0.0,
            built_passes: 0,
            start_bearing: one_way.end_bearing - 180.0,
            end_bearing: one_way.start_bearing + 180.0,
            ..one_way.clone()
        };
        self.overlay.wrong_way_arcs.push(wrong_way);
        self.overlay.status.push(Status::WrongWay);
        ArcId::from(self.arc_count() - 1)
    }
}
