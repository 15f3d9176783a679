/* For libraries that the tests preload, to take the place of functions that srdcl calls. */
#ifndef TEST_PRELOAD_H
#define TEST_PRELOAD_H
#include <CL/cl.h>
#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))
#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

#endif
