//! The verifier must catch each kind of damage.

use crate::network::ArcId;
use crate::pipeline::Planned;
use crate::plan::{Fault, Plan, Violation, verify};
use crate::rules::{Rule, Rules};
use crate::units::{Kilograms, Metres, Seconds, Speed};

fn planned() -> Planned {
    crate::testing::example("salt", &[])
}

fn first_service(plan: &mut Plan) -> &mut crate::plan::Leg {
    plan.trucks[0].legs.iter_mut().find(|leg| leg.serves).unwrap()
}

fn start_a_second_trip_midway(plan: &mut Plan) {
    for leg in &mut plan.trucks[0].legs[5..] {
        leg.trip = 2;
    }
}

#[test]
fn each_kind_of_damage_is_named() {
    type Damage = fn(&mut Planned);
    let damages: [(&str, Damage); 17] = [
        ("jumps", |p| _ = p.plan.trucks[0].legs.remove(3)),
        ("does not start and end", |p| _ = p.plan.trucks[0].legs.pop()),
        ("does not start and end", |p| p.plan.sites[0].open = false),
        ("too fast", |p| first_service(&mut p.plan).start += Seconds(5.0)),
        ("back in time", |p| p.plan.trucks[0].legs[2].end += Seconds(500.0)),
        ("wrong amount", |p| first_service(&mut p.plan).load = Kilograms(0.0)),
        ("capacity", |p| p.rules.trucks[0].capacity = Some(Kilograms(100.0))),
        ("more than there are", |p| p.rules.trucks[0].count = Some(1)),
        ("served twice", |p| p.plan.trucks.push(p.plan.trucks[0].clone())),
        ("banned turn", |p| {
            p.built
                .network
                .base_mut()
                .bans
                .push(p.plan.trucks[0].legs[4..7].iter().map(|leg| leg.arc).collect::<Vec<ArcId>>())
        }),
        ("closed to its type", |p| p.rules.trucks[0].avoids = vec![0]),
        ("class that it may not", |p| p.rules.trucks[0].barred = vec![2]),
        ("too fast", |p| p.rules.unplowed_speed = Some(Speed(0.5))),
        ("turns too fast", |p| p.rules.turns.cul_de_sac = Seconds(30.0)),
        ("`max_trips`", |p| start_a_second_trip_midway(&mut p.plan)),
        ("reloads away", |p| start_a_second_trip_midway(&mut p.plan)),
        ("off limits", |p| {
            p.built.network.set_status(p.plan.trucks[0].legs[1].arc, crate::network::Status::Closed)
        }),
    ];
    for (expected, damage) in damages {
        let mut planned = planned();
        assert!(verify(&planned.built.network, &planned.rules, &planned.plan).is_empty());
        damage(&mut planned);
        let found = verify(&planned.built.network, &planned.rules, &planned.plan);
        assert!(
            found.iter().any(
                |violation| matches!(&violation.fault, Fault::Illegal(_, text) if text.contains(expected))
            ),
            "{expected}: {found:?}"
        );
    }
}

#[test]
fn each_rule_that_a_plan_was_not_made_for_is_found_broken() {
    type Tightening = fn(&mut Rules);
    const MINUTE: Option<Seconds> = Some(Seconds(60.0));
    let tightenings: [(Rule, Tightening); 9] = [
        (Rule::Deadline, |rules| rules.classes[2].deadline = MINUTE),
        (Rule::Cycle, |rules| rules.classes[2].cycle = MINUTE),
        (Rule::Shift, |rules| rules.shift = MINUTE),
        (Rule::TripDuration, |rules| rules.max_route_time = MINUTE),
        (Rule::TripDistance, |rules| rules.max_route_length = Some(Metres(500.0))),
        (Rule::Balance, |rules| rules.balance = Some(Seconds(1.0))),
        (Rule::ClassOrder, |rules| rules.classes[2].after = vec![0, 1]),
        (Rule::OneClass, |rules| rules.one_class_per_route = true),
        (Rule::ServeFirst, |rules| rules.serve_first = true),
    ];
    let mut planned = planned();
    // One truck drives the end of its trip once more beforehand.
    let legs = &mut planned.plan.trucks[0].legs;
    let served = *legs.iter().rfind(|leg| leg.serves).unwrap();
    legs.insert(0, crate::plan::Leg { serves: false, ..served });
    for (expected, tighten) in tightenings {
        let is_found = |rules: &Rules| {
            let found = verify(&planned.built.network, rules, &planned.plan);
            found.iter().any(
                |violation| matches!(violation.fault, Fault::Broken(breach) if breach.rule() == expected),
            )
        };
        let mut rules = planned.rules.clone();
        assert!(!is_found(&rules), "{expected:?}");
        tighten(&mut rules);
        assert!(is_found(&rules), "{expected:?}");
    }
}

#[test]
fn a_missed_pass_is_a_shortfall() {
    let mut planned = planned();
    let leg = first_service(&mut planned.plan);
    let arc = leg.arc;
    leg.serves = false;
    let found = verify(&planned.built.network, &planned.rules, &planned.plan);
    assert!(
        matches!(found[..], [Violation { fault: Fault::Unserved { required, passes: 1 }, .. }] if required.arcs().any(|own| own == arc)),
        "{found:?}"
    );
}
