//! The part of summary.json that describes a plan.
//!
//! Fields that no command reads back are marked `skip_deserializing`, so that a summary in which they
//! are missing or different is still accepted. They are private, since after reading they are empty.

use crate::network::Network;
use crate::plan::storm::Event;
use crate::plan::{
    self, Changes, Comparison, Figures, ObjectiveValue, OptimalityGap, PinReport, Plan, Review, Truck,
    YearlyCost,
};
use crate::rules::{Objective, Rules};
use crate::siting::report::Siting;
use crate::units::{Kilograms, Metres, Money, Seconds};
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
pub struct Summary {
    /// Always written, but optional when reading.
    pub objective: Option<Objective>,
    pub totals: Totals,
    pub trucks: Vec<TruckRow>,
    pub classes: Vec<ClassRow>,
    /// Each rule broken or piece of work left undone.
    pub shortfalls: Vec<String>,
    /// `None` if the pipeline gives no costs.
    pub costs: Option<Costs>,
    #[serde(default)]
    pub siting: Siting,
    /// Each replanning, the earliest first.
    #[serde(default)]
    pub storm: Vec<Event>,
    #[serde(skip_deserializing)]
    bound: Option<OptimalityGap>,
    #[serde(skip_deserializing)]
    compactness: Option<Comparison>,
    /// What changed from another plan.
    #[serde(skip_deserializing)]
    comparison: Option<Changes>,
    #[serde(skip_deserializing)]
    pins: Vec<PinReport>,
}

/// The figures of the whole fleet. The order of the fields is that of their columns in study.csv.
#[derive(Deserialize, Serialize)]
pub struct Totals {
    pub trucks: usize,
    pub service_m: Metres,
    pub deadhead_m: Metres,
    /// The time spent deadheading, with each trip counted as often as it runs.
    pub weighted_deadhead_s: Seconds,
    pub makespan_s: Seconds,
    pub load_kg: Kilograms,
    /// The distance of one shift, with every run counted. Always written, but optional when reading.
    pub shift_driven_m: Option<Metres>,
    /// The same for the working time, which includes reloading.
    pub shift_working_s: Option<Seconds>,
    pub yearly_cost: Option<Money>,
}

#[derive(Deserialize, Serialize)]
pub struct TruckRow {
    pub id: String,
    /// The name of its truck type.
    #[serde(rename = "type")]
    pub type_name: String,
    pub depot: String,
    /// When its last leg ends.
    pub duration_s: Seconds,
    #[serde(skip_deserializing)]
    capacity_kg: Option<Kilograms>,
    #[serde(skip_deserializing)]
    service_m: Metres,
    #[serde(skip_deserializing)]
    deadhead_m: Metres,
    #[serde(skip_deserializing)]
    load_kg: Kilograms,
    #[serde(skip_deserializing)]
    trips: usize,
    /// When it dropped out during a storm, if it did.
    #[serde(skip_deserializing)]
    stopped_s: Option<Seconds>,
}

#[derive(Deserialize, Serialize)]
pub struct ClassRow {
    pub name: String,
    pub service_m: Metres,
    /// When the last of its service ends.
    pub completed_s: Seconds,
}

/// The parts of the yearly cost.
#[derive(Deserialize, Serialize)]
pub struct Costs {
    pub currency: String,
    /// How many storms a year has.
    pub storms: f64,
    pub driving: Money,
    pub hours: Money,
    pub trucks: Money,
    pub depots: Money,
}

impl Summary {
    pub fn new(network: &Network, rules: &Rules, plan: &Plan, review: &Review) -> Self {
        let figures = Figures::of(network, plan.legs());
        let yearly_cost = YearlyCost::of(network, rules, plan);
        let totals = Totals {
            trucks: plan.trucks.len(),
            service_m: figures.service,
            deadhead_m: figures.deadhead,
            weighted_deadhead_s: plan.weighted_deadhead(network),
            makespan_s: figures.end,
            load_kg: figures.load,
            shift_driven_m: Some(yearly_cost.driven),
            shift_working_s: Some(yearly_cost.working),
            yearly_cost: rules.costs.is_some().then(|| yearly_cost.total()),
        };
        let classes = network.classes.iter().zip(&figures.classes).map(|(class, figures)| ClassRow {
            name: class.name.clone(),
            service_m: figures.service,
            completed_s: figures.completed,
        });
        let costs = rules.costs.as_ref().map(|rates| Costs {
            currency: rates.currency.clone(),
            storms: rates.storms,
            driving: yearly_cost.driving,
            hours: yearly_cost.hours,
            trucks: yearly_cost.trucks,
            depots: yearly_cost.depots,
        });
        Self {
            objective: Some(rules.objective),
            totals,
            trucks: plan.trucks.iter().map(|truck| TruckRow::new(network, rules, plan, truck)).collect(),
            classes: classes.collect(),
            shortfalls: review.shortfalls.clone(),
            costs,
            siting: review.siting.clone(),
            storm: plan.storm.events.clone(),
            bound: review.bound,
            compactness: review.compactness,
            comparison: review.changes.clone(),
            pins: review.pins.clone(),
        }
    }

    /// The figures that a comparison of two plans shows.
    pub fn totals(&self) -> plan::Totals {
        let Totals { trucks, service_m, deadhead_m, makespan_s, yearly_cost, .. } = self.totals;
        let served_classes = self.classes.iter().filter(|class| class.service_m > Metres(0.0));
        let classes = served_classes.map(|class| (class.name.clone(), class.completed_s)).collect();
        let currency = self.costs.as_ref().map(|costs| costs.currency.clone()).unwrap_or_default();
        plan::Totals { trucks, service_m, deadhead_m, makespan_s, yearly_cost, currency, classes }
    }

    /// What ranks this plan among others.
    pub fn merit(&self) -> ObjectiveValue {
        ObjectiveValue {
            faults: self.shortfalls.len(),
            service: self.totals.service_m,
            trucks: self.totals.trucks,
            deadhead: self.totals.deadhead_m,
            time: self.trucks.iter().map(|truck| truck.duration_s).sum(),
            finishes: self.classes.iter().map(|class| class.completed_s).collect(),
            makespan: self.totals.makespan_s,
        }
    }
}

impl TruckRow {
    fn new(network: &Network, rules: &Rules, plan: &Plan, truck: &Truck) -> Self {
        let figures = Figures::of(network, &truck.legs);
        let truck_type = &rules.trucks[truck.truck_type];
        Self {
            id: truck.id.clone(),
            type_name: truck_type.name.clone(),
            depot: plan.sites[truck.site].name.clone(),
            duration_s: figures.end,
            capacity_kg: truck_type.capacity,
            service_m: figures.service,
            deadhead_m: figures.deadhead,
            load_kg: figures.load,
            trips: truck.trips().count(),
            stopped_s: plan.storm.stop_of(truck),
        }
    }
}
