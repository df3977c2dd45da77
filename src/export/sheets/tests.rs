//! Measures the finished pages, with none of the code that placed their words.

use super::page_template::PageTemplate;
use super::scene::{Layer, Mark, Page, Text};
use super::{truck_pages, wall};
use crate::export::cues::{self, Cue};
use crate::export::sector_areas::SectorAreas;
use crate::testing::{EXAMPLES, example};
use geo::{Intersects, Polygon};

/// No text may be nearer to the edge of the page than this, in points.
const MIN_MARGIN: f64 = 18.0;

fn texts(layer: &Layer) -> impl Iterator<Item = &Text> {
    layer.marks.iter().filter_map(|mark| match mark {
        Mark::Text(text) if !text.words.is_empty() => Some(text),
        _ => None,
    })
}

fn texts_in<'a>(page: &'a Page, layer_name: &str) -> impl Iterator<Item = &'a Text> {
    page.layers.iter().filter(move |layer| layer.name == layer_name).flat_map(texts)
}

/// From the descenders to the tops of the capitals.
fn outline(text: &Text) -> Polygon {
    let width = text.style.width(&text.words);
    let bottom = 0.21 * text.style.size;
    let top = -0.76 * text.style.size;
    let (sine, cosine) = text.angle.sin_cos();
    let corners = [(0.0, bottom), (width, bottom), (width, top), (0.0, top)]
        .map(|(x, y)| (text.at[0] + x * cosine - y * sine, text.at[1] + x * sine + y * cosine));
    Polygon::new(corners.into_iter().collect(), Vec::new())
}

fn assert_cues_are_numbered(name: &str, detail_pages: &[Page], cues: &[Cue]) {
    let badges = detail_pages.iter().flat_map(|page| texts_in(page, "stops"));
    let on_maps: Vec<usize> = badges.map(|text| text.words.parse().unwrap()).collect();
    let driving_cues = (1..).zip(cues).filter(|(_, cue)| !cue.is_depot_stop());
    assert_eq!(on_maps, driving_cues.map(|(number, _)| number).collect::<Vec<_>>(), "{name}");
}

fn assert_text_is_readable(name: &str, page: &Page) {
    assert!(texts_in(page, "street-names").count() > 0, "{name}");
    let is_inside = |at: f64, side: f64| at > MIN_MARGIN && at < side - MIN_MARGIN;
    let [width, height] = page.size;
    let outlines: Vec<_> =
        page.layers.iter().flat_map(texts).map(|text| (&text.words, outline(text))).collect();
    for (index, (words, shape)) in outlines.iter().enumerate() {
        assert!(
            shape.exterior().coords().all(|at| is_inside(at.x, width) && is_inside(at.y, height)),
            "{words}"
        );
        for (other_words, other_shape) in &outlines[..index] {
            assert!(!shape.intersects(other_shape), "{name}: `{words}` lies on `{other_words}`");
        }
    }
}

#[test]
fn no_words_overlap_and_each_cue_has_its_number_on_the_map() {
    let agency = "A very long name for an agency, ".repeat(9);
    for (name, paper) in EXAMPLES.into_iter().zip(["letter", "a4", "tabloid", "a3"].into_iter().cycle()) {
        let planned = example(name, &[&format!("export.paper={paper}"), &format!("export.agency={agency}")]);
        planned.publish("", |context| {
            let template = PageTemplate::new(context);
            let sectors = SectorAreas::new(context.network(), context.plan);
            assert_text_is_readable(name, &wall::page(&template, &sectors));
            for (truck, cues) in cues::of_all(context).iter().enumerate() {
                let pages = truck_pages(&template, truck, cues);
                assert_cues_are_numbered(name, &pages[1..], cues);
                for page in &pages {
                    assert_text_is_readable(name, page);
                }
            }
        });
    }
}
