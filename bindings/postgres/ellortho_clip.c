/* ellortho_clip, over the C API. Geometries cross as WKB, through their types' own send and receive
 * functions, so this needs neither PostGIS's headers nor a search path.
 *
 * Rust never calls back into PostgreSQL, so no error jumps over its frames. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "srid.h"

PG_MODULE_MAGIC;

typedef enum Kind { GEOMETRY, GEOGRAPHY, TEXT } Kind;

/* What one call in a query keeps from row to row. */
typedef struct Site {
    FmgrInfo parse, send, receive, prepare;
    MemoryContextCallback on_end;
    Oid postgis; /* its schema */
    bool takes_srid, has_warned;
    ellortho *projection;
    char *view, *wkt;              /* that projection as it was given, and its CRS if an SRID gave one */
    const ellortho_source *source; /* for that projection */
    int32 source_srid;
    uint64 source_age; /* sources_made, when it was found */
} Site;

static void forget_projection(void *argument) {
    Site *site = argument;

    ellortho_destroy(site->projection);
    site->projection = NULL;
    site->source = NULL;
}

static Site *site_of(FmgrInfo *call, Kind kind) {
    Site *site = call->fn_extra;
    Oid geometry, function, parameter, *arguments;
    int count;
    bool is_varlena;

    if (site)
        return site;
    site = MemoryContextAllocZero(call->fn_mcxt, sizeof *site);
    geometry = get_func_signature(call->fn_oid, &arguments, &count);
    site->takes_srid = arguments[1] == INT4OID;
    site->postgis = GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, geometry);
    getTypeInputInfo(geometry, &function, &parameter);
    fmgr_info_cxt(function, &site->parse, call->fn_mcxt);
    getTypeBinaryOutputInfo(kind == TEXT ? geometry : arguments[0], &function, &is_varlena);
    fmgr_info_cxt(function, &site->send, call->fn_mcxt);
    getTypeBinaryInputInfo(geometry, &function, &parameter);
    fmgr_info_cxt(function, &site->receive, call->fn_mcxt);
    site->on_end = (MemoryContextCallback){.func = forget_projection, .arg = site};
    MemoryContextRegisterResetCallback(call->fn_mcxt, &site->on_end);
    return call->fn_extra = site;
}

static void replace(char **text, MemoryContext context, const char *with) {
    char *old = *text;

    *text = with ? MemoryContextStrdup(context, with) : NULL;
    if (old)
        pfree(old);
}

/* `given` is a definition or an SRID. */
static void set_view(Site *site, MemoryContext context, Datum given) {
    char *view = site->takes_srid ? psprintf("%d", DatumGetInt32(given)) : TextDatumGetCString(given);
    char *definition, *wkt = NULL;

    if (site->projection && strcmp(site->view, view) == 0)
        return;
    forget_projection(site);
    definition = site->takes_srid ? definition_of(site->postgis, DatumGetInt32(given), &wkt)
                                  : pg_server_to_any(view, strlen(view), PG_UTF8);
    replace(&site->view, context, view);
    replace(&site->wkt, context, wkt);
    if (!(site->projection = ellortho_create(definition)))
        raise_last_error();
}

static const ellortho_source *source_for(Site *site, int32 srid) {
    char *map_crs = site->wkt;

    if (site->source && site->source_srid == srid && site->source_age == sources_made)
        return site->source;
    if (!map_crs) {
        char *crs = ellortho_crs(site->projection);

        if (!crs)
            raise_last_error();
        /* The view ends with +y_0. Without it, the views of one globe share a source. */
        map_crs = psprintf("+proj=ortho%s", strchr(strstr(crs, "+y_0="), ' '));
        ellortho_free(crs);
    }
    site->source = source_of(site->postgis, srid, map_crs);
    site->source_srid = srid;
    site->source_age = sources_made;
    return site->source;
}

enum { HAS_SRID = 0x20000000 };

/* Gives the SRID, and whether it is a point, a line, a polygon or a multiple of one. */
static int32 read_header(const bytea *ewkb, bool *is_linear) {
    enum { TYPE = 0xffff, MULTIPOLYGON = 6 };
    /* PostGIS sends the machine's byte order, and even an empty shape has both words. */
    int32 words[2];

    memcpy(words, VARDATA_ANY(ewkb) + 1, sizeof words);
    *is_linear = (words[0] & TYPE) <= MULTIPOLYGON;
    return words[0] & HAS_SRID ? words[1] : 0;
}

/* Calls _ellortho_prepare, which is in the schema of the function being called. */
static bytea *prepare(FmgrInfo *call, bytea *ewkb, ellortho_clip_options *options) {
    Site *site = call->fn_extra;
    HeapTupleHeader row;
    bool is_null;

    if (!OidIsValid(site->prepare.fn_oid)) {
        const Oid types[] = {BYTEAOID, BOOLOID, FLOAT8OID};
        char *schema = get_namespace_name(get_func_namespace(call->fn_oid));
        List *name = list_make2(makeString(schema), makeString("_ellortho_prepare"));

        fmgr_info_cxt(LookupFuncName(name, lengthof(types), types, false), &site->prepare, call->fn_mcxt);
    }
    row = DatumGetHeapTupleHeader(FunctionCall3(&site->prepare, PointerGetDatum(ewkb),
                                                BoolGetDatum(options->edges == ELLORTHO_EDGES_GEODESIC),
                                                Float8GetDatum(options->tolerance)));
    options->edges = DatumGetInt32(GetAttributeByName(row, "edges", &is_null));
    options->inside = DatumGetInt32(GetAttributeByName(row, "inside", &is_null));
    ewkb = (bytea *)DatumGetPointer(GetAttributeByName(row, "wkb", &is_null));
    if (is_null)
        elog(ERROR, "ellortho: PostGIS could not prepare the geometry");
    return ewkb;
}

/* Makes a geometry of the library's little-endian WKB, and frees that whatever happens. */
static Datum receive(Site *site, unsigned char *wkb, size_t size, int32 srid) {
    char *ewkb = AllocSizeIsValid(size + 5) ? palloc_extended(size + 5, MCXT_ALLOC_NO_OOM) : NULL;
    StringInfoData buffer = {.data = ewkb, .len = (int)size + 4, .maxlen = (int)size + 5};

    if (ewkb) {
        memcpy(ewkb, wkb, 4);
        ewkb[4] = HAS_SRID >> 24;
        for (int byte = 0; byte < 4; byte++)
            ewkb[5 + byte] = (char)(srid >> 8 * byte);
        memcpy(ewkb + 9, wkb + 5, size - 5);
    }
    ellortho_free(wkb);
    if (!ewkb)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("ellortho: the result is over 1 GB, or too large for memory"));
    return ReceiveFunctionCall(&site->receive, &buffer, InvalidOid, -1);
}

static Datum clip(FunctionCallInfo fcinfo, Kind kind) {
    Site *site = site_of(fcinfo->flinfo, kind);
    Datum shape = PG_GETARG_DATUM(0);
    ellortho_clip_options options = {.tolerance = PG_GETARG_FLOAT8(2), .threads = 1};
    bytea *wkb;
    int32 srid;
    bool is_linear;
    unsigned char *visible, note;
    size_t offsets[2] = {0}, ends[2];

    set_view(site, fcinfo->flinfo->fn_mcxt, PG_GETARG_DATUM(1));
    if (kind == TEXT)
        shape = InputFunctionCall(&site->parse, TextDatumGetCString(shape), InvalidOid, -1);
    options.edges = kind == GEOGRAPHY ? ELLORTHO_EDGES_GEODESIC : ELLORTHO_EDGES_STRAIGHT;
    wkb = SendFunctionCall(&site->send, shape);
    srid = read_header(wkb, &is_linear);
    if (!is_linear) {
        wkb = prepare(fcinfo->flinfo, wkb, &options);
        /* Version 0.1.0 of that function gives degrees on WGS 84, with no SRID. */
        if (srid != 0 && read_header(wkb, &is_linear) == 0)
            srid = 4326;
    }
    options.source = srid == 0 ? NULL : source_for(site, srid);
    offsets[1] = VARSIZE_ANY_EXHDR(wkb);
    if (ellortho_clip_many(site->projection, 1, (unsigned char *)VARDATA_ANY(wkb), offsets, &options, &visible, ends, &note))
        raise_last_error();
    if (ends[1] > 0)
        shape = receive(site, visible, ends[1], site->takes_srid ? PG_GETARG_INT32(1) : 0);
    else
        ellortho_free(visible);

    if (note & ELLORTHO_NOTE_FAILED)
        raise_last_error();
    /* Real tables hold lines of no length, and one need not end the query. */
    if (note & ELLORTHO_NOTE_DEGENERATE)
        ereport(WARNING, errmsg("ellortho: the line or polygon is a single point"));
    if (note & ELLORTHO_NOTE_DRAWN_FOR_GLOBE && !site->has_warned) {
        site->has_warned = true;
        ereport(WARNING,
                errmsg("ellortho: a geometry looks drawn for the globe, but its edges are read as straight in degrees, the long way round"),
                errhint("Cast it to geography; or, if the long way is meant, use ST_Segmentize."));
    }
    fcinfo->isnull = ends[1] == 0;
    return shape;
}

PG_FUNCTION_INFO_V1(ellortho_clip_geometry);
Datum ellortho_clip_geometry(PG_FUNCTION_ARGS) { return clip(fcinfo, GEOMETRY); }

PG_FUNCTION_INFO_V1(ellortho_clip_geography);
Datum ellortho_clip_geography(PG_FUNCTION_ARGS) { return clip(fcinfo, GEOGRAPHY); }

PG_FUNCTION_INFO_V1(ellortho_clip_text);
Datum ellortho_clip_text(PG_FUNCTION_ARGS) { return clip(fcinfo, TEXT); }
