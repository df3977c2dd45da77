//! Two plans side by side: their figures, and the roads that were reassigned.

use super::handovers::{Handover, Reassignments};
use super::{Figures, Plan, YearlyCost};
use crate::geometry;
use crate::ingest::routes::{Line, Routes, Vehicle};
use crate::network::Network;
use crate::rules::Rules;
use crate::text::{counted, longest_streets};
use crate::units::{Metres, Money, Seconds, Units};
use geo::Coord;
use serde::Serialize;
use std::collections::BTreeMap;

/// What a comparison needs of a plan. It refers to no network, so the two plans may be for different maps.
#[derive(Clone, Debug)]
pub struct ComparablePlan {
    pub name: String,
    /// `None` where the routes only say which truck owns which road.
    pub totals: Option<Totals>,
    pub routes: Routes,
}

#[derive(Clone, Debug, Serialize)]
pub struct Totals {
    pub trucks: usize,
    pub service_m: Metres,
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
    pub yearly_cost: Option<Money>,
    #[serde(skip)]
    pub currency: String,
    /// The name of each class with any service, and when that service ends.
    pub classes: Vec<(String, Seconds)>,
}

/// How a plan differs from a prior one.
#[derive(Clone, Debug, Serialize)]
pub struct Changes {
    /// The name of the prior plan.
    pub against: String,
    pub before: Option<Totals>,
    pub after: Option<Totals>,
    /// The length of the passes that another truck now makes.
    pub moved_m: Metres,
    pub moved_roads: usize,
    /// Whether the trucks of the two plans were paired by their roads, since their names do not match.
    pub paired: bool,
    #[serde(skip)]
    pub handovers: Vec<Handover>,
}

/// All the passes that went from one truck to one other.
pub struct Transfer<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub length: Metres,
    /// As in `Mill Road, Elm Court`.
    pub streets: String,
    /// A point on one of the passes.
    pub at: Coord,
}

impl ComparablePlan {
    pub fn of(name: &str, network: &Network, rules: &Rules, plan: &Plan) -> Self {
        Self {
            name: name.to_owned(),
            totals: Some(Totals::of(network, rules, plan)),
            routes: service_routes(network, rules, plan),
        }
    }
}

impl Totals {
    fn of(network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let figures = Figures::of(network, plan.legs());
        let served = network.classes.iter().zip(&figures.classes).filter(|(_, figures)| figures.is_served());
        Self {
            trucks: plan.trucks.len(),
            service_m: figures.service,
            deadhead_m: figures.deadhead,
            makespan_s: figures.end,
            yearly_cost: rules.costs.is_some().then(|| YearlyCost::of(network, rules, plan).total()),
            currency: rules.costs.as_ref().map(|costs| costs.currency.clone()).unwrap_or_default(),
            classes: served.map(|(class, figures)| (class.name.clone(), figures.completed)).collect(),
        }
    }
}

/// A plan's trucks, with a line for each pass and none for the deadhead.
fn service_routes(network: &Network, rules: &Rules, plan: &Plan) -> Routes {
    let mut routes = Routes::default();
    for (index, truck) in plan.trucks.iter().enumerate() {
        routes.trucks.push(Vehicle {
            name: truck.id.clone(),
            type_name: Some(rules.trucks[truck.truck_type].name.clone()),
            depot: Some(plan.sites[truck.site].name.clone()),
            runs: Vec::new(),
        });
        routes.lines.extend(truck.legs.iter().filter(|leg| leg.serves).map(|leg| Line {
            truck: index,
            points: network.line(leg.arc),
            times: vec![leg.start, leg.end],
            trip: Some(leg.trip),
            source_id: Some(network.road_of(leg.arc).source_id.clone()),
            name: network.name_of(leg.arc).map(str::to_owned),
            ..Line::default()
        }));
    }
    routes
}

impl Changes {
    /// With `by_name`, a truck is the same in both plans exactly if its name is. Otherwise the trucks
    /// are paired by their roads where the names turn out to mean little.
    pub fn between(before: &ComparablePlan, after: &ComparablePlan, by_name: bool) -> Self {
        let reassignments = Reassignments::between(before, after, by_name);
        Self {
            against: before.name.clone(),
            before: before.totals.clone(),
            after: after.totals.clone(),
            moved_m: reassignments.handovers.iter().map(|handover| handover.length).sum(),
            moved_roads: reassignments.roads,
            paired: reassignments.is_paired_by_roads,
            handovers: reassignments.handovers,
        }
    }

    /// A table with a row for each figure: its name, its value before and after, and the change.
    /// It is empty unless both plans have totals.
    pub fn rows(&self, units: Units) -> Vec<[String; 4]> {
        let (Some(before), Some(after)) = (&self.before, &self.after) else { return Vec::new() };
        let count = |count: f64| count.to_string();
        let distance = |metres| units.distance(Metres(metres));
        let time = |seconds| Seconds(seconds).to_string();
        let money = |amount| Money(amount).written(&after.currency);

        let mut rows = vec![
            row("Trucks", before.trucks as f64, after.trucks as f64, count),
            row("Service", before.service_m.0, after.service_m.0, distance),
            row("Deadhead", before.deadhead_m.0, after.deadhead_m.0, distance),
        ];
        for (class, end_after) in &after.classes {
            if let Some((_, end_before)) = before.classes.iter().find(|(name, _)| name == class) {
                rows.push(row(&format!("{class} done after"), end_before.0, end_after.0, time));
            }
        }
        rows.push(row("Last return", before.makespan_s.0, after.makespan_s.0, time));
        if let Some((cost_before, cost_after)) = before.yearly_cost.zip(after.yearly_cost) {
            rows.push(row("Yearly cost", cost_before.0, cost_after.0, money));
        }
        rows
    }

    pub fn sentence(&self, units: Units) -> String {
        let pairing =
            if self.paired { " Each truck is paired with the one that had most of its roads." } else { "" };
        if self.moved_roads == 0 {
            return format!("No road changed hands.{pairing}");
        }
        let roads = counted(self.moved_roads, "road");
        let service = units.distance(self.moved_m);
        let percent = match &self.after {
            Some(after) => format!(" ({:.1}%)", 100.0 * self.moved_m.0 / after.service_m.0.max(1.0)),
            None => String::new(),
        };
        format!("{roads} changed hands, with {service} of service{percent}.{pairing}")
    }

    /// The handovers of each pair of trucks taken together, the longest first.
    pub fn transfers(&self) -> Vec<Transfer<'_>> {
        let mut by_trucks = BTreeMap::<_, Vec<_>>::new();
        for handover in &self.handovers {
            by_trucks.entry((&handover.from, &handover.to)).or_default().push(handover);
        }
        let mut transfers: Vec<_> = by_trucks.values().map(|handovers| Transfer::of(handovers)).collect();
        transfers.sort_by(|a, b| b.length.0.total_cmp(&a.length.0));
        transfers
    }
}

impl<'a> Transfer<'a> {
    /// There is at least one handover, and all are between the same two trucks.
    fn of(handovers: &[&'a Handover]) -> Self {
        let middle = handovers[handovers.len() / 2];
        let named_passes =
            handovers.iter().filter_map(|handover| Some((handover.line.name.as_deref()?, handover.length.0)));
        Self {
            from: &middle.from,
            to: &middle.to,
            length: handovers.iter().map(|handover| handover.length).sum(),
            streets: longest_streets(named_passes),
            at: geometry::middle(&middle.line.points),
        }
    }
}

fn row(name: &str, before: f64, after: f64, format: impl Fn(f64) -> String) -> [String; 4] {
    let difference = (after - before).abs();
    // Less than half a metre, second or unit of money would print as zero.
    let change = if difference < 0.5 {
        "none".to_owned()
    } else {
        let sign = if after > before { "+" } else { "−" };
        format!("{sign}{}", format(difference))
    };
    [name.to_owned(), format(before), format(after), change]
}
