//! The verifier must catch each kind of damage.

use super::{Plan, Violation, verify};
use crate::network::ArcId;
use crate::pipeline::{self, Limits, Planned, Request, Watcher};
use crate::units::{Kilograms, Seconds};

fn planned() -> Planned {
    let limits = Limits { iterations: Some(50), ..Limits::default() };
    let request = Request { inputs: vec!["pipelines/salt.toml".into()], limits, ..Request::default() };
    pipeline::run(
        &request,
        tempfile::tempdir().unwrap().path(),
        &Watcher { on_stage: &|_| {}, stop: &Default::default() },
    )
    .unwrap()
}

fn first_service(plan: &mut Plan) -> &mut super::Leg {
    plan.trucks[0].legs.iter_mut().find(|leg| leg.serves).unwrap()
}

#[test]
fn each_kind_of_damage_is_named() {
    type Damage = fn(&mut Planned);
    let damages: [(&str, Damage); 11] = [
        ("jumps", |p| _ = p.plan.trucks[0].legs.remove(3)),
        ("does not start and end", |p| _ = p.plan.trucks[0].legs.pop()),
        ("does not start and end", |p| p.plan.sites[0].open = false),
        ("too fast", |p| first_service(&mut p.plan).start += Seconds(5.0)),
        ("back in time", |p| p.plan.trucks[0].legs[2].end += Seconds(500.0)),
        ("wrong amount", |p| first_service(&mut p.plan).load = Kilograms(0.0)),
        ("capacity", |p| p.rules.trucks[0].capacity = Some(Kilograms(100.0))),
        ("more than there are", |p| p.rules.trucks[0].count = Some(1)),
        ("served 2 times", |p| p.plan.trucks.push(p.plan.trucks[0].clone())),
        ("banned turn", |p| {
            p.surveyed
                .network
                .bans
                .push(p.plan.trucks[0].legs[4..7].iter().map(|leg| leg.arc).collect::<Vec<ArcId>>())
        }),
        ("off limits", |p| {
            p.surveyed.network.arcs[p.plan.trucks[0].legs[1].arc.index()].status =
                crate::network::Status::Closed
        }),
    ];
    for (expected, damage) in damages {
        let mut planned = planned();
        assert!(verify(&planned.surveyed.network, &planned.rules, &planned.plan).is_empty());
        damage(&mut planned);
        let found = verify(&planned.surveyed.network, &planned.rules, &planned.plan);
        assert!(
            found
                .iter()
                .any(|violation| matches!(violation, Violation::Illegal(text) if text.contains(expected))),
            "{expected}: {found:?}"
        );
    }
}

#[test]
fn a_missed_pass_is_a_shortfall() {
    let mut planned = planned();
    let leg = first_service(&mut planned.plan);
    let arc = leg.arc;
    leg.serves = false;
    let found = verify(&planned.surveyed.network, &planned.rules, &planned.plan);
    assert!(
        matches!(found[..], [Violation::Unserved { duty, passes: 1 }] if duty.arcs().any(|own| own == arc)),
        "{found:?}"
    );
}
