//! Turns the text of a condition into a [`Predicate`], and refuses the SQL that cannot be evaluated.

use super::predicate::{Comparison, Predicate, Term};
use crate::error::Diagnostic;
use crate::text;
use sqlparser::ast::{
    BinaryOperator, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, InTarget, UnaryOperator,
    Value,
};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

/// The most ANDs and ORs in one condition. This keeps parsing and evaluation within the stack.
const MOST_TERMS: usize = 500;
/// Any other operator can be chained as deep as AND can, so the tokens are limited too.
const MOST_TOKENS: usize = 8 * MOST_TERMS;
/// Each token takes some forty times its length in memory, before the tokens can be counted.
const MOST_MEBIBYTES: usize = 1;
/// How deep brackets and NOTs may be nested.
const DEEPEST: usize = 50;
/// In bytes. What stands before IN is copied for each item of the list.
const LONGEST_BEFORE_IN: usize = 500;
/// All text compares in any letter case, so `upper` and `lower` are a `coalesce` of one value.
const FUNCTIONS: [&str; 3] = ["coalesce", "upper", "lower"];

#[derive(Debug, thiserror::Error)]
pub enum ConditionError {
    #[error("this condition cannot be read: {cause}")]
    Syntax { cause: String },
    #[error("this condition cannot be read from `{token}` on")]
    TrailingText { token: String },
    #[error("a condition may join {MOST_TERMS} terms at most; list many values with IN (...)")]
    TooLong,
    #[error("a condition may be {MOST_MEBIBYTES} MiB long at most; mark the roads in a field of the map")]
    TooManyBytes,
    #[error("this condition is nested too deeply, beyond {DEEPEST} levels; leave out needless brackets")]
    TooDeep,
    #[error("what stands before IN may be {LONGEST_BEFORE_IN} characters long at most")]
    TooLongBeforeIn,
    #[error("a name with a colon needs double quotes, as in \"lanes:forward\"")]
    StrayColon,
    #[error("a name with a colon needs double quotes: \"{name}\"")]
    UnquotedName { name: String },
    #[error("the pattern {pattern} needs single quotes")]
    UnquotedPattern { pattern: String },
    #[error(
        "`{expression}` is not supported: \
         use =, <>, <, >, IN, BETWEEN, LIKE, IS NULL, AND, OR, NOT and coalesce()"
    )]
    Unsupported { expression: String },
}

impl Diagnostic for ConditionError {
    /// Where there is something to be done, the message itself says so.
    fn cure(&self) -> Option<String> {
        None
    }
}

impl From<ParserError> for ConditionError {
    fn from(cause: ParserError) -> Self {
        match cause {
            ParserError::RecursionLimitExceeded => Self::TooDeep,
            cause => Self::Syntax { cause: cause.to_string().replace("sql parser error: ", "") },
        }
    }
}

type Result<T> = std::result::Result<T, ConditionError>;

pub fn parse(sql: &str) -> Result<Predicate> {
    if count_joins(sql) > MOST_TERMS {
        return Err(ConditionError::TooLong);
    }
    if sql.len() > MOST_MEBIBYTES << 20 {
        return Err(ConditionError::TooManyBytes);
    }
    let mut parser = Parser::new(&GenericDialect).with_recursion_limit(DEEPEST).try_with_sql(sql)?;
    if count_tokens(&parser) > MOST_TOKENS {
        return Err(ConditionError::TooLong);
    }
    let expression = parser.parse_expr()?;
    match parser.peek_token().token {
        Token::EOF => predicate(&expression),
        Token::Colon => Err(ConditionError::StrayColon),
        token => Err(ConditionError::TrailingText { token: token.to_string() }),
    }
}

fn count_joins(sql: &str) -> usize {
    let words = sql.split(|c: char| !c.is_alphabetic());
    words.filter(|word| text::same(word, "or") || text::same(word, "and")).count()
}

/// What makes up a list after IN is not counted, since a list adds no depth.
fn count_tokens(parser: &Parser) -> usize {
    let may_be_in_a_list = |token: &Token| {
        matches!(
            token,
            Token::Comma | Token::Whitespace(_) | Token::Number(..) | Token::SingleQuotedString(_)
        )
    };
    let tokens = (0..).map(|index| &parser.token_at(index).token).take_while(|&token| *token != Token::EOF);
    tokens.filter(|token| !may_be_in_a_list(token)).count()
}

fn unsupported(expression: &Expr) -> ConditionError {
    ConditionError::Unsupported { expression: expression.to_string() }
}

fn predicate(expression: &Expr) -> Result<Predicate> {
    Ok(match expression {
        Expr::Nested(inner) => predicate(inner)?,
        Expr::Value(value) if let Value::Boolean(value) = value.value => Predicate::Constant(value),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } => predicate(expr)?.negated(),
        Expr::BinaryOp { left, op, right } => match op {
            BinaryOperator::And => Predicate::All(vec![predicate(left)?, predicate(right)?]),
            BinaryOperator::Or => Predicate::Any(vec![predicate(left)?, predicate(right)?]),
            BinaryOperator::Eq => compare(left, Comparison::Equal, right)?,
            BinaryOperator::NotEq => compare(left, Comparison::Equal, right)?.negated(),
            BinaryOperator::Lt => compare(left, Comparison::Less, right)?,
            BinaryOperator::Gt => compare(left, Comparison::Greater, right)?,
            BinaryOperator::LtEq => compare(left, Comparison::AtMost, right)?,
            BinaryOperator::GtEq => compare(left, Comparison::AtLeast, right)?,
            _ => return Err(unsupported(expression)),
        },
        Expr::In { expr, target: InTarget::List(list), negated, .. } => {
            if expr.to_string().len() > LONGEST_BEFORE_IN {
                return Err(ConditionError::TooLongBeforeIn);
            }
            let equalities = list.iter().map(|item| compare(expr, Comparison::Equal, item));
            Predicate::Any(equalities.collect::<Result<_>>()?).negated_if(*negated)
        }
        Expr::Between { expr, negated, low, high } => {
            let limits =
                vec![compare(expr, Comparison::AtLeast, low)?, compare(expr, Comparison::AtMost, high)?];
            Predicate::All(limits).negated_if(*negated)
        }
        Expr::Like { negated, expr, pattern, escape_char: None, .. }
        | Expr::ILike { negated, expr, pattern, escape_char: None, .. } => {
            like(expr, pattern)?.negated_if(*negated)
        }
        Expr::IsNull(inner) => Predicate::IsNull(term(inner)?),
        Expr::IsNotNull(inner) => Predicate::IsNull(term(inner)?).negated(),
        _ => return Err(unsupported(expression)),
    })
}

fn compare(left: &Expr, comparison: Comparison, right: &Expr) -> Result<Predicate> {
    Ok(Predicate::Compare(term(left)?, comparison, term(right)?))
}

fn like(value: &Expr, pattern: &Expr) -> Result<Predicate> {
    let Term::Text(text) = term(pattern)? else {
        return Err(ConditionError::UnquotedPattern { pattern: pattern.to_string() });
    };
    Ok(Predicate::Like(term(value)?, text.to_lowercase().chars().collect()))
}

fn term(expression: &Expr) -> Result<Term> {
    match expression {
        Expr::Nested(inner) => term(inner),
        Expr::Identifier(name) => Ok(Term::Field(name.value.clone())),
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } if let Term::Number(number) = term(expr)? => {
            Ok(Term::Number(format!("-{number}")))
        }
        Expr::Value(value) => literal(&value.value).ok_or_else(|| unsupported(expression)),
        Expr::Function(function) => function_call(function, expression),
        // The parser takes `lanes:forward` for a path into JSON.
        Expr::JsonAccess { .. } => Err(ConditionError::UnquotedName { name: expression.to_string() }),
        _ => Err(unsupported(expression)),
    }
}

fn literal(value: &Value) -> Option<Term> {
    match value {
        Value::Number(number, _) => Some(Term::Number(number.clone())),
        Value::SingleQuotedString(text) => Some(Term::Text(text.clone())),
        Value::Boolean(value) => Some(Term::Text(value.to_string())),
        Value::Null => Some(Term::Null),
        _ => None,
    }
}

/// `call` is the whole expression, which an error quotes.
fn function_call(function: &Function, call: &Expr) -> Result<Term> {
    let name = function.name.to_string();
    let arguments = match &function.args {
        // The parser takes a few bare words, such as USER, for functions.
        FunctionArguments::None => return Ok(Term::Field(name)),
        FunctionArguments::List(list) if FUNCTIONS.contains(&name.to_lowercase().as_str()) => &list.args,
        _ => return Err(unsupported(call)),
    };
    let terms = arguments.iter().map(|argument| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(argument)) => term(argument),
        _ => Err(unsupported(call)),
    });
    Ok(Term::Coalesce(terms.collect::<Result<_>>()?))
}
