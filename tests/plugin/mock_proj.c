/* A library with PROJ's public functions and a PJ of its own. Whatever follows a pointer in it,
 * or reads past its end, crashes. */
#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#include <unistd.h>
#endif

static void *construct(void *pj) { return pj; }
static const char *const description = "Orthographic";
static const struct {
    const char *id;
    void *(*construct)(void *);
    const char *const *description;
} table[] = {{"ortho", construct, &description}, {NULL, NULL, NULL}};

const void *proj_list_operations(void) { return table; }
void *proj_context_create(void) { return malloc(1); }
void *proj_context_destroy(void *context) { return free(context), NULL; }
void proj_log_func(void) {}
int proj_errno_set(void) { return 0; }
int proj_errno_reset(void) { return errno = 0; }
void *proj_destroy(void) { return NULL; }
void proj_trans(void) { abort(); }

/* MOCK_SIZE bytes of junk, right before a hole in the address space. */
void *proj_create(void) {
    const size_t size = atoi(getenv("MOCK_SIZE"));
#ifdef _WIN32
    const size_t page = 4096;
    char *pages = VirtualAlloc(VirtualAlloc(NULL, 2 * page, MEM_RESERVE, PAGE_NOACCESS), page, MEM_COMMIT, PAGE_READWRITE);
#else
    const size_t page = sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(pages + page, page);
#endif
    return memset(pages + page - size, 0xa5, size);
}

__attribute__((destructor)) static void still_stock(void) {
    if (*(void *volatile *)&table[0].construct != (void *)construct)
        abort();
}
