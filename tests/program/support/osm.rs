//! Small OpenStreetMap files. Node 23 stands 200 m east and 300 m north, so ids draw the map.

use super::{Desk, Ran, degrees};
use std::collections::BTreeMap;

pub type Tags = Vec<(String, String)>;
/// A role, whether it is a way, and an id.
type Member = (&'static str, bool, i64);

#[derive(Clone, Default)]
pub struct Osm {
    pub nodes: BTreeMap<i64, ([f64; 2], Tags)>,
    pub ways: Vec<(i64, Vec<i64>, Tags)>,
    pub relations: Vec<(Vec<Member>, Tags)>,
}

/// `key=value` pairs with ` & ` between them.
fn tags(text: &str) -> Tags {
    text.split(" & ")
        .filter_map(|pair| pair.split_once('='))
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}

impl Osm {
    /// Four roads that end at node 11: 1 from the west, 2 north, 3 east and 4 south.
    pub fn crossroads() -> Self {
        Self::default().way(1, &[1, 11], "").way(2, &[11, 12], "").way(3, &[11, 21], "").way(4, &[11, 10], "")
    }

    /// One road for each set of tags, with ids from 1, each drawn eastward from a road that joins them.
    pub fn comb(tags: &[&str]) -> Self {
        let spine = Self::default().way(99, &(0..=9).collect::<Vec<_>>(), "");
        (1..).zip(tags).fold(spine, |osm, (id, tags)| osm.way(id, &[id % 10, 10 + id], tags))
    }

    /// A residential street, unless the tags say otherwise.
    pub fn way(mut self, id: i64, nodes: &[i64], text: &str) -> Self {
        for &node in nodes {
            let spot = ((node.abs() / 10 * 100) as f64, (node.abs() % 10 * 100) as f64);
            self.nodes.entry(node).or_insert((degrees(spot), Vec::new()));
        }
        let usual = if text.contains("highway=") { "" } else { "highway=residential" };
        self.ways.push((id, nodes.to_vec(), [tags(usual), tags(text)].concat()));
        self
    }

    pub fn tag_node(mut self, id: i64, text: &str) -> Self {
        self.nodes.get_mut(&id).unwrap().1 = tags(text);
        self
    }

    pub fn via_node(self, from: &[i64], via: i64, to: i64, text: &str) -> Self {
        self.restriction(from, vec![("via", false, via)], to, text)
    }

    pub fn via_ways(self, from: i64, via: &[i64], to: i64, text: &str) -> Self {
        self.restriction(&[from], via.iter().map(|&way| ("via", true, way)).collect(), to, text)
    }

    fn restriction(mut self, from: &[i64], via: Vec<Member>, to: i64, text: &str) -> Self {
        let members = from.iter().map(|&way| ("from", true, way)).chain(via).chain([("to", true, to)]);
        self.relations.push((members.collect(), tags(&format!("type=restriction & {text}"))));
        self
    }

    pub fn xml(&self) -> String {
        let tags = |tags: &Tags| {
            tags.iter()
                .map(|(key, value)| format!("<tag k='{key}' v='{}'/>", quick_xml::escape::escape(value)))
                .collect::<String>()
        };
        let nodes = self.nodes.iter().map(|(id, ([lon, lat], own))| {
            format!("<node id='{id}' lon='{lon}' lat='{lat}'>{}</node>", tags(own))
        });
        let ways = self.ways.iter().map(|(id, nodes, own)| {
            format!(
                "<way id='{id}'>{}{}</way>",
                nodes.iter().map(|node| format!("<nd ref='{node}'/>")).collect::<String>(),
                tags(own)
            )
        });
        let relations = (1..).zip(&self.relations).map(|(id, (members, own))| {
            let members = members.iter().map(|(role, is_way, id)| {
                format!("<member type='{}' ref='{id}' role='{role}'/>", if *is_way { "way" } else { "node" })
            });
            format!("<relation id='{id}'>{}{}</relation>", members.collect::<String>(), tags(own))
        });
        format!(
            "<osm version='0.6'>\n{}\n</osm>\n",
            nodes.chain(ways).chain(relations).collect::<Vec<_>>().join("\n")
        )
    }

    pub fn network(&self, more: &str) -> Ran {
        Desk::with("map.osm", self.xml()).network("map.osm", more).ok()
    }

    /// Plans for one truck from a depot on a node.
    pub fn plan(&self, depot: i64, more: &str) -> Ran {
        let pipeline = format!(
            "[roads]\nfile = 'map.osm'\n{more}\n[[depot]]\nname = 'Yard'\nat = {:?}\n[[truck]]\nname = 'plow'\ncount = 1",
            self.nodes[&depot].0
        );
        Desk::with("map.osm", self.xml()).put("p.toml", pipeline).plan("p.toml", &[])
    }
}
