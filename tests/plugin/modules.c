/* Opens each module that is named, and says whose +proj=ortho is in the PROJ that came with it. */
#include <dlfcn.h>
#include <proj.h>
#include <stdio.h>
#include <string.h>

#ifdef BY_ADDRESS
void *(*volatile open_module)(const char *, int);
#else
#define open_module dlopen
#endif

int main(int count, char **names) {
#ifdef BY_ADDRESS
    open_module = dlopen;
#endif
    for (int index = 1; index < count; index++) {
        void *module = open_module(names[index], RTLD_NOW);
        const char *error = dlerror();
        puts(error ? error : "open");

        const PJ_OPERATIONS *(*list)(void) = module ? dlsym(module, "proj_list_operations") : NULL;
        for (const PJ_OPERATIONS *row = list ? list() : NULL; row && row->id; row++)
            if (strcmp(row->id, "ortho") == 0)
                puts(strstr(*row->descr, "ellortho") ? "hooked" : "stock");
        dlerror();
    }
    return 0;
}
