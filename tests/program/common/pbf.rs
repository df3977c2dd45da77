//! Writes OpenStreetMap PBF, in the variants that different tools produce.
//!
//! The field numbers are those of the format's `fileformat.proto` and `osmformat.proto`. Each is bound to
//! a variable with the field's name.

use super::osm::{Node, OsmMap, Relation, Tags, Way};

/// The default is the usual file: dense nodes, then ways, then relations.
#[derive(Clone, Copy, Default)]
pub struct Variant {
    /// Nodes are `Node` messages, in place of `DenseNodes`.
    pub plain_nodes: bool,
    /// Coordinates go on the ways, and untagged nodes are left out.
    pub locations_on_ways: bool,
    /// Relations come first and nodes last, each in reverse order.
    pub reversed: bool,
    /// A further feature that the header demands of a reader.
    pub required_feature: Option<&'static str>,
}

pub fn encode(map: &OsmMap, variant: Variant) -> Vec<u8> {
    let encoder = Encoder { map, variant, strings: string_table(map) };
    [blob("OSMHeader", &header_block(variant)), blob("OSMData", &encoder.primitive_block())].concat()
}

/// One uncompressed block of the file, with its header and the header's length before it.
fn blob(kind: &str, content: &[u8]) -> Vec<u8> {
    let raw = bytes_field(1, content);
    let kind = bytes_field(1, kind.as_bytes());
    let data_size = varint_field(3, raw.len() as u64);
    let header = [kind, data_size].concat();
    let header_length = (header.len() as u32).to_be_bytes().to_vec();
    [header_length, header, raw].concat()
}

fn header_block(variant: Variant) -> Vec<u8> {
    let features = ["OsmSchema-V0.6", "DenseNodes"].into_iter().chain(variant.required_feature);
    let required_features = features.flat_map(|feature| bytes_field(4, feature.as_bytes())).collect();
    // A reader must pass over these two.
    let optional_features = bytes_field(5, b"Has_Extras");
    let unknown_field = bytes_field(77, b"extra");
    [required_features, optional_features, unknown_field].concat()
}

/// Every role, key and value. The format reserves the first entry.
fn string_table(map: &OsmMap) -> Vec<&str> {
    let node_tags = map.nodes.values().flat_map(|node| &node.tags);
    let way_tags = map.ways.iter().flat_map(|way| &way.tags);
    let relation_tags = map.relations.iter().flat_map(|relation| &relation.tags);
    let mut strings = vec!["", "from", "via", "to"];
    for (key, value) in node_tags.chain(way_tags).chain(relation_tags) {
        for text in [key.as_str(), value.as_str()] {
            if !strings.contains(&text) {
                strings.push(text);
            }
        }
    }
    strings
}

struct Encoder<'a> {
    map: &'a OsmMap,
    variant: Variant,
    strings: Vec<&'a str>,
}

impl Encoder<'_> {
    /// The whole map in one block, with a `PrimitiveGroup` for each element.
    fn primitive_block(&self) -> Vec<u8> {
        let mut groups = Vec::new();
        for (&id, node) in &self.map.nodes {
            if self.variant.locations_on_ways && node.tags.is_empty() {
                continue;
            }
            if self.variant.plain_nodes {
                groups.push(self.plain_node_group(id, node));
            } else {
                groups.push(self.dense_node_group(id, node));
            }
        }
        groups.extend(self.map.ways.iter().map(|way| self.way_group(way)));
        groups.extend((1..).zip(&self.map.relations).map(|(id, relation)| self.relation_group(id, relation)));
        if self.variant.reversed {
            groups.reverse();
        }
        let strings: Vec<u8> = self.strings.iter().flat_map(|text| bytes_field(1, text.as_bytes())).collect();
        let string_table = bytes_field(1, &strings);
        let primitive_groups = groups.iter().flat_map(|group| bytes_field(2, group)).collect();
        [string_table, primitive_groups].concat()
    }

    fn plain_node_group(&self, id: i64, node: &Node) -> Vec<u8> {
        let id = varint_field(1, zigzag(id));
        let lat = varint_field(8, zigzag(latitude(node)));
        let lon = varint_field(9, zigzag(longitude(node)));
        bytes_field(1, &[id, self.tag_fields(&node.tags), lat, lon].concat())
    }

    fn dense_node_group(&self, id: i64, node: &Node) -> Vec<u8> {
        let id = delta_field(1, [id]);
        let lat = delta_field(8, [latitude(node)]);
        let lon = delta_field(9, [longitude(node)]);
        // Keys and values alternate, and a zero ends the tags of a node.
        let tags = node.tags.iter().flat_map(|(key, value)| [self.string_id(key), self.string_id(value)]);
        let keys_vals = packed_field(10, tags.chain([0]));
        bytes_field(2, &[id, lat, lon, keys_vals].concat())
    }

    fn way_group(&self, way: &Way) -> Vec<u8> {
        let id = varint_field(1, way.id as u64);
        let refs = delta_field(8, way.nodes.iter().copied());
        let mut fields = vec![id, self.tag_fields(&way.tags), refs];
        if self.variant.locations_on_ways {
            let nodes = way.nodes.iter().map(|id| &self.map.nodes[id]);
            let lat = delta_field(9, nodes.clone().map(latitude));
            let lon = delta_field(10, nodes.map(longitude));
            fields.extend([lat, lon]);
        }
        bytes_field(3, &fields.concat())
    }

    fn relation_group(&self, id: u64, Relation { members, tags }: &Relation) -> Vec<u8> {
        let id = varint_field(1, id);
        let roles = packed_field(8, members.iter().map(|member| self.string_id(member.role)));
        let member_ids = delta_field(9, members.iter().map(|member| member.id));
        let types = packed_field(10, members.iter().map(|member| member.kind as u64));
        bytes_field(4, &[id, self.tag_fields(tags), roles, member_ids, types].concat())
    }

    fn tag_fields(&self, tags: &Tags) -> Vec<u8> {
        let keys = packed_field(2, tags.iter().map(|(key, _)| self.string_id(key)));
        let values = packed_field(3, tags.iter().map(|(_, value)| self.string_id(value)));
        [keys, values].concat()
    }

    fn string_id(&self, text: &str) -> u64 {
        self.strings.iter().position(|&known| known == text).unwrap() as u64
    }
}

/// The format's default granularity is 100 nanodegrees.
const UNITS_PER_DEGREE: f64 = 1e7;

fn longitude(node: &Node) -> i64 {
    (node.lon_lat[0] * UNITS_PER_DEGREE).round() as i64
}

fn latitude(node: &Node) -> i64 {
    (node.lon_lat[1] * UNITS_PER_DEGREE).round() as i64
}

/// Seven bits to a byte, lowest first. The top bit says that more follow.
fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// Protobuf's encoding of signed numbers: 0, -1, 1, -2 become 0, 1, 2, 3.
fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn varint_field(field: u64, value: u64) -> Vec<u8> {
    [varint(field << 3), varint(value)].concat()
}

fn bytes_field(field: u64, content: &[u8]) -> Vec<u8> {
    const LENGTH_DELIMITED: u64 = 2;
    [varint(field << 3 | LENGTH_DELIMITED), varint(content.len() as u64), content.to_vec()].concat()
}

fn packed_field(field: u64, values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let content: Vec<u8> = values.into_iter().flat_map(varint).collect();
    bytes_field(field, &content)
}

/// A packed field that holds the difference of each value from the one before.
fn delta_field(field: u64, values: impl IntoIterator<Item = i64>) -> Vec<u8> {
    let mut deltas = Vec::new();
    let mut previous = 0;
    for value in values {
        deltas.push(zigzag(value - previous));
        previous = value;
    }
    packed_field(field, deltas)
}
