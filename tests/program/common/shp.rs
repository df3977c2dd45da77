//! Writes shapefiles byte by byte, so that a test can give them the defects that real tools do.

use super::geodata::lon_lat;
use super::{Outcome, Workspace};

/// WGS 84, as a .prj file states it.
pub const WGS84_WKT: &str = concat!(
    r#"GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],"#,
    r#"PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#
);

const POLYLINE: u32 = 3;
/// The length in bytes of the header of a .shp or .shx file.
const HEADER_LENGTH: usize = 100;
/// The width in bytes of the table's field.
const CELL_WIDTH: usize = 20;

/// A shape and its row of the table.
#[derive(Clone, Default)]
pub struct Record {
    /// The shape's bytes, starting with its type.
    pub shape: Vec<u8>,
    pub cell: Vec<u8>,
    pub is_deleted: bool,
    /// A false length in bytes, to declare in place of the shape's own.
    pub declared_length: Option<usize>,
    /// How many bytes of rubbish come before the record, as an edit in place leaves them.
    /// A record that has any also gets a record number out of sequence.
    pub stale_bytes: usize,
}

/// A layer of lines whose table has one field.
#[derive(Clone)]
pub struct Shapefile {
    pub field_name: &'static str,
    /// The dBASE type: `C` for text, or `N` for a number.
    pub field_type: u8,
    pub records: Vec<Record>,
    /// The byte of the table's header that names its code page, or 0.
    pub language_driver: u8,
    pub prj: Option<String>,
    pub cpg: Option<&'static str>,
}

/// The bytes of a PolyLine shape.
pub fn polyline(parts: &[&[[f64; 2]]]) -> Vec<u8> {
    let points = parts.concat();
    let mut shape = POLYLINE.to_le_bytes().to_vec();
    let bounding_box = [0; 32];
    shape.extend(bounding_box);
    shape.extend((parts.len() as u32).to_le_bytes());
    shape.extend((points.len() as u32).to_le_bytes());
    let mut first_point = 0;
    for part in parts {
        shape.extend(u32::to_le_bytes(first_point));
        first_point += part.len() as u32;
    }
    shape.extend(points.iter().flatten().flat_map(|coordinate| coordinate.to_le_bytes()));
    shape
}

impl Shapefile {
    /// A chain of roads eastward, with these values of `NAME`. They are 100 m, 200 m, 300 m long and so on.
    pub fn with_names(names: &[impl AsRef<[u8]>]) -> Self {
        let mut records = Vec::new();
        let mut west_end = 0.0;
        for (number, name) in (1..).zip(names) {
            let east_end = west_end + 100.0 * f64::from(number);
            let shape = polyline(&[&[lon_lat((west_end, 0.0)), lon_lat((east_end, 0.0))]]);
            records.push(Record { shape, cell: name.as_ref().to_vec(), ..Record::default() });
            west_end = east_end;
        }
        let prj = Some(WGS84_WKT.to_owned());
        Self { field_name: "NAME", field_type: b'C', records, language_driver: 0, prj, cpg: None }
    }

    /// One road with no .prj, which runs `length` along the x axis from `start`.
    pub fn without_crs(start: [f64; 2], length: f64) -> Self {
        let [x, y] = start;
        let mut shapefile = Self { prj: None, ..Self::with_names(&["A"]) };
        shapefile.records[0].shape = polyline(&[&[start, [x + length, y]]]);
        shapefile
    }

    /// The extension and the content of each file.
    pub fn files(&self) -> Vec<(&'static str, Vec<u8>)> {
        let mut shapes = Vec::new();
        let mut index = Vec::new();
        for (number, record) in (1u32..).zip(&self.records) {
            shapes.extend(vec![0xab; record.stale_bytes]);
            let length = in_words(record.declared_length.unwrap_or(record.shape.len()));
            index.extend(in_words(HEADER_LENGTH + shapes.len()));
            index.extend(length);
            let record_number = number * (1 + record.stale_bytes as u32);
            shapes.extend(record_number.to_be_bytes());
            shapes.extend(length);
            shapes.extend(&record.shape);
        }
        let mut files =
            vec![("shp", with_header(&shapes)), ("shx", with_header(&index)), ("dbf", self.dbf())];
        if let Some(prj) = &self.prj {
            files.push(("prj", prj.as_bytes().to_vec()));
        }
        if let Some(cpg) = self.cpg {
            files.push(("cpg", cpg.as_bytes().to_vec()));
        }
        files
    }

    /// The attribute table, in dBASE III format.
    pub fn dbf(&self) -> Vec<u8> {
        const VERSION_AND_DATE: [u8; 4] = [3, 100, 1, 1];
        const LANGUAGE_DRIVER_OFFSET: usize = 29;
        // The header has 32 bytes, then 32 for each field, then a terminator.
        let header_length: u16 = 32 + 32 + 1;
        // A row starts with the mark of deletion.
        let row_length = 1 + CELL_WIDTH as u16;

        let mut table = VERSION_AND_DATE.to_vec();
        table.extend((self.records.len() as u32).to_le_bytes());
        table.extend(header_length.to_le_bytes());
        table.extend(row_length.to_le_bytes());
        table.resize(32, 0);
        table[LANGUAGE_DRIVER_OFFSET] = self.language_driver;

        let mut descriptor = padded(self.field_name.as_bytes(), 11, 0);
        descriptor.extend([self.field_type, 0, 0, 0, 0, CELL_WIDTH as u8]);
        table.extend(padded(&descriptor, 32, 0));
        table.push(b'\r');

        for record in &self.records {
            table.push(if record.is_deleted { b'*' } else { b' ' });
            table.extend(padded(&record.cell, CELL_WIDTH, b' '));
        }
        table
    }

    /// A workspace with this layer as `roads.shp`.
    pub fn workspace(&self) -> Workspace {
        let workspace = Workspace::new();
        for (extension, content) in self.files() {
            workspace.write(&format!("roads.{extension}"), content);
        }
        workspace
    }

    /// Builds the network, with names from the field `NAME`. `keys` follows under `[roads]`.
    pub fn build_network(&self, keys: &str) -> Outcome {
        self.workspace().build_network("roads.shp", &format!("fields.name = 'NAME'\n{keys}"))
    }
}

/// The format counts lengths and offsets in 16-bit words.
fn in_words(bytes: usize) -> [u8; 4] {
    (bytes as u32 / 2).to_be_bytes()
}

/// Puts the header of a .shp or .shx file before its body. The bounding box is left at zero.
fn with_header(body: &[u8]) -> Vec<u8> {
    const FILE_CODE: u32 = 9994;
    const VERSION: u32 = 1000;
    let mut file = padded(&FILE_CODE.to_be_bytes(), 24, 0);
    file.extend(in_words(HEADER_LENGTH + body.len()));
    file.extend(VERSION.to_le_bytes());
    file.extend(POLYLINE.to_le_bytes());
    file.resize(HEADER_LENGTH, 0);
    file.extend(body);
    file
}

fn padded(bytes: &[u8], width: usize, filler: u8) -> Vec<u8> {
    [bytes, &vec![filler; width - bytes.len()]].concat()
}
