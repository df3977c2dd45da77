//! The keys whose value is one of a few names, and that a later stage acts on.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    AugmentMerge,
    PostmanSplit,
    GraspAnnealing,
    ClassByClass,
    ClusterFirst,
    Alns,
    Exact,
}

impl Method {
    pub const ALL: [Self; 7] = [
        Self::AugmentMerge,
        Self::PostmanSplit,
        Self::GraspAnnealing,
        Self::ClassByClass,
        Self::ClusterFirst,
        Self::Alns,
        Self::Exact,
    ];

    /// As a pipeline file and the command line spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::AugmentMerge => "augment-merge",
            Self::PostmanSplit => "postman-split",
            Self::GraspAnnealing => "grasp-annealing",
            Self::ClassByClass => "class-by-class",
            Self::ClusterFirst => "cluster-first",
            Self::Alns => "alns",
            Self::Exact => "exact",
        }
    }
}

/// A kind of file that can be exported. GeoJSON, the summary and the schedule are always written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Geojson,
    #[serde(alias = "shp")]
    Shapefile,
    #[serde(alias = "geopackage")]
    Gpkg,
    Gpx,
    #[serde(alias = "csv")]
    Cues,
    Pdf,
    Svg,
    #[serde(alias = "html")]
    Report,
}

impl Format {
    pub const ALL: [Self; 8] = [
        Self::Geojson,
        Self::Shapefile,
        Self::Gpkg,
        Self::Gpx,
        Self::Cues,
        Self::Pdf,
        Self::Svg,
        Self::Report,
    ];
}

/// The size of the printed sheets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Paper {
    Letter,
    A4,
    Tabloid,
    A3,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The schema is derived from the enum, so it cannot miss a variant.
    fn variant_count<T: schemars::JsonSchema>() -> usize {
        schemars::schema_for!(T).as_value()["enum"].as_array().unwrap().len()
    }

    #[test]
    fn the_lists_of_all_formats_and_methods_are_complete() {
        assert_eq!(Format::ALL.len(), variant_count::<Format>());
        assert_eq!(Method::ALL.len(), variant_count::<Method>());
    }
}
