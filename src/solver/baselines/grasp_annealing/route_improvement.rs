//! Reorders the tasks of one route, by reversing pieces (2-opt) and by moving short ones (Or-opt).

use crate::solver::baselines::single_depot::{deadhead, entry_at, exit_before, service};
use crate::solver::model::{ModeId, Model};

/// Two pieces change places only if one of them has at most this many tasks.
const MAX_MOVED_TASKS: usize = 4;

/// Looks once at each piece of the route, and makes the first improving move that it finds for it.
pub fn improve_order(model: &Model, route: &mut [ModeId]) {
    for start in 0..route.len() {
        for end in start + 1..=route.len() {
            if is_cheaper_reversed(model, route, start, end) {
                reverse(model, &mut route[start..end]);
            } else if let Some(next_end) = improving_swap(model, route, start, end) {
                route[start..next_end].rotate_left(end - start);
            }
        }
    }
}

/// Another mode of the same task, which for a road is the other direction.
fn other_mode(model: &Model, mode: ModeId) -> Option<ModeId> {
    model.modes_of(model.task_of(mode)).find(|&other| other != mode)
}

/// Only the two ends of the piece `start..end` are priced. So a piece of several tasks is reversed only
/// in a model where its inside costs the same backwards.
#[inline]
fn is_cheaper_reversed(model: &Model, route: &[ModeId], start: usize, end: usize) -> bool {
    if !model.reversible && end - start > 1 {
        return false;
    }
    let Some(new_first) = other_mode(model, route[end - 1]) else { return false };
    let Some(new_last) = other_mode(model, route[start]) else { return false };
    let before = exit_before(model, route, start);
    let after = entry_at(model, route, end);
    let cost_with = |first: ModeId, last: ModeId| {
        deadhead(model, before, model.mode(first).entry) + deadhead(model, model.mode(last).exit, after)
    };
    let present = cost_with(route[start], route[end - 1]) + service(model, route[end - 1]);
    cost_with(new_first, new_last) + service(model, new_first) < present
}

fn reverse(model: &Model, piece: &mut [ModeId]) {
    piece.reverse();
    for mode in piece {
        *mode = other_mode(model, *mode).unwrap_or(*mode);
    }
}

/// The end of the first piece that follows `start..end` directly, and is better served before it.
#[inline]
fn improving_swap(model: &Model, route: &[ModeId], start: usize, end: usize) -> Option<usize> {
    // The deadhead from the task before one cut to the task after another.
    let join =
        |from: usize, to: usize| deadhead(model, exit_before(model, route, from), entry_at(model, route, to));
    let is_short = end - start <= MAX_MOVED_TASKS;
    let last_end = if is_short { route.len() } else { route.len().min(end + MAX_MOVED_TASKS) };
    let around_piece = join(start, start) + join(end, end);
    let past_piece = join(start, end);
    (end + 1..=last_end).find(|&next_end| {
        past_piece + join(next_end, start) + join(end, next_end) < around_piece + join(next_end, next_end)
    })
}
