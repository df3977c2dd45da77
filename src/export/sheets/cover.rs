//! A truck's first page: its day in figures, a map of all of it, and the index of its pages.

use super::collision::OrientedBox;
use super::map_frame::MapFrame;
use super::page_template::{NOTE, PLAIN, PageTemplate, STRONG};
use super::scene::{GREY, Layer, Page, Pen, Rect, TextStyle};
use super::street_names;
use super::symbols::{self, Badge};
use super::vector::step;
use crate::export::cues::Cue;
use crate::plan::{Figures, Truck};
use crate::text::counted;
use crate::units::Measure;
use rustc_hash::FxHashSet;
use std::ops::Range;

const LEADING: f64 = 12.0;
/// So many runs, and so many pages, are listed at most. The map marks no more pages than the index.
const MOST_RUNS: usize = 14;

/// Writes lines down a column.
struct Column {
    layer: Layer,
    frame: Rect,
    baseline: f64,
}

impl Column {
    fn row(&mut self, label: &str, words: &str, indent: f64) {
        self.baseline += LEADING;
        self.layer.write(&PLAIN.fitted(label, indent - 4.0), [self.frame.low[0], self.baseline], PLAIN);
        self.layer.write(
            &PLAIN.fitted(words, self.frame.size()[0] - indent),
            [self.frame.low[0] + indent, self.baseline],
            PLAIN,
        );
    }

    fn heading(&mut self, words: &str) {
        self.baseline += 1.6 * LEADING;
        self.layer.write(words, [self.frame.low[0], self.baseline], STRONG);
        self.layer.stroke(
            vec![vec![[self.frame.low[0], self.baseline + 3.0], [self.frame.high[0], self.baseline + 3.0]]],
            Pen::new(GREY, 0.6),
        );
        self.baseline += 2.0;
    }

    fn rows_left(&self) -> usize {
        ((self.frame.high[1] - self.baseline) / LEADING).max(1.0) as usize
    }
}

pub fn page(template: &PageTemplate, index: usize, cues: &[Cue], pages: &[Range<usize>]) -> Page {
    let (context, [frame, beside]) = (template.context, template.frames());
    let (network, truck) = (context.network(), &context.plan.trucks[index]);
    // A truck with nothing left to drive is shown what it has done.
    let shown = &truck.legs[if cues.is_empty() { 0 } else { context.plan.storm.done_by(truck) }..];
    let mut column = Column { layer: Layer::new("figures", None), frame: beside, baseline: beside.low[1] };
    figures(template, truck, &mut column);
    runs(
        template,
        truck,
        |trip| 2 + pages.iter().position(|page| cues[page.start].trip == trip).unwrap_or(0),
        &mut column,
    );
    if !pages.is_empty() {
        column.heading("Pages");
    }
    let listed: Vec<_> = (2..).zip(pages).step_by(pages.len().div_ceil(column.rows_left()).max(1)).collect();
    let start_of = |page: &Range<usize>| truck.legs[cues[page.start].legs.start].arc;
    for &(number, page) in &listed {
        let street = network.name_of(start_of(page)).map_or_else(String::new, |name| format!(", on {name}"));
        column.row(&number.to_string(), &format!("from cue {}{street}", page.start + 1), 24.0);
    }

    let mut map = MapFrame::new(
        &template.basemap,
        frame,
        template.basemap.extent(shown.iter().map(|leg| leg.arc)),
        context.units(),
    );
    let [mut driven, mut served, mut stops, mut places] =
        ["deadhead", "service", "stops", "places"].map(|name| map.layer(name));
    let (mut drawn, mut own) = (FxHashSet::default(), FxHashSet::default());
    let mut lines = |serves: bool| -> Vec<_> {
        let segments =
            shown.iter().filter(|leg| leg.serves == serves).map(|leg| network.arc(leg.arc).segment);
        segments.filter(|&segment| drawn.insert(segment)).map(|segment| map.segment_line(segment)).collect()
    };
    let (service, deadhead) = (lines(true), lines(false));
    let spots: Vec<_> = service.iter().chain(&deadhead).step_by(8).map(|line| line[0]).collect();
    service
        .iter()
        .flat_map(|line| line.windows(2))
        .for_each(|edge| map.route_lines.insert(OrientedBox::between(edge[0], edge[1], 1.0)));
    symbols::service(&mut served, service, template.colour(index), map.street_width(1.8, 3.4));
    symbols::deadhead(&mut driven, deadhead);
    map.add_depots(&mut places, &context.plan.sites, STRONG);
    for &(number, page) in &listed {
        let anchor = map.position(network.nodes[network.arc(start_of(page)).from.index()].at);
        map.add_badge(
            &mut stops,
            Badge::Hollow,
            &number.to_string(),
            anchor,
            &[step(anchor, [1.0, -1.0], 8.0)],
        );
    }
    own.extend(
        shown
            .iter()
            .filter(|leg| network.segment_of(leg.arc).class == Some(0) || !leg.serves)
            .filter_map(|leg| network.name_of(leg.arc)),
    );
    let streets = street_names::set(
        &mut map,
        |name| own.contains(name),
        &spots,
        [TextStyle { size: 7.5, ..PLAIN }, TextStyle { size: 6.5, ..NOTE }],
    );
    let layers =
        vec![map.other_roads(0.9), driven, served, streets, stops, places, map.furniture, column.layer];
    let heading = context
        .plan
        .storm
        .last_change()
        .map_or("Route sheet".to_owned(), |at| format!("New route sheet, from {at} into the shift"));
    template.page(index, &heading, [1, pages.len() + 1], &[(false, "where that page starts")], layers)
}

fn figures(template: &PageTemplate, truck: &Truck, column: &mut Column) {
    let (context, frame) = (template.context, column.frame);
    let (options, units, storm) = (context.options, context.units(), &context.plan.storm);
    let own = Figures::of(context.network(), truck.driven().flatten().skip(storm.done_by(truck)));
    let logo = template.logo(&mut column.layer, Rect::new(frame.high[0] - 80.0, frame.low[1], 80.0, 44.0));
    for (words, style) in [(&options.title, TextStyle { size: 13.0, ..STRONG }), (&options.agency, PLAIN)]
        .into_iter()
        .filter(|(words, _)| !words.is_empty())
    {
        for line in style.wrapped(words, frame.size()[0] - logo - 6.0, 2) {
            column.baseline += style.size * 1.15;
            column.layer.write(&line, [frame.low[0], column.baseline], style);
        }
    }
    column.baseline = column.baseline.max(frame.low[1] + if logo > 0.0 { 36.0 } else { 0.0 });
    column.heading(if storm.events.is_empty() { "The day" } else { "The rest of the day" });
    if let closed @ [_, ..] = &storm.closed_arcs()[..] {
        column.row("Closed", &context.network().streets(closed), 52.0);
    }
    if storm.done_by(truck) == truck.legs.len() {
        let words =
            storm.stop_of(truck).map_or("This truck is home, and has no more to do.".to_owned(), |at| {
                format!("This truck stopped at {at}. Others do the rest.")
            });
        return column.row("", &words, 0.0);
    }
    let rows = [
        ("Truck", format!("{} ({})", truck.id, context.rules.trucks[truck.kind].name)),
        ("Depot", context.plan.sites[truck.site].name.clone()),
        ("Trips", format!("{}, in {}", truck.trips().count(), counted(truck.runs.len(), "run"))),
        (
            "Distance",
            format!(
                "{} to {}, {} to drive",
                units.distance(own.service),
                options.verb,
                units.distance(own.deadhead)
            ),
        ),
        ("Time", truck.runs.last().map_or(own.end, |run| run.end).to_string()),
        ("Salt", units.mass(own.load)),
    ];
    rows.iter()
        .take(5 + usize::from(context.rules.rate.is_some()))
        .for_each(|(label, words)| column.row(label, words, 52.0));
}

fn runs(template: &PageTemplate, truck: &Truck, first_page: impl Fn(usize) -> usize, column: &mut Column) {
    let rest = &truck.legs[template.context.plan.storm.done_by(truck)..];
    let Some(next) = rest.first() else { return };
    column.heading("Runs, in time from the start of the shift");
    for run in truck.runs.iter().filter(|run| run.end > next.start).take(MOST_RUNS) {
        let load =
            Figures::of(template.context.network(), rest.iter().filter(|leg| leg.trip == run.trip)).load;
        let load = if load.0 > 0.0 {
            format!(", load {}", template.context.units().mass(load))
        } else {
            String::new()
        };
        let [start, end] = [run.start.larger(next.start), run.end]
            .map(|time| (time.0 / 60.0).round() as u32)
            .map(|minutes| format!("{}:{:02}", minutes / 60, minutes % 60));
        column.row(
            &format!("{start} to {end}"),
            &format!("trip {}, page {}{load}", run.trip, first_page(run.trip)),
            78.0,
        );
    }
    if truck.runs.len() > MOST_RUNS {
        column.row("", &format!("and {} more, in schedule.csv", truck.runs.len() - MOST_RUNS), 78.0);
    }
}
