//! Scores routes that were made elsewhere, or finds the best order on the roads that each truck owns.

use super::PriorPlan;
use super::assignments;
use super::depots::{Surplus, open_like};
use super::import_routes::import_routes;
use super::roster::known_trucks;
use crate::error::{Error, Result};
use crate::ingest::routes::Form;
use crate::pipeline::attempt::{Attempt, Start, WarmStart};
use crate::pipeline::planning::Job;
use crate::pipeline::{BuiltNetwork, Observer, Planned, Stage};
use crate::plan::{self, Plan};
use crate::problem::commitments::{Commitments, Lock};
use crate::text::counted;
use std::time::Instant;

impl Job {
    pub fn check(self, mut built: BuiltNetwork, earlier: PriorPlan, observer: &Observer) -> Result<Planned> {
        let (options, started) = (built.export_options(&self.pipeline)?, Instant::now());
        super::pins::validate(&self.pipeline)?;
        (observer.on_stage)(Stage::Matching);
        let listed = built.place_depots(&self.pipeline)?;
        let (sites, siting) = open_like(
            &self.pipeline,
            &self.rules,
            &built.network,
            &listed,
            Some(&earlier),
            Surplus::Keep,
            &mut built.findings,
        )?;
        self.mark_reach(&mut built, &sites)?;
        let (BuiltNetwork { network, findings, .. }, PriorPlan { comparable: account, edits, .. }) =
            (&mut built, &earlier);
        let mut trucks = known_trucks(&self.rules, network, &sites, &earlier, findings)?;
        let (listed, mut attempted) = (trucks.len(), vec![false; network.arc_count()]);
        let pins = super::pins::from_config(&self.pipeline, &self.rules, network, &mut trucks, findings)?;
        let elsewhere = || {
            Error::input(format!("{}: none of it lies on the map's roads", account.name))
                .cure("check that it is of the same place, and give its CRS with --crs if it names none")
        };
        if let fresh @ 1.. = edits.iter().filter(|edit| edit.from.is_some()).count() {
            findings.warn(format!("{}: the plan is checked as it was written, without the {} to its layers; `plowline run` keeps those", account.name, counted(fresh, "edit")));
        }
        let attempt = if account.routes.form == Form::Owners {
            let mut bound = Commitments {
                trucks: trucks[..listed].to_vec(),
                is_exhaustive: true,
                ..Commitments::default()
            };
            assignments::assign(&mut bound, network, &self.rules, &account.routes, Lock::Pinned);
            if bound.assignments.is_empty() {
                return Err(elsewhere());
            }
            bound.assignments.keys().for_each(|required| attempted[required.index()] = true);
            let warm_start = WarmStart { bound, begun: Plan::empty(sites) };
            self.route(built, None, &warm_start, Start::Claimed, (&self.limits, started), observer)?
        } else {
            let mut plan = import_routes(
                &self.pipeline,
                &self.rules,
                network,
                sites,
                &earlier,
                &trucks[..listed],
                findings,
            );
            if plan.trucks.is_empty() {
                return Err(elsewhere());
            }
            if account.routes.service().any(|line| line.serves.is_none()) {
                findings.warn("the routes do not say what they serve, so each road is taken to be served by the first trucks that drive it at a working pace");
            }
            let floor = plan.storm.events.is_empty().then(|| self.floor(network, &plan.sites, &self.limits));
            plan.write_off_closures(network, &self.rules, findings);
            let violations = plan::verify(network, &self.rules, &plan);
            Attempt { floor, ..Attempt::new(built, plan, violations) }
        };
        (observer.on_stage)(Stage::Writing);
        let mut planned = self.finish(attempt, siting, options, Some(attempted));
        let broken =
            pins.iter().filter(|pin| !pin.report(&planned.built.network, &trucks, &planned.plan).kept);
        planned
            .review
            .shortfalls
            .extend(broken.map(|pin| {
                format!("{} is not kept: these routes give its roads to another truck", pin.name)
            }));
        planned.review.edits = earlier.edits;
        Ok(planned)
    }
}
