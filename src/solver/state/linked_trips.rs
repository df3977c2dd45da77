//! The routes of a region as linked lists, with running totals that price a move in constant time.

use super::cost_cache::CostCache;
use super::cost_evaluator::CostEvaluator;
use super::stop_table::{StopId, StopModeId, StopTable};
use crate::graph::PathWeight;
use crate::rules::{Cost, Load, Metric, Travel};
use crate::sectors::compactness::TeamId;
use crate::solver::distance_oracle::{DistanceOracle, Entry, Exit};
use crate::solver::score::Score;

/// How many of its longest deadheads each tour remembers.
const LONG_GAPS: usize = 4;

crate::index_type!(
    /// A route of a region.
    TripId
);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    pub next: StopId,
    pub prev: StopId,
    pub tour: TripId,
    /// `None` off any tour, and at a tour's two ends.
    way: OptionalWay,
    pub entry: Entry,
    pub exit: Exit,
    /// The deadhead to the next stop.
    pub gap: PathWeight,
}

/// An `Option<WayId>` in one word, which keeps a stop within half a cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionalWay(u32);

impl OptionalWay {
    const NONE: Self = Self(u32::MAX);
}

impl Stop {
    #[inline]
    pub fn way(&self) -> Option<StopModeId> {
        (self.way != OptionalWay::NONE).then_some(StopModeId(self.way.0))
    }

    #[inline]
    pub fn gap_cost(&self) -> Cost {
        self.gap.weight().into()
    }

    #[inline]
    pub fn is_driven(&self, way: StopModeId) -> bool {
        self.way.0 == way.0
    }

    pub fn take_off(&mut self) {
        self.way = OptionalWay::NONE;
    }
}

/// A tour's totals up to the end of a stop.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub place: u32,
    pub load: Load,
    pub travel: Travel,
}

#[derive(Clone, Copy)]
pub struct LinkedTrip {
    pub head: StopId,
    pub tail: StopId,
    pub capacity: Load,
    pub team: TeamId,
    pub profile: usize,
    pub len: u32,
    pub load: Load,
    pub travel: Travel,
    /// What it costs on its own. The ledger has the price of its team's day.
    pub price: Cost,
    /// The most that one move is expected to take off its team's price.
    pub relief: Cost,
    /// The stops before its longest deadheads. Those pass many tasks that are near neither end.
    pub long_gaps: [StopId; LONG_GAPS],
    /// Whether it has changed since the best plan was last copied.
    pub changed: bool,
}

impl LinkedTrip {
    /// The part of the price that is not driving.
    #[inline]
    pub fn surcharge(&self) -> Cost {
        self.price - self.travel.cost + self.relief
    }
}

pub struct LinkedTrips<'a> {
    pub region: &'a StopTable<'a>,
    /// Those of the first profile, which are good enough to sift moves with.
    gaps: &'a DistanceOracle,
    pub metric: Metric,
    pub evaluator: CostEvaluator,
    pub stops: Vec<Stop>,
    /// Out of date while a removal is open.
    pub marks: Vec<Mark>,
    pub tours: Vec<LinkedTrip>,
    pub price: Cost,
    pub cache: CostCache<'a>,
}

impl<'a> std::ops::Index<StopId> for LinkedTrips<'a> {
    type Output = Stop;

    #[inline]
    fn index(&self, stop: StopId) -> &Stop {
        &self.stops[stop.index()]
    }
}

impl<'a> LinkedTrips<'a> {
    pub fn new(region: &'a StopTable<'a>, evaluator: CostEvaluator) -> Self {
        let model = region.model;
        let loose = Stop {
            next: StopId(0),
            prev: StopId(0),
            tour: TripId(0),
            way: OptionalWay::NONE,
            entry: Entry(0),
            exit: Exit(0),
            gap: PathWeight::ZERO,
        };
        let mut all = Self {
            region,
            gaps: &model.distances[0],
            metric: model.metric,
            cache: CostCache::new(region),
            evaluator,
            stops: vec![loose; region.work.len()],
            marks: vec![Mark::default(); region.work.len() + 2 * region.routes.len()],
            tours: Vec::new(),
            price: Cost::ZERO,
        };
        for route in &region.routes {
            let (tour, kind) =
                (TripId::from(all.tours.len()), region.teams[route.team.index()].0.spec(model));
            let (exit, entry) = (model.depots[route.ends[0]].leave, model.depots[route.ends[1]].arrive);
            let (head, tail) = (StopId::from(all.stops.len()), StopId::from(all.stops.len() + 1));
            all.stops.extend([Stop { next: tail, prev: head, tour, entry, exit, ..loose }; 2]);
            all.tours.push(LinkedTrip {
                head,
                tail,
                capacity: kind.capacity,
                team: route.team,
                profile: kind.profile,
                relief: Cost::ZERO,
                len: 0,
                load: Load::ZERO,
                travel: Travel::default(),
                price: Cost::ZERO,
                long_gaps: [head; LONG_GAPS],
                changed: true,
            });
            let mut last = head;
            for &way in &route.ways {
                let stop = all.set_way(way);
                all.stops[stop.index()].tour = tour;
                all.join(last, stop);
                last = stop;
            }
            all.join(last, tail);
            all.recount(tour);
        }
        all
    }

    #[inline]
    pub fn tour(&self, id: TripId) -> &LinkedTrip {
        &self.tours[id.index()]
    }

    #[inline]
    pub fn mark(&self, stop: StopId) -> &Mark {
        &self.marks[stop.index()]
    }

    #[inline(always)]
    pub fn gap(&self, from: Exit, to: Entry) -> Cost {
        self.gaps.get(from, to).into()
    }

    #[inline(always)]
    pub fn floor(&self, from: Exit, to: Entry) -> Cost {
        self.region.model.landmarks.lower_bound(from, to)
    }

    /// The gap, or a bound under it if even that is more than `most`.
    #[inline(always)]
    pub fn gap_up_to(&self, most: Cost, from: Exit, to: Entry) -> Cost {
        Some(self.floor(from, to)).filter(|&floor| floor > most).unwrap_or_else(|| self.gap(from, to))
    }

    /// Sets how a stop is driven. The gaps on either side are the caller's to renew.
    #[inline]
    pub fn set_way(&mut self, id: StopModeId) -> StopId {
        let way = self.region.way(id);
        let stop = &mut self.stops[way.stop.index()];
        (stop.way, stop.entry, stop.exit) = (OptionalWay(id.0), way.entry, way.exit);
        way.stop
    }

    /// Makes one stop follow another, and returns the deadhead between them.
    #[inline]
    pub fn join(&mut self, from: StopId, to: StopId) -> Travel {
        let (exit, entry, model) = (self[from].exit, self[to].entry, self.region.model);
        let gap = match model.has_side_constraints {
            true => model.distances[self.tour(self[from].tour).profile].path_weight(exit, entry),
            false => PathWeight::new(self.gaps.get(exit, entry), 0),
        };
        let first = &mut self.stops[from.index()];
        (first.next, first.gap) = (to, gap);
        self.stops[to.index()].prev = from;
        self.metric.travel(gap)
    }

    /// Adds to a tour's totals and prices it again.
    #[inline]
    pub fn adjust(&mut self, id: TripId, stops: i32, load: Load, travel: Travel) {
        let tour = &mut self.tours[id.index()];
        tour.len = tour.len.wrapping_add_signed(stops);
        tour.load += load;
        tour.travel += travel;
        let price = self.evaluator.route(tour.len, tour.travel.cost, tour.load, tour.capacity);
        self.price += price - tour.price;
        tour.price = price;
    }

    pub fn reprice(&mut self, evaluator: CostEvaluator) {
        self.evaluator = evaluator;
        (0..self.tours.len())
            .for_each(|tour| self.adjust(TripId::from(tour), 0, Load::ZERO, Travel::default()));
    }

    /// Walks a tour and renews its marks, its totals and the tour of each stop.
    pub fn recount(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.tour(id);
        if self.region.model.distances.len() > 1 {
            self.adopt(id);
        }
        let (mut at, mut mark) = (head, Mark::default());
        let mut longest = [(0, head); LONG_GAPS];
        while at != tail {
            let Stop { next, gap, .. } = self[at];
            if gap.weight() > longest[0].0 {
                longest[0] = (gap.weight(), at);
                for i in 1..LONG_GAPS {
                    if longest[i - 1].0 > longest[i].0 {
                        longest.swap(i - 1, i);
                    }
                }
            }
            mark.place += 1;
            mark.travel += self.metric.travel(gap);
            if let Some(way) = self[next].way() {
                mark.travel += self.region.travel(way, profile);
                mark.load += self.region.work[next.index()].load;
            }
            self.stops[next.index()].tour = id;
            self.marks[next.index()] = mark;
            at = next;
        }
        let tour = &mut self.tours[id.index()];
        (tour.len, tour.load, tour.travel) = (mark.place - 1, mark.load, mark.travel);
        (tour.long_gaps, tour.changed) = (longest.map(|(_, stop)| stop), true);
        self.adjust(id, 0, Load::ZERO, Travel::default());
        if self.region.model.has_side_constraints {
            self.retally(id, true);
        }
    }

    /// Renews the deadhead after each stop that came from a truck that drives differently.
    fn adopt(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.tour(id);
        let mut at = self[head].next;
        while at != tail {
            if self.tour(self[at].tour).profile != profile {
                self.stops[at.index()].tour = id;
                self.join(at, self[at].next);
            }
            at = self[at].next;
        }
    }

    /// The ways that a tour drives, in order.
    pub fn ways(&self, id: TripId) -> impl Iterator<Item = StopModeId> {
        let stops = std::iter::successors(Some(self[self.tour(id).head].next), |&stop| Some(self[stop].next));
        stops.map_while(|stop| self[stop].way())
    }

    pub fn score(&self) -> Score {
        if self.region.model.has_side_constraints {
            return self.ruled_score();
        }
        let used = self.tours.iter().filter(|tour| tour.len > 0);
        used.fold(Score::default(), |score, tour| Score {
            overload: score.overload + tour.load.over(tour.capacity),
            total: score.total + tour.travel.cost + self.evaluator.route_cost,
            ..score
        })
    }

    /// The price of every tour, from its modes alone. Debug builds hold each move against it.
    pub fn price_from_scratch(&self) -> Cost {
        let prices = self.region.routes.iter().zip(&self.tours).enumerate().map(|(id, (route, tour))| {
            let trip = self.region.trip(route, &self.ways(TripId::from(id)).collect::<Vec<_>>());
            self.evaluator.route(
                trip.modes.len() as u32,
                trip.totals.travel.cost,
                trip.totals.load,
                tour.capacity,
            )
        });
        prices.sum()
    }
}
