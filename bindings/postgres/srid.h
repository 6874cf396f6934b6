/* From an SRID to a definition or a source. `schema` is PostGIS's. */
#include "ellortho.h"

/* Raises the library's last error. */
void raise_last_error(void);

/* Gives the definition and the WKT, or NULL for that, in the current memory context. */
char *definition_of(Oid schema, int32 srid, char **wkt);

/* The source stays valid for as long as `sources_made` does not change. */
const ellortho_source *source_of(Oid schema, int32 srid, const char *map_crs);
extern uint64 sources_made;
