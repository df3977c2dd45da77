//! Which depot serves each of the user's own districts.

use crate::config::load::Config;
use crate::error::Result;
use crate::geometry::{self, Plane};
use crate::network::Network;
use crate::rules::Site;
use crate::text;

/// More than this is a field of ids, not of districts.
const MAX_DISTRICTS: usize = 500;

/// Gives each district to the open depot of its name, or else to the nearest.
pub fn assign(config: &Config, network: &Network, sites: &mut [Site]) -> Result<()> {
    let count = network.districts.len();
    if count > MAX_DISTRICTS {
        return Err(config
            .origin
            .whole(&format!("`sectors.districts` gives {count} districts, and {MAX_DISTRICTS} is the most"))
            .cure("name a field whose value many roads share"));
    }
    let plane = Plane::amid(sites.iter().map(|site| network.nodes[site.node.index()].at));
    for (district, name) in network.districts.iter().enumerate() {
        let open = sites.iter_mut().filter(|site| site.open);
        let best = open.min_by_key(|site| {
            let has_other_name = !text::same(&site.name, name);
            (has_other_name, weighted_distance(network, &plane, site, district))
        });
        if let Some(site) = best {
            site.districts.push(district);
        }
    }
    Ok(())
}

/// The straight distances from a site to a district's segments, each times the segment's length.
fn weighted_distance(network: &Network, plane: &Plane, site: &Site, district: usize) -> u64 {
    let depot = plane.flatten(network.nodes[site.node.index()].at);
    let segments = network.segments.iter().filter(|segment| segment.district == Some(district));
    let distances = segments.map(|segment| {
        segment.length.0 * geometry::separation(depot, plane.flatten(geometry::middle(&segment.points)))
    });
    distances.sum::<f64>() as u64
}
