#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void srd_error_set(srdcl_error *error, srdcl_status status, const char *format, ...) {
    if (!srd_ok(error))
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
}

void srd_error_prefix(srdcl_error *error, const char *format, ...) {
    char joined[2 * sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(joined, sizeof error->message, format, arguments);
    va_end(arguments);
    memcpy(joined + strlen(joined), error->message, strlen(error->message) + 1);
    memcpy(error->message, joined, strnlen(joined, sizeof error->message - 1) + 1);
    error->message[sizeof error->message - 1] = '\0';
}

void srd_error_append(srdcl_error *error, const char *format, ...) {
    const size_t used = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
}

void *srd_allocate(size_t count, size_t size, srdcl_error *error) {
    void *memory = calloc(count ? count : 1, size ? size : 1);
    if (!memory)
        srd_error_set(error, SRDCL_FAILED, "out of memory: could not allocate %.3g MB",
                      (double)count * (double)size / 1e6);
    return memory;
}

char *srd_duplicate(const char *text, srdcl_error *error) {
    const size_t size = strlen(text) + 1;
    char *copy = srd_allocate(size, 1, error);
    return copy ? memcpy(copy, text, size) : NULL;
}

void srd_tell(const srdcl_options *options, srdcl_severity severity, const char *format, ...) {
    if (!options->on_message)
        return;
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    options->on_message(options->user, severity, message);
}
