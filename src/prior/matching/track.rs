//! The likeliest drive behind a noisy line, by Viterbi's method.
//!
//! Each explanation has a *doubt*, a negative log-likelihood: for how far each point lies from its
//! road, for each metre driven, and for each turn or road that a driver would avoid.

use super::drivable_graph::{DrivableGraph, Side, Spot};
use crate::geometry;
use crate::ingest::routes::Line;
use crate::units::{Measure, Metres, Seconds};
use geo::Coord;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The usual error of a point.
const NOISE: Metres = Metres(6.0);
/// For each metre driven, and on top of that for each metre that a point slips back.
const DRIVING: f64 = 0.04;
const SLIPPING: f64 = 0.08;
/// For passing over a point, and for a leap between roads that do not lead to each other.
const OUTLIER: f64 = 8.0;
const LEAP: f64 = 40.0;
/// A side's own doubt counts this much again at each point on it.
const LINGERING: f64 = 0.1;
/// Explanations this much worse than the best are dropped.
const BEAM: f64 = 30.0;
/// A drawn line is read as points this far apart, or further where one edge would need more than so many.
const SPACING: (Metres, f64) = (Metres(12.0), 2000.0);
/// A shorter stretch off the roads is not reported.
const NOTABLE: Metres = Metres(100.0);

pub struct Traversal<'a> {
    pub side: Side,
    pub line: &'a Line,
    pub times: Option<[Seconds; 2]>,
    /// Whether the line is this side and no more.
    pub is_whole: bool,
}

struct Fix<'a> {
    at: Coord,
    time: Option<Seconds>,
    line: &'a Line,
}

/// One explanation of all the points up to one.
#[derive(Clone)]
struct Guess {
    spot: Spot,
    doubt: f64,
    before: usize,
    step: Step,
}

#[derive(Clone)]
enum Step {
    /// With the sides that it entered since the point before.
    Drove(Vec<Side>),
    Leapt,
    PassedOver,
}

/// `strays` gathers where each stretch that is on no road starts, and its length.
pub fn follow<'a>(
    atlas: &DrivableGraph,
    lines: &[&'a Line],
    is_recorded: bool,
    strays: &mut Vec<(Coord, Metres)>,
) -> Vec<Traversal<'a>> {
    let fixes: Vec<_> = lines.iter().flat_map(|line| fixes(line, is_recorded)).collect();
    let apart = |a: &Fix, b: &Fix| {
        Metres(geometry::separation(atlas.edges.plane.flatten(a.at), atlas.edges.plane.flatten(b.at)))
    };
    let (mut layers, mut unexplained) = (Vec::<(usize, Vec<Guess>)>::new(), Vec::new());
    for (index, fix) in fixes.iter().enumerate() {
        let spots = atlas.spots(fix.at);
        match layers.last() {
            _ if spots.is_empty() => unexplained.push(index),
            Some((last, guesses)) => {
                layers.push((index, advance(atlas, guesses, &spots, apart(&fixes[*last], fix))))
            }
            None => {
                let first = |&spot: &Spot| Guess {
                    spot,
                    doubt: misfit(atlas, spot) + atlas.doubt(spot.side),
                    before: 0,
                    step: Step::Leapt,
                };
                layers.push((index, spots.iter().map(first).collect()));
            }
        }
    }
    for run in unexplained.chunk_by(|a, b| a + 1 == *b) {
        let length: Metres = run.windows(2).map(|pair| apart(&fixes[pair[0]], &fixes[pair[1]])).sum();
        strays.extend((length > NOTABLE).then(|| (fixes[run[0]].at, length)));
    }
    let (mut chosen, mut place) = (Vec::new(), 0);
    for (index, mut guesses) in layers.into_iter().rev() {
        let guess = guesses.swap_remove(place);
        place = guess.before;
        chosen.extend((!matches!(guess.step, Step::PassedOver)).then(|| (&fixes[index], guess)));
    }
    chosen.reverse();
    chosen
        .chunk_by(|_, (_, next)| !matches!(next.step, Step::Leapt))
        .flat_map(|piece| traversals(atlas, piece))
        .collect()
}

/// The corners of a drawn line say nothing of the road between them, so points are put in.
fn fixes(line: &Line, is_recorded: bool) -> Vec<Fix<'_>> {
    if is_recorded {
        return line
            .points
            .iter()
            .enumerate()
            .map(|(place, &at)| Fix { at, time: line.times.get(place).copied(), line })
            .collect();
    }
    let (whole, mut done, mut places) =
        (geometry::length(&line.points).0.max(1e-9), 0.0, vec![(line.points[0], 0.0)]);
    for edge in line.points.windows(2) {
        let length = geometry::distance(edge[0], edge[1]).0;
        let parts = (length / SPACING.0.0).ceil().clamp(1.0, SPACING.1);
        let shares = (1..=parts as usize).map(|part| part as f64 / parts);
        places.extend(
            shares.map(|share| (edge[0] + (edge[1] - edge[0]) * share, (done + share * length) / whole)),
        );
        done += length;
    }
    let time = |share: f64| {
        line.times.first().zip(line.times.last()).map(|(&start, &end)| start + (end - start) * share)
    };
    places.into_iter().map(|(at, share)| Fix { at, time: time(share), line }).collect()
}

fn misfit(atlas: &DrivableGraph, spot: Spot) -> f64 {
    0.5 * (spot.off.0 / NOISE.0).powi(2) + LINGERING * atlas.doubt(spot.side)
}

/// The guesses after one more point, the best first. `guesses` are in that order too.
fn advance(atlas: &DrivableGraph, guesses: &[Guess], spots: &[Spot], stride: Metres) -> Vec<Guess> {
    let leap = guesses[0].doubt + LEAP + 3.0 * DRIVING * stride.0;
    // By side: the least doubt on entering it, the guess that it starts from, and the side before.
    let (mut entered, mut queue) =
        (FxHashMap::<Side, (f64, usize, Option<Side>)>::default(), BinaryHeap::new());
    for (before, Guess { spot, doubt, .. }) in guesses.iter().enumerate() {
        let leaving = doubt + DRIVING * (atlas.length(spot.side) - spot.along).0.max(0.0);
        queue.extend(
            atlas
                .onward(spot.side)
                .map(|(side, turn)| Reverse(((leaving + turn).to_bits(), side, before, None))),
        );
    }
    let mut waiting = spots.len();
    // The bits of a number that is not negative sort as the number does.
    while let Some(Reverse((bits, side, before, last))) =
        queue.pop().filter(|next| waiting > 0 && f64::from_bits(next.0.0) < leap)
    {
        if let std::collections::hash_map::Entry::Vacant(entry) = entered.entry(side) {
            let leaving =
                entry.insert((f64::from_bits(bits), before, last)).0 + DRIVING * atlas.length(side).0;
            waiting -= usize::from(spots.iter().any(|spot| spot.side == side));
            queue.extend(
                atlas
                    .onward(side)
                    .map(|(next, turn)| Reverse(((leaving + turn).to_bits(), next, before, Some(side)))),
            );
        }
    }
    let seen = spots.iter().map(|&spot| {
        let staying = guesses.iter().enumerate().filter(|(_, guess)| guess.spot.side == spot.side).map(
            |(before, guess)| {
                let moved = (spot.along - guess.spot.along).0;
                (
                    guess.doubt + DRIVING * moved.abs() - SLIPPING * moved.min(0.0),
                    before,
                    Step::Drove(Vec::new()),
                )
            },
        );
        let arriving = entered.get(&spot.side).map(|&(doubt, before, _)| {
            let mut sides: Vec<_> = std::iter::successors(Some(spot.side), |side| entered[side].2).collect();
            sides.reverse();
            (doubt + DRIVING * spot.along.0, before, Step::Drove(sides))
        });
        let leaping = (leap + atlas.doubt(spot.side), 0, Step::Leapt);
        let (doubt, before, step) =
            staying.chain(arriving).fold(leaping, |best, other| if other.0 < best.0 { other } else { best });
        Guess { spot, doubt: doubt + misfit(atlas, spot), before, step }
    });
    let passing = guesses.iter().enumerate().map(|(before, guess)| Guess {
        spot: guess.spot,
        // Passing over a far point must not be a way to save the drive there and back.
        doubt: guess.doubt + OUTLIER + 2.0 * DRIVING * stride.0,
        before,
        step: Step::PassedOver,
    });
    let mut next: Vec<_> = seen.chain(passing).collect();
    next.sort_by(|a, b| a.doubt.total_cmp(&b.doubt));
    let worst = next[0].doubt + BEAM;
    next.retain(|guess| guess.doubt <= worst);
    next.truncate(3 * spots.len());
    next
}

/// The sides of an unbroken drive. One at either end counts only if half of it is driven.
fn traversals<'a>(atlas: &DrivableGraph, piece: &[(&Fix<'a>, Guess)]) -> Vec<Traversal<'a>> {
    // Each side with how far into the drive it starts, and each point with how far into it it lies.
    let (mut sides, mut marks) = (vec![(piece[0].1.spot.side, Metres(0.0))], Vec::<(Metres, &Fix)>::new());
    for (fix, guess) in piece {
        if let Step::Drove(entered) = &guess.step {
            for &side in entered {
                let (last, start) = sides[sides.len() - 1];
                sides.push((side, start + atlas.length(last)));
            }
        }
        let reached = marks.last().map_or(Metres(0.0), |mark| mark.0);
        marks.push((reached.larger(sides[sides.len() - 1].1 + guess.spot.along), fix));
    }
    let around = |at: Metres| {
        let next = marks.partition_point(|mark| mark.0 < at);
        [marks[next.saturating_sub(1)], marks[next.min(marks.len() - 1)]]
    };
    let time = |at: Metres| {
        let [(from, early), (to, late)] = around(at);
        let share = ((at - from).0 / (to - from).0.max(1e-9)).clamp(0.0, 1.0);
        Some(early.time? + (late.time? - early.time?) * share)
    };
    let driven = sides.into_iter().filter_map(|(side, start)| {
        let (length, inset) = (atlas.length(side), Metres(0.02).smaller(atlas.length(side) * 0.5));
        let covered = (start + length).smaller(marks[marks.len() - 1].0) - start.larger(marks[0].0);
        // A wait at a junction belongs to neither road.
        let times = time(start + inset)
            .zip(time(start + length - inset))
            .map(|(start, end)| [start, end.larger(start)]);
        (covered >= length * 0.5).then(|| Traversal {
            side,
            line: around(start + length * 0.5)[1].1.line,
            times,
            is_whole: false,
        })
    });
    driven.collect()
}
