//! The later stages: opens the depots, gives each truck a legal route, and writes the plan.

use super::{BuiltNetwork, Goal};
use crate::config::load::Config;
use crate::error::Result;
use crate::export::{self, ExportContext};
use crate::findings::Findings;
use crate::plan::{Observer, Plan, Planner, Review, ReviewedPlan, SearchOptions, Stage};
use crate::prior::{self, pins, warm_start};
use crate::rules::Rules;
use crate::sectors::districts;
use crate::store::folder::{Destination, Folder};
use std::time::Instant;

/// A config that is ready to be planned.
pub struct Job {
    pub config: Config,
    pub rules: Rules,
    pub search: SearchOptions,
}

/// A plan, with all that it takes to write its folder.
pub struct Planned {
    config: Config,
    export_options: export::Options,
    pub built: BuiltNetwork,
    pub rules: Rules,
    pub plan: Plan,
    pub review: Review,
}

impl Job {
    /// `search` overrules the config's `[search]`.
    pub fn new(mut config: Config, rules: Rules, search: &SearchOptions) -> Self {
        Self { search: search.merged_into(&mut config.keys.search), config, rules }
    }

    pub fn plan(mut self, mut built: BuiltNetwork, goal: Goal, observer: Observer) -> Result<Planned> {
        // What can be refused without planning is refused first.
        goal.check_config(&self.config)?;
        let export_options = built.export_options(&self.config)?;
        if matches!(goal, Goal::WarmStart(_) | Goal::Check(_)) {
            pins::validate(&self.config)?;
        }
        if goal.searches_for_given_trucks() {
            self.set_method_aside(&mut built.findings);
        }

        let planner = self.start_planner(observer);
        observer.report(match goal {
            Goal::Fresh | Goal::WarmStart(_) => Stage::Siting,
            Goal::Check(_) | Goal::Replan(..) => Stage::Matching,
        });
        let (mut built, sites) = built.with_depots(&self.config)?;

        let BuiltNetwork { network, findings, .. } = &mut built;
        let reviewed = match goal {
            Goal::Fresh => planner.plan_afresh(network, &sites, findings)?,
            Goal::WarmStart(prior) => warm_start::plan(&planner, network, &sites, prior, findings)?,
            Goal::Check(prior) => prior::check(&planner, network, &sites, prior, findings)?,
            Goal::Replan(prior, disruption) => {
                prior::replan(&planner, network, &sites, prior, disruption, findings)?
            }
        };
        Ok(self.finish(built, export_options, reviewed))
    }

    /// Fails on whatever [`Job::plan`] would refuse for the config's own goal, as far as that takes no search.
    pub fn check(&self, built: BuiltNetwork, observer: Observer) -> Result<()> {
        let config = &self.config;
        let findings = &mut Findings::default();
        let goal = Goal::of_config(config, findings)?;
        goal.check_config(config)?;
        pins::validate(config)?;
        let (mut built, sites) = built.with_depots(config)?;
        built.export_options(config)?;
        districts::assign(config, &built.network, &mut sites.clone())?;

        let planner = self.start_planner(observer);
        match goal {
            Goal::WarmStart(prior) => warm_start::check(&planner, &built.network, &sites, prior),
            _ => planner.check(&built.network, &sites),
        }
    }

    /// A plan folder's pipeline.toml names the method that made the plan, and must still serve to replan it.
    fn set_method_aside(&mut self, findings: &mut Findings) {
        self.config.keys.search.method = None;
        if let Some(method) = self.search.method.take() {
            findings.warn(format!(
                "the method `{}` cannot go on from routes that exist, so the default search is used",
                method.name()
            ));
        }
    }

    /// The time limit counts from this call.
    pub fn start_planner<'a>(&'a self, observer: Observer<'a>) -> Planner<'a> {
        Planner {
            config: &self.config,
            rules: &self.rules,
            search: &self.search,
            observer,
            started: Instant::now(),
        }
    }

    pub fn finish(
        self,
        mut built: BuiltNetwork,
        export_options: export::Options,
        reviewed: ReviewedPlan,
    ) -> Planned {
        let ReviewedPlan { network, plan, review } = reviewed;
        built.network = network;
        Planned { config: self.config, export_options, built, rules: self.rules, plan, review }
    }
}

impl Planned {
    /// Hands `use_context` all that the exports need. `pipeline` is the text of pipeline.toml.
    pub fn publish<T>(&self, pipeline: &str, use_context: impl FnOnce(&ExportContext) -> T) -> T {
        let base = self.built.context(pipeline);
        use_context(&ExportContext::new(&base, &self.rules, &self.plan, &self.review, &self.export_options))
    }

    /// Writes the plan's files aside, for the caller to commit.
    pub fn stage<'a>(&self, destination: &'a Destination) -> Result<Folder<'a>> {
        let folder = destination.stage()?;
        self.publish(&self.config.as_run(destination.path())?, |context| {
            export::write_plan(&folder, context)
        })?;
        Ok(folder)
    }
}
