// Uses the batch call, then turns the plugin on for this program's own PROJ.
#include <ellortho.h>
#include <proj.h>

#include <cmath>
#include <cstdio>
#include <memory>

static const char *const definition = "+proj=ortho +ellps=WGS84 +lat_0=55";

static void invert_with_proj(const char *label, double x, double y) {
    std::unique_ptr<PJ, decltype(&proj_destroy)> pj(proj_create(nullptr, definition), proj_destroy);
    const PJ_COORD place = proj_trans(pj.get(), PJ_INV, proj_coord(x, y, 0, 0));
    if (place.lp.lam == HUGE_VAL)
        std::printf("%s: refused\n", label);
    else
        std::printf("%s: %.3f %.3f\n", label, proj_todeg(place.lp.lam), proj_todeg(place.lp.phi));
}

int main() {
    std::unique_ptr<ellortho, decltype(&ellortho_destroy)> ortho(ellortho_create(definition), ellortho_destroy);
    double x = 180, y = 35.001; // 110 m inside the horizon
    if (!ortho || ellortho_forward(ortho.get(), 1, &x, &y, nullptr) != 0) {
        std::fprintf(stderr, "%s\n", ellortho_last_error());
        return 1;
    }
    invert_with_proj("stock PROJ", x, y);

    // From here on, every +proj=ortho that PROJ creates is ellortho's.
    if (ellortho_proj_install(nullptr) != 0) {
        std::fprintf(stderr, "%s\n", ellortho_last_error());
        return 1;
    }
    invert_with_proj("with ellortho", x, y);
}
