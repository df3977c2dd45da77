//! Puts each road in the district that the user gave it, by a field or by the polygon at its middle.

use super::boundary::Area;
use super::{Districts, NetworkBuilder, Status};
use crate::findings::Findings;
use crate::{geometry, text};

pub fn apply(network: &mut NetworkBuilder, districts: &Districts, findings: &mut Findings) {
    let names: Vec<Option<&str>> = match districts {
        Districts::None => return,
        Districts::Field(field) => {
            network.segments.iter().map(|segment| network.roads[segment.road].attributes.get(field)).collect()
        }
        Districts::Areas(areas) => {
            let map = Area::new(&areas.iter().map(|(_, rings)| rings.clone()).collect::<Vec<_>>());
            let polygons =
                network.segments.iter().map(|segment| map.polygon_at(geometry::middle(&segment.points)));
            polygons.map(|polygon| polygon.map(|polygon| areas[polygon].0.as_str())).collect()
        }
    };
    let mut outside = 0;
    for (segment, name) in network
        .segments
        .iter_mut()
        .zip(names)
        .filter(|(segment, _)| segment.class.is_some() && segment.status == Status::Ok)
    {
        segment.district = name.map(|name| {
            network.districts.iter().position(|known| text::same(known, name)).unwrap_or_else(|| {
                network.districts.push(name.to_owned());
                network.districts.len() - 1
            })
        });
        outside += usize::from(name.is_none());
    }
    if outside > 0 {
        findings.warn(format!(
            "{} in no district, and any truck may serve there",
            text::counted(outside, "block") + if outside == 1 { " is" } else { " are" }
        ));
    }
}
