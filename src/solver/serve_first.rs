//! Moves each pass to the first time that its trip drives the road.
//!
//! The links that are driven stay the same. Only the step that does the serving changes.

use super::model::Model;
use super::routes::{DrivenTrip, Step};
use crate::graph::LinkId;
use rustc_hash::FxHashMap;

/// A bit for each rank.
type RankSet = u8;

/// Changes one truck's trips. A pass stays where it is if a rank that must come first is still to be served.
pub fn serve_on_first_drive(model: &Model, trips: &mut [DrivenTrip]) {
    let mut served_later = 0;
    for trip in trips.iter_mut().rev() {
        let ranks_after = ranks_after_each_step(model, &trip.steps, &mut served_later);
        advance_passes(model, &mut trip.steps, &ranks_after);
    }
}

/// By step: the ranks that the truck serves after it. `served_later` has those of the later trips,
/// and gains those of this one.
fn ranks_after_each_step(model: &Model, steps: &[Step], served_later: &mut RankSet) -> Vec<RankSet> {
    let mut ranks_after = vec![0; steps.len()];
    for (position, step) in steps.iter().enumerate().rev() {
        ranks_after[position] = *served_later;
        if let Some((task, _)) = step.task {
            *served_later |= 1 << model.problem.task(task).rank;
        }
    }
    ranks_after
}

fn advance_passes(model: &Model, steps: &mut [Step], ranks_after: &[RankSet]) {
    let movable = movable_passes(model, steps);
    for position in 0..steps.len() {
        if steps[position].task.is_some() {
            continue;
        }
        let Some(candidates) = movable.get(&steps[position].link) else { continue };
        let may_be_served_here = |candidate: usize| {
            steps[candidate].task.is_some_and(|(task, _)| {
                let must_come_first = model.constraints.class_order.after[model.problem.task(task).rank];
                must_come_first & ranks_after[position] == 0
            })
        };
        if let Some(&later) = candidates.iter().find(|&&later| later > position && may_be_served_here(later))
        {
            steps[position].task = steps[later].task.take();
        }
    }
}

/// By link: the positions, the last first, of the passes that it could serve.
///
/// Passes that trucks make side by side cannot move.
fn movable_passes(model: &Model, steps: &[Step]) -> FxHashMap<LinkId, Vec<usize>> {
    let mut positions = FxHashMap::<LinkId, Vec<usize>>::default();
    for (position, step) in steps.iter().enumerate().rev() {
        let Some((task, _)) = step.task else { continue };
        let task = model.problem.task(task);
        if task.width == 1 {
            for &link in &task.modes {
                positions.entry(link).or_default().push(position);
            }
        }
    }
    positions
}
