//! `--set KEY=VALUE`: changes one value of a pipeline, as if its file said so.

use super::load::plain_key;
use super::origin::Origin;
use crate::error::{Result, suggestion};
use crate::text;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// One `--set`, as a line of TOML whose spans lie beyond the pipeline's text and the sets before it.
pub struct Override {
    span: Range<usize>,
    key: String,
    written: String,
    line: String,
}

impl Override {
    pub fn new(set: &str, origin: &mut Origin) -> Result<Self> {
        let start = origin.overrides.last().map_or(origin.text.len(), |(span, _)| span.end) + 1;
        let span = start..start + set.len() + 2;
        origin.overrides.push((span.clone(), set.to_owned()));
        let Some((key, written)) = set.split_once('=') else {
            return Err(origin.error(span, "there is no `=`\nwrite it like --set siting.open=3"));
        };
        if key.matches('.').count() > crate::limits::NESTING {
            return Err(origin.error(span, "this key has too many parts\nwrite it like --set siting.open=3"));
        }
        Ok(Self {
            span,
            key: key.trim().to_owned(),
            written: written.trim().to_owned(),
            line: format!("{}v={written}", " ".repeat(start)),
        })
    }

    /// A value that is not TOML is text: the shell has eaten its quotes.
    pub fn apply<'i>(&'i self, tree: &mut DeTable<'i>, origin: &Origin) -> Result<()> {
        let parsed = DeTable::parse(&self.line).ok().and_then(|table| table.into_inner().remove("v"));
        let value = parsed.unwrap_or_else(|| {
            Spanned::new(self.span.clone(), DeValue::String(self.written.as_str().into()))
        });
        put(tree, &self.key, value, &self.span).map_err(|message| origin.error(self.span.clone(), &message))
    }
}

fn put<'i>(
    table: &mut DeTable<'i>,
    path: &str,
    value: Spanned<DeValue<'i>>,
    span: &Range<usize>,
) -> std::result::Result<(), String> {
    let (first, rest) = path.split_once('.').map_or((path, None), |(first, rest)| (first, Some(rest)));
    let key = Spanned::new(span.clone(), plain_key(first.trim_matches('"')).into());
    let Some(rest) = rest else {
        table.remove(&key);
        table.insert(key, value);
        return Ok(());
    };
    match table
        .entry(key)
        .or_insert_with(|| Spanned::new(span.clone(), DeValue::Table(DeTable::new())))
        .get_mut()
    {
        DeValue::Table(inner) => put(inner, rest, value, span),
        DeValue::Array(items) => {
            let name_of =
                |item: &Spanned<DeValue>| item.get_ref().get("name")?.get_ref().as_str().map(str::to_owned);
            let names: Vec<String> = items.iter().map(|item| name_of(item).unwrap_or_default()).collect();
            // A name may hold dots itself, so every place to part it from the key is tried.
            let parts =
                rest.rmatch_indices('.').map(|(dot, _)| (rest[..dot].trim_matches('"'), &rest[dot + 1..]));
            let named = parts
                .filter_map(|(name, key)| {
                    Some((names.iter().position(|known| text::same(known, name))?, key))
                })
                .next();
            let only = (items.len() == 1 && !rest.contains('.')).then_some((0, rest));
            match named
                .or(only)
                .and_then(|(index, key)| Some((items.as_mut().get_mut(index)?.get_mut(), key)))
            {
                Some((DeValue::Table(inner), key)) => put(inner, key, value, span),
                _ => {
                    let name = rest.split('.').next().unwrap_or(rest);
                    Err(format!(
                        "no [[{first}]] is named `{name}`\nwrite {first}.NAME.KEY; {}",
                        suggestion(name, &names)
                    ))
                }
            }
        }
        _ => Err(format!("`{first}` is one value, and has no `{rest}`\nset `{first}` as a whole")),
    }
}
