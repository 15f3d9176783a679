/* A single fluid in a file; docs/library.md gives the format. */
#include "run/run.h"

enum { FORMAT = 2 };
static const char magic[8] = {'S', 'R', 'D', 'C', 'L', 'F', 'L', 'U'};

typedef struct {
    char magic[8];
    u64 format, key, features, step, crowd, config_bytes;
    double kT, mean_free_path, top_speed;
    double speed_limit; /* from format 2 on */
} header;

struct srd_fluid_file {
    header header;
    char *bytes;
    size_t start, size; /* of the config; of all but the checksum */
};

static header header_of(const srd_batch *batch, size_t config_bytes) {
    const srd_point *p = &batch->point;
    header h = {"",
                FORMAT,
                srd_philox_key(p),
                batch->engine->slot_size.features & ~SRD_UNSTORED_FEATURES,
                batch->replicas->step,
                p->initial.crowd,
                config_bytes,
                p->kT,
                p->mean_free_path,
                p->initial.top_speed,
                srd_speed_limit(p)};
    memcpy(h.magic, magic, sizeof magic);
    return h;
}

bool srd_fluid_file_write(const char *path, const char *config, srd_batch *batch,
                          srdcl_error *error) {
    const header start = header_of(batch, strlen(config) + 1);
    srd_particle_piece *piece = batch->engine->piece;
    srd_file file = srd_file_replace(path, error);
    srd_file_write_checked(&file, &start, sizeof start);
    srd_file_write_checked(&file, config, start.config_bytes);
    srd_piece_rewind_state(piece, batch->engine->slot_size.features, &batch->point);
    while (srd_ok(error) && srd_piece_next(piece) &&
           srd_piece_download(batch->engine, 0, piece, error))
        srd_file_write_checked(&file, piece->words, srd_piece_bytes(piece));
    srd_file_write(&file, &file.crc, sizeof file.crc);
    return srd_file_close(&file, NULL);
}

static bool check(srd_fluid_file *file, const char *path, srdcl_error *error) {
    header *h = &file->header;
    u32 crc = 0;
    if (file->size < sizeof *h + sizeof crc || memcmp(file->bytes, magic, sizeof magic) != 0)
        return srd_refuse(error, "%s is not a saved fluid", path);
    memcpy(h, file->bytes, sizeof *h);
    file->start = h->format == 1 ? offsetof(header, speed_limit) : sizeof *h;
    h->speed_limit = h->format == 1 ? 0.0 : h->speed_limit;
    if (h->format > FORMAT)
        return srd_refuse(error, "%s has format %llu, from a later srdcl", path,
                          (unsigned long long)h->format);
    srd_checksum_add(&crc, file->bytes, file->size);
    file->size -= sizeof crc;
    const bool is_sound = crc == SRD_WHOLE && h->config_bytes > 0 &&
                          h->config_bytes <= file->size - file->start &&
                          file->bytes[file->start + h->config_bytes - 1] == '\0' &&
                          h->top_speed >= 0.0 && h->top_speed <= 1000.0 && h->crowd <= UINT32_MAX &&
                          h->speed_limit >= 0.0 && h->speed_limit <= 65536.0;
    return is_sound ||
           srd_refuse(error, "%s is damaged: it is cut short, or its checksum is wrong", path);
}

srd_fluid_file *srd_fluid_file_open(const char *path, srdcl_error *error) {
    srd_fluid_file *file = srd_allocate(1, sizeof *file, error);
    if (file && (file->bytes = srd_file_read(path, SIZE_MAX / 4, &file->size, error)) &&
        check(file, path, error))
        return file;
    srd_fluid_file_close(file);
    return NULL;
}

void srd_fluid_file_close(srd_fluid_file *file) {
    if (file)
        free(file->bytes);
    free(file);
}

const char *srd_fluid_file_config(const srd_fluid_file *file) {
    return file->bytes + file->start;
}

/* A config gives kT or the mean free path, and the other may then differ in its last bit. */
void srd_fluid_file_adjust(const srd_fluid_file *file, srd_point *point, srdcl_error *error) {
    const header *h = &file->header;
    if (fabs(h->kT / point->kT - 1.0) < 1e-9 &&
        fabs(h->mean_free_path / point->mean_free_path - 1.0) < 1e-9) {
        point->kT = h->kT;
        point->mean_free_path = h->mean_free_path;
    }
    point->first_step = h->step;
    point->brings_state = true;
    point->initial.crowd = (u32)h->crowd;
    point->initial.top_speed = h->top_speed;
    point->scheme.key = h->key;
    srd_point_derive(point);
    point->scheme.speed_limit =
        h->speed_limit ? h->speed_limit : srd_former_speed_limit(point, error);
}

bool srd_fluid_file_fill(const srd_fluid_file *file, srd_batch *batch, srdcl_error *error) {
    const header expected = header_of(batch, file->header.config_bytes);
    const srd_features features = batch->engine->slot_size.features;
    const char *bytes = srd_fluid_file_config(file) + expected.config_bytes;
    const size_t size = srd_state_bytes(&batch->point, features);
    if (file->header.features != expected.features ||
        size != (size_t)(file->bytes + file->size - bytes))
        return srd_refuse(error, "the saved fluid does not match its own config");
    srd_particle_piece *piece = batch->engine->piece;
    srd_particle_totals totals = {0};
    for (srd_piece_rewind_state(piece, features, &batch->point); srd_piece_next(piece);
         bytes += srd_piece_bytes(piece)) {
        memcpy(piece->words, bytes, srd_piece_bytes(piece));
        if (!srd_totals_add(&totals, &batch->replicas->job.constants.core, piece, error) ||
            !srd_piece_upload(batch->engine, 0, piece, error))
            return false;
    }
    return true;
}
