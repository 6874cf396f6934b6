//! SVG elements for things on the map.

use ellortho_core::Ellipse;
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
    pub fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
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

    /// The attributes of a point's circle.
    pub fn circle(&self, at: [f64; 2]) -> String {
        let [x, y] = self.pixel(at);
        format!(r#"cx="{x:.2}" cy="{y:.2}" r="{:.2}""#, self.dot)
    }

    /// Adds path data to a tenth of a pixel, without the vertices that this makes the same.
    pub fn add_path(&self, data: &mut String, path: &[[f64; 2]], is_ring: bool) {
        let tenths = |&at: &[f64; 2]| self.pixel(at).map(|pixels| (pixels * 10.0).round() as u32);
        let mut vertices: Vec<_> = path[..path.len() - usize::from(is_ring)].iter().map(tenths).collect();
        vertices.dedup();
        // A lone "M" is not drawn.
        vertices.resize(vertices.len().max(if is_ring { 1 } else { 2 }), vertices[0]);
        for (index, number) in vertices.as_flattened().iter().enumerate() {
            let _ = write!(data, "{}{}", if index == 0 { 'M' } else { ' ' }, number / 10);
            if number % 10 != 0 {
                let _ = write!(data, ".{}", number % 10);
            }
        }
        data.extend(is_ring.then_some('Z'));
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

/// A user's colour.
#[derive(Clone)]
pub struct Color {
    pub name: String,
    /// One that shows against it.
    pub border: String,
}

/// The colours that CSS names. The first three have no value of their own, and count as grey.
const NAMED_COLORS: &str = "\
    none#c0c0c0 transparent#c0c0c0 currentcolor#c0c0c0 \
    aliceblue#f0f8ff antiquewhite#faebd7 aqua#00ffff aquamarine#7fffd4 azure#f0ffff beige#f5f5dc bisque#ffe4c4 \
    black#000000 blanchedalmond#ffebcd blue#0000ff blueviolet#8a2be2 brown#a52a2a burlywood#deb887 cadetblue#5f9ea0 \
    chartreuse#7fff00 chocolate#d2691e coral#ff7f50 cornflowerblue#6495ed cornsilk#fff8dc crimson#dc143c cyan#00ffff \
    darkblue#00008b darkcyan#008b8b darkgoldenrod#b8860b darkgray#a9a9a9 darkgreen#006400 darkgrey#a9a9a9 \
    darkkhaki#bdb76b darkmagenta#8b008b darkolivegreen#556b2f darkorange#ff8c00 darkorchid#9932cc darkred#8b0000 \
    darksalmon#e9967a darkseagreen#8fbc8f darkslateblue#483d8b darkslategray#2f4f4f darkslategrey#2f4f4f \
    darkturquoise#00ced1 darkviolet#9400d3 deeppink#ff1493 deepskyblue#00bfff dimgray#696969 dimgrey#696969 \
    dodgerblue#1e90ff firebrick#b22222 floralwhite#fffaf0 forestgreen#228b22 fuchsia#ff00ff gainsboro#dcdcdc \
    ghostwhite#f8f8ff gold#ffd700 goldenrod#daa520 gray#808080 green#008000 greenyellow#adff2f grey#808080 \
    honeydew#f0fff0 hotpink#ff69b4 indianred#cd5c5c indigo#4b0082 ivory#fffff0 khaki#f0e68c lavender#e6e6fa \
    lavenderblush#fff0f5 lawngreen#7cfc00 lemonchiffon#fffacd lightblue#add8e6 lightcoral#f08080 lightcyan#e0ffff \
    lightgoldenrodyellow#fafad2 lightgray#d3d3d3 lightgreen#90ee90 lightgrey#d3d3d3 lightpink#ffb6c1 \
    lightsalmon#ffa07a lightseagreen#20b2aa lightskyblue#87cefa lightslategray#778899 lightslategrey#778899 \
    lightsteelblue#b0c4de lightyellow#ffffe0 lime#00ff00 limegreen#32cd32 linen#faf0e6 magenta#ff00ff maroon#800000 \
    mediumaquamarine#66cdaa mediumblue#0000cd mediumorchid#ba55d3 mediumpurple#9370db mediumseagreen#3cb371 \
    mediumslateblue#7b68ee mediumspringgreen#00fa9a mediumturquoise#48d1cc mediumvioletred#c71585 midnightblue#191970 \
    mintcream#f5fffa mistyrose#ffe4e1 moccasin#ffe4b5 navajowhite#ffdead navy#000080 oldlace#fdf5e6 olive#808000 \
    olivedrab#6b8e23 orange#ffa500 orangered#ff4500 orchid#da70d6 palegoldenrod#eee8aa palegreen#98fb98 \
    paleturquoise#afeeee palevioletred#db7093 papayawhip#ffefd5 peachpuff#ffdab9 peru#cd853f pink#ffc0cb plum#dda0dd \
    powderblue#b0e0e6 purple#800080 rebeccapurple#663399 red#ff0000 rosybrown#bc8f8f royalblue#4169e1 \
    saddlebrown#8b4513 salmon#fa8072 sandybrown#f4a460 seagreen#2e8b57 seashell#fff5ee sienna#a0522d silver#c0c0c0 \
    skyblue#87ceeb slateblue#6a5acd slategray#708090 slategrey#708090 snow#fffafa springgreen#00ff7f steelblue#4682b4 \
    tan#d2b48c teal#008080 thistle#d8bfd8 tomato#ff6347 turquoise#40e0d0 violet#ee82ee wheat#f5deb3 white#ffffff \
    whitesmoke#f5f5f5 yellow#ffff00 yellowgreen#9acd32";

/// Takes only what every viewer knows. An unknown colour would be drawn black.
pub fn color(text: &str) -> Result<Color, &'static str> {
    let name = text.trim();
    let mut named = NAMED_COLORS.split(' ').filter_map(|entry| entry.split_once('#'));
    let hex = name.strip_prefix('#').or_else(|| Some(named.find(|entry| entry.0.eq_ignore_ascii_case(name))?.1));
    let digits = hex.and_then(|hex| hex.chars().map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>());
    let [red, green, blue] = match digits.unwrap_or_default()[..] {
        [red, green, blue] => [red, green, blue].map(|digit| 17 * digit),
        [a, b, c, d, e, f] => [16 * a + b, 16 * c + d, 16 * e + f],
        _ => return Err("a colour is one of CSS's names, such as tan, or #rrggbb"),
    };
    // Halfway to black, or from a dark colour to white.
    let is_dark = 30 * red + 59 * green + 11 * blue < 100 * 72;
    let [red, green, blue] = [red, green, blue].map(|part| part / 2 + if is_dark { 128 } else { 0 });
    Ok(Color { name: name.into(), border: format!("#{red:02x}{green:02x}{blue:02x}") })
}
