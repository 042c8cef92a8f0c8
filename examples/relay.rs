//! Builds a relay network, finds its optimum, checks the proof and prints the plan.

use fadecap::{Decibels, Network, Settings, Solution, priorities, solve, verify};

fn optimum() -> Result<(Network, Solution), Box<dyn std::error::Error>> {
    let network = Network::builder()
        .link("s", "relay", Decibels(30.0))
        .link("s", "d", Decibels(5.0))
        .link("relay", "d", Decibels(12.0))
        .source("s")
        .sink("d")
        .build()?;
    let solution = solve(&network, &Settings::new())?;
    verify(&network, &solution)?;
    Ok((network, solution))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (network, solution) = optimum()?;
    println!(
        "{:.6} {} ({})",
        solution.rate, solution.unit, solution.status
    );
    for forwarding in priorities(&network, &solution)? {
        // Lists come in order of falling share.
        if let Some(list) = forwarding.lists.first() {
            let (node, rate, percent) = (&forwarding.node, forwarding.rate, 100.0 * list.share);
            println!(
                "{node} sends at {rate:.3} for {percent:.0}% of the time, to {}",
                list.order.join(" or else ")
            );
        }
    }
    Ok(())
}

#[test]
fn the_source_shares_its_time_between_two_rates() -> Result<(), Box<dyn std::error::Error>> {
    let (_, solution) = optimum()?;
    assert!((solution.rate - 1.301_417_6).abs() < 2e-6);
    assert_eq!(
        solution
            .schedule
            .iter()
            .filter(|entry| entry.node == "s")
            .count(),
        2
    );
    main()
}
