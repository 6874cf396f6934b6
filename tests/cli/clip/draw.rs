//! `ellortho draw`.

use super::*;
use roxmltree::{Document, Node};

fn group<'a>(document: &'a Document, id: &str) -> Vec<Node<'a, 'a>> {
    let group = document.descendants().find(|node| node.attribute("id") == Some(id)).unwrap();
    group.children().filter(|node| node.is_element() && !node.has_tag_name("title")).collect()
}

#[test]
fn the_globe_is_drawn_with_true_arcs_and_text_stays_text() {
    let title = "</title><script>&\"'\u{1}";
    let options =
        "draw +proj=ortho +R=1 +lat_0=30 --size 1000 --step 30 --tissot --vanishing-points --colors tan --title";
    let svg = ellortho().words(options).arg(title).feed(earth::geojson("110m", "land"));
    let document = Document::parse(&svg).unwrap();
    assert_eq!(
        document.descendants().find(|node| node.has_tag_name("text")).unwrap().text(),
        Some("</title><script>&\"' ")
    );
    assert!(group(&document, "layer-1").len() > 40 && svg.contains("fill=\"tan\""));

    // Parallels at −30°, 0°, 30° and 60°, and twelve meridians. The radius is 480 pixels.
    let arcs: Vec<_> = group(&document, "graticule").iter().map(|path| path.attribute("d").unwrap()).collect();
    assert_eq!(arcs.len(), 16);
    // The equator, from the west through the south to the east.
    let quarter = |end| format!("A480.000 240.000 0.0000 0 0 {end}");
    assert_eq!(arcs[1], format!("M20.000 500.000{}{}", quarter("500.000 740.000"), quarter("980.000 500.000")));
    assert_eq!(group(&document, "horizon")[0].attribute("d").unwrap().matches("A480.000 480.000").count(), 4);

    let number = |node: &Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let radius = |node: &Node| (number(node, "cx") - 500.0).hypot(number(node, "cy") - 500.0) / 480.0;
    let (dots, ellipses) = (group(&document, "vanishing-points"), group(&document, "tissot"));
    assert!(dots.len() == 8 && dots.iter().all(|dot| (radius(dot) - 1.0).abs() < 1e-4));
    assert!(
        ellipses.len() > 20
            && ellipses
                .iter()
                .all(|node| ((number(node, "ry") / number(node, "rx")).hypot(radius(node)) - 1.0).abs() < 1e-3)
    );
}

#[test]
fn any_format_is_a_layer_in_its_own_colour() {
    let mut draw = ellortho();
    let svg = draw.args(["draw", ORTHO, "--colors", "red, Blue", LAND, "-"]).feed(AT_ORIGIN);
    let document = Document::parse(&svg).unwrap();
    let [land, point] = ["layer-1", "layer-2"].map(|id| group(&document, id));
    assert!(land.len() > 50 && point.len() == 1);
    assert_eq!([land[0], point[0]].map(|shape| shape.parent().unwrap().attribute("fill").unwrap()), ["red", "Blue"]);
}

fn draw(words: &str, input: &str) -> String {
    ellortho().args(["draw", ORTHO]).words(words).feed(input)
}

/// The rings or the lines of a path.
fn outlines(node: &Node) -> Vec<Vec<[f64; 2]>> {
    let numbers = |part: &str| part.trim_end_matches('Z').split(' ').map(|word| word.parse().unwrap()).collect();
    let parts = node.attribute("d").unwrap().split('M').skip(1).map(numbers);
    parts.map(|part: Vec<f64>| part.as_chunks().0.to_vec()).collect()
}

fn center(node: &Node) -> [f64; 2] {
    ["cx", "cy"].map(|name| node.attribute(name).unwrap().parse().unwrap())
}

fn apart(one: [f64; 2], other: [f64; 2]) -> f64 {
    (one[0] - other[0]).hypot(one[1] - other[1])
}

#[test]
fn neighbours_are_parted_by_a_border_and_lines_keep_the_colour() {
    let table =
        "WKT\n\"POLYGON ((0 50,5 50,5 55,0 50))\"\n\"POLYGON ((5 50,9 50,5 55,5 50))\"\n\"LINESTRING (0 0,9 9)\"";
    for (color, border) in [("tan", "#695a46"), ("Navy", "#8080c0"), ("#fc0", "#7f6600"), ("#000000", "#808080")] {
        let svg = draw(&format!("--colors {color}"), table);
        let document = Document::parse(&svg).unwrap();
        let shapes = group(&document, "layer-1");
        let inherited = |name| -> Vec<_> {
            shapes.iter().map(|shape| shape.ancestors().find_map(|node| node.attribute(name)).unwrap()).collect()
        };
        assert_eq!([inherited("fill"), inherited("stroke")], [[color, color, "none"], [border, border, color]]);
    }
    for color in ["abc", "#12345", "#+1+2+3", "tan#d2b48c", "red\"", "#ééé"] {
        assert_eq!(ellortho().args(["draw", ORTHO, "--colors", color]).outcome(AT_ORIGIN).code, Some(2), "{color}");
    }
}

#[test]
fn fields_give_ids_and_titles_which_stay_text() {
    let markup = "\"/><script>&'";
    let table = format!(
        "name,WKT\nsea,POINT (5 55)\nLe Havre,POINT (-175 -55)\nLe Havre,\"MULTIPOINT (1 50,2 50)\"\n,POINT (7 50)\n\
         \"{}\",\"LINESTRING (0 0,9 9)\"\nZürich,POINT (5 55)\n",
        markup.replace('"', "\"\"")
    );
    let folder = Folder::with(&[("a.csv", &table)]);
    for name in ["a.gpkg", "a.geojson"] {
        folder.stock("ogr2ogr", &format!("{name} a.csv -oo KEEP_GEOM_COLUMNS=NO -a_srs EPSG:4326"));
    }
    for name in ["a.csv", "a.gpkg", "a.geojson"] {
        let run = |flags| folder.ellortho(&format!("draw {ORTHO} {name} {flags}")).outcome("");
        let svg = run("--id-field name --title-field NAME").stdout;
        let document = Document::parse(&svg).unwrap();
        let shapes = group(&document, "layer-1");
        let ids: Vec<_> = shapes.iter().map(|shape| shape.attribute("id")).collect();
        let titles: Vec<_> = shapes.iter().map(|shape| shape.first_element_child()?.text()).collect();
        // The hidden Le Havre has the plain id.
        assert_eq!(ids, [Some("sea-2"), Some("Le_Havre-2"), None, Some(markup), Some("Zürich")], "{name}");
        assert_eq!(titles, [Some("sea"), Some("Le Havre"), None, Some(markup), Some("Zürich")], "{name}");
        assert_refused(&run("--title-field nmae"), "no feature has a value in a field \"nmae\"");
    }
}

#[test]
fn the_svg_grows_with_the_picture_and_not_with_the_source() {
    let parallel = |count: u32| {
        let places: Vec<_> = (0..=count).map(|step| [90.0 * f64::from(step) / f64::from(count) - 40.0, 30.0]).collect();
        json!({"type": "LineString", "coordinates": places}).to_string()
    };
    let vertices = |words, count| {
        let svg = draw(words, &parallel(count));
        outlines(&group(&Document::parse(&svg).unwrap(), "layer-1")[0]).concat()
    };
    let (sparse, dense, large) = (vertices("", 1), vertices("", 100_000), vertices("--size 12800", 100_000));
    assert!(sparse.len() < 100 && dense.len() < 100 && large.len() > 2 * dense.len(), "{}", dense.len());

    // Each of PROJ's points is within half a pixel of the line.
    let places: Vec<_> = (-40..=50).map(|lon| [f64::from(lon), 30.0, 0.0]).collect();
    let pole = stock("proj").words("-f %.3f").words(ORTHO).points(&[[5.0, 90.0, 0.0]])[0];
    let middle = pole[1] - 6356752.314 * 55f64.to_radians().cos();
    for [x, y, _] in stock("proj").words("-f %.3f").words(ORTHO).points(&places) {
        let [x, y] = [x, middle - y].map(|metres| 400.0 + metres * 384.0 / 6378137.0);
        for line in [&sparse, &dense] {
            let off = |edge: &[[f64; 2]]| {
                let [dx, dy] = [0, 1].map(|axis| edge[1][axis] - edge[0][axis]);
                let along = (((x - edge[0][0]) * dx + (y - edge[0][1]) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
                apart([x, y], [edge[0][0] + along * dx, edge[0][1] + along * dy])
            };
            assert!(line.windows(2).any(|edge| off(edge) < 0.5), "{x} {y}");
        }
    }

    let crowd: String = (0..20_000).map(|step| format!("{} 55\n", f64::from(step) / 2e4)).collect();
    let dots = group(&Document::parse(&draw("", &crowd)).unwrap(), "layer-1").len();
    assert!((4..20).contains(&dots), "{dots}");
}

#[test]
fn heights_get_room_and_are_cut_where_the_globe_hides_them() {
    // Two radii up: beside the globe, behind it, and along the equator from beside it to behind it.
    let table =
        "WKT\nPOINT Z (90 0 2000)\nPOINT Z (180 0 2000)\n\"LINESTRING Z (-90 0 2000,-180 0 2000)\"\nPOINT (90 0)";
    let run = |words| ellortho().words("draw +proj=ortho +R=1000 --size 1000").words(words).feed(table);
    let svg = run("--heights");
    let document = Document::parse(&svg).unwrap();
    let [high, orbit, low] = &group(&document, "layer-1")[..] else { panic!("{svg}") };
    let orbit = outlines(orbit).concat();
    let found = [center(high), center(low), orbit[0], orbit[orbit.len() - 1]];
    assert!(found.iter().zip([980.0, 660.0, 20.0, 340.0]).all(|(&at, x)| apart(at, [x, 500.0]) < 0.1), "{found:?}");
    assert!(svg.contains("rx=\"160.000\"") && run("").contains("rx=\"480.000\""));

    // From the pole, a dense track over the equator is a circle of few edges, whose middles are on it too.
    let track: Vec<_> = (0..=36_000).map(|step| [f64::from(step) / 100.0 - 180.0, 0.0, 500.0]).collect();
    let mut draw = ellortho();
    draw.words("draw +proj=ortho +R=1000 +lat_0=90 --heights");
    let svg = draw.feed(json!({"type": "LineString", "coordinates": track}).to_string());
    let circle = outlines(&group(&Document::parse(&svg).unwrap(), "layer-1")[0]).concat();
    let middles = circle.windows(2).map(|edge| [0, 1].map(|axis| (edge[0][axis] + edge[1][axis]) / 2.0));
    assert!((50..300).contains(&circle.len()), "{}", circle.len());
    assert!(middles.map(|at| apart(at, [400.0; 2])).all(|radius| (radius - 384.0).abs() < 0.5));
}

#[test]
fn a_body_is_drawn_from_its_geographic_crs() {
    let svg = ellortho().words("draw --crs IAU_2015:49900 +lat_0=30 +lon_0=-70").feed("-70 0");
    let dot = center(&group(&Document::parse(&svg).unwrap(), "layer-1")[0]);
    assert!(apart(dot, [400.0, 400.0 + 384.0 / 2.0]) < 0.01, "{dot:?}");
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let folder = Folder::with(&[("a.json", AT_ORIGIN), ("g.png", "old")]);
    let before = folder.contents();
    for name in ["g.png", "g.PDF", "g.svgz", "g.svg.gz", "g.geojson"] {
        assert_refused(&folder.ellortho(&format!("draw {ORTHO} a.json -o {name}")).outcome(""), "name it .svg");
    }
    assert_eq!(folder.contents(), before);
}
