//! QGIS styles, as the text of a QML file.
//!
//! Colours come from each feature's own fields, so an edited layer keeps its look. Sizes are in millimetres.

use super::Options;

/// The colour of a route or a sector whose own colour field is empty.
const FALLBACK_COLOUR: &str = "0,114,178,255";

/// Passes lie on the side that is driven, with an arrow on each.
pub fn routes(options: &Options) -> String {
    let offset = if options.keeps_left { "-0.6" } else { "0.6" };
    let line = |width, style| {
        SymbolLayer::new("SimpleLine")
            .set("line_color", FALLBACK_COLOUR)
            .set("line_width", width)
            .set("line_style", style)
            .set("offset", offset)
            .set_from_field("outlineColor", "stroke")
    };
    let arrowhead = SymbolLayer::new("SimpleMarker")
        .set("name", "filled_arrowhead")
        .set("size", "2.2")
        .set("outline_style", "no")
        .set("color", FALLBACK_COLOUR)
        .set_from_field("fillColor", "stroke");
    // QGIS names a sub-symbol for its parent: this one belongs to layer 1 of symbol 0.
    let arrow = SymbolLayer::new("MarkerLine")
        .set("placement", "centralpoint")
        .set("rotate", "1")
        .set("offset", offset)
        .with_sub_symbol(symbol("@0@1", "marker", 1.0, &[arrowhead]));
    let categories = [
        Category { value: "service", label: "Service", layers: vec![line("0.8", "solid"), arrow] },
        Category { value: "deadhead", label: "Deadhead", layers: vec![line("0.3", "dash")] },
    ];
    categorised("action", "line", 1.0, &categories)
}

pub fn network() -> String {
    let category = |value, label, colour, style| {
        let line = SymbolLayer::new("SimpleLine")
            .set("line_color", colour)
            .set("line_width", "0.25")
            .set("line_style", style);
        Category { value, label, layers: vec![line] }
    };
    let categories = [
        category("ok", "Open", "165,165,165,255", "solid"),
        category("unreachable", "Unreachable", "213,0,0,255", "solid"),
        category("", "Closed, or not served", "200,200,200,255", "dash"),
    ];
    categorised("status", "line", 1.0, &categories)
}

/// A truck's area is filled in its colour, and a depot's is only outlined.
pub fn sectors() -> String {
    let fill = SymbolLayer::new("SimpleFill")
        .set("color", FALLBACK_COLOUR)
        .set("outline_style", "no")
        .set_from_field("fillColor", "fill");
    let outline = SymbolLayer::new("SimpleFill")
        .set("style", "no")
        .set("outline_color", "0,0,0,255")
        .set("outline_width", "0.8");
    let categories = [
        Category { value: "0", label: "Truck", layers: vec![fill] },
        Category { value: "1", label: "Depot", layers: vec![outline] },
    ];
    categorised("&quot;truck&quot; IS NULL", "fill", 0.25, &categories)
}

pub fn depots() -> String {
    points(marker("square", "4").set_from_field("fillColor", "marker-color"))
}

pub fn findings() -> String {
    points(marker("triangle", "2"))
}

fn marker(shape: &str, size: &str) -> SymbolLayer {
    SymbolLayer::new("SimpleMarker").set("name", shape).set("size", size).set("color", "213,94,0,255")
}

/// A style that draws every feature with the same marker.
fn points(marker: SymbolLayer) -> String {
    categorised("''", "marker", 1.0, &[Category { value: "", label: "", layers: vec![marker] }])
}

/// The features that one symbol draws.
struct Category {
    /// The empty value stands for all that no other category has.
    value: &'static str,
    label: &'static str,
    layers: Vec<SymbolLayer>,
}

/// A whole QML file, which picks each feature's symbol by the value of a field or an expression.
fn categorised(expression: &str, symbol_type: &str, opacity: f64, categories: &[Category]) -> String {
    let mut list = String::new();
    let mut symbols = String::new();
    for (number, Category { value, label, layers }) in categories.iter().enumerate() {
        list += &format!(r#"<category symbol="{number}" value="{value}" label="{label}" render="true"/>"#);
        symbols += &symbol(&number.to_string(), symbol_type, opacity, layers);
    }
    let content = format!("<categories>{list}</categories><symbols>{symbols}</symbols>");
    let renderer =
        format!(r#"<renderer-v2 type="categorizedSymbol" attr="{expression}">{content}</renderer-v2>"#);
    format!("<!DOCTYPE qgis>\n<qgis version=\"3.22.0\" styleCategories=\"Symbology\">{renderer}</qgis>\n")
}

fn symbol(name: &str, symbol_type: &str, opacity: f64, layers: &[SymbolLayer]) -> String {
    let layers: String = layers.iter().map(SymbolLayer::to_xml).collect();
    format!(r#"<symbol name="{name}" type="{symbol_type}" alpha="{opacity}">{layers}</symbol>"#)
}

/// One layer of a QGIS symbol. All parts but the class are XML.
#[derive(Default)]
struct SymbolLayer {
    class: &'static str,
    properties: String,
    data_defined: String,
    sub_symbol: String,
}

impl SymbolLayer {
    fn new(class: &'static str) -> Self {
        Self { class, ..Self::default() }
    }

    fn set(mut self, property: &str, value: &str) -> Self {
        self.properties += &option("QString", property, value);
        self
    }

    /// Lets a field of each feature set a property. A symbol layer has at most one such property.
    fn set_from_field(self, property: &str, field: &str) -> Self {
        // Type 2 says that the source is a field, and not an expression.
        let source =
            [option("bool", "active", "true"), option("int", "type", "2"), option("QString", "field", field)];
        let properties = option_map("properties", &option_map(property, &source.concat()));
        let collection = option("QString", "type", "collection") + &properties;
        let data_defined = format!(
            r#"<data_defined_properties><Option type="Map">{collection}</Option></data_defined_properties>"#
        );
        Self { data_defined, ..self }
    }

    fn with_sub_symbol(self, sub_symbol: String) -> Self {
        Self { sub_symbol, ..self }
    }

    fn to_xml(&self) -> String {
        let Self { class, properties, data_defined, sub_symbol } = self;
        let content = format!(r#"<Option type="Map">{properties}</Option>{data_defined}{sub_symbol}"#);
        format!(r#"<layer class="{class}" enabled="1">{content}</layer>"#)
    }
}

fn option(value_type: &str, name: &str, value: &str) -> String {
    format!(r#"<Option type="{value_type}" name="{name}" value="{value}"/>"#)
}

fn option_map(name: &str, entries: &str) -> String {
    format!(r#"<Option type="Map" name="{name}">{entries}</Option>"#)
}
