//! Routes that exist before a run: a plan folder with the edits made to it, a layer, or tracks.

use crate::ingest::routes::Routes;
use crate::network::Network;
use crate::plan::storm::Event;
use crate::plan::{Changes, ComparablePlan, Edit, Plan};
use crate::rules::Rules;
use geo::Coord;

pub struct PriorPlan {
    /// The routes, with their name and any totals.
    pub comparable: ComparablePlan,
    /// Whether plowline wrote it. Only then are the fields below filled.
    pub is_plan_folder: bool,
    /// Those that are open.
    pub depots: Vec<StatedDepot>,
    /// Each time that it was replanned.
    pub events: Vec<Event>,
    /// The newest last.
    pub edits: Vec<Edit>,
    /// The spreading rate behind its loads, as its pipeline file wrote it.
    pub rate: Option<String>,
}

pub struct StatedDepot {
    pub name: String,
    pub at: Coord,
}

impl PriorPlan {
    /// Routes that were made elsewhere. `name` is what messages call them.
    pub fn imported(name: String, routes: Routes) -> Self {
        Self {
            comparable: ComparablePlan { name, totals: None, routes },
            is_plan_folder: false,
            depots: Vec::new(),
            events: Vec::new(),
            edits: Vec::new(),
            rate: None,
        }
    }

    /// The path that it was read from.
    pub fn name(&self) -> &str {
        &self.comparable.name
    }

    pub fn routes(&self) -> &Routes {
        &self.comparable.routes
    }

    /// What a plan that was made from this one changes. Their trucks are paired by id.
    pub(super) fn changes_to(&self, network: &Network, rules: &Rules, plan: &Plan) -> Changes {
        Changes::between(&self.comparable, &ComparablePlan::of("", network, rules, plan), true)
    }
}
