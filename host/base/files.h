/* Reading and writing files, with every call checked. */
#pragma once
#include "base/text.h"

typedef struct {
    char text[4096];
} srd_path;

/* A path too long to hold becomes one that the system refuses as too long. */
srd_path srd_path_print(const char *format, ...) SRD_PRINTF(1, 2);
bool srd_path_exists(const char *path);

/* Makes a folder and its parents. */
bool srd_folder_make(const char *path, srdcl_error *error);

/* The whole file and a closing NUL, for free(). `size` may be NULL. A file that cannot be read is
 * bad input. */
char *srd_file_read(const char *path, size_t limit, size_t *size, srdcl_error *error);

/* A CRC-32 is a uint32_t that starts at 0. Any bytes that end in their own have SRD_WHOLE. */
enum { SRD_WHOLE = 0x2144df1c };
void srd_checksum_add(void *crc, const void *bytes, size_t size);
uint32_t srd_file_checksum(const char *path, srdcl_error *error);

/* A file open for writing. After a failure, writes do nothing and closing reports false. */
typedef struct {
    int descriptor;
    uint64_t offset;
    srd_path path, temporary;
    srdcl_error *error;
    uint32_t crc; /* of what srd_file_write_checked() has written */
} srd_file;

/* Starts a file that takes the place of `path`, whole and synced, only when it is closed. */
srd_file srd_file_replace(const char *path, srdcl_error *error);

/* Opens or creates a file to be written in place. It must already reach `offset`. */
srd_file srd_file_continue(const char *path, uint64_t offset, srdcl_error *error);

void srd_file_write(srd_file *file, const void *bytes, size_t size);
void srd_file_write_checked(srd_file *file, const void *bytes, size_t size);

/* Writes and empties the text. */
void srd_file_write_text(srd_file *file, srd_text *text);

/* The same, once the text has grown enough to be worth a write. */
void srd_file_write_if_long(srd_file *file, srd_text *text);

/* If `backup` is given, a file that is being replaced moves there. */
bool srd_file_close(srd_file *file, const char *backup);

bool srd_file_save(const char *path, const char *text, srdcl_error *error);
bool srd_file_copy(const char *from, const char *to, srdcl_error *error);
bool srd_file_sync(const char *path, srdcl_error *error);
bool srd_file_move(const char *from, const char *to, srdcl_error *error);

/* Renames it to end in ".damaged". */
bool srd_file_set_aside(const char *path, srdcl_error *error);

/* Cuts a file that is open in place off at `size`. */
void srd_file_truncate(srd_file *file, uint64_t size);

/* What may still be written on the disk that would hold `path`; infinite if that is unknown. */
double srd_free_disk_bytes(const char *path);
