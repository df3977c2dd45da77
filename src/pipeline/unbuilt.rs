//! Keys of the pipeline format that this version cannot honour. A plan that ignored one would
//! look right and be wrong, so `run` refuses each by name. None of them bears on the network.

use toml::Spanned;
use toml::de::DeTable;

pub struct Unbuilt {
    pub name: Spanned<String>,
    pub cure: &'static str,
}

/// Takes them out of the tree.
pub fn take(tree: &mut DeTable) -> Vec<Unbuilt> {
    let study = tree.remove_entry("study").map(|(key, _)| Spanned::new(key.span(), "study".to_owned()));
    Vec::from_iter(study.map(|name| Unbuilt { name, cure: "remove the table, and vary a key with --set" }))
}
