//! The tasks of a road network: its passes, and what each truck on the road has behind it.

use super::commitments::{Commitments, Lock, PriorAssignment};
use super::roads::most_housed;
use super::{KnownTeam, Problem, Profile, Task, TruckType};
use crate::graph::{Direction, LinkId, Lists, UNREACHABLE};
use crate::network::{ArcId, Network};
use crate::rules::{Load, Ranks, Rule, Rules};
use crate::units::Kilograms;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct Work<'a> {
    network: &'a Network,
    rules: &'a Rules,
    bound: &'a Commitments,
    ranks: &'a Ranks,
    pub tasks: Vec<Task>,
    /// By task, for each truck that takes part.
    pub loads: Lists<Kilograms>,
    pub assignments: Vec<Option<PriorAssignment>>,
}

fn grams(mass: &Kilograms) -> Load {
    Load((mass.0 * 1000.0).ceil() as i64)
}

/// By link along an arc: whether a truck of this type can serve it and get home.
fn within_reach(problem: &Problem, kind: &TruckType) -> Vec<bool> {
    let Profile { graph, service } = &problem.profiles[kind.profile];
    let homes = problem.depots.par_iter().enumerate().filter(|&(index, _)| kind.may_use(index));
    let by_home = homes.map(|(_, depot)| {
        let out = graph.distances(&[depot.leave], Direction::Forward);
        let back = graph.distances(&[depot.arrive], Direction::Backward);
        let links = graph.links()[..service.len()].iter();
        links
            .map(|link| out[link.tail.index()].max(back[link.head.index()]).max(link.weight) < UNREACHABLE)
            .collect()
    });
    by_home.reduce(
        || vec![false; service.len()],
        |a: Vec<bool>, b| a.iter().zip(b).map(|(a, b)| a | b).collect(),
    )
}

impl<'a> Work<'a> {
    pub fn new(network: &'a Network, rules: &'a Rules, bound: &'a Commitments, ranks: &'a Ranks) -> Self {
        Self {
            network,
            rules,
            bound,
            ranks,
            tasks: Vec::new(),
            loads: Lists::default(),
            assignments: Vec::new(),
        }
    }

    fn push(&mut self, task: Task, loads: &[Kilograms], assignment: Option<PriorAssignment>) {
        self.tasks.push(task);
        self.loads.push(loads.iter().copied());
        self.assignments.push(assignment);
    }

    /// `arcs` gives the arc of each link, and `depots` the site and the district of each depot.
    pub fn add_passes(
        &mut self,
        problem: &Problem,
        arcs: &[Option<ArcId>],
        depots: &[(usize, Option<usize>)],
    ) {
        let (network, rules, bound) = (self.network, self.rules, self.bound);
        let (base, mut reaches) =
            (|kind: &TruckType| (kind.profile, kind.depot, kind.extra_depots), BTreeMap::new());
        problem
            .fleet
            .iter()
            .for_each(|kind| _ = reaches.entry(base(kind)).or_insert_with(|| within_reach(problem, kind)));
        let fleet: Vec<_> = problem.fleet.iter().map(|kind| (kind, &reaches[&base(kind)])).collect();
        let along = arcs
            .iter()
            .enumerate()
            .filter_map(|(link, arc)| Some((arc.as_ref()?.index(), LinkId::from(link))));
        let (links_of, housed) = (Lists::grouped(network.arc_count(), along), most_housed(&problem.supplies));
        for required in network.required_arcs() {
            let segment = network.segment_of(required.arc);
            let (class, passes) = (
                segment.class.unwrap_or(0),
                bound.remaining_loads(required.arc, rules.loads(network, required).collect()),
            );
            let mut assignments = bound.assignments.get(&required.arc).cloned().unwrap_or_default();
            assignments.sort_by_key(|assignment| assignment.lock);
            let known_team = |assignment: Option<&PriorAssignment>, lock: Lock| {
                assignment
                    .filter(|assignment| assignment.lock == lock)
                    .map(|assignment| KnownTeam::from(bound.trucks[assignment.truck].team))
            };
            let able = |link: LinkId, load: Load, owner: Option<KnownTeam>| {
                fleet.iter().filter(move |(kind, reach)| {
                    reach[link.index()]
                        && kind.capacity >= load
                        && !kind.barred_classes.contains(&class)
                        && owner.is_none_or(|owner| kind.known_team == Some(owner))
                })
            };
            let links = || required.arcs().flat_map(|arc| links_of[arc.index()].iter().copied());
            let (heaviest, owner) = (
                passes.iter().map(grams).max().unwrap_or_default(),
                known_team(assignments.first(), Lock::Pinned),
            );
            let crews = links().flat_map(|link| able(link, heaviest, owner)).map(|(kind, _)| {
                kind.count.unwrap_or(passes.len()).min(housed / kind.trucks_abreast).max(1)
                    * kind.trucks_abreast
            });
            let width = if rules.in_echelon(network, required.arc) { crews.max().unwrap_or(1) } else { 1 };
            for (place, together) in passes.chunks(width).enumerate() {
                let (load, assignment) =
                    (together.iter().map(grams).max().unwrap_or_default(), assignments.get(place * width));
                let owner = known_team(assignment, Lock::Pinned);
                let modes: Vec<_> =
                    links().filter(|&link| able(link, load, owner).next().is_some()).collect();
                if modes.is_empty() || (bound.is_exhaustive && assignment.is_none()) {
                    continue;
                }
                let district = segment.district.filter(|_| owner.is_none());
                let task = Task {
                    modes,
                    load,
                    class,
                    rank: self.ranks.of(class, network.is_pinned_first(network.arc(required.arc).segment)),
                    width: together.len(),
                    decimetres: ((segment.length.0 * 10.0).ceil() as u32).max(1),
                    segment: network.arc(required.arc).segment,
                    depot: district.and_then(|own| depots.iter().position(|depot| depot.1 == Some(own))),
                    owner,
                    former_team: known_team(assignment, Lock::Former),
                    is_past: false,
                };
                self.push(task, together, assignment.copied());
            }
        }
    }

    /// The trip that a truck is on, as far as it is driven, becomes a task that uses up its time and its salt.
    pub fn add_past(&mut self, problem: &Problem, truck: usize, link: LinkId) {
        let (known, constraints) = (&self.bound.trucks[truck], &problem.constraints);
        let Some(trip) = known.underway() else { return };
        let owner = Some(KnownTeam::from(known.team));
        let capacity = problem
            .fleet
            .iter()
            .find(|kind| kind.known_team == owner)
            .map_or(Load::UNLIMITED, |kind| kind.capacity);
        // It must be late for nothing, and before no class, unless its class binds the rest of the trip.
        let own =
            trip.class.filter(|_| constraints.has(Rule::OneClass)).map(|class| self.ranks.of(class, false));
        let usual = (0..self.rules.classes.len()).map(|class| self.ranks.of(class, false));
        let task = Task {
            modes: vec![link],
            load: grams(&trip.spread).min(capacity),
            rank: own.or(usual.max_by_key(|&rank| constraints.deadline.by_rank[rank])).unwrap_or(0),
            decimetres: own.map_or(0, |_| (trip.length.0 * 10.0) as u32),
            segment: self.network.arc(trip.arcs[trip.arcs.len() - 1]).segment,
            owner,
            is_past: true,
            ..Task::default()
        };
        self.push(
            task,
            &[Kilograms(0.0)],
            Some(PriorAssignment { truck, lock: Lock::Pinned, place: Some((0, f64::MIN)) }),
        );
    }
}
