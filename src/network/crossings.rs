//! Lines that cross or nearly meet without a junction.

use super::linework::Linework;
use super::select::Use;
use super::{NetworkBuilder, Segment};
use crate::findings::{Findings, Kind};
use crate::geometry::EdgeIndex;
use crate::ingest::Road;
use crate::units::{Measure, Metres};
use rustc_hash::{FxHashMap, FxHashSet};

/// A dead end within this many tolerances of another road, and at least this near, is a near miss.
const NEAR_MISS: (f64, Metres) = (3.0, Metres(5.0));

/// Makes a junction wherever two lines cross on one level.
pub fn join(linework: &mut Linework, roads: &[Road], findings: &mut Findings) {
    let (mut insertions, mut made) = (Vec::new(), FxHashMap::default());
    for (a, b, at) in linework.index().crossings() {
        let (first, second) = (&linework.lines[a.line], &linework.lines[b.line]);
        if first.level_along(roads) == second.level_along(roads) {
            let message =
                format!("it crosses road {}, and is joined to it there", roads[second.road].source_id);
            findings.add(Kind::CrossingJoined, &roads[first.road].source_id, at, message);
            let vertex = *made.entry([at.x, at.y].map(f64::to_bits)).or_insert_with(|| {
                linework.places.push(at);
                linework.places.len() - 1
            });
            insertions.extend([a, b].map(|edge| (linework.ends_of(edge), vertex)));
        }
    }
    linework.insert(insertions);
}

/// `snap` is the tolerance that a layer was repaired with.
pub fn report(network: &NetworkBuilder, uses: &[Option<Use>], snap: Option<Metres>, findings: &mut Findings) {
    let open = network.segments.iter().enumerate().filter(|(_, segment)| segment.status.is_drivable());
    let index = EdgeIndex::new(open.clone().map(|(index, segment)| (index, segment.points.as_slice())));
    let road = |segment: &Segment| &network.roads[segment.road];
    let is_freeway = |segment: &Segment| uses[segment.road].as_ref().is_some_and(|used| used.grade_separated);
    let mut seen = FxHashSet::default();
    for (a, b, at) in index.crossings() {
        let (first, second) = (&network.segments[a.line], &network.segments[b.line]);
        if road(first).levels == road(second).levels
            && !is_freeway(first)
            && !is_freeway(second)
            && seen.insert((a.line, b.line))
        {
            let message = format!(
                "it crosses road {} with no shared vertex and no level, and is not joined to it",
                road(second).source_id
            );
            findings.add(Kind::DoubtfulCrossing, &road(first).source_id, at, message);
        }
    }
    let Some(snap) = snap else { return };
    let mut arms = vec![0; network.nodes.len()];
    open.clone().flat_map(|(_, segment)| segment.ends).for_each(|node| arms[node.index()] += 1);
    for (_, segment) in open {
        for node in segment.ends.into_iter().filter(|node| arms[node.index()] == 1) {
            let at = network.nodes[node.index()].at;
            let hits = index.within(at, (snap * NEAR_MISS.0).larger(NEAR_MISS.1));
            let apart = |other: &Segment| !other.ends.iter().any(|end| segment.ends.contains(end));
            if let Some(hit) = hits.iter().find(|hit| apart(&network.segments[hit.edge.line])) {
                let other = &road(&network.segments[hit.edge.line]).source_id;
                findings.add(
                    Kind::NearMiss,
                    &road(segment).source_id,
                    at,
                    format!("it ends {:.1} m from road {other}, and is not joined to it", hit.distance.0),
                );
            }
        }
    }
}
