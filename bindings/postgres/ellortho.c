/* The module that LOAD 'ellortho' names. It turns the plugin on in PostGIS's PROJ. */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"

#include "ellortho.h"

#include <dlfcn.h>

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

/* Gives the cause of a failure, or NULL.
 *
 * PostGIS is opened only to learn which PROJ it links. To load it as a module would, in the
 * postmaster, cost the backends its handler for cancelling, and keep an upgrade from being seen. */
static const char *install(void) {
    void *postgis = dlopen(psprintf("%s/%s.so", pkglib_path, POSTGIS), RTLD_LAZY | RTLD_LOCAL);
    void *proj = NULL;
    Dl_info found;

    if (!postgis)
        return dlerror();
    if (dladdr(dlsym(postgis, "proj_list_operations"), &found))
        proj = dlopen(found.dli_fname, RTLD_NOW | RTLD_NODELETE);
    dlclose(postgis);
    if (!proj)
        return "PostGIS links no shared PROJ";
    return ellortho_proj_install(proj) == 0 ? NULL : ellortho_last_error();
}

void _PG_init(void) {
    const char *cause = install();

    /* An error would stop a server that preloads us from starting. */
    if (cause)
        ereport(WARNING, errmsg("ellortho: ST_Transform keeps stock PROJ: %s", cause));
}
