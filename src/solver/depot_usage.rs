//! The trucks, material and work of each open site, against its limits.
//!
//! The depots of one site share its limits, so everything here is indexed like the problem's `supplies`.
//! Nothing is counted unless some rule needs the totals of depots.

use super::model::Model;
use super::solution::{Team, Truck};
use crate::problem::timetable::Crew;
use crate::rules::{DepotTotals, Load, Millis, RouteSegment, Rule, Violations};

/// A site with less than this share of its stock left gets no further truck in the first solution.
const LOW_STOCK_SHARE: f64 = 0.1;
/// Under `sector_balance`, neither does a site whose trucks work this many times an even share of the
/// service. The margin is for deadhead.
const FULL_WORKLOAD: f64 = 1.2;

/// The index of a depot's supply.
pub fn supply_of(model: &Model, depot: usize) -> usize {
    model.problem.depots[depot].supply
}

/// By supply: how many real trucks are based there.
fn housed_trucks<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Vec<usize> {
    let mut trucks = vec![0; model.problem.supplies.len()];
    if model.constraints.needs().depot_totals {
        for team in teams {
            trucks[supply_of(model, team.truck.depot)] +=
                team.members().size() * team.truck.spec(model).trucks_abreast;
        }
    }
    trucks
}

/// By supply: how many more trucks of any type it can house. Where there are pairs, each place holds a pair.
pub fn free_places<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Vec<usize> {
    let widest = model.problem.fleet.iter().map(|truck_type| truck_type.trucks_abreast).max().unwrap_or(1);
    let by_supply = housed_trucks(model, teams).into_iter().zip(&model.problem.supplies);
    by_supply.map(|(housed, supply)| supply.trucks.saturating_sub(housed) / widest).collect()
}

/// The violations from basing more trucks at a site than it can house.
pub fn surplus_trucks(model: &Model, teams: &[Team]) -> Violations {
    let by_supply = housed_trucks(model, teams).into_iter().zip(&model.problem.supplies);
    by_supply.map(|(housed, supply)| model.constraints.max_trucks.price(housed, supply.trucks)).sum()
}

/// What each site hands out in a shift, and how long its trucks work. It is empty until a trip is added.
#[derive(Clone, Default)]
pub struct DepotUsage(Vec<SiteUsage>);

#[derive(Clone, Copy, Default)]
struct SiteUsage {
    load: Load,
    work: Millis,
}

impl DepotUsage {
    pub fn of<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Self {
        let mut usage = Self::default();
        if model.constraints.needs().depot_totals {
            for team in teams {
                for trip in &team.trips {
                    usage.add(model, team.truck, trip.ends[0], &trip.totals, trip.crew);
                }
            }
        }
        usage
    }

    /// Counts a trip's load at the depot that it starts from, and its time at its truck's own depot.
    pub fn add(
        &mut self,
        model: &Model,
        truck: Truck,
        start_depot: usize,
        totals: &RouteSegment,
        crew: Crew,
    ) {
        let shift = model.constraints.shift.limit.0;
        let cycle = model.constraints.cycle.of(totals).0.max(1);
        let runs = if totals.stops > 0 { (shift + cycle - 1) / cycle } else { 0 };
        let truck_runs = (crew.size() * truck.spec(model).trucks_abreast) as i64 * runs;
        self.0.resize(model.problem.supplies.len(), SiteUsage::default());
        self.0[supply_of(model, start_depot)].load += Load(totals.load.0 * truck_runs);
        self.0[supply_of(model, truck.depot)].work += Millis(totals.travel.duration.0 * truck_runs);
    }

    pub fn violations(&self, model: &Model) -> Violations {
        let total_work: Millis = self.0.iter().map(|site| site.work).sum();
        let mean_work = total_work.0 as f64 / self.0.len().max(1) as f64;
        let by_supply =
            self.0.iter().zip(&model.problem.supplies).map(|(&SiteUsage { load, work }, supply)| {
                model.constraints.price_depot(&DepotTotals { load, stock: supply.stock, work, mean_work })
            });
        by_supply.sum()
    }

    /// Whether a depot should get no further truck while another can take it.
    pub fn is_exhausted(&self, model: &Model, depot: usize) -> bool {
        let supplies = &model.problem.supplies;
        let supply = supply_of(model, depot);
        let Some(&SiteUsage { load, work }) = self.0.get(supply) else { return false };
        let has_enough_work = model.constraints.has(Rule::SectorBalance)
            && work.0 as f64 > FULL_WORKLOAD * total_service_time(model).0 as f64 / supplies.len() as f64;
        has_enough_work || load.0 as f64 > (1.0 - LOW_STOCK_SHARE) * supplies[supply].stock.0 as f64
    }
}

fn total_service_time(model: &Model) -> Millis {
    model.problem.task_ids().map(|task| model.service(model.nth_mode(task, 0), 0).duration).sum()
}
