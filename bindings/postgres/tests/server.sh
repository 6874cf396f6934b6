# shellcheck shell=bash
# A private server for the tests and the benchmark: it listens only on a socket in a temporary folder,
# and the extension is installed there too. Source it after scripts/common.sh. PROFILE is cargo's,
# release by default, and `built` becomes the folder of that build.

need_packages build-essential gdal-bin libmagics++-data postgresql
if [[ -z ${PG_CONFIG:-} ]]; then
    servers=(/usr/lib/postgresql/*/bin/postgres)
    version=$(printf '%s\n' "${servers[@]}" | cut -d/ -f5 | sort -n | tail -n 1)
    need_packages "postgresql-server-dev-$version" "postgresql-$version-postgis-3"{,-scripts}
    export PG_CONFIG=/usr/lib/postgresql/$version/bin/pg_config
fi
PATH=$("$PG_CONFIG" --bindir):$PATH

# Not under TMPDIR: a socket's path must be short, and the server's user must be able to reach it.
work=$(mktemp -d /tmp/ellortho-postgres.XXXXXX)
for name in "${!PG@}"; do
    [[ $name == PG_CONFIG ]] || unset "$name"
done
unset ELLORTHO_DISABLE
export PGHOST=$work PGUSER=postgres PGDATABASE=postgres PGCLIENTENCODING=UTF8

# PostgreSQL refuses to run as root.
as_server() {
    if ((EUID == 0)); then (cd "$work" && runuser -u postgres -- "$@"); else "$@"; fi
}

stop_server() {
    [[ ! -f $work/data/postmaster.pid ]] || as_server pg_ctl stop --silent -D "$work/data" -m fast
}

# Arguments are settings, as name=value.
start_server() {
    stop_server
    as_server pg_ctl start --silent -D "$work/data" -l "$work/log" -o "${*/#/-c }" || fail "$(cat "$work/log")"
}

sql() {
    psql --no-psqlrc --quiet --no-align --tuples-only --set ON_ERROR_STOP=1 "$@"
}

# Loads a layer of Natural Earth, such as 110m land, as the table land_110m (geom).
load_natural_earth() {
    ogr2ogr -f PGDump /vsistdout/ "/usr/share/magics/$1/ne_$1_$2.shp" -nln "$2_$1" -nlt GEOMETRY -a_srs EPSG:4326 -select '' \
        -lco GEOMETRY_NAME=geom -lco SPATIAL_INDEX=NONE -lco DROP_TABLE=OFF -lco CREATE_SCHEMA=OFF | sql >/dev/null
}

trap 'stop_server; rm -rf "$work"' EXIT
[[ ${PROFILE:=release} != release ]] || share_release_build
export built=${CARGO_TARGET_DIR:-$target}/${PROFILE/#dev/debug}
(umask 022 && make --silent -C bindings/postgres install PROFILE="$PROFILE" CARGO_FLAGS= DESTDIR="$work/root" COPT=-Werror)
((EUID != 0)) || chown postgres "$work"
as_server initdb --no-sync --auth=trust --username=postgres --encoding=UTF8 --locale=C -D "$work/data" >/dev/null
# extension_destdir is Debian's and Ubuntu's addition to PostgreSQL.
cat >>"$work/data/postgresql.conf" <<END
listen_addresses = ''
unix_socket_directories = '$work'
extension_destdir = '$work/root'
dynamic_library_path = '$work/root$("$PG_CONFIG" --pkglibdir):\$libdir'
fsync = off
END
start_server jit=off
sql -c 'SET client_min_messages = warning' -c 'CREATE EXTENSION ellortho CASCADE'
