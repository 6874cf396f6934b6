/* Fused pipelines beside the same ones unfused, in any PROJ.
 * Arguments: PROJ's library, and how many random pipelines. It prints how many were made and fused. */
#define _GNU_SOURCE
#include "check.h"
#include <dlfcn.h>
#include <ellortho.h>
#include <math.h>
#include <proj.h>
#include <pthread.h>
#include <string.h>

enum { THREADS = 4, SAMPLES = 60, LONGEST = 1024 };

/* One wheel renames every function. */
#define FUNCTIONS(F)                                                                                                   \
    F(proj_context_create) F(proj_context_destroy) F(proj_log_func) F(proj_create) F(proj_create_crs_to_crs)           \
    F(proj_destroy) F(proj_trans) F(proj_errno) F(proj_errno_reset) F(proj_errno_set) F(proj_clone)                    \
    F(proj_assign_context) F(proj_normalize_for_visualization) F(proj_factors) F(proj_pj_info) F(proj_cleanup)
#define DECLARE(name) __typeof__(name) *name;
#define LOAD(name) CHECK((host.name = dlsym(library, #name)) || (host.name = dlsym(library, "internal_" #name)));
static struct {
    FUNCTIONS(DECLARE)
} host;

/* Two PJs of one definition, and the seed of their points. */
typedef struct {
    PJ *fused, *plain;
    unsigned seed;
} Twins;

static Twins *all;
static int count;

#define PICK(seed, choices) (choices)[rand_r(seed) % (sizeof(choices) / sizeof *(choices))]

static double between(unsigned *seed, double from, double to) { return from + (to - from) * rand_r(seed) / RAND_MAX; }

static void say_nothing(void *data, int level, const char *text) { (void)data, (void)level, (void)text; }

static PJ_CONTEXT *new_context(void) {
    PJ_CONTEXT *context = host.proj_context_create();
    host.proj_log_func(context, NULL, say_nothing);
    return context;
}

/* A fused pipeline has no 4D callback, which is word 17 of a PJ. */
static int is_fused(const PJ *pj) { return ((void *const *)pj)[17] == NULL; }

static int same(const double *a, const double *b, int n) {
    for (int i = 0; i < n; i++)
        if (a[i] != b[i] && !(isnan(a[i]) && isnan(b[i])))
            return 0;
    return 1;
}

/* Any size that a pipeline might take, and now and then a value that none does. */
static PJ_COORD random_point(unsigned *seed) {
    static const double sizes[] = {1.6, 1.6, 3.3, 90, 90, 200, 700, 6e3, 6e6, 6e6, 2e7};
    static const double odd[] = {0, 90, -90, 180, -180, M_PI, M_PI_2, 90.00000000001, 1e300, NAN, HUGE_VAL, -HUGE_VAL};
    const double size = PICK(seed, sizes);
    PJ_COORD point = {{between(seed, -size, size), between(seed, -size, size), between(seed, -1e4, 1e4), 2020.25}};
    if (rand_r(seed) % 3 == 0) {
        const int axis = rand_r(seed) % 4;
        point.v[axis] = PICK(seed, odd);
    }
    return point;
}

/* An earlier error must outlive a good point. */
static PJ_COORD agree_on(Twins twins, PJ_DIRECTION direction, PJ_COORD point, int earlier_error) {
    PJ *pjs[] = {twins.fused, twins.plain};
    PJ_COORD images[2];
    int errors[2];
    for (int i = 0; i < 2; i++) {
        host.proj_errno_reset(pjs[i]);
        host.proj_errno_set(pjs[i], earlier_error);
        images[i] = host.proj_trans(pjs[i], direction, point);
        errors[i] = host.proj_errno_reset(pjs[i]);
    }
    if (!same(images[0].v, images[1].v, 4) || errors[0] != errors[1]) {
        fprintf(stderr, "%s\ndirection %d, %.17g %.17g %g %g\n", host.proj_pj_info(twins.plain).definition, direction,
                point.v[0], point.v[1], point.v[2], point.v[3]);
        for (int i = 0; i < 2; i++)
            fprintf(stderr, "%.17g %.17g %.17g %g, error %d\n", images[i].v[0], images[i].v[1], images[i].v[2],
                    images[i].v[3], errors[i]);
        exit(1);
    }
    return images[0];
}

static void agree(Twins twins) {
    for (int i = 0; i < SAMPLES; i++) {
        const PJ_DIRECTION direction = i % 2 ? PJ_FWD : PJ_INV;
        agree_on(twins, -direction, agree_on(twins, direction, random_point(&twins.seed), i % 3 ? 0 : 4096), 0);
    }
}

static void describe_alike(Twins twins) {
    const PJ_PROJ_INFO a = host.proj_pj_info(twins.fused), b = host.proj_pj_info(twins.plain);
    CHECK(!strcmp(a.id, b.id) && !strcmp(a.description, b.description) && !strcmp(a.definition, b.definition));
    CHECK(a.has_inverse == b.has_inverse && a.accuracy == b.accuracy);
    const PJ_COORD place = {{0.1, 0.4, 0, 0}};
    const PJ_FACTORS factors[] = {host.proj_factors(twins.fused, place), host.proj_factors(twins.plain, place)};
    CHECK(memcmp(&factors[0], &factors[1], sizeof *factors) == 0);
}

/* Each thread moves its share to a context of its own, and makes more by cloning. */
static void *work(void *first) {
    PJ_CONTEXT *context = new_context();
    for (Twins *twins = first; twins < all + count; twins += THREADS) {
        host.proj_assign_context(twins->fused, context);
        host.proj_assign_context(twins->plain, context);
        agree(*twins);
        describe_alike(*twins);
        PJ *clone = host.proj_clone(context, twins->fused);
        CHECK(clone && is_fused(clone) == is_fused(twins->fused));
        host.proj_destroy(twins->fused);
        /* Of the others, newer PROJs spread one step's +over to every step of the clone. */
        if (is_fused(clone))
            agree((Twins){clone, twins->plain, twins->seed + 1});
        host.proj_destroy(clone);
        host.proj_destroy(twins->plain);
    }
    host.proj_context_destroy(context);
    return NULL;
}

static void random_pipeline(unsigned *seed, char *text) {
    static const char *const angular[] = {
        "unitconvert xy_in=deg xy_out=rad", "unitconvert xy_in=deg xy_out=rad", "unitconvert xy_in=grad xy_out=rad",
        "unitconvert inv xy_in=rad xy_out=deg", "unitconvert xy_in=deg z_in=ft xy_out=rad z_out=m",
        "unitconvert xy_in=0.0174 xy_out=1", "unitconvert xy_in=grad xy_out=deg", "axisswap order=2,1"};
    static const char *const linear[] = {
        "unitconvert xy_in=m xy_out=us-ft", "unitconvert inv xy_in=km xy_out=m z_in=km z_out=m",
        "unitconvert xy_in=1 xy_out=0.7", "unitconvert xy_in=m xy_out=m", "axisswap order=2,1"};
    static const char *const either[] = {
        "axisswap order=2,1", "axisswap order=-1,2", "axisswap order=2,-1,-3", "axisswap inv order=-2,1",
        "axisswap axis=swu", "axisswap order=2,1,3,4", "unitconvert z_in=m z_out=ft",
        /* These are not to be fused. */
        "axisswap order=1,3,2", "axisswap order=1,2,3,-4", "unitconvert t_in=gps_week t_out=mjd",
        "axisswap order=2,1 omit_inv", "affine xoff=0.001"};
    static const char *const globes[] = {"ellps=WGS84", "R=6371000", "a=3396190 b=3376200", "ellps=clrk66"};
    static const char *const extras[] = {
        "", "", "", "x_0=500000 y_0=-1e6", "units=us-ft x_0=7", "alpha=27.8 k_0=0.9", "origin=geocentric", "mode=3d",
        "mode=3d z_0=5 vunits=ft to_meter=0.3", "z_0=9", "over", "geoc", "pm=paris", "axis=neu", "towgs84=1,2,3"};
    char ortho[256];
    const char *globe = PICK(seed, globes), *extra = PICK(seed, extras), *steps[5];
    const double lat0 = rand_r(seed) % 5 ? between(seed, -90, 90) : 90;
    sprintf(ortho, "ortho %s %s lat_0=%.9f lon_0=%.9f", globe, extra, lat0, between(seed, -180, 180));
    steps[0] = rand_r(seed) % 2 ? PICK(seed, either) : NULL;
    steps[1] = PICK(seed, angular);
    steps[2] = ortho;
    steps[3] = rand_r(seed) % 2 ? PICK(seed, linear) : NULL;
    steps[4] = rand_r(seed) % 3 ? NULL : PICK(seed, either);
    if (rand_r(seed) % 8 == 0)
        steps[0] = PICK(seed, angular);
    const int backwards = rand_r(seed) % 2;
    text += sprintf(text, "proj=pipeline%s", rand_r(seed) % 10 ? "" : " inv");
    for (int i = 0; i < 5; i++) {
        const char *step = steps[backwards ? 4 - i : i];
        if (step)
            text += sprintf(text, " step proj=%s%s", step, backwards ? " inv" : "");
    }
}

static PJ *make(PJ_CONTEXT *context, const char *source, const char *target, const char *fuse) {
    setenv("ELLORTHO_FUSE", fuse, 1);
    return target ? host.proj_create_crs_to_crs(context, source, target, NULL) : host.proj_create(context, source);
}

/* What hosts ask for must be fused, in either order of the axes. */
static void between_crss(PJ_CONTEXT *context, const char *source, const char *target) {
    Twins twins = {NULL, make(context, source, target, "0"), 1}, turned = {NULL, NULL, 2};
    turned.plain = host.proj_normalize_for_visualization(context, twins.plain);
    twins.fused = make(context, source, target, "1");
    turned.fused = host.proj_normalize_for_visualization(context, twins.fused);
    for (int i = 0; i < 2; i++) {
        const Twins each = i ? turned : twins;
        CHECK(each.fused && is_fused(each.fused) && !is_fused(each.plain));
        agree(each);
        describe_alike(each);
        host.proj_destroy(each.fused);
        host.proj_destroy(each.plain);
    }
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    void *library = dlopen(argv[1], RTLD_NOW);
    CHECK(library && ellortho_proj_install(library) == 0);
    FUNCTIONS(LOAD)
    PJ_CONTEXT *context = new_context();
    between_crss(context, "EPSG:4326", "+proj=ortho +datum=WGS84 +lat_0=55 +lon_0=5 +type=crs");
    between_crss(context, "+proj=ortho +ellps=WGS84 +lat_0=-20 +units=us-ft +axis=neu +type=crs", "EPSG:4326");

    unsigned seed = 13;
    int fused = 0;
    all = calloc(atoi(argv[2]), sizeof *all);
    for (int i = 0; i < atoi(argv[2]); i++) {
        char text[LONGEST];
        random_pipeline(&seed, text);
        const Twins twins = {make(context, text, NULL, "1"), make(context, text, NULL, "0"), rand_r(&seed)};
        CHECK(!twins.fused == !twins.plain);
        /* PROJ cancels some steps, and may leave no pipeline. */
        const char *id = twins.plain ? host.proj_pj_info(twins.plain).id : NULL;
        if (id && strcmp(id, "pipeline") == 0) {
            CHECK(!is_fused(twins.plain) && !(is_fused(twins.fused) && strstr(text, "affine")));
            fused += is_fused(twins.fused);
            all[count++] = twins;
        } else {
            host.proj_destroy(twins.fused);
            host.proj_destroy(twins.plain);
        }
    }

    setenv("ELLORTHO_FUSE", "1", 1);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, all + i) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("%d %d\n", count, fused);
    free(all);
    host.proj_context_destroy(context);
    host.proj_cleanup();
    return 0;
}
