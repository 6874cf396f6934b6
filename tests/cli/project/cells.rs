//! Cells are copied as they were written, and numbers are taken for what their digits say.

use super::{ORTHO, assert_gives, project};
use support::shell::{Run, ellortho, stock};

#[test]
fn an_empty_quoted_field_between_blanks_keeps_its_place() {
    let output = "id name lon lat h x y status\n2 \"\" 5 55 20 0 0 ok\n3 \"a  b\" 5 55 \"\" 0 0 ok\n";
    assert_gives("", "id name lon lat h\n2 \"\" 5 55 20\n3  \"a  b\"\t5 55 \"\"\n", 0, output, &[]);
}

#[test]
fn cells_come_out_as_they_went_in() {
    let cells = ["\"Big\" Ben", "\"a\r\nb\rc\n\nd\"", "5\" pipe", "\"plain\"", "\"\"", " padded ", "\"a\"\"b\"", "007"];
    let mut random = fastrand::Rng::with_seed(1);
    for separator in [",", ";", "\t", "|"] {
        let mut row = |middle: [&str; 2]| {
            let [first, last] = [(); 2].map(|()| random.choice(cells).unwrap());
            [first, middle[0], middle[1], last].join(separator)
        };
        let header = row(["\"lon\"", " lat"]);
        let (mut input, mut output) = (format!("{header}\r\n"), [&header, "x", "y", "status\n"].join(separator));
        for _ in 0..200 {
            let row = row(["\"5.0\"", "55 "]);
            input += &format!("{row}\r\n");
            output += &[&row, "0", "0", "ok\n"].join(separator);
        }
        assert_gives("", &input, 0, &output, &[]);
    }
    let output = "lon,lat,a,b,x,y,status\n5,55,\"'=A(\"\"b\"\")\",'=1,0,0,ok\n";
    assert_gives("", "lon,lat,a,b\n5,55,=A(\"b\"),\"\"=1\n", 0, output, &["2 cells"]);
}

#[test]
fn a_file_that_mixes_decimal_marks_is_named() {
    let cases = [
        ("1,5;2,5\n100.250;200.750", 3),
        ("1,5;2,5\n100.25;200.75", 0),
        ("100.250;200.750\n1,5;2,5", 0),
        ("1,5;2.5\n1,250;2,750", 3),
    ];
    for (rows, code) in cases {
        let outcome = project("-I", format!("x;y\n{rows}\n"));
        assert!(outcome.code == Some(code) && outcome.stderr.contains("mixes"), "{outcome:?}");
    }
    // Here the points are known to be between thousands.
    let expected = project("-I -d 6", "100250 200750").stdout.replace('.', ",").replace('\t', ";");
    for (options, first) in [("", "1.000,5;2,5"), ("--decimal-comma", "1,5;2,5")] {
        let outcome = project(&format!("-I -d 6 {options}"), format!("x;y\n{first}\n100.250;200.750\n"));
        assert!(outcome.stdout.contains(expected.trim()) && outcome.stderr.is_empty(), "{outcome:?}");
    }
}

#[test]
fn a_point_outside_by_less_than_its_last_digit_is_on_the_horizon() {
    assert_gives("-I -d 2", "-6326387.40 -789835.49\n-6326387.40000 -789835.49000\n", 0, "-79.00\t-4.19\n*\t*\n", &[]);
    let sphere = |table: &str| ellortho().words("project -I -d 3 +proj=ortho +R=100 +lat_0=90").outcome(table).stdout;
    // These are out by a whole digit or more, or are round numbers.
    assert_eq!(sphere("100.01 0\n101 0\n70.72 70.72\n2e2 0\n"), "*\t*\n".repeat(4));
    // These are 0.4 and 0.6 of a digit out.
    assert_eq!(sphere("71 71\n"), "135.000\t0.000\n");
    assert!(sphere("x (km);y (km)\n0,0708;0,0707\n").ends_with(";134,960;0,000;ok\n"));
}

#[test]
fn the_horizon_comes_back_however_it_was_rounded() {
    // The horizon is where the normal is square to the view: tan φ = −cos(λ − λ0) / tan φ0.
    let latitude = |lon: f64| (-(lon - 5.0).to_radians().cos() / 55f64.to_radians().tan()).atan().to_degrees();
    let places: Vec<_> = (-179..180).map(f64::from).map(|lon| [lon, latitude(lon) + 1e-7, 0.0]).collect();
    for (extra, format) in [("", "%.2f"), ("", "%.0f"), ("", "%.6e"), ("+units=km +x_0=5e5 +axis=neu", "%.3f")] {
        let definition = format!("{ORTHO} {extra}");
        let input: String = places.iter().map(|[lon, lat, _]| format!("{lon} {lat}\n")).collect();
        let images =
            stock("cs2cs").words(&format!("-f {format} +proj=longlat +ellps=WGS84 +to {definition}")).outcome(input);
        let back = ellortho().words(&format!("project -I {definition}")).outcome(images.stdout).stdout;
        assert_eq!(back.lines().count(), places.len());
        for (line, place) in back.lines().zip(&places) {
            let mut numbers = line.split_whitespace().zip(place).take(2);
            // A metre inside the horizon is 0.03° from it.
            assert!(
                numbers.all(|(word, angle)| word.parse().is_ok_and(|back: f64| (back - angle).abs() < 0.05)),
                "{line}"
            );
        }
    }
}

#[test]
fn a_short_decimal_is_the_same_double_as_with_an_exponent() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut angle = || format!("{:.*}", random.usize(..17), random.f64() * 180.0 - 90.0);
    let pairs: Vec<_> = (0..20_000).map(|_| [angle(), angle()]).collect();
    let [short, long] = ["", "e0"].map(|end| {
        project("+mode=3d", pairs.iter().map(|[lon, lat]| format!("{lon}{end} {lat}{end}\n")).collect::<String>())
    });
    assert!(short.code == Some(0) && short.stdout == long.stdout);
}
