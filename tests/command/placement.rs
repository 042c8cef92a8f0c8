//! `place`, and the log of rounds.

use crate::support::*;

const VILLAGE: &str = "instances/shared-channel.toml --gateway gateway --download";

#[test]
fn place_reports_the_rates_that_solve_finds_with_its_choices() {
    let scratch = Scratch::new();
    let placed = scratch.json(&format!(
        "place {VILLAGE} --fair --count 2 --report page.html --csv all.csv"
    ));
    let chosen: Vec<_> = list(&placed["chosen"])
        .iter()
        .map(|id| id.as_str().unwrap())
        .collect();
    let with = |further: &[&str]| {
        let flags: String = further
            .iter()
            .map(|id| format!(" --gateway {id}"))
            .collect();
        scratch.rate(&format!("solve {VILLAGE} --fair{flags}"))
    };
    assert_close(number(&placed["before"]), with(&[]), 2e-6);
    assert_close(
        number(&placed["candidates"][0]["rate"]),
        with(&chosen[..1]),
        2e-6,
    );
    assert_close(number(&placed["rate"]), with(&chosen), 2e-6);
    let table = scratch.read("all.csv");
    assert!(table.starts_with(&format!(
        "node,rate,upper,newly_served,demand_connected\n{},",
        chosen[0]
    )));
    assert_eq!(table.lines().count(), 1 + 8);
    assert!(
        scratch
            .read("page.html")
            .contains(&format!("2: {}", chosen[1]))
    );
}

#[test]
fn place_says_when_it_was_stopped_or_has_no_gateway_to_join() {
    let scratch = Scratch::new();
    let stopped = scratch.run(&format!("place {VILLAGE} --time-limit 0"));
    assert_eq!(stopped.code, 1);
    assert!(
        stopped.stdout.contains("before any candidate was tried"),
        "{}",
        stopped.stdout
    );
    let refused = scratch.run("place instances/relay.toml");
    assert_eq!(refused.code, 2);
    assert!(refused.stderr.contains("--gateway"));
}

#[test]
fn verbose_logs_bounds_that_close_and_the_size_of_each_lp() {
    let scratch = Scratch::new();
    for network in ["instances/mesh.toml", VILLAGE] {
        let ran = scratch.run(&format!("solve {network} --verbose"));
        assert_eq!(ran.stdout, scratch.text(&format!("solve {network}")));
        let last = ran
            .stderr
            .lines()
            .rfind(|line| line.starts_with("round"))
            .unwrap();
        let field = |name: &str| -> f64 {
            let mut words = last.split_whitespace().skip_while(|word| *word != name);
            words.nth(1).unwrap().parse().unwrap()
        };
        assert_close(field("rate"), field("upper"), 1e-5);
        assert!(field("rows") > 0.0 && field("columns") > 0.0, "{last}");
    }
}
