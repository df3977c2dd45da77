//! The pages that a driver follows: a map of a few cues, and those cues beside it.

use super::collision::OrientedBox;
use super::map_frame::{MapFrame, scale_to_fit};
use super::page_template::{NOTE, PLAIN, PageTemplate, STRONG};
use super::scene::{BLACK, DARK_GREY, LIGHT_GREY, Layer, Page, Pen, Rect, TextStyle, WHITE};
use super::symbols::Badge;
use super::vector::{right_of, step};
use super::{route, street_names};
use crate::export::cues::Cue;
use crate::geometry::Flat;
use crate::plan::Leg;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The distance between two lines of a cue, and the space around a cue, in points.
const LEADING: (f64, f64) = (11.2, 5.0);
/// Where the words of a cue start, right of its number.
const INDENT: f64 = 30.0;
/// A cue that is drawn shorter than this is hard to make out. A page has one such, and this share more.
const LEGIBLE: (f64, f64) = (15.0, 0.15);
/// Two turns this near in metres are one manoeuvre, and call for no closer map.
const JOG: f64 = 40.0;
/// A page drives no arc more often than this.
const MOST_PASSES: usize = 2;

fn lines(cue: &Cue, column: Rect) -> Vec<(String, TextStyle)> {
    let wrapped = |words: &str, style: TextStyle| {
        style.wrapped(words, column.size()[0] - INDENT - 2.0, 3).into_iter().map(move |line| (line, style))
    };
    wrapped(&cue.heading, STRONG).chain(wrapped(&cue.detail, PLAIN)).collect()
}

fn height(lines: usize) -> f64 {
    lines as f64 * LEADING.0 + LEADING.1
}

/// The cues of each page: as many as fit the column, and can be read on one map.
pub fn paginate(template: &PageTemplate, legs: &[Leg], cues: &[Cue]) -> Vec<Range<usize>> {
    let ([frame, column], mut pages) = (template.frames(), Vec::<Range<usize>>::new());
    while let Some(first) = Some(pages.last().map_or(0, |page| page.end)).filter(|&first| first < cues.len())
    {
        let (mut room, mut extent, mut passes, mut end) =
            (column.size()[1] - LEADING.0, None, FxHashMap::default(), first + 1);
        for (place, cue) in cues
            .iter()
            .enumerate()
            .skip(first)
            .take_while(|(_, cue)| cue.trip == cues[first].trip && !cue.legs.is_empty())
        {
            let arcs = legs[cue.legs.clone()].iter().map(|leg| leg.arc);
            let own = template.basemap.extent(arcs.clone());
            let metres =
                scale_to_fit(*extent.insert(extent.map_or(own, |known: Rect| known.union(own))), frame);
            // The stop at the depot stays with the cue that leads there.
            let stop = cues.get(place + 1).filter(|next| next.legs.is_empty());
            room -= [cue].into_iter().chain(stop).map(|cue| height(lines(cue, column).len())).sum::<f64>();
            let is_crowded = arcs
                .into_iter()
                .any(|arc| *passes.entry(arc).and_modify(|count| *count += 1).or_insert(1) > MOST_PASSES);
            if place > first && (room < 0.0 || is_crowded) {
                break;
            }
            let cramped = cues[first..=place]
                .iter()
                .filter(|cue| cue.turns && cue.length.0.max(JOG) / metres < LEGIBLE.0)
                .count();
            if cramped as f64 <= 1.0 + LEGIBLE.1 * (place - first) as f64 {
                end = place + 1 + usize::from(stop.is_some());
            }
        }
        pages.push(first..end);
    }
    pages
}

pub fn page(
    template: &PageTemplate,
    truck: usize,
    all: &[Cue],
    range: Range<usize>,
    number: [usize; 2],
) -> Page {
    let (context, [frame, column], cues) = (template.context, template.frames(), &all[range.clone()]);
    let (network, first) = (context.network(), cues[0].legs.start);
    let legs = &context.plan.trucks[truck].legs[first..cues[cues.len() - 1].legs.end];
    let mut map = MapFrame::new(
        &template.basemap,
        frame,
        template.basemap.extent(legs.iter().map(|leg| leg.arc)),
        context.units(),
    );
    let by_leg = route::offset(&map, legs, context.options.keeps_left);
    let by_cue: Vec<_> = cues
        .iter()
        .map(|cue| (by_leg[cue.legs.start - first..cue.legs.end - first].concat(), cue.serves))
        .collect();
    let mut layers = vec![map.other_roads((5.0 / map.scale).clamp(1.0, 2.0))];
    layers.extend(route::draw(&mut map, &by_cue, template.colour(truck)));

    let (mut stops, mut places) = (map.layer("stops"), map.layer("places"));
    map.add_depots(&mut places, &context.plan.sites, STRONG);
    let ends = [
        by_leg
            .first()
            .and_then(|line| line.first())
            .filter(|_| first > 0 && context.plan.trucks[truck].legs[first - 1].trip == cues[0].trip),
        by_leg.last().and_then(|line| line.last()).filter(|_| !cues[cues.len() - 1].legs.is_empty()),
    ];
    for (&at, is_start) in
        ends.iter().zip([true, false]).filter_map(|(at, is_start)| Some(((*at)?, is_start)))
    {
        let flag = Rect::new(at[0] - 3.5, at[1] - 3.5, 7.0, 7.0).ring();
        places.fill(vec![flag], if is_start { WHITE } else { BLACK }, Some(Pen::new(BLACK, 1.4)));
        map.labels.insert(OrientedBox::upright(at, [8.0, 8.0]));
        map.add_caption(
            &mut places,
            &if is_start { "START".to_owned() } else { format!("TO PAGE {}", number[0] + 1) },
            at,
            TextStyle { size: 9.0, ..STRONG },
        );
    }
    let side = if context.options.keeps_left { -1.0 } else { 1.0 };
    for (count, (line, serves)) in (range.start + 1..).zip(&by_cue) {
        // A number stands just after its turn, so that it shows which way the cue leads.
        let Some((anchor, way)) = route::along(line, (0.3 * route::length(line)).min(13.0)) else { continue };
        let wanted: Vec<Flat> = [0.0, 6.0, 14.0]
            .into_iter()
            .flat_map(|ahead| {
                [12.0, 17.0].map(|aside| step(step(anchor, right_of(way), side * aside), way, ahead))
            })
            .collect();
        map.add_badge(
            &mut stops,
            if *serves { Badge::Solid } else { Badge::Hollow },
            &count.to_string(),
            anchor,
            &wanted,
        );
    }
    let turns = cues
        .iter()
        .filter_map(|cue| legs.get((cue.legs.end - first).checked_sub(1)?))
        .map(|leg| network.arc(leg.arc).to);
    let met = turns.flat_map(|node| network.exits(node).chain(network.approaches(node)));
    let needed: FxHashSet<_> =
        legs.iter().map(|leg| leg.arc).chain(met).filter_map(|arc| network.name_of(arc)).collect();
    let styles =
        [TextStyle { size: 8.5, ..PLAIN }, TextStyle { size: 7.0, colour: DARK_GREY.paled(0.15), ..NOTE }];
    layers.extend([
        street_names::set(
            &mut map,
            |name| needed.contains(name),
            &by_leg.iter().filter_map(|line| line.last().copied()).collect::<Vec<_>>(),
            styles,
        ),
        stops,
        places,
        map.furniture,
    ]);
    layers.push(list(cues, range.start + 1, column, number[0]));
    let moment =
        if legs[0].start.0 < 60.0 { String::new() } else { format!(" · {} into the shift", legs[0].start) };
    let heading = format!(
        "Trip {} of {} · cues {} to {}{moment}",
        cues[0].trip,
        all[all.len() - 1].trip,
        range.start + 1,
        range.end
    );
    template.page(
        truck,
        &heading,
        number,
        &[(true, &format!("cue: {}", context.options.verb)), (false, "cue: drive only")],
        layers,
    )
}

fn list(cues: &[Cue], first: usize, column: Rect, page: usize) -> Layer {
    let (mut layer, [left, mut top]) = (Layer::new("cues", None), column.low);
    for (number, cue) in (first..).zip(cues) {
        let lines = lines(cue, column);
        if cue.serves {
            layer.fill(
                vec![Rect::new(left, top + 0.5, column.size()[0], height(lines.len()) - 1.0).ring()],
                LIGHT_GREY,
                None,
            );
        }
        (if cue.serves { Badge::Solid } else { Badge::Hollow }).draw(
            &mut layer,
            &number.to_string(),
            [left + INDENT / 2.0 - 1.0, top + 9.0],
        );
        for (row, (words, style)) in (1..).zip(&lines) {
            layer.write(words, [left + INDENT, top + LEADING.0 * f64::from(row) + 0.3], *style);
        }
        top += height(lines.len());
    }
    if cues.last().is_some_and(|cue| !cue.legs.is_empty()) {
        layer.write(&format!("Go on to page {}.", page + 1), [left + INDENT, top + LEADING.0], PLAIN);
    }
    layer
}
