//! What the teams take from each yard, against what it has.

use super::model::Model;
use super::solution::{Team, Truck};
use crate::problem::timetable::Crew;
use crate::rules::{DepotTotals, Load, Millis, RouteSegment, Rule, Violations};

/// A yard with less than this share of its stock left gets no further truck in the first plan.
const NEARLY_SPENT: f64 = 0.1;

pub fn supply_of(model: &Model, depot: usize) -> usize {
    model.problem.depots[depot].supply
}

fn based<'t>(
    model: &Model,
    teams: impl IntoIterator<Item = &'t Team>,
) -> impl Iterator<Item = (usize, usize)> {
    let mut trucks = vec![0; model.problem.supplies.len()];
    for team in teams.into_iter().take_while(|_| model.constraints.needs().depot_totals) {
        trucks[supply_of(model, team.truck.depot)] +=
            team.members().size() * team.truck.spec(model).trucks_abreast;
    }
    trucks.into_iter().zip(model.problem.supplies.iter().map(|yard| yard.trucks))
}

/// By yard: how many more trucks it can house. Where trucks may come in pairs, each is counted as one.
pub fn free_places<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Vec<usize> {
    let widest = model.problem.fleet.iter().map(|kind| kind.trucks_abreast).max().unwrap_or(1);
    based(model, teams).map(|(trucks, most)| most.saturating_sub(trucks) / widest).collect()
}

pub fn surplus_trucks(model: &Model, teams: &[Team]) -> Violations {
    based(model, teams).map(|(trucks, limit)| model.constraints.max_trucks.price(trucks, limit)).sum()
}

/// By yard: what it hands out in a shift, and how long its trucks work. Empty where nothing is limited.
#[derive(Clone, Default)]
pub struct DepotUsage(Vec<(Load, Millis)>);

impl DepotUsage {
    pub fn of<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Self {
        let mut usage = Self::default();
        for team in teams.into_iter().take_while(|_| model.constraints.needs().depot_totals) {
            team.trips
                .iter()
                .for_each(|trip| usage.add(model, team.truck, trip.ends[0], &trip.totals, trip.crew));
        }
        usage
    }

    pub fn add(&mut self, model: &Model, truck: Truck, start: usize, totals: &RouteSegment, crew: Crew) {
        let (shift, cycle) = (model.constraints.shift.limit.0, model.constraints.cycle.of(totals).0.max(1));
        let times = (crew.size() * truck.spec(model).trucks_abreast) as i64
            * ((shift + cycle - 1) / cycle)
            * i64::from(totals.stops > 0);
        self.0.resize(model.problem.supplies.len(), Default::default());
        self.0[supply_of(model, start)].0 += Load(totals.load.0 * times);
        self.0[supply_of(model, truck.depot)].1 += Millis(totals.travel.duration.0 * times);
    }

    pub fn violations(&self, model: &Model) -> Violations {
        let mean_work = self.0.iter().map(|own| own.1).sum::<Millis>().0 as f64 / self.0.len().max(1) as f64;
        let depots = self.0.iter().zip(&model.problem.supplies);
        let totals =
            depots.map(|(&(load, work), supply)| DepotTotals { load, stock: supply.stock, work, mean_work });
        totals.map(|depot| model.constraints.price_depot(&depot)).sum()
    }

    /// Whether a depot's yard should get no further truck while another can take it.
    pub fn is_exhausted(&self, model: &Model, depot: usize) -> bool {
        let (own, yards) = (supply_of(model, depot), &model.problem.supplies);
        let Some(&(load, time)) = self.0.get(own) else { return false };
        let has_its_share = model.constraints.has(Rule::SectorBalance) && {
            let service: Millis =
                model.problem.task_ids().map(|task| model.service(model.nth_mode(task, 0), 0).duration).sum();
            time.0 as f64 > 1.2 * service.0 as f64 / yards.len() as f64
        };
        has_its_share || load.0 as f64 > (1.0 - NEARLY_SPENT) * yards[own].stock.0 as f64
    }
}
