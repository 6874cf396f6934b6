/* A host that runs out of memory. With the argument "caps" it repeats a call under rising caps on
 * its address space. With "each" it fails the call's first allocation, then its second, and so on.
 * Every call must say "out of memory", or give what it gives with memory to spare. It prints how
 * many were refused.
 *
 * The call is ellortho_clip_wkb_with on standard input (a size_t and so many bytes), with the edges
 * that the next argument gives; without that argument, it is ellortho_graticule. With "once" it makes the call at the
 * tolerance that follows, under a cap of 1 GB, and prints the error. With "layer" after the edges, the call makes a
 * layer, saves it, loads it and asks for its paths. */
#include "check.h"
#include "ellortho.h"
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);

/* The allocation that brings this to 0 fails. */
static long countdown;

void *malloc(size_t size) { return --countdown ? __libc_malloc(size) : NULL; }
void *calloc(size_t count, size_t size) { return --countdown ? __libc_calloc(count, size) : NULL; }
void *realloc(void *memory, size_t size) { return --countdown ? __libc_realloc(memory, size) : NULL; }

static ellortho *view;
static unsigned char *wkb;
static size_t size;
static int edges = -1, is_layer;

static unsigned long digest(unsigned long sum, const void *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) sum = sum * 1000003 + ((const unsigned char *)bytes)[at];
    return sum | 1;
}

static unsigned long ran_out(void) {
    CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_INPUT);
    CHECK(strcmp(ellortho_last_error(), "out of memory") == 0);
    return 0;
}

static unsigned long call_layer(void) {
    unsigned char note, *saved = NULL;
    size_t count;
    ellortho_layer *made = ellortho_layer_create(1, wkb, (size_t[]){0, size}, NULL, edges, 0, 0, &note), *loaded = NULL;
    ellortho_paths *paths = NULL;
    if (made && ellortho_layer_save(made, &saved, &count) == 0 && (loaded = ellortho_layer_load(saved, count)))
        paths = ellortho_paths_create(view, loaded, 0, (double[]){-1e6, 7e6, -7e6, 7e6});
    unsigned long sum = paths ? digest(0, paths->xy, 16 * paths->offsets[paths->count]) : ran_out();
    CHECK(!paths || paths->count > 0);
    ellortho_paths_destroy(paths);
    ellortho_layer_destroy(loaded);
    ellortho_free(saved);
    ellortho_layer_destroy(made);
    return sum;
}

/* A digest of the answer; 0 if it ran out of memory. */
static unsigned long call(void) {
    if (is_layer) return call_layer();
    unsigned char *out = NULL;
    ellortho_grid_line *lines = NULL;
    size_t count = 0;
    unsigned long sum = 0;
    if (edges < 0 ? ellortho_graticule(view, 5, 1, &lines, &count)
                  : ellortho_clip_wkb_with(view, wkb, size, 0, edges, 0, &out, &count))
        return ran_out();
    CHECK(count > 0);
    if (out) sum = digest(sum, out, count);
    for (size_t at = 0; lines && at < count; at++) sum = digest(sum, lines[at].xy, 16 * lines[at].count);
    ellortho_free(out);
    ellortho_free(lines);
    return sum;
}

/* In a child, so that each call starts from the same heap. */
static unsigned long call_under(rlim_t cap) {
    int ends[2], status;
    unsigned long sum;
    CHECK(pipe(ends) == 0);
    if (fork() == 0) {
        CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap}) == 0);
        sum = call();
        _exit(write(ends[1], &sum, sizeof sum) != sizeof sum);
    }
    CHECK(wait(&status) > 0 && status == 0 && read(ends[0], &sum, sizeof sum) == sizeof sum);
    close(ends[0]);
    close(ends[1]);
    return sum;
}

int main(int argc, char **argv) {
    CHECK((view = ellortho_create("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")));
    if (argc > 2) edges = atoi(argv[2]);
    is_layer = argc > 3 && strcmp(argv[3], "layer") == 0;
    CHECK(fread(&size, sizeof size, 1, stdin) == 1 && (wkb = malloc(size + 1)) && fread(wkb, 1, size, stdin) == size);
    if (strcmp(argv[1], "once") == 0) {
        unsigned char *out;
        CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){1000000000, 1000000000}) == 0);
        CHECK(ellortho_clip_wkb_with(view, wkb, size, atof(argv[3]), edges, 0, &out, &size) != 0);
        CHECK(ellortho_last_error_code() == ELLORTHO_ERROR_INPUT);
        return fputs(ellortho_last_error(), stdout) < 0;
    }
    unsigned long expected = call_under(1 << 30), found = 0, pages, refused = 0;
    FILE *usage = fopen("/proc/self/statm", "r");
    CHECK(expected && usage && fscanf(usage, "%lu", &pages) == 1);
    if (strcmp(argv[1], "caps") == 0) {
        for (rlim_t room = 0; !(found = call_under(pages * getpagesize() + room)); room += 4096 + room / 8) refused++;
    } else {
        for (countdown = 1; !(found = call()); countdown = ++refused + 1) CHECK(countdown <= 0);
        /* It came through because nothing failed, not by taking another way. */
        CHECK(countdown > 0);
        countdown = 0;
    }
    CHECK(found == expected);
    printf("%lu", refused);
    return 0;
}
