//! A JSON file as a stream of UTF-8, forgiving what [`text::decode`] forgives in a file that is read whole.

use crate::error::{Error, Result};
use crate::limits::{self, Limited};
use crate::text;
use encoding_rs::{Decoder, DecoderResult};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const CHUNK_BYTES: usize = 1 << 16;
/// Stands before each feature of a GeoJSON text sequence.
const RECORD_SEPARATOR: u8 = 0x1e;

/// A fault of the file comes as an [`io::Error`] that holds an [`Error`].
pub struct TextStream {
    path: PathBuf,
    file: BufReader<Limited>,
    decoder: Decoder,
    /// The decoded chunk that is being read.
    chunk: Cursor<Vec<u8>>,
    /// The last byte that was decoded. `None` at the start.
    previous: Option<u8>,
    /// That of the end of the chunk, from 1.
    line: usize,
    has_ended: bool,
}

impl TextStream {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = BufReader::with_capacity(CHUNK_BYTES, Limited::open(path, limits::WHOLE_FILE)?);
        let start = file.fill_buf().map_err(|cause| Error::unreadable(path, &cause))?;
        let decoder = text::encoding_of(start).new_decoder_without_bom_handling();
        let chunk = Cursor::default();
        Ok(Self { path: path.to_owned(), file, decoder, chunk, previous: None, line: 1, has_ended: false })
    }

    fn decode_chunk(&mut self) -> io::Result<()> {
        let bytes = self.file.fill_buf()?;
        self.has_ended = bytes.is_empty();
        let room = self.decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut decoded = String::with_capacity(room.unwrap_or_default());
        let (result, used) =
            self.decoder.decode_to_string_without_replacement(bytes, &mut decoded, self.has_ended);
        self.file.consume(used);
        let is_start = self.previous.is_none();
        self.tidy(if is_start { decoded.trim_start_matches(text::BYTE_ORDER_MARK) } else { &decoded });
        if let DecoderResult::Malformed(..) = result {
            return Err(io::Error::other(text::not_text(&self.path, self.line, self.decoder.encoding())));
        }
        Ok(())
    }

    /// Makes `decoded` the chunk, with every line ending in `\n` and no mark at the end of the file.
    fn tidy(&mut self, decoded: &str) {
        let is_end_mark = |byte: u8| text::END_OF_FILE_MARKS.contains(&char::from(byte));
        let mut chunk = Vec::with_capacity(decoded.len());
        for byte in decoded.bytes() {
            match (self.previous.replace(byte), byte) {
                (_, mark) if is_end_mark(mark) => {}
                // It was not the end after all, so the parser must see the damage.
                (Some(mark), _) if is_end_mark(mark) => chunk.extend([mark, byte]),
                (Some(b'\r'), b'\n') => {}
                (_, b'\r' | b'\n') => {
                    chunk.push(b'\n');
                    self.line += 1;
                }
                (_, RECORD_SEPARATOR) => chunk.push(b' '),
                _ => chunk.push(byte),
            }
        }
        self.chunk = Cursor::new(chunk);
    }
}

impl Read for TextStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.fill_buf()?.is_empty() && !self.has_ended {
            self.decode_chunk()?;
        }
        self.chunk.read(buffer)
    }
}
