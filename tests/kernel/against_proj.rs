//! The library against the system's PROJ, which stays stock in this program, and GeographicLib.

use approx::assert_abs_diff_eq;
use ellortho::Projection;
use support::proj::Pj;
use support::reference::{Globe, Verdict};
use support::shell::{Run, stock};
use support::*;

/// The batch call and stock PROJ agree on a definition, but for z, which PROJ scales in 2D too.
fn assert_agrees(definition: &str, theirs: &Pj) {
    let ours = Projection::new(definition).unwrap_or_else(|error| panic!("{definition}: {error}"));
    let places = points::anywhere(400);
    let horizon = ours.horizon();
    // 1e-8 m on the Earth, or the last place of a coordinate far from its false origin.
    let tolerance = (1e-8 / 6378137.0 * horizon.semi_major).max(4e-16 * horizon.center[0].hypot(horizon.center[1]));
    let images = theirs.there(&to_radians(&places));
    for (image, expected) in ours.there(&places).into_iter().zip(&images) {
        assert_eq!(image[0].is_finite(), expected[0].is_finite(), "{definition}");
        assert!(
            image[0].is_infinite() || map_distance(image, *expected) <= tolerance,
            "{definition}: {image:?} {expected:?}"
        );
    }
    let answers = to_degrees(&theirs.back(&images));
    let mut agreed = 0;
    for ((answer, expected), place) in ours.back(&images).into_iter().zip(answers).zip(places) {
        if ground_distance(expected, place) < 1e-6 {
            assert!(ground_distance(answer, expected) < 1e-4, "{definition}: {answer:?} {expected:?}");
            agreed += 1;
        }
    }
    assert!(agreed > 100, "{definition}");
}

fn assert_means_the_same(parameters: &str) {
    let definition = format!("+proj=ortho {parameters}");
    assert_agrees(&definition, &Pj::new(&definition));
}

/// The first word of each line that a program prints.
fn listed(program: &str, flag: &str) -> Vec<String> {
    let names: Vec<String> =
        stock(program).arg(flag).text().lines().map(|line| line.split_whitespace().next().unwrap().into()).collect();
    assert!(names.len() > 10);
    names
}

#[test]
fn every_name_in_projs_tables_means_the_same() {
    println!("PROJ {}", proj::version());
    for (key, names) in
        [("ellps", listed("proj", "-le")), ("units", listed("proj", "-lu")), ("pm", listed("cs2cs", "-lm"))]
    {
        for name in names {
            assert_means_the_same(&format!("+lat_0=40 +lon_0=-3 +x_0=1000 +{key}={name}"));
        }
    }
}

#[test]
fn definitions_mean_what_they_mean_to_proj_create() {
    let axes = ["enu", "neu", "wsu", "swu", "esu", "nwu", "wnu", "seu"]
        .map(|axis| format!("+lat_0=30 +x_0=5e5 +y_0=-2e5 +units=ft +axis={axis}"));
    let others = [
        "",
        "+datum=WGS84 +lat_0=55 +no_defs +wktext",
        "+ellps=WGS84 +towgs84=0,0,0 +lat_0=-90",
        "+R=6371000 +ellps=WGS84 +lat_0=90",
        "+R=6378137 +nadgrids=@null",
        "+a=6371000",
        "+a=6378137 +b=6356752 +lat_0=10",
        "+a=6378137 +rf=300 +b=6e6",
        "+a=6378137 +f=0.1 +es=0.5 +lat_0=-45",
        "+a=6378137 +es=0.01 +e=0.3",
        "+a=6378137 +e=0.1",
        "+ellps=WGS84 +f=0",
        "+ellps=clrk66 +a=1 +lat_0=20",
        "+ellps=WGS84 +b=6300000",
        "+lat_0=55d30'15.5\"N +lon_0=3d20'W",
        "+lat_0=-12d30 +lon_0=1.5r",
        "+lat_0=12°30' +lon_0=365",
        "+lat_0=30S +pm=-9.5 +lon_0=-175",
        "+to_meter=1200/3937",
        "+units=km +to_meter=2 +vunits=m",
        "lat_0 = 20\tlon_0=+30\n",
    ];
    axes.iter().map(String::as_str).chain(others).for_each(assert_means_the_same);
    let rng = &mut fastrand::Rng::with_seed(9);
    for (lat0, lon0) in (0..200).map(|_| points::origin(rng)).chain(cases::views()) {
        assert_means_the_same(&format!("+ellps=WGS84 +lat_0={lat0} +lon_0={lon0}"));
    }
}

#[test]
fn whatever_projinfo_prints_is_read() {
    let datums =
        ["WGS84", "NAD83", "NAD27", "GGRS87", "potsdam", "carthage", "hermannskogel", "ire65", "nzgd49", "OSGB36"];
    let systems = datums.map(|datum| format!("+proj=ortho +lat_0=40 +lon_0=-3 +datum={datum} +units=us-ft +type=crs"));
    for system in
        systems.iter().map(String::as_str).chain(["ESRI:102035", "ESRI:102037", "IAU_2015:49965", "IAU_2015:19970"])
    {
        let printed = stock("projinfo").words("-q -o PROJ").arg(system).text();
        // The CRS's own conversion, from its own datum.
        let base = stock("projinfo").words("-q -o PROJJSON").arg(system).text();
        let base = serde_json::from_str::<serde_json::Value>(&base).unwrap();
        let projected = base.get("source_crs").unwrap_or(&base);
        let pipeline = stock("projinfo")
            .words("-q -o PROJ --single-line -s")
            .arg(with_type(&projected["base_crs"]))
            .arg("-t")
            .arg(projected.to_string())
            .text();
        let from_ortho = &pipeline[pipeline.find("+proj=ortho").unwrap()..];
        assert_agrees(&printed, &Pj::new(&format!("+proj=pipeline +step {from_ortho}")));
    }
}

fn with_type(base: &serde_json::Value) -> String {
    let mut base = base.clone();
    base["type"] = "GeographicCRS".into();
    base.to_string()
}

#[test]
fn the_disc_ends_no_sooner_than_projs() {
    // The definition, and how far past the rim we still answer.
    for (parameters, allowance) in
        [("+R=1 +lat_0=40", 1e-10), ("+a=1 +rf=298 +lat_0=90", 5e-11), ("+a=1 +rf=298", 5e-12)]
    {
        let definition = format!("+proj=ortho {parameters}");
        let inputs = [0.8, 1.2].map(|share| [1.0 + share * allowance, 0.0, 0.0]);
        let (ours, theirs) = (Projection::new(&definition).unwrap().back(&inputs), Pj::new(&definition).back(&inputs));
        assert!(ours[0][0].is_finite() && ours[1][0].is_infinite(), "{definition}: {ours:?}");
        assert!(theirs[1][0].is_infinite(), "{definition}: {theirs:?}");
    }
}

/// What PROJ's inverse loses is printed, and is not for us to demand.
#[test]
fn the_reference_agrees_with_projs_forward() {
    let globe = Globe { a: 6378137.0, f: 1.0 / 298.257223563, lat0: 55.0, lon0: 0.0, radians: true };
    let ((places, exact), mut verdict) = (globe.hard_points(20_000), Verdict::default());
    globe.judge(&Pj::new(&globe.definition()), &places, &exact, &mut verdict);
    println!("stock PROJ {}: {verdict:.2?}", proj::version());
    assert!(verdict.refused < verdict.points / 2 && verdict.forward < 10.0);
}

#[test]
fn three_dimensions_agree_with_topocentric_and_cartconvert() {
    let rng = &mut fastrand::Rng::with_seed(10);
    let places: Vec<Point> =
        points::anywhere(500).into_iter().map(|[lon, lat, _]| [lon, lat, points::between(rng, -1e4, 1e6)]).collect();
    for (a, f) in [(6378137.0, 1.0 / 298.257223563), (6371000.0, 0.0), (6378137.0, 0.1)] {
        for (lat0, lon0) in [(55.0, 5.0), (0.0, -100.0), (90.0, 0.0), (-90.0, 70.0), (-20.0, 170.0)] {
            let at = format!("+a={a} +f={f} +lat_0={lat0} +lon_0={lon0}");
            let ours = Projection::new(&format!("+proj=ortho {at} +mode=3d")).unwrap();
            let topocentric =
                Pj::new(&format!("+proj=pipeline +step +proj=cart +a={a} +f={f} +step +proj=topocentric {at}"));
            let cartconvert = |flags: &str, points: &[Point]| {
                stock("CartConvert").words(&format!("-w -p 10 -e {a} {f} -l {lon0} {lat0} 0 {flags}")).points(points)
            };
            let images = ours.there(&places);
            for oracle in [topocentric.there(&to_radians(&places)), cartconvert("", &places)] {
                images
                    .iter()
                    .zip(oracle)
                    .for_each(|(image, expected)| assert!(distance(*image, expected) < 1.5e-8, "{at}"));
            }
            for (place, expected) in ours.back(&images).into_iter().zip(cartconvert("-r", &images)) {
                assert!(ground_distance(place, expected) < 2e-8 && (place[2] - expected[2]).abs() < 1e-8, "{at}");
            }
        }
    }
}

#[test]
fn the_geocentric_origin_is_a_rotation_of_cart() {
    let places = points::anywhere(500);
    let (sin, cos) = 40f64.to_radians().sin_cos();
    let rotation = format!("+s11=0 +s12=1 +s21={} +s22=0 +s23={cos} +s31={cos} +s33={sin}", -sin);
    let expected =
        Pj::new(&format!("+proj=pipeline +step +proj=cart +step +proj=affine {rotation}")).there(&to_radians(&places));
    let [flat, solid] = ["2d", "3d"]
        .map(|mode| Projection::new(&format!("+proj=ortho +lat_0=40 +origin=geocentric +mode={mode}")).unwrap());
    for ((on_map, in_space), expected) in flat.there(&places).into_iter().zip(solid.there(&places)).zip(expected) {
        assert!(distance(in_space, expected) < 1e-8);
        assert!(on_map[0].is_infinite() || map_distance(on_map, expected) < 1e-8);
    }
}

#[test]
fn distortion_agrees_with_proj_factors() {
    for globe in ["+ellps=WGS84", "+R=6371000", "+a=6378137 +f=0.5"] {
        for (lat0, lon0) in [(55.0, 5.0), (0.0, 0.0), (90.0, 0.0), (-30.0, 170.0)] {
            let definition = format!("+proj=ortho {globe} +lat_0={lat0} +lon_0={lon0}");
            let (ours, theirs) = (Projection::new(&definition).unwrap(), Pj::new(&definition));
            let radius = ours.horizon().semi_major;
            for place in points::visible(lat0, lon0, 300) {
                let (found, expected) = (ours.distortion(place[0], place[1]).unwrap(), theirs.factors(place));
                // PROJ takes differences, and loses digits where Tissot's ellipse is round or flat.
                if (0.01..0.99).contains(&found.areal_scale) {
                    let [[dx_dlam, dx_dphi], [dy_dlam, dy_dphi]] =
                        found.jacobian.map(|row| row.map(|term| term / radius));
                    let pairs = [
                        (found.meridian_scale, expected.meridional_scale),
                        (found.parallel_scale, expected.parallel_scale),
                        (found.areal_scale, expected.areal_scale),
                        (found.convergence.to_radians().sin(), expected.meridian_convergence.sin()),
                        (found.convergence.to_radians().cos(), expected.meridian_convergence.cos()),
                        (found.tissot_semi_major, expected.tissot_semimajor),
                        (found.tissot_semi_minor, expected.tissot_semiminor),
                        (dx_dlam, expected.dx_dlam),
                        (dx_dphi, expected.dx_dphi),
                        (dy_dlam, expected.dy_dlam),
                        (dy_dphi, expected.dy_dphi),
                    ];
                    pairs.iter().for_each(|(found, expected)| assert_abs_diff_eq!(found, expected, epsilon = 2e-8));
                }
            }
        }
    }
}
