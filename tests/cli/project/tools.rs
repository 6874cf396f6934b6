//! Where the command finds PROJ and GDAL.

use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::path::Path;
use support::shell::{Outcome, Run, ellortho};

fn check(variables: &[(&str, &Path)]) -> Outcome {
    ellortho().env_remove("CONDA_PREFIX").env_remove("ELLORTHO_TOOLS").envs(variables.to_vec()).arg("check").outcome("")
}

/// The files of PROJ and GDAL that `check` names.
fn files(outcome: &Outcome) -> [String; 2] {
    ["PROJ", "GDAL"].map(|name| {
        let line = outcome.stdout.lines().find(|line| line.starts_with(name)).unwrap_or_else(|| panic!("{outcome:?}"));
        line.split(['(', ')']).nth(1).unwrap_or(line).into()
    })
}

#[test]
fn the_active_environment_gives_the_pair_and_a_variable_overrides_it() {
    let (system, folder) = (files(&check(&[])), tempfile::tempdir().unwrap());
    let prefix = |name: &str, links: &[(usize, &str)]| {
        let prefix = folder.path().join(name);
        std::fs::create_dir_all(prefix.join("lib")).unwrap();
        links.iter().for_each(|&(tool, file)| symlink(&system[tool], prefix.join("lib").join(file)).unwrap());
        prefix
    };
    // The old GDAL and the other library are not GDAL at all.
    let links = [(0, "libproj.so.25"), (1, "libgdal.so.39"), (0, "libgdal.so.4"), (0, "libgdalplus.so.99")];
    let (conda, other, half) = (prefix("conda", &links), prefix("other", &links), prefix("half", &links[..1]));
    let inside = |prefix: &Path| [0, 1].map(|tool| format!("{}/lib/{}", prefix.display(), links[tool].1));

    assert_eq!(files(&check(&[("CONDA_PREFIX", &conda)])), inside(&conda));
    assert_eq!(files(&check(&[("CONDA_PREFIX", &conda), ("ELLORTHO_TOOLS", &other)])), inside(&other));
    assert_eq!(files(&check(&[("ELLORTHO_TOOLS", &other.join("lib"))])), inside(&other));
    assert_eq!(files(&check(&[("CONDA_PREFIX", &half)])), system);
    let [proj, gdal] = files(&check(&[("ELLORTHO_TOOLS", &half)]));
    assert!(proj == inside(&half)[0] && gdal.contains("not in ELLORTHO_TOOLS="), "{gdal}");

    // The environment's database goes only with its own PROJ.
    let mut project = ellortho();
    project.env("CONDA_PREFIX", &conda).env("PROJ_DATA", &conda).env_remove("ELLORTHO_TOOLS");
    assert_eq!(project.words("project --crs ESRI:102035").outcome("0 90").code, Some(1));
    assert_eq!(project.env("ELLORTHO_TOOLS", &other).feed("0 90"), "0\t0\n");

    // A prefix that is not active gets its own, unless the user has named one.
    std::fs::create_dir_all(other.join("share/proj")).unwrap();
    std::fs::write(other.join("share/proj/proj.db"), "not a database").unwrap();
    assert_eq!(project.outcome("0 90").code, Some(1));
    let own = std::env::var("PROJ_DATA").unwrap_or("/usr/share/proj".into());
    assert_eq!(project.env("PROJ_DATA", own).feed("0 90"), "0\t0\n");
}

#[test]
fn a_grid_that_cannot_be_fetched_gives_a_message_and_the_local_shift() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (endpoint, cache) = (format!("http://{}", server.local_addr().unwrap()), tempfile::tempdir().unwrap());
    std::thread::spawn(move || {
        for mut request in server.incoming().flatten() {
            _ = request.read(&mut [0; 4096]);
            _ = request.write_all(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
        }
    });
    let [online, offline] = ["ON", "OFF"].map(|network| {
        let mut clip = ellortho();
        clip.env("PROJ_NETWORK", network).env("PROJ_NETWORK_ENDPOINT", &endpoint).env("no_proxy", "127.0.0.1");
        clip.env("PROJ_USER_WRITABLE_DIRECTORY", cache.path());
        clip.words("clip +proj=ortho +ellps=WGS84 +lat_0=52 +lon_0=-1 --src-crs EPSG:27700");
        clip.outcome("WKT\n\"MULTIPOINT (468000 234000,469000 235000)\"\nPOINT (470000 236000)")
    });
    assert!(online.stdout.contains("[[-748.") && online.stdout == offline.stdout, "{online:?}");
    assert!(online.stderr.matches("cannot fetch").count() == 1 && offline.stderr.is_empty(), "{online:?}");
}
