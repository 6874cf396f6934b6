//! The Rust API around the kernel: the builder, the accessors, and definitions written back.

use ellortho::{Ellipsoid, ErrorKind, Projection};
use support::proj::Pj;
use support::*;

#[test]
fn the_builder_gives_what_the_text_gives_and_tells_it_back() {
    let mars = Ellipsoid { semi_major: 3396190.0, flattening: 0.00589 };
    let builder = Projection::builder().origin(0.0, 0.0).origin(-170.5, 20.25).ellipsoid(mars).false_origin(1e5, -2e5);
    let built = builder.azimuth(30.0).scale(0.9996).unit(0.3048).geocentric_origin(true).three_d(true).build().unwrap();
    let text = "+proj=ortho +a=3396190 +f=0.00589 +lat_0=20.25 +lon_0=-170.5 +x_0=1e5 +y_0=-2e5 +alpha=30 +k=0.9996 \
        +units=ft +origin=geocentric +mode=3d";
    let places = points::anywhere(100);
    for other in [text.parse::<Projection>().unwrap(), built.to_string().parse().unwrap()] {
        assert_eq!(other.there(&places), built.there(&places));
        assert_eq!((other.ellipsoid(), other.origin(), other.false_origin()), (mars, [-170.5, 20.25], [1e5, -2e5]));
        assert_eq!([other.azimuth(), other.scale(), other.unit()], [30.0, 0.9996, 0.3048]);
        assert!(other.is_3d() && other.has_geocentric_origin() && !other.has_geocentric_latitude());
    }
    assert_eq!(Projection::builder().build().unwrap().ellipsoid(), Ellipsoid::GRS80);
    assert!(Projection::builder().geocentric_latitude(true).build().unwrap().has_geocentric_latitude());

    let error = Projection::builder().origin(0.0, f64::NAN).build().unwrap_err();
    assert!(error.kind() == ErrorKind::Definition && error.to_string().contains("+lat_0=NaN"));
}

#[test]
fn one_point_gives_the_known_answers() {
    for case in cases::known() {
        let projection = Projection::new(case.definition).unwrap();
        let image = projection.forward_point_3d(case.place).unwrap();
        assert!(distance(image, case.image) <= case.tolerance, "{}", case.note);
        assert!(ground_distance(projection.inverse_point_3d(case.image).unwrap(), case.place) < 0.01, "{}", case.note);
        assert_eq!(projection.forward_point_3d([0.0, 91.0, 0.0]), None);
        assert_eq!(projection.inverse_point((1e30, 0.0)), None);
    }
}

#[test]
fn esris_spherical_form_needs_no_type() {
    let projection = Projection::new("+proj=ortho +lat_0=90 +f=0 +datum=WGS84").unwrap();
    assert!(map_distance(projection.there(&[[10.0, 60.0, 0.0]])[0], [553775.9335, -3140619.3837, 0.0]) < 1e-4);
}

#[test]
fn stock_proj_reads_the_crs_to_the_same_place() {
    for frame in [
        "",
        "+datum=WGS84 +to_meter=1200/3937 +x_0=1e5",
        "+f=0 +datum=WGS84",
        "+ellps=intl +es=0.1",
        "+ellps=intl +b=6.3e6 +title=\"a b\"",
        "+a=6371000",
        "+ellps=clrk66 +pm=paris +units=us-ft",
        "+pm=2d20'W +k=0.5 +units=km +y_0=-3e5 +origin=geocentric",
        "+mode=3d +axis=swd +z_0=5 +origin=geocentric +x_0=7",
    ] {
        let projection = Projection::new(&format!("+proj=ortho +lat_0=0.9r +lon_0=5°30' {frame}")).unwrap();
        let Ellipsoid { semi_major, flattening } = projection.ellipsoid();
        let base = format!("+proj=longlat +a={semi_major} +b={} +type=crs", semi_major * (1.0 - flattening));
        let place = [[20.0, 40.0, 0.0]];
        let (ours, theirs) = (projection.there(&place)[0], Pj::between(&base, &projection.to_crs()).there(&place)[0]);
        assert!(map_distance(ours, theirs) < 1e-6, "{}: {ours:?} {theirs:?}", projection.to_crs());
    }
}
