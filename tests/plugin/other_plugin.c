/* Somebody else's GDAL plugin. */
#include <stdio.h>

void GDALRegisterMe(void) { fputs("the other plugin is here\n", stderr); }
