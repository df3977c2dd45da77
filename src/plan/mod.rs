//! A finished plan: each truck's legs with their times, and the figures that follow from them.

mod bound;
mod changes;
mod compactness;
mod costs;
mod depot_trials;
mod figures;
mod handovers;
mod initial_solution;
mod naming;
mod objective;
mod observer;
mod pins;
mod planner;
mod regions;
mod request;
mod review;
mod search_options;
mod shortfalls;
pub mod storm;
pub mod timing;
mod unserved;
mod verify;
mod workload;

pub use bound::{LowerBound, OptimalityGap};
pub use changes::{Changes, ComparablePlan, Totals};
pub use compactness::Comparison;
pub use costs::YearlyCost;
pub use figures::{ClassFigures, Figures};
pub use initial_solution::assigned_solution;
pub use naming::plain_id;
pub use objective::ObjectiveValue;
pub use observer::{Observer, Stage};
pub use pins::{Edit, PinCost, PinReport};
pub use planner::{Planner, VerifiedPlan};
pub use request::{Request, Start};
pub use review::{Review, ReviewedPlan};
pub use search_options::SearchOptions;
pub use shortfalls::Reviewer;
pub use storm::Storm;
pub use verify::{Fault, Violation, verify};

use crate::network::{ArcId, Network};
use crate::problem::commitments::Commitments;
use crate::problem::roads::RoadProblem;
use crate::rules::{Rules, Site};
use crate::solver::Route;
use crate::units::{Kilograms, Seconds};
use timing::Driver;

/// One arc driven. The time between two legs goes to the turn.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub arc: ArcId,
    /// The number of its trip, counted from 1.
    pub trip: usize,
    pub serves: bool,
    pub start: Seconds,
    pub end: Seconds,
    /// What is spread on this leg.
    pub load: Kilograms,
}

#[derive(Clone, Debug)]
pub struct Truck {
    /// Unique in any letter case, and safe as a file name.
    pub id: String,
    /// An index into the truck types of the rules.
    pub truck_type: usize,
    /// Its depot, as an index into the plan's sites.
    pub site: usize,
    /// Each trip once, at the time of its first run.
    pub legs: Vec<Leg>,
    /// Every run of the shift, in order.
    pub runs: Vec<Run>,
}

/// One time that a trip is driven. A trip with a cycle time has several runs in a shift.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub trip: usize,
    pub start: Seconds,
    pub end: Seconds,
}

impl Truck {
    /// The legs of each trip.
    pub fn trips(&self) -> impl Iterator<Item = &[Leg]> {
        self.legs.chunk_by(|a, b| a.trip == b.trip)
    }

    /// Each trip as often as it runs.
    pub fn driven(&self) -> impl Iterator<Item = &[Leg]> {
        self.trips()
            .flat_map(|trip| self.runs.iter().filter(|run| run.trip == trip[0].trip).map(move |_| trip))
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub sites: Vec<Site>,
    pub trucks: Vec<Truck>,
    pub storm: Storm,
    /// Whether its times are those of real trucks.
    pub is_measured: bool,
}

impl Plan {
    /// Adds the routes to a plan that holds the sites, and what the known trucks have driven or must drive.
    pub fn with_routes(
        self,
        network: &Network,
        rules: &Rules,
        problem: &RoadProblem,
        commitments: &Commitments,
        routes: &[Route],
    ) -> Self {
        let mut underway = self.trucks;
        let mut drivers = Vec::new();
        for (route, known) in routes.iter().zip(naming::drivers(problem, commitments, routes)) {
            let known = known.map(|truck| &commitments.trucks[truck]);
            let id = known.map_or_else(String::new, |truck| truck.id.clone());
            let truck = match underway.iter().position(|truck| truck.id == id) {
                Some(index) => underway.swap_remove(index),
                None => Truck {
                    id,
                    truck_type: problem.members[route.truck_type][route.place_abreast],
                    site: problem.sites[route.depot],
                    legs: Vec::new(),
                    runs: Vec::new(),
                },
            };
            let first_trip = 1 + known.map_or(0, |truck| truck.completed_trips());
            let mut driver = Driver::new(truck);
            driver.follow(problem, route, first_trip, commitments.not_before);
            drivers.push(driver);
        }
        // The trucks that got no route keep what they have driven.
        drivers.extend(underway.into_iter().map(Driver::new));
        let mut trucks = timing::drive(network, rules, drivers);
        naming::number(network, rules, &self.sites, commitments, &mut trucks);
        Self { trucks, ..self }
    }

    /// Makes one plan of the trucks of several, with new ids.
    pub fn with_trucks(self, network: &Network, rules: &Rules, trucks: Vec<Truck>) -> Self {
        let mut plan = Self { trucks, ..self };
        plan.retime(network, rules);
        for truck in &mut plan.trucks {
            truck.id.clear();
        }
        naming::number(network, rules, &plan.sites, &Commitments::default(), &mut plan.trucks);
        plan
    }

    pub fn empty(sites: Vec<Site>) -> Self {
        Self { sites, trucks: Vec::new(), storm: Storm::default(), is_measured: false }
    }

    /// Times the legs that have no times yet.
    pub fn retime(&mut self, network: &Network, rules: &Rules) {
        self.trucks = timing::drive(network, rules, self.trucks.drain(..).map(Driver::new).collect());
    }

    /// The time spent deadheading, with each trip counted as often as it runs.
    pub fn weighted_deadhead(&self, network: &Network) -> Seconds {
        self.trucks.iter().flat_map(Truck::driven).map(|trip| Figures::of(network, trip).deadhead_time).sum()
    }

    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.trucks.iter().flat_map(|truck| &truck.legs)
    }
}
