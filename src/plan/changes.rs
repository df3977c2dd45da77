//! Two plans side by side: their figures, and the roads that changed hands.

use super::{Figures, Plan, YearlyCost, plain_id};
use crate::geometry;
use crate::ingest::routes::LineIndex;
use crate::ingest::routes::{Line, Routes, Vehicle};
use crate::network::Network;
use crate::rules::Rules;
use crate::text::counted;
use crate::units::{Measure, Metres, Money, Seconds, Units};
use geo::Coord;
use serde::Serialize;
use std::collections::BTreeMap;

/// Trucks of one name are one truck if that leaves this share of what the best pairing leaves in place.
const SAME_NAMES: f64 = 0.8;

/// A plan as a comparison sees it, with no network.
#[derive(Clone, Debug)]
pub struct ComparablePlan {
    pub name: String,
    /// `None` where the routes have no order.
    pub totals: Option<Totals>,
    pub routes: Routes,
}

#[derive(Clone, Debug, Serialize)]
pub struct Totals {
    pub trucks: usize,
    pub service_m: Metres,
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
    pub yearly_cost: Option<Money>,
    #[serde(skip)]
    pub currency: String,
    /// Each class with any service, and when it is done.
    pub classes: Vec<(String, Seconds)>,
}

/// One pass that changed hands.
#[derive(Clone, Debug)]
pub struct Handover {
    pub line: Line,
    pub length: Metres,
    pub from: String,
    pub to: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Changes {
    pub against: String,
    pub before: Option<Totals>,
    pub after: Option<Totals>,
    pub moved_m: Metres,
    pub moved_roads: usize,
    /// Whether the trucks of the two plans were paired by their roads, since their names do not match.
    pub paired: bool,
    #[serde(skip)]
    pub handovers: Vec<Handover>,
}

/// What went from one truck to another.
pub struct Transfer<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub length: Metres,
    pub streets: String,
    pub at: Coord,
}

impl ComparablePlan {
    pub fn of(name: &str, network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let (all, costs) = (Figures::of(network, plan.legs()), rules.costs.as_ref());
        let served = network.classes.iter().zip(&all.classes).filter(|(_, own)| own.0 > Metres(0.0));
        let totals = Totals {
            trucks: plan.trucks.len(),
            service_m: all.service,
            deadhead_m: all.deadhead,
            makespan_s: all.end,
            yearly_cost: costs.map(|_| YearlyCost::of(network, rules, plan).total()),
            currency: costs.map(|costs| costs.currency.clone()).unwrap_or_default(),
            classes: served.map(|(class, own)| (class.name.clone(), own.1)).collect(),
        };
        let legs = plan
            .trucks
            .iter()
            .enumerate()
            .flat_map(|(truck, own)| own.legs.iter().map(move |leg| (truck, leg)));
        let lines = legs.filter(|(_, leg)| leg.serves).map(|(truck, leg)| Line {
            truck,
            points: network.line(leg.arc),
            times: vec![leg.start, leg.end],
            trip: Some(leg.trip),
            source_id: Some(network.road_of(leg.arc).source_id.clone()),
            name: network.name_of(leg.arc).map(str::to_owned),
            ..Line::default()
        });
        let trucks = plan.trucks.iter().map(|truck| Vehicle {
            name: truck.id.clone(),
            kind: Some(rules.trucks[truck.kind].name.clone()),
            depot: Some(plan.sites[truck.site].name.clone()),
            runs: Vec::new(),
        });
        Self {
            name: name.to_owned(),
            totals: Some(totals),
            routes: Routes { trucks: trucks.collect(), lines: lines.collect(), ..Routes::default() },
        }
    }
}

impl Changes {
    /// With `by_name`, a truck is the same in both plans exactly if its name is.
    pub fn between(before: &ComparablePlan, after: &ComparablePlan, by_name: bool) -> Self {
        let (earlier, later) =
            (LineIndex::new(before.routes.service()), LineIndex::new(after.routes.service()));
        // Each road of the later plan, with its passes in both.
        let (mut roads, mut seen) = (Vec::new(), vec![false; later.lines.len()]);
        for (place, line) in later.lines.iter().enumerate() {
            if !seen[place] {
                let [own, former] =
                    [&later, &earlier].map(|plan| plan.along(&line.points, line.source_id.as_deref()));
                own.iter().for_each(|pass| seen[pass.line] = true);
                let former: Vec<_> = former.iter().map(|pass| earlier.lines[pass.line].truck).collect();
                roads.push((
                    geometry::length(&line.points),
                    own.iter().map(|pass| later.lines[pass.line]).collect::<Vec<_>>(),
                    former,
                ));
            }
        }
        let mut shared = BTreeMap::<(usize, usize), f64>::new();
        for (length, own, former) in &roads {
            for pair in own.iter().flat_map(|line| former.iter().map(|&truck| (line.truck, truck))) {
                *shared.entry(pair).or_default() += length.0 / former.len() as f64;
            }
        }
        let (same, paired) = counterparts(&before.routes.trucks, &after.routes.trucks, &shared, by_name);
        let (mut handovers, mut moved_roads) = (Vec::new(), 0);
        for (length, mut own, mut former) in roads {
            // An owner has all the passes of its road, however many lines say so.
            if before.totals.is_none() {
                former = former.repeat(own.len());
            }
            own.retain(|line| {
                former
                    .iter()
                    .position(|&truck| Some(truck) == same[line.truck])
                    .map(|place| former.remove(place))
                    .is_none()
            });
            moved_roads += usize::from(!own.is_empty() && !former.is_empty());
            handovers.extend(own.into_iter().zip(former).map(|(line, from)| Handover {
                line: line.clone(),
                length,
                from: before.routes.trucks[from].name.clone(),
                to: after.routes.trucks[line.truck].name.clone(),
            }));
        }
        Self {
            against: before.name.clone(),
            before: before.totals.clone(),
            after: after.totals.clone(),
            moved_m: handovers.iter().map(|own| own.length).sum(),
            moved_roads,
            paired,
            handovers,
        }
    }

    /// Each figure's name, and what it was, is and has changed by.
    pub fn rows(&self, units: Units) -> Vec<[String; 4]> {
        let (Some(before), Some(after)) = (&self.before, &self.after) else { return Vec::new() };
        let row = |name: &str, before: f64, after: f64, written: &dyn Fn(f64) -> String| {
            let change = match (after - before).abs() {
                ..0.5 => "none".to_owned(),
                size => format!("{}{}", if after > before { "+" } else { "−" }, written(size)),
            };
            [name.to_owned(), written(before), written(after), change]
        };
        let (distance, time) =
            (|metres| units.distance(Metres(metres)), |seconds| Seconds(seconds).to_string());
        let mut rows = vec![
            row("Trucks", before.trucks as f64, after.trucks as f64, &|count| count.to_string()),
            row("Service", before.service_m.0, after.service_m.0, &distance),
            row("Deadhead", before.deadhead_m.0, after.deadhead_m.0, &distance),
        ];
        for (class, done) in &after.classes {
            let earlier = before.classes.iter().find(|earlier| earlier.0 == *class);
            rows.extend(
                earlier.map(|earlier| row(&format!("{class} done after"), earlier.1.0, done.0, &time)),
            );
        }
        rows.push(row("Last return", before.makespan_s.0, after.makespan_s.0, &time));
        let costs = before.yearly_cost.zip(after.yearly_cost);
        rows.extend(costs.map(|(was, is)| {
            row("Yearly cost", was.si(), is.si(), &|amount| Money(amount).written(&after.currency))
        }));
        rows
    }

    pub fn sentence(&self, units: Units) -> String {
        let all = self
            .after
            .as_ref()
            .map(|after| format!(" ({:.1}%)", 100.0 * self.moved_m.0 / after.service_m.0.max(1.0)));
        let pairing =
            if self.paired { " Each truck is paired with the one that had most of its roads." } else { "" };
        match self.moved_roads {
            0 => format!("No road changed hands.{pairing}"),
            roads => format!(
                "{} changed hands, with {} of service{}.{pairing}",
                counted(roads, "road"),
                units.distance(self.moved_m),
                all.unwrap_or_default()
            ),
        }
    }

    /// The longest first.
    pub fn transfers(&self) -> Vec<Transfer<'_>> {
        let mut by_trucks = BTreeMap::<_, Vec<&Handover>>::new();
        self.handovers
            .iter()
            .for_each(|own| by_trucks.entry((own.from.as_str(), own.to.as_str())).or_default().push(own));
        let transfers = by_trucks.into_iter().map(|((from, to), all)| Transfer {
            from,
            to,
            length: all.iter().map(|own| own.length).sum(),
            streets: crate::text::longest_streets(
                all.iter().filter_map(|own| Some((own.line.name.as_deref()?, own.length.0))),
            ),
            at: geometry::middle(&all[all.len() / 2].line.points),
        });
        let mut transfers: Vec<_> = transfers.collect();
        transfers.sort_by(|a, b| b.length.0.total_cmp(&a.length.0));
        transfers
    }
}

/// By later truck: the earlier one that it is. Also says whether names did not settle that.
fn counterparts(
    before: &[Vehicle],
    after: &[Vehicle],
    shared: &BTreeMap<(usize, usize), f64>,
    by_name: bool,
) -> (Vec<Option<usize>>, bool) {
    let names: Vec<_> = before.iter().map(|truck| plain_id(&truck.name)).collect();
    let named: Vec<_> =
        after.iter().map(|truck| names.iter().position(|name| *name == plain_id(&truck.name))).collect();
    let (mut pairs, mut paired) = (shared.iter().collect::<Vec<_>>(), vec![None; after.len()]);
    pairs.sort_by(|a, b| b.1.total_cmp(a.1));
    for (&(later, earlier), _) in pairs {
        if paired[later].is_none() && !paired.contains(&Some(earlier)) {
            paired[later] = Some(earlier);
        }
    }
    let kept = |same: &[Option<usize>]| {
        shared.iter().filter(|(pair, _)| same[pair.0] == Some(pair.1)).map(|own| own.1).sum::<f64>()
    };
    if by_name || kept(&named) >= SAME_NAMES * kept(&paired) { (named, false) } else { (paired, true) }
}
