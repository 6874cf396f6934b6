//! The standard case as a bar chart.

use crate::kernel::Row;

const BAR_LENGTH: f64 = 230.0;

/// SVG: a row for each contender, with a bar of its speed in each direction.
pub fn draw(rows: &[Row]) -> String {
    let height = 76 + 26 * rows.len();
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"880\" height=\"{height}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"880\" height=\"{height}\" fill=\"#fff\"/>\n\
         <text x=\"12\" y=\"22\" font-weight=\"bold\">Speed relative to stock PROJ: from EPSG:4326, lat_0 = 55, 100,000 points, one core</text>\n"
    );
    for (way, (title, left)) in [("forward", 200.0), ("inverse", 540.0)].into_iter().enumerate() {
        let speed = |row: &Row| rows[0].1[way] / row.1[way];
        let fastest = rows.iter().map(speed).fold(1.0, f64::max);
        svg += &format!("<text x=\"{left}\" y=\"52\" fill=\"#555\">{title}</text>\n");
        for (index, row) in rows.iter().enumerate() {
            let (top, length) = (62 + 26 * index, BAR_LENGTH * speed(row) / fastest);
            let color =
                if row.0.starts_with("batch") || row.0.starts_with("the plugin") { "#1f6fb2" } else { "#9aa3ab" };
            if way == 0 {
                svg += &format!("<text x=\"190\" y=\"{}\" text-anchor=\"end\">{}</text>\n", top + 14, row.0);
            }
            svg += &format!(
                "<rect x=\"{left}\" y=\"{top}\" width=\"{length:.1}\" height=\"18\" fill=\"{color}\"/>\
                 <text x=\"{:.1}\" y=\"{}\">{:.1}× ({:.1} ns)</text>\n",
                left + length + 6.0,
                top + 14,
                speed(row),
                row.1[way]
            );
        }
    }
    svg + "</svg>\n"
}
