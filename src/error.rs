//! The error that ends a run: what went wrong, where, and what the user can do about it.
//!
//! An error prints as its location and its message, then any excerpt of the file, then its cure:
//!
//! ```text
//! plow.toml:12:9: `12` has no unit
//!    12 | shift = 12
//!       |         ^^
//!   help: write it in quotes, like "20 min"
//! ```

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// A known name is offered for a mistyped one if their Jaro-Winkler similarity is above this.
const LIKELY_TYPO_SIMILARITY: f64 = 0.8;

/// An excerpt shows at most this many characters before the fault, and as many from there on.
const EXCERPT_REACH: usize = 120;
/// A message may quote any amount of input, and is cut in the middle beyond this many characters.
const LONGEST_MESSAGE: usize = 800;
const ELLIPSIS: char = '…';

/// Why nothing was written. Its text names the file, the place and the cure.
#[derive(Debug)]
pub struct Error {
    kind: Kind,
    /// What was being done, such as which scenario was read. The outermost comes first.
    contexts: Vec<String>,
    /// Boxed, so that every `Result` of the crate stays small.
    location: Option<Box<Location>>,
    message: String,
    cure: Option<String>,
}

/// Who is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    BadInput,
    Internal,
}

/// Where in the input an error lies. Lines count from 1.
#[derive(Debug)]
pub(crate) enum Location {
    File(PathBuf),
    Line {
        path: PathBuf,
        line: usize,
    },
    /// A few characters of a file, which the error quotes and underlines.
    Excerpt {
        path: PathBuf,
        excerpt: Excerpt,
    },
    /// The `KEY=VALUE` of a `--set` on the command line.
    Override(String),
}

/// One line of a file, and the part of it that is at fault.
#[derive(Debug)]
pub(crate) struct Excerpt {
    line: usize,
    /// That of the fault, in characters from 1.
    column: usize,
    /// The line, or as much of it as lies near the fault.
    text: String,
    /// In characters of `text`, counted from 0.
    underlined: Range<usize>,
}

impl Error {
    /// Whether the input is at fault, and not plowline.
    pub fn is_bad_input(&self) -> bool {
        self.kind == Kind::BadInput
    }

    /// A fault in the user's input.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self {
            kind: Kind::BadInput,
            contexts: Vec::new(),
            location: None,
            message: message.into(),
            cure: None,
        }
    }

    /// A fault in plowline itself, which no input should be able to cause.
    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self { kind: Kind::Internal, ..Self::input(message) }
            .cure("this is a fault in plowline; please report it with the input")
    }

    pub(crate) fn in_file(path: &Path, message: impl Into<String>) -> Self {
        Self::input(message).at(Location::File(path.to_owned()))
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Into<String>) -> Self {
        Self::input(message).at(Location::Line { path: path.to_owned(), line })
    }

    pub(crate) fn unreadable(path: &Path, cause: &std::io::Error) -> Self {
        Self::in_file(path, format!("cannot be read: {cause}"))
            .cure("check the path, and that you may read the file")
    }

    /// For a stream whose own faults come as an `Error` within the `io::Error`.
    pub(crate) fn of_reading(path: &Path, cause: std::io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::unreadable(path, &cause))
    }

    pub(crate) fn at(self, location: Location) -> Self {
        Self { location: Some(Box::new(location)), ..self }
    }

    /// Says what was being done, such as which scenario was read.
    pub(crate) fn within(mut self, context: &str) -> Self {
        self.contexts.insert(0, context.to_owned());
        self
    }

    /// Says what the user can do about it.
    pub(crate) fn cure(self, cure: impl Into<String>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for context in &self.contexts {
            write!(out, "{context}: ")?;
        }
        if let Some(location) = &self.location {
            write!(out, "{location}: ")?;
        }
        out.write_str(&abridged(&self.message))?;
        if let Some(Location::Excerpt { excerpt, .. }) = self.location.as_deref() {
            write!(out, "\n{excerpt}")?;
        }
        if let Some(cure) = &self.cure {
            write!(out, "\n  help: {cure}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(path) => write!(out, "{}", path.display()),
            Self::Line { path, line } => write!(out, "{}:{line}", path.display()),
            Self::Excerpt { path, excerpt } => {
                write!(out, "{}:{}:{}", path.display(), excerpt.line, excerpt.column)
            }
            Self::Override(assignment) => write!(out, "--set {}", abridged(assignment)),
        }
    }
}

impl Excerpt {
    /// The line of `text` on which `span`, a range of bytes, starts.
    ///
    /// The underline ends with that line, and is at least one character long.
    pub(crate) fn new(text: &str, span: Range<usize>) -> Self {
        let (before, after) = text.split_at(text.floor_char_boundary(span.start));
        let line_before = before.rsplit('\n').next().unwrap_or_default();
        let line_after = after.lines().next().unwrap_or_default();
        let characters_before = line_before.chars().count();
        let shown_before = last_characters(line_before, EXCERPT_REACH);
        let shown_after = first_characters(line_after, EXCERPT_REACH);
        let start = shown_before.chars().count();
        let width = shown_after[..shown_after.floor_char_boundary(span.len())].chars().count().max(1);
        Self {
            line: before.matches('\n').count() + 1,
            column: characters_before + 1,
            // A tab would shift the text against its underline.
            text: format!("{shown_before}{shown_after}").replace('\t', " "),
            underlined: start..start + width,
        }
    }
}

/// The start of a text, with an ellipsis if there is more.
fn first_characters(text: &str, count: usize) -> String {
    text.char_indices()
        .nth(count)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}{ELLIPSIS}", &text[..end]))
}

/// The end of a text, with an ellipsis if there is more.
fn last_characters(text: &str, count: usize) -> String {
    let last_dropped = text.char_indices().nth_back(count);
    last_dropped.map_or_else(
        || text.to_owned(),
        |(at, dropped)| format!("{ELLIPSIS}{}", &text[at + dropped.len_utf8()..]),
    )
}

fn abridged(text: &str) -> String {
    if text.chars().nth(LONGEST_MESSAGE).is_none() {
        return text.to_owned();
    }
    format!("{} {}", first_characters(text, LONGEST_MESSAGE / 2), last_characters(text, LONGEST_MESSAGE / 2))
}

impl fmt::Display for Excerpt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:>5} | {}", self.line, self.text)?;
        write!(out, "      | {}{}", " ".repeat(self.underlined.start), "^".repeat(self.underlined.len()))
    }
}

/// A fault in some input, as the parser that found it describes it. The caller adds the location.
pub(crate) trait Diagnostic: std::error::Error {
    /// What the user can do about it.
    fn cure(&self) -> Option<String>;

    fn to_error(&self) -> Error {
        Error { cure: self.cure(), ..Error::input(self.to_string()) }
    }

    /// The fault and its cure, for where there is no room for a line of help.
    fn on_one_line(&self) -> String {
        match self.cure() {
            Some(cure) => format!("{self}; {cure}"),
            None => self.to_string(),
        }
    }
}

/// The cure for a mistyped name: the known names, led by the likeliest if one is much like it.
pub(crate) fn suggestion<S: AsRef<str>>(typed: &str, known: &[S]) -> String {
    let typed = typed.to_lowercase();
    let similarity = |name: &S| strsim::jaro_winkler(&typed, &name.as_ref().to_lowercase());
    let choices = known.iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ");
    match known.iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b))) {
        Some(likeliest) if similarity(likeliest) > LIKELY_TYPO_SIMILARITY => {
            format!("did you mean `{}`? The choices are {choices}", likeliest.as_ref())
        }
        Some(_) => format!("the choices are {choices}"),
        None => "there are none to choose from".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_prints_its_context_location_excerpt_and_cure() {
        let excerpt = Excerpt::new("[operation]\nshift =\t12\n", 20..22);
        let error = Error::input("`12` has no unit")
            .cure("add one")
            .at(Location::Excerpt { path: "plow.toml".into(), excerpt })
            .within("scenario `a`");
        let expected = [
            "scenario `a`: plow.toml:2:9: `12` has no unit",
            "    2 | shift = 12",
            "      |         ^^",
            "  help: add one",
        ];
        assert_eq!(error.to_string(), expected.join("\n"));
    }

    #[test]
    fn a_long_line_and_a_long_message_are_cut_around_what_matters() {
        let filler = "é".repeat(100_000);
        let excerpt = Excerpt::new(&format!("{filler}!{filler}"), filler.len()..filler.len() + 1);
        let error =
            Error::input(format!("`{filler}` is odd")).at(Location::Excerpt { path: "a".into(), excerpt });
        let text = error.to_string();
        let [message, quoted, underline] = *Vec::from_iter(text.lines()).as_array().unwrap();
        assert!(message.starts_with("a:1:100001: `é") && message.ends_with("é` is odd"));
        assert_eq!(quoted.chars().position(|c| c == '!'), underline.chars().position(|c| c == '^'));
        assert!(text.chars().count() < 1300);
    }
}
