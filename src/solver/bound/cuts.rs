//! Finds violated cuts: sets of vertices whose border a program's deadhead does not cross often enough.
//!
//! The search keeps one set, and moves one vertex at a time into it or out of it. Every set that it
//! passes through is tested. It visits the connected components of the deadhead first, and then makes
//! tabu searches from several starts.

use crate::graph::{Lists, UnionFind};
use crate::problem::relaxation::Relaxation;
use crate::rules::Load;
use crate::solver::rng::Rng;
use rustc_hash::FxHashSet;

/// A cut counts as violated only if it lacks more than this many crossings.
pub const MIN_VIOLATION: f64 = 0.01;
/// Components are formed from the links that carry at least each of these amounts of deadhead.
const COMPONENT_THRESHOLDS: [f64; 4] = [1e-6, 0.26, 0.51, 0.99];
/// A vertex that has just changed sides stays there for this many steps.
const TABU_TENURE: usize = 4;
/// A tabu search around a known cut takes this many steps.
const STEPS_AROUND_KNOWN_CUT: usize = 30;
/// Each score gets up to this much random noise, in crossings, so that two searches differ.
const SCORE_NOISE: f64 = 0.05;
/// Each search weighs the load by a random factor from this to one more than this.
const MIN_LOAD_WEIGHT: f64 = 0.6;

/// A set of vertices, and how often deadhead must cross its border.
#[derive(Clone)]
pub struct Cut {
    /// By vertex.
    pub is_inside: Vec<bool>,
    /// Both directions count together.
    pub required_crossings: f64,
}

/// What decides whether a set's cut is violated.
#[derive(Clone, Copy, Default)]
struct SetTotals {
    /// How often deadhead crosses the border.
    deadhead: f64,
    crossing_passes: i64,
    /// The passes with at least one end inside, and their load.
    touching_passes: i64,
    load: Load,
    depots: i64,
}

/// What joins two vertices into one component.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Joining {
    Deadhead,
    /// A pass with an end at a depot joins nothing.
    DeadheadAndPasses,
}

/// Which vertices a tabu search may move.
#[derive(Clone, Copy)]
enum Moves {
    Grow,
    Shrink,
    Both,
}

/// A link or a pass, as seen from one of its ends.
#[derive(Clone, Copy)]
struct Incident<T> {
    other_end: usize,
    amount: T,
}

pub struct CutSearch<'a> {
    relaxation: &'a Relaxation,
    /// By vertex: its links in either direction, with the deadhead on each.
    links: Lists<Incident<f64>>,
    /// By vertex: its passes, with the load of each.
    passes: Lists<Incident<Load>>,
    /// By vertex: whether it is in the current set.
    is_inside: Vec<bool>,
    totals: SetTotals,
    /// The sets of the cuts in `found`.
    seen: FxHashSet<Vec<bool>>,
    found: Vec<ViolatedCut>,
}

struct ViolatedCut {
    cut: Cut,
    violation: f64,
}

impl<'a> CutSearch<'a> {
    /// `deadhead` is by link: how often the program's solution drives it.
    pub fn new(relaxation: &'a Relaxation, deadhead: &[f64]) -> Self {
        let mut links = Vec::new();
        for (link, &amount) in relaxation.graph.links().iter().zip(deadhead) {
            let [tail, head] = [link.tail.index(), link.head.index()];
            if tail != head {
                links.push((tail, Incident { other_end: head, amount }));
                links.push((head, Incident { other_end: tail, amount }));
            }
        }
        let mut passes = Vec::new();
        for pass in &relaxation.passes {
            let [from, to] = pass.ends.map(|end| end.index());
            passes.push((from, Incident { other_end: to, amount: pass.load }));
            if from != to {
                passes.push((to, Incident { other_end: from, amount: pass.load }));
            }
        }
        let vertex_count = relaxation.graph.vertex_count();
        Self {
            relaxation,
            links: Lists::grouped(vertex_count, links),
            passes: Lists::grouped(vertex_count, passes),
            is_inside: vec![false; vertex_count],
            totals: SetTotals::default(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        }
    }

    /// The violated cuts that so many tabu searches find, the most violated first. Some of the
    /// searches start from the `known` cuts.
    pub fn violated_cuts(mut self, known: &[Cut], searches: usize, rng: &mut Rng) -> Vec<Cut> {
        for threshold in COMPONENT_THRESHOLDS {
            self.visit_components(self.components(threshold, Joining::DeadheadAndPasses));
            self.visit_components(self.components(threshold, Joining::Deadhead));
        }
        for number in 0..searches {
            self.start_tabu_search(number, known, rng);
        }
        self.found.sort_by(|a, b| b.violation.total_cmp(&a.violation));
        self.found.into_iter().map(|found| found.cut).collect()
    }

    fn vertex_count(&self) -> usize {
        self.is_inside.len()
    }

    fn is_depot(&self, vertex: usize) -> bool {
        self.relaxation.depots.contains(&vertex.into())
    }

    /// Only the links with at least `threshold` of deadhead join their ends.
    fn components(&self, threshold: f64, joining: Joining) -> UnionFind {
        let mut components = UnionFind::new(self.vertex_count());
        for vertex in 0..self.vertex_count() {
            for link in self.links[vertex].iter().filter(|link| link.amount >= threshold) {
                components.unite(vertex, link.other_end);
            }
            if joining == Joining::DeadheadAndPasses && !self.is_depot(vertex) {
                for pass in self.passes[vertex].iter().filter(|pass| !self.is_depot(pass.other_end)) {
                    components.unite(vertex, pass.other_end);
                }
            }
        }
        components
    }

    fn visit_components(&mut self, mut components: UnionFind) {
        let roots: Vec<_> = (0..self.vertex_count()).map(|vertex| components.root(vertex)).collect();
        for root in (0..roots.len()).filter(|&vertex| roots[vertex] == vertex) {
            self.move_to_set(|_, vertex| roots[vertex] == root);
        }
    }

    /// Of every four searches, one shrinks the set of all vertices but the depots, one grows a set
    /// from a random vertex, and two look around a known cut.
    fn start_tabu_search(&mut self, number: usize, known: &[Cut], rng: &mut Rng) {
        // This is the violation with the number of trips not rounded up, so that it has a slope to follow.
        let capacity = self.relaxation.capacity.0.max(1) as f64;
        let crossings_per_load = 2.0 * (MIN_LOAD_WEIGHT + rng.fraction()) / capacity;
        let smooth_violation = |_: &Self, totals: SetTotals| {
            crossings_per_load * totals.load.0 as f64 - totals.crossing_passes as f64 - totals.deadhead
        };
        let seed = rng.below(self.vertex_count());
        let known_cut = known.get(rng.below(known.len()));
        match (number % 4, known_cut) {
            (0, _) => {
                self.move_to_set(|search, vertex| !search.is_depot(vertex));
                self.tabu_search(self.vertex_count(), Moves::Shrink, smooth_violation, rng);
            }
            (1, _) | (_, None) => {
                self.move_to_set(|search, vertex| vertex == seed && !search.is_depot(seed));
                self.tabu_search(self.vertex_count(), Moves::Grow, smooth_violation, rng);
            }
            (_, Some(cut)) => {
                // A set and its complement have the same border. The search takes the side with no depot.
                let holds_depot =
                    self.relaxation.depots.first().is_some_and(|depot| cut.is_inside[depot.index()]);
                self.move_to_set(|_, vertex| cut.is_inside[vertex] != holds_depot);
                self.tabu_search(STEPS_AROUND_KNOWN_CUT, Moves::Both, Self::violation, rng);
            }
        }
    }

    /// In each step, moves the vertex on the border that gives the highest score. It takes no step
    /// to a set with a depot.
    fn tabu_search(
        &mut self,
        steps: usize,
        moves: Moves,
        score: impl Fn(&Self, SetTotals) -> f64,
        rng: &mut Rng,
    ) {
        let mut tabu_until = vec![0; self.vertex_count()];
        for step in 0..steps {
            let movable = (0..self.vertex_count()).filter(|&vertex| {
                self.may_move(vertex, moves) && tabu_until[vertex] <= step && self.is_on_border(vertex)
            });
            let scored = movable.filter_map(|vertex| {
                let totals = self.totals_after_moving(vertex);
                (totals.depots == 0).then(|| (score(self, totals) + SCORE_NOISE * rng.fraction(), vertex))
            });
            let Some((_, vertex)) = scored.max_by(|(a, _), (b, _)| a.total_cmp(b)) else { return };
            tabu_until[vertex] = step + 1 + TABU_TENURE;
            self.move_vertex(vertex);
        }
    }

    #[inline]
    fn may_move(&self, vertex: usize, moves: Moves) -> bool {
        match moves {
            Moves::Grow => !self.is_inside[vertex],
            Moves::Shrink => self.is_inside[vertex],
            Moves::Both => true,
        }
    }

    #[inline]
    fn is_on_border(&self, vertex: usize) -> bool {
        self.links[vertex].iter().any(|link| self.is_inside[link.other_end] != self.is_inside[vertex])
    }

    /// Changes to another set one vertex at a time, so that the sets on the way are tested too.
    fn move_to_set(&mut self, contains: impl Fn(&Self, usize) -> bool) {
        for vertex in 0..self.vertex_count() {
            if self.is_inside[vertex] != contains(self, vertex) {
                self.move_vertex(vertex);
            }
        }
    }

    /// Moves a vertex to the other side, and records the new set's cut if it is violated.
    fn move_vertex(&mut self, vertex: usize) {
        self.totals = self.totals_after_moving(vertex);
        self.is_inside[vertex] ^= true;
        let violation = self.violation(self.totals);
        if violation > MIN_VIOLATION && !self.seen.contains(&self.is_inside) {
            self.seen.insert(self.is_inside.clone());
            let required_crossings = self.required_crossings(self.totals);
            let cut = Cut { is_inside: self.is_inside.clone(), required_crossings };
            self.found.push(ViolatedCut { cut, violation });
        }
    }

    #[inline]
    fn totals_after_moving(&self, vertex: usize) -> SetTotals {
        let mut totals = self.totals;
        let was_inside = self.is_inside[vertex];
        let starts_to_cross = |other_end: usize| self.is_inside[other_end] == was_inside;
        let change = if was_inside { -1 } else { 1 };
        for link in &self.links[vertex] {
            totals.deadhead += if starts_to_cross(link.other_end) { link.amount } else { -link.amount };
        }
        for pass in &self.passes[vertex] {
            let is_loop = pass.other_end == vertex;
            if !is_loop {
                totals.crossing_passes += if starts_to_cross(pass.other_end) { 1 } else { -1 };
            }
            if is_loop || !self.is_inside[pass.other_end] {
                totals.touching_passes += change;
                totals.load += Load(change * pass.amount.0);
            }
        }
        let depots_here = self.relaxation.depots.iter().filter(|depot| depot.index() == vertex).count();
        totals.depots += change * depots_here as i64;
        totals
    }

    /// Deadhead must make up two crossings for each trip into the set, and an even number in all.
    fn required_crossings(&self, totals: SetTotals) -> f64 {
        let trips =
            if totals.depots > 0 { 0 } else { self.relaxation.trips(totals.touching_passes, totals.load) };
        (2 * trips - totals.crossing_passes).max(totals.crossing_passes % 2) as f64
    }

    fn violation(&self, totals: SetTotals) -> f64 {
        self.required_crossings(totals) - totals.deadhead
    }
}
