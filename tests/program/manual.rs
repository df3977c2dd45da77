//! The manual's commands, and what an installed program offers beside planning.

use crate::support::{Desk, project_file};
use serde_json::Value;

fn pages() -> Vec<(String, String)> {
    let docs = std::fs::read_dir(project_file("docs")).unwrap().flatten().map(|entry| entry.path());
    let pages = docs
        .chain([project_file("README.md").into()])
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())).collect()
}

fn checkout() -> Desk {
    let desk = Desk::new();
    ["fixtures", "pipelines"].into_iter().for_each(|folder| desk.copy(project_file(folder).as_ref(), folder));
    desk
}

/// Each page's commands run in order, in a checkout of their own. Scripts that build or measure need only exist.
#[test]
#[cfg(unix)]
fn every_command_in_the_manual_runs() {
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_plowline"));
    let path = format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut ran = 0;
    for (page, text) in pages() {
        let (desk, blocks) =
            (checkout(), text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next()));
        for line in blocks.flat_map(str::lines).filter(|line| !line.is_empty()) {
            let first = line.split(' ').next().unwrap();
            if first != "plowline" {
                assert!(
                    first == "cargo" || std::path::Path::new(&project_file(first)).is_file(),
                    "{page}: {line}"
                );
                continue;
            }
            let output = std::process::Command::new("sh")
                .args(["-c", line])
                .env("PATH", &path)
                .current_dir(desk.path(""))
                .output()
                .unwrap();
            assert!(output.status.success(), "{page}: {line}\n{}", String::from_utf8_lossy(&output.stderr));
            ran += 1;
        }
    }
    assert!(ran > 15);
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets
            .filter(|target| !target.is_empty() && !target.starts_with("http") && !target.ends_with(".png"))
        {
            assert!(std::path::Path::new(&page).with_file_name(target).exists(), "{page}: {target}");
        }
    }
}

fn fits(schema: &Value, value: &toml::Value) -> bool {
    if let Some(choices) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        return choices.iter().any(|choice| fits(choice, value));
    }
    let allows = |kind: &str| {
        schema["type"] == kind || schema["type"].as_array().is_some_and(|kinds| kinds.contains(&kind.into()))
    };
    match value {
        _ if schema == true => true,
        toml::Value::Table(table) => table.iter().all(|(key, value)| {
            fits(schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]), value)
        }),
        toml::Value::Array(items) => items.iter().all(|item| fits(&schema["items"], item)),
        toml::Value::String(word) => {
            allows("string")
                && schema["enum"].as_array().is_none_or(|words| words.contains(&word.as_str().into()))
        }
        toml::Value::Boolean(_) => allows("boolean"),
        _ => allows("number") || allows("integer"),
    }
}

#[test]
fn the_schema_takes_every_example_and_no_misspelling() {
    let schema: Value = serde_json::from_str(&Desk::new().run(&["schema"]).ok().stdout).unwrap();
    let examples = std::fs::read_dir(project_file("pipelines")).unwrap().flatten().map(|entry| entry.path());
    for path in examples.chain(
        ["pipeline.toml", "plan/pipeline.toml"]
            .map(|name| project_file(&format!("tests/compat/v1/{name}")).into()),
    ) {
        assert!(
            fits(&schema, &toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap()),
            "{}",
            path.display()
        );
    }
    for wrong in
        ["operation.objectiv = 'time'", "operation.objective = 'speed'", "truck = [{ count = 'many' }]"]
    {
        assert!(!fits(&schema, &toml::from_str(wrong).unwrap()), "{wrong}");
    }
}

#[test]
fn shells_complete_and_every_command_has_an_example() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Desk::new().run(&["completions", shell]).ok().stdout.contains("max-moved"));
    }
    for command in
        ["run", "init", "network", "solve", "study", "check", "replan", "compare", "schema", "completions"]
    {
        assert!(
            Desk::new().run(&[command, "--help"]).ok().stdout.contains(&format!("\n  plowline {command} ")),
            "{command}"
        );
    }
}

#[test]
fn another_programs_proj_database_is_passed_over() {
    let desk = checkout();
    std::fs::create_dir(desk.path("old")).unwrap();
    let stale = "CREATE TABLE metadata (key, value); INSERT INTO metadata VALUES ('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0)";
    rusqlite::Connection::open(desk.path("old/proj.db")).unwrap().execute_batch(stale).unwrap();
    for variable in ["PROJ_DATA", "PROJ_LIB"] {
        let output = desk
            .command(&["network", "pipelines/salt.toml"])
            .env(variable, desk.path("old"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}
