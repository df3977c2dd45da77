//! A road network and its rules as a [`Problem`].

use super::fleet::{self, Unit, millis};
use super::rules::{Goal, Rules};
use super::turn_graph::{Meter, TurnGraph, centimetres};
use super::{
    Aside, Cost, Depot, Load, Millis, Objective, Problem, Profile, RANKS, Streets, Task, Terms, TruckType,
    Yard,
};
use crate::graph::{Direction, Graph, Link, LinkId, Lists, UNREACHABLE, Vertex};
use crate::network::{ArcId, Network, NodeId};
use crate::units::{Kilograms, Money, Seconds};
use rayon::prelude::*;

/// A place where a depot stands or could stand.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub node: NodeId,
    pub open: bool,
    pub max_trucks: Option<usize>,
    /// What it can hand out in one shift.
    pub stock: Option<Kilograms>,
    pub yearly_cost: Money,
    /// Those of the network that its trucks serve.
    pub districts: Vec<usize>,
}

impl Site {
    pub fn new(name: String, node: NodeId, open: bool) -> Self {
        Self {
            name,
            node,
            open,
            max_trucks: None,
            stock: None,
            yearly_cost: Money(0.0),
            districts: Vec::new(),
        }
    }
}

/// A problem, and the way back from it to the map.
pub struct RoadProblem {
    pub problem: Problem,
    /// By link: the arc that it drives, or `None` for a turn.
    pub arcs: Vec<Option<ArcId>>,
    /// By task, for each truck that takes part.
    pub loads: Lists<Kilograms>,
    /// By depot: its place among the sites.
    pub sites: Vec<usize>,
    /// By truck type: the pipeline's type of each truck that it stands for.
    pub members: Vec<Vec<usize>>,
}

impl RoadProblem {
    /// Counts by truck type, as counts by the pipeline's types.
    pub fn by_pipeline_type(&self, counts: &[usize], rules: &Rules) -> Vec<usize> {
        let mut by_kind = vec![0; rules.trucks.len()];
        for (members, count) in self.members.iter().zip(counts) {
            members.iter().for_each(|&kind| by_kind[kind] += count);
        }
        by_kind
    }
}

/// By class: its rank. Classes share one unless a rule tells them apart. `None` if that takes too many.
pub fn ranks(rules: &Rules) -> Option<Vec<usize>> {
    let mut known = Vec::new();
    let ranks = rules.classes.iter().enumerate().map(|(index, class)| {
        let ordered =
            !class.after.is_empty() || rules.classes.iter().any(|other| other.after.contains(&index));
        let place = match rules.goal {
            _ if ordered || rules.one_class_per_route => Some(index),
            Goal::Priority => Some(index.min(RANKS - 1)),
            _ => None,
        };
        let mark = (place, class.deadline, class.cycle);
        known.iter().position(|&other| other == mark).unwrap_or_else(|| {
            known.push(mark);
            known.len() - 1
        })
    });
    ranks.map(|rank| (rank < RANKS).then_some(rank)).collect()
}

/// A pass that no truck can make, for its weight or from the trucks' depots, is left out.
/// With `quickest`, routes follow time even where the objective counts distance.
pub fn build(network: &Network, rules: &Rules, sites: &[Site], quickest: bool) -> RoadProblem {
    let opened = || (0..sites.len()).filter(|&site| sites[site].open);
    let depots = opened().enumerate().flat_map(|(yard, site)| {
        (0..sites[site].districts.len().max(1))
            .map(move |place| (site, ((sites[site].node, yard), sites[site].districts.get(place).copied())))
    });
    let (open, (yards, districts)): (Vec<_>, (Vec<_>, Vec<_>)) = depots.unzip();
    let supplies = opened().map(|site| Yard {
        trucks: sites[site].max_trucks.unwrap_or(usize::MAX),
        stock: sites[site].stock.map_or(Load::UNLIMITED, |stock| Load((stock.0 * 1000.0) as i64)),
    });
    let supplies: Vec<_> = supplies.collect();
    let turn_graph = TurnGraph::new(network, rules, &yards);
    let (units, ranks) =
        (fleet::units(network, rules, most_housed(&supplies)), ranks(rules).unwrap_or_default());
    let names: Vec<_> = open.iter().map(|&site| sites[site].name.as_str()).collect();
    let mut fleet: Vec<_> = units.iter().map(|unit| unit.truck_type(rules, &names)).collect();
    let counts_distance = rules.goal.counts_distance() && !quickest;
    let terms = Terms {
        districts: districts.iter().any(Option::is_some),
        quotas: rules.sector_balance.is_some() || supplies.iter().any(|&yard| yard != Yard::ENDLESS),
        ..terms(rules, &ranks, aside(rules, &fleet, counts_distance))
    };
    let meter = |unit: &Unit| {
        turn_graph.profile(&Meter {
            network,
            rules,
            members: &unit.members,
            aside: terms.aside,
            counts_distance,
        })
    };
    let profiles = distinct_profiles(units.par_iter().map(meter).collect(), &mut fleet);
    let arcs = turn_graph.arcs();
    let mut problem = Problem {
        streets: Some(streets(network, &yards)),
        tasks: Vec::new(),
        depots: turn_graph.depots,
        yards: supplies,
        objective: match rules.goal {
            Goal::Distance | Goal::Time => Objective::Total,
            Goal::Trucks => Objective::Trucks,
            Goal::Makespan => Objective::Longest,
            Goal::Priority => Objective::Priority,
        },
        route_cost: Cost::ZERO,
        profiles,
        fleet,
        terms,
    };
    let loads = add_tasks(&mut problem, network, rules, &arcs, &ranks, &districts);
    RoadProblem {
        problem,
        arcs,
        loads,
        sites: open,
        members: units.into_iter().map(|unit| unit.members).collect(),
    }
}

fn most_housed(yards: &[Yard]) -> usize {
    yards.iter().map(|yard| yard.trucks).max().unwrap_or(1).max(1)
}

fn aside(rules: &Rules, fleet: &[TruckType], counts_distance: bool) -> Aside {
    let needs_clock = rules.limits_time()
        || rules.goal.races()
        || rules.sector_balance.is_some()
        || fleet.iter().any(|kind| kind.trips > 1);
    match (counts_distance, rules.max_route_length) {
        (false, Some(_)) => Aside::Length,
        (true, Some(_)) if !rules.limits_time() => Aside::Length,
        _ if needs_clock && (counts_distance || rules.compact) => Aside::Time,
        _ => Aside::Nothing,
    }
}

fn terms(rules: &Rules, ranks: &[usize], aside: Aside) -> Terms {
    let limit = |time: Option<Seconds>| time.map_or(Millis::NEVER, millis);
    let mut terms = Terms {
        aside,
        shift: limit(rules.shift),
        trip_time: limit(rules.max_route_time),
        trip_length: rules.max_route_length.map(|length| Cost((length.0 * 100.0) as i64)),
        balance: rules.balance.map(millis),
        upgrade_decimetres: (rules.max_upgrade.0 * 10.0) as u32,
        one_rank_a_trip: rules.one_class_per_route,
        serve_first: rules.serve_first,
        compact: rules.compact,
        sector_balance: rules.sector_balance,
        ..Terms::default()
    };
    for (class, &rank) in rules.classes.iter().zip(ranks) {
        (terms.deadlines[rank], terms.cycles[rank]) = (limit(class.deadline), limit(class.cycle));
        terms.after[rank] = class.after.iter().fold(0, |bits, &other| bits | 1 << ranks[other]);
    }
    terms
}

/// Takes one profile for each type, and keeps those that differ, the quickest first.
fn distinct_profiles(all: Vec<Profile>, fleet: &mut [TruckType]) -> Vec<Profile> {
    let mut all: Vec<_> = all.into_iter().zip(fleet).collect();
    all.sort_by_cached_key(|(profile, _)| {
        profile.graph.links().iter().map(|link| u64::from(link.weight)).sum::<u64>()
    });
    let mut distinct: Vec<Profile> = Vec::new();
    for (profile, kind) in all {
        let known = distinct
            .iter()
            .position(|known| known.service == profile.service && known.graph.weighs_as(&profile.graph));
        kind.profile = known.unwrap_or(distinct.len());
        distinct.extend(known.is_none().then_some(profile));
    }
    distinct
}

fn streets(network: &Network, yards: &[(NodeId, usize)]) -> Streets {
    let mut open = vec![false; network.segments.len()];
    network.arcs.iter().for_each(|arc| open[arc.segment] |= arc.status.is_drivable());
    let links = network.segments.iter().zip(open).flat_map(|(segment, open)| {
        let ([a, b], weight) = (
            segment.ends.map(|node| Vertex(node.0)),
            if open { centimetres(segment.length) } else { UNREACHABLE },
        );
        [Link { tail: a, head: b, weight }, Link { tail: b, head: a, weight }]
    });
    Streets {
        graph: Graph::new(network.nodes.len(), links.collect()),
        yards: yards.iter().map(|(node, _)| Vertex(node.0)).collect(),
    }
}

/// By link along an arc: whether a truck of this type can serve it and get home.
fn within_reach(problem: &Problem, kind: &TruckType) -> Vec<bool> {
    let Profile { graph, service } = &problem.profiles[kind.profile];
    let from = |depot: &Depot| {
        let out = graph.distances(&[depot.leave], Direction::Forward);
        let back = graph.distances(&[depot.arrive], Direction::Backward);
        let links = graph.links()[..service.len()].iter();
        links
            .map(|link| out[link.tail.index()].max(back[link.head.index()]).max(link.weight) < UNREACHABLE)
            .collect()
    };
    let homes = problem.depots.par_iter().enumerate().filter(|&(index, _)| kind.may_use(index));
    homes.map(|(_, depot)| from(depot)).reduce(
        || vec![false; service.len()],
        |a: Vec<bool>, b| a.iter().zip(b).map(|(a, b)| a | b).collect(),
    )
}

fn add_tasks(
    problem: &mut Problem,
    network: &Network,
    rules: &Rules,
    arcs: &[Option<ArcId>],
    ranks: &[usize],
    districts: &[Option<usize>],
) -> Lists<Kilograms> {
    let reach: Vec<_> = problem.fleet.iter().map(|kind| within_reach(problem, kind)).collect();
    let along =
        arcs.iter().enumerate().filter_map(|(link, arc)| Some((arc.as_ref()?.index(), LinkId::from(link))));
    let (links_of, mut loads) = (Lists::grouped(network.arcs.len(), along), Lists::default());
    let housed = most_housed(&problem.yards);
    let grams = |mass: &Kilograms| Load((mass.0 * 1000.0).ceil() as i64);
    for duty in network.duties() {
        let segment = network.segment_of(duty.arc);
        let (class, passes) = (segment.class.unwrap_or(0), rules.loads(network, duty).collect::<Vec<_>>());
        let able = |link: LinkId, load: Load| {
            let kinds = problem.fleet.iter().zip(&reach);
            kinds.filter(move |(kind, reach)| {
                reach[link.index()] && kind.capacity >= load && !kind.barred.contains(&class)
            })
        };
        let links = || duty.arcs().flat_map(|arc| links_of[arc.index()].iter().copied());
        let heaviest = passes.iter().map(grams).max().unwrap_or_default();
        let crews = links().flat_map(|link| able(link, heaviest)).map(|(kind, _)| {
            kind.count.unwrap_or(passes.len()).min(housed / kind.abreast).max(1) * kind.abreast
        });
        let width = if rules.in_echelon(network, duty.arc) { crews.max().unwrap_or(1) } else { 1 };
        for together in passes.chunks(width) {
            let load = together.iter().map(grams).max().unwrap_or_default();
            let modes: Vec<_> = links().filter(|&link| able(link, load).next().is_some()).collect();
            if !modes.is_empty() {
                problem.tasks.push(Task {
                    modes,
                    load,
                    priority: class,
                    rank: ranks.get(class).copied().unwrap_or(0),
                    width: together.len(),
                    decimetres: ((segment.length.0 * 10.0).ceil() as u32).max(1),
                    block: network.arc(duty.arc).segment,
                    depot: segment
                        .district
                        .and_then(|own| districts.iter().position(|&district| district == Some(own))),
                });
                loads.push(together.iter().copied());
            }
        }
    }
    loads
}
