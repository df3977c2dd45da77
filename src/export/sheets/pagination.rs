//! Decides which cues share a detail page: as many as fit the column, and can be read on one map.

use super::cue_list;
use super::map_frame::scale_to_fit;
use super::page_template::PageTemplate;
use super::scene::Rect;
use crate::export::cues::Cue;
use crate::plan::Leg;
use crate::units::Metres;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A cue that is drawn shorter than this many points is hard to make out.
const LEGIBLE_LENGTH: f64 = 15.0;
/// A page may have one illegible cue, and this share of its further cues.
const ILLEGIBLE_SHARE: f64 = 0.15;
/// Two turns nearer than this are one manoeuvre, and call for no closer map.
const MANOEUVRE_LENGTH: Metres = Metres(40.0);
/// A page drives no arc more often than this.
const MAX_TIMES_DRIVEN: usize = 2;

/// The cues of each detail page of a truck, as indices into `cues`. No page spans two trips.
pub fn paginate(template: &PageTemplate, legs: &[Leg], cues: &[Cue]) -> Vec<Range<usize>> {
    let mut pages = Vec::new();
    let mut first = 0;
    while first < cues.len() {
        let end = first + cues_on_first_page(template, legs, &cues[first..]);
        pages.push(first..end);
        first = end;
    }
    pages
}

/// How many of these cues go on one page. It is at least one, so `cues` must not be empty.
fn cues_on_first_page(template: &PageTemplate, legs: &[Leg], cues: &[Cue]) -> usize {
    let mut count = 1;
    let mut room = cue_list::capacity(template.column);
    let mut extent: Option<Rect> = None;
    let mut times_driven = FxHashMap::default();
    let rest_of_trip = cues.iter().take_while(|cue| cue.trip == cues[0].trip && !cue.is_depot_stop());
    for (index, cue) in rest_of_trip.enumerate() {
        let cue_legs = &legs[cue.legs.clone()];
        // The stop at the depot stays with the cue that leads there.
        let stop_follows = cues.get(index + 1).is_some_and(Cue::is_depot_stop);
        let end = index + 1 + usize::from(stop_follows);
        room -= cues[index..end].iter().map(|cue| cue_list::cue_height(cue, template.column)).sum::<f64>();
        let is_crowded = cue_legs.iter().any(|leg| {
            let times = times_driven.entry(leg.arc).or_insert(0);
            *times += 1;
            *times > MAX_TIMES_DRIVEN
        });
        if index > 0 && (room < 0.0 || is_crowded) {
            break;
        }
        let cue_extent = template.basemap.extent(cue_legs.iter().map(|leg| leg.arc));
        let page_extent = extent.map_or(cue_extent, |so_far| so_far.union(cue_extent));
        extent = Some(page_extent);
        // A page that is illegible now may be legible with more cues, so the search goes on.
        if is_legible(&cues[..=index], scale_to_fit(page_extent, template.map_area)) {
            count = end;
        }
    }
    count
}

/// Whether few enough of these cues are too short to make out, at a scale in metres a point.
fn is_legible(cues: &[Cue], scale: f64) -> bool {
    let is_too_short =
        |cue: &&Cue| cue.turns && cue.length.0.max(MANOEUVRE_LENGTH.0) / scale < LEGIBLE_LENGTH;
    cues.iter().filter(is_too_short).count() as f64 <= 1.0 + ILLEGIBLE_SHARE * (cues.len() - 1) as f64
}
