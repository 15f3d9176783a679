/* Moving a settled replica's particles between host and device, a piece at a time so that the host
 * never holds a second copy of a large box. */
#ifndef SRD_PARTICLES_H
#define SRD_PARTICLES_H
#include "engine/engine.h"

enum { SRD_PIECE = 16384, SRD_PIECE_WORDS = SRD_PIECE * SRD_MOST_PARTICLE_FIELDS };

/* Particles `first` to `first + count` in the device's block layout, with padding. */
typedef struct {
    _Alignas(64) u32 words[SRD_PIECE_WORDS];
    u32 features, total, first, count;
} srd_particle_piece;

srd_particle_piece *srd_piece_create(srdcl_error *error); /* for free() */

/* for (srd_piece_rewind(...); srd_piece_next(piece);) visits a replica's pieces. */
void srd_piece_rewind(srd_particle_piece *piece, u32 features, u32 particles);
bool srd_piece_next(srd_particle_piece *piece);
size_t srd_piece_bytes(const srd_particle_piece *piece);

bool srd_piece_upload(srd_engine *engine, u32 slot, const srd_particle_piece *piece,
                      srdcl_error *error);
bool srd_piece_download(srd_engine *engine, u32 slot, srd_particle_piece *piece,
                        srdcl_error *error);

/* Fails on a coordinate or a velocity that no sound run can have. */
bool srd_totals_add(srd_particle_totals *totals, const srd_core *core,
                    const srd_particle_piece *piece, srdcl_error *error);
bool srd_totals_take(srd_engine *engine, const srd_replica *replica, srd_particle_piece *piece,
                     srd_particle_totals *totals, srdcl_error *error);

/* Draws a fresh replica with zero momentum and exact energy, but for what `initial` holds. */
bool srd_particles_start(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_piece *piece,
                         srd_particle_totals *totals, srdcl_error *error);

/* Needs SRD_LABELS, by which it puts each particle back in its first place. */
bool srd_particles_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         srd_particle_piece *piece, srd_particles *out, srdcl_error *error);

#endif
