//! A plan from routes that were made elsewhere. What they leave unsaid is worked out here.

use super::matching::Driven;
use crate::network::Network;
use crate::plan::timing::{self, Driver};
use crate::plan::{Leg, Plan, Run, Storm, Truck};
use crate::problem::TruckType;
use crate::problem::timetable::{self, Slot};
use crate::rules::{Constraints, Millis, Ranks, RouteSegment, Rule, Rules, Site, Travel};
use crate::units::{Kilograms, Measure, Metres, Seconds};

/// A stated load this near the pipeline's is that one, rounded.
const SAME_LOAD: Kilograms = Kilograms(0.01);

pub struct Given {
    /// With no legs yet, and the runs of its schedule if it has one.
    pub truck: Truck,
    pub driven: Vec<Driven>,
}

impl Plan {
    /// With `is_measured` the times are a real truck's, and are not held against the pipeline's speeds.
    pub fn given(
        network: &Network,
        rules: &Rules,
        sites: Vec<Site>,
        mut all: Vec<Given>,
        is_measured: bool,
    ) -> Self {
        all.retain(|given| !given.driven.is_empty());
        guess_service(network, rules, &mut all);
        let mut due = vec![Vec::new(); network.arc_count()];
        network
            .required_arcs()
            .for_each(|required| due[required.arc.index()].extend(rules.loads(network, required)));
        let (required_arcs, mut left) = (network.first_required_arcs(), due.clone());
        let mut load = |driven: &Driven| {
            let Some(required) = required_arcs[driven.arc.index()].filter(|_| driven.serves == Some(true))
            else {
                return Kilograms(0.0);
            };
            let (left, stated) = (
                &mut left[required.index()],
                driven.load.filter(|load| load.0 > 0.0 && rules.rate.is_some()),
            );
            let apart = |load: Kilograms| stated.map_or(0.0, |stated| (load - stated).0.abs());
            let nearest = (0..left.len()).min_by(|&a, &b| apart(left[a]).total_cmp(&apart(left[b])));
            let load = nearest.map_or(due[required.index()][0], |place| left.remove(place));
            stated.filter(|_| apart(load) > SAME_LOAD.0).unwrap_or(load)
        };
        let drivers = all.into_iter().map(|Given { mut truck, driven }| {
            for (own, trip) in driven.iter().zip(trips(network, rules, &sites, &truck, &driven)) {
                let last = truck.legs.last().map_or(Seconds(0.0), |last| last.end);
                let [start, end] = match own.times {
                    Some(times) if is_measured => times.map(|time| time.larger(last)),
                    times => times.unwrap_or([if is_measured { last } else { Seconds(0.0) }; 2]),
                };
                truck.legs.push(Leg {
                    arc: own.arc,
                    trip,
                    serves: own.serves == Some(true),
                    start,
                    end,
                    load: load(own),
                });
            }
            Driver::new(truck)
        });
        let mut trucks = match is_measured {
            true => drivers.map(|driver| driver.finish(Seconds(0.0))).collect(),
            false => timing::drive(network, rules, drivers.collect()),
        };
        let unscheduled = |truck: &&mut Truck| !is_measured && truck.runs.len() == truck.trips().count();
        trucks.iter_mut().filter(unscheduled).for_each(|truck| repeat(network, rules, truck));
        Self { sites, trucks, storm: Storm::default(), is_measured }
    }
}

/// Where a route does not say what it serves, each road gets its passes from the trucks that
/// drive it at a working pace, and then from those that come first.
fn guess_service(network: &Network, rules: &Rules, all: &mut [Given]) {
    let (required_arcs, mut left, mut offers) =
        (network.first_required_arcs(), vec![0u32; network.arc_count()], Vec::new());
    network.required_arcs().for_each(|required| left[required.arc.index()] = required.passes);
    for (index, Given { truck, driven }) in all.iter().enumerate() {
        let mut so_far = Metres(0.0);
        for (place, own) in driven.iter().enumerate() {
            let segment = network.segment_of(own.arc);
            so_far += segment.length;
            let Some(required) = required_arcs[own.arc.index()] else { continue };
            let may_serve =
                segment.class.is_some_and(|class| !rules.trucks[truck.kind].barred.contains(&class));
            let halfway =
                [true, false].map(|serves| rules.driving_time(network, truck.kind, own.arc, serves));
            let is_hurried =
                own.times.is_some_and(|[start, end]| end - start < (halfway[0] + halfway[1]) * 0.499);
            match own.serves {
                Some(true) => left[required.index()] = left[required.index()].saturating_sub(1),
                None if may_serve => offers.push((
                    is_hurried,
                    own.times.map_or(so_far.0, |times| times[0].0) as u64,
                    index,
                    place,
                    required,
                )),
                _ => {}
            }
        }
    }
    offers.sort_unstable();
    for (_, _, truck, place, required) in offers {
        all[truck].driven[place].serves = Some(left[required.index()] > 0);
        left[required.index()] = left[required.index()].saturating_sub(1);
    }
}

/// By leg, from 1. Where no trips are stated, a truck with a load reloads at each depot that it stops at.
fn trips(network: &Network, rules: &Rules, sites: &[Site], truck: &Truck, driven: &[Driven]) -> Vec<usize> {
    let (mut trip, mut has_served) = (1, false);
    let later = driven.windows(2).map(|pair| {
        has_served |= pair[0].serves == Some(true);
        let is_at_a_depot = sites.iter().any(|site| site.open && site.node == network.arc(pair[0].arc).to);
        let had_time = pair[0]
            .times
            .zip(pair[1].times)
            .is_none_or(|(before, after)| after[1] - before[0] >= rules.reload * 0.5);
        let reloads = match pair[0].trip.zip(pair[1].trip) {
            Some((before, after)) => before != after,
            None => rules.trucks[truck.kind].capacity.is_some() && is_at_a_depot && has_served && had_time,
        };
        (trip, has_served) = (trip + usize::from(reloads), has_served && !reloads);
        trip
    });
    std::iter::once(1).chain(later).collect()
}

/// Runs each trip as often as its cycle asks, as a plan of ours would.
fn repeat(network: &Network, rules: &Rules, truck: &mut Truck) {
    let ranks = Ranks::new(rules, &[]).unwrap_or_default();
    let (constraints, millis) =
        (Constraints::new(&crate::rules::Given::new(rules, &ranks)), |time: Seconds| {
            (time.0 * 1000.0) as i64
        });
    if !constraints.has(Rule::Cycle) {
        return;
    }
    let tallies = truck.trips().map(|legs| {
        let drive = Travel::estimated(Millis(millis(legs[legs.len() - 1].end - legs[0].start)));
        let (mut tally, served) = (
            RouteSegment { stops: 1, travel: drive, ..RouteSegment::default() },
            legs.iter().filter(|leg| leg.serves),
        );
        served
            .filter_map(|leg| network.segment_of(leg.arc).class)
            .for_each(|class| tally.finishes[ranks.of(class, false)] = 1);
        tally
    });
    let (tallies, mut slots) = (tallies.collect::<Vec<_>>(), vec![Slot::default(); truck.runs.len()]);
    timetable::schedule_cycles(
        &constraints,
        &TruckType { turnaround: Millis(millis(rules.reload)), ..TruckType::default() },
        tallies.iter(),
        &mut slots,
    );
    let first = truck.runs.clone();
    for (Run { trip, start, end }, slot) in slots.iter().map(|slot| (first[slot.trip], slot)) {
        let delays = (1..slot.runs).map(|run| Seconds(slot.period.0 as f64 / 1000.0) * run as f64);
        truck.runs.extend(delays.map(|delay| Run { trip, start: start + delay, end: end + delay }));
    }
    *truck = Driver::new(truck.clone()).finish(rules.reload);
}
