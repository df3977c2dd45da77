//! Reads benchmark files in their Spanish, English and mixed dialects.
//!
//! A file has header lines such as `CAPACITY : 5`, and lines for links such as `( 1, 2) cost 13 demand 4`.
//! Links are one-way if the last header line before them has `ARCS` in its key.

use super::{Instance, InstanceLink};
use crate::error::{Error, Result};
use std::collections::BTreeMap;
use std::path::Path;

impl Instance {
    /// `path` is for error messages.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let mut header = Header { path, fields: BTreeMap::new() };
        let mut links = Vec::new();
        let mut two_way = true;
        for (line, content) in (1..).zip(text.lines().map(str::trim)) {
            if content.starts_with('(') {
                links.push(parse_link(content, two_way, line).ok_or_else(|| {
                    Error::at_line(path, line, format!("cannot read the link `{content}`"))
                        .cure("write it as `( 1, 2) cost 13 demand 4`, with whole numbers of zero or more")
                })?);
            } else if let Some((key, value)) = content.split_once(':') {
                let key = key.trim().to_uppercase();
                two_way = !key.contains("ARCS");
                header.fields.insert(key, Field { line, value: value.trim() });
            }
        }
        let instance = Self {
            depot: header.required_number(&["DEPOT", "DEPOSITO"])?,
            capacity: header.required_number(&["CAPACITY", "CAPACIDAD"])?,
            route_cost: header.number(&["DUMPING_COST"])?.unwrap_or(0),
            links,
        };
        header.check_required_links(instance.required_links().count() as u64)?;
        Ok(instance)
    }
}

struct Header<'a> {
    path: &'a Path,
    /// By key, in upper case.
    fields: BTreeMap<String, Field<'a>>,
}

#[derive(Clone, Copy)]
struct Field<'a> {
    line: usize,
    value: &'a str,
}

impl Header<'_> {
    /// The number under the first of these keys that the file has. They are one key's names in each dialect.
    fn number(&self, keys: &[&str]) -> Result<Option<u32>> {
        let Some(&Field { line, value }) = keys.iter().find_map(|key| self.fields.get(*key)) else {
            return Ok(None);
        };
        let number = value.parse().map_err(|_| {
            Error::at_line(self.path, line, format!("`{value}` is not a whole number of zero or more"))
        })?;
        Ok(Some(number))
    }

    fn required_number(&self, keys: &[&str]) -> Result<u32> {
        self.number(keys)?.ok_or_else(|| {
            Error::in_file(self.path, format!("there is no `{} : ...` line", keys[0])).cure(
                "check that this is a whole arc-routing benchmark file; docs/benchmarks.md has the format",
            )
        })
    }

    /// Catches a file that was cut short, if its header says how many links are required.
    fn check_required_links(&self, listed: u64) -> Result<()> {
        let edges = self.number(&["ARISTAS_REQ", "EDGES_REQ", "REQ_EDGES"])?;
        let arcs = self.number(&["REQ_ARCS"])?;
        let promised = edges.into_iter().chain(arcs).map(u64::from).reduce(|a, b| a + b);
        match promised {
            Some(promised) if promised != listed => {
                let message =
                    format!("the header promises {promised} required links, and {listed} are listed");
                Err(Error::in_file(self.path, message)
                    .cure("restore the missing lines, or correct the header"))
            }
            _ => Ok(()),
        }
    }
}

/// Reads `( u, v)` and the named numbers after it.
fn parse_link(content: &str, two_way: bool, line: usize) -> Option<InstanceLink> {
    let (ends, rest) = content.strip_prefix('(')?.split_once(')')?;
    let (from, to) = ends.split_once(',')?;
    let mut drive_cost = None;
    let mut serve_cost = None;
    let mut demand = None;
    let mut words = rest.split_whitespace();
    while let Some(name) = words.next() {
        let value = Some(words.next()?.parse().ok()?);
        match name.to_lowercase().as_str() {
            "coste" | "cost" | "trav_cost" => drive_cost = value,
            "serv_cost" => serve_cost = value,
            "demanda" | "demand" => demand = value,
            _ => return None,
        }
    }
    Some(InstanceLink {
        from: from.trim().parse().ok()?,
        to: to.trim().parse().ok()?,
        two_way,
        drive_cost: drive_cost?,
        serve_cost: serve_cost.or(drive_cost)?,
        demand,
        line,
    })
}
