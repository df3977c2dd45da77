//! What one search is asked to plan. Running, checking, replanning, studies and pin costs all make
//! a [`Request`], and [`Planner::solve`](super::Planner::solve) turns it into a verified plan.

use super::Plan;
use crate::network::{ArcId, Network};
use crate::problem::commitments::Commitments;
use crate::rules::Site;
use crate::solver::InitialSolution;
use crate::units::{Kilograms, Measure, Metres};

/// The depots, the overlay, the commitments and the start of one search.
#[derive(Clone)]
pub struct Request<'a> {
    /// Its overlay says what is in reach of the depots, and which roads are pinned first.
    pub network: Network,
    /// What a storm has left of the network. The search keeps to it, while the whole plan, with the
    /// legs driven before the closures, is timed and verified on `network`.
    pub network_after_storm: Option<Network>,
    /// The depots, and the legs that the search cannot change: those driven already, or frozen.
    pub settled: Plan,
    pub commitments: Commitments,
    pub start: Start<'a>,
}

/// Where a search starts.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// From a solution that it constructs.
    Fresh,
    /// The same, for a search whose result is only compared or merged with others.
    Trial,
    /// From where an earlier search of the same problem ended.
    After(&'a InitialSolution),
    /// From the routes of another plan on the same network.
    Like(&'a Plan),
    /// With each known truck on the roads that the commitments assign to it.
    Assigned,
    /// Only the places around these arcs are searched. With no solution, the assignments give one.
    Around { solution: Option<&'a InitialSolution>, arcs: &'a [ArcId] },
}

impl Start<'_> {
    /// Whether the user will see this search's plan, so that it needs a lower bound and advice.
    pub(super) fn is_final(self) -> bool {
        !matches!(self, Self::Trial | Self::Around { .. })
    }
}

impl<'a> Request<'a> {
    /// A request with nothing settled and no commitments.
    pub fn new(network: Network, sites: Vec<Site>, start: Start<'a>) -> Self {
        Self {
            network,
            network_after_storm: None,
            settled: Plan::empty(sites),
            commitments: Commitments::default(),
            start,
        }
    }

    /// The network that new legs may use.
    pub(super) fn searched_network(&self) -> &Network {
        self.network_after_storm.as_ref().unwrap_or(&self.network)
    }

    /// Takes the passes that the settled legs make off the work.
    pub fn count_settled_passes(&mut self) {
        let required_arcs = self.searched_network().first_required_arcs();
        let completed = &mut self.commitments.completed;
        completed.clear();
        for leg in self.settled.legs().filter(|leg| leg.serves) {
            if let Some(required) = required_arcs[leg.arc.index()] {
                completed.entry(required).or_default().push(leg.load);
            }
        }
    }

    /// Takes away the assignments of the trucks that do no more work, and returns their length.
    pub fn release_settled_trucks(&mut self) -> Metres {
        let Commitments { trucks, assignments, .. } = &mut self.commitments;
        let mut released = Metres(0.0);
        for (&required, passes) in assignments.iter_mut() {
            let before = passes.len();
            passes.retain(|assignment| !trucks[assignment.truck].is_settled());
            released += self.network.segment_of(required).length * (before - passes.len()) as f64;
        }
        released
    }

    /// The sites, with the room for trucks and the stock that the settled legs leave.
    pub(super) fn remaining_sites(&self) -> Vec<Site> {
        let mut sites = self.settled.sites.clone();
        for truck in &self.settled.trucks {
            let Some(known) = self.commitments.trucks.iter().find(|known| known.id == truck.id) else {
                continue;
            };
            if known.is_settled()
                && let Some(room) = &mut sites[truck.site].max_trucks
            {
                *room = room.saturating_sub(1);
            }
            // The search itself counts the load of a trip that is underway.
            let finished_trips = known.underway().map_or(usize::MAX, |underway| underway.trips);
            for trip in truck.driven().take(finished_trips) {
                let load: Kilograms = trip.iter().map(|leg| leg.load).sum();
                let origin = self.network.arc(trip[0].arc).from;
                let depot = sites.iter_mut().find(|site| site.open && site.node == origin);
                if let Some(stock) = depot.and_then(|depot| depot.stock.as_mut()) {
                    *stock = (*stock - load).larger(Kilograms(0.0));
                }
            }
        }
        sites
    }
}
