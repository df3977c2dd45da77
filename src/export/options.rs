//! Which exports are written, and how they look.

use super::projection::Projection;
use crate::config::choices::{Format, Paper};

/// A PNG or JPEG picture.
#[derive(Clone)]
pub struct Logo {
    pub image: krilla::image::Image,
    pub bytes: Vec<u8>,
    pub media_type: &'static str,
}

impl Logo {
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        let (image, media_type) = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => {
                (krilla::image::Image::from_png(bytes.clone().into(), true), "image/png")
            }
            [0xff, 0xd8, ..] => (krilla::image::Image::from_jpeg(bytes.clone().into(), true), "image/jpeg"),
            _ => return None,
        };
        // A picture is only decoded when it is drawn, and a damaged one must not fail a finished plan.
        Some(Self { image: image.ok()?, bytes, media_type }).filter(super::sheets::can_draw)
    }

    pub fn data_url(&self) -> String {
        format!(
            "data:{};base64,{}",
            self.media_type,
            base64::Engine::encode(&base64::prelude::BASE64_STANDARD, &self.bytes)
        )
    }
}

#[derive(Clone)]
pub struct Options {
    pub formats: Vec<Format>,
    pub paper: Paper,
    pub title: String,
    pub agency: String,
    pub logo: Option<Logo>,
    pub credit: String,
    /// For shapefiles. `None` is WGS 84.
    pub projection: Option<Projection>,
    /// What a truck does when it serves: `plow`, `spread` or both.
    pub verb: &'static str,
    pub keeps_left: bool,
}

impl Options {
    pub fn wants(&self, format: Format) -> bool {
        self.formats.contains(&format)
    }
}
