//! What every operating rule must say about itself.

use super::{
    Constraints, Explanation, Load, Millis, RankOrder, Ranks, RouteSegment, Rules, Site, Travel, Violations,
};

/// One operating rule, with its limits in the solver's units. `Default` is the rule with no limit.
///
/// The solver calls the `price_` functions of every rule, set or not, and adds up the results. A
/// rule that is not set must therefore price everything at nothing. The calls are static, so the
/// functions that a rule leaves out cost no time.
pub trait OperatingRule: Default {
    /// The pipeline keys that set the rule, as messages name them.
    const KEYS: &'static str;

    /// What the solver must keep track of for this rule.
    const NEEDS: Needs = Needs::NOTHING;

    /// What the verifier reports when a plan breaks the rule and is written all the same.
    type Breach: Explanation;

    fn is_set(given: &Given) -> bool;

    fn new(_given: &Given) -> Self {
        Self::default()
    }

    /// Raises the rule's limit until a truck that is sent for one task alone can keep it.
    /// Otherwise the solver would send a truck to every far road, and still break the rule.
    fn relax(_constraints: &mut Constraints, _trip: &RoundTrip) {}

    /// Prices the moment at which a trip has served its last task of a rank.
    #[inline]
    fn price_finish(&self, _rank: usize, _time: Millis) -> Violations {
        Violations::NONE
    }

    /// Prices one trip, from depot to depot.
    #[inline]
    fn price_trip(&self, _trip: &RouteSegment) -> Violations {
        Violations::NONE
    }

    /// Prices one truck's return from its last trip.
    #[inline]
    fn price_return(&self, _end: RouteEnd) -> Violations {
        Violations::NONE
    }

    /// Prices all the trips of one team together.
    #[inline]
    fn price_route(&self, _route: &RouteTotals) -> Violations {
        Violations::NONE
    }

    /// Prices what the trucks take from one depot. The rule must need [`Needs::depot_totals`].
    #[inline]
    fn price_depot(&self, _depot: &DepotTotals) -> Violations {
        Violations::NONE
    }

    /// Prices the routes of all trucks against each other. The rule must need [`Needs::whole_fleet`].
    #[inline]
    fn price_fleet(&self, _fleet: &FleetTotals) -> Violations {
        Violations::NONE
    }
}

/// What the user gave, from which each rule takes its own part.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub rules: &'a Rules,
    pub ranks: &'a Ranks,
    /// The depots that trucks may use.
    pub depots: &'a [Site],
    /// How many decimetres of service may leave the truck that has them. `None` with no prior plan.
    pub max_moved: Option<i64>,
}

impl<'a> Given<'a> {
    /// The rules of a pipeline alone, with no depots and no prior plan.
    pub fn new(rules: &'a Rules, ranks: &'a Ranks) -> Self {
        Self { rules, ranks, depots: &[], max_moved: None }
    }
}

/// What the solver keeps track of only when some rule asks for it, because it costs time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// The duration of every drive.
    pub clock: bool,
    /// Durations that no truck exceeds, even on roads that nobody has plowed yet.
    pub latest_times: bool,
    /// Durations with no cost of turns in them, since the rule compares one with another. They still
    /// take every road as unplowed if some rule needs [`Self::latest_times`].
    pub true_durations: bool,
    /// Further trips for each truck, since the rule may end one while the truck could go on.
    pub further_trips: bool,
    /// The distance of every drive.
    pub distances: bool,
    /// When each trip is done with each rank.
    pub rank_finishes: bool,
    /// The load, the work and the trucks of each depot.
    pub depot_totals: bool,
    /// Every truck's route at once, since no single route keeps or breaks the rule.
    pub whole_fleet: bool,
}

impl Needs {
    pub const NOTHING: Self = Self {
        clock: false,
        latest_times: false,
        true_durations: false,
        further_trips: false,
        distances: false,
        rank_finishes: false,
        depot_totals: false,
        whole_fleet: false,
    };
    /// What a limit on time needs.
    pub const TIME_LIMIT: Self = Self { clock: true, latest_times: true, ..Self::NOTHING };
    /// What a limit on a depot needs.
    pub const DEPOT_LIMIT: Self = Self { depot_totals: true, whole_fleet: true, ..Self::NOTHING };

    pub fn union(self, other: Self) -> Self {
        Self {
            clock: self.clock || other.clock,
            latest_times: self.latest_times || other.latest_times,
            true_durations: self.true_durations || other.true_durations,
            further_trips: self.further_trips || other.further_trips,
            distances: self.distances || other.distances,
            rank_finishes: self.rank_finishes || other.rank_finishes,
            depot_totals: self.depot_totals || other.depot_totals,
            whole_fleet: self.whole_fleet || other.whole_fleet,
        }
    }
}

/// The best that any truck does when it is sent for one task alone.
#[derive(Clone, Copy)]
pub struct RoundTrip {
    pub rank: usize,
    /// When the task is served.
    pub served: Millis,
    /// The drive there, the service and the drive back.
    pub travel: Travel,
    /// The shortest stop at the depot before the next trip.
    pub reload: Millis,
}

#[derive(Clone, Copy)]
pub struct RouteEnd {
    /// When the truck is back from the first run of its last trip.
    pub time: Millis,
    /// Whether trips run again and again until the shift ends.
    pub repeats_trips: bool,
}

pub struct RouteTotals<'a> {
    /// What the route serves of each rank, and in what order. `None` unless a rule orders the ranks.
    pub order: Option<&'a RankOrder>,
    /// By how much repeating trips overlap in the timetable.
    pub overlap: Millis,
}

pub struct DepotTotals {
    /// What the depot hands out in a shift, and what it has.
    pub load: Load,
    pub stock: Load,
    /// How long its trucks work, and the mean of that over all depots in milliseconds.
    pub work: Millis,
    pub mean_work: f64,
}

pub struct FleetTotals {
    pub first_return: Millis,
    pub last_return: Millis,
}
