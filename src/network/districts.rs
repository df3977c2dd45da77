//! Puts each served segment in the district that the user gave it, by a field or by the polygon at its middle.

use super::boundary::Area;
use super::{Districts, NetworkBuilder, Status};
use crate::findings::Findings;
use crate::{geometry, text};
use rustc_hash::FxHashMap;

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

    // The first spelling of a district's name is the one that is kept.
    let mut index_by_name = FxHashMap::default();
    let mut index_of = |name: &str| {
        *index_by_name.entry(name.to_lowercase()).or_insert_with(|| {
            known_names.push(name.to_owned());
            known_names.len() - 1
        })
    };
    let mut without_district = 0;
    for (segment, name) in segments.iter_mut().zip(name_by_segment) {
        let is_served = segment.class.is_some() && segment.status == Status::Ok;
        if is_served {
            segment.district = name.map(&mut index_of);
            without_district += usize::from(name.is_none());
        }
    }
    if without_district > 0 {
        let count = text::counted(without_district, "block");
        let verb = if without_district == 1 { "is" } else { "are" };
        findings.warn(format!("{count} {verb} in no district, and any truck may serve there"));
    }
}
