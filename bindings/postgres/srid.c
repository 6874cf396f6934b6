#include "postgres.h"

#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "host.h"
#include "srid.h"

uint64 sources_made;

/* PROJ takes far longer to find a transformation than a shape takes to clip, so the session keeps some. */
static struct {
    char *key;
    ellortho_source *source;
} kept[32];

void raise_last_error(void) {
    bool is_ours = ellortho_last_error_code() == ELLORTHO_ERROR_INTERNAL;
    const char *cause = pstrdup(ellortho_last_error());

    ereport(ERROR, errcode(is_ours ? ERRCODE_INTERNAL_ERROR : ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("ellortho: %s", pg_any_to_server(cause, strlen(cause), PG_UTF8)));
}

static const ellortho_proj *proj(void) {
    static ellortho_proj host;
    const char *cause;

    if (!host.library && !(host.library = open_proj(&cause)))
        ereport(ERROR, errmsg("ellortho: %s", cause));
    return &host;
}

/* What spatial_ref_sys says, in UTF-8 and in the order in which PostGIS tries it: the code, the WKT, the PROJ string. */
static List *texts_of(Oid schema, int32 srid) {
    MemoryContext outer = CurrentMemoryContext;
    List *texts = NIL;

    if (srid == 4326)
        return list_make1("EPSG:4326");
    SPI_connect();
    SPI_execute(psprintf("SELECT auth_name || ':' || auth_srid, srtext, proj4text FROM %s.spatial_ref_sys WHERE srid = %d",
                         quote_identifier(get_namespace_name(schema)), srid), true, 1);
    MemoryContextSwitchTo(outer);
    for (int column = 1; SPI_processed > 0 && column <= 3; column++) {
        char *text = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column);

        if (text && *text)
            texts = lappend(texts, pg_server_to_any(text, strlen(text), PG_UTF8));
    }
    SPI_finish();
    if (!texts)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("ellortho: spatial_ref_sys has no SRID %d", srid));
    return texts;
}

static char *take(char *text) {
    char *copy = text ? pstrdup(text) : NULL;

    ellortho_free(text);
    return copy;
}

char *definition_of(Oid schema, int32 srid, char **wkt) {
    List *texts = texts_of(schema, srid);
    char *definition = NULL;

    for (int i = 0; !definition && i < list_length(texts); i++)
        definition = ellortho_read_crs(proj(), list_nth(texts, i), NULL, wkt);
    if (!definition)
        raise_last_error();
    *wkt = take(*wkt);
    return take(definition);
}

const ellortho_source *source_of(Oid schema, int32 srid, const char *map_crs) {
    List *texts = texts_of(schema, srid);
    ellortho_source *source = NULL;
    char *key = pstrdup(map_crs);
    size_t slot;

    for (int i = 0; i < list_length(texts); i++)
        key = psprintf("%s\n%s", key, (char *)list_nth(texts, i));
    for (slot = 0; slot < lengthof(kept); slot++)
        if (kept[slot].key && strcmp(kept[slot].key, key) == 0)
            return kept[slot].source;
    for (int i = 0; !source && i < list_length(texts); i++)
        source = ellortho_source_from_crs(proj(), list_nth(texts, i), map_crs);
    if (!source)
        raise_last_error();
    slot = sources_made++ % lengthof(kept);
    free(kept[slot].key);
    ellortho_source_destroy(kept[slot].source);
    kept[slot].key = strdup(key);
    return kept[slot].source = source;
}
