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

#include "ellortho.h"

#include <math.h>

PG_MODULE_MAGIC;

typedef enum Kind { GEOMETRY, GEOGRAPHY, TEXT } Kind;

/* What one call in a query keeps from row to row. */
typedef struct Site {
    FmgrInfo parse, send, receive, prepare;
    MemoryContextCallback on_end;
    ellortho *projection;
    char *definition;       /* of that projection */
    bool is_datum_accepted; /* whether check_datum has passed it */
} Site;

static void report(int level) {
    ellortho_error_code code = ellortho_last_error_code();
    const char *cause = pstrdup(ellortho_last_error());

    ereport(level,
            errcode(level == WARNING                  ? ERRCODE_WARNING
                    : code == ELLORTHO_ERROR_INTERNAL ? ERRCODE_INTERNAL_ERROR
                                                      : ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("ellortho: %s", pg_any_to_server(cause, strlen(cause), PG_UTF8)));
}

static void forget_projection(void *argument) {
    Site *site = argument;

    ellortho_destroy(site->projection);
    site->projection = NULL;
    site->is_datum_accepted = false;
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

static void set_definition(Site *site, MemoryContext context, const char *definition) {
    char *old = site->definition;

    if (site->projection && strcmp(old, definition) == 0)
        return;
    forget_projection(site);
    site->definition = MemoryContextStrdup(context, definition);
    if (old)
        pfree(old);
    site->projection = ellortho_create(pg_server_to_any(definition, strlen(definition), PG_UTF8));
    if (!site->projection)
        report(ERROR);
}

/* A shape with an SRID reaches us in WGS 84's geodetic degrees, so the definition must take those.
 * Its CRS has no +geoc; and without +type=crs, the library refuses a datum that needs a shift. */
static void check_datum(Site *site) {
    static const char mark[] = "+type=crs";
    char *crs = ellortho_crs(site->projection), *found;
    ellortho *plain;
    ellortho_curve given, geodetic;

    if (!crs)
        report(ERROR);
    if ((found = strstr(crs, mark)))
        memset(found, ' ', strlen(mark));
    plain = ellortho_create(crs);
    site->is_datum_accepted = ellortho_parallel(plain, 45, &geodetic) == 0 &&
                              ellortho_parallel(site->projection, 45, &given) == 0 &&
                              fabs(given.ellipse.semi_major / geodetic.ellipse.semi_major - 1) < 1e-12;
    ellortho_destroy(plain);
    ellortho_free(crs);
    if (!site->is_datum_accepted)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("ellortho: a definition with +geoc, or with a datum shifted from WGS 84, takes only SRID 0"),
                errhint("Transform the shape to the definition's own degrees, and then use ST_SetSRID."));
}

/* Gives the SRID, and whether it is a point, a line, a polygon or a multiple of one. */
static int32 read_header(const bytea *ewkb, bool *is_linear) {
    enum { TYPE = 0xffff, HAS_SRID = 0x20000000, MULTIPOLYGON = 6 };
    /* PostGIS sends the machine's byte order, and even an empty shape has both words. */
    int32 words[2];

    memcpy(words, VARDATA_ANY(ewkb) + 1, sizeof words);
    *is_linear = (words[0] & TYPE) <= MULTIPOLYGON;
    return words[0] & HAS_SRID ? words[1] : 0;
}

/* Calls _ellortho_prepare, which is in the schema of the function being called. */
static bytea *prepare(FmgrInfo *call, bytea *ewkb, double tolerance, ellortho_edges *edges, ellortho_inside *inside) {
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
                                                BoolGetDatum(*edges == ELLORTHO_EDGES_GEODESIC),
                                                Float8GetDatum(tolerance)));
    *edges = DatumGetInt32(GetAttributeByName(row, "edges", &is_null));
    *inside = DatumGetInt32(GetAttributeByName(row, "inside", &is_null));
    ewkb = (bytea *)DatumGetPointer(GetAttributeByName(row, "wkb", &is_null));
    if (is_null)
        elog(ERROR, "ellortho: PostGIS could not prepare the geometry");
    return ewkb;
}

/* Makes a geometry of the library's WKB, and frees that whatever happens. */
static Datum receive(Site *site, unsigned char *wkb, size_t size) {
    StringInfoData buffer = {.data = (char *)wkb, .len = (int)size, .maxlen = (int)size};
    volatile Datum geometry = 0;

    PG_TRY();
    {
        if (!AllocSizeIsValid(size))
            ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("ellortho: the result is over 1 GB"));
        geometry = ReceiveFunctionCall(&site->receive, &buffer, InvalidOid, -1);
    }
    PG_CATCH();
    {
        ellortho_free(wkb);
        PG_RE_THROW();
    }
    PG_END_TRY();
    ellortho_free(wkb);
    return geometry;
}

static Datum clip(FunctionCallInfo fcinfo, Kind kind) {
    Site *site = site_of(fcinfo->flinfo, kind);
    Datum shape = PG_GETARG_DATUM(0);
    double tolerance = PG_GETARG_FLOAT8(2);
    ellortho_edges edges = kind == GEOGRAPHY ? ELLORTHO_EDGES_GEODESIC : ELLORTHO_EDGES_STRAIGHT;
    ellortho_inside inside = ELLORTHO_INSIDE_SMALLER;
    bytea *wkb;
    int32 srid;
    bool is_linear;
    unsigned char *visible;
    size_t size;

    set_definition(site, fcinfo->flinfo->fn_mcxt, text_to_cstring(PG_GETARG_TEXT_PP(1)));
    if (kind == TEXT)
        shape = InputFunctionCall(&site->parse, TextDatumGetCString(shape), InvalidOid, -1);
    wkb = SendFunctionCall(&site->send, shape);
    srid = read_header(wkb, &is_linear);
    if (srid != 0 && !site->is_datum_accepted)
        check_datum(site);
    if (!is_linear || (srid != 0 && srid != 4326))
        wkb = prepare(fcinfo->flinfo, wkb, tolerance, &edges, &inside);

    if (ellortho_clip_wkb_with(site->projection, (unsigned char *)VARDATA_ANY(wkb), VARSIZE_ANY_EXHDR(wkb), tolerance,
                               edges, inside, &visible, &size) != 0) {
        /* Real tables hold lines of no length, and one need not end the query. */
        report(ellortho_last_error_code() == ELLORTHO_ERROR_DEGENERATE ? WARNING : ERROR);
        PG_RETURN_NULL();
    }
    if (!visible)
        PG_RETURN_NULL();
    return receive(site, visible, size);
}

PG_FUNCTION_INFO_V1(ellortho_clip_geometry);
Datum ellortho_clip_geometry(PG_FUNCTION_ARGS) { return clip(fcinfo, GEOMETRY); }

PG_FUNCTION_INFO_V1(ellortho_clip_geography);
Datum ellortho_clip_geography(PG_FUNCTION_ARGS) { return clip(fcinfo, GEOGRAPHY); }

PG_FUNCTION_INFO_V1(ellortho_clip_text);
Datum ellortho_clip_text(PG_FUNCTION_ARGS) { return clip(fcinfo, TEXT); }
