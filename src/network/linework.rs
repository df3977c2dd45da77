//! The roads in use as lines through shared vertices, before they are cut into segments.
//!
//! A *vertex* is an index into [`Linework::places`]. A *position* counts the vertices along one line,
//! and an *edge* is the straight piece between two that follow each other.

use super::select::RoadUse;
use crate::geometry::{self, Edge, EdgeIndex};
use crate::ingest::{Road, Roads};
use geo::Coord;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Coordinates are read to seven decimals.
const GRID_STEPS_PER_DEGREE: f64 = 1e7;

pub struct Linework {
    /// By vertex.
    pub places: Vec<Coord>,
    /// The OpenStreetMap node of each vertex. It is empty for a layer.
    pub osm_ids: Vec<i64>,
    pub lines: Vec<Line>,
}

/// One road of the map.
pub struct Line {
    pub road: usize,
    pub is_drivable: bool,
    pub vertices: Vec<usize>,
}

impl Line {
    pub fn ends_at(&self, position: usize) -> bool {
        position == 0 || position + 1 == self.vertices.len()
    }

    /// The level of the road at one of its vertices.
    pub fn level_at(&self, roads: &[Road], position: usize) -> i32 {
        let [first, last] = roads[self.road].levels;
        if position == 0 {
            first
        } else if self.ends_at(position) {
            last
        } else {
            self.level_between_ends(roads)
        }
    }

    /// The level of whichever end is further from the ground.
    pub fn level_between_ends(&self, roads: &[Road]) -> i32 {
        let [first, last] = roads[self.road].levels;
        std::cmp::max_by_key(first, last, |level| level.unsigned_abs())
    }
}

/// A vertex that is to lie on an edge.
pub struct Insertion {
    /// The two vertices of the edge, in either order.
    pub between: [usize; 2],
    pub vertex: usize,
}

impl Linework {
    /// OpenStreetMap ways share a vertex where they share a node, and a layer's lines where they share a place.
    /// The points are taken out of the roads, so that a large map is not held twice.
    pub fn new(map: &mut Roads, uses: &[Option<RoadUse>]) -> Self {
        let mut linework = Self { places: Vec::new(), osm_ids: Vec::new(), lines: Vec::new() };
        let used = map.roads.iter().zip(uses).filter(|(_, road_use)| road_use.is_some());
        // Neighbouring roads share an end, so there is about one vertex for each edge.
        let edge_count = used.map(|(road, _)| road.points.len() - 1).sum();
        let mut vertex_by_key = FxHashMap::with_capacity_and_hasher(edge_count, FxBuildHasher);
        for (index, (road, road_use)) in map.roads.iter_mut().zip(uses).enumerate() {
            let points = std::mem::take(&mut road.points);
            let Some(road_use) = road_use else { continue };
            let mut vertices = Vec::with_capacity(points.len());
            for (position, at) in points.into_iter().enumerate() {
                let osm_id = road.nodes.get(position).copied();
                let key = osm_id.unwrap_or_else(|| place_key(at));
                vertices.push(*vertex_by_key.entry(key).or_insert_with(|| {
                    linework.osm_ids.extend(osm_id);
                    linework.add_vertex(at)
                }));
            }
            linework.lines.push(Line { road: index, is_drivable: road_use.status.is_drivable(), vertices });
        }
        linework
    }

    /// Returns the new vertex, which is on no line yet.
    pub fn add_vertex(&mut self, at: Coord) -> usize {
        self.places.push(at);
        self.places.len() - 1
    }

    pub fn places_of(&self, vertices: &[usize]) -> Vec<Coord> {
        vertices.iter().map(|&vertex| self.places[vertex]).collect()
    }

    /// A spatial index of the edges as they are now.
    pub fn edge_index(&self) -> EdgeIndex {
        let lines = self.lines.iter().map(|line| line.vertices.iter().map(|&vertex| &self.places[vertex]));
        EdgeIndex::new(lines.enumerate())
    }

    pub fn ends_of(&self, edge: Edge) -> [usize; 2] {
        let vertices = &self.lines[edge.line].vertices;
        [vertices[edge.index], vertices[edge.index + 1]]
    }

    /// Inserts each vertex into every line that draws its edge. It also drops any vertex that follows
    /// itself, so a line may be left with only one.
    pub fn insert(&mut self, insertions: impl IntoIterator<Item = Insertion>) {
        let mut by_edge = FxHashMap::<_, Vec<usize>>::default();
        for Insertion { between: [a, b], vertex } in insertions {
            by_edge.entry(edge_key(a, b)).or_default().push(vertex);
        }
        for line in &mut self.lines {
            let mut vertices = Vec::with_capacity(line.vertices.len());
            vertices.push(line.vertices[0]);
            for &[start, end] in line.vertices.array_windows() {
                let mut inserted = by_edge.get(&edge_key(start, end)).cloned().unwrap_or_default();
                let along = |&vertex: &usize| geometry::distance(self.places[start], self.places[vertex]).0;
                inserted.sort_by(|a, b| along(a).total_cmp(&along(b)).then(a.cmp(b)));
                vertices.extend(inserted);
                vertices.push(end);
            }
            vertices.dedup();
            line.vertices = vertices;
        }
    }
}

/// Identifies an edge by its two vertices, in whichever direction it is drawn.
pub fn edge_key(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

/// Packs a longitude and a latitude, which each fit 32 bits, into one number.
fn place_key(at: Coord) -> i64 {
    let [x, y] = [at.x, at.y].map(|degrees| (degrees * GRID_STEPS_PER_DEGREE).round() as i64);
    (x << 32) ^ y
}
