//! What a storm, a pin or a stray truck changes in a finished network.

use super::{Arc, ArcId, Network, Status};

impl Network {
    /// By segment: its arc along its points, and the one against them.
    pub fn arcs_by_segment(&self) -> Vec<[Option<ArcId>; 2]> {
        let mut arcs = vec![[None; 2]; self.segments.len()];
        self.arc_ids()
            .for_each(|id| arcs[self.arc(id).segment][usize::from(!self.arc(id).forward)] = Some(id));
        arcs
    }

    /// Adds the arc that a truck drove against a one-way. No route is ever planned over it.
    pub fn add_wrong_way(&mut self, against: ArcId) -> ArcId {
        let own = self.arc(against);
        self.arcs.push(Arc {
            forward: !own.forward,
            from: own.to,
            to: own.from,
            lanes: 0.0,
            passes: 0,
            status: Status::WrongWay,
            bearings: [own.bearings[1] - 180.0, own.bearings[0] + 180.0],
            ..own.clone()
        });
        ArcId::from(self.arcs.len() - 1)
    }

    /// The arcs that lie on a way or a feature.
    pub fn arcs_on(&self, source_id: &str) -> Vec<ArcId> {
        let is_on =
            |&id: &ArcId| self.segment_of(id).roads().any(|road| self.roads[road].source_id == source_id);
        self.arc_ids().filter(is_on).collect()
    }

    /// The classes that have roads marked to come first.
    pub fn classes_first(&self) -> Vec<usize> {
        let marked = self.segments.iter().filter(|segment| segment.is_first);
        marked
            .filter_map(|segment| segment.class)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// By arc: the first arc of the duty that serving it counts towards.
    pub fn first_required_arcs(&self) -> Vec<Option<ArcId>> {
        let mut firsts = vec![None; self.arcs.len()];
        self.required_arcs().for_each(|required| {
            self.sides(required.arc).for_each(|arc| firsts[arc.index()] = Some(required.arc))
        });
        firsts
    }
}
