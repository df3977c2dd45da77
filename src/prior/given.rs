//! Makes a plan of routes that were imported and matched to the network.
//!
//! What the routes leave unsaid is worked out here: which arcs they serve, where their trips begin,
//! what they spread, when they drive, and how often they repeat.

use super::matching::Driven;
use crate::network::{ArcId, Network};
use crate::plan::timing::{self, Driver};
use crate::plan::{Leg, Plan, Truck};
use crate::problem::TruckType;
use crate::problem::timetable::{self, Slot};
use crate::rules::{self, Constraints, Millis, Ranks, RouteSegment, Rule, Rules, Site, Travel};
use crate::units::{Kilograms, Measure, Metres, Seconds};

/// A stated load this near the load that the rules give is that load, rounded.
const LOAD_TOLERANCE: Kilograms = Kilograms(0.01);

pub struct ImportedRoute {
    /// It has no legs yet. It has the runs of its schedule, if one is given.
    pub truck: Truck,
    pub driven: Vec<Driven>,
}

/// Routes that drive no arc are left out.
///
/// With `is_measured`, the times are those of real trucks, and are kept whatever the rules' speeds say.
pub fn imported_plan(
    network: &Network,
    rules: &Rules,
    sites: Vec<Site>,
    mut routes: Vec<ImportedRoute>,
    is_measured: bool,
) -> Plan {
    routes.retain(|route| !route.driven.is_empty());
    infer_service(network, rules, &mut routes);

    let mut loads = PassLoads::new(network, rules);
    let mut drivers = Vec::new();
    for route in routes {
        let trips = trip_numbers(network, rules, &sites, &route);
        let ImportedRoute { mut truck, driven } = route;
        for (driven, trip) in driven.iter().zip(trips) {
            let [start, end] = if is_measured {
                measured_times(driven, truck.legs.last())
            } else {
                driven.times.unwrap_or_default()
            };
            let serves = driven.serves == Some(true);
            let load = if serves { loads.take(driven) } else { Kilograms(0.0) };
            truck.legs.push(Leg { arc: driven.arc, trip, serves, start, end, load });
        }
        drivers.push(Driver::new(truck));
    }

    let trucks = if is_measured {
        // A real truck took as long to reload as its track says.
        drivers.into_iter().map(|driver| driver.finish(Seconds(0.0))).collect()
    } else {
        let timed = timing::drive(network, rules, drivers);
        timed.into_iter().map(|truck| with_repeats(network, rules, truck)).collect()
    };
    Plan { trucks, is_measured, ..Plan::empty(sites) }
}

/// Time never runs backwards, and an arc with no times takes none.
fn measured_times(driven: &Driven, previous: Option<&Leg>) -> [Seconds; 2] {
    let earliest = previous.map_or(Seconds(0.0), |leg| leg.end);
    driven.times.map_or([earliest; 2], |times| times.map(|time| time.larger(earliest)))
}

/// Hands out the loads of each road's passes, which differ where the last pass covers fewer lanes.
struct PassLoads {
    /// For each arc, the required arc that it serves.
    required_arcs: Vec<Option<ArcId>>,
    /// For each required arc, the loads of all its passes.
    all: Vec<Vec<Kilograms>>,
    /// The same, less those that have been handed out.
    left: Vec<Vec<Kilograms>>,
    has_rate: bool,
}

impl PassLoads {
    fn new(network: &Network, rules: &Rules) -> Self {
        let mut all = vec![Vec::new(); network.arc_count()];
        for required in network.required_arcs() {
            all[required.arc.index()].extend(rules.loads(network, required));
        }
        Self {
            required_arcs: network.first_required_arcs(),
            left: all.clone(),
            all,
            has_rate: rules.rate.is_some(),
        }
    }

    /// The load of one pass. It uses up the pass that is nearest to the load that the route states,
    /// and a stated load that differs from that pass's is believed.
    fn take(&mut self, driven: &Driven) -> Kilograms {
        let Some(required) = self.required_arcs[driven.arc.index()] else { return Kilograms(0.0) };
        let stated = if self.has_rate { driven.load.filter(|load| load.0 > 0.0) } else { None };
        let difference = |load: Kilograms| stated.map_or(0.0, |stated| (load - stated).0.abs());

        let left = &mut self.left[required.index()];
        let nearest = (0..left.len()).min_by(|&a, &b| difference(left[a]).total_cmp(&difference(left[b])));
        let load = match nearest {
            Some(index) => left.remove(index),
            // The road is served more often than it needs.
            None => self.all[required.index()][0],
        };
        match stated {
            Some(stated) if difference(load) > LOAD_TOLERANCE.0 => stated,
            _ => load,
        }
    }
}

/// A drive along a required arc that may be a pass. The likeliest sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PossiblePass {
    is_at_deadhead_speed: bool,
    /// How far into the route it lies: in seconds, or in metres if the route has no times.
    progress: u64,
    route: usize,
    /// An index into the route's driven arcs.
    index: usize,
    required: ArcId,
}

/// Decides which drives are passes, where the routes do not say.
///
/// Each road gets its passes from the trucks that drive it at a working speed, and among those from
/// the ones that come first.
fn infer_service(network: &Network, rules: &Rules, routes: &mut [ImportedRoute]) {
    let required_arcs = network.first_required_arcs();
    let mut passes_left = vec![0u32; network.arc_count()];
    for required in network.required_arcs() {
        passes_left[required.arc.index()] = required.passes;
    }
    let mut take_pass = |required: ArcId| {
        let left = &mut passes_left[required.index()];
        let was_needed = *left > 0;
        *left = left.saturating_sub(1);
        was_needed
    };

    let mut possible_passes = Vec::new();
    for (route, ImportedRoute { truck, driven }) in routes.iter().enumerate() {
        let mut distance = Metres(0.0);
        for (index, driven) in driven.iter().enumerate() {
            let segment = network.segment_of(driven.arc);
            distance += segment.length;
            let Some(required) = required_arcs[driven.arc.index()] else { continue };
            let may_serve =
                segment.class.is_some_and(|class| !rules.trucks[truck.truck_type].barred.contains(&class));
            if driven.serves == Some(true) {
                take_pass(required);
            } else if driven.serves.is_none() && may_serve {
                possible_passes.push(PossiblePass {
                    is_at_deadhead_speed: is_at_deadhead_speed(network, rules, truck, driven),
                    progress: driven.times.map_or(distance.0, |[start, _]| start.0) as u64,
                    route,
                    index,
                    required,
                });
            }
        }
    }
    possible_passes.sort_unstable();
    for PossiblePass { route, index, required, .. } in possible_passes {
        routes[route].driven[index].serves = Some(take_pass(required));
    }
}

/// Whether a drive took less than the mean of the times to serve and to deadhead its arc.
fn is_at_deadhead_speed(network: &Network, rules: &Rules, truck: &Truck, driven: &Driven) -> bool {
    /// It is a little less than a half, so that rounding decides nothing where the two speeds are equal.
    const NEARLY_HALF: f64 = 0.499;
    let Some([start, end]) = driven.times else { return false };
    let [serving, deadheading] =
        [true, false].map(|serves| rules.driving_time(network, truck.truck_type, driven.arc, serves));
    end - start < (serving + deadheading) * NEARLY_HALF
}

/// The trip of each driven arc, counted from 1.
///
/// Where no trips are stated, a truck with a capacity reloads whenever it has served some road and
/// then stops at a depot.
fn trip_numbers(network: &Network, rules: &Rules, sites: &[Site], route: &ImportedRoute) -> Vec<usize> {
    let has_capacity = rules.trucks[route.truck.truck_type].capacity.is_some();
    let stops_at_a_depot = |before: &Driven, after: &Driven| {
        let node = network.arc(before.arc).to;
        // The stop may show in the time of either arc, and a real reload may be quicker than the rules'.
        let times = before.times.zip(after.times);
        let had_time = times.is_none_or(|([start, _], [_, end])| end - start >= rules.reload * 0.5);
        had_time && sites.iter().any(|site| site.open && site.node == node)
    };
    let mut trip = 1;
    let mut numbers = vec![trip];
    let mut has_served = false;
    for [before, after] in route.driven.array_windows() {
        has_served |= before.serves == Some(true);
        let starts_a_trip = match before.trip.zip(after.trip) {
            Some((trip_before, trip_after)) => trip_before != trip_after,
            None => has_capacity && has_served && stops_at_a_depot(before, after),
        };
        if starts_a_trip {
            trip += 1;
            has_served = false;
        }
        numbers.push(trip);
    }
    numbers
}

/// Runs each trip as often as its cycle asks, as the solver would. A truck whose schedule already
/// repeats some trip is left as it is.
fn with_repeats(network: &Network, rules: &Rules, mut truck: Truck) -> Truck {
    let ranks = Ranks::new(rules, &[]).unwrap_or_default();
    let constraints = Constraints::new(&rules::Given::new(rules, &ranks));
    let has_repeats = truck.runs.len() != truck.trips().count();
    if has_repeats || !constraints.has(Rule::Cycle) {
        return truck;
    }
    let trips: Vec<_> = truck.trips().map(|legs| trip_summary(network, &ranks, legs)).collect();
    let truck_type = TruckType { turnaround: whole_millis(rules.reload), ..TruckType::default() };
    let mut slots = vec![Slot::default(); trips.len()];
    timetable::schedule_cycles(&constraints, &truck_type, trips.iter(), &mut slots);
    for slot in slots {
        let first_run = truck.runs[slot.trip];
        let period = Seconds(slot.period.0 as f64 / 1000.0);
        truck.runs.extend((1..slot.runs).map(|run| first_run.delayed(period * run as f64)));
    }
    Driver::new(truck).finish(rules.reload)
}

/// As much of a trip as the timetable reads: its duration, and which ranks it serves.
fn trip_summary(network: &Network, ranks: &Ranks, legs: &[Leg]) -> RouteSegment {
    let duration = whole_millis(legs[legs.len() - 1].end - legs[0].start);
    let mut summary =
        RouteSegment { stops: 1, travel: Travel::estimated(duration), ..RouteSegment::default() };
    for class in legs.iter().filter(|leg| leg.serves).filter_map(|leg| network.segment_of(leg.arc).class) {
        // Any time above zero marks the rank as served.
        summary.finishes[ranks.of(class, false)] = 1;
    }
    summary
}

/// It rounds down.
fn whole_millis(time: Seconds) -> Millis {
    Millis((time.0 * 1000.0) as i64)
}
