//! The published arc routing benchmark instances, and the [`Problem`] that each poses.

mod check;
mod parse;

use super::{Depot, DepotSupply, Problem, Profile, Task, TruckType};
use crate::error::{Error, Result};
use crate::graph::{Direction, Graph, Link, LinkId, PathWeight, UNREACHABLE, Vertex};
use crate::rules::{Constraints, Cost, Load, Metric, Objective, Rule};
use std::collections::BTreeMap;
use std::path::Path;

/// An edge or an arc, as the file lists it.
#[derive(Clone, Copy, Debug)]
pub struct InstanceLink {
    pub from: u32,
    pub to: u32,
    pub two_way: bool,
    pub drive_cost: u32,
    pub serve_cost: u32,
    /// `None` where the link needs no service.
    pub demand: Option<u32>,
    /// Its line in the file, for error messages.
    line: usize,
}

impl InstanceLink {
    /// Its start and end node, for each direction in which it may be driven.
    pub fn directions(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let count = if self.two_way { 2 } else { 1 };
        [(self.from, self.to), (self.to, self.from)].into_iter().take(count)
    }
}

/// A link of the file, driven in one direction.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Traversal {
    pub link: usize,
    pub from: u32,
    pub to: u32,
    pub serve: bool,
}

/// A capacitated arc routing problem on a mixed graph, with one depot and any number of equal trucks.
#[derive(Debug)]
pub struct Instance {
    pub links: Vec<InstanceLink>,
    pub depot: u32,
    pub capacity: u32,
    /// A fixed cost for each route.
    pub route_cost: u32,
}

impl Instance {
    /// The problem, and what each link of its graph is in the file. `path` is for error messages.
    pub fn problem(&self, path: &Path) -> Result<(Problem, Vec<Traversal>)> {
        self.check_demands(path)?;
        let mut vertices = BTreeMap::new();
        let mut vertex_of = |node: u32| {
            let next = Vertex::from(vertices.len());
            *vertices.entry(node).or_insert(next)
        };
        let depot = vertex_of(self.depot);
        let mut links = Vec::new();
        let mut service = Vec::new();
        let mut traversals = Vec::new();
        let mut tasks = Vec::new();
        for (index, listed) in self.links.iter().enumerate() {
            let mut modes = Vec::new();
            for (from, to) in listed.directions() {
                modes.push(LinkId::from(links.len()));
                links.push(Link { tail: vertex_of(from), head: vertex_of(to), weight: listed.drive_cost });
                service.push(PathWeight::new(listed.serve_cost, 0));
                traversals.push(Traversal { link: index, from, to, serve: false });
            }
            if let Some(demand) = listed.demand {
                tasks.push(Task { modes, load: Load(demand.into()), ..Task::default() });
            }
        }
        let graph = Graph::new(vertices.len(), links);
        self.check_reach(path, &graph, depot, &tasks)?;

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
        Ok((problem, traversals))
    }

    fn required_links(&self) -> impl Iterator<Item = &InstanceLink> {
        self.links.iter().filter(|link| link.demand.is_some())
    }

    fn check_demands(&self, path: &Path) -> Result<()> {
        for link in &self.links {
            if let Some(demand) = link.demand.filter(|&demand| demand > self.capacity) {
                let message =
                    format!("a demand of {demand} fits no truck: the capacity is {}", self.capacity);
                return Err(
                    Error::at_line(path, link.line, message).cure("raise the capacity or split the link")
                );
            }
        }
        Ok(())
    }

    /// Checks that each task has a trip of its own whose cost fits a weight, with room for another.
    fn check_reach(&self, path: &Path, graph: &Graph, depot: Vertex, tasks: &[Task]) -> Result<()> {
        let out = graph.distances(&[depot], Direction::Forward);
        let back = graph.distances(&[depot], Direction::Backward);
        for (task, listed) in tasks.iter().zip(self.required_links()) {
            let link = graph.link(task.modes[0]);
            let along = listed.serve_cost.max(listed.drive_cost);
            if out[link.tail.index()].saturating_add(along).saturating_add(back[link.head.index()])
                >= UNREACHABLE / 2
            {
                let message = format!(
                    "no route from depot {} reaches this link and returns at a cost under 2^31",
                    self.depot
                );
                return Err(Error::at_line(path, listed.line, message)
                    .cure("check the depot's number and the links that lead here"));
            }
        }
        Ok(())
    }
}
