//! Works out the encoding of a shapefile's table, which files often state wrongly or not at all.

use crate::error::{Error, Result};
use crate::findings::Findings;
use dbase::yore::code_pages::{CP437, CP850, CP852, CP863, CP865};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use std::borrow::Cow;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CodePage {
    /// An encoding that web browsers know.
    Web(&'static Encoding),
    /// A DOS code page that they do not know, by its number.
    Dos(u16),
}

impl CodePage {
    /// The code page that the user names.
    pub fn requested(path: &Path, name: &str) -> Result<Self> {
        Self::named(name).ok_or_else(|| {
            Error::in_file(path, format!("`{name}` is not an encoding that plowline knows"))
                .cure("write `roads.encoding` as \"UTF-8\", \"1252\", \"850\" or \"ISO-8859-2\"")
        })
    }

    /// The code page that the .cpg or else the language byte states, unless the table's texts show
    /// that to be wrong. A guess gets a warning.
    pub fn detect<'a>(
        path: &Path,
        texts: impl Iterator<Item = &'a [u8]>,
        cpg: Option<&[u8]>,
        language_byte: u8,
        findings: &mut Findings,
    ) -> Self {
        let utf8 = Self::Web(UTF_8);
        let by_language = Self::from_language_byte(language_byte);
        let stated = cpg.and_then(|name| Self::named(&String::from_utf8_lossy(name))).or(by_language);
        let content = Content::of(texts);

        // Text in a single-byte code page is almost never valid UTF-8 by chance, so valid UTF-8
        // overrides such a code page. It does not override the multi-byte ones.
        if let Some(stated) = stated
            && stated != utf8
            && (content == Content::NotUtf8 || !stated.is_single_byte())
        {
            return stated;
        }
        let (chosen, description) = match content {
            Content::Ascii => return utf8,
            Content::Utf8 => (utf8, "UTF-8"),
            Content::NotUtf8 => (
                by_language.unwrap_or(Self::Web(WINDOWS_1252)),
                "an older code page, Windows-1252 unless the table names one",
            ),
        };
        if stated != Some(chosen) {
            let problem = match stated {
                Some(_) => "does not fit the encoding that the file names",
                None => "has no stated encoding",
            };
            findings.warn(format!(
                "{}: its text {problem}, and is read as {description}; set `roads.encoding` if names look wrong",
                path.display()
            ));
        }
        chosen
    }

    /// Reads `UTF8`, `1252`, `ANSI 1252`, `OEM 850`, `88591` and the like.
    fn named(name: &str) -> Option<Self> {
        let name = name.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_lowercase();
        let digits: String = name.chars().filter(char::is_ascii_digit).collect();
        let label = match digits.as_str() {
            "437" | "850" | "852" | "863" | "865" => return digits.parse().ok().map(Self::Dos),
            "65001" => "utf-8".to_owned(),
            "866" => "ibm866".to_owned(),
            "932" => "shift_jis".to_owned(),
            "936" => "gbk".to_owned(),
            "949" => "euc-kr".to_owned(),
            "950" => "big5".to_owned(),
            _ => match digits.strip_prefix("8859") {
                Some(part) => format!("iso-8859-{part}"),
                None => format!("windows-{digits}"),
            },
        };
        Encoding::for_label(name.as_bytes()).or(Encoding::for_label(label.as_bytes())).map(Self::Web)
    }

    /// Reads the language driver id in the table's header.
    fn from_language_byte(byte: u8) -> Option<Self> {
        let name = match byte {
            0x01 | 0x1b => "437",
            0x02 | 0x37 => "850",
            0x03 | 0x57..=0x59 => "1252",
            0x08 | 0x17 | 0x66 => "865",
            0x13 | 0x7b => "932",
            0x1c | 0x6c => "863",
            0x1f | 0x22 | 0x23 | 0x64 => "852",
            0x26 | 0x65 => "866",
            0x4d | 0x7a => "936",
            0x4e | 0x79 => "949",
            0x4f | 0x78 => "950",
            0xc8 => "1250",
            0xc9 => "1251",
            0xca => "1254",
            0xcb => "1253",
            0xcc => "1257",
            _ => return None,
        };
        Self::named(name)
    }

    fn is_single_byte(self) -> bool {
        match self {
            Self::Web(encoding) => encoding.is_single_byte(),
            Self::Dos(_) => true,
        }
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(437) => CP437.decode(bytes),
            Self::Dos(852) => CP852.decode(bytes),
            Self::Dos(863) => CP863.decode(bytes),
            Self::Dos(865) => CP865.decode(bytes),
            Self::Dos(_) => CP850.decode(bytes),
        }
    }
}

/// What the bytes of a table's texts say about their encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Ascii,
    Utf8,
    NotUtf8,
}

impl Content {
    fn of<'a>(texts: impl Iterator<Item = &'a [u8]>) -> Self {
        /// In UTF-8, the bytes from this one up start a character of several bytes.
        const FIRST_LEAD_BYTE: u8 = 0xc0;
        let mut content = Self::Ascii;
        for text in texts.filter(|text| !text.is_ascii()) {
            match std::str::from_utf8(text) {
                Ok(_) => content = Self::Utf8,
                Err(error) => {
                    // A full cell may end in the middle of a character. But until some text has
                    // been valid UTF-8, a last lead byte is more likely a letter such as `é`.
                    let is_only_cut_off = error.error_len().is_none();
                    let ends_in_lead_byte = text.last().is_some_and(|&byte| byte >= FIRST_LEAD_BYTE);
                    if !is_only_cut_off || (ends_in_lead_byte && content == Self::Ascii) {
                        return Self::NotUtf8;
                    }
                }
            }
        }
        content
    }
}
