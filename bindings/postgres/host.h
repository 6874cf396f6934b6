/* PostGIS's PROJ, which both modules use. */
#include "miscadmin.h"

#include <dlfcn.h>

/* Gives its handle; or NULL, and the cause.
 *
 * PostGIS is opened only to learn which PROJ it links. To load it as a module would, in the
 * postmaster, cost the backends its handler for cancelling, and keep an upgrade from being seen. */
static inline void *open_proj(const char **cause) {
    void *postgis = dlopen(psprintf("%s/%s.so", pkglib_path, POSTGIS), RTLD_LAZY | RTLD_LOCAL);
    void *proj = NULL;
    Dl_info found;

    *cause = postgis ? "PostGIS links no shared PROJ" : dlerror();
    if (postgis && dladdr(dlsym(postgis, "proj_list_operations"), &found))
        proj = dlopen(found.dli_fname, RTLD_NOW | RTLD_NODELETE);
    if (postgis)
        dlclose(postgis);
    return proj;
}
