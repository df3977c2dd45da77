//! What the exports are made from.

use super::cues::{self, Cue};
use super::sector_areas::SectorAreas;
use super::{Options, palette};
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{Plan, Review};
use crate::rules::Rules;
use crate::units::Units;

/// What every output folder describes, whether or not it holds a plan.
pub struct NetworkContext<'a> {
    /// The pipeline's name.
    pub name: &'a str,
    pub units: Units,
    /// The text of pipeline.toml: the pipeline as it was run.
    pub pipeline: &'a str,
    pub network: &'a Network,
    pub findings: &'a Findings,
    /// How many features or ways the map files hold.
    pub records: usize,
}

/// A plan with all that its exports need.
pub struct ExportContext<'a> {
    pub(super) base: &'a NetworkContext<'a>,
    pub(super) rules: &'a Rules,
    pub(super) plan: &'a Plan,
    pub(super) review: &'a Review,
    pub(super) options: &'a Options,
    /// By truck, as `#rrggbb`.
    pub(super) colours: Vec<String>,
}

impl<'a> ExportContext<'a> {
    pub fn new(
        base: &'a NetworkContext<'a>,
        rules: &'a Rules,
        plan: &'a Plan,
        review: &'a Review,
        options: &'a Options,
    ) -> Self {
        Self { base, rules, plan, review, options, colours: palette::of_trucks(base.network, plan) }
    }

    pub(super) fn network(&self) -> &'a Network {
        self.base.network
    }

    pub(super) fn units(&self) -> Units {
        self.base.units
    }
}

/// A network with what its layers need.
pub(super) struct PreparedNetwork<'a> {
    pub network: &'a Network,
    pub options: &'a Options,
    pub findings: &'a Findings,
}

impl<'a> PreparedNetwork<'a> {
    pub fn new(context: &NetworkContext<'a>, options: &'a Options) -> Self {
        Self { network: context.network, options, findings: context.findings }
    }
}

/// A plan with what several formats show of it, so that it is made once.
pub(super) struct PreparedPlan<'a> {
    pub context: &'a ExportContext<'a>,
    pub network: PreparedNetwork<'a>,
    /// By truck.
    pub cues: Vec<Vec<Cue>>,
    pub sectors: SectorAreas,
}

impl<'a> PreparedPlan<'a> {
    pub fn new(context: &'a ExportContext<'a>) -> Self {
        let (sectors, cues) =
            rayon::join(|| SectorAreas::new(context.network(), context.plan), || cues::of_all(context));
        Self { context, network: PreparedNetwork::new(context.base, context.options), cues, sectors }
    }
}
