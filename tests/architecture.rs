//! Holds the stages to one direction: a top-level module uses only the modules before it in
//! [`ORDER`]. So there can be no circle of imports. Test code may use any module.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The top-level modules, from the foundations up. docs/architecture.md describes them in this order.
const ORDER: [&str; 26] = [
    "index", "units", "error", "limits", "text", "threads", "geometry", "libproj", "findings", "graph",
    "ingest", "network", "rules", "config", "problem", "siting", "sectors", "solver", "plan", "prior",
    "store", "export", "pipeline", "study", "cli", "fuzz",
];

/// The files in src/ that belong to no stage.
const CRATE_ROOTS: [&str; 2] = ["lib", "main"];

/// Files and folders with these names hold only test code.
const TEST_MODULES: [&str; 2] = ["tests", "testing"];

struct SourceFile {
    path: PathBuf,
    /// The path of its module from the crate root, such as `["solver", "moves"]`.
    module: Vec<String>,
    code: TokenStream,
}

/// Every file of a stage that is not test code.
fn source_files() -> Vec<SourceFile> {
    let mut files = Vec::new();
    collect_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut files);
    files.retain(|file| !CRATE_ROOTS.contains(&file.module[0].as_str()));
    files
}

fn collect_files(folder: &Path, parent: &[String], files: &mut Vec<SourceFile>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if TEST_MODULES.contains(&name) {
            continue;
        }
        let mut module = parent.to_vec();
        if name != "mod" {
            module.push(name.to_string());
        }
        if path.is_dir() {
            collect_files(&path, &module, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let code = std::fs::read_to_string(&path).unwrap().parse().unwrap();
            files.push(SourceFile { path, module, code });
        }
    }
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

fn is_punctuation(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punctuation) if punctuation.as_char() == character)
}

/// The tokens of some code, without the items that are marked `#[cfg(test)]`.
fn without_test_items(code: TokenStream) -> Vec<TokenTree> {
    let ends_item = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        other => is_punctuation(other, ';'),
    };
    let mut kept = Vec::new();
    let mut tokens = code.into_iter();
    while let Some(token) = tokens.next() {
        if token.to_string().replace(' ', "") == "[cfg(test)]" {
            tokens.find(ends_item);
        } else {
            kept.push(token);
        }
    }
    kept
}

/// The names that the code takes from the crate root, by `crate::` or by enough `super::`.
/// `depth` is how many modules lie between the code and the root.
fn names_from_root(code: TokenStream, depth: usize) -> BTreeSet<String> {
    let mut tokens = without_test_items(code);
    let mut names = BTreeSet::new();
    for token in &tokens {
        if let TokenTree::Group(group) = token {
            names.extend(names_from_root(group.stream(), depth));
        }
    }
    tokens.retain(|token| !is_punctuation(token, ':'));
    let mut levels_up = 0;
    for (token, next) in tokens.iter().zip(tokens.iter().skip(1)) {
        levels_up = if is_word(token, "super") { levels_up + 1 } else { 0 };
        if is_word(token, "crate") || levels_up == depth {
            names.extend(first_segments(next));
        }
    }
    names
}

/// `a` for the name `a`, and `a` and `c` for the list `{a::b, c}`.
fn first_segments(token: &TokenTree) -> Vec<String> {
    let TokenTree::Group(list) = token else { return vec![token.to_string()] };
    let tokens: Vec<TokenTree> = list.stream().into_iter().collect();
    let paths = tokens.split(|token| is_punctuation(token, ','));
    paths.filter_map(|path| path.first()).map(TokenTree::to_string).collect()
}

#[test]
fn each_module_uses_only_the_modules_before_it() {
    let mut faults = Vec::new();
    for file in source_files() {
        let own = &file.module[0];
        let Some(position) = ORDER.iter().position(|name| name == own) else {
            panic!("add `{own}` to ORDER in this test, and to docs/architecture.md");
        };
        let allowed = &ORDER[..=position];
        for name in names_from_root(file.code, file.module.len()) {
            if !allowed.contains(&name.as_str()) {
                faults.push(format!("{} uses `crate::{name}`", file.path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "these imports run against the order of the stages:\n{}", faults.join("\n"));
}

#[test]
fn the_verifier_shares_no_code_with_the_solver() {
    let verifier: Vec<SourceFile> =
        source_files().into_iter().filter(|file| file.module.iter().take(2).eq(["plan", "verify"])).collect();
    assert!(!verifier.is_empty());
    for file in verifier {
        let names = names_from_root(file.code, file.module.len());
        assert!(!names.contains("solver"), "{} uses the solver", file.path.display());
    }
}

#[test]
fn only_the_command_line_uses_clap() {
    let users: BTreeSet<String> = source_files()
        .into_iter()
        .filter(|file| file.code.to_string().contains("clap ::"))
        .map(|file| file.module[0].clone())
        .collect();
    assert_eq!(users, BTreeSet::from(["cli".to_string()]));
}

#[test]
fn the_manual_describes_every_module_in_order() {
    let manual = include_str!("../docs/architecture.md");
    let table = manual.split("\n## The stages\n").nth(1).unwrap().split("\n## ").next().unwrap();
    let first_cells = table.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    let described: Vec<&str> = first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert_eq!(described, ORDER);
}

#[test]
fn imports_are_found_in_every_form_but_not_in_comments_or_tests() {
    let code = r#"
        //! See [`crate::in_a_comment`].
        use crate::plain::Item;
        use crate::{listed::{Deep, Deeper}, also_listed};
        use super::sibling;
        use super::super::climbed::Item;
        pub(crate) fn f(x: crate::in_a_type::Item) { crate::in_a_body::g("crate::in_a_string"); }
        #[cfg(test)]
        mod tests { use crate::in_a_test::Item; }
        use crate::after_the_tests::Item;
    "#;
    let found = names_from_root(code.parse().unwrap(), 2);
    let expected = ["after_the_tests", "also_listed", "climbed", "in_a_body", "in_a_type", "listed", "plain"];
    assert_eq!(Vec::from_iter(found), expected);
}
