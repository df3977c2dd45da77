//! Mixes every rule at random on small networks. Whatever the search believes of its solution, the
//! verifier must find true.

use super::{RoadCase, bound_budget, budget};
use crate::findings::Findings;
use crate::ingest::{Lanes, Road, Roads, SizeLimits, TravelDirection};
use crate::network::{Class, Condition, Network, NodeId, Settings};
use crate::plan::{Fault, LowerBound, verify};
use crate::rules::{
    Breach, ClassRules, Objective, Penalty, Rate, Rule, Rules, Site, Speeds, TruckRules, Turns,
};
use crate::solver::model::Model;
use crate::solver::score::Score;
use crate::solver::{Budget, anneal, construct, repair, routes};
use crate::testing::seeded;
use crate::units::{Kilograms, Metres, Seconds, Speed};
use geo::Coord;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;

const CLASSES: usize = 3;
/// The junctions lie on a grid of this many columns and rows.
const COLUMNS: usize = 4;
const ROWS: usize = 3;
/// A case has the first of these depots, or both.
const DEPOTS: [NodeId; 2] = [NodeId(0), NodeId(7)];
/// Some roads have this weight limit, and some trucks are heavier.
const WEIGHT_LIMIT: f64 = 5000.0;
const OBJECTIVES: [Objective; 5] =
    [Objective::Distance, Objective::Time, Objective::Trucks, Objective::Makespan, Objective::Priority];

/// Which classes a truck must finish before others.
#[derive(Clone, Copy)]
enum Precedence {
    None,
    /// Only the highest class comes before the lowest.
    Partial,
    Strict,
}

/// Draws the parts of one case.
struct Generator(Xoshiro256PlusPlus);

impl Generator {
    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// With this probability, a number from the range.
    fn maybe(&mut self, probability: f64, range: Range<f64>) -> Option<f64> {
        self.chance(probability).then(|| self.0.random_range(range))
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn case(&mut self) -> RoadCase {
        let mut network = self.network();
        let rules = self.rules();
        let depots = &DEPOTS[..self.one_of(&[1, 2])];
        network.mark_unreachable(depots, rules.turns.u_turn.is_some(), &mut Findings::default());
        let mut sites: Vec<_> = depots.iter().map(|&node| self.site(node)).collect();
        if self.chance(0.2) {
            add_districts(&mut network, &mut sites);
        }
        RoadCase::new(network, rules, sites)
    }

    /// Most streets of the grid.
    fn network(&mut self) -> Network {
        let mut roads = Vec::new();
        for node in 0..COLUMNS * ROWS {
            let east = (node % COLUMNS + 1 < COLUMNS).then_some(node + 1);
            let north = (node / COLUMNS + 1 < ROWS).then_some(node + COLUMNS);
            for neighbour in [east, north].into_iter().flatten() {
                if self.chance(0.92) {
                    roads.push(self.road([node, neighbour]));
                }
            }
        }
        let class = |class: usize| Class {
            name: class.to_string(),
            condition: Condition::parse(&format!("class = {class}")).ok(),
            lanes_per_pass: 1,
        };
        let settings = Settings { classes: (0..CLASSES).map(class).collect(), ..Settings::default() };
        Network::build(Roads { is_osm: true, roads, ..Roads::default() }, &settings, &mut Findings::default())
    }

    fn road(&mut self, ends: [usize; 2]) -> Road {
        let junction = |node: usize| Coord {
            x: 10.0 + (node % COLUMNS) as f64 * 0.003,
            y: 60.0 + (node / COLUMNS) as f64 * 0.002,
        };
        let travel = if self.chance(0.15) { TravelDirection::Forward } else { TravelDirection::Both };
        // The last number is in no class, so such a road needs no service.
        let class = self.0.random_range(0..=CLASSES);
        Road {
            source_id: format!("{}-{}", ends[0], ends[1]),
            attributes: [("class", class.to_string())].into_iter().collect(),
            points: ends.map(junction).into(),
            nodes: ends.map(|node| node as i64).into(),
            lanes: Lanes::split(self.0.random_range(1..=4), travel),
            limits: SizeLimits { weight: self.chance(0.1).then_some(Kilograms(WEIGHT_LIMIT)), height: None },
            travel,
            ..Road::default()
        }
    }

    fn site(&mut self, node: NodeId) -> Site {
        Site {
            max_trucks: self.chance(0.1).then_some(3),
            stock: self.chance(0.1).then_some(Kilograms(5000.0)),
            ..Site::new(node.0.to_string(), node, true)
        }
    }

    fn rules(&mut self) -> Rules {
        let objective = self.one_of(&OBJECTIVES);
        let shift = self.maybe(0.5, 900.0..4000.0).map(Seconds);
        let classes = self.classes(shift);
        let mut restricted_truck = self.restricted_truck(objective);
        if classes.iter().any(|class| class.echelon) && self.chance(0.2) {
            restricted_truck.partner = Some(self.one_of(&[0, 1]));
        }
        Rules {
            trucks: vec![self.truck("general", objective), restricted_truck],
            rate: Some(Rate::PerLane(Kilograms(1.0))),
            turns: Turns {
                u_turn: self.maybe(0.8, 0.0..60.0).map(Seconds),
                left: Seconds(10.0),
                right: Seconds(2.0),
                cul_de_sac: Seconds(15.0),
            },
            deadhead_speed: Speed(9.0),
            unplowed_speed: self.maybe(0.2, 3.0..6.0).map(Speed),
            reload: Seconds(self.maybe(0.6, 0.0..200.0).unwrap_or(0.0)),
            max_trips: self.maybe(0.3, 1.0..4.0).map(|trips| trips as usize),
            max_route_length: self.maybe(0.15, 2000.0..5000.0).map(Metres),
            max_route_time: self.maybe(0.15, 400.0..900.0).map(Seconds),
            max_upgrade: Metres(self.maybe(0.4, 0.0..600.0).unwrap_or(0.0)),
            one_class_per_route: self.chance(0.15),
            serve_first: self.chance(0.2),
            balance: self.maybe(0.1, 100.0..400.0).map(Seconds),
            compact: self.chance(0.5),
            sector_balance: self.maybe(0.1, 0.1..0.5),
            costs: None,
            lane_width: Metres(0.0),
            objective,
            shift,
            classes,
        }
    }

    fn classes(&mut self, shift: Option<Seconds>) -> Vec<ClassRules> {
        let classes_in_echelon = if self.chance(0.35) { self.0.random_range(1..=CLASSES) } else { 0 };
        let precedence = if self.chance(0.4) {
            self.one_of(&[Precedence::Partial, Precedence::Strict])
        } else {
            Precedence::None
        };
        let classes = (0..CLASSES).map(|class| ClassRules {
            speeds: Speeds::default(),
            deadline: self.maybe(0.2, 300.0..1500.0).map(Seconds),
            // A cycle needs a shift to repeat in.
            cycle: if shift.is_some() { self.maybe(0.2, 500.0..2500.0).map(Seconds) } else { None },
            echelon: class < classes_in_echelon,
            after: match precedence {
                Precedence::Partial if class == CLASSES - 1 => vec![0],
                Precedence::Strict => (0..class).collect(),
                Precedence::Partial | Precedence::None => Vec::new(),
            },
        });
        classes.collect()
    }

    /// A type that may serve every class.
    fn truck(&mut self, name: &str, objective: Objective) -> TruckRules {
        // A min-max objective makes no sense with an unlimited fleet.
        let has_count = objective.is_min_max() || self.chance(0.5);
        TruckRules {
            name: name.into(),
            count: has_count.then(|| self.0.random_range(1..=4)),
            depot: self.chance(0.2).then(|| DEPOTS[0].0.to_string()),
            capacity: self.maybe(0.5, 300.0..3000.0).map(Kilograms),
            speeds: (0..CLASSES).map(|_| self.speeds()).collect(),
            size: SizeLimits {
                weight: self.chance(0.3).then_some(Kilograms(WEIGHT_LIMIT + 1.0)),
                height: None,
            },
            ..TruckRules::default()
        }
    }

    /// A type that may not serve the highest class, and perhaps not others.
    fn restricted_truck(&mut self, objective: Objective) -> TruckRules {
        TruckRules {
            barred: (0..CLASSES).filter(|&class| class == 0 || self.chance(0.3)).collect(),
            avoids: if self.chance(0.3) { vec![0] } else { Vec::new() },
            ..self.truck("restricted", objective)
        }
    }

    fn speeds(&mut self) -> Speeds {
        Speeds {
            service: Speed(self.maybe(0.3, 3.0..8.0).unwrap_or(6.0)),
            deadhead: Speed(self.maybe(0.3, 5.0..20.0).unwrap_or(10.0)),
        }
    }
}

/// Gives each site two districts. The sites divide the segments by their first nodes, and a site's
/// districts divide those by their roads.
fn add_districts(network: &mut Network, sites: &mut [Site]) {
    const NODES_PER_SITE: usize = COLUMNS * ROWS / DEPOTS.len();
    const ROADS_IN_FIRST_DISTRICT: usize = 9;
    for (index, site) in sites.iter_mut().enumerate() {
        site.districts = vec![2 * index, 2 * index + 1];
    }
    for segment in &mut network.base_mut().segments {
        let site = &sites[segment.ends[0].index() / NODES_PER_SITE % sites.len()];
        segment.district = Some(site.districts[usize::from(segment.road >= ROADS_IN_FIRST_DISTRICT)]);
    }
}

/// Whether the verifier may find this fault in a solution that the search gave this score.
fn is_foreseen(fault: &Fault, rules: &Rules, model: &Model, score: &Score) -> bool {
    let has_relaxed_a_limit = model.constraints != model.problem.constraints;
    let breaks_a_limit = !score.keeps_the_rules() || has_relaxed_a_limit;
    let has_cycles = rules.classes.iter().any(|class| class.cycle.is_some());
    let has_echelon = rules.classes.iter().any(|class| class.echelon);
    match fault {
        Fault::Illegal(..) | Fault::Broken(Breach::ServeFirst(_) | Breach::Districts(_)) => false,
        // The search only estimates how often a repeating trip draws on the stock.
        Fault::Broken(Breach::Stock(_)) if has_cycles => true,
        Fault::Broken(Breach::ClassOrder(_) | Breach::OneClass(_)) => {
            score.violations.placement > Penalty::ZERO
        }
        // The fleet may lack a truck for a road, or enough of them.
        Fault::Unserved { .. } => true,
        Fault::Broken(Breach::Echelon(_)) => has_limited_fleet(model),
        // The search sees the longest that a route can take, which does not limit the spread.
        Fault::Broken(Breach::Balance(_) | Breach::SectorBalance(_)) => {
            breaks_a_limit || rules.unplowed_speed.is_some() || has_echelon || has_cycles
        }
        _ => breaks_a_limit,
    }
}

fn has_limited_fleet(model: &Model) -> bool {
    model.problem.fleet.iter().any(|truck_type| truck_type.count.is_some())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_mix_of_rules_gives_a_legal_plan_that_is_as_the_search_scored_it(seed in any::<u64>()) {
        let case = Generator(Xoshiro256PlusPlus::seed_from_u64(seed)).case();
        let RoadCase { network, rules, sites, roads } = &case;
        let budget = Budget { seed, ..budget(60) };
        let model = Model::new(&roads.problem, &budget);
        let mut solution = anneal::improve(&model, construct::build(&model, &budget), &budget);
        repair::make_drivable(&model, &mut solution);
        repair::insert_undone_tasks(&model, &mut solution);
        let score = solution.score(&model);

        let plan = case.plan(&routes::routes(&model, &solution));
        let violations = verify(network, rules, &plan);
        for violation in &violations {
            let is_foreseen = is_foreseen(&violation.fault, rules, &model, &score);
            prop_assert!(is_foreseen, "{violation:?} with {score:?} under {rules:?}");
        }

        if violations.is_empty() {
            let depots = &DEPOTS[..sites.len()];
            let gap = LowerBound::new(network, rules, depots, bound_budget(5)).under(network, rules, &plan);
            prop_assert!(gap.value <= gap.plan, "{gap:?} under {rules:?}");
        }

        let may_run_out_of_trucks = has_limited_fleet(&model)
            || model.constraints.needs().depot_totals
            || model.constraints.has(Rule::Districts);
        prop_assert!(score.undone == 0 || may_run_out_of_trucks, "{score:?} under {rules:?}");
    }
}
