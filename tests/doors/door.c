/* door CRS VIEW EDGES FULL_TURN: clips the WKB on standard input, as a program that links PROJ would. It prints
 * the note, and the result in hexadecimal, first by a source from PROJ and then by a callback. */
#include "ellortho.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

static void need(int holds) {
    if (!holds) {
        fprintf(stderr, "%s\n", ellortho_last_error());
        exit(1);
    }
}

static void relay(void *source, int to_degrees, size_t n, double *xy) {
    need(ellortho_source_convert(source, to_degrees, n, xy) == 0);
}

int main(int count, char **words) {
    static unsigned char wkb[1 << 20];
    size_t offsets[2] = {0, fread(wkb, 1, sizeof wkb, stdin)}, ends[2];
    ellortho_proj proj = {.library = dlopen(NULL, RTLD_NOW)};
    char *wkt = NULL;

    need(count == 5);
    ellortho *view = ellortho_create(*words[2] == '+' ? words[2] : ellortho_read_crs(&proj, words[2], NULL, &wkt));
    need(view != NULL);
    ellortho_source *source = ellortho_source_from_crs(&proj, words[1], wkt ? wkt : ellortho_crs(view));
    need(source != NULL);
    const ellortho_source *sources[] = {source, ellortho_source_create(relay, source, atof(words[4]))};

    for (int way = 0; way < 2; way++) {
        ellortho_clip_options options = {.source = sources[way], .edges = (ellortho_edges)atoi(words[3])};
        unsigned char *out, note;

        need(ellortho_clip_many(view, 1, wkb, offsets, &options, &out, ends, &note) == 0 && !(note & ELLORTHO_NOTE_FAILED));
        printf("%d ", note);
        for (size_t at = 0; at < ends[1]; at++)
            printf("%02x", out[at]);
        puts("");
        ellortho_free(out);
    }
    return 0;
}
