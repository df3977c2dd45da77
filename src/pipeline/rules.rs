//! A pipeline's operating rules, checked against each other.

use super::load::Pipeline;
use super::quantity::Capacity;
use super::spec::{Truck, Work};
use super::values::Text;
use crate::error::{Result, suggestion};
use crate::problem::rules::{Goal, Rules, Speeds, TruckRules, Turns};
use crate::text;
use toml::Spanned;

impl Pipeline {
    pub fn rules(&self) -> Result<Rules> {
        let (spec, origin) = (&self.spec, &self.origin);
        if let Some(key) = self.unbuilt.first() {
            return Err(
                origin.at(&key.name, format!("`{}` is not built yet\n{}", key.name.get_ref(), key.cure))
            );
        }
        let operation = &spec.operation;
        self.check_names("depot", spec.depot.iter().map(|depot| &depot.name))?;
        self.check_names("truck", spec.truck.iter().map(|truck| &truck.name))?;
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
            goal: operation.objective.as_ref().map(|goal| *goal.get_ref()).unwrap_or_default(),
            rate: operation.rate.as_ref().map(|rate| rate.get_ref().value),
            lane_width: operation.lane_width.as_ref().map(|width| width.value).unwrap_or_default(),
            turns: Turns {
                u_turn: spec.turns.u_turn.0.as_ref().map(|time| time.value),
                left: spec.turns.left.value,
                right: spec.turns.right.value,
            },
            speeds: spec
                .class
                .iter()
                .map(|class| Speeds {
                    service: class.service_speed.value,
                    deadhead: class.deadhead_speed.value,
                })
                .collect(),
            deadhead_speed: operation.deadhead_speed.as_ref().map(|speed| speed.value).unwrap_or_default(),
            trucks: Vec::new(),
        };
        rules.trucks = spec.truck.iter().map(|truck| self.truck(truck, &rules)).collect::<Result<_>>()?;
        Ok(rules)
    }

    fn truck(&self, truck: &Truck, rules: &Rules) -> Result<TruckRules> {
        let (origin, name) = (&self.origin, &truck.name.get_ref().0);
        if rules.goal == Goal::Makespan && truck.count.is_none() {
            let message = format!(
                "the earliest finish needs a limit on trucks\ngive the [[truck]] `{name}` a `count`, or set `objective = \"distance\"`"
            );
            return Err(origin.at(&truck.name, message));
        }
        let capacity = truck.capacity.as_ref().map(|capacity| match (capacity.get_ref().value, &self.spec.operation.max_trips) {
            _ if rules.rate.is_none() => Err(origin.at(capacity, "a capacity needs something to spread\nset `kind = \"spread\"` and a `rate` under [operation], or remove it")),
            (_, None) => Err(origin.at(capacity, "reloading is not built yet, and `operation.max_trips` has no limit by default\nadd `max_trips = 1` under [operation]")),
            (_, Some(trips)) if trips.get_ref().0 > 1 => Err(origin.at(trips, "`operation.max_trips` above 1 is not built yet\nset it to 1")),
            (Capacity::Mass(mass), _) => Ok(mass),
            (Capacity::Lane(length), _) => Ok(rules.per_lane_metre(None) * length.0),
        });
        let depots: Vec<_> = self.spec.depot.iter().map(|depot| depot.name.get_ref().0.clone()).collect();
        let depot = truck
            .depot
            .as_ref()
            .map(|depot| self.find("depot", depot, &depots).map(|place| depots[place].clone()));
        Ok(TruckRules {
            name: name.clone(),
            count: truck.count.map(|count| count.0),
            depot: depot.transpose()?,
            capacity: capacity.transpose()?,
        })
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
