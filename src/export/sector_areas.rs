//! Draws sectors. Each served road belongs to the truck that makes most of its passes, and
//! each place to the nearest such road: Voronoi cells of points along the roads, merged by owner.

use crate::geometry::{self, EdgeIndex, Flat, Plane};
use crate::network::Network;
use crate::plan::Plan;
use crate::units::Metres;
use geo::{Area, BoundingRect, Contains, Coord, LineString, MultiPolygon, Point, Polygon};
use rustc_hash::FxHashSet;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};
use std::collections::BTreeMap;

/// Points along the roads are this far apart, or further on a network that would need more than this many.
const SPACING: Metres = Metres(30.0);
const MOST_POINTS: f64 = 200_000.0;
/// Areas reach about this many mean segment lengths beyond the roads, within these bounds in metres.
const MARGIN: (f64, f64, f64) = (1.5, 100.0, 1500.0);

struct Seed {
    at: Flat,
    truck: Option<usize>,
    site: Option<usize>,
}

impl HasPosition for Seed {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at.into()
    }
}

pub struct Sectors {
    pub by_truck: Vec<MultiPolygon>,
    /// By site. That of a closed one is empty.
    pub by_depot: Vec<MultiPolygon>,
}

impl Sectors {
    pub fn new(network: &Network, plan: &Plan) -> Self {
        let cells = Territories::new(network, plan);
        Self {
            by_truck: cells.merged(cells.trucks, |seed| seed.truck),
            by_depot: cells.merged(cells.sites, |seed| seed.site),
        }
    }
}

struct Territories {
    plane: Plane,
    cells: DelaunayTriangulation<Seed>,
    trucks: usize,
    sites: usize,
}

impl Territories {
    fn new(network: &Network, plan: &Plan) -> Self {
        let owners = owners(network, plan);
        let roads = EdgeIndex::new(
            owners.keys().map(|&segment| (segment, network.segments[segment].points.as_slice())),
        );
        let total: Metres = owners.keys().map(|&segment| network.segments[segment].length).sum();
        let (plane, spacing) = (roads.plane, SPACING.0.max(total.0 / MOST_POINTS));
        let mut seeds = Vec::new();
        for (&segment, &truck) in &owners {
            let line: LineString =
                network.segments[segment].points.iter().map(|&point| plane.flatten(point)).collect();
            seeds.extend(along(&line, spacing).map(|at| Seed {
                at,
                truck: Some(truck),
                site: Some(plan.trucks[truck].site),
            }));
        }
        // A truck that owns no road, or a depot with no truck, still gets a small area of its own.
        let owning: FxHashSet<_> = owners.values().collect();
        for (number, truck) in plan.trucks.iter().enumerate().filter(|(number, _)| !owning.contains(number)) {
            let middles = truck
                .legs
                .iter()
                .filter(|leg| leg.serves)
                .map(|leg| geometry::middle(&network.segment_of(leg.arc).points));
            seeds.extend(middles.take(1).map(|at| Seed {
                at: plane.flatten(at),
                truck: Some(number),
                site: Some(truck.site),
            }));
        }
        for (index, site) in plan
            .sites
            .iter()
            .enumerate()
            .filter(|&(index, site)| site.open && plan.trucks.iter().all(|truck| truck.site != index))
        {
            seeds.push(Seed {
                at: plane.flatten(network.nodes[site.node.index()].at),
                truck: None,
                site: Some(index),
            });
        }
        let margin = (MARGIN.0 * total.0 / owners.len().max(1) as f64).clamp(MARGIN.1, MARGIN.2).max(spacing);
        seeds.extend(fence(&seeds, margin));
        // Points on a regular grid would make cells that touch at a corner, and so invalid rings.
        for (index, seed) in seeds.iter_mut().enumerate() {
            seed.at = [
                seed.at[0] + (index as f64 * 0.754_877_666).fract(),
                seed.at[1] + (index as f64 * 0.569_840_291).fract(),
            ];
        }
        Self {
            plane,
            cells: DelaunayTriangulation::bulk_load(seeds).unwrap_or_default(),
            trucks: plan.trucks.len(),
            sites: plan.sites.len(),
        }
    }

    fn merged(&self, owners: usize, owner: impl Fn(&Seed) -> Option<usize>) -> Vec<MultiPolygon> {
        // Each border runs from one triangle's circumcentre to the next, with its owner on the left.
        let mut borders = vec![BTreeMap::new(); owners];
        for edge in
            self.cells.directed_edges().filter(|edge| owner(edge.from().data()) != owner(edge.to().data()))
        {
            if let (Some(own), Some(right), Some(left)) =
                (owner(edge.from().data()), edge.rev().face().as_inner(), edge.face().as_inner())
            {
                borders[own]
                    .insert(right.index(), (left.index(), self.plane.restore(right.circumcenter().into())));
            }
        }
        borders.into_iter().map(polygons).collect()
    }
}

/// By segment, the truck that owns it.
fn owners(network: &Network, plan: &Plan) -> BTreeMap<usize, usize> {
    let mut passes = BTreeMap::<(usize, usize), usize>::new();
    for (number, truck) in plan.trucks.iter().enumerate() {
        truck
            .legs
            .iter()
            .filter(|leg| leg.serves)
            .for_each(|leg| *passes.entry((network.arc(leg.arc).segment, number)).or_default() += 1);
    }
    let mut ranked: Vec<_> = passes.into_iter().collect();
    ranked.sort_by_key(|&(_, count)| count);
    ranked.into_iter().map(|(owned, _)| owned).collect()
}

/// Evenly spaced points of a line, none at its ends.
fn along(line: &LineString, spacing: f64) -> impl Iterator<Item = Flat> {
    use geo::{Euclidean, InterpolatableLine, Length};
    let count = (Euclidean.length(line) / spacing).ceil().max(1.0);
    (0..count as usize).filter_map(move |step| {
        Some(line.point_at_ratio_from_start(&Euclidean, (step as f64 + 0.5) / count)?.0.into())
    })
}

/// Ownerless points all round the roads, which close the outer cells about `margin` from them.
fn fence(seeds: &[Seed], margin: f64) -> Vec<Seed> {
    let cells: FxHashSet<[i64; 2]> =
        seeds.iter().map(|seed| seed.at.map(|metres| (metres / margin).round() as i64)).collect();
    let around = cells
        .iter()
        .flat_map(|&[x, y]| (-3..=3).flat_map(move |east| (-3..=3).map(move |north| [x + east, y + north])));
    let around: std::collections::BTreeSet<_> = around.collect();
    let near = rstar::RTree::bulk_load(seeds.iter().map(|seed| seed.at).collect());
    let posts = around.into_iter().map(|cell| cell.map(|step| step as f64 * margin));
    let clear = |at: &Flat| {
        near.nearest_neighbor(*at).is_none_or(|road| geometry::separation(*road, *at) > 2.0 * margin)
    };
    posts.filter(clear).map(|at| Seed { at, truck: None, site: None }).collect()
}

/// Chains borders into rings. Anticlockwise rings are outlines, and clockwise ones holes.
fn polygons(mut borders: BTreeMap<usize, (usize, Coord)>) -> MultiPolygon {
    let (mut outlines, mut holes) = (Vec::new(), Vec::new());
    for ring in std::iter::from_fn(|| next_rings(&mut borders)).flatten() {
        let ring = Polygon::new(LineString(ring), Vec::new());
        match ring.signed_area() {
            area if area > 0.0 => outlines.push((area, ring.bounding_rect(), ring, Vec::new())),
            area if area < 0.0 => holes.push(ring.into_inner().0),
            _ => {}
        }
    }
    outlines.sort_by(|a, b| a.0.total_cmp(&b.0));
    for hole in holes {
        // A hole may touch its outline at a corner, and never along an edge.
        let corner = Point((hole[0] + hole[1]) / 2.0);
        let around = outlines.iter_mut().find(|(_, bounds, outline, _)| {
            bounds.is_some_and(|b| b.contains(&corner)) && outline.contains(&corner)
        });
        around.into_iter().for_each(|(.., own)| own.push(hole.clone()));
    }
    outlines
        .into_iter()
        .rev()
        .map(|(_, _, outline, holes)| Polygon::new(outline.into_inner().0, holes))
        .collect()
}

/// Takes one closed border. Rounding can close a narrow neck, so it is cut wherever it touches itself.
fn next_rings(borders: &mut BTreeMap<usize, (usize, Coord)>) -> Option<Vec<Vec<Coord>>> {
    let (mut rings, mut ring, mut places) = (Vec::new(), Vec::new(), BTreeMap::new());
    let key = |corner: &Coord| [corner.x, corner.y].map(f64::to_bits);
    let mut border = Some(borders.pop_first()?.1);
    while let Some((next, corner)) = border {
        if let Some(&place) = places.get(&key(&corner)) {
            let lobe: Vec<_> = ring.split_off(place);
            lobe.iter().for_each(|corner| _ = places.remove(&key(corner)));
            rings.push(lobe);
        }
        places.insert(key(&corner), ring.len());
        ring.push(corner);
        border = borders.remove(&next);
    }
    rings.push(ring);
    rings.retain(|ring| ring.len() > 2);
    Some(rings)
}
