//! How far a plan can be from the best possible, in the measure of its objective.

use super::{Figures, Plan};
use crate::network::Network;
use crate::problem::relaxation::Relaxation;
use crate::rules::{Objective, Rules};
use crate::solver::bound::{self, BoundBudget};
use crate::text::counted;
use crate::units::{Kilograms, Measure, Seconds, to_thousandths};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use serde::Serialize;

/// No plan that keeps the rules does better than `value`. This plan has `plan`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct OptimalityGap {
    pub measure: &'static str,
    pub value: f64,
    pub plan: f64,
}

/// A bound on a network's plans, found before any is made.
#[derive(Clone, Copy)]
pub struct LowerBound(f64);

impl LowerBound {
    pub fn new(
        network: &Network,
        rules: &Rules,
        depots: &[crate::network::NodeId],
        care: BoundBudget,
    ) -> Self {
        let deadhead = |in_time: bool| {
            bound::least_deadhead(&Relaxation::of_roads(network, rules, depots, in_time), care).0 as f64
        };
        if rules.objective == Objective::Distance {
            return Self(
                network
                    .required_arcs()
                    .map(|required| network.segment_of(required.arc).length.0 * f64::from(required.passes))
                    .sum::<f64>()
                    + deadhead(false) / 100.0,
            );
        }
        let deadhead = if rules.objective == Objective::Priority { 0.0 } else { deadhead(true) / 1000.0 };
        Self(Workload::new(network, rules).least(rules, Seconds(deadhead)).unwrap_or(0.0))
    }

    pub fn under(self, network: &Network, rules: &Rules, plan: &Plan) -> OptimalityGap {
        let all = Figures::of(network, plan.legs());
        let trips = plan.trucks.iter().flat_map(|truck| truck.trips());
        let (measure, own) = match rules.objective {
            Objective::Distance => ("distance_m", (all.service + all.deadhead).0),
            Objective::Time => {
                ("time_s", trips.map(|legs| (legs[legs.len() - 1].end - legs[0].start).0).sum())
            }
            Objective::Trucks => ("trucks", plan.trucks.len() as f64),
            Objective::Makespan => ("makespan_s", all.end.0),
            Objective::Priority => (
                "first_class_s",
                all.classes.iter().find(|class| class.0.0 > 0.0).map_or(0.0, |class| class.1.0),
            ),
        };
        OptimalityGap { measure, value: to_thousandths(self.0), plan: to_thousandths(own) }
    }
}

impl OptimalityGap {
    pub fn sentence(&self) -> String {
        let subject = match self.measure {
            "trucks" if self.value < self.plan => {
                return format!("No plan can do with fewer than {}.", counted(self.value as usize, "truck"));
            }
            "trucks" => "The number of trucks",
            "time_s" => "The driving time",
            "makespan_s" => "The last return",
            "first_class_s" => "The finish of the first class",
            _ => "The distance",
        };
        match (1000.0 * (self.plan / self.value.max(1e-9) - 1.0) - 1e-3).ceil() / 10.0 {
            ..=0.0 => format!("{subject} is the best possible."),
            above => format!("{subject} is at most {above:.1}% above the best possible."),
        }
    }
}

/// By class and then by type: how long that type would take to serve all of it, if it may.
struct Workload {
    times: Vec<Vec<Option<f64>>>,
    load: Kilograms,
}

impl Workload {
    fn new(network: &Network, rules: &Rules) -> Self {
        // A type's pace is that of its best road, since it might be given only such roads.
        let (mut least, mut load) = (vec![0.0; rules.classes.len()], Kilograms(0.0));
        let mut paces = vec![vec![f64::INFINITY; rules.trucks.len()]; rules.classes.len()];
        for (required, class) in network
            .required_arcs()
            .filter_map(|required| Some((required, network.segment_of(required.arc).class?)))
        {
            let able = (0..rules.trucks.len()).filter(|&kind| {
                !rules.trucks[kind].barred.contains(&class) && rules.may_drive(network, kind, required.arc)
            });
            let times: Vec<_> =
                able.map(|kind| (kind, rules.driving_time(network, kind, required.arc, true).0)).collect();
            let Some(quickest) = times.iter().map(|own| own.1).reduce(f64::min).filter(|&time| time > 0.0)
            else {
                continue;
            };
            times
                .iter()
                .for_each(|&(kind, time)| paces[class][kind] = paces[class][kind].min(time / quickest));
            least[class] += quickest * f64::from(required.passes);
            load += rules.loads(network, required).sum();
        }
        let times = paces.iter().zip(least).map(|(paces, least)| {
            paces.iter().map(|pace| pace.is_finite().then_some(pace * least)).collect()
        });
        Self { times: times.collect(), load }
    }

    /// Shares each class among the types so that the objective is least, as if work were a liquid.
    fn least(&self, rules: &Rules, deadhead: Seconds) -> Option<f64> {
        let (mut problem, objective) = (Problem::new(OptimizationDirection::Minimize), rules.objective);
        let served = self.times.iter().enumerate().filter(|(_, times)| times.iter().any(Option::is_some));
        let mut work = vec![Vec::<(usize, Variable, f64)>::new(); rules.trucks.len()];
        for (class, times) in served.take(if objective == Objective::Priority { 1 } else { usize::MAX }) {
            let able = times.iter().enumerate().filter_map(|(kind, time)| Some((kind, (*time)?)));
            let shares: Vec<_> = able
                .map(|(kind, time)| {
                    (
                        kind,
                        problem.add_var(if objective == Objective::Time { time } else { 0.0 }, (0.0, 1.0)),
                        time,
                    )
                })
                .collect();
            shares.iter().for_each(|&(kind, share, time)| work[kind].push((class, share, time)));
            problem.add_constraint(
                shares.iter().map(|own| (own.1, 1.0)).collect::<Vec<_>>(),
                ComparisonOp::Eq,
                1.0,
            );
        }
        if work.iter().all(Vec::is_empty) {
            return None;
        }
        let terms = |kind: usize, times: &dyn Fn(usize) -> f64| {
            work[kind].iter().map(|&(class, share, time)| (share, time * times(class))).collect::<Vec<_>>()
        };
        let (kinds, mut all) = (0..rules.trucks.len(), Vec::new());
        if objective.is_min_max() {
            let finish = problem.add_var(1.0, (0.0, f64::INFINITY));
            let counts: Vec<_> = rules
                .trucks
                .iter()
                .map(|truck| truck.count.map(|count| count as f64))
                .collect::<Option<_>>()?;
            kinds.clone().for_each(|kind| {
                problem.add_constraint(
                    [terms(kind, &|_| 1.0), vec![(finish, -counts[kind])]].concat(),
                    ComparisonOp::Le,
                    0.0,
                )
            });
            all.extend(
                kinds.flat_map(|kind| terms(kind, &|_| 1.0)).chain([(finish, -counts.iter().sum::<f64>())]),
            );
            problem.add_constraint(all, ComparisonOp::Le, -deadhead.0);
        } else if objective == Objective::Trucks {
            let counts: Vec<_> = kinds.clone().map(|_| problem.add_var(1.0, (0.0, f64::INFINITY))).collect();
            let due = |class: usize| {
                [rules.classes[class].deadline, rules.classes[class].cycle]
                    .into_iter()
                    .flatten()
                    .reduce(Measure::smaller)
            };
            for (kind, limit) in kinds
                .clone()
                .flat_map(|kind| (0..rules.classes.len()).filter_map(due).map(move |limit| (kind, limit)))
            {
                let urgent = terms(kind, &|class| f64::from(due(class).is_some_and(|own| own <= limit)));
                problem.add_constraint(
                    [urgent, vec![(counts[kind], -limit.0)]].concat(),
                    ComparisonOp::Le,
                    0.0,
                );
            }
            let largest = rules
                .trucks
                .iter()
                .map(|truck| truck.capacity.map_or(f64::INFINITY, |most| most.0))
                .fold(0.0, f64::max);
            let trips = (self.load.0 / largest - 1e-9).ceil().max(1.0);
            if let Some(shift) = rules.shift {
                // Each truck reloads once less than it has trips.
                let runs = |class: usize| {
                    rules.classes[class]
                        .cycle
                        .map_or(1.0, |cycle| (shift.0 / cycle.0 + 1e-9).floor())
                        .max(1.0)
                };
                all.extend(kinds.flat_map(|kind| {
                    [terms(kind, &runs), vec![(counts[kind], -(shift + rules.reload).0)]].concat()
                }));
                problem.add_constraint(all, ComparisonOp::Le, -(deadhead + rules.reload * trips).0);
            }
            let fewest = rules.max_trips.map_or(1.0, |most| trips / most as f64);
            problem.add_constraint(
                counts.iter().map(|&count| (count, 1.0)).collect::<Vec<_>>(),
                ComparisonOp::Ge,
                fewest,
            );
        }
        let least = problem.solve().ok()?.solution()?.objective() * (1.0 - 1e-6);
        Some(match objective {
            Objective::Trucks => least.ceil(),
            Objective::Time => least + deadhead.0,
            _ => least,
        })
    }
}
