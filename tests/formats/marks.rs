//! Gateway marks that are not plainly yes or no.

use crate::sites::budget;
use crate::support::*;

/// Sites with the ids 1, 2, .. and these marks.
fn marked(marks: &[&str]) -> String {
    let row = |(id, mark)| format!("{id},{},0,{mark}\n", 50 * id);
    "id,x,y,gateway\n".to_owned() + &(1..).zip(marks).map(row).collect::<String>()
}

#[test]
fn plain_marks_are_read_even_where_they_are_ids_too() {
    for (marks, gateways) in [
        (&["yes", "no", "", "X"][..], &["1", "4"][..]),
        (&["", "", "1", ""], &["3"]),
        (&["1", "0", "1"], &["1", "3"]),
        (&["0", "1", "1", "1", "0"], &["2", "3", "4"]),
    ] {
        let network = read(marked(marks), &budget().gateways(true).download(true)).network;
        assert_eq!(Vec::from_iter(network.gateways()), gateways);
    }
}

#[test]
fn doubtful_marks_are_refused_only_if_they_are_asked_for() {
    for (marks, cause) in [
        (&["yes", "", "ja"][..], r#""ja" of the node "3""#),
        (&["", "1", "1", "2"], "a node's id"),
        (&["", "1", "1", "1"], "the id of the gateway that they use"),
    ] {
        let file = marked(marks);
        assert_refused(
            &file,
            &budget().gateways(true).download(true),
            &[cause, "--gateway ID"],
        );
        let reading = read(&file, &budget().gateway("1").download(true));
        assert_mentions(&reading.notes.concat(), &[cause]);
        assert!(!json_text(&reading.network).contains(r#""gateway": true"#));
    }
}

#[test]
fn beside_is_gateway_a_gateway_is_the_one_in_use() {
    let file = "id,x,y,is_gateway,gateway\n1,0,0,true,\n2,50,0,,1\n3,99,0,,2";
    let network = read(file, &budget().gateways(true).download(true)).network;
    assert_eq!(Vec::from_iter(network.gateways()), ["1"]);
}
