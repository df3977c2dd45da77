//! Turns a pipeline's keys into its operating [`Rules`], and refuses keys that contradict each other.

mod classes;
mod trucks;

use super::keys::{self, Territories, Work};
use super::load::Config;
use super::quantity::Quantity;
use super::values::Amount;
use crate::error::Result;
use crate::rules::{Costs, RANKS, Ranks, Rules, Turns};
use crate::units::{METRES_PER_MILE, Measure, Money};
use toml::Spanned;

/// In seconds or metres. A lower limit can only be a mistake.
const LOWEST_LIMIT: f64 = 1.0;

impl Config {
    /// The rules need no map, so their errors can be reported before a large one is read.
    pub fn rules(&self) -> Result<Rules> {
        self.check_names("depot", self.keys.depot.iter().map(|depot| &depot.name))?;
        self.check_names("truck", self.keys.truck.iter().map(|truck| &truck.name))?;
        self.check_rate()?;

        let mut rules = self.rules_without_trucks()?;
        rules.trucks =
            self.keys.truck.iter().map(|truck| self.truck_rules(truck, &rules)).collect::<Result<_>>()?;
        self.check_stock(&rules)?;
        self.check_partners(&rules)?;
        if Ranks::new(&rules, &[]).is_none() {
            return Err(self
                .origin
                .whole(&format!("more than {RANKS} classes differ in their deadline, cycle or order"))
                .cure("merge some classes, or give them the same rules"));
        }
        Ok(rules)
    }

    /// The trucks come later, since their speeds and capacities follow from these rules.
    fn rules_without_trucks(&self) -> Result<Rules> {
        let operation = &self.keys.operation;
        let turns = &self.keys.turns;
        let sector_balance = self.keys.sectors.as_ref().and_then(|sectors| sectors.balance);
        Ok(Rules {
            objective: operation.objective.as_ref().map(|objective| *objective.get_ref()).unwrap_or_default(),
            rate: spanned_value(&operation.rate),
            lane_width: value(&operation.lane_width).unwrap_or_default(),
            turns: Turns {
                u_turn: value(&turns.u_turn.0),
                left: turns.left.value,
                right: turns.right.value,
                cul_de_sac: turns.cul_de_sac.value,
            },
            classes: self.class_rules()?,
            deadhead_speed: value(&operation.deadhead_speed).unwrap_or_default(),
            unplowed_speed: value(&operation.unplowed_speed),
            trucks: Vec::new(),
            shift: self.limit(&operation.shift)?,
            reload: value(&operation.reload).unwrap_or_default(),
            max_trips: operation.max_trips.as_ref().map(|trips| trips.get_ref().0),
            max_route_length: self.limit(&operation.max_route_length)?,
            max_route_time: self.limit(&operation.max_route_time)?,
            max_upgrade: spanned_value(&operation.max_upgrade).unwrap_or_default(),
            one_class_per_route: operation.one_class_per_route,
            serve_first: operation.serve_first,
            balance: value(&operation.balance),
            sector_balance: sector_balance.map(|percent| percent.0 / 100.0),
            costs: self.costs()?,
            compact: operation.territories == Territories::Compact,
        })
    }

    /// There must be a rate if something is spread, and only then.
    fn check_rate(&self) -> Result<()> {
        let operation = &self.keys.operation;
        let spreading_kind = operation.kind.as_ref().filter(|kind| *kind.get_ref() != Work::Plow);
        match (spreading_kind, &operation.rate) {
            (Some(kind), None) => Err(self
                .origin
                .at(kind, "spreading needs a rate")
                .cure("add one under [operation], like `rate = \"300 lb/lane-mi\"`")),
            (None, Some(rate)) => Err(self
                .origin
                .at(rate, "plowing spreads nothing")
                .cure("set `kind = \"spread\"` or `\"both\"`, or remove the rate")),
            _ => Ok(()),
        }
    }

    fn check_stock(&self, rules: &Rules) -> Result<()> {
        match self.keys.depot.iter().find_map(|depot| depot.stock.as_ref()) {
            Some(stock) => self.require_rate(stock, "stock", rules),
            None => Ok(()),
        }
    }

    /// Refuses a key that has no meaning unless something is spread.
    fn require_rate<T>(&self, key: &Spanned<T>, key_name: &str, rules: &Rules) -> Result<()> {
        if rules.rate.is_some() {
            return Ok(());
        }
        Err(self
            .origin
            .at(key, format!("a {key_name} needs something to spread"))
            .cure("set `kind = \"spread\"` and a `rate` under [operation], or remove it"))
    }

    /// A limit on time or length, if the key is given.
    fn limit<T: Measure>(&self, key: &Option<Spanned<Quantity<T>>>) -> Result<Option<T>> {
        match key {
            Some(limit) if limit.get_ref().value.si() < LOWEST_LIMIT => Err(self
                .origin
                .at(limit, "nothing can be done within this limit")
                .cure("raise it, or remove the line to have no limit")),
            _ => Ok(spanned_value(key)),
        }
    }

    fn costs(&self) -> Result<Option<Costs>> {
        let Some(costs) = &self.keys.costs else { return Ok(None) };
        let per_metre = match (&costs.per_km, costs.per_mi) {
            (Some(per_km), Some(_)) => {
                return Err(self
                    .origin
                    .at(per_km, "`per_km` and `per_mi` say the same thing")
                    .cure("remove one of the two"));
            }
            (Some(per_km), None) => per_km.get_ref().0 / 1000.0,
            (None, Some(per_mi)) => per_mi.0 / METRES_PER_MILE,
            (None, None) => 0.0,
        };
        Ok(Some(Costs {
            currency: costs.currency.0.clone(),
            per_metre: Money(per_metre),
            per_second: Money(costs.per_hour.0 / 3600.0),
            storms: costs.storms.0,
        }))
    }

    /// A truck's or a depot's own cost, or else the one that `default` picks from `[costs]`.
    pub fn yearly_cost(
        &self,
        own: &Option<Spanned<Amount>>,
        default: fn(&keys::Costs) -> Amount,
    ) -> Result<Money> {
        match (own, &self.keys.costs) {
            (Some(own), None) => Err(self
                .origin
                .at(own, "a yearly cost cannot be weighed against driving that costs nothing")
                .cure("add a [costs] table, with `per_hour` and `per_km` or `per_mi`")),
            (Some(own), Some(_)) => Ok(Money(own.get_ref().0)),
            (None, Some(costs)) => Ok(Money(default(costs).0)),
            (None, None) => Ok(Money(0.0)),
        }
    }
}

fn value<T: Copy>(key: &Option<Quantity<T>>) -> Option<T> {
    key.as_ref().map(|quantity| quantity.value)
}

fn spanned_value<T: Copy>(key: &Option<Spanned<Quantity<T>>>) -> Option<T> {
    key.as_ref().map(|quantity| quantity.get_ref().value)
}
