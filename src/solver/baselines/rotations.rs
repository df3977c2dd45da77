//! Tries a closed tour from several starting points, since it matters where a tour is first cut.

use crate::solver::Budget;
use crate::solver::model::ModeId;

/// The tour from at most `max_count` evenly spread starts. Once the budget is over, no more follow
/// the first.
pub fn rotations(tour: &[ModeId], max_count: usize, budget: &Budget) -> impl Iterator<Item = Vec<ModeId>> {
    let starts = (0..tour.len()).step_by(tour.len().div_ceil(max_count).max(1));
    let in_time = starts.take_while(|&start| start == 0 || !budget.is_over());
    in_time.map(|start| [&tour[start..], &tour[..start]].concat())
}
