//! No command shows a rate without the nodes that it leaves out, or the rates that it ranges over.

use serde_json::json;

use crate::support::*;

/// The link to `c` is under every threshold of the radio, and so carries nothing. `b` cannot send.
fn dead_link() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "mesh.csv",
        "from,to,snr_db\ng,a,30\na,g,30\ng,b,30\nb,c,0.5\n",
    );
    scratch.text("convert mesh.csv --radio wifi-g --fading none -o mesh.json");
    scratch
}

#[test]
fn a_node_whose_links_carry_nothing_is_cut_off_and_costs_the_others_nothing() {
    let scratch = dead_link();
    let alone = scratch.rate("solve mesh.json --source g --sink a");
    for (traffic, share, cut_off) in [
        ("--gateway g --download", 0.5, json!(["c"])),
        ("--gateway g --download --fair", 0.5, json!(["c"])),
        ("--gateway g --upload", 1.0, json!(["b", "c"])),
        ("--gateway g --download --upload", 0.5, json!(["b", "c"])),
        ("--source g --all-sinks", 1.0, json!(["c"])),
        ("--all-sources --sink g", 1.0, json!(["b", "c"])),
        ("--source g --sink a", 1.0, json!([])),
    ] {
        for brief in ["", "--brief"] {
            let solution = scratch.json(&format!("solve mesh.json {traffic} {brief}"));
            assert_close(number(&solution["rate"]), share * alone, 1e-5);
            assert_eq!(solution["cut_off"], cut_off, "{traffic}");
        }
    }
    let refused = scratch.run("solve mesh.json --gateway c --upload").stderr;
    assert!(refused.contains("the links carry nothing"), "{refused}");
}

#[test]
fn every_command_names_the_nodes_that_are_cut_off() {
    let scratch = Scratch::new();
    scratch.write("mesh.csv", "from,to,snr_db\ng,a,10\nfar,g,10\n");
    let question = "mesh.csv --source g --all-sinks";
    scratch.write("solution.json", scratch.json(&format!("solve {question}")));
    for command in [
        format!("solve {question} --report page.html --csv rates.csv"),
        format!("bound {question}"),
        format!("distributed {question}"),
        format!("simulate {question} --packets 16"),
        format!("verify {question} solution.json"),
        // The solution's own sinks are taken, and with them those that it left out.
        "verify mesh.csv solution.json".to_owned(),
    ] {
        let text = scratch.text(&command);
        let first = text.trim_start_matches("valid\n").lines().next().unwrap();
        assert!(first.ends_with("with 1 of 3 nodes cut off: far"), "{text}");
        assert_eq!(
            scratch.json(&command)["cut_off"],
            json!(["far"]),
            "{command}"
        );
    }
    let page = scratch.read("page.html");
    assert!(between(&page, "<h1>", "</h1>").all(|title| title.ends_with("1 of 3 nodes cut off")));
    assert!(scratch.read("rates.csv").contains("\ndemand,far,,,0.0,"));
    let batch = scratch.text(&format!("solve mesh.csv {question}"));
    assert_eq!(batch.matches("\t1 of 3 nodes cut off: far\n").count(), 2);
    let sweep = scratch.json(&format!("sweep {question} --power-db 0"));
    assert_eq!(sweep["points"][0]["cut_off"], json!(["far"]));
    let checks = scratch.json(&format!("crosscheck {question}"));
    assert_eq!(checks["instances"][0]["cut_off"], json!(["far"]));
}

#[test]
fn a_placement_says_who_is_cut_off_before_and_after() {
    let scratch = Scratch::new();
    scratch.write("mesh.csv", "from,to,p\ng,a,1\nx,y,1\nu,v,1\n");
    let place = "place mesh.csv --gateway g --download --candidate x";
    assert_eq!(scratch.json(place)["cut_off"], json!(["u", "v"]));
    let text = scratch.text(place);
    assert!(
        text.contains("with 4 of 6 nodes cut off: x, y, u, v\n"),
        "{text}"
    );
    assert!(
        text.contains("still  2 of 6 nodes cut off: u, v\n"),
        "{text}"
    );
}

#[test]
fn a_stored_solution_without_the_list_is_shown_with_the_networks() {
    let scratch = dead_link();
    let question = "mesh.json --gateway g --download";
    let mut solution = scratch.json(&format!("solve {question}"));
    solution["cut_off"] = json!([]);
    scratch.write("hiding.json", &solution);
    assert_eq!(
        scratch.run(&format!("verify {question} hiding.json")).code,
        1
    );
    solution.as_object_mut().unwrap().remove("cut_off");
    scratch.write("stored.json", &solution);
    let verdict = scratch.json(&format!("verify {question} stored.json"));
    assert_eq!(verdict["cut_off"], json!(["c"]));
}

#[test]
fn a_sweep_is_one_table_while_nodes_come_into_range() {
    let scratch = Scratch::new();
    scratch.write("mesh.csv", "from,to,snr_db\ng,a,10\ng,b,-10\n");
    scratch.text(
        "sweep mesh.csv --gateway g --download --min-snr 0 --power-db 0:20:20 --csv rates.csv",
    );
    let table = scratch.read("rates.csv");
    let left_out = table.lines().map(|row| row.split(',').nth(4).unwrap());
    assert_eq!(Vec::from_iter(left_out), ["left_out", "1", "0"]);
}

#[test]
fn a_study_over_a_grid_names_it() {
    let scratch = Scratch::new();
    let sweep = "sweep instances/diamond.toml --power-db 0:2:2 --method cutset";
    let text = scratch.text(&format!("{sweep} --csv rates.csv --svg rates.svg"));
    let region = scratch.text("region instances/two-sources.toml --method lp");
    for shown in [
        text,
        scratch.read("rates.csv"),
        scratch.read("rates.svg"),
        region,
    ] {
        assert!(shown.contains("64 rates per node"), "{shown}");
    }
    assert_eq!(
        scratch.json(sweep)["points"][1]["allowed"],
        json!({"grid": 64})
    );
}

#[test]
fn a_method_that_was_skipped_does_not_agree() {
    let result = Scratch::new().json("crosscheck instances/shared-channel.toml");
    let checks = list(&result["instances"][0]["checks"]);
    assert!(checks.iter().any(|check| check["skipped"] == true));
    for check in checks {
        let has_result = !check["upper"].is_null();
        assert_eq!(check["skipped"], !has_result);
        assert_eq!(check["agrees"], json!(has_result.then_some(true)));
    }
    assert_eq!(result["agree"], true);
}
