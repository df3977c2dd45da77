//! What a job is to do with its network, and which prior plan it starts from.

use super::read_plan_folder;
use crate::config::load::Config;
use crate::config::origin::NOWHERE;
use crate::config::values::{Text, Texts};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::routes;
use crate::prior::{Disruption, PriorPlan, warm_start};
use crate::store::prior_plan;
use std::path::Path;
use toml::Spanned;

pub enum Goal<'a> {
    /// Choose the depots and plan, with nothing to keep.
    Fresh,
    /// Plan with the config's pins, and from a prior plan if there is one.
    WarmStart(Option<PriorPlan>),
    /// Score routes as they are.
    Check(PriorPlan),
    /// Plan what is left of a plan that is being driven.
    Replan(PriorPlan, &'a Disruption),
}

impl Goal<'_> {
    /// What the config alone asks for. Reads the routes that its `[start]` names.
    pub fn of_config(config: &Config, findings: &mut Findings) -> Result<Self> {
        if !warm_start::is_needed(config) {
            return Ok(Self::Fresh);
        }
        let Some(table) = &config.keys.start else { return Ok(Self::WarmStart(None)) };
        let start = table.get_ref();
        let Some(from) = &start.from else {
            return Err(config
                .origin
                .at(table, "there is no earlier plan to start from")
                .cure("name one with `from` under [start], or with --from"));
        };
        let text = |value: &Option<Text>| value.clone().map(|text| text.0);
        let options = routes::Options {
            field: text(&start.field),
            layer: text(&start.layer),
            crs: text(&start.crs),
            form: None,
        };
        let paths = config.files(from, &Texts(vec![from.get_ref().0.clone()]))?;
        Ok(Self::WarmStart(Some(prior_plan::read(&paths, &options, findings)?)))
    }

    /// The goal of a run that will replace the folder `out`. If it starts from the plan there, the
    /// config's `start.from` is set to say so.
    pub(super) fn of_run_into(out: &Path, config: &mut Config, findings: &mut Findings) -> Result<Self> {
        let Some(prior) = plan_to_keep(out, config, findings)? else {
            return Self::of_config(config, findings);
        };
        findings.warn(format!(
            "this run starts from the plan in {}, to keep its pins and edits; --fresh does not",
            out.display()
        ));
        let from = std::path::absolute(out).unwrap_or(out.to_owned()).display().to_string();
        let start = config.keys.start.get_or_insert(Spanned::new(NOWHERE, Default::default()));
        start.get_mut().from = Some(Spanned::new(NOWHERE, Text(from)));
        Ok(Self::WarmStart(Some(prior)))
    }

    /// Whether the search must keep to the trucks of routes that exist, which no published method can.
    pub(super) fn searches_for_given_trucks(&self) -> bool {
        match self {
            Self::Replan(..) => true,
            Self::Check(prior) => prior.routes().form == routes::Form::Owners,
            Self::Fresh | Self::WarmStart(_) => false,
        }
    }

    /// Refuses a config that cannot serve this goal.
    pub(super) fn check_config(&self, config: &Config) -> Result<()> {
        let cycle = config.keys.class.iter().find_map(|class| class.cycle.as_ref());
        match (self, cycle) {
            (Self::WarmStart(_), _) if config.keys.search.method.is_some() => Err(config
                .origin
                .whole("a published method cannot keep pins, or start from a plan")
                .cure("leave out --method, and any `method` under [search]")),
            (Self::Replan(..), Some(cycle)) => Err(config
                .origin
                .at(cycle, "a plan whose trips repeat cannot be replanned part of the way through")
                .cure(
                    "plan the rest as a new shift: `plowline run --from PLAN`, with the trucks that are left as \
                     `count`, and a [[correction]] for each closed road",
                )),
            _ => Ok(()),
        }
    }
}

/// The plan in `out`, if it was edited or if the config needs a prior plan and names no other.
fn plan_to_keep(out: &Path, config: &Config, findings: &mut Findings) -> Result<Option<PriorPlan>> {
    let keys = &config.keys;
    let names_a_start = keys.start.as_ref().is_some_and(|start| start.get_ref().from.is_some());
    if names_a_start || keys.search.method.is_some() || !prior_plan::holds_a_plan(out) {
        return Ok(None);
    }
    let is_needed = keys.start.is_some() || keys.pin.iter().any(|pin| pin.get_ref().truck.is_some());
    if !is_needed && !prior_plan::may_be_edited(out) {
        return Ok(None);
    }
    match read_plan_folder(out, findings) {
        Ok(prior) => Ok((is_needed || !prior.edits.is_empty()).then_some(prior)),
        Err(error) if is_needed || prior_plan::has_pins(out) => {
            Err(error.cure("restore the file, or plan without that folder's routes and edits with --fresh"))
        }
        // Whatever was changed is copied aside all the same.
        Err(error) => {
            let error = error.to_string();
            let cause = error.lines().next().unwrap_or_default();
            findings.warn(format!("no edit to the last plan is kept, since it cannot be read: {cause}"));
            Ok(None)
        }
    }
}
