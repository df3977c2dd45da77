//! The rules of each `[[truck]]`: what it holds, where it is based, what it may serve and how fast.

use super::value;
use crate::config::dimensions::Capacity;
use crate::config::keys::Truck;
use crate::config::load::Config;
use crate::error::Result;
use crate::rules::{Rules, Speeds, TruckRules};
use crate::units::Kilograms;

/// The classes that a type of truck is kept from, by their index.
struct ClassLimits {
    /// Those that it may not serve.
    barred: Vec<usize>,
    /// Those that it may not even drive.
    avoided: Vec<usize>,
}

impl Config {
    /// `rules` holds everything but the trucks.
    pub(super) fn truck_rules(&self, truck: &Truck, rules: &Rules) -> Result<TruckRules> {
        let name = &truck.name.get_ref().0;
        if rules.objective.is_min_max() && truck.count.is_none() {
            return Err(self
                .origin
                .at(&truck.name, "the earliest finish needs a limit on trucks")
                .cure(format!("give the [[truck]] `{name}` a `count`, or set `objective = \"distance\"`")));
        }
        let class_limits = self.class_limits(truck)?;
        Ok(TruckRules {
            name: name.clone(),
            count: truck.count.map(|count| count.0),
            size: truck.size(),
            barred: class_limits.barred,
            avoids: class_limits.avoided,
            speeds: self.truck_speeds(truck, rules)?,
            depot: self.home_depot(truck)?,
            capacity: self.capacity(truck, rules)?,
            partner: self.partner(truck)?,
            yearly_cost: self.yearly_cost(&truck.cost, |costs| costs.per_truck)?,
        })
    }

    fn class_limits(&self, truck: &Truck) -> Result<ClassLimits> {
        let served = truck.serves.as_ref().map(|names| self.class_indices(names)).transpose()?;
        let mut avoided = Vec::new();
        if let Some(names) = &truck.avoids {
            avoided = self.class_indices(names)?;
            if served.iter().flatten().any(|class| avoided.contains(class)) {
                return Err(self
                    .origin
                    .at(names, "a truck cannot serve a class that it may not drive")
                    .cure("take the class out of `serves` or `avoids`"));
            }
        }
        let is_barred = |class: &usize| {
            avoided.contains(class) || served.as_ref().is_some_and(|served| !served.contains(class))
        };
        let barred = (0..self.keys.class.len()).filter(is_barred).collect();
        Ok(ClassLimits { barred, avoided })
    }

    /// The speeds on each class: the truck's own where it has them, and otherwise those of the class.
    fn truck_speeds(&self, truck: &Truck, rules: &Rules) -> Result<Vec<Speeds>> {
        let mut by_class: Vec<Speeds> = rules.classes.iter().map(|class| class.speeds).collect();
        let Some(table) = &truck.speeds else { return Ok(by_class) };
        for (class_name, own) in table.get_ref() {
            let class = self.index_of("class", class_name, table.span(), &self.class_names())?;
            let speeds = &mut by_class[class];
            speeds.service = value(&own.service).unwrap_or(speeds.service);
            speeds.deadhead = value(&own.deadhead).unwrap_or(speeds.deadhead);
        }
        Ok(by_class)
    }

    /// The name of the truck's depot, as the depot's own table spells it.
    fn home_depot(&self, truck: &Truck) -> Result<Option<String>> {
        let Some(name) = &truck.depot else { return Ok(None) };
        let depots: Vec<&str> = self.keys.depot.iter().map(|depot| depot.name.get_ref().0.as_str()).collect();
        let index = self.index_of("depot", &name.get_ref().0, name.span(), &depots)?;
        Ok(Some(depots[index].to_owned()))
    }

    fn capacity(&self, truck: &Truck, rules: &Rules) -> Result<Option<Kilograms>> {
        let Some(capacity) = &truck.capacity else { return Ok(None) };
        self.require_rate(capacity, "capacity", rules)?;
        Ok(Some(match capacity.get_ref().value {
            Capacity::Mass(mass) => mass,
            Capacity::Lane(length) => rules.per_lane_metre(None) * length.0,
        }))
    }

    /// The index of the type of truck that this one is paired with.
    fn partner(&self, truck: &Truck) -> Result<Option<usize>> {
        let Some(name) = &truck.partner else { return Ok(None) };
        let types: Vec<&str> = self.keys.truck.iter().map(|truck| truck.name.get_ref().0.as_str()).collect();
        self.index_of("truck", &name.get_ref().0, name.span(), &types).map(Some)
    }

    /// A fixed pair needs some class that is plowed in echelon, and one depot to start from.
    pub(super) fn check_partners(&self, rules: &Rules) -> Result<()> {
        for (keys, truck) in self.keys.truck.iter().zip(&rules.trucks) {
            let Some(key) = &keys.partner else { continue };
            let Some(partner) = truck.partner else { continue };
            if !rules.classes.iter().any(|class| class.echelon) {
                return Err(self
                    .origin
                    .at(key, "a pair has no lanes to share")
                    .cure("set `echelon = true` under [operation] or on a class, or remove `partner`"));
            }
            if let Some(depot) = &truck.depot
                && let Some(partners_depot) = &rules.trucks[partner].depot
                && depot != partners_depot
            {
                return Err(self
                    .origin
                    .at(key, "these two types are based at different depots")
                    .cure("give them one depot"));
            }
        }
        Ok(())
    }
}
