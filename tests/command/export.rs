//! The exported LP, solved by the minilp crate.

use std::collections::BTreeSet;

use crate::mps;
use crate::support::*;

#[test]
fn the_minilp_crate_agrees_with_the_written_out_lp_on_every_shipped_instance() {
    let scratch = Scratch::new();
    for instance in instances() {
        let theirs = mps::read(&scratch.text(&format!("export {instance}")))
            .solve()
            .unwrap()
            .objective();
        assert_close(
            scratch.rate(&format!("solve {instance} --method lp")),
            theirs,
            1e-6,
        );
    }
}

#[test]
fn both_formats_hold_the_same_coefficients() {
    let scratch = Scratch::new();
    scratch.text("export instances/butterfly.toml --grid 5 -o flow.lp");
    scratch.text("export instances/butterfly.toml --grid 5 -o flow.mps");
    let (lp, mps) = (scratch.read("flow.lp"), scratch.read("flow.mps"));
    let columns = mps
        .lines()
        .skip_while(|line| *line != "COLUMNS")
        .skip(2)
        .take_while(|line| *line != "RHS");
    let from_mps: BTreeSet<_> = columns.map(|line| line.trim().to_owned()).collect();
    let mut from_lp = BTreeSet::new();
    let (mut words, mut row) = (
        lp.split_once("Subject To").unwrap().1.split_whitespace(),
        "",
    );
    while let Some(word) = words.next() {
        if let Some(name) = word.strip_suffix(':') {
            row = name;
        } else if word == "+" || word == "-" {
            let (value, variable) = (words.next().unwrap(), words.next().unwrap());
            from_lp.insert(format!(
                "{variable} {row} {}{value}",
                word.trim_matches('+')
            ));
        }
    }
    assert!(from_lp.len() > 200);
    assert_eq!(from_lp, from_mps);
    assert!(lp.lines().chain(mps.lines()).all(|line| line.len() < 255));
}
