//! The manual's commands and links, and what an installed program offers beside planning.

use crate::common::{Workspace, assert_contains, paths_in, project_file};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;

/// The README, and each page in `docs/`.
fn manual_pages() -> Vec<PathBuf> {
    let mut pages = paths_in(project_file("docs"));
    pages.push(project_file("README.md").into());
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// The parts of a checkout that the manual's commands use.
fn checkout() -> Workspace {
    Workspace::with_project_folders(&["fixtures", "pipelines"])
}

/// The lines of a page's `sh` code blocks.
#[cfg(unix)]
fn shell_commands(markdown: &str) -> impl Iterator<Item = &str> {
    let code_blocks = markdown.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
    code_blocks.flat_map(str::lines).filter(|line| !line.is_empty())
}

/// Each page's commands run in order, in a checkout of their own. Scripts that build or measure need only exist.
#[test]
#[cfg(unix)]
fn every_command_in_the_manual_runs() {
    use std::path::Path;
    use std::process::Command;
    let program_folder = Path::new(crate::common::PROGRAM).parent().unwrap();
    let search_path = format!("{}:{}", program_folder.display(), std::env::var("PATH").unwrap());
    let mut commands_run = 0;
    for page in manual_pages() {
        let workspace = checkout();
        for command in shell_commands(&fs::read_to_string(&page).unwrap()) {
            let place = format!("{}: {command}", page.display());
            match command.split(' ').next().unwrap() {
                "plowline" => {
                    let output = Command::new("sh")
                        .args(["-c", command])
                        .env("PATH", &search_path)
                        .current_dir(workspace.root())
                        .output()
                        .unwrap();
                    assert!(output.status.success(), "{place}\n{}", String::from_utf8_lossy(&output.stderr));
                    commands_run += 1;
                }
                "cargo" => {}
                script => assert!(Path::new(&project_file(script)).is_file(), "{place}"),
            }
        }
    }
    // Far fewer would mean that the code blocks are no longer found.
    assert!(commands_run > 15);
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    for page in manual_pages() {
        let markdown = fs::read_to_string(&page).unwrap();
        let targets = markdown.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets {
            // An empty target is a heading of the same page.
            if target.is_empty() || target.starts_with("http") || target.ends_with(".png") {
                continue;
            }
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
    }
}

/// Validates a TOML value against as much of JSON Schema as `plowline schema` uses.
fn matches_schema(value: &toml::Value, schema: &Value) -> bool {
    // The schema `true` allows anything.
    if schema == true {
        return true;
    }
    if let Some(alternatives) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        return alternatives.iter().any(|alternative| matches_schema(value, alternative));
    }
    let allows_type = |name: &str| match &schema["type"] {
        Value::Array(names) => names.contains(&name.into()),
        only => only == name,
    };
    match value {
        toml::Value::Table(table) => table.iter().all(|(key, value)| {
            let schema_of_key = schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]);
            matches_schema(value, schema_of_key)
        }),
        toml::Value::Array(items) => items.iter().all(|item| matches_schema(item, &schema["items"])),
        toml::Value::String(text) => {
            let choices = schema["enum"].as_array();
            allows_type("string") && choices.is_none_or(|choices| choices.contains(&text.as_str().into()))
        }
        toml::Value::Boolean(_) => allows_type("boolean"),
        _ => allows_type("number") || allows_type("integer"),
    }
}

#[test]
fn the_schema_takes_every_example_and_no_misspelling() {
    let schema = Workspace::new().run(&["schema"]).success().stdout_json();
    let is_valid = |pipeline: &str| matches_schema(&toml::from_str(pipeline).unwrap(), &schema);

    let mut pipelines = paths_in(project_file("pipelines"));
    pipelines.push(project_file("tests/compat/v1/pipeline.toml").into());
    pipelines.push(project_file("tests/compat/v1/plan/pipeline.toml").into());
    for path in pipelines {
        assert!(is_valid(&fs::read_to_string(&path).unwrap()), "{}", path.display());
    }

    assert!(!is_valid("operation.objectiv = 'time'"));
    assert!(!is_valid("operation.objective = 'speed'"));
    assert!(!is_valid("truck = [{ count = 'many' }]"));
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Workspace::new().run(&["completions", shell]).success().stdout;
        assert!(script.contains("max-moved"), "{shell}");
    }
}

#[test]
fn the_help_of_every_command_has_an_example() {
    for command in
        ["run", "init", "network", "solve", "study", "check", "replan", "compare", "schema", "completions"]
    {
        let help = Workspace::new().run(&[command, "--help"]).success().stdout;
        assert_contains(&help, &[&format!("\n  plowline {command} ")]);
    }
}
