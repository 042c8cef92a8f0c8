//! The help and the documents against the product.

use std::fs;

use crate::support::*;

fn subcommands(help: &str) -> Vec<String> {
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_help_has_an_example_whose_flags_it_lists() {
    let scratch = Scratch::new();
    let (mut open, mut seen) = (vec![String::new()], 0);
    while let Some(command) = open.pop() {
        let help = scratch.text(&format!("{command} --help"));
        open.extend(
            subcommands(&help)
                .iter()
                .map(|name| format!("{command} {name}")),
        );
        let (flags, examples) = help
            .split_once("\nExample")
            .unwrap_or_else(|| panic!("{command} has no example"));
        let own = examples
            .split(['\n', '|'])
            .map(str::trim)
            .filter(|example| example.starts_with(&format!("fadecap{command} ")))
            .collect::<Vec<_>>();
        assert!(!own.is_empty(), "{command}");
        if subcommands(&help).is_empty() {
            assert!(
                own.iter()
                    .flat_map(|example| example.split(' '))
                    .all(|word| !word.starts_with("--") || flags.contains(word)),
                "{command}"
            );
        }
        seen += 1;
    }
    assert!(seen > 15);
    assert!(scratch.text("completions fish").contains("-l time-limit"));
}

/// A console block holds commands after `$ `, each followed by what it prints. A command may also
/// be `echo 'LINE' >> FILE`.
#[test]
fn the_output_shown_in_the_documents_is_real() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("examples")).unwrap();
    for entry in fs::read_dir(project("examples")).unwrap() {
        let example = format!("examples/{}", entry.unwrap().file_name().display());
        fs::copy(project(&example), scratch.path(&example)).unwrap();
    }
    let documents = fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([project("README.md")]);
    let mut checked = 0;
    for path in documents.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
    {
        let text = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        for block in text
            .split("```console\n")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
        {
            for (command, shown) in block
                .split("$ ")
                .skip(1)
                .filter_map(|run| run.split_once('\n'))
            {
                if let Some(rest) = command.strip_prefix("echo '") {
                    let (line, file) = rest.split_once("' >> ").unwrap();
                    scratch.write(file, format!("{}{line}\n", scratch.read(file)));
                    continue;
                }
                let arguments = command
                    .trim_start_matches("fadecap ")
                    .trim_start_matches("cargo run --release -- ");
                // The last digits of a gap depend on the platform's mathematics library.
                let steady = |text: &str| {
                    text.lines()
                        .map(|line| line.split("(gap").next().unwrap_or(line).to_owned())
                        .collect::<Vec<_>>()
                };
                assert_eq!(
                    steady(&scratch.text(arguments)),
                    steady(shown),
                    "{}: {command}",
                    path.display()
                );
                checked += 1;
            }
        }
    }
    assert!(checked >= 3);
}

#[test]
fn the_tests_that_the_theory_page_names_exist() {
    let mut sources = String::new();
    let mut open = vec![project("src"), project("tests")];
    while let Some(path) = open.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => open.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => sources += &fs::read_to_string(&path).unwrap_or_default(),
        }
    }
    let page = fs::read_to_string(project("docs/theory.md")).unwrap();
    let names: Vec<_> = page
        .split('`')
        .skip(1)
        .step_by(2)
        .filter(|code| code.matches('_').count() >= 3 && !code.contains([' ', ':']))
        .collect();
    assert!(names.len() > 20);
    names
        .iter()
        .for_each(|name| assert!(sources.contains(&format!("fn {name}(")), "{name}"));
}
