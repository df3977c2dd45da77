//! The user's own districts: where they come from, and which depot serves each.

use crate::config::load::Config;
use crate::error::Result;
use crate::network::Network;
use crate::rules::Site;
use crate::{geometry, text};

/// More than this is a field of ids, not of districts.
const MOST_DISTRICTS: usize = 500;

impl Config {
    /// Gives each district to the open depot of its name, or else to the nearest.
    pub fn assign_districts(&self, network: &Network, sites: &mut [Site]) -> Result<()> {
        if network.districts.len() > MOST_DISTRICTS {
            return Err(self.origin.whole(&format!("`sectors.districts` gives {} districts, and {MOST_DISTRICTS} is the most\nname a field whose value many roads share", network.districts.len())));
        }
        let plane = geometry::Plane::amid(sites.iter().map(|site| network.nodes[site.node.index()].at));
        for (district, name) in network.districts.iter().enumerate() {
            let remoteness = |site: &Site| {
                let yard = plane.flatten(network.nodes[site.node.index()].at);
                let own = network.segments.iter().filter(|segment| segment.district == Some(district));
                own.map(|segment| {
                    segment.length.0
                        * geometry::separation(yard, plane.flatten(geometry::middle(&segment.points)))
                })
                .sum::<f64>() as u64
            };
            let open = sites.iter_mut().filter(|site| site.open);
            open.min_by_key(|site| (!text::same(&site.name, name), remoteness(site)))
                .into_iter()
                .for_each(|site| site.districts.push(district));
        }
        Ok(())
    }
}
