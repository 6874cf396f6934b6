/* Preloaded before the real PROJ, to make one thing go wrong for ellortho's probe:
 * FAULT_WORD=n spoils word n of the probe's PJ, and FAULT_MPROTECT refuses to unlock PROJ's pages. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static uint64_t *spoilt, *word;
#define SPOIL(word) (*(word) ^= 0x7a5a5a5a5a5a5a50)

void *proj_create(void *context, const char *definition) {
    void *(*real)(void *, const char *) = dlsym(RTLD_NEXT, "proj_create");
    uint64_t *pj = real(context, definition);
    if (pj && getenv("FAULT_WORD") && strstr(definition, "+a=6100200")) {
        spoilt = pj;
        word = pj + atoi(getenv("FAULT_WORD"));
        SPOIL(word);
    }
    return pj;
}

void *proj_destroy(void *pj) {
    void *(*real)(void *) = dlsym(RTLD_NEXT, "proj_destroy");
    if (pj && pj == spoilt) {
        SPOIL(word);
        spoilt = NULL;
    }
    return real(pj);
}

int mprotect(void *address, size_t size, int rights) {
    Dl_info info;
    if (getenv("FAULT_MPROTECT") && dladdr(address, &info) && strstr(info.dli_fname, "libproj")) {
        errno = EACCES;
        return -1;
    }
    return syscall(SYS_mprotect, address, size, rights);
}
