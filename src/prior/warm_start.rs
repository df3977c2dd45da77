//! A run that starts from earlier routes, keeps the user's pins, and says what each of them costs.

use super::PriorPlan;
use super::assignments;
use super::depots::{Surplus, open_like};
use super::import_routes::import_routes;
use super::pins::Pin;
use super::roster::known_trucks;
use crate::config::values::{Allowance, Text, Texts};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::routes::{Form, Options};
use crate::network::Network;
use crate::pipeline::attempt::{Start, WarmStart};
use crate::pipeline::planning::{Job, passes};
use crate::pipeline::{BuiltNetwork, Observer, Planned, Stage};
use crate::plan::{self, Changes, ComparablePlan, Plan};
use crate::problem::commitments::{Commitments, Lock, State};
use crate::text::counted;
use crate::units::{Measure, Metres};
use std::time::Instant;

impl Job {
    pub fn is_steered(&self) -> bool {
        self.pipeline.keys.start.is_some() || !self.pipeline.keys.pin.is_empty()
    }

    /// The routes that `[start]` names.
    pub fn named_start(&self, findings: &mut Findings) -> Result<Option<PriorPlan>> {
        let Some(table) = &self.pipeline.keys.start else { return Ok(None) };
        let Some(from) = &table.get_ref().from else {
            return Err(self.pipeline.origin.at(
                table,
                "there is no earlier plan to start from\nname one with `from` under [start], or with --from",
            ));
        };
        let (start, text) = (table.get_ref(), |text: &Option<Text>| text.clone().map(|text| text.0));
        let options = Options {
            field: text(&start.field),
            layer: text(&start.layer),
            crs: text(&start.crs),
            form: None,
        };
        crate::store::prior_plan::read(
            &self.pipeline.files(from, &Texts(vec![from.get_ref().0.clone()]))?,
            &options,
            findings,
        )
        .map(Some)
    }

    pub fn steer(
        self,
        mut built: BuiltNetwork,
        mut earlier: Option<PriorPlan>,
        observer: &Observer,
    ) -> Result<Planned> {
        if self.limits.method.is_some() {
            return Err(self
                .pipeline
                .origin
                .whole("a published method cannot keep pins, or start from a plan\nleave out --method"));
        }
        let (options, started) = (built.export_options(&self.pipeline)?, Instant::now());
        super::pins::validate(&self.pipeline)?;
        (observer.on_stage)(Stage::Siting);
        let listed = built.place_depots(&self.pipeline)?;
        let (sites, siting) = open_like(
            &self.pipeline,
            &self.rules,
            &built.network,
            &listed,
            earlier.as_ref(),
            Surplus::ChooseAnew,
            &mut built.findings,
        )?;
        self.mark_reach(&mut built, &sites)?;
        let BuiltNetwork { network, findings, .. } = &mut built;
        let mut warm_start = WarmStart { bound: Commitments::default(), begun: Plan::empty(sites) };
        let (mut pins, mut laid) = (Vec::new(), None);
        if let Some(earlier) = &mut earlier {
            laid = self.take_over(network, &mut warm_start, earlier, findings)?;
            pins = super::pins::from_edits(
                &self.rules,
                network,
                &mut warm_start.bound.trucks,
                earlier,
                findings,
            )?;
        }
        pins.extend(super::pins::from_config(
            &self.pipeline,
            &self.rules,
            network,
            &mut warm_start.bound.trucks,
            findings,
        )?);
        let forced = self.bind(network, &mut warm_start, &pins, laid.as_ref(), findings)?;
        let most_moved = self.most_moved(network);
        warm_start.bound.max_moved = most_moved.map(|most| (most - forced).larger(Metres(0.0)));

        let share = self.share_beside(&pins, network);
        let limits = self.limits.share(share, 1.0, passes(&built));
        let attempt =
            self.route(built, None, &warm_start, Start::Claimed, (&limits, started), observer)?.legal()?;
        let costs = self.pin_costs(&attempt, &warm_start, &pins, started, observer)?;

        (observer.on_stage)(Stage::Writing);
        let mut planned = self.finish(attempt, siting, options, None);
        let Planned { built: BuiltNetwork { network, units, .. }, plan, review, rules, .. } = &mut planned;
        for (pin, cost) in pins.iter().zip(costs) {
            let report = plan::PinReport { cost, ..pin.report(network, &warm_start.bound.trucks, plan) };
            let cure = "its truck cannot fit it in or reach it, or another pin has the same road";
            review.shortfalls.extend((!report.kept).then(|| format!("{} is not kept: {cure}", pin.name)));
            review.pins.push(report);
        }
        if let Some(earlier) = earlier {
            let changes =
                Changes::between(&earlier.comparable, &ComparablePlan::of("", network, rules, plan), true);
            if let Some(most) = most_moved.filter(|&most| changes.moved_m > most + Metres(1.0)) {
                let why = match rules.classes.iter().any(|class| class.echelon) {
                    true => {
                        "the limit holds between teams, and the trucks of one echelon share out their roads anew"
                    }
                    false => "the pins or the fleet leave no other way",
                };
                let [moved, most] = [changes.moved_m, most].map(|length| units.distance(length));
                review.shortfalls.push(format!(
                    "{moved} of service changed hands, more than the {most} of `max_moved`; {why}"
                ));
            }
            (review.changes, review.edits) = (Some(changes), earlier.edits);
        }
        Ok(planned)
    }

    /// Makes the earlier trucks known, each with a claim to its roads. Returns their plan if it is needed.
    fn take_over(
        &self,
        network: &Network,
        warm_start: &mut WarmStart,
        earlier: &mut PriorPlan,
        findings: &mut Findings,
    ) -> Result<Option<Plan>> {
        warm_start.bound.trucks =
            known_trucks(&self.rules, network, &warm_start.begun.sites, earlier, findings)?;
        let (form, freezes) =
            (earlier.comparable.routes.form, self.pipeline.keys.pin.iter().any(|pin| pin.get_ref().frozen));
        let mut laid = None;
        if form != Form::Owners && (freezes || !earlier.is_plan_folder) {
            let mut own = network.clone();
            let plan = import_routes(
                &self.pipeline,
                &self.rules,
                &mut own,
                warm_start.begun.sites.clone(),
                earlier,
                &warm_start.bound.trucks,
                findings,
            );
            if !earlier.is_plan_folder {
                warm_start.bound.trucks.retain(|known| plan.trucks.iter().any(|truck| truck.id == known.id));
                earlier.comparable = ComparablePlan::of(&earlier.comparable.name, &own, &self.rules, &plan);
            }
            laid = Some(Plan { storm: Default::default(), ..plan });
        }
        assignments::assign(
            &mut warm_start.bound,
            network,
            &self.rules,
            &earlier.comparable.routes,
            Lock::Former,
        );
        if warm_start.bound.assignments.is_empty() {
            findings.warn(format!(
                "{} lies on no road that is served, so this plan starts afresh",
                earlier.comparable.name
            ));
            warm_start.bound.trucks.clear();
        }
        // The pipeline says where a type is based.
        warm_start
            .bound
            .trucks
            .iter_mut()
            .filter(|truck| self.rules.trucks[truck.truck_type].depot.is_some())
            .for_each(|truck| truck.site = None);
        Ok(laid)
    }

    /// Applies the pins, and retires the trucks that the fleet no longer has. Returns how much that moves.
    fn bind(
        &self,
        network: &Network,
        warm_start: &mut WarmStart,
        pins: &[Pin],
        laid: Option<&Plan>,
        findings: &mut Findings,
    ) -> Result<Metres> {
        let mut moved = Metres(0.0);
        for (pin, truck) in pins.iter().filter_map(|pin| Some((pin, pin.truck?))) {
            for &super::pins::PinnedPass { required, from } in &pin.passes {
                let yielded = warm_start.bound.pin(required.arc, required.passes as usize, truck, from);
                moved += network.segment_of(required.arc).length * f64::from(yielded.is_some());
            }
        }
        for pin in pins.iter().filter(|pin| pin.is_frozen) {
            self.freeze(network, warm_start, pin, pins, laid)?;
        }
        warm_start.count_as_made(network);
        warm_start.release_the_settled(network);
        let Commitments { trucks, assignments, .. } = &mut warm_start.bound;
        let mut need = vec![(false, 0); trucks.len()];
        assignments.values().flatten().for_each(|assignment| {
            need[assignment.truck] =
                (need[assignment.truck].0 || assignment.lock == Lock::Pinned, need[assignment.truck].1 + 1)
        });
        for (kind, rule) in self.rules.trucks.iter().enumerate() {
            let mut own: Vec<_> =
                (0..trucks.len()).filter(|&truck| trucks[truck].truck_type == kind).collect();
            own.sort_by_key(|&truck| std::cmp::Reverse((trucks[truck].is_settled(), need[truck])));
            for truck in own.into_iter().skip(rule.count.unwrap_or(usize::MAX)) {
                findings.warn(format!(
                    "{} is left out, since the fleet has {} of its type",
                    trucks[truck].id,
                    counted(rule.count.unwrap_or(0), "truck")
                ));
                trucks[truck].state = State::Settled;
            }
        }
        Ok(moved + warm_start.release_the_settled(network))
    }

    /// Keeps a truck's legs as they are, and those of the trucks that plow beside it.
    fn freeze(
        &self,
        network: &Network,
        warm_start: &mut WarmStart,
        pin: &Pin,
        pins: &[Pin],
        laid: Option<&Plan>,
    ) -> Result<()> {
        let refusal = |problem: String, cure: &str| {
            self.pipeline.origin.whole(&format!("{}: {problem}\n{cure}", pin.name))
        };
        let WarmStart { bound: Commitments { trucks, .. }, begun } = warm_start;
        let team = pin.truck.map(|truck| trucks[truck].team);
        for (index, known) in
            trucks.iter_mut().enumerate().filter(|(_, known)| Some(known.team) == team && !known.is_settled())
        {
            let Some(truck) = laid.iter().flat_map(|plan| &plan.trucks).find(|truck| truck.id == known.id)
            else {
                return Err(refusal(
                    format!("there is no earlier route of {} to keep", known.id),
                    "plan once without this pin, or name a plan with --from",
                ));
            };
            if let Some(other) = pins.iter().find(|other| other.truck == Some(index) && !other.is_frozen) {
                return Err(refusal(
                    format!("{} is frozen, and so cannot take {}", known.id, other.name),
                    "remove one of the two",
                ));
            }
            begun.trucks.push(truck.clone());
            let fault = match truck.legs.iter().all(|leg| leg.arc.index() < network.arc_count()) {
                true => plan::verify(network, &self.rules, begun)
                    .iter()
                    .find_map(|violation| violation.illegality(begun)),
                false => Some(format!("truck {} drives the wrong way", known.id)),
            };
            if let Some(fault) = fault {
                return Err(refusal(
                    format!("its route is not legal under this map and pipeline: {fault}"),
                    "remove `frozen`; `plowline check` shows the place",
                ));
            }
            known.state = State::Settled;
        }
        Ok(())
    }

    fn most_moved(&self, network: &Network) -> Option<Metres> {
        let all: Metres = network
            .required_arcs()
            .map(|required| network.segment_of(required.arc).length * f64::from(required.passes))
            .sum();
        Some(match self.pipeline.keys.start.as_ref()?.get_ref().max_moved.as_ref()? {
            Allowance::Share(percent) => all * (percent.0 / 100.0),
            Allowance::Length(length) => length.value,
        })
    }
}
