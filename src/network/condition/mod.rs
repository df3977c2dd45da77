//! SQL conditions over a road's tags or fields, as QGIS users write them.
//!
//! A missing value is NULL, and a comparison with NULL selects nothing. Text compares in any
//! letter case, since one county layer may hold `LOCAL` and `Local`.

mod parse;
mod predicate;

use crate::ingest::Road;
use crate::text;
use parse::{ConditionError, parse};
use predicate::{Comparison, Predicate, Term};

/// Fields that every road has: they give its id, unless the map has a field of that name.
pub const ID_FIELDS: [&str; 2] = ["source_id", "osm_id"];
/// The tags that say what type of road it is, or which road.
const NAMING_TAGS: [&str; 4] = ["highway", "service", "name", "ref"];

/// A condition such as `highway IN ('primary', 'secondary') AND lanes > 2`.
#[derive(Clone, Debug)]
pub struct Condition {
    /// As the user wrote it.
    pub text: String,
    predicate: Predicate,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, ConditionError> {
        // Word processors curl quotes. They are straightened only on failure, since a name may hold one.
        let straightened = text.replace(['‘', '’'], "'").replace(['“', '”'], "\"");
        let predicate = match parse(text) {
            Err(_) if straightened != text => parse(&straightened)?,
            parsed => parsed?,
        };
        Ok(Self { text: text.to_owned(), predicate })
    }

    /// Whether it holds for a road. `None` where a missing value leaves that undecided.
    pub fn verdict(&self, road: &Road) -> Option<bool> {
        self.predicate.evaluate(road)
    }

    pub fn matches(&self, road: &Road) -> bool {
        self.verdict(road) == Some(true)
    }

    /// Whether it picks this road by its type, name or id, and not merely by not excluding it.
    pub fn names(&self, road: &Road) -> bool {
        if !self.matches(road) {
            return false;
        }
        self.predicate.leaves().iter().any(|leaf| match leaf.predicate {
            Predicate::Compare(Term::Field(field), Comparison::Equal, _)
            | Predicate::Like(Term::Field(field), _) => {
                !leaf.is_negated && is_naming_field(field) && leaf.predicate.evaluate(road) == Some(true)
            }
            _ => false,
        })
    }

    /// The tags or fields that it reads.
    pub fn fields(&self) -> Vec<&str> {
        self.predicate.fields()
    }

    pub fn mentions(&self, field: &str) -> bool {
        self.fields().iter().any(|own| text::same(own, field))
    }
}

fn is_id_field(field: &str) -> bool {
    ID_FIELDS.iter().any(|id| text::same(id, field))
}

fn is_naming_field(field: &str) -> bool {
    NAMING_TAGS.iter().any(|tag| text::same(tag, field)) || is_id_field(field)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn road() -> Road {
        let fields = [
            ("highway", "primary"),
            ("LANES", "3"),
            ("name", "O'Neil St"),
            ("lanes:forward", "2"),
            ("maxspeed", "30 mph"),
            ("code", "07"),
        ];
        Road { source_id: "41".into(), attributes: fields.into_iter().collect(), ..Road::default() }
    }

    #[test]
    fn conditions_follow_sql() {
        for (text, expected) in [
            ("highway IN ('trunk', 'PRIMARY')", Some(true)),
            ("\"highway\" NOT IN ('primary')", Some(false)),
            ("lanes >= 3 AND lanes < 10", Some(true)),
            ("lanes BETWEEN 1 AND 2", Some(false)),
            ("lanes = 3.0 AND code = 7 AND code <> '7'", Some(true)),
            ("name LIKE 'o''n_il%'", Some(true)),
            ("name ILIKE '%ave'", Some(false)),
            ("\"lanes:forward\" = 2 AND maxspeed > 25", Some(true)),
            ("surface <> 'gravel'", None),
            ("NOT (surface = 'gravel')", None),
            ("surface = 'gravel' OR lanes = 3", Some(true)),
            ("surface = 'gravel' AND lanes = 2", Some(false)),
            ("surface IS NULL AND surface = '' AND name IS NOT NULL", Some(true)),
            ("coalesce(surface, 'paved') <> 'gravel'", Some(true)),
            ("upper(highway) = ‘PRIMARY’ AND source_id = 41", Some(true)),
            ("lanes > -1", Some(true)),
        ] {
            assert_eq!(Condition::parse(text).unwrap().verdict(&road()), expected, "{text}");
        }
    }

    #[test]
    fn what_cannot_be_honoured_is_refused() {
        for (text, hint) in [
            ("lanes + 1 = 4", "not supported"),
            (&format!("{} IN (1, 2)", "x".repeat(501)), "before IN"),
            (&format!("lanes IN ({}1)", "1,".repeat(1 << 19)), "1 MiB"),
            (&"(".repeat(60), "nested too deeply"),
            ("lanes = ", "cannot be read"),
            ("lanes = 3; DROP", "from `;`"),
            ("lanes:forward = 2", "double quotes"),
        ] {
            let message = Condition::parse(text).unwrap_err().to_string();
            assert!(message.contains(hint), "{text}: {message}");
        }
    }

    #[test]
    fn a_road_is_named_only_by_a_test_that_picks_it() {
        for (text, expected) in [
            ("highway = 'primary'", true),
            ("name LIKE 'O%'", true),
            ("highway <> 'trunk'", false),
            ("lanes = 3", false),
        ] {
            assert_eq!(Condition::parse(text).unwrap().names(&road()), expected, "{text}");
        }
    }
}
