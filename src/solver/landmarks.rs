//! A quick lower bound on any gap, from the distances to and from a few far landmarks. Most moves
//! are hopeless, and this shows it without the cost of an exact distance.

use super::distance_oracle::{Entry, Exit, Places};
use crate::graph::{Direction, Graph, UNREACHABLE, Weight};
use crate::rules::Cost;

const LANDMARKS: usize = 8;

/// No gap is less than the rise in any of these from its start to its end.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Heights([f32; 2 * LANDMARKS]);

#[derive(Default)]
pub struct LandmarkBounds {
    exits: Vec<Heights>,
    entries: Vec<Heights>,
}

impl LandmarkBounds {
    pub fn new(graph: &Graph, exits: &Places, entries: &Places) -> Self {
        let flat = |places: &Places| vec![Heights([0.0; 2 * LANDMARKS]); places.vertices.len()];
        let mut landmarks = Self { exits: flat(exits), entries: flat(entries) };
        let mut apart: Vec<Weight> =
            graph.distances(&exits.vertices[..exits.vertices.len().min(1)], Direction::Forward);
        for mark in 0..LANDMARKS {
            let reached = exits.vertices.iter().filter(|vertex| apart[vertex.index()] < UNREACHABLE);
            let Some(&landmark) = reached.max_by_key(|vertex| apart[vertex.index()]) else { break };
            let (from, to) = rayon::join(
                || graph.distances(&[landmark], Direction::Forward),
                || graph.distances(&[landmark], Direction::Backward),
            );
            for (places, heights) in [(exits, &mut landmarks.exits), (entries, &mut landmarks.entries)] {
                for (vertex, Heights(own)) in places.vertices.iter().zip(heights) {
                    (own[2 * mark], own[2 * mark + 1]) =
                        (from[vertex.index()] as f32, -(to[vertex.index()] as f32));
                }
            }
            apart
                .iter_mut()
                .zip(from)
                .for_each(|(apart, from)| *apart = if mark == 0 { from } else { from.min(*apart) });
        }
        landmarks
    }

    /// Zero where there are no landmarks.
    #[inline(always)]
    pub fn lower_bound(&self, from: Exit, to: Entry) -> Cost {
        let (Some(Heights(start)), Some(Heights(end))) =
            (self.exits.get(from.index()), self.entries.get(to.index()))
        else {
            return Cost::ZERO;
        };
        // Four running maxima let the compiler work on four landmarks at once.
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let mut rises = [0.0; 4];
        for (start, end) in start.chunks_exact(4).zip(end.chunks_exact(4)) {
            rises = std::array::from_fn(|lane| larger(rises[lane], end[lane] - start[lane]));
        }
        Cost(larger(larger(rises[0], rises[1]), larger(rises[2], rises[3])) as i64)
    }
}
