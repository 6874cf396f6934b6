//! SVG elements for things on the map.

use ellortho_core::Ellipse;
use ellortho_core::geo_types::{Geometry, LineString, Polygon};
use ellortho_core::shapes::polygon::rings_of;
use std::fmt::Write;

/// From map units to pixels, whose y runs down.
pub struct Canvas {
    /// The place on the map that is drawn at `middle`.
    pub center: [f64; 2],
    pub middle: [f64; 2],
    /// Pixels per map unit.
    pub scale: f64,
    /// The radius of a point, in pixels.
    pub dot: f64,
}

impl Canvas {
    fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.middle[0] + (x - self.center[0]) * self.scale, self.middle[1] - (y - self.center[1]) * self.scale]
    }

    pub fn ellipse(&self, ellipse: &Ellipse, attributes: &str) -> String {
        let [x, y] = self.pixel(ellipse.center);
        let [major, minor] = [ellipse.semi_major, ellipse.semi_minor].map(|axis| axis * self.scale);
        let rotation = 0.0 - ellipse.rotation;
        format!(
            r#"<ellipse cx="{x:.3}" cy="{y:.3}" rx="{major:.3}" ry="{minor:.3}" transform="rotate({rotation:.4} {x:.3} {y:.3})"{attributes}/>"#
        ) + "\n"
    }

    /// A true elliptical arc, from `start` through `sweep` degrees.
    pub fn arc(&self, ellipse: &Ellipse, start: f64, sweep: f64) -> String {
        let [x, y] = self.pixel(ellipse.point(start));
        let [major, minor] = [ellipse.semi_major, ellipse.semi_minor].map(|axis| axis * self.scale);
        let (rotation, flag) = (0.0 - ellipse.rotation, u8::from(sweep < 0.0));
        let mut path = format!(r#"<path d="M{x:.3} {y:.3}"#);
        // SVG finds an arc's centre from its ends, which is ill-conditioned near half a turn.
        let pieces = (sweep.abs() / 90.0).ceil() as u32;
        for piece in 1..=pieces {
            let [x, y] = self.pixel(ellipse.point(start + sweep * f64::from(piece) / f64::from(pieces)));
            path += &format!("A{major:.3} {minor:.3} {rotation:.4} 0 {flag} {x:.3} {y:.3}");
        }
        path + "\"/>\n"
    }

    pub fn point(&self, at: [f64; 2]) -> String {
        let [x, y] = self.pixel(at);
        format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{:.2}\"/>\n", self.dot)
    }

    /// Lines get the class `line`, so that they can be left unfilled.
    pub fn geometry(&self, geometry: &Geometry) -> String {
        let lines =
            |lines: &[LineString]| format!("<path class=\"line\" fill=\"none\" d=\"{}\"/>\n", self.path(lines, ""));
        let polygons = |polygons: &[Polygon]| {
            let rings = polygons.iter().flat_map(rings_of);
            format!("<path d=\"{}\"/>\n", self.path(rings, "Z"))
        };
        match geometry {
            Geometry::Point(point) => self.point((*point).into()),
            Geometry::MultiPoint(points) => points.iter().map(|&point| self.point(point.into())).collect(),
            Geometry::Line(segment) => lines(&[segment.into()]),
            Geometry::LineString(line) => lines(std::slice::from_ref(line)),
            Geometry::MultiLineString(parts) => lines(&parts.0),
            Geometry::Polygon(polygon) => polygons(std::slice::from_ref(polygon)),
            Geometry::Rect(shape) => polygons(&[shape.to_polygon()]),
            Geometry::Triangle(shape) => polygons(&[shape.to_polygon()]),
            Geometry::MultiPolygon(parts) => polygons(&parts.0),
            Geometry::GeometryCollection(members) => members.iter().map(|member| self.geometry(member)).collect(),
        }
    }

    /// Path data to a tenth of a pixel, without the vertices that this makes the same.
    fn path<'a>(&self, lines: impl IntoIterator<Item = &'a LineString>, ending: &str) -> String {
        let mut data = String::new();
        for line in lines {
            let mut pixels: Vec<_> =
                line.coords().map(|&at| self.pixel(at.into()).map(|value| (value * 10.0).round() / 10.0)).collect();
            pixels.dedup();
            for (index, [x, y]) in pixels.iter().enumerate() {
                let _ = write!(data, "{}{x} {y}", if index == 0 { 'M' } else { ' ' });
            }
            data += ending;
        }
        data
    }
}

/// A user's text, safe inside an element or an attribute.
pub fn escape(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(character)),
        // XML has no way to write these.
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => " ".into(),
        other => other.into(),
    });
    escaped.collect()
}

/// The colours that CSS names.
const COLOR_NAMES: &str = "\
    aliceblue antiquewhite aqua aquamarine azure beige bisque black blanchedalmond blue blueviolet brown burlywood \
    cadetblue chartreuse chocolate coral cornflowerblue cornsilk crimson currentcolor cyan darkblue darkcyan \
    darkgoldenrod darkgray darkgreen darkgrey darkkhaki darkmagenta darkolivegreen darkorange darkorchid darkred \
    darksalmon darkseagreen darkslateblue darkslategray darkslategrey darkturquoise darkviolet deeppink deepskyblue \
    dimgray dimgrey dodgerblue firebrick floralwhite forestgreen fuchsia gainsboro ghostwhite gold goldenrod gray \
    green greenyellow grey honeydew hotpink indianred indigo ivory khaki lavender lavenderblush lawngreen \
    lemonchiffon lightblue lightcoral lightcyan lightgoldenrodyellow lightgray lightgreen lightgrey lightpink \
    lightsalmon lightseagreen lightskyblue lightslategray lightslategrey lightsteelblue lightyellow lime limegreen \
    linen magenta maroon mediumaquamarine mediumblue mediumorchid mediumpurple mediumseagreen mediumslateblue \
    mediumspringgreen mediumturquoise mediumvioletred midnightblue mintcream mistyrose moccasin navajowhite navy \
    none oldlace olive olivedrab orange orangered orchid palegoldenrod palegreen paleturquoise palevioletred \
    papayawhip peachpuff peru pink plum powderblue purple rebeccapurple red rosybrown royalblue saddlebrown salmon \
    sandybrown seagreen seashell sienna silver skyblue slateblue slategray slategrey snow springgreen steelblue tan \
    teal thistle tomato transparent turquoise violet wheat white whitesmoke yellow yellowgreen";

/// A user's colour, if a viewer would know it. An unknown one would be drawn black.
pub fn color(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    let is_valid = match text.strip_prefix('#') {
        Some(digits) => [3, 6].contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_hexdigit()),
        None => COLOR_NAMES.split(' ').any(|name| name.eq_ignore_ascii_case(text)),
    };
    is_valid.then(|| text.into()).ok_or("a colour is one of CSS's names, such as tan, or #rrggbb")
}
