/* What tests/plugin/fusion.c needs of POSIX, on Windows. */
#include <windows.h>

#define dlopen(file, flags) ((void *)LoadLibraryExA(file, NULL, LOAD_WITH_ALTERED_SEARCH_PATH))
#define dlsym(library, name) ((void *)GetProcAddress(library, name))
#define setenv(name, value, overwrite) SetEnvironmentVariableA(name, value)
#undef rand_r
#define rand_r(seed) ((int)((*(seed) = *(seed) * 1103515245u + 12345) >> 16) & RAND_MAX)
