//! A parsed condition, and its evaluation in SQL's three-valued logic, where `None` is unknown.

use super::is_id_field;
use crate::ingest::Road;
use crate::text;
use std::cmp::Ordering;

/// Something that is true, false or unknown of a road.
#[derive(Clone, Debug)]
pub enum Predicate {
    Constant(bool),
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    Compare(Term, Comparison, Term),
    /// The pattern is in lower case.
    Like(Term, Vec<char>),
    IsNull(Term),
}

/// Something that has a value for a road, or is NULL.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Field(String),
    Text(String),
    /// As it was written, since it may be compared with text.
    Number(String),
    Null,
    /// The first of these that is not NULL.
    Coalesce(Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

/// A predicate that holds no others.
pub struct Leaf<'a> {
    pub predicate: &'a Predicate,
    /// Whether it stands under an odd number of NOTs.
    pub is_negated: bool,
}

impl Predicate {
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.negated() } else { self }
    }

    pub fn evaluate(&self, road: &Road) -> Option<bool> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Not(inner) => inner.evaluate(road).map(|value| !value),
            Self::All(parts) => any_is(false, parts, road).map(|any_is_false| !any_is_false),
            Self::Any(parts) => any_is(true, parts, road),
            // A dbf cannot tell an empty text from a missing one, so `= ''` accepts both.
            Self::Compare(term, Comparison::Equal, Term::Text(text)) if text.trim().is_empty() => {
                Some(term.value(road).is_none_or(str::is_empty))
            }
            Self::Compare(left, comparison, right) => comparison.evaluate(left, right, road),
            Self::Like(term, pattern) => {
                let value: Vec<char> = term.value(road)?.to_lowercase().chars().collect();
                Some(matches_pattern(&value, pattern))
            }
            Self::IsNull(term) => Some(term.value(road).is_none()),
        }
    }

    /// The leaves, in the order in which they were written.
    pub fn leaves(&self) -> Vec<Leaf<'_>> {
        match self {
            Self::Not(inner) => {
                inner.leaves().into_iter().map(|leaf| Leaf { is_negated: !leaf.is_negated, ..leaf }).collect()
            }
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            predicate => vec![Leaf { predicate, is_negated: false }],
        }
    }

    /// The fields that it reads, in the order in which they were written, and as often.
    pub fn fields(&self) -> Vec<&str> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Not(inner) => inner.fields(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::fields).collect(),
            Self::Compare(left, _, right) => [left.fields(), right.fields()].concat(),
            Self::Like(term, _) | Self::IsNull(term) => term.fields(),
        }
    }
}

/// Whether any of the predicates has the wanted value. Unknown if none has it and one is unknown.
fn any_is(wanted: bool, predicates: &[Predicate], road: &Road) -> Option<bool> {
    let mut found = Some(false);
    for predicate in predicates {
        match predicate.evaluate(road) {
            Some(value) if value == wanted => return Some(true),
            Some(_) => {}
            None => found = None,
        }
    }
    found
}

impl Term {
    fn value<'a>(&'a self, road: &'a Road) -> Option<&'a str> {
        match self {
            Self::Field(name) => {
                road.attributes.get(name).or_else(|| is_id_field(name).then_some(&road.source_id))
            }
            Self::Text(value) | Self::Number(value) => Some(value.trim()),
            Self::Null => None,
            Self::Coalesce(terms) => terms.iter().find_map(|term| term.value(road)),
        }
    }

    fn fields(&self) -> Vec<&str> {
        match self {
            Self::Field(name) => vec![name],
            Self::Coalesce(terms) => terms.iter().flat_map(Self::fields).collect(),
            Self::Text(_) | Self::Number(_) | Self::Null => Vec::new(),
        }
    }

    fn is_number(&self) -> bool {
        matches!(self, Self::Number(_))
    }
}

impl Comparison {
    /// Every value is stored as text, so this also decides whether two values compare as numbers.
    fn evaluate(self, left: &Term, right: &Term, road: &Road) -> Option<bool> {
        let left_value = left.value(road)?;
        let right_value = right.value(road)?;
        if text::same(left_value, right_value) {
            return Some(self.accepts(Ordering::Equal));
        }
        // The code `07` equals the number 7, but not the text '7'.
        let is_numeric = self != Self::Equal || left.is_number() || right.is_number();
        if is_numeric
            && let Some(left_number) = leading_number(left_value)
            && let Some(right_number) = leading_number(right_value)
        {
            return Some(self.accepts(left_number.total_cmp(&right_number)));
        }
        if self == Self::Equal {
            Some(false)
        } else if right.is_number() {
            // A word is neither above nor below a number.
            None
        } else {
            Some(self.accepts(left_value.to_lowercase().cmp(&right_value.to_lowercase())))
        }
    }

    fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Less => order.is_lt(),
            Self::Greater => order.is_gt(),
            Self::AtMost => order.is_le(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// A number, alone or before a unit as in `30 mph`.
fn leading_number(value: &str) -> Option<f64> {
    text::number(value.split_whitespace().next()?)
}

/// SQL's LIKE, in which `%` stands for any run of characters, and `_` for one.
fn matches_pattern(value: &[char], pattern: &[char]) -> bool {
    // `matched[end]` says whether the pattern so far matches `value[..end]`.
    let mut matched = vec![false; value.len() + 1];
    matched[0] = true;
    for &symbol in pattern {
        if symbol == '%' {
            for end in 1..matched.len() {
                matched[end] |= matched[end - 1];
            }
        } else {
            for end in (1..matched.len()).rev() {
                matched[end] = matched[end - 1] && (symbol == '_' || symbol == value[end - 1]);
            }
            matched[0] = false;
        }
    }
    matched[value.len()]
}
