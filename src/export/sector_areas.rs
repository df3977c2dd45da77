//! The sectors as polygons.
//!
//! Each served segment belongs to the truck that makes most of its passes, and each place to the nearest
//! such segment. The polygons are the Voronoi cells of points along the roads, merged by owner.

use crate::geometry::{self, Flat, Plane};
use crate::network::Network;
use crate::plan::Plan;
use crate::units::Metres;
use geo::{
    Area, BoundingRect, Contains, Coord, Euclidean, InterpolatableLine, Length, LineString, MultiPolygon,
    Point, Polygon, Rect,
};
use rstar::RTree;
use rustc_hash::FxHashSet;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};
use std::collections::{BTreeMap, BTreeSet};

/// Points along the roads are this far apart, or further if there would be more than [`MAX_POINTS`].
const POINT_SPACING: Metres = Metres(30.0);
const MAX_POINTS: f64 = 200_000.0;
/// Areas reach about this many mean segment lengths beyond the roads, within the next two limits.
const MARGIN_IN_SEGMENTS: f64 = 1.5;
const MIN_MARGIN: Metres = Metres(100.0);
const MAX_MARGIN: Metres = Metres(1500.0);
/// The steps of the R2 low-discrepancy sequence, east and north.
const JITTER_STEPS: [f64; 2] = [0.754_877_666, 0.569_840_291];

pub struct SectorAreas {
    pub by_truck: Vec<MultiPolygon>,
    /// That of a closed site is empty.
    pub by_site: Vec<MultiPolygon>,
}

impl SectorAreas {
    pub fn new(network: &Network, plan: &Plan) -> Self {
        let diagram = VoronoiDiagram::new(network, plan);
        Self {
            by_truck: diagram.merge_cells(plan.trucks.len(), |generator| generator.truck),
            by_site: diagram.merge_cells(plan.sites.len(), |generator| generator.site),
        }
    }
}

/// The point that a Voronoi cell lies around, with the owners of that cell.
struct Generator {
    at: Flat,
    truck: Option<usize>,
    site: Option<usize>,
}

impl Generator {
    fn of_truck(at: Flat, plan: &Plan, truck: usize) -> Self {
        Self { at, truck: Some(truck), site: Some(plan.trucks[truck].site) }
    }
}

impl HasPosition for Generator {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at.into()
    }
}

/// A Voronoi diagram, held as its dual. The corners of the cells are the circumcentres of the triangles.
struct VoronoiDiagram {
    plane: Plane,
    triangulation: DelaunayTriangulation<Generator>,
}

/// One edge of an owner's border, which has the owner on its left.
#[derive(Clone)]
struct BorderEdge {
    start: Coord,
    /// The triangle whose circumcentre it ends at.
    end_triangle: usize,
}

/// The border edges of one owner, by the triangle whose circumcentre each starts at.
type Border = BTreeMap<usize, BorderEdge>;

impl VoronoiDiagram {
    fn new(network: &Network, plan: &Plan) -> Self {
        let owners = segment_owners(network, plan);
        let plane = Plane::amid(owners.keys().map(|&segment| network.segments[segment].points[0]));
        let total_length: Metres = owners.keys().map(|&segment| network.segments[segment].length).sum();
        let spacing = POINT_SPACING.0.max(total_length.0 / MAX_POINTS);
        let margin = (MARGIN_IN_SEGMENTS * total_length.0 / owners.len().max(1) as f64)
            .clamp(MIN_MARGIN.0, MAX_MARGIN.0)
            .max(spacing);

        let mut generators = Vec::new();
        for (&segment, &truck) in &owners {
            let line: LineString =
                network.segments[segment].points.iter().map(|&point| plane.flatten(point)).collect();
            generators.extend(points_along(&line, spacing).map(|at| Generator::of_truck(at, plan, truck)));
        }
        generators.extend(generators_without_roads(network, plan, &owners, plane));
        generators.extend(outer_generators(&generators, margin));
        jitter(&mut generators);
        Self { plane, triangulation: DelaunayTriangulation::bulk_load(generators).unwrap_or_default() }
    }

    /// The area of each owner, where `owner_of` gives a number below `owner_count`.
    fn merge_cells(
        &self,
        owner_count: usize,
        owner_of: impl Fn(&Generator) -> Option<usize>,
    ) -> Vec<MultiPolygon> {
        let mut borders = vec![Border::new(); owner_count];
        for edge in self.triangulation.directed_edges() {
            if let Some(owner) = owner_of(edge.from().data())
                && owner_of(edge.to().data()) != Some(owner)
                && let Some(right) = edge.rev().face().as_inner()
                && let Some(left) = edge.face().as_inner()
            {
                let start = self.plane.restore(right.circumcenter().into());
                borders[owner].insert(right.index(), BorderEdge { start, end_triangle: left.index() });
            }
        }
        borders.into_iter().map(polygons).collect()
    }
}

/// For each served segment, the truck that makes most of its passes. The later truck wins a tie.
fn segment_owners(network: &Network, plan: &Plan) -> BTreeMap<usize, usize> {
    let mut passes = BTreeMap::<(usize, usize), usize>::new();
    for (index, truck) in plan.trucks.iter().enumerate() {
        for leg in truck.legs.iter().filter(|leg| leg.serves) {
            *passes.entry((network.arc(leg.arc).segment, index)).or_default() += 1;
        }
    }
    let mut fewest_first: Vec<_> = passes.into_iter().collect();
    fewest_first.sort_by_key(|&(_, count)| count);
    // The map keeps the last truck that it is given for a segment.
    fewest_first.into_iter().map(|((segment, truck), _)| (segment, truck)).collect()
}

/// Evenly spaced points of a line, none at its ends. The line is walked once, however many there are.
fn points_along(line: &LineString, spacing: f64) -> impl Iterator<Item = Flat> {
    let length = Euclidean.length(line);
    let count = (length / spacing).ceil().max(1.0);
    let mut edges = line.lines().peekable();
    let mut passed = 0.0;
    (0..count as usize).filter_map(move |step| {
        let wanted = length * (step as f64 + 0.5) / count;
        while let Some(edge) = edges.next_if(|edge| passed + Euclidean.length(edge) < wanted) {
            passed += Euclidean.length(&edge);
        }
        Some(edges.peek()?.point_at_distance_from_start(&Euclidean, wanted - passed).0.into())
    })
}

/// A point for each truck that owns no segment and each depot with no truck, so that it has a small area.
fn generators_without_roads(
    network: &Network,
    plan: &Plan,
    owners: &BTreeMap<usize, usize>,
    plane: Plane,
) -> Vec<Generator> {
    let mut generators = Vec::new();
    let owning_trucks: FxHashSet<_> = owners.values().collect();
    for (index, truck) in plan.trucks.iter().enumerate() {
        if !owning_trucks.contains(&index)
            && let Some(first_served) = truck.legs.iter().find(|leg| leg.serves)
        {
            let middle = geometry::middle(&network.segment_of(first_served.arc).points);
            generators.push(Generator::of_truck(plane.flatten(middle), plan, index));
        }
    }
    for (index, site) in plan.sites.iter().enumerate() {
        if site.open && plan.trucks.iter().all(|truck| truck.site != index) {
            let at = plane.flatten(network.nodes[site.node.index()].at);
            generators.push(Generator { at, truck: None, site: Some(index) });
        }
    }
    generators
}

/// Ownerless grid points all round the owned ones, which close the outer cells about `margin` metres out.
fn outer_generators(owned: &[Generator], margin: f64) -> Vec<Generator> {
    /// In grid steps. It must pass the two steps that are kept clear.
    const REACH: i64 = 3;
    let nearest_grid_points: FxHashSet<[i64; 2]> =
        owned.iter().map(|generator| generator.at.map(|metres| (metres / margin).round() as i64)).collect();
    let grid_points: BTreeSet<_> = nearest_grid_points
        .iter()
        .flat_map(|&[x, y]| {
            (-REACH..=REACH).flat_map(move |east| (-REACH..=REACH).map(move |north| [x + east, y + north]))
        })
        .collect();
    let index = RTree::bulk_load(owned.iter().map(|generator| generator.at).collect());
    // A cell ends halfway to the next point.
    let is_clear = |&at: &Flat| {
        index.nearest_neighbor(at).is_none_or(|&nearest| geometry::separation(nearest, at) > 2.0 * margin)
    };
    let positions = grid_points.into_iter().map(|point| point.map(|steps| steps as f64 * margin));
    positions.filter(is_clear).map(|at| Generator { at, truck: None, site: None }).collect()
}

/// Moves each point by less than a metre each way. Points on a regular grid would make cells that
/// touch at a corner, and so invalid rings.
fn jitter(generators: &mut [Generator]) {
    for (index, generator) in generators.iter_mut().enumerate() {
        for (metres, step) in generator.at.iter_mut().zip(JITTER_STEPS) {
            *metres += (index as f64 * step).fract();
        }
    }
}

/// An outer ring, and the holes found in it so far.
struct Shell {
    ring: Polygon,
    area: f64,
    extent: Option<Rect>,
    holes: Vec<LineString>,
}

impl Shell {
    fn contains(&self, point: Point) -> bool {
        self.extent.is_some_and(|extent| extent.contains(&point)) && self.ring.contains(&point)
    }
}

/// Chains a border into polygons, the largest first. Anticlockwise rings are shells, and clockwise ones holes.
fn polygons(mut border: Border) -> MultiPolygon {
    let mut shells = Vec::new();
    let mut holes = Vec::new();
    for ring in std::iter::from_fn(|| take_rings(&mut border)).flatten() {
        let ring = Polygon::new(LineString(ring), Vec::new());
        let area = ring.signed_area();
        if area > 0.0 {
            shells.push(Shell { area, extent: ring.bounding_rect(), ring, holes: Vec::new() });
        } else if area < 0.0 {
            holes.push(ring.into_inner().0);
        }
    }
    // A hole belongs to the smallest shell around it.
    shells.sort_by(|a, b| a.area.total_cmp(&b.area));
    for hole in holes {
        // A hole may touch its shell at a corner, but never along an edge.
        let middle_of_edge = Point((hole[0] + hole[1]) / 2.0);
        if let Some(shell) = shells.iter_mut().find(|shell| shell.contains(middle_of_edge)) {
            shell.holes.push(hole);
        }
    }
    shells.into_iter().rev().map(|shell| Polygon::new(shell.ring.into_inner().0, shell.holes)).collect()
}

/// Removes one closed chain of edges from a border, or returns `None` if it is empty.
///
/// Rounding can close a narrow neck, so the chain is cut into rings wherever it touches itself.
fn take_rings(border: &mut Border) -> Option<Vec<Vec<Coord>>> {
    let key = |corner: &Coord| [corner.x, corner.y].map(f64::to_bits);
    let mut rings = Vec::new();
    let mut ring = Vec::new();
    let mut positions_in_ring = BTreeMap::new();
    let (_, first_edge) = border.pop_first()?;
    let mut next_edge = Some(first_edge);
    while let Some(edge) = next_edge {
        if let Some(&position) = positions_in_ring.get(&key(&edge.start)) {
            let closed_loop = ring.split_off(position);
            for corner in &closed_loop {
                positions_in_ring.remove(&key(corner));
            }
            rings.push(closed_loop);
        }
        positions_in_ring.insert(key(&edge.start), ring.len());
        ring.push(edge.start);
        next_edge = border.remove(&edge.end_triangle);
    }
    rings.push(ring);
    rings.retain(|ring| ring.len() > 2);
    Some(rings)
}
