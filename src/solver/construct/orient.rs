//! Chooses the direction of each road that may be served from either end, as a postman would.
//!
//! Where an odd number of the roads meet, one more must be driven. The extra roads pair those
//! corners up, and are shortened round any loop that is more than half made of them. All roads are
//! then directed so that as many enter each corner as leave it, as far as the one-ways allow.

use crate::graph::{Dijkstra, Direction, Flow, Lists, UNREACHABLE, Vertex};
use crate::problem::Streets;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BinaryHeap, VecDeque};

/// The search for one loop gives up after this many corners.
const LOOP_EFFORT: usize = 200;
/// And that for a way to even out a corner, after this many.
const EVENING_EFFORT: usize = 2000;

/// One drive along a block.
#[derive(Clone, Copy)]
pub struct Pass {
    pub block: usize,
    pub is_forward: bool,
    pub may_turn: bool,
}

pub struct Orienter<'a> {
    streets: &'a Streets,
    search: Dijkstra<'a>,
    /// By block: whether it is driven once more. All false between two calls.
    is_extra: Vec<bool>,
    /// By corner: the last search for a loop that reached it, and with what saving.
    reached: Vec<(u32, i64)>,
    searches: u32,
}

impl<'a> Orienter<'a> {
    pub fn new(streets: &'a Streets) -> Self {
        let (is_extra, reached) =
            (vec![false; streets.segment_count()], vec![(0, 0); streets.graph.vertex_count()]);
        Self { streets, search: Dijkstra::new(&streets.graph), is_extra, reached, searches: 0 }
    }

    pub fn orient(&mut self, passes: &mut Vec<Pass>) {
        let (given, mut touched) = (passes.len(), self.pair_up(passes));
        self.shorten(&mut touched);
        for block in touched.into_iter().filter(|&block| std::mem::take(&mut self.is_extra[block])) {
            let [forward, backward] = self.streets.open[block];
            passes.push(Pass { block, is_forward: forward, may_turn: forward && backward });
        }
        self.even_out(passes);
        passes.truncate(given);
    }

    /// Joins each odd corner to the nearest that is left. Returns the blocks that this touched.
    fn pair_up(&mut self, passes: &[Pass]) -> Vec<usize> {
        let (corners, mut odd) =
            (|| passes.iter().flat_map(|pass| self.streets.end_nodes(pass.block)), FxHashSet::default());
        corners().for_each(|corner| _ = odd.insert(corner) || odd.remove(&corner));
        let mut touched = Vec::new();
        for corner in corners() {
            if !odd.remove(&corner) {
                continue;
            }
            let mut partner = None;
            self.search.explore(&[corner], Direction::Forward, |other, _| {
                partner = odd.take(&other);
                if partner.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
            });
            for link in
                partner.into_iter().flat_map(|partner| self.search.links_back(partner, |at| at == corner))
            {
                self.is_extra[link.index() / 2] ^= true;
                touched.push(link.index() / 2);
            }
        }
        touched
    }

    fn shorten(&mut self, touched: &mut Vec<usize>) {
        let mut waiting: VecDeque<_> =
            touched.iter().flat_map(|&block| self.streets.end_nodes(block)).collect();
        let mut is_waiting = FxHashSet::default();
        waiting.retain(|&corner| is_waiting.insert(corner));
        while let Some(corner) = waiting.pop_front() {
            is_waiting.remove(&corner);
            for block in self.better_loop(corner) {
                self.is_extra[block] ^= true;
                touched.push(block);
                waiting.extend(
                    self.streets.end_nodes(block).into_iter().filter(|&corner| is_waiting.insert(corner)),
                );
            }
        }
    }

    /// The blocks of a loop from a corner on which the extra ones are the longer part, or none.
    /// Any such loop has a corner from which the saving never falls to nothing, so only those are followed.
    fn better_loop(&mut self, start: Vertex) -> Vec<usize> {
        let hops = |corner: Vertex| self.streets.graph.hops(corner, Direction::Forward);
        self.searches += 1;
        // Each step holds its corner, the block that led to it, and the step before.
        let (mut steps, mut queue) = (vec![(start, usize::MAX, 0)], BinaryHeap::from([(0, 0)]));
        while let Some((saving, step)) =
            queue.pop().filter(|_| steps.len() < LOOP_EFFORT && hops(start).len() > 1)
        {
            let (at, came_by, _) = steps[step];
            for hop in
                hops(at).iter().filter(|hop| hop.weight < UNREACHABLE && hop.link.index() / 2 != came_by)
            {
                let block = hop.link.index() / 2;
                let saving = saving + i64::from(hop.weight) * if self.is_extra[block] { 1 } else { -1 };
                let (search, best) = self.reached[hop.to.index()];
                if saving <= 0 || (search == self.searches && saving <= best) {
                    continue;
                }
                let trail = || {
                    std::iter::successors(Some(step), |&step| Some(steps[step].2))
                        .take_while(|&step| step > 0)
                };
                if hop.to == start {
                    return trail().map(|step| steps[step].1).chain([block]).collect();
                }
                if search != self.searches || trail().all(|step| steps[step].0 != hop.to) {
                    self.reached[hop.to.index()] = (self.searches, saving);
                    queue.push((saving, steps.len()));
                    steps.push((hop.to, block, step));
                }
            }
        }
        Vec::new()
    }

    /// Turns chains of passes round, from corners that too many leave to corners that too many enter.
    fn even_out(&self, passes: &mut [Pass]) {
        let mut numbers = FxHashMap::default();
        let mut number = |corner: Vertex| {
            let next = numbers.len();
            *numbers.entry(corner).or_insert(next)
        };
        let corners: Vec<_> =
            passes.iter().map(|pass| self.streets.end_nodes(pass.block).map(&mut number)).collect();
        let ends = |passes: &[Pass], pass: usize| {
            if passes[pass].is_forward { corners[pass] } else { [corners[pass][1], corners[pass][0]] }
        };
        let turnable = (0..passes.len()).filter(|&pass| passes[pass].may_turn);
        let at = Lists::grouped(
            numbers.len(),
            turnable.flat_map(|pass| corners[pass].map(|corner| (corner, pass))),
        );
        let (mut surplus, mut seen) = (vec![0; numbers.len()], vec![(0, 0); numbers.len()]);
        for [from, to] in (0..passes.len()).map(|pass| ends(passes, pass)) {
            surplus[from] += 1;
            surplus[to] -= 1;
        }
        let mut searches = 0;
        for source in 0..numbers.len() {
            while surplus[source] > 1 {
                searches += 1;
                seen[source].0 = searches;
                let (mut queue, mut next) = (vec![source], 0);
                while let Some(&corner) =
                    queue.get(next).filter(|&&corner| surplus[corner] >= 0 && next < EVENING_EFFORT)
                {
                    for (&pass, [_, to]) in at[corner].iter().map(|pass| (pass, ends(passes, *pass))) {
                        if seen[to].0 != searches {
                            seen[to] = (searches, pass);
                            queue.push(to);
                        }
                    }
                    next += 1;
                }
                let Some(mut corner) = queue.get(next).copied().filter(|&corner| surplus[corner] < 0) else {
                    break;
                };
                surplus[source] -= 2;
                surplus[corner] += 2;
                while corner != source {
                    let pass = seen[corner].1;
                    corner = ends(passes, pass)[0];
                    passes[pass].is_forward ^= true;
                }
            }
        }
    }
}
