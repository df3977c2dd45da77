//! A driver with nothing but the words and the distances must drive the very route.

use super::junction::{self, is_roundabout, look_alikes, straight_on};
use super::{Cue, of_all, wording};
use crate::network::{ArcId, Network, NodeId};
use crate::testing::{EXAMPLES, example};

/// Whether a heading describes the turn from `from` onto `exit`.
fn describes(heading: &str, network: &Network, from: Option<ArcId>, exit: ArcId) -> bool {
    let street_fits = match network.name_of(exit) {
        _ if is_roundabout(network, exit) => heading.contains("the roundabout"),
        Some(name) => {
            let without_fork = heading.split(" (").next().unwrap();
            without_fork.ends_with(&format!(" {name}")) && !heading.contains(" the unnamed")
        }
        None => heading.contains(" the unnamed") || heading.contains(" the ramp"),
    };
    let turn_fits = match heading.split(' ').next().unwrap() {
        "Stay" => from.and_then(|from| straight_on(network, from)) == Some(exit),
        "Enter" | "Exit" => true,
        _ => heading.starts_with(&format!("{} ", wording::turn_words(junction::turn(network, from, exit)))),
    };
    let fork = look_alikes(network, from, exit).iter().position(|&arc| arc == exit).unwrap();
    let fork_fits =
        !heading.contains("from the left") || heading.contains(&format!("({}", wording::ordinal(fork)));
    street_fits && turn_fits && fork_fits
}

/// Each arc that a driver takes by these cues, with whether it is served.
fn follow(network: &Network, depot: NodeId, cues: &[Cue]) -> Vec<(ArcId, bool)> {
    let mut driven = Vec::new();
    let mut node = depot;
    let mut from = None;
    for Cue { heading, detail, length, .. } in cues {
        if ["Reload at", "Finish at", "Stop at", "Back at"].iter().any(|words| heading.starts_with(words)) {
            from = None;
            continue;
        }
        let exits: Vec<_> =
            network.exits(node).filter(|&exit| describes(heading, network, from, exit)).collect();
        let [mut arc] = exits[..] else { panic!("`{heading}` does not name one road") };
        let mut remaining = *length;
        loop {
            driven.push((arc, !detail.starts_with("drive")));
            remaining = remaining - network.segment_of(arc).length;
            if remaining.0 < 0.5 {
                break;
            }
            arc = straight_on(network, arc).unwrap();
        }
        node = network.arc(arc).to;
        from = Some(arc);
    }
    driven
}

#[test]
fn each_route_is_rebuilt_from_its_cues() {
    let mut text = String::new();
    for name in EXAMPLES {
        let planned = example(name, &[]);
        let network = &planned.built.network;
        let plan = &planned.plan;
        let cues_by_truck = planned.publish("", of_all);
        for (truck, cues) in plan.trucks.iter().zip(&cues_by_truck) {
            let route: Vec<_> = truck.legs.iter().map(|leg| (leg.arc, leg.serves)).collect();
            assert_eq!(follow(network, plan.sites[truck.site].node, cues), route, "{name}: {}", truck.id);
            text.extend(cues.iter().map(|cue| format!("{}, {}\n", cue.heading, cue.detail)));
        }
        assert!(cues_by_truck.concat().len() < plan.legs().count());
    }
    for words in [
        "Left on ",
        "Turn around",
        "the dead end",
        " to exit ",
        "Exit onto",
        "Reload at",
        "wait here for",
        "left lane",
        "full width",
        "Finish at",
    ] {
        assert!(text.contains(words), "{words}");
    }
}
