#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#include <zlib.h>

srd_path srd_path_print(const char *format, ...) {
    srd_path path;
    va_list arguments;
    va_start(arguments, format);
    const int size = vsnprintf(path.text, sizeof path.text, format, arguments);
    va_end(arguments);
    if (size < 0 || (size_t)size >= sizeof path.text) {
        memset(path.text + 64, '.', 300);
        path.text[364] = '\0';
    }
    return path;
}

bool srd_path_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool srd_folder_make(const char *path, srdcl_error *error) {
    srd_path partial = srd_path_print("%s/", path);
    for (char *slash = strchr(partial.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial.text, 0777) != 0 && errno != EEXIST)
            return srd_fail(error, "cannot make the folder %s: %s", partial.text, strerror(errno));
        *slash = '/';
    }
    return true;
}

typedef void piece_taker(void *taker, const void *bytes, size_t size);

static bool read_pieces(const char *path, size_t limit, piece_taker *take, void *taker,
                        srdcl_error *error) {
    FILE *file = fopen(path, "rb");
    char piece[65536];
    size_t size = 0;
    for (size_t got;
         file && size <= limit && srd_ok(error) && (got = fread(piece, 1, sizeof piece, file));
         size += got)
        take(taker, piece, got);
    if (!file || ferror(file))
        srd_error_set(error, SRDCL_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    if (file)
        fclose(file);
    return size > limit ? srd_refuse(error, "%s is larger than the limit of %s", path,
                                     srd_bytes_label((double)limit).text)
                        : srd_ok(error);
}

static void add_to_text(void *text, const void *bytes, size_t size) {
    srd_text_add(text, bytes, size);
}

char *srd_file_read(const char *path, size_t limit, size_t *size, srdcl_error *error) {
    srd_text text = {0};
    read_pieces(path, limit, add_to_text, &text, error);
    if (size)
        *size = srd_text_size(&text);
    return srd_text_finish(&text, error);
}

void srd_checksum_add(void *crc, const void *bytes, size_t size) {
    *(uint32_t *)crc = (uint32_t)crc32_z(*(uint32_t *)crc, bytes, size);
}

uint32_t srd_file_checksum(const char *path, srdcl_error *error) {
    uint32_t crc = 0;
    read_pieces(path, SIZE_MAX, srd_checksum_add, &crc, error);
    return crc;
}

static void report(srd_file *file) {
    srd_error_set(file->error, SRDCL_FAILED, "cannot write %s: %s", file->path.text,
                  strerror(errno));
}

static void open_for_writing(srd_file *file, const char *path, int flags) {
    if (!srd_ok(file->error))
        return;
    file->descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
    if (file->descriptor < 0)
        report(file);
}

srd_file srd_file_replace(const char *path, srdcl_error *error) {
    srd_file file = {-1, 0, srd_path_print("%s", path), srd_path_print("%s.partial", path), error};
    open_for_writing(&file, file.temporary.text, O_TRUNC);
    return file;
}

srd_file srd_file_continue(const char *path, uint64_t offset, srdcl_error *error) {
    srd_file file = {-1, offset, srd_path_print("%s", path), {""}, error};
    open_for_writing(&file, path, 0);
    if (file.descriptor >= 0 && lseek(file.descriptor, 0, SEEK_END) < (off_t)offset)
        srd_error_set(error, SRDCL_FAILED,
                      "%s has lost data that its checkpoint counts on; delete the point's "
                      "checkpoints to start it again",
                      path);
    return file;
}

/* Lets the disk work on a long file while it is still being made. It is only a hint. */
static void start_storing(const srd_file *file, uint64_t offset_before) {
#ifdef SYNC_FILE_RANGE_WRITE
    const uint64_t stretch = 8 << 20, done = file->offset / stretch;
    if (done > offset_before / stretch)
        sync_file_range(file->descriptor, (off_t)((done - 1) * stretch), (off_t)stretch,
                        SYNC_FILE_RANGE_WRITE);
#else
    (void)file, (void)offset_before;
#endif
}

void srd_file_write(srd_file *file, const void *bytes, size_t size) {
    for (const char *rest = bytes; size > 0 && srd_ok(file->error);) {
        const ssize_t written = pwrite(file->descriptor, rest, size, (off_t)file->offset);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0) {
            report(file);
            return;
        }
        rest += written;
        size -= (size_t)written;
        file->offset += (uint64_t)written;
        start_storing(file, file->offset - (uint64_t)written);
    }
}

void srd_file_write_checked(srd_file *file, const void *bytes, size_t size) {
    srd_checksum_add(&file->crc, bytes, size);
    srd_file_write(file, bytes, size);
}

void srd_file_write_text(srd_file *file, srd_text *text) {
    const size_t size = srd_text_size(text);
    char *data = srd_text_finish(text, file->error);
    if (data)
        srd_file_write(file, data, size);
    free(data);
}

void srd_file_write_if_long(srd_file *file, srd_text *text) {
    if (srd_text_size(text) >= 1 << 20)
        srd_file_write_text(file, text);
}

/* A rename lasts only once its folder is synced. Some file systems cannot sync a folder. */
static bool sync_path(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool synced = fsync(descriptor) == 0 || errno == EINVAL;
    return close(descriptor) == 0 && synced;
}

static bool move_into_place(const srd_file *file, const char *backup) {
    if (backup && rename(file->path.text, backup) != 0 && errno != ENOENT)
        return false;
    if (rename(file->temporary.text, file->path.text) != 0)
        return false;
    const char *slash = strrchr(file->path.text, '/');
    const int folder_size = slash ? (int)(slash - file->path.text) + 1 : 0;
    return sync_path(srd_path_print("%.*s.", folder_size, file->path.text).text);
}

bool srd_file_close(srd_file *file, const char *backup) {
    if (file->descriptor < 0)
        return false;
    const bool replaces = file->temporary.text[0] != '\0';
    if (replaces && srd_ok(file->error) && fsync(file->descriptor) != 0)
        report(file);
    if (close(file->descriptor) != 0)
        report(file);
    file->descriptor = -1;
    if (replaces && srd_ok(file->error) && !move_into_place(file, backup))
        report(file);
    if (replaces && !srd_ok(file->error))
        unlink(file->temporary.text);
    return srd_ok(file->error);
}

bool srd_file_save(const char *path, const char *text, srdcl_error *error) {
    srd_file file = srd_file_replace(path, error);
    srd_file_write(&file, text, text ? strlen(text) : 0);
    return srd_file_close(&file, NULL);
}

static void add_to_file(void *file, const void *bytes, size_t size) {
    srd_file_write(file, bytes, size);
}

bool srd_file_copy(const char *from, const char *to, srdcl_error *error) {
    srd_file file = srd_file_replace(to, error);
    read_pieces(from, SIZE_MAX, add_to_file, &file, error);
    return srd_file_close(&file, NULL);
}

bool srd_file_sync(const char *path, srdcl_error *error) {
    return sync_path(path) || errno == ENOENT ||
           srd_fail(error, "cannot write %s: %s", path, strerror(errno));
}

bool srd_file_move(const char *from, const char *to, srdcl_error *error) {
    return rename(from, to) == 0 || srd_fail(error, "cannot rename %s: %s", from, strerror(errno));
}

bool srd_file_set_aside(const char *path, srdcl_error *error) {
    return srd_file_move(path, srd_path_print("%s.damaged", path).text, error);
}

void srd_file_truncate(srd_file *file, uint64_t size) {
    if (srd_ok(file->error) && ftruncate(file->descriptor, (off_t)size) != 0)
        report(file);
}

double srd_free_disk_bytes(const char *path) {
    srd_path nearest = srd_path_print("%s/%s", path[0] == '/' ? "/." : ".", path);
    struct statvfs disk;
    while (statvfs(nearest.text, &disk) != 0) {
        char *slash = strrchr(nearest.text, '/');
        if (!slash)
            return INFINITY;
        *slash = '\0';
    }
    return (double)disk.f_bavail * (double)disk.f_frsize;
}
