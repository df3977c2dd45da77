//! Builds small OpenStreetMap files.
//!
//! A node's id gives its place on a grid of 100 m: the tens count east and the units north. So node 23
//! stands 200 m east and 300 m north, and a list of ids draws a road. The sign of an id is ignored.
//!
//! Tags are written as `key=value`, with ` & ` between them.

use super::geodata::lon_lat;
use super::{Outcome, Workspace};
use std::collections::BTreeMap;

/// Keys and their values.
pub type Tags = Vec<(String, String)>;

#[derive(Clone, Default)]
pub struct OsmMap {
    pub nodes: BTreeMap<i64, Node>,
    pub ways: Vec<Way>,
    /// Their ids count from 1.
    pub relations: Vec<Relation>,
}

#[derive(Clone)]
pub struct Node {
    pub lon_lat: [f64; 2],
    pub tags: Tags,
}

#[derive(Clone)]
pub struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

#[derive(Clone)]
pub struct Relation {
    pub members: Vec<Member>,
    pub tags: Tags,
}

#[derive(Clone)]
pub struct Member {
    pub role: &'static str,
    pub kind: MemberKind,
    pub id: i64,
}

/// The numbers are those of the PBF format.
#[derive(Clone, Copy)]
pub enum MemberKind {
    Node = 0,
    Way = 1,
}

impl OsmMap {
    /// Four roads that meet at node 11: way 1 from the west, and ways 2 north, 3 east and 4 south.
    pub fn crossroads() -> Self {
        Self::default().way(1, &[1, 11], "").way(2, &[11, 12], "").way(3, &[11, 21], "").way(4, &[11, 10], "")
    }

    /// One road for each set of tags, with ids from 1. Each is drawn eastward from way 99, which runs north.
    pub fn side_roads(tag_sets: &[&str]) -> Self {
        let mut map = Self::default().way(99, &Vec::from_iter(0..=9), "");
        for (id, tags) in (1..).zip(tag_sets) {
            map = map.way(id, &[id % 10, 10 + id], tags);
        }
        map
    }

    /// Adds a way and its nodes. It is a residential street unless the tags say otherwise.
    pub fn way(mut self, id: i64, nodes: &[i64], tags: &str) -> Self {
        for &node in nodes {
            let east = node.abs() / 10 * 100;
            let north = node.abs() % 10 * 100;
            let lon_lat = lon_lat((east as f64, north as f64));
            self.nodes.entry(node).or_insert(Node { lon_lat, tags: Tags::new() });
        }
        let default = if tags.contains("highway=") { "" } else { "highway=residential" };
        let tags = [parse_tags(default), parse_tags(tags)].concat();
        self.ways.push(Way { id, nodes: nodes.to_vec(), tags });
        self
    }

    pub fn tag_node(mut self, id: i64, tags: &str) -> Self {
        self.nodes.get_mut(&id).unwrap().tags = parse_tags(tags);
        self
    }

    /// Adds a turn restriction from some ways, by a node, to a way.
    pub fn restrict_via_node(self, from: &[i64], via: i64, to: i64, tags: &str) -> Self {
        let via = Member { role: "via", kind: MemberKind::Node, id: via };
        self.restrict(from, vec![via], to, tags)
    }

    /// Adds a turn restriction from a way, along other ways, to a way.
    pub fn restrict_via_ways(self, from: i64, via: &[i64], to: i64, tags: &str) -> Self {
        self.restrict(&[from], way_members("via", via), to, tags)
    }

    fn restrict(mut self, from: &[i64], via: Vec<Member>, to: i64, tags: &str) -> Self {
        let members = [way_members("from", from), via, way_members("to", &[to])].concat();
        let tags = parse_tags(&format!("type=restriction & {tags}"));
        self.relations.push(Relation { members, tags });
        self
    }

    /// The map as OSM XML, with each node, way and relation on a line of its own.
    pub fn xml(&self) -> String {
        let mut xml = String::from("<osm version='0.6'>\n");
        for (id, Node { lon_lat: [lon, lat], tags }) in &self.nodes {
            xml += &format!("<node id='{id}' lon='{lon}' lat='{lat}'>{}</node>\n", tags_xml(tags));
        }
        for Way { id, nodes, tags } in &self.ways {
            let nodes: String = nodes.iter().map(|node| format!("<nd ref='{node}'/>")).collect();
            xml += &format!("<way id='{id}'>{nodes}{}</way>\n", tags_xml(tags));
        }
        for (id, Relation { members, tags }) in (1..).zip(&self.relations) {
            let members: String = members.iter().map(member_xml).collect();
            xml += &format!("<relation id='{id}'>{members}{}</relation>\n", tags_xml(tags));
        }
        xml + "</osm>\n"
    }

    /// Builds the network, which must succeed. `keys` follows `file` under `[roads]`.
    pub fn build_network(&self, keys: &str) -> Outcome {
        self.workspace().build_network("map.osm", keys).success()
    }

    /// Plans for one truck from a depot on a node. `keys` follows `file` under `[roads]`.
    pub fn plan_one_truck(&self, depot: i64, keys: &str) -> Outcome {
        let depot = format!("[[depot]]\nname = 'Yard'\nat = {:?}", self.nodes[&depot].lon_lat);
        let truck = "[[truck]]\nname = 'plow'\ncount = 1";
        self.workspace().plan_text(format!("[roads]\nfile = 'map.osm'\n{keys}\n{depot}\n{truck}"))
    }

    /// Plans from depots on these nodes, each named by its node's id. `keys` is the rest of the pipeline.
    pub fn plan(&self, depots: &[i64], keys: &str) -> Outcome {
        let depot_table = |node: &i64| format!("{{ name = '{node}', at = {:?} }}", self.nodes[node].lon_lat);
        let depots = depots.iter().map(depot_table).collect::<Vec<_>>().join(", ");
        self.workspace().plan_text(format!("roads.file = 'map.osm'\ndepot = [{depots}]\n{keys}"))
    }

    /// A workspace with this map as `map.osm`.
    pub fn workspace(&self) -> Workspace {
        Workspace::with_file("map.osm", self.xml())
    }
}

fn parse_tags(text: &str) -> Tags {
    text.split(" & ")
        .filter_map(|tag| tag.split_once('='))
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}

fn way_members(role: &'static str, ways: &[i64]) -> Vec<Member> {
    ways.iter().map(|&id| Member { role, kind: MemberKind::Way, id }).collect()
}

fn tags_xml(tags: &Tags) -> String {
    tags.iter()
        .map(|(key, value)| format!("<tag k='{key}' v='{}'/>", quick_xml::escape::escape(value)))
        .collect()
}

fn member_xml(Member { role, kind, id }: &Member) -> String {
    let kind = match kind {
        MemberKind::Node => "node",
        MemberKind::Way => "way",
    };
    format!("<member type='{kind}' ref='{id}' role='{role}'/>")
}
