//! `plowline solve` on the three dialects of benchmark file, with instances small enough to solve by hand.

use crate::common::{Outcome, Workspace};
use serde_json::json;

/// A triangle with a loop at node 3, in the dialect with Spanish keywords, indented lines and CRLF.
const SPANISH: &str = concat!(
    " NOMBRE : kite\r\n",
    " ARISTAS_REQ : 3\r\n",
    " CAPACIDAD : 5\r\n",
    " LISTA_ARISTAS_REQ :\r\n",
    " ( 1, 2)  coste 4 demanda 3\r\n",
    " ( 2, 3)  coste 5 demanda 2\r\n",
    " ( 3, 3)  coste 1 demanda 3\r\n",
    " LISTA_ARISTAS_NOREQ :\r\n",
    " ( 1, 3)  coste 2\r\n",
    " DEPOSITO :   1",
);

fn solve(instance: &str) -> Outcome {
    Workspace::with_file("instance.dat", instance).run(&["solve", "instance.dat", "--iterations", "200"])
}

#[test]
fn an_undirected_file_with_a_loop() {
    // Round the triangle for 11, and out to the loop and back for 5.
    let solution = solve(SPANISH).success().stdout_json();
    assert_eq!(solution["cost"], 16);
    assert_eq!(solution["lower_bound"], 16);
    assert_eq!(solution["optimal"], true);
}

#[test]
fn a_file_with_parallel_edges_and_nodes_from_zero() {
    let instance = "\
        NODES : 2\n\
        CAPACITY : 9\n\
        ----\n\
        EDGE_REQ_LIST :\n\
        ( 0, 1) cost 7 demand 1\n\
        EDGE_NOREQ_LIST :\n\
        ( 0, 1) cost 2\n\
        ( 1, 0) cost 3\n\
        DEPOT : 0\n";
    // Out along the required edge, and back along the cheapest.
    assert_eq!(solve(instance).success().stdout_json()["cost"], 7 + 2);
}

#[test]
fn a_mixed_file_pays_for_service_and_for_each_route() {
    let instance = "\
        CAPACITY : 9\n\
        DUMPING_COST : 100\n\
        LIST_REQ_EDGES :\n\
        ( 1, 2) serv_cost 20 trav_cost 2 demand 4\n\
        LIST_REQ_ARCS :\n\
        ( 1, 2) serv_cost 30 trav_cost 3 demand 4\n\
        DEPOT : 1";
    let solution = solve(instance).success().stdout_json();
    assert_eq!(solution["cost"], 30 + 20 + 100);
    assert_eq!(solution["optimal"], true);
    let out_along_the_arc = json!({ "link": 1, "from": 1, "to": 2, "serve": true });
    let back_along_the_edge = json!({ "link": 0, "from": 2, "to": 1, "serve": true });
    assert_eq!(solution["routes"], json!([[out_along_the_arc, back_along_the_edge]]));
}

#[test]
fn a_file_that_cannot_be_solved_says_where() {
    let solve_edited = |old: &str, new: &str| solve(&SPANISH.replace(old, new));
    solve_edited("demanda 2", "demanda 6").assert_refused(&["instance.dat:6", "fits no truck"]);
    solve_edited("( 3, 3)", "( 8, 9)").assert_refused(&["instance.dat:7", "no route from depot 1"]);
    solve_edited("coste 5", "coste five").assert_refused(&["instance.dat:6", "cannot read"]);
    solve_edited("REQ : 3", "REQ : 4").assert_refused(&["promises 4", "3 are listed"]);
    solve(&SPANISH[..60]).assert_refused(&["DEPOT"]);
}
