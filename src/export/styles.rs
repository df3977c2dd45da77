//! QGIS styles. Colours come from each row's own fields, so an edited layer keeps its look.

/// One layer of a symbol: its class, its fixed properties, and a property that a field sets.
fn part(class: &str, properties: &[(&str, &str)], by_field: Option<(&str, &str)>, inner: &str) -> String {
    let text = |name: &str, value: &str| format!(r#"<Option type="QString" name="{name}" value="{value}"/>"#);
    let fixed: String = properties.iter().map(|(name, value)| text(name, value)).collect();
    let varying = by_field.map_or_else(String::new, |(property, field)| {
        let source = format!(r#"<Option type="bool" name="active" value="true"/><Option type="int" name="type" value="2"/>{}"#, text("field", field));
        let collection = format!(r#"{}<Option type="Map" name="properties"><Option type="Map" name="{property}">{source}</Option></Option>"#, text("type", "collection"));
        format!(r#"<data_defined_properties><Option type="Map">{collection}</Option></data_defined_properties>"#)
    });
    format!(
        r#"<layer class="{class}" enabled="1"><Option type="Map">{fixed}</Option>{varying}{inner}</layer>"#
    )
}

fn symbol(name: &str, kind: &str, opacity: f64, parts: &str) -> String {
    format!(r#"<symbol name="{name}" type="{kind}" alpha="{opacity}">{parts}</symbol>"#)
}

/// Each category with its value, which is empty for the rest, its label and the parts of its symbol.
fn categorised(field: &str, kind: &str, opacity: f64, categories: &[(&str, &str, String)]) -> String {
    let numbered = || categories.iter().enumerate();
    let list: String = numbered()
        .map(|(number, (value, label, _))| {
            format!(r#"<category symbol="{number}" value="{value}" label="{label}" render="true"/>"#)
        })
        .collect();
    let symbols: String =
        numbered().map(|(number, (.., parts))| symbol(&number.to_string(), kind, opacity, parts)).collect();
    let renderer = format!(
        r#"<renderer-v2 type="categorizedSymbol" attr="{field}"><categories>{list}</categories><symbols>{symbols}</symbols></renderer-v2>"#
    );
    format!("<!DOCTYPE qgis>\n<qgis version=\"3.22.0\" styleCategories=\"Symbology\">{renderer}</qgis>\n")
}

/// Passes lie on the side that is driven, with an arrow on each.
pub fn routes(keeps_left: bool) -> String {
    let (offset, coloured) = (if keeps_left { "-0.6" } else { "0.6" }, Some(("outlineColor", "stroke")));
    let line = |width, style| {
        part(
            "SimpleLine",
            &[
                ("line_color", "0,114,178,255"),
                ("line_width", width),
                ("line_style", style),
                ("offset", offset),
            ],
            coloured,
            "",
        )
    };
    let head = part(
        "SimpleMarker",
        &[("name", "filled_arrowhead"), ("size", "2.2"), ("outline_style", "no"), ("color", "0,114,178,255")],
        Some(("fillColor", "stroke")),
        "",
    );
    let arrow = part(
        "MarkerLine",
        &[("placement", "centralpoint"), ("rotate", "1"), ("offset", offset)],
        None,
        &symbol("@0@1", "marker", 1.0, &head),
    );
    categorised(
        "action",
        "line",
        1.0,
        &[
            ("service", "Service", line("0.8", "solid") + &arrow),
            ("deadhead", "Deadhead", line("0.3", "dash")),
        ],
    )
}

pub fn network() -> String {
    let line = |colour, style| {
        part("SimpleLine", &[("line_color", colour), ("line_width", "0.25"), ("line_style", style)], None, "")
    };
    let categories = [
        ("ok", "Open", line("165,165,165,255", "solid")),
        ("unreachable", "Unreachable", line("213,0,0,255", "solid")),
        ("", "Closed, or not served", line("200,200,200,255", "dash")),
    ];
    categorised("status", "line", 1.0, &categories)
}

pub fn sectors() -> String {
    let fill = part(
        "SimpleFill",
        &[("color", "0,114,178,255"), ("outline_style", "no")],
        Some(("fillColor", "fill")),
        "",
    );
    let outline = part(
        "SimpleFill",
        &[("style", "no"), ("outline_color", "0,0,0,255"), ("outline_width", "0.8")],
        None,
        "",
    );
    categorised("&quot;truck&quot; IS NULL", "fill", 0.25, &[("0", "Truck", fill), ("1", "Depot", outline)])
}

pub fn points(shape: &str, size: &str, colour_field: Option<&str>) -> String {
    let marker = part(
        "SimpleMarker",
        &[("name", shape), ("size", size), ("color", "213,94,0,255")],
        colour_field.map(|field| ("fillColor", field)),
        "",
    );
    categorised("''", "marker", 1.0, &[("", "", marker)])
}
