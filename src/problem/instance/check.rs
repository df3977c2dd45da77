//! Checks routes against a benchmark file alone, with nothing taken from the solver.

use super::{Instance, Traversal};

/// Why routes are no solution of an instance. This is a fault of the solver, and never of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvalidRoutes {
    #[error("a link is driven from the wrong node")]
    Disconnected,
    #[error("a route is overloaded or does not come home")]
    OverloadedOrOpen,
    #[error("the required links are not served once each")]
    WrongService,
}

impl Instance {
    /// Follows the routes link by link, and returns their total cost.
    pub fn walk(&self, routes: &[Vec<Traversal>]) -> Result<i64, InvalidRoutes> {
        let cost = routes.iter().map(|route| self.cost_of_route(route)).sum::<Result<i64, _>>()?;
        let mut times_served = vec![0; self.links.len()];
        for step in routes.iter().flatten().filter(|step| step.serve) {
            times_served[step.link] += 1;
        }
        let is_complete = self
            .links
            .iter()
            .zip(times_served)
            .all(|(link, times)| times == usize::from(link.demand.is_some()));
        if is_complete { Ok(cost) } else { Err(InvalidRoutes::WrongService) }
    }

    fn cost_of_route(&self, route: &[Traversal]) -> Result<i64, InvalidRoutes> {
        let mut cost = i64::from(self.route_cost);
        let mut load = 0;
        let mut node = self.depot;
        for step in route {
            let link = &self.links[step.link];
            if step.from != node || !link.directions().any(|ends| ends == (step.from, step.to)) {
                return Err(InvalidRoutes::Disconnected);
            }
            node = step.to;
            if step.serve {
                cost += i64::from(link.serve_cost);
                load += i64::from(link.demand.unwrap_or(0));
            } else {
                cost += i64::from(link.drive_cost);
            }
        }
        if node != self.depot || load > self.capacity.into() {
            return Err(InvalidRoutes::OverloadedOrOpen);
        }
        Ok(cost)
    }
}
