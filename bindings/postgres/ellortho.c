/* The module that LOAD 'ellortho' names. It turns the plugin on in PostGIS's PROJ. */
#include "postgres.h"

#include "fmgr.h"

#include "ellortho.h"
#include "host.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void _PG_init(void) {
    const char *cause;
    void *proj = open_proj(&cause);

    /* An error would stop a server that preloads us from starting. */
    if (!proj || ellortho_proj_install(proj) != 0)
        ereport(WARNING, errmsg("ellortho: ST_Transform keeps stock PROJ: %s", proj ? ellortho_last_error() : cause));
}
