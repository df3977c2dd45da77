//! Measures the finished pages, with none of the code that placed their words.

use super::page_template::PageTemplate;
use super::scene::{Mark, Page, Text};
use super::{truck_pages, wall};
use crate::export::cues;
use crate::export::sector_areas::SectorAreas;
use crate::testing::{EXAMPLES, example};
use geo::{Intersects, Polygon};

fn texts<'a>(page: &'a Page, layer: Option<&'a str>) -> impl Iterator<Item = &'a Text> {
    let marks = page
        .layers
        .iter()
        .filter(move |own| layer.is_none_or(|name| own.name == name))
        .flat_map(|own| &own.marks);
    marks.filter_map(|mark| {
        if let Mark::Text(text) = mark { Some(text).filter(|text| !text.words.is_empty()) } else { None }
    })
}

/// From the descenders to the tops of the capitals.
fn outline(text: &Text) -> Polygon {
    let (width, size, (sine, cosine)) =
        (text.style.width(&text.words), text.style.size, text.angle.sin_cos());
    let corners = [(0.0, 0.21), (width, 0.21), (width, -0.76), (0.0, -0.76)];
    Polygon::new(
        corners
            .iter()
            .map(|&(x, y)| {
                (text.at[0] + x * cosine - y * size * sine, text.at[1] + x * sine + y * size * cosine)
            })
            .collect(),
        Vec::new(),
    )
}

#[test]
fn no_words_overlap_and_each_cue_has_its_number_on_the_map() {
    let long = "A very long name for an agency, ".repeat(9);
    for (name, paper) in EXAMPLES.into_iter().zip(["letter", "a4", "tabloid", "a3"].into_iter().cycle()) {
        let planned = example(name, &[&format!("export.paper={paper}"), &format!("export.agency={long}")]);
        planned.publish("", |context| {
            let (template, cues) = (PageTemplate::new(context), cues::of_all(context));
            let mut all = vec![wall::page(&template, &SectorAreas::new(context.network(), context.plan))];
            for (truck, cues) in cues.iter().enumerate() {
                let pages = truck_pages(&template, truck, cues);
                let numbers = pages[1..]
                    .iter()
                    .flat_map(|page| texts(page, Some("stops")))
                    .map(|text| text.words.parse::<usize>().unwrap());
                assert!(
                    numbers.eq((1..)
                        .zip(cues)
                        .filter(|(_, cue)| !cue.legs.is_empty())
                        .map(|(number, _)| number)),
                    "{name}"
                );
                all.extend(pages);
            }
            for page in &all {
                assert!(texts(page, Some("street-names")).count() > 0, "{name}");
                let outlines: Vec<_> = texts(page, None).map(|text| (&text.words, outline(text))).collect();
                for (place, (words, own)) in outlines.iter().enumerate() {
                    assert!(
                        own.exterior().coords().all(|at| at.x > 18.0
                            && at.y > 18.0
                            && at.x < page.size[0] - 18.0
                            && at.y < page.size[1] - 18.0),
                        "{words}"
                    );
                    outlines[..place].iter().for_each(|(other, shape)| {
                        assert!(!own.intersects(shape), "{name}: `{words}` lies on `{other}`")
                    });
                }
            }
        });
    }
}
