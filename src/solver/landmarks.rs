//! A quick lower bound on any deadhead, from the triangle inequality and a few far-off landmarks.
//!
//! Most moves are hopeless, and this shows it without the cost of an exact distance.

use super::distance_oracle::{Entry, Exit, VertexNumbering};
use crate::graph::{Direction, Graph, UNREACHABLE, Weight};
use crate::rules::Cost;

const LANDMARKS: usize = 8;

/// For each landmark: a vertex's distance from it, and the negative of its distance to it.
///
/// No path costs less than the rise in any of these from its start to its end. They fill one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Potentials([f32; 2 * LANDMARKS]);

/// The default has no landmarks.
#[derive(Default)]
pub struct LandmarkBounds {
    exits: Vec<Potentials>,
    entries: Vec<Potentials>,
}

impl LandmarkBounds {
    /// Each landmark is the exit farthest from those before it. The first is the farthest from the first exit.
    pub fn new(graph: &Graph, exits: &VertexNumbering, entries: &VertexNumbering) -> Self {
        let mut bounds = Self {
            exits: vec![Potentials::default(); exits.vertices.len()],
            entries: vec![Potentials::default(); entries.vertices.len()],
        };
        let Some(&first_exit) = exits.vertices.first() else { return bounds };
        let mut remoteness: Vec<Weight> = graph.distances(&[first_exit], Direction::Forward);
        for index in 0..LANDMARKS {
            let reachable = exits.vertices.iter().filter(|vertex| remoteness[vertex.index()] < UNREACHABLE);
            let Some(&landmark) = reachable.max_by_key(|vertex| remoteness[vertex.index()]) else { break };
            let (from_landmark, to_landmark) = rayon::join(
                || graph.distances(&[landmark], Direction::Forward),
                || graph.distances(&[landmark], Direction::Backward),
            );
            for (numbering, all_potentials) in [(exits, &mut bounds.exits), (entries, &mut bounds.entries)] {
                for (vertex, Potentials(potentials)) in numbering.vertices.iter().zip(all_potentials) {
                    potentials[2 * index] = from_landmark[vertex.index()] as f32;
                    potentials[2 * index + 1] = -(to_landmark[vertex.index()] as f32);
                }
            }
            for (remoteness, distance) in remoteness.iter_mut().zip(from_landmark) {
                *remoteness = if index == 0 { distance } else { distance.min(*remoteness) };
            }
        }
        bounds
    }

    /// It is zero where there are no landmarks.
    #[inline(always)]
    pub fn lower_bound(&self, from: Exit, to: Entry) -> Cost {
        let Some(Potentials(start)) = self.exits.get(from.index()) else { return Cost::ZERO };
        let Some(Potentials(end)) = self.entries.get(to.index()) else { return Cost::ZERO };
        // Four running maxima, with no care for NaN, let the compiler use vector instructions.
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let mut rises = [0.0; 4];
        for (start, end) in start.chunks_exact(4).zip(end.chunks_exact(4)) {
            rises = std::array::from_fn(|i| larger(rises[i], end[i] - start[i]));
        }
        Cost(larger(larger(rises[0], rises[1]), larger(rises[2], rises[3])) as i64)
    }
}
