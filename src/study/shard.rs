//! Divides a study's scenarios among several runs, which may be on different machines.

use std::str::FromStr;

/// One of several parts of a study, written as in `2/3`.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1 to `count`.
    number: usize,
    count: usize,
}

#[derive(Debug, thiserror::Error)]
#[error("write it like 2/3, for the second of three; they count from 1")]
pub struct ParseShardError;

impl FromStr for Shard {
    type Err = ParseShardError;

    fn from_str(text: &str) -> Result<Self, ParseShardError> {
        let parse = |part: &str| part.trim().parse().map_err(|_| ParseShardError);
        let (number, count) = text.split_once('/').ok_or(ParseShardError)?;
        let shard = Self { number: parse(number)?, count: parse(count)? };
        if (1..=shard.count).contains(&shard.number) { Ok(shard) } else { Err(ParseShardError) }
    }
}

impl Shard {
    /// This shard's items. They go to the shards in turn.
    pub(super) fn select<T>(self, items: Vec<T>) -> Vec<T> {
        items.into_iter().skip(self.number - 1).step_by(self.count).collect()
    }
}
