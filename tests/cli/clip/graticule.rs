//! `ellortho graticule`.

use super::*;
use ellortho::Projection;

#[test]
fn the_graticule_ends_exactly_at_the_vanishing_points() {
    for (lat0, lon0) in cases::views() {
        let definition = format!("+proj=ortho +ellps=WGS84 +lat_0={lat0} +lon_0={lon0} +x_0=1000");
        let projection = Projection::new(&definition).unwrap();
        let mut parallels = Vec::new();
        for feature in features(&ellortho().args(["graticule", "--step", "10", &definition]).text()) {
            let line: Vec<[f64; 2]> = from_value(feature["geometry"]["coordinates"].clone()).unwrap();
            let (degrees, ends) = (feature["properties"]["degrees"].as_f64().unwrap(), [line[0], line[line.len() - 1]]);
            let places = projection.back(&line.iter().map(|&[x, y]| [x, y, 0.0]).collect::<Vec<_>>());
            if feature["properties"]["kind"] == "parallel" {
                parallels.push(degrees);
                let vanishing: Vec<_> = projection
                    .vanishing_points(degrees)
                    .unwrap()
                    .points
                    .iter()
                    .map(|point| [point.x, point.y])
                    .collect();
                assert!(
                    if vanishing.len() == 2 { vanishing == ends } else { ends[0] == ends[1] },
                    "{definition}: {degrees}"
                );
                assert!(places.iter().all(|place| (place[1] - degrees).abs() < 1e-5));
            } else {
                assert!(
                    places.iter().all(|place| ground_distance(*place, [degrees, place[1], 0.0]) < 1.0),
                    "{definition}: {degrees}"
                );
                // Each end is a pole, or on the horizon.
                for [_, lat, _] in [places[0], places[places.len() - 1]] {
                    let cosine = lat.to_radians().sin() * lat0.to_radians().sin()
                        + lat.to_radians().cos() * lat0.to_radians().cos() * (degrees - lon0).to_radians().cos();
                    assert!(lat.abs() > 89.99999 || cosine.abs() < 1e-7, "{definition}: {degrees}");
                }
            }
        }
        let expected = (-8..=8)
            .map(|step| f64::from(step) * 10.0)
            .filter(|lat| (lat - lat0).abs() < 90.0 || (*lat == 0.0 && lat0.abs() == 90.0));
        assert_eq!(parallels, expected.collect::<Vec<_>>(), "{definition}");
    }
}
