//! Hands out the map as often as guessing needs it, since building a network uses one up.

use crate::config::load::Config;
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::Map;

/// A layer with more bytes than this is read again. That is quick beside building its network, and saves holding it twice.
const LARGE_LAYER_BYTES: u64 = 16 << 20;

pub struct MapSupply {
    /// It says where the map is, and how to read it.
    config: Config,
    /// `None` once a large layer has been handed out.
    map: Option<Map>,
    pub is_layer: bool,
}

impl MapSupply {
    pub fn new(config: Config, map: Map) -> Self {
        Self { config, is_layer: matches!(map, Map::Layer(_)), map: Some(map) }
    }

    pub fn copy(&mut self) -> Result<Map> {
        let files = self.config.map_files();
        let bytes: u64 = files.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
        match &self.map {
            Some(map) if !self.is_layer || bytes <= LARGE_LAYER_BYTES => Ok(map.clone()),
            _ => self.take(),
        }
    }

    /// The map itself, for its last use.
    pub fn take(&mut self) -> Result<Map> {
        // What there is to report was reported at the first reading.
        self.map.take().map_or_else(|| self.config.read_map(&mut Findings::default()), Ok)
    }
}
