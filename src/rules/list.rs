//! The list of all operating rules, and the types that are derived from it.

use super::definition::{
    DepotTotals, FleetTotals, Given, Needs, OperatingRule, RoundTrip, RouteEnd, RouteTotals,
};
use super::{Evidence, Explanation, Millis, RouteSegment, Violations};
use crate::units::Units;

macro_rules! operating_rules {
    ($($module:ident::$rule:ident,)*) => {
        /// The name of an operating rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule {
            $($rule,)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            /// The pipeline keys that set the rule, as messages name them.
            pub fn keys(self) -> &'static str {
                match self {
                    $(Self::$rule => super::$module::$rule::KEYS,)*
                }
            }

            pub fn needs(self) -> Needs {
                match self {
                    $(Self::$rule => super::$module::$rule::NEEDS,)*
                }
            }

            pub fn is_set(self, given: &Given) -> bool {
                match self {
                    $(Self::$rule => super::$module::$rule::is_set(given),)*
                }
            }
        }

        /// Every operating rule, with its limits in the solver's units.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Constraints {
            $(pub $module: super::$module::$rule,)*
            pub(super) in_force: RuleSet,
            pub(super) needs: Needs,
        }

        impl Constraints {
            pub fn new(given: &Given) -> Self {
                let in_force = RuleSet::set_by(given);
                Self { $($module: OperatingRule::new(given),)* in_force, needs: in_force.needs() }
            }

            /// Raises each limit that not even this trip can keep.
            pub fn relax(&mut self, trip: &RoundTrip) {
                $(super::$module::$rule::relax(self, trip);)*
            }

            #[inline]
            pub fn price_finish(&self, rank: usize, time: Millis) -> Violations {
                Violations::NONE $(+ self.$module.price_finish(rank, time))*
            }

            #[inline]
            pub fn price_trip(&self, trip: &RouteSegment) -> Violations {
                Violations::NONE $(+ self.$module.price_trip(trip))*
            }

            #[inline]
            pub fn price_return(&self, end: RouteEnd) -> Violations {
                Violations::NONE $(+ self.$module.price_return(end))*
            }

            #[inline]
            pub fn price_route(&self, route: &RouteTotals) -> Violations {
                Violations::NONE $(+ self.$module.price_route(route))*
            }

            #[inline]
            pub fn price_depot(&self, depot: &DepotTotals) -> Violations {
                Violations::NONE $(+ self.$module.price_depot(depot))*
            }

            #[inline]
            pub fn price_fleet(&self, fleet: &FleetTotals) -> Violations {
                Violations::NONE $(+ self.$module.price_fleet(fleet))*
            }
        }

        /// A breach of some rule, as the verifier found it in a finished plan.
        #[derive(Clone, Copy, Debug)]
        #[expect(dead_code, reason = "a rule that no written plan may break has a variant that is never built")]
        pub enum Breach {
            $($rule(<super::$module::$rule as OperatingRule>::Breach),)*
        }

        impl Breach {
            pub fn rule(&self) -> Rule {
                match self {
                    $(Self::$rule(_) => Rule::$rule,)*
                }
            }

            fn explanation(&self) -> &dyn Explanation {
                match self {
                    $(Self::$rule(breach) => breach,)*
                }
            }
        }
    };
}

// Messages list the rules in this order.
operating_rules! {
    compact::Compact,
    capacity::Capacity,
    fleet_size::FleetSize,
    home_depot::HomeDepot,
    max_trips::MaxTrips,
    allowed_classes::AllowedClasses,
    deadline::Deadline,
    cycle::Cycle,
    shift::Shift,
    trip_duration::TripDuration,
    trip_distance::TripDistance,
    balance::Balance,
    echelon::Echelon,
    partner::Partner,
    class_order::ClassOrder,
    one_class::OneClass,
    pinned_first::PinnedFirst,
    serve_first::ServeFirst,
    stock::Stock,
    max_trucks::MaxTrucks,
    sector_balance::SectorBalance,
    districts::Districts,
    max_moved::MaxMoved,
}

impl Explanation for Breach {
    fn subject(&self) -> usize {
        self.explanation().subject()
    }

    fn size(&self) -> f64 {
        self.explanation().size()
    }

    fn note(&self, units: Units) -> String {
        self.explanation().note(units)
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        self.explanation().sentence(evidence)
    }
}

/// Some rules: those of a problem, or those that an algorithm supports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RuleSet(u64);

impl RuleSet {
    pub const fn of(rules: &[Rule]) -> Self {
        Self(0).and(rules)
    }

    /// These rules and some more.
    pub const fn and(self, rules: &[Rule]) -> Self {
        match rules {
            [] => self,
            [first, rest @ ..] => Self(self.0 | 1 << *first as u32).and(rest),
        }
    }

    pub fn without(self, rule: Rule) -> Self {
        Self(self.0 & !Self::of(&[rule]).0)
    }

    /// The rules that the user has set.
    pub fn set_by(given: &Given) -> Self {
        Rule::ALL.iter().filter(|rule| rule.is_set(given)).fold(Self(0), |set, &rule| set.and(&[rule]))
    }

    #[inline]
    pub fn contains(self, rule: Rule) -> bool {
        self.0 >> rule as u32 & 1 == 1
    }

    pub const fn has_every_rule(self) -> bool {
        self.0 == Self::of(Rule::ALL).0
    }

    pub fn is_within(self, supported: Self) -> bool {
        self.0 & !supported.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Rule> {
        Rule::ALL.iter().copied().filter(move |&rule| self.contains(rule))
    }

    pub fn needs(self) -> Needs {
        self.iter().map(Rule::needs).fold(Needs::NOTHING, Needs::union)
    }
}
