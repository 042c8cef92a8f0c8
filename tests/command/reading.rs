//! The flags that say how to read a network.

use crate::support::*;

#[test]
fn methods_that_take_no_cables_read_olsrds_ethernet_as_a_perfect_link() {
    let scratch = Scratch::new();
    scratch.write("etx.csv", "from,to,etx\na,b,0.1\nb,c,4");
    scratch.write("snr.csv", "from,to,snr,type\na,b,30,ethernet\nb,c,10,wifi");
    let run = |arguments: &str| {
        let output = scratch
            .command(&format!("{arguments} --source a --sink c"))
            .output()
            .unwrap();
        let notes = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{arguments}: {notes}");
        notes.contains("--cables-as-radio")
    };
    for arguments in [
        "distributed etx.csv",
        "solve etx.csv --method cutset",
        "bound snr.csv",
        "solve snr.csv --layers 2",
        "solve snr.csv --fading rayleigh:0.5",
    ] {
        assert!(run(arguments), "{arguments}");
    }
    assert!(!run("solve etx.csv"));
}

#[test]
fn the_short_help_leaves_the_rare_flags_to_the_long() {
    let help = |flag: &str| {
        let output = Scratch::new()
            .command(&format!("convert {flag}"))
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let (short, long) = (help("-h"), help("--help"));
    assert!(short.contains("--download") && !short.contains("--encoding"));
    assert!(long.contains("--download") && long.contains("--encoding"));
}
