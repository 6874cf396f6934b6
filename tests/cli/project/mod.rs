//! `ellortho project`, and what all subcommands share: arguments, output files, pipes, terminals.

mod cells;
mod headers;
mod tools;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use support::shell::{Outcome, Run, ellortho, stock};
use support::*;

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";

/// EPSG's example, 2°07'46.38"E 53°48'33.82"N, as it prints the answer.
const IMAGE: [&str; 2] = ["-189011.711", "-128640.567"];

fn project(options: &str, input: impl AsRef<[u8]>) -> Outcome {
    ellortho().words(&format!("project {ORTHO} {options}")).outcome(input)
}

fn assert_gives(options: &str, input: &str, code: i32, output: &str, messages: &[&str]) {
    let outcome = project(options, input);
    assert_eq!((outcome.code, &*outcome.stdout), (Some(code), output), "{outcome:?}");
    assert!(
        messages.iter().all(|words| outcome.stderr.contains(words)) && messages.is_empty() == outcome.stderr.is_empty(),
        "{outcome:?}"
    );
}

#[test]
fn lines_agree_with_cs2cs_and_lose_no_digit() {
    let places = points::anywhere(10_000);
    let expected = stock("cs2cs").words(&format!("-f %.10f +proj=longlat +ellps=WGS84 +to {ORTHO}")).points(&places);
    let images = ellortho().words(&format!("project {ORTHO}")).points(&places);
    for (image, expected) in images.iter().zip(expected) {
        assert!(image[0] == expected[0] && image[0].is_infinite() || map_distance(*image, expected) < 1e-8);
    }
    let exact = ellortho::Projection::new(ORTHO).unwrap().there(&places);
    assert!(images.iter().zip(exact).all(|(image, exact)| image[..2] == exact[..2]));
}

#[test]
fn lines_keep_their_labels_comments_and_places() {
    let input = "# lon lat\n2d7'46.38\"E 53d48'33.82\"N 73 North Sea\n\n  -175 -55 far\n5 95 bad\nnan 1\n5 55";
    let output =
        format!("# lon lat\n{} 73 North Sea\n\n*\t* far\n*\t* 5 95 bad\n*\t* nan 1\n0.000\t0.000\n", IMAGE.join("\t"));
    assert_gives("-d 3", input, 3, &output, &["line 5: the latitude \"95\" is not between", "line 6: ", "2 bad rows"]);
    assert_gives(
        "-I -d 5",
        &format!("{}\n*\t* far\n7e6 0\n", IMAGE.join(" ")),
        0,
        "2.12955\t53.80939\n*\t* far\n*\t*\n",
        &[],
    );
    assert_gives("", "", 0, "", &[]);
}

#[test]
fn a_table_keeps_its_columns_and_marks_its_rows() {
    let input = "name,Lat,Long\n\"Sea, \"\"North\"\"\nof it\",53.8093944444,2.12955\nfar,-55,-175\nnone,,\nswapped,2E,53N\nstray,comma,55,5\nshort,55\n";
    let output = format!(
        "name,Lat,Long,x,y,status\n\"Sea, \"\"North\"\"\nof it\",53.8093944444,2.12955,{},ok\nfar,-55,-175,,,hidden\nnone,,,,,empty\n\
         swapped,2E,53N,,,invalid\nstray,comma,55,,,invalid,5\nshort,55,,,,invalid\n",
        IMAGE.join(",")
    );
    assert_gives(
        "-d 3",
        input,
        3,
        &output,
        &["line 6: the longitude \"53N\" is marked N", "line 7: it has 4 fields", "line 8: "],
    );
    assert_gives(
        "-I",
        "lon,x,y\n1,0,0\n2,9e9,0\n",
        0,
        "lon,x,y,lon_2,lat,status\n1,0,0,5,55,ok\n2,9e9,0,,,outside\n",
        &[],
    );
    let input = "name,lon,lat\n,degrees_east,degrees_north\nTotal,5,55\nTotal,5,55\n";
    let output =
        "name,lon,lat,x,y,status\n,degrees_east,degrees_north,,,empty\nTotal,5,55,0,0,ok\nTotal,5,55,,,invalid\n";
    assert_gives("", input, 3, output, &["line 4: it is a row of totals"]);
    assert_gives("--x B --y a", "a\tb\n55\t5\n", 0, "a\tb\tx\ty\tstatus\n55\t5\t0\t0\tok\n", &[]);
    assert_gives("--lon 3 --lat 2", "p;55;5\n", 0, "p;55;5;0;0;ok\n", &[]);
}

#[test]
fn three_dimensions_take_a_height_and_give_a_depth() {
    assert_gives(
        "+mode=3d -d 3",
        "2.12955 53.8093944444 73 sea\n5 55 origin\n",
        0,
        "-189013.869\t-128642.040 -4020.171 sea\n0.000\t0.000 0.000 origin\n",
        &[],
    );
    assert_gives("+mode=3d", "alt,lon,lat\n9,5,55\n", 0, "alt,lon,lat,x,y,z,status\n9,5,55,0,0,9,ok\n", &[]);
    let input = format!("-189013.869 -128642.040 -4020.171\n{}\n", IMAGE.join(" "));
    assert_gives("+mode=3d -I -d 2", &input, 0, "2.13\t53.81 73.00\n2.13\t53.81 0.00\n", &[]);
}

#[test]
fn tables_read_the_same_however_they_were_saved() {
    let clean = "name,lon,lat\r\nKøge,2.12955,53.8093944444\r\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let mut files = vec![
        utf16(u16::to_le_bytes, &format!("\u{feff}{clean}")),
        utf16(u16::to_be_bytes, clean),
        b"name,lon,lat\nK\xf8ge,2\xb07'46.38\"E,53\xb048'33.82\"N\n".into(),
    ];
    let texts = [
        "\u{feff}lon,lat\r2.12955,53.8093944444\x1a",
        "Places by latitude and longitude\n\nExported 2026-01-05,,\n NAME , Longitude (°) ,LAT_DD\n,,\n\nx, 2.12955 ,+53.8093944444\n\n",
        "sep=;\nX;Y\n2,12955;53,8093944444\n",
        "lon,lat\n\"2,12955\",\"53,8093944444\"\n",
        "#lon|lat\n# note\nE 2° 07′ 46.38″|N53º48’33.82”\n",
        "id  lat   lon\n7   53:48:33.82   2:07:46.38\n",
        "lon\tlat\n2 07 46.38 E\t53 48 33,82 n\n",
        "2.12955, 53.8093944444\n",
        "2,12955 53,8093944444\n",
        "My points\n2.12955 53.8093944444\n",
    ];
    files.extend(texts.map(|text| text.as_bytes().into()));
    for file in files {
        let outcome = project("-d 3", &file);
        let last = outcome.stdout.lines().last().unwrap_or_default().replace(',', ".");
        assert!(
            outcome.code == Some(0) && IMAGE.iter().all(|number| last.contains(number)),
            "{}: {outcome:?}",
            String::from_utf8_lossy(&file)
        );
    }
    for numbers in ["-189.011,711;−128 640,567", "-189,011.711;-128'640.567", "-189011,711;-128640,567"] {
        assert!(
            project("-I -d 4", format!("x;y\n{numbers}\n")).stdout.replace(',', ".").ends_with(";2.1295;53.8094;ok\n"),
            "{numbers}"
        );
    }
}

#[test]
fn what_is_ambiguous_or_past_a_limit_is_refused_with_the_cause() {
    let cases = [
        ("", "a,b\n5,55\n".into(), "--x and --y"),
        ("", "id\tu\tv\n1\t5\t55\n".into(), "--x and --y"),
        ("", "1,5,55\n".into(), "--x and --y"),
        ("", "lon,longitude,lat\n5,5,55\n".into(), "could both be"),
        ("--x east --y north", "lon,lat\n5,55\n".into(), "no columns \"east\""),
        ("-I", "x;y\n1,234;5,678\n".into(), "--decimal-comma"),
        ("", "lon,lat\n500000,4000000\n".into(), "no row could be read"),
        ("", "lon,lat,note\n5,55,\"open\n6,56,x\n".into(), "line 2: a quote is not closed"),
        ("", format!("5 55\n{}", "1".repeat(2 << 20)), "line 2 is longer than the limit of 1 MiB"),
        ("", format!("lon,lat\n5,\"{}", "1\n".repeat(1 << 20)), "limit of 1 MiB"),
        ("", "PK\x03\x04".into(), "workbook"),
        ("+lat_ts=1", String::new(), "+lat_ts=1"),
        ("missing.csv", String::new(), "missing.csv"),
    ];
    for (options, input, cause) in cases {
        let outcome = project(options, input);
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{cause}: {}", outcome.stderr);
    }
    assert_gives(
        "-I --decimal-comma -d 3",
        "x;y\n1,234;5,678\n",
        0,
        "x;y;lon;lat;status\n1,234;5,678;5,000;55,000;ok\n",
        &[],
    );
}

#[test]
fn cells_do_not_become_formulas() {
    let input = "lon,lat,a,b,c,d\n5,55,=1+1,-2+cmd|' /C calc'!A0,-3.5,+44 (20) 7946\n";
    let output = "lon,lat,a,b,c,d,x,y,status\n5,55,'=1+1,'-2+cmd|' /C calc'!A0,-3.5,+44 (20) 7946,0,0,ok\n";
    assert_gives("", input, 0, output, &["2 cells"]);
    assert_gives("--verbatim", input, 0, &output.replace(",'", ","), &[]);
}

#[test]
fn an_output_file_survives_a_failed_run_and_may_be_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let [table, other, link] = ["a=b.csv", "other.csv", "link.csv"].map(|name| folder.path().join(name));
    fs::write(&table, "lon,lat\n5,55\n").unwrap();
    fs::write(&other, "lat,lon\n55,5\n").unwrap();
    std::os::unix::fs::symlink(&table, &link).unwrap();
    let run = |subcommand: &str, second| {
        ellortho().args([subcommand, ORTHO]).args([&table, second]).arg("-o").arg(&link).outcome("")
    };

    for subcommand in ["project", "clip", "graticule", "draw"] {
        assert_eq!(run(subcommand, &other).code, Some(1));
        assert_eq!(
            (&*fs::read_to_string(&table).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
            ("lon,lat\n5,55\n", 3)
        );
    }
    assert_eq!(run("project", &table).code, Some(0));
    assert!(
        link.is_symlink() && fs::read_to_string(&table).unwrap() == "lon,lat,x,y,status\n5,55,0,0,ok\n5,55,0,0,ok\n"
    );
    let outcome = project("-o /dev/full", "5 55\n");
    assert!(outcome.code == Some(1) && outcome.stderr.contains("cannot write /dev/full"), "{outcome:?}");
}

#[test]
fn it_answers_line_by_line_and_ends_quietly_on_a_closed_pipe() {
    let mut child = ellortho()
        .args(["project", ORTHO])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut answer) = (child.stdin.take().unwrap(), String::new());
    input.write_all(b"5 55\n").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(answer, "0\t0\n");

    while input.write_all(b"5 55\n").is_ok() {}
    let ending = child.wait_with_output().unwrap();
    assert_eq!((ending.status.code(), ending.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_long_run_shows_progress_on_a_terminal_alone() {
    let slow = format!(
        "(yes 5 55 | head -300000; sleep 1.5; echo 5 55) | '{}' project {ORTHO} -o /dev/null",
        env!("CARGO_BIN_EXE_ellortho")
    );
    assert!(
        stock("script")
            .env("TERM", "xterm")
            .args(["-qec", &slow, "/dev/null"])
            .text()
            .contains("standard input: 1.50 MB")
    );
    assert_eq!(stock("sh").args(["-c", &slow]).outcome("").stderr, "");
}
