//! The three dialects of benchmark file, on instances small enough to solve in the head.

use crate::support::{Desk, Ran};
use serde_json::{Value, json};

fn solve(text: &str) -> Ran {
    Desk::with("instance.dat", text).run(&["solve", "instance.dat", "--iterations", "200"])
}

fn answer(text: &str) -> Value {
    serde_json::from_str(&solve(text).ok().stdout).unwrap()
}

const SPANISH: &str = " NOMBRE : kite\r\n ARISTAS_REQ : 3\r\n CAPACIDAD : 5\r\n LISTA_ARISTAS_REQ :\r\n ( 1, 2)  coste 4 demanda 3\r\n \
    ( 2, 3)  coste 5 demanda 2\r\n ( 3, 3)  coste 1 demanda 3\r\n LISTA_ARISTAS_NOREQ :\r\n ( 1, 3)  coste 2\r\n DEPOSITO :   1";

#[test]
fn an_undirected_file_with_a_loop() {
    // Round the triangle for 11, and out to the loop and back for 5.
    let answer = answer(SPANISH);
    assert_eq!(
        (&answer["cost"], &answer["lower_bound"], &answer["optimal"]),
        (&json!(16), &json!(16), &json!(true))
    );
}

#[test]
fn a_file_with_parallel_edges_and_nodes_from_zero() {
    let answer = answer(
        "NODES : 2\nCAPACITY : 9\n----\nEDGE_REQ_LIST :\n( 0, 1) cost 7 demand 1\nEDGE_NOREQ_LIST :\n( 0, 1) cost 2\n( 1, 0) cost 3\nDEPOT : 0\n",
    );
    assert_eq!(answer["cost"], 9);
}

#[test]
fn a_mixed_file_pays_for_service_and_for_each_route() {
    let text = "CAPACITY : 9\nDUMPING_COST : 100\nLIST_REQ_EDGES :\n( 1, 2) serv_cost 20 trav_cost 2 demand 4\n\
        LIST_REQ_ARCS :\n( 1, 2) serv_cost 30 trav_cost 3 demand 4\nDEPOT : 1";
    let answer = answer(text);
    let steps = json!([[{ "link": 1, "from": 1, "to": 2, "serve": true }, { "link": 0, "from": 2, "to": 1, "serve": true }]]);
    assert_eq!((&answer["cost"], &answer["optimal"], &answer["routes"]), (&json!(150), &json!(true), &steps));
}

#[test]
fn a_file_that_cannot_be_solved_says_where() {
    solve(&SPANISH.replace("demanda 2", "demanda 6")).refused(&["instance.dat:6", "fits no truck"]);
    solve(&SPANISH.replace("( 3, 3)", "( 8, 9)")).refused(&["instance.dat:7", "no route from depot 1"]);
    solve(&SPANISH.replace("coste 5", "coste five")).refused(&["instance.dat:6", "cannot read"]);
    solve(&SPANISH.replace("REQ : 3", "REQ : 4")).refused(&["promises 4", "3 are listed"]);
    solve(&SPANISH[..60]).refused(&["DEPOT"]);
}
