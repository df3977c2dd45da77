//! A truck's first page: its day in figures, a map of all of it, and the index of its pages.

use super::page_template::{NOTE, PLAIN, PageNumber, PageTemplate, STRONG};
use super::scene::{GREY, Layer, Page, Pen, Rect, TextStyle};
use super::street_names::StreetNames;
use super::symbols::{self, Badge};
use super::vector::step;
use crate::export::cues::Cue;
use crate::network::ArcId;
use crate::plan::{Figures, Leg, Truck};
use crate::text::counted;
use crate::units::{Measure, Seconds};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The distance between two rows of the column, in points.
const LINE_HEIGHT: f64 = 12.0;
/// The room for the label of a row, in each of the three tables.
const FIGURE_LABEL_WIDTH: f64 = 52.0;
const RUN_LABEL_WIDTH: f64 = 78.0;
const PAGE_LABEL_WIDTH: f64 = 24.0;
const MAX_RUNS_LISTED: usize = 14;
/// Street names gather round one in so many of the route's segments, which is enough at this scale.
const SEGMENTS_PER_ROUTE_POINT: usize = 8;

/// `detail_pages` holds the cues of each of the truck's other pages, as indices into `cues`.
pub fn page(
    template: &PageTemplate,
    truck_index: usize,
    cues: &[Cue],
    detail_pages: &[Range<usize>],
) -> Page {
    let plan = template.context.plan;
    let truck = &plan.trucks[truck_index];
    let page_starts: Vec<_> = detail_pages
        .iter()
        .enumerate()
        .map(|(index, range)| PageStart {
            page_number: PageNumber::of_detail(index),
            cue_number: range.start + 1,
            trip: cues[range.start].trip,
            arc: truck.legs[cues[range.start].legs.start].arc,
        })
        .collect();
    let cover = Cover { template, truck_index, truck, legs_done: plan.storm.done_by(truck) };

    let mut column = Column::new(template.column);
    cover.write_title(&mut column);
    cover.write_figures(&mut column);
    cover.write_runs(&mut column, &page_starts);
    let listed_pages = cover.write_page_index(&mut column, &page_starts);

    // A truck with nothing left to drive is shown what it has done.
    let shown_legs = if cues.is_empty() { &truck.legs } else { cover.legs_to_drive() };
    let mut layers = cover.map_layers(shown_legs, &listed_pages);
    layers.push(column.layer);
    let heading = match plan.storm.last_change() {
        Some(time) => format!("New route sheet, from {time} into the shift"),
        None => "Route sheet".to_owned(),
    };
    let number = PageNumber { number: 1, total: detail_pages.len() + 1 };
    template.page(truck_index, &heading, number, &[(Badge::Hollow, "where that page starts")], layers)
}

/// Where a detail page takes up the route.
#[derive(Clone, Copy)]
struct PageStart {
    page_number: usize,
    cue_number: usize,
    trip: usize,
    arc: ArcId,
}

struct Cover<'a> {
    template: &'a PageTemplate<'a>,
    truck_index: usize,
    truck: &'a Truck,
    /// How many legs the truck had driven at the last replanning.
    legs_done: usize,
}

impl Cover<'_> {
    fn legs_to_drive(&self) -> &[Leg] {
        &self.truck.legs[self.legs_done..]
    }

    /// The plan's title and the agency, with the logo to their right.
    fn write_title(&self, column: &mut Column) {
        const LOGO_WIDTH: f64 = 80.0;
        const LOGO_HEIGHT: f64 = 44.0;
        const MAX_LINES: usize = 2;
        let options = self.template.context.options;
        let area = column.area;
        let logo_area = Rect::new(area.right() - LOGO_WIDTH, area.top(), LOGO_WIDTH, LOGO_HEIGHT);
        let logo_width = self.template.draw_logo(&mut column.layer, logo_area);
        for (text, style) in [(&options.title, TextStyle { size: 13.0, ..STRONG }), (&options.agency, PLAIN)]
        {
            if text.is_empty() {
                continue;
            }
            for line in style.wrapped(text, area.width() - logo_width - 6.0, MAX_LINES) {
                column.baseline += style.size * 1.15;
                column.layer.write(&line, [area.left(), column.baseline], style);
            }
        }
        if logo_width > 0.0 {
            // The space above the next heading covers the rest of the logo.
            column.baseline = column.baseline.max(area.top() + (LOGO_HEIGHT - 8.0));
        }
    }

    fn write_figures(&self, column: &mut Column) {
        let context = self.template.context;
        let units = context.units();
        let storm = &context.plan.storm;
        let truck = self.truck;
        column.heading(if storm.events.is_empty() { "The day" } else { "The rest of the day" });
        let closed_arcs = storm.closed_arcs();
        if !closed_arcs.is_empty() {
            column.row("Closed", &context.network().streets(&closed_arcs), FIGURE_LABEL_WIDTH);
        }
        if self.legs_to_drive().is_empty() {
            let sentence = match storm.stop_of(truck) {
                Some(time) => format!("This truck stopped at {time}. Others do the rest."),
                None => "This truck is home, and has no more to do.".to_owned(),
            };
            column.row("", &sentence, 0.0);
            return;
        }
        let figures = Figures::of(context.network(), truck.driven().flatten().skip(self.legs_done));
        let service = units.distance(figures.service);
        let deadhead = units.distance(figures.deadhead);
        let mut row = |label: &str, value: &str| column.row(label, value, FIGURE_LABEL_WIDTH);
        row("Truck", &format!("{} ({})", truck.id, context.rules.trucks[truck.truck_type].name));
        row("Depot", &context.plan.sites[truck.site].name);
        row("Trips", &format!("{}, in {}", truck.trips().count(), counted(truck.runs.len(), "run")));
        row("Distance", &format!("{service} to {}, {deadhead} to drive", context.options.verb));
        row("Time", &truck.runs.last().map_or(figures.end, |run| run.end).to_string());
        if context.rules.rate.is_some() {
            row("Salt", &units.mass(figures.load));
        }
    }

    /// The runs that are still to come, each with the page that its trip starts on.
    fn write_runs(&self, column: &mut Column, page_starts: &[PageStart]) {
        let context = self.template.context;
        let legs = self.legs_to_drive();
        let Some(next_leg) = legs.first() else { return };
        column.heading("Runs, in time from the start of the shift");
        for run in self.truck.runs.iter().filter(|run| run.end > next_leg.start).take(MAX_RUNS_LISTED) {
            let times =
                format!("{} to {}", clock_time(run.start.larger(next_leg.start)), clock_time(run.end));
            let page_index = page_starts.iter().position(|start| start.trip == run.trip).unwrap_or(0);
            let mut details = format!("trip {}, page {}", run.trip, PageNumber::of_detail(page_index));
            let load = Figures::of(context.network(), legs.iter().filter(|leg| leg.trip == run.trip)).load;
            if load.0 > 0.0 {
                details += &format!(", load {}", context.units().mass(load));
            }
            column.row(&times, &details, RUN_LABEL_WIDTH);
        }
        let unlisted = self.truck.runs.len().saturating_sub(MAX_RUNS_LISTED);
        if unlisted > 0 {
            column.row("", &format!("and {unlisted} more, in schedule.csv"), RUN_LABEL_WIDTH);
        }
    }

    /// Lists the pages, or evenly spaced ones if the column has no room for all. Returns those listed.
    fn write_page_index(&self, column: &mut Column, page_starts: &[PageStart]) -> Vec<PageStart> {
        if page_starts.is_empty() {
            return Vec::new();
        }
        column.heading("Pages");
        let stride = page_starts.len().div_ceil(column.rows_left());
        let listed: Vec<_> = page_starts.iter().copied().step_by(stride).collect();
        for start in &listed {
            let name = self.template.context.network().name_of(start.arc);
            let street = name.map_or_else(String::new, |name| format!(", on {name}"));
            let details = format!("from cue {}{street}", start.cue_number);
            column.row(&start.page_number.to_string(), &details, PAGE_LABEL_WIDTH);
        }
        listed
    }

    /// A map of these legs, which marks where the listed pages start.
    fn map_layers(&self, legs: &[Leg], listed_pages: &[PageStart]) -> Vec<Layer> {
        let template = self.template;
        let network = template.context.network();
        let mut map = template.map(template.basemap.extent(legs.iter().map(|leg| leg.arc)));
        let [mut deadhead, mut service, mut page_numbers, mut places] =
            ["deadhead", "service", "stops", "places"].map(|name| map.layer(name));

        // Each segment is drawn once, and as service if any leg serves it.
        let mut drawn = FxHashSet::default();
        let mut lines_of = |is_wanted: fn(&&Leg) -> bool| -> Vec<_> {
            let segments = legs.iter().filter(is_wanted).map(|leg| network.arc(leg.arc).segment);
            segments
                .filter(|&segment| drawn.insert(segment))
                .map(|segment| map.segment_line(segment))
                .collect()
        };
        let service_lines = lines_of(|leg| leg.serves);
        let deadhead_lines = lines_of(|leg| !leg.serves);
        let all_lines = service_lines.iter().chain(&deadhead_lines);
        let route_points = all_lines.step_by(SEGMENTS_PER_ROUTE_POINT).map(|line| line[0]).collect();
        for line in &service_lines {
            map.route_lines.insert_line(line, 1.0);
        }
        symbols::service(
            &mut service,
            service_lines,
            template.colour(self.truck_index),
            map.street_width(1.8, symbols::SERVICE_WIDTH),
        );
        symbols::deadhead(&mut deadhead, deadhead_lines);

        map.add_depots(&mut places, &template.context.plan.sites, STRONG);
        for start in listed_pages {
            let anchor = map.node_position(network.arc(start.arc).from);
            let above_right = step(anchor, [1.0, -1.0], 8.0);
            map.add_badge(
                &mut page_numbers,
                Badge::Hollow,
                &start.page_number.to_string(),
                anchor,
                &[above_right],
            );
        }

        // The roads of the first class, and those that lead to the work, tell a driver where the route lies.
        let main_legs = legs.iter().filter(|leg| network.segment_of(leg.arc).class == Some(0) || !leg.serves);
        let names = StreetNames {
            needed: main_legs.filter_map(|leg| network.name_of(leg.arc)).collect(),
            needed_style: TextStyle { size: 7.5, ..PLAIN },
            other_style: TextStyle { size: 6.5, ..NOTE },
            route_points,
        };
        let street_names = names.draw(&mut map);
        vec![map.other_roads(0.9), deadhead, service, street_names, page_numbers, places, map.furniture]
    }
}

/// As hours and minutes, such as `1:05`.
fn clock_time(time: Seconds) -> String {
    let minutes = (time.0 / 60.0).round() as u32;
    format!("{}:{:02}", minutes / 60, minutes % 60)
}

/// Writes headings and rows down the page.
struct Column {
    layer: Layer,
    area: Rect,
    /// That of the last line written.
    baseline: f64,
}

impl Column {
    fn new(area: Rect) -> Self {
        Self { layer: Layer::new("figures", None), area, baseline: area.top() }
    }

    /// A bold line with a rule under it.
    fn heading(&mut self, words: &str) {
        self.baseline += 1.6 * LINE_HEIGHT;
        self.layer.write(words, [self.area.left(), self.baseline], STRONG);
        let y = self.baseline + 3.0;
        self.layer.stroke(vec![vec![[self.area.left(), y], [self.area.right(), y]]], Pen::new(GREY, 0.6));
        self.baseline += 2.0;
    }

    fn row(&mut self, label: &str, value: &str, label_width: f64) {
        const GAP: f64 = 4.0;
        self.baseline += LINE_HEIGHT;
        let label = PLAIN.fitted(label, label_width - GAP);
        let value = PLAIN.fitted(value, self.area.width() - label_width);
        self.layer.write(&label, [self.area.left(), self.baseline], PLAIN);
        self.layer.write(&value, [self.area.left() + label_width, self.baseline], PLAIN);
    }

    /// At least one, even in a column that is full.
    fn rows_left(&self) -> usize {
        ((self.area.bottom() - self.baseline) / LINE_HEIGHT).max(1.0) as usize
    }
}
