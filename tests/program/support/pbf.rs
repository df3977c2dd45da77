//! Writes OpenStreetMap PBF, in the forms that different tools give it.

use super::osm::{Osm, Tags};

#[derive(Clone, Copy, Default)]
pub struct Form {
    pub plain_nodes: bool,
    /// Places go on the ways, and untagged nodes are left out.
    pub locations_on_ways: bool,
    /// Relations first and nodes last, each by falling id.
    pub backwards: bool,
    pub required: Option<&'static str>,
}

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

fn number(field: u64, value: u64) -> Vec<u8> {
    [varint(field << 3), varint(value)].concat()
}

fn bytes(field: u64, content: &[u8]) -> Vec<u8> {
    [&varint(field << 3 | 2)[..], &varint(content.len() as u64), content].concat()
}

fn packed(field: u64, values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    bytes(field, &values.into_iter().flat_map(varint).collect::<Vec<_>>())
}

fn signed(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn deltas(field: u64, values: impl IntoIterator<Item = i64>) -> Vec<u8> {
    packed(
        field,
        values.into_iter().scan(0, |last, value| Some(signed(value - std::mem::replace(last, value)))),
    )
}

fn blob(kind: &str, content: &[u8]) -> Vec<u8> {
    let blob = bytes(1, content);
    let header = [bytes(1, kind.as_bytes()), number(3, blob.len() as u64)].concat();
    [&(header.len() as u32).to_be_bytes()[..], &header, &blob].concat()
}

pub fn write(osm: &Osm, form: Form) -> Vec<u8> {
    let every_tag = osm
        .nodes
        .values()
        .map(|node| &node.1)
        .chain(osm.ways.iter().map(|way| &way.2))
        .chain(osm.relations.iter().map(|relation| &relation.1));
    let strings: Vec<&str> = ["", "from", "via", "to"]
        .into_iter()
        .chain(every_tag.flatten().flat_map(|(key, value)| [key.as_str(), value]))
        .collect();
    let index = |text: &str| strings.iter().position(|known| *known == text).unwrap() as u64;
    let tags = |tags: &Tags| {
        [packed(2, tags.iter().map(|tag| index(&tag.0))), packed(3, tags.iter().map(|tag| index(&tag.1)))]
            .concat()
    };
    let units = |node: &i64, axis: usize| (osm.nodes[node].0[axis] * 1e7).round() as i64;

    let listed = osm.nodes.iter().filter(|(_, node)| !form.locations_on_ways || !node.1.is_empty());
    let nodes = listed.map(|(id, (_, own))| match form.plain_nodes {
        true => bytes(
            1,
            &[
                number(1, signed(*id)),
                tags(own),
                number(8, signed(units(id, 1))),
                number(9, signed(units(id, 0))),
            ]
            .concat(),
        ),
        false => {
            let pairs = packed(10, own.iter().flat_map(|(key, value)| [index(key), index(value)]).chain([0]));
            bytes(
                2,
                &[deltas(1, [*id]), deltas(8, [units(id, 1)]), deltas(9, [units(id, 0)]), pairs].concat(),
            )
        }
    });
    let ways = osm.ways.iter().map(|(id, nodes, own)| {
        let places = [(9, 1), (10, 0)]
            .into_iter()
            .filter(|_| form.locations_on_ways)
            .flat_map(|(field, axis)| deltas(field, nodes.iter().map(|node| units(node, axis))));
        bytes(
            3,
            &[number(1, *id as u64), tags(own), deltas(8, nodes.iter().copied()), places.collect()].concat(),
        )
    });
    let relations = (1..).zip(&osm.relations).map(|(id, (members, own))| {
        let (roles, kinds) = (
            packed(8, members.iter().map(|member| index(member.0))),
            packed(10, members.iter().map(|member| member.1.into())),
        );
        bytes(
            4,
            &[number(1, id), tags(own), roles, deltas(9, members.iter().map(|member| member.2)), kinds]
                .concat(),
        )
    });
    let mut groups: Vec<_> = nodes.chain(ways).chain(relations).map(|group| bytes(2, &group)).collect();
    if form.backwards {
        groups.reverse();
    }
    let table = bytes(1, &strings.iter().flat_map(|text| bytes(1, text.as_bytes())).collect::<Vec<_>>());
    let required = ["OsmSchema-V0.6", "DenseNodes"]
        .into_iter()
        .chain(form.required)
        .flat_map(|feature| bytes(4, feature.as_bytes()));
    // An optional feature and a field that no reader knows.
    let header = [required.collect(), bytes(5, b"Has_Extras"), bytes(77, b"extra")].concat();
    [blob("OSMHeader", &header), blob("OSMData", &[table, groups.concat()].concat())].concat()
}
