//! Prices a re-linking under every rule. A piece that stays with the same kind of truck is priced
//! in constant time. Any other is walked, and a long walk is allowed only now and then.

use super::splice::{Piece, Rebuilt};
use crate::problem::TaskId;
use crate::rules::{Cost, Millis, RouteSegment, Rule};
use crate::sectors::compactness::TeamId;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{StopId, StopModeId};

/// Up to this many tasks may always change hands. More must be saved up for, at this many a try.
const SMALL_TRADE: usize = 24;
const SAVED_PER_TRY: usize = 1;
/// Walking a task is this many times cheaper than moving a border over it.
const WALKS_PER_TRANSFER: usize = 10;

#[derive(Default)]
pub struct ConstrainedSplice {
    trip_totals: Vec<(TripId, RouteSegment)>,
    handed: Vec<(TaskId, TeamId, TeamId)>,
    savings: usize,
}

impl ConstrainedSplice {
    /// If the tours may be rebuilt, hands over the territory and returns the whole price to come.
    pub fn agree(&mut self, tours: &mut LinkedTrips, rebuilt: &[Rebuilt], allowance: Cost) -> Option<Cost> {
        self.savings = (self.savings + SAVED_PER_TRY).min(tours.region.model.modes.len());
        self.trip_totals.clear();
        let (mut change, mut crossing) = (Cost::ZERO, 0);
        for &(id, pieces) in rebuilt {
            let (tour, totals) = (tours.tour(id), self.totals(tours, id, pieces)?);
            change += tours.evaluator.route(totals.stops, totals.travel.cost, totals.load, tour.capacity)
                - tour.price;
            crossing += pieces
                .iter()
                .filter(|piece| team_of(tours, piece) != tour.team)
                .map(|piece| stops_in(tours, piece))
                .sum::<usize>();
            self.trip_totals.push((id, totals));
        }
        let mut teams = rebuilt.iter().map(|&(id, _)| tours.tour(id).team);
        let (first, second) = (teams.next(), teams.next());
        for team in first.into_iter().chain(second.filter(|_| second != first)) {
            change += tours.team_price(team, &self.trip_totals) - tours.cache.prices[team.index()];
        }
        change += tours.quota_price(&self.trip_totals) - tours.cache.quota_price;
        let joints = rebuilt.iter().flat_map(|(_, pieces)| *pieces).map(|piece| piece.after);
        let ceiling = tours.whole_price() + tours.levered(allowance, joints);
        if let Some(compactness) = tours.region.model.territories().filter(|_| crossing > 0) {
            let is_hopeless = tours.whole_price() + change
                > ceiling + tours.cache.sprawl_price(compactness.max_repair_gain());
            if is_hopeless || (crossing > SMALL_TRADE && crossing > self.savings) {
                return None;
            }
            return self.hand_over(tours, rebuilt, ceiling - change).then(|| tours.whole_price() + change);
        }
        Some(tours.whole_price() + change).filter(|&price| price <= ceiling)
    }

    fn spend(&mut self, tasks: usize) -> Option<()> {
        self.savings = self.savings.checked_sub(if tasks > SMALL_TRADE { tasks } else { 0 })?;
        Some(())
    }

    fn totals(&mut self, tours: &LinkedTrips, id: TripId, pieces: &[Piece]) -> Option<RouteSegment> {
        let (region, model, tour) = (tours.region, tours.region.model, tours.tour(id));
        let (kind, crew) = (tours.kind(tour.team), region.routes[id.index()].crew.size());
        let (mut totals, mut at) = (RouteSegment::default(), tours[tour.head].exit);
        for piece in pieces.iter().filter(|piece| piece.after != piece.through) {
            let from = tours[piece.after].tour;
            if model.problem.has_trucks_underway && from != id && opens_a_day(tours, piece) {
                return None;
            }
            let own_kind = tours.kind(tours.tour(from).team);
            let (truck, own_truck) =
                (region.teams[tour.team.index()].0, region.teams[tours.tour(from).team.index()].0);
            let is_alike = own_kind.profile == kind.profile
                && (!model.constraints.has(Rule::Districts) || truck.depot == own_truck.depot)
                && (std::ptr::eq(own_kind, kind)
                    || (!own_kind.has_pins
                        && kind.barred_classes.iter().all(|class| own_kind.barred_classes.contains(class))))
                && region.routes[from.index()].crew.size() * own_kind.trucks_abreast
                    <= crew * kind.trucks_abreast;
            if is_alike {
                totals.travel += model.deadhead(at, tours[tours[piece.after].next].entry, tour.profile);
                Self::append(tours, &mut totals, piece);
                at = tours[piece.through].exit;
                continue;
            }
            self.spend(stops_in(tours, piece) / WALKS_PER_TRANSFER)?;
            for way in ways(tours, piece) {
                if !region.tasks_of(way).all(|task| truck.may_do(model, model.problem.task(task), crew)) {
                    return None;
                }
                totals.travel += model.deadhead(at, region.way(way).entry, tour.profile);
                region.add_to(&mut totals, way, tour.profile);
                at = region.way(way).exit;
            }
        }
        totals.travel += model.deadhead(at, tours[tour.tail].entry, tour.profile);
        Some(totals)
    }

    #[inline]
    fn append(tours: &LinkedTrips, totals: &mut RouteSegment, piece: &Piece) {
        let (from, to, cache) = (tours.mark(piece.after), tours.mark(piece.through), &tours.cache);
        let (model, start) = (tours.region.model, from.travel + tours.metric.travel(tours[piece.after].gap));
        let (stops, load, travel) = (to.place - from.place, to.load - from.load, to.travel - start);
        if !model.tracks_ranks {
            (totals.stops, totals.load, totals.travel) =
                (totals.stops + stops, totals.load + load, totals.travel + travel);
            return;
        }
        let (before, after, start) = (piece.after.index(), piece.through.index(), start.duration);
        let last = cache.lasts[after].map(|last| Millis(last.into()).over(start).0 as u32);
        let order =
            cache.orders.get(after).map(|order| order.since(&cache.orders[before])).unwrap_or_default();
        totals.append(&model.constraints, &RouteSegment { stops, load, travel, finishes: last, order });
    }

    /// Moves the borders, and leaves them there if the whole price then stays under the ceiling.
    fn hand_over(&mut self, tours: &mut LinkedTrips, rebuilt: &[Rebuilt], ceiling: Cost) -> bool {
        self.handed.clear();
        for &(id, pieces) in rebuilt {
            let to = tours.tour(id).team;
            for (piece, from) in
                pieces.iter().map(|piece| (piece, team_of(tours, piece))).filter(|&(_, from)| from != to)
            {
                self.handed.extend(
                    ways(tours, piece)
                        .flat_map(|way| tours.region.tasks_of(way))
                        .map(|task| (task, from, to)),
                );
            }
        }
        if self.spend(self.handed.len()).is_none() {
            self.savings = 0;
            return false;
        }
        let price = tours.whole_price();
        let Some(territories) = &mut tours.cache.territories else { return false };
        let change =
            self.handed.iter().map(|&(task, from, to)| territories.transfer(task, Some(from), to)).sum();
        let agreed = price + tours.cache.sprawl_price(change) <= ceiling && tours.cache.is_faithful();
        match &mut tours.cache.territories {
            Some(territories) if !agreed => {
                self.handed.iter().for_each(|&(task, from, _)| territories.set(task, Some(from)))
            }
            _ => tours.cache.compactness_penalty += change,
        }
        agreed
    }
}

/// What a truck has already driven stays on its first trip.
fn opens_a_day(tours: &LinkedTrips, piece: &Piece) -> bool {
    let (region, first) = (tours.region, tours[tours[piece.after].next].way());
    first.is_some_and(|way| region.model.task_in(region.members[way.index()][0]).is_past)
}

fn team_of(tours: &LinkedTrips, piece: &Piece) -> TeamId {
    tours.tour(tours[piece.after].tour).team
}

fn stops_in(tours: &LinkedTrips, piece: &Piece) -> usize {
    (tours.mark(piece.through).place - tours.mark(piece.after).place) as usize
}

fn ways<'t>(tours: &'t LinkedTrips, piece: &Piece) -> impl Iterator<Item = StopModeId> + use<'t> {
    let stops = std::iter::successors(Some(tours[piece.after].next), |&stop: &StopId| Some(tours[stop].next));
    stops.take(stops_in(tours, piece)).filter_map(|stop| tours[stop].way())
}
