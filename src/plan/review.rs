//! What there is to say about a verified plan, beside its figures.

use super::{
    Changes, Comparison, Edit, OptimalityGap, PinReport, Plan, Planner, Reviewer, Stage, VerifiedPlan,
};
use crate::findings::Findings;
use crate::network::Network;
use crate::siting::depot_sets;
use crate::siting::report::Siting;
use crate::units::Units;

#[derive(Default)]
pub struct Review {
    /// Each rule broken or piece of work left undone, with its cure.
    pub shortfalls: Vec<String>,
    /// What the compact territories cost.
    pub compactness: Option<Comparison>,
    pub siting: Siting,
    pub bound: Option<OptimalityGap>,
    /// From another plan.
    pub changes: Option<Changes>,
    pub pins: Vec<PinReport>,
    /// The edits that the next run is to keep.
    pub edits: Vec<Edit>,
}

impl Review {
    /// The sentences that go beside the figures.
    pub fn notes(&self, units: Units) -> Vec<String> {
        let mut notes = Vec::new();
        // The bound holds only among plans that keep every rule and do all the work.
        if self.shortfalls.is_empty() {
            notes.extend(self.bound.map(|bound| bound.sentence()));
        }
        notes.extend(self.pins.iter().map(|pin| pin.sentence(units)));
        notes.extend(self.siting.sentence());
        notes.extend(self.compactness.map(|comparison| comparison.sentence(units)));
        notes
    }
}

/// A plan that is ready to be written.
pub struct ReviewedPlan {
    /// With the status that each road is to be shown with.
    pub network: Network,
    pub plan: Plan,
    pub review: Review,
}

impl Planner<'_> {
    /// Explains a plan's violations, and completes the report on its depots. `attempted` is as
    /// [`Reviewer`] takes it.
    pub fn review(
        &self,
        verified: VerifiedPlan,
        mut siting: Siting,
        attempted: Option<Vec<bool>>,
        findings: &mut Findings,
    ) -> ReviewedPlan {
        self.observer.report(Stage::Writing);
        for set in siting.sets.iter_mut().filter(|set| set.chosen) {
            set.routed.get_or_insert_with(|| verified.routed());
        }
        let VerifiedPlan {
            mut network, plan, violations, compactness, more_trucks, lower_bound, proof, ..
        } = verified;
        let rules = self.rules;
        let reloads = rules.rate.is_some() && plan.trucks.iter().any(|truck| truck.runs.len() > 1);
        if reloads && self.config.keys.operation.reload.is_none() {
            findings.warn(
                "trucks reload in no time; say how long it takes under [operation], like `reload = \"20 min\"`",
            );
        }
        let mut bound = proof.or_else(|| lower_bound.map(|bound| bound.under(&network, rules, &plan)));
        siting.closing = depot_sets::closing_costs(&network, rules, &plan.sites);
        let units = self.config.keys.units;
        let reviewer = Reviewer { network: &network, rules, plan: &plan, units, more_trucks, attempted };
        let shortfalls = reviewer.shortfalls(&violations, findings);
        let beats_its_bound = bound.take_if(|bound| bound.is_beaten()).is_some();
        // A shortfall explains that by itself.
        if beats_its_bound && shortfalls.is_empty() {
            findings.warn(
                "these routes do better than any plan can under this pipeline, so no lower bound is given; \
                 check its speeds and its fleet against the real trucks",
            );
        }
        plan.mark_closures(&mut network);
        ReviewedPlan {
            network,
            plan,
            review: Review { shortfalls, compactness, siting, bound, ..Review::default() },
        }
    }
}
