//! Fills in a page's template. Every value is escaped, unless the template marks it as safe.

use crate::error::{Error, Result};
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

pub fn render(template: &str, values: impl Serialize) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    // The ending of the name turns the escaping on.
    let page = environment.render_named_str("page.html", template, Serde(values));
    page.map_err(|cause| Error::internal(format!("a page cannot be made: {cause:#}")))
}
