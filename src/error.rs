//! What went wrong, where, and how to mend it.

use std::fmt;
use std::ops::Range;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

/// Why nothing was written. Its text names the file, the place and the cure.
#[derive(Debug)]
pub struct Error {
    internal: bool,
    place: Option<String>,
    message: String,
    excerpt: Option<String>,
    cure: Option<String>,
}

impl Error {
    /// Whether the input is at fault, and not plowline.
    pub fn is_bad_input(&self) -> bool {
        !self.internal
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { internal: false, place: None, message: message.into(), excerpt: None, cure: None }
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self { internal: true, ..Self::input(message) }
            .cure("this is a fault in plowline; please report it with the input")
    }

    pub(crate) fn in_file(path: &Path, message: impl Into<String>) -> Self {
        Self::input(message).at(path.display().to_string())
    }

    pub(crate) fn at_line(path: &Path, line: usize, message: impl Into<String>) -> Self {
        Self::input(message).at(format!("{}:{line}", path.display()))
    }

    pub(crate) fn at(self, place: String) -> Self {
        Self { place: Some(place), ..self }
    }

    /// Quotes the line of `text` that `span` starts on, and underlines the span.
    pub(crate) fn pointing_at(self, path: &Path, text: &str, span: Range<usize>) -> Self {
        let (before, rest) = text.split_at(text.floor_char_boundary(span.start));
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let rest = rest.lines().next().unwrap_or_default();
        let (line, column) = (before.matches('\n').count() + 1, lead.chars().count());
        let width = rest[..rest.floor_char_boundary(span.len())].chars().count().max(1);
        let quoted = format!("{lead}{rest}").replace('\t', " ");
        let excerpt = format!("{line:>5} | {quoted}\n      | {}{}", " ".repeat(column), "^".repeat(width));
        Self { excerpt: Some(excerpt), ..self.at(format!("{}:{line}:{}", path.display(), column + 1)) }
    }

    /// Says what was being done, such as which scenario was read.
    pub(crate) fn within(self, context: &str) -> Self {
        Self {
            place: Some(self.place.map_or_else(|| context.to_owned(), |place| format!("{context}: {place}"))),
            ..self
        }
    }

    pub(crate) fn cure(self, cure: impl Into<String>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }

    pub(crate) fn unreadable(path: &Path, cause: &std::io::Error) -> Self {
        Self::in_file(path, format!("cannot be read: {cause}"))
            .cure("check the path, and that you may read the file")
    }
}

/// A fault in some input, as the parser that found it describes it. The caller adds the place.
pub(crate) trait Diagnostic: std::error::Error {
    /// What the user can do about it.
    fn cure(&self) -> Option<String>;

    fn to_error(&self) -> Error {
        Error { cure: self.cure(), ..Error::input(self.to_string()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        out.write_str(&self.message)?;
        if let Some(excerpt) = &self.excerpt {
            write!(out, "\n{excerpt}")?;
        }
        match &self.cure {
            Some(cure) => write!(out, "\n  help: {cure}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// Advice for a mistyped name: the likeliest one meant, or else all that there are.
pub(crate) fn suggestion<S: AsRef<str>>(typed: &str, known: &[S]) -> String {
    let likeness = |name: &&S| strsim::jaro_winkler(&typed.to_lowercase(), &name.as_ref().to_lowercase());
    let all = known.iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ");
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(&best) > 0.8 => {
            format!("did you mean `{}`? The choices are {all}", best.as_ref())
        }
        Some(_) => format!("the choices are {all}"),
        None => "there are none to choose from".to_owned(),
    }
}
