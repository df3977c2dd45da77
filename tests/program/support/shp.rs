//! Writes shapefiles byte by byte, so that a test can spoil them as real tools do.

use super::{Desk, Ran, degrees};

pub const DEGREES: &str = r#"GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#;
const CELL: usize = 20;

#[derive(Clone, Default)]
pub struct Record {
    pub content: Vec<u8>,
    pub cells: Vec<Vec<u8>>,
    pub deleted: bool,
    /// The length that the record claims, in bytes, where that is wrong.
    pub claims: Option<usize>,
    /// Stale bytes before it.
    pub gap: usize,
}

#[derive(Clone)]
pub struct Shapefile {
    /// Names and dbf types.
    pub fields: Vec<(&'static str, u8)>,
    pub records: Vec<Record>,
    pub language: u8,
    /// The small files beside it, by ending.
    pub texts: Vec<(&'static str, String)>,
}

/// The content of a record of this shape type. `extra` counts its Z and M blocks.
pub fn polyline(code: u32, parts: &[&[[f64; 2]]], extra: usize) -> Vec<u8> {
    let points = parts.concat();
    let starts =
        parts.iter().scan(0, |start, part| Some(std::mem::replace(start, *start + part.len() as u32)));
    let counts: Vec<u8> = [parts.len() as u32, points.len() as u32]
        .into_iter()
        .chain(starts)
        .flat_map(u32::to_le_bytes)
        .collect();
    let coordinates: Vec<u8> = points.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
    [code.to_le_bytes().to_vec(), vec![0; 32], counts, coordinates, vec![0; extra * (16 + 8 * points.len())]]
        .concat()
}

impl Shapefile {
    /// A chain of roads eastward. The one at place `n` has the name given and is `100 (n + 1)` m long.
    pub fn named<N: AsRef<[u8]>>(names: &[N]) -> Self {
        let records = names.iter().enumerate().map(|(place, name)| {
            let line = [place * (place + 1), (place + 1) * (place + 2)]
                .map(|east| degrees((50.0 * east as f64, 0.0)));
            Record {
                content: polyline(3, &[&line], 0),
                cells: vec![name.as_ref().to_vec()],
                ..Record::default()
            }
        });
        Self {
            fields: vec![("NAME", b'C')],
            records: records.collect(),
            language: 0,
            texts: vec![("prj", DEGREES.into())],
        }
    }

    /// Each file's ending and content.
    pub fn files(&self) -> Vec<(&'static str, Vec<u8>)> {
        let words = |bytes: usize| (bytes as u32 / 2).to_be_bytes();
        let (mut shapes, mut index) = (Vec::new(), Vec::new());
        for (number, record) in (1u32..).zip(&self.records) {
            shapes.extend(vec![0xab; record.gap]);
            let length = words(record.claims.unwrap_or(record.content.len()));
            index.extend([words(100 + shapes.len()), length].concat());
            shapes.extend(
                [&(number * (1 + record.gap as u32)).to_be_bytes()[..], &length, &record.content].concat(),
            );
        }
        let headed = |body: Vec<u8>| {
            [
                &9994u32.to_be_bytes()[..],
                &[0; 20],
                &words(100 + body.len()),
                &1000u32.to_le_bytes(),
                &3u32.to_le_bytes(),
                &[0; 64],
                &body,
            ]
            .concat()
        };
        let texts = self.texts.iter().map(|(ending, text)| (*ending, text.clone().into_bytes()));
        [("shp", headed(shapes)), ("shx", headed(index)), ("dbf", self.table())]
            .into_iter()
            .chain(texts)
            .collect()
    }

    pub fn table(&self) -> Vec<u8> {
        let padded =
            |bytes: &[u8], width: usize, filler: u8| [bytes, &vec![filler; width - bytes.len()]].concat();
        let sizes = [33 + 32 * self.fields.len(), 1 + CELL * self.fields.len()]
            .map(|size| (size as u16).to_le_bytes())
            .concat();
        let mut table = padded(
            &[&[3, 100, 1, 1][..], &(self.records.len() as u32).to_le_bytes(), &sizes].concat(),
            32,
            0,
        );
        table[29] = self.language;
        for (name, kind) in &self.fields {
            table.extend(padded(
                &[padded(name.as_bytes(), 11, 0), vec![*kind, 0, 0, 0, 0, CELL as u8]].concat(),
                32,
                0,
            ));
        }
        table.push(b'\r');
        for record in &self.records {
            table.push(if record.deleted { b'*' } else { b' ' });
            table.extend(record.cells.iter().flat_map(|cell| padded(cell, CELL, b' ')));
        }
        table
    }

    pub fn desk(&self) -> Desk {
        let desk = Desk::new();
        self.files().into_iter().for_each(|(ending, bytes)| _ = desk.put(&format!("roads.{ending}"), bytes));
        desk
    }

    /// `more` follows `file` under `[roads]`, and the names come from `NAME`.
    pub fn network(&self, more: &str) -> Ran {
        self.desk().network("roads.shp", &format!("fields.name = 'NAME'\n{more}"))
    }
}
