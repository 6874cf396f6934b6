/* The plugin uses PROJ's own heap and errno, and leaves its page as it was. The argument is PROJ's DLL.
 *
 * Wine lets one C runtime free the memory of another, and Windows does not. So this stands between PROJ and its
 * runtime, and keeps account of every block. */
#include "check.h"
#include <dlfcn.h>
#include <ellortho.h>
#include <proj.h>
#include <string.h>

enum { MOST = 1 << 16, OPAQUE_WORD = 11, FORWARD_4D_WORD = 17 };

static void *(*their_malloc)(size_t), *(*their_calloc)(size_t, size_t), (*their_free)(void *);
static void *blocks[MOST];
static int live, strangers;

static void *note(void *block) {
    CHECK(block && live < MOST);
    return blocks[live++] = block;
}

static int position(const void *block) {
    int index = live - 1;
    while (index >= 0 && blocks[index] != block)
        index--;
    return index;
}

static void *watched_malloc(size_t size) { return note(their_malloc(size)); }
static void *watched_calloc(size_t count, size_t size) { return note(their_calloc(count, size)); }

static void watched_free(void *block) {
    const int index = position(block);
    if (index >= 0)
        blocks[index] = blocks[--live];
    strangers += block && index < 0;
    their_free(block);
}

/* The address of a function that a module imports. With a replacement, the module calls that from now on. */
static void *import(char *module, const char *name, void *replacement) {
    const IMAGE_NT_HEADERS *headers = (void *)(module + ((IMAGE_DOS_HEADER *)module)->e_lfanew);
    const DWORD directory = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    for (const IMAGE_IMPORT_DESCRIPTOR *from = (void *)(module + directory); from->Name; from++) {
        void **slot = (void *)(module + from->FirstThunk);
        for (const LONG_PTR *entry = (void *)(module + from->OriginalFirstThunk); *entry; entry++, slot++) {
            if (*entry < 0 || strcmp(module + *entry + 2, name) != 0)
                continue;
            void *function = *slot;
            DWORD rights;
            CHECK(VirtualProtect(slot, sizeof *slot, PAGE_READWRITE, &rights));
            *slot = replacement ? replacement : function;
            CHECK(VirtualProtect(slot, sizeof *slot, rights, &rights));
            return function;
        }
    }
    return NULL;
}

static DWORD protection(const void *address) {
    MEMORY_BASIC_INFORMATION page;
    CHECK(VirtualQuery(address, &page, sizeof page));
    return page.Protect;
}

static BOOL WINAPI refuse(void) { return SetLastError(ERROR_ACCESS_DENIED), FALSE; }

#define FUNCTION(name) ((__typeof__(name) *)dlsym(proj, #name))

int main(int argc, char **argv) {
    CHECK(ellortho_proj_install(NULL) == -1 && strstr(ellortho_last_error(), "no shared PROJ"));
    CHECK(argc == 2);
    void *proj = dlopen(argv[1], 0), *ours = GetModuleHandleA("ellortho.dll");
    CHECK(proj && ours);
    their_malloc = import(proj, "malloc", watched_malloc);
    their_calloc = import(proj, "calloc", watched_calloc);
    their_free = import(proj, "free", watched_free);
    int *(*their_errno)(void) = import(proj, "_errno", NULL);
    /* Otherwise this would prove nothing. */
    CHECK(their_free && import(ours, "free", NULL) && their_free != import(ours, "free", NULL));

    const PJ_OPERATIONS *table = FUNCTION(proj_list_operations)();
    while (strcmp(table->id, "ortho") != 0)
        table++;
    void *unlock = import(ours, "VirtualProtect", refuse);
    CHECK(ellortho_proj_install(NULL) == -1 && strstr(ellortho_last_error(), "VirtualProtect failed"));
    CHECK(!strstr(*table->descr, "ellortho"));
    import(ours, "VirtualProtect", unlock);

    *their_errno() = 1234;
    CHECK(ellortho_proj_install(NULL) == 0 && *their_errno() == 1234);
    CHECK(strstr(*table->descr, "ellortho") && protection(table) == PAGE_READONLY);

    /* PROJ fills its caches in the first round. */
    for (int round = 0; round < 3; round++) {
        const int live_before = live;
        strangers = 0;
        void **plain = (void **)FUNCTION(proj_create)(NULL, "+proj=ortho +lat_0=40");
        void **fused = (void **)FUNCTION(proj_create)(NULL, "+proj=pipeline +step +proj=axisswap +order=2,1 +step +proj=ortho");
        CHECK(plain && position(plain[OPAQUE_WORD]) >= 0 && fused && !fused[FORWARD_4D_WORD]);
        FUNCTION(proj_destroy)((PJ *)plain);
        FUNCTION(proj_destroy)((PJ *)fused);
        CHECK(round == 0 || (strangers == 0 && live == live_before));
    }
    puts("one heap");
    return 0;
}
