/* Errors travel as a srdcl_error that keeps the first failure. Functions return true on success. */
#pragma once
#include <srdcl/srdcl.h>

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#define SRD_PRINTF(string, first) __attribute__((format(printf, string, first)))

void srd_error_set(srdcl_error *error, srdcl_status status, const char *format, ...)
    SRD_PRINTF(3, 4);

/* Puts context, such as a file and line, before the message. */
void srd_error_prefix(srdcl_error *error, const char *format, ...) SRD_PRINTF(2, 3);

void srd_error_append(srdcl_error *error, const char *format, ...) SRD_PRINTF(2, 3);

static inline bool srd_false(void) {
    return false;
}

/* Both macros give false, so that a function can `return srd_fail(...)`. */
#define srd_fail(error, ...) (srd_error_set(error, SRDCL_FAILED, __VA_ARGS__), srd_false())
#define srd_refuse(error, ...) (srd_error_set(error, SRDCL_BAD_INPUT, __VA_ARGS__), srd_false())

static inline bool srd_ok(const srdcl_error *error) {
    return error->status == SRDCL_OK;
}

/* Zeroed memory for free(), or NULL and an error. */
void *srd_allocate(size_t count, size_t size, srdcl_error *error);
char *srd_duplicate(const char *text, srdcl_error *error);

/* Passes a note or a warning to the caller's on_message, if there is one. */
void srd_tell(const srdcl_options *options, srdcl_severity severity, const char *format, ...)
    SRD_PRINTF(3, 4);
