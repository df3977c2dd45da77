//! A lower bound on time or on trucks, from the amount of service alone.
//!
//! A small linear program divides the service of each class among the truck types in any fractions,
//! with no regard to where the roads lie. No real plan can do better than its optimum.

use crate::network::Network;
use crate::rules::{ClassRules, Objective, Rules};
use crate::units::{Kilograms, Measure, Seconds};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

/// The optimum is lowered by this share, so that the solver's rounding cannot lift it above the truth.
const SOLVER_TOLERANCE: f64 = 1e-6;
/// A quotient this near a whole number is taken to be that number.
const ROUNDING: f64 = 1e-9;

/// The service that a network needs.
pub struct Workload<'a> {
    rules: &'a Rules,
    /// By class and then by truck type: the least time in which that type could serve the whole class.
    /// It is `None` if the type may serve none of the class.
    service_times: Vec<Vec<Option<Seconds>>>,
    /// All the material to be spread.
    load: Kilograms,
}

impl<'a> Workload<'a> {
    pub fn new(network: &Network, rules: &'a Rules) -> Self {
        // By class: the time if each road is served by the type that is quickest on it.
        let mut quickest_times = vec![Seconds(0.0); rules.classes.len()];
        // By class and type: how many times slower it is than the quickest. A type is rated by its best
        // road, since it might be given only such roads.
        let mut slowdowns = vec![vec![f64::INFINITY; rules.trucks.len()]; rules.classes.len()];
        let mut load = Kilograms(0.0);
        for required in network.required_arcs() {
            let Some(class) = network.segment_of(required.arc).class else { continue };
            let may_serve = |&truck_type: &usize| {
                !rules.trucks[truck_type].barred.contains(&class)
                    && rules.may_drive(network, truck_type, required.arc)
            };
            let times: Vec<_> = (0..rules.trucks.len())
                .filter(may_serve)
                .map(|truck_type| (truck_type, rules.driving_time(network, truck_type, required.arc, true)))
                .collect();
            let quickest = times.iter().map(|&(_, time)| time).reduce(Measure::smaller);
            let Some(quickest) = quickest.filter(|time| time.0 > 0.0) else { continue };
            for (truck_type, time) in times {
                slowdowns[class][truck_type] = slowdowns[class][truck_type].min(time.0 / quickest.0);
            }
            quickest_times[class] += quickest * f64::from(required.passes);
            load += rules.loads(network, required).sum();
        }
        let service_times = slowdowns.iter().zip(quickest_times).map(|(by_type, quickest)| {
            by_type.iter().map(|&slowdown| slowdown.is_finite().then_some(quickest * slowdown)).collect()
        });
        Self { rules, service_times: service_times.collect(), load }
    }

    /// The least value of the objective, in seconds or in trucks, given a lower bound on the deadhead.
    ///
    /// It is `None` if nothing is to be served, if a finish time is asked of an unlimited fleet, or if
    /// the program has no solution.
    pub fn lower_bound(&self, deadhead: Seconds) -> Option<f64> {
        let objective = self.rules.objective;
        let mut program = LinearProgram::new(self)?;
        if objective.is_min_max() {
            program.minimize_finish_time(deadhead)?;
        } else if objective == Objective::Trucks {
            program.minimize_trucks(deadhead, self.fewest_trips());
        }
        let optimum = program.problem.solve().ok()?.solution()?.objective() * (1.0 - SOLVER_TOLERANCE);
        Some(match objective {
            Objective::Trucks => optimum.ceil(),
            Objective::Time => optimum + deadhead.0,
            Objective::Distance | Objective::Makespan | Objective::Priority => optimum,
        })
    }

    /// How many trips the largest truck would need to carry all the material.
    fn fewest_trips(&self) -> f64 {
        let capacities =
            self.rules.trucks.iter().map(|truck| truck.capacity.map_or(f64::INFINITY, Measure::si));
        let largest = capacities.fold(0.0, f64::max);
        (self.load.0 / largest - ROUNDING).ceil().max(1.0)
    }
}

/// The share of one class that one truck type serves.
#[derive(Clone, Copy)]
struct ClassShare {
    class: usize,
    /// From 0 to 1.
    share: Variable,
    /// How long the type would take for the whole class.
    whole_time: Seconds,
}

/// A variable and its coefficient.
type Term = (Variable, f64);

struct LinearProgram<'a> {
    rules: &'a Rules,
    problem: Problem,
    shares_by_type: Vec<Vec<ClassShare>>,
}

impl<'a> LinearProgram<'a> {
    /// Requires that the shares of each class add up to 1. Under the `time` objective, the shares carry
    /// the costs, and the program is then complete. It is `None` if there is nothing to serve.
    fn new(workload: &Workload<'a>) -> Option<Self> {
        let rules = workload.rules;
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut shares_by_type = vec![Vec::new(); rules.trucks.len()];
        let served_classes =
            workload.service_times.iter().enumerate().filter(|(_, times)| times.iter().any(Option::is_some));
        let classes_that_count = if rules.objective == Objective::Priority { 1 } else { usize::MAX };
        for (class, times) in served_classes.take(classes_that_count) {
            let mut all_shares = Vec::new();
            for (shares, &whole_time) in shares_by_type.iter_mut().zip(times) {
                let Some(whole_time) = whole_time else { continue };
                let cost = if rules.objective == Objective::Time { whole_time.0 } else { 0.0 };
                let share = problem.add_var(cost, (0.0, 1.0));
                shares.push(ClassShare { class, share, whole_time });
                all_shares.push((share, 1.0));
            }
            problem.add_constraint(all_shares, ComparisonOp::Eq, 1.0);
        }
        if shares_by_type.iter().all(Vec::is_empty) {
            return None;
        }
        Some(Self { rules, problem, shares_by_type })
    }

    /// The time that a truck type spends serving, if it serves each class `runs(class)` times.
    fn service_time(&self, truck_type: usize, runs: impl Fn(usize) -> f64) -> Vec<Term> {
        let shares = self.shares_by_type[truck_type].iter();
        shares.map(|part| (part.share, part.whole_time.0 * runs(part.class))).collect()
    }

    /// Adds a variable that is not negative to the sum that is minimized.
    fn add_to_objective(&mut self) -> Variable {
        self.problem.add_var(1.0, (0.0, f64::INFINITY))
    }

    /// It is `None` if the number of trucks of some type is unlimited.
    fn minimize_finish_time(&mut self, deadhead: Seconds) -> Option<()> {
        let finish = self.add_to_objective();
        let mut fleet_terms = Vec::new();
        let mut fleet_size = 0.0;
        for (truck_type, truck) in self.rules.trucks.iter().enumerate() {
            // The type's service <= its trucks * finish.
            let count = truck.count? as f64;
            let mut terms = self.service_time(truck_type, |_| 1.0);
            fleet_terms.extend_from_slice(&terms);
            fleet_size += count;
            terms.push((finish, -count));
            self.problem.add_constraint(terms, ComparisonOp::Le, 0.0);
        }
        // All service + deadhead <= all trucks * finish.
        fleet_terms.push((finish, -fleet_size));
        self.problem.add_constraint(fleet_terms, ComparisonOp::Le, -deadhead.0);
        Some(())
    }

    fn minimize_trucks(&mut self, deadhead: Seconds, trips: f64) {
        let rules = self.rules;
        let truck_counts: Vec<_> = rules.trucks.iter().map(|_| self.add_to_objective()).collect();
        self.keep_class_time_limits(&truck_counts);
        if let Some(shift) = rules.shift {
            self.keep_shift(&truck_counts, shift, deadhead, trips);
        }
        let fewest_trucks = rules.max_trips.map_or(1.0, |max_trips| trips / max_trips as f64);
        let all_trucks: Vec<Term> = truck_counts.iter().map(|&count| (count, 1.0)).collect();
        self.problem.add_constraint(all_trucks, ComparisonOp::Ge, fewest_trucks);
    }

    /// For each type and each time limit: the service that is due by then <= the type's trucks * the limit.
    fn keep_class_time_limits(&mut self, truck_counts: &[Variable]) {
        let limits: Vec<_> = self.rules.classes.iter().map(first_pass_limit).collect();
        for (truck_type, &count) in truck_counts.iter().enumerate() {
            for &limit in limits.iter().flatten() {
                let is_due = |class: usize| limits[class].is_some_and(|due| due <= limit);
                let mut terms = self.service_time(truck_type, |class| f64::from(is_due(class)));
                terms.push((count, -limit.0));
                self.problem.add_constraint(terms, ComparisonOp::Le, 0.0);
            }
        }
    }

    /// All runs of the service + deadhead + reloads <= all trucks * the shift.
    fn keep_shift(&mut self, truck_counts: &[Variable], shift: Seconds, deadhead: Seconds, trips: f64) {
        let rules = self.rules;
        let runs = |class: usize| match rules.classes[class].cycle {
            Some(cycle) => (shift.0 / cycle.0 + ROUNDING).floor().max(1.0),
            None => 1.0,
        };
        let mut terms = Vec::new();
        for (truck_type, &count) in truck_counts.iter().enumerate() {
            terms.extend(self.service_time(truck_type, runs));
            // Every trip is charged a reload, but a truck needs none for its first.
            terms.push((count, -(shift + rules.reload).0));
        }
        self.problem.add_constraint(terms, ComparisonOp::Le, -(deadhead + rules.reload * trips).0);
    }
}

/// By when a class must have been served once.
fn first_pass_limit(class: &ClassRules) -> Option<Seconds> {
    [class.deadline, class.cycle].into_iter().flatten().reduce(Measure::smaller)
}
