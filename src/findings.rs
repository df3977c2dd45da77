//! What plowline reports without stopping: everything that it dropped, repaired or guessed in a map,
//! and the places where a plan falls short.

use geo::Coord;
use std::collections::BTreeMap;

/// What a finding is about. Reports list the kinds in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    RecordSkipped,
    GeometryRepaired,
    WayClipped,
    ValueNotUnderstood,
    DirectionAssumed,
    ConditionObeyed,
    RestrictionSkipped,
    RestrictionDoubtful,
    Barrier,
    Closed,
    GapClosed,
    NearMiss,
    DuplicateMerged,
    DoubtfulCrossing,
    CrossingJoined,
    Overpass,
    Corrected,
    Island,
    OneWayTrap,
    // The kinds from here on are about a plan, and not the map.
    Unserved,
    RuleBroken,
    ServedTwice,
    WrongWay,
    BannedTurn,
    Overload,
    Jump,
    OffMap,
    CutOff,
}

impl Kind {
    /// The name in data files.
    pub fn name(self) -> &'static str {
        let (name, _) = self.name_and_caption();
        name
    }

    /// What reports print beside a count of these findings.
    pub fn caption(self) -> &'static str {
        let (_, caption) = self.name_and_caption();
        caption
    }

    fn name_and_caption(self) -> (&'static str, &'static str) {
        match self {
            Self::RecordSkipped => ("record_skipped", "records skipped"),
            Self::GeometryRepaired => ("geometry_repaired", "lines repaired"),
            Self::WayClipped => ("way_clipped", "ways clipped by the extract"),
            Self::ValueNotUnderstood => ("value_not_understood", "values not understood"),
            Self::DirectionAssumed => ("direction_assumed", "directions assumed"),
            Self::ConditionObeyed => ("condition_obeyed", "part-time bans obeyed all day"),
            Self::RestrictionSkipped => ("restriction_skipped", "turn restrictions skipped"),
            Self::RestrictionDoubtful => ("restriction_doubtful", "doubtful turn restrictions"),
            Self::Barrier => ("barrier", "barriers"),
            Self::Closed => ("closed", "roads closed to trucks"),
            Self::GapClosed => ("gap_closed", "gaps closed"),
            Self::NearMiss => ("near_miss", "gaps too wide to close"),
            Self::DuplicateMerged => ("duplicate_merged", "duplicates merged"),
            Self::DoubtfulCrossing => ("doubtful_crossing", "doubtful crossings"),
            Self::CrossingJoined => ("crossing_joined", "crossings joined"),
            Self::Overpass => ("overpass", "overpasses kept apart"),
            Self::Corrected => ("corrected", "corrections applied"),
            Self::Island => ("island", "islands"),
            Self::OneWayTrap => ("one_way_trap", "one-way traps"),
            Self::Unserved => ("unserved", "roads left unserved"),
            Self::RuleBroken => ("rule_broken", "places where a rule is broken"),
            Self::ServedTwice => ("served_twice", "roads served too often"),
            Self::WrongWay => ("wrong_way", "roads driven the wrong way"),
            Self::BannedTurn => ("banned_turn", "banned turns taken"),
            Self::Overload => ("overload", "trips that run out"),
            Self::Jump => ("jump", "jumps in a route"),
            Self::OffMap => ("off_map", "stretches off the map's roads"),
            Self::CutOff => ("cut_off", "roads closed or cut off in the storm"),
        }
    }
}

/// One remark about one place or record.
#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: Kind,
    /// The id that the road or record has in its file.
    pub source_id: String,
    pub message: String,
    /// `None` for a record with no shape.
    pub at: Option<Coord>,
}

/// The findings and warnings of a run, in the order in which they arose.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub found: Vec<Finding>,
    /// What concerns a whole file or the pipeline, and so has no place on the map.
    pub warnings: Vec<String>,
}

impl Findings {
    pub fn add(
        &mut self,
        kind: Kind,
        source_id: &str,
        at: impl Into<Option<Coord>>,
        message: impl Into<String>,
    ) {
        self.found.push(Finding {
            kind,
            source_id: source_id.to_owned(),
            message: message.into(),
            at: at.into(),
        });
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }

    /// How many there are of each kind.
    pub fn counts(&self) -> BTreeMap<Kind, usize> {
        let mut counts = BTreeMap::new();
        for finding in &self.found {
            *counts.entry(finding.kind).or_default() += 1;
        }
        counts
    }
}
