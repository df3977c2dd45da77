//! The roads in use as lines through shared vertices, before they are cut into segments.

use super::select::Use;
use crate::geometry::{self, EdgeIndex};
use crate::ingest::{Road, Roads};
use geo::Coord;
use rustc_hash::FxHashMap;

pub struct Line {
    pub road: usize,
    pub open: bool,
    pub vertices: Vec<usize>,
}

impl Line {
    /// The level of the road at one of its vertices.
    pub fn level(&self, roads: &[Road], place: usize) -> i32 {
        let [first, last] = roads[self.road].levels;
        match place {
            0 => first,
            _ if place + 1 == self.vertices.len() => last,
            _ => std::cmp::max_by_key(first, last, |level| level.unsigned_abs()),
        }
    }

    /// The level of the road between its ends.
    pub fn level_along(&self, roads: &[Road]) -> i32 {
        self.level(roads, usize::MAX - 1)
    }
}

pub struct Linework {
    pub places: Vec<Coord>,
    /// The OpenStreetMap node of each vertex. Empty for a layer.
    pub osm_ids: Vec<i64>,
    pub lines: Vec<Line>,
}

/// An edge by its two vertices, whichever way it is drawn.
pub fn edge_key(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

impl Linework {
    /// OpenStreetMap ways share a vertex where they share a node, and a layer's lines where they share a place.
    pub fn new(map: &Roads, uses: &[Option<Use>]) -> Self {
        let mut linework = Self { places: Vec::new(), osm_ids: Vec::new(), lines: Vec::new() };
        let mut known = FxHashMap::default();
        for (index, (road, used)) in map.roads.iter().zip(uses).enumerate() {
            let Some(used) = used else { continue };
            let vertices = road.points.iter().enumerate().map(|(place, &at)| {
                let node = road.nodes.get(place).copied();
                let key =
                    node.unwrap_or_else(|| ((at.x * 1e7).round() as i64) << 32 ^ (at.y * 1e7).round() as i64);
                *known.entry(key).or_insert_with(|| {
                    linework.places.push(at);
                    linework.osm_ids.extend(node);
                    linework.places.len() - 1
                })
            });
            let vertices = vertices.collect();
            linework.lines.push(Line { road: index, open: used.status.is_drivable(), vertices });
        }
        linework
    }

    pub fn index(&self) -> EdgeIndex {
        let lines: Vec<Vec<Coord>> =
            self.lines.iter().map(|line| line.vertices.iter().map(|&v| self.places[v]).collect()).collect();
        EdgeIndex::new(lines.iter().map(Vec::as_slice).enumerate())
    }

    pub fn ends_of(&self, edge: geometry::Edge) -> [usize; 2] {
        let vertices = &self.lines[edge.line].vertices;
        [vertices[edge.index], vertices[edge.index + 1]]
    }

    /// Threads vertices into edges. Every line that draws such an edge gets them.
    pub fn insert(&mut self, insertions: Vec<([usize; 2], usize)>) {
        let mut by_edge = FxHashMap::<_, Vec<usize>>::default();
        insertions
            .into_iter()
            .for_each(|([a, b], vertex)| by_edge.entry(edge_key(a, b)).or_default().push(vertex));
        for line in &mut self.lines {
            let mut threaded = vec![line.vertices[0]];
            for edge in line.vertices.windows(2) {
                let mut between = by_edge.get(&edge_key(edge[0], edge[1])).cloned().unwrap_or_default();
                let along = |&vertex: &usize| geometry::distance(self.places[edge[0]], self.places[vertex]).0;
                between.sort_by(|a, b| along(a).total_cmp(&along(b)).then(a.cmp(b)));
                threaded.extend(between.into_iter().chain([edge[1]]));
            }
            threaded.dedup();
            line.vertices = threaded;
        }
    }
}
