//! Looks for sets of vertices that the deadhead of a solution does not cross often enough.

use crate::graph::{Lists, UnionFind};
use crate::problem::relaxation::Relaxation;
use crate::rules::Load;
use crate::solver::rng::Rng;
use rustc_hash::FxHashSet;

/// A cut must be short of this much to be worth adding.
const WORTHWHILE: f64 = 0.01;
/// A vertex that has just changed sides stays for this many steps.
const TABOO: usize = 4;
const WANDERING: usize = 30;

#[derive(Clone)]
pub struct Cut {
    pub inside: Vec<bool>,
    /// How often deadhead must cross it, both ways together.
    pub needed: f64,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    deadhead: f64,
    crossing: i64,
    touching: i64,
    load: Load,
    depots: i64,
}

/// A set that changes one vertex at a time.
pub struct Finder<'a> {
    relaxation: &'a Relaxation,
    /// By vertex: the other end of each link with its deadhead, and of each pass with its load.
    flows: Lists<(usize, f64)>,
    passes: Lists<(usize, Load)>,
    inside: Vec<bool>,
    sums: Sums,
    seen: FxHashSet<Vec<bool>>,
    found: Vec<(f64, Cut)>,
}

impl<'a> Finder<'a> {
    /// `deadhead` is by link.
    pub fn new(relaxation: &'a Relaxation, deadhead: &[f64]) -> Self {
        let count = relaxation.graph.vertex_count();
        let links = relaxation.graph.links().iter().zip(deadhead).filter(|(link, _)| link.tail != link.head);
        let flows = links.flat_map(|(link, &flow)| {
            [(link.tail.index(), (link.head.index(), flow)), (link.head.index(), (link.tail.index(), flow))]
        });
        let passes = relaxation.passes.iter().flat_map(|pass| {
            let [a, b] = pass.ends.map(|end| end.index());
            [(a, (b, pass.load)), (b, (a, pass.load))].into_iter().take(1 + usize::from(a != b))
        });
        let (flows, passes) = (Lists::grouped(count, flows), Lists::grouped(count, passes));
        Self {
            relaxation,
            flows,
            passes,
            inside: vec![false; count],
            sums: Sums::default(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        }
    }

    /// The sums if a vertex changed sides.
    #[inline]
    fn flipped(&self, vertex: usize) -> Sums {
        let (mut sums, side) = (self.sums, self.inside[vertex]);
        let sign = if side { -1 } else { 1 };
        for &(other, flow) in &self.flows[vertex] {
            sums.deadhead += if self.inside[other] == side { flow } else { -flow };
        }
        for &(other, load) in &self.passes[vertex] {
            sums.crossing += if other == vertex {
                0
            } else if self.inside[other] == side {
                1
            } else {
                -1
            };
            if other == vertex || !self.inside[other] {
                (sums.touching, sums.load) = (sums.touching + sign, sums.load + Load(sign * load.0));
            }
        }
        sums.depots +=
            sign * self.relaxation.depots.iter().filter(|depot| depot.index() == vertex).count() as i64;
        sums
    }

    fn needed(&self, sums: Sums) -> f64 {
        let trips = if sums.depots > 0 { 0 } else { self.relaxation.trips(sums.touching, sums.load) };
        (2 * trips - sums.crossing).max(sums.crossing % 2) as f64
    }

    fn flip(&mut self, vertex: usize) {
        (self.sums, self.inside[vertex]) = (self.flipped(vertex), !self.inside[vertex]);
        let needed = self.needed(self.sums);
        if needed - self.sums.deadhead > WORTHWHILE && !self.seen.contains(&self.inside) {
            self.seen.insert(self.inside.clone());
            self.found.push((needed - self.sums.deadhead, Cut { inside: self.inside.clone(), needed }));
        }
    }

    fn start_from(&mut self, is_inside: impl Fn(usize) -> bool) {
        for vertex in (0..self.inside.len())
            .filter(|&vertex| self.inside[vertex] != is_inside(vertex))
            .collect::<Vec<_>>()
        {
            self.flip(vertex);
        }
    }

    /// Flips the vertex on the rim that scores best, again and again.
    fn walk(
        &mut self,
        steps: usize,
        may_flip: impl Fn(bool) -> bool,
        score: impl Fn(&Self, Sums) -> f64,
        dice: &mut Rng,
    ) {
        let mut free_from = vec![0; self.inside.len()];
        for step in 0..steps {
            let is_on_rim = |vertex: usize| {
                self.flows[vertex].iter().any(|&(other, _)| self.inside[other] != self.inside[vertex])
            };
            let options = (0..self.inside.len()).filter(|&vertex| {
                may_flip(self.inside[vertex]) && free_from[vertex] <= step && is_on_rim(vertex)
            });
            let scores =
                options.map(|vertex| (self.flipped(vertex), vertex)).filter(|(sums, _)| sums.depots == 0);
            let best = scores
                .map(|(sums, vertex)| (score(self, sums) + 0.05 * dice.fraction(), vertex))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, vertex)) = best else { return };
            free_from[vertex] = step + 1 + TABOO;
            self.flip(vertex);
        }
    }

    /// Up to `most` cuts, the most broken first. `known` are cuts to look around.
    pub fn search(mut self, known: &[Cut], walks: usize, most: usize, dice: &mut Rng) -> Vec<Cut> {
        let (count, relaxation) = (self.inside.len(), self.relaxation);
        let is_depot = |vertex: usize| relaxation.depots.contains(&vertex.into());
        // The pieces that the deadhead joins, first with and then without the passes.
        for (least, with_passes) in
            [1e-6, 0.26, 0.51, 0.99].into_iter().flat_map(|least| [(least, true), (least, false)])
        {
            let mut pieces = UnionFind::new(count);
            for vertex in 0..count {
                let driven = self.flows[vertex].iter().filter(|flow| flow.1 >= least).map(|flow| flow.0);
                let served = self.passes[vertex]
                    .iter()
                    .filter(|pass| with_passes && !is_depot(vertex) && !is_depot(pass.0))
                    .map(|pass| pass.0);
                driven.chain(served).for_each(|other| _ = pieces.unite(vertex, other));
            }
            let roots: Vec<_> = (0..count).map(|vertex| pieces.root(vertex)).collect();
            (0..count)
                .filter(|&root| roots[root] == root)
                .for_each(|root| self.start_from(|vertex| roots[vertex] == root));
        }
        let shortfall = |own: &Self, sums: Sums| own.needed(sums) - sums.deadhead;
        for walk in 0..walks {
            // With no rounding, the score has a slope to follow.
            let eagerness = 2.0 * (0.6 + dice.fraction()) / relaxation.capacity.0.max(1) as f64;
            let smooth =
                |_: &Self, sums: Sums| eagerness * sums.load.0 as f64 - sums.crossing as f64 - sums.deadhead;
            let seed = dice.below(count);
            match (walk % 4, known.get(dice.below(known.len()))) {
                (0, _) => {
                    self.start_from(|vertex| !is_depot(vertex));
                    self.walk(count, |is_inside| is_inside, smooth, dice);
                }
                (1, _) | (_, None) => {
                    self.start_from(|vertex| vertex == seed && !is_depot(seed));
                    self.walk(count, |is_inside| !is_inside, smooth, dice);
                }
                (_, Some(cut)) => {
                    let is_turned = relaxation.depots.first().is_some_and(|depot| cut.inside[depot.index()]);
                    self.start_from(|vertex| cut.inside[vertex] != is_turned);
                    self.walk(WANDERING, |_| true, shortfall, dice);
                }
            }
        }
        self.found.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.found.into_iter().take(most).map(|(_, cut)| cut).collect()
    }
}
