/* Moving a settled replica's particles and solutes between host and device. */
#pragma once
#include "engine/engine.h"
#include "solutes/state.h"

/* ---- Copies ---- */

/* Completes a slot that has just been started or loaded. It fills the buffers that are not saved,
 * and gives the particles the order that the pipeline likes. */
bool srd_engine_arrange(srd_engine *engine, const srd_point *point, srd_replica *replica,
                        srdcl_error *error);

/* Adds a settled replica's spatial bins to `totals`, and clears them on the device. */
bool srd_engine_take_bins(srd_engine *engine, const srd_replica *replica, u32 bins, i64 *totals,
                          srdcl_error *error);

/* ---- Particles ---- */

/* They move a piece at a time, so that the host never holds a whole replica. */

enum { SRD_PIECE = 16384, SRD_PIECE_WORDS = SRD_PIECE * SRD_MOST_PARTICLE_FIELDS };

/* The particles from `first` to `first + count`, in the device's block layout and with padding. A
 * piece of a module's buffer counts words in place of particles. */
typedef struct {
    _Alignas(64) u32 words[SRD_PIECE_WORDS];
    srd_features features;
    srd_buffer buffer;
    const srd_point *with_state; /* the point whose saved buffers follow the particles, or NULL */
    u32 total, first, count;
} srd_particle_piece;

srd_particle_piece *srd_piece_create(srdcl_error *error); /* the caller frees it */

/* for (srd_piece_rewind(...); srd_piece_next(piece);) visits a replica's particles. The second form
 * visits all that a checkpoint holds of the device: the particles, then the modules'
 * saved buffers. */
void srd_piece_rewind_state(srd_particle_piece *piece, srd_features features,
                            const srd_point *point);
bool srd_piece_next(srd_particle_piece *piece);
size_t srd_piece_bytes(const srd_particle_piece *piece);

bool srd_piece_upload(srd_engine *engine, u32 slot, const srd_particle_piece *piece,
                      srdcl_error *error);
bool srd_piece_download(srd_engine *engine, u32 slot, srd_particle_piece *piece,
                        srdcl_error *error);

/* Adds a piece's particles, or what its module counts of its words. It fails on a coordinate or a
 * velocity that no sound run can have. */
bool srd_totals_add(srd_particle_totals *totals, const srd_core *core,
                    const srd_particle_piece *piece, srdcl_error *error);
bool srd_totals_take(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                     srd_particle_piece *piece, srd_particle_totals *totals, srdcl_error *error);

/* Starts a replica. Unless `initial` gives them, its particles are drawn with zero momentum and the
 * exact energy. The modules' saved buffers start afresh too. */
bool srd_particles_start(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         const srd_particles *initial, srd_particle_piece *piece,
                         srd_particle_totals *totals, srdcl_error *error);

/* Reads the particles in the user's units. It needs SRD_LABELS, by which it puts them back in their
 * first order. */
bool srd_particles_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                         srd_particle_piece *piece, srd_particles *out, srdcl_error *error);

/* ---- Solutes ---- */

/* The caller frees the list. */
srd_mover *srd_movers_fetch(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                            srdcl_error *error);

bool srd_movers_put(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                    const srd_mover *movers, srdcl_error *error);

/* ---- Drift under shear ---- */

/* Takes the mean momentum out of a sheared fluid now and then.
 *
 * Rounding gives any box a minute momentum. Under shear, the part across the flow carries the fluid
 * into ever faster images, so the part along the flow would grow without a limit. */

/* The steps from a replica's next one until the drift is due to be taken out; UINT32_MAX or more if
 * it never is. */
u64 srd_steps_to_drift_removal(const srd_point *point, u64 step);

static inline bool srd_drift_removal_is_due(const srd_point *point, u64 step) {
    return step > 0 && srd_steps_to_drift_removal(point, step - 1) == 1;
}

/* The replica must be settled. `outside` is the momentum of a caller's solutes, in the device's
 * units and relative to the flow. A caller's own fluid keeps a momentum that is too large to have
 * come from rounding. */
bool srd_drift_remove(srd_engine *engine, const srd_point *point, const srd_replica *replica,
                      srd_vector outside, srd_particle_piece *piece, srdcl_error *error);
