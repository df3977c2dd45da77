//! The agency's logo, for the sheets and the report.

use super::sheets;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use krilla::image::Image;

/// A PNG or JPEG picture.
#[derive(Clone)]
pub struct Logo {
    pub image: Image,
    bytes: Vec<u8>,
    media_type: &'static str,
}

impl Logo {
    /// `None` if the bytes are in another format, or are damaged.
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        let interpolate = true;
        let (image, media_type) = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => (Image::from_png(bytes.clone().into(), interpolate), "image/png"),
            [0xff, 0xd8, ..] => (Image::from_jpeg(bytes.clone().into(), interpolate), "image/jpeg"),
            _ => return None,
        };
        let logo = Self { image: image.ok()?, bytes, media_type };
        // A picture is only decoded when it is drawn, and a damaged one must not fail a finished plan.
        sheets::can_draw(&logo).then_some(logo)
    }

    /// The picture as a `data:` URL, which embeds it in HTML or SVG.
    pub fn data_url(&self) -> String {
        format!("data:{};base64,{}", self.media_type, BASE64_STANDARD.encode(&self.bytes))
    }
}
