//! Puts each served segment in the district that the user gave it, by a field or by the polygon at its middle.

use super::boundary::Area;
use super::{Districts, NetworkBuilder, Status};
use crate::findings::Findings;
use crate::{geometry, text};

pub fn apply(network: &mut NetworkBuilder, districts: &Districts, findings: &mut Findings) {
    let NetworkBuilder { roads, segments, districts: known_names, .. } = network;
    let name_by_segment: Vec<Option<&str>> = match districts {
        Districts::None => return,
        Districts::Field(field) => {
            segments.iter().map(|segment| roads[segment.road].attributes.get(field)).collect()
        }
        Districts::Areas(named_areas) => {
            let (names, polygons): (Vec<_>, Vec<_>) =
                named_areas.iter().map(|(name, rings)| (name.as_str(), rings.clone())).unzip();
            let area = Area::new(&polygons);
            let middles = segments.iter().map(|segment| geometry::middle(&segment.points));
            middles.map(|middle| area.polygon_at(middle).map(|polygon| names[polygon])).collect()
        }
    };

    let mut without_district = 0;
    for (segment, name) in segments.iter_mut().zip(name_by_segment) {
        let is_served = segment.class.is_some() && segment.status == Status::Ok;
        if is_served {
            segment.district = name.map(|name| find_or_add(known_names, name));
            without_district += usize::from(name.is_none());
        }
    }
    if without_district > 0 {
        let count = text::counted(without_district, "block");
        let verb = if without_district == 1 { "is" } else { "are" };
        findings.warn(format!("{count} {verb} in no district, and any truck may serve there"));
    }
}

/// The index of a district. The first spelling of its name is the one that is kept.
fn find_or_add(known_names: &mut Vec<String>, name: &str) -> usize {
    known_names.iter().position(|known| text::same(known, name)).unwrap_or_else(|| {
        known_names.push(name.to_owned());
        known_names.len() - 1
    })
}
