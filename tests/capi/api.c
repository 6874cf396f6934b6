/* Every function of the header, with good arguments and bad. Expected values are EPSG's examples,
 * or those of a sphere by hand. */
#include "check.h"
#include <ellortho.h>
#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

#define NEAR(found, expected) CHECK(fabs((found) - (expected)) < 1e-9)
#define SAYS(words) CHECK(strstr(ellortho_last_error(), words))

static void definitions(void) {
    CHECK(strcmp(ellortho_last_error(), "") == 0 && ellortho_last_error_code() == ELLORTHO_OK);
    CHECK(!ellortho_create(NULL));
    SAYS("NULL");
    CHECK(!ellortho_create("+proj=ortho +lat_0=91"));
    SAYS("+lat_0=91");
    CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_DEFINITION);
    ellortho_destroy(NULL);

    char *huge = calloc(1, 1 << 20);
    memset(huge, ' ', (1 << 20) - 1);
    memcpy(huge, "+proj=ortho", 11);
    CHECK(!ellortho_create(huge));
    SAYS("64 KiB");
    huge[65536] = 0;
    ellortho *ortho = ellortho_create(huge);
    CHECK(ortho);
    ellortho_destroy(ortho);
    free(huge);

    ortho = ellortho_create("+proj=ortho +a=6378137.0 +rf=298.257223563 +lat_0=54\xb0" "59'60.0\" +lon_0=5.0 +k=1.0");
    double x = 2.12955, y = 53.80939444444444, z = 73;
    CHECK(ellortho_forward(ortho, 1, &x, &y, &z) == 0 && z == 73);
    CHECK(fabs(x + 189011.711) < 1e-3 && fabs(y + 128640.567) < 1e-3);
    ellortho_destroy(ortho);
}

static void *fail_elsewhere(void *unused) {
    CHECK(strcmp(ellortho_last_error(), "") == 0 && !ellortho_create("+proj=merc"));
    return unused;
}

static void points(const ellortho *ortho) {
    double x[4] = {90, 0, NAN, 540}, y[4] = {0, -80, 0, 60};
    CHECK(ellortho_forward(NULL, 0, NULL, NULL, NULL) == 0 && ellortho_inverse(ortho, 0, NULL, NULL, NULL) == 0);
    CHECK(ellortho_forward(NULL, 4, x, y, NULL) == 4);
    SAYS("handle");
    CHECK(ellortho_inverse(ortho, 4, x, NULL, NULL) == 4);
    SAYS("y is NULL");
    CHECK(ellortho_forward(ortho, 4, x, x, NULL) == 4 && ellortho_forward(ortho, 3, x, x + 1, NULL) == 3);
    SAYS("overlap");
    CHECK(ellortho_forward_strided(ortho, 4, x, 1, y, 1, NULL, 0) == 4);
    SAYS("stride");
    CHECK(ellortho_forward(ortho, SIZE_MAX, x, y, NULL) == SIZE_MAX && x[0] == 90);

    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, fail_elsewhere, NULL) == 0 && pthread_join(thread, NULL) == 0);
    SAYS("memory");

    unsigned char seen[4] = {9, 9, 9, 9};
    const double high[4] = {0, 100, 0, 0};
    CHECK(ellortho_visible(ortho, 4, x, y, NULL, seen) == 1 && memcmp(seen, "\1\0\0\1", 4) == 0);
    CHECK(ellortho_visible(ortho, 4, x, y, high, seen) == 1 && memcmp(seen, "\1\1\0\1", 4) == 0);
    CHECK(ellortho_visible(ortho, 4, x, y, NULL, NULL) == 4 && ellortho_visible(ortho, 4, NULL, y, NULL, seen) == 4);

    CHECK(ellortho_forward(ortho, 4, x, y, NULL) == 2 && x[1] == HUGE_VAL && y[2] == HUGE_VAL);
    NEAR(x[0], 10);
    NEAR(y[3], 10 * sin(75 * M_PI / 180));
    double pairs[2][2] = {{11, 0}, {0, 5}};
    CHECK(ellortho_inverse_strided(ortho, 2, &pairs[0][0], 16, &pairs[0][1], 16, NULL, 0) == 1);
    NEAR(pairs[1][1], 75);
}

static void geometry(const ellortho *ortho) {
    ellortho_distortion d;
    CHECK(ellortho_distortion_at(ortho, 0, -15, &d) == 0);
    NEAR(d.dx_dlon, 10 * cos(M_PI / 12));
    NEAR(d.dy_dlat, 5);
    NEAR(fabs(d.dx_dlat) + fabs(d.dy_dlon) + fabs(d.convergence) + fabs(d.tissot_rotation), 0);
    NEAR(d.meridian_scale, 0.5);
    NEAR(d.parallel_scale, 1);
    NEAR(d.areal_scale, 0.5);
    NEAR(d.tissot_semi_major, 1);
    NEAR(d.tissot_semi_minor, 0.5);
    CHECK(ellortho_distortion_at(ortho, 90, 0, &d) == 0);
    NEAR(d.convergence, 0);
    NEAR(fabs(d.tissot_rotation), 90);
    CHECK(ellortho_distortion_at(ortho, 0, -60, &d) == -1);
    SAYS("hidden");

    const double lon[2] = {0, 0}, lat[2] = {-15, -60}, wind[2] = {1, 1};
    ellortho_distortion both[2];
    CHECK(ellortho_distortion_many(ortho, 2, lon, lat, both) == 1 && both[1].tissot_rotation == HUGE_VAL);
    NEAR(both[0].meridian_scale, 0.5);
    double dx[2], dy[2];
    CHECK(ellortho_vectors(ortho, 2, lon, lat, wind, wind, dx, dy) == 1 && dy[1] == HUGE_VAL);
    NEAR(dx[0], sqrt(1.6));
    NEAR(dy[0], sqrt(0.4));
    CHECK(ellortho_vectors(ortho, 2, lon, lat, wind, wind, dx, dx) == 2);
    SAYS("overlaps");
    CHECK(ellortho_distortion_many(ortho, 2, lon, lat, NULL) == 2);
    SAYS("NULL");

    ellortho_ellipse horizon;
    CHECK(ellortho_horizon(ortho, &horizon) == 0 && horizon.semi_major == 10 && horizon.center_y == 0);
    CHECK(ellortho_horizon(ortho, NULL) == -1 && ellortho_horizon(NULL, &horizon) == -1);

    ellortho_curve curve;
    CHECK(ellortho_parallel(ortho, 0, &curve) == 0 && curve.extent == ELLORTHO_PARTIAL);
    NEAR(curve.ellipse.semi_minor, sqrt(50));
    NEAR(curve.from, -90);
    NEAR(curve.to, 90);
    NEAR(fabs(curve.start), 180);
    NEAR(curve.sweep, 180);
    CHECK(ellortho_parallel(ortho, 60, &curve) == 0 && curve.extent == ELLORTHO_VISIBLE);
    NEAR(curve.ellipse.center_y, sqrt(37.5));
    CHECK(ellortho_meridian(ortho, 180, &curve) == 0 && curve.to == 90);
    NEAR(curve.from, 45);
    CHECK(ellortho_parallel(ortho, 91, &curve) == -1 && ellortho_meridian(ortho, NAN, &curve) == -1);

    ellortho_vanishing v;
    CHECK(ellortho_vanishing_points(ortho, 30, &v) == 0 && v.count == 2 && v.extent == ELLORTHO_PARTIAL);
    NEAR(v.points[0].x, -sqrt(50));
    NEAR(v.points[1].y, sqrt(50));
    NEAR(v.points[1].lon, acos(-tan(M_PI / 6)) * 180 / M_PI);
    CHECK(ellortho_vanishing_points(ortho, -50, &v) == 0 && v.count == 0 && v.extent == ELLORTHO_HIDDEN);
}

static void shapes(const ellortho *ortho) {
    unsigned char point[21] = {1, 1}, *out;
    size_t size;
    double lat = 75, y;
    memcpy(point + 13, &lat, 8);
    CHECK(ellortho_clip_wkb(ortho, point, 21, 0, &out, &size) == 0 && size == 21);
    memcpy(&y, out + 13, 8);
    NEAR(y, 5);
    ellortho_free(out);

    lat = -75;
    memcpy(point + 13, &lat, 8);
    CHECK(ellortho_clip_wkb(ortho, point, 21, 0, &out, &size) == 0 && !out && size == 0);
    ellortho_free(NULL);
    CHECK(ellortho_clip_wkb(ortho, point, 20, 0, &out, &size) == -1);
    SAYS("truncated");
    CHECK(ellortho_clip_wkb(ortho, point, 21, -1, &out, &size) == -1);
    SAYS("tolerance");
    CHECK(ellortho_clip_wkb(ortho, NULL, 21, 0, &out, &size) == -1 && ellortho_clip_wkb(ortho, point, 21, 0, NULL, &size) == -1);
}

static void edges(void) {
    /* A line from 179 E to 179 W, seen from above 180. */
    ellortho *ortho = ellortho_create("+proj=ortho +R=10 +lon_0=180");
    unsigned char line[41] = {1, 2, 0, 0, 0, 2}, *out;
    double ends[4] = {179, 0, -179, 0}, x;
    size_t size;
    memcpy(line + 9, ends, sizeof ends);
    for (ellortho_edges edges = ELLORTHO_EDGES_SHORTEST; edges <= ELLORTHO_EDGES_GEODESIC; edges++) {
        CHECK(ellortho_clip_wkb_with(ortho, line, 41, 0, edges, ELLORTHO_INSIDE_SMALLER, &out, &size) == 0 && out[1] == 2);
        memcpy(&x, out + size - 16, 8);
        NEAR(x, 10 * sin(M_PI / 180));
        ellortho_free(out);
    }
    CHECK(ellortho_clip_wkb_with(ortho, line, 41, 0, (ellortho_edges)3, ELLORTHO_INSIDE_LEFT, &out, &size) == -1);
    SAYS("ellortho_edges");
    ellortho_destroy(ortho);
}

/* A CRS whose unit is two degrees, and which ends at 50 of them. */
static void doubled(void *calls, int to_degrees, size_t n, double *xy) {
    ++*(int *)calls;
    for (size_t i = 0; i < 2 * n; i++)
        xy[i] = fabs(xy[i]) > 50 ? NAN : xy[i] * (to_degrees ? 2 : 0.5);
}

static void many(const ellortho *ortho) {
    /* In view, hidden, no geometry, outside the CRS, and cut short. */
    unsigned char wkb[4][21] = {{1, 1}, {1, 1}, {1, 1}, {1, 1}}, notes[5], *out;
    const double ys[3] = {37.5, -37.5, 60};
    size_t offsets[6] = {0, 21, 42, 42, 63, 80}, ends[6];
    int calls = 0;
    ellortho_source *source = ellortho_source_create(doubled, &calls, 180);
    ellortho_clip_options options = {.source = source};
    double y;
    for (int i = 0; i < 3; i++)
        memcpy(wkb[i] + 13, ys + i, 8);
    CHECK(ellortho_clip_many(ortho, 5, *wkb, offsets, &options, &out, ends, notes) == 0 && calls > 0);
    CHECK(ends[1] == 21 && ends[5] == 21 && memcmp(notes, "\0\0\0\1\1", 5) == 0);
    SAYS("outside its CRS");
    memcpy(&y, out + 13, 8);
    NEAR(y, 5);
    ellortho_free(out);

    offsets[2] = 1;
    CHECK(ellortho_clip_many(ortho, 5, *wkb, offsets, &options, &out, ends, notes) == -1);
    SAYS("offsets");
    CHECK(ellortho_clip_many(ortho, 1, *wkb, offsets, NULL, &out, ends, notes) == -1);
    CHECK(!ellortho_source_is_identity(source) && !ellortho_source_create(NULL, NULL, 0));
    ellortho_source_destroy(source);

    /* Only another CRS than WGS 84 needs a PROJ. */
    CHECK(!ellortho_source_from_crs(NULL, "EPSG:3857", "+proj=ortho") && !ellortho_read_crs(NULL, "ESRI:102035", NULL, NULL));
    source = ellortho_source_from_crs(NULL, "EPSG:4326", "+proj=ortho");
    CHECK(source && ellortho_source_is_identity(source));
    ellortho_source_destroy(source);
}

static void heights(void) {
    /* Behind a globe of radius 10, but high enough to be seen beside it. */
    ellortho *ortho = ellortho_create("+proj=ortho +R=10");
    unsigned char wkb[29] = {1, 0xe9, 3}, note, *out;
    const double place[3] = {120, 0, 10};
    size_t offsets[2] = {0, 29}, ends[2];
    ellortho_clip_options options = {.heights = 1};
    double x;
    memcpy(wkb + 5, place, sizeof place);
    CHECK(ellortho_clip_many(ortho, 1, wkb, offsets, &options, &out, ends, &note) == 0 && ends[1] == 21);
    memcpy(&x, out + 5, 8);
    NEAR(x, sqrt(300));
    ellortho_free(out);
    ellortho_destroy(ortho);
}

static void layers(const ellortho *ortho) {
    /* Cut short, hidden and in view. */
    unsigned char wkb[3][21] = {{1, 2}, {1, 1}, {1, 1}}, notes[3], *saved;
    const double ys[3] = {0, -75, 75}, elsewhere[4] = {-9, -8, 0, 1};
    size_t offsets[4] = {0, 21, 42, 63}, size, features, bytes;
    for (int i = 0; i < 3; i++)
        memcpy(wkb[i] + 13, ys + i, 8);
    wkb[0][5] = 9;
    ellortho_layer *made = ellortho_layer_create(3, *wkb, offsets, NULL, ELLORTHO_EDGES_STRAIGHT, ELLORTHO_INSIDE_SMALLER, 0, notes);
    CHECK(made && memcmp(notes, "\1\0\0", 3) == 0 && ellortho_layer_save(made, &saved, &size) == 0);
    ellortho_layer_destroy(made);
    CHECK(!ellortho_layer_load(saved, size - 1));
    ellortho_layer *layer = ellortho_layer_load(saved, size);
    ellortho_free(saved);
    CHECK(ellortho_layer_size(layer, &features, &bytes) == 0 && features == 3 && bytes > 0);

    ellortho_paths *paths = ellortho_paths_create(ortho, layer, 0, NULL);
    CHECK(paths && paths->count == 1 && paths->offsets[1] == 1 && paths->feature[0] == 2 && paths->kind[0] == 0);
    NEAR(paths->xy[1], 5);
    ellortho_paths_destroy(paths);
    paths = ellortho_paths_create(ortho, layer, 0, elsewhere);
    CHECK(paths && paths->count == 0 && paths->offsets[0] == 0);
    ellortho_paths_destroy(paths);
    CHECK(!ellortho_paths_create(ortho, layer, -1, NULL));
    SAYS("tolerance");
    CHECK(!ellortho_paths_create(ortho, NULL, 0, NULL) && !ellortho_layer_shifted(layer, NULL));
    ellortho_layer_destroy(layer);
}

static void images(void) {
    /* The western and the eastern hemisphere, seen from above 180, placed in two ways. */
    ellortho *ortho = ellortho_create("+proj=ortho +R=1 +lon_0=180");
    const double affine[6] = {-180, 180, 0, 90, 0, -180}, x[3] = {-180, 0, 180}, y[2] = {-90, 90};
    const double window[4] = {-2, 2, -0.5, 0.5}, square[4] = {-1, 1, -1, 1};
    ellortho_grid *grids[2] = {ellortho_grid_affine(2, 1, affine, NULL), ellortho_grid_rectilinear(2, 1, x, 3, y, 2, NULL)};
    const short cells[2] = {-10, 20}, expected[4] = {0, 20, -10, 0}, world[4] = {20, 0, 0, -10};
    ellortho_image image = {cells, NULL, ELLORTHO_INT16, 1, 1};
    short values[4], again[4];
    unsigned char mask[4];
    double columns[4], rows[4];
    for (int i = 0; i < 2; i++) {
        CHECK(ellortho_warp(ortho, grids[i], window, 4, 1, &image, ELLORTHO_NEAREST, values, mask) == 0);
        CHECK(memcmp(values, expected, sizeof values) == 0 && memcmp(mask, "\1\0\0\1", 4) == 0);
        CHECK(ellortho_locate(ortho, grids[i], window, 4, 1, columns, rows) == 0 && isnan(columns[0]));
        NEAR(columns[2], 30.0 / 180);
        CHECK(ellortho_sample(grids[i], 4, columns, rows, &image, ELLORTHO_NEAREST, again, NULL) == 0);
        CHECK(memcmp(again, expected, sizeof again) == 0);
        CHECK(ellortho_warp(ortho, grids[i], window, 4, 1, &image, (ellortho_resample)9, values, mask) == -1);
        ellortho_grid_destroy(grids[i]);
    }
    CHECK(ellortho_unwarp(ortho, square, 2, 1, 4, 1, &image, ELLORTHO_NEAREST, values, NULL) == 0);
    CHECK(memcmp(values, world, sizeof values) == 0);
    CHECK(!ellortho_grid_curvilinear(2, 2, x, x, 3, NULL) && !ellortho_grid_affine(2, 1, NULL, NULL));
    ellortho_destroy(ortho);
}

static void interaction(const ellortho *ortho) {
    const double centre[2] = {0, 0}, below[2] = {0, -5}, north[4] = {-0.1, 0.1, 4.9, 5.1};
    double origin[2];
    ellortho_coverage shown;
    CHECK(ellortho_origin(ortho, origin) == 0 && origin[0] == 0);
    NEAR(origin[1], 45);
    CHECK(ellortho_drag(ortho, centre, below, origin) == 0);
    NEAR(origin[1], 75);
    CHECK(ellortho_window_coverage(ortho, NULL, north, NULL, &shown) == 0 && shown.count == 1);
    CHECK(shown.boxes[0][2] > 74 && shown.boxes[0][2] < 74.4 && shown.boxes[0][3] > 75.6 && shown.boxes[0][3] < 76);
    CHECK(ellortho_window_coverage(ortho, NULL, NULL, NULL, &shown) == -1);
}

static void graticule(const ellortho *ortho) {
    ellortho_grid_line *lines;
    size_t count;
    /* From 45 N: the equator, and four meridians. */
    CHECK(ellortho_graticule(ortho, 90, 0, &lines, &count) == 0 && count == 5);
    CHECK(lines[0].is_parallel && lines[0].degrees == 0 && !lines[4].is_parallel && lines[4].degrees == 180);
    NEAR(lines[0].xy[0], -10);
    NEAR(lines[0].xy[2 * lines[0].count - 2], 10);
    NEAR(lines[4].xy[2 * lines[4].count - 1], sqrt(50));
    ellortho_free(lines);
    CHECK(ellortho_graticule(ortho, 0, 0, &lines, &count) == -1);
    SAYS("step");
    CHECK(ellortho_graticule(ortho, 15, 0, NULL, &count) == -1);
}

static void separate_output(const ellortho *ortho) {
    const double lon[2] = {0, 0}, lat[2] = {75, -75};
    double x[2], y[2], back_lon[2], back_lat[2];
    CHECK(ellortho_forward_into(ortho, 2, lon, lat, NULL, x, y, NULL) == 1 && y[1] == HUGE_VAL);
    CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_DOMAIN);
    CHECK(ellortho_inverse_into(ortho, 2, x, y, NULL, back_lon, back_lat, NULL) == 1);
    NEAR(y[0], 5);
    NEAR(back_lat[0], 75);
    CHECK(ellortho_forward_into(ortho, 2, lon, lat, NULL, x, x, NULL) == 2);
    CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_INPUT);
}

static void crs(const ellortho *ortho) {
    char *text = ellortho_crs(ortho);
    CHECK(strcmp(text, "+proj=ortho +lat_0=45 +lon_0=0 +x_0=0 +y_0=0 +R=10 +units=m +type=crs") == 0);
    ellortho_free(text);
    CHECK(!ellortho_crs(NULL));
}

int main(void) {
    setlocale(LC_ALL, "");
    definitions();
    ellortho *sphere = ellortho_create("+proj=ortho +R=10 +lat_0=45");
    points(sphere);
    geometry(sphere);
    shapes(sphere);
    edges();
    many(sphere);
    heights();
    layers(sphere);
    images();
    interaction(sphere);
    graticule(sphere);
    separate_output(sphere);
    crs(sphere);
    ellortho_destroy(sphere);
    CHECK(ellortho_proj_install(NULL) == -1);
    SAYS("no shared PROJ");
    CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_HOST);
    printf("%s %s %.1f\n", ellortho_version(), ellortho_simd_path(), 0.5);
    return 0;
}
