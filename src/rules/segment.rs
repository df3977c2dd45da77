//! The totals of a stretch of driving. Those of two stretches join in constant time.

use super::constraints::{Constraints, RANKS};
use super::measures::{Load, Millis, Travel};
use crate::problem::Task;

/// By rank: the decimetres served, and those of them that no rank due before has yet followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RankOrder {
    pub served: [u32; RANKS],
    pub in_turn: [u32; RANKS],
}

impl RankOrder {
    #[inline]
    pub fn serve(&mut self, constraints: &Constraints, rank: usize, decimetres: u32) {
        for (in_turn, after) in self.in_turn.iter_mut().zip(constraints.after) {
            *in_turn = if after >> rank & 1 == 1 { 0 } else { *in_turn };
        }
        self.served[rank] = self.served[rank].saturating_add(decimetres);
        self.in_turn[rank] = self.in_turn[rank].saturating_add(decimetres);
    }

    #[inline]
    pub fn append(&mut self, constraints: &Constraints, later: &Self) {
        let present = (0..RANKS).fold(0, |ranks, rank| ranks | u8::from(later.served[rank] > 0) << rank);
        for rank in 0..RANKS {
            let kept = if constraints.after[rank] & present == 0 { self.in_turn[rank] } else { 0 };
            self.in_turn[rank] = kept.saturating_add(later.in_turn[rank]);
            self.served[rank] = self.served[rank].saturating_add(later.served[rank]);
        }
    }

    /// What was added to an earlier total to make this one.
    #[inline]
    pub fn since(&self, earlier: &Self) -> Self {
        let served = std::array::from_fn(|rank| self.served[rank] - earlier.served[rank]);
        Self { served, in_turn: std::array::from_fn(|rank| self.in_turn[rank].min(served[rank])) }
    }

    pub fn upgraded(&self) -> i64 {
        self.served.iter().zip(self.in_turn).map(|(served, in_turn)| i64::from(served - in_turn)).sum()
    }

    /// All but the rank that is served most.
    pub fn mixed_in(&self) -> i64 {
        let served = self.served.map(i64::from);
        served.iter().sum::<i64>() - served.iter().max().unwrap_or(&0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RouteSegment {
    pub stops: u32,
    pub load: Load,
    pub travel: Travel,
    /// By rank: the milliseconds to the end of its last task, or 0 with none.
    pub last: [u32; RANKS],
    pub order: RankOrder,
}

impl RouteSegment {
    /// A moment as `last` holds it.
    #[inline]
    pub fn stamp(time: Millis) -> u32 {
        time.0.clamp(1, u32::MAX.into()) as u32
    }

    #[inline]
    pub fn serve(&mut self, constraints: &Constraints, task: &Task, service: Travel) {
        self.stops += 1;
        self.load += task.load;
        self.travel += service;
        self.last[task.rank] = Self::stamp(self.travel.duration);
        if constraints.orders_ranks() {
            self.order.serve(constraints, task.rank, task.decimetres);
        }
    }

    #[inline]
    pub fn append(&mut self, constraints: &Constraints, later: &Self) {
        let start = self.travel.duration.0.min(u32::MAX.into()) as u32;
        for (last, own) in self.last.iter_mut().zip(later.last) {
            *last = if own > 0 { start.saturating_add(own) } else { *last };
        }
        self.stops += later.stops;
        self.load += later.load;
        self.travel += later.travel;
        if constraints.orders_ranks() {
            self.order.append(constraints, &later.order);
        }
    }

    /// The shortest cycle among the ranks that it serves.
    pub fn cycle(&self, constraints: &Constraints) -> Millis {
        let served = constraints.cycles.iter().zip(self.last).filter(|&(_, last)| last > 0);
        served.map(|(&cycle, _)| cycle).min().unwrap_or(Millis::NEVER)
    }
}
