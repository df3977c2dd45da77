//! The totals of a stretch of a route. Those of two stretches join in constant time, which is
//! what lets the solver price a move without walking the route.

use super::{Constraints, Load, Millis, RANKS, Travel};

/// How much of each rank a stretch serves, and how much of that is in the right order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RankOrder {
    /// By rank, in decimetres.
    pub served: [u32; RANKS],
    /// By rank: the decimetres that are not followed by service of a rank that should come first.
    pub in_order: [u32; RANKS],
}

impl RankOrder {
    #[inline]
    pub fn serve(&mut self, constraints: &Constraints, rank: usize, decimetres: u32) {
        for (in_order, after) in self.in_order.iter_mut().zip(constraints.class_order.after) {
            let came_too_early = after >> rank & 1 == 1;
            *in_order = if came_too_early { 0 } else { *in_order };
        }
        self.served[rank] = self.served[rank].saturating_add(decimetres);
        self.in_order[rank] = self.in_order[rank].saturating_add(decimetres);
    }

    #[inline]
    pub fn append(&mut self, constraints: &Constraints, later: &Self) {
        let served_later = (0..RANKS).fold(0, |ranks, rank| ranks | u8::from(later.served[rank] > 0) << rank);
        for rank in 0..RANKS {
            let came_too_early = constraints.class_order.after[rank] & served_later != 0;
            let kept = if came_too_early { 0 } else { self.in_order[rank] };
            self.in_order[rank] = kept.saturating_add(later.in_order[rank]);
            self.served[rank] = self.served[rank].saturating_add(later.served[rank]);
        }
    }

    /// The totals of the stretch that was appended to `earlier` to make this one.
    #[inline]
    pub fn since(&self, earlier: &Self) -> Self {
        let served = std::array::from_fn(|rank| self.served[rank] - earlier.served[rank]);
        let in_order = std::array::from_fn(|rank| self.in_order[rank].min(served[rank]));
        Self { served, in_order }
    }
}

/// One task, as it is served in one of its modes.
#[derive(Clone, Copy)]
pub struct Service {
    pub load: Load,
    pub rank: usize,
    pub decimetres: u32,
    pub travel: Travel,
}

/// The totals of a stretch of one trip. The default is the empty stretch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RouteSegment {
    /// Zero if it serves nothing. Otherwise it may be fewer than its tasks, since a subproblem folds several into one stop.
    pub stops: u32,
    pub load: Load,
    pub travel: Travel,
    /// By rank: the milliseconds from the start of the segment to the end of its last task of that
    /// rank, or 0 if it has none.
    pub finishes: [u32; RANKS],
    pub order: RankOrder,
}

impl RouteSegment {
    /// A time as `finishes` holds it. It is at least 1, since 0 stands for no task.
    #[inline]
    pub fn finish_at(time: Millis) -> u32 {
        time.0.clamp(1, u32::MAX.into()) as u32
    }

    #[inline]
    pub fn serve(&mut self, constraints: &Constraints, service: Service) {
        self.stops += 1;
        self.load += service.load;
        self.travel += service.travel;
        self.finishes[service.rank] = Self::finish_at(self.travel.duration);
        if constraints.orders_ranks() {
            self.order.serve(constraints, service.rank, service.decimetres);
        }
    }

    #[inline]
    pub fn append(&mut self, constraints: &Constraints, later: &Self) {
        let start = self.travel.duration.0.min(u32::MAX.into()) as u32;
        for (finish, later_finish) in self.finishes.iter_mut().zip(later.finishes) {
            *finish = if later_finish > 0 { start.saturating_add(later_finish) } else { *finish };
        }
        self.stops += later.stops;
        self.load += later.load;
        self.travel += later.travel;
        if constraints.orders_ranks() {
            self.order.append(constraints, &later.order);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn two_joined_segments_equal_one_walk_over_both(
            tasks in prop::collection::vec((0..3usize, 1..500u32, 1..9000i64), 0..12),
            cut in 0..12usize,
        ) {
            let mut constraints = Constraints::default();
            constraints.class_order.after[1] = 0b001;
            constraints.class_order.after[2] = 0b011;
            let walk = |tasks: &[(usize, u32, i64)]| {
                let mut segment = RouteSegment::default();
                for &(rank, decimetres, millis) in tasks {
                    let travel = Travel::estimated(Millis(millis));
                    segment.serve(&constraints, Service { load: Load(millis), rank, decimetres, travel });
                }
                segment
            };
            let (early, late) = tasks.split_at(cut.min(tasks.len()));
            let mut joined = walk(early);
            joined.append(&constraints, &walk(late));
            prop_assert_eq!(joined, walk(&tasks));
        }
    }
}
