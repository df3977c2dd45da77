//! Calls PROJ so that its answers depend on nothing that the machine holds.
//!
//! Left alone, PROJ takes its database and its grids from the environment, the home folder, the
//! working folder and `../share/proj`, and asks the network if `PROJ_NETWORK` says so. QGIS and conda
//! set all of that up for their own, often older, PROJ.
//!
//! This is the crate's only unsafe code. The `proj` crate has no way to turn those lookups off, and it
//! panics wherever PROJ answers with a null pointer. docs/architecture.md has the measurement.

#![expect(unsafe_code, reason = "only PROJ's C interface can turn its lookups off")]

use geo::Coord;
use proj_sys::{self as sys, PJ, PJ_CONTEXT, PROJ_FILE_HANDLE};
use std::ffi::{CStr, CString, c_char, c_int, c_longlong, c_ulonglong, c_void};
use std::ptr::{NonNull, null, null_mut};
use std::rc::Rc;

/// What PROJ calls the database that is compiled into it.
const BUILT_IN_DATABASE: &CStr = c"__embedded_proj_db__";
const WGS_84: &str = "EPSG:4326";
/// PROJ takes a string that starts so for an operation, unless it also says `type=crs`.
const PROJ_STRING_STARTS: [&str; 4] = ["proj=", "+proj=", "+init=", "+title="];

/// A coordinate reference system.
pub struct Crs(Object);

/// Converts points from one CRS to another. East comes first on both sides, whatever the two define.
pub struct Transformation(Object);

/// In degrees. `west` is greater than `east` if the area crosses the 180th meridian.
#[derive(Default)]
pub struct AreaOfUse {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Crs {
    /// `definition` is an EPSG code, with or without `EPSG:`, or WKT, or a PROJ string.
    ///
    /// `None` if PROJ does not know it.
    pub fn new(definition: &str) -> Option<Self> {
        let definition = with_authority(definition);
        // A definition may name a grid file of the user's, as `+nadgrids=` does.
        let names_a_grid = definition.to_lowercase().contains("grids");
        Self::in_context(&Rc::new(Context::new(names_a_grid)?), definition)
    }

    fn in_context(context: &Rc<Context>, mut definition: String) -> Option<Self> {
        let is_proj_string = PROJ_STRING_STARTS.iter().any(|start| definition.starts_with(start));
        if is_proj_string && !definition.contains("type=crs") {
            definition.push_str(" +type=crs");
        }
        let definition = CString::new(definition).ok()?;
        // SAFETY: the context is alive, and the definition ends in a zero byte.
        Object::new(context, unsafe { sys::proj_create(context.raw(), definition.as_ptr()) }).map(Self)
    }

    /// `None` if there is no such transformation, as for a local engineering system.
    pub fn to_wgs_84(&self) -> Option<Transformation> {
        Transformation::between(self, &self.wgs_84()?)
    }

    pub fn reached_from_wgs_84(&self) -> Option<Transformation> {
        Transformation::between(&self.wgs_84()?, self)
    }

    /// Whether any place that it projects can be found again. PROJ says so only by failing at every point.
    pub fn has_inverse(&self) -> bool {
        const DEGREES_APART: usize = 10;
        let Some((forward, back)) = self.reached_from_wgs_84().zip(self.to_wgs_84()) else { return false };
        let meridian =
            |x: i32| (-80..=80).step_by(DEGREES_APART).map(move |y| Coord { x: x.into(), y: y.into() });
        let mut places = (-180..180).step_by(DEGREES_APART).flat_map(meridian);
        places.any(|place| forward.convert(place).and_then(|projected| back.convert(projected)).is_some())
    }

    fn wgs_84(&self) -> Option<Self> {
        Self::in_context(&self.0.context, WGS_84.to_owned())
    }

    /// The text of a shapefile's .prj. `None` for a CRS that Esri's dialect of WKT cannot state.
    pub fn esri_wkt(&self) -> Option<String> {
        let Object { context, raw } = &self.0;
        // SAFETY: both pointers are alive. The text belongs to the object, and is copied at once.
        unsafe {
            let text = sys::proj_as_wkt(context.raw(), raw.as_ptr(), sys::PJ_WKT_TYPE_PJ_WKT1_ESRI, null());
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        }
    }

    /// Whether its coordinates are places on a map: not heights alone, nor measured from the Earth's centre.
    pub fn is_horizontal(&self) -> bool {
        // SAFETY: the object is alive.
        let kind = unsafe { sys::proj_get_type(self.0.raw.as_ptr()) };
        matches!(
            kind,
            sys::PJ_TYPE_PJ_TYPE_PROJECTED_CRS
                | sys::PJ_TYPE_PJ_TYPE_GEOGRAPHIC_2D_CRS
                | sys::PJ_TYPE_PJ_TYPE_GEOGRAPHIC_3D_CRS
                | sys::PJ_TYPE_PJ_TYPE_BOUND_CRS
                | sys::PJ_TYPE_PJ_TYPE_COMPOUND_CRS
        )
    }

    pub fn area_of_use(&self) -> Option<AreaOfUse> {
        /// What PROJ gives for each edge of an area that has only a name.
        const UNKNOWN_EDGE: f64 = -1000.0;
        let Object { context, raw } = &self.0;
        let mut area = AreaOfUse::default();
        let AreaOfUse { west, south, east, north } = &mut area;
        // SAFETY: every pointer is alive, and PROJ accepts a null one for the name.
        let is_known = unsafe {
            sys::proj_get_area_of_use(context.raw(), raw.as_ptr(), west, south, east, north, null_mut())
        };
        (is_known != 0 && area.west != UNKNOWN_EDGE).then_some(area)
    }
}

/// A bare number is taken as an EPSG code.
pub fn with_authority(definition: &str) -> String {
    let definition = definition.trim();
    if definition.parse::<u32>().is_ok() { format!("EPSG:{definition}") } else { definition.to_owned() }
}

impl Transformation {
    /// The two must share one context.
    fn between(Crs(source): &Crs, Crs(target): &Crs) -> Option<Self> {
        let context = &source.context;
        // `PROJ_ONLY_BEST_DEFAULT` would refuse every datum whose best shift needs a grid.
        let options = [c"ONLY_BEST=NO".as_ptr(), null()];
        // SAFETY: the context and the objects are alive, and the list of options ends in a null pointer.
        let as_defined = Object::new(context, unsafe {
            let [source, target] = [source.raw.as_ptr(), target.raw.as_ptr()];
            sys::proj_create_crs_to_crs_from_pj(context.raw(), source, target, null_mut(), options.as_ptr())
        })?;
        // SAFETY: both pointers are alive. The result is a new object.
        let east_first =
            unsafe { sys::proj_normalize_for_visualization(context.raw(), as_defined.raw.as_ptr()) };
        Object::new(context, east_first).map(Self)
    }

    /// `None` for a point that lies outside what either CRS can express.
    pub fn convert(&self, point: Coord) -> Option<Coord> {
        let raw = self.0.raw.as_ptr();
        // An infinite time is how PROJ is told that the point has no date.
        let given = sys::PJ_COORD { v: [point.x, point.y, 0.0, f64::INFINITY] };
        // SAFETY: the object is alive, and every variant of the union is four numbers.
        let [x, y, ..] = unsafe {
            sys::proj_errno_reset(raw);
            sys::proj_trans(raw, sys::PJ_DIRECTION_PJ_FWD, given).v
        };
        // PROJ marks a failure with infinite coordinates.
        (x.is_finite() && y.is_finite()).then_some(Coord { x, y })
    }
}

/// One of PROJ's objects. Its `Rc` keeps the context alive for it, and keeps both on one thread.
struct Object {
    raw: NonNull<PJ>,
    context: Rc<Context>,
}

impl Object {
    /// Takes over an object that PROJ has just made in this context. `None` if PROJ made none.
    fn new(context: &Rc<Context>, raw: *mut PJ) -> Option<Self> {
        Some(Self { raw: NonNull::new(raw)?, context: Rc::clone(context) })
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: nothing else owns the object, and its context is dropped only after this.
        unsafe { sys::proj_destroy(self.raw.as_ptr()) };
    }
}

/// PROJ's settings. Those of a program that embeds plowline and uses PROJ itself are not touched.
struct Context(NonNull<PJ_CONTEXT>);

impl Context {
    fn new(may_read_grids: bool) -> Option<Self> {
        // SAFETY: this has no precondition.
        let context = Self(NonNull::new(unsafe { sys::proj_context_create() })?);
        // PROJ reads `PROJ_AUX_DB` unless it is given some auxiliary database, and an empty one will do.
        let empty_database = [c":memory:".as_ptr(), null()];
        let auxiliary =
            if std::env::var_os("PROJ_AUX_DB").is_some() { empty_database.as_ptr() } else { null() };
        // SAFETY: the context is alive, the list ends in a null pointer, and PROJ copies all that it is given.
        let has_database = unsafe {
            sys::proj_log_level(context.raw(), sys::PJ_LOG_LEVEL_PJ_LOG_NONE);
            if !may_read_grids {
                sys::proj_context_set_fileapi(context.raw(), &NO_FILES, null_mut());
            }
            sys::proj_context_set_enable_network(context.raw(), 0);
            sys::proj_context_set_database_path(context.raw(), BUILT_IN_DATABASE.as_ptr(), auxiliary, null())
        };
        (has_database != 0).then_some(context)
    }

    fn raw(&self) -> *mut PJ_CONTEXT {
        self.0.as_ptr()
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: each object holds its context, so none is left.
        unsafe { sys::proj_context_destroy(self.raw()) };
    }
}

/// A file system with nothing in it. PROJ wants every callback, though no file ever opens.
const NO_FILES: sys::PROJ_FILE_API = {
    type Ctx = *mut PJ_CONTEXT;
    type File = *mut PROJ_FILE_HANDLE;
    type Name = *const c_char;
    type Data = *mut c_void;
    extern "C" fn open(_: Ctx, _: Name, _: sys::PROJ_OPEN_ACCESS, _: Data) -> File {
        null_mut()
    }
    extern "C" fn transfer<Buffer>(_: Ctx, _: File, _: Buffer, _: usize, _: Data) -> usize {
        0
    }
    extern "C" fn seek(_: Ctx, _: File, _: c_longlong, _: c_int, _: Data) -> c_int {
        0
    }
    extern "C" fn tell(_: Ctx, _: File, _: Data) -> c_ulonglong {
        0
    }
    extern "C" fn close(_: Ctx, _: File, _: Data) {}
    extern "C" fn refuse(_: Ctx, _: Name, _: Data) -> c_int {
        0
    }
    extern "C" fn rename(_: Ctx, _: Name, _: Name, _: Data) -> c_int {
        0
    }
    sys::PROJ_FILE_API {
        version: 1,
        open_cbk: Some(open),
        read_cbk: Some(transfer),
        write_cbk: Some(transfer),
        seek_cbk: Some(seek),
        tell_cbk: Some(tell),
        close_cbk: Some(close),
        exists_cbk: Some(refuse),
        mkdir_cbk: Some(refuse),
        unlink_cbk: Some(refuse),
        rename_cbk: Some(rename),
    }
};

#[cfg(test)]
mod tests {
    use super::*;

    const IN_WISCONSIN: Coord = Coord { x: -89.89, y: 44.95 };

    #[test]
    fn each_kind_of_definition_gives_the_answer_of_the_proj_crate_and_converts_back() {
        let reference = proj::Proj::new_known_crs(WGS_84, "EPSG:32616", None).unwrap();
        let expected = reference.convert(IN_WISCONSIN).unwrap();
        let wkt = Crs::new("32616").unwrap().esri_wkt().unwrap();
        for definition in [" 32616", "EPSG:32616", "+proj=utm +zone=16 +datum=WGS84", &wkt] {
            let crs = Crs::new(definition).unwrap();
            let projected = crs.reached_from_wgs_84().unwrap().convert(IN_WISCONSIN).unwrap();
            assert_eq!(projected, expected, "{definition}");
            let error = crs.to_wgs_84().unwrap().convert(projected).unwrap() - IN_WISCONSIN;
            assert!(error.x.hypot(error.y) < 1e-9, "{definition}");
        }
    }

    #[test]
    fn what_proj_cannot_do_is_none() {
        assert!(Crs::new("EPSG:1").is_none());
        assert!(Crs::new("EPSG:4326\0").is_none());
        assert!(Crs::new("EPSG:5516").unwrap().esri_wkt().is_none());
        assert!(!Crs::new("+proj=airy +datum=WGS84").unwrap().has_inverse());
        assert!(Crs::new("EPSG:32616").unwrap().has_inverse());
        assert!(!Crs::new("EPSG:4978").unwrap().is_horizontal());
        let to_utm = Crs::new("EPSG:32616").unwrap().reached_from_wgs_84().unwrap();
        assert!(to_utm.convert(Coord { x: 0.0, y: 100.0 }).is_none());
        assert!(to_utm.convert(IN_WISCONSIN).is_some());
    }
}
