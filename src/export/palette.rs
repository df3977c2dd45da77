//! Colours that colour-blind readers can tell apart.

/// Okabe and Ito's colours for colour-blind readers, then Paul Tol's muted ones.
const PALETTE: [&str; 12] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255",
    "#44aa99", "#aa4499", "#117733",
];

/// Beyond the palette, each hue is a golden angle from the last, in three shades.
pub fn colour(number: usize) -> String {
    let (hue, shade) = (number as f64 * 2.399_963, [90.0, 125.0, 160.0][number % 3]);
    let [red, green, blue] =
        [0.0, 1.0, 2.0].map(|third| (shade + 85.0 * (hue - third * std::f64::consts::TAU / 3.0).cos()) as u8);
    PALETTE.get(number).map_or_else(|| format!("#{red:02x}{green:02x}{blue:02x}"), |&known| known.to_owned())
}
