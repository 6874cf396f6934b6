/* The forward projection in quadruple precision, as EPSG writes it (methods 9840, 9837 and 1130).
 * It shares nothing with the library. */
#define _GNU_SOURCE
#define __STDC_WANT_IEC_60559_TYPES_EXT__
#include <math.h>
#include <stddef.h>

typedef _Float128 quad;

/* globe: a, f, lat_0, lon_0. point: lon, lat, h. All angles are in degrees, or all in radians.
 * frame: x_0, y_0, alpha in degrees, k_0, metres per map unit, and 1 if latitudes are geocentric.
 * out: x, y and z to the nearest double, then what each lacks, then the cosine from the origin,
 * and the scales along the meridian and the parallel. */
void reference(const double globe[4], const double frame[6], int radians, size_t n, const double point[][3],
               double out[][9]) {
    const quad degree = acosf128(-1) / 180, unit = radians ? 1 : degree;
    const quad turn_sin = frame[3] * sinf128(frame[2] * degree), turn_cos = frame[3] * cosf128(frame[2] * degree);
    const quad a = globe[0], e2 = globe[1] * (2 - (quad)globe[1]);
    const quad s0 = sinf128(globe[2] * unit), c0 = cosf128(globe[2] * unit);
    const quad nu0 = a / sqrtf128(1 - e2 * s0 * s0);
    for (size_t i = 0; i < n; i++) {
        const quad lon = ((quad)(radians ? point[i][0] : fmod(point[i][0], 360)) - globe[3]) * unit;
        const quad given = point[i][1] * unit, h = point[i][2];
        const quad lat = frame[5] == 1 ? atan2f128(sinf128(given), (1 - e2) * cosf128(given)) : given;
        quad s, c, sin_lon, cos_lon;
        sincosf128(lat, &s, &c);
        sincosf128(lon, &sin_lon, &cos_lon);
        const quad nu = a / sqrtf128(1 - e2 * s * s), cosine = s * s0 + c * c0 * cos_lon;
        const quad east = (nu + h) * c * sin_lon;
        const quad north = (nu + h) * (s * c0 - c * s0 * cos_lon) + e2 * (nu0 * s0 - nu * s) * c0;
        const quad image[3] = {
            (frame[0] + turn_cos * east - turn_sin * north) / frame[4],
            (frame[1] + turn_sin * east + turn_cos * north) / frame[4],
            ((nu + h) * cosine + e2 * (nu0 * s0 - nu * s) * s0 - nu0) / frame[4],
        };
        for (int axis = 0; axis < 3; axis++) {
            out[i][axis] = (double)image[axis];
            out[i][axis + 3] = (double)(image[axis] - out[i][axis]);
        }
        out[i][6] = (double)cosine;
        out[i][7] = (double)(frame[3] * hypotl(s * sin_lon, c * c0 + s * s0 * cos_lon));
        out[i][8] = (double)(frame[3] * hypotl(cos_lon, s0 * sin_lon));
    }
}
