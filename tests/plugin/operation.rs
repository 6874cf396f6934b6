//! The plugin inside this program's own PROJ, beside operations made before it went in.

use ellortho::Projection;
use once_cell::sync::Lazy;
use std::sync::Mutex;
use support::proj::Pj;
use support::reference::{BODIES, Globe, Verdict, aspects, sweep_size};
use support::shell::{Run, stock};
use support::*;

/// A way to the projection: an operation, or two CRSs.
#[derive(Debug)]
enum Route {
    Operation(String),
    Between(&'static str, String),
}

impl Route {
    fn make(&self) -> Option<Pj> {
        match self {
            Self::Operation(definition) => Pj::try_new(definition),
            Self::Between(source, target) => Some(Pj::between(source, target)),
        }
    }

    /// Places in the units and the order that it takes.
    fn inputs(&self, places: &[Point]) -> Vec<Point> {
        match self {
            Self::Operation(_) => to_radians(places),
            Self::Between("EPSG:4326", _) => places.iter().map(|&[lon, lat, h]| [lat, lon, h]).collect(),
            Self::Between(..) => places.into(),
        }
    }
}

fn routes_to_ortho() -> Vec<Route> {
    let mut routes = vec![
        Route::Between("EPSG:4326", "ESRI:102035".into()),
        Route::Between("OGC:CRS84", "ESRI:102037".into()),
        Route::Operation("+proj=ortho +lat_0=20 +lon_0=170 +over".into()),
        Route::Operation("+proj=ortho +lat_0=20 +geoc +pm=paris".into()),
        Route::Operation("+proj=ortho +lat_0=20 +R_A +towgs84=0,0,0".into()),
        Route::Operation("+proj=ob_tran +o_proj=ortho +R=6371000 +o_lat_p=30 +lon_0=40".into()),
    ];
    let frames = ["", "+x_0=500000 +y_0=-200000 +units=us-ft", "+units=km +axis=neu", "+axis=wsu +x_0=1e6"];
    let globes = ["+ellps=WGS84", "+ellps=clrk66", "+R=6371000", "+a=3396190 +b=3376200", "+a=6378137 +f=0.1"];
    for (index, (lat0, lon0)) in cases::views().into_iter().cycle().take(60).enumerate() {
        let (globe, frame) = (globes[index % 5], frames[index / 15]);
        let definition = format!("+proj=ortho {globe} +lat_0={lat0} +lon_0={lon0} {frame}");
        routes.push(Route::Operation(format!(
            "+proj=pipeline +step +proj=noop +step {definition} +step +proj=affine +xoff=7"
        )));
        if index % 5 == 0 {
            let system = format!("{definition} +type=crs");
            for form in ["WKT2:2019", "PROJJSON"] {
                routes.push(Route::Between("EPSG:4326", stock("projinfo").args(["-q", "-o", form, &system]).text()));
            }
            routes.push(Route::Between("OGC:CRS84", system));
        }
        routes.push(Route::Operation(definition));
    }
    routes
}

fn routes_elsewhere() -> Vec<Route> {
    let others = proj::operations().into_iter().filter(|name| name != "ortho");
    others
        .map(|name| Route::Operation(format!("+proj={name} +ellps=WGS84 +lat_0=40 +lat_1=30 +lat_2=50 +h=4e6")))
        .collect()
}

type Made = Mutex<Vec<(Route, Pj)>>;

/// Stock operations for `ortho` and for the rest. Whoever has these finds the plugin installed.
static STOCK: Lazy<[Made; 2]> = Lazy::new(|| {
    let made = |routes: Vec<Route>| {
        Mutex::new(routes.into_iter().filter_map(|route| route.make().map(|pj| (route, pj))).collect())
    };
    let stock = [made(routes_to_ortho()), made(routes_elsewhere())];
    ellortho::install_in_proj().unwrap();
    stock
});

fn hooked(definition: &str) -> Pj {
    Lazy::force(&STOCK);
    Pj::new(definition)
}

#[test]
fn every_route_agrees_with_stock_proj_and_reaches_us() {
    println!("PROJ {}", proj::version());
    let routes = STOCK[0].lock().unwrap();
    assert_eq!(routes.len(), routes_to_ortho().len());
    for (route, stock) in routes.iter() {
        let (ours, inputs) = (route.make().unwrap(), route.inputs(&points::anywhere(1000)));
        let (images, expected) = (ours.there(&inputs), stock.there(&inputs));
        assert_ne!(images, expected, "the same bits, so ellortho did not run: {route:?}");
        let largest = expected.iter().map(|image| image[0].abs()).filter(|x| x.is_finite()).fold(0.0, f64::max);
        let tolerance = 1e-8 * (largest / 6378137.0).max(1e-3);
        let (ours_back, stock_back) = (stock.there(&ours.back(&expected)), stock.there(&stock.back(&expected)));
        for index in 0..inputs.len() {
            assert_eq!(images[index][0].is_finite(), expected[index][0].is_finite(), "{route:?}");
            if expected[index][0].is_finite() {
                assert!(distance(images[index], expected[index]) <= tolerance, "{route:?}");
                // Wherever PROJ's own answer is right, ours is too; and it is never a refusal.
                let is_right = map_distance(stock_back[index], expected[index]) <= tolerance;
                let error = map_distance(ours_back[index], expected[index]);
                assert!(error <= if is_right { 3.0 * tolerance } else { 1e-3 }, "{route:?}: {error}");
            }
        }
    }
}

#[test]
fn longitudes_come_back_as_stock_proj_gives_them() {
    for (definition, lon, expected) in
        [("+lon_0=170", -170.0, -170.0), ("+lon_0=170 +over", -170.0, 190.0), ("+lon_0=530", -170.0, -170.0)]
    {
        let pj = hooked(&format!("+proj=ortho +lat_0=20 {definition}"));
        approx::assert_abs_diff_eq!(
            to_degrees(&pj.back(&pj.there(&to_radians(&[[lon, 10.0, 0.0]]))))[0][0],
            expected,
            epsilon = 1e-12
        );
    }
    let pj = hooked("+proj=ortho +lat_0=20 +lon_0=133.3");
    for lat in -30..80 {
        let [central, edge] = [133.3, 180.0].map(|lon| pj.there(&to_radians(&[[lon, lat.into(), 0.0]])));
        assert_eq!(central[0][0].to_bits(), 0, "the central meridian is x = +0");
        assert!(pj.back(&edge)[0][0] > 3.0, "180° keeps its sign");
    }
}

#[test]
fn other_projections_keep_their_bits() {
    let routes = STOCK[1].lock().unwrap();
    assert!(routes.len() > 100);
    for (route, stock) in routes.iter() {
        let inputs = route.inputs(&points::visible(40.0, 0.0, 50));
        assert_eq!(
            format!("{:?}", route.make().unwrap().there(&inputs)),
            format!("{:?}", stock.there(&inputs)),
            "{route:?}"
        );
    }
}

#[test]
fn hard_points_hold_to_nanometres() {
    for (name, a, f) in BODIES {
        let mut verdict = Verdict::default();
        for globe in aspects(a, f, true) {
            let (places, exact) = globe.hard_points(sweep_size());
            globe.judge(&hooked(&globe.definition()), &places, &exact, &mut verdict);
        }
        println!("{name}, through PROJ: {verdict:.2?}");
        verdict.assert_within(3.5, 5.0);
    }
}

#[test]
fn points_on_the_horizon_return_within_a_tenth_of_a_millimetre() {
    Lazy::force(&STOCK);
    for (_, a, f) in BODIES {
        for (lat0, lon0) in [(90.0, 0.0), (-90.0, 33.3), (0.0, 0.0), (0.0, -100.25)] {
            let places = points::on_horizon(lat0, lon0, 10_000);
            for extra in ["", "+x_0=500000 +y_0=-200000 +units=us-ft", "+alpha=27.8 +k=0.9996", "+x_0=3e7 +y_0=1e7"] {
                let definition = format!("{} {extra}", Globe { a, f, lat0, lon0, radians: true }.definition());
                let pj = Pj::between(&format!("+proj=longlat +a={a} +f={f}"), &definition);
                for (place, back) in places.iter().zip(pj.back(&pj.there(&places))) {
                    assert!(ground_distance(*place, back) < 1e-4, "{definition}: {place:?} became {back:?}");
                }
            }
        }
    }
}

#[test]
fn our_parameters_mean_the_same_inside_proj() {
    let places: Vec<Point> = points::anywhere(500).into_iter().map(|[lon, lat, _]| [lon, lat, lon * 1e3]).collect();
    let extras = [
        "+alpha=-100d30' +k_0=0.5",
        "+k=2 +origin=geocentric",
        "+mode=3d",
        "+mode=3d +alpha=30 +k=0.9 +origin=geocentric +units=ft +z_0=9 +axis=nwd",
    ];
    for extra in extras {
        let definition = format!("+proj=ortho +ellps=WGS84 +lat_0=40 +lon_0=-4 +x_0=100 +y_0=-7 {extra}");
        let (batch, pj) = (Projection::new(&definition).unwrap(), hooked(&definition));
        let images = pj.there(&to_radians(&places));
        for ((image, expected), (back, place)) in
            images.iter().zip(batch.there(&places)).zip(to_degrees(&pj.back(&images)).iter().zip(&places))
        {
            assert_eq!(image[0].is_finite(), expected[0].is_finite());
            if expected[0].is_finite() {
                assert!(distance(*image, expected) < 5e-8, "{extra}: {image:?} {expected:?}");
                assert!(ground_distance(*back, *place) < 1e-4 && (back[2] - place[2]).abs() < 2e-8, "{extra}");
            }
        }
    }
}

#[test]
fn a_bad_point_fails_alone_with_projs_error_code() {
    for mode in ["2d", "3d"] {
        let pj = hooked(&format!("+proj=ortho +lat_0=55 +mode={mode}"));
        let good = [0.1, 0.9, 0.0];
        for inverse in [false, true] {
            let found = pj.map(inverse, &[good, [f64::NAN, 0.9, 0.0], [0.1, -f64::INFINITY, 0.0], good]);
            assert!(
                found[0][0].is_finite() && found[0] == found[3] && !found[1][0].is_finite() && !found[2][0].is_finite()
            );
        }
    }
    for (inverse, point) in [(false, [0.0, -1.0, 0.0]), (true, [7e6, 0.0, 0.0])] {
        let pj = hooked("+proj=ortho +lat_0=55");
        assert_eq!((pj.map(inverse, &[point])[0][0], pj.errno()), (f64::INFINITY, 2050));
    }
}

#[test]
fn proj_factors_sees_the_azimuth_and_the_scale() {
    let definition = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +alpha=20 +k_0=0.9";
    let found = Projection::new(definition).unwrap().distortion(30.0, 20.0).unwrap();
    let expected = hooked(definition).factors([30.0, 20.0, 0.0]);
    approx::assert_abs_diff_eq!(found.convergence, expected.meridian_convergence.to_degrees(), epsilon = 1e-7);
    approx::assert_abs_diff_eq!(found.areal_scale, expected.areal_scale, epsilon = 1e-9);
    approx::assert_abs_diff_eq!(found.meridian_scale, expected.meridional_scale, epsilon = 1e-9);
    approx::assert_abs_diff_eq!(found.tissot_semi_minor, expected.tissot_semiminor, epsilon = 1e-9);
}
