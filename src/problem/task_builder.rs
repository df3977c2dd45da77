//! Makes the tasks of a road network: its passes, and what each truck on the road has already driven.

use super::commitments::{Commitments, Lock, PriorAssignment};
use super::roads::DepotLocation;
use super::turn_graph::TripUnderway;
use super::{DepotSupply, KnownTeam, Problem, Profile, Task, TruckType};
use crate::graph::{Direction, LinkId, Lists, UNREACHABLE};
use crate::network::{ArcId, Network, RequiredArc};
use crate::rules::{DECIMETRES_PER_METRE, Load, Ranks, Rule, Rules};
use crate::units::Kilograms;
use rayon::prelude::*;

pub struct TaskBuilder<'a> {
    network: &'a Network,
    rules: &'a Rules,
    commitments: &'a Commitments,
    ranks: &'a Ranks,
    pub tasks: Vec<Task>,
    /// By task: what each truck that takes part spreads.
    pub loads: Lists<Kilograms>,
    /// By task: the truck that had it before the search.
    pub assignments: Vec<Option<PriorAssignment>>,
}

impl<'a> TaskBuilder<'a> {
    pub fn new(
        network: &'a Network,
        rules: &'a Rules,
        commitments: &'a Commitments,
        ranks: &'a Ranks,
    ) -> Self {
        Self {
            network,
            rules,
            commitments,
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

    /// Adds the passes that are not completed, and that some truck can make. `arcs` has the arc of each link.
    pub fn add_passes(&mut self, problem: &Problem, arcs: &[Option<ArcId>], depots: &[DepotLocation]) {
        let network = self.network;
        let reach = FleetReach::new(problem);
        let arc_links =
            arcs.iter().enumerate().filter_map(|(link, &arc)| Some((arc?.index(), LinkId::from(link))));
        let links_of_arc = Lists::grouped(network.arc_count(), arc_links);
        let mut links = Vec::new();
        for required in network.required_arcs() {
            links.clear();
            links.extend(required.arcs().flat_map(|arc| links_of_arc[arc.index()].iter().copied()));
            self.add_required_arc(required, &links, &reach, depots);
        }
    }

    /// Adds the passes of one required arc, which any of `links` can serve.
    fn add_required_arc(
        &mut self,
        required: RequiredArc,
        links: &[LinkId],
        reach: &FleetReach,
        depots: &[DepotLocation],
    ) {
        let Self { network, rules, commitments, .. } = *self;
        let segment_index = network.arc(required.arc).segment;
        let segment = network.segment_of(required.arc);
        let class = segment.class.unwrap_or(0);
        let passes = commitments.remaining_loads(required.arc, rules.loads(network, required).collect());
        let mut assignments = commitments.assignments.get(&required.arc).cloned().unwrap_or_default();
        assignments.sort_by_key(|assignment| assignment.lock);

        let width = if rules.in_echelon(network, required.arc) {
            let owner = self.team_with_lock(assignments.first(), Lock::Pinned);
            reach.widest_crew(links, Demand { class, load: heaviest(&passes), owner }, passes.len())
        } else {
            1
        };
        for (index, loads) in passes.chunks(width).enumerate() {
            let assignment = assignments.get(index * width);
            let owner = self.team_with_lock(assignment, Lock::Pinned);
            let demand = Demand { class, load: heaviest(loads), owner };
            let modes: Vec<_> = links
                .iter()
                .copied()
                .filter(|&link| reach.able_types(link, demand).next().is_some())
                .collect();
            if modes.is_empty() || (commitments.is_exhaustive && assignment.is_none()) {
                continue;
            }
            // A pin overrides the district.
            let district = if owner.is_some() { None } else { segment.district };
            let task = Task {
                modes,
                load: demand.load,
                class,
                rank: self.ranks.of(class, network.is_pinned_first(segment_index)),
                width: loads.len(),
                decimetres: ((segment.length.0 * DECIMETRES_PER_METRE).ceil() as u32).max(1),
                segment: segment_index,
                depot: district
                    .and_then(|district| depots.iter().position(|depot| depot.district == Some(district))),
                owner,
                former_team: self.team_with_lock(assignment, Lock::Former),
                is_past: false,
            };
            self.push(task, loads, assignment.copied());
        }
    }

    /// The team of an assignment's truck, if the assignment has this lock.
    fn team_with_lock(&self, assignment: Option<&PriorAssignment>, lock: Lock) -> Option<KnownTeam> {
        let assignment = assignment.filter(|assignment| assignment.lock == lock)?;
        Some(KnownTeam::from(self.commitments.trucks[assignment.truck].team))
    }

    /// Adds a task for the part of a trip that has been driven, which uses up that much time and material.
    pub fn add_past(&mut self, problem: &Problem, trip: &TripUnderway, link: LinkId) {
        let TripUnderway { truck, driven, .. } = *trip;
        let constraints = &problem.constraints;
        let owner = Some(KnownTeam::from(self.commitments.trucks[truck].team));
        let truck_type = problem.fleet.iter().find(|truck_type| truck_type.known_team == owner);
        let capacity = truck_type.map_or(Load::UNLIMITED, |truck_type| truck_type.capacity);

        // What is past must break no rule. So it takes the rank with the latest deadline, and has no
        // length to be out of order. Only under one class a trip does its class matter to what follows.
        let rank_of = |class: usize| self.ranks.of_class(class);
        let own_rank = if constraints.has(Rule::OneClass) { driven.class.map(rank_of) } else { None };
        let least_urgent_rank =
            (0..self.rules.classes.len()).map(rank_of).max_by_key(|&rank| constraints.deadline.by_rank[rank]);
        let task = Task {
            modes: vec![link],
            load: Load::rounded_up(driven.spread).min(capacity),
            rank: own_rank.or(least_urgent_rank).unwrap_or(0),
            decimetres: if own_rank.is_some() { (driven.length.0 * DECIMETRES_PER_METRE) as u32 } else { 0 },
            segment: self.network.arc(driven.last_arc()).segment,
            owner,
            is_past: true,
            ..Task::default()
        };
        let first_of_the_route = Some((0, f64::MIN));
        let assignment = PriorAssignment { truck, lock: Lock::Pinned, place: first_of_the_route };
        self.push(task, &[Kilograms(0.0)], Some(assignment));
    }
}

fn heaviest(loads: &[Kilograms]) -> Load {
    loads.iter().copied().map(Load::rounded_up).max().unwrap_or_default()
}

/// What a pass asks of the truck that makes it.
#[derive(Clone, Copy)]
struct Demand {
    class: usize,
    load: Load,
    owner: Option<KnownTeam>,
}

/// Which links each type of truck can serve on a trip from one of its depots.
struct FleetReach<'a> {
    fleet: &'a [TruckType],
    /// The most trucks that one depot can house.
    max_housed: usize,
    /// Each table has a flag for every link that can be served.
    tables: Vec<Vec<bool>>,
    /// By truck type: its table. Types with the same profile and depots share one.
    table_of_type: Vec<usize>,
}

impl<'a> FleetReach<'a> {
    fn new(problem: &'a Problem) -> Self {
        let fleet = &problem.fleet;
        let key = |truck_type: &TruckType| (truck_type.profile, truck_type.depot, truck_type.extra_depots);
        let mut tables = Vec::new();
        let mut table_of_type = Vec::new();
        for (index, truck_type) in fleet.iter().enumerate() {
            if let Some(alike) = fleet[..index].iter().position(|other| key(other) == key(truck_type)) {
                table_of_type.push(table_of_type[alike]);
            } else {
                table_of_type.push(tables.len());
                tables.push(links_within_reach(problem, truck_type));
            }
        }
        Self { fleet, max_housed: DepotSupply::most_trucks(&problem.supplies), tables, table_of_type }
    }

    /// The types that can make a pass along a link.
    fn able_types(&self, link: LinkId, demand: Demand) -> impl Iterator<Item = &TruckType> {
        self.fleet.iter().zip(&self.table_of_type).filter_map(move |(truck_type, &table)| {
            let is_able = self.tables[table][link.index()]
                && truck_type.capacity >= demand.load
                && !truck_type.barred_classes.contains(&demand.class)
                && demand.owner.is_none_or(|owner| truck_type.known_team == Some(owner));
            is_able.then_some(truck_type)
        })
    }

    /// The most trucks that can plow side by side along one of the links. An unlimited type sends `wanted`.
    fn widest_crew(&self, links: &[LinkId], demand: Demand, wanted: usize) -> usize {
        let able_types = links.iter().flat_map(|&link| self.able_types(link, demand));
        let widths = able_types.map(|truck_type| {
            let housed = self.max_housed / truck_type.trucks_abreast;
            truck_type.count.unwrap_or(wanted).min(housed).max(1) * truck_type.trucks_abreast
        });
        widths.max().unwrap_or(1)
    }
}

/// By link that can be served: whether a truck of this type can drive to it, along it and home again.
fn links_within_reach(problem: &Problem, truck_type: &TruckType) -> Vec<bool> {
    let Profile { graph, service } = &problem.profiles[truck_type.profile];
    let homes = problem.depots.par_iter().enumerate().filter(|&(index, _)| truck_type.may_use(index));
    let by_home = homes.map(|(_, depot)| {
        let out = graph.distances(&[depot.leave], Direction::Forward);
        let back = graph.distances(&[depot.arrive], Direction::Backward);
        graph.links()[..service.len()]
            .iter()
            .map(|link| out[link.tail.index()].max(back[link.head.index()]).max(link.weight) < UNREACHABLE)
            .collect()
    });
    by_home.reduce(
        || vec![false; service.len()],
        |a: Vec<bool>, b| a.iter().zip(b).map(|(a, b)| a | b).collect(),
    )
}
