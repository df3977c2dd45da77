//! The books of a ruled region: a tally for each tour, and a price for each team's day.

use super::cost_evaluator::capped;
use super::linked_trips::{LinkedTrip, LinkedTrips, TripId};
use super::penalty_manager::{Finish, PenaltyManager};
use super::stop_table::{StopId, StopModeId, StopTable};
use crate::problem::timetable::{self, Crew};
use crate::problem::{Cost, TruckType};
use crate::rules::constraints::{Millis, RANKS};
use crate::rules::segment::{RankOrder, RouteSegment, Travel};
use crate::sectors::compactness::{TeamId, Territories};
use crate::solver::depot_usage::DepotUsage;
use crate::solver::score::{RouteEvaluation, Score};

/// One move is not expected to take more than this many typical links off a team's price.
const RELIEF: f64 = 0.5;

/// Where each rank begins and ends on a tour.
#[derive(Clone, Copy)]
struct Bounds {
    first: [u32; RANKS],
    last_stop: [StopId; RANKS],
}

pub struct CostCache<'a> {
    pub rates: PenaltyManager,
    /// By tour.
    pub tallies: Vec<RouteSegment>,
    bounds: Vec<Bounds>,
    /// By team.
    pub prices: Vec<Cost>,
    total: Cost,
    /// By stop, in a ranked model: when it ends.
    clock: Vec<Millis>,
    /// By stop: those parts of the tally up to its end. Out of date while a removal is open.
    pub lasts: Vec<[u32; RANKS]>,
    pub orders: Vec<RankOrder>,
    pub territories: Option<Territories<'a>>,
    /// Counted from where the region began.
    pub sprawl: Cost,
    /// What the teams outside the region take from each yard.
    drawn_elsewhere: DepotUsage,
    pub quota_price: Cost,
}

impl<'a> CostCache<'a> {
    pub fn new(region: &'a StopTable<'a>) -> Self {
        let (model, tours) = (region.model, region.routes.len());
        let stops = |kept: bool| if kept { region.work.len() + 2 * tours } else { 0 };
        Self {
            rates: PenaltyManager::default(),
            tallies: vec![RouteSegment::default(); tours],
            bounds: vec![Bounds { first: [0; RANKS], last_stop: [StopId(0); RANKS] }; tours],
            prices: vec![Cost::ZERO; region.teams.len()],
            total: Cost::ZERO,
            clock: vec![Millis::ZERO; stops(model.ranked)],
            lasts: vec![[0; RANKS]; stops(model.ranked)],
            orders: vec![RankOrder::default(); stops(model.terms.orders_ranks())],
            territories: model.territories().map(|ground| {
                Territories::new(ground, region.teams.iter().map(|team| team.0.of(model).badge))
            }),
            sprawl: Cost::ZERO,
            drawn_elsewhere: DepotUsage::default(),
            quota_price: Cost::ZERO,
        }
    }

    /// Whether no more has left its former teams than may.
    #[inline]
    pub fn is_faithful(&self) -> bool {
        self.territories.as_ref().is_none_or(|territories| territories.may_stray >= 0)
    }

    /// Sprawl weighs as the driving of the last rank does.
    #[inline]
    pub fn sprawl_price(&self, sprawl: Cost) -> Cost {
        Cost(sprawl.0 * self.rates.least_leverage.round() as i64)
    }
}

impl<'a> LinkedTrips<'a> {
    pub fn open_books(&mut self, lateness: f64, drawn_elsewhere: DepotUsage, may_stray: i64) {
        (self.ledger.rates.lateness, self.ledger.drawn_elsewhere) = (lateness, drawn_elsewhere);
        let Some(territories) = &mut self.ledger.territories else { return };
        for route in &self.region.routes {
            route
                .ways
                .iter()
                .flat_map(|&way| self.region.tasks_of(way))
                .for_each(|task| territories.set(task, Some(route.team)));
        }
        territories.may_stray = may_stray;
    }

    #[inline]
    pub fn whole_price(&self) -> Cost {
        self.price
            + self.ledger.total
            + self.ledger.quota_price
            + self.ledger.sprawl_price(self.ledger.sprawl)
    }

    /// An amount of driving as the least that it costs at any of these stops.
    #[inline]
    pub fn levered(&self, driving: Cost, stops: impl Iterator<Item = StopId>) -> Cost {
        if !self.region.model.ruled {
            return driving;
        }
        let rank = stops
            .filter_map(|stop| self.region.work.get(stop.index()))
            .map(|work| usize::from(work.rank))
            .max();
        Cost(
            (driving.0 as f64
                * rank.map_or(self.ledger.rates.least_leverage, |rank| self.ledger.rates.leverage[rank]))
                as i64,
        )
    }

    #[inline]
    pub fn kind(&self, team: TeamId) -> &'a TruckType {
        self.region.teams[team.index()].0.of(self.region.model)
    }

    /// A team's trips, with other tallies in place of some.
    #[inline]
    fn trips<'t>(
        &'t self,
        team: TeamId,
        changed: &'t [(TripId, RouteSegment)],
    ) -> impl Iterator<Item = (&'t RouteSegment, Crew)> + Clone {
        self.region.teams[team.index()].1.clone().map(move |tour| {
            let tally = changed
                .iter()
                .find(|(id, _)| id.index() == tour)
                .map_or(&self.ledger.tallies[tour], |(_, tally)| tally);
            (tally, self.region.routes[tour].crew)
        })
    }

    #[inline]
    pub fn team_price(&self, team: TeamId, changed: &[(TripId, RouteSegment)]) -> Cost {
        self.ledger.rates.price(self.region.model, self.kind(team), self.trips(team, changed))
    }

    /// How far the yards are over their quotas, with other tallies in place of some.
    fn over_quota(&self, changed: &[(TripId, RouteSegment)]) -> Millis {
        let (model, mut usage) = (self.region.model, self.ledger.drawn_elsewhere.clone());
        for (team, (truck, tours)) in self.teams().zip(&self.region.teams).take_while(|_| model.terms.quotas)
        {
            for ((tally, crew), route) in self.trips(team, changed).zip(&self.region.routes[tours.clone()]) {
                usage.add(model, *truck, route.ends[0], tally, crew);
            }
        }
        usage.excess(model)
    }

    #[inline]
    pub fn quota_price(&self, changed: &[(TripId, RouteSegment)]) -> Cost {
        let rates = &self.ledger.rates;
        match self.region.model.terms.quotas {
            true => capped(self.over_quota(changed).0 as f64 * rates.lateness * rates.leverage[0]),
            false => Cost::ZERO,
        }
    }

    fn teams(&self) -> impl Iterator<Item = TeamId> + use<> {
        (0..self.region.teams.len()).map(TeamId::from)
    }

    pub fn rerate(&mut self, rates: PenaltyManager) {
        self.ledger.rates = rates;
        self.teams().for_each(|team| self.book(team));
        self.ledger.quota_price = self.quota_price(&[]);
    }

    /// Brings the books up to date with these tours.
    pub fn rebook(&mut self, tours: impl Iterator<Item = TripId> + Clone) {
        tours.clone().for_each(|tour| self.retally(tour, false));
        tours.for_each(|tour| self.book(self.tour(tour).team));
        self.ledger.quota_price = self.quota_price(&[]);
    }

    fn book(&mut self, team: TeamId) {
        let price = self.team_price(team, &[]);
        self.ledger.total += price - std::mem::replace(&mut self.ledger.prices[team.index()], price);
        let relief = price.min(Cost((RELIEF * self.region.model.typical_link) as i64));
        self.tours[self.region.teams[team.index()].1.clone()]
            .iter_mut()
            .for_each(|tour| tour.relief = relief);
    }

    /// With `marking`, each stop also gets the tally up to its end.
    pub fn retally(&mut self, id: TripId, marking: bool) {
        let (LinkedTrip { head, len, load, drive, profile, .. }, region) = (*self.tour(id), self.region);
        if !region.model.ranked {
            let tally = &mut self.ledger.tallies[id.index()];
            (tally.stops, tally.load, tally.drive) = (len, load, drive);
            return;
        }
        let (mut tally, mut at, ledger) = (RouteSegment::default(), head, &mut self.ledger);
        let (mut bounds, orders_ranks) = (
            Bounds { first: [u32::MAX; RANKS], last_stop: [head; RANKS] },
            region.model.terms.orders_ranks(),
        );
        loop {
            tally.drive += self.stops[at.index()].gap.into();
            at = self.stops[at.index()].next;
            let Some(way) = self.stops[at.index()].way() else { break };
            region.add_to(&mut tally, way, profile);
            ledger.clock[at.index()] = region.model.terms.time(tally.drive);
            bounds.last_stop[usize::from(region.work[at.index()].rank)] = at;
            if orders_ranks {
                bounds.first =
                    std::array::from_fn(|rank| bounds.first[rank].min(tally.last[rank].wrapping_sub(1)));
            }
            if marking {
                ledger.lasts[at.index()] = tally.last;
                ledger.orders.get_mut(at.index()).into_iter().for_each(|order| *order = tally.order);
            }
        }
        (ledger.tallies[id.index()], ledger.bounds[id.index()]) = (tally, bounds);
    }

    /// The stops at which a tour is done with each rank. A task of the next fits there.
    pub fn turning_points(&self, id: TripId) -> impl Iterator<Item = StopId> {
        self.ledger.bounds[id.index()].last_stop.into_iter().filter(|&stop| self[stop].way().is_some())
    }

    /// What a free stop would add after another, overload and territory aside. `None` if it is barred.
    pub fn insertion_price(&self, way: StopModeId, after: StopId) -> Option<Cost> {
        let (region, before, model) = (self.region, &self[after], self.region.model);
        let (LinkedTrip { team, profile, len, .. }, terms) = (*self.tour(before.tour), &model.terms);
        let (own, task) = (region.way(way), model.work_of(region.members[way.index()][0]));
        if !region.teams[team.index()].0.may_do(model, task, region.routes[before.tour.index()].crew.size()) {
            return None;
        }
        let served = model.deadhead(before.exit, own.entry, profile) + region.drive(way, profile);
        let detour: Travel =
            served + model.deadhead(own.exit, self[before.next].entry, profile) - before.gap.into();
        let mut tally = self.ledger.tallies[before.tour.index()];
        let unpaid = if len == 0 { tally.drive.cost } else { Cost::ZERO };
        tally.stops += 1;
        tally.load += task.load;
        tally.drive += detour;
        if model.ranked {
            let now = if before.way().is_some() { self.ledger.clock[after.index()] } else { Millis::ZERO };
            if terms.orders_ranks() {
                self.insert_in_order(&mut tally, before.tour, task.rank, task.decimetres, now);
            }
            for last in tally.last.iter_mut().filter(|last| i64::from(**last) > now.0) {
                *last = RouteSegment::stamp(Millis((*last).into()) + terms.time(detour));
            }
            tally.last[task.rank] = tally.last[task.rank].max(RouteSegment::stamp(now + terms.time(served)));
        }
        let changed = [(before.tour, tally)];
        let (now, then) = (
            self.ledger.prices[team.index()] + self.ledger.quota_price,
            self.team_price(team, &changed) + self.quota_price(&changed),
        );
        Some(unpaid + detour.cost + then - now)
    }

    /// Whatever lower rank it overtakes is taken to lie evenly in time.
    fn insert_in_order(
        &self,
        tally: &mut RouteSegment,
        tour: TripId,
        rank: usize,
        decimetres: u32,
        now: Millis,
    ) {
        let (terms, now) = (&self.region.model.terms, now.0 as f64);
        let due_until = |rank: usize| {
            (0..RANKS)
                .filter(|&other| terms.after[rank] >> other & 1 == 1)
                .map(|other| tally.last[other])
                .max()
                .unwrap_or(0)
        };
        let mut order = tally.order;
        for lower in (0..RANKS).filter(|&lower| terms.after[lower] >> rank & 1 == 1) {
            let from = f64::from(self.ledger.bounds[tour.index()].first[lower].max(due_until(lower)));
            let overtaken = ((now - from) / (f64::from(tally.last[lower]) - from).max(1.0)).clamp(0.0, 1.0);
            order.in_turn[lower] -= (f64::from(order.in_turn[lower]) * overtaken).ceil() as u32;
        }
        order.served[rank] = order.served[rank].saturating_add(decimetres);
        if f64::from(due_until(rank)) <= now {
            order.in_turn[rank] = order.in_turn[rank].saturating_add(decimetres);
        }
        tally.order = order;
    }

    pub fn finishes(&self) -> Vec<Finish> {
        let mut finishes = Vec::new();
        for team in self.teams() {
            timetable::assess(
                &self.region.model.terms,
                self.kind(team),
                self.trips(team, &[]),
                |what, time| finishes.push((what, time)),
            );
        }
        finishes
    }

    fn standing(&self, team: TeamId) -> RouteEvaluation {
        RouteEvaluation::of(self.region.model, self.kind(team), self.trips(team, &[]))
    }

    pub fn late_teams(&self) -> usize {
        let terms = &self.region.model.terms;
        let unbalanced = (terms.balance.is_some() || terms.quotas) && self.ruled_score().late > Millis::ZERO;
        self.teams().filter(|&team| unbalanced || self.standing(team).breach.late > Millis::ZERO).count()
    }

    pub fn ruled_score(&self) -> Score {
        let score =
            Score::of(self.region.model, self.teams().map(|team| self.standing(team)), self.ledger.sprawl);
        Score { late: score.late + self.over_quota(&[]), ..score }
    }

    /// Whether a price is that of every team, from its modes alone. Debug builds hold each move against it.
    pub fn books_agree(&self, predicted: Cost) -> bool {
        let (region, model) = (self.region, self.region.model);
        let trip = |tour: usize| {
            region.trip(&region.routes[tour], &self.ways(TripId::from(tour)).collect::<Vec<_>>())
        };
        let trips: Vec<_> = (0..self.tours.len()).map(trip).collect();
        let (mut price, mut sprawl) = (self.price_from_scratch(), Cost::ZERO);
        for (truck, tours) in region.teams.iter().filter(|_| model.ruled) {
            let own = &trips[tours.clone()];
            price += self.ledger.rates.price(
                model,
                truck.of(model),
                own.iter().map(|trip| (&trip.tally, trip.crew)),
            );
            if let Some(ground) = model.territories() {
                sprawl += ground.sprawl(
                    truck.of(model).badge,
                    own.iter().flat_map(|trip| &trip.modes).map(|&mode| model.task_of(mode)),
                );
                sprawl -= ground.sprawl(
                    truck.of(model).badge,
                    region.routes[tours.clone()]
                        .iter()
                        .flat_map(|route| &route.ways)
                        .flat_map(|&way| region.tasks_of(way)),
                );
            }
        }
        // Times on a trip that cannot be driven are clipped, and do not add up.
        let is_drivable = trips.iter().all(|trip| trip.tally.drive.cost < crate::graph::UNREACHABLE.into());
        !is_drivable || predicted == price + self.quota_price(&[]) + self.ledger.sprawl_price(sprawl)
    }
}
