//! The rules of each `[[class]]`: its speeds, its deadline or cycle, and the classes that come before it.

use crate::config::keys::Class;
use crate::config::load::Config;
use crate::config::values::Names;
use crate::error::Result;
use crate::rules::cycle::MOST_FRAMES;
use crate::rules::{ClassRules, Speeds};
use crate::units::Seconds;
use toml::Spanned;

impl Config {
    pub(super) fn class_rules(&self) -> Result<Vec<ClassRules>> {
        let is_ordered_as_listed = self.classes_are_ordered_as_listed()?;
        let mut classes: Vec<ClassRules> = Vec::new();
        for class in &self.keys.class {
            // This is checked even where it adds nothing.
            let predecessors = self.predecessors(class, &classes)?;
            classes.push(ClassRules {
                speeds: Speeds { service: class.service_speed.value, deadhead: class.deadhead_speed.value },
                cycle: self.cycle(class)?,
                deadline: self.limit(&class.deadline)?,
                echelon: class.echelon.unwrap_or(self.keys.operation.echelon),
                after: if is_ordered_as_listed { (0..classes.len()).collect() } else { predecessors },
            });
        }
        Ok(classes)
    }

    /// Whether every class comes after all that are listed above it.
    ///
    /// `upgrade = false` says so. So does `max_upgrade`, unless some class has an `after` for it to apply to.
    fn classes_are_ordered_as_listed(&self) -> Result<bool> {
        let operation = &self.keys.operation;
        let forbids_upgrades = operation.upgrade == Some(false);
        match &operation.max_upgrade {
            Some(max_upgrade) if forbids_upgrades => Err(self
                .origin
                .at(max_upgrade, "`upgrade = false` allows no upgrading at all")
                .cure("remove one of the two keys")),
            Some(_) => Ok(self.keys.class.iter().all(|class| class.after.is_none())),
            None => Ok(forbids_upgrades),
        }
    }

    /// The classes that `class` names in `after`, and those that they come after in turn.
    fn predecessors(&self, class: &Class, listed_above: &[ClassRules]) -> Result<Vec<usize>> {
        let Some(after) = &class.after else { return Ok(Vec::new()) };
        let named = self.class_indices(after)?;
        if named.iter().any(|&index| index >= listed_above.len()) {
            return Err(self
                .origin
                .at(after, "a class can only come after classes that are listed above it")
                .cure("reorder the [[class]] tables: their order is the priority"));
        }
        let precedes = |other: &usize| {
            named.contains(other) || named.iter().any(|&index| listed_above[index].after.contains(other))
        };
        Ok((0..listed_above.len()).filter(precedes).collect())
    }

    fn cycle(&self, class: &Class) -> Result<Option<Seconds>> {
        let cycle = self.limit(&class.cycle)?;
        let shift = self.limit(&self.keys.operation.shift)?;
        let Some(key) = &class.cycle else { return Ok(None) };
        match shift {
            None => Err(self
                .origin
                .at(key, "a cycle repeats until the shift ends, and there is no shift")
                .cure("add one under [operation], like `shift = \"12 h\"`")),
            Some(shift) if shift > key.get_ref().value * MOST_FRAMES as f64 => Err(self
                .origin
                .at(key, format!("this cycle fits into the shift more than {MOST_FRAMES} times"))
                .cure("lengthen it, or plan a shorter shift")),
            Some(_) => Ok(cycle),
        }
    }

    pub(super) fn class_indices(&self, names: &Spanned<Names>) -> Result<Vec<usize>> {
        let known = self.class_names();
        names.get_ref().0.iter().map(|name| self.index_of("class", name, names.span(), &known)).collect()
    }
}
