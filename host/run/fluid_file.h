/* A single fluid in a file; docs/library.md gives the format. */
#pragma once
#include "engine/batch.h"

/* `config` is JSON that resolves to the batch's point, but for what its particles have changed. */
bool srd_fluid_file_write(const char *path, const char *config, srd_batch *batch,
                          srdcl_error *error);

typedef struct srd_fluid_file srd_fluid_file;

/* Checks the whole file. One that is missing or damaged is bad input. */
srd_fluid_file *srd_fluid_file_open(const char *path, srdcl_error *error);
void srd_fluid_file_close(srd_fluid_file *file);

/* Restoring takes these in turn: resolve the config, adjust its point, and open a batch to fill. */
const char *srd_fluid_file_config(const srd_fluid_file *file);
void srd_fluid_file_adjust(const srd_fluid_file *file, srd_point *point, srdcl_error *error);
bool srd_fluid_file_fill(const srd_fluid_file *file, srd_batch *batch, srdcl_error *error);
