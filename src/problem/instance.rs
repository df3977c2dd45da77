//! The published arc-routing benchmark files, in their Spanish, English and mixed dialects.

use super::{Depot, DepotSupply, Problem, Profile, Task, TruckType};
use crate::error::{Error, Result};
use crate::graph::{Direction, Graph, Link, LinkId, PathWeight, UNREACHABLE, Vertex};
use crate::rules::{Constraints, Cost, Load, Metric, Objective, Rule};
use std::collections::BTreeMap;
use std::path::Path;

/// One link as the file lists it.
#[derive(Clone, Copy, Debug)]
pub struct Listed {
    pub ends: (u32, u32),
    pub two_way: bool,
    pub drive_cost: u32,
    pub serve_cost: u32,
    /// `None` where the link needs no service.
    pub demand: Option<u32>,
    line: usize,
}

/// A link of the file, driven one way.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Traversal {
    pub link: usize,
    pub from: u32,
    pub to: u32,
    pub serve: bool,
}

#[derive(Debug)]
pub struct Instance {
    pub links: Vec<Listed>,
    pub depot: u32,
    pub capacity: u32,
    pub route_cost: u32,
}

impl Instance {
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let (mut links, mut header, mut two_way) = (Vec::new(), BTreeMap::new(), true);
        for (line, content) in (1..).zip(text.lines().map(str::trim)) {
            if content.starts_with('(') {
                links.push(parse_link(content, two_way, line).ok_or_else(|| {
                    Error::at_line(path, line, format!("cannot read the link `{content}`"))
                        .cure("write it as `( 1, 2) cost 13 demand 4`, with whole numbers of zero or more")
                })?);
            } else if let Some((key, value)) = content.split_once(':') {
                let key = key.trim().to_uppercase();
                two_way = !key.contains("ARCS");
                header.insert(key, (line, value.trim()));
            }
        }
        let number = |keys: &[&str]| {
            let Some(&(line, value)) = keys.iter().find_map(|key| header.get(*key)) else { return Ok(None) };
            let wrong =
                |_| Error::at_line(path, line, format!("`{value}` is not a whole number of zero or more"));
            value.parse::<u32>().map(Some).map_err(wrong)
        };
        let needed = |keys: &[&str]| {
            number(keys)?.ok_or_else(|| {
                Error::in_file(path, format!("there is no `{} : ...` line", keys[0]))
                    .cure("check that this is a whole arc-routing benchmark file; docs/benchmarks.md has the format")
            })
        };
        let instance = Self {
            depot: needed(&["DEPOT", "DEPOSITO"])?,
            capacity: needed(&["CAPACITY", "CAPACIDAD"])?,
            route_cost: number(&["DUMPING_COST"])?.unwrap_or(0),
            links,
        };
        let promised = [number(&["ARISTAS_REQ", "EDGES_REQ", "REQ_EDGES"])?, number(&["REQ_ARCS"])?];
        let promised = promised.into_iter().flatten().map(u64::from).reduce(|a, b| a + b);
        let listed = instance.links.iter().filter(|link| link.demand.is_some()).count() as u64;
        match promised {
            Some(promised) if promised != listed => Err(Error::in_file(
                path,
                format!("the header promises {promised} required links, and {listed} are listed"),
            )
            .cure("restore the missing lines, or correct the header")),
            _ => Ok(instance),
        }
    }

    /// Re-walks routes against the file alone. Returns their cost, or the rule that they break.
    pub fn walk(&self, routes: &[Vec<Traversal>]) -> std::result::Result<i64, &'static str> {
        let (mut cost, mut served) = (0, vec![0; self.links.len()]);
        for route in routes {
            let (mut at, mut load) = (self.depot, 0);
            for step in route {
                let link = &self.links[step.link];
                if step.from != at
                    || !(link.ends == (at, step.to) || (link.two_way && link.ends == (step.to, at)))
                {
                    return Err("a link is driven from the wrong node");
                }
                at = step.to;
                cost += i64::from(if step.serve { link.serve_cost } else { link.drive_cost });
                load += i64::from(link.demand.filter(|_| step.serve).unwrap_or(0));
                served[step.link] += usize::from(step.serve);
            }
            if at != self.depot || load > self.capacity.into() {
                return Err("a route is overloaded or does not come home");
            }
            cost += i64::from(self.route_cost);
        }
        let complete =
            self.links.iter().zip(served).all(|(link, times)| times == usize::from(link.demand.is_some()));
        if complete { Ok(cost) } else { Err("the required links are not served once each") }
    }

    /// The problem, and what each link of its graph is in the file.
    pub fn problem(&self, path: &Path) -> Result<(Problem, Vec<Traversal>)> {
        let mut vertices = BTreeMap::new();
        let mut vertex = |node: u32| {
            let next = Vertex::from(vertices.len());
            *vertices.entry(node).or_insert(next)
        };
        let depot = vertex(self.depot);
        let (mut links, mut driven, mut tasks, mut lines) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut service = Vec::new();
        for (link, listed) in self.links.iter().enumerate() {
            let (u, v) = listed.ends;
            let mut modes = Vec::new();
            for (from, to) in [(u, v), (v, u)].into_iter().take(1 + usize::from(listed.two_way)) {
                modes.push(LinkId::from(links.len()));
                service.push(PathWeight::new(listed.serve_cost, 0));
                links.push(Link { tail: vertex(from), head: vertex(to), weight: listed.drive_cost });
                driven.push(Traversal { link, from, to, serve: false });
            }
            if let Some(demand) = listed.demand {
                if demand > self.capacity {
                    let message =
                        format!("a demand of {demand} fits no truck: the capacity is {}", self.capacity);
                    return Err(Error::at_line(path, listed.line, message)
                        .cure("raise the capacity or split the link"));
                }
                tasks.push(Task { modes, load: Load(demand.into()), ..Task::default() });
                lines.push(listed.line);
            }
        }
        let graph = Graph::new(vertices.len(), links);
        let [out, back] = [Direction::Forward, Direction::Backward].map(|way| graph.distances(&[depot], way));
        for (task, line) in tasks.iter().zip(lines) {
            let link = graph.link(task.modes[0]);
            if out[link.tail.index()].max(back[link.head.index()]) >= UNREACHABLE / 2 {
                let message = format!(
                    "no route from depot {} reaches this link and returns at a cost under 2^31",
                    self.depot
                );
                return Err(Error::at_line(path, line, message)
                    .cure("check the depot's number and the links that lead here"));
            }
        }
        let mut constraints = Constraints::default();
        constraints.put_in_force(Rule::Capacity, true);
        let problem = Problem {
            profiles: vec![Profile { graph, service }],
            streets: None,
            constraints,
            has_known_trucks: false,
            has_trucks_underway: false,
            metric: Metric::CostOnly,
            tasks,
            depots: vec![Depot { leave: depot, arrive: depot, supply: 0 }],
            supplies: vec![DepotSupply::UNLIMITED],
            fleet: vec![TruckType { capacity: Load(self.capacity.into()), ..TruckType::default() }],
            objective: Objective::Distance,
            route_cost: Cost::from(self.route_cost),
        };
        Ok((problem, driven))
    }
}

/// Reads `( u, v)` and the named numbers after it.
fn parse_link(content: &str, two_way: bool, line: usize) -> Option<Listed> {
    let (ends, rest) = content.strip_prefix('(')?.split_once(')')?;
    let (u, v) = ends.split_once(',')?;
    let (mut drive_cost, mut serve_cost, mut demand) = (None, None, None);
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
    Some(Listed {
        ends: (u.trim().parse().ok()?, v.trim().parse().ok()?),
        two_way,
        drive_cost: drive_cost?,
        serve_cost: serve_cost.or(drive_cost)?,
        demand,
        line,
    })
}
