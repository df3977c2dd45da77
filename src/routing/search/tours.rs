//! The routes of a region as linked lists, with running totals that price a move in constant time.

use super::pricing::Pricing;
use super::region::{Region, StopId, WayId};
use crate::graph::Weight;
use crate::problem::{Cost, Load};
use crate::routing::draft::Score;
use crate::routing::gaps::{Entry, Exit, Gaps};

/// How many of its longest deadheads each tour remembers.
const LONG_GAPS: usize = 4;

crate::index_type!(
    /// A route of a region.
    TourId
);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    pub next: StopId,
    pub prev: StopId,
    pub tour: TourId,
    /// `None` off any tour, and at a tour's two ends.
    way: OptionalWay,
    pub entry: Entry,
    pub exit: Exit,
    /// The deadhead to the next stop.
    pub gap: Weight,
}

/// An `Option<WayId>` in one word, which keeps a stop within half a cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionalWay(u32);

impl OptionalWay {
    const NONE: Self = Self(u32::MAX);
}

impl Stop {
    #[inline]
    pub fn way(&self) -> Option<WayId> {
        (self.way != OptionalWay::NONE).then_some(WayId(self.way.0))
    }

    #[inline]
    pub fn is_driven(&self, way: WayId) -> bool {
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
    pub cost: Cost,
}

#[derive(Clone, Copy)]
pub struct Tour {
    pub head: StopId,
    pub tail: StopId,
    pub capacity: Load,
    pub len: u32,
    pub load: Load,
    pub cost: Cost,
    pub price: Cost,
    /// The stops before its longest deadheads. Those pass many tasks that are near neither end.
    pub long_gaps: [StopId; LONG_GAPS],
    /// Whether it has changed since the best plan was last copied.
    pub changed: bool,
}

impl Tour {
    /// The part of the price that is not driving.
    #[inline]
    pub fn surcharge(&self) -> Cost {
        self.price - self.cost
    }
}

pub struct Tours<'a> {
    pub region: &'a Region<'a>,
    pub gaps: &'a Gaps,
    pub pricing: Pricing,
    pub stops: Vec<Stop>,
    /// Out of date while a removal is open.
    pub marks: Vec<Mark>,
    pub tours: Vec<Tour>,
    pub price: Cost,
}

impl<'a> std::ops::Index<StopId> for Tours<'a> {
    type Output = Stop;

    #[inline]
    fn index(&self, stop: StopId) -> &Stop {
        &self.stops[stop.index()]
    }
}

impl<'a> Tours<'a> {
    pub fn new(region: &'a Region<'a>, pricing: Pricing) -> Self {
        let model = region.model;
        let loose = Stop {
            next: StopId(0),
            prev: StopId(0),
            tour: TourId(0),
            way: OptionalWay::NONE,
            entry: Entry(0),
            exit: Exit(0),
            gap: 0,
        };
        let mut all = Self {
            region,
            gaps: &model.gaps,
            pricing,
            stops: vec![loose; region.work.len()],
            marks: vec![Mark::default(); region.work.len() + 2 * region.routes.len()],
            tours: Vec::new(),
            price: Cost::ZERO,
        };
        for (truck, ways) in &region.routes {
            let (tour, (exit, entry)) = (TourId::from(all.tours.len()), model.depots[truck.depot]);
            let (head, tail) = (StopId::from(all.stops.len()), StopId::from(all.stops.len() + 1));
            all.stops.extend([Stop { next: tail, prev: head, tour, entry, exit, ..loose }; 2]);
            all.tours.push(Tour {
                head,
                tail,
                capacity: model.problem.fleet[truck.kind].capacity,
                len: 0,
                load: Load::ZERO,
                cost: Cost::ZERO,
                price: Cost::ZERO,
                long_gaps: [head; LONG_GAPS],
                changed: true,
            });
            let mut last = head;
            for &way in ways {
                let stop = all.set_way(way);
                all.join(last, stop);
                last = stop;
            }
            all.join(last, tail);
            all.recount(tour);
        }
        all
    }

    #[inline]
    pub fn tour(&self, id: TourId) -> &Tour {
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

    /// Sets how a stop is driven. The gaps on either side are the caller's to renew.
    #[inline]
    pub fn set_way(&mut self, id: WayId) -> StopId {
        let way = self.region.way(id);
        let stop = &mut self.stops[way.stop.index()];
        (stop.way, stop.entry, stop.exit) = (OptionalWay(id.0), way.entry, way.exit);
        way.stop
    }

    /// Makes one stop follow another, and returns the deadhead between them.
    #[inline]
    pub fn join(&mut self, from: StopId, to: StopId) -> Cost {
        let gap = self.gaps.get(self[from].exit, self[to].entry);
        let first = &mut self.stops[from.index()];
        (first.next, first.gap) = (to, gap);
        self.stops[to.index()].prev = from;
        gap.into()
    }

    /// Adds to a tour's totals and prices it again.
    #[inline]
    pub fn adjust(&mut self, id: TourId, stops: i32, load: Load, cost: Cost) {
        let tour = &mut self.tours[id.index()];
        tour.len = tour.len.wrapping_add_signed(stops);
        tour.load += load;
        tour.cost += cost;
        let price = self.pricing.route(tour.len, tour.cost, tour.load, tour.capacity);
        self.price += price - tour.price;
        tour.price = price;
    }

    pub fn reprice(&mut self, pricing: Pricing) {
        self.pricing = pricing;
        (0..self.tours.len()).for_each(|tour| self.adjust(TourId::from(tour), 0, Load::ZERO, Cost::ZERO));
    }

    /// Walks a tour and renews its marks, its totals and the tour of each stop.
    pub fn recount(&mut self, id: TourId) {
        let Tour { head, tail, .. } = *self.tour(id);
        let (mut at, mut mark) = (head, Mark::default());
        let mut longest = [(0, head); LONG_GAPS];
        while at != tail {
            let Stop { next, gap, .. } = self[at];
            if gap > longest[0].0 {
                longest[0] = (gap, at);
                for i in 1..LONG_GAPS {
                    if longest[i - 1].0 > longest[i].0 {
                        longest.swap(i - 1, i);
                    }
                }
            }
            mark.place += 1;
            mark.cost += gap.into();
            if let Some(way) = self[next].way() {
                mark.cost += self.region.way(way).cost;
                mark.load += self.region.work[next.index()].load;
            }
            self.stops[next.index()].tour = id;
            self.marks[next.index()] = mark;
            at = next;
        }
        let tour = &mut self.tours[id.index()];
        (tour.len, tour.load, tour.cost) = (mark.place - 1, mark.load, mark.cost);
        (tour.long_gaps, tour.changed) = (longest.map(|(_, stop)| stop), true);
        self.adjust(id, 0, Load::ZERO, Cost::ZERO);
    }

    /// The ways that a tour drives, in order.
    pub fn ways(&self, id: TourId) -> impl Iterator<Item = WayId> {
        let stops = std::iter::successors(Some(self[self.tour(id).head].next), |&stop| Some(self[stop].next));
        stops.map_while(|stop| self[stop].way())
    }

    pub fn score(&self) -> Score {
        let used = self.tours.iter().filter(|tour| tour.len > 0);
        Score::of(self.region.model, used.map(|tour| (tour.load.over(tour.capacity), tour.cost)))
    }

    /// The price of every tour, from its modes alone. Debug builds hold each move against it.
    pub fn price_from_scratch(&self) -> Cost {
        let prices =
            self.region.routes.iter().zip(&self.tours).enumerate().map(|(id, ((truck, _), tour))| {
                let trip = self.region.trip(*truck, &self.ways(TourId::from(id)).collect::<Vec<_>>());
                self.pricing.route(trip.modes.len() as u32, trip.cost, trip.load, tour.capacity)
            });
        prices.sum()
    }
}
