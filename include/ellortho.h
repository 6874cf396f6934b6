/* ellortho: the ellipsoidal orthographic projection (EPSG 9840). C99 and C++.
 *
 * Angles are in degrees, longitude first, and heights in metres. Map coordinates are in the
 * definition's units and axis order. Functions that return int give 0 on success; on failure
 * they give -1, write nothing, and leave the cause in ellortho_last_error(). A NULL where a
 * pointer is needed is such a failure, never a crash. With +geoc every latitude is geocentric.
 */
#ifndef ELLORTHO_H
#define ELLORTHO_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Projections ---- */

/* Immutable, so any number of threads may share one. */
typedef struct ellortho ellortho;

/* Reads a definition of up to 64 KiB, such as "+proj=ortho +ellps=WGS84 +lat_0=55". It needs no
 * PROJ, and does not depend on the locale. Returns NULL on error. */
ellortho *ellortho_create(const char *definition);

/* Does nothing with NULL. */
void ellortho_destroy(ellortho *projection);

/* The cause of this thread's latest failure, in UTF-8; "" if there has been none. Success does
 * not clear it. The text is valid until the thread's next call, and is never NULL. */
const char *ellortho_last_error(void);

/* The sort of that failure, for programs to act on. Later releases may add more. */
typedef enum ellortho_error_code {
    ELLORTHO_OK = 0,               /* this thread has had no failure */
    ELLORTHO_ERROR_DEFINITION = 1, /* a definition that cannot be read or honoured */
    ELLORTHO_ERROR_INPUT = 2,      /* an argument or a geometry that is malformed or past a limit; or no memory */
    ELLORTHO_ERROR_DOMAIN = 3,     /* a point with no image: hidden, off the disc or out of range */
    ELLORTHO_ERROR_DEGENERATE = 4, /* a line or a polygon in plain view that is a single point */
    ELLORTHO_ERROR_HOST = 5,       /* PROJ is missing, or cannot be hooked */
    ELLORTHO_ERROR_INTERNAL = 6    /* a fault of ours */
} ellortho_error_code;

ellortho_error_code ellortho_last_error_code(void);

/* The map's CRS, as a PROJ string that stock PROJ and GDAL read; only +alpha needs PROJ 9.5 or
 * the plugin. Free it with ellortho_free. Returns NULL on error. */
char *ellortho_crs(const ellortho *projection);

/* Such as "0.1.0". */
const char *ellortho_version(void);

/* "avx512", "avx2" or "portable". */
const char *ellortho_simd_path(void);

/* ---- Points ----
 *
 * All but the _into forms work in place. They neither allocate nor start threads.
 * A point that fails becomes
 * HUGE_VAL, the others are unaffected, and the return value is how many failed. If an argument
 * is bad (a NULL handle, x or y; arrays that overlap) nothing is written and they return n.
 * n = 0 does nothing.
 *
 * z may be NULL. A 2D definition never touches it. With +mode=3d it is the height on one side
 * and the depth on the other; NULL then means h = 0 forward, and the visible surface inverse.
 *
 * Errors are measured on the map; for the inverse, from an input on the disc to the exact image of
 * the answer. In 2D on the Earth, in metres, with no false origin, +alpha, +k_0 or +geoc, they are
 * below 5 nm. Up to a flattening of 1/2 they are below 2e-15 of the radius plus 1e-15 of the
 * distance to the false origin; docs/accuracy.md has 3D. At the horizon, 5 nm on the map is 0.3 m
 * on the ground.
 */

/* Longitude (x) and latitude (y) to the map. A point fails if it is not
 * finite, if its latitude is past 90 or its longitude past 1e10, or, in 2D, if it is hidden. */
size_t ellortho_forward(const ellortho *projection, size_t n, double *x, double *y, double *z);

/* The map to longitude, in [-180, 180], and latitude. In 2D a point fails if it is outside the disc. */
size_t ellortho_inverse(const ellortho *projection, size_t n, double *x, double *y, double *z);

/* The same, with the distance in bytes from each value to the next, as in proj_trans_generic.
 * A stride is at least sizeof(double), and need not keep the values aligned. */
size_t ellortho_forward_strided(const ellortho *projection, size_t n, double *x, size_t x_stride,
                                double *y, size_t y_stride, double *z, size_t z_stride);
size_t ellortho_inverse_strided(const ellortho *projection, size_t n, double *x, size_t x_stride,
                                double *y, size_t y_stride, double *z, size_t z_stride);

/* The same from separate input, which is left as it is. An output may be the very array of its
 * own input, and overlaps nothing else. In 3D the third input and output are both given or both
 * NULL; in 2D neither is touched. */
size_t ellortho_forward_into(const ellortho *projection, size_t n, const double *lon, const double *lat,
                             const double *height, double *x, double *y, double *z);
size_t ellortho_inverse_into(const ellortho *projection, size_t n, const double *x, const double *y,
                             const double *z, double *lon, double *lat, double *height);

/* Sets visible[i] to 1 if the viewer sees point i, and otherwise to 0. With height NULL, that is
 * whether the surface faces the viewer; with heights, whether the globe is out of the way.
 * Returns how many were not valid points; those get 0. visible must overlap no input. */
size_t ellortho_visible(const ellortho *projection, size_t n, const double *lon, const double *lat,
                        const double *height, unsigned char *visible);

/* ---- Distortion ---- */

/* Scales are map length over true length, and include +k_0. */
typedef struct ellortho_distortion {
    double dx_dlon, dx_dlat, dy_dlon, dy_dlat; /* map units per radian */
    double meridian_scale;
    double parallel_scale;
    double areal_scale;
    double convergence; /* clockwise from true north to grid north, as in PROJ */
    double tissot_semi_major;
    double tissot_semi_minor;
    double tissot_rotation; /* of the major axis, from the x axis towards the y axis */
} ellortho_distortion;

/* Fails for a hidden point. */
int ellortho_distortion_at(const ellortho *projection, double lon, double lat, ellortho_distortion *out);

/* The same for n points. One that is hidden or not valid gets HUGE_VAL in every field. Returns how
 * many did. out must overlap no input. */
size_t ellortho_distortion_many(const ellortho *projection, size_t n, const double *lon, const double *lat,
                                ellortho_distortion *out);

/* Turns vectors on the ground, such as winds, from eastward and northward components into those
 * along the map's x and y. Each points the way that the map shows a step along it, and keeps its
 * length. One that is hidden or not finite gets HUGE_VAL. Returns how many did. dx and dy must
 * overlap no other array. */
size_t ellortho_vectors(const ellortho *projection, size_t n, const double *lon, const double *lat,
                        const double *east, const double *north, double *dx, double *dy);

/* ---- Curves ---- */

/* Its point at t degrees is (semi_major cos t, semi_minor sin t), rotated and moved to the centre. */
typedef struct ellortho_ellipse {
    double center_x, center_y;
    double semi_major, semi_minor;
    double rotation; /* of the major axis, from the x axis towards the y axis */
} ellortho_ellipse;

typedef enum ellortho_extent {
    ELLORTHO_HIDDEN = 0,    /* none of it is in view, except where it may touch the horizon */
    ELLORTHO_PARTIAL = 1,   /* a part is, which ends at the horizon */
    ELLORTHO_VISIBLE = 2,   /* all of it is */
    ELLORTHO_ON_HORIZON = 3 /* it lies along the horizon, as the equator does in a polar view */
} ellortho_extent;

typedef struct ellortho_curve {
    ellortho_ellipse ellipse;
    double start, sweep; /* the visible arc is t from start to start + sweep, eastward or northward */
    double from, to;     /* the same arc in longitude or latitude; from <= to, so they may pass 180 */
    ellortho_extent extent;
} ellortho_curve;

typedef struct ellortho_vanishing_point {
    double lon, x, y;
} ellortho_vanishing_point;

typedef struct ellortho_vanishing {
    ellortho_extent extent;
    int count;                          /* 2 if it is partial, 1 if it touches the horizon, or 0 */
    ellortho_vanishing_point points[2]; /* the western first */
} ellortho_vanishing;

int ellortho_horizon(const ellortho *projection, ellortho_ellipse *out);
int ellortho_parallel(const ellortho *projection, double lat, ellortho_curve *out);
int ellortho_meridian(const ellortho *projection, double lon, ellortho_curve *out);

/* Where the parallel at lat passes behind the globe. */
int ellortho_vanishing_points(const ellortho *projection, double lat, ellortho_vanishing *out);

/* ---- Other CRSs ----
 *
 * A source is the CRS that data is in, as a way to degrees and back: longitudes east of Greenwich
 * and geodetic latitudes, on the map's datum. It serves every view on that datum, and threads may
 * share it. Where one may be NULL, that stands for the degrees that the projection itself takes.
 */
typedef struct ellortho_source ellortho_source;

/* Converts n points, x y x y ..., in place: to degrees, or else back. A point that fails becomes
 * infinite or NaN. It is called only on the thread that called ellortho, and must return. */
typedef void (*ellortho_convert)(void *data, int to_degrees, size_t n, double *xy);

/* full_turn is 360 degrees in the unit of a geographic CRS, and 0 for a projected one. Returns NULL
 * on error. */
ellortho_source *ellortho_source_create(ellortho_convert convert, void *data, double full_turn);

/* The caller's PROJ, 8 or later. ellortho links none. */
typedef struct ellortho_proj {
    void *library;       /* its handle from dlopen or LoadLibrary; it stays open while a source uses it */
    const char *folders; /* of its database and grids, separated as in PATH; NULL for PROJ's own */
    int network;         /* 1 to let it fetch grids; 0 leaves that to its own settings */
} ellortho_proj;

/* A source by the rule of docs/crs.md. Both CRSs are codes, WKT, PROJJSON or PROJ strings; the map's
 * may come from ellortho_crs or ellortho_read_crs. Returns NULL on error. */
ellortho_source *ellortho_source_from_crs(const ellortho_proj *proj, const char *crs, const char *map_crs);

/* As an ellortho_convert. */
int ellortho_source_convert(const ellortho_source *source, int to_degrees, size_t n, double *xy);

/* 1 if its coordinates are known to be those degrees already. */
int ellortho_source_is_identity(const ellortho_source *source);

/* Does nothing with NULL. */
void ellortho_source_destroy(ellortho_source *source);

/* The definition of an orthographic CRS, with parameters added unless they are NULL; or of a body's
 * geographic CRS, seen as they say, such as "+lat_0=20". If wkt is not NULL it gets the map's CRS with
 * its datum's name, or NULL if only ellortho_crs can say it. Free both with ellortho_free. Returns
 * NULL on error. */
char *ellortho_read_crs(const ellortho_proj *proj, const char *crs, const char *parameters, char **wkt);

/* ---- Shapes ---- */

/* Projects the visible part of a geometry in degrees, cut at the horizon and closed along it.
 * It reads ISO or extended WKB in either byte order, dropping Z and M, and writes 2D WKB that
 * GEOS calls valid. Curves are within tolerance map units; 0 means 1/8000 of the radius.
 * If nothing is visible it succeeds, with *out = NULL and *out_size = 0. */
int ellortho_clip_wkb(const ellortho *projection, const unsigned char *wkb, size_t size,
                      double tolerance, unsigned char **out, size_t *out_size);

/* The course of an edge between two vertices. */
typedef enum ellortho_edges {
    ELLORTHO_EDGES_STRAIGHT = 0, /* in longitude and latitude, as for ellortho_clip_wkb */
    ELLORTHO_EDGES_SHORTEST = 1, /* the same, but the short way across 180; a ring may circle a pole */
    ELLORTHO_EDGES_GEODESIC = 2  /* along the ellipsoid's geodesics; a ring may circle a pole */
} ellortho_edges;

/* Which side of a ring is inside. Straight edges take only the first. */
typedef enum ellortho_inside {
    ELLORTHO_INSIDE_SMALLER = 0,
    ELLORTHO_INSIDE_LEFT = 1,
    ELLORTHO_INSIDE_RIGHT = 2
} ellortho_inside;

/* The same, with a choice of edges. */
int ellortho_clip_wkb_with(const ellortho *projection, const unsigned char *wkb, size_t size,
                           double tolerance, ellortho_edges edges, ellortho_inside inside,
                           unsigned char **out, size_t *out_size);

/* All zeros are the defaults. */
typedef struct ellortho_clip_options {
    const ellortho_source *source; /* straight edges are straight in it; the others join its vertices */
    double tolerance;
    ellortho_edges edges;
    ellortho_inside inside;
    size_t threads; /* at most; 0 is one for each core, and 1 starts none */
    int heights;    /* 1 draws points and lines at their Z, cut where the globe hides them. Z is metres up,
                       unless the source's CRS has a vertical axis */
} ellortho_clip_options;

/* Bits that say more of one geometry. */
typedef enum ellortho_note {
    ELLORTHO_NOTE_FAILED = 1,         /* it has no result; ellortho_last_error() is that of the first such */
    ELLORTHO_NOTE_DEGENERATE = 2,     /* it has none, being a line or a polygon that is a single point */
    ELLORTHO_NOTE_DRAWN_FOR_GLOBE = 4 /* a straight edge goes the long way round, as from 170 to -170 */
} ellortho_note;

/* Clips n geometries. Geometry i is the bytes of wkb from offsets[i] to offsets[i + 1], and its result
 * those of *out from out_offsets[i] to out_offsets[i + 1]; no bytes are no geometry. A bad one fails
 * alone, and the call succeeds: see notes[i]. Free *out with ellortho_free. */
int ellortho_clip_many(const ellortho *projection, size_t n, const unsigned char *wkb, const size_t *offsets,
                       const ellortho_clip_options *options, unsigned char **out, size_t *out_offsets,
                       unsigned char *notes);

/* The visible part of a parallel or a meridian. */
typedef struct ellortho_grid_line {
    int is_parallel;
    double degrees;   /* its latitude or longitude */
    size_t count;     /* of its points: at least 2 */
    const double *xy; /* x y x y ..., eastward or northward */
} ellortho_grid_line;

/* The visible parallels, then meridians, at multiples of step degrees (0.01 to 180), within
 * tolerance as above, and up to 10 million points. One
 * ellortho_free(*out) frees the lines and their points. */
int ellortho_graticule(const ellortho *projection, double step, double tolerance,
                       ellortho_grid_line **out, size_t *count);

/* Frees what a function here gave. Does nothing with NULL. */
void ellortho_free(void *memory);

/* ---- Prepared layers ----
 *
 * Shapes that are prepared once, to be drawn from any view; see docs/live.md. A layer is immutable,
 * and threads may share it. Its features are counted by position.
 */
typedef struct ellortho_layer ellortho_layer;

/* Takes n geometries, and gives their notes, as ellortho_clip_many does; one that fails has no paths.
 * source may be NULL, and is not kept. Edges that are straight in it are followed to within precision
 * radii; 0 means 5e-8. Returns NULL on error. */
ellortho_layer *ellortho_layer_create(size_t n, const unsigned char *wkb, const size_t *offsets,
                                      const ellortho_source *source, ellortho_edges edges,
                                      ellortho_inside inside, double precision, unsigned char *notes);

/* A copy on another datum. shift converts the layer's degrees to that datum's. Returns NULL on error. */
ellortho_layer *ellortho_layer_shifted(const ellortho_layer *layer, const ellortho_source *shift);

/* How many features it has, and how much memory it holds. */
int ellortho_layer_size(const ellortho_layer *layer, size_t *features, size_t *bytes);

/* Bytes that ellortho_layer_load reads, on any machine and in any later release. Free *out with ellortho_free. */
int ellortho_layer_save(const ellortho_layer *layer, unsigned char **out, size_t *out_size);

/* Returns NULL on error. */
ellortho_layer *ellortho_layer_load(const unsigned char *bytes, size_t size);

/* Does nothing with NULL. */
void ellortho_layer_destroy(ellortho_layer *layer);

/* Path i is the vertices from offsets[i] to offsets[i + 1]. A ring ends at its first vertex. The rings
 * of a feature fill together by the nonzero rule, and need not make a valid polygon. */
typedef struct ellortho_paths {
    size_t count;
    const double *xy;          /* x y x y ... */
    const size_t *offsets;     /* count + 1 of them */
    const size_t *feature;     /* each path's position in the layer; it never falls */
    const unsigned char *kind; /* 0 for a point, 1 for a line, 2 for a ring */
} ellortho_paths;

/* The visible part of a layer, cut at the horizon and closed along it. Neighbours show no gap wider
 * than tolerance map units; 0 means 1/8000 of the radius, or of half the extent if that is less.
 * extent is NULL, or the left, right, bottom and top that are looked at; paths are cut 1% of its size
 * outside it. Returns NULL on error. */
ellortho_paths *ellortho_paths_create(const ellortho *projection, const ellortho_layer *layer, double tolerance,
                                      const double extent[4]);

/* Does nothing with NULL. */
void ellortho_paths_destroy(ellortho_paths *paths);

/* ---- Rasters ----
 *
 * A position in a grid is a column and a row, counted from the outer corner of the first cell, so
 * that its centre is (0.5, 0.5). A window is a rectangle of the map: its left, right, bottom and top.
 * Its width x height pixels go row by row, from the top.
 */

/* Where the cells of an image lie. It serves every view on the datum of its source, which must
 * outlive it, and threads may share it. Longitudes may start anywhere. */
typedef struct ellortho_grid ellortho_grid;

/* Equal cells, placed by GDAL's six numbers. source may be NULL. Returns NULL on error. */
ellortho_grid *ellortho_grid_affine(size_t columns, size_t rows, const double geotransform[6],
                                    const ellortho_source *source);

/* An x for each column and a y for each row, even or not, in either direction. They are the cells'
 * centres; or their edges, if there is one more. Returns NULL on error. */
ellortho_grid *ellortho_grid_rectilinear(size_t columns, size_t rows, const double *x, size_t x_count,
                                         const double *y, size_t y_count, const ellortho_source *source);

/* count values each of x and y, row by row, with NaN for a cell that has no place. They are the cells'
 * centres; or their corners, if there is one more column and one more row. Returns NULL on error. */
ellortho_grid *ellortho_grid_curvilinear(size_t columns, size_t rows, const double *x, const double *y,
                                         size_t count, const ellortho_source *source);

/* Does nothing with NULL. */
void ellortho_grid_destroy(ellortho_grid *grid);

/* The position in the grid of each pixel's centre; NaN off the disc and outside the grid. */
int ellortho_locate(const ellortho *projection, const ellortho_grid *grid, const double window[4],
                    size_t width, size_t height, double *columns, double *rows);

typedef enum ellortho_type {
    ELLORTHO_UINT8 = 0,
    ELLORTHO_INT8 = 1,
    ELLORTHO_UINT16 = 2,
    ELLORTHO_INT16 = 3,
    ELLORTHO_UINT32 = 4,
    ELLORTHO_INT32 = 5,
    ELLORTHO_UINT64 = 6,
    ELLORTHO_INT64 = 7,
    ELLORTHO_FLOAT32 = 8,
    ELLORTHO_FLOAT64 = 9
} ellortho_type;

/* Images on one grid, such as time steps, one after another. Each goes row by row, with the bands of
 * a cell together. */
typedef struct ellortho_image {
    const void *values;
    const unsigned char *mask; /* NULL, or for each value a byte that is not 0 in a gap */
    ellortho_type type;
    size_t bands;
    size_t count; /* of images */
} ellortho_image;

typedef enum ellortho_resample {
    ELLORTHO_NEAREST = 0,
    ELLORTHO_BILINEAR = 1 /* it leaves out gaps and what is not finite; a pixel in a gap's cell is a gap */
} ellortho_resample;

/* Draws an image on a window. values gets the pixels, in the image's type and layout; in a gap they
 * are 0, or NaN in floats. mask is NULL, or gets 1 for each value in a gap and 0 for the others.
 * Neither may overlap anything. */
int ellortho_warp(const ellortho *projection, const ellortho_grid *grid, const double window[4], size_t width,
                  size_t height, const ellortho_image *image, ellortho_resample resample, void *values,
                  unsigned char *mask);

/* The same for n pixels that ellortho_locate has found, so that one lookup serves many images. */
int ellortho_sample(const ellortho_grid *grid, size_t n, const double *columns, const double *rows,
                    const ellortho_image *image, ellortho_resample resample, void *values, unsigned char *mask);

/* The reverse: from a picture of a window, to a map of the world with columns x rows cells in longitude
 * and latitude, from 180 W and the north. It has gaps where the globe is hidden. */
int ellortho_unwarp(const ellortho *projection, const double window[4], size_t width, size_t height,
                    size_t columns, size_t rows, const ellortho_image *picture, ellortho_resample resample,
                    void *values, unsigned char *mask);

/* ---- Interactive maps ----
 *
 * A box, like a window, is a left, right, bottom and top. source may be NULL.
 */

/* The longitude and geodetic latitude that the view is from. */
int ellortho_origin(const ellortho *projection, double out[2]);

/* The origin of the view that draws at the map's point to what this one draws at from, with north kept
 * up; or of the view that comes nearest to that. A point in space stands for the horizon below it. */
int ellortho_drag(const ellortho *projection, const double from[2], const double to[2], double out[2]);

typedef struct ellortho_coverage {
    size_t count;         /* 0 if the window misses the globe; 2 where the source's seam is in view */
    double boxes[2][4];   /* in the source's coordinates; they hold all that is shown, with a margin */
    double resolution[2]; /* the least that the source's x, and its y, change in one map unit */
} ellortho_coverage;

/* What a window shows of a source, within the box limits unless that is NULL. Longitudes are repeated
 * to fill the limits. With neither a source nor limits there is one box in degrees, which may pass 180. */
int ellortho_window_coverage(const ellortho *projection, const ellortho_source *source, const double window[4],
                             const double limits[4], ellortho_coverage *out);

/* The part of a box of the source that faces the viewer, in the source's coordinates, as a WKB
 * multipolygon of strips that share their sides. It stops short of the horizon by up to 1/128 of the
 * box. Free *out with ellortho_free. */
int ellortho_visible_region(const ellortho *projection, const ellortho_source *source, const double box[4],
                            unsigned char **out, size_t *out_size);

/* What ellortho_paths_create gives, as one WKB geometry for each feature, for a host that draws those.
 * Feature i is the bytes of *out from out_offsets[i] to out_offsets[i + 1], and has none if it is hidden.
 * Polygons fill rightly, but need not be valid. Free *out with ellortho_free. */
int ellortho_paths_wkb(const ellortho *projection, const ellortho_layer *layer, double tolerance,
                       const double extent[4], unsigned char **out, size_t *out_offsets);

/* ---- PROJ ---- */

/* Makes PROJ use ellortho for every +proj=ortho that it creates from now on. libproj is NULL for
 * every PROJ loaded in this process, or the dlopen or LoadLibrary handle of one, or of a library that
 * depends on one. It is harmless to call twice, and from any thread. On failure, with
 * ELLORTHO_DISABLE=1, and anywhere but on Linux and Windows, PROJ stays stock. */
int ellortho_proj_install(void *libproj);

#ifdef __cplusplus
}
#endif

#endif
