//! A pipeline's operating rules, checked against each other.

use super::dimensions::Capacity;
use super::keys::{self, Territories, Truck, Work};
use super::load::Config;
use super::quantity::Quantity;
use super::values::{Amount, Names, Text};
use crate::error::{Result, suggestion};
use crate::rules::cycle::MOST_FRAMES;
use crate::rules::{ClassRules, Costs, RANKS, Ranks, Rules, Speeds, TruckRules, Turns};
use crate::text;
use crate::units::{METRES_PER_MILE, Measure, Money};
use toml::Spanned;

impl Config {
    pub fn rules(&self) -> Result<Rules> {
        let (keys, origin) = (&self.keys, &self.origin);
        let operation = &keys.operation;
        self.check_names("depot", keys.depot.iter().map(|depot| &depot.name))?;
        self.check_names("truck", keys.truck.iter().map(|truck| &truck.name))?;
        match (operation.kind.as_ref().filter(|kind| *kind.get_ref() != Work::Plow), &operation.rate) {
            (Some(kind), None) => {
                return Err(origin.at(
                    kind,
                    "spreading needs a rate\nadd one under [operation], like `rate = \"300 lb/lane-mi\"`",
                ));
            }
            (None, Some(rate)) => {
                return Err(origin.at(
                    rate,
                    "plowing spreads nothing\nset `kind = \"spread\"` or `\"both\"`, or remove the rate",
                ));
            }
            _ => {}
        }
        let mut rules = Rules {
            objective: operation.objective.as_ref().map(|objective| *objective.get_ref()).unwrap_or_default(),
            rate: operation.rate.as_ref().map(|rate| rate.get_ref().value),
            lane_width: value(&operation.lane_width).unwrap_or_default(),
            turns: Turns {
                u_turn: value(&keys.turns.u_turn.0),
                left: keys.turns.left.value,
                right: keys.turns.right.value,
                cul_de_sac: keys.turns.cul_de_sac.value,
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
            max_upgrade: operation.max_upgrade.as_ref().map(|most| most.get_ref().value).unwrap_or_default(),
            one_class_per_route: operation.one_class_per_route,
            serve_first: operation.serve_first,
            balance: value(&operation.balance),
            sector_balance: keys
                .sectors
                .as_ref()
                .and_then(|sectors| sectors.balance)
                .map(|percent| percent.0 / 100.0),
            costs: self.costs()?,
            compact: operation.territories == Territories::Compact,
        };
        rules.trucks = keys.truck.iter().map(|truck| self.truck(truck, &rules)).collect::<Result<_>>()?;
        self.check_fleet(&rules)?;
        if Ranks::new(&rules, &[]).is_none() {
            return Err(origin.whole(&format!("more than {RANKS} classes differ in their deadline, cycle or order\nmerge some classes, or give them the same rules")));
        }
        Ok(rules)
    }

    fn limit<T: Measure>(&self, given: &Option<Spanned<Quantity<T>>>) -> Result<Option<T>> {
        match given {
            Some(limit) if limit.get_ref().value.si() < 1.0 => Err(self.origin.at(
                limit,
                "nothing can be done within this limit\nraise it, or remove the line to have no limit",
            )),
            _ => Ok(given.as_ref().map(|limit| limit.get_ref().value)),
        }
    }

    fn costs(&self) -> Result<Option<Costs>> {
        let Some(costs) = &self.keys.costs else { return Ok(None) };
        let per_metre = match (&costs.per_km, costs.per_mi) {
            (Some(per_km), Some(_)) => {
                return Err(self
                    .origin
                    .at(per_km, "`per_km` and `per_mi` say the same thing\nremove one of the two"));
            }
            (Some(per_km), None) => per_km.get_ref().0 / 1000.0,
            (None, per_mi) => per_mi.map_or(0.0, |per_mi| per_mi.0 / METRES_PER_MILE),
        };
        let (currency, per_second) = (costs.currency.0.clone(), Money(costs.per_hour.0 / 3600.0));
        Ok(Some(Costs { currency, per_metre: Money(per_metre), per_second, storms: costs.storms.0 }))
    }

    /// A truck's or a depot's own cost, or else the usual one.
    pub fn yearly_cost(
        &self,
        own: &Option<Spanned<Amount>>,
        usual: fn(&keys::Costs) -> Amount,
    ) -> Result<Money> {
        match (own, &self.keys.costs) {
            (Some(own), None) => Err(self.origin.at(own, "a yearly cost cannot be weighed against driving that costs nothing\nadd a [costs] table, with `per_hour` and `per_km` or `per_mi`")),
            (Some(own), _) => Ok(Money(own.get_ref().0)),
            (None, costs) => Ok(Money(costs.as_ref().map_or(0.0, |costs| usual(costs).0))),
        }
    }

    fn class_rules(&self) -> Result<Vec<ClassRules>> {
        let (origin, operation) = (&self.origin, &self.keys.operation);
        let is_strict = operation.upgrade == Some(false);
        if let Some(cap) = operation.max_upgrade.as_ref().filter(|_| is_strict) {
            return Err(
                origin.at(cap, "`upgrade = false` allows no upgrading at all\nremove one of the two keys")
            );
        }
        let in_line = is_strict
            || (operation.max_upgrade.is_some() && self.keys.class.iter().all(|class| class.after.is_none()));
        let mut classes: Vec<ClassRules> = Vec::new();
        for (index, class) in self.keys.class.iter().enumerate() {
            let named = self.classes(&class.after)?.unwrap_or_default();
            if let Some(after) = class.after.as_ref().filter(|_| named.iter().any(|&other| other >= index)) {
                return Err(origin.at(after, "a class can only come after classes that are listed above it\nreorder the [[class]] tables: their order is the priority"));
            }
            let is_due = |other: &usize| {
                in_line || named.iter().any(|named| named == other || classes[*named].after.contains(other))
            };
            let cycle = self.limit(&class.cycle)?;
            match (&class.cycle, self.limit(&operation.shift)?.zip(cycle)) {
                (Some(given), None) => return Err(origin.at(given, "a cycle repeats until the shift ends, and there is no shift\nadd one under [operation], like `shift = \"12 h\"`")),
                (Some(given), Some((shift, cycle))) if shift > cycle * MOST_FRAMES as f64 => {
                    return Err(origin.at(given, format!("this cycle fits into the shift more than {MOST_FRAMES} times\nlengthen it, or plan a shorter shift")));
                }
                _ => {}
            }
            classes.push(ClassRules {
                speeds: Speeds { service: class.service_speed.value, deadhead: class.deadhead_speed.value },
                deadline: self.limit(&class.deadline)?,
                echelon: class.echelon.unwrap_or(operation.echelon),
                after: (0..index).filter(is_due).collect(),
                cycle,
            });
        }
        Ok(classes)
    }

    fn class_names(&self) -> Vec<String> {
        self.keys.class.iter().map(|class| class.name.get_ref().0.clone()).collect()
    }

    fn classes(&self, names: &Option<Spanned<Names>>) -> Result<Option<Vec<usize>>> {
        let places = |names: &Spanned<Names>| {
            names.get_ref().0.iter().map(|name| self.class(names.span(), name)).collect()
        };
        names.as_ref().map(places).transpose()
    }

    fn class(&self, span: std::ops::Range<usize>, name: &str) -> Result<usize> {
        self.find("class", &Spanned::new(span, Text(name.to_owned())), &self.class_names())
    }

    fn truck(&self, truck: &Truck, rules: &Rules) -> Result<TruckRules> {
        let (origin, name) = (&self.origin, &truck.name.get_ref().0);
        if rules.objective.is_min_max() && truck.count.is_none() {
            let message = format!(
                "the earliest finish needs a limit on trucks\ngive the [[truck]] `{name}` a `count`, or set `objective = \"distance\"`"
            );
            return Err(origin.at(&truck.name, message));
        }
        let capacity = truck.capacity.as_ref().map(|capacity| match capacity.get_ref().value {
            _ if rules.rate.is_none() => Err(origin.at(capacity, "a capacity needs something to spread\nset `kind = \"spread\"` and a `rate` under [operation], or remove it")),
            Capacity::Mass(mass) => Ok(mass),
            Capacity::Lane(length) => Ok(rules.per_lane_metre(None) * length.0),
        });
        let depots: Vec<_> = self.keys.depot.iter().map(|depot| depot.name.get_ref().0.clone()).collect();
        let depot = truck
            .depot
            .as_ref()
            .map(|depot| self.find("depot", depot, &depots).map(|place| depots[place].clone()));
        let (serves, avoids) =
            (self.classes(&truck.serves)?, self.classes(&truck.avoids)?.unwrap_or_default());
        if let Some(given) =
            truck.avoids.as_ref().filter(|_| serves.iter().flatten().any(|class| avoids.contains(class)))
        {
            return Err(origin.at(given, "a truck cannot serve a class that it may not drive\ntake the class out of `serves` or `avoids`"));
        }
        let mut speeds: Vec<_> = rules.classes.iter().map(|class| class.speeds).collect();
        for (span, (class, own)) in
            truck.speeds.iter().flat_map(|all| all.get_ref().iter().map(|own| (all.span(), own)))
        {
            let usual = &mut speeds[self.class(span, class)?];
            *usual = Speeds {
                service: value(&own.service).unwrap_or(usual.service),
                deadhead: value(&own.deadhead).unwrap_or(usual.deadhead),
            };
        }
        let is_barred = |class: &usize| {
            avoids.contains(class) || serves.as_ref().is_some_and(|serves| !serves.contains(class))
        };
        let types: Vec<_> = self.keys.truck.iter().map(|truck| truck.name.get_ref().0.clone()).collect();
        Ok(TruckRules {
            name: name.clone(),
            count: truck.count.map(|count| count.0),
            depot: depot.transpose()?,
            capacity: capacity.transpose()?,
            barred: (0..rules.classes.len()).filter(is_barred).collect(),
            size: truck.size(),
            partner: truck.partner.as_ref().map(|partner| self.find("truck", partner, &types)).transpose()?,
            yearly_cost: self.yearly_cost(&truck.cost, |costs| costs.per_truck)?,
            speeds,
            avoids,
        })
    }

    fn check_fleet(&self, rules: &Rules) -> Result<()> {
        if let Some(stock) =
            self.keys.depot.iter().find_map(|depot| depot.stock.as_ref()).filter(|_| rules.rate.is_none())
        {
            return Err(self.origin.at(stock, "a stock needs something to spread\nset `kind = \"spread\"` and a `rate` under [operation], or remove it"));
        }
        for (given, own) in self.keys.truck.iter().zip(&rules.trucks) {
            let (Some(key), Some(partner)) =
                (&given.partner, own.partner.map(|partner| &rules.trucks[partner]))
            else {
                continue;
            };
            if !rules.classes.iter().any(|class| class.echelon) {
                return Err(self.origin.at(key, "a pair has no lanes to share\nset `echelon = true` under [operation] or on a class, or remove `partner`"));
            }
            if own.depot.is_some() && partner.depot.is_some() && own.depot != partner.depot {
                return Err(self
                    .origin
                    .at(key, "these two types are based at different depots\ngive them one depot"));
            }
        }
        Ok(())
    }

    /// The place of a name among those of one kind of table.
    pub fn find(&self, kind: &str, name: &Spanned<Text>, known: &[String]) -> Result<usize> {
        let typed = &name.get_ref().0;
        let place = known.iter().position(|known| text::same(known, typed));
        place.ok_or_else(|| {
            self.origin.at(name, format!("no [[{kind}]] is named `{typed}`\n{}", suggestion(typed, known)))
        })
    }

    pub fn check_names<'a>(&self, kind: &str, names: impl Iterator<Item = &'a Spanned<Text>>) -> Result<()> {
        let mut seen = std::collections::BTreeSet::new();
        for name in names {
            if name.get_ref().0.is_empty() || !seen.insert(name.get_ref().0.to_lowercase()) {
                return Err(self.origin.at(
                    name,
                    format!("this name is empty, or another [[{kind}]] has it\ngive each a name of its own"),
                ));
            }
        }
        Ok(())
    }
}

fn value<T: Copy>(given: &Option<Quantity<T>>) -> Option<T> {
    given.as_ref().map(|quantity| quantity.value)
}
