/* There and back with the batch call.
 *
 *     cc project.c $(pkg-config --cflags --libs ellortho) -o project
 */
#include <ellortho.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    ellortho *ortho = ellortho_create("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5");
    if (!ortho) {
        fprintf(stderr, "%s\n", ellortho_last_error());
        return 1;
    }
    const char *names[] = {"North Sea", "Sydney"};
    double x[] = {2.12955, 151.21}, y[] = {53.8093944444, -33.87};

    size_t failed = ellortho_forward(ortho, 2, x, y, NULL);
    for (int i = 0; i < 2; i++) {
        if (x[i] == HUGE_VAL)
            printf("%s is hidden\n", names[i]);
        else
            printf("%s is at %.3f %.3f\n", names[i], x[i], y[i]);
    }
    ellortho_inverse(ortho, 1, x, y, NULL);
    printf("%zu failed; the first came back as %.5f %.5f\n", failed, x[0], y[0]);

    ellortho_destroy(ortho);
    return 0;
}
