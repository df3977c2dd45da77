//! A driver with nothing but the words and the distances must drive the very route.

use super::junction::{self, is_roundabout, look_alikes, straight_on};
use super::{Cue, of_all, wording};
use crate::network::{ArcId, Network, NodeId};
use crate::testing::{EXAMPLES, example};

fn follow(network: &Network, depot: NodeId, cues: &[Cue]) -> Vec<(ArcId, bool)> {
    let (mut driven, mut at, mut last) = (Vec::new(), depot, None);
    for Cue { heading, detail, length, .. } in cues {
        if ["Reload at", "Finish at", "Stop at", "Back at"].iter().any(|words| heading.starts_with(words)) {
            last = None;
            continue;
        }
        let fits = |&exit: &ArcId| {
            let is_named = match network.name_of(exit) {
                _ if is_roundabout(network, exit) => heading.contains("the roundabout"),
                Some(name) => {
                    heading.split(" (").next().unwrap().ends_with(&format!(" {name}"))
                        && !heading.contains(" the unnamed")
                }
                None => heading.contains(" the unnamed") || heading.contains(" the ramp"),
            };
            let is_the_way = match heading.split(' ').next().unwrap() {
                "Stay" => last.and_then(|last| straight_on(network, last)) == Some(exit),
                "Enter" | "Exit" => true,
                _ => {
                    heading.starts_with(&format!("{} ", wording::turning(junction::turn(network, last, exit))))
                }
            };
            let place = look_alikes(network, last, exit).iter().position(|&arc| arc == exit).unwrap();
            is_named
                && is_the_way
                && (!heading.contains("from the left")
                    || heading.contains(&format!("({}", wording::ordinal(place))))
        };
        let [mut arc] = network.exits(at).filter(fits).collect::<Vec<_>>()[..] else {
            panic!("`{heading}` does not name one road")
        };
        let mut left = *length;
        loop {
            driven.push((arc, !detail.starts_with("drive")));
            left = left - network.segment_of(arc).length;
            if left.0 < 0.5 {
                break;
            }
            arc = straight_on(network, arc).unwrap();
        }
        (at, last) = (network.arc(arc).to, Some(arc));
    }
    driven
}

#[test]
fn each_route_is_rebuilt_from_its_cues() {
    let mut text = String::new();
    for name in EXAMPLES {
        let planned = example(name, &[]);
        let (network, plan) = (&planned.built.network, &planned.plan);
        let all = planned.publish("", of_all);
        for (truck, cues) in plan.trucks.iter().zip(&all) {
            let route: Vec<_> = truck.legs.iter().map(|leg| (leg.arc, leg.serves)).collect();
            assert_eq!(follow(network, plan.sites[truck.site].node, cues), route, "{name}: {}", truck.id);
            text.extend(cues.iter().map(|cue| format!("{}, {}\n", cue.heading, cue.detail)));
        }
        assert!(all.concat().len() < plan.legs().count());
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
