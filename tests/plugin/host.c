/* A program that uses PROJ, and is linked to ellortho. Its first argument names what it does. */
#define _GNU_SOURCE
#include "check.h"
#include <dlfcn.h>
#include <ellortho.h>
#include <fenv.h>
#include <locale.h>
#include <math.h>
#include <proj.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define DEFINITION "+proj=ortho +ellps=WGS84 +lat_0=55.5 +lon_0=5.5 +alpha=0.5 +mode=3d"
enum { THREADS = 16, POINTS = 1000 };

typedef int Install(void *);
static ellortho *shared;
static double expected[3][POINTS];
static PJ_COORD ours;
static pthread_barrier_t start;

static PJ_COORD project(PJ *pj) { return proj_trans(pj, PJ_FWD, proj_coord(0.3, 0.9, 0, 0)); }

static PJ_COORD project_anew(PJ_CONTEXT *context) {
    PJ *pj = proj_create(context, DEFINITION);
    CHECK(pj);
    const PJ_COORD image = project(pj);
    proj_destroy(pj);
    return image;
}

/* Stock PROJ leaves z at 0. */
static int is_hooked(void) { return project_anew(NULL).xyz.z != 0; }

static int same(PJ_COORD a, PJ_COORD b) { return a.xyz.x == b.xyz.x && a.xyz.y == b.xyz.y && a.xyz.z == b.xyz.z; }

static void there_and_back(double points[3][POINTS]) {
    for (int i = 0; i < POINTS; i++)
        points[0][i] = i * 0.36, points[1][i] = i * 0.18 - 90, points[2][i] = i;
    CHECK(ellortho_forward(shared, POINTS, points[0], points[1], points[2]) == 0);
    CHECK(ellortho_inverse(shared, POINTS, points[0], points[1], points[2]) == 0);
}

static void *share_handle(void *unused) {
    pthread_barrier_wait(&start);
    for (int round = 0; round < 200; round++) {
        double points[3][POINTS];
        there_and_back(points);
        CHECK(memcmp(points, expected, sizeof points) == 0);
    }
    return unused;
}

static PJ_COORD stock, last[THREADS];
static Install *installs[2] = {ellortho_proj_install, ellortho_proj_install};

/* Every PJ is wholly stock until one is wholly ours, and then they all are. */
static void *churn(void *slot) {
    const long index = (PJ_COORD *)slot - last;
    PJ_CONTEXT *context = proj_context_create();
    pthread_barrier_wait(&start);
    PJ_COORD image = stock;
    for (int round = 0; round < 30 || same(image, stock); round++) {
        if (round == 10 && index < 6)
            CHECK(installs[index % 2](NULL) == 0);
        const PJ_COORD before = image;
        image = project_anew(context);
        CHECK(same(before, stock) || same(before, image));
    }
    last[index] = image;
    proj_context_destroy(context);
    return NULL;
}

static void in_threads(void *(*work)(void *)) {
    pthread_t threads[THREADS];
    pthread_barrier_init(&start, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, work, &last[i]) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

/* Threads, a second copy of the library, clones and a fork. */
static void together(const char *copy) {
    void *library = dlopen(copy, RTLD_NOW);
    CHECK(library && (installs[1] = (Install *)dlsym(library, "ellortho_proj_install")) != installs[0]);
    shared = ellortho_create(DEFINITION);
    there_and_back(expected);
    in_threads(share_handle);

    stock = project_anew(NULL);
    in_threads(churn);
    dlclose(library);
    ours = project_anew(NULL);
    double x = proj_todeg(0.3), y = proj_todeg(0.9), z = 0;
    ellortho_forward(shared, 1, &x, &y, &z);
    CHECK(hypot(hypot(x - ours.xyz.x, y - ours.xyz.y), z - ours.xyz.z) < 1e-8);
    for (int i = 0; i < THREADS; i++)
        CHECK(same(last[i], ours));

    PJ *pj = proj_create(NULL, DEFINITION), *clone = proj_clone(NULL, pj);
    proj_destroy(pj);
    CHECK(clone && same(project(clone), ours));
    const pid_t child = fork();
    if (child == 0)
        _exit(!(ellortho_proj_install(NULL) == 0 && same(project(clone), ours) && same(project_anew(NULL), ours)));
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

/* For valgrind. */
static void thousands(void) {
    CHECK(ellortho_proj_install(NULL) == 0);
    proj_log_level(NULL, PJ_LOG_NONE);
    for (int i = 0; i < 2000; i++) {
        PJ *pj = proj_create(NULL, i % 2 ? DEFINITION : "+proj=pipeline +step +proj=ortho +lat_0=40 +origin=geocentric");
        CHECK(fabs(proj_trans(pj, PJ_INV, project(pj)).lp.phi - 0.9) < 1e-14);
        proj_destroy(pj);
        CHECK(i % 20 || (!proj_create(NULL, "+proj=ortho +lat_0=91") && !ellortho_create("+proj=ortho +mode=4d")));
        if (i % 20 == 0)
            proj_destroy(proj_create(NULL, "+proj=ortho +mode=4d +alpha=-30E"));

        /* On the heap, where a step past the end is seen. */
        const size_t n = i % 70;
        double *x = calloc(n + 1, 8), *y = calloc(n + 1, 8);
        ellortho *ortho = ellortho_create(DEFINITION);
        CHECK(ellortho_forward(ortho, n + 1, x, y, NULL) == 0 && ellortho_inverse(ortho, n + 1, x, y, NULL) == 0);
        ellortho_destroy(ortho);
        free(x);
        free(y);
    }
    proj_cleanup();
}

/* As numerical models run: an invalid operation is fatal. Good points must cause none. */
static void trapping(void) {
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    CHECK(ellortho_proj_install(NULL) == 0);
    const char *definitions[] = {"+proj=ortho +lat_0=90", "+proj=ortho", "+proj=ortho +mode=3d +origin=geocentric"};
    for (int i = 0; i < 3; i++) {
        PJ *pj = proj_create(NULL, definitions[i]);
        ellortho *ortho = ellortho_create(definitions[i]);
        double x[] = {0, 90, 0}, y[] = {90, 0, 0}, z[] = {0, 0, -6378137};
        CHECK(ellortho_forward(ortho, 3, x, y, z) == 0);
        for (int point = 0; point < 3; point++)
            CHECK(proj_trans(pj, PJ_INV, proj_coord(x[point], y[point], z[point], 0)).lp.lam != HUGE_VAL);
        CHECK(ellortho_inverse(ortho, 3, x, y, z) == 0);
    }
}

static void print_protection(void) {
    const unsigned long table = (unsigned long)proj_list_operations();
    unsigned long from, to;
    char rights[5];
    FILE *maps = fopen("/proc/self/maps", "r");
    while (fscanf(maps, "%lx-%lx %4s%*[^\n]", &from, &to, rights) == 3)
        if (from <= table && table < to)
            printf(" %s", rights);
    fclose(maps);
}

int main(int argc, char **argv) {
    CHECK(argc > 1 && setlocale(LC_ALL, ""));
    if (strcmp(argv[1], "together") == 0)
        together(argv[2]);
    if (strcmp(argv[1], "thousands") == 0)
        thousands();
    if (strcmp(argv[1], "trapping") == 0)
        trapping();
    if (strcmp(argv[1], "open") == 0)
        CHECK(dlopen(argv[2], RTLD_NOW | RTLD_GLOBAL));
    if (strcmp(argv[1], "install") == 0) {
        print_protection();
        const int first = ellortho_proj_install(NULL), second = ellortho_proj_install(NULL);
        print_protection();
        printf(" %d %d %.3f [%s] ", first, second, project_anew(NULL).xyz.x, ellortho_last_error());
    }
    puts(is_hooked() ? "hooked" : "stock");
    return 0;
}
