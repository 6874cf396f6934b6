//! Definitions that must be refused, and the parser on arbitrary text.

use ellortho::{ErrorKind, Projection};
use fastrand::Rng;
use support::*;

#[test]
fn a_bad_definition_is_refused_by_name() {
    let cases = [
        ("+ellps=WGS48", "+ellps=WGS48: unknown ellipsoid"),
        ("+ellps=wgs84", "did you mean WGS84?"),
        ("+datum=nowhere", "+datum=nowhere: unknown datum"),
        ("+lat_0=91", "+lat_0=91: it must be an angle between -90 and 90"),
        ("+lat_0=55,5", "+lat_0=55,5"),
        ("+lat_0=55x", "+lat_0=55x"),
        ("+lat_0=-55S", "+lat_0=-55S"),
        ("+lat_0=55d70'", "+lat_0=55d70'"),
        ("+lat_0=nan", "+lat_0=nan"),
        ("+lon_0=inf", "+lon_0=inf"),
        ("+lat_0", "+lat_0: it needs a value"),
        ("+lat_0= +lon_0=5", "+lat_0: it needs a value"),
        ("+lat_0=1 +lat_0=2", "+lat_0=2: it contradicts +lat_0=1"),
        ("+lat0=55", "did you mean +lat_0?"),
        ("+lat_ts=5", "+lat_ts=5: unknown parameter"),
        ("+a=0", "+a=0"),
        ("+R=-1", "+R=-1"),
        ("+a=1e999", "+a=1e999"),
        ("+a=1e200", "radius"),
        ("+a=1 +b=2", "+b=2"),
        ("+a=1 +rf=0", "+rf=0"),
        ("+a=1 +f=1", "+f=1"),
        ("+a=1 +es=-0.1", "+es=-0.1"),
        ("+a=1 +b=1e-9", "too flat"),
        ("+rf=298", "no size"),
        ("+k_0=0", "+k_0=0"),
        ("+x_0=1e300", "+x_0"),
        ("+units=furlong", "+units=furlong: unknown unit"),
        ("+to_meter=1/0", "+to_meter=1/0"),
        ("+pm=atlantis", "+pm=atlantis"),
        ("+axis=ewu", "+axis=ewu"),
        ("+axis=une", "+axis=une"),
        ("+axis=énu", "+axis=énu"),
        ("+vunits=ft", "+vunits=ft: a 2D projection leaves z untouched"),
        ("+mode=4d", "+mode=4d"),
        ("+origin=foo", "+origin=foo"),
        ("+type=box", "+type=box"),
        ("+geoc +mode=3d", "+geoc: a height goes with a geodetic latitude"),
        ("+geoc=maybe", "+geoc=maybe"),
        ("+k_0=1 +k=2", "+k=2: it contradicts +k_0=1"),
        ("+datum=WGS84 +ellps=intl +type=crs", "+ellps=intl: it contradicts the ellipsoid WGS84"),
        ("+datum=WGS84 +f=0.01 +type=crs", "+f=0.01: it contradicts"),
        ("+ellps=intl +es=0.1 +type=crs", "+es=0.1: it contradicts"),
        ("+R_A", "+R_A: ellortho does not support"),
        ("+datum=OSGB36", "+datum=OSGB36: PROJ would shift"),
        ("+ellps=intl +towgs84=-87,-98,-121", "+towgs84=-87,-98,-121: PROJ would shift"),
        ("+ellps=intl +towgs84=0,0,0", "+towgs84=0,0,0: PROJ would shift"),
        ("+towgs84=1,2 +type=crs", "+towgs84=1,2"),
        ("+nadgrids=ntv2.gsb", "+nadgrids=ntv2.gsb"),
        ("+\u{1b}[31m", "\\u{1b}[31m"),
    ];
    let whole = [
        ("+proj=merc +lat_ts=3", "+proj=merc: only +proj=ortho"),
        ("", "lacks +proj=ortho"),
        ("ESRI:102035", "projinfo"),
    ];
    let all = cases.iter().map(|(words, cause)| (format!("+proj=ortho {words}"), cause));
    for (definition, cause) in all.chain(whole.iter().map(|(text, cause)| (text.to_string(), cause))) {
        let error = Projection::new(&definition).err().unwrap_or_else(|| panic!("{definition} was accepted"));
        assert!(error.kind() == ErrorKind::Definition && error.to_string().contains(cause), "{definition}: {error}");
    }
}

#[test]
fn the_limit_is_64_kib() {
    let padded = |length: usize| format!("+proj=ortho +title={}", "x".repeat(length - 19));
    assert!(Projection::new(&padded(65536)).is_ok());
    assert!(Projection::new(&padded(65537)).unwrap_err().to_string().contains("64 KiB"));
    assert!(Projection::new(&format!("+proj=ortho +{}", "y".repeat(60_000))).unwrap_err().to_string().len() < 200);
}

#[test]
fn arbitrary_text_is_refused_or_gives_a_sound_projection() {
    let keys = "a b R rf f es e ellps datum lat_0 lon_0 pm x_0 y_0 z_0 k k_0 alpha units to_meter vto_meter axis mode origin type towgs84 title";
    let values = "0 1 -1 0.5 0.9999 90 45.25 6378137 1e49 1e-49 1e308 5e-324 nan WGS84 ft 3d crs geocentric neu paris 12d30'W 1/3 1r 0,0,0 \" = é ° d '";
    let [keys, values] = [keys, values].map(|words| words.split(' ').collect::<Vec<_>>());
    let (rng, mut accepted) = (&mut Rng::with_seed(11), 0);
    for _ in 0..100_000 {
        let mut definition = String::from("+proj=ortho");
        for _ in 0..rng.usize(..4) {
            definition += &format!(" +{}={}", rng.choice(&keys).unwrap(), rng.choice(&values).unwrap());
            match rng.u8(..12) {
                0 => definition += rng.choice(&values).unwrap(),
                1 => definition.push(rng.char(..)),
                _ => {}
            }
        }
        match Projection::new(&definition) {
            Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
            Ok(projection) => {
                accepted += 1;
                let [x, y] = projection.horizon().center;
                let mut point = [[x, y]];
                assert_eq!(
                    projection.inverse_pairs(&mut point) + projection.forward_pairs(&mut point),
                    0,
                    "{definition}"
                );
                assert!(point[0].iter().all(|value| value.is_finite()), "{definition}");
                assert!(
                    projection.there(&points::anywhere(8)).as_flattened().iter().all(|value| !value.is_nan()),
                    "{definition}"
                );
            }
        }
    }
    assert!(accepted > 20_000);
}
