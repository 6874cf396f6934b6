/* Stands in for an aarch64 program: as NAME, it runs NAME.aarch64 under qemu.
 * It is linked statically, so that LD_PRELOAD reaches that program and nothing before it. */
#define _GNU_SOURCE
#include "check.h"
#include <limits.h>
#include <string.h>
#include <unistd.h>

int main(int count, char **words) {
    char self[PATH_MAX] = "", *program, *preload, **command = calloc(count + 4, sizeof *command);
    int length = 0;
    CHECK(command && readlink("/proc/self/exe", self, sizeof self - 1) > 0);
    CHECK(asprintf(&program, "%s.aarch64", self) > 0);
    command[length++] = "qemu-aarch64";
    if (getenv("LD_PRELOAD")) {
        CHECK(asprintf(&preload, "LD_PRELOAD=%s", getenv("LD_PRELOAD")) > 0 && unsetenv("LD_PRELOAD") == 0);
        command[length++] = "-E";
        command[length++] = preload;
    }
    command[length++] = program;
    memcpy(command + length, words + 1, (count - 1) * sizeof *words);
    CHECK(execvp(command[0], command) == 0);
}
