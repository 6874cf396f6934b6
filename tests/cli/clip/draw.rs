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
