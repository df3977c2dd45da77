//! A bound for networks of any size. Each rule in turn takes a share of each link's weight, and
//! no link gives more than it has, so the shares add up to a bound.

use super::BoundBudget;
use crate::graph::{Direction, Graph, Link, Lists, UNREACHABLE, Weight};
use crate::problem::relaxation::Relaxation;
use crate::rules::{Cost, Load};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The flow may settle this many vertices for each link, and this many besides.
const WORK: (usize, usize) = (40, 2_000_000);

pub fn bound(relaxation: &Relaxation, care: &BoundBudget) -> Cost {
    let links = relaxation.graph.links();
    let shares = |heights: &[i64]| {
        let mut left: Vec<_> = links
            .iter()
            .map(|link| i64::from(link.weight) + heights[link.tail.index()] - heights[link.head.index()])
            .collect();
        let balance = relaxation.passes.iter().map(|pass| {
            let fall = heights[pass.ends[0].index()] - heights[pass.ends[1].index()];
            if pass.either { -fall.abs() } else { fall }
        });
        balance.sum::<i64>()
            + rings(relaxation, &mut left, Direction::Forward)
            + rings(relaxation, &mut left, Direction::Backward)
            + parity(relaxation, &mut left)
    };
    Cost(shares(&heights(relaxation, care)).max(shares(&vec![0; relaxation.graph.vertex_count()])))
}

/// The potentials of a minimum-cost flow that balances every vertex. No link climbs more than its
/// weight, even if the flow is cut short.
fn heights(relaxation: &Relaxation, care: &BoundBudget) -> Vec<i64> {
    // Arcs come in opposite pairs, each as its head, its room and its price.
    let (count, mut arcs) = (relaxation.graph.vertex_count(), Vec::<(usize, i64, i64)>::new());
    let mut surplus = vec![0i64; count];
    for link in relaxation.graph.links() {
        arcs.extend([
            (link.head.index(), i64::MAX / 2, link.weight.into()),
            (link.tail.index(), 0, -i64::from(link.weight)),
        ]);
    }
    for pass in &relaxation.passes {
        let [from, to] = pass.ends.map(|end| end.index());
        arcs.extend([(to, 1, 0), (from, 1, 0)].into_iter().filter(|_| pass.either));
        surplus[from] -= i64::from(!pass.either);
        surplus[to] += i64::from(!pass.either);
    }
    let leaving = Lists::grouped(count, (0..arcs.len()).map(|arc| (arcs[arc ^ 1].0, arc)));
    let (mut heights, mut known, mut work) = (vec![0i64; count], vec![None; count], 0);
    for source in (0..count)
        .flat_map(|vertex| std::iter::repeat_n(vertex, surplus[vertex].max(0) as usize))
        .collect::<Vec<_>>()
    {
        let (mut queue, mut reached, mut found) =
            (BinaryHeap::from([Reverse((0, 0, source))]), vec![source], None);
        known[source] = Some((0, 0));
        while let Some(Reverse((distance, _, at))) = queue.pop().filter(|_| found.is_none()) {
            found = (surplus[at] < 0).then_some((at, distance));
            for &arc in leaving[at].iter().filter(|&&arc| arcs[arc].1 > 0) {
                let (head, further) =
                    (arcs[arc].0, distance + arcs[arc].2 + heights[at] - heights[arcs[arc].0]);
                if known[head].is_none_or(|(known, _)| further < known) {
                    reached.extend(known[head].replace((further, arc)).is_none().then_some(head));
                    queue.push(Reverse((further, reached.len(), head)));
                }
            }
        }
        let Some((mut at, length)) = found else { break };
        surplus[at] += 1;
        while let Some((_, arc)) = known[at].filter(|_| at != source) {
            (arcs[arc].1, arcs[arc ^ 1].1, at) = (arcs[arc].1 - 1, arcs[arc ^ 1].1 + 1, arcs[arc ^ 1].0);
        }
        reached.iter().for_each(|&vertex| {
            heights[vertex] += known[vertex].take().map_or(0, |(distance, _)| (distance - length).min(0))
        });
        work += reached.len();
        if work > WORK.0 * relaxation.graph.links().len() + WORK.1 || care.is_over() {
            break;
        }
    }
    heights
}

/// Whatever lies beyond some distance from the depots must be entered (or, backward, left) once for
/// each trip that it takes. The passes that cross that ring do some of it, and deadhead the rest.
fn rings(relaxation: &Relaxation, left: &mut [i64], direction: Direction) -> i64 {
    let links = relaxation
        .graph
        .links()
        .iter()
        .zip(&*left)
        .map(|(link, &left)| Link { weight: left.min(i64::from(UNREACHABLE - 1)) as Weight, ..*link });
    let far =
        Graph::new(relaxation.graph.vertex_count(), links.collect()).distances(&relaxation.depots, direction);
    // From a distance on, a pass crosses the ring, and from another on it lies wholly within.
    let mut events = Vec::new();
    for pass in
        relaxation.passes.iter().filter(|pass| pass.ends.iter().all(|end| far[end.index()] < UNREACHABLE))
    {
        let [from, to] = pass.ends.map(|end| far[end.index()]);
        let helps = i64::from(pass.either || (from < to) == (direction == Direction::Forward));
        events.extend([(from.min(to), helps, 0, Load::ZERO), (from.max(to), -helps, 1, pass.load)]);
    }
    events.sort_unstable();
    let (mut beyond, mut load) = (events.len() as i64 / 2, events.iter().map(|event| event.3).sum::<Load>());
    let (mut crossing, mut total, mut taken) = (0, 0, vec![(0, 0)]);
    for (distance, helps, ends, own) in events {
        let (&(last, so_far), needed) =
            (&taken[taken.len() - 1], (relaxation.trips(beyond, load) - crossing).max(0));
        total += needed * i64::from(distance - last);
        taken.push((distance, so_far + needed.min(1) * i64::from(distance - last)));
        (crossing, beyond, load) = (crossing + helps, beyond - ends, load - own);
    }
    let taken_up_to = |distance: Weight| {
        let place = taken.partition_point(|&(ring, _)| ring <= distance) - 1;
        (taken[place].1 + i64::from(distance - taken[place].0))
            .min(taken.get(place + 1).unwrap_or(&taken[place]).1)
    };
    for (link, left) in relaxation.graph.links().iter().zip(left) {
        let rise = taken_up_to(far[link.head.index()]) - taken_up_to(far[link.tail.index()]);
        *left -= if direction == Direction::Forward { rise } else { -rise }.clamp(0, *left);
    }
    total
}

/// A vertex with an odd number of passes has deadhead on one of its links.
fn parity(relaxation: &Relaxation, left: &mut [i64]) -> i64 {
    let mut is_odd = vec![false; relaxation.graph.vertex_count()];
    relaxation.passes.iter().flat_map(|pass| pass.ends).for_each(|end| is_odd[end.index()] ^= true);
    let mut total = 0;
    // Half first, so that one vertex does not take all that two could share.
    for (parts, vertex) in [2, 1]
        .into_iter()
        .flat_map(|parts| (0..is_odd.len()).map(move |vertex| (parts, vertex)))
        .filter(|&(_, vertex)| is_odd[vertex])
    {
        let hops = [Direction::Forward, Direction::Backward]
            .into_iter()
            .flat_map(|way| relaxation.graph.hops(vertex.into(), way));
        let links = hops.filter(|hop| hop.to.index() != vertex).map(|hop| hop.link.index());
        let share = links.clone().map(|link| left[link]).min().unwrap_or(0) / parts;
        links.for_each(|link| left[link] -= share);
        total += share;
    }
    total
}
