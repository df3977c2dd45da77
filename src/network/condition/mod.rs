//! SQL conditions over a road's tags or fields, as QGIS users write them.
//!
//! A missing value is NULL, and a comparison with NULL selects nothing. Text compares in any
//! letter case, since one county layer may hold `LOCAL` and `Local`.

use crate::ingest::Road;
use crate::text;
use sqlparser::ast::{
    BinaryOperator, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, InTarget, UnaryOperator, Value,
};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::Token;
use std::cmp::Ordering;

/// Names that every road answers to with its id, unless it has such a field.
pub const ID_FIELDS: [&str; 2] = ["source_id", "osm_id"];
/// Keeps evaluation within the stack. A list after IN counts as one.
const MOST_TERMS: usize = 500;

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Field(String),
    Text(String),
    Number(String),
    Null,
    FirstOf(Vec<Term>),
}

#[derive(Clone, Debug)]
enum Test {
    Constant(bool),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// True if the first term stands to the second in one of these ways.
    Compare(Term, &'static [Ordering], Term),
    Like(Term, Vec<char>),
    IsNull(Term),
}

const EQUAL: &[Ordering] = &[Ordering::Equal];
const AT_LEAST: &[Ordering] = &[Ordering::Greater, Ordering::Equal];
const AT_MOST: &[Ordering] = &[Ordering::Less, Ordering::Equal];

#[derive(Clone, Debug)]
pub struct Condition {
    pub text: String,
    test: Test,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, String> {
        // Word processors curl quotes.
        let plain = text.replace(['‘', '’'], "'").replace(['“', '”'], "\"");
        let parse = |sql: &str| {
            let unreadable =
                |cause| format!("this condition cannot be read: {cause}").replace("sql parser error: ", "");
            let mut parser = Parser::new(&GenericDialect).try_with_sql(sql).map_err(unreadable)?;
            let joins = sql
                .split(|c: char| !c.is_alphabetic())
                .filter(|word| ["or", "and"].iter().any(|join| text::same(word, join)));
            // Any operator can be chained as deep as AND can.
            let tokens =
                (0..).map(|place| &parser.token_at(place).token).take_while(|&token| *token != Token::EOF);
            let is_listed = |token: &&Token| {
                matches!(
                    token,
                    Token::Comma | Token::Whitespace(_) | Token::Number(..) | Token::SingleQuotedString(_)
                )
            };
            if joins.count() > MOST_TERMS || tokens.filter(|token| !is_listed(token)).count() > 8 * MOST_TERMS
            {
                return Err(format!(
                    "a condition may join {MOST_TERMS} terms at most; list many values with IN (...)"
                ));
            }
            let expression = parser.parse_expr().map_err(unreadable)?;
            match parser.peek_token().token {
                Token::EOF => test(&expression),
                Token::Colon => {
                    Err("a name with a colon needs double quotes, as in \"lanes:forward\"".to_owned())
                }
                extra => Err(format!("this condition cannot be read from `{extra}` on")),
            }
        };
        let test = parse(text).or_else(|error| if plain == text { Err(error) } else { parse(&plain) })?;
        Ok(Self { text: text.to_owned(), test })
    }

    /// `None` where a missing value leaves it undecided.
    pub fn verdict(&self, road: &Road) -> Option<bool> {
        self.test.on(road)
    }

    pub fn matches(&self, road: &Road) -> bool {
        self.verdict(road) == Some(true)
    }

    /// Whether it picks this road by its type, name or id, and not merely by not excluding it.
    pub fn names(&self, road: &Road) -> bool {
        let naming = |field: &str| {
            ["highway", "service", "name", "ref"].iter().chain(&ID_FIELDS).any(|name| text::same(name, field))
        };
        self.matches(road)
            && self.test.leaves(true).into_iter().any(|(leaf, affirmed)| match leaf {
                Test::Compare(Term::Field(field), EQUAL, _) | Test::Like(Term::Field(field), _) => {
                    affirmed && naming(field) && leaf.on(road) == Some(true)
                }
                _ => false,
            })
    }

    pub fn fields(&self) -> Vec<&str> {
        let terms = self.test.leaves(true).into_iter().flat_map(|(leaf, _)| match leaf {
            Test::Compare(a, _, b) => vec![a, b],
            Test::Like(term, _) | Test::IsNull(term) => vec![term],
            _ => Vec::new(),
        });
        terms.flat_map(Term::fields).collect()
    }

    pub fn mentions(&self, field: &str) -> bool {
        self.fields().iter().any(|own| text::same(own, field))
    }
}

impl Term {
    fn on<'a>(&'a self, road: &'a Road) -> Option<&'a str> {
        match self {
            Self::Field(name) => road
                .attributes
                .get(name)
                .or_else(|| ID_FIELDS.iter().any(|id| text::same(id, name)).then_some(&road.source_id)),
            Self::Text(value) | Self::Number(value) => Some(value.trim()),
            Self::Null => None,
            Self::FirstOf(terms) => terms.iter().find_map(|term| term.on(road)),
        }
    }

    fn fields(&self) -> Vec<&str> {
        match self {
            Self::Field(name) => vec![name],
            Self::FirstOf(terms) => terms.iter().flat_map(Self::fields).collect(),
            _ => Vec::new(),
        }
    }
}

impl Test {
    fn on(&self, road: &Road) -> Option<bool> {
        let decided_by = |tests: &[Self], decisive: bool| {
            let mut verdict = Some(!decisive);
            for test in tests {
                match test.on(road) {
                    Some(value) if value == decisive => return Some(decisive),
                    Some(_) => {}
                    None => verdict = None,
                }
            }
            verdict
        };
        match self {
            Self::Constant(value) => Some(*value),
            Self::Not(test) => test.on(road).map(|value| !value),
            Self::All(tests) => decided_by(tests, false),
            Self::Any(tests) => decided_by(tests, true),
            // A dbf cannot tell an empty text from a missing one.
            Self::Compare(a, EQUAL, Term::Text(empty)) if empty.trim().is_empty() => {
                Some(a.on(road).is_none_or(str::is_empty))
            }
            Self::Compare(a, wanted, b) => {
                let (left, right) = (a.on(road)?, b.on(road)?);
                let by_number =
                    *wanted != EQUAL || matches!((a, b), (Term::Number(_), _) | (_, Term::Number(_)));
                let order = match by_number.then(|| leading_number(left).zip(leading_number(right))).flatten()
                {
                    _ if text::same(left, right) => Ordering::Equal,
                    Some((left, right)) => left.total_cmp(&right),
                    None if *wanted == EQUAL => return Some(false),
                    None if matches!(b, Term::Number(_)) => return None,
                    None => left.to_lowercase().cmp(&right.to_lowercase()),
                };
                Some(wanted.contains(&order))
            }
            Self::Like(term, pattern) => {
                Some(like(&term.on(road)?.to_lowercase().chars().collect::<Vec<_>>(), pattern))
            }
            Self::IsNull(term) => Some(term.on(road).is_none()),
        }
    }

    /// The simple tests within, each with whether it stands under an even number of NOTs.
    fn leaves(&self, affirmed: bool) -> Vec<(&Self, bool)> {
        match self {
            Self::Not(test) => test.leaves(!affirmed),
            Self::All(tests) | Self::Any(tests) => {
                tests.iter().flat_map(|test| test.leaves(affirmed)).collect()
            }
            leaf => vec![(leaf, affirmed)],
        }
    }

    fn negated_if(self, negated: bool) -> Self {
        if negated { Self::Not(Box::new(self)) } else { self }
    }
}

/// A number, alone or before a unit as in `30 mph`.
fn leading_number(value: &str) -> Option<f64> {
    text::number(value.split_whitespace().next()?)
}

/// `%` stands for any run of characters, and `_` for one.
fn like(value: &[char], pattern: &[char]) -> bool {
    let mut matched = vec![false; value.len() + 1];
    matched[0] = true;
    for &wanted in pattern {
        if wanted == '%' {
            (1..matched.len()).for_each(|end| matched[end] |= matched[end - 1]);
        } else {
            (1..matched.len()).rev().for_each(|end| {
                matched[end] = matched[end - 1] && (wanted == '_' || wanted == value[end - 1])
            });
            matched[0] = false;
        }
    }
    matched[value.len()]
}

fn unsupported(expression: &Expr) -> String {
    format!(
        "`{expression}` is not supported: use =, <>, <, >, IN, BETWEEN, LIKE, IS NULL, AND, OR, NOT and coalesce()"
    )
}

fn test(expression: &Expr) -> Result<Test, String> {
    let compare = |a: &Expr, wanted, b: &Expr| Ok::<_, String>(Test::Compare(term(a)?, wanted, term(b)?));
    Ok(match expression {
        Expr::Nested(inner) => test(inner)?,
        Expr::Value(value) if let Value::Boolean(value) = value.value => Test::Constant(value),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } => test(expr)?.negated_if(true),
        Expr::BinaryOp { left, op, right } => match op {
            BinaryOperator::And => Test::All(vec![test(left)?, test(right)?]),
            BinaryOperator::Or => Test::Any(vec![test(left)?, test(right)?]),
            BinaryOperator::Eq => compare(left, EQUAL, right)?,
            BinaryOperator::NotEq => compare(left, EQUAL, right)?.negated_if(true),
            BinaryOperator::Lt => compare(left, &[Ordering::Less], right)?,
            BinaryOperator::Gt => compare(left, &[Ordering::Greater], right)?,
            BinaryOperator::LtEq => compare(left, AT_MOST, right)?,
            BinaryOperator::GtEq => compare(left, AT_LEAST, right)?,
            _ => return Err(unsupported(expression)),
        },
        Expr::In { expr, target: InTarget::List(list), negated, .. } => {
            Test::Any(list.iter().map(|item| compare(expr, EQUAL, item)).collect::<Result<_, _>>()?)
                .negated_if(*negated)
        }
        Expr::Between { expr, negated, low, high } => {
            Test::All(vec![compare(expr, AT_LEAST, low)?, compare(expr, AT_MOST, high)?]).negated_if(*negated)
        }
        Expr::Like { negated, expr, pattern, escape_char: None, .. }
        | Expr::ILike { negated, expr, pattern, escape_char: None, .. } => {
            let Term::Text(pattern) = term(pattern)? else {
                return Err(format!("the pattern {pattern} needs single quotes"));
            };
            Test::Like(term(expr)?, pattern.to_lowercase().chars().collect()).negated_if(*negated)
        }
        Expr::IsNull(inner) => Test::IsNull(term(inner)?),
        Expr::IsNotNull(inner) => Test::IsNull(term(inner)?).negated_if(true),
        _ => return Err(unsupported(expression)),
    })
}

fn term(expression: &Expr) -> Result<Term, String> {
    Ok(match expression {
        Expr::Nested(inner) => term(inner)?,
        Expr::Identifier(name) => Term::Field(name.value.clone()),
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } if let Term::Number(number) = term(expr)? => {
            Term::Number(format!("-{number}"))
        }
        Expr::Value(value) => match &value.value {
            Value::Number(number, _) => Term::Number(number.clone()),
            Value::SingleQuotedString(value) => Term::Text(value.clone()),
            Value::Boolean(value) => Term::Text(value.to_string()),
            Value::Null => Term::Null,
            _ => return Err(unsupported(expression)),
        },
        Expr::Function(function) => {
            let name = function.name.to_string().to_lowercase();
            let listed = match &function.args {
                // The parser takes a few words, such as USER, for functions.
                FunctionArguments::None => return Ok(Term::Field(function.name.to_string())),
                FunctionArguments::List(list) if ["coalesce", "upper", "lower"].contains(&name.as_str()) => {
                    &list.args
                }
                _ => return Err(unsupported(expression)),
            };
            let terms = listed.iter().map(|argument| match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(argument)) => term(argument),
                _ => Err(unsupported(expression)),
            });
            Term::FirstOf(terms.collect::<Result<_, _>>()?)
        }
        Expr::JsonAccess { .. } => {
            return Err(format!("a name with a colon needs double quotes: \"{expression}\""));
        }
        _ => return Err(unsupported(expression)),
    })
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
            ("lanes = ", "cannot be read"),
            ("lanes = 3; DROP", "from `;`"),
            ("lanes:forward = 2", "double quotes"),
        ] {
            let message = Condition::parse(text).unwrap_err();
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
