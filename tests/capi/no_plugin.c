/* The C API where there is no plugin: it projects, and says why it cannot get into PROJ. */
#include "check.h"
#include <ellortho.h>
#include <string.h>

int main(void) {
    ellortho *ortho = ellortho_create("+proj=ortho +R=2 +lat_0=90");
    double x = 90, y = 0;
    CHECK(ellortho_forward(ortho, 1, &x, &y, NULL) == 0 && x == 2 && y == 0);
    ellortho_destroy(ortho);
    CHECK(ellortho_proj_install(NULL) == -1 && ellortho_last_error_code() == ELLORTHO_ERROR_HOST);
    CHECK(strstr(ellortho_last_error(), "Linux"));
    return 0;
}
